"""The arrays that a kernel reads and writes, and the tables through which it finds them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epicordon.arrays import Floats, Ints
from epicordon.engine.lanes.core import LANES

_VECTOR_BYTES = 8 * LANES


def vectors(size: int) -> int:
    """How many vectors hold `size` entries."""
    return -(-size // LANES)


def address(array: NDArray[Any]) -> int:
    return int(array.ctypes.data)


def aligned(shape: tuple[int, ...], kind: type = np.float64) -> NDArray[Any]:
    """Zeros that start on a vector's boundary."""
    count = math.prod(shape)
    spare: NDArray[Any] = np.zeros(count + 2 * LANES, kind)
    skip = -address(spare) % _VECTOR_BYTES // spare.itemsize
    return spare[skip : skip + count].reshape(shape)


@dataclass(frozen=True, eq=False)
class Buffer:
    """Rows padded to whole vectors, and the row that each step uses."""

    padded: Floats  # [row, entry]
    size: int
    row_of_step: Ints  # [steps + 1]

    @classmethod
    def zeros(cls, size: int, row_of_step: Ints) -> "Buffer":
        return cls(aligned((int(row_of_step.max()) + 1, vectors(size) * LANES)), size, row_of_step)

    @property
    def rows(self) -> Floats:
        """[row, entry], a view without the padding."""
        return self.padded[:, : self.size]

    @property
    def addresses(self) -> Ints:
        """[steps + 1]"""
        row_bytes: int = self.padded.shape[1] * self.padded.itemsize
        return address(self.padded) + self.row_of_step * row_bytes
