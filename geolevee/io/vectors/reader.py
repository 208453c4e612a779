"""Read a layer of levees or sites from any common vector format, or from a table."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.geo.attributes import keep_attributes
from geolevee.geo.coordinates import (
    WGS84,
    check_degrees,
    is_on_earth,
    lon_lat,
    parse_crs,
)
from geolevee.io.local_files import local_path
from geolevee.io.tables.columns import LATITUDE, LONGITUDE
from geolevee.io.tables.positions import check_degree_columns
from geolevee.io.tables.reader import Column, Table, read_table
from geolevee.io.tables.units import DEGREES, LENGTH_M
from geolevee.io.vectors.engines import read_features
from geolevee.io.vectors.layers import choose_layer, is_vector
from geolevee.io.vectors.measures import with_measures
from geolevee.io.vectors.shapefile_text import BYTE_FOR_BYTE, decode_fields
from geolevee.settings.declaration import Layer

_DATUM = re.compile("測地系|^(wgs|jgd|nad|tokyo)")


def read_vector(
    path: Layer,
    *,
    layer: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    engine: str | None = None,
    crs_option: str = "crs=",
    keep_m: bool = False,
) -> gpd.GeoDataFrame:
    """Read one layer of a local file, folder or archive, in its own CRS.

    `layer`, or a path that ends `|layername=NAME`, chooses among several. `crs`
    supplies or replaces the CRS; `crs_option` is what messages call that option.
    `engine` is "fiona", the default where it is installed, or "pyogrio".
    `keep_m` keeps the M values of lines.
    """
    if isinstance(path, pd.DataFrame):
        return _in_memory(path, crs, crs_option)
    file, layer = _split_layer(path, layer)
    name = str(file)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        chosen = choose_layer(file, layer, scratch=Path(scratch), encoding=encoding)
        is_shapefile = chosen.path.suffix.lower() == ".shp"
        fields, geometries, stated = read_features(
            chosen,
            engine=engine,
            encoding=BYTE_FOR_BYTE if is_shapefile else None,
            name=name,
        )
        if is_shapefile:
            fields = decode_fields(fields, chosen.path, encoding=encoding, name=name)
        if keep_m and chosen.has_m:
            geometries = with_measures(chosen, geometries, name=name)
    if not len(geometries):
        raise InputError(f"{name} has no features; check the file and the layer.")
    crs = _settle_crs(stated, crs, name, crs_option)
    if crs.is_geographic:
        x, y = shapely.get_coordinates(geometries).T
        check_degrees(x, y, name=name, crs_option=crs_option)
    return _as_layer(fields, geometries, crs)


def read_points(
    path: Layer,
    *,
    layer: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    crs_option: str = "crs=",
) -> gpd.GeoDataFrame:
    """As `read_vector`, for points, which may also be a CSV or Excel table.

    A table has longitude and latitude, in WGS84 unless `crs` says otherwise, or
    easting and northing in a projected `crs`.
    """
    if isinstance(path, gpd.GeoDataFrame):
        return _in_memory(path, crs, crs_option)
    if isinstance(path, pd.DataFrame):
        points = table_points(Table.from_frame(path, name="The table"), crs, crs_option)
        return gpd.GeoDataFrame(path, geometry=points.geometry.array)
    file, layer = _split_layer(path, layer)
    if is_vector(file):
        points = read_vector(
            file, layer=layer, crs=crs, encoding=encoding, crs_option=crs_option
        )
    else:
        table = read_table(
            f"{file}|layername={layer}" if layer else file,
            encoding=encoding,
            expected=(*LONGITUDE, "easting", "x"),
        )
        points = table_points(table, crs, crs_option)
    lon_lat(points, name=str(file))
    return points


def _in_memory(layer: pd.DataFrame, crs: Any, option: str) -> gpd.GeoDataFrame:
    if not isinstance(layer, gpd.GeoDataFrame):
        raise InputError("The table has no geometry; give a GeoDataFrame or a file.")
    settled = _settle_crs(layer.crs, crs, "The layer", option)
    return layer.set_crs(settled, allow_override=True)


def _split_layer(
    path: str | os.PathLike[str], layer: str | None
) -> tuple[Path, str | None]:
    file, _, named = os.fspath(path).partition("|layername=")
    if "|" in named:
        raise InputError(
            f"{os.fspath(path)} has a filter, which is not applied here. Save the "
            "filtered features as a layer of their own."
        )
    return local_path(file), layer or named or None


def _settle_crs(stated: str | None, given: Any, name: str, option: str) -> CRS:
    own = CRS.from_user_input(stated) if stated else None
    if own is None or not is_on_earth(own):
        if given is None:
            raise InputError(
                f"{name} has no CRS. Supply it with {option}, such as EPSG:4326."
            )
        return parse_crs(given)
    if given is None:
        return own
    crs = parse_crs(given)
    if not crs.equals(own, ignore_axis_order=True):
        warn(f"{name} states the CRS {own.name}, but is read as {crs.name}, as asked.")
    return crs


def _as_layer(fields: Any, geometries: Any, crs: CRS) -> gpd.GeoDataFrame:
    if "geometry" in fields.columns or not fields.columns.is_unique:
        fields = keep_attributes(fields, ())
    return gpd.GeoDataFrame(fields.infer_objects(), geometry=geometries, crs=crs)


def table_points(table: Table, given: Any, option: str) -> gpd.GeoDataFrame:
    if not len(table):
        raise InputError(f"{table.name} has no rows under its header.")
    crs = WGS84 if given is None else parse_crs(given)
    columns = _position_columns(table, crs, option)
    check_degree_columns(*columns, crs=given, crs_option=option)
    x, y = (_coordinate(column, crs) for column in columns)
    wrong = np.isnan(x) | np.isnan(y)
    if wrong.any():
        raise InputError(
            f"{table.where(int(wrong.argmax()))} has no position. Fill in "
            f"{columns[0].header} and {columns[1].header}, or remove the row."
        )
    if crs.is_geographic:
        row = int(np.argmax((np.abs(x) > 360) | (np.abs(y) > 90)))
        check_degrees(x[[row]], y[[row]], name=table.where(row), crs_option=option)
    return _as_layer(table.to_frame(), shapely.points(x, y), crs)


def _coordinate(column: Column, crs: CRS) -> Floats:
    """In the unit of the CRS, from that in the header, where a datum may stand."""
    if crs.is_geographic:
        return column.numbers(None if _DATUM.search(column.unit) else DEGREES)
    unit_m = crs.axis_info[0].unit_conversion_factor
    factors = {unit: length_m / unit_m for unit, length_m in LENGTH_M.items()}
    # `ft` then means the CRS's own foot, which may be the US survey foot.
    own_foot = {"ft": 1.0} if "foot" in crs.axis_info[0].unit_name else {}
    return column.numbers(factors | own_foot)


def _position_columns(table: Table, crs: CRS, option: str) -> tuple[Column, Column]:
    if crs.is_geographic:
        remedy = f"Name them lon and lat, or easting and northing with {option}."
        return (
            table.require(*LONGITUDE, "x", remedy=remedy),
            table.require(*LATITUDE, "y", remedy=remedy),
        )
    # Japanese surveys call the northing X, whereas GIS exports call the easting X.
    x, y = (["x"], ["y"]) if crs.axis_info[0].direction == "east" else ([], [])
    remedy = f"In {crs.name}, name the coordinates easting and northing."
    return (
        table.require("easting", *x, remedy=remedy),
        table.require("northing", *y, remedy=remedy),
    )
