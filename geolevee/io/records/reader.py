"""Accelerograms from files, folders and archives, whatever their format."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from geolevee.errors import InputError, name_some, warn
from geolevee.io.archives import Member, Paths, iter_files
from geolevee.io.records import jma, knet, peer_at2, seed
from geolevee.io.records.inventory import is_station_xml, read_inventory
from geolevee.io.records.station_list import answers_to, locate, read_station_list
from geolevee.io.text import decode
from geolevee.language import phrase
from geolevee.parallel import Workers
from geolevee.signals.channels import (
    Channel,
    assemble,
    checked,
    group_by_sensor,
    label_earthquakes,
)
from geolevee.signals.record import Record
from geolevee.signals.sensors import choose

_TEXT_FORMATS = (
    (knet.is_knet, knet.read_knet),
    (knet.is_knet_csv, knet.read_knet_csv),
    (jma.is_jma, jma.read_jma),
    (peer_at2.is_at2, peer_at2.read_at2),
)
_HEAD_BYTES = 2000
_MOST_WARNINGS = 10

UNKNOWN = "Not a K-NET, KiK-net, JMA CSV, PEER AT2, miniSEED or SAC accelerogram."

_CESMD = "the network's data centre or strongmotioncenter.org"
# COSMOS comes first, because its first line begins as CSMIP's does.
_UNREAD_FORMATS = (
    ("COSMOS", r"\A.*\(Format v\d+\.\d+ with +\d+ text lines", _CESMD),
    ("USGS SMC", r"\A\d (?:(?:UN)?CORRECTED ACC|VELOC|DISPL|RESPONSE|FOURIER)", _CESMD),
    (
        "CSMIP (V1, V2 or V3)",
        r"\A(?:(?:Un)?corrected accelerogram|Response and Fourier amplitude)",
        _CESMD,
    ),
    ("ESM (DYNA) ASCII", r"\AEVENT_NAME:.*\nEVENT_ID:", "esm-db.eu"),
)


class Failure(NamedTuple):
    """A file that was left out, and why."""

    file: str
    reason: str


@dataclass(frozen=True)
class RecordSet:
    """The records, surface and borehole, by station and time; and what was left out."""

    records: list[Record]
    failures: list[Failure]


def read_records(
    paths: Paths,
    *,
    earthquake: str | None = None,
    coordinates: str | os.PathLike[str] | None = None,
    inventory: Paths | None = None,
    units: str | None = None,
    keep: str | Collection[str] = (),
    jobs: int | None = None,
) -> RecordSet:
    """Read accelerograms, recognised by content, and group their components.

    `earthquake` keeps the records whose label contains that text. `coordinates` is a
    station list for records that carry no position. miniSEED and SAC need `inventory`
    (StationXML) if they hold counts, and `units` otherwise. `keep` names stations
    whose records count despite their faults. A file that cannot be used is warned of
    and listed in `failures`; if none can, that is an `InputError`.
    """
    if units is not None and units not in seed.GAL_PER_UNIT:
        raise InputError(f"units is {units!r}; use {', '.join(seed.GAL_PER_UNIT)}.")
    positions = None if coordinates is None else read_station_list(coordinates)
    metadata = read_inventory(inventory) if inventory else None
    keep = [keep] if isinstance(keep, str) else list(keep)
    read = partial(_read_member, units=units, inventory=metadata)
    results = list(Workers(jobs).map(read, iter_files(paths)))
    channels = [one for found, _ in results for one in found]
    failures = [one for _, failed in results for one in failed]
    records = []
    for recording in group_by_sensor(channels):
        sensors = {}
        for group in recording:
            try:
                sensors[assemble(group)] = group
            except InputError as error:
                files = dict.fromkeys(channel.file for channel in group)
                failures += [Failure(file, str(error)) for file in files]
        kept = any(answers_to(recording[0][0].station, name) for name in keep)
        records += choose(sensors, kept=kept)
    _report_failures(failures, any_read=bool(records))
    records = _of_earthquake(label_earthquakes(records), earthquake)
    if positions is not None:
        records = locate(records, positions)
    _report_notes(records)
    _report_unmatched(keep, records)
    return RecordSet(records, failures)


def _refuse(error: InputError) -> None:
    raise error


def parse_channels(
    data: bytes,
    name: str,
    *,
    units: str | None = None,
    inventory: Any = None,
    leave_out: Callable[[InputError], None] = _refuse,
) -> list[Channel]:
    """The channels in one file's bytes.

    With `leave_out`, one unusable channel of a miniSEED file does not cost the others.
    """
    # Absurd values overflow on their way to being refused.
    with np.errstate(all="ignore"):
        if seed.seed_format(data):
            return seed.read_seed(
                data, name, units=units, inventory=inventory, leave_out=leave_out
            )
        return [checked(channel) for channel in _parse_text(data, name)]


def is_accelerogram(data: bytes) -> bool:
    """Whether the bytes start as one of the formats that `parse_channels` reads."""
    return bool(seed.seed_format(data) or _text_reader(data))


def _parse_text(data: bytes, name: str) -> list[Channel]:
    if read := _text_reader(data):
        return read(decode(data, name=name).lstrip(), name)
    raise InputError(
        _why_unread(_head(data)) if data else "The file is empty; fetch it again."
    )


def _text_reader(data: bytes) -> Callable[[str, str], list[Channel]] | None:
    head = _head(data)
    return next((read for recognises, read in _TEXT_FORMATS if recognises(head)), None)


def _head(data: bytes) -> str:
    # The marks of each format are ASCII, so they show whatever the encoding is.
    marks = data[:_HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore")
    return "\n".join(marks.lstrip().splitlines())


def _read_member(
    member: Member, *, units: str | None, inventory: Any
) -> tuple[list[Channel], list[Failure]]:
    channels: list[Channel] = []
    errors: list[InputError] = []
    try:
        if not is_station_xml(data := member.read()):
            channels = parse_channels(
                data,
                member.name,
                units=units,
                inventory=inventory,
                leave_out=errors.append,
            )
        elif inventory is None:
            raise InputError("It is StationXML; give it with --inventory.")
    except InputError as error:
        errors.append(error)
    reasons = list(dict.fromkeys(map(str, errors)))
    if channels:
        return channels, [
            Failure(phrase(f"part of {member.name}"), why) for why in reasons
        ]
    return [], [Failure(member.name, why) for why in reasons[:1]]


def _report_failures(failures: Sequence[Failure], *, any_read: bool) -> None:
    files = defaultdict(list)
    for failure in sorted(failures, key=lambda one: one.reason == UNKNOWN):
        files[failure.reason].append(failure.file)
    lines = [f"{name_some(names, most=3)}: {reason}" for reason, names in files.items()]
    if not any_read:
        causes = (
            "\n".join(lines[:_MOST_WARNINGS])
            or "There are no files in the paths given."
        )
        raise InputError(f"No record could be read. {causes}")
    for line in lines[:_MOST_WARNINGS]:
        warn(f"Left out {line}")
    if len(lines) > _MOST_WARNINGS:
        warn(f"{len(failures):,} files were left out in all; --json lists them.")


def _of_earthquake(records: list[Record], text: str | None) -> list[Record]:
    if text is None:
        return records
    kept = [one for one in records if text.casefold() in one.earthquake.casefold()]
    if not kept:
        labels = sorted({repr(record.earthquake) for record in records})
        raise InputError(
            f"No record is of an earthquake labelled {text!r}; give part of one of "
            f"{name_some(labels, most=10)}."
        )
    if len(kept) < len(records):
        warn(f"Left out {len(records) - len(kept):,} record(s) of other earthquakes.")
    return kept


def _report_notes(records: Sequence[Record]) -> None:
    noted = [f"{one.station} ({'; '.join(one.notes)})" for one in records if one.notes]
    if noted:
        warn(f"{len(noted):,} record(s) were read with a note: {name_some(noted)}.")


def _report_unmatched(keep: Sequence[str], records: Sequence[Record]) -> None:
    stations = dict.fromkeys(one.station for one in records)
    for name in keep:
        if not any(answers_to(station, name) for station in stations):
            warn(
                f"--keep {name} does nothing: no record of that station was read. "
                f"The stations are {name_some(stations)}."
            )


def _why_unread(head: str) -> str:
    """What a file that starts with this text is, and the way round."""
    for name, mark, source in _UNREAD_FORMATS:
        if re.search(mark, head, re.IGNORECASE):
            return (
                f"It is in the {name} format, which is not read. Give the recording as "
                f"miniSEED or SAC with its StationXML (try {source}), or give the "
                "agency's table of peaks to geolevee shake --stations."
            )
    return UNKNOWN
