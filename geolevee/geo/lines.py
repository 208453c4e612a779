"""Many lines held as flat arrays of vertices, measured on the ellipsoid."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.geo.coordinates import ELLIPSOID, to_lon_lat

_Type = shapely.GeometryType


@dataclass(frozen=True, eq=False)
class Lines:
    """Line `i` has `counts[i]` vertices, following those of the line before.

    `xy` is in the layer's CRS, and `feature` is each vertex's row in the layer.
    Between two vertices a line is the geodesic, whatever the CRS. `chainage_m` is
    the owner's, or NaN; it begins as the M values.
    """

    xy: Floats
    lon: Floats
    lat: Floats
    feature: Integers
    counts: Integers
    chainage_m: Floats

    @classmethod
    def from_geometries(cls, geometries: Any, crs: CRS, *, name: str) -> "Lines":
        """Every line and polygon ring, in stored order, without Z."""
        parts, feature = _single_lines(geometries)
        counts = shapely.get_num_coordinates(parts)
        xym = shapely.get_coordinates(parts, include_m=True)
        xy = xym[:, :2]
        lon, lat = to_lon_lat(crs, xy[:, 0], xy[:, 1], name=name)
        return cls(xy, lon, lat, np.repeat(feature, counts), counts, xym[:, 2])

    @cached_property
    def first(self) -> Integers:
        """Index of each line's first vertex."""
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def last(self) -> Integers:
        return self.first + self.counts - 1

    @cached_property
    def along_m(self) -> Floats:
        """Distance of each vertex along all the lines, not counting their gaps."""
        return np.concatenate([[0.0], np.cumsum(self._edges[1])])

    @cached_property
    def length_m(self) -> Floats:
        return self.along_m[self.last] - self.along_m[self.first]

    @cached_property
    def _edges(self) -> tuple[Floats, Floats]:
        azimuth, _, length_m = ELLIPSOID.inv(
            self.lon[:-1], self.lat[:-1], self.lon[1:], self.lat[1:]
        )
        length_m[self.last[:-1]] = 0.0
        return azimuth, length_m

    def locate(
        self, line: Integers, distance_m: Floats
    ) -> tuple[Floats, Floats, Integers]:
        """Longitude, latitude and preceding vertex, this far along these lines."""
        along_m = self.along_m[self.first[line]] + distance_m
        after = np.searchsorted(self.along_m, along_m, side="right")
        vertex = np.clip(after - 1, self.first[line], self.last[line] - 1)
        lon, lat, _ = ELLIPSOID.fwd(
            self.lon[vertex],
            self.lat[vertex],
            self._edges[0][vertex],
            along_m - self.along_m[vertex],
        )
        return lon, lat, vertex

    def with_chainage(self, chainage_m: Floats) -> "Lines":
        """The same lines, which need not be measured again."""
        lines = replace(self, chainage_m=chainage_m)
        vars(lines)["_edges"] = self._edges
        return lines

    def take(self, order: Integers, backward: Booleans | bool = False) -> "Lines":
        """These lines in this order, some of them turned round."""
        line, step = ragged_range(self.counts[order])
        start = np.where(backward, self.last[order], self.first[order])
        direction = np.where(backward, -1, np.ones_like(order))
        vertex = start[line] + direction[line] * step
        return Lines(
            self.xy[vertex],
            self.lon[vertex],
            self.lat[vertex],
            self.feature[vertex],
            self.counts[order],
            self.chainage_m[vertex],
        )

    def cut_before(self, vertices: Integers) -> "Lines":
        """Start a new line at each of these inner vertices, given in order.

        The line before ends on a copy of it, so no length is lost.
        """
        vertex = np.insert(np.arange(len(self.lon)), vertices, vertices)
        starts = np.union1d(self.first, vertices)
        starts += np.searchsorted(vertices, starts, side="right")
        return Lines(
            self.xy[vertex],
            self.lon[vertex],
            self.lat[vertex],
            np.insert(self.feature, vertices, self.feature[vertices - 1]),
            np.diff(starts, append=len(vertex)),
            self.chainage_m[vertex],
        )


def ragged_range(counts: Integers) -> tuple[Integers, Integers]:
    """Owner and position of each item: counts 2, 3 give 0 0 1 1 1 and 0 1 0 1 2."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _single_lines(geometries: Any) -> tuple[Any, Integers]:
    parts, feature = geometries, np.arange(len(geometries))
    # Collections may hold collections.
    while (shapely.get_type_id(parts) >= _Type.MULTIPOINT).any():
        parts, owner = shapely.get_parts(parts, return_index=True)
        feature = feature[owner]
    is_polygon = shapely.get_type_id(parts) == _Type.POLYGON
    if is_polygon.any():
        outlines = parts.copy()
        outlines[is_polygon] = shapely.boundary(parts[is_polygon])
        parts, owner = shapely.get_parts(outlines, return_index=True)
        feature = feature[owner]
    is_line = shapely.get_num_points(parts) >= 2
    return parts[is_line], feature[is_line]
