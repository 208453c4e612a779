"""Where borings are: columns of a layer table, or a companion table of their own."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, warn
from geolevee.ground.boring import Boring
from geolevee.io.tables.columns import Column
from geolevee.io.tables.headers import GROUND, SEA, read_heading
from geolevee.io.tables.positions import position_roles, read_degrees
from geolevee.io.tables.roles import Reading, Role
from geolevee.io.tables.units import LENGTH_M
from geolevee.language import phrase

KIND = "borings"
NAME = Role(
    "boring",
    (
        *("boring", "boring id", "boring name", "boring no", "borehole", "borehole id"),
        *("hole", "hole id", "profile", "profile id", "profile name", "vel name"),
        *("vel id", "ボーリング名", "ボーリング番号", "孔名", "孔番", "孔番号"),
        *("boring number", "borehole no", "borehole name", "borehole number", "bh"),
        *("bh id", "bh no", "hole no", "hole name", "loca id", "ボーリングno", "孔no"),
        *("ボーリング孔名", "sounding", "sounding id", "cpt", "cpt id", "cpt no"),
        *("地点名", "地点", "site", "site id", "site name", "station", "station code"),
        *("観測点", "name", "id", "location id", "point id", "調査地点", "地点番号"),
    ),
    is_ranked=True,
)
_ELEVATION = Role(
    "elevation",
    (
        *("elevation", "collar elevation", "孔口標高", "ground elevation"),
        *("surface elevation", "ground level", "地盤高", "地盤標高"),
    ),
    units=LENGTH_M,
    unit="m",
    levels=(SEA, GROUND),
    is_ranked=True,
)


def _is_water(header: str) -> bool:
    """With no unit of length, `water` may be the water content."""
    heading = read_heading(header)
    return heading.name in ("water", "gw", "wl") and heading.unit in LENGTH_M


def _is_depth(column: Column) -> bool:
    return read_heading(column.header).level != SEA


_WATER = Role(
    "water_depth",
    (
        *("water depth", "water table", "groundwater depth", "gwl", "地下水位"),
        *("孔内水位", "water table depth", "depth to water", "depth to groundwater"),
        *("gwt", "gw depth", "地下水位深度", "地下水深度"),
    ),
    weak=("groundwater level", "groundwater table", "water level", "水位"),
    matches=_is_water,
    units=LENGTH_M,
    unit="m",
)
_NO_VALUE = -99.0


class Place(NamedTuple):
    """What holds for a whole boring; NaN where it is not given."""

    name: str
    lon: float
    lat: float
    elevation_m: float = math.nan
    water_depth_m: float = math.nan


def place_roles(*, for_velocity: bool = False) -> list[Role]:
    """The name first. A log's plain x and y are as often a site's own grid.

    Water hardly moves Vs, so `for_velocity` passes over a level that is no depth.
    """
    water = replace(_WATER, accepts=_is_depth) if for_velocity else _WATER
    lon, lat, *others = position_roles()
    lon, lat = replace(lon, weak=("point x",)), replace(lat, weak=("point y",))
    return [NAME, lon, lat, *others, _ELEVATION, water]


def rows_in_feet(reading: Reading, *roles: str) -> Booleans:
    """Where any of these roles is in feet."""
    in_feet = np.zeros(len(reading.table), bool)
    for use in filter(None, map(reading.uses.get, roles)):
        in_feet |= np.array(use.ends()[1].row_units) == "ft"
    return in_feet


def refuse_no_unit(reading: Reading, role: str, in_feet: Booleans) -> None:
    """Beside depths in feet, metres are no safe assumption."""
    if not in_feet.any() or not (use := reading.uses.get(role)):
        return
    last = use.ends()[1]
    is_bare = (np.array(last.row_units) == "") & (abs(last.numbers(lenient=True)) > 0)
    if (in_feet & is_bare).any():
        raise InputError(
            f"{reading.table.name}: depths are in feet and {use.column.label} states "
            f"no unit. State it in the header, or with --unit {use.flag}=UNIT "
            f"({', '.join(use.role.units)})."
        )


def spare_if_no_unit(reading: Reading, role: str, in_feet: Booleans) -> None:
    """A column that the result does not need is worth no refusal."""
    try:
        refuse_no_unit(reading, role, in_feet)
    except InputError as error:
        warn(f"{error} Until then it is not read.")
        del reading.uses[role]


def read_places(
    reading: Reading, in_feet: Booleans | None = None, *, for_velocity: bool = False
) -> list[Place]:
    """One for each row, from `place_roles`. Positions are in WGS84."""
    lon, lat = read_degrees(reading)
    if in_feet is not None:
        spare_if_no_unit(reading, _ELEVATION.name, in_feet)
        refuse_no_unit(reading, _WATER.name, in_feet)
    elevation_m = _heights(reading, _ELEVATION.name, is_needed=False)
    water_m = _heights(reading, _WATER.name, is_needed=not for_velocity)
    for row in np.flatnonzero(water_m < 0)[:1].tolist():
        problem = (
            f"{reading.table.where(row)}: the water depth is {water_m[row]:g} m; "
            "give it as a positive depth below the surface, or 0 for artesian water."
        )
        if not for_velocity:
            raise InputError(problem)
        warn(f"{problem} Until then it is not read.")
        water_m[water_m < 0] = np.nan
    columns = (values.tolist() for values in (lon, lat, elevation_m, water_m))
    return [Place(*row) for row in zip(reading.texts("boring"), *columns, strict=True)]


def _heights(reading: Reading, role: str, *, is_needed: bool) -> Floats:
    try:
        heights_m = reading.numbers(role)
    except InputError as error:
        if is_needed:
            raise
        heights_m = reading.numbers(role, lenient=True)
        warn(f"{error} Until then it is not read.")
    return np.where(heights_m > _NO_VALUE, heights_m, np.nan)


def group_rows(places: Sequence[Place]) -> list[list[int]]:
    """Rows by name and position. Blanks continue the row above, as merged cells do."""
    groups: dict[tuple[str, tuple[float, float] | None], list[int]] = {}
    positions: dict[str, tuple[float, float] | None] = {}
    name = ""
    for row, place in enumerate(places):
        name = name_identity(place.name) or name
        if not math.isnan(place.lon):
            positions[name] = (place.lon, place.lat)
            if (name, None) in groups:
                groups[name, positions[name]] = groups.pop((name, None))
        groups.setdefault((name, positions.get(name)), []).append(row)
    return sorted(groups.values())


def place_of(places: Sequence[Place], rows: Sequence[int], file: str) -> Place:
    """The first of each value in one boring's rows. With no name, it has the file's."""
    names, *numbers = zip(*(places[row] for row in rows), strict=True)
    return Place(names[0] or PurePath(file).stem, *map(first_known, numbers))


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
            phrase("its name is listed at several positions, so it has none")
            if places
            else phrase(
                "it has no position; add lon and lat, or a table of name, lon and lat"
            )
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
