"""Vs30 that features carry: in a layer's own field, or as a source of points."""

import os
import re
from pathlib import PurePath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.attributes import own_fields
from geolevee.geo.coordinates import lon_lat
from geolevee.geo.vs30 import PLAUSIBLE_TEXT, Vs30Lookup, is_plausible
from geolevee.geo.vs30_points import Vs30Points
from geolevee.io.local_files import local_path
from geolevee.io.tables.columns import Column, Table, name_key
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.roles import account, unseen
from geolevee.io.vectors.layers import is_vector
from geolevee.io.vectors.point_tables import VS30_ROLES, layer_points
from geolevee.io.vectors.reader import read_points, read_vector

# How `vs30_source` begins where a boring's value was copied from a map.
FROM_MAP = "map:"
KIND = "vs30"
_CRS_OPTION = "--vs30-crs"

# A field ending `_input` has been replaced by one that the user chose.
_OF_VS30 = re.compile(r".*vs.*(?<!input)")
_MAX_SIGMA = 2.0


def open_vs30_points(
    source: Any, behind: Vs30Lookup, crs: Any = None
) -> Vs30Points | None:
    """The points that have a Vs30 and a position; None for another kind of source."""
    if isinstance(source, gpd.GeoDataFrame):
        name, points = "points", layer_points(source, "points", KIND)
    elif isinstance(source, str | os.PathLike):
        name, points = _read(source, crs)
    else:
        return None
    vs30, sigma = own_vs30(points, name=name)
    usable = np.isfinite(vs30) & ~(points.geometry.isna() | points.is_empty).to_numpy()
    if not usable.any():
        raise InputError(
            f"{name} has no point with a Vs30. It needs a field vs30, in m/s; its "
            f"fields are {name_some(points.columns, most=12)}. Name the right one with "
            '--column "vs30:vs30=HEADER".'
        )
    if not usable.all():
        warn(
            f"{np.sum(~usable):,} of the {len(points):,} points of {name} have no Vs30 "
            "or no position, and are not used."
        )
    if behind.sources:
        usable = _without_map_values(points, usable, name)
    lon, lat = lon_lat(points[usable], name=name)
    return Vs30Points(
        name, lon=lon, lat=lat, vs30=vs30[usable], sigma=sigma[usable], behind=behind
    )


def _read(path: str | os.PathLike[str], crs: Any) -> tuple[str, gpd.GeoDataFrame]:
    file = os.fspath(path).partition("|layername=")[0]
    name = PurePath(file).name
    try:
        if not is_vector(local_path(file)):
            return name, read_points(path, crs=crs, crs_option=_CRS_OPTION, kind=KIND)
        # A layer may hold borings with no position, which `read_points` would refuse.
        layer = read_vector(path, crs=crs, crs_option=_CRS_OPTION)
        return name, layer_points(layer, file, KIND)
    except InputError as error:
        raise InputError(
            f"{error} A Vs30 source is a raster (not zipped), a J-SHIS CSV file or "
            "folder, points with a vs30 field, or a number in m/s."
        ) from error


def _without_map_values(points: pd.DataFrame, usable: Any, name: str) -> Any:
    """A value copied from a map is no observation, and would hide real ones."""
    sources = points.get("vs30_source", [""] * len(points))
    copied = usable & [str(source).startswith(FROM_MAP) for source in sources]
    if not copied.any() or copied.sum() == usable.sum():
        return usable
    warn(f"{copied.sum():,} points of {name} only repeat a map, and are not used.")
    return usable & ~copied


# The Vs30 that a layer's features carry in a field of their own.


def own_vs30(frame: pd.DataFrame, *, name: str = "The layer") -> tuple[Floats, Floats]:
    """Each row's own Vs30 (m/s) and ln sigma, NaN where it has none.

    The fields are `vs30` or `AVS30` and `vs30_sigma`, in any case and with any unit.
    Values that cannot be right are reported, and count as missing.
    """
    fields = own_fields(frame)
    wanted = [bool(_OF_VS30.fullmatch(name_key(str(h)))) for h in fields.columns]
    with unseen():
        table = Table.from_frame(fields.loc[:, wanted], name=name)
        reading = account(table, KIND, VS30_ROLES)
    vs30, sigma = np.full(len(frame), np.nan), np.full(len(frame), np.nan)
    if column := reading.get("vs30"):
        vs30 = reading.numbers("vs30", lenient=True)
        vs30 = _keep(column, vs30, is_plausible(vs30), PLAUSIBLE_TEXT)
        if column := reading.get("vs30_sigma"):
            sigma = column.numbers(lenient=True)
            usable = (sigma >= 0) & (sigma <= _MAX_SIGMA)
            sigma = _keep(column, sigma, usable, f"0 to {_MAX_SIGMA:g} (ln units)")
    return vs30, np.where(np.isnan(vs30), np.nan, sigma)


def _keep(column: Column, values: Floats, usable: Booleans, limits: str) -> Floats:
    texts, rows = column.texts, np.flatnonzero(~usable).tolist()
    if wrong := [row for row in rows if not is_missing(texts[row])]:
        examples = (f"{texts[row][:20]!r} in feature {row + 1}" for row in wrong)
        warn(
            f"{column.table.name}: {len(wrong):,} values of {column.header} are not "
            f"numbers from {limits}, and were not used: {name_some(examples, most=3)}."
        )
    return np.where(usable, values, np.nan)
