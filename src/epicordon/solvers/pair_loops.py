"""The compiled loops of `memory.Memory`, each over the decisions from `start` to `stop`.

They are most of the solver's own time, so each goes once through memory.
"""

import numpy as np
from numpy.typing import NDArray

from epicordon.arrays import Flags, Floats, Ints
from epicordon.compiling import compiled

Singles = NDArray[np.float32]

AT_ONCE = 3  # pairs: the most that `measure` can aim with
_BLOCK = 512  # decisions; a block of every pair fits in the fastest cache


@compiled
def store(
    pairs: Singles,
    slots: Ints,
    x: Floats,
    g: Floats,
    reach: Floats,
    new_x: Floats,
    new_g: Floats,
    free: Flags,
    size: float,
    start: int,
    stop: int,
) -> Floats:
    """Fill the last slot. Returns its `s @ y` with each slot's `y`, then its two squares."""
    sums = np.zeros(len(pairs) + 2)
    for first in range(start, stop, _BLOCK):
        block = slice(first, first + _BLOCK)
        s, y = pairs[slots[-1], 0, block], pairs[slots[-1], 1, block]
        here, there, slope, new_slope = x[block], new_x[block], g[block], new_g[block]
        h, moving = reach[block], free[block]
        ss = yy = 0.0
        for i in range(s.size):
            step = np.float32(size * (there[i] - here[i]))
            change = np.float32(size * (new_slope[i] - slope[i]))
            s[i], y[i] = step, change
            ss += np.float64(step) * step / h[i]
            yy += moving[i] * h[i] * change * change
        sums[-2] += ss
        sums[-1] += yy
        for slot in slots:
            y, total = pairs[slot, 1, block], 0.0
            for i in range(s.size):
                total += np.float64(s[i]) * y[i]
            sums[slot] += total
    return sums


@compiled
def aim(
    pairs: Singles,
    slots: Ints,
    x: Floats,
    g: Floats,
    reach: Floats,
    mix: Floats,
    out: Floats,
    start: int,
    stop: int,
) -> None:
    for first in range(start, stop, _BLOCK):
        block = slice(first, first + _BLOCK)
        here, slope, h, wanted = x[block], g[block], reach[block], out[block]
        for i in range(wanted.size):
            wanted[i] = here[i] - h[i] * slope[i]
        for j in range(mix.size // 2):
            s, y = pairs[slots[j], 0, block], pairs[slots[j], 1, block]
            of_s, of_y = mix[j], mix[slots.size + j]
            for i in range(wanted.size):
                wanted[i] += of_s * s[i] + of_y * h[i] * y[i]


@compiled
def measure(
    pairs: Singles,
    slots: Ints,
    x: Floats,
    g: Floats,
    reach: Floats,
    mix: Floats,
    aimed: Floats,
    lower: Floats,
    upper: Floats,
    out: Floats,
    free: Flags,
    start: int,
    stop: int,
) -> Floats:
    """Returns `W' @ d`, then the slope and the square. Without `aimed`, it aims by itself.

    One loop that reads three pairs at once keeps the memory busy, and is over twice as fast as a
    loop for each. The blank pair makes up the number.
    """
    part, count = slice(start, stop), slots.size
    here, slope, h, low, high = x[part], g[part], reach[part], lower[part], upper[part]
    # An empty array may seem to overlap `out`. The loop would then run unvectorised, and so add up
    # in another order.
    given, point, inside = (aimed if aimed.size else x)[part], out[part], free[part]
    threes = np.full(max(count, 1) + 2, len(pairs) - 1)
    weights, sums = np.zeros((2, threes.size)), np.zeros(2 * count + 2)
    for j in range(count):
        threes[j] = slots[j]
    for j in range(mix.size):
        weights[j // count, j % count] = mix[j]
    for j in range(0, max(count, 1), AT_ONCE):
        s0, s1, s2 = (
            pairs[threes[j], 0, part],
            pairs[threes[j + 1], 0, part],
            pairs[threes[j + 2], 0, part],
        )
        y0, y1, y2 = (
            pairs[threes[j], 1, part],
            pairs[threes[j + 1], 1, part],
            pairs[threes[j + 2], 1, part],
        )
        a0, a1, a2 = weights[0, 0], weights[0, 1], weights[0, 2]
        b0, b1, b2 = weights[1, 0], weights[1, 1], weights[1, 2]
        rise = square = ds0 = ds1 = ds2 = dy0 = dy1 = dy2 = 0.0
        for i in range(point.size):
            if aimed.size:
                wanted = given[i]
            else:
                pull = b0 * y0[i] + b1 * y1[i] + b2 * y2[i] - slope[i]
                wanted = here[i] + (a0 * s0[i] + a1 * s1[i] + a2 * s2[i] + h[i] * pull)
            clipped, moving = (
                min(max(wanted, low[i]), high[i]),
                (low[i] < wanted) & (wanted < high[i]),
            )
            step = clipped - here[i]
            pushed = step / h[i]
            rise, square = rise + slope[i] * step, square + pushed * step
            ds0, ds1, ds2 = ds0 + s0[i] * pushed, ds1 + s1[i] * pushed, ds2 + s2[i] * pushed
            dy0, dy1, dy2 = dy0 + y0[i] * step, dy1 + y1[i] * step, dy2 + y2[i] * step
            point[i], inside[i] = clipped, moving
        for k in range(min(AT_ONCE, count - j)):
            sums[j + k], sums[count + j + k] = (ds0, ds1, ds2)[k], (dy0, dy1, dy2)[k]
        sums[-2], sums[-1] = rise, square
    return sums


@compiled
def products(
    pairs: Singles, slots: Ints, reach: Floats, free: Flags, start: int, stop: int
) -> Floats:
    """`S' D S` over all and over held decisions, then `S' Y` and `Y' inv(D) Y` over free ones."""
    sums = np.zeros((4, slots.size, slots.size))
    every, held, moving, give = (
        np.empty(_BLOCK),
        np.empty(_BLOCK),
        np.empty(_BLOCK),
        np.empty(_BLOCK),
    )
    for first in range(start, stop, _BLOCK):
        block = slice(first, first + _BLOCK)
        h, inside = reach[block], free[block]
        for i in range(h.size):
            moving[i] = inside[i]
            every[i] = 1.0 / h[i]
            held[i] = every[i] * (1.0 - moving[i])
            give[i] = h[i] * moving[i]
        for j in range(slots.size):
            s, y = pairs[slots[j], 0, block], pairs[slots[j], 1, block]
            for k in range(j + 1):
                other_s, other_y = pairs[slots[k], 0, block], pairs[slots[k], 1, block]
                ss = held_ss = sy = ys = yy = 0.0
                for i in range(h.size):
                    both = np.float64(s[i]) * other_s[i]
                    ss += both * every[i]
                    held_ss += both * held[i]
                    sy += moving[i] * s[i] * other_y[i]
                    ys += moving[i] * y[i] * other_s[i]
                    yy += give[i] * y[i] * other_y[i]
                sums[0, k, j] = sums[0, j, k] = sums[0, j, k] + ss
                sums[1, k, j] = sums[1, j, k] = sums[1, j, k] + held_ss
                sums[3, k, j] = sums[3, j, k] = sums[3, j, k] + yy
                sums[2, j, k] += sy
                if k < j:
                    sums[2, k, j] += ys
    return sums
