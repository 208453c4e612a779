"""Which places belong to which station."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError
from geolevee.geo.coordinates import to_lon_lat
from geolevee.geo.levees import LeveeSamples
from geolevee.settings.shaking import Shake
from geolevee.sphere import cartesian_km

# Pieces of levee this close together are one line.
_TOUCHING_M = 1.0
# Segments that are first judged together, by where they begin and their length.
_RUN = 16
_PAIR = {"station": int, "place": int, "offset_m": float, "along": float}


def places_of_stations(
    places: gpd.GeoSeries | LeveeSamples,
    lon: Floats,
    lat: Floats,
    *,
    within_m: float = Shake.recording_within_m,
    levee: ArrayLike | None = None,
) -> pd.DataFrame:
    """A row for each `station` and `place` (both row numbers) that belong together.

    Every point within `within_m` belongs to the station. Of segments, which `levee`
    labels, only the nearest of each levee does: stations a few hundred metres apart
    differ as much as those 2 km apart. `offset_m` is the distance, and `along` the
    share of the segment that lies before the station. With 0 m, nothing belongs.
    Samples stand for their segments.
    """
    check_within(within_m)
    if isinstance(places, LeveeSamples):
        return _segments_of_stations(places, lon, lat, within_m)
    pairs: list[tuple[int, int, float, float]] = []
    labels = None if levee is None else np.asarray(levee)
    for station, rows, shapes in _surroundings(places, lon, lat, within_m):
        origin = shapely.Point(0, 0)
        offset_m, along = shapely.distance(shapes, origin), np.zeros(len(rows))
        near = np.flatnonzero(offset_m <= within_m)
        if labels is not None:
            near = near[_nearest(shapes[near], offset_m[near], labels[rows[near]])]
            along[near] = shapely.line_locate_point(
                shapes[near], origin, normalized=True
            )
        pairs += [(station, rows[at], offset_m[at], along[at]) for at in near]
    return pd.DataFrame(pairs, columns=list(_PAIR)).astype(_PAIR)


def _segments_of_stations(
    samples: LeveeSamples, lon: Floats, lat: Floats, within_m: float
) -> pd.DataFrame:
    """Only the segments that may be near a station are given a shape."""
    start = samples.segment_start
    begins = np.diff(start, prepend=-2) != 1
    begins[::_RUN] = True
    first = np.flatnonzero(begins)
    # The margin is for lengths on the ellipsoid against distances on the sphere.
    reach_m = within_m + 1.02 * np.add.reduceat(samples.segment_length_m, first) + 1
    first_km = cartesian_km(samples.lon[start[first]], samples.lat[start[first]])
    apart_km = KDTree(cartesian_km(lon, lat).T).query(first_km.T)[0]
    rows = np.flatnonzero((1000 * apart_km <= reach_m)[np.cumsum(begins) - 1])
    shapes = samples.light_segments(pd.DataFrame()).shapes(rows)
    levee = samples.levees["levee_id"].to_numpy()[samples.levee_row[start[rows]]]
    pairs = places_of_stations(shapes, lon, lat, within_m=within_m, levee=levee)
    return pairs.assign(place=rows[pairs["place"]])


def check_within(within_m: float) -> None:
    if not 0 <= within_m <= 2000:
        raise InputError(
            f"--recording-within is {within_m:g} m; give from 0, which switches it "
            "off, to 2000."
        )


def _nearest(lines: NDArray[np.object_], offset_m: Floats, levee: Integers) -> Integers:
    """Of each levee, unless it only continues a piece that comes nearer."""
    nearest = pd.Series(offset_m).groupby(levee).idxmin().to_numpy(int)
    ways = shapely.shortest_line(lines[nearest], shapely.Point(0, 0))
    touches = shapely.distance(shapely.get_point(ways, 0)[:, None], lines) < _TOUCHING_M
    nearer = offset_m < offset_m[nearest, None] - _TOUCHING_M / 100
    return np.asarray(nearest[~(touches & nearer).any(axis=1)])


def _surroundings(
    places: gpd.GeoSeries, lon: Floats, lat: Floats, within_m: float
) -> Iterator[tuple[int, Integers, NDArray[np.object_]]]:
    """Each station, the rows that may be near, and their shapes in metres from it."""
    shapes = np.asarray(places.array)
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    if not (within_m and len(xy) and len(lon)):
        return
    vertices_m = (
        1000 * cartesian_km(*to_lon_lat(places.crs, *xy.T, name="The places")).T
    )
    stations_m = 1000 * cartesian_km(lon, lat).T
    edges_m = np.linalg.norm(np.diff(vertices_m, axis=0), axis=1)[np.diff(owner) == 0]
    reach_m = within_m + edges_m.max(initial=0) / 2 + _TOUCHING_M
    apart_m = KDTree(stations_m).query(vertices_m, distance_upper_bound=reach_m)[0]
    close = np.flatnonzero(np.isfinite(apart_m))
    found = KDTree(vertices_m[close]).query_ball_point(stations_m, reach_m)
    for station in np.flatnonzero([len(each) for each in found]).tolist():
        rows = np.unique(owner[close[found[station]]])
        spans = map(np.arange, *np.searchsorted(owner, [rows, rows + 1]))
        from_station_m = vertices_m[np.concatenate(list(spans))] - stations_m[station]
        east_rad = np.radians(lon[station])
        east = np.array([-np.sin(east_rad), np.cos(east_rad), 0])
        north = np.cross(
            stations_m[station] / np.linalg.norm(stations_m[station]), east
        )
        flat_m = from_station_m @ np.column_stack([east, north])
        yield station, rows, shapely.set_coordinates(shapes[rows], flat_m)
