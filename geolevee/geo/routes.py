"""Which lines make up each levee, its name, its direction and its chainage."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geolevee.arrays import Integers
from geolevee.errors import InputError, name_some, warn
from geolevee.geo import chainage
from geolevee.geo.attributes import find_field, own_fields, value_codes
from geolevee.geo.coordinates import layer_geometries
from geolevee.geo.lines import Lines
from geolevee.geo.merging import TOUCH_M, merge_touching

SHORTEST_LINE_M = 0.001
LARGEST_CHAINAGE_M = 1e8


@dataclass(frozen=True, eq=False)
class Routes:
    """Levees and their `lines`, which run in order of levee and then of chainage.

    `ids` and `attributes` have a row for each levee, and `features` for
    each feature of the input. `line_levee` is each line's levee.
    """

    lines: Lines
    line_levee: Integers
    ids: list[str]
    attributes: pd.DataFrame
    features: pd.DataFrame


def plan_routes(
    levees: Any,
    *,
    levee_id: str | None,
    start_m: float | chainage.Spans | chainage.Measures,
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
    group = pd.factorize(pd.Series(names))[0] if merge else np.arange(len(names))
    if isinstance(start_m, chainage.Spans | chainage.Measures):
        lines, line_levee = _owners_lines(lines, group, start_m, reverse, merge)
    else:
        lines, line_levee = _measured_lines(lines, group, start_m, reverse, merge)
    if merge:
        routes = _merged_routes(lines, line_levee, features, names)
    else:
        ids = _number_repeats(names, "Add --merge to join pieces that touch.")
        attributes = _without_repeated_id(features, ids)
        routes = Routes(lines, line_levee, ids, attributes, attributes)
    if isinstance(start_m, chainage.Spans | chainage.Measures):
        chainage.check_against_ground(lines, line_levee, routes.ids)
    return routes


def _measured_lines(
    lines: Lines, group: Integers, start_m: float, reverse: bool, merge: bool
) -> tuple[Lines, Integers]:
    """The lines with their chainage on the ground, and the levee of each."""
    if not abs(start_m) <= LARGEST_CHAINAGE_M:
        raise InputError(f"The starting chainage is {start_m}; give it in metres.")
    if merge:
        lines = merge_touching(lines, group[lines.feature[lines.first]])
    line_levee = np.arange(len(lines.counts)) if merge else lines.feature[lines.first]
    if reverse:
        lines = _reversed(lines, line_levee)
    origin_m = lines.along_m[lines.first[np.searchsorted(line_levee, line_levee)]]
    chainage_m = start_m + (lines.along_m - origin_m.repeat(lines.counts))
    return lines.with_chainage(chainage_m), line_levee


def _owners_lines(
    lines: Lines,
    group: Integers,
    given: chainage.Spans | chainage.Measures,
    reverse: bool,
    merge: bool,
) -> tuple[Lines, Integers]:
    """The lines with the chainage of their spans or M values, and the levee of each."""
    spans = given if isinstance(given, chainage.Spans) else None
    if reverse and spans is None:
        raise InputError("Posts and M values fix the direction; leave out --reverse.")
    if reverse:
        lines = _reversed(lines, lines.feature[lines.first])
    if isinstance(given, chainage.Measures):
        lines = chainage.from_measures(lines, given)
    else:
        lines = chainage.from_spans(lines, given)
    if merge:
        runs = merge_touching(lines, group[lines.feature[lines.first]])
        lines = chainage.along_runs(runs, spans)
    lines = chainage.rising(lines, group[lines.feature[lines.first]])
    last = lines.feature[lines.last]
    if merge:
        is_open = (
            np.zeros(len(last), bool) if spans is None else np.isnan(spans.end_m[last])
        )
        return chainage.chain(lines, group[last], is_open)
    step_m = lines.chainage_m[lines.first[1:]] - lines.chainage_m[lines.last[:-1]]
    if (rows := last[1:][(np.diff(last) == 0) & (step_m < -chainage.SAME_M)]).size:
        raise InputError(
            f"Parts of levee feature {name_some(np.unique(rows) + 1)} repeat each "
            "other's chainage. Give each branch a feature, or add --merge."
        )
    return lines, last


def _reversed(lines: Lines, owner: Integers) -> Lines:
    """Each line turned round, and each owner's lines in the opposite order."""
    return lines.take(np.lexsort((-np.arange(len(owner)), owner)), True)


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


def _merged_routes(
    lines: Lines, line_levee: Integers, features: pd.DataFrame, names: list[str]
) -> Routes:
    """The levees that have lines, then one for each id whose features were skipped."""
    leading = lines.feature[lines.first[np.diff(line_levee, prepend=-1) > 0]]
    drawn = {names[row] for row in leading}
    empty = {name: row for row, name in enumerate(names) if name not in drawn}
    rows = np.array([*leading, *empty.values()])
    ids = _number_repeats(
        [names[row] for row in rows],
        f"They are branches, or lie over {TOUCH_M} m from the rest; with their own "
        "--start-chainage, pieces beyond a gap stay one levee.",
    )
    shared = _shared_fields(lines, line_levee, features, rows)
    attributes = _without_repeated_id(shared, ids)
    return Routes(lines, line_levee, ids, attributes, features[attributes.columns])


def _shared_fields(
    lines: Lines, line_levee: Integers, features: pd.DataFrame, rows: Integers
) -> pd.DataFrame:
    """The fields of `rows`, null where the pieces of that levee differ."""
    line = np.repeat(line_levee, lines.counts)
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
