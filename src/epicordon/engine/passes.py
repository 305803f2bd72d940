"""What the forward and the backward pass of a problem compute, and where they put it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from epicordon.model.problem import Problem
from epicordon.symbolic.derive import pull_back
from epicordon.symbolic.graph import COLLECTIVES, ZERO, Node, spread, variable, walk

# The forward pass keeps these for the backward pass, which works out everything else again.
COSTLY = (*COLLECTIVES, "exp", "log", "sin", "cos", "damping")

Role = Literal["input", "state", "output", "tape", "seed", "adjoint", "gradient", "scratch", "room"]


class Slot(NamedTuple):
    """One of a kernel's buffers, at this step or the next."""

    role: Role
    name: str
    space: str
    ahead: int = 0


@dataclass(frozen=True)
class Write:
    slot: Slot
    node: Node
    adding: bool = False


@dataclass(frozen=True)
class Block:
    """Values to write, given the nodes that can be read from buffers."""

    writes: list[Write]
    reads: Mapping[Node, Slot]
    keeps: Mapping[Node, Slot] = field(default_factory=dict)  # stored as they are worked out


@dataclass(frozen=True)
class Pass:
    """`before` runs on the pass's opening day, `step` on each step, `after` on its closing day."""

    before: Block
    step: Block
    after: Block
    backward: bool
    steady: frozenset[Node]  # variables that seldom change


def slot_of(problem: Problem, role: Role, name: str) -> Slot:
    """The buffer for one of a problem's states, inputs or outputs."""
    if role in ("output", "seed"):
        return Slot(role, name, problem.outputs[name].space)
    return Slot(role, name, (problem.states.get(name) or problem.inputs[name]).space)


def on_next_step(given: Node) -> Node:
    """The variable that reads an input a step early."""
    return variable(f"{given.label}, on the next step", given.space)


def forward_pass(problem: Problem) -> Pass:
    reads = _variables(problem)
    first, each, last = [], [], []
    for name, state in problem.states.items():
        first.append(Write(Slot("state", name, state.space), state.first))
        each.append(Write(Slot("state", name, state.space, ahead=1), state.next))
    for name, output in problem.outputs.items():
        each.append(Write(Slot("output", name, output.space), output.each, adding=True))
        last.append(Write(Slot("output", name, output.space), output.last, adding=True))
    step = Block(_useful(each), reads, _tape(problem))
    return Pass(Block(first, reads), step, Block(_useful(last), reads), False, _steady(problem))


def backward_pass(problem: Problem, varied: Collection[str], seeded: Collection[str]) -> Pass:
    """The adjoint of the sum of seed × output over `seeded`, and its gradient in `varied`."""
    adjoints = {name: slot_of(problem, "adjoint", name) for name in problem.states}
    gradients = {name: slot_of(problem, "gradient", name) for name in varied}
    reads = _variables(problem)

    def weighted(node: Node, slot: Slot) -> tuple[Node, Node]:
        weight = variable(repr(slot), slot.space)
        reads[weight] = slot
        return spread(node, slot.space), weight

    def writes(seeds: Iterable[tuple[Node, Node]], slots: Mapping[str, Slot]) -> list[Write]:
        targets = {problem.variable(name): slot for name, slot in slots.items()}
        targets |= {
            on_next_step(node): slot._replace(ahead=1)
            for node, slot in targets.items()
            if slot.role == "gradient"
        }
        derivatives = pull_back(seeds, targets)
        return _useful(
            Write(slot, derivatives[target], adding=slot.role == "gradient")
            for target, slot in targets.items()
        )

    first, each, last = [], [], []
    for name, state in problem.states.items():
        first.append(weighted(state.first, adjoints[name]))
        each.append(weighted(state.next, adjoints[name]._replace(ahead=1)))
    for name in seeded:
        output = problem.outputs[name]
        each.append(weighted(output.each, Slot("seed", name, output.space)))
        last.append(weighted(output.last, Slot("seed", name, output.space)))
    return Pass(
        Block(writes(last, adjoints | gradients), reads),
        Block(writes(each, adjoints | gradients), reads | _tape(problem)),
        Block(writes(first, gradients), reads),
        True,
        _steady(problem),
    )


def steady_nodes(order: Iterable[Node], steady: Collection[Node]) -> set[Node]:
    """The nodes that follow from steady variables alone. A routine may be random, so never is."""
    found = set(steady)
    for node in order:
        if node.op not in ("variable", "routine") and found.issuperset(node.arguments):
            found.add(node)
    return found


def _useful(writes: Iterable[Write]) -> list[Write]:
    return [write for write in writes if not (write.adding and write.node is ZERO)]


def _variables(problem: Problem) -> dict[Node, Slot]:
    states = [Slot("state", name, state.space) for name, state in problem.states.items()]
    inputs = [Slot("input", name, given.space) for name, given in problem.inputs.items()]
    now = {variable(slot.name, slot.space): slot for slot in states + inputs}
    return now | {on_next_step(node): slot._replace(ahead=1) for node, slot in now.items()}


def _steady(problem: Problem) -> frozenset[Node]:
    return frozenset(
        problem.variable(name) for name, given in problem.inputs.items() if given.steady
    )


def _tape(problem: Problem) -> dict[Node, Slot]:
    roots = [state.next for state in problem.states.values()]
    order = walk(roots + [output.each for output in problem.outputs.values()])
    steady = steady_nodes(order, _steady(problem))
    kept = [node for node in order if node.op in COSTLY and node not in steady]
    return {node: Slot("tape", str(index), node.space) for index, node in enumerate(kept)}
