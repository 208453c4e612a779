"""One value a station from the peaks of its channels, in any format of station file."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, geometric_mean
from typing import NamedTuple

from geolevee.errors import name_some, warn
from geolevee.measures import PGA, PGV, Measure
from geolevee.signals import selection
from geolevee.signals.selection import Candidate, Selection, select, sensor_kind

# Broadband seismometers and their loggers saturate within this range of velocity.
SATURATION_CM_S = (0.3, 3.0)
# Where PGV is lower or not listed: the low end of that range, at 5 Hz.
SATURATION_G = 0.01
# Two sensors on one ground nearly always agree this well.
_RIVAL_FACTOR = 2.0
# Sound horizontals nearly always agree this well in PGV, and a spike adds little to it.
_AGREEING_FACTOR = 3.0
# KiK-net numbers its borehole sensor 1, and its surface sensor 2.
KIK_NET_BOREHOLE = ("NS1", "EW1")
_UNSOUND = (selection.DEAD, selection.SPIKED, selection.DOWNHOLE)
_WORDING = {
    selection.VERTICAL: "the channel is vertical",
    selection.DOWNHOLE: "the sensor is below the surface",
    selection.CLIPPED: "clipped: a seismometer at the velocity where it saturates",
}


class Peak(NamedTuple):
    """A value in our units, or NaN; `fault` is a reason not to use it."""

    value: float
    fault: str = ""
    ln_sigma: float = math.nan


@dataclass(frozen=True)
class Reading:
    """The peaks of one channel."""

    channel: str
    peaks: Mapping[Measure, Peak]
    sensor: str = ""
    vertical: bool = False
    depth_m: float = math.nan


class Combined(NamedTuple):
    """A station's value, or else a note and the doubtful value that `--keep` takes.

    `used` are positions among the readings. `dropped` names the horizontals that were
    found faulty or downhole beside those, or that read much higher.
    """

    value: float = math.nan
    note: str = ""
    withheld: float = math.nan
    ln_sigma: float = math.nan
    used: tuple[int, ...] = ()
    dropped: tuple[str, ...] = ()


def combine(readings: Sequence[Reading]) -> dict[Measure, Combined]:
    """For each measure, the geometric mean of the channels that count."""
    measures = sorted({measure for one in readings for measure in one.peaks})
    faults = dict.fromkeys(_spiked(readings), selection.SPIKED)
    faults |= dict.fromkeys(_dead_beside_vertical(readings), selection.DEAD)
    faults |= dict.fromkeys(_clipped(readings), selection.CLIPPED)
    combined = {}
    for measure in measures:
        combined[measure], dead = _combine(readings, measure, faults)
        # A channel that is dead in PGA or PGV is dead at every period.
        if measure in (PGA, PGV):
            faults = dict.fromkeys(dead, selection.DEAD) | faults
    return combined


def channel_name(written: str) -> str:
    """In capitals, with any location code first: `HNE.01` and `hne_01` are `01.HNE`."""
    name = written.strip().upper()
    after = re.fullmatch(r"([BCEHS][GHLNP][ZNE1-3])(?:[._ -]+(\w{0,2})|\.--)", name)
    return ".".join(filter(None, after.groups()[::-1])) if after else name


def sensor_of(channel: str) -> str:
    """`01.HNE` is of the sensor `01.HN`; names such as `NS` or `090` tell nothing."""
    seed = re.fullmatch(r"(.*\.)?[A-Z]{2}[A-Z1-3]", channel)
    return channel[:-1] if seed else channel.rpartition(".")[0]


def warn_of_dropped(
    stations: Iterable[tuple[str, Mapping[Measure, Combined]]], name: str
) -> None:
    """Name the unsound channels of stations that are used without them."""
    dropped = [
        f"{station} {channel}"
        for station, measures in stations
        for channel in dict.fromkeys(c for m in measures.values() for c in m.dropped)
    ]
    if dropped:
        warn(
            f"{name}: {len(dropped):,} channels were dropped, and their "
            f"stations' other channels used: {name_some(dropped, most=20)}."
        )


def _combine(
    readings: Sequence[Reading], measure: Measure, faults: Mapping[int, str]
) -> tuple[Combined, list[int]]:
    """One measure's value, and the positions of the dead channels."""
    rows = [row for row, one in enumerate(readings) if measure in one.peaks]
    peaks = [readings[row].peaks[measure] for row in rows]
    candidates = [
        _candidate(readings[row], peak, faults.get(row, ""))
        for row, peak in zip(rows, peaks, strict=True)
    ]
    chosen = select(candidates)
    dead = [rows[at] for at, why in chosen.reasons.items() if why == selection.DEAD]
    if not chosen.used:
        withheld, sigma = _mean(peaks, _if_kept(candidates))
        return Combined(math.nan, _note(chosen), withheld, sigma), dead
    value, sigma = _mean(peaks, chosen.used)
    dropped = tuple(
        f"{candidates[at].name} ({why})".lstrip()
        if why in _UNSOUND
        else f"{candidates[at].name} ({why}, and much higher)".lstrip()
        for at, why in chosen.reasons.items()
        if why in _UNSOUND
        or (why != selection.VERTICAL and peaks[at].value > _RIVAL_FACTOR * value)
    )
    used = tuple(rows[at] for at in chosen.used)
    return Combined(value, "", math.nan, sigma, used, dropped), dead


def _candidate(reading: Reading, peak: Peak, fault: str) -> Candidate:
    return Candidate(
        name=reading.channel,
        sensor=reading.sensor,
        peak=peak.value,
        vertical=reading.vertical,
        kind=sensor_kind(reading.channel),
        depth_m=reading.depth_m,
        faults=tuple(filter(None, [peak.fault or fault])),
    )


def _if_kept(candidates: Sequence[Candidate]) -> tuple[int, ...]:
    """The channels that count once the faults of those with a value are overruled."""
    return select([replace(c, faults=()) if c.peak > 0 else c for c in candidates]).used


def _mean(peaks: Sequence[Peak], rows: Sequence[int]) -> tuple[float, float]:
    if not rows:
        return math.nan, math.nan
    values = [peaks[row].value for row in rows]
    value = geometric_mean(values) if len(set(values)) > 1 else values[0]
    return value, fmean(peaks[row].ln_sigma for row in rows)


def _note(chosen: Selection) -> str:
    """A surface horizontal's reason says more than that another channel is vertical."""
    why = min(
        chosen.reasons.values(),
        key=lambda why: (why == selection.VERTICAL, why == selection.DOWNHOLE),
    )
    return _WORDING.get(why, why)


def _value(reading: Reading, measure: Measure) -> float:
    return reading.peaks.get(measure, Peak(math.nan)).value


def _clipped(readings: Sequence[Reading]) -> list[int]:
    """Peaks cannot show a flat top, so reaching the range is taken as clipping."""
    low, high = SATURATION_CM_S
    saturated = {
        one.sensor
        for one in readings
        if sensor_kind(one.channel) == "seismometer"
        and (
            low <= _value(one, PGV) <= high
            or (not _value(one, PGV) >= low and _value(one, PGA) >= SATURATION_G)
        )
    }
    return [row for row, one in enumerate(readings) if one.sensor in saturated]


def _dead_beside_vertical(readings: Sequence[Reading]) -> list[int]:
    """Horizontals far below their vertical in every peak, which a spike is not."""
    return [
        row
        for row, one in enumerate(readings)
        for up in readings
        if up.vertical
        and not one.vertical
        and up.sensor == one.sensor
        and not any(peak.fault for peak in up.peaks.values())
        and all(
            _value(one, measure) * selection.DEAD_BESIDE_VERTICAL < _value(up, measure)
            for measure in one.peaks
        )
    ]


def _spiked(readings: Sequence[Reading]) -> list[int]:
    """Horizontals far above their twin in PGA, though the two agree in PGV."""
    horizontals = {row: one for row, one in enumerate(readings) if not one.vertical}
    return [
        row
        for row, one in horizontals.items()
        if any(
            twin.sensor == one.sensor
            and _value(one, PGA) > selection.DEAD_FACTOR * _value(twin, PGA)
            and _value(one, PGV) < _AGREEING_FACTOR * _value(twin, PGV)
            for twin in horizontals.values()
        )
    ]
