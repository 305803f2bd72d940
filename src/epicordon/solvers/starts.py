"""Several starts, since the problems are not convex."""

from collections.abc import Iterator

import numpy as np

from epicordon.arrays import Floats
from epicordon.solvers.box import Box


def spread_starts(box: Box, first: Floats, seed: int = 0) -> Iterator[Floats]:
    """`first`, the middle of the box, its top, then seeded random points without end."""
    yield first
    reach, random = np.maximum(np.abs(first), 1.0), np.random.default_rng(seed)
    lower = np.where(np.isfinite(box.lower), box.lower, first - reach)
    upper = np.where(np.isfinite(box.upper), box.upper, first + reach)
    yield (lower + upper) / 2
    yield upper
    while True:
        # Independent draws average out to the middle, so each start has its own level too.
        yield lower + (upper - lower) * random.random(first.size) ** np.exp(random.normal())
