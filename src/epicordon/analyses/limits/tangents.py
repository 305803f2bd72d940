"""Limits that a control stands in, such as `vaccinate * S`, met by way of their tangents.

Each round holds the counts of the last plan, meets the tangents there by projection, and charges
what they leave out at the last round's prices. Where the rounds settle, the plan is a
minimum within the true limits. That takes a tenth of the work of a penalty, but they need not.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from epicordon.analyses.limits.gauge import Gauge
from epicordon.analyses.limits.linear import tangent_bends, tangent_rows
from epicordon.analyses.limits.readings import Readings, split
from epicordon.analyses.searching.objective import Objective
from epicordon.arrays import Floats, end_to_end
from epicordon.solvers.function import Function
from epicordon.solvers.lagrangian import all_met, minimise_constrained, passing
from epicordon.solvers.monitor import Monitor, Outcome, Stop
from epicordon.solvers.polytope import Polytope, Rows
from epicordon.solvers.quasi_newton import nearest
from epicordon.solvers.reduction import Reduction

_FIRST_TOLERANCE = 1e-2
_MOST_ROUNDS = 100
_PROGRESS = 0.8  # of the least error so far
_SWING, _PATIENCE = 2, 12  # rounds without it: before the rounds are damped, and given up
_DAMPING, _LEAST_SHARE = 0.7, 0.2  # of the way to a round's plan and prices
_FAR, _STEADY = 1e-4, 1e-3  # passing the limits by this sum of squares, and with this little change
_MOST_RESTORATIONS = 30
_SETTLED = 2.0  # tolerances: what a last round may change, and what meeting the limits may cost

Multipliers = Mapping[Gauge, Floats]
Solve = Callable[..., Outcome]  # as `minimise_constrained`


class Tangents:
    """Solves within `feasible` and some limits, with outcomes as `minimise_constrained` has them.

    `function` runs the objective, and stands in for it.
    """

    def __init__(
        self,
        objective: Objective,
        feasible: Polytope,
        whole: Readings,
        function: Function | None = None,
    ) -> None:
        self._objective, self._function = objective, function or objective
        held = whole.gauges
        self._feasible, self._held, self._whole = feasible, held, whole
        self._direct = [gauge for gauge in held if gauge.direct]
        self._rest = [gauge for gauge in held if not gauge.direct]
        self._readings, self._others = whole.only(self._direct), whole.only(self._rest)

    def minimise(
        self, x: Floats, monitor: Monitor, tolerance: float, multipliers: Floats | None
    ) -> Outcome | None:
        """A minimum, if the rounds settle.

        Failing that it is stalled at a plan within the limits, or infeasible as far as the
        tangents can see, or None.
        """
        if not self._direct:
            return None
        rough = max(tolerance, _FIRST_TOLERANCE if multipliers is None else 10 * tolerance)
        last, before, unmet, errors, share = None, np.inf, np.inf, [np.inf], 1.0
        for _ in range(_MOST_ROUNDS):
            outcome = self.round(minimise_constrained, x, monitor, rough, multipliers)
            if outcome is None:
                break
            last, was_unmet = outcome, unmet
            estimate, unmet = self.lagrangian(outcome), passing(self._whole)
            size = abs(estimate) or 1.0
            change, before = abs(estimate - before) / (share * size), estimate
            if outcome.stop.cut_short:
                return self._restored(outcome, monitor) or replace(outcome, passing=unmet)
            if rough == tolerance and change <= _SETTLED * tolerance:
                within = self._restored(outcome, monitor)
                if within and within.value - estimate <= _SETTLED * tolerance * size:
                    return within
            if outcome.passing > _FAR:
                return replace(outcome, stop=Stop.INFEASIBLE)
            if unmet > _FAR and abs(unmet - was_unmet) < _STEADY * unmet:
                return replace(outcome, stop=Stop.INFEASIBLE, passing=unmet)
            errors.append(change + np.sqrt(unmet))
            if outcome.passing or _stuck(errors, _PATIENCE):
                break
            if _stuck(errors, _SWING):
                share = max(_DAMPING * share, _LEAST_SHARE)
            found = outcome.multipliers[-self._whole.lower.size :]
            earlier = found if multipliers is None else multipliers
            x, multipliers = x + share * (outcome.x - x), earlier + share * (found - earlier)
            rough = tolerance if rough < 20 * tolerance else rough / 10
        within = last and self._restored(last, monitor)
        return within and replace(within, stop=Stop.STALLED)

    def round(
        self,
        solve: Solve,
        x: Floats,
        monitor: Monitor,
        tolerance: float,
        multipliers: Floats | None,
    ) -> Outcome | None:
        """One solve with the counts held at those of `x`. None if they cannot be run."""
        if (rows := self._rows(x, monitor)) is None:
            return None
        reduction = self._reduced(rows)
        zeros = np.zeros(self._whole.lower.size)
        prices = split(self._held, zeros if multipliers is None else multipliers)
        bends = sum(tangent_bends(gauge, self._objective, prices[gauge]) for gauge in rows)
        charged = _Charged(self._function, self._readings, rows, prices, bends, x)
        others = end_to_end(prices[gauge] for gauge in self._rest)
        outcome = solve(charged, reduction.feasible, self._others, x, monitor, tolerance, others)
        monitor.evaluations += 1
        if outcome.value == np.inf or (value := self._function.value(outcome.x)) == np.inf:
            return None
        found = reduction.multipliers(outcome)
        own = dict(zip(rows, found, strict=False))
        prices = {g: g.from_rows(each) for g, each in own.items()}
        prices |= split(self._rest, outcome.multipliers)
        return replace(
            outcome,
            value=value,
            multipliers=end_to_end([*found[len(rows) :], *map(prices.__getitem__, self._held)]),
            gradient=outcome.gradient + sum(rows[g].pull_back(each) for g, each in own.items()),
        )

    def lagrangian(self, outcome: Outcome) -> float:
        """What the plan just run would cost if it were made to meet the limits exactly."""
        whole = self._whole
        prices = outcome.multipliers[-whole.lower.size :]
        bounds, uses = np.where(prices > 0, whole.upper, whole.lower), whole.uses()
        beyond = np.where(np.isfinite(bounds), uses - bounds, 0.0)
        return outcome.value + float(prices @ beyond)

    def _restored(self, outcome: Outcome, monitor: Monitor) -> Outcome | None:
        """The nearest plan that meets the limits with its own counts."""
        x: Floats | None = outcome.x
        for _ in range(_MOST_RESTORATIONS):
            if x is None or (rows := self._rows(x, monitor)) is None:
                break
            if all_met(self._readings):
                met = all_met(self._others)
                return replace(outcome, x=x, value=self._function.value(x)) if met else None
            x, before = nearest(self._reduced(rows).feasible, x), x
            x = None if x is None or (x == before).all() else x
        return None

    def _rows(self, x: Floats, monitor: Monitor) -> dict[Gauge, Rows] | None:
        monitor.evaluations += 1
        if self._objective.value(x) == np.inf:
            return None
        found = {gauge: tangent_rows(gauge, self._objective, x) for gauge in self._direct}
        rows = {gauge: each for gauge, each in found.items() if each is not None}
        return rows if len(rows) == len(found) else None

    def _reduced(self, rows: Mapping[Gauge, Rows]) -> Reduction:
        box = self._feasible
        return Reduction(Polytope(box.lower, box.upper, [*rows.values(), *box.rows]))


def _stuck(errors: Sequence[float], rounds: int) -> bool:
    return min(errors[-rounds:]) > _PROGRESS * min(errors[:-rounds], default=np.inf)


class _Charged:
    """The function, plus the price of what the rows leave out of the limits."""

    def __init__(
        self,
        function: Function,
        readings: Readings,
        rows: Mapping[Gauge, Rows],
        multipliers: Multipliers,
        bends: Floats | float,
        x: Floats,
    ) -> None:
        self._function, self._readings = function, readings
        self._bends = bends
        self._prices = end_to_end(multipliers[gauge] for gauge in rows)
        pulls = (each.pull_back(multipliers[g].T.ravel()) for g, each in rows.items())
        self._direct = sum(pulls, np.zeros(x.size))
        self._first = self._charge(x)

    def value(self, x: Floats) -> float:
        value = self._function.value(x)
        return value + self._charge(x) - self._first if value < np.inf else value

    def gradient(self) -> Floats:
        self._readings.weigh(self._prices)
        return self._function.gradient() - self._direct

    def curvature(self) -> Floats:
        return self._function.curvature() + self._bends

    def _charge(self, x: Floats) -> float:
        return float(self._prices @ self._readings.uses() - self._direct @ x)
