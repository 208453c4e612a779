"""Spare columns that change what a used one means: understood, or refused by name."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, holding_warnings, name_some, warn
from geolevee.io.tables.cells import is_date
from geolevee.io.tables.columns import LATITUDE, LONGITUDE, Column, name_key
from geolevee.io.tables.headers import header_keys, read_heading
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.readings import Reading
from geolevee.io.tables.units import KNOWN_UNITS, unit_key
from geolevee.io.tables.uses import Doubt, Form, Use, sixtieths

_PARTS = {
    "minutes": r"(?:m|mm|mi|mins?|minutes?|分|['′’])",
    "seconds": r"(?:s|ss|secs?|seconds?|秒|\"|′′|''|”)",
}
_SIDES = {
    Form.LONGITUDE: {"e", "w", "east", "west", "東経", "西経", "東", "西"},
    Form.LATITUDE: {"n", "s", "north", "south", "北緯", "南緯", "北", "南"},
}
_AXES = {Form.LONGITUDE: (*LONGITUDE, "x"), Form.LATITUDE: (*LATITUDE, "y")}
_MOST_UNITS = 4
# Unlike a geological unit, such as Sand/Silt.
_LIKE_A_UNIT = re.compile(r".*%.*|\w+/(\w{1,2}\d?|min)(/\w+)?")
_UNIT_IN_TITLE = re.compile(r"(?:単位は?|\bunits?\b|\bin\b)[ :=(]*([^\s,;()]+)", re.I)
_UNIT_COLUMN = re.compile(r"(?:units?(?:of)?|uom)(.*)|(.*?)の?(?:units?|uom|単位)")


def is_angle_part(header: str) -> bool:
    """Whether it is like `経度(分)` or `lat_s`. `Lat (S)` is a southern latitude."""
    stems = [stem for axis in _AXES.values() for stem in axis]
    is_south = re.search(r"[(\[]°?S[)\]]", header)
    return not is_south and any(_is_part(header, part, stems) for part in _PARTS)


def angle_parts(use: Use, spare: list[Column]) -> dict[str, Column]:
    """The minutes, seconds and hemisphere that stand beside a column of degrees."""
    spare = [column for column in spare if column is not use.column]
    parts, last = {}, use.column
    stems = [*_AXES[use.role.form], read_heading(use.column.header).name]
    stems += [re.sub(r"(d|deg|degrees?|度)$", "", stems[-1])]
    degrees = _degrees(use)
    for part in _PARTS if (degrees % 1 == 0).any() else ():
        named = [c for c in spare if _is_part(c.header, part, filter(None, stems))]
        beside = [c for c in spare if _follows(c, last) and _is_bare(c, part)]
        found = [c for c in named or beside if _share_whole(degrees, c) == 1]
        if len(found) != 1:
            break
        parts[part] = last = found[0]
    for column in spare:
        words = {name_key(text) for text in column.texts} - {""}
        is_near = _follows(column, last) or _follows(use.column, column)
        key = name_key(column.header)
        is_named = key.startswith(tuple(_AXES[use.role.form][:-1]))
        is_named |= bool(re.fullmatch(r"ew|ns|hemi\w*|東西|南北", key))
        is_near &= not key or bool(re.fullmatch(r"(dir|h|ref|[ewns])\d?", key))
        if words and words <= _SIDES[use.role.form] and (is_named or is_near):
            parts["side"] = column
    return parts


def _degrees(use: Use) -> Floats:
    """Without minutes and seconds."""
    try:
        with holding_warnings():
            return replace(use, parts={}).numbers(lenient=True)
    except InputError:
        return np.full(len(use.column.texts), np.nan)


def _is_often_whole(degrees: Floats) -> bool:
    """More than by chance, in a long table."""
    return bool((degrees % 1 == 0).sum() > len(degrees) // 100)


def _share_whole(degrees: Floats, column: Column) -> float:
    """The share of whole degrees, among the rows that this column fills."""
    filled = np.isfinite(degrees) & np.isfinite(sixtieths(column))
    return float(np.mean(degrees[filled] % 1 == 0)) if filled.any() else 0.0


def _refuse_whole_degrees(reading: Reading, use: Use) -> None:
    """Whole degrees beside a column that may hold their minutes are no position."""
    degrees = _degrees(use)
    if "seconds" in use.parts or not _is_often_whole(degrees):
        return
    axes = [one for one in reading.uses.values() if one.role.is_angle]
    spare = [c for c in reading.spare() if _is_sixtieths(c)]
    lasts = [axis.parts.get("minutes", axis.column) for axis in axes]
    beside = [c for c in spare if any(_follows(c, last) for last in lasts)]
    for column in spare:
        key = name_key(column.header)
        is_hinted = (
            re.search(
                r"(?<![a-z])(min(ute)?|sec(ond)?)s?(?![a-z])|[分秒]\W*$",
                column.header,
                re.I,
            )
            or key.startswith(_AXES[use.role.form][:-1])
            or any(_is_bare(column, part) for part in _PARTS)
            or (column in beside and len(beside) == len(axes))
        )
        if (
            is_hinted
            and not key.endswith("区分")
            and _share_whole(degrees, column) > 0.5
        ):
            raise InputError(
                f"{reading.table.name}: {use.column.label} holds whole degrees, beside "
                f"{column.label}. Name minutes and seconds {use.role.name}_min and "
                f"{use.role.name}_sec; or, if it is neither, add "
                f"{reading.ignoring(column)}."
            )


def _warn_of_whole_positions(reading: Reading) -> None:
    """Under any header, two spare columns may hold the minutes of whole degrees."""
    axes = [use for use in reading.uses.values() if use.role.is_angle]
    if len(axes) != 2 or any("minutes" in axis.parts for axis in axes):
        return
    if all((_degrees(axis) % 1 == 0).all() for axis in axes):
        spare = [column.label for column in reading.spare() if _is_sixtieths(column)]
        if len(spare) > 1:
            warn(
                f"{reading.table.name}: every position is in whole degrees. If minutes "
                f"are among {name_some(spare)}, name them lon_min and lat_min."
            )


def attach_unit_columns(reading: Reading) -> None:
    """A column such as `depth_unit` or `単位` gives each row's unit."""
    measured = [use for use in reading.uses.values() if use.role.units]
    stems = {
        column: match[1] or match[2] or ""
        for column in reading.spare()
        if (match := _UNIT_COLUMN.fullmatch(name_key(column.header)))
    }
    for column, stem in stems.items():
        units = {unit_key(text) for text in set(column.texts) if not is_missing(text)}
        fitting = [use for use in measured if units & set(use.role.units)]
        if stem:
            owners = [use for use in measured if stem in _stems(use)]
        elif [*stems.values()].count("") > 1:  # each is for the column before it
            owners = [use for use in fitting if _follows(column, use.column)]
        else:
            owners = [use for use in fitting if not use.header_unit] or fitting[:1]
        for use in owners if units else ():
            other = use.parts.get("unit")
            if other and stem and stems[other] and other.texts != column.texts:
                raise InputError(
                    f"{reading.table.name}: {other.label} and {column.label} differ on "
                    f"the unit of {use.column.label}; add {reading.ignoring(other)}, "
                    "or correct one."
                )
            if stem or not other:
                use.parts["unit"] = column
    unstated = [u for u in measured if not (u.role.is_angle or _has_unit(u))]
    for use in unstated:
        _refuse_loose_units(reading, use, stems)


def _has_unit(use: Use) -> bool:
    return bool(use.header_unit or use.given_unit or "unit" in use.parts)


def _refuse_loose_units(reading: Reading, use: Use, stems: dict[Column, str]) -> None:
    """A title, or a column of any name, may hold another unit than we would assume."""
    others, spare = set(use.role.units) - {use.role.unit}, reading.spare()
    remedy = f"of {use.column.label}. State that with --unit {use.flag}=UNIT"
    title = unicodedata.normalize("NFKC", reading.table.title)
    if others & set(map(unit_key, _UNIT_IN_TITLE.findall(title))):
        raise InputError(f"{reading.table.name}: its title may give the unit {remedy}.")
    names = {key for column in spare for key in header_keys(column.header)} - {""}
    for column in spare:
        texts = {text for text in set(column.texts[:50]) if not is_missing(text)}
        if not 0 < len(texts) <= _MOST_UNITS or stems.get(column) in names:
            continue
        # A capital G or M is a class, and not a unit.
        units = {unit_key(t) for t in texts if len(t) > 1 or t.islower()}
        is_odd = any(map(_LIKE_A_UNIT.fullmatch, units - KNOWN_UNITS))
        is_anothers = [*stems.values()].count("") > 1 and stems.get(column) == ""
        holds = units & others and (column in stems or units <= set(use.role.units))
        if (holds or (is_odd and column in stems)) and not is_anothers:
            raise InputError(
                f"{reading.table.name}: column {column.label} may hold the unit "
                f"{remedy}, or add {reading.ignoring(column)}."
            )


def refuse_doubts(reading: Reading) -> None:
    _warn_of_whole_positions(reading)
    for use in reading.uses.values():
        if use.role.form in _AXES:
            _refuse_whole_degrees(reading, use)
        for doubt in use.role.doubts:
            for column in reading.spare():
                if raises(column, doubt, _stems(use)):
                    raise InputError(
                        f"{reading.table.name}: column {column.label} looks like "
                        f"{doubt.meaning} for {use.column.label}, and is not "
                        "understood. Give it a role with --column "
                        f'"{reading.flag("ROLE")}={column.header}" '
                        f"({', '.join(reading.open_roles())}), or "
                        f"add {reading.ignoring(column)}."
                    )


def raises(column: Column, doubt: Doubt, stems: set[str]) -> bool:
    """Whether a column that holds something is headed as the doubt says."""
    stems = stems | {""} if doubt.alone else stems
    joined = {k for s in stems for w in doubt.words for k in (s + w, w + s)}
    joined = set(map(name_key, joined))
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", column.header)
    words = unicodedata.normalize("NFKC", words).casefold()
    is_named = joined & header_keys(column.header) or (
        doubt.anywhere and re.search(doubt.anywhere, words)
    )
    return bool(is_named) and not all(is_missing(t) or is_date(t) for t in column.texts)


def _stems(use: Use) -> set[str]:
    role = use.role
    names = (role.name, *role.aliases, *role.weak, *role.family)
    return {*map(name_key, names), read_heading(use.column.header).name} - {""}


def _is_part(header: str, part: str, stems: Iterable[str]) -> bool:
    pattern = f"(?:{'|'.join(map(re.escape, stems))}){_PARTS[part]}"
    return bool(re.fullmatch(pattern, _squeezed(header)))


def _is_bare(column: Column, part: str) -> bool:
    """`分`, `min.1` as pandas numbers repeats, or the blank under a merged header."""
    header = _squeezed(column.header)
    if re.fullmatch(r"(unnamed|column|field)\d+|", header):
        return _is_sixtieths(column)
    return bool(re.fullmatch(rf"{_PARTS[part]}\d?", header))


def _is_sixtieths(column: Column) -> bool:
    values = sixtieths(column)
    values = values[np.isfinite(values)]
    return bool(len(values) and np.median((values >= 0) & (values <= 60)) > 0)


def _squeezed(header: str) -> str:
    return re.sub(
        r"[\s_.:()\[\]-]", "", unicodedata.normalize("NFKC", header).casefold()
    )


def _follows(column: Column, other: Column) -> bool:
    columns = column.table.columns
    return columns.index(column) == columns.index(other) + 1
