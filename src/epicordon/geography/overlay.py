"""The share of each region that lies near a layer's points, by a raster overlay."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from epicordon.arrays import Flags, Floats, Ints, Shapes
from epicordon.errors import InputError
from epicordon.geography.earth import WGS84, in_space

MOST_PIXELS = 200_000_000

_RADIUS = (2 * WGS84.a + WGS84.b) / 3
_METRES_A_DEGREE = np.radians(_RADIUS)
_CELLS_IN_A_BUFFER = 30  # by default, along its radius
_USUAL_MOST_PIXELS = 10_000_000
_FEWEST_CELLS_ACROSS = 8  # of a region smaller than that
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Buffers:
    """All the ground within `metres` of any of some points."""

    points: Floats  # [point, (longitude, latitude)]
    metres: float

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(in_space(self.points))

    def cover(self, positions: Floats) -> Flags:
        """Which of `positions`, as `in_space` gives them, lie in a buffer."""
        chord = 2 * _RADIUS * np.sin(self.metres / (2 * _RADIUS))
        nearest = self._tree.query(positions, distance_upper_bound=chord)[0]
        return np.asarray(np.isfinite(nearest))


def default_cell(shapes: Shapes, layers: Sequence[Buffers]) -> float:
    """A round number of metres: fine against the smallest buffer, if the map's size allows."""
    fine = min(layer.metres for layer in layers) / _CELLS_IN_A_BUFFER
    area = _spans(shapely.get_parts(shapes)).prod(axis=1).sum()
    return float(f"{max(fine, np.sqrt(area / _USUAL_MOST_PIXELS)):.2g}")


def covered_shares(shapes: Shapes, layers: Sequence[Buffers], cell: float) -> Floats:
    """[layer, region]. A region that is a point is covered wholly or not at all."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    counts = np.maximum(np.ceil(_spans(parts) / cell), _FEWEST_CELLS_ACROSS)
    if (total := counts.prod(axis=1).sum()) > MOST_PIXELS:
        raise InputError(
            f"cell: {cell:g} metres make {total:.3g} cells, and the limit is {MOST_PIXELS:,}. "
            "Use a larger cell."
        )
    covered, whole = np.zeros((len(layers), len(shapes))), np.zeros(len(shapes))
    for part, owner, count in zip(parts, owners, counts.astype(np.int64), strict=True):
        for points, areas in _cells(part, count):
            positions = in_space(points)
            covered[:, owner] += [areas[layer.cover(positions)].sum() for layer in layers]
            whole[owner] += areas.sum()
    empty = whole == 0
    inside = in_space(shapely.get_coordinates(shapely.point_on_surface(shapes[empty])))
    covered[:, empty], whole[empty] = [layer.cover(inside) for layer in layers], 1
    return covered / whole


def _spans(parts: Shapes) -> Floats:
    """Metres across and up each part's bounding box, where it is widest."""
    west, south, east, north = shapely.bounds(parts).T
    widest = np.cos(np.radians(np.clip(0, south, north)))
    return np.column_stack(
        [widest * (east - west) * _METRES_A_DEGREE, (north - south) * _METRES_A_DEGREE]
    )


def _cells(part: shapely.Geometry, count: Ints) -> Iterator[tuple[Floats, Floats]]:
    """The centres and areas of the cells inside a polygon, some rows at a time.

    Each polygon has a raster of its own, so that none is too small to hold a cell.
    """
    west, south, east, north = part.bounds
    width, height = (east - west) / count[0], (north - south) / count[1]
    longitudes = west + width * (np.arange(count[0]) + 0.5)
    latitudes = south + height * (np.arange(count[1]) + 0.5)
    for rows in np.array_split(latitudes, count.prod() // _CELLS_AT_ONCE + 1):
        x, y = np.meshgrid(longitudes, rows)
        inside = shapely.contains_xy(part, x, y)
        points = np.column_stack([x[inside], y[inside]])
        yield points, width * height * np.cos(np.radians(points[:, 1]))
