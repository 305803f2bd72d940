"""Where to draw each region: its shape, its cell of the grid, its centre, or a place by links."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from epicordon.arrays import Floats, Ints, Shapes
from epicordon.geography.network import Network
from epicordon.geography.regions import Regions
from epicordon.output.projection import flattened

SIZE = 1000.0  # of the longer side

_Kind = Literal["shapes", "grid", "centres", "network"]

_DETAIL = 0.25  # of a unit; finer wiggles in a border are dropped
_MOST_IN_A_RING = 16
_MOST_BY_DISTANCE = 400
_MOST_LABELLED = 20
_LABEL_HEIGHT = 80.0
_ROOMY_CELL = 160.0


@dataclass(frozen=True, eq=False)
class Layout:
    """Positions from the bottom left corner."""

    kind: _Kind
    outlines: list[list[Floats]]  # [region][ring][point, (x, y)]; holes wind the other way
    centres: Floats  # [region, (x, y)]
    frames: Floats  # [inset, (left, bottom, right, top)]
    width: float
    height: float
    radius: float  # of the discs, if regions are drawn as discs

    @property
    def label_places(self) -> Floats | None:
        """The middle of each region's label, if there is room for labels: [region, (x, y)]."""
        if self.kind == "grid" and np.ptp(self.outlines[0][0][:, 0]) >= _ROOMY_CELL:
            return self.centres
        if self.radius and len(self.centres) <= _MOST_LABELLED:
            return self.centres - (0, self.radius + _LABEL_HEIGHT / 2)
        return None

    @property
    def margin(self) -> float:
        """To leave around the map."""
        return _LABEL_HEIGHT if self.radius and self.label_places is not None else 8.0

    def arcs(self, sources: Ints, targets: Ints) -> Floats:
        """Curves that keep a link clear of its reverse: [link, (start, bend, end), (x, y)]."""
        start, end = self.centres[sources], self.centres[targets]
        along = end - start
        bend = (start + end) / 2 + 0.15 * along[:, ::-1] * (1, -1)
        length = np.maximum(np.hypot(*along.T), 1e-9)[:, None]
        clear = np.clip(2.1 * self.radius / length, 0.15, 0.8)
        return np.stack([start + clear * (bend - start), bend, end + clear * (bend - end)], axis=1)


def arrange(regions: Regions, networks: Iterable[Network]) -> Layout:
    each, no_frames = np.arange(len(regions)), np.empty((0, 4))
    if regions.shapes is not None or regions.centres is not None:
        places = (
            shapely.points(regions.centres) if regions.shapes is None else regions.shapes.to_numpy()
        )
        parts, owners = shapely.get_parts(places, return_index=True)
        by_size = np.argsort(shapely.area(parts))
        drawn = by_size[~shapely.is_empty(parts[by_size])]
        parts, frames = flattened(parts[drawn], owners[drawn])
        if shapely.area(parts).any():
            return _finished("shapes", _with_discs(parts)[0], owners[drawn], frames, len(regions))
        if len(parts) > _MOST_LABELLED:
            return _finished("centres", _territories(parts), owners[drawn], frames, len(regions))
        discs, radius = _with_discs(parts)
        return _finished("centres", discs, owners[drawn], frames, len(regions), radius)
    if regions.grid is not None:
        row, column = np.divmod(each, regions.grid[1])
        cells = shapely.box(column, -row - 1, column + 1, -row)
        return _finished("grid", cells, each, no_frames, len(regions))
    discs, radius = _with_discs(shapely.points(_by_links(len(regions), list(networks))))
    return _finished("network", discs, each, no_frames, len(regions), radius)


def _by_links(count: int, networks: list[Network]) -> Floats:
    """A ring for a few regions; else linked ones close together, or failing that, rows."""
    if count <= _MOST_IN_A_RING:
        angles = 2 * np.pi * np.arange(count) / count - (np.pi / 2 if count == 2 else 0)
        return np.column_stack([np.sin(angles), np.cos(angles)])
    row, column = np.divmod(np.arange(count), int(np.ceil(np.sqrt(count))))
    rows = np.column_stack([column, -row]).astype(float)
    if count > _MOST_BY_DISTANCE or not any(map(len, networks)):
        return rows
    ends = np.hstack([(network.sources, network.targets) for network in networks])
    linked = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(count, count)).tocsr()
    hops = shortest_path(linked, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    return _at_distances(hops, rows)


def _at_distances(wanted: Floats, points: Floats) -> Floats:
    """Move points until they are about the wanted distances apart, by stress majorisation."""
    points = points + 0.01 * np.random.default_rng(0).normal(size=points.shape)
    for _ in range(100):
        apart = np.hypot(*(points[:, None] - points).T)
        pull = wanted / np.maximum(apart, 1e-9)
        points = (pull.sum(axis=1)[:, None] * points - pull @ points) / len(points)
    return points


def _with_discs(parts: Shapes) -> tuple[Shapes, float]:
    """Draw whatever has no area as a disc, of a radius at which few overlap."""
    flat = shapely.area(parts) == 0
    if not flat.any():
        return parts, 0.0
    centres, span, gaps = _spacing(parts)
    least = span / (40 if len(parts) <= _MOST_LABELLED else 150)
    radius = float(np.clip(0.45 * gaps[len(gaps) // 10], least, span / 5))
    parts = parts.copy()
    parts[flat] = shapely.buffer(shapely.points(centres[flat]), radius, quad_segs=12)
    return parts, radius


def _territories(parts: Shapes) -> Shapes:
    """The land nearest to each centre and not far from it. Many small discs would read badly."""
    centres, span, gaps = _spacing(parts)
    # Two regions may have the same centre, and each needs its own.
    points = shapely.points(centres + 1e-5 * span * np.random.default_rng(0).random(centres.shape))
    reach = shapely.buffer(points, max(0.9 * gaps[len(gaps) * 9 // 10], span / 100))
    frame = shapely.box(*shapely.total_bounds(reach))
    nearest = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame, ordered=True)
    return np.asarray(shapely.intersection(shapely.get_parts(nearest), reach))


def _spacing(parts: Shapes) -> tuple[Floats, float, Floats]:
    """The centres, the size of the map, and the distances to the nearest neighbour, in order."""
    centres = shapely.get_coordinates(shapely.centroid(parts))
    span = np.ptp(np.reshape(shapely.total_bounds(parts), (2, 2)), axis=0).max() or 1.0
    return centres, span, np.sort(KDTree(centres).query(centres, k=2)[0][:, 1])


def _finished(
    kind: _Kind, parts: Shapes, owners: Ints, frames: Floats, count: int, radius: float = 0.0
) -> Layout:
    boxes = np.vstack([shapely.bounds(parts), frames])
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    scale = SIZE / np.max(high - low)
    parts = shapely.transform(parts, lambda points: scale * (points - low))
    centres = np.zeros((count, 2))
    # A region's largest part comes last, and so gives its centre.
    centres[owners] = shapely.get_coordinates(shapely.centroid(parts))
    parts = shapely.orient_polygons(shapely.simplify(parts, _DETAIL))
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    points = np.split(shapely.get_coordinates(rings), np.cumsum(shapely.get_num_points(rings)))
    outlines: list[list[Floats]] = [[] for _ in range(count)]
    for owner, ring in zip(owners[part_of_ring], points[:-1], strict=True):
        outlines[owner].append(ring)
    width, height = scale * (high - low)
    frames = scale * (frames - np.tile(low, 2))
    return Layout(kind, outlines, centres, frames, width, height, scale * radius)
