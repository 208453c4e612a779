"""Which of one station's channels count, whatever file they came from.

Readers describe each channel as a `Candidate`; `select` alone decides among them.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["accelerometer", "unknown", "seismometer"]

VERTICAL, DOWNHOLE, DEAD = "vertical", "downhole", "dead"
CLIPPED, SPIKED, INTERRUPTED = "clipped", "spiked", "interrupted by a gap"
SEISMOMETER, SECOND_SENSOR = "a seismometer beside an accelerometer", "a second sensor"

# A vault or a posthole still counts as the surface.
SURFACE_DEPTH_M = 2.0
# The peaks of two sound horizontals seldom differ by a factor of more than 4.
DEAD_FACTOR = 6.0
# Near a fault a sound vertical can be several times the horizontals.
DEAD_BESIDE_VERTICAL = 3 * DEAD_FACTOR

_PREFERENCE: tuple[Kind, ...] = ("accelerometer", "unknown", "seismometer")


@dataclass(frozen=True)
class Candidate:
    """One channel. Those of one instrument share a `sensor`.

    `peak` is in any unit common to the station, and `depth_m` is below the ground;
    either is NaN if unknown. `faults` are reasons that the reader found, such as
    `CLIPPED`. `kept` is the user's word that the channel is sound: it overrides faults
    and the test for dead channels, but makes no vertical or downhole channel count.
    """

    name: str
    sensor: str = ""
    peak: float = math.nan
    vertical: bool = False
    kind: Kind = "unknown"
    depth_m: float = math.nan
    faults: tuple[str, ...] = ()
    kept: bool = False


class Selection(NamedTuple):
    """Positions among the candidates: those that count, and why each other does not."""

    used: tuple[int, ...]
    reasons: dict[int, str]


def select(candidates: Sequence[Candidate]) -> Selection:
    """The sound horizontals of the station's best surface sensor, if it has any.

    An accelerometer is best, since a seismometer saturates in strong motion. Then comes
    the sensor with two sound horizontals, then the shallower, then the first.
    """
    reasons = {
        row: reason for row, one in enumerate(candidates) if (reason := _unfit(one))
    }
    sensors: dict[str, dict[int, Candidate]] = {}
    for row, one in enumerate(candidates):
        if row not in reasons:
            sensors.setdefault(one.sensor, {})[row] = one
    clipped = [candidates[row].peak for row, why in reasons.items() if why == CLIPPED]
    reasons |= dict.fromkeys(_dead(sensors.values(), clipped), DEAD)
    live = [[row for row in rows if row not in reasons] for rows in sensors.values()]
    live = sorted(filter(None, live), key=lambda r: _rank([candidates[i] for i in r]))
    for row in (row for rows in live[1:] for row in rows):
        kinds = candidates[live[0][0]].kind, candidates[row].kind
        outranked = kinds == ("accelerometer", "seismometer")
        reasons[row] = SEISMOMETER if outranked else SECOND_SENSOR
    return Selection(tuple(live[0]) if live else (), dict(sorted(reasons.items())))


def sensor_kind(channel: str) -> Kind:
    """What the instrument letter of a SEED code, as in `HNE` or `00.BHZ`, says."""
    code = re.fullmatch(r"(?:.*[._-])?[BCDEFGHS]([A-Z])[A-Z1-3]", channel.upper())
    if code and code[1] in "NLG":
        return "accelerometer"
    return "seismometer" if code and code[1] in "HP" else "unknown"


def _unfit(one: Candidate) -> str:
    if one.vertical:
        return VERTICAL
    if one.depth_m > SURFACE_DEPTH_M:
        return DOWNHOLE
    if one.peak <= 0:
        return DEAD
    return "" if one.kept else ", ".join(one.faults)


def _dead(sensors: Iterable[dict[int, Candidate]], clipped: list[float]) -> list[int]:
    """Channels far below their twin, or below both horizontals of another sensor.

    The ground moved at least as much as the `clipped` peaks say.
    """
    peaks = [
        {row: one for row, one in sensor.items() if one.peak > 0} for sensor in sensors
    ]
    agreed = max(
        (min(one.peak for one in pair.values()) for pair in peaks if len(pair) > 1),
        default=0.0,
    )
    agreed = max(agreed, min(clipped)) if len(clipped) > 1 else agreed
    return [
        row
        for sensor in peaks
        for row, one in sensor.items()
        if not one.kept
        and one.peak * DEAD_FACTOR < max(agreed, *(t.peak for t in sensor.values()))
    ]


def _rank(sensor: Sequence[Candidate]) -> tuple[int, int, float]:
    first = sensor[0]
    depth_m = first.depth_m if first.depth_m > 0 else 0.0
    return _PREFERENCE.index(first.kind), -min(len(sensor), 2), depth_m
