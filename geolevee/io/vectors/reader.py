"""Read a layer of levees or sites from any common vector format, or from a table."""

import os
import tempfile
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from geolevee.errors import InputError, warn
from geolevee.geo.attributes import keep_attributes
from geolevee.geo.coordinates import (
    check_degrees,
    is_on_earth,
    lon_lat,
    parse_crs,
)
from geolevee.io.local_files import local_path
from geolevee.io.tables.positions import position_roles
from geolevee.io.tables.reader import Table, read_table
from geolevee.io.tables.roles import expected_headers
from geolevee.io.vectors.engines import read_features
from geolevee.io.vectors.layers import choose_layer, is_vector
from geolevee.io.vectors.measures import with_measures
from geolevee.io.vectors.point_tables import layer_points, table_points
from geolevee.io.vectors.shapefile_text import BYTE_FOR_BYTE, decode_fields
from geolevee.settings.declaration import Layer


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
    kind: str = "sites",
) -> gpd.GeoDataFrame:
    """As `read_vector`, for points, which may also be a CSV or Excel table.

    A table has longitude and latitude, in WGS84 unless it or `crs` says otherwise, or
    easting and northing in a projected `crs`. `kind` is its name in `--column`.
    """
    if isinstance(path, gpd.GeoDataFrame):
        return layer_points(_in_memory(path, crs, crs_option), "The layer", kind)
    if isinstance(path, pd.DataFrame):
        table = Table.from_frame(path, name="The table")
        return table_points(table, kind, crs, crs_option, fields=path)
    file, layer = _split_layer(path, layer)
    if is_vector(file):
        points = read_vector(
            file, layer=layer, crs=crs, encoding=encoding, crs_option=crs_option
        )
        points = layer_points(points, str(file), kind)
    else:
        table = read_table(
            f"{file}|layername={layer}" if layer else file,
            encoding=encoding,
            expected=expected_headers(position_roles()[0], position_roles(crs)[0]),
        )
        points = table_points(table, kind, crs, crs_option)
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
