"""Distances from sites to the rupture, exact on a sphere of radius 6371 km."""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from geolevee.arrays import Booleans, Floats
from geolevee.source.event import Event
from geolevee.sphere import EARTH_RADIUS_KM, unwrap_lon

_NEGLIGIBLE_KM = 1e-7
_STEP_KM = 1e-4
_SLACK_KM = 1e-2
_LARGEST_BOX_KM = 1000.0
_BOX_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_PROBE_STEPS = _STEP_KM * np.vstack([np.eye(3), np.zeros(3)])

# Small enough to stay in cache, large enough that threads seldom wait on each other.
_CHUNK_POINTS = 16384
# Distance to a cone stops growing at 90°, so farther sites use the nearest corner.
_FAR_KM = 6000.0


# Shortest distances from many points to a set of triangles, by matrix products.
#
# A triangle is stored as ten linear functions of a point (x, y, z, 1): the distance
# outside each of its three edges (rows 0-2), past each edge's start (3-5) and end
# (6-8), and above its plane (9). The longest edge comes first.


def flat_triangles(vertices: Floats) -> Floats:
    """The functions of triangles, given as (triangle, vertex, xyz)."""
    start, end, along = _edges(vertices)
    across = end[:, 1] - start[:, 0]
    normal = _unit(np.cross(along[:, 0], across), _perpendicular(along[:, 0]))[:, None]
    directions = np.hstack([np.cross(along, normal), -along, along, normal])
    return _functions(directions, np.hstack([start, start, end, start[:, :1]]))


def cones(vertices: Floats, apex: Floats) -> Floats:
    """The functions of the cones from `apex` through triangles on a sphere about it.

    A point on the sphere, an angle of under 90° from a triangle, is the radius times
    the sine of that angle from its cone.
    """
    start, end, along = _edges(vertices)
    up_start, up_end = _unit(start - apex), _unit(end - apex)
    left = _unit(np.cross(up_start, along))
    turn = (left[:, 0] * (end[:, 1] - start[:, 0])).sum(axis=-1)
    outward = np.where(turn[:, None, None] > 0, -left, left)
    height = np.zeros_like(left[:, :1])
    directions = [outward, np.cross(up_start, left), np.cross(left, up_end), height]
    return _functions(np.hstack(directions), np.hstack([start, start, end, height]))


def squared_distances(triangles: Floats, points: Floats) -> Floats:
    """From points (4, n) to one triangle (10, 4) or to each of several."""
    values = np.moveaxis(triangles @ points, -2, 0)
    outside, past, past_end, height = values[:3], values[3:6], values[6:9], values[9]
    inside = outside.max(axis=0) <= 0
    np.maximum(past, past_end, out=past)
    past_end.fill(0)
    np.maximum(past, past_end, out=past)
    np.square(values[:6], out=values[:6])
    outside += past
    squared: Floats = outside.min(axis=0)
    # Not plain zero: rounding can put a point beyond the tip of a sliver "inside".
    np.copyto(squared, past[0], where=inside)
    squared += np.square(height, out=height)
    return squared


def may_be_nearest(triangles: Floats, low: Floats, high: Floats) -> Booleans:
    """Which triangles can be the nearest to some point of the box `low` to `high`.

    Distance to a triangle is convex, so it lies above its tangent plane at the box's
    centre. Where that plane is above another triangle's distance at all eight
    corners, it is so throughout the box.
    """
    centre, offsets = (low + high) / 2, _BOX_CORNERS * (high - low) / 2
    if not (high - low).max() < _LARGEST_BOX_KM:
        return np.ones(len(triangles), dtype=bool)
    probes = np.ones((4, 12))
    probes[:3] = (centre + np.vstack([_PROBE_STEPS, offsets])).T
    distances = np.sqrt(squared_distances(triangles, probes))
    at_centre, at_corners = distances[:, 3:4], distances[:, 4:]
    tangent = at_centre + (distances[:, :3] - at_centre) / _STEP_KM @ offsets.T
    # The slope is a finite difference, whose error grows toward the triangle.
    error = np.abs(offsets[0]).sum() * _STEP_KM / np.maximum(at_centre, _STEP_KM / 2)
    beaten = tangent - error > at_corners[at_centre.argmin()] + _SLACK_KM
    return np.asarray(~beaten.all(axis=1))


def _edges(vertices: Floats) -> tuple[Floats, Floats, Floats]:
    """Each edge's start, end and direction, beginning with the longest."""
    lengths = np.linalg.norm(np.roll(vertices, -1, axis=1) - vertices, axis=-1)
    order = (lengths.argmax(axis=1)[:, None] + np.arange(3)) % 3
    start = np.take_along_axis(vertices, order[..., None], axis=1)
    end = np.roll(start, -1, axis=1)
    # An edge of no length runs against the first, so the triangle encloses nothing.
    first = _unit(end[:, :1] - start[:, :1], np.array([1.0, 0.0, 0.0]))
    return start, end, np.hstack([first, _unit((end - start)[:, 1:], -first)])


def _unit(vectors: Floats, fallback: Floats | float = 0.0) -> Floats:
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    unit = vectors / np.maximum(length, _NEGLIGIBLE_KM)
    return np.where(length > _NEGLIGIBLE_KM, unit, fallback)


def _perpendicular(directions: Floats) -> Floats:
    return _unit(np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=-1)]))


def _functions(directions: Floats, origins: Floats) -> Floats:
    offsets = -(directions * origins).sum(axis=-1, keepdims=True)
    return np.concatenate([directions, offsets], axis=-1)


class Distances(NamedTuple):
    """To the rupture, to its surface projection and to the hypocentre."""

    rrup_km: Floats
    rjb_km: Floats
    rhypo_km: Floats


class _Rupture(NamedTuple):
    triangles: Floats
    cones: Floats
    surface_corners: Floats


def rupture_distances(
    event: Event, lon: ArrayLike, lat: ArrayLike, *, dtype: DTypeLike = np.float64
) -> Distances:
    """Rrup, Rjb and Rhypo of sites at the surface, in the shape of `lon` and `lat`.

    Each plane is two flat triangles. With no planes the rupture is the hypocentre.
    A NaN position gives NaN. `dtype=np.float32` is faster, and good to a metre
    within 300 km.
    Points that are near each other should be adjacent: planes that cannot be nearest
    to a run of points are skipped.
    """
    lons, lats = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
    flat_lon, flat_lat = lons.ravel(), lats.ravel()
    rupture = _prepare(event) if event.planes else None
    result = np.empty((3, lons.size), dtype=dtype)
    for start in range(0, lons.size, _CHUNK_POINTS):
        part = slice(start, start + _CHUNK_POINTS)
        points = local_points(event, flat_lon[part], flat_lat[part], dtype=dtype)
        haversine = points[2] * (-0.5 / EARTH_RADIUS_KM)
        radii = 4 * EARTH_RADIUS_KM * (EARTH_RADIUS_KM - event.depth_km)
        result[2, part] = np.sqrt(haversine * radii + event.depth_km**2)
        if rupture is None:
            result[0, part], result[1, part] = result[2, part], 2 * _arc_km(haversine)
        else:
            result[0, part], result[1, part] = _to_planes(rupture, points)
    return Distances(*(values.reshape(lons.shape) for values in result))


def local_points(
    event: Event, lon: Floats, lat: Floats, *, dtype: DTypeLike = np.float64
) -> Floats:
    """Rows of km east, north and up from the epicentre, and a row of ones.

    Built from differences of angle, so single precision loses nothing nearby.
    """
    half_degree = math.pi / 360
    half_lon = (unwrap_lon(lon, event.lon) - event.lon).astype(dtype) * half_degree
    half_lat = (lat - event.lat).astype(dtype) * half_degree
    sin_lon, sin_lat = np.sin(half_lon), np.sin(half_lat)
    sine, cosine = math.sin(math.radians(event.lat)), math.cos(math.radians(event.lat))
    # Half angles are within 90°, and a square root is cheaper than a cosine.
    sag = np.square(sin_lat)
    northward = sin_lat * np.sqrt(1 - sag)
    across = (cosine - 2 * (cosine * sag + sine * northward)) * sin_lon
    bend = across * sin_lon
    points = np.ones((4, len(lon)), dtype=dtype)
    points[0] = across * np.sqrt(1 - np.square(sin_lon))
    points[1] = northward + sine * bend
    points[2] = -np.abs(sag + cosine * bend)
    points[:3] *= 2 * EARTH_RADIUS_KM
    return points


def local_corners(event: Event, *, at_surface: bool = False) -> Floats:
    """The planes as (plane, corner, km east, north and up from the epicentre)."""
    lon, lat, depth_km = np.reshape(event.planes, (-1, 3)).T
    corners = local_points(event, lon, lat)[:3].T
    if not at_surface:
        vertical = corners / EARTH_RADIUS_KM + [0, 0, 1]
        corners = corners - depth_km[:, None] * vertical
    return corners.reshape(-1, 4, 3)


@lru_cache(maxsize=8)
def _prepare(event: Event) -> _Rupture:
    corners, surface = local_corners(event), local_corners(event, at_surface=True)
    # A plane that is not convex must be cut through its inward corner.
    a, b, c, d = corners.transpose(1, 0, 2)
    folded = (np.cross(b - a, c - a) * np.cross(c - a, d - a)).sum(axis=1) < 0
    halves = (np.array([0, 1, 2, 0, 2, 3]) + folded[:, None]) % 4
    index = np.arange(len(corners))[:, None], halves
    centre = np.array([0.0, 0.0, -EARTH_RADIUS_KM])
    return _Rupture(
        flat_triangles(corners[index].reshape(-1, 3, 3)),
        cones(surface[index].reshape(-1, 3, 3), centre),
        surface.reshape(-1, 3),
    )


def _to_planes(rupture: _Rupture, points: Floats) -> tuple[Floats, Floats]:
    # A NaN position spoils the box, and then no plane is skipped.
    box = points[:3].min(axis=1).astype(float), points[:3].max(axis=1).astype(float)
    rrup_km = np.sqrt(_nearest(rupture.triangles, points, *box))
    rjb_km = _arc_km(_nearest(rupture.cones, points, *box) / EARTH_RADIUS_KM**2)
    far = points[2] < -(_FAR_KM**2) / (2 * EARTH_RADIUS_KM)
    if far.any():
        far_points, chord_squared = points[:3, far].T, np.full(far.sum(), np.inf)
        for corner in rupture.surface_corners:
            to_corner = np.square(far_points - corner).sum(axis=1)
            np.minimum(chord_squared, to_corner, out=chord_squared)
        rjb_km[far] = 2 * _arc_km(chord_squared / (2 * EARTH_RADIUS_KM) ** 2)
    return rrup_km, rjb_km


def _nearest(triangles: Floats, points: Floats, low: Floats, high: Floats) -> Floats:
    """Squared distance to the nearest triangle, for points within a box."""
    first, *rest = triangles[may_be_nearest(triangles, low, high)].astype(points.dtype)
    nearest = squared_distances(first, points)
    for triangle in rest:
        np.minimum(nearest, squared_distances(triangle, points), out=nearest)
    return nearest


def _arc_km(sine_squared: Floats) -> Floats:
    return np.asarray(EARTH_RADIUS_KM * np.arcsin(np.sqrt(sine_squared.clip(0, 1))))
