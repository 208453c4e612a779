"""Which borings lie near which segments, by ground distance to the line itself."""

from itertools import chain

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from geolevee.arrays import Floats
from geolevee.geo.coordinates import WGS84, to_lon_lat, transformer

_GEOCENTRIC = CRS.from_epsg(4978)


def earth_centred_m(lon: Floats, lat: Floats) -> Floats:
    """A row of x, y and z for each point on the ellipsoid."""
    to_space = transformer(WGS84, _GEOCENTRIC)
    return np.column_stack(to_space.transform(lon, lat, np.zeros(len(lon))))


def near_pairs(
    segments: gpd.GeoDataFrame | None, lon: Floats, lat: Floats, within_m: float
) -> pd.DataFrame:
    """Every pair within the distance, and each segment's nearest however far.

    The columns are `segment` and `boring` (row numbers), `distance_m`, and the
    `chainage_m` of the segment's nearest point. The nearest pairs come first, and a
    boring with no position is in none.
    """
    placed = np.flatnonzero(np.isfinite(lon + lat))
    if segments is None or not placed.size:
        whole = {"segment": np.empty(0, int), "boring": np.empty(0, int)}
        return pd.DataFrame({**whole, "distance_m": [], "chainage_m": []})
    xy, owner = shapely.get_coordinates(segments.geometry.array, return_index=True)
    ends = earth_centred_m(*to_lon_lat(segments.crs, *xy.T, name="The segments"))
    first = np.flatnonzero(owner[:-1] == owner[1:])
    start, step, owner = ends[first], ends[first + 1] - ends[first], owner[first]
    length_m = np.maximum(np.linalg.norm(step, axis=1), 1e-9)
    tree, middle = KDTree(earth_centred_m(lon[placed], lat[placed])), start + step / 2
    radius_m = np.maximum(tree.query(middle)[0], within_m) + length_m / 2 + 1e-3
    found = tree.query_ball_point(middle, radius_m)
    edge = np.repeat(np.arange(len(found)), list(map(len, found)))
    point = np.fromiter(chain.from_iterable(found), int)
    offset = tree.data[point] - start[edge]
    share = ((offset * step[edge]).sum(axis=1) / length_m[edge] ** 2).clip(0, 1)
    before_m = pd.Series(length_m).groupby(owner).cumsum().to_numpy() - length_m
    along = (before_m[edge] + share * length_m[edge]) / np.bincount(owner, length_m)[
        owner[edge]
    ]
    from_m, to_m = segments[["from_m", "to_m"]].to_numpy(float)[owner[edge]].T
    pairs = pd.DataFrame(
        {
            "segment": owner[edge],
            "boring": placed[point],
            "distance_m": np.linalg.norm(offset - share[:, None] * step[edge], axis=1),
            "chainage_m": from_m + along * (to_m - from_m),
        }
    )
    pairs = pairs.sort_values("distance_m", kind="stable")
    pairs = pairs.drop_duplicates(["segment", "boring"])
    wanted = (pairs["distance_m"] <= within_m) | ~pairs["segment"].duplicated()
    return pairs[wanted].reset_index(drop=True)
