"""Signs that a table's numbers are not horizontal motion at the ground surface."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.io.stations.channels import (
    KIK_NET_BOREHOLE,
    SEED_CODE,
    channel_name,
    sensor_of,
)
from geolevee.io.tables.columns import is_named, name_key
from geolevee.io.tables.numbers import is_missing, parse_number
from geolevee.io.tables.reader import Column, Table
from geolevee.io.tables.units import LENGTH_M

SENSOR_DEPTH = ("sensor depth", "instrument depth", "設置深度", "センサー深度")
_SENSOR = ("sensor", "sensor location", "センサー", "設置位置")
_BURIED = {"borehole", "downhole", "地中"}
_CHANNEL = ("channel", "chan", "comp", "component", "orientation", "direction", "axis")
_CHANNEL_JAPANESE = ("成分", "方向")
_OWN_DIP = ("sensor dip", "channel dip", "component dip")
# Degrees by which a sensor may be off level or plumb.
_TILT = 10.0
_LOCATION = ("location code", "location", "loc")
_VERTICAL = re.compile(
    r"([zv]|ud[12]?|up|down|dwn|updown|ver|vert|vertical(z|ud)?|上下|鉛直)(動|成分|方向)?"
)
_HORIZONTAL = re.compile(
    r"([nelrtxyh]|h[12]|(ns|ew)[12]?|north(south)?|east(west)?|horizontal[12]?"
    r"|南北|東西|水平)(動|成分|方向)?"
)
_AZIMUTH = re.compile(r"[0-3]?\d?\d")
# A station's code may look like a channel's, as NZ.BHZ does, so two parts are too few.
_CHANNEL_IN_NAME = re.compile(
    rf"(.+?\..+?)\.((?:[\w-]{{0,2}}\.)?{SEED_CODE}|{SEED_CODE}\.[\d-]{{2}})"
    r"|(.+?)[._ :/(-]+(H[NL][ZNE1-3]|(?:NS|EW|UD)[12]?)\)?"
    rf"|(.+?)[_-]+({SEED_CODE})"
)
_ENDING = re.compile(r"(.+?)(?:[._ :/(-]+|(?<=\d)(?=H[NL]))([^._ :/()-]+)\)?")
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
    columns += [column.texts for column in table.columns if _lists_channels(column)]
    ids = table.find("station id")
    location = table.find(*_LOCATION) if columns else None
    channels = []
    depths_m = _depths_m(table, names if columns else [])
    dip = _sensor_dip(table)
    is_plumb = _dips(dip) >= 90 - _TILT if dip else np.zeros(len(table), bool)
    split = _split_all(names)
    for row, depth_m in enumerate(depths_m):
        station, channel = split[row]
        written = [texts[row] for texts in columns if is_channel(texts[row])]
        channel = channel or channel_name(next(iter(written), ""))
        channel = channel or (_split(ids.texts[row])[1] if ids else "")
        depth_m = math.inf if channel in KIK_NET_BOREHOLE else depth_m
        sensor = sensor_of(channel) if re.search(f"{SEED_CODE}$", channel) else ""
        sensor += location.texts[row] if location and channel else ""
        vertical = is_vertical(channel) or bool(is_plumb[row])
        channel = channel or "UD" * vertical
        channels.append(RowChannel(station, channel, sensor, vertical, depth_m))
    return channels


def sensor_roles(columns: list[Column]) -> list[tuple[Column, str]]:
    """The columns that decide which rows count, for the account of a table."""
    roles = {
        "channel": (*_CHANNEL, *_CHANNEL_JAPANESE),
        "sensor_depth": SENSOR_DEPTH,
        "sensor": _SENSOR,
        "sensor_dip": (),
        "station_type": ("station type",),
    }
    return [
        (column, role)
        for column in columns
        for role, aliases in roles.items()
        if any(is_named(column.header, alias) for alias in aliases)
        or (role == "channel" and _lists_channels(column))
        or (role == "sensor_dip" and column is _sensor_dip(column.table))
    ]


def is_channel(text: str) -> bool:
    """Whether this names one direction of motion, as `NS`, `上下` and `HNE` do."""
    is_seed = re.fullmatch(rf"(.*\.)?{SEED_CODE}", channel_name(text))
    return bool(is_seed or is_vertical(text) or _HORIZONTAL.fullmatch(name_key(text)))


def is_azimuth(text: str, others: Collection[str]) -> bool:
    """Whether this is a horizontal's bearing, as `090` is in a column with `UP`."""
    return bool(_AZIMUTH.fullmatch(text)) and any(map(is_vertical, others))


def _lists_channels(column: Column) -> bool:
    """Whether its cells tell, under any header. A lone letter may be a class."""
    texts = set(column.texts) - {""}
    named = {text for text in texts if not _AZIMUTH.fullmatch(text)}
    if not (named and all(map(is_channel, named))):
        return False
    if all(re.fullmatch(r"H[NL][ZNE1-3]", text) for text in texts):
        return bool(texts)
    vertical = {text for text in named if is_vertical(channel_name(text))}
    return vertical < texts and any(len(text) > 1 for text in vertical)


def is_vertical(channel: str) -> bool:
    is_seed = re.search(f"{SEED_CODE}$", channel) and channel.endswith("Z")
    return bool(is_seed) or bool(_VERTICAL.fullmatch(name_key(channel)))


def _split_all(names: list[str]) -> list[tuple[str, str]]:
    """An ending such as `_Z` or `-up` is a channel only if every name has one."""
    split = [_split(name) for name in names]
    if len(names) < 2 or any(channel for _, channel in split):
        return split
    ends = [_ENDING.fullmatch(name[:100]) for name in names]
    found = [
        (end[1], channel_name(end[2])) for end in ends if end and is_channel(end[2])
    ]
    is_channels = len(found) == len(names) and any(is_vertical(c) for _, c in found)
    return found if is_channels else split


def _split(name: str) -> tuple[str, str]:
    """`CE.58360..HNZ` as the station `CE.58360` and the channel `HNZ`."""
    match = _CHANNEL_IN_NAME.fullmatch(name[:100].upper())
    if not (match and match.lastindex):
        return name, ""
    channel = channel_name(match[match.lastindex].lstrip("."))
    return name[: match.end(match.lastindex - 1)], channel


def _sensor_dip(table: Table) -> Column | None:
    """A bare `dip` is the sensor's if some are level or upward, as no fault's is."""
    if own := table.find(*_OWN_DIP):
        return own
    bare = table.find("dip")
    dips = bare.numbers(lenient=True) if bare else np.zeros(0)
    return bare if ((dips <= 0) & (dips >= -90)).any() else None


def _dips(column: Column) -> Floats:
    dips = np.abs(column.numbers(lenient=True))
    return np.where(dips <= 90, dips, np.nan)


def _refuse_unclear_dips(table: Table) -> None:
    """An oblique sensor, or a dip that may be the fault's or a vertical sensor's."""
    if column := _sensor_dip(table):
        unclear = np.abs(_dips(column) - 45) < 45 - _TILT
        unclear |= column.filled & np.isnan(column.numbers(lenient=True))
    elif (column := table.find("dip")) and not table.find("strike", "rake"):
        unclear = _dips(column) == 90
    else:
        return
    for row in np.flatnonzero(unclear)[:1].tolist():
        raise InputError(
            f"{table.where(row)}: {column.header} is {column.texts[row]}, so this may "
            f"not be horizontal motion. {_REMEDY} If it is the fault's dip, add "
            f'--column "ignore={column.header}".'
        )


def _depths_m(table: Table, names: list[str]) -> Floats:
    """Sensor depths: NaN if unknown, and infinite if only said to be in a borehole."""
    depth_m = np.full(len(table), np.nan)
    if depth := table.find(*SENSOR_DEPTH) or _plain_depth(table, names):
        depth_m = np.abs(depth.numbers(LENGTH_M, lenient=True))
        depth_m[np.isin(depth.numbers(lenient=True), (-999, -9999))] = np.nan
    if sensor := table.find(*_SENSOR):
        depth_m[[name_key(text) in _BURIED for text in sensor.texts]] = np.inf
    return depth_m


def _plain_depth(table: Table, names: list[str]) -> Column | None:
    """A bare `depth` is the earthquake's, unless a station has 0 and another."""
    for column in table.columns if names else ():
        if is_named(column.header, "depth"):
            depths = list(zip(names, np.abs(column.numbers(lenient=True)), strict=True))
            if {n for n, at in depths if at == 0} & {n for n, at in depths if at > 0}:
                return column
    return None


def check_horizontal(
    table: Table, measures: Collection[Column], names: list[str], lon: Floats
) -> None:
    """Refuse the layouts in which one channel would pass for the station's value."""
    channels = row_channels(table, names) if measures else []
    if measures:
        _refuse_unclear_dips(table)
    if channels and all(one.vertical for one in channels):
        raise InputError(
            f"{table.name}: in every row the channel is vertical, such as "
            f"{channels[0].channel} of {channels[0].station}. Give the horizontal "
            "channels, or their RotD50."
        )
    for column in measures:
        if _VERTICAL.fullmatch(name_key(column.unit)):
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
