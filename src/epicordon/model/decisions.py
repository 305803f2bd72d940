"""A plan as the one flat vector that a solver sees."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from epicordon.arrays import Floats, Ints
from epicordon.errors import InputError
from epicordon.model.switches import sites
from epicordon.scenario.parts import Control, Value
from epicordon.scenario.scenario import Scenario

# A plan by step: for each control, [step, region] or [step, link of its network].
Schedule = Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Part:
    """One control's stretch of the vector: [period, site], or [period, 1] if it is shared."""

    control: Control
    starts: Ints  # [period], its first step
    sites: Ints  # the regions or links where it may act
    entries: int  # regions or links in all
    offset: int

    @property
    def shape(self) -> tuple[int, int]:
        shared = self.control.per == "all"
        return len(self.starts), min(1, len(self.sites)) if shared else len(self.sites)

    @property
    def columns(self) -> Ints | slice:
        """Picks the sites out of all entries, without a copy where it can."""
        return slice(None) if len(self.sites) == self.entries else self.sites

    @property
    def span(self) -> slice:
        return slice(self.offset, self.offset + self.shape[0] * self.shape[1])

    def of(self, vector: Floats) -> Floats:
        """A view of this part of a vector."""
        return vector[self.span].reshape(self.shape)

    def gathered(self, by_period: Floats, combine: np.ufunc = np.add) -> Floats:
        """[period, entry] as this part's shape; a shared decision combines its regions."""
        chosen = by_period[:, self.columns]
        if self.shape[1] < chosen.shape[1]:
            return np.asarray(combine.reduce(chosen, axis=1, keepdims=True))
        return chosen

    def pooled(self, by_step: Floats, combine: np.ufunc = np.add) -> Floats:
        """[step, entry] as this part's shape, combining the steps of each period too."""
        whole = len(by_step) == len(self.starts)
        return self.gathered(by_step if whole else combine.reduceat(by_step, self.starts), combine)


class Decisions:
    """Lays the controls end to end, and holds their bounds."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.parts: dict[str, Part] = {}
        self.size = 0
        for name, control in scenario.controls.items():
            allowed = sites(control, scenario)
            starts = np.arange(0, scenario.horizon.steps, control.every)
            part = Part(control, starts, np.flatnonzero(allowed), len(allowed), self.size)
            self.parts[name], self.size = part, part.span.stop
        # A decision that holds for several steps or regions keeps within the bounds of each.
        self.lower = self.vector(lambda p: p.pooled(self.bound(p, p.control.lower), np.maximum))
        self.upper = self.vector(lambda p: p.pooled(self.bound(p, p.control.upper), np.minimum))
        self._check_bounds()

    @property
    def least(self) -> Floats:
        """The plan nearest to doing nothing."""
        return np.clip(np.zeros_like(self.lower), self.lower, self.upper)

    def vector(self, values: Callable[[Part], Floats]) -> Floats:
        """A new vector, from each part's values."""
        vector = np.empty(self.size)
        for part in self.parts.values():
            part.of(vector)[...] = values(part)
        return vector

    def schedule(self, vector: Floats) -> dict[str, Floats]:
        steps = np.arange(self._scenario.horizon.steps)
        schedule = {}
        for name, part in self.parts.items():
            schedule[name] = np.zeros((len(steps), part.entries))
            schedule[name][:, part.columns] = part.of(vector)[steps // part.control.every]
        return schedule

    def nearest(self, schedule: Schedule) -> Floats:
        """A vector within the bounds that is close to `schedule`, to start a search from."""

        def values(part: Part) -> Floats:
            by_step = schedule.get(part.control.name)
            if by_step is None:
                return np.zeros(part.shape)
            return part.pooled(by_step) / part.pooled(np.ones_like(by_step))

        return np.clip(self.vector(values), self.lower, self.upper)

    def bound(self, part: Part, value: Value) -> Floats:
        """A control's lower or upper bound, [step, entry]."""
        by_step = value.by_step[:-1]
        if part.control.per != "link":
            return by_step
        return by_step[:, self._scenario.networks[str(part.control.network)].targets]

    def _check_bounds(self) -> None:
        for name, part in self.parts.items():
            periods, _ = np.nonzero(part.of(self.lower) > part.of(self.upper))
            if len(periods):
                day = self._scenario.horizon.days[part.starts[periods[0]]]
                raise InputError(
                    f"controls.{name}: the decision taken on day {day:g} holds for several days or "
                    "regions, and no one value is within all their bounds. Widen min "
                    "and max, or change every or per."
                )
