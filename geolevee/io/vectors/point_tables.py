"""Sites and Vs30 points: positions from a table's columns, and their own Vs30."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.errors import InputError, name_some, warn
from geolevee.geo.attributes import keep_attributes
from geolevee.geo.coordinates import WGS84, lon_lat, parse_crs
from geolevee.io.tables.columns import VS30, Table, name_key
from geolevee.io.tables.datums import table_crs
from geolevee.io.tables.numbers import parse_number
from geolevee.io.tables.positions import check_rows, on_one_datum, position_roles
from geolevee.io.tables.roles import Reading, Role, account, has_role, unseen
from geolevee.io.tables.units import SPEED_M_S

VS30_ROLES = (
    Role("vs30", VS30, units=SPEED_M_S, unit="m/s"),
    # A shapefile cuts names to ten letters.
    Role("vs30_sigma", ("vs30_sigma", "avs30_sigma", "avs30_sigm")),
)
_ROLES = (*VS30_ROLES, Role("backarc", matches=lambda h: h.lower() == "backarc"))


def table_points(
    table: Table, kind: str, crs: Any, option: str, fields: pd.DataFrame | None = None
) -> gpd.GeoDataFrame:
    """A point a row, with the table's columns, or with these `fields` for them."""
    crs = table_crs(table, kind, crs)
    reading = account(table, kind, [*position_roles(crs), *_ROLES], carries=True)
    cells = zip(*map(reading.texts, ("lon", "lat", "vs30")), strict=True)
    filled = [row for row, texts in enumerate(cells) if any(texts)]
    if kind == "vs30" and fields is None and 0 < len(filled) < len(table):
        # The command vs30 gives each log that it skips such a row.
        empty = len(table) - len(filled)
        warn(f"{table.name}: {empty:,} rows have no position or Vs30, and are unused.")
        return table_points(table.take(filled), kind, crs, option)
    points = row_points(reading, crs, option)
    fields = with_chosen_vs30(table.to_frame() if fields is None else fields, reading)
    if "geometry" in fields.columns or not fields.columns.is_unique:
        fields = keep_attributes(fields, ())
    return gpd.GeoDataFrame(fields.infer_objects(), geometry=points.array)


def layer_points(layer: gpd.GeoDataFrame, name: str, kind: str) -> gpd.GeoDataFrame:
    """The layer, once its fields are accounted for."""
    reading = account(Table.from_frame(layer, name=name), kind, _ROLES, carries=True)
    return with_chosen_vs30(layer, reading)


def row_points(
    reading: Reading, crs: Any, option: str, axes: tuple[str, str] = ("lon", "lat")
) -> gpd.GeoSeries:
    """Each row's point, from `position_roles(crs)`. A row without one is refused."""
    table = reading.table
    if not len(table):
        raise InputError(f"{table.name} has no rows under its header.")
    remedy = f"Name them lon and lat, or easting and northing with {option}."
    if crs is not None and parse_crs(crs).is_projected:
        remedy = f"In {parse_crs(crs).name}, name the coordinates easting and northing."
    columns = [reading.require(axis, remedy) for axis in axes]
    x, y = (reading.numbers(axis) for axis in axes)
    if axes[0] != "lon":  # an end that is left blank is the start
        is_blank = np.isnan(x) & np.isnan(y)
        x = np.where(is_blank, reading.numbers("lon"), x)
        y = np.where(is_blank, reading.numbers("lat"), y)
    if (wrong := np.isnan(x) | np.isnan(y)).any():
        raise InputError(
            f"{table.where(int(wrong.argmax()))} has no position. Fill in "
            f"{columns[0].header} and {columns[1].header}, or remove the row."
        )
    x, y, crs = on_one_datum(reading, x, y, crs=crs, crs_option=option)
    crs = WGS84 if crs is None else parse_crs(crs)
    if crs.is_geographic:
        check_rows(x, y, where=table.where, crs_option=option)
    points = gpd.GeoSeries(gpd.points_from_xy(x, y, crs=crs))
    reading.understood |= dict(zip(axes, lon_lat(points, name=table.name), strict=True))
    return points


def with_chosen_vs30(frame: Any, reading: Reading) -> Any:
    """Without the ignored fields, and with Vs30 where `own_vs30` will find it."""
    _warn_of_near_misses(reading)
    shapes = [str(kind) == "geometry" for kind in frame.dtypes]
    columns = iter(reading.table.columns)
    own = [None if is_shape else next(columns) for is_shape in shapes]
    names, added = list(frame.columns), {}
    for role in VS30_ROLES:
        use = reading.uses.get(role.name)
        if use and (use.is_chosen or use.given_unit or use.parts):
            added[role.name] = use.numbers(lenient=True)
            names = [
                f"{name}_input" if _could_be(str(name), role) else name
                for name in names
            ]
            names = [
                f"{name}_input" if column in use.parts.values() else name
                for name, column in zip(names, own, strict=True)
            ]
    if (use := reading.uses.get("backarc")) and use.is_chosen:
        names[own.index(use.column)] = "backarc"
    elif not (added or reading.ignored):
        return frame
    kept = [column not in reading.ignored for column in own]
    return frame.set_axis(names, axis="columns").loc[:, kept].assign(**added)


def _warn_of_near_misses(reading: Reading) -> None:
    """The owner of `Vs30_measured` expects it to come before any map."""
    near = [
        column.label
        for column in reading.spare()
        if "vs30" in name_key(column.header) and any(map(parse_number, column.texts))
    ]
    if near and not reading.get("vs30"):
        warn(
            f"{reading.table.name}: {name_some(near)} was not read as Vs30. To use it, "
            f'add --column "{reading.flag("vs30")}=HEADER".'
        )


def _could_be(header: str, role: Role) -> bool:
    with unseen():
        return has_role(Table("", [header], [[]], []), "", role)
