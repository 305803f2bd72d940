"""The ways to take a step. To add one, give `Scheme` a member."""

from enum import StrEnum
from typing import Self

Shares = tuple[float, ...]


class Scheme(StrEnum):
    """An explicit Runge-Kutta rule, by its name in a scenario and its Butcher tableau."""

    EULER = "euler", "Euler steps: each flow moves step × rate."
    EXPONENTIAL = (
        "exponential",
        "Exponential steps: outflows are scaled so that no count goes negative.",
        True,
    )
    RK4 = (
        "rk4",
        "Classical Runge-Kutta steps, for continuous time.",
        False,
        ((0.5,), (0, 0.5), (0, 0, 1)),
        (1 / 6, 1 / 3, 1 / 3, 1 / 6),
    )

    words: str
    damped: bool  # for a single stage: all that leaves a compartment is scaled by (1 − e^−h) / h
    stages: tuple[Shares, ...]  # for each after the first, its share of each earlier one's rates
    weights: Shares  # of each stage in the step

    def __new__(
        cls,
        name: str,
        words: str = "",
        damped: bool = False,
        stages: tuple[Shares, ...] = (),
        weights: Shares = (1,),
    ) -> Self:
        scheme = str.__new__(cls, name)
        scheme._value_, scheme.words = name, words
        scheme.damped, scheme.stages, scheme.weights = damped, stages, weights
        return scheme

    @property
    def continuous(self) -> bool:
        """Whether it reads the model inside a step, and so stands for differential equations."""
        return bool(self.stages)
