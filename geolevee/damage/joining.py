"""The segments of each earthquake, joined to the damage that its survey found."""

from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.damage.capacity import field_texts
from geolevee.damage.placing import between_ends, check_banks, levee_segments
from geolevee.damage.reaches import whole_segments
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.coordinates import layer_geometries, local_metric_crs
from geolevee.geo.levees import GROUND_LENGTH, segment_lengths_m
from geolevee.geo.lines import ragged_range
from geolevee.geo.naming import naming_columns
from geolevee.io.survey import Ranges, Survey
from geolevee.io.tables.reader import Table
from geolevee.shaking.results.stored import Stored, middles

# A range that ends within this of a segment's end does not reach into the next.
_TOUCH_M = 0.01
_STEPS_PER_SEGMENT = 10


class Matches(NamedTuple):
    """Pairs of a survey's row and a segment, with the length that they share."""

    row: Integers
    segment: Integers
    shared_m: Floats


def worst_levels(
    survey: Survey, levels: Integers, segments: gpd.GeoDataFrame, max_offset_m: float
) -> Integers:
    """The worst damage anywhere on each segment."""
    matches = _match(survey, segments, max_offset_m)
    if isinstance(survey.places, Ranges):
        _warn_of_overruns(survey.table, survey.places, matches, segments)
    worst = np.zeros(len(segments), int)
    np.maximum.at(worst, matches.segment, levels[matches.row])
    return worst


def covered(
    survey: Survey, segments: gpd.GeoDataFrame, max_offset_m: float
) -> Booleans:
    """The segments of which at least half was inspected."""
    matches = _match(survey, segments, max_offset_m)
    if not matches.shared_m.any():
        raise InputError(
            f"{survey.table.name} has only points; give the stretches that were "
            "inspected as lines, polygons or chainage ranges."
        )
    shared_m = np.bincount(matches.segment, matches.shared_m, len(segments))
    # Ranges share chainage with a segment, and shapes share ground.
    whole_m = segment_lengths_m(segments)
    if isinstance(survey.places, Ranges):
        whole_m = (segments["to_m"] - segments["from_m"]).to_numpy()
    return np.asarray(shared_m >= whole_m / 2)


def _match(survey: Survey, segments: gpd.GeoDataFrame, max_offset_m: float) -> Matches:
    table = survey.table
    if isinstance(survey.places, Ranges):
        near = levee_segments(survey, list(survey.places.levee_id), segments)
        found = _match_ranges(survey.places, near, segments)
        remedy = (
            "Check their chainages, and their levee_id against "
            f"{name_some(map(repr, segments['levee_id'].unique()), most=3)}."
        )
    else:
        layer_geometries(survey.places, name=table.name)
        found = _match_positions(survey, segments, max_offset_m)
        remedy = f"Check their CRS, or raise --max-offset from {max_offset_m:g} m."
    matches = Matches(*(np.concatenate(part) for part in zip(*found, strict=True)))
    if not isinstance(survey.places, Ranges):
        check_banks(survey, matches.row, matches.segment, segments)
    missed = np.setdiff1d(np.arange(len(table)), matches.row)
    if len(missed) == len(table):
        raise InputError(f"No row of {table.name} lies on a levee. {remedy}")
    if len(missed):
        warn(
            f"{table.name}: {len(missed):,} of {len(table):,} rows lie on no levee and "
            f"are left out (row {name_some(table.row_numbers[r] for r in missed)}). "
            + remedy
        )
    return matches


def _warn_of_overruns(
    table: Table, ranges: Ranges, matches: Matches, segments: gpd.GeoDataFrame
) -> None:
    """A mistyped chainage would mark a levee as damaged all the way to its end."""
    shared_m = np.bincount(matches.row, matches.shared_m, len(table))
    beyond_m = ranges.to_m - ranges.from_m - shared_m
    longest_m = (segments["to_m"] - segments["from_m"]).max()
    if rows := np.flatnonzero((shared_m > 0) & (beyond_m > longest_m)).tolist():
        warn(
            f"{table.name}: {len(rows):,} ranges run past the end of their levee or "
            "into a gap, and are cut there "
            f"(row {name_some(table.row_numbers[r] for r in rows)}). Check their "
            "chainages."
        )


def _match_positions(
    survey: Survey, segments: gpd.GeoDataFrame, max_offset_m: float
) -> list[Matches]:
    if survey.ends is None:
        return _match_shapes(survey.places, segments, max_offset_m)
    ranges, others = between_ends(survey, segments, max_offset_m)
    of_levee = segments.groupby("levee_id").indices
    near = [of_levee.get(name, np.empty(0, int)) for name in ranges.levee_id]
    along = _match_ranges(ranges, near, segments)
    return [*along, *_match_shapes(others, segments, max_offset_m)]


def _match_ranges(
    ranges: Ranges, candidates: list[Integers], segments: gpd.GeoDataFrame
) -> list[Matches]:
    from_m, to_m = segments["from_m"].to_numpy(), segments["to_m"].to_numpy()
    levee_ids, found = segments["levee_id"].to_numpy(), []
    rows = zip(candidates, ranges.from_m, ranges.to_m, strict=True)
    for row, (near, start_m, stop_m) in enumerate(rows):
        shared_m = np.minimum(to_m[near], stop_m) - np.maximum(from_m[near], start_m)
        hit = np.flatnonzero(shared_m > _TOUCH_M)
        if stop_m - start_m <= 2 * _TOUCH_M:
            touched = np.flatnonzero(shared_m >= -_TOUCH_M)
            last = dict(zip(levee_ids[near[touched]], touched, strict=True))
            hit = np.array(list(last.values()), dtype=int)
        found.append(Matches(np.full(len(hit), row), near[hit], shared_m[hit].clip(0)))
    return found


def _match_shapes(
    places: gpd.GeoSeries, segments: gpd.GeoDataFrame, max_offset_m: float
) -> list[Matches]:
    """A polygon takes the segments that it crosses. Anything else, a step at a time,
    takes the nearest, so that damage on one bank is not given to both."""
    crs = local_metric_crs(*middles(segments))
    lines = np.asarray(segments.geometry.to_crs(crs).array)
    tree = shapely.STRtree(lines)
    shapes, row = shapely.get_parts(places.to_crs(crs).array, return_index=True)
    drawn = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes, row = shapely.make_valid(shapes[drawn]), row[drawn]

    areas = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    area, crossed = tree.query(shapes[areas], predicate="intersects")
    inside = shapely.intersection(shapes[areas[area]], lines[crossed])
    crossing = Matches(row[areas[area]], crossed, shapely.length(inside))

    others = np.setdiff1d(
        tree.query(shapes, "dwithin", distance=max_offset_m)[0], areas[area]
    )
    step_m = np.median(shapely.length(lines)) / _STEPS_PER_SEGMENT
    owner, points, length_m = _steps(shapes[others], step_m)
    point, nearest = tree.query_nearest(points, max_offset_m, all_matches=False)
    return [crossing, Matches(row[others[owner[point]]], nearest, length_m[point])]


def _steps(shapes: Any, step_m: float) -> tuple[Integers, Any, Floats]:
    """The middles of short steps along lines, with their lengths; the rest, whole."""
    is_line = shapely.get_dimensions(shapes) == 1
    length_m = shapely.length(shapes) * is_line
    counts = np.maximum(np.ceil(length_m / step_m), 1).astype(int)
    owner, step = ragged_range(counts)
    points, along = shapes[owner], is_line[owner]
    points[along] = shapely.line_interpolate_point(
        points[along], ((step + 0.5) / counts[owner])[along], normalized=True
    )
    return owner, points, (length_m / counts)[owner]


# The segments of each earthquake, with the damage that its survey found.


class Observed(NamedTuple):
    """`layer` has a row for each of the result's segments: its `level`, its `group`,
    and whether it is `used`. `counted_level` is that of the whole segment that the row
    stands for in the fit, if it stands for one."""

    stored: Stored
    layer: gpd.GeoDataFrame


def observe(
    stored: Stored,
    survey: Survey,
    levels: Integers,
    surveyed: Survey | None,
    *,
    group: str | None,
    max_offset_m: float,
) -> Observed:
    """Join a survey to a result, and report every segment that is left out."""
    segments, name = stored.segments, stored.measure.column
    level = worst_levels(survey, levels, segments, max_offset_m)
    groups = field_texts(segments, group, purpose="--group")
    used: Booleans = np.ones(len(segments), bool)
    if surveyed is None:
        warn(
            f"All {len(segments):,} segments of {stored.name} are taken as surveyed, "
            f"so {(level == 0).sum():,} count as undamaged. If some were not "
            "inspected, the curves understate damage: give --surveyed."
        )
    else:
        used = covered(surveyed, segments, max_offset_m)
    known = np.where(used, level, np.where(level > 0, level, np.nan))
    reasons = {
        "are damaged but not within --surveyed": ~used & (level > 0),
        "have no estimate of shaking": used & segments[name].isna().to_numpy(),
        f"have no {group}": used & (groups == "") & (group is not None),
    }
    for reason, left_out in reasons.items():
        if left_out.any():
            warn(f"{stored.name}: {left_out.sum():,} segments {reason}; left out.")
        used = used & ~left_out
    if not used.any():
        raise InputError(f"No segment of {stored.name} is both surveyed and usable.")
    counted = whole_segments(segments, stored.spacing_m, groups, level, used)
    kept = [*naming_columns(segments), "from_m", "to_m"]
    kept += [GROUND_LENGTH] * (GROUND_LENGTH in segments)
    kept += [name, f"{name}_sigma", "geometry"]
    layer = segments[kept].assign(
        result=stored.name, group=groups, level=known, used=used, counted_level=counted
    )
    return Observed(stored, layer)
