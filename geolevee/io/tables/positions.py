"""Positions typed into a table, some of which may be unknown."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.geo.coordinates import check_degrees, parse_crs, to_lon_lat
from geolevee.io.tables.cells import unpack_angle
from geolevee.io.tables.columns import LATITUDE, LONGITUDE
from geolevee.io.tables.datums import DATUM_ROLES, MODERN, check_against, row_datums
from geolevee.io.tables.roles import Form, Reading, Role
from geolevee.io.tables.units import LENGTH_M
from geolevee.sphere import unwrap_lon

# Decimal degrees put so many different pairs of digits below 60 in 0.6**8, or 2%, of
# tables, and fewer still have every minute below 60 too.
_TELLING_SECONDS = 8
_SAYS_PACKED = re.compile(r"度分秒|60進|\bdms\b|d\.?mm\.?ss|deg\w*\W+min", re.I)
_OWNERS = (
    *("", "station ", "site ", "sta ", "stn ", "観測点", "地点", "decimal ", "dec "),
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


def position_roles(crs: Any = None, *, required: bool = False) -> list[Role]:
    """`lon`, `lat` and their datum. In a projected `crs`: easting and northing."""
    datum, system = DATUM_ROLES
    if crs is None or (crs := parse_crs(crs)).is_geographic:
        x = Role("lon", _LON, _EAST_X, form=Form.LONGITUDE, unit="deg")
        y = Role("lat", _LAT, _NORTH_Y, form=Form.LATITUDE, unit="deg")
    else:
        system = replace(system, accepts=None)  # any grid that it names must be this
        axis = crs.axis_info[0]
        units = {u: m / axis.unit_conversion_factor for u, m in LENGTH_M.items()}
        # `ft` then means the CRS's own foot, which may be the US survey foot.
        own = "ft" if "foot" in axis.unit_name else "m"
        units[own] = 1.0
        # Japanese surveys call the northing X, whereas GIS exports call the easting X.
        xs, ys = (_X, _Y) if axis.direction == "east" else ((), ())
        x = Role("lon", _EASTING, (*xs, "e"), units=units, unit=own)
        y = Role("lat", _NORTHING, (*ys, "n"), units=units, unit=own)
    return [replace(x, required=required), replace(y, required=required), datum, system]


def read_degrees(
    reading: Reading, *, crs: Any = None, crs_option: str = "a GIS"
) -> tuple[Floats, Floats]:
    """WGS84 longitude and latitude from `position_roles(crs)`, NaN where unknown."""
    x, y = reading.numbers("lon"), reading.numbers("lat")
    x, y, crs = on_one_datum(reading, x, y, crs=crs, crs_option=crs_option)
    where = reading.table.where
    lon, lat = checked_degrees(x, y, where=where, crs_option=crs_option, crs=crs)
    reading.understood |= {"lon": lon, "lat": lat}
    return lon, lat


def on_one_datum(
    reading: Reading, x: Floats, y: Floats, *, crs: Any, crs_option: str
) -> tuple[Floats, Floats, Any]:
    """The positions and their CRS, after any datum that the table states."""
    if not (reading.get("lon") and reading.get("lat")):
        return x, y, crs
    if reading.uses["lon"].role.is_angle:
        _doubt_packed(reading, x, y, crs_option)
    if crs is not None:
        check_against(reading, parse_crs(crs), crs_option)
        return x, y, crs
    x, y, table = x.copy(), y.copy(), reading.table
    codes = np.array(row_datums(reading, crs_option))
    for code in sorted(set(codes.tolist()) - {MODERN}):
        rows, stated = np.flatnonzero(codes == code), parse_crs(code)
        if stated.is_projected:
            raise InputError(
                f"{table.where(rows[0])} is in {stated.name}; give EPSG:{code} with "
                f"{crs_option}."
            )
        where = table.take(rows.tolist()).where
        x[rows], y[rows] = checked_degrees(
            x[rows], y[rows], where=where, crs_option=crs_option, crs=stated
        )
        warn(
            f"{table.name}: {len(rows):,} positions were shifted to WGS84 from "
            f"{stated.name}, which the table states."
        )
    return x, y, None


def _doubt_packed(reading: Reading, x: Floats, y: Floats, crs_option: str) -> None:
    """1383010 and 138.3010 may both be 138°30'10"."""
    use, known = reading.uses["lon"], np.isfinite(x + y)
    both = np.abs(np.append(x[known], y[known])).clip(max=1e9)
    if use.parts or use.given_unit or not len(both):
        return
    is_large = bool((both > 9999).all() and (np.abs(y[known]) <= 900_000).all())
    unit = "dms" if is_large else "dd.mmss"
    if any(unpack_angle(number, unit) is None for number in both.tolist()):
        return
    hint = (
        f"{reading.table.name}: {use.column.label} may hold degrees, minutes and "
        f"seconds run together, as in {use.column.texts[int(known.argmax())]}. If so, "
        f"add --unit {use.flag}={unit} --unit {reading.flag('lat')}={unit}"
    )
    if is_large:
        raise InputError(f"{hint}. If they are metres, give the CRS with {crs_option}.")
    seconds = np.unique(np.round(both * 1e4, 4) // 1 % 100)
    words = {text for column in reading.spare() for text in column.texts[:50]}
    is_said = any(map(_SAYS_PACKED.search, {reading.table.title, *words}))
    if is_said or len(seconds) >= _TELLING_SECONDS:
        warn(f"{hint}. They were read as decimal degrees.")


def check_rows(
    x: Floats, y: Floats, *, where: Callable[[int], str], crs_option: str
) -> None:
    """As `check_degrees`, naming the first row that is no longitude and latitude."""
    row = int(np.argmax((np.abs(x) > 361) | (np.abs(y) > 90)))
    check_degrees(x[[row]], y[[row]], name=where(row), crs_option=crs_option)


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
        check_rows(x, y, where=where, crs_option=crs_option)
    if len(x) and crs is not None:
        name = f"{where(0)} onwards"
        x[~absent], y[~absent] = to_lon_lat(crs, x[~absent], y[~absent], name=name)
    return unwrap_lon(x, 0.0), y
