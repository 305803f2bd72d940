"""Write the source of a pass.

The source names no size, number or address. It looks these up in two tables, one fixed for the
run and one with a line for each step, so it depends on the model's structure alone.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

from epicordon.engine.passes import Block, Pass, Slot, Write
from epicordon.engine.routines import EntryPoint
from epicordon.engine.schedule import Collective, hoist, in_pairs, needed, schedule, unwrapped
from epicordon.engine.sums import add_entries, apply_matrix, apply_to_two
from epicordon.engine.team import meet
from epicordon.symbolic.graph import WHOLE, Node

_FORWARD = """\
def kernel(fixed, table, line, start, stop, steps):
    if start == 0:
        now = ahead = table
{before}
    for t in range(start, stop):
        now = table + t * line
        ahead = now + line
        if t == start or {changed}:
{refresh}
{step}
    if stop == steps:
        now = ahead = table + steps * line
{after}
"""
_BACKWARD = """\
def kernel(fixed, table, line, start, stop, steps):
    if stop == steps:
        now = ahead = table + steps * line
{before}
    for t in range(stop - 1, start - 1, -1):
        now = table + t * line
        ahead = now + line
        if t == stop - 1 or {changed}:
{refresh}
{step}
    if start == 0:
        now = ahead = table
{after}
"""


@dataclass
class Program:
    """Source, and what each word of its two tables must hold."""

    source: str = ""  # of `kernel`, and of the functions named in `stages`
    stages: list[str] = field(default_factory=list)
    # A scratch Slot, a Map, an EntryPoint, (a fact, the space that it is about), or
    # a setting of the threads.
    fixed: dict[Hashable, int] = field(default_factory=dict)
    # Word 0 of a line says whether any steady input differs from the line before.
    by_step: dict[Slot, int] = field(default_factory=dict)
    routines: dict[Any, str] = field(default_factory=dict)


def generate(run: Pass) -> Program:
    """A function that runs steps `start` to `stop` of a pass."""
    writer = _Writer()
    refresh, step = hoist(run.step, run.steady, writer.names)
    kernel = (_BACKWARD if run.backward else _FORWARD).format(
        changed="word(ahead, 0)" if run.backward else "word(now, 0)",
        before=writer.block(run.before, depth=2),
        refresh=writer.block(refresh, depth=3),
        step=writer.block(step, depth=2),
        after=writer.block(run.after, depth=2),
    )
    writer.program.source = "\n".join([*writer.stages, kernel])
    return writer.program


class _Writer:
    def __init__(self) -> None:
        self.program = Program()
        self.stages: list[str] = []
        self.names = (f"v{number}" for number in count())

    def block(self, block: Block, depth: int) -> str:
        reads = dict(block.reads)
        lines = []
        for stage in schedule(block, self.names):
            loops = [self._loop(space, writes, reads) for space, writes in stage.loops.items()]
            routines = [each for each in stage.collectives if each.node.op == "routine"]
            sums = in_pairs([each for each in stage.collectives if each.node.op != "routine"])
            meeting = self._call(meet, self._word("team"))
            lines.append(self._traced([*chain(*loops), meeting, *map(self._sum, sums)]))
            lines += map(self._routine, routines)
            reads |= stage.stores
        return "\n".join("    " * depth + line for line in lines or ["pass"])

    def _traced(self, lines: list[str]) -> str:
        """Make a stage a function of its own, and call it."""
        self.program.stages.append(f"stage{len(self.stages)}")
        call = f"{self.program.stages[-1]}(fixed, now, ahead)"
        self.stages.append("\n    ".join([f"def {call}:", *lines]) + "\n")
        return call

    def _loop(self, space: str, writes: list[Write], reads: Mapping[Node, Slot]) -> list[str]:
        ahead: list[str] = []  # what is the same for every entry
        inside: list[str] = []
        values: dict[Node, str] = {}

        def assigned(lines: list[str], formula: str) -> str:
            lines.append(f"{(name := next(self.names))} = {formula}")
            return name

        for node in needed(writes, reads):
            if node not in reads:
                formula = _formula(node, [values[unwrapped(each)] for each in node.arguments])
            elif node.space == WHOLE:
                formula = f"load_first({self._word(reads[node])})"
            else:
                formula = f"load({assigned(ahead, self._word(reads[node]))}, i)"
            values[node] = assigned(ahead if node.space == WHOLE else inside, formula)
        for write in writes:
            verb, value = "accumulate" if write.adding else "store", values[unwrapped(write.node)]
            if space != WHOLE:
                inside.append(f"{verb}({assigned(ahead, self._word(write.slot))}, i, {value})")
            else:  # every thread holds the same number, and only one may add it
                guard = f"for _ in each(0, {self._word('leader')}): " if write.adding else ""
                ahead.append(f"{guard}{verb}({self._word(write.slot)}, 0, {value})")
        if inside:
            ahead.append(f"for i in each({self._share(space)}):")
        return ahead + [f"    {line}" for line in inside]

    def _sum(self, together: list[Collective]) -> str:
        node, (source,) = together[0].node, together[0].operands
        ends = [self._word(slot) for each in together for slot in (each.target, *each.operands)]
        if node.op == "total":
            return self._call(add_entries, *ends, self._word(("size", source.space)))
        matrix, share = self._word(node.label), self._share(node.space)
        if len(together) == 1:
            return self._call(apply_matrix, matrix, *ends, share)
        return self._call(apply_to_two, matrix, *ends, self._word(("room", source.space)), share)

    def _call(self, routine: EntryPoint, *arguments: str) -> str:
        return f"call({self._word(routine)}, {', '.join(arguments)})"

    def _routine(self, collective: Collective) -> str:
        routines = self.program.routines
        name = routines.setdefault(collective.node.label, f"routine{len(routines)}")
        arrays = (
            f"carray(pointer({self._word(slot)}), {self._word(('size', slot.space))})"
            for slot in (collective.target, *collective.operands)
        )
        return f"{name}({', '.join(arrays)})"

    def _share(self, space: str) -> str:
        """The range of a space's vectors that belongs to this thread."""
        return f"{self._word(('start', space))}, {self._word(('stop', space))}"

    def _word(self, key: Hashable) -> str:
        fixed, by_step = self.program.fixed, self.program.by_step
        if isinstance(key, Slot) and key.role != "scratch":
            index = by_step.setdefault(key._replace(ahead=0), len(by_step) + 1)
            return f"word({'ahead' if key.ahead else 'now'}, {index})"
        return f"word(fixed, {fixed.setdefault(key, len(fixed))})"


def _formula(node: Node, arguments: list[str]) -> str:
    if node.op == "number":
        return f"repeat({node.label!r})"
    if node.op == "power" and node.arguments[1].label in (2, 3, 4):
        formula = arguments[0]
        for _ in range(int(node.arguments[1].label) - 1):
            formula = f"multiply({formula}, {arguments[0]})"
        return formula
    return f"{node.op}({', '.join(arguments)})"
