"""The compiled loops that sum over links and regions. `matrices.py` lays out what they read."""

from epicordon.engine.lanes.access import (
    entry,
    gather16,
    gather32,
    load,
    load_singles,
    pairs16,
    pairs32,
    pick,
    scatter32,
    store,
    word,
)
from epicordon.engine.lanes.arithmetic import (
    ENTRYWISE,
    add_lanes,
    evens,
    multiply_add,
    odds,
    zip_high,
    zip_low,
)
from epicordon.engine.lanes.core import LANES, repeat
from epicordon.engine.matrices import COLUMN, FAR, NEAR, RUNNING_SUMS, VECTOR
from epicordon.engine.routines import EntryPoint

_add = ENTRYWISE["add"]


@EntryPoint
def apply_matrix(header: int, target: int, source: int, start: int, stop: int) -> None:
    """Write slices `start` to `stop` of matrix × source."""
    kind, weights, reads = word(header, 0), word(header, 1), word(header, 2)
    starts, writes, singles = word(header, 3), word(header, 4), word(header, 5)
    for piece in range(start, stop):
        first, last = word(starts, piece), word(starts, piece + 1)
        a = b = c = d = repeat(0.0)
        if kind == COLUMN:
            # Several running sums, since each addition waits for the one before it.
            for k in range(first, last, RUNNING_SUMS):
                a = multiply_add(load(weights, k), pick(source, reads, k), a)
                b = multiply_add(load(weights, k + 1), pick(source, reads, k + 1), b)
                c = multiply_add(load(weights, k + 2), pick(source, reads, k + 2), c)
                d = multiply_add(load(weights, k + 3), pick(source, reads, k + 3), d)
            store(target, word(writes, piece), _add(_add(a, b), _add(c, d)))
        elif kind == VECTOR:
            for k in range(first, last):
                weight = load_singles(weights, k) if singles else load(weights, k)
                a = multiply_add(weight, load(source, word(reads, k)), a)
            store(target, word(writes, piece), a)
        else:
            for k in range(first, last):
                weight = load_singles(weights, k) if singles else load(weights, k)
                read = gather16(source, reads, k) if kind == NEAR else gather32(source, reads, k)
                a = multiply_add(weight, read, a)
            scatter32(target, writes, piece, a)


@EntryPoint
def apply_to_two(
    header: int,
    target: int,
    source: int,
    target2: int,
    source2: int,
    room: int,
    start: int,
    stop: int,
) -> None:
    """The same for two sources, reading the matrix once. `room` can hold them both."""
    kind, weights, reads = word(header, 0), word(header, 1), word(header, 2)
    starts, writes, singles = word(header, 3), word(header, 4), word(header, 5)
    if kind in (NEAR, FAR):
        for k in range(word(header, 6)):
            store(room, 2 * k, zip_low(load(source, k), load(source2, k)))
            store(room, 2 * k + 1, zip_high(load(source, k), load(source2, k)))
    for piece in range(start, stop):
        first, last = word(starts, piece), word(starts, piece + 1)
        a = b = c = d = repeat(0.0)
        if kind == COLUMN:
            for k in range(first, last, 2):
                weight, following = load(weights, k), load(weights, k + 1)
                a = multiply_add(weight, pick(source, reads, k), a)
                b = multiply_add(weight, pick(source2, reads, k), b)
                c = multiply_add(following, pick(source, reads, k + 1), c)
                d = multiply_add(following, pick(source2, reads, k + 1), d)
            store(target, word(writes, piece), _add(a, c))
            store(target2, word(writes, piece), _add(b, d))
        elif kind == VECTOR:
            for k in range(first, last):
                weight = load_singles(weights, k) if singles else load(weights, k)
                a = multiply_add(weight, load(source, word(reads, k)), a)
                b = multiply_add(weight, load(source2, word(reads, k)), b)
            store(target, word(writes, piece), a)
            store(target2, word(writes, piece), b)
        else:
            for k in range(first, last):
                weight = load_singles(weights, k) if singles else load(weights, k)
                read = pairs16(room, reads, k) if kind == NEAR else pairs32(room, reads, k)
                a = multiply_add(zip_low(weight, weight), read[0], a)
                b = multiply_add(zip_high(weight, weight), read[1], b)
            scatter32(target, writes, piece, evens(a, b))
            scatter32(target2, writes, piece, odds(a, b))


@EntryPoint
def add_entries(target: int, source: int, size: int) -> None:
    """Fill the vector at `target` with the sum of `size` entries."""
    whole = size // LANES
    sums = repeat(0.0)
    for k in range(whole):
        sums = _add(sums, load(source, k))
    result = add_lanes(sums)
    for k in range(whole * LANES, size):
        result += entry(source, k)
    store(target, 0, repeat(result))
