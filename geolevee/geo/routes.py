"""Which lines make up each levee, its name, its direction and its first chainage."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.attributes import find_field, own_fields, value_codes
from geolevee.geo.coordinates import layer_geometries
from geolevee.geo.lines import Lines
from geolevee.sphere import cartesian_km

SHORTEST_LINE_M = 0.001
_OTHER_UNIT = re.compile(r"(?i)(?<![a-z])(km|ft|feet|mi|miles?)\W?$")
_KILOMETRE_POSTS = ("kp", "距離標")
_LARGEST_CHAINAGE_M = 1e8

TOUCH_M = 0.5
# A piece's heading is taken over this length, so a kink at its end does not decide.
HEADING_M = 100.0
_MOST_ENDS_AT_A_JUNCTION = 8


@dataclass(frozen=True, eq=False)
class Routes:
    """Levees and their `lines`, which run in order of levee and then of chainage.

    `ids`, `start_m` and `attributes` have a row for each levee, and `features` for
    each feature of the input. `line_levee` is each line's levee.
    """

    lines: Lines
    line_levee: Integers
    ids: list[str]
    start_m: Floats
    attributes: pd.DataFrame
    features: pd.DataFrame


def plan_routes(
    levees: Any,
    *,
    levee_id: str | None,
    start_m: float | str,
    reverse: bool,
    merge: bool,
) -> Routes:
    """Arrange a layer's lines as levees; `sample_levees` describes the options."""
    lines = _usable_lines(levees)
    features = own_fields(levees).reset_index(drop=True)
    if levee_id is None and "levee_id" in features.columns:
        levee_id = "levee_id"
    if merge and levee_id is None:
        raise InputError("Merging joins pieces with one id; name it with --levee-id.")
    names = _feature_names(features, levee_id)
    if merge:
        lines = merge_touching(
            lines, pd.factorize(pd.Series(names))[0][lines.feature[lines.first]]
        )
    if reverse:
        # Merged runs are each a levee; otherwise a feature's parts reverse their order.
        position = np.arange(len(lines.counts))
        owner = position if merge else lines.feature[lines.first]
        lines = lines.take(np.lexsort((-position, owner)), True)
    starts_m = _feature_starts_m(features, start_m, used=np.unique(lines.feature))
    if merge:
        return _merged_routes(lines, features, names, starts_m)
    ids = _number_repeats(names, "Add --merge to join pieces that touch.")
    attributes = _without_repeated_id(features, ids)
    line_levee = lines.feature[lines.first]
    return Routes(lines, line_levee, ids, starts_m, attributes, attributes)


def _usable_lines(levees: Any) -> Lines:
    geometries = layer_geometries(levees, name="The levees")
    lines = Lines.from_geometries(geometries, levees.crs, name="The levees")
    usable = np.flatnonzero(lines.length_m >= SHORTEST_LINE_M)
    if not usable.size:
        raise InputError(
            f"None of the {len(geometries):,} levee features is a line or polygon with "
            "any length. Check the layer; points are given with --sites."
        )
    if usable.size < len(lines.counts):
        lines = lines.take(usable)
    skipped = np.setdiff1d(np.arange(len(geometries)), lines.feature[lines.first])
    if skipped.size:
        warn(
            f"{skipped.size:,} of {len(geometries):,} levee features are null, empty, "
            f"points or of zero length, and were skipped: {name_some(skipped + 1)}."
        )
    return lines


def _feature_names(features: pd.DataFrame, levee_id: str | None) -> list[str]:
    if levee_id is None:
        return [str(number) for number in range(1, len(features) + 1)]
    values = find_field(features, levee_id, purpose="the levee id (--levee-id)")
    names = [_as_name(value) for value in values.tolist()]
    if blank := [row for row, name in enumerate(names) if not name]:
        warn(
            f"{len(blank):,} levee features have no {levee_id}, and are named by their "
            f"place in the layer, such as 'feature {blank[0] + 1}'."
        )
    return [name or f"feature {row + 1}" for row, name in enumerate(names)]


def _as_name(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    # Shapefiles, and columns with a null, hold whole numbers as floats.
    whole = isinstance(value, float) and value.is_integer()
    return f"{value:.0f}" if whole else str(value).strip()


def _number_repeats(names: list[str], advice: str) -> list[str]:
    """A, A, A become A, A#2, A#3."""
    taken, copies, ids = set(names), Counter[str](), []
    for name in names:
        copies[name] += 1
        while copies[name] > 1 and f"{name}#{copies[name]}" in taken:
            copies[name] += 1
        ids.append(name if copies[name] == 1 else f"{name}#{copies[name]}")
    if renamed := [new for new, old in zip(ids, names, strict=True) if new != old]:
        warn(
            f"{len(renamed):,} levees repeat another's id, so each has a number and "
            f"its own chainage: {name_some(renamed)}. {advice}"
        )
    return ids


def _feature_starts_m(
    features: pd.DataFrame, start_m: float | str, *, used: Integers
) -> Floats:
    if not isinstance(start_m, str):
        if not abs(start_m) <= _LARGEST_CHAINAGE_M:
            raise InputError(f"The starting chainage is {start_m}; give it in metres.")
        return np.full(len(features), float(start_m))
    values = find_field(features, start_m, purpose="the starting chainage")
    numbers = pd.to_numeric(values.astype(object), errors="coerce")
    starts_m: Floats = numbers.to_numpy(dtype=float, na_value=np.nan)
    wrong = used[~(np.abs(starts_m[used]) <= _LARGEST_CHAINAGE_M)]
    if wrong.size:
        raise InputError(
            f"Levee feature {name_some(wrong + 1)}: the starting chainage {start_m} is "
            f"'{values.iloc[wrong[0]]}'. Give a number of metres."
        )
    is_post = start_m.casefold() in _KILOMETRE_POSTS and (starts_m[used] < 1000).all()
    if is_post or _OTHER_UNIT.search(start_m):
        raise InputError(
            f"By its name, the starting chainage {start_m} is not in metres. Give a "
            "field in metres, with a name such as start_m."
        )
    return starts_m


def _merged_routes(
    lines: Lines, features: pd.DataFrame, names: list[str], starts_m: Floats
) -> Routes:
    """A levee for each line, then one for each id whose features were all skipped."""
    leading = lines.feature[lines.first]
    drawn = {names[row] for row in leading}
    empty = {name: row for row, name in enumerate(names) if name not in drawn}
    rows = np.array([*leading, *empty.values()])
    ids = _number_repeats(
        [names[row] for row in rows],
        f"They are branches, or lie over {TOUCH_M} m from the rest.",
    )
    lowest_m = np.minimum.reduceat(starts_m[lines.feature], lines.first)
    if (against := np.flatnonzero(lowest_m < starts_m[leading])).size:
        warn(
            f"{against.size:,} merged levees do not begin at the piece with the lowest "
            f"starting chainage: {name_some(ids[row] for row in against)}. Check their "
            "direction; --reverse turns it."
        )
    attributes = _without_repeated_id(_shared_fields(lines, features, rows), ids)
    line_levee = np.arange(len(leading))
    return Routes(
        lines, line_levee, ids, starts_m[rows], attributes, features[attributes.columns]
    )


def _shared_fields(
    lines: Lines, features: pd.DataFrame, rows: Integers
) -> pd.DataFrame:
    """The fields of `rows`, null where the pieces of that line differ."""
    line = np.repeat(np.arange(len(lines.counts)), lines.counts)
    is_new = (np.diff(lines.feature, prepend=-1) != 0) | (np.diff(line, prepend=-1) > 0)
    line, feature = line[is_new], lines.feature[is_new]
    shared = features.iloc[rows].reset_index(drop=True)
    mixed = []
    for position, (name, values) in enumerate(features.items()):
        codes = value_codes(values)
        differs = np.isin(shared.index, line[codes[feature] != codes[rows[line]]])
        if differs.any():
            mixed.append(name)
            shared.isetitem(position, shared.iloc[:, position].mask(differs))
    if mixed:
        warn(
            "A merged levee as a whole has no value for a field in which its pieces "
            f"differ: {name_some(mixed, most=12)}."
        )
    return shared


def _without_repeated_id(fields: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
    """A field `levee_id` that has become the id would only repeat it."""
    own = fields.get("levee_id")
    is_same = own is not None and [_as_name(value) for value in own.tolist()] == ids
    return fields.drop(columns="levee_id") if is_same else fields


# Join pieces of line whose ends touch into continuous routes.


def merge_touching(pieces: Lines, group: Integers) -> Lines:
    """One line for each run of touching pieces of one group; longest first in each.

    Where three or more ends meet, the straightest pair joins first; a lone end stops.
    A run points the way that most of its length was drawn. Groups are kept in order.
    """
    runs = _walk(_pair_ends(pieces, group))
    length_m = pieces.length_m.tolist()
    for run in runs:
        if sum(length_m[end // 2] * (-1 if end % 2 else 1) for end in run) < 0:
            run[:] = [end ^ 1 for end in reversed(run)]
    runs.sort(key=lambda run: (group[run[0] // 2], -sum(length_m[e // 2] for e in run)))
    entries = np.array([end for run in runs for end in run])
    ordered = pieces.take(entries // 2, entries % 2 == 1)
    sizes = np.array([len(run) for run in runs])
    counts = np.add.reduceat(ordered.counts, np.cumsum(sizes) - sizes)
    return replace(ordered, counts=counts)


def _pair_ends(pieces: Lines, group: Integers) -> list[int]:
    """The end that each end joins, or -1. Piece `i` has the ends 2i and 2i + 1."""
    from scipy.spatial import KDTree

    vertex = np.column_stack([pieces.first, pieces.last]).ravel()
    place_m = 1000 * cartesian_km(pieces.lon[vertex], pieces.lat[vertex]).T
    # A fourth axis holds the groups apart, and gives each closed ring its own place.
    is_ring = np.linalg.norm(place_m[::2] - place_m[1::2], axis=1) <= TOUCH_M
    apart = np.where(is_ring, -1 - np.arange(len(group)), group).repeat(2)
    ends = np.column_stack([place_m, 4 * TOUCH_M * apart])
    _, near = KDTree(ends).query(
        ends, k=_MOST_ENDS_AT_A_JUNCTION, distance_upper_bound=TOUCH_M
    )
    one, rank = np.nonzero((near < len(ends)) & (near > np.arange(len(ends))[:, None]))
    other = near[one, rank]
    heading = _headings(pieces, place_m)
    straightest = np.argsort((heading[one] * heading[other]).sum(axis=1), kind="stable")
    partner = [-1] * len(ends)
    for a, b in np.column_stack([one, other])[straightest].tolist():
        if partner[a] < 0 and partner[b] < 0 and a // 2 != b // 2:
            partner[a], partner[b] = b, a
    return partner


def _headings(pieces: Lines, place_m: Floats) -> Floats:
    """Unit vectors from each end into its piece."""
    reach_m = np.minimum(HEADING_M, pieces.length_m / 2)
    distance_m = np.column_stack([reach_m, pieces.length_m - reach_m]).ravel()
    lon, lat, _ = pieces.locate(np.arange(len(place_m)) // 2, distance_m)
    step_m = 1000 * cartesian_km(lon, lat).T - place_m
    size_m = np.linalg.norm(step_m, axis=1, keepdims=True)
    return np.asarray(step_m / np.maximum(size_m, 1e-9))


def _walk(partner: list[int]) -> list[list[int]]:
    """Each run, as the ends by which its pieces are entered."""
    free_ends = [end for end, other in enumerate(partner) if other < 0]
    seen: set[int] = set()
    runs = []
    # What remains after the runs with a free end are rings of several pieces.
    for end in (*free_ends, *range(0, len(partner), 2)):
        run = []
        while end >= 0 and end // 2 not in seen:
            seen.add(end // 2)
            run.append(end)
            end = partner[end ^ 1]
        if run:
            runs.append(run)
    return runs
