"""What is kept of many paths: sums, a few numbers for each, and the counts of the first few."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from epicordon.analyses.uncertain.batch import Batch, Lot, quantity_of
from epicordon.analyses.uncertain.restraints import beyond
from epicordon.arrays import Floats, Ints
from epicordon.model import names
from epicordon.output.totals import sick
from epicordon.scenario.scenario import Scenario

# Bands come from the first paths. A large problem gives up paths first, and then days.
_MOST_KEPT, _FEWEST_KEPT, _FEWEST_DAYS = 1000, 200, 20
_NUMBERS_FOR_MORE_PATHS, _NUMBERS_FOR_MORE_DAYS = 2**22, 2**24

Heading = tuple[str, str]  # a kind of thing, and which one


@dataclass(frozen=True, eq=False)
class Tally:
    sums: dict[Heading, Any] = field(default_factory=dict)  # arrays, or Moments
    by_path: dict[Heading, list[Floats]] = field(default_factory=dict)  # pieces of [path, ...]

    def absorb(self, other: Tally) -> Tally:
        """Add the paths that come next."""
        for key, more in other.sums.items():
            self.sums[key] = self.sums[key] + more if key in self.sums else more
        for key, pieces in other.by_path.items():
            self.by_path.setdefault(key, []).extend(pieces)
        return self

    def each(self, kind: str, name: str = "") -> Floats:
        return np.concatenate(self.by_path[kind, name])


def combined(tallies: Iterable[Tally]) -> Tally:
    return reduce(Tally.absorb, tallies, Tally())


def kept_for_bands(scenario: Scenario) -> tuple[int, Ints]:
    """How many paths, and which steps: at most one a day, unless that leaves too few."""
    horizon = scenario.horizon
    numbers = len(scenario.regions) * len(scenario.model.compartments)
    affordable = _NUMBERS_FOR_MORE_DAYS // (_FEWEST_KEPT * numbers)
    stride = max(round(1 / horizon.step), math.ceil(horizon.steps / max(1, affordable)))
    stride = max(1, min(stride, horizon.steps // _FEWEST_DAYS))
    steps = np.append(np.arange(0, horizon.steps, stride), horizon.steps)
    paths = _NUMBERS_FOR_MORE_PATHS // (numbers * len(steps))
    return min(max(paths, _FEWEST_KEPT), _MOST_KEPT), steps


def tally_of(batch: Batch, lot: Lot) -> Tally:
    """The paths of the batch's latest run, with its adjoint if it has one."""
    scenario, paths = batch.scenario, slice(lot.count)
    # What is left below 0 is rounding.
    counts = {n: np.maximum(batch.state(n)[paths], 0.0) for n in scenario.model.compartments}
    outputs = [names.COST, names.INFECTIONS, names.OVERDRAWN, *map(quantity_of, scenario.limits)]
    outputs += [
        output(name) for name in scenario.controls for output in (names.in_force, names.active)
    ]
    tally = Tally(
        {("output", name): batch.output(name)[paths].sum(axis=0) for name in outputs},
        {("objective", ""): [batch.objectives()[paths]]},
    )
    most, steps = kept_for_bands(scenario)
    for name, rows in counts.items():
        tally.sums["count", name] = rows.sum(axis=0)
        if lot.first < most:
            tally.by_path["count", name] = [rows[: most - lot.first, steps].astype(np.float32)]
    for name, gauge in batch.gauges.items():
        held = (beyond(gauge, batch.readings(name)[paths]) <= 0).all(axis=(1, 2))
        tally.by_path["held", name] = [held.astype(float)]
    if scenario.model.infected:
        tally.absorb(_outbreaks(batch, paths, counts))
    if batch.setup.adjoints:
        batch.kernel.seed(names.COST)[...] = 1.0
        for name in scenario.limits:
            batch.kernel.seed(quantity_of(name))[...] = 0.0
        batch.kernel.backward()
        for name in counts:
            tally.sums["adjoint", name] = batch.by_path(batch.kernel.adjoint(name))[paths].sum(0)
    return tally


def _outbreaks(batch: Batch, paths: slice, counts: Mapping[str, Floats]) -> Tally:
    """`counts` are [path, day, region]."""
    model, tally = batch.scenario.model, Tally()
    tally.by_path["infections", ""] = [batch.output(names.INFECTIONS)[paths].sum(axis=(1, 2))]
    cases = np.sum([counts[name].sum(axis=2) for name in sick(model)], axis=0)
    tally.by_path["peak", ""] = [cases.max(axis=1)]
    if batch.setup.whole_people:
        infected = np.sum([counts[name] for name in model.infected], axis=0)
        everywhere = infected.sum(axis=2)
        tally.by_path["over", ""] = [(everywhere[:, -1] == 0).astype(float)]
        tally.sums["over", ""] = (everywhere == 0).sum(axis=0)
        tally.sums["arrived", ""] = np.logical_or.accumulate(infected > 0, axis=1).sum(axis=0)
    return tally
