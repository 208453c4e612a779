"""One value a station from the peaks of its channels, in any format of station file."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, geometric_mean
from typing import NamedTuple, Self

from geolevee.errors import name_some, warn
from geolevee.language import phrase
from geolevee.measures import PGA, PGV, Measure
from geolevee.signals import selection
from geolevee.signals.selection import Candidate, Selection, select, sensor_kind

# Two sensors on one ground nearly always agree this well.
_RIVAL_FACTOR = 2.0
# Sound horizontals nearly always agree this well in PGV, and a spike adds little to it.
_AGREEING_FACTOR = 3.0
# Round figures for PGV over PGA, and for the vertical PGA over a horizontal one.
_USUAL_CM_S_PER_G, _USUAL_VERTICAL_SHARE = 60.0, 0.6
# KiK-net numbers its borehole sensor 1, and its surface sensor 2.
KIK_NET_BOREHOLE = ("NS1", "EW1")
SEED_CODE = r"[BCEHS][GHLNP][ZNE1-3]"
_UNSOUND = {
    selection.DEAD: phrase("{name} (dead)"),
    selection.SPIKED: phrase("{name} (spiked)"),
    selection.DOWNHOLE: phrase("{name} (downhole)"),
}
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
    is_oriented: bool = True

    @property
    def is_seismometer(self) -> bool:
        return sensor_kind(self.channel) == "seismometer"

    def value(self, measure: Measure) -> float:
        return self.peaks.get(measure, Peak(math.nan)).value

    def with_fault(self, fault: str) -> Self:
        """Any earlier fault of a peak stands."""
        peaks = {m: p._replace(fault=p.fault or fault) for m, p in self.peaks.items()}
        return replace(self, peaks=peaks)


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
    combined = {}
    for measure in measures:
        combined[measure], dead = _combine(readings, measure, faults)
        # A channel that is dead in PGA or PGV is dead at every period.
        if measure in (PGA, PGV):
            faults = dict.fromkeys(dead, selection.DEAD) | faults
    return combined


def channel_name(written: str) -> str:
    """In capitals, with any location code first: `HNE.01` and `hne_01` are `01.HNE`."""
    name = written.strip().upper().removesuffix(".")
    after = re.fullmatch(rf"({SEED_CODE})(?:[._ -]+(\w{{0,2}})|\.--)", name)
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
        _UNSOUND[why].format(name=candidates[at].name).lstrip()
        if why in _UNSOUND
        else f"{candidates[at].name} ({why} and much higher)".lstrip()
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
            one.value(measure) * selection.DEAD_BESIDE_VERTICAL < up.value(measure)
            for measure in one.peaks
        )
    ]


def _spiked(readings: Sequence[Reading]) -> list[int]:
    """Horizontals far above their twin in PGA, where the twin is the likelier."""
    return [
        row
        for row, one in enumerate(readings)
        for twin in readings
        if twin.sensor == one.sensor
        and not (one.vertical or twin.vertical)
        and one.value(PGA) > selection.DEAD_FACTOR * twin.value(PGA)
        and one.value(PGA) * twin.value(PGA) > _likely_g(one, twin, readings) ** 2
    ]


def _likely_g(high: Reading, low: Reading, readings: Sequence[Reading]) -> float:
    """The PGA that a third witness suggests: the vertical, or the PGV. Else NaN."""
    agree = high.value(PGV) < _AGREEING_FACTOR * low.value(PGV)
    from_pgv_g = high.value(PGV) / _USUAL_CM_S_PER_G
    # A spike adds little to PGV, so a PGV in proportion vouches for the PGA.
    if not agree and high.value(PGA) < 1.25 * from_pgv_g:
        return from_pgv_g
    for up in readings:
        if up.vertical and up.sensor == high.sensor and up.value(PGA) > 0:
            return up.value(PGA) / _USUAL_VERTICAL_SHARE
    return from_pgv_g if agree else math.nan
