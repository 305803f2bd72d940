"""How the expected reports move with each unknown, by differences between runs.

These shape the search's steps and the intervals. The gradient itself comes from the adjoint.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from epicordon.analyses.fitting.unknowns import Unknowns
from epicordon.arrays import Floats, Ints
from epicordon.solvers.box import Box

Prediction = Callable[[Floats], Floats]  # from the unknowns to the expected reports

_NUDGE = 1e-6


def every_slope(
    run: Prediction, x: Floats, box: Box, here: Floats, *, both_ways: bool = False
) -> Floats:
    """[report, unknown], at a run for each unknown, or two for twice the digits."""
    slopes = np.empty((len(x), len(here)))
    for position, nudge in enumerate(_nudges(x, box)):
        ahead, behind = x.copy(), x.copy()
        ahead[position] += nudge
        if both_ways and box.lower[position] <= x[position] - nudge <= box.upper[position]:
            behind[position] -= nudge
        before = here if behind[position] == x[position] else run(behind)
        slopes[position] = _difference(run(ahead), before) / (ahead - behind)[position]
    return slopes.T


def local_slopes(
    run: Prediction, x: Floats, unknowns: Unknowns, here: Floats, regions: Ints
) -> sparse.csr_array:
    """[report, unknown], at a run for each period, as if regions did not touch.

    All regions are nudged at once, and a report's change is put down to its own region.
    """
    nudges, entries = _nudges(x, unknowns.box), []
    for stretch in unknowns.stretches:
        for positions in stretch.positions:
            nudged = x.copy()
            nudged[positions] += nudges[positions]
            change = _difference(run(nudged), here)
            rows = np.flatnonzero((change != 0) & ((regions >= 0) | (not stretch.by_region)))
            columns = positions[regions[rows] * stretch.by_region]
            entries.append((change[rows] / nudges[columns], rows, columns))
    slopes, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((slopes, (rows, columns)), shape=(len(here), len(x)))


def slope_along(run: Prediction, x: Floats, here: Floats, direction: Floats) -> Floats:
    """[report], at one run."""
    length = _NUDGE / max(np.abs(direction).max(), 1e-100)
    return _difference(run(x + length * direction), here) / length


def _nudges(x: Floats, box: Box) -> Floats:
    return np.where(x + _NUDGE <= box.upper, _NUDGE, -_NUDGE)


def _difference(after: Floats, before: Floats) -> Floats:
    return np.nan_to_num(after - before, posinf=0.0, neginf=0.0)
