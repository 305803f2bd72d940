"""The best level at which to hold each control for the whole run."""

import math
from collections.abc import Callable, Iterable

from epicordon.model.simple_rules import Levels

# How far the limits are passed, and then the objective.
Merit = tuple[float, float]

_FIRST_STRIDE = 0.25
# The objective is flat near its least, so where runs are dear a coarse level loses little.
_LAST_STRIDE, _LAST_COARSE_STRIDE = 2.0**-7, 2.0**-4


def best_levels(
    controls: Iterable[str], rank: Callable[[Levels, Merit], Merit], *, coarse: bool
) -> Levels:
    """A compass search. `rank` is also given the best so far, to save work on what cannot win.

    It steps in the levels' square roots, since the best is often a small share of the range.
    """
    names = list(controls)
    best, best_rank = (1.0,) * len(names), (math.inf, math.inf)
    tried: set[tuple[float, ...]] = set()
    trials = [(root,) * len(names) for root in (1.0, 0.5, 0.25, 0.0)]
    stride = 2 * _FIRST_STRIDE
    while stride >= (_LAST_COARSE_STRIDE if coarse else _LAST_STRIDE):
        centre = best
        for roots in (each for each in trials if each not in tried):
            tried.add(roots)
            found = rank(_squared(names, roots), best_rank)
            # Under a limit that binds, many levels give one plan but for rounding.
            if found < best_rank and not all(map(math.isclose, found, best_rank)):
                best, best_rank = roots, found
        stride = min(stride if best != centre else stride / 2, _FIRST_STRIDE)
        trials = [
            (*best[:axis], min(max(best[axis] + change, 0.0), 1.0), *best[axis + 1 :])
            for axis in range(len(names))
            for change in (-stride, stride)
        ]
    return _squared(names, best)


def _squared(names: list[str], roots: tuple[float, ...]) -> Levels:
    return {name: root**2 for name, root in zip(names, roots, strict=True)}
