"""Scenario bedrock motions: accelerograms, or a table that places them on a mesh."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.io.archives import Member, Paths, as_paths, iter_files
from geolevee.io.records.reader import is_accelerogram, parse_channels
from geolevee.io.records.seed import GAL_PER_UNIT
from geolevee.io.tables import units as table_units
from geolevee.io.tables.positions import on_one_datum, position_roles
from geolevee.io.tables.reader import Table, parse_table, read_table
from geolevee.io.tables.roles import Role, account
from geolevee.io.text import read_bytes
from geolevee.measures import GAL_PER_G
from geolevee.progress import track
from geolevee.signals.channels import Channel, checked
from geolevee.signals.processing import process
from geolevee.signals.record import Record
from geolevee.signals.scenarios import TIME_STEP_S, Scenario, resampled

MESH_TABLE = "mesh.csv"
MAX_SCENARIOS = 200
MAX_DURATION_S = 1000.0
_TIME = ("time", "t", "時刻", "時間")
_MESH_ROLES = [Role(name, (name,), required=True) for name in ("scenario", "file")]


class _Motion(NamedTuple):
    channel: Channel
    lon: float = np.nan
    lat: float = np.nan


def read_scenarios(paths: Paths, *, units: str | None = None) -> list[Scenario]:
    """One scenario for each horizontal component.

    A table of `scenario`, `file`, `lon` and `lat` puts motions on a mesh; a folder
    that holds one named mesh.csv stands for it. `units` is for miniSEED and SAC.
    """
    if units is not None and units not in GAL_PER_UNIT:
        raise InputError(f"units is {units!r}; use {', '.join(GAL_PER_UNIT)}.")
    scenarios: list[Scenario] = []
    for path in map(Path, as_paths(paths)):
        table = _mesh_table(path)
        if table is None:
            scenarios += _common(path, units)
        else:
            scenarios += _on_mesh(table, path if path.is_dir() else path.parent, units)
    if not 0 < len(scenarios) <= MAX_SCENARIOS:
        raise InputError(
            f"There are {len(scenarios):,} horizontal motions; give 1 to "
            f"{MAX_SCENARIOS}. Motions on a mesh need a table named {MESH_TABLE}."
        )
    return scenarios


def _mesh_table(path: Path) -> Table | None:
    if (path / MESH_TABLE).is_file():
        return read_table(path / MESH_TABLE, expected=["scenario"])
    if not path.is_file() or path.suffix.lower() not in (".csv", ".xlsx"):
        return None
    if is_accelerogram(read_bytes(path)):
        return None
    try:
        table = read_table(path, expected=["scenario"])
    except InputError:
        return None  # Reading it as an accelerogram will say what is wrong.
    return table if table.find("scenario") else None


def _common(path: Path, units: str | None) -> list[Scenario]:
    channels, failures = [], []
    for member in iter_files(path):
        if PurePath(member.name).name.lower() == MESH_TABLE:
            # Its centres would otherwise each pass for a motion of the whole area.
            raise InputError(
                f"{member.name} puts motions on a mesh; give that file itself, "
                "unpacked if it is in an archive."
            )
        try:
            channels += _horizontals(member, units)
        except InputError as error:
            failures.append(str(error))
    if failures and not channels:
        raise InputError(f"No motion could be read. {name_some(failures, most=2)}")
    if failures:
        warn(f"Left out {len(failures):,} file(s): {name_some(failures, most=2)}")
    return [
        _scenario(f"{PurePath(one.file).name} {one.direction}", [_Motion(one)])
        for one in channels
    ]


def _on_mesh(table: Table, folder: Path, units: str | None) -> Iterator[Scenario]:
    reading = account(table, "motions", [*_MESH_ROLES, *position_roles(required=True)])
    names, files = reading.texts("scenario"), reading.texts("file")
    lon, lat = reading.numbers("lon"), reading.numbers("lat")
    lon, lat, _ = on_one_datum(reading, lon, lat, crs=None, crs_option="a GIS")
    valid = (np.abs(lon) <= 360) & (np.abs(lat) <= 90)
    valid &= np.array(
        [bool(name and file) for name, file in zip(names, files, strict=True)], bool
    )
    if not valid.all():
        raise InputError(
            f"{table.where(int(valid.argmin()))}: give a scenario, a file, and the "
            "centre's longitude and latitude in degrees."
        )
    for name in dict.fromkeys(names):
        rows = [row for row, own in enumerate(names) if own == name]
        components = defaultdict(list)
        for row in track(rows, f"Reading {name}", len(rows)):
            try:
                for member in iter_files(folder / files[row].replace("\\", "/")):
                    for channel in _horizontals(member, units):
                        motion = _Motion(channel, lon[row], lat[row])
                        components[channel.direction].append(motion)
            except InputError as error:
                raise InputError(f"{table.where(row)}: {error}") from error
        centres = sorted({(lon[row], lat[row]) for row in rows})
        for direction, motions in components.items():
            if sorted((one.lon, one.lat) for one in motions) != centres:
                raise InputError(
                    f"{table.name}: {name} has {len(centres):,} centres and "
                    f"{len(motions):,} {direction} motions; give each centre one of "
                    "each component, named alike."
                )
            yield _scenario(f"{name} {direction}", motions)


def _horizontals(member: Member, units: str | None) -> list[Channel]:
    data = member.read()
    try:
        channels = _time_table(data, member.name) or parse_channels(
            data, member.name, units=units
        )
        for channel in channels:
            _check(channel)
    except InputError as error:
        raise InputError(f"{member.name}: {error}") from error
    return [channel for channel in channels if not channel.vertical]


def _check(channel: Channel) -> None:
    step_s = channel.time_step_s
    if step_s > 1.001 * TIME_STEP_S or len(channel.gal) * step_s > MAX_DURATION_S:
        raise InputError(
            f"It has {len(channel.gal):,} samples {step_s:g} s apart; give at most "
            f"{MAX_DURATION_S:g} s, with a step of {TIME_STEP_S} s or less."
        )
    if channel.faults:
        raise InputError(f"{channel.direction} is {', '.join(channel.faults)}.")
    if not channel.vertical and not np.ptp(channel.gal):
        raise InputError(f"{channel.direction} is constant, so it is no motion.")


def _time_table(data: bytes, name: str) -> list[Channel]:
    """A time column, and a column for each component with its unit in the header."""
    is_table = PurePath(name).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")
    if not is_table or is_accelerogram(data):
        return []
    try:
        table = parse_table(data, name=name, expected=_TIME)
    except InputError:
        if data.lstrip(b"\xef\xbb\xbf")[:4].lower() == b"time":
            raise
        return []
    time = table.find(*_TIME)
    columns = [one for one in table.columns if one.unit in table_units.ACCELERATION_G]
    if time is None:
        return []
    if not columns:
        raise InputError("State each component's unit in its header, as in NS (gal).")
    if unused := [one.header for one in table.columns if one not in (time, *columns)]:
        warn(f"{name}: left out {name_some(unused)}, for want of a unit such as (gal).")
    steps_s = np.diff(time.numbers({"s": 1.0}))
    if not steps_s.size or not np.ptp(steps_s) < 0.1 * steps_s.mean():
        raise InputError("Times must rise in equal steps, with no row or time missing.")
    return [
        checked(
            Channel(
                file=name,
                station=name,
                gal=_complete(column.numbers(table_units.ACCELERATION_G), table),
                time_step_s=float(steps_s.mean()),
                direction=column.header,
                vertical=column is table.find("ud", "up", "z", "vertical", "上下"),
            )
        )
        for column in columns
    ]


def _complete(acceleration_g: Floats, table: Table) -> Floats:
    if np.isnan(acceleration_g).any():
        row = table.row_numbers[int(np.isnan(acceleration_g).argmax())]
        raise InputError(f"Row {row} has a blank sample; fill every cell.")
    return acceleration_g * GAL_PER_G


def _scenario(name: str, motions: Sequence[_Motion]) -> Scenario:
    channels = [motion.channel for motion in motions]
    duration_s = max(len(one.gal) * one.time_step_s for one in channels)
    rows = []
    for one in channels:
        record = Record(name, np.nan, np.nan, one.sensor, one.time_step_s, (one.gal,))
        (gal,) = process(record, highpass_hz=0).horizontals_gal
        rows.append(resampled(gal, one.time_step_s, duration_s).astype(np.float32))
    lon, lat = np.array([(motion.lon, motion.lat) for motion in motions]).T
    return Scenario(name, np.array(rows), lon, lat)
