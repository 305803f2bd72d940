"""Search the levels at which controls are triggered and released, planning again at each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from epicordon.analyses.comparing.scores import score_group
from epicordon.analyses.comparing.thresholds import Threshold, threshold
from epicordon.analyses.comparing.trials import Planned, Planners, Trial
from epicordon.analyses.running.assembly import by_region
from epicordon.analyses.running.replay import Replayer
from epicordon.arrays import Floats
from epicordon.errors import InputError, quoted, suggest
from epicordon.model.decisions import Schedule
from epicordon.model.formulation import Formulation
from epicordon.scenario.parts import Control
from epicordon.scenario.scenario import Scenario

Span = tuple[float, float]
Alerts = str | Iterable[str] | Mapping[str, Span | None]
Point = tuple[float, ...]  # a position on each dial

_GRID = 7
_SPREAD = 1000  # from a grid's highest level to its lowest above 0
_SHARES = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)
_REFINEMENTS = 3
_TIE = 1e-6  # relative


@dataclass(frozen=True, eq=False)
class Dial:
    """One level to search. A release under its trigger is searched as a share of that."""

    threshold: Threshold
    grid: Sequence[float]
    first: float
    share_of: int | None = None  # the trigger's dial


@dataclass(frozen=True, eq=False)
class BestLevels:
    changes: dict[str, object]
    schedule: Schedule | None
    table: xr.Dataset
    as_written: bool


def dials_for(scenario: Scenario, alerts: Alerts) -> list[Dial]:
    """A dial for each named control's trigger and release. Controls may share a parameter."""
    names = [alerts] if isinstance(alerts, str) else alerts
    spans = names if isinstance(names, Mapping) else dict.fromkeys(names)
    if not spans:
        return []
    states = by_region(scenario, Replayer(Formulation(scenario)).run().states)
    dials: dict[str, Dial] = {}
    for name, span in spans.items():
        control = _triggered(scenario, name)
        rising = threshold(scenario, control, "trigger")
        readings = rising.readings(scenario, states)
        dials.setdefault(
            rising.name, _dial(rising, readings[:, control.regions], _checked(name, span))
        )
        if control.release is None:
            continue
        falling = threshold(scenario, control, "release")
        own = falling.readings(scenario, states)
        if np.allclose(own, readings, equal_nan=True) and falling.written <= rising.written > 0:
            share = falling.written / rising.written
            dial = Dial(falling, _SHARES, share, list(dials).index(rising.name))
        else:
            dial = _dial(falling, own[:, control.regions], None)
        dials.setdefault(falling.name, dial)
    return list(dials.values())


def _triggered(scenario: Scenario, name: str) -> Control:
    triggered = {key: each for key, each in scenario.controls.items() if each.trigger}
    if name not in triggered:
        advice = suggest(name, triggered) if triggered else 'Add one, as in trigger = "I >= 500".'
        raise InputError(f"alert {quoted(name)}: it is not a control with a trigger. {advice}")
    return triggered[name]


def _checked(name: str, span: Span | None) -> Span | None:
    if span is not None and not (len(span) == 2 and 0 <= span[0] < span[1] < math.inf):
        raise InputError(
            f"alert {quoted(name)}: the range needs a lowest level of 0 or more, then a higher "
            "one, as in 100:5000."
        )
    return span


def _dial(threshold: Threshold, readings: Floats, span: Span | None) -> Dial:
    """By default, from 0 to the highest that is reached with no control."""
    reached, first = readings[np.isfinite(readings)], threshold.written
    if span:
        low, high = span
        first, least = min(max(first, low), high), low or high / _SPREAD
    else:
        low, high = 0.0, _rounded(reached.max(initial=0.0) or abs(first) or 1.0)
        # Every level under the lowest that is reached acts like 0.
        least = max(min(high / _SPREAD, abs(first) / 10 or high), reached.min(initial=high))
    between = map(_rounded, np.geomspace(least, high, _GRID))
    return Dial(threshold, [low, high, *(each for each in between if low < each < high)], first)


def search_levels(dials: Sequence[Dial], planners: Planners, start: Schedule) -> BestLevels:
    """Turn one dial at a time: a grid, and then closer in on the best."""
    search = _Search(dials, planners, start)
    lines = [search.turn(axis) for axis in range(len(dials))]
    if search.best[1:] != tuple(dial.first for dial in dials[1:]):
        # What the later dials did may have moved the best of the earlier ones.
        lines = [search.turn(axis) for axis in range(len(dials))]
    rows = [(axis, point) for axis, line in enumerate(lines) for point in line]
    leading: dict[str, Sequence[object]] = {
        "searched": [dials[axis].threshold.name for axis, _ in rows],
        "level": [search.levels(point)[axis] for axis, point in rows],
        "best": [point[axis] == search.best[axis] for axis, point in rows],
    }
    table = score_group("trial", [search.done[point].score for _, point in rows], leading)
    same = search.levels(search.best) == [dial.threshold.written for dial in dials]
    return BestLevels(search.changes(search.best), search.done[search.best].schedule, table, same)


class _Search:
    def __init__(self, dials: Sequence[Dial], planners: Planners, start: Schedule) -> None:
        self._dials, self._planners, self._start = dials, planners, start
        self.best: Point = tuple(dial.first for dial in dials)
        self.done: dict[Point, Planned] = {}

    def turn(self, axis: int) -> list[Point]:
        """Move the best point along one axis, and give the points tried on it, in order."""
        whole = self._dials[axis].share_of
        if whole is not None and self.best[whole] == 0:
            return []
        before, after = self.best[:axis], self.best[axis + 1 :]
        positions = {*self._dials[axis].grid, self.best[axis]}
        for _ in range(_REFINEMENTS + 1):
            points = [*((*before, each, *after) for each in sorted(positions)), self.best]
            # Shares that round to one level are one trial.
            line = sorted({self.levels(point)[axis]: point for point in points}.values())
            self._plan(line)
            self.best = self._best_of(line)
            if self._planners.interrupted:
                break
            positions.update(_halfway([point[axis] for point in line], self.best[axis]))
        return line

    def levels(self, point: Point) -> list[float]:
        """A release's level is rounded, unless it and its trigger are as they were written."""

        def level(dial: Dial, position: float) -> float:
            if dial.share_of is None:
                return position
            whole = point[dial.share_of]
            if (position, whole) == (dial.first, self._dials[dial.share_of].threshold.written):
                return dial.threshold.written
            return _rounded(position * whole)

        return [level(*pair) for pair in zip(self._dials, point, strict=True)]

    def changes(self, point: Point) -> dict[str, object]:
        pairs = zip(self._dials, self.levels(point), strict=True)
        return {k: v for dial, level in pairs for k, v in dial.threshold.changes(level).items()}

    def _plan(self, line: Sequence[Point]) -> None:
        known = self.done.get(self.best)
        start = (known and known.schedule) or self._start
        new = [point for point in line if point not in self.done]
        trials = [
            Trial(_named(self.changes(point)), self.changes(point), start=start, with_rules=True)
            for point in new
        ]
        self.done |= zip(new, self._planners.attempt(trials), strict=True)

    def _best_of(self, line: Sequence[Point]) -> Point:
        """Of the levels that tie, the highest, which is the fewest alerts."""
        scores = {point: self.done[point].score for point in line}
        objectives = {point: each.objective for point, each in scores.items() if each.acceptable}
        if not objectives:
            return self.best
        lowest = min(objectives.values())
        return max(
            point for point, each in objectives.items() if each <= lowest + _TIE * abs(lowest)
        )


def _halfway(positions: Sequence[float], best: float) -> Iterator[float]:
    """Between the best position and each of its neighbours, on a log scale where there is one."""
    at = positions.index(best)
    for other in positions[max(at - 1, 0) : at + 2]:
        if other != best:
            yield _rounded(math.sqrt(best * other) if best * other > 0 else (best + other) / 2)


def _named(changes: Mapping[str, object]) -> str:
    return ", ".join(f"{key} = {value}".removesuffix(".0") for key, value in changes.items())


def _rounded(level: float) -> float:
    """To three figures, as one would announce it."""
    return float(f"{level:.3g}")
