"""The last few steps and changes of gradient, and the inner products that are taken with them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from epicordon.arrays import Flags, Floats, Ints
from epicordon.compiling import compiled
from epicordon.cores import in_parts, summed_in_parts
from epicordon.solvers import pair_loops
from epicordon.solvers.box import Box

_LEAST_BEND = 1e-7  # of the change in slope along a step, against the slope


class Centre(NamedTuple):
    """Where a model stands."""

    x: Floats
    gradient: Floats
    reach: Floats


class Memory:
    """Pairs of a step `s` and the change `y` in the gradient along it.

    With `D = 1 / reach` and `W = [D S, Y]`, they define the limited-memory BFGS matrix
    `D - W inv(K) W'` (Byrd, Nocedal and Schnabel, 1994).
    """

    def __init__(self, box: Box, length: int) -> None:
        self._box = box
        # [slot, s or y, decision]; the last slot stays blank, and so takes no memory.
        self.pairs = np.zeros((length + 1, 2, box.lower.size), np.float32)
        self.slots = np.zeros(0, np.int64)  # in use, oldest first
        self._crossed = np.zeros((length, length))  # s[i] @ y[j]; 0 if i is the older

    def clear(self) -> None:
        self.slots = self.slots[:0]

    def add(
        self, old: Centre, x: Floats, gradient: Floats, free: Flags, fall: float
    ) -> tuple[float, float, float] | None:
        """Keep the pair if the function bends upward along it. `fall` is `-old.gradient @ s`.

        If so, returns `s @ y`, `s @ D @ s`, and `y @ inv(D) @ y` over the free decisions.
        """
        length = len(self._crossed)
        kept = self.slots[1:] if self.slots.size == length else self.slots
        slot = min(set(range(length)).difference(kept.tolist()))
        slots = np.array([*kept, slot])
        # The matrix does not depend on a pair's size; this one suits single precision.
        store = partial(pair_loops.store, self.pairs, slots, *old, x, gradient, free, fall**-0.5)
        sums = summed_in_parts(store, x.size)
        self._crossed[:, slot] = 0.0
        self._crossed[slot] = sums[:length]
        bends = _LEAST_BEND < sums[slot] < np.inf
        self.slots = slots if bends else kept
        return (sums[slot], sums[-2], sums[-1]) if bends else None

    def aim(self, at: Centre, mix: Floats, out: Floats) -> None:
        """`out = x - reach * (gradient - W @ mix)`"""
        in_parts(partial(pair_loops.aim, self.pairs, self.slots, *at, mix, out), out.size)

    def measure(
        self, at: Centre, mix: Floats, aim: Floats, out: Floats, free: Flags
    ) -> tuple[float, float, Floats]:
        """Clip `aim`, or if it is empty the aim of `mix`, into `out`; mark what was not clipped.

        For `d = out - x`, returns `gradient @ d`, `d @ D @ d` and `W' @ d`.
        """
        bounds = self._box.lower, self._box.upper
        measure = partial(
            pair_loops.measure, self.pairs, self.slots, *at, mix, aim, *bounds, out, free
        )
        sums = summed_in_parts(measure, out.size)
        return float(sums[-2]), float(sums[-1]), sums[:-2]

    def middles(self, reach: Floats, free: Flags) -> tuple[Floats, Floats]:
        """`K`, and `K - W' inv(D) W` with the product taken over the free decisions."""
        products = partial(pair_loops.products, self.pairs, self.slots, reach, free)
        return _middles(summed_in_parts(products, free.size), self._crossed, self.slots)


@compiled
def _middles(products: Floats, crossed: Floats, slots: Ints) -> tuple[Floats, Floats]:
    count = slots.size
    whole, reduced = np.zeros((2 * count, 2 * count)), np.zeros((2 * count, 2 * count))
    for j in range(count):
        whole[count + j, count + j] = -crossed[slots[j], slots[j]]
        for k in range(count):
            across = crossed[slots[j], slots[k]] if j != k else 0.0
            whole[j, k], reduced[j, k] = products[0, j, k], products[1, j, k]
            whole[j, count + k] = whole[count + k, j] = across
            reduced[j, count + k] = reduced[count + k, j] = across - products[2, j, k]
            reduced[count + j, count + k] = whole[count + j, count + k] - products[3, j, k]
    return whole, reduced
