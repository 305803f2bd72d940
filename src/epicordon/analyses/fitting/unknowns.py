"""What a fit is to find, as one flat vector on a scale where a change of 1 is a large one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from epicordon.arrays import Floats, Ints
from epicordon.model import names
from epicordon.model.problem import own_rows
from epicordon.scenario.fitting.parts import Fitted
from epicordon.scenario.parts import Value
from epicordon.scenario.scenario import Scenario
from epicordon.solvers.box import Box

# A logarithm never reaches 0, so below this share of a typical value the scale turns straight.
_NEAR_ZERO = 1e-3


@dataclass(frozen=True)
class Scale:
    """log(value + unit) for what cannot be negative, and value / unit for the rest."""

    logarithmic: bool
    unit: float

    @classmethod
    def of(cls, fitted: Fitted, guess: Floats) -> Scale:
        width = fitted.upper - fitted.lower
        typical = float(np.abs(guess).mean()) or min(width, 1.0)
        if fitted.lower < 0:
            return cls(False, width / 4 if np.isfinite(width) else typical)
        return cls(True, 0.0 if fitted.lower > 0 else _NEAR_ZERO * min(typical, width))

    def scaled(self, values: ArrayLike) -> Floats:
        values = np.asarray(values, dtype=float)
        return np.asarray(np.log(values + self.unit) if self.logarithmic else values / self.unit)

    def values(self, x: Floats) -> Floats:
        if not self.logarithmic:
            return x * self.unit
        if not self.unit:
            return np.exp(x)
        # This form is exactly 0 on the lower bound, where a rounding error would be negative.
        return np.asarray(self.unit * np.expm1(x - np.log(self.unit)))

    def slope(self, x: Floats) -> Floats:
        return np.exp(x) if self.logarithmic else np.full(x.shape, self.unit)


@dataclass(frozen=True, eq=False)
class Stretch:
    """One fitted name's stretch of the vector: [period, region], or [period, 1] if it is shared."""

    fitted: Fitted
    scale: Scale
    guess: Floats
    offset: int

    @property
    def name(self) -> str:
        return self.fitted.name

    @property
    def input(self) -> str:
        return (names.initial if self.fitted.initial else names.parameter)(self.name)

    @property
    def by_region(self) -> bool:
        return self.fitted.settings.per == "region"

    @property
    def span(self) -> slice:
        return slice(self.offset, self.offset + self.guess.size)

    @property
    def positions(self) -> Ints:
        return np.arange(self.span.start, self.span.stop).reshape(self.guess.shape)

    def of(self, vector: Floats) -> Floats:
        return vector[self.span].reshape(self.guess.shape)

    def values(self, x: Floats) -> Floats:
        return np.clip(self.scale.values(self.of(x)), self.fitted.lower, self.fitted.upper)

    def rows(self, x: Floats) -> Floats:
        """[period, region]"""
        return self.scale.values(self.of(x)) * self.fitted.regions

    def pulled_back(self, x: Floats, by_row: Floats) -> Floats:
        """A gradient in `rows` as one in the vector."""
        if not self.by_region:
            by_row = by_row[:, self.fitted.regions].sum(axis=1, keepdims=True)
        return by_row * self.scale.slope(self.of(x))

    def row_of_step(self, steps: int) -> Ints:
        """The last period's value holds from then on."""
        return np.minimum(own_rows(steps) // (self.fitted.every or 1), len(self.guess) - 1)


class Unknowns:
    """Lays the fitted names end to end. Their periods cover the first `steps` steps."""

    def __init__(self, scenario: Scenario, steps: int) -> None:
        self.stretches: list[Stretch] = []
        self.size = 0
        for name, fitted in scenario.fitting.fitted.items():
            written = (scenario.initial if fitted.initial else scenario.parameters)[name]
            guess = _guess(fitted, written, max(steps, 1))
            self.stretches.append(Stretch(fitted, Scale.of(fitted, guess), guess, self.size))
            self.size += guess.size
        self.owner = np.repeat(
            np.arange(len(self.stretches)), [each.guess.size for each in self.stretches]
        )
        self.first = self.vector(lambda stretch: stretch.scale.scaled(stretch.guess))
        self.box = Box(
            self.vector(lambda stretch: stretch.scale.scaled(stretch.fitted.lower)),
            self.vector(lambda stretch: stretch.scale.scaled(stretch.fitted.upper)),
        )

    def vector(self, values: Callable[[Stretch], ArrayLike]) -> Floats:
        vector = np.empty(self.size)
        for stretch in self.stretches:
            stretch.of(vector)[...] = values(stretch)
        return vector


def _guess(fitted: Fitted, written: Value, steps: int) -> Floats:
    """The written value's mean over each period, and over the regions if it is shared."""
    starts = np.arange(0, steps, fitted.every or steps)
    by_step = written.on(slice(steps))
    guess = np.add.reduceat(by_step, starts) / np.diff(starts, append=steps)[:, None]
    if fitted.settings.per == "all":
        guess = guess[:, fitted.regions].mean(axis=1, keepdims=True)
    return np.clip(guess, fitted.lower, fitted.upper)
