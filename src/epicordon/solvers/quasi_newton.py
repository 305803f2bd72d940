"""Projected quasi-Newton with a line search, scaled by each decision's own curvature."""

import math
from dataclasses import replace

import numpy as np

from epicordon.arrays import Floats
from epicordon.solvers.box import Box
from epicordon.solvers.function import Function
from epicordon.solvers.monitor import Monitor, Outcome, Stop
from epicordon.solvers.quadratic import Quadratic
from epicordon.solvers.scaling import Scaling
from epicordon.solvers.stationarity import Trail, gap

TOLERANCE = 1e-7
TOLERANCE_WITH_LIMITS = 1e-6

_SUFFICIENT = 1e-4  # of the fall that the slope promises
_MOST_TRIALS = 30
_ROUNDING = 1e-15  # of the objective
_DUST = 1e-13
_SOFTER = 0.25  # after a step along which the function did not bend upward
_STIFFER = 30.0
_MOST_SHORTENINGS = 4
_STEEPER = 1e3  # than any finite slope: what stands in for an infinite one


def minimise(
    function: Function,
    feasible: Box,
    start: Floats,
    monitor: Monitor,
    tolerance: float | None = None,
) -> Outcome:
    """A local minimum near `start`, or the best point so far if the monitor ends the solve.

    `feasible` may be a `Polytope`. `tolerance` stands in for the monitor's.
    """
    return Descent(function, feasible, start, monitor).run(tolerance)


def nearest(feasible: Box, x: Floats) -> Floats | None:
    """The feasible point nearest to `x`, each decision measured by its range. None if none is."""
    return Quadratic(feasible, pairs=0).nearest(x)


class Descent:
    """A solve that can be taken up again after its function has changed a little.

    A `stiff` function, such as one with a penalty, is given a longer memory.
    """

    def __init__(
        self,
        function: Function,
        feasible: Box,
        start: Floats,
        monitor: Monitor,
        stiff: bool = False,
    ) -> None:
        self._function, self._box, self._monitor = function, feasible, monitor
        self._model = Quadratic(feasible, _pairs_for(start.size, stiff))
        first = self._model.nearest(start)
        self._x, self._empty = (start, True) if first is None else (first, False)
        self._value = self._stationarity = math.inf
        self._gradient = self._curvature = np.zeros(start.size)
        self._multipliers = np.zeros(self._model.prices.size)
        self._scaling: Scaling | None = None

    def run(self, tolerance: float | None = None) -> Outcome:
        """Descend until the gain still to be had is under `tolerance` of the objective."""
        usual = TOLERANCE_WITH_LIMITS if self._model.projection else TOLERANCE
        try:
            stop = self._descend(tolerance or self._monitor.tolerance or usual)
        except KeyboardInterrupt:
            self._monitor.interrupted, stop = True, Stop.INTERRUPTED
        outcome = self._monitor.outcome(self._answer(), self._value, stop, self._stationarity)
        return replace(outcome, multipliers=self._multipliers, gradient=self._gradient)

    def _answer(self) -> Floats:
        """A copy of the point, without the dust that a projection leaves above a bound of 0."""
        if self._model.projection is None:
            return self._x.copy()
        dust = (self._box.lower == 0) & (self._x < _DUST * np.minimum(self._box.upper, 1.0))
        return np.where(dust, 0.0, self._x)

    def _descend(self, tolerance: float) -> Stop:
        if self._empty:
            return Stop.INFEASIBLE
        self._value = self._value_at(self._x)
        if self._value == math.inf:
            return Stop.BAD_START
        model, scaling = self._model, self._begin()
        trail = Trail(self._value, scaling.variation)
        while self._centre(scaling):
            gain = self._gap()
            if gain > tolerance * trail.scale:
                slope, fall = model.propose()
                gain = min(gain, trail.estimate(fall))
            self._stationarity = gain / trail.scale
            self._monitor.record(self._value, self._stationarity)
            if gain <= tolerance * trail.scale:
                return Stop.STATIONARY
            if stop := self._monitor.spent():
                return stop
            if self._step(slope, scaling):
                trail.values.append(self._value)
            elif model.memory.slots.size:
                model.memory.clear()
            else:
                # Not even the gradient leads down. That is the end if it promised next to nothing.
                self._stationarity = min(gain, max(fall, 0.0)) / trail.scale
                return Stop.STATIONARY if self._stationarity <= tolerance else Stop.STALLED
        return Stop.STALLED

    def _begin(self) -> Scaling:
        self._differentiate()
        if self._scaling is None:
            sharing = self._model.projection is not None
            self._scaling = Scaling(self._box, self._x, self._gradient, self._curvature, sharing)
        else:
            self._scaling.update(self._gradient, self._curvature, 1.0)
        return self._scaling

    def _centre(self, scaling: Scaling) -> bool:
        """Set the model at the present point. A step too long to project is shortened."""
        for _ in range(_MOST_SHORTENINGS):
            if self._model.centre(self._x, self._gradient, scaling.reach):
                return True
            scaling.update(self._gradient, self._curvature, _STIFFER)
        return False

    def _gap(self) -> float:
        gradient, slack, projection = self._gradient, 0.0, self._model.projection
        if projection:
            self._multipliers = projection.multipliers(projection.prices)
            gradient, slack = projection.priced(gradient), projection.slack_gain(self._x)
        return slack + gap(self._x, gradient, self._curvature, self._box)

    def _step(self, slope: float, scaling: Scaling) -> bool:
        """Go toward the model's point, and learn from the step. False if nothing is lower."""
        found = self._search(self._model.point, slope)
        if found is None:
            return False
        model = self._model
        self._x, model.point, (self._value, slope) = model.point, self._x, found
        self._differentiate()
        stiffer = model.learn(self._x, self._gradient, -slope)
        scaling.update(self._gradient, self._curvature, _SOFTER if stiffer is None else stiffer)
        return True

    def _search(self, trial: Floats, slope: float) -> tuple[float, float] | None:
        """Draw `trial` back until it is low enough. Returns its value and the slope up to it."""
        for _ in range(_MOST_TRIALS):
            if not -slope > _ROUNDING * abs(self._value):
                break
            value = self._value_at(trial)
            if value < self._value + _SUFFICIENT * slope:
                return value, slope
            # To the foot of the parabola through what is known.
            share = min(max(slope / (2 * (slope + self._value - value)), 0.1), 0.5)
            trial -= self._x
            trial *= share
            trial += self._x
            slope *= share
        return None

    def _value_at(self, x: Floats) -> float:
        self._monitor.evaluations += 1
        value = float(self._function.value(x))
        return value if math.isfinite(value) else math.inf

    def _differentiate(self) -> None:
        self._monitor.gradients += 1
        gradient = self._function.gradient()
        with np.errstate(all="ignore"):
            if not np.isfinite(gradient.sum()):
                steep = _STEEPER * (np.abs(gradient[np.isfinite(gradient)]).max(initial=0) or 1)
                gradient = np.nan_to_num(gradient, posinf=steep, neginf=-steep)
        self._gradient, self._curvature = gradient, self._function.curvature()


def _pairs_for(decisions: int, stiff: bool) -> int:
    """The work on the pairs grows as their square, and soon passes that of a gradient."""
    affordable = math.isqrt((4_000_000 if stiff else 200_000) // max(decisions, 1))
    return min(max(affordable, 6 if stiff else 3), 30)
