"""What an earthquake brings with it: an id its files, and those files its stations."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from geolevee.errors import InputError, warn
from geolevee.io.archives import iter_files
from geolevee.io.earthquakes.fetched import (
    STATION_FILES,
    VS30_FILES,
    Fetched,
    open_fetched,
)
from geolevee.io.earthquakes.jma import Message
from geolevee.io.earthquakes.shakemap import is_grid
from geolevee.settings.declaration import Settings, several
from geolevee.settings.inputs import EVENT_OVERRIDES, Supplied, is_event_id
from geolevee.settings.shaking import Observed
from geolevee.source.event import Event

Given = TypeVar("Given", bound=Settings)


def gathered(settings: Given) -> Given:
    """An id becomes its files, which supply the stations and Vs30 not given."""
    if not isinstance(settings, Observed):
        return settings
    event: Any = settings.event
    fetched = open_fetched(event)
    if is_event_id(event):
        from geolevee.io.services.agencies import fetch_earthquake

        fetched = fetch_earthquake(event, with_grid=not settings.vs30)
    changes: dict[str, Any] = {}
    if fetched:
        warn(f"The earthquake is {fetched.id}: {fetched.title} ({fetched.version}).")
        changes["event"] = fetched.manifest
        if own := [
            name for name in EVENT_OVERRIDES if getattr(settings, name) is not None
        ]:
            warn(f"Yours are used in place of the agency's: {', '.join(own)}.")
    if not settings.vs30 and (grid := _own_grid(event, fetched)):
        changes["vs30"] = Supplied(grid)
    given = several(settings.stations)
    if len(current := _without_superseded(given)) < len(given):
        changes["stations"] = current
    stations = _own_stations(event, fetched)
    if stations and not settings.stations:
        changes["stations"] = Supplied(stations)
        if not settings.vs30 and not _is_of_usgs(fetched):
            warn(
                "JMA gives no Vs30. Give --vs30 a folder of J-SHIS's AVS30 files, and "
                "keep that in your study file. For a first look give a number, such as "
                "--vs30 300."
            )
    elif stations and fetched and not _is_among(stations, settings.stations):
        warn(
            "The stations given are used in place of the agency's. To use both, add "
            f"--stations {stations}."
        )
    return replace(settings, **changes) if changes else settings


def check_messages(event: Event, sources: Any) -> None:
    """JMA's messages among the station files must be about this earthquake."""
    from geolevee.io.stations.jma import check_origin_time

    for source in several(sources) if event.time else ():
        if report := _report(source):
            check_origin_time(report, event.time, name=os.fspath(source))


def brings_stations(event: Any) -> bool:
    """Whether this earthquake comes with an agency's stations, if it has any."""
    return is_event_id(event) or bool(open_fetched(event) or _own_stations(event, None))


def stations_of_each(events: Sequence[Any], stations: Sequence[Any]) -> list[Any]:
    """The station files of each earthquake, in order. A lone one takes them all."""
    if events and not stations and all(map(brings_stations, events)):
        return [()] * len(events)
    return [stations] if len(events) == 1 and stations else [(s,) for s in stations]


def kept_beside(entries: Mapping[str, Any], output: Path) -> Mapping[str, Any]:
    """A study's entries, with fetched files copied to the result's folder.

    The cache may be emptied, and JMA's feed forgets an earthquake within days.
    """
    if (fetched := open_fetched(entries.get("event"))) is None:
        return entries
    manifest = fetched.keep_in(output).manifest
    return {**entries, "event": manifest.relative_to(output).as_posix()}


def _own_stations(event: Any, fetched: Fetched | None) -> Path | None:
    path = fetched.file(STATION_FILES) if fetched else event
    if path is not None and (_is_of_usgs(fetched) or _report(path)):
        return Path(path)
    return None


def _own_grid(event: Any, fetched: Fetched | None) -> Path | None:
    if fetched:
        return fetched.file(VS30_FILES)
    data = _content(event)
    return Path(event) if is_grid(data) and b'"SVEL"' in data else None


def _without_superseded(sources: Sequence[Any]) -> list[Any]:
    """JMA's later report repeats every station, with late and corrected values."""
    reports = [_report(one) if len(sources) > 1 else None for one in sources]
    issued = sorted((one.issued, one.event_id) for one in reports if one)
    last = {event_id: time for time, event_id in issued}
    current = []
    for source, report in zip(sources, reports, strict=True):
        if report and report.issued < last[report.event_id]:
            warn(f"{source} is left out, since a later report of JMA's replaces it.")
        else:
            current.append(source)
    return current


def _report(source: Any) -> Message | None:
    if not (data := _content(source)):
        return None
    from geolevee.io.stations.jma import report_in

    return report_in(data, name=os.fspath(source))


def _content(source: Any) -> bytes:
    """Of a file, or of an archive of one. Its own reader will name any fault."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):  # noqa: PTH113
        return b""
    try:
        members = list(islice(iter_files(source), 2))
        return members[0].read() if len(members) == 1 else b""
    except InputError:
        return b""


def _is_of_usgs(fetched: Fetched | None) -> bool:
    return fetched is not None and fetched.id.startswith("usgs:")


def _is_among(path: Path, sources: Any) -> bool:
    names = [Path(one).name for one in sources if isinstance(one, str | os.PathLike)]
    return path.name in names
