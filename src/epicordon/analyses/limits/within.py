"""Minimise an objective within a scenario's limits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epicordon.analyses.limits.closest import within_supplies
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
    ) -> Outcome:
        """A local minimum within the limits. Each call begins with the last one's multipliers."""
        feasible = self._reduction.feasible
        if not self._others:
            return minimise(objective, feasible, start, monitor, tolerance)
        tolerance = tolerance or monitor.tolerance or TOLERANCE_WITH_LIMITS
        readings, multipliers = self._readings(objective, start), self._multipliers
        tangents = Tangents(objective, feasible, self._others, readings)
        outcome = tangents.minimise(start, monitor, tolerance, multipliers)
        if outcome is None or outcome.stop is Stop.STALLED:
            if outcome is not None:
                start, multipliers = outcome.x, outcome.multipliers[-readings.lower.size :]
            outcome = minimise_constrained(
                objective, feasible, readings, start, monitor, tolerance, multipliers
            )
        last = end_to_end(split(self._others, outcome.multipliers).values())
        self._multipliers = last if outcome.converged else None
        readings.weigh(np.zeros(last.size))
        return above_floors(objective, outcome) if self._floors else outcome

    def finished(self, objective: Walled, outcome: Outcome, monitor: Monitor) -> Outcome:
        """The outcome with multipliers fit for prices, or if infeasible, with its supplies kept."""
        feasible = self._reduction.feasible
        if outcome.stop is Stop.INFEASIBLE and outcome.passing:
            kept = within_supplies(objective, feasible, self._others, outcome, monitor)
            kept = above_floors(objective, kept) if self._floors else kept
            return kept if kept.value < np.inf else outcome
        if not (self._gauges and self._others and outcome.converged):
            return outcome
        tangents = Tangents(objective, feasible, self._others, self._readings(objective, outcome.x))
        if not tangents.rest:
            return outcome
        tolerance = monitor.tolerance or TOLERANCE_WITH_LIMITS
        soft = tangents.round(soft_round, outcome.x, monitor, tolerance, outcome.multipliers)
        if soft is None or not soft.converged:
            return outcome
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

    def _readings(self, objective: Objective, x: Floats) -> Readings:
        readings = Readings(self._others, objective.kernel)
        readings.find_typical(objective, self._reduction.feasible, x)
        return readings
