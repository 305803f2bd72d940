"""Constraints that cannot be projected, met by an augmented Lagrangian.

Each round minimises the function plus a penalty on the constraints, then moves the multipliers to
the penalty's slope. The penalty stiffens only when the constraints are not closing in.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from epicordon.arrays import Floats
from epicordon.solvers.box import Box
from epicordon.solvers.function import Function
from epicordon.solvers.monitor import Monitor, Outcome, Stop
from epicordon.solvers.polytope import magnitudes
from epicordon.solvers.quasi_newton import TOLERANCE_WITH_LIMITS, Descent, minimise

_ALLOWED = 1e-7  # of a bound: how far it may be passed
_MARGIN = 3e-7  # of a bound: how far inside it the rounds aim
_FIRST_TOLERANCE = 1e-3
_FIRST_STIFFNESS = 10.0
_STIFFENING = 4.0
_CLOSING_IN = 0.4  # of the last round's error
_HOPELESS = 1e5  # times the function's size: a penalty that still does not move the constraints
_MOST_ROUNDS = 80
_WORTH_IT = 10.0  # tolerances: the least gain over a rival that is worth the last rounds


class Constraints(Protocol):
    """Quantities that are worked out with a function's value, and their bounds."""

    lower: Floats
    upper: Floats
    typical: Floats  # each one's size, which stands in for a bound of 0

    def uses(self) -> Floats:
        """The quantities at the point last valued."""

    def weigh(self, weights: Floats) -> None:
        """Make the function's next gradient include that of `weights @ uses()`."""


def minimise_constrained(
    function: Function,
    feasible: Box,
    constraints: Constraints,
    start: Floats,
    monitor: Monitor,
    tolerance: float | None = None,
    multipliers: Floats | None = None,
    rival: float = np.inf,
) -> Outcome:
    """A local minimum within the constraints, or failing that the point that comes closest.

    The outcome's multipliers are those of the feasible set's rows, then of the constraints.
    It gives up, as stalled, once it is clear that the minimum will not beat the value `rival`.
    """
    if not constraints.lower.size:
        return minimise(function, feasible, start, monitor, tolerance)
    tolerance = tolerance or monitor.tolerance or TOLERANCE_WITH_LIMITS
    penalised = _Penalised(function, feasible, constraints, multipliers)
    descent = Descent(penalised, feasible, start, monitor, stiff=True)
    rough = max(tolerance, _FIRST_TOLERANCE)
    error = passed = np.inf
    for _ in range(_MOST_ROUNDS):
        outcome = descent.run(rough)
        if outcome.value == np.inf:
            return replace(outcome, multipliers=penalised.with_own(outcome.multipliers))
        if outcome.stop.cut_short:
            return penalised.ended(outcome, outcome.stop)
        penalised.value(outcome.x)
        size = penalised.size
        settled = penalised.unused <= tolerance * size
        if penalised.met and settled and rough == tolerance:
            return penalised.ended(outcome, outcome.stop)
        # The penalised minimum lies below the true one.
        if outcome.value + (_WORTH_IT * tolerance - rough) * size > rival:
            return penalised.ended(outcome, Stop.STALLED)
        before, error, was_passed, passed = error, penalised.error, passed, penalised.passing
        pressed = penalised.stiffness * passed > _HOPELESS * size
        if pressed and passed > 0.999 * was_passed and rough == tolerance:
            break
        penalised.advance(stiffen=error > _CLOSING_IN * before and not penalised.met)
        rough = tolerance if rough < 20 * tolerance else rough / 10
    return penalised.ended(outcome, Stop.STALLED if penalised.best else Stop.INFEASIBLE)


def soft_round(
    function: Function,
    feasible: Box,
    constraints: Constraints,
    start: Floats,
    monitor: Monitor,
    tolerance: float,
    multipliers: Floats,
) -> Outcome:
    """One more round from a minimum, under a soft penalty, for the sake of its multipliers.

    A stiff penalty magnifies what is left of a solve's error into them.
    """
    penalised = _Penalised(function, feasible, constraints, multipliers)
    outcome = Descent(penalised, feasible, start, monitor, stiff=True).run(tolerance)
    penalised.value(outcome.x)
    return replace(outcome, multipliers=penalised.with_own(outcome.multipliers))


def passing(constraints: Constraints) -> float:
    """The sum of squares of how far the point last valued passes the constraints."""
    uses = constraints.uses()
    excess = (uses - np.clip(uses, constraints.lower, constraints.upper)) / _scales(constraints)
    return 0.0 if all_met(constraints) else float(excess @ excess)


def _scales(constraints: Constraints) -> Floats:
    ends = np.abs([constraints.lower, constraints.upper])
    return magnitudes(np.where(ends < np.inf, ends, 0).max(0), constraints.typical)


def all_met(constraints: Constraints) -> bool:
    """Whether the point last valued meets the constraints."""
    uses = constraints.uses()
    within = np.clip(uses, constraints.lower, constraints.upper)
    allowed = _ALLOWED * magnitudes(within, np.minimum(constraints.typical, 1.0))
    return bool((np.abs(uses - within) <= allowed).all())


class _Penalised:
    """The function plus the penalty. It remembers the best point that met the constraints."""

    def __init__(
        self, function: Function, box: Box, constraints: Constraints, multipliers: Floats | None
    ) -> None:
        self._function, self._box, self._constraints = function, box, constraints
        lower, upper = constraints.lower, constraints.upper
        self._scales = _scales(constraints)
        margin = np.minimum(_MARGIN * self._scales, (upper - lower) / 2)
        self._lower, self._upper = lower + margin, upper - margin
        self._multipliers = np.zeros(lower.size) if multipliers is None else multipliers
        self._weights, self._uses = self._multipliers, np.zeros(lower.size)
        self._plain = self._first = self.stiffness = 0.0
        self.met = False
        self.best: tuple[float, Floats] | None = None

    def value(self, x: Floats) -> float:
        self._plain = self._function.value(x)
        self._uses = self._constraints.uses()
        if not (np.isfinite(self._plain) and np.isfinite(self._uses).all()):
            return np.inf
        self.met = all_met(self._constraints)
        if self.met and (self.best is None or self._plain < self.best[0]):
            self.best = self._plain, x.copy()
        if not self.stiffness:
            self._calibrate()
        rates = self.stiffness / self._scales**2
        shifted = self._uses + self._multipliers / rates
        self._weights = rates * (shifted - np.clip(shifted, self._lower, self._upper))
        change = (self._weights - self._multipliers) / rates
        return self._plain + float(change @ (self._weights + self._multipliers)) / 2

    def gradient(self) -> Floats:
        self._constraints.weigh(self._weights)
        return self._function.gradient()

    def curvature(self) -> Floats:
        return self._function.curvature()

    @property
    def size(self) -> float:
        return max(abs(self._plain), 1e-3 * self._first)

    @property
    def error(self) -> float:
        """How far the constraints are from where their multipliers say that they should be."""
        moves = (self._weights - self._multipliers) * self._scales / self.stiffness
        return float(np.linalg.norm(moves))

    @property
    def unused(self) -> float:
        """What the multipliers say is to be had from the room left under the bounds aimed at."""
        room = np.where(self._weights > 0, self._upper - self._uses, self._uses - self._lower)
        return float(np.abs(self._weights) @ np.where(self._weights == 0, 0, np.maximum(room, 0)))

    @property
    def passing(self) -> float:
        """The sum of squares of how far the constraints are passed."""
        excess = (self._uses - np.clip(self._uses, self._lower, self._upper)) / self._scales
        return float(excess @ excess)

    def advance(self, stiffen: bool) -> None:
        self._multipliers = self._weights
        self.stiffness *= _STIFFENING if stiffen else 1.0

    def with_own(self, of_rows: Floats) -> Floats:
        return np.concatenate([of_rows, self._weights])

    def ended(self, outcome: Outcome, stop: Stop) -> Outcome:
        """The outcome for the plain function. Unfinished, it prefers a point that is within."""
        multipliers = self.with_own(outcome.multipliers)
        x = self.best[1] if self.best and stop is not Stop.STATIONARY else outcome.x
        self.value(x)
        passed = 0.0 if self.met else self.passing
        return replace(
            outcome, x=x, value=self._plain, stop=stop, multipliers=multipliers, passing=passed
        )

    def _calibrate(self) -> None:
        """Size the first penalty by how much the function can change."""
        self._constraints.weigh(np.zeros(self._uses.size))
        width = np.nan_to_num(self._box.upper - self._box.lower, posinf=1.0)
        slopes = np.abs(np.nan_to_num(self._function.gradient(), posinf=0.0, neginf=0.0))
        change = float(width @ (slopes + np.abs(self._function.curvature()) * width / 2))
        self._first = min(change, abs(self._plain)) or change or abs(self._plain) or 1.0
        self.stiffness = _FIRST_STIFFNESS * self._first / max(1.0, self.passing)
