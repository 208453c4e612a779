"""USGS's ComCat, and the files of an earthquake's preferred ShakeMap."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlencode

from geolevee.errors import InputError, warn
from geolevee.io.earthquakes.comcat import moment_of, ranked_products
from geolevee.io.earthquakes.fetched import Download
from geolevee.io.services.cache import download_once
from geolevee.io.services.client import Expected, MissingError, Service
from geolevee.io.services.listing import Gathered, Listed
from geolevee.progress import track

USGS = Service("USGS", "https://earthquake.usgs.gov", "GEOLEVEE_USGS_URL")
MOST_FILE_BYTES = 200 * 2**20
LISTED_DAYS, LISTED_MAGNITUDE, MOST_LISTED = 30, 4.5, 200

# What is lost without each file that a run can do without.
_DISPENSABLE = {
    "info.json": "its tectonic type",
    "grid.xml": "its Vs30",
    "rupture.json": "its rupture",
    "fault.txt": "its rupture",
}


def gather(code: str, *, with_grid: bool) -> Gathered:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{3,64}", code) or code.lower() == "latest":
        raise InputError(
            f"{code[:70]!r} is not a USGS id, such as us7000abcd. `geolevee fetch "
            "--list usgs` shows recent ones."
        )
    link = _query(eventid=code)
    files = {"detail.json": Download(USGS.address(link), _detail(link, code))}
    with _understood():
        detail = json.loads(files["detail.json"].data)
        event_id = f"usgs:{detail['id']}"
        title = str(detail["properties"].get("title") or event_id)
        if not (shakemaps := ranked_products(detail, "shakemap")):
            return Gathered(event_id, title, "no ShakeMap yet", files)
        shakemap = shakemaps[0]
        version = (
            f"ShakeMap {shakemap.get('source')} version "
            f"{shakemap.get('properties', {}).get('version')} of "
            f"{_time(shakemap['updateTime'])}"
        )
        wanted = _wanted(shakemap["contents"] or {}, with_grid=with_grid)
    for name in track(wanted, "Downloading from USGS", len(wanted)):
        address, expected = wanted[name]
        try:
            data = download_once(USGS, address, bytes, expected)
        except MissingError as error:
            if name not in _DISPENSABLE:
                raise InputError(
                    f"{error} Its ShakeMap lists it; try again."
                ) from error
            warn(f"{error} The ShakeMap is used without {_DISPENSABLE[name]}.")
            continue
        files[name] = Download(USGS.address(address), data)
    return Gathered(event_id, title, version, files)


def recent() -> list[Listed]:
    start = datetime.now(UTC) - timedelta(days=LISTED_DAYS)
    data = USGS.download(
        _query(
            starttime=f"{start:%Y-%m-%d}",
            minmagnitude=LISTED_MAGNITUDE,
            producttype="shakemap",
            orderby="time",
            limit=MOST_LISTED,
        )
    )
    with _understood():
        return [_listed(feature) for feature in json.loads(data)["features"]]


def _query(**parameters: object) -> str:
    return f"/fdsnws/event/1/query?{urlencode({'format': 'geojson', **parameters})}"


def _detail(link: str, code: str) -> bytes:
    try:
        return USGS.download(link)
    except MissingError as error:
        what = "has deleted the" if error.status == 409 else "knows no"
        raise InputError(
            f"USGS {what} earthquake {code}. `geolevee fetch --list usgs` shows recent "
            "ids."
        ) from error


def _wanted(
    contents: Mapping[str, Any], *, with_grid: bool
) -> dict[str, tuple[str, Expected]]:
    """By our name for it, each file's address and what it should be."""
    # Only version 3 has the XML list, and its JSON one holds less.
    has_xml = "download/stationlist.xml" in contents
    names = ["info.json", "rupture.json", f"stationlist.{'xml' if has_xml else 'json'}"]
    keys = {name: f"download/{name}" for name in names + ["grid.xml"] * with_grid}
    faults = [key for key in contents if key.endswith("_fault.txt")]
    if faults and keys["rupture.json"] not in contents:
        keys["fault.txt"] = min(faults)
    return {
        name: (str(contents[key]["url"]), _expected(contents[key]))
        for name, key in keys.items()
        if key in contents
    }


def _expected(content: Mapping[str, Any]) -> Expected:
    length = None if content.get("length") is None else int(content["length"])
    return Expected(MOST_FILE_BYTES, length, content.get("sha256") or None)


def _listed(feature: Mapping[str, Any]) -> Listed:
    facts = feature["properties"]
    return Listed(
        id=f"usgs:{feature['id']}",
        time=_time(facts["time"]),
        magnitude=None if facts.get("mag") is None else float(facts["mag"]),
        magnitude_type=str(facts.get("magType") or ""),
        intensity="" if facts.get("mmi") is None else f"{facts['mmi']:.1f}",
        place=str(facts.get("place") or ""),
    )


def _time(milliseconds: float) -> str:
    return f"{moment_of(milliseconds):%Y-%m-%d %H:%M} UTC"


@contextmanager
def _understood() -> Iterator[None]:
    try:
        yield
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise InputError(
            "The reply is not USGS's GeoJSON; a proxy or a sign-in page may have "
            "answered in its place. Check the connection, and try again."
        ) from error
