"""Which stretch of time each row of an observed table speaks for."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epicordon.arrays import Flags, Floats, Ints
from epicordon.scenario.fitting.parts import Observed
from epicordon.scenario.parts import Horizon
from epicordon.scenario.values.series import start_of

SAME_DAY = 1e-6  # days
DAYS_FORECAST = 14  # past the last report, at least

# Months differ in length and holidays shift reports, so a gap a little over the usual one is whole.
_SLACK = 1.5
_GAPS_TO_JUDGE = 5
_A_MONDAY = 4  # in days from 1970


@dataclass(frozen=True, eq=False)
class TimedRows:
    """Rows in order of region and then time. A level opens and closes at the same moment."""

    regions: Ints
    opens: Floats
    closes: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    def take(self, chosen: Flags | Ints) -> TimedRows:
        return TimedRows(*(column[chosen] for column in vars(self).values()))

    @property
    def firsts(self) -> Flags:
        """Whether each is its region's first."""
        return np.not_equal(np.diff(self.regions, prepend=self.regions[:1] - 1), 0)


def steps_until(day: float, horizon: Horizon) -> int:
    """The fewest steps that reach a day."""
    return math.ceil((day - horizon.first_day) / horizon.step - SAME_DAY)


def timed_rows(observed: Observed, horizon: Horizon, notes: list[str]) -> TimedRows:
    """Every row of the table, within the horizon or not, with the time that it covers."""
    rows = _dated_rows(observed, horizon, notes)
    if observed.settings.kind == "count":
        return _counted_periods(rows, observed, horizon, notes)
    if observed.settings.kind == "cumulative":
        notes.append("the rises from row to row are fitted, so earlier cases do no harm.")
        return _increments(rows, horizon)
    return rows


def _dated_rows(observed: Observed, horizon: Horizon, notes: list[str]) -> TimedRows:
    """Each row once, at its value of `t`."""
    series, days = observed.series, observed.series.times
    if series.clock == "step":
        days = horizon.first_day + horizon.step * days
    elif series.clock == "date":
        days = days - start_of(horizon, observed.place) + horizon.first_day
    rows = TimedRows(series.regions, days, days, series.values).take(
        np.lexsort((days, series.regions))
    )
    new = rows.firsts | (np.diff(rows.closes, prepend=np.nan) != 0)
    if not new.all():
        notes.append(f"{(~new).sum():,} rows repeat another exactly, and count once.")
    return rows.take(new)


def _counted_periods(
    rows: TimedRows, observed: Observed, horizon: Horizon, notes: list[str]
) -> TimedRows:
    """A count covers the time since the row before, but a missing row's share stays missing."""
    gaps = np.where(rows.firsts, np.nan, np.diff(rows.closes, prepend=np.nan))
    stated, dated = observed.settings.period, dating(observed, horizon)
    usual = (
        _usual_gaps(rows, gaps, horizon, dated) if stated is None else np.full(len(rows), stated)
    )
    if dated == "start":
        gaps = np.roll(gaps, -1)
    whole = gaps <= (_SLACK * usual if stated is None else usual + SAME_DAY)
    lengths = np.where(whole, gaps, usual)
    if stated is not None and whole.any():  # it is a ceiling, which a first row need not reach
        lengths[np.isnan(gaps)] = np.median(gaps[whole])
    common = float(np.median(lengths))
    span = "the day" if common == 1 else f"the {common:g} days"
    side = "from" if dated == "start" else "up to"
    notes.append(f'each row counts {span} {side} its date (override: "dated" and "period").')
    if holes := int((~whole & ~np.isnan(gaps)).sum()):
        notes.append(
            f"rows are missing in {holes:,} places, and nothing is assumed of those days. If the "
            f"next row makes up for them, add period = {np.nanmax(gaps):g}."
        )
    if dated == "start":
        return replace(rows, closes=rows.opens + lengths)
    return replace(rows, opens=rows.closes - lengths)


def dating(observed: Observed, horizon: Horizon) -> str:
    """Whether a count's date marks the end of its period, as is usual, or the start."""
    header = (observed.settings.time or "").casefold()
    if observed.settings.dated or "end" in header:
        return observed.settings.dated or "end"
    series = observed.series
    on_mondays = series.clock == "date" and (series.times % 7 == _A_MONDAY).all()
    if any(word in header for word in ("start", "begin", "commenc")) or (
        on_mondays and "week" in header
    ):
        return "start"
    # Such a table would otherwise have a period before the run, and none at its end.
    rows, (first, last) = _dated_rows(observed, horizon, []), horizon.days[[0, -1]]
    on_first_day = np.abs(rows.closes - first) < SAME_DAY
    within = rows.closes.min() > first - SAME_DAY and rows.closes.max() < last - SAME_DAY
    return "start" if within and rows.values[on_first_day].any() else "end"


def _usual_gaps(rows: TimedRows, gaps: Floats, horizon: Horizon, dated: str) -> Floats:
    """For each row, its region's usual spacing. Missing rows only widen gaps, so take a low one."""
    if np.isnan(gaps).all():
        first, last = horizon.days[[0, -1]]
        to_edge: Floats = last - rows.opens if dated == "start" else rows.closes - first
        return np.maximum(to_edge, SAME_DAY)
    by_region = pd.Series(gaps).groupby(rows.regions)
    own = by_region.transform("quantile", 0.1, interpolation="lower")
    overall = np.nanquantile(gaps, 0.1, method="lower")
    return np.where(by_region.transform("count") >= _GAPS_TO_JUDGE, own, overall)


def _increments(rows: TimedRows, horizon: Horizon) -> TimedRows:
    """A running total as counts. A region's first row is only a baseline, unless it is alone."""
    firsts = rows.firsts
    alone = firsts & np.roll(firsts, -1) & (rows.closes > horizon.first_day)
    opens = np.where(firsts, horizon.first_day, np.roll(rows.closes, 1))
    values = rows.values - np.where(firsts, 0.0, np.roll(rows.values, 1))
    return replace(rows, opens=opens, values=values).take(~firsts | alone)
