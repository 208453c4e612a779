"""Many earthquakes from one source: a flatfile, or the headers of K-NET's records."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geolevee.errors import InputError, holding_warnings, name_some, warn
from geolevee.io.archives import iter_files
from geolevee.io.earthquakes.facts import EventFacts, located, origin_time
from geolevee.io.records.knet import read_origin
from geolevee.io.stations.columns import ALIASES, Choices
from geolevee.io.stations.peer import is_flatfile, stations_from_flatfile
from geolevee.io.tables.columns import LATITUDE, LONGITUDE
from geolevee.io.tables.positions import position_roles, read_degrees
from geolevee.io.tables.reader import Table, read_table
from geolevee.io.tables.roles import Form, Reading, Role, account, expected_headers
from geolevee.io.tables.units import LENGTH_M, SPEED_M_S
from geolevee.source.event import Event
from geolevee.source.tectonics import infer_tectonic_type

_OWNERS = (
    *("earthquake", "event", "eq", "ev", "hypocenter", "hypocentre", "hypo"),
    *("epicenter", "epicentre", "震源", "震央"),
)
_KM = {unit: metres / 1000 for unit, metres in LENGTH_M.items()}
_ID = Role(
    "earthquake",
    ("earthquake id", *ALIASES["earthquake"], "地震ID", "地震番号"),
    is_ranked=True,
    required=True,
)
_STATION = Role("station", ALIASES["station"], is_ranked=True, required=True)
_VS30 = Role("vs30", ALIASES["vs30"], units=SPEED_M_S, unit="m/s")
_HEADER_BYTES = 4096


def _earthquake_roles(*, alone: bool) -> list[Role]:
    """Beside the records, a plain `lon` or `depth` is the station's."""

    def role(name: str, words: Iterable[str], **details: Any) -> Role:
        owned = [f"{owner} {word}" for word in words for owner in _OWNERS]
        return Role(name, (*owned, *(words if alone else ())), required=True, **details)

    sizes = ("magnitude", "earthquake magnitude", "mw", "mag", "mj", "マグニチュード")
    times = ("origin time", "earthquake time", "event time", *["time"] * alone)
    return [
        replace(_ID, weak=("id",) * alone),
        role("event_lon", LONGITUDE, form=Form.LONGITUDE, unit="deg"),
        role("event_lat", LATITUDE, form=Form.LATITUDE, unit="deg"),
        role("event_depth", ("depth", "深さ"), units=_KM, unit="km"),
        Role("magnitude", sizes, weak=("m",), is_ranked=True, required=True),
        Role("time", times, is_ranked=True),
        Role("tectonic_type", ("tectonic type",)),
    ]


def read_flatfile(
    flatfile: Any, earthquakes: Any, stations: Any, *, encoding: str | None
) -> Iterator[tuple[Event, pd.DataFrame]]:
    """Each earthquake, with its rows as a station table that is yet to be read.

    The tables `earthquakes` and `stations` hold what the rows do not.
    """
    table = _table(flatfile, "The flatfile", _ID, encoding)
    roles = _earthquake_roles(alone=earthquakes is not None)
    if earthquakes is None:
        described = own = account(table, "flatfile", roles, carries=True)
    else:
        listed = _table(earthquakes, "The table of earthquakes", roles[4], encoding)
        described = account(listed, "earthquakes", roles)
        own = account(table, "flatfile", [_ID], carries=True)
    rows, events = _rows_by(own, "earthquake"), _events(described)
    if unknown := [name for name in rows if name not in events]:
        rows = {name: at for name, at in rows.items() if name in events}
        if not rows:
            raise InputError(
                f"{described.table.name} lists no earthquake of {table.name}, "
                f"such as {unknown[0]!r}. Give both tables the same ids."
            )
        warn(
            f"{described.table.name} does not list {len(unknown):,} earthquakes of "
            f"{table.name}, so their records are not used: {name_some(unknown)}."
        )
    if is_flatfile(table):
        for name, at in rows.items():
            yield events[name], stations_from_flatfile(table.take(at), Choices())
        return
    records = table.without([use.column for use in own.uses.values()])
    frame = pd.DataFrame(dict(enumerate(records.cells)), dtype=object)
    frame = frame.set_axis(list(records.headers), axis=1)
    if stations is not None:
        places = _places(records, _table(stations, "The stations", _STATION, encoding))
        frame = pd.concat([frame, places], axis=1)
    for name, at in rows.items():
        yield events[name], frame.iloc[at]


def _table(source: Any, name: str, role: Role, encoding: str | None) -> Table:
    if isinstance(source, pd.DataFrame):
        return Table.from_frame(source, name=name)
    return read_table(source, encoding=encoding, expected=expected_headers(role))


def _rows_by(reading: Reading, role: str) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, text in enumerate(reading.texts(role)):
        if not text:
            raise InputError(f"{reading.table.where(row)} names no {role}; fill it in.")
        rows[str(text)].append(row)
    return rows


def _events(reading: Reading) -> dict[str, Event]:
    names = ("magnitude", "event_lon", "event_lat", "event_depth")
    values = np.column_stack([reading.numbers(name) for name in names])
    times, kinds = reading.texts("time"), reading.texts("tectonic_type")
    events = {}
    for name, rows in _rows_by(reading, "earthquake").items():
        first, where = rows[0], reading.table.where(rows[0])
        if not np.allclose(values[rows], values[first], 0, 0.01, equal_nan=True):
            raise InputError(
                f"{where}: the rows of the earthquake {name!r} differ in its magnitude "
                "or hypocentre. Give each earthquake its own id."
            )
        magnitude, lon, lat, depth_km = values[first].tolist()
        facts = EventFacts(
            name=name,
            magnitude=magnitude,
            hypocentre=(lon, lat, depth_km),
            tectonic_type=kinds[first] or None,
            time=origin_time(times[first], where),
        )
        with located(where):
            events[name] = _typed(facts)
    return events


def _typed(facts: EventFacts) -> Event:
    """The likeliest type will do, since the recordings set the level and the decay."""
    event = replace(facts, tectonic_type=facts.tectonic_type or "crustal").to_event()
    kind = facts.tectonic_type and event.tectonic_type
    return replace(event, tectonic_type=kind or infer_tectonic_type(event).types[0])


def _places(records: Table, stations: Table) -> pd.DataFrame:
    """`lon`, `lat` and `vs30` for each record. The stations' own peaks are not read."""
    roles = [_STATION, *position_roles(required=True), _VS30]
    reading = account(stations, "stations", roles)
    lon, lat = read_degrees(reading)
    places = pd.DataFrame({"lon": lon, "lat": lat, "vs30": reading.numbers("vs30")})
    places = places.assign(station=list(reading.texts("station"))).drop_duplicates()
    if len(twice := places["station"][places["station"].duplicated()]):
        raise InputError(
            f"{stations.name} has differing rows for {name_some(twice)}; keep one each."
        )
    names = list(
        account(records, "flatfile", [_STATION], carries=True).texts("station")
    )
    if absent := sorted(set(names) - set(places["station"])):
        warn(
            f"{stations.name} lacks {len(absent):,} stations of {records.name}, so "
            f"their records are not used: {name_some(absent)}."
        )
    places = places.set_index("station").reindex(names).reset_index(drop=True)
    return places if reading.get("vs30") else places.drop(columns="vs30")


def knet_earthquakes(paths: Iterable[Any]) -> dict[str, Event]:
    """By the label that their records have. Other files are passed over."""
    events = {}
    # Reading the records has reported every faulty file.
    with holding_warnings():
        for member in (one for path in paths for one in iter_files(path)):
            try:
                facts = read_origin(member.read()[:_HEADER_BYTES].decode("latin-1"))
                if facts and facts.name not in events:
                    events[facts.name] = _typed(facts)
            except InputError:
                continue
    return events
