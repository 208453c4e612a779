"""The stations of a JMA message, which names them but does not say where they are."""

import csv
import unicodedata
from collections import defaultdict
from datetime import datetime, timedelta
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import pandas as pd

from geolevee.errors import InputError, name_some, warn
from geolevee.io.earthquakes.facts import located
from geolevee.io.earthquakes.jma import NAMESPACE, Message, class_order, valid_message
from geolevee.io.xml import parse_xml

COLUMNS = ["station", "name", "lon", "lat", "jma_class"]
# JMA drops the seconds, and agencies differ by a few more.
_SAME_ORIGIN = timedelta(seconds=90)


class _Listing(NamedTuple):
    """A station as JMA's lists have had it since a date."""

    code: str
    name: str
    lat: str
    lon: str
    first_seen: str


def is_jma_message(start: bytes) -> bool:
    return NAMESPACE.encode() in start[:4096].replace(b"\0", b"")


def report_in(data: bytes, *, name: str) -> Message | None:
    """The message, if a file is one of JMA's that lists stations."""
    if not (is_jma_message(data) and b"IntensityStation>" in data.replace(b"\0", b"")):
        return None
    with located(name):
        return valid_message(parse_xml(data, name=name))


def check_origin_time(report: Message, time: str, *, name: str) -> None:
    """Refuse a message about an earthquake that was not at this time, in ISO 8601.

    Aftershocks' messages look alike, and would make the main shock seem weak.
    """
    theirs = report.origin_time
    ours = datetime.fromisoformat(time).astimezone(theirs.tzinfo)
    if abs(theirs - ours) > _SAME_ORIGIN:
        reported, estimated = (f"{one:%Y-%m-%d %H:%M}" for one in (theirs, ours))
        raise InputError(
            f"{name} reports the earthquake of {reported}, but --event is that of "
            f"{estimated}, in Japan's time. Give files of one earthquake."
        )


def jma_stations(data: bytes, *, name: str) -> pd.DataFrame:
    """A table of `COLUMNS`, with each class as the message words it."""
    root = parse_xml(data, name=name)
    with located(name):
        day = f"{valid_message(root).origin_time:%Y-%m-%d}"
    rows, unplaced = [], []
    for station in root.iter("{*}IntensityStation"):
        code, title, level = (_text(station, tag) for tag in ("Code", "Name", "Int"))
        title = title.rstrip("＊*")
        if listing := _find(code, title, day):
            rows.append((code, title, float(listing.lon), float(listing.lat), level))
        else:
            unplaced.append((title, level))
    if not rows:
        raise InputError(
            f"{name} lists no station whose position is known; give JMA's report "
            "震源・震度に関する情報 (VXSE53) of an earthquake felt in Japan."
        )
    if unplaced:
        unplaced.sort(key=lambda one: class_order(one[1]), reverse=True)
        warn(
            f"{name}: {len(unplaced):,} of {len(unplaced) + len(rows):,} stations are "
            "not in our copy of JMA's list of positions, and are left out. The "
            f"strongest first: {name_some(f'{n} ({level})' for n, level in unplaced)}."
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def _text(element: Any, tag: str) -> str:
    return str(element.findtext("{*}" + tag) or "").strip()


def _find(code: str, name: str, day: str) -> _Listing | None:
    """By code and name, else by either; where it stood on that day, if it has moved."""
    listings = _listings()
    by_code, by_name = listings.get(code, []), listings.get(_key(name), [])
    found = [one for one in by_code if one in by_name] or by_code or by_name
    earlier = [one for one in found if one.first_seen <= day]
    return earlier[-1] if earlier else next(iter(found), None)


def _key(name: str) -> str:
    return unicodedata.normalize("NFKC", name)


@cache
def _listings() -> dict[str, list[_Listing]]:
    """By code and by name, the oldest first."""
    text = files(__package__).joinpath("positions/jma.csv").read_text(encoding="utf-8")
    _, *rows = csv.reader(line for line in text.splitlines() if line[0] != "#")
    found = defaultdict(list)
    for listing in sorted(map(_Listing._make, rows), key=lambda one: one.first_seen):
        found[listing.code].append(listing)
        found[_key(listing.name)].append(listing)
    return dict(found)
