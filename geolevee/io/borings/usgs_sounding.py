"""Cone soundings as the U.S. Geological Survey publishes them."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from pyproj import Transformer

from geolevee.errors import InputError
from geolevee.ground.boring import Boring
from geolevee.io.borings.failures import Failure
from geolevee.io.borings.places import Place, place_of, place_roles, read_places
from geolevee.io.borings.soundings import KIND, read_sounding_table
from geolevee.io.tables.columns import name_key
from geolevee.io.tables.headers import datum_code
from geolevee.io.tables.reader import Table
from geolevee.io.tables.roles import Role, account
from geolevee.io.tables.units import LENGTH_M

_FLAGS = re.IGNORECASE | re.MULTILINE
_USGS_LABEL = re.compile(r'^ *"?(?:file\sname|utm\sgrid\szone):?"? *[\t,;]', _FLAGS)
_USGS_HEADER = re.compile(r'^ *"?depth\b.{0,40}tip\sresistance', _FLAGS)
_USGS_ROLES = (
    Role("utm_x", ("utm x",), units=LENGTH_M, unit="m"),
    Role("utm_y", ("utm y",), units=LENGTH_M, unit="m"),
    Role("utm_zone", ("utm grid zone", "utm zone")),
    Role("utm_datum", ("datum",)),
)
# UTM zone 0 on each datum, by its geographic EPSG code.
_UTM_CODES = {4267: 26700, 4326: 32600}


def is_usgs_sounding(text: str) -> bool:
    header = _USGS_HEADER.search(text)
    return bool(header and _USGS_LABEL.search(text, endpos=header.start()))


def read_usgs_sounding(text: str, *, name: str) -> Iterator[Boring | Failure]:
    """Lines of a label and a value, then the table. Its travel times are not used."""
    lines = re.split(r"\r*\n", text)
    start = next(at for at, line in enumerate(lines) if _USGS_HEADER.match(line))
    separator = max("\t,;", key=lines[start].count)
    try:
        rows = [
            [c.strip() for c in row] for row in csv.reader(lines, delimiter=separator)
        ]
    except csv.Error as error:
        raise InputError(f"{name} is damaged ({error}); fetch it again.") from error
    if len(rows) != len(lines):
        raise InputError(f"{name} has a quotation mark that is not closed; remove it.")
    place, notes = _usgs_place([row for row in rows[:start] if len(row) > 1], name)
    headers = rows[start]
    body = {n: row for n, row in enumerate(rows[start + 1 :], start + 2) if any(row)}
    for number, row in body.items():
        if any(row[len(headers) :]):
            raise InputError(f"{name}, row {number} has more cells than headers.")
    cells = [
        [(row[at:] or [""])[0] for row in body.values()] for at in range(len(headers))
    ]
    for one in read_sounding_table(Table(name, headers, cells, list(body), separator)):
        if isinstance(one, Boring):
            yield replace(one, **place._asdict(), notes=(*one.notes, *notes))
        else:
            yield one


def _usgs_place(pairs: list[list[str]], file: str) -> tuple[Place, list[str]]:
    headers = [label.rstrip(": ") for label, *_ in pairs]
    table = Table(file, headers, [pair[1:2] for pair in pairs], [1])
    name, *others = place_roles()
    roles = [replace(name, aliases=("file name",)), *_USGS_ROLES, *others]
    reading = account(table, KIND, roles)
    place = place_of(read_places(reading), [0], file)
    x, y = (float(reading.numbers(axis)[0]) for axis in ("utm_x", "utm_y"))
    if not math.isnan(place.lon) or not (x > 0 and y > 0):
        return place, []
    # The letter is a band of latitude, so 10S is in California.
    zone = re.fullmatch(r"([1-5]?\d)[n-x]?", name_key(reading.texts("utm_zone")[0]))
    datum = re.sub(
        r"(?:19)?(\d\d)\s*(NAD|WGS)", r"\2\1", reading.texts("utm_datum")[0].upper()
    )
    first = _UTM_CODES.get(datum_code(datum) or 0)
    if not zone or not first or not 1 <= int(zone[1]) <= (22 if first == 26700 else 60):
        return place, ["its UTM zone or datum is not known, so its position is unused"]
    lon, lat = _from_utm(first + int(zone[1])).transform(x, y)
    if not math.isfinite(lon + lat):
        return place, ["its UTM position is impossible, and is unused"]
    return place._replace(lon=lon, lat=lat), []


@cache
def _from_utm(code: int) -> Transformer:
    return Transformer.from_crs(code, 4326, always_xy=True, allow_ballpark=False)
