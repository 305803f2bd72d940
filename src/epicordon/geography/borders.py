"""Which shapes are neighbours."""

import numpy as np
import shapely

from epicordon.arrays import Flags, Floats, Ints, Shapes
from epicordon.geography.earth import WGS84, metres_between
from epicordon.geography.network import Network, both_ways, link_keys, refuse_too_many_links

_LEAST_METRES_A_DEGREE = 110_000.0
_MOST_LATITUDE = 89.9  # Mercator's map has no poles
_LONGEST_EDGE = 0.05  # degrees; so short an edge is straight on any map
# Within a gap of a corner lie two stretches of border, each about one gap long.
_GAPS_IN_AN_EDGE = 4
_BATCH = 1_000


def border_links(shapes: Shapes, *, corners: bool, gap: float, place: str) -> Network:
    """Links between shapes that touch, or that come within `gap` metres of each other."""
    reach = _reach(shapes, gap)
    # Shapes by the western edge of the map appear again beyond its eastern edge.
    western = np.flatnonzero(shapely.bounds(reach)[:, 0] <= -180)
    eastern = np.flatnonzero(shapely.bounds(reach)[:, 2] >= 180)
    again = np.concatenate([western, eastern])
    region = np.concatenate([np.arange(len(shapes)), again])
    copies = [_shifted(shapes[western], 360), _shifted(shapes[eastern], -360)]
    shapes = np.concatenate([shapes, *copies])

    one, other = _candidates(reach, shapes, place)
    pairs = region[one] < region[other]
    pairs |= (other >= len(reach)) & (region[one] != region[other])
    one, other = one[pairs], other[pairs]
    shapely.prepare(shapes)
    linked: Flags = shapely.intersects(shapes[one], shapes[other])
    if not corners:
        meeting = shapely.relate(shapes[one[linked]], shapes[other[linked]])
        linked[linked] = [matrix[0] == "2" or matrix[4] == "1" for matrix in meeting]
    shapely.destroy_prepared(shapes)
    if gap:
        linked[~linked] = _bridged(shapes, one[~linked], other[~linked], gap, corners=corners)

    ends = np.sort([region[one[linked]], region[other[linked]]], axis=0)
    _, first = np.unique(link_keys(*ends), return_index=True)
    return both_ways(*ends[:, first])


def _shifted(shapes: Shapes, degrees: float) -> Shapes:
    return np.asarray(shapely.transform(shapes, lambda points: np.add(points, (degrees, 0))))


def _reach(shapes: Shapes, gap: float) -> Shapes:
    """Boxes that hold everything within `gap` metres of each shape."""
    west, south, east, north = shapely.bounds(shapes).T
    up = gap / _LEAST_METRES_A_DEGREE
    farthest = np.minimum(np.maximum(-south, north) + up, _MOST_LATITUDE)
    across = up / np.cos(np.radians(farthest))
    return np.asarray(shapely.box(west - across, south - up, east + across, north + up))


def _candidates(reach: Shapes, shapes: Shapes, place: str) -> tuple[Ints, Ints]:
    tree = shapely.STRtree(shapes)
    found, count = [], 0
    batch = max(1, min(_BATCH, 10_000_000 // len(shapes)))
    for start in range(0, len(reach), batch):
        found.append(tree.query(reach[start : start + batch]) + np.array([[start], [0]]))
        count += found[-1].shape[1]
        refuse_too_many_links(count, place, 'Use a smaller "gap", and shapes that do not overlap.')
    one, other = np.concatenate(found, axis=1)
    return one, other


def _bridged(shapes: Shapes, one: Ints, other: Ints, gap: float, *, corners: bool) -> Flags:
    """Which pairs lie within `gap` metres.

    Mercator's map keeps angles, so the shortest line on it is the shortest on the ground too.
    """
    flat = shapely.transform(shapely.segmentize(shapes, _LONGEST_EDGE), _to_mercator)
    shapely.prepare(flat)
    lines = shapely.shortest_line(flat[one], flat[other])
    ends = _from_mercator(shapely.get_coordinates(lines))
    near: Flags = metres_between(ends[0::2], ends[1::2]) <= gap
    if not corners:
        on_map = gap / np.cos(np.radians(ends[0::2, 1][near]))
        surroundings = shapely.buffer(flat[other[near]], on_map, quad_segs=2)
        shared = shapely.intersection(shapely.boundary(flat[one[near]]), surroundings)
        near[near] = shapely.length(shared) > _GAPS_IN_AN_EDGE * on_map
    return near


def _to_mercator(points: Floats) -> Floats:
    latitude = np.radians(np.clip(points[:, 1], -_MOST_LATITUDE, _MOST_LATITUDE))
    return np.column_stack(
        [WGS84.a * np.radians(points[:, 0]), WGS84.a * np.arcsinh(np.tan(latitude))]
    )


def _from_mercator(points: Floats) -> Floats:
    x, y = points.T / WGS84.a
    return np.column_stack([np.degrees(x), np.degrees(np.arctan(np.sinh(y)))])
