"""Boring logs and velocity profiles in any format, recognised by content."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import pandas as pd

from geolevee.errors import InputError, name_some, warn
from geolevee.geo.coordinates import lon_lat
from geolevee.ground.boring import Boring
from geolevee.io.archives import Member, Paths, as_paths, iter_files
from geolevee.io.borings.blows import COUNT_ROLES
from geolevee.io.borings.exchange_xml import read_boring_xml
from geolevee.io.borings.failures import Failure
from geolevee.io.borings.layer_depths import DEPTH_ROLES
from geolevee.io.borings.layer_table import SOIL, VS, is_layer_table, read_layer_table
from geolevee.io.borings.nied import (
    is_kiknet_profile,
    is_knet_soil,
    read_kiknet_profile,
    read_knet_soil,
)
from geolevee.io.borings.places import KIND, Place, locate, place_roles, read_places
from geolevee.io.borings.samples import (
    PROPERTY_ROLES,
    Laboratory,
    is_laboratory_table,
    read_laboratory_table,
    with_samples,
)
from geolevee.io.borings.site_arrays import is_site_arrays, read_site_arrays
from geolevee.io.borings.soundings import (
    CONE_ROLES,
    has_friction,
    is_sounding_table,
    read_sounding_table,
)
from geolevee.io.borings.usgs_sounding import is_usgs_sounding, read_usgs_sounding
from geolevee.io.records.station_list import is_nied_station_list, read_nied_stations
from geolevee.io.tables.cells import without_dittos
from geolevee.io.tables.reader import Table, parse_table
from geolevee.io.tables.roles import account, expected_headers, has_role
from geolevee.io.text import decode
from geolevee.progress import track
from geolevee.settings.declaration import several

_MOST_FAILURES_SHOWN = 10
_OFFICE_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONE_TABLE = "depth_m, qc_mpa, fs_kpa and, if measured, u2_kpa"
_FROM_AGS = (
    "Export its ISPT and GEOL groups as a table of boring, top_m, bottom_m, n_value "
    f"and soil, or its SCPT group as a table of boring, {_CONE_TABLE}."
)
_NOT_READ = {
    "AGS4": (rb'^\s*"?GROUP"?\s*,\s*"?[A-Z]{4}"?,*\s+"?HEADING"?\s*,', _FROM_AGS),
    "AGS3": (rb'^\s*"\*\*[A-Z]{4}"', _FROM_AGS),
    "GEF": (rb"^\s*#GEFID\s*=", f"Export the sounding as a table of {_CONE_TABLE}."),
}

_Item = Boring | Place | Laboratory | Failure


class BoringSet(NamedTuple):
    """`failures` has a message for each file or boring that could not be read."""

    borings: list[Boring]
    failures: list[Failure]


def read_borings(
    paths: Paths, *, encoding: str | None = None, for_velocity: bool = False
) -> BoringSet:
    """Read files, folders and archives, warning of failures and assumptions.

    Tables of names and positions place the logs that have no position of their own,
    and tables of laboratory results join the logs of their names. `for_velocity`
    leaves soil properties unread, and takes a plain depth for a layer's bottom. Only
    finding no log at all is an `InputError`.
    """
    sources = several(paths)
    frames = [one for one in sources if isinstance(one, pd.DataFrame)]
    paths = as_paths(one for one in sources if not isinstance(one, pd.DataFrame))
    items = [
        item for path in paths for item in _read_path(path, encoding, for_velocity)
    ]
    items += [item for frame in frames for item in _read_frame(frame, for_velocity)]
    failures = [item for item in items if isinstance(item, Failure)]
    borings = locate(
        (item for item in items if isinstance(item, Boring)),
        (item for item in items if isinstance(item, Place)),
    )
    results = (item for item in items if isinstance(item, Laboratory))
    borings, unmatched = with_samples(borings, results)
    failures += unmatched
    if not borings:
        raise InputError(_nothing_read(paths, failures))
    for failure in failures[:_MOST_FAILURES_SHOWN]:
        warn(f"Skipped: {failure}")
    if rest := [one.boring for one in failures[_MOST_FAILURES_SHOWN:]]:
        warn(
            f"In all, {len(failures):,} files or borings were skipped; the others are "
            f"{name_some(rest, most=20)}. The result lists each, with its reason."
        )
    warn_of_notes((boring.name, boring.notes) for boring in borings)
    return BoringSet(borings, failures)


def warn_of_notes(notes_by_boring: Iterable[tuple[str, Iterable[str]]]) -> None:
    """One warning for each distinct note, counting and naming its borings."""
    names = defaultdict(list)
    for name, notes in notes_by_boring:
        for note in notes:
            names[note].append(name)
    for note, those in names.items():
        noun = "boring" if len(those) == 1 else "borings"
        warn(f"{len(those):,} {noun} ({name_some(those, most=3)}): {note}.")


def _read_path(
    path: os.PathLike[str], encoding: str | None, for_velocity: bool
) -> Iterator[_Item]:
    file, _, sheet = os.fspath(path).partition("|layername=")
    members = list(iter_files(file))
    for member in track(members, "Reading borings", len(members)):
        try:
            yield from list(_read_member(member, encoding, sheet or None, for_velocity))
        except InputError as error:
            yield Failure.of(error, member.name)


def _read_frame(frame: pd.DataFrame, for_velocity: bool) -> Iterable[_Item]:
    """A table in memory. A layer's points give the positions."""
    if isinstance(frame, gpd.GeoDataFrame):
        lon, lat = lon_lat(frame, name="The borings")
        frame = pd.DataFrame(frame).assign(lon=lon, lat=lat)
    return _read_table(Table.from_frame(frame, name="the table"), for_velocity)


def _read_member(
    member: Member, encoding: str | None, sheet: str | None, for_velocity: bool
) -> Iterable[_Item]:
    data, name = member.read(), member.name
    _refuse_other_formats(data, name)
    if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
        return [read_boring_xml(data, name=name)]
    if not data.startswith(_OFFICE_SIGNATURES):
        text = decode(data, name=name, encoding=encoding)
        if is_usgs_sounding(text):
            return read_usgs_sounding(text, name=name)
        if is_site_arrays(text):
            return read_site_arrays(text, name=name)
        if is_kiknet_profile(text):
            return [read_kiknet_profile(text, name=name)]
        if is_knet_soil(text):
            return [read_knet_soil(text, name=name)]
        if is_nied_station_list(text):
            return [Place(*station) for station in read_nied_stations(text)]
    lon = place_roles()[1]
    expected = expected_headers(VS, *COUNT_ROLES, lon, *CONE_ROLES[:2])
    expected += [] if for_velocity else expected_headers(*PROPERTY_ROLES)
    table = parse_table(
        data, name=name, encoding=encoding, expected=expected, sheet=sheet
    )
    return _read_table(table, for_velocity)


def _refuse_other_formats(data: bytes, name: str) -> None:
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    for kind, (signature, remedy) in _NOT_READ.items():
        if re.search(signature, start, re.MULTILINE | re.IGNORECASE):
            raise InputError(
                f"{name} is in the {kind} format, which we do not read. {remedy}"
            )


def _read_table(table: Table, for_velocity: bool) -> Iterable[_Item]:
    if not len(table):
        raise InputError(f"{table.name} is no boring log: it has no rows of values.")
    table = replace(table, cells=[*map(without_dittos, table.cells)])
    is_layered = is_layer_table(table)
    if is_sounding_table(table):
        # A cone's table may also hold an N or a Vs, and a log a layer's mean qc.
        has_vs = for_velocity and has_role(table, KIND, VS)
        if not is_layered or (has_friction(table) and not has_vs):
            return read_sounding_table(table)
    if is_layered:
        return read_layer_table(table, for_velocity=for_velocity)
    if not for_velocity and is_laboratory_table(table):
        return read_laboratory_table(table)
    if all(has_role(table, KIND, role) for role in place_roles()[:3]):
        reading = account(table, KIND, place_roles(for_velocity=for_velocity))
        places = read_places(reading, for_velocity=for_velocity)
        count = len({place.name for place in places})
        # Depths and soils mark a log whose values went unrecognised.
        marks = any(has_role(table, KIND, role) for role in DEPTH_ROLES)
        marks_needed = 2 if count == len(places) else 1
        is_log = marks + has_role(table, KIND, SOIL) >= marks_needed
        if count * 2 > len(places) and not is_log:
            return places
    raise InputError(
        f"{table.name} is no boring log. A layer table needs a column vs or n_value, "
        "a cone sounding qc and fs, and a table of positions one row a boring with "
        "name, lon and lat; this has "
        f"{name_some((repr(header[:30]) for header in table.headers), most=12)}. Name "
        'a column as in --column "n_value=HEADER".'
    )


def _nothing_read(paths: Paths, failures: list[Failure]) -> str:
    if len(failures) == 1:
        return failures[0]
    if failures:
        return "\n".join([f"All {len(failures):,} files or borings failed:", *failures])
    return (
        f"{name_some(as_paths(paths)) or 'The input'} holds no boring log. Give boring "
        "XML or a layer table with a column vs or n_value; a list of positions only "
        "places such logs."
    )
