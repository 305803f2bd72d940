"""What real counts need before a fit: negative revisions absorbed, and the week's rhythm known."""

from bisect import bisect_right

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epicordon.arrays import Floats, Ints
from epicordon.scenario.fitting.periods import SAME_DAY, TimedRows

WEEK = 7

_FEWEST_A_DAY = 5  # on average over a week; with fewer, a day's share is mostly chance
_WEEKS_TO_TELL = 3
_CLEAR_PATTERN = 5.0  # an F ratio that chance passes in under 1% of three-week series
_PATTERN_THAT_MATTERS = 0.1


def pooled_revisions(rows: TimedRows) -> Ints:
    """For each row, the report that it joins, or -1. No report's sum is negative.

    The running total is believed at as many rows as can be without its falling. The rows between
    two of those make one report, so a revision cancels what it corrects and no case is lost.
    """
    closing = np.ones(len(rows), dtype=bool)
    used = np.ones(len(rows), dtype=bool)
    for region in np.unique(rows.regions[rows.values < 0]):
        start, stop = np.searchsorted(rows.regions, [region, region + 1])
        believed = _longest_rise(np.cumsum([0.0, *rows.values[start:stop]])) + start
        closing[start:stop] = used[start:stop] = False
        closing[believed[1:] - 1] = used[believed[0] : believed[-1]] = True
    return np.where(used, np.cumsum(closing) - closing, -1)


def _longest_rise(totals: Floats) -> Ints:
    """The positions of a longest subsequence that never falls."""
    ends: list[int] = []  # of the lowest-ending subsequence of each length
    before = np.full(len(totals), -1)
    for position, total in enumerate(totals):
        length = bisect_right(ends, total, key=totals.__getitem__)
        before[position] = ends[length - 1] if length else -1
        ends[length : length + 1] = [position]
    chain = [ends[-1]]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    if len(chain) > 1 and totals[0] <= totals[chain[-2]]:  # trust the start over an early dip
        chain[-1] = 0
    return np.array(chain[::-1])


def weekday_factors(rows: TimedRows, *, insist: bool) -> Floats | None:
    """What is reported on each day of the week over what a day gets on average.

    The factor for the day from `t` to `t + 1` is at `t % 7`. None if the daily rows are too few,
    or, unless the caller insists, if they show no clear pattern.
    """
    days, ratios = _against_their_week(rows)
    seen = np.bincount(days % WEEK, minlength=WEEK)
    if seen.min() < (1 if insist else _WEEKS_TO_TELL):
        return None
    means = np.bincount(days % WEEK, ratios) / seen
    if not insist:
        between = seen @ (means - ratios.mean()) ** 2 / (WEEK - 1)
        within = ((ratios - means[days % WEEK]) ** 2).sum() / (len(ratios) - WEEK)
        if between <= _CLEAR_PATTERN * within or np.ptp(means) < _PATTERN_THAT_MATTERS:
            return None
    return as_factors(means)


def as_factors(ratios: Floats) -> Floats:
    """With a mean of 1. A day that never reports must not make a case impossible."""
    return np.maximum(ratios / float(ratios.mean()), 1e-6)


def weekday_of(days: Floats) -> Ints:
    """Where the factor for the day from each of `days` stands."""
    return np.floor(days + SAME_DAY).astype(np.int64) % WEEK


def _against_their_week(rows: TimedRows) -> tuple[Ints, Floats]:
    """Days, and each one's count over the mean of the week around it, all regions together."""
    daily = rows.take((np.abs(rows.closes - rows.opens - 1) < SAME_DAY) & (rows.values >= 0))
    days = np.floor(daily.opens + SAME_DAY).astype(np.int64)
    if len(np.unique(days)) < WEEK:
        return np.zeros(0, dtype=np.int64), np.zeros(0)
    columns = np.unique(daily.regions, return_inverse=True)[1]
    grid = np.full((np.ptp(days) + 1, columns.max() + 1), np.nan)
    grid[days - days.min(), columns] = daily.values
    weeks = sliding_window_view(grid, WEEK, axis=0).mean(axis=-1)
    middles = np.where(np.isnan(weeks), 0.0, grid[WEEK // 2 : -(WEEK // 2)]).sum(axis=1)
    usual = np.nansum(weeks, axis=1)
    telling = np.flatnonzero(usual >= _FEWEST_A_DAY)
    return telling + days.min() + WEEK // 2, middles[telling] / usual[telling]
