"""Station coordinates, for accelerograms whose files carry none."""

import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from geolevee.errors import InputError, name_some, warn
from geolevee.io.archives import iter_files
from geolevee.io.tables.positions import position_roles, read_degrees
from geolevee.io.tables.reader import read_table
from geolevee.io.tables.roles import Role, account, expected_headers
from geolevee.signals.record import Record
from geolevee.sphere import cartesian_km

Positions = Mapping[str, Sequence[tuple[float, float]]]

_NAMES = (
    *("station", "station code", "station name", "station id", "site code", "code"),
    *("site", "name", "id", "観測点コード", "観測点名", "観測点"),
)
_SAME_PLACE_KM = 0.2

# The English list starts with the code and one name, the Japanese with the network
# and two names. Latitude and longitude follow.
_NIED_ROW = re.compile(
    r"^(?:K-NET,|KiK-net,)?([A-Z]{3}[A-Z0-9][0-9]{2}),(?:[^,\n]*,){1,2}?"
    r"([234][0-9]\.[0-9]+),(1[2-5][0-9]\.[0-9]+),",
    re.MULTILINE,
)


def read_station_list(path: str | os.PathLike[str]) -> Positions:
    """The (lon, lat) given for each name, in one of NIED's lists or in any table."""
    first = next(iter_files(path), None)
    # Codes and coordinates are ASCII, so the encoding of the names does not matter.
    text = first.read().replace(b"\0", b"").decode("ascii", "ignore") if first else ""
    rows = read_nied_stations(text) if is_nied_station_list(text) else _table_rows(path)
    positions = defaultdict(list)
    for name, lon, lat in rows:
        positions[_key(name)].append((lon, lat))
    return dict(positions)


def _table_rows(path: str | os.PathLike[str]) -> list[tuple[str, float, float]]:
    axes = position_roles(required=True)
    table = read_table(path, expected=expected_headers(axes[0]))
    name = Role("station", _NAMES, is_ranked=True, required=True)
    reading = account(table, "coordinates", [name, *axes])
    lon, lat = read_degrees(reading)
    rows = zip(reading.texts("station"), lon.tolist(), lat.tolist(), strict=True)
    return [row for row in rows if not math.isnan(row[1])]


def locate(records: Sequence[Record], positions: Positions) -> list[Record]:
    """Fill missing coordinates. A record's own stand, because stations get moved."""
    located, disputed = [], set()
    for record in records:
        listed = _listed(record.station, positions)
        if listed and math.isnan(record.lon):
            if any(_differ(listed[0], other) for other in listed[1:]):
                raise InputError(
                    f"The station list puts {record.station} at several places "
                    f"({name_some(listed)}); keep one row."
                )
            record = replace(record, lon=listed[0][0], lat=listed[0][1])
        elif listed and all(_differ((record.lon, record.lat), at) for at in listed):
            disputed.add(record.station)
        located.append(record)
    if disputed:
        warn(
            f"The station list is over {_SAME_PLACE_KM * 1000:g} m from the files' own "
            f"coordinates, which were kept, for {len(disputed):,} station(s): "
            f"{name_some(sorted(disputed))}."
        )
    return located


def answers_to(station: str, name: str) -> bool:
    return _key(name) in _keys(station)


def _listed(station: str, positions: Positions) -> Sequence[tuple[float, float]]:
    return next((positions[key] for key in _keys(station) if key in positions), ())


def _keys(station: str) -> list[str]:
    """The whole name, SEED's code without its network, and JMA's code and name."""
    parts = re.fullmatch(r"\w{1,2}\.(\w+)|([0-9A-Z]{3,})([^ -~].*)", station)
    return [_key(one) for one in (station, *(parts.groups() if parts else ())) if one]


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _differ(one: tuple[float, float], other: tuple[float, float]) -> bool:
    separation_km = np.linalg.norm(cartesian_km(*one) - cartesian_km(*other))
    return bool(separation_km > _SAME_PLACE_KM)


# NIED's lists of K-NET and KiK-net stations, which have no header.


def is_nied_station_list(text: str) -> bool:
    return _NIED_ROW.match(text) is not None


def read_nied_stations(text: str) -> list[tuple[str, float, float]]:
    """Code, longitude and latitude of each station."""
    return [
        (code, float(lon), float(lat)) for code, lat, lon in _NIED_ROW.findall(text)
    ]
