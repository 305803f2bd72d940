"""Round off the corners that `min`, `max` and roots put in a problem, then sharpen them again.

The best plan often sits on such a corner, where a gradient says little about the way down. A search
starts on the corner of `sqrt(control)`, whose slope is infinite.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from epicordon.analyses.limits.floors import Walled
from epicordon.analyses.limits.readings import by_step
from epicordon.analyses.limits.within import Limits
from epicordon.analyses.searching.objective import Objective
from epicordon.arrays import Floats
from epicordon.engine.probe import along
from epicordon.model import names
from epicordon.model.formulation import Formulation
from epicordon.solvers.monitor import Monitor, Outcome
from epicordon.symbolic.derive import depends_on
from epicordon.symbolic.graph import Node, number, operate, rewrite, walk, where

_WIDTHS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)  # of the range of a corner's sides
_ROUGH = 0.01  # of the width: the tolerance while the corners are still round
_LEFT = 1 / 9  # of the last stage's gain: what all later stages would add
_SHARP = 5e-7  # of the objective: rounding that changes it less is of no account


class Kinks:
    """The corners of the scenario's own expressions that a plan can move.

    Those in triggers and in the formulas `kept` stay sharp.
    """

    def __init__(self, formulation: Formulation, kept: Iterable[Node] = ()) -> None:
        problem = formulation.problem()
        decisions = {problem.variable(names.decision(c)) for c in formulation.scenario.controls}
        moving = {*map(problem.variable, problem.states), *decisions}
        written = set(walk(formulation.symbols.written)) - set(
            walk([*formulation.active.values(), *kept])
        )
        self._gaps: dict[str, Node] = {}  # by the name of the width
        self._rounded: dict[Node, Node] = {}
        self._ranges: dict[str, Floats] = {}
        for node in filter(written.__contains__, walk(problem.roots)):
            corner = node.op in ("minimum", "maximum") and depends_on(node, moving)
            if corner or _is_root(node, formulation, decisions):
                name = f"width:{len(self._gaps)}"
                (rebuilt,) = rewrite([node], self.round)
                width = formulation.symbols.constant(name, 0.0, node.space)
                rounding = _rounded_corner if corner else _rounded_root
                self._gaps[name], self._rounded[rebuilt] = rounding(rebuilt, width)

    def round(self, node: Node) -> Node:
        """For `rewrite`. While the widths are 0, it changes no value."""
        return self._rounded.get(node, node)

    def solve(
        self, objective: Walled, limits: Limits, x: Floats, monitor: Monitor, rival: float
    ) -> Outcome:
        """A local minimum within the limits, by way of ever sharper corners."""
        if not self._gaps:
            return limits.minimise(objective, x, monitor, rival=rival)
        self.measure(objective, x)

        def stage(width: float, tolerance: float | None) -> tuple[Outcome, bool]:
            """The outcome with its true value, and whether the rounding has ceased to matter."""
            self.widen(objective, width)
            outcome = limits.minimise(objective, x, monitor, tolerance)
            rounded, worth = objective.value(outcome.x), limits.worth(objective)
            self.widen(objective, 0.0)
            value = objective.value(outcome.x)
            if value == np.inf or outcome.passing or not limits.met(objective):
                return replace(outcome, value=value), False
            moved = abs(value - rounded) + np.abs(limits.worth(objective) - worth).sum()
            sharp = not moved or max(moved, _LEFT * abs(value - before)) <= _SHARP * abs(value)
            return replace(outcome, value=value), sharp

        before = np.inf
        for width in _WIDTHS:
            rough = _ROUGH * width if _ROUGH * width > _SHARP else None
            outcome, sharp = stage(width, rough)
            if sharp and rough and not outcome.stop.cut_short:
                x = outcome.x
                outcome, sharp = stage(width, None)
            if sharp or outcome.stop.cut_short:
                return outcome
            x, before = outcome.x, outcome.value
        return limits.minimise(objective, x, monitor)

    def measure(self, objective: Objective, x: Floats) -> None:
        """Find how far apart the sides of each corner get, in each region or link."""
        if not self._gaps:
            return
        decisions, ranges = objective.decisions, dict.fromkeys(self._gaps, np.zeros(1))
        for plan in (x, (decisions.lower + decisions.upper) / 2):
            if objective.value(plan) < np.inf:
                for name, gap in self._gaps.items():
                    apart = np.nan_to_num(np.abs(along(objective.kernel, gap)), posinf=0.0)
                    ranges[name] = np.maximum(ranges[name], apart.max(axis=0))
        self._ranges = ranges

    def widen(self, objective: Objective, width: float) -> None:
        """Round each corner over that share of its measured range."""
        for name, each in self._ranges.items():
            objective.kernel.set(name, width * each)


def _rounded_corner(corner: Node, width: Node) -> tuple[Node, Node]:
    """The gap between the two sides, and a parabola that joins them where it is under `width`."""
    gap = corner.arguments[0] - corner.arguments[1]
    overlap = width - operate("maximum", gap, -gap)
    bulge = where(overlap > 0, overlap * (overlap / (4 * width)), 0)
    return gap, corner + bulge if corner.op == "maximum" else corner - bulge


def _rounded_root(root: Node, width: Node) -> tuple[Node, Node]:
    """The base, and a parabola from 0 that meets the root smoothly at `width`."""
    base, power = root.arguments[0], _power_of(root)
    share = base / width
    parabola = width**power * share * (2 - power + (power - 1) * share)
    return base, where((base >= 0) & (base < width), parabola, root)


def _is_root(node: Node, formulation: Formulation, decisions: set[Node]) -> bool:
    """Whether it raises a decision to a power that is known to lie between 0 and 1."""
    if node.op not in ("sqrt", "power") or not depends_on(node.arguments[0], decisions):
        return False
    power = _power_of(node)
    if any(each.op == "variable" and each.label in formulation.states for each in walk([power])):
        return False
    values = by_step([power], formulation, None)[power]
    return bool(((values > 0) & (values < 1)).all())


def _power_of(root: Node) -> Node:
    return number(0.5) if root.op == "sqrt" else root.arguments[1]
