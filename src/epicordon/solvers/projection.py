"""The nearest point of a polytope, in a diagonal metric.

For given prices on the rows the nearest point is a clip, so only the prices are sought. One pass
over the runs finds them when no two rows share a decision. Otherwise passes alternate with damped
Newton steps, which move together the prices of all the rows that bind.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from epicordon.arrays import Flags, Floats, Ints
from epicordon.solvers.polytope import Polytope, Rows
from epicordon.solvers.runs import Runs, charge, price_runs, stretch_moves

_ACCURACY = 1e-12  # of a row, against the size of its terms
_GOOD_ENOUGH = 1e-8  # once rounding has stopped the progress
_ROUNDED = 1e-5  # nearer than this, rounding may hide the dual function's rise
_MOST_RELEASES = 8
_MOST_ROUNDS = 200
_PATIENCE = 5  # rounds without progress, once it is good enough
_LEAST_DAMPING = 1e-11
_MOST_DENSE = 500  # equations


@dataclass(frozen=True, eq=False)
class _Standing:
    """How near some prices are to the answer."""

    prices: Floats
    aim: Floats
    excess: Floats  # [row]: its use, less the bound that holds it or that it passes
    worst: float
    point: Floats
    charges: float  # the multipliers times the excess


class Projection:
    """Projects one point after another, each from the prices of the last."""

    def __init__(self, polytope: Polytope) -> None:
        self.polytope = polytope
        self._matrix = sparse.vstack([rows.matrix for rows in polytope.rows], format="csr")
        self._matrix.eliminate_zeros()
        self._transposed, self._sizes = self._matrix.T, abs(self._matrix)
        self._runs = runs = _runs(polytope, self._matrix)
        self._disjoint = np.bincount(runs.columns).max(initial=0) <= 1
        self._run_of_row = np.repeat(np.arange(runs.firsts.size - 1), np.diff(runs.firsts))
        self._continued = np.diff(self._run_of_row) == 0  # by the next row
        # A multiplier has no sign but that of a bound which the row has.
        self._least, self._most = (
            np.where(np.isfinite(bound), way * np.inf, 0.0)
            for way, bound in ((-1, runs.lower), (1, runs.upper))
        )
        self._terms = np.empty((5, np.diff(runs.starts[runs.firsts]).max(initial=0) + 1))
        self._stack = np.empty((np.diff(runs.firsts).max(initial=0) + 2, 6))
        self.prices = np.zeros(runs.lower.size)  # a row's multiplier plus the later ones of its run

    def shift(self, aim: Floats, reach: Floats) -> bool:
        """Move `aim` so that clipping it gives its projection in the metric `1 / reach`."""
        guesses, self.prices = self.prices, np.zeros(self.prices.size)
        if self._disjoint:
            return self._price_runs(self.prices, aim, reach, guesses)
        wanted = aim.copy()
        for prices in (guesses.copy(), self.prices):  # prices far out can drown the aim
            aim[:] = wanted
            charge(self._runs, prices, reach, aim)
            if self._price_runs(prices, aim, reach, prices) and self._settle(
                prices, wanted, aim, reach
            ):
                return True
            if not guesses.any():
                break
        self.prices = np.zeros(guesses.size)
        return False

    def multipliers(self, prices: Floats) -> Floats:
        """For each row, the gain from raising the bound that holds it; negative at a floor."""
        return np.minimum(np.maximum(self._less_later(prices), self._least), self._most)

    def priced(self, gradient: Floats) -> Floats:
        """The gradient of the Lagrangian."""
        return np.asarray(gradient + self._transposed @ self.prices)

    def slack_gain(self, x: Floats) -> float:
        """What the multipliers say is to be had by using up the rows that they hold."""
        multipliers = self.multipliers(self.prices)
        return abs(float(multipliers @ self._excess(self._totals(self._matrix @ x), multipliers)))

    def held(
        self, prices: Floats, free: Flags, reach: Floats, pairs: NDArray[np.float32], slots: Ints
    ) -> Floats:
        """How much of the pairs' inner products the binding rows take away."""
        stretches = self._stretches(self.multipliers(prices) != 0)
        count = stretches.max(initial=-1) + 1
        moves, give = np.zeros((count, 2 * slots.size)), np.zeros(count)
        stretch_moves(self._runs, stretches, free, reach, pairs, slots, moves, give)
        if self._disjoint:
            return moves.T @ (moves / np.where(give > 0, give, 1.0)[:, None])
        return moves.T @ self._solve(stretches, free, reach, _LEAST_DAMPING, moves)

    def _price_runs(self, prices: Floats, aim: Floats, reach: Floats, guesses: Floats) -> bool:
        box = self.polytope
        return price_runs(
            self._runs, prices, guesses, reach, aim, box.lower, box.upper, self._terms, self._stack
        )

    def _settle(self, prices: Floats, wanted: Floats, aim: Floats, reach: Floats) -> bool:
        now = self._standing(prices, aim, wanted, reach)
        damping, least, patience = 1e-4, now.worst, _PATIENCE
        for _ in range(_MOST_ROUNDS):
            if now.worst <= _ACCURACY:
                break
            change = self._newton_step(now, reach, damping)
            prices, moved = now.prices + change, now.aim.copy()
            charge(self._runs, change, reach, moved)
            priced = self._price_runs(prices, moved, reach, prices)
            new = self._standing(prices, moved, wanted, reach) if priced else now
            rises = _dual_gain(now, new, wanted, reach) > 0
            closer = new.worst <= least / 2
            if now.worst <= _GOOD_ENOUGH and not closer and (patience := patience - 1) < 0:
                break
            if rises or damping > 1 or (closer and now.worst < _ROUNDED):
                now, damping = new, max(damping / 10, _LEAST_DAMPING)
                least = min(least, now.worst)
            else:
                damping *= 30
        self.prices, aim[:] = now.prices, now.aim
        return now.worst <= _GOOD_ENOUGH

    def _less_later(self, prices: Floats) -> Floats:
        own = prices.copy()
        np.subtract(prices[:-1], prices[1:], out=own[:-1], where=self._continued)
        return own

    def _standing(self, prices: Floats, aim: Floats, wanted: Floats, reach: Floats) -> _Standing:
        point = np.clip(aim, self.polytope.lower, self.polytope.upper)
        multipliers = self.multipliers(prices)
        excess = self._excess(self._totals(self._matrix @ point), multipliers)
        sizes = self._totals(self._sizes @ (np.abs(point) + 1e-6 * np.abs(wanted)))
        worst = (np.abs(excess) / np.maximum(sizes, 1e-300)).max(initial=0.0)
        return _Standing(prices, aim, excess, float(worst), point, float(multipliers @ excess))

    def _newton_step(self, now: _Standing, reach: Floats, damping: float) -> Floats:
        """The change in prices. A row whose multiplier would change sign lets go instead."""
        held, free = self.multipliers(now.prices), self._free(now.aim)
        binds, one_sided = held != 0, self._runs.lower < self._runs.upper
        change, excess = np.zeros(held.size), now.excess
        for _ in range(_MOST_RELEASES):
            stretches, ends = self._stretches(binds), np.flatnonzero(binds)
            residuals = excess[ends]
            residuals[1:] -= residuals[:-1] * (np.diff(self._run_of_row[ends]) == 0)
            step = np.append(self._solve(stretches, free, reach, damping, residuals), 0.0)[
                stretches
            ]
            after = held + self._less_later(change + step)
            crossing = binds & one_sided & (held * after < 0)
            if not crossing.any():
                return np.asarray(change + step)
            binds &= ~crossing
            change = self._with_later(-held * ~binds)
            moves = self._matrix @ (free * reach * (self._transposed @ change))
            excess = now.excess - self._totals(moves)
        return change

    def _with_later(self, multipliers: Floats) -> Floats:
        parts = zip(self.polytope.rows, self.polytope.split(multipliers), strict=True)
        return np.concatenate([rows.totals(part[::-1])[::-1] for rows, part in parts])

    def _solve(
        self, stretches: Ints, free: Flags, reach: Floats, damping: float, sides: Floats
    ) -> Floats:
        """Solve with the rate at which the stretches' sums answer their prices."""
        runs, count = self._runs, len(sides)
        owners = np.repeat(stretches, np.diff(runs.starts))
        weights = runs.weights * np.sqrt(reach)[runs.columns]
        stiffest = np.bincount(owners + 1, weights**2, count + 1)[1:]
        kept = np.flatnonzero((owners >= 0) & free[runs.columns])
        starts = np.searchsorted(owners[kept], np.arange(count + 1))
        part = sparse.csr_array((weights[kept], runs.columns[kept], starts), (count, reach.size))
        ridge = damping * np.where(stiffest > 0, stiffest, 1.0)
        if count <= _MOST_DENSE:
            return np.linalg.solve((part @ part.T).toarray() + np.diag(ridge), sides)
        from scipy.sparse.linalg import splu

        rates = sparse.csc_array(part @ part.T + sparse.diags_array(ridge))
        factors = splu(rates, diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        return np.asarray(factors.solve(sides))

    def _stretches(self, binds: Flags) -> Ints:
        """[row]: which binding row is the next of its run, or -1. Such rows share a price."""
        following: Ints = binds.cumsum() - binds
        runs = np.concatenate([self._run_of_row[binds], [-1]])
        return np.where(runs[following] == self._run_of_row, following, -1)

    def _free(self, aim: Floats) -> Flags:
        return (self.polytope.lower < aim) & (aim < self.polytope.upper)

    def _totals(self, amounts: Floats) -> Floats:
        if not self._continued.any():
            return amounts
        parts = zip(self.polytope.rows, self.polytope.split(amounts), strict=True)
        return np.concatenate([rows.totals(part) for rows, part in parts])

    def _excess(self, uses: Floats, multipliers: Floats) -> Floats:
        lower, upper = self._runs.lower, self._runs.upper
        held = np.where(multipliers > 0, upper, lower)
        return uses - np.where(multipliers == 0, uses.clip(lower, upper), held)


def _dual_gain(old: _Standing, new: _Standing, wanted: Floats, reach: Floats) -> float:
    """The rise in the dual function, as a sum of differences so that rounding does not hide it."""
    middle = (new.point + old.point) / 2
    return float((new.point - old.point) @ ((middle - wanted) / reach)) + new.charges - old.charges


def _runs(polytope: Polytope, matrix: sparse.csr_array) -> Runs:
    lengths = np.concatenate([_lengths(rows) for rows in polytope.rows])
    firsts = np.concatenate([[0], np.cumsum(lengths)])
    starts = matrix.indptr.astype(np.int64)
    copies = np.ones(matrix.nnz)
    if lengths.max(initial=0) > 1:
        run_of_entry = np.repeat(np.arange(lengths.size), np.diff(starts[firsts]))
        keys = run_of_entry * matrix.shape[1] + matrix.indices
        _, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
        copies = counts[which].astype(np.float64)
    lower = np.concatenate([rows.lower for rows in polytope.rows])
    upper = np.concatenate([rows.upper for rows in polytope.rows])
    return Runs(firsts, starts, matrix.indices.astype(np.uint32), matrix.data, copies, lower, upper)


def _lengths(rows: Rows) -> Ints:
    return np.full(rows.lower.size // rows.run, rows.run)
