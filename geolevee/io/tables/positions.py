"""Positions typed into a table, some of which may be unknown."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.geo.coordinates import check_degrees, parse_crs, to_lon_lat
from geolevee.io.tables.columns import LATITUDE, LONGITUDE, Column, name_key
from geolevee.sphere import unwrap_lon

_MINUTES = re.compile(f"({'|'.join(LONGITUDE + LATITUDE)})?(min|mins|minutes?|分)")
_OLD_DATUMS = {"日本測地系": 4301, "旧測地系": 4301, "tokyo": 4301, "nad27": 4267}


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
