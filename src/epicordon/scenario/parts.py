"""The checked parts of a scenario, with every file read and every value worked out."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from epicordon.arrays import Flags, Floats, Ints
from epicordon.scenario.schemes import Scheme
from epicordon.symbolic.syntax import Expression


@dataclass(frozen=True)
class Horizon:
    """The steps of a run."""

    steps: int
    step: float
    first_day: float
    start: datetime.date | None
    scheme: Scheme

    @property
    def days(self) -> Floats:
        """The value of `t` at the start of each step, then on the last day: [steps + 1]."""
        return np.round(self.first_day + self.step * np.arange(self.steps + 1.0), 10)


@dataclass(frozen=True, eq=False)
class Value:
    """A finite number for each region and day. A row is stored once, however long it holds."""

    rows: Floats  # [row, region]; a pooled limit has one column
    row_of_step: Ints  # [steps + 1]
    expression: Expression | None = None  # what the rows were worked out from

    @property
    def by_step(self) -> Floats:
        """[steps + 1, region]"""
        return self.rows[self.row_of_step]

    def on(self, steps: int | slice | Ints) -> Floats:
        """`by_step[steps]`, without laying out the other steps."""
        return self.rows[self.row_of_step[steps]]


@dataclass(frozen=True)
class Flow:
    """People a day from one compartment to another. A missing end is a birth or a death."""

    source: str | None
    target: str | None
    rate: Expression
    infection: bool


@dataclass(frozen=True)
class Move:
    """People travelling along a network's links."""

    network: str
    rate: Expression
    pull: Expression
    compartments: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Model:
    compartments: tuple[str, ...]
    outside: tuple[str, ...]
    definitions: Mapping[str, Expression]
    flows: tuple[Flow, ...]
    moves: tuple[Move, ...]
    noise: tuple[str, ...]
    infected: tuple[str, ...]
    susceptible: Mapping[str, Value]  # disease-free counts for R0; empty for the default

    @property
    def inside(self) -> tuple[str, ...]:
        """The compartments that `N` counts."""
        return tuple(name for name in self.compartments if name not in self.outside)


@dataclass(frozen=True, eq=False)
class Control:
    """An enabled control."""

    name: str
    per: Literal["region", "all", "link"]
    lower: Value  # by region; a link reads its receiving region's
    upper: Value
    cost: Expression | None
    regions: Flags  # [region]
    sources: Flags  # [region]
    every: int  # steps for which one decision holds
    network: str | None
    trigger: Expression | None
    source_trigger: Expression | None
    release: Expression | None
    delay: int  # steps
    triggered_for: Floats  # [region]: steps for which it had been on alert before the first
    source_triggered_for: Floats


@dataclass(frozen=True, eq=False)
class ObjectiveTerms:
    daily: Expression | None
    final: Expression | None
    regions: Flags  # [region]


@dataclass(frozen=True, eq=False)
class Limit:
    """An enabled limit: a ceiling, a floor, or both."""

    name: str
    quantity: Expression
    per: Literal["day", "total", "to date"]
    pooled: bool
    regions: Flags  # [region]
    upper: Value | None
    lower: Value | None
