"""Minimise an objective within a scenario's limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epicordon.analyses.limits.closest import closest
from epicordon.analyses.limits.floors import Walled, above_floors, floor_gauges
from epicordon.analyses.limits.gauge import gauges
from epicordon.analyses.limits.linear import linear_rows
from epicordon.analyses.limits.prices import price_group
from epicordon.analyses.limits.readings import Readings, output_name, split
from epicordon.analyses.limits.tangents import Tangents
from epicordon.analyses.searching.objective import Objective
from epicordon.analyses.searching.search import Found
from epicordon.arrays import Floats, end_to_end
from epicordon.model.decisions import Decisions
from epicordon.model.formulation import Formulation
from epicordon.solvers.lagrangian import all_met, minimise_constrained, soft_round
from epicordon.solvers.monitor import Monitor, Outcome, Stop
from epicordon.solvers.polytope import Polytope
from epicordon.solvers.quasi_newton import TOLERANCE_WITH_LIMITS, minimise, nearest
from epicordon.solvers.reduction import Reduction

_NEARLY = 1e-3  # of how far the limits were passed: a plan this close shows that they can be met
_WORTH_IT = 10.0  # tolerances


class Limits:
    """Linear limits are met by projection, the rest through outputs added to the formulation.

    `floored` names the compartments that have a floor at 0 as well.
    """

    def __init__(self, formulation: Formulation, floored: Sequence[str] = ()) -> None:
        scenario = self._scenario = formulation.scenario
        self._gauges, decisions = gauges(formulation), Decisions(scenario)
        found = {gauge: linear_rows(gauge, scenario, decisions) for gauge in self._gauges}
        rows = {gauge: each for gauge, each in found.items() if each is not None}
        self._projected = list(rows)
        self._reduction = Reduction(Polytope(decisions.lower, decisions.upper, list(rows.values())))
        self._floors = floor_gauges(formulation, floored)
        self._others = [gauge for gauge in self._gauges if gauge not in rows] + self._floors
        self.outputs = [output_name(gauge) for gauge in self._others]
        formulation.outputs.update({output_name(gauge): gauge.quantity for gauge in self._others})
        self._multipliers: Floats | None = None

    def nearest(self, x: Floats) -> Floats:
        """The nearest vector that meets the bounds and the projected limits."""
        found = nearest(self._reduction.feasible, x)
        return x if found is None else found

    def met(self, objective: Objective) -> bool:
        """Whether the point last valued meets the limits that are not projected."""
        return all_met(Readings(self._others, objective.kernel))

    def worth(self, objective: Objective) -> Floats:
        """Those limits' readings at the point last valued, at the last solve's prices."""
        prices = 0.0 if self._multipliers is None else self._multipliers
        return prices * Readings(self._others, objective.kernel).uses()

    def forget(self) -> None:
        """Begin afresh, with no multipliers."""
        self._multipliers = None

    def minimise(
        self,
        objective: Walled,
        start: Floats,
        monitor: Monitor,
        tolerance: float | None = None,
        rival: float = np.inf,
    ) -> Outcome:
        """A local minimum within the limits. Each call begins with the last one's multipliers.

        It may give up once it cannot beat the value `rival`.
        """
        feasible = self._reduction.feasible
        if not self._others:
            return minimise(objective, feasible, start, monitor, tolerance)
        tolerance = tolerance or monitor.tolerance or TOLERANCE_WITH_LIMITS
        readings = self._readings(objective, start)
        outcome = self._within(objective, readings, start, monitor, tolerance, rival)
        last = end_to_end(split(self._others, outcome.multipliers).values())
        self._multipliers = last if outcome.converged else None
        readings.weigh(np.zeros(last.size))
        return above_floors(objective, outcome) if self._floors else outcome

    def finished(self, objective: Walled, outcome: Outcome, monitor: Monitor) -> Outcome:
        """A minimum with multipliers fit for prices, or a better one if they lead to it."""
        if all(gauge.direct for gauge in self._others) or not outcome.converged:
            return outcome
        readings = self._readings(objective, outcome.x)
        tangents = Tangents(objective, self._reduction.feasible, readings)
        tolerance = monitor.tolerance or TOLERANCE_WITH_LIMITS
        soft = tangents.round(soft_round, outcome.x, monitor, tolerance, outcome.multipliers)
        if soft is None or not soft.converged:
            return outcome
        gain = outcome.value - max(soft.value, tangents.lagrangian(soft))
        if gain > _WORTH_IT * tolerance * abs(outcome.value):
            self._multipliers = soft.multipliers[-readings.lower.size :]
            again = self.minimise(objective, soft.x, monitor)
            if again.converged and again.value < outcome.value:
                outcome = replace(again, history=outcome.history)
        return replace(outcome, multipliers=soft.multipliers, gradient=soft.gradient)

    def priced(self, found: Found, outcome: Outcome) -> Found:
        """`found` with the shadow prices, which only a minimum has."""
        if not self._gauges or outcome.stop is not Stop.STATIONARY:
            return found
        by_place = zip(self._projected, self._reduction.multipliers(outcome), strict=True)
        multipliers = {gauge: gauge.from_rows(each) for gauge, each in by_place}
        multipliers |= split(self._others, outcome.multipliers)
        group = price_group(self._scenario, {gauge: multipliers[gauge] for gauge in self._gauges})
        return replace(found, groups={**found.groups, "shadow_prices": group})

    def _within(
        self,
        objective: Objective,
        readings: Readings,
        x: Floats,
        monitor: Monitor,
        tolerance: float,
        rival: float,
    ) -> Outcome:
        """By the tangents where there are any, and by a penalty where they do not settle."""
        feasible, multipliers = self._reduction.feasible, self._multipliers
        tangents = Tangents(objective, feasible, readings)
        outcome = tangents.minimise(x, monitor, tolerance, multipliers)
        if outcome and outcome.stop is Stop.INFEASIBLE:
            near = closest(objective, feasible, readings, outcome, monitor)
            if near.passing > _NEARLY * outcome.passing or near.stop.cut_short:
                return near
            x, multipliers = near.x, None
            outcome = tangents.minimise(x, monitor, tolerance, multipliers)
        if outcome and outcome.stop is Stop.STALLED:
            x, multipliers = outcome.x, outcome.multipliers[-readings.lower.size :]
        elif outcome and outcome.stop is not Stop.INFEASIBLE:
            return outcome
        outcome = minimise_constrained(
            objective, feasible, readings, x, monitor, tolerance, multipliers, rival
        )
        mixed = len({gauge.direct for gauge in self._others}) > 1
        if mixed and outcome.stop is Stop.INFEASIBLE and outcome.passing:
            return closest(objective, feasible, readings, outcome, monitor)
        return outcome

    def _readings(self, objective: Objective, x: Floats) -> Readings:
        readings = Readings(self._others, objective.kernel)
        readings.find_typical(objective, self._reduction.feasible, x)
        return readings
