"""Limits that nobody writes: a plan may not take more from a compartment than it holds.

To a plain search a negative count is only a bad step, so it stops where it first meets that wall.
Given as a floor, the wall has a slope, and the search can follow it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epicordon.analyses.limits.gauge import Gauge
from epicordon.analyses.searching.objective import Objective
from epicordon.analyses.searching.search import Found
from epicordon.arrays import Floats
from epicordon.errors import listed
from epicordon.model.formulation import Formulation
from epicordon.model.problem import Output, one_row
from epicordon.model.schemes import ROUNDING, divided_by
from epicordon.model.transfers import Transfers
from epicordon.scenario.parts import Limit, Value
from epicordon.solvers.monitor import Outcome, Stop
from epicordon.symbolic.graph import Node, add_up, variable
from epicordon.symbolic.syntax import parse

_NUDGE = 1e-3  # of a decision's range
_RETREATS = (0.0, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6)  # of that range, toward the least plan


class Walled(Objective):
    """An objective that remembers its last bad step."""

    _bad: Floats | None = None

    def value(self, x: Floats) -> float:
        value = super().value(x)
        if value == math.inf:
            self._bad = x.copy()
        return value

    def walls(self, x: Floats) -> Sequence[str]:
        """The compartments that go negative a little way from `x` toward that step, if any was."""
        bad, self._bad = self._bad, None
        if bad is None:
            return ()
        most = _NUDGE * (self.decisions.upper - self.decisions.lower)
        super().value(x + np.clip(bad - x, -most, most))
        return self.emptied()

    def emptied(self) -> Sequence[str]:
        """The compartments that were the first to go negative in the latest run."""
        compartments = self.formulation.scenario.model.compartments
        counts = np.stack([self.kernel.state(name) for name in compartments])
        with np.errstate(all="ignore"):
            negative = (counts < -ROUNDING * counts.sum(axis=0)).any(axis=2)
        first = negative[:, negative.any(axis=0).argmax()]
        return [name for name, went in zip(compartments, first, strict=True) if went]


def floor_gauges(formulation: Formulation, floored: Sequence[str]) -> list[Gauge]:
    """A floor under each compartment. A trial may then pass it, as it may any other limit."""
    formulation.watch_all_but(floored)
    scenario, found = formulation.scenario, []
    everywhere = np.ones(len(scenario.regions), bool)
    zero = Value(np.zeros((1, len(everywhere))), one_row(scenario.horizon.steps))
    for name in floored:
        place = f"the floor of {name}"
        limit = Limit(place, parse(name, place), "day", False, everywhere, None, zero)
        share = _share_left(formulation, name)
        quantity = (
            Output(formulation.step.counts[name], variable(name))
            if share is None
            else Output(share)
        )
        found.append(Gauge(limit, scenario.horizon, quantity, direct=share is not None))
    return found


def _share_left(formulation: Formulation, name: str) -> Node | None:
    """The share of a count that a step leaves, if the next count is just that share of it.

    Unlike the count, it keeps its size as the compartment empties.
    """
    scope, model = formulation.start, formulation.scenario.model
    if len(formulation.step.moments) > 1 or any(name in move.compartments for move in model.moves):
        return None
    shares = [
        divided_by(-people if flow.source == name else people, scope.count(name))
        for flow, people in Transfers(scope).flows
        if name in (flow.source, flow.target)
    ]
    known = [share for share in shares if share is not None]
    return 1 + scope.symbols.step * add_up(known) if len(known) == len(shares) else None


def above_floors(objective: Walled, outcome: Outcome) -> Outcome:
    """A limit is met only to a tolerance, and a count may not be negative at all: give a little."""
    decisions, x = objective.decisions, outcome.x
    for share in _RETREATS:
        most = share * (decisions.upper - decisions.lower)
        back = x + np.clip(decisions.least - x, -most, most)
        value = objective.value(back)
        if not objective.emptied():
            return replace(outcome, x=back, value=value)
    stop = outcome.stop if outcome.stop.cut_short else Stop.STALLED
    return replace(outcome, value=math.inf, stop=stop)


def at_walls(found: Found, walls: Sequence[str]) -> Found:
    """`found`, with a message that names the compartments that stood in the way."""
    if not walls or found.stop in (Stop.SECONDS, Stop.INTERRUPTED, Stop.INFEASIBLE):
        return found
    if found.stop is not Stop.STATIONARY:
        return found.saying(
            f"a better plan would drive {listed(walls)} below 0. Lower the control's max, take a "
            'shorter time.step, or set time.scheme = "exponential"'
        )
    unless = f"unless it takes more from {listed(walls)} than is there"
    return found.saying(f"{found.summary['message']}, {unless}")
