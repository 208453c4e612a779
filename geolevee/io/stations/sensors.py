"""Signs that a table's numbers are not horizontal motion at the ground surface."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.io.stations.channels import sensor_of
from geolevee.io.tables.columns import is_named, name_key
from geolevee.io.tables.numbers import is_missing, parse_number
from geolevee.io.tables.reader import Column, Table
from geolevee.io.tables.units import LENGTH_M

SENSOR_DEPTH = ("sensor depth", "instrument depth", "設置深度", "センサー深度")
_SENSOR = ("sensor", "sensor location", "センサー", "設置位置")
_BURIED = {"borehole", "downhole", "地中"}
_CHANNEL = ("channel", "chan", "comp", "component", "orientation", "direction")
_CHANNEL_JAPANESE = ("成分", "方向")
_VERTICAL = {
    *("z", "v", "ud", "ud1", "ud2", "up", "down", "ver", "vert", "vertical"),
    *("上下", "上下動", "鉛直"),
}
_HORIZONTAL = re.compile(r"[nelrtxy]|h[12]|(ns|ew)[12]?|north|east|(南北|東西)動?")
_SEED = r"[BCEHS][GHLNP][ZNE1-3]"
# A station's code may look like a channel's, as NZ.BHZ does, so two parts are too few.
_CHANNEL_IN_NAME = re.compile(
    rf"(.+?\..+?)\.((?:[\w-]{{0,2}}\.)?{_SEED})"
    r"|(.+?)[._ -]+(H[NL][ZNE1-3]|(?:NS|EW|UD)[12]?)"
    rf"|(.+?)[_-]+({_SEED})"
)
_REMEDY = "Give a station one row, with one horizontal value of each measure."


class RowChannel(NamedTuple):
    """What a row says of its channel, and its station's name without that."""

    station: str
    channel: str = ""
    sensor: str = ""
    vertical: bool = False
    depth_m: float = math.nan

    @property
    def says_anything(self) -> bool:
        return bool(self.channel) or self.depth_m > 0


def row_channels(table: Table, names: list[str]) -> list[RowChannel]:
    """Each row's channel, from a column of channels or from the end of its name."""
    aliases = (*_CHANNEL, *_CHANNEL_JAPANESE)
    columns = [column.texts for alias in aliases if (column := table.find(alias))]
    ids = table.find("station id")
    channels = []
    for row, (name, depth_m) in enumerate(zip(names, _depths_m(table), strict=True)):
        station, channel = _split(name)
        written = [texts[row] for texts in columns if is_channel(texts[row])]
        channel = channel or next(iter(written), "").upper()
        channel = channel or (_split(ids.texts[row])[1] if ids else "")
        # KiK-net numbers its borehole sensor 1, and its surface sensor 2.
        depth_m = math.inf if channel in ("NS1", "EW1") else depth_m
        sensor = sensor_of(channel) if re.search(f"{_SEED}$", channel) else ""
        vertical = _is_vertical(channel)
        channels.append(RowChannel(station, channel, sensor, vertical, depth_m))
    return channels


def sensor_roles(columns: list[Column]) -> list[tuple[Column, str]]:
    """The columns that decide which rows count, for the account of a table."""
    roles = {
        "channel": (*_CHANNEL, *_CHANNEL_JAPANESE),
        "sensor_depth": SENSOR_DEPTH,
        "sensor": _SENSOR,
        "station_type": ("station type",),
    }
    return [
        (column, role)
        for column in columns
        for role, aliases in roles.items()
        if any(is_named(column.header, alias) for alias in aliases)
    ]


def is_channel(text: str) -> bool:
    """Whether this names one direction of motion, as `NS`, `上下` and `HNE` do."""
    is_seed = re.fullmatch(rf"(.*\.)?{_SEED}", text.upper())
    return bool(is_seed or _is_vertical(text) or _HORIZONTAL.fullmatch(name_key(text)))


def _is_vertical(channel: str) -> bool:
    is_seed = re.search(f"{_SEED}$", channel) and channel.endswith("Z")
    return bool(is_seed) or name_key(channel) in _VERTICAL


def _split(name: str) -> tuple[str, str]:
    """`CE.58360..HNZ` as the station `CE.58360` and the channel `HNZ`."""
    match = _CHANNEL_IN_NAME.fullmatch(name[:100].upper())
    if not (match and match.lastindex):
        return name, ""
    return name[: match.end(match.lastindex - 1)], match[match.lastindex].lstrip(".")


def _depths_m(table: Table) -> Floats:
    """Sensor depths: NaN if unknown, and infinite if only said to be in a borehole."""
    depth_m = np.full(len(table), np.nan)
    if depth := table.find(*SENSOR_DEPTH):
        depth_m = np.abs(depth.numbers(LENGTH_M, lenient=True))
        depth_m[np.isin(depth.numbers(lenient=True), (-999, -9999))] = np.nan
    if sensor := table.find(*_SENSOR):
        depth_m[[name_key(text) in _BURIED for text in sensor.texts]] = np.inf
    return depth_m


def check_horizontal(
    table: Table, measures: Collection[Column], names: list[str], lon: Floats
) -> None:
    """Refuse the layouts in which one channel would pass for the station's value."""
    channels = row_channels(table, names) if measures else []
    if channels and all(one.vertical for one in channels):
        raise InputError(
            f"{table.name}: in every row the channel is vertical, such as "
            f"{channels[0].channel} of {channels[0].station}. Give the horizontal "
            "channels, or their RotD50."
        )
    for column in measures:
        if name_key(column.unit) in _VERTICAL:
            raise InputError(
                f"{table.name}: column {column.header!r} is vertical motion. {_REMEDY}"
            )
        if len(table) > 1 and np.isnan(lon[0]) and _is_word(column.texts[0]):
            raise InputError(
                f"{table.where(0)} looks like a second row of headers, with "
                f"{column.texts[0][:40]!r} under {column.header!r}. Give each column "
                f"one header. {_REMEDY}"
            )


def _is_word(text: str) -> bool:
    return not is_missing(text) and parse_number(text) is None
