"""Flatten longitudes and latitudes, and bring far-flung parts in as insets."""

import numpy as np
import shapely
from pyproj import Proj
from scipy import ndimage

from epicordon.arrays import Flags, Floats, Ints, Shapes

_GAP = 0.06  # of the size of the map's core: a wider stretch of nothing parts two pieces of land
_NEAR = 0.2  # of the mainland's size: islands within this margin stay where they are
_WORTH_MOVING = 1.7  # how many times larger the map would be without insets
_MAINLAND_SHARE = 0.6  # of the regions, at least
_MOST_INSETS = 8
_INSET_SIZE = 0.18  # of the mainland's longer side
_MOST_CELLS = 1000


def flattened(parts: Shapes, owners: Ints) -> tuple[Shapes, Floats]:
    """Equal-area shapes, and each inset's frame: [inset, (left, bottom, right, top)].

    `parts` are single polygons or points, and `owners` says which region each belongs to.
    """
    flat = _projected(parts)
    pieces = _insets(shapely.bounds(flat), owners)
    if not pieces:
        return flat, np.empty((0, 4))
    mainland = ~np.any(pieces, axis=0)
    flat[mainland] = _projected(parts[mainland])
    boxes = shapely.bounds(flat[mainland])
    left, bottom, right, top = _extent(boxes)
    side = _INSET_SIZE * max(right - left, top - bottom)
    margin = side / 12
    frames, x, y = [], left, bottom - margin
    for piece in pieces:
        if x > left and x + side > right:
            x, y = left, y - side - margin
        # Tucked into the mainland's empty corner, where it has one.
        above = boxes[(boxes[:, 0] < x + side + margin) & (boxes[:, 2] > x - margin), 1]
        lift = min(side + margin, above.min(initial=top) - bottom) if y > bottom - side else 0
        frames.append((x, y + lift - side, x + side, y + lift))
        flat[piece] = _fitted(_projected(parts[piece]), frames[-1], margin)
        x += side + margin
    return flat, np.array(frames)


def _projected(parts: Shapes) -> Shapes:
    longitude, latitude = np.radians(shapely.get_coordinates(shapely.centroid(parts))).T
    ring = np.cos(latitude)
    directions = np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    x, y, z = middle = directions.mean(axis=1)
    if np.quantile(middle @ directions, 0.05) <= 0.3 * np.linalg.norm(middle):
        projection = Proj(proj="eqearth", R=1e6)  # much of the world
    else:
        east, north = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        projection = Proj(proj="laea", lon_0=east, lat_0=north, R=1e6)

    def project(points: Floats) -> Floats:
        # The point opposite the centre has no image.
        flat = np.column_stack(projection(*points.T))
        return np.where(np.isfinite(flat), flat, 2e6)

    return np.asarray(shapely.transform(parts, project))


def _insets(boxes: Floats, owners: Ints) -> list[Flags]:
    """The parts of each inset, from west to east; none if the map reads well as it is."""
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    core = np.quantile(boxes[:, 2:], 0.9, axis=0) - np.quantile(boxes[:, :2], 0.1, axis=0)
    if not core.any():
        return []
    land = _touching(boxes, _GAP * float(np.hypot(*core)))
    regions_on = np.bincount(np.unique(np.column_stack([land, owners]), axis=0)[:, 0])
    mainland = _extent(boxes[land == regions_on.argmax()])
    size = float(np.max(mainland[2:] - mainland[:2]))
    beyond = (boxes[:, :2] < mainland[:2] - _NEAR * size) | (
        boxes[:, 2:] > mainland[2:] + _NEAR * size
    )
    far = np.isin(land, land[beyond.any(axis=1)])
    if (
        size == 0
        or len(set(owners[~far])) < _MAINLAND_SHARE * len(set(owners))
        or _area(boxes) <= _WORTH_MOVING * _area(boxes[~far])
    ):
        return []
    group = np.zeros(len(boxes), int)
    group[far] = _touching(boxes[far], _NEAR * size)
    pieces = [group == index for index in np.unique(group[far])]
    pieces.sort(key=lambda piece: centres[piece, 0].mean())
    return pieces if len(pieces) <= _MOST_INSETS else []


def _touching(boxes: Floats, gap: float) -> Ints:
    """Number the boxes from 1, alike where they are joined by gaps of about `gap` or less."""
    extent = _extent(boxes)
    cell = max(gap, np.max(extent[2:] - extent[:2]) / _MOST_CELLS)
    cells = ((boxes - np.tile(extent[:2], 2)) // cell).astype(int)
    covered = np.zeros(cells[:, 2:].max(axis=0) + 1, bool)
    for left, bottom, right, top in np.unique(cells, axis=0):
        covered[left : right + 1, bottom : top + 1] = True
    numbered, _ = ndimage.label(covered, structure=np.ones((3, 3)))
    return np.asarray(numbered[cells[:, 0], cells[:, 1]], np.int64)


def _fitted(parts: Shapes, frame: tuple[float, ...], margin: float) -> Shapes:
    low, high = np.reshape(shapely.total_bounds(parts), (2, 2))
    corner, opposite = np.reshape(frame, (2, 2))
    scale = (np.min(opposite - corner) - 2 * margin) / (np.max(high - low) or 1.0)
    shift = (corner + opposite) / 2 - scale * (low + high) / 2
    return np.asarray(shapely.transform(parts, lambda points: scale * points + shift))


def _extent(boxes: Floats) -> Floats:
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def _area(boxes: Floats) -> float:
    left, bottom, right, top = _extent(boxes)
    return float((right - left) * (top - bottom))
