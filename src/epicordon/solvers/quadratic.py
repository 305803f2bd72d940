"""Minimise the quasi-Newton model of a function over the feasible set.

The model is a diagonal plus a few vectors. Given the mix of those vectors, its minimum is a
projection in the diagonal metric, so Newton's method runs on the mix alone. A mix of 0 gives the
scaled gradient step, which for a control with a quadratic cost is the sweep's update.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from epicordon.arrays import Floats, Ints
from epicordon.solvers.box import Box
from epicordon.solvers.memory import Centre, Memory
from epicordon.solvers.pair_loops import AT_ONCE
from epicordon.solvers.polytope import Polytope

if TYPE_CHECKING:
    from epicordon.solvers.projection import Projection

_MOST_NEWTON_STEPS = 5
_LENGTHS = (1.0, 0.3, 0.09, 0.02)
_ENOUGH = 0.1  # of the model's fall: a Newton step that adds or leaves less is the last


class Quadratic:
    """The model at one point after another. It owns its work arrays."""

    def __init__(self, feasible: Box, pairs: int) -> None:
        self._box = feasible
        self.memory = Memory(feasible, pairs)
        self.projection = None
        if isinstance(feasible, Polytope) and feasible.rows:
            from epicordon.solvers.projection import Projection

            self.projection = Projection(feasible)
        size = feasible.lower.size
        self.point, self._spare_point = np.empty(size), np.empty(size)
        self._free, self._spare_free = np.empty(size, bool), np.empty(size, bool)
        self._aim = np.empty(size if self.projection or pairs > AT_ONCE else 0)
        self._at = Centre(self.point, self.point, self.point)
        self.prices = self.projection.prices if self.projection else np.zeros(0)
        self._plain = (0.0, 0.0, np.zeros(0))

    def nearest(self, x: Floats) -> Floats | None:
        """The nearest feasible point, as a new array. Each decision is measured by its range."""
        box, aim = self._box, np.array(x, np.float64)
        if self.projection:
            width = box.upper - box.lower
            reach = np.where(np.isfinite(width) & (width > 0), width, 1.0) ** 2
            if not self.projection.shift(aim, reach):
                inside = self.projection.polytope.inside
                return None if inside is None else np.clip(inside, box.lower, box.upper)
        return np.clip(aim, box.lower, box.upper, out=aim)

    def centre(self, x: Floats, gradient: Floats, reach: Floats) -> bool:
        """Find the scaled gradient step from `x`. False if it cannot be projected."""
        self._at = Centre(x, gradient, reach)
        plain = self._try(np.zeros(0))
        if plain is not None:
            self._plain = plain
            self._keep()
        return plain is not None

    def propose(self) -> tuple[float, float]:
        """Improve `point` as far as is worth the work. Returns its slope and predicted fall."""
        slope, square, along = self._plain
        if not along.size:
            return slope, -slope - square / 2
        try:
            return self._newton(slope, square, along)
        except np.linalg.LinAlgError:
            self.memory.clear()
            self.centre(*self._at)
            return self.propose()

    def learn(self, x: Floats, gradient: Floats, fall: float) -> float | None:
        """Remember the step from the centre to `x`, unless the function did not bend upward.

        Returns the curvature along it over the metric's: a mean of the two usual ratios.
        """
        products = self.memory.add(self._at, x, gradient, self._free, fall)
        if products is None:
            return None
        bend, step, change = products
        if self.projection:
            change -= self._held(self.projection, self.memory.slots[-1:])[1, 1]
        low = bend / step
        return math.sqrt(low * max(low, change / bend))

    def _newton(self, slope: float, square: float, along: Floats) -> tuple[float, float]:
        whole, reduced = self._middles()
        inverse = np.linalg.inv(whole)
        fall = along @ inverse @ along / 2 - slope - square / 2
        mix = np.zeros(along.size)
        for count in range(_MOST_NEWTON_STEPS):
            if count:
                reduced = self._middles()[1]
            change = np.linalg.solve(reduced, along - whole @ mix)
            for length in _LENGTHS:
                tried = self._try(mix + length * change)
                if tried and tried[0] < 0:
                    gain = tried[2] @ inverse @ tried[2] / 2 - tried[0] - tried[1] / 2 - fall
                    if gain > 0:
                        break
            else:
                break
            self._keep()
            slope, square, along = tried
            mix, fall = mix + length * change, fall + gain
            error = along - whole @ mix
            left = abs(error @ np.linalg.solve(reduced, error) - error @ inverse @ error) / 2
            if length == 1 and min(gain, left) < _ENOUGH * fall:
                break
        return slope, float(fall)

    def _try(self, mix: Floats) -> tuple[float, float, Floats] | None:
        if self._aim.size:
            self.memory.aim(self._at, mix, self._aim)
        if self.projection and not self.projection.shift(self._aim, self._at.reach):
            return None
        return self.memory.measure(self._at, mix, self._aim, self._spare_point, self._spare_free)

    def _keep(self) -> None:
        self.point, self._spare_point = self._spare_point, self.point
        self._free, self._spare_free = self._spare_free, self._free
        if self.projection:
            self.prices = self.projection.prices

    def _middles(self) -> tuple[Floats, Floats]:
        whole, reduced = self.memory.middles(self._at.reach, self._free)
        if self.projection:
            reduced += self._held(self.projection, self.memory.slots)
        return whole, reduced

    def _held(self, projection: Projection, slots: Ints) -> Floats:
        return projection.held(self.prices, self._free, self._at.reach, self.memory.pairs, slots)
