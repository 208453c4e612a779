"""Latitude and longitude in one cell, as a web map copies them."""

import re
import unicodedata
from dataclasses import replace

from geolevee.errors import InputError
from geolevee.io.tables.cells import parse_angle
from geolevee.io.tables.columns import Column, Table, name_key
from geolevee.io.tables.headers import read_heading
from geolevee.io.tables.numbers import is_missing

_AXIS = re.compile(
    r"(?P<lat>lat(itude)?|緯度|北緯)|longitude|long?|lng|経度|東経", re.I
)
_PLACE = re.compile(r"(coord(inate)?s?|position|location|gps|座標|位置|経緯度)*")
_OWN_COLUMN = re.compile(r"(point)?[xy](座標)?|(east|north)ing|wkt|geometry")
_DATUMS = {None: "", 4326: " (WGS84)", 4301: " (Tokyo)", 4267: " (NAD27)"}
_GAPS = (r"\s*[;/、]\s*", r",\s+", ",", r"\s+", r"(?<=[NSEW])\s+", r"\s*(?=東経)")


def with_split_positions(table: Table) -> Table:
    """With the columns `lat` and `lon` added, if one column alone holds both."""
    found = [column for column in table.columns if _may_hold_both(column)]
    if len(found) != 1 or any(
        _OWN_COLUMN.fullmatch(name := read_heading(column.header).name)
        or _AXIS.match(name)
        or any(map(_AXIS.fullmatch, re.split(r"[\W_]|点", column.header)))
        for column in table.columns
        if column not in found
    ):
        return table
    (column,) = found
    pairs = [("", "") if is_missing(text) else _halves(text) for text in column.texts]
    orders = [
        (lat, lon)
        for lat, lon in ((0, 1), (1, 0))
        if all(not p[0] or _is_position(p[lat], p[lon]) for p in pairs if p)
    ]
    if not (all(pairs) and orders):
        return table
    # Numbers that fit only one order outrank the header, which is often just a label.
    if len(orders) == 2:
        if not (first := _AXIS.search(_folded(column.header))):
            raise InputError(
                f"{table.name}: column {column.label} does not show whether latitude "
                "or longitude comes first. Name it lat_lon or lon_lat."
            )
        orders = orders[:1] if first["lat"] else orders[1:]
    datum = _DATUMS[read_heading(column.header).datum]
    return replace(
        table,
        headers=[*table.headers, f"lat{datum}", f"lon{datum}"],
        cells=[*table.cells, *([p[at] for p in pairs if p] for at in orders[0])],
    )


def _may_hold_both(column: Column) -> bool:
    heading = read_heading(column.header)
    rest, axes = _AXIS.subn("", heading.name + name_key(heading.unit))
    is_named = axes != 1 and _PLACE.fullmatch(rest.removesuffix("deg"))
    first = next((text for text in column.texts if not is_missing(text)), "")
    return bool(is_named and heading.name and _halves(first))


def _halves(text: str) -> tuple[str, ...]:
    """`35,5` is one number, and `35 30` one angle: a half needs a fraction or mark."""
    text = _folded(text[:80]).strip("()[] ")
    for gap in _GAPS:
        halves = re.split(gap, text)
        if len(halves) == 2 and all(re.search(r"\d[.,°度]", half) for half in halves):
            return tuple(halves)
    return ()


def _is_position(lat_text: str, lon_text: str) -> bool:
    lat, lon = parse_angle(lat_text, "ns"), parse_angle(lon_text, "ew")
    return lat is not None and lon is not None and abs(lat) <= 90


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text)
