"""When not every limit can be met, keep those on the controls: doses that do not exist stay so."""

from dataclasses import replace

import numpy as np

from epicordon.analyses.limits.readings import Readings
from epicordon.analyses.limits.tangents import Tangents
from epicordon.analyses.searching.objective import Objective
from epicordon.arrays import Floats
from epicordon.solvers.lagrangian import minimise_constrained, passing
from epicordon.solvers.monitor import Monitor, Outcome, Stop
from epicordon.solvers.polytope import Polytope, magnitudes
from epicordon.solvers.quasi_newton import minimise

_OUTWEIGHS = 1e4  # the objective, which then only breaks ties
_TOLERANCE = 1e-5
_ROUGH = 1e-3  # where limits on controls conflict: the last digits take thousands of steps


def closest(
    objective: Objective, feasible: Polytope, whole: Readings, outcome: Outcome, monitor: Monitor
) -> Outcome:
    """From an infeasible outcome, the plan that passes the limits least.

    If it can, it passes only those on the counts.
    """
    supplies = whole.only([gauge for gauge in whole.gauges if gauge.direct])
    counts = whole.only([gauge for gauge in whole.gauges if not gauge.direct])
    weight = _OUTWEIGHS * (abs(objective.value(outcome.x)) or 1.0) / outcome.passing
    kept = None
    if supplies.gauges and counts.gauges:
        function = _Passing(objective, counts, weight)
        tangents = Tangents(objective, feasible, supplies, function)
        kept = tangents.minimise(outcome.x, monitor, _TOLERANCE, None) or minimise_constrained(
            function, feasible, supplies, outcome.x, monitor, _TOLERANCE
        )
    if kept is None or kept.passing or kept.value == np.inf:
        function = _Passing(objective, whole, weight)
        kept = minimise(function, feasible, outcome.x, monitor, _ROUGH)
    value, passed = objective.value(kept.x), passing(whole)
    stop = kept.stop if kept.stop.cut_short else Stop.INFEASIBLE if passed else Stop.STALLED
    return replace(outcome, x=kept.x, value=value, stop=stop, passing=passed)


class _Passing:
    """The objective, plus `weight` times the sum of squares of how far some limits are passed."""

    def __init__(self, objective: Objective, readings: Readings, weight: float) -> None:
        self._objective, self._readings, self._weight = objective, readings, weight
        self.curvature = objective.curvature

    def value(self, x: Floats) -> float:
        value = self._objective.value(x)
        if value == np.inf:
            return value
        readings, uses = self._readings, self._readings.uses()
        met = np.clip(uses, readings.lower, readings.upper)
        slopes = 2 * self._weight * (uses - met) / magnitudes(met, readings.typical) ** 2
        readings.weigh(slopes)
        return value + float(slopes @ (uses - met)) / 2

    def gradient(self) -> Floats:
        return self._objective.gradient()
