"""Project onto runs of linear limits, one run at a time and each exactly.

A run is a row, or rows that each add to the one before. A row has a price, and a decision sits at
`clip(aim - reach * weight * price)`. The price is the same along a run except where a running
total touches its bound. Those places are found by splitting: with one price for a whole stretch,
the total that passes its bound by most must end on it (van der Klauw, Gerards and Hurink, 2017).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epicordon.arrays import Floats, Ints
from epicordon.compiling import compiled

_EXACT = 1e-13  # of a sum, against the size of its terms
_NEAR = 1e-8  # when rounding allows no better
_MOST_STEPS = 200


class Runs(NamedTuple):
    """Every row of a polytope, as a compressed sparse matrix."""

    firsts: Ints  # [run + 1]: its first row
    starts: Ints  # [row + 1]: its first entry
    columns: NDArray[np.uint32]  # [entry]
    weights: Floats  # [entry]
    copies: Floats  # [entry]: how many rows of its run hold that decision
    lower: Floats  # [row]
    upper: Floats


@compiled
def charge(runs: Runs, prices: Floats, reach: Floats, aim: Floats) -> None:
    """Move `aim` by the rows' prices."""
    for row in range(prices.size):
        entries = slice(runs.starts[row], runs.starts[row + 1])
        columns, weights = runs.columns[entries], runs.weights[entries]
        for k in range(columns.size):
            aim[columns[k]] -= prices[row] * weights[k] * reach[columns[k]]


@compiled
def price_runs(
    runs: Runs,
    prices: Floats,
    guesses: Floats,
    reach: Floats,
    aim: Floats,
    lower: Floats,
    upper: Floats,
    terms: Floats,
    stack: Floats,
) -> bool:
    """Set each run's prices in turn, and move `aim` with them. False if a run cannot be met.

    A decision in several rows of a run counts as that many copies, each that much more mobile.
    The pass then falls short of the answer, but never leads away from it.
    """
    for run in range(runs.firsts.size - 1):
        first, end = runs.firsts[run], runs.firsts[run + 1]
        origin = runs.starts[first]
        for row in range(first, end):
            for k in range(np.uint64(runs.starts[row]), np.uint64(runs.starts[row + 1])):
                i, j = runs.columns[k], k - np.uint64(origin)
                move = runs.weights[k] * reach[i] * runs.copies[k]
                terms[0, j], terms[1, j] = runs.weights[k], move
                terms[2, j], terms[3, j], terms[4, j] = (
                    aim[i] + move * prices[row],
                    lower[i],
                    upper[i],
                )
        # A stretch: first row, end row, total before it, its end's bounds, its parent's price.
        stack[0, 0], stack[0, 1], stack[0, 2] = first, end, 0.0
        stack[0, 3], stack[0, 4], stack[0, 5] = runs.lower[end - 1], runs.upper[end - 1], 0.0
        depth = 1
        while depth:
            depth -= 1
            top = stack[depth]
            a, b, before, low, high = int(top[0]), int(top[1]), top[2], top[3], top[4]
            entries = (runs.starts[a] - origin, runs.starts[b] - origin)
            price = _price(terms, *entries, before, low, high, top[5], guesses[a])
            if price != price:
                return False
            total, scale, worst, split, bound = before, abs(before), 0.0, -1, 0.0
            for row in range(a, b - 1):
                use, size, _ = _use(
                    terms, runs.starts[row] - origin, runs.starts[row + 1] - origin, price
                )
                total, scale = total + use, scale + size
                met = min(max(total, runs.lower[row]), runs.upper[row])
                if abs(total - met) > max(worst, _EXACT * scale):
                    worst, split, bound = abs(total - met), row + 1, met
            if split < 0:
                for row in range(a, b):
                    change, prices[row] = price - prices[row], price
                    for k in range(np.uint64(runs.starts[row]), np.uint64(runs.starts[row + 1])):
                        aim[runs.columns[k]] -= change * runs.weights[k] * reach[runs.columns[k]]
                continue
            left = stack[depth + 1]
            left[0], left[1], left[2], left[3], left[4], left[5] = (
                a,
                split,
                before,
                bound,
                bound,
                price,
            )
            top[0], top[2], top[5] = split, bound, price if low == high else 0.0
            depth += 2
    return True


@compiled
def _use(terms: Floats, first: int, end: int, price: float) -> tuple[float, float, float]:
    """The sum of some entries at a price, the size of its terms, and how fast it falls."""
    weights, moves, aims = terms[0, first:end], terms[1, first:end], terms[2, first:end]
    lower, upper = terms[3, first:end], terms[4, first:end]
    use = size = slope = 0.0
    for k in range(weights.size):
        aim = aims[k] - price * moves[k]
        term = weights[k] * min(max(aim, lower[k]), upper[k])
        use += term
        size += abs(term)
        slope += weights[k] * moves[k] * ((lower[k] < aim) & (aim < upper[k]))
    return use, size, slope


@compiled
def _corner(terms: Floats, first: int, end: int, price: float, way: float, then: float) -> float:
    """How far the price must go, up or down, for a decision to leave its bound.

    It goes on until that decision alone has changed the sum by `then`.
    """
    nearest = np.inf
    for k in range(first, end):
        aim = terms[2, k] - price * terms[1, k]
        falls = way * terms[1, k] > 0.0
        if terms[3, k] < terms[4, k] and (aim > terms[3, k] if falls else aim < terms[4, k]):
            distance = way * (aim - terms[4 if falls else 3, k]) / terms[1, k]
            nearest = min(nearest, max(distance, 0.0) + then / (terms[0, k] * terms[1, k]))
    return nearest


@compiled
def _price(
    terms: Floats,
    first: int,
    end: int,
    before: float,
    low: float,
    high: float,
    base: float,
    guess: float,
) -> float:
    """The price nearest `base` that puts `before` plus the sum within bounds; NaN if none does.

    The sum falls piecewise linearly with the price, so this is Newton's method within a bracket.
    """
    use, size, slope = _use(terms, first, end, base)
    target = min(max(use, low - before), high - before)
    if abs(use - target) <= _EXACT * (size + abs(before)):
        return base
    way = 1.0 if use > target else -1.0
    short, past = 0.0, np.inf  # distances from the base
    distance = max(way * (guess - base), 0.0)
    for _ in range(_MOST_STEPS):
        use, size, slope = _use(terms, first, end, base + way * distance)
        excess = way * (use - target)
        if abs(excess) <= _EXACT * size:
            break
        short, past = (distance, past) if excess > 0.0 else (short, distance)
        if slope > 0.0:
            onward = distance + excess / slope
        else:
            sign = 1.0 if excess > 0.0 else -1.0
            corner = _corner(terms, first, end, base + way * distance, sign * way, abs(excess))
            if corner == np.inf:
                break
            onward = distance + sign * corner
        onward = onward if short < onward < past else (short + past) / 2
        if not short < onward < past:
            break
        distance = onward
    if not abs(use - target) <= _NEAR * (size + abs(before) + 1e-3 * abs(terms[0, first])):
        return np.nan
    if slope == 0.0:
        distance -= min(distance, _corner(terms, first, end, base + way * distance, -way, 0.0))
    return base + way * distance


@compiled
def stretch_moves(
    runs: Runs,
    stretches: Ints,
    free: NDArray[np.bool_],
    reach: Floats,
    pairs: NDArray[np.float32],
    slots: Ints,
    moves: Floats,
    give: Floats,
) -> None:
    """How far each pair moves each stretch through its free decisions, and how freely they give."""
    chosen = np.empty(runs.columns.size + 1, np.uint64)
    for row in range(stretches.size):
        stretch = stretches[row]
        if stretch < 0:
            continue
        count = np.uint64(0)
        for k in range(np.uint64(runs.starts[row]), np.uint64(runs.starts[row + 1])):
            chosen[count] = k  # kept only if free: a branch here would be a coin toss
            count += np.uint64(free[runs.columns[k]])
        for k in chosen[:count]:
            give[stretch] += runs.weights[k] ** 2 * reach[runs.columns[k]]
        for j in range(slots.size):
            s, y, with_s, with_y = pairs[slots[j], 0], pairs[slots[j], 1], 0.0, 0.0
            for k in chosen[:count]:
                i = runs.columns[k]
                with_s += runs.weights[k] * s[i]
                with_y += runs.weights[k] * reach[i] * y[i]
            moves[stretch, j] += with_s
            moves[stretch, slots.size + j] += with_y
