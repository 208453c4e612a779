"""Single components as files hold them, and their grouping into records."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.measures import GAL_PER_G
from geolevee.signals.record import Record, Sensor
from geolevee.signals.selection import SURFACE_DEPTH_M

MAX_SAMPLES = 2_000_000
MAX_ACCELERATION_G = 10
RATES_HZ = (10, 2000)
SHORTEST_S = 1.0
_SKEW_DEG = 5.0


@dataclass(frozen=True, eq=False)
class Channel:
    """One component of acceleration. `instrument` tells a station's sensors apart.

    `elevation_m` is given only where it is all that tells how deep a sensor is.
    `faults` are those that only its reader could see.
    """

    file: str
    station: str
    gal: Floats
    time_step_s: float
    direction: str
    vertical: bool
    azimuth_deg: float = math.nan
    sensor: Sensor = "surface"
    instrument: str = ""
    depth_m: float = math.nan
    elevation_m: float = math.nan
    lon: float = math.nan
    lat: float = math.nan
    start: datetime | None = None
    earthquake: str = ""
    notes: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()

    @property
    def span_s(self) -> tuple[float, float]:
        """Start and end on a common clock; channels with no clock start together."""
        start_s = self.start.timestamp() if self.start else 0.0
        return start_s, start_s + len(self.gal) * self.time_step_s


def checked(channel: Channel) -> Channel:
    """The channel, unless it cannot be ground motion. Bad coordinates become NaN."""
    step_s, count = channel.time_step_s, len(channel.gal)
    if not channel.station:
        raise InputError("The station is not named; add its code to the header.")
    if not 0.999 / RATES_HZ[1] <= step_s <= 1.001 / RATES_HZ[0]:
        raise InputError(
            f"The time step is {step_s:g} s; records must have {RATES_HZ[0]} to "
            f"{RATES_HZ[1]:,} samples a second."
        )
    if not SHORTEST_S / step_s <= count <= MAX_SAMPLES:
        raise InputError(
            f"{channel.direction} has {count:,} samples; a record must last "
            f"{SHORTEST_S:g} s or more and have at most {MAX_SAMPLES:,}."
        )
    peak_g = np.abs(channel.gal).max() / GAL_PER_G
    if not peak_g <= MAX_ACCELERATION_G:
        raise InputError(
            f"{channel.direction} reaches {peak_g:.4g} g, but ground motion stays "
            f"under {MAX_ACCELERATION_G} g; check the unit and the values."
        )
    if channel.start and not 1900 < channel.start.year < 2200:
        raise InputError(f"The year is {channel.start.year}; check the header.")
    # Single precision holds a 24-bit logger's counts, and halves a large download.
    channel = replace(channel, gal=channel.gal.astype(np.float32))
    lon, lat = channel.lon, channel.lat
    if -180 <= lon <= 360 and abs(lat) <= 90 and (lon, lat) != (0, 0):
        return channel
    return replace(channel, lon=math.nan, lat=math.nan)


def sensor_at(depth_m: float) -> Sensor:
    """A sensor well above the ground is no more at the surface than one below it."""
    return "borehole" if abs(depth_m) > SURFACE_DEPTH_M else "surface"


def group_by_sensor(channels: Iterable[Channel]) -> list[list[list[Channel]]]:
    """The channels of each sensor of each recording, by station, then by time.

    A recording is one station's channels that name the same earthquake and share more
    than half of their time.
    """
    stations = defaultdict(list)
    for channel in sorted(channels, key=lambda one: (one.station, one.span_s)):
        stations[channel.station, channel.earthquake].append(channel)
    groups = []
    for members in stations.values():
        for recording in _recordings(members):
            sensors = defaultdict(list)
            for channel in _by_elevation(recording):
                sensors[channel.sensor, channel.instrument].append(channel)
            groups.append(list(sensors.values()))
    return groups


def _by_elevation(channels: Sequence[Channel]) -> list[Channel]:
    levels_m = np.array([one.elevation_m for one in channels])
    depths_m = np.fmax.reduce(levels_m) - levels_m
    return [
        replace(one, depth_m=depth_m, sensor=sensor_at(depth_m)) if depth_m > 0 else one
        for one, depth_m in zip(channels, depths_m, strict=True)
    ]


def _recordings(channels: Sequence[Channel]) -> list[list[Channel]]:
    recordings = [[channels[0]]]
    for channel in channels[1:]:
        first_s, first_end_s = recordings[-1][0].span_s
        start_s, end_s = channel.span_s
        shorter_s = min(first_end_s - first_s, end_s - start_s)
        if min(first_end_s, end_s) - start_s > shorter_s / 2:
            recordings[-1].append(channel)
        else:
            recordings.append([channel])
    return recordings


def assemble(channels: Sequence[Channel]) -> Record:
    """One sensor's channels as a record, cut to the time that they share."""
    distinct = _without_copies(channels)
    live = [channel for channel in distinct if np.ptp(channel.gal) > 0]
    notes = [note for channel in distinct for note in channel.notes]
    notes += [f"{one.direction} is flat, unused" for one in distinct if one not in live]
    horizontals = [channel for channel in live if not channel.vertical]
    horizontals.sort(key=lambda one: (np.nan_to_num(one.azimuth_deg) + 45) % 180)
    verticals = [channel for channel in live if channel.vertical]
    _check_geometry(horizontals, verticals)
    series = _shared_samples(horizontals + verticals)
    first = next((one for one in live if math.isfinite(one.lon)), live[0])
    cut_s = (max(len(one.gal) for one in live) - len(series[0])) * first.time_step_s
    if cut_s > 1:
        notes.append(f"{cut_s:.1f} s cut, to the time that the components share")
    return Record(
        station=first.station,
        lon=first.lon,
        lat=first.lat,
        sensor=first.sensor,
        time_step_s=first.time_step_s,
        horizontals_gal=tuple(series[: len(horizontals)]),
        vertical_gal=series[-1] if verticals else None,
        earthquake=first.earthquake,
        start=max((one.start for one in live if one.start), default=None),
        files=tuple(dict.fromkeys(channel.file for channel in distinct)),
        notes=tuple(dict.fromkeys(notes)),
    )


def _without_copies(channels: Sequence[Channel]) -> list[Channel]:
    """An archive beside its unpacked files gives every channel twice."""
    kept: dict[str, Channel] = {}
    for channel in channels:
        earlier = kept.setdefault(channel.direction, channel)
        if not np.array_equal(earlier.gal, channel.gal):
            raise InputError(
                f"There are two different {channel.direction} components of one "
                "recording; remove one."
            )
    return list(kept.values())


def _check_geometry(
    horizontals: Sequence[Channel], verticals: Sequence[Channel]
) -> None:
    channels = [*horizontals, *verticals]
    if not horizontals:
        raise InputError("No horizontal component has motion; add the missing files.")
    if len(horizontals) > 2 or len(verticals) > 1:
        raise InputError(
            f"One sensor has components {', '.join(c.direction for c in channels)}; "
            "keep two horizontals and one vertical."
        )
    angle_deg = abs(horizontals[0].azimuth_deg - horizontals[-1].azimuth_deg) % 180
    if len(horizontals) == 2 and abs(angle_deg - 90) > _SKEW_DEG:
        raise InputError(
            f"The horizontals are {angle_deg:g}° apart, not 90°; check their azimuths."
        )
    steps_s = [channel.time_step_s for channel in channels]
    if not math.isclose(min(steps_s), max(steps_s), rel_tol=1e-6):
        raise InputError("The components differ in sampling rate; resample them.")


def _shared_samples(channels: Sequence[Channel]) -> list[Floats]:
    start_s = max(channel.span_s[0] for channel in channels)
    skips = [round((start_s - one.span_s[0]) / one.time_step_s) for one in channels]
    pairs = list(zip(channels, skips, strict=True))
    count = min(len(channel.gal) - skip for channel, skip in pairs)
    for channel, skip in pairs:
        if not skip <= np.abs(channel.gal - channel.gal.mean()).argmax() < skip + count:
            raise InputError(
                f"{channel.direction} peaks at a time that another component does not "
                "cover, so one is cut short; fetch the files again."
            )
    return [channel.gal[skip : skip + count] for channel, skip in pairs]


def label_earthquakes(records: Sequence[Record]) -> list[Record]:
    """Give an earthquake to the records whose files name none.

    Records that overlap in time are of one earthquake: the one that others among them
    name, or else one named after their earliest start.
    """
    timed = sorted(
        (record.start, row) for row, record in enumerate(records) if record.start
    )
    episodes: dict[datetime, list[int]] = {}
    end_s = -math.inf
    for start, row in timed:
        if start.timestamp() > end_s:
            rows = episodes[start] = []
        rows.append(row)
        duration_s = len(records[row].horizontals_gal[0]) * records[row].time_step_s
        end_s = max(end_s, start.timestamp() + duration_s)
    labelled = list(records)
    for start, rows in episodes.items():
        named = {records[row].earthquake for row in rows} - {""}
        label = named.pop() if len(named) == 1 else f"{start:%Y-%m-%d %H:%M:%S %Z}"
        for row in rows:
            if not records[row].earthquake:
                labelled[row] = replace(records[row], earthquake=label)
    return labelled
