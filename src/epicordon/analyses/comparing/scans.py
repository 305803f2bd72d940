"""The best plan for each of a key's values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from epicordon.analyses.comparing.scores import score_group
from epicordon.analyses.comparing.trials import Planned, Planners, Trial
from epicordon.errors import InputError, listed
from epicordon.model.decisions import Schedule
from epicordon.scenario.scenario import Scenario
from epicordon.scenario.schema.fields import is_number

MOST_VALUES = 1000
# Every fourth value is planned first, then those halfway between, then the rest. The order is
# fixed, so that no plan depends on how many workers there are or on which finishes first.
_STRIDES = (4, 2, 1)


@dataclass(frozen=True)
class Scan:
    key: str
    values: list[Any]

    @classmethod
    def of(cls, scenario: Scenario, asked: Mapping[str, Iterable[Any]]) -> Scan:
        """Refuse, before any work, a scan in which no value could be planned."""
        if not isinstance(asked, Mapping) or len(asked) != 1:
            given = f", not {listed(asked)}" if isinstance(asked, Mapping) else ""
            raise InputError(f"scan: it takes one key with its values{given}. Scan one at a time.")
        ((key, given_values),) = asked.items()
        if isinstance(given_values, str) or not isinstance(given_values, Iterable):
            raise InputError(f"scan {key}: it needs a list of values, as in [0.2, 0.3, 0.4].")
        values = [each.item() if isinstance(each, np.generic) else each for each in given_values]
        if not 0 < len(values) <= MOST_VALUES:
            raise InputError(
                f"scan {key}: it has {len(values):,} values. Give 1 to {MOST_VALUES:,}."
            )
        scan = cls(key, sorted(set(values)) if all(map(is_number, values)) else values)
        errors = []
        for value in scan.values:
            try:
                scenario.changed(set={key: value})
            except InputError as error:
                errors.append(error)
            else:
                return scan
        raise errors[0]

    def run(self, planners: Planners, first: Schedule) -> xr.Dataset:
        """Each plan starts from the nearest one found so far, and the first few from `first`."""
        done: dict[int, Planned] = {}
        for stride in _STRIDES:
            wave = [index for index in range(0, len(self.values), stride) if index not in done]
            trials = [self._trial(index, _nearest(done, index) or first) for index in wave]
            done |= zip(wave, planners.attempt(trials), strict=True)
        numeric = all(map(is_number, self.values))
        values = [float(each) if numeric else str(each) for each in self.values]
        scores = [done[index].score for index in range(len(values))]
        return score_group("value", scores, {"value": values}).assign_attrs(key=self.key)

    def _trial(self, index: int, start: Schedule) -> Trial:
        value = self.values[index]
        return Trial(f"{self.key} = {value}", {self.key: value}, start=start, with_rules=True)


def _nearest(done: Mapping[int, Planned], index: int) -> Schedule | None:
    usable = [other for other, each in done.items() if each.score.acceptable and each.schedule]
    return done[min(usable, key=lambda other: abs(other - index))].schedule if usable else None
