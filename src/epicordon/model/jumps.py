"""The comparisons that a plan can tip, and the same problem with them softened."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from epicordon.arrays import Floats
from epicordon.model import names
from epicordon.model.formulation import Formulation, control_cost
from epicordon.model.problem import Input, Output, Problem, one_row
from epicordon.symbolic.derive import depends_on
from epicordon.symbolic.graph import (
    COMPARISONS,
    ONE,
    REGION,
    WHOLE,
    WRAPPERS,
    ZERO,
    Node,
    add_up,
    operate,
    rewrite,
    substitute,
    total,
    variable,
    walk,
    where,
)
from epicordon.symbolic.lower import as_condition

# Inputs of a softened problem, each one number. With all at 0 it is the true problem. A distance
# from a threshold is relative to the sum of the two sides, so it lies between -1 and 1.
WIDTH = "the width of a switch"  # the distance over which a comparison goes from 0 to 1
CUSHION = "the cushion of a switch"  # the distance within which a charge is added to the cost
CHARGE = "the charge of a switch"
KNOBS = (WIDTH, CUSHION, CHARGE)

_DISTANCE = "distance:"
_ORDERINGS = ("less", "at_most")
_SUMS = ("add", "subtract", "negate", *WRAPPERS)
_KEEP_SIGN = ("add", "multiply", "divide", "apply", "total", *WRAPPERS)

Change = Callable[[Node], Node]


def distances(problem: Problem) -> list[str]:
    """A softened problem's outputs by step that say how far each switch is from its threshold."""
    return [name for name in problem.outputs if name.startswith(_DISTANCE)]


def jumps(formulation: Formulation) -> list[Node]:
    """The comparisons that a plan can tip, in every expression that the formulation has read."""
    written = [node for node in walk(formulation.symbols.written) if node.op in COMPARISONS]
    if not written:
        return []
    problem = formulation.problem()
    moving = _influenced(formulation, problem)
    return [
        node
        for node in written
        if depends_on(node, moving) and not _foregone(node, formulation, problem)
    ]


def softened(formulation: Formulation, change: Change = lambda node: node) -> Problem:
    """The problem with each of its `jumps` made a ramp, as wide as the inputs in `KNOBS` say.

    `change` rewrites every node first.
    """
    problem, found = formulation.problem().rewritten(change), rewrite(jumps(formulation), change)
    knobs = {name: Input(WHOLE, np.zeros((1, 1)), one_row(problem.steps)) for name in KNOBS}
    switches = [node for node in found if node.op in _ORDERINGS]
    problem = _watched(replace(problem, inputs={**problem.inputs, **knobs}), switches)
    problem = _shared_costs(problem, formulation, change)
    changes = {node: _ramp(node) for node in switches}
    for node in walk(rewrite(formulation.symbols.written, change)):
        if node.op == "where" and _is_soft(node.arguments[0], switches):
            condition, then, otherwise = node.arguments
            changes[node] = operate("scale", condition, then) + operate(
                "scale", ~condition, otherwise
            )
    # Outermost first, as replacing a node makes new nodes of all that read it.
    for node in reversed(walk(changes)):
        if node in changes:
            problem = _replaced(problem, node, changes[node])
    return problem


def _replaced(problem: Problem, old: Node, new: Node) -> Problem:
    return problem.rewritten(lambda node: new if node is old else node)


def _influenced(formulation: Formulation, problem: Problem) -> set[Node]:
    """The controls in force, and every state that they reach."""
    moving = set(formulation.start.controls.values())
    while reached := {
        problem.variable(name)
        for name, state in problem.states.items()
        if problem.variable(name) not in moving and depends_on(state.next, moving)
    }:
        moving |= reached
    return moving


def _foregone(comparison: Node, formulation: Formulation, problem: Problem) -> bool:
    """Whether it only sets a count against 0, as `I >= 0` and the guard `N > 0` do.

    A trigger such as `I > 0` is not foregone: closing every link keeps a region at 0.
    """
    compartments = formulation.scenario.model.compartments

    def leaves(root: Node) -> list[Node]:
        return [node for node in walk([root]) if node.op not in _KEEP_SIGN]

    def values(leaf: Node) -> Floats:
        given = problem.inputs.get(leaf.label) if leaf.op == "variable" else None
        return given.rows if given and given.steady else np.array(np.nan)

    def is_zero(root: Node) -> bool:
        return all(leaf is ZERO or (values(leaf) == 0).all() for leaf in leaves(root))

    def is_count(root: Node) -> bool:
        return all(leaf.label in compartments or (values(leaf) >= 0).all() for leaf in leaves(root))

    left, right = comparison.arguments
    rising, falling = is_zero(left) and is_count(right), is_count(left) and is_zero(right)
    if (comparison.op == "at_most" and rising) or (comparison.op == "less" and falling):
        return True
    return (rising or falling) and comparison not in walk(formulation.active.values())


def _is_soft(condition: Node, switches: list[Node]) -> bool:
    return as_condition(condition) is condition and depends_on(condition, switches)


def _terms(sides: Iterable[Node]) -> list[Node]:
    """What is added or taken away to make `sides`."""
    terms, pending = [], list(dict.fromkeys(sides))
    seen = set(pending)
    while pending:
        node = pending.pop()
        if node.op in _SUMS:
            pending += [each for each in dict.fromkeys(node.arguments) if each not in seen]
            seen.update(node.arguments)
        else:
            terms.append(node)
    return terms


def _distance(comparison: Node) -> Node:
    """Positive where it is true. Where all its terms are 0 no rounding can tip it, so it is 1."""
    left, right = comparison.arguments
    size = add_up(operate("maximum", term, -term) for term in _terms([left, right]))
    return where(size > 1e-200, (right - left) / size, 2 * comparison - 1)


def _ramp(comparison: Node) -> Node:
    width = variable(WIDTH, WHOLE)
    along = _distance(comparison) / width + 0.5
    share = operate("minimum", operate("maximum", along, 0), 1)
    return where(width > 0, share * share * (3 - 2 * share), comparison)


def _watched(problem: Problem, switches: list[Node]) -> Problem:
    """Record each switch's distance from its threshold, and charge for coming close."""
    outputs = dict(problem.outputs)
    each = [output.each for output in outputs.values()]
    on_steps = set(walk([*each, *(state.next for state in problem.states.values())]))
    at_end = set(walk(output.last for output in outputs.values()))

    def distance(switch: Node, used: set[Node]) -> Node:
        return _distance(switch) if switch in used else ONE

    def charges(used: set[Node]) -> Node:
        return add_up(_charge(switch) for switch in switches if switch in used)

    for index, switch in enumerate(switches):
        both = distance(switch, on_steps), distance(switch, at_end)
        outputs[f"{_DISTANCE}{index}"] = Output(*both, switch.space)
    cost = outputs[names.COST]
    charged = replace(cost, each=cost.each + charges(on_steps), last=cost.last + charges(at_end))
    return replace(problem, outputs={**outputs, names.COST: charged})


def _charge(switch: Node) -> Node:
    """A barrier on both sides of the threshold, which fades to nothing at the cushion's edge."""
    distance, cushion = _distance(switch), variable(CUSHION, WHOLE)
    away = operate("maximum", distance, -distance)
    ratio = cushion / (away + 1e-6 * cushion)
    charge = where(away < cushion, variable(CHARGE, WHOLE) * (ratio + 1 / ratio - 2), 0)
    return charge if switch.space == REGION else total(charge, switch.space)


def _shared_costs(problem: Problem, formulation: Formulation, change: Change) -> Problem:
    """A control that is half on pays half its full cost, not the lesser cost of half the effort."""
    for name, control in formulation.scenario.controls.items():
        if control.cost is None or not (control.trigger or control.source_trigger):
            continue
        active, in_force = rewrite(
            [formulation.active[name], formulation.start.controls[name]], change
        )
        full = where(active > 0, operate("shrink", in_force, active), 0)
        for _, moment in formulation.step.moments:
            (cost,) = rewrite([control_cost(control, moment)], change)
            (whole,) = substitute([cost], {in_force: full})
            old, new = (operate("scale", active, each) for each in (cost, whole))
            problem = _replaced(problem, old, new)
    return problem
