"""How a matrix is laid out for the sums over links."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epicordon.arrays import Floats, Ints
from epicordon.engine.lanes.core import LANES
from epicordon.engine.memory import address, aligned, vectors

# What each vector of weights multiplies: one entry of the source, one of its vectors (where
# copies of a problem lie side by side), or eight entries at 16-bit or 32-bit positions.
COLUMN, VECTOR, NEAR, FAR = range(4)
# A slice by columns has a multiple of this many vectors.
RUNNING_SUMS = 4
# Measured: gathering eight entries takes as long as this many plain reads.
_GATHER_COST = 2.5


@dataclass(frozen=True, eq=False)
class Matrix:
    """A matrix in slices of eight rows, so that one instruction serves eight sums."""

    kind: int
    columns: int
    weights: NDArray[Any]  # [vector, lane], slice after slice, padded with zeros
    reads: NDArray[Any]  # [vector] or [vector, lane]: where in the source
    starts: Ints  # [slices + 1]: each slice's first vector
    writes: NDArray[Any]  # [slice] or [slice, lane]: where in the target

    @cached_property
    def header(self) -> Ints:
        """What compiled code is given."""
        arrays = self.weights, self.reads, self.starts, self.writes
        singles = self.weights.dtype == np.float32
        return np.array([self.kind, *map(address, arrays), singles, vectors(self.columns)])


def lay_out(
    rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int], cuts: Ints
) -> Matrix:
    """The fastest layout of a matrix whose slices are shared among threads at `cuts`."""
    by_rows = _by_rows(rows, columns, values, shape, cuts)
    if _whole_vectors(by_rows.reads) and _whole_vectors(by_rows.writes):
        reads, writes = (
            each[:, 0].astype(np.int64) // LANES for each in (by_rows.reads, by_rows.writes)
        )
        return replace(by_rows, kind=VECTOR, reads=reads, writes=writes)
    return _by_columns(rows, columns, values, shape, _GATHER_COST * len(by_rows.weights)) or by_rows


def _by_rows(
    rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int], cuts: Ints
) -> Matrix:
    """A slice holds rows of like length, and each lane reads its own columns."""
    lengths = np.bincount(rows, minlength=vectors(shape[0]) * LANES)
    # Rows are sorted within each thread's share only, so a thread writes just its own entries.
    shares = pairwise(cuts * LANES)
    order = np.concatenate([a + np.argsort(-lengths[a:b], kind="stable") for a, b in shares])
    starts = _starts(lengths[order][::LANES])
    by_row = np.argsort(rows, kind="stable")
    rank = np.arange(len(rows)) - _starts(lengths)[rows[by_row]]
    place = np.argsort(order)[rows[by_row]]
    cell = starts[place // LANES] + rank, place % LANES
    kind, position = (NEAR, "<u2") if shape[1] <= 2**16 else (FAR, "<u4")
    weights = aligned((starts[-1], LANES), _narrowest(values))
    reads = np.zeros((starts[-1], LANES), position)
    weights[cell], reads[cell] = values[by_row], columns[by_row]
    return Matrix(kind, shape[1], weights, reads, starts, order.astype("<u4").reshape(-1, LANES))


def _by_columns(
    rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int], most: float
) -> Matrix | None:
    """A slice holds each column that any of its rows uses. None if that is over `most` vectors."""
    used, vector = np.unique(rows // LANES * shape[1] + columns, return_inverse=True)
    piece, column = np.divmod(used, max(1, shape[1]))
    lengths = np.bincount(piece, minlength=vectors(shape[0]))
    starts = _starts(lengths + -lengths % RUNNING_SUMS)
    if starts[-1] > most:
        return None
    place = starts[piece] + np.arange(len(used)) - _starts(lengths)[piece]
    weights, reads = aligned((starts[-1], LANES)), np.zeros(starts[-1], "<u4")
    weights[place[vector], rows % LANES], reads[place] = values, column
    return Matrix(COLUMN, shape[1], weights, reads, starts, np.arange(len(lengths)))


def _narrowest(values: Floats) -> type:
    """Single precision halves what is read, and serves wherever it is exact, as for counts."""
    with np.errstate(over="ignore"):
        return np.float32 if (values.astype(np.float32) == values).all() else np.float64


def _starts(lengths: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(lengths)])


def _whole_vectors(positions: NDArray[Any]) -> bool:
    """Whether each row of positions is one of a buffer's vectors, in order."""
    return bool((positions == positions[:, :1] // LANES * LANES + np.arange(LANES)).all())
