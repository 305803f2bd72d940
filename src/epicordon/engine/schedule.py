"""Arrange a block's nodes into loops, cut at the sums over links and regions."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field

from epicordon.engine.passes import Block, Slot, Write, steady_nodes
from epicordon.symbolic.graph import COLLECTIVES, WHOLE, WRAPPERS, Node
from epicordon.symbolic.ordering import in_order


@dataclass(frozen=True)
class Collective:
    """A node that reads whole buffers, so it runs between loops."""

    node: Node
    operands: list[Slot]
    target: Slot


@dataclass
class Stage:
    """One loop over each space, then the collectives that wait for them."""

    loops: dict[str, list[Write]] = field(default_factory=lambda: defaultdict(list))
    collectives: list[Collective] = field(default_factory=list)
    stores: dict[Node, Slot] = field(default_factory=dict)  # for later stages to read


def unwrapped(node: Node) -> Node:
    while node.op in WRAPPERS:
        node = node.arguments[0]
    return node


def needed(writes: list[Write], reads: Mapping[Node, Slot]) -> list[Node]:
    """The nodes to read or work out for `writes`, each after its arguments."""
    roots = [unwrapped(write.node) for write in writes]
    return in_order(roots, lambda node: () if node in reads else map(unwrapped, node.arguments))


def hoist(step: Block, variables: frozenset[Node], scratch: Iterator[str]) -> tuple[Block, Block]:
    """Split off what follows from steady variables alone, to be redone only when they change."""
    roots = [write.node for write in step.writes]
    order = in_order(roots, lambda node: () if node in step.reads else node.arguments)
    steady = steady_nodes(order, variables)
    changing = [node for node in order if node not in steady and node not in step.reads]
    used = roots + [argument for node in changing for argument in node.arguments]
    slots = {
        node: Slot("scratch", next(scratch), node.space)
        for node in dict.fromkeys(unwrapped(node) for node in used if node in steady)
        if node.arguments
    }
    refresh = Block([Write(slot, node) for node, slot in slots.items()], step.reads)
    return refresh, Block(step.writes, {**step.reads, **slots}, step.keeps)


def schedule(block: Block, scratch: Iterator[str]) -> list[Stage]:
    """Start each collective early, and work out the rest as late as it can be.

    Most values then never leave the registers. `scratch` supplies names for new buffers.
    """
    nodes = [node for node in needed(block.writes, block.reads) if node not in block.reads]
    ready = _earliest_stages(nodes)
    stages = [Stage() for _ in range(max(ready.values(), default=0) + 1)]
    ready |= _waiting_for_partners(nodes, ready, len(stages) - 1)
    slots = {**block.reads, **block.keeps}
    wanted: dict[Node, set[int]] = defaultdict(set)

    def slot_of(node: Node) -> Slot:
        if node not in slots:
            slots[node] = Slot("scratch", next(scratch), node.space)
        return slots[node]

    def operand(node: Node, stage: Stage) -> Slot:
        if unwrapped(node).space == node.space:
            return slot_of(unwrapped(node))
        slot = Slot("scratch", next(scratch), node.space)
        stage.loops[node.space].append(Write(slot, node))
        return slot

    for write in block.writes:
        wanted[unwrapped(write.node)].add(len(stages) - 1)
        stages[-1].loops[write.slot.space].append(write)
    for node in reversed(nodes):
        at = ready[node] - 1 if node.op in COLLECTIVES else min(wanted[node])
        stage = stages[at]
        if node.op in COLLECTIVES:
            operands = [operand(argument, stage) for argument in node.arguments]
            stage.collectives.insert(0, Collective(node, operands, slot_of(node)))
            stage.stores[node] = slot_of(node)
        elif node in slots or (len(wanted[node]) > 1 and node.space != WHOLE):
            stage.loops[node.space].append(Write(slot_of(node), node))
            stage.stores[node] = slot_of(node)
        for argument in node.arguments:
            wanted[unwrapped(argument)].add(at)
    return stages if block.writes else []


def in_pairs(collectives: list[Collective]) -> list[list[Collective]]:
    """Sums with the same matrix two by two, and all else alone."""
    alike: dict[Hashable, list[Collective]] = defaultdict(list)
    for each in collectives:
        alike[each.node.label if each.node.op == "apply" else each.node].append(each)
    return [group[k : k + 2] for group in alike.values() for k in range(0, len(group), 2)]


def _waiting_for_partners(
    nodes: list[Node], ready: Mapping[Node, int], last: int
) -> dict[Node, int]:
    """Later stages for sums that can then pair with another, and that hold up no collective."""
    due: dict[Node, int] = defaultdict(lambda: last)
    for node in reversed(nodes):
        wanted = ready[node] - 1 if node.op in COLLECTIVES else due[node]
        for argument in map(unwrapped, node.arguments):
            due[argument] = min(due[argument], wanted)
    alone: dict[Hashable, list[Node]] = defaultdict(list)
    delayed = {}
    for node in sorted((each for each in nodes if each.op == "apply"), key=ready.__getitem__):
        waiting = alone[node.label]
        partner = next((each for each in waiting[::-1] if ready[node] <= due[each]), None)
        if partner is None:
            waiting.append(node)
        else:
            waiting.remove(partner)
            delayed[partner] = ready[node]
    return delayed


def _earliest_stages(nodes: list[Node]) -> dict[Node, int]:
    ready: dict[Node, int] = {}
    for node in nodes:
        arguments = (ready.get(unwrapped(argument), 0) for argument in node.arguments)
        ready[node] = max(arguments, default=0) + (node.op in COLLECTIVES)
    return ready
