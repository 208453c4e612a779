"""Where borings are: columns of a layer table, or a companion table of their own."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from geolevee.arrays import Booleans
from geolevee.ground.boring import Boring
from geolevee.io.borings.heights import height_roles, read_heights
from geolevee.io.tables.positions import position_roles, read_degrees
from geolevee.io.tables.roles import Reading, Role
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


class Place(NamedTuple):
    """What holds for a whole boring; NaN where it is not given."""

    name: str
    lon: float
    lat: float
    elevation_m: float = math.nan
    water_depth_m: float = math.nan


def place_roles(*, for_velocity: bool = False) -> list[Role]:
    """The name first. A log's plain x and y are as often a site's own grid."""
    lon, lat, *others = position_roles()
    lon, lat = replace(lon, weak=("point x",)), replace(lat, weak=("point y",))
    return [NAME, lon, lat, *others, *height_roles(for_velocity=for_velocity)]


def read_places(
    reading: Reading, in_feet: Booleans | None = None, *, for_velocity: bool = False
) -> list[Place]:
    """One for each row, from `place_roles`. Positions are in WGS84."""
    position = read_degrees(reading)
    heights_m = read_heights(reading, in_feet, for_velocity=for_velocity)
    columns = (values.tolist() for values in (*position, *heights_m))
    return [Place(*row) for row in zip(reading.texts("boring"), *columns, strict=True)]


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
