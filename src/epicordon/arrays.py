"""The kinds of array that the package passes around."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Shapes = NDArray[np.object_]  # Shapely geometries


def end_to_end(arrays: Iterable[Floats]) -> Floats:
    """One flat vector of any number of arrays, even of none."""
    return np.concatenate([np.zeros(0), *(each.ravel() for each in arrays)])
