"""Samples along levees at even chainage, and the segments between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError
from geolevee.geo.attributes import value_codes
from geolevee.geo.chainage import Measures, Spans
from geolevee.geo.coordinates import WGS84, transformer
from geolevee.geo.light_layers import LightLayer, Vertices
from geolevee.geo.lines import Lines, ragged_range
from geolevee.geo.naming import naming_columns
from geolevee.geo.routes import Routes, plan_routes
from geolevee.sphere import unwrap_lon

MAX_SAMPLES = 10_000_000
MIN_SPACING_M = 0.1
# A multiple of the spacing this near a line's end would make a sliver, and whether it
# fell before or after the end would depend on the rounding of the coordinates.
_END_MARGIN_M = 0.01
# On the ground, in spacings.
LONGEST_SEGMENT = 1.1
# A segment's length, stored only where chainage is not distance on the ground.
GROUND_LENGTH = "ground_length_m"


@dataclass(frozen=True, eq=False)
class LeveeSamples:
    """Samples in order of levee, then of chainage.

    `levees` (`levee_id`, `length_m`, lines in the input CRS) and `attributes` have a
    row for each levee, which `levee_row` gives for each sample. `features` holds the
    fields of the input features, which `feature_row` gives for each sample; the two
    differ only after merging. Segment `i` runs from sample `segment_start[i]` to the
    next sample, and both have the same fields.
    """

    levees: gpd.GeoDataFrame
    attributes: pd.DataFrame
    features: pd.DataFrame
    levee_row: Integers
    feature_row: Integers
    chainage_m: Floats
    lon: Floats
    lat: Floats
    segment_start: Integers
    segment_length_m: Floats
    _lines: Lines = field(repr=False)
    _vertex_before: Integers = field(repr=False)

    def __len__(self) -> int:
        return len(self.chainage_m)

    def points(self) -> gpd.GeoDataFrame:
        """The samples in the input CRS, with `levee_id` and `chainage_m`."""
        return self.light_points(self.point_fields().copy()).frame()

    def segments(self) -> gpd.GeoDataFrame:
        """The levees cut at the samples, with `levee_id`, `from_m` and `to_m`."""
        return self.light_segments(self.segment_fields()).frame()

    def point_fields(self, **more: Any) -> pd.DataFrame:
        """The fields of `points`, and then `more`, which are not copied."""
        along = {"chainage_m": self.chainage_m}
        return _table(self._naming(self.levee_row) | along | more)

    def segment_fields(self, **more: Any) -> pd.DataFrame:
        """The fields of `segments`, and then `more`, which are not copied."""
        start = self.segment_start
        columns = {
            **self._naming(self.levee_row[start]),
            "from_m": self.chainage_m[start],
            "to_m": self.chainage_m[start + 1],
        }
        spans_m = columns["to_m"] - columns["from_m"]
        if not np.allclose(spans_m, self.segment_length_m, rtol=0, atol=1e-4):
            columns[GROUND_LENGTH] = self.segment_length_m.copy()
        return _table(columns | more)

    def light_points(self, fields: pd.DataFrame) -> LightLayer:
        after_chainage = len(naming_columns(self.levees)) + 1
        return LightLayer(fields, "Point", self.levees.crs, self._at, after_chainage)

    def light_segments(self, fields: pd.DataFrame) -> LightLayer:
        last = len(fields.columns)
        return LightLayer(fields, "LineString", self.levees.crs, self._cut, last)

    def _naming(self, rows: Integers) -> dict[str, Any]:
        levees = self.levees
        return {name: levees[name].array.take(rows) for name in naming_columns(levees)}

    @cached_property
    def _xy(self) -> Floats:
        crs, lines = self.levees.crs, self._lines
        x, y = transformer(WGS84, crs).transform(self.lon, self.lat)
        if crs.is_geographic and lines.xy[:, 0].max() > 180:
            x = np.where(lines.xy[self._vertex_before, 0] >= 0, x % 360, x)
        xy = np.column_stack([x, y])
        # The ends are the input's own vertices, spared the round trip.
        is_last = np.ones(len(self), dtype=bool)
        is_last[self.segment_start] = False
        xy[is_last] = lines.xy[lines.last]
        xy[np.roll(is_last, 1)] = lines.xy[lines.first]
        return xy

    def _at(self, rows: Integers | slice) -> Vertices:
        xy = self._xy[rows]
        return Vertices(xy, np.ones(len(xy), dtype=int))

    def _cut(self, rows: Integers | slice) -> Vertices:
        """Each segment: its first sample, the vertices passed, its last sample."""
        start, before = self.segment_start[rows], self._vertex_before
        counts = before[start + 1] - before[start] + 2
        segment, step = ragged_range(counts)
        xy = self._lines.xy[before[start][segment] + step]
        xy[step == 0] = self._xy[start]
        xy[np.cumsum(counts) - 1] = self._xy[start + 1]
        if self.levees.crs.is_geographic:
            # Running on past 180° keeps a segment from being drawn round the world.
            xy[:, 0] -= 360 * np.round((xy[:, 0] - self._xy[start, 0][segment]) / 360)
        return Vertices(xy, counts)


def _table(columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(columns, copy=False)


def segment_lengths_m(segments: pd.DataFrame) -> Floats:
    """Lengths on the ground, for a layer that began as `LeveeSamples.segments`."""
    spans_m = segments["to_m"] - segments["from_m"]
    return np.asarray(segments.get(GROUND_LENGTH, spans_m).fillna(spans_m), dtype=float)


def sample_levees(
    levees: gpd.GeoDataFrame,
    *,
    spacing_m: float,
    levee_id: str | None = None,
    start_m: float | Spans | Measures = 0.0,
    reverse: bool = False,
    merge: bool = False,
    names: Sequence[str] | None = None,
) -> LeveeSamples:
    """Sample lines, or the boundaries of polygons, in any CRS.

    Chainage is horizontal distance on the WGS84 ellipsoid. It begins at `start_m` at
    the first vertex, or the last with `reverse`, and does not count the gaps between
    parts. The owner's chainage replaces it where `start_m` gives each feature's span,
    or the unit of M values. There is a sample at each multiple of
    `spacing_m` and at both ends of each part. Where a field changes along a merged
    levee there are two, one with the fields of each side.

    `levee_id` names the field that identifies levees; by default that is a field
    `levee_id`, else the feature's number from 1. `merge` joins touching pieces with
    one id. A feature without length stays in `levees`, with no samples.
    `names`, one for each feature, become `levee_name`.
    """
    if not MIN_SPACING_M <= spacing_m < np.inf:
        raise InputError(f"The spacing is {spacing_m} m; give {MIN_SPACING_M} or more.")
    routes = plan_routes(
        levees, levee_id=levee_id, start_m=start_m, reverse=reverse, merge=merge
    )
    lines, line_levee = _uniform_lines(routes)
    from_m, to_m = lines.chainage_m[lines.first], lines.chainage_m[lines.last]
    line, chainage_m = _chainages(from_m, to_m, spacing_m)
    line, chainage_m, along_m = _on_ground(lines, line, chainage_m, spacing_m)
    lon, lat, vertex = lines.locate(line, along_m - lines.along_m[lines.first[line]])
    start = np.flatnonzero(line[1:] == line[:-1]).astype(np.int32)
    return LeveeSamples(
        levees=_levee_table(routes, names, levees.crs),
        attributes=routes.attributes,
        features=routes.features,
        levee_row=line_levee.astype(np.int32)[line],
        feature_row=lines.feature.astype(np.int32)[vertex],
        chainage_m=chainage_m,
        lon=unwrap_lon(lon, 0.0),
        lat=lat,
        segment_start=start,
        segment_length_m=np.diff(along_m)[start],
        _lines=lines,
        _vertex_before=vertex.astype(np.int32),
    )


def _uniform_lines(routes: Routes) -> tuple[Lines, Integers]:
    """The lines cut wherever a field changes, and the levee of each."""
    lines = routes.lines
    joints = np.setdiff1d(np.flatnonzero(np.diff(lines.feature)) + 1, lines.first)
    if not joints.size:
        return lines, routes.line_levee
    changes = np.zeros(len(joints), dtype=bool)
    for _, values in routes.features.items():
        codes = value_codes(values)
        changes |= codes[lines.feature[joints - 1]] != codes[lines.feature[joints]]
    starts = np.union1d(lines.first, joints[changes])
    line = np.searchsorted(lines.first, starts, side="right") - 1
    return lines.cut_before(joints[changes]), routes.line_levee[line]


def _on_ground(
    lines: Lines, line: Integers, chainage_m: Floats, spacing_m: float
) -> tuple[Integers, Floats, Floats]:
    """Each sample's line, chainage and distance along all the lines.

    Samples are added wherever the chainage is so stretched that a segment would be
    longer than fragility curves for this spacing allow.
    """
    first_m = lines.chainage_m[lines.first]
    spans_m = lines.chainage_m[lines.last] - first_m
    offset_m = lines.along_m[lines.first] - first_m
    drift_m = lines.along_m - lines.chainage_m - offset_m.repeat(lines.counts)
    if np.abs(drift_m).max() < 1e-6:
        return line, chainage_m, chainage_m + offset_m[line]
    # One rising scale for all the lines, so that one interpolation serves.
    shift_m = np.cumsum(spans_m + 1) - spans_m - first_m
    scale_m = np.maximum.accumulate(lines.chainage_m + shift_m.repeat(lines.counts))
    along_m = np.interp(chainage_m + shift_m[line], scale_m, lines.along_m)
    is_last = np.diff(line, append=-1) != 0
    along_m[is_last] = lines.along_m[lines.last]
    along_m[np.roll(is_last, 1)] = lines.along_m[lines.first]
    step_m, rise_m = (
        np.diff(one, append=0) * ~is_last for one in (along_m, chainage_m)
    )
    counts = np.maximum(np.ceil(step_m / (LONGEST_SEGMENT * spacing_m)), 1).astype(int)
    sample, step = ragged_range(counts)
    share = step / counts[sample]
    return (
        line[sample],
        chainage_m[sample] + share * rise_m[sample],
        along_m[sample] + share * step_m[sample],
    )


def _chainages(
    from_m: Floats, to_m: Floats, spacing_m: float
) -> tuple[Integers, Floats]:
    """Each sample's line and chainage."""
    below = np.floor((from_m + _END_MARGIN_M) / spacing_m)
    above = np.ceil((to_m - _END_MARGIN_M) / spacing_m)
    counts = np.maximum(above - below + 1, 2).astype(np.int64)
    if counts.sum() > MAX_SAMPLES:
        raise InputError(
            f"{(to_m - from_m).sum() / 1000:,.0f} km of levee at a spacing of "
            f"{spacing_m:g} m is {counts.sum():,} samples; the limit is "
            f"{MAX_SAMPLES:,}. Widen --spacing, or split the levees."
        )
    line, step = ragged_range(counts)
    chainage_m = (below[line] + step) * spacing_m
    chainage_m[step == 0] = from_m
    chainage_m[np.cumsum(counts) - 1] = to_m
    return line, chainage_m


def _levee_names(routes: Routes, names: Sequence[str]) -> list[str]:
    """The name that a levee's named pieces share, else its id."""
    lines = routes.lines
    levee = np.repeat(routes.line_levee, lines.counts)
    pairs = pd.DataFrame({"levee": levee, "feature": lines.feature}).drop_duplicates()
    found: list[set[str]] = [set() for _ in routes.ids]
    for row, feature in pairs.to_numpy().tolist():
        found[row] |= {str(names[feature])} - {""}
    return [
        own.pop() if len(own) == 1 else key
        for own, key in zip(found, routes.ids, strict=True)
    ]


def _levee_table(
    routes: Routes, names: Sequence[str] | None, crs: Any
) -> gpd.GeoDataFrame:
    lines, owner = routes.lines, routes.line_levee
    parts = shapely.linestrings(lines.xy, indices=ragged_range(lines.counts)[0])
    geometry = np.full(len(routes.ids), None)
    if (np.diff(owner) == 0).any():
        shapely.multilinestrings(parts, indices=owner, out=geometry)
    else:
        geometry[owner] = parts
    length_m = np.bincount(owner, lines.length_m, minlength=len(routes.ids))
    columns: dict[str, Any] = {"levee_id": routes.ids}
    if names is not None and (own := _levee_names(routes, names)) != routes.ids:
        columns["levee_name"] = own
    return gpd.GeoDataFrame(
        columns | {"length_m": length_m}, geometry=geometry, crs=crs
    )
