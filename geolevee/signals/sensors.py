"""One recording's sensors, put to the selection that every station file meets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from geolevee.signals import selection
from geolevee.signals.channels import Channel
from geolevee.signals.faults import find_faults
from geolevee.signals.record import Record
from geolevee.signals.selection import Candidate, select, sensor_kind

Sensors = Mapping[Record, Sequence[Channel]]

# Near a fault a sound vertical can be several times the horizontals.
_DEAD_BESIDE_VERTICAL = 3 * selection.DEAD_FACTOR


def choose(sensors: Sensors, *, kept: bool) -> list[Record]:
    """The best surface sensor's record, then every borehole's, each with its faults.

    `sensors` holds each record with the channels that it was assembled from. `kept` is
    the user's word that the station is sound.
    """
    by_rate = sorted(sensors, key=lambda record: record.time_step_s)
    surface = {one: sensors[one] for one in by_rate if one.sensor == "surface"}
    boreholes = [{one: sensors[one]} for one in sensors if one not in surface]
    return [_best(rivals, kept) for rivals in (surface, *boreholes) if rivals]


def _best(rivals: Sensors, kept: bool) -> Record:
    pairs = [
        (record, candidate)
        for record, channels in rivals.items()
        for candidate in _candidates(channels)
    ]
    doubted = select([one for _, one in pairs])
    used = doubted.used
    if kept and len(used) < 2:
        used = select([replace(one, kept=True) for _, one in pairs]).used
    best = pairs[used[0] if used else 0][0]
    faults, notes = [], list(best.notes)
    for row, (record, one) in enumerate(pairs):
        reason = doubted.reasons.get(row)
        if record is not best:
            if not one.vertical:
                notes.append(f"{one.sensor} {one.name} is {reason or 'spare'}, unused")
        elif one.vertical:
            if one.faults:
                verdict = "kept" if kept else "unused"
                notes.append(f"{one.name} is {', '.join(one.faults)}, {verdict}")
        elif row not in used:
            faults.append(f"{one.name} is {reason}")
        elif reason:
            notes.append(f"{one.name} is {reason}, kept")
    spoilt = any(r is best and one.vertical and one.faults for r, one in pairs)
    return replace(
        best,
        vertical_gal=None if spoilt and not kept else best.vertical_gal,
        faults=tuple(faults),
        notes=tuple(notes),
        kept=kept,
    )


def _candidates(channels: Sequence[Channel]) -> Iterator[Candidate]:
    """Flat channels are in no record, and copies count once."""
    live = {one.direction: one for one in channels if np.ptp(one.gal)}.values()
    peaks = {one: float(np.abs(one.gal - one.gal.mean()).max()) for one in live}
    faults = {one: find_faults(one.gal, one.time_step_s) for one in live}
    vertical_gal = sum(peaks[one] for one in live if one.vertical and not faults[one])
    for one in live:
        dead = peaks[one] * _DEAD_BESIDE_VERTICAL < vertical_gal
        yield Candidate(
            name=one.direction,
            sensor=one.instrument,
            peak=peaks[one],
            vertical=one.vertical,
            kind=sensor_kind(one.direction),
            # A borehole's record is judged as such, not against the surface's.
            depth_m=abs(one.depth_m) if one.sensor == "surface" else np.nan,
            faults=(selection.DEAD,) if dead else faults[one],
        )
