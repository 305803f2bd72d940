"""How much is still to be gained, as a share of the objective. It has no unit and no scale."""

import math

from epicordon.arrays import Floats
from epicordon.compiling import compiled
from epicordon.cores import in_parts
from epicordon.solvers.box import Box

_LEAST_WINDOW = 10  # iterations
_CAUTION = 10.0
_SMALLEST_SHARE = 1e-6


class Trail:
    """The values that a descent has passed through.

    `variation` is roughly how much the function changes over the feasible set. An objective that
    is mostly a constant, or that ends near 0, is not a fair measure of a gain.
    """

    def __init__(self, value: float, variation: float) -> None:
        self.values = [value]
        self._variation = variation

    @property
    def scale(self) -> float:
        size, gained = abs(self.values[-1]), self.values[0] - self.values[-1]
        least = _SMALLEST_SHARE * max(size, gained)
        return max(min(size, self._variation + gained), least, 1e-300)

    def estimate(self, predicted: float) -> float:
        """The gain to come, from a model's prediction and from the last quarter of the descent."""
        window = max(_LEAST_WINDOW, len(self.values) // 4)
        if len(self.values) <= window:
            return math.inf
        return _CAUTION * max(predicted, self.values[-1 - window] - self.values[-1])


def gap(x: Floats, gradient: Floats, curvature: Floats, box: Box) -> float:
    """The most that could be gained if nothing bent but each decision's own cost.

    For a convex function this is a true bound, but a loose one where decisions
    with no curvature of their own end between their bounds.
    """
    arrays = x, gradient, curvature, box.lower, box.upper
    return sum(in_parts(lambda start, stop: _gap(*(each[start:stop] for each in arrays)), x.size))


@compiled
def _gap(x: Floats, gradient: Floats, curvature: Floats, lower: Floats, upper: Floats) -> float:
    total = 0.0
    for i in range(x.size):
        pull = -gradient[i]
        bend = max(curvature[i], 1e-200)
        step = min(max(pull / bend, lower[i] - x[i]), upper[i] - x[i])
        total += step * (pull - 0.5 * bend * step)
    return total
