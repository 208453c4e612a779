"""The datum or CRS that a table states for its positions."""

import re
from typing import Any

from pyproj import CRS

from geolevee.errors import InputError, name_some
from geolevee.geo.coordinates import parse_crs
from geolevee.io.tables.cells import is_date
from geolevee.io.tables.columns import LONGITUDE, Column, Table, name_key
from geolevee.io.tables.headers import datum_code, is_sea_level, read_heading
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.roles import Reading, Role, has_role, peek

MODERN = 4326

_DATUM = re.compile(
    r"(?!.*(vert|^v|elev|height|標高|高さ)).*(datum|測地|geodeticsys).*"
)
_CRS = re.compile(
    r"座標(参照)?系|crs|srs|srid|epsg(code|コード)?|projection|spatialreference"
    r"|coord(inate)?(reference)?sys(tem)?"
)
_ZONE = re.compile(r"(平面直角)?(座標)?系(番号)?|(utm|stateplane|sp)?zone")
_REFERENCE = re.compile(r"ellips|spheroid|^ref|frame$|^system$|coord|楕円体|基準|座標")
_GRID = re.compile(r"utm|plane|zone|grid|bng|平面|直角|[\divx]系|^\d\d?$")
_DEGREES = re.compile(r"geographic|lat\w*lon|lon\w*lat|degree|緯度経度|経緯度")
# What a datum's own column may say for short.
_SHORT = {"27": 4267} | dict.fromkeys(["83", "2000", "2011", "crs84", "gps"], MODERN)
_CONVERTED = re.compile(
    r"(?:converted|transformed|shifted) from \w+(?: ?27| datum)?"
    r"|\w+から変換(済み?|した)?(?!\w)",
    re.I,
)
_OLD_IN_TEXT = re.compile(
    r"日本測地系(?![ (（]*[2２j])|旧測地系|tokyo[ _]?datum|nad[ _-]?27", re.I
)


def _is_horizontal(column: Column) -> bool:
    """Heights have datums too, and in German `Datum` is a date."""
    texts = set(column.texts)
    return not all(
        is_missing(t) or is_sea_level(t) or is_date(t) or re.fullmatch(r"-?\d+\.\d+", t)
        for t in texts
    )


def _is_datum_header(header: str) -> bool:
    """Not `経度(日本測地系)`, which has a datum but is not one."""
    return bool(_DATUM.fullmatch(read_heading(header).name))


def _concerns_positions(column: Column) -> bool:
    """Beside longitudes, a modern grid's name is that of some other coordinates."""
    if not has_role(column.table, "", Role("", LONGITUDE)):
        return True
    return not all(is_missing(t) or _names_no_datum(t) for t in set(column.texts))


def _names_no_datum(text: str) -> bool:
    if (code := _code(text)) and parse_crs(code).is_projected:
        return datum_code(parse_crs(code).name) in (None, MODERN)
    key = name_key(text)
    return code is None and bool(_GRID.search(key) or _DEGREES.search(key))


DATUM_ROLES = (
    Role("datum", matches=_is_datum_header, accepts=_is_horizontal),
    Role(
        "crs",
        matches=lambda header: bool(_CRS.fullmatch(name_key(header))),
        accepts=_concerns_positions,
    ),
)


def table_crs(table: Table, kind: str, given: Any) -> Any:
    """The CRS that was given, else a projected one that the table names, else None."""
    if given is not None:
        return given
    reading = peek(table, kind, DATUM_ROLES)
    for use in reading.uses.values():
        codes = {_code(text) for text in set(use.column.texts) if not is_missing(text)}
        if any(code and parse_crs(code).is_projected for code in codes):
            _refuse_several(use.column, len(codes))
            return codes.pop()
    return None


def row_datums(reading: Reading, crs_option: str) -> list[int]:
    """Each row's EPSG code, where no CRS is given."""
    table, axes = reading.table, _axes(reading)
    headed = {read_heading(axis.header).datum for axis in axes} - {None}
    columns = [c for role in DATUM_ROLES if (c := reading.get(role.name))]
    named = {t: _code(t) for c in columns for t in set(c.texts) if not is_missing(t)}
    if not (headed or named):
        _refuse_mentions(reading, crs_option)
        return [MODERN] * len(table)
    is_mixed, codes = bool({*named.values()} - {MODERN}), []
    for row, placed in enumerate(axes[0].texts):
        texts = [column.texts[row] for column in columns]
        found = headed | {named[text] for text in texts if text in named}
        if not is_missing(placed) and (None in found or (is_mixed and not found)):
            column = next(c for c in columns if not named.get(c.texts[row]))
            raise InputError(
                f"{table.where(row)}: {column.header} is {column.texts[row][:40]!r}. "
                "Write WGS84, JGD2011, Tokyo, NAD27 or an EPSG code, or give the CRS "
                f"with {crs_option}."
            )
        if len(found - {None}) > 1:
            labels = name_some(one.label for one in (*axes, *columns))
            raise InputError(f"{table.where(row)}: {labels} differ on the datum.")
        codes.append(next(iter(found), None) or MODERN)
    return codes


def check_against(reading: Reading, crs: CRS, crs_option: str) -> None:
    """Refuse a table that says that it is not all in the CRS that was given."""
    stated = {axis: {read_heading(axis.header).datum} for axis in _axes(reading)}
    for role in DATUM_ROLES:
        if column := reading.get(role.name):
            texts = {text for text in column.texts if not is_missing(text)}
            stated[column] = {_code(text) for text in texts}
            _refuse_several(column, len({_code(text) or text for text in texts}))
    own = datum_code(crs.name)
    for column, codes in stated.items():
        for code in codes - {None, own, crs.to_epsg()} if own and any(codes) else ():
            raise InputError(
                f"{reading.table.name}: {column.label} states {parse_crs(code).name}, "
                f"but {crs_option} gives {crs.name}. Correct the one that is wrong."
            )
    for column in reading.spare() if crs.is_projected else ():
        if _ZONE.fullmatch(name_key(column.header)):
            zones = {re.sub(r"[^\divx]", "", name_key(t)) for t in column.texts}
            _refuse_several(column, len(zones - {""}))


def _axes(reading: Reading) -> list[Column]:
    return [axis for name in ("lon", "lat") if (axis := reading.get(name))]


def _code(text: str) -> int | None:
    if short := _SHORT.get(name_key(text)):
        return short
    if not (match := re.fullmatch(r"(?:epsg)?(\d{4,5})(?:\.0)?", name_key(text))):
        return datum_code(text)
    try:
        crs = parse_crs(int(match[1]))
    except InputError:
        return None
    is_modern = crs.is_geographic and datum_code(crs.name) == MODERN
    return MODERN if is_modern else int(match[1])


def _refuse_several(column: Column, count: int) -> None:
    if count > 1:
        raise InputError(
            f"{column.table.name}: {column.label} names {count} coordinate systems. "
            "Give each its own file; or, if that is not what it means, add --column "
            f'"ignore={column.header}".'
        )


def _refuse_mentions(reading: Reading, crs_option: str) -> None:
    """A title or a remark may say that positions are old ones, or that they were."""
    texts = {"its title": reading.table.title}
    texts |= {f"column {c.label}": " ".join({*c.texts}) for c in reading.spare()}
    found = {
        place: match[0]
        for place, text in texts.items()
        if (match := _OLD_IN_TEXT.search(_CONVERTED.sub("", text)))
    }
    for column in reading.spare():
        if _REFERENCE.search(name_key(column.header)):
            for text in sorted({*column.texts}):
                if datum_code(text) not in (None, MODERN):
                    found[f"column {column.label}"] = text
    for place, text in found.items():
        raise InputError(
            f"{reading.table.name}: {place} mentions {text}. Say which datum the "
            f"positions are on: give EPSG:{datum_code(text)} or EPSG:4326 with "
            f"{crs_option}, or add a column named datum."
        )
