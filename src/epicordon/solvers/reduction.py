"""A polytope as it is best searched: not empty, and with no row that another form says faster."""

from dataclasses import dataclass, replace

import numpy as np

from epicordon.arrays import Floats, Ints
from epicordon.solvers.box import Box
from epicordon.solvers.monitor import Monitor, Outcome
from epicordon.solvers.polytope import Polytope, Rows, magnitudes
from epicordon.solvers.quasi_newton import minimise, nearest

_ROUNDING = 1e-12
_AT_A_BOUND = 1e-3  # of a decision's range: a solve need not take the last of a step to it
_ROOM = 1e-8  # left beyond the closest point, so that the widened set has an inside


class Reduction:
    """`feasible` is the same set, or if that is empty, the set of the points that come closest.

    A row that cannot bind is dropped, a row on one decision becomes its bound, and rows that
    differ only in their bounds become one.
    """

    def __init__(self, polytope: Polytope) -> None:
        self.feasible = self._given = polytope
        self._sorts: list[_Sorted] = []
        if not polytope.rows:
            return
        rows = [_within_reach(each, polytope) for each in polytope.rows]
        self._reduce(replace(polytope, rows=rows))
        crossed = (self.feasible.lower > self.feasible.upper).any()
        inside = None if crossed else nearest(self.feasible, self.feasible.lower)
        if inside is None:
            widened = _widened(polytope)
            self._reduce(widened)
            inside = widened.inside
        self.feasible = replace(self.feasible, inside=inside)

    def _reduce(self, polytope: Polytope) -> None:
        self._given = polytope
        self._sorts = [_sorted(rows, polytope) for rows in polytope.rows]
        lower, upper = polytope.lower.copy(), polytope.upper.copy()
        for sort in self._sorts:
            np.maximum.at(lower, sort.columns, sort.floors)
            np.minimum.at(upper, sort.columns, sort.ceilings)
        rounded = (lower > upper) & np.isclose(lower, upper, rtol=_ROUNDING, atol=0)
        lower[rounded] = upper[rounded] = np.clip(upper, polytope.lower, polytope.upper)[rounded]
        merged = [sort.merged for sort in self._sorts if sort.merged.lower.size]
        self.feasible = Polytope(lower, upper, merged)

    def multipliers(self, outcome: Outcome) -> list[Floats]:
        """For each set of the rows as given. Rows that bind as one share their multiplier."""
        feasible, x = self.feasible, outcome.x
        count = sum(rows.lower.size for rows in feasible.rows)
        of_merged = feasible.split(outcome.multipliers[:count])
        pull = -outcome.gradient
        for rows, weights in zip(feasible.rows, of_merged, strict=False):
            pull = pull - rows.pull_back(weights)
        bound = np.where(pull > 0, feasible.upper, feasible.lower)
        pull = pull * (np.abs(bound - x) <= _AT_A_BOUND * (feasible.upper - feasible.lower))
        holding = [
            np.where(pull[sort.columns] > 0, sort.ceilings, sort.floors) == bound[sort.columns]
            for sort in self._sorts
        ]
        shares = np.zeros(x.size)
        for sort, holds in zip(self._sorts, holding, strict=True):
            np.add.at(shares, sort.columns, holds)
        found, remaining = [], iter(of_merged)
        for rows, sort, holds in zip(self._given.rows, self._sorts, holding, strict=True):
            each = np.zeros(rows.lower.size)
            each[sort.singles] = holds * (pull / np.maximum(shares, 1))[sort.columns] / sort.weights
            if sort.merged.lower.size:
                each[sort.others] = _shared_out(rows, sort, next(remaining))
            found.append(each)
        return found


@dataclass(frozen=True, eq=False)
class _Sorted:
    """What becomes of one set of rows."""

    singles: Ints  # the rows on one decision
    columns: Ints
    weights: Floats
    floors: Floats  # what those rows ask of their decisions
    ceilings: Floats
    others: Ints  # the rows that remain
    into: Ints  # the row of `merged` that stands for each
    merged: Rows


def _sorted(rows: Rows, box: Box) -> _Sorted:
    matrix = rows.matrix
    singles, others = np.zeros(0, np.int64), np.arange(rows.lower.size)
    into, merged = others, rows
    if rows.run == 1:
        least, most = rows.reach(box)
        entries = np.diff(matrix.indptr) * ((least < rows.lower) | (most > rows.upper))
        singles, others = np.flatnonzero(entries == 1), np.flatnonzero(entries > 1)
        # Equal rows have equal products with a random vector, and others do not.
        marks = (matrix @ np.random.default_rng(0).random(matrix.shape[1]))[others]
        _, firsts, into = np.unique(marks, return_index=True, return_inverse=True)
        firsts, into = np.sort(firsts), np.argsort(np.argsort(firsts))[into]
        lower, upper = np.full(firsts.size, -np.inf), np.full(firsts.size, np.inf)
        np.maximum.at(lower, into, rows.lower[others])
        np.minimum.at(upper, into, rows.upper[others])
        merged = Rows(matrix[others[firsts]], lower, upper)
    columns, weights = matrix.indices[matrix.indptr[singles]], matrix.data[matrix.indptr[singles]]
    ends = np.array([rows.lower[singles], rows.upper[singles]]) / weights
    return _Sorted(singles, columns, weights, ends.min(0), ends.max(0), others, into, merged)


def _shared_out(rows: Rows, sort: _Sorted, multipliers: Floats) -> Floats:
    each, merged = multipliers[sort.into], sort.merged
    holds = np.where(
        each > 0,
        rows.upper[sort.others] == merged.upper[sort.into],
        rows.lower[sort.others] == merged.lower[sort.into],
    )
    return np.asarray(holds * each / np.maximum(np.bincount(sort.into, holds), 1)[sort.into])


def _within_reach(rows: Rows, box: Box) -> Rows:
    """The rows, with any bound that no point of the box meets moved to where one does."""
    least, most = rows.reach(box)
    return replace(rows, lower=np.minimum(rows.lower, most), upper=np.maximum(rows.upper, least))


def _widened(polytope: Polytope) -> Polytope:
    """The polytope, with its rows widened to take in the point that passes them least."""
    box = Box(polytope.lower, polytope.upper)
    x = minimise(_Passing(polytope), box, box.lower, Monitor(max_iterations=2_000), 1e-12).x
    widened = []
    for rows in polytope.rows:
        use = rows.use(x)
        room = _ROOM * magnitudes(use)
        lower, upper = np.minimum(rows.lower, use - room), np.maximum(rows.upper, use + room)
        widened.append(replace(rows, lower=lower, upper=upper))
    return replace(polytope, rows=widened, inside=x)


class _Passing:
    """Half the sum of squares of how far the rows are passed, each against its bound."""

    def __init__(self, polytope: Polytope) -> None:
        self._rows = polytope.rows
        self._typical = [np.abs(rows.reach(polytope)).max(initial=1e-300) for rows in self._rows]
        self._weights: list[Floats] = []
        self._flat = np.zeros(polytope.lower.size)

    def value(self, x: Floats) -> float:
        total, self._weights = 0.0, []
        for rows, typical in zip(self._rows, self._typical, strict=True):
            use = rows.use(x)
            met = np.clip(use, rows.lower, rows.upper)
            self._weights.append((use - met) / magnitudes(met, typical) ** 2)
            total += float(self._weights[-1] @ (use - met)) / 2
        return total

    def gradient(self) -> Floats:
        pulls = (rows.pull_back(w) for rows, w in zip(self._rows, self._weights, strict=True))
        return sum(pulls, self._flat)

    def curvature(self) -> Floats:
        return self._flat
