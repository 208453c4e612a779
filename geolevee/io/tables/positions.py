"""Positions typed into a table, some of which may be unknown."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import CRS

from geolevee.arrays import Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.coordinates import check_degrees, parse_crs, to_lon_lat
from geolevee.io.tables.columns import LATITUDE, LONGITUDE, Column, name_key
from geolevee.io.tables.headers import datum_code, read_heading
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.roles import Form, Reading, Role
from geolevee.io.tables.units import LENGTH_M
from geolevee.sphere import unwrap_lon

_MINUTES = re.compile(f"({'|'.join(LONGITUDE + LATITUDE)})?(min|mins|minutes?|分)")
_OLD_DATUMS = {"日本測地系": 4301, "旧測地系": 4301, "tokyo": 4301, "nad27": 4267}
_OWNERS = (
    "",
    "station ",
    "site ",
    "sta ",
    "stn ",
    "観測点",
    "地点",
    "decimal ",
    "dec ",
)
_LON, _LAT = (
    [
        *(owner + name for owner in _OWNERS for name in names),
        *(name + end for name in names for end in ("d", "度", "dd", "dms", "10進")),
    ]
    for names in ((*LONGITUDE, "西経"), (*LATITUDE, "南緯"))
)
_X, _Y = ([a, f"{a} coord", f"coord {a}", f"{a} coordinate", f"{a}座標"] for a in "xy")
# A GIS writes POINT_X, which is east in every CRS.
_EASTING, _NORTHING = ("easting", "point x", "east"), ("northing", "point y", "north")
_EAST_X, _NORTH_Y = (*_EASTING[:2], *_X), (*_NORTHING[:2], *_Y)
_DATUM_HEADER = re.compile(
    r"(geodetic|horizontal|horiz|hor|h|map|geo|gps|coord|coordinate|latlong?)?datum(name)?"
    r"|(緯度経度|経緯度|座標)?の?測地系(区分|名|コード)?|座標(参照)?系|crs|srs|srid"
    r"|epsg(code)?|coord(inate)?(reference)?sys(tem)?|spatialreference"
)
DATUM = Role("datum", matches=lambda h: bool(_DATUM_HEADER.fullmatch(name_key(h))))


def check_degree_columns(x: Column, y: Column, *, crs: Any, crs_option: str) -> None:
    """Refuse columns that read as numbers, but not as the positions that are meant."""
    table = x.table
    minutes = [h for h in table.headers if _MINUTES.fullmatch(name_key(h))]
    if minutes and not (np.append(x.numbers(), y.numbers()) % 1 > 0).any():
        raise InputError(
            f"{table.name}: {x.header!r} holds whole degrees, beside {minutes[0]!r}. "
            "Give longitude and latitude in decimal degrees, one column each."
        )
    # 日本測地系2000 and 2011 are the new datums.
    datum = name_key(x.unit).removesuffix("datum").replace("旧日本", "日本")
    if crs is None and datum in _OLD_DATUMS:
        raise InputError(
            f"{table.name}: {x.header!r} names a datum other than WGS84. To shift the "
            f"positions, give EPSG:{_OLD_DATUMS[datum]} with {crs_option}."
        )


def position_roles(crs: Any = None, *, required: bool = False) -> list[Role]:
    """`lon`, `lat` and `datum`. In a projected `crs`, they are easting and northing."""
    if crs is None or (crs := parse_crs(crs)).is_geographic:
        x = Role("lon", _LON, _EAST_X, form=Form.LONGITUDE, unit="deg")
        y = Role("lat", _LAT, _NORTH_Y, form=Form.LATITUDE, unit="deg")
    else:
        axis = crs.axis_info[0]
        units = {u: m / axis.unit_conversion_factor for u, m in LENGTH_M.items()}
        # `ft` then means the CRS's own foot, which may be the US survey foot.
        own = "ft" if "foot" in axis.unit_name else "m"
        units[own] = 1.0
        # Japanese surveys call the northing X, whereas GIS exports call the easting X.
        xs, ys = (_X, _Y) if axis.direction == "east" else ((), ())
        x = Role("lon", _EASTING, (*xs, "e"), units=units, unit=own)
        y = Role("lat", _NORTHING, (*ys, "n"), units=units, unit=own)
    return [replace(x, required=required), replace(y, required=required), DATUM]


def read_degrees(
    reading: Reading, *, crs: Any = None, crs_option: str = "a GIS"
) -> tuple[Floats, Floats]:
    """WGS84 longitude and latitude from `position_roles(crs)`, NaN where unknown."""
    x, y = reading.numbers("lon"), reading.numbers("lat")
    x, y, crs = on_one_datum(reading, x, y, crs=crs, crs_option=crs_option)
    where = reading.table.where
    return checked_degrees(x, y, where=where, crs_option=crs_option, crs=crs)


def on_one_datum(
    reading: Reading, x: Floats, y: Floats, *, crs: Any, crs_option: str
) -> tuple[Floats, Floats, Any]:
    """The positions and their CRS, after any datum that the table states."""
    codes = _datums(reading, crs_option)
    if crs is not None:
        _check_against(reading, set(codes), parse_crs(crs), crs_option)
        return x, y, crs
    x, y, table = x.copy(), y.copy(), reading.table
    for code in sorted({code for code in codes if code and code != 4326}):
        rows = np.flatnonzero([one == code for one in codes])
        x[rows], y[rows] = checked_degrees(
            x[rows],
            y[rows],
            where=table.take(rows.tolist()).where,
            crs_option=crs_option,
            crs=code,
        )
        warn(
            f"{table.name}: {len(rows):,} positions were shifted to WGS84 from "
            f"{parse_crs(code).name}, which the table states."
        )
    return x, y, None


def _datums(reading: Reading, crs_option: str) -> list[int | None]:
    """Each row's EPSG code, from the datum column or the headers."""
    table, column = reading.table, reading.get("datum")
    axes = [axis for name in ("lon", "lat") if (axis := reading.get(name))]
    headed = {read_heading(axis.header).datum for axis in axes} - {None}
    texts = reading.texts("datum") if axes else [""] * len(table)
    named = {text: _code(text) for text in set(texts) if not is_missing(text)}
    codes = set(named.values())
    if len(headed) > 1 or (headed and codes - headed - {None}):
        labels = name_some(one.label for one in [*axes, column] if one)
        raise InputError(f"{table.name}: {labels} differ on the datum; correct one.")
    is_mixed = not headed and bool(codes - {4326})
    placed = axes[0].texts if axes else texts
    for row, text in enumerate(texts):
        is_unknown = named.get(text) is None and (text in named or is_mixed)
        if column and is_unknown and not is_missing(placed[row]):
            raise InputError(
                f"{table.where(row)}: {column.header} is {text[:40]!r}. Write WGS84, "
                "JGD2011, Tokyo, NAD27 or an EPSG code; or give the CRS with "
                f"{crs_option}, and add {reading.ignoring(column)}."
            )
    return [named.get(text) or next(iter(headed), None) for text in texts]


def _code(text: str) -> int | None:
    if not (match := re.fullmatch(r"(?:epsg)?(\d{4,5})", name_key(text))):
        return datum_code(text)
    try:
        return 4326 if _datum_of(parse_crs(int(match[1]))) == 4326 else int(match[1])
    except InputError:
        return None


def _datum_of(crs: CRS) -> int | None:
    return datum_code(crs.name) if crs.is_geographic else None


def _check_against(
    reading: Reading, codes: set[int | None], crs: CRS, crs_option: str
) -> None:
    own = datum_code(crs.name)
    for code in codes - {None, own, crs.to_epsg()} if own and codes != {None} else ():
        column = reading.get("datum") or reading.require("lon")
        raise InputError(
            f"{reading.table.name}: {column.label} states {parse_crs(code).name}, but "
            f"{crs_option} gives {crs.name}. Leave out the one that is wrong."
        )


def checked_degrees(
    x: Floats,
    y: Floats,
    *,
    where: Callable[[int], str],
    crs_option: str,
    crs: Any = None,
) -> tuple[Floats, Floats]:
    """WGS84 longitude and latitude; both NaN for a blank, -999 or (0, 0).

    Swapped columns and metres given as degrees are refused. `where` describes the row
    at an index, and `crs_option` is the option that supplies `crs`.
    """
    absent = np.isnan(x) | np.isnan(y) | ((x == 0) & (y == 0))
    absent |= np.isin(x, (-999, -9999)) | np.isin(y, (-999, -9999))
    x, y = np.where(absent, np.nan, x), np.where(absent, np.nan, y)
    crs = None if crs is None else parse_crs(crs)
    if len(x) and (crs is None or crs.is_geographic):
        row = int(np.argmax((np.abs(x) > 361) | (np.abs(y) > 90)))
        check_degrees(x[[row]], y[[row]], name=where(row), crs_option=crs_option)
    if len(x) and crs is not None:
        name = f"{where(0)} onwards"
        x[~absent], y[~absent] = to_lon_lat(crs, x[~absent], y[~absent], name=name)
    return unwrap_lon(x, 0.0), y
