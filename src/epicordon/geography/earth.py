"""Positions and true distances on the WGS 84 ellipsoid."""

import numpy as np
from pyproj import Geod

from epicordon.arrays import Floats

WGS84 = Geod(ellps="WGS84")


def metres_between(starts: Floats, ends: Floats) -> Floats:
    """Metres along the ground between points, [point, (longitude, latitude)]."""
    return np.asarray(WGS84.inv(starts[:, 0], starts[:, 1], ends[:, 0], ends[:, 1])[2])


def in_space(points: Floats) -> Floats:
    """Metres from the Earth's centre, [point, 3]. No seam or pole disturbs a search there."""
    longitude, latitude = np.radians(points).T
    normal = WGS84.a / np.sqrt(1 - WGS84.es * np.sin(latitude) ** 2)
    across = normal * np.cos(latitude)
    up = normal * (1 - WGS84.es) * np.sin(latitude)
    return np.column_stack([across * np.cos(longitude), across * np.sin(longitude), up])


def on_ground(positions: Floats) -> Floats:
    """The points on the surface that lie in the directions of `positions`."""
    x, y, z = positions.T
    latitude = np.arctan2(z, (1 - WGS84.es) * np.hypot(x, y))
    return np.column_stack([np.degrees(np.arctan2(y, x)), np.degrees(latitude)])
