"""Rupture planes from the ways in which faults are described."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from pyproj import Geod

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.source.event import MAX_PLANES, Corner, Plane, crosses_itself
from geolevee.sphere import cartesian_km, unwrap_lon

_WGS84 = Geod(ellps="WGS84")
_SAME_POINT_KM = 0.1
# How far from its plane an outline may stray, as a share of its size.
_FLAT = 0.15


def plane_from_corner(
    corner: Corner, *, strike: float, dip: float, length_km: float, width_km: float
) -> Plane:
    """The rectangle whose top edge runs from `corner` (lon, lat, depth_km).

    Strike is in degrees clockwise from north, and the plane dips to its right.
    """
    if not (0 < length_km <= 2000 and 0 < width_km <= 500):
        raise InputError(
            f"A plane is {length_km:g} km long and {width_km:g} km wide; give a "
            "length of up to 2000 and a width of up to 500, in km and above 0."
        )
    end = moved(corner, strike=strike, dip=dip, along_km=length_km)
    bottom_end, bottom_start = (
        moved(top, strike=strike, dip=dip, down_km=width_km) for top in (end, corner)
    )
    return corner, end, bottom_end, bottom_start


def planes_below_trace(
    trace: Sequence[Corner], *, dip: float, top_km: float, bottom_km: float
) -> list[Plane]:
    """A fault that dips to the right of the line from its trace's start to its end."""
    if len(trace) < 2 or not top_km < bottom_km:
        raise InputError(
            f"The fault's trace has {len(trace)} points and its depths run from "
            f"{top_km:g} to {bottom_km:g} km; give two points or more, and the upper "
            "depth first."
        )
    strike = _WGS84.inv(*trace[0][:2], *trace[-1][:2])[0]
    top, bottom = (
        [
            moved(point, strike=strike, dip=dip, down_km=down_dip_km(depth_km, dip))
            for point in trace
        ]
        for depth_km in (top_km, bottom_km)
    )
    return _strip(top, bottom)


def planes_in_outline(ring: Sequence[Corner]) -> list[Plane]:
    """An outline that runs along a top edge and back along a matching bottom edge.

    It may start at any vertex, and need not repeat its first. Any other outline gets a
    fitted plane if it is flat, or else a surface between its edges, with a warning.
    """
    points = list(ring)
    if len(points) > 1 and separation_km(points[0], points[-1]) < _SAME_POINT_KM:
        points.pop()
    elif len(points) % 2 and (closed := _with_one_end(points)):
        return closed
    _check_count(len(points) // 2 - 1)
    strip = _between_matching_edges(points)
    if strip and not any(map(crosses_itself, strip)):
        return strip
    if len(points) >= 3 and (plane := _fitted_plane(points)):
        return [plane]
    if len(points) > 4 and not strip and (surface := _between_unequal_edges(points)):
        return surface
    if strip:
        return strip  # for `Event` to say which plane crosses itself
    raise InputError(
        f"The outline's {len(points)} vertices are not a top edge and a deeper bottom "
        "edge, nor the border of one dipping plane. List two or more along the top, "
        "then as many back along the bottom, with depths positive downward."
    )


def _with_one_end(points: list[Corner]) -> list[Plane]:
    """Of two ends meant to be one vertex, that which twists the fault less is used."""
    depths_km = np.array(points)[:, 2]
    if abs(depths_km[0] - depths_km[-1]) > 0.1 * np.ptp(depths_km):
        return []
    _check_count(len(points) // 2 - 1)
    options = [
        (_twist_km(strip), end, strip)
        for end, rest in ((points[0], points[:-1]), (points[-1], points[1:]))
        if (strip := _between_matching_edges(rest))
        and not any(map(crosses_itself, strip))
    ]
    if not options:
        return []
    _, end, strip = min(options)
    warn(
        "An outline of the rupture does not close: its ends are "
        f"{separation_km(points[0], points[-1]):,.1f} km apart. The one at "
        f"{end[0]:.4f}, {end[1]:.4f} was used, since it fits the other corners better."
    )
    return strip


def _twist_km(strip: Sequence[Plane]) -> float:
    """How far the planes are from parallelograms, in all."""
    lon, lat, depth_km = np.transpose(strip)
    a, b, c, d = np.swapaxes(cartesian_km(lon, lat, depth_km), 0, 1)
    return float(np.linalg.norm(a - b + c - d, axis=0).sum())


def _between_unequal_edges(points: list[Corner]) -> list[Plane]:
    """For a bent fault, with one run of shallow vertices and one of deep ones."""
    depths_km = np.array([point[2] for point in points])
    shallow = depths_km < (depths_km.min() + depths_km.max()) / 2
    starts, count = np.flatnonzero(shallow & ~np.roll(shallow, 1)), int(shallow.sum())
    if len(starts) != 1 or not 2 <= count <= len(points) - 2:
        return []
    turned = points[starts[0] :] + points[: starts[0]]
    edges = turned[:count], turned[count:]
    reaches_km = ([separation_km(edge[0], point) for point in edge] for edge in edges)
    if any(km != sorted(km) for km in reaches_km):
        return []  # An edge doubles back.
    warn(
        f"The rupture's outline has {count:,} vertices along its top and "
        f"{len(points) - count:,} along its bottom, so a surface was drawn "
        "between them."
    )
    return planes_between(edges)


def _between_matching_edges(points: list[Corner]) -> list[Plane]:
    half, odd = divmod(len(points), 2)
    for start in range(len(points) if half >= 2 and not odd else 0):
        turned = points[start:] + points[:start]
        top, bottom = turned[:half], turned[half:][::-1]
        if all(upper[2] < lower[2] for upper, lower in zip(top, bottom, strict=True)):
            return _strip(top, bottom)
    return []


def _fitted_plane(points: list[Corner]) -> Plane | None:
    """The rectangle around an outline in its least-squares plane, if it is flat."""
    lon, lat, depth_km = np.transpose(points)
    middle = unwrap_lon(lon, lon[0]).mean(), lat.mean(), depth_km.mean()
    placed = np.array([middle, *points])
    north, down, east = in_plane_km(placed, strike=0, dip=90)[:, 1:]
    normal = np.linalg.svd(np.transpose([north, east, down]), full_matrices=False)[2][2]
    north, east, down = normal * (-1 if normal[2] > 0 else 1)
    strike = math.degrees(math.atan2(-north, east)) % 360
    dip = math.degrees(math.acos(min(-down, 1)))
    if dip < 1:
        return None
    along, down_dip, off = in_plane_km(placed, strike=strike, dip=dip)[:, 1:]
    outline = shapely.Polygon(np.transpose([along, down_dip]))
    misfit_km = np.abs(off).max()
    if not outline.is_valid or not misfit_km < _FLAT * math.sqrt(outline.area):
        return None
    # The fit may reach above the shallowest vertex, and so above the ground.
    top_km = max(down_dip.min(), down_dip_km(depth_km.min() - middle[2], dip))
    a, b, c, d = (
        moved(middle, strike=strike, dip=dip, along_km=along_km, down_km=down_km)
        for along_km, down_km in (
            (along.min(), top_km),
            (along.max(), top_km),
            (along.max(), down_dip.max()),
            (along.min(), down_dip.max()),
        )
    )
    warn(
        "The rupture's outline has no matching top and bottom edges, so a plane was "
        f"fitted to it: strike {strike:.0f}°, dip {dip:.0f}°, {np.ptp(along):.0f} by "
        f"{down_dip.max() - top_km:.0f} km. The outline fills "
        f"{outline.area / outline.envelope.area:.0%} of it, and lies within "
        f"{misfit_km:.1f} km of it."
    )
    return a, b, c, d


def planes_between(edges: Sequence[Sequence[Corner]]) -> list[Plane]:
    """The surface through edges listed from top to bottom, of any numbers of points.

    Points at the same fraction of two edges' lengths are joined.
    """
    if len(edges) < 2 or min(map(len, edges)) < 2:
        raise InputError("A fault needs two edges or more, each of two points or more.")
    _check_count(sum(len(edge) - 1 for edge in edges[1:]))
    planes = []
    for upper, lower in pairwise(edges):
        same = separation_km(upper[0], lower[0]) + separation_km(upper[-1], lower[-1])
        other = separation_km(upper[0], lower[-1]) + separation_km(upper[-1], lower[0])
        pair = upper, (lower if same <= other else lower[::-1])
        fractions = np.union1d(*map(_fractions, pair))
        fractions = fractions[np.diff(fractions, append=2) > 1e-6]
        planes += _strip(*(_resample(edge, fractions) for edge in pair))
    return planes


def moved(
    point: Corner,
    *,
    strike: float,
    dip: float,
    along_km: float = 0.0,
    down_km: float = 0.0,
) -> Corner:
    """`point` shifted within a plane, along its strike and down its dip."""
    _check_angles(strike, dip)
    across_km = down_km * math.cos(math.radians(dip))
    azimuth = strike + math.degrees(math.atan2(across_km, along_km))
    lon, lat, _ = _WGS84.fwd(*point[:2], azimuth, 1e3 * math.hypot(along_km, across_km))
    return lon, lat, point[2] + down_km * math.sin(math.radians(dip))


def in_plane_km(points: Floats, *, strike: float, dip: float) -> Floats:
    """Rows of km along strike, down dip and out of plane, from the first point."""
    _check_angles(strike, dip)
    lon, lat, depth_km = points.T
    azimuth, _, metres = _WGS84.inv(lon * 0 + lon[0], lat * 0 + lat[0], lon, lat)
    along, across = (f(np.radians(azimuth - strike)) for f in (np.cos, np.sin))
    across_km, below_km = across * metres / 1e3, depth_km - depth_km[0]
    sine, cosine = math.sin(math.radians(dip)), math.cos(math.radians(dip))
    down_km = across_km * cosine + below_km * sine
    return np.stack(
        [along * metres / 1e3, down_km, across_km * sine - below_km * cosine]
    )


def down_dip_km(depth_km: float, dip: float) -> float:
    """The distance down a dip that gains `depth_km`."""
    _check_angles(0, dip)
    return depth_km / math.sin(math.radians(dip))


def centre(planes: Sequence[Plane]) -> Corner:
    """The middle of the plane that is nearest the middle of them all."""
    corners = np.array(planes)
    corners[..., 0] = unwrap_lon(corners[..., 0], corners[0, 0, 0])
    middles = corners.mean(axis=1)
    overall = (middles.min(axis=0) + middles.max(axis=0)) / 2
    lon, lat, depth_km = min(middles, key=lambda m: separation_km(m, overall)).tolist()
    return lon, lat, depth_km


def most_parallel(planes: Sequence[Plane], attitudes: Sequence[Sequence[float]]) -> int:
    """Which of some strikes and dips lies closest to the planes, weighted by area."""
    corners = np.array(planes, dtype=float)
    local = in_plane_km(corners.reshape(-1, 3), strike=0, dip=90).reshape(3, -1, 4)
    north, down, east = local
    points = np.stack([north, east, down], axis=-1)
    normals = np.cross(points[:, 2] - points[:, 0], points[:, 3] - points[:, 1])
    strike, dip = np.radians(attitudes).T
    given = [-np.sin(dip) * np.sin(strike), np.sin(dip) * np.cos(strike), -np.cos(dip)]
    return int(np.abs(normals @ given).sum(axis=0).argmax())


def separation_km(first: Corner, second: Corner) -> float:
    """The distance between two points, from their geodesic and their depths."""
    metres = _WGS84.inv(*first[:2], *second[:2])[2]
    return math.hypot(metres / 1e3, first[2] - second[2])


def _check_angles(strike: float, dip: float) -> None:
    if not (abs(strike) <= 360 and 0.01 <= dip <= 90):
        raise InputError(
            f"A plane has strike {strike:g}° and dip {dip:g}°; give a strike within "
            "360° and a dip above 0° and up to 90°, to the right of the strike."
        )


def _check_count(count: int) -> None:
    if count > MAX_PLANES:
        raise InputError(
            f"The fault has {count:,} planes and the limit is {MAX_PLANES:,}; "
            "simplify its edges."
        )


def _strip(top: Sequence[Corner], bottom: Sequence[Corner]) -> list[Plane]:
    return list(zip(top, top[1:], bottom[1:], bottom, strict=False))


def _fractions(edge: Sequence[Corner]) -> Floats:
    reach_km = np.cumsum([0, *(separation_km(*pair) for pair in pairwise(edge))])
    return np.asarray(reach_km / max(reach_km[-1], 1e-9))


def _resample(edge: Sequence[Corner], fractions: Floats) -> list[Corner]:
    lon, lat, depth_km = np.transpose(edge)
    known = _fractions(edge)
    lons, lats, depths_km = (
        np.interp(fractions, known, values).tolist()
        for values in (unwrap_lon(lon, lon[0]), lat, depth_km)
    )
    return list(zip(lons, lats, depths_km, strict=True))
