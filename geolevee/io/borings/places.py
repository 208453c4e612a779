"""Where borings are: columns of a layer table, or a companion table of their own."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.boring import Boring
from geolevee.io.tables import units
from geolevee.io.tables.columns import LATITUDE, LONGITUDE
from geolevee.io.tables.reader import Table
from geolevee.sphere import unwrap_lon

NAME = (
    *("boring", "boring id", "boring name", "boring no", "borehole", "borehole id"),
    *("hole", "hole id", "profile", "profile id", "profile name", "vel name", "vel id"),
    *("ボーリング名", "ボーリング番号", "孔名", "孔番", "孔番号", "地点名", "地点"),
    *(
        "site",
        "site id",
        "site name",
        "station",
        "station code",
        "観測点",
        "name",
        "id",
    ),
)
_ELEVATION = ("elevation", "collar elevation", "孔口標高")
_WATER = (
    "water depth",
    "water table",
    "groundwater depth",
    "gwl",
    "地下水位",
    "孔内水位",
)
_NO_VALUE = -99.0


class Place(NamedTuple):
    """What holds for a whole boring; NaN where it is not given."""

    name: str
    lon: float
    lat: float
    elevation_m: float = math.nan
    water_depth_m: float = math.nan


def read_places(table: Table) -> list[Place]:
    """One for each row. Positions are WGS84 or JGD degrees."""
    lon, lat = (
        _numbers(table, names, units.DEGREES) for names in (LONGITUDE, LATITUDE)
    )
    known = np.isfinite(lon + lat) & ~(np.isin(lon, (0, -999, -9999)) & (lat == lon))
    lon, lat = np.where(known, lon, np.nan), np.where(known, lat, np.nan)
    for row in np.flatnonzero((np.abs(lon) > 360) | (np.abs(lat) > 90)).tolist():
        raise InputError(
            f"{table.where(row)}: longitude {lon[row]:g}, latitude {lat[row]:g} is no "
            "position; give decimal degrees (are these swapped, or in metres?)."
        )
    lon = unwrap_lon(lon, 0.0)
    heights = [
        _numbers(table, aliases, units.LENGTH_M) for aliases in (_ELEVATION, _WATER)
    ]
    elevation_m, water_m = (np.where(h > _NO_VALUE, h, np.nan) for h in heights)
    for row in np.flatnonzero(water_m < 0).tolist():
        raise InputError(
            f"{table.where(row)}: the water depth is {water_m[row]:g} m; give it as a "
            "positive depth below the surface, or 0 for artesian water."
        )
    names = table.find(*NAME)
    columns = (values.tolist() for values in (lon, lat, elevation_m, water_m))
    texts = names.texts if names else [""] * len(table)
    return [Place(*row) for row in zip(texts, *columns, strict=True)]


def locate(borings: Iterable[Boring], places: Iterable[Place]) -> list[Boring]:
    """Give each boring that has no position the place of the same name."""
    by_name = defaultdict(list)
    for place in places:
        if not math.isnan(place.lon):
            by_name[name_identity(place.name)].append(place)
    return [
        _placed(boring, by_name[name_identity(boring.name)])
        if math.isnan(boring.lon)
        else boring
        for boring in borings
    ]


def name_identity(name: str) -> str:
    """A name without case or width, for matching."""
    return unicodedata.normalize("NFKC", name).casefold()


def _placed(boring: Boring, places: list[Place]) -> Boring:
    if len({(round(place.lon, 3), round(place.lat, 3)) for place in places}) != 1:
        note = (
            "its name is listed at several positions, so it has none"
            if places
            else "it has no position; add lon and lat, or a table of name, lon and lat"
        )
        return replace(boring, notes=(*boring.notes, note))
    place = places[0]
    return replace(
        boring,
        lon=place.lon,
        lat=place.lat,
        elevation_m=first_known([boring.elevation_m, place.elevation_m]),
        water_depth_m=first_known([boring.water_depth_m, place.water_depth_m]),
    )


def first_known(values: Iterable[float]) -> float:
    return next((value for value in values if not math.isnan(value)), math.nan)


def _numbers(table: Table, aliases: tuple[str, ...], unit: dict[str, float]) -> Floats:
    column = table.find(*aliases)
    return column.numbers(unit) if column else np.full(len(table), np.nan)
