"""A diagonal guess at the second derivative, which puts all decisions on one footing.

A decision's own cost gives the best guess. Where that bends little or not at all, the guess is
that the decision's recent slope would be used up over its range. One factor, learnt from the
steps, then corrects them all.
"""

from functools import partial

import numpy as np

from epicordon.arrays import Floats
from epicordon.compiling import compiled
from epicordon.cores import in_parts
from epicordon.solvers.box import Box

_FADING = 0.7  # of a slope, each iteration
_BEND = 0.3  # of the slope over the range
_FLATTEST = 1e-9  # of the steepest slope
_FACTORS = (1e-4, 1e30)
_DITHER = 0.2
_SLOWEST = 1e-3  # of its own pace: the most that a small claim is held back


class Scaling:
    """Holds `reach`, the inverse of the guess.

    With `sharing`, decisions that have no cost of their own compete for a limit. The best plan is
    then nearly all-or-nothing, and two changes lead to better ones: large claims move faster than
    small ones, which fill the gaps; and like decisions differ a little, which breaks their ties.
    """

    def __init__(
        self, box: Box, x: Floats, gradient: Floats, curvature: Floats, sharing: bool
    ) -> None:
        self._width = box.upper - box.lower
        unbounded = np.isinf(self._width)
        self._width[unbounded] = np.maximum(np.abs(x[unbounded]), 1.0)
        self._swing = np.abs(gradient) * self._width  # how much each can change the function
        self._top = float(self._swing.max(initial=0.0))
        bends = np.maximum(curvature, 0.0) @ self._width**2 / 2
        self.variation = float(self._swing.sum() + bends)
        self._factor = 1.0
        self._dither = None
        if sharing and not (curvature > 0).any():
            self._dither = np.exp(np.random.default_rng(0).uniform(-_DITHER, _DITHER, x.size))
        self.reach = np.empty(x.size)
        self.update(gradient, curvature, 1.0)

    def update(self, gradient: Floats, curvature: Floats, stiffer: float) -> None:
        self._factor = min(max(self._factor * stiffer, _FACTORS[0]), _FACTORS[1])
        least = max(_FLATTEST * self._top, 1e-150)
        arrays = gradient, curvature, self._width, self._swing, self.reach
        tops = in_parts(partial(_rescale, *arrays, least, self._factor), gradient.size)
        self._top = max(tops)
        if self._dither is not None:
            _favour_large_claims(self._swing, self._top, self._dither, self.reach)


@compiled
def _rescale(
    gradient: Floats,
    curvature: Floats,
    width: Floats,
    swing: Floats,
    reach: Floats,
    least: float,
    factor: float,
    start: int,
    stop: int,
) -> float:
    """Returns the largest swing."""
    gradient, curvature, width = gradient[start:stop], curvature[start:stop], width[start:stop]
    swing, reach = swing[start:stop], reach[start:stop]
    for i in range(swing.size):
        swing[i] = max(abs(gradient[i]) * width[i], _FADING * swing[i], least)
        square = max(width[i] * width[i], 1e-60)
        reach[i] = square / (factor * max(curvature[i] * square, _BEND * swing[i]))
    # Positive numbers are in the order of their bits, and a maximum of integers vectorises.
    bits, top = swing.view(np.int64), 0
    for i in range(bits.size):
        top = max(top, bits[i])
    return float(np.int64(top).view(np.float64))


@compiled
def _favour_large_claims(swing: Floats, top: float, dither: Floats, reach: Floats) -> None:
    for i in range(swing.size):
        root = np.sqrt(swing[i] / top)
        reach[i] *= dither[i] * max(root * np.sqrt(root), _SLOWEST)
