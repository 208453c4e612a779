"""Spare columns that change what a used one means: understood, or refused by name."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from geolevee.errors import InputError, holding_warnings
from geolevee.io.tables.columns import LATITUDE, LONGITUDE, Column, name_key
from geolevee.io.tables.headers import header_keys, read_heading
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.readings import Reading
from geolevee.io.tables.units import unit_key
from geolevee.io.tables.uses import Doubt, Form, Use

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
    with holding_warnings():
        degrees = use.column.numbers(lenient=True)
    if np.isfinite(degrees).any() and not (degrees % 1 > 0).any():
        for part in _PARTS:
            named = [c for c in spare if _is_part(c.header, part, filter(None, stems))]
            beside = [c for c in spare if _follows(c, last) and _is_bare(c, part)]
            if not (found := named or beside):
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


def _refuse_whole_degrees(reading: Reading, use: Use) -> None:
    """Whole degrees beside a column that may hold their minutes are no position."""
    with holding_warnings():
        degrees = use.column.numbers(lenient=True)
    if "seconds" in use.parts or not np.isfinite(degrees).any() or (degrees % 1).any():
        return
    for column in reading.spare():
        hint = re.search(r"(?<![a-z])(min|sec)|[分秒]", column.header.casefold())
        is_hinted = hint or any(_is_bare(column, part) for part in _PARTS)
        if is_hinted and _is_sixtieths(column):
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
        units = {unit_key(text) for text in set(column.texts) if not is_missing(text)}
        if not match or not units:
            continue
        stem = match[1] or match[2]
        fitting = [use for use in measured if units & set(use.role.units)]
        owners = [use for use in measured if stem in _stems(use)] if stem else []
        if not stem:
            owners = [use for use in fitting if not use.header_unit] or fitting[:1]
        open_to_it = [u for u in fitting if not (u.header_unit or u.given_unit)]
        has_own = stem and any(stem in header_keys(c.header) for c in reading.spare())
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
                if any(column.texts) and _raises(column.header, doubt, _stems(use)):
                    raise InputError(
                        f"{reading.table.name}: column {column.label} looks like "
                        f"{doubt.meaning} for {use.column.label}, and is not "
                        "understood. Give it a role with --column "
                        f'"{reading.flag("ROLE")}={column.header}" '
                        f"({', '.join(reading.open_roles())}), or "
                        f"add {reading.ignoring(column)}."
                    )


def _raises(header: str, doubt: Doubt, stems: set[str]) -> bool:
    stems = stems | {""} if doubt.alone else stems
    joined = {k for s in stems for w in doubt.words for k in (s + w, w + s)}
    return bool(joined & header_keys(header))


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
    with holding_warnings():
        values = column.numbers(lenient=True)
    values = values[np.isfinite(values)]
    return bool(len(values) and np.median((values >= 0) & (values <= 60)) > 0)


def _squeezed(header: str) -> str:
    return re.sub(
        r"[\s_.:()\[\]-]", "", unicodedata.normalize("NFKC", header).casefold()
    )


def _follows(column: Column, other: Column) -> bool:
    columns = column.table.columns
    return columns.index(column) == columns.index(other) + 1
