"""Spare columns that change what a used one means: understood, or refused by name."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, holding_warnings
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


def attach_unit_columns(reading: Reading) -> None:
    """A column such as `depth_unit` or `単位` gives each row's unit."""
    measured = [use for use in reading.uses.values() if use.role.units]
    for column in reading.spare():
        match = _UNIT_COLUMN.fullmatch(name_key(column.header))
        texts = set(column.texts)
        # Whatever its header, a column that says "ft" is about some other one.
        is_feet = len(texts) <= 3 and "ft" in map(unit_key, texts)
        if not (match or is_feet):
            continue
        if not (units := {unit_key(text) for text in texts if not is_missing(text)}):
            continue
        stem = (match[1] or match[2]) if match else name_key(column.header)
        fitting = [use for use in measured if units & set(use.role.units)]
        owners = [use for use in measured if stem in _stems(use)] if stem else []
        if not stem:
            owners = [use for use in fitting if not use.header_unit] or fitting[:1]
        if not stem and any(u not in KNOWN_UNITS and set(u) & {*"/%"} for u in units):
            fitting = fitting or [use for use in measured if not use.role.is_angle]
        open_to_it = [u for u in fitting if not (u.header_unit or u.given_unit)]
        has_own = (
            match
            and stem
            and any(stem in header_keys(c.header) for c in reading.spare())
        )
        if not owners and open_to_it and not has_own:
            raise InputError(
                f"{reading.table.name}: column {column.label} may hold the unit of "
                f"{open_to_it[0].column.label}. State that with --unit "
                f"{open_to_it[0].flag}=UNIT, or add {reading.ignoring(column)}."
            )
        for use in owners:
            if stem or "unit" not in use.parts:
                use.parts["unit"] = column


def refuse_doubts(reading: Reading) -> None:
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
