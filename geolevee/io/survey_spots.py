"""Where a survey's rows are spots, no spare column may say how far they reach."""

import re
import unicodedata

import geopandas as gpd
import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, holding_warnings, name_some, warn
from geolevee.geo.coordinates import is_on_earth, lon_lat
from geolevee.io.survey_columns import ALONG, KIND
from geolevee.io.tables.cells import parse_angle, parse_chainage
from geolevee.io.tables.columns import LATITUDE, LONGITUDE, Column, name_key
from geolevee.io.tables.headers import read_heading
from geolevee.io.tables.qualifiers import raises
from geolevee.io.tables.readings import Reading
from geolevee.io.tables.uses import END, LENGTH, Doubt, Use

_LONGEST_M, _LONGEST_DEGREES = 5000.0, 0.05
# Less than this is rounding, or the size of a crack.
_SHORTEST_M, _SHORTEST_DEGREES = 10.0, 1e-4
_REACHING = ("to", "length", "lon_end", "lat_end")
_EXTENTS = (
    END._replace(
        anywhere=r"\b(end(ing)?|until|thru|limit)\b|\bto\b(?! [a-z]{3})|まで"
        r"|終|至|[上下]流[端側]"
    ),
    LENGTH._replace(
        anywhere=r"length|\b(len|l|lf|extent|span|stretch|linear)\b|延長|長さ|区間|範囲"
    ),
)
_SECOND = Doubt("an end", (), anywhere=r"^\W*$|^unnamed|chainage|^ch ?2|距離標|測点")
# Names of what is not measured along the damage. Their last word decides, since a
# `settlement length` is.
_UNRELATED = re.compile(
    r"(year|date|time|depth|width|height|elev(ation)?|settlement"
    r"|年度?|日時?|時刻|更新|深[さ度]?|幅|高さ?|沈下量?|区間番号)$"
    r"|epicent|hypocent|震[央源]|dist(ance)?(to|from)(?!end|start)[a-z]{3}"
)
_OWN_AXES = {*LONGITUDE, *LATITUDE, "x", "y", "easting", "northing"}
_EXTENT_IN_CELL = re.compile(r"(?<![a-z])l ?= ?\d|延長\W?\d|\d(km?|m)まで")


def check_chainages(reading: Reading, start_m: Floats) -> None:
    """For rows that each have one chainage."""
    use = reading.uses["chainage"]
    _check_extents(reading, use.column.label)
    for column in _suspects(reading):
        step_m = _distances_m(column) - start_m
        if not len(step_m := step_m[np.isfinite(step_m)]):
            continue
        is_offset = "offset" in name_key(column.header) and "km" in use.unit
        is_end = step_m.any() and (step_m.min() >= 0 or step_m.max() <= 0)
        limit_m = _LONGEST_M if step_m.sum() > 0 else np.nanmedian(start_m) / 2
        if is_offset or (is_end and np.median(np.abs(step_m)) <= limit_m):
            raise InputError(
                f"{reading.table.name}: column {column.label} may say where "
                f"{use.column.label} ends, or add to it. If it is the end, add "
                f'--column "{KIND}:to={column.header}"; if neither, '
                f"{reading.ignoring(column)}."
            )


def check_points(reading: Reading, points: gpd.GeoSeries, spot: str) -> None:
    """For rows that each have one position, which messages call `spot`."""
    _check_extents(reading, spot)
    if not is_on_earth(points.crs) or points.is_empty.any():
        return  # Placing them will say what is wrong.
    with holding_warnings():
        frames = [(*lon_lat(points), _SHORTEST_DEGREES, _LONGEST_DEGREES)]
    if points.crs.is_projected:
        frames.append((points.x, points.y, _SHORTEST_M, _LONGEST_M))
    # The same place, on another datum or before it was snapped, is no second place.
    values = {
        column: _coordinates(column)
        for column in _suspects(reading)
        if read_heading(column.header).name not in _OWN_AXES
    }
    for *axes, shortest, longest in frames:
        steps = [_near(values, np.asarray(axis), longest) for axis in axes]
        moved = [c for near in steps for c, step in near.items() if step > shortest]
        if all(steps) and moved:
            raise _refusal(reading, moved[0], "a second place", spot)


def _check_extents(reading: Reading, spot: str) -> None:
    """A header that says so stops the run; a mere distance is worth a warning."""
    columns, first = reading.table.columns, reading.get("chainage")
    # A blank header before the chainage is over an index, and after it under a merge.
    later = columns[columns.index(first) :] if first else []
    unexplained = []
    for column in _suspects(reading):
        texts = {_folded(text) for text in column.texts}
        is_index = column not in later and not re.match(r"(?!Unn)\w", column.header)
        for doubt in _EXTENTS if is_index or not first else (*_EXTENTS, _SECOND):
            if raises(column, doubt, set()) and any(map(_is_measure, texts)):
                raise _refusal(reading, column, doubt.meaning, spot)
        is_long = (_distances_m(column) >= _SHORTEST_M).any()
        if is_long or any(map(_EXTENT_IN_CELL.search, texts)):
            unexplained.append(column.label)
    if unexplained:
        warn(
            f"{reading.table.name}: each row is read as one spot, whatever distances "
            f"are in {name_some(unexplained)}. If they say how far the damage reaches, "
            "give it as ranges or lines."
        )


def _suspects(reading: Reading) -> list[Column]:
    return [
        c for c in reading.spare() if not _UNRELATED.search(read_heading(c.header).name)
    ]


def _is_measure(text: str) -> bool:
    """As `約250m` and `No.12+10` are, but not `Team 1` or `第1工区`."""
    return bool(
        re.search(r"^\W?\d[\d.,]*$|\d ?(k|m|ft|°|度)|\d[.+]\d|^(no|sta)\W*\d", text)
        or parse_chainage(text, "m") is not None
    )


def _distances_m(column: Column) -> Floats:
    """NaN where a cell is no distance in a stated unit."""
    try:
        with holding_warnings():
            return Use(ALONG, column, "").numbers()
    except InputError:
        return np.full(len(column.texts), np.nan)


def _coordinates(column: Column) -> Floats:
    try:
        with holding_warnings():
            return column.numbers()
    except InputError:
        angles = (parse_angle(t, "ew") or parse_angle(t, "ns") for t in column.texts)
        return np.array([*angles], dtype=float)


def _near(
    values: dict[Column, Floats], axis: Floats, longest: float
) -> dict[Column, float]:
    """The columns that stay by this coordinate, each with its greatest step from it."""
    steps = {c: np.abs(own - axis)[np.isfinite(own)] for c, own in values.items()}
    return {c: s.max() for c, s in steps.items() if len(s) and np.median(s) < longest}


def _refusal(reading: Reading, column: Column, meaning: str, spot: str) -> InputError:
    roles = " or ".join(role for role in reading.open_roles() if role in _REACHING)
    remedy = (
        f'Give it its role ({roles}) with --column "{KIND}:ROLE=HEADER"'
        if roles
        else "Give the damage as lines or as ranges"
    )
    return InputError(
        f"{reading.table.name}: column {column.label} looks like {meaning} for {spot}, "
        f"which alone marks one spot. {remedy}, or add {reading.ignoring(column)}."
    )


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
