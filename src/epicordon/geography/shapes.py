"""Bring a layer's shapes into longitude and latitude, valid and whole across 180°."""

from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from epicordon.arrays import Floats, Ints, Shapes
from epicordon.errors import InputError, quoted
from epicordon.geography.earth import in_space, on_ground
from epicordon.inputs.layers import Layer

LONGITUDE_LATITUDE = "EPSG:4326"

_LARGEST_COORDINATE = 1e12


def clean_shapes(layer: Layer) -> Shapes:
    """The layer's shapes in longitude and latitude, with None for a row that has none."""
    table = layer.table
    shapes = _or_none(shapely.force_2d(layer.shapes))
    if not (np.abs(shapely.get_coordinates(shapes)) < _LARGEST_COORDINATE).all():
        raise InputError(
            f"{table.name}: a coordinate is missing or absurd. Export the layer again."
        )
    shapes = _in_degrees(shapes, layer.crs, table.name)
    for at in _crossing_180(shapes):
        shapes[at] = _cut_at_180(shapes[at])
    invalid = np.flatnonzero(~shapely.is_valid(shapes) & ~shapely.is_missing(shapes))
    if len(invalid):
        reason = shapely.is_valid_reason(shapes[invalid[0]]).partition("[")[0].lower()
        table.note(
            f"repaired {len(invalid):,} invalid polygon{'s' * (len(invalid) > 1)}, "
            f"the first in row {table.rows[invalid[0]]} ({reason})."
        )
        shapes[invalid] = _repaired(shapes[invalid])
    return _or_none(shapes)


def _or_none(shapes: Shapes) -> Shapes:
    shapes[shapely.is_empty(shapes)] = None
    return shapes


def _repaired(shapes: Any) -> Any:
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def _in_degrees(shapes: Shapes, crs: Any, name: str) -> Shapes:
    example = 'as in crs = "EPSG:4326" for longitude and latitude'
    if crs is None:
        raise InputError(
            f"{name}: the layer has no coordinate reference system (CRS); a shapefile keeps it "
            f"in its .prj file. Restore that, or state the CRS, {example}."
        )
    try:
        source = pyproj.CRS.from_user_input(crs)
        if not source.equals(LONGITUDE_LATITUDE, ignore_axis_order=True):
            move = pyproj.Transformer.from_crs(source, LONGITUDE_LATITUDE, always_xy=True)
            shapes = shapely.transform(_with_junctions(shapes), move.transform, interleaved=False)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"{name}: the CRS {quoted(crs)} is unknown, or is not tied to the Earth. "
            f"State the right one, {example}."
        ) from None
    if not (np.abs(shapely.get_coordinates(shapes)) <= (360.001, 90.001)).all():
        raise InputError(
            f"{name}: in the CRS {quoted(source.name)} some coordinates are off the Earth. "
            'State the CRS that they are really in, as in crs = "EPSG:32633".'
        )
    return shapes


def _with_junctions(shapes: Shapes) -> Shapes:
    """Give an edge a vertex wherever another shape's corner rests on it.

    A change of projection bends edges, and would part such neighbours.
    """
    coordinates, owner = shapely.get_coordinates(shapes, return_index=True)
    distinct, vertex = np.unique(coordinates @ (1, 1j), return_inverse=True)
    points = shapely.points(distinct.real, distinct.imag)
    shape, point = shapely.STRtree(points).query(shapes, predicate="intersects")
    foreign = ~np.isin(shape * len(points) + point, owner * len(points) + vertex)
    if not foreign.any():
        return shapes
    touched, group = np.unique(shape[foreign], return_inverse=True)
    corners = shapely.multipoints(points[point[foreign]], indices=group)
    joined = shapes.copy()
    joined[touched] = shapely.snap(shapes[touched], corners, 1e-13 * np.abs(coordinates).max())
    return joined


def _crossing_180(shapes: Shapes) -> Ints:
    west, _, east, _ = shapely.bounds(shapes).T
    return np.flatnonzero((east - west > 180) | (east > 180.001) | (west < -180.001))


def _cut_at_180(shape: Any) -> Any:
    if shapely.get_dimensions(shape) < 2:
        return shapely.transform(shape, _wrapped)
    pieces = []
    for part in shapely.get_parts(shapely.get_parts(shape)):
        if len(rings := shapely.get_rings(part)):
            shell, *holes = map(_enclosed, rings)
            pieces.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    return shapely.union_all(pieces)


def _wrapped(points: Floats) -> Floats:
    return np.column_stack([(points[:, 0] + 180) % 360 - 180, points[:, 1]])


def _enclosed(ring: Any) -> Any:
    """What a ring encloses if each edge goes the short way round, cut to lie within ±180°."""
    longitude, latitude = shapely.get_coordinates(ring).T
    turns = np.concatenate([[0], np.cumsum(np.round(-np.diff(longitude) / 360))])
    points = np.column_stack([longitude + 360 * turns, latitude])
    if turns[-1]:  # the ring goes round a pole
        pole = np.copysign(90, latitude.mean())
        points = np.vstack([points, (points[-1, 0], pole), (points[0, 0], pole)])
    area = _repaired(shapely.Polygon(points))
    if area.is_empty:  # a band right round the Earth
        return _repaired(shapely.Polygon(ring))
    world = shapely.box(-180, -90, 180, 90)
    pieces = shapely.get_parts(
        [translate(area, shift).intersection(world) for shift in (-360, 0, 360)]
    )
    return shapely.union_all(pieces[shapely.get_dimensions(pieces) == 2])


def centres_of(shapes: Shapes) -> Floats:
    """Each shape's centre of area, [shape, (longitude, latitude)], also if it lies across 180°."""
    centres: Floats = shapely.get_coordinates(shapely.centroid(shapes))
    for at in _crossing_180(shapes):
        parts = shapely.get_parts(shapes[at])
        points = shapely.get_coordinates(shapely.centroid(parts))
        areas = shapely.area(parts) * np.cos(np.radians(points[:, 1]))
        middle = np.average(in_space(points), axis=0, weights=areas if areas.any() else None)
        centres[at] = on_ground(middle[None])[0]
    return centres
