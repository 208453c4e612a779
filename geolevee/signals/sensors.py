"""One recording's sensors: their spikes and clipping, and the choice among them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from geolevee.arrays import Floats
from geolevee.signals import selection
from geolevee.signals.channels import Channel
from geolevee.signals.record import Record
from geolevee.signals.selection import (
    CLIPPED,
    INTERRUPTED,
    SPIKED,
    Candidate,
    select,
    sensor_kind,
)

Sensors = Mapping[Record, Sequence[Channel]]

# docs/records.md says what sound records reach.
SPIKE_RATIO = 12.0
PILE_RATIO = 2.0
_BURST_S = 0.1
_BESIDE_S = 1.0
# How near the extreme a sample must be, as a share of it, and how many must be so near.
# A logger's limit is exact; a sensor's is blurred by noise and the anti-alias filter.
_RAILS = ((0.00002, 3), (0.01, 12), (0.04, 20))
# Likewise for plateaus, which noise spreads wider.
_PLATEAUS = (
    (0.01, 8),
    (0.02, 10),
    (0.04, 12),
    (0.07, 16),
    (0.11, 20),
    (0.17, 24),
    (0.25, 30),
)
# Rounding flattens the crests of a weak record over a count or two.
_FEWEST_COUNTS = 12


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
    faults = {one: _faults(one, [c for c in live if c is not one]) for one in live}
    vertical_gal = sum(peaks[one] for one in live if one.vertical and not faults[one])
    for one in live:
        dead = peaks[one] * selection.DEAD_BESIDE_VERTICAL < vertical_gal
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


def _faults(channel: Channel, others: Sequence[Channel]) -> tuple[str, ...]:
    found = channel.faults or find_faults(channel.gal, channel.time_step_s)
    return (SPIKED,) if not found and _peaks_alone(channel, others) else found


def _peaks_alone(channel: Channel, others: Sequence[Channel]) -> bool:
    """A smooth glitch has no step, but the other components are quiet during it."""
    size_gal = np.abs(channel.gal - np.median(channel.gal))
    peak_s = channel.span_s[0] + size_gal.argmax() * channel.time_step_s
    for other in others:
        theirs_gal = np.abs(other.gal - np.median(other.gal))
        times_s = other.span_s[0] + np.arange(len(other.gal)) * other.time_step_s
        then_gal = theirs_gal[np.abs(times_s - peak_s) <= _BESIDE_S].max(initial=0)
        if then_gal * SPIKE_RATIO > size_gal.max() or then_gal * 3 > theirs_gal.max():
            return False
    return bool(others)


# Faults found from the samples of one component.


def find_faults(gal: Floats, time_step_s: float) -> tuple[str, ...]:
    """Any of `CLIPPED`, `SPIKED` and `INTERRUPTED`."""
    found = {
        CLIPPED: pile_ratio(gal) > PILE_RATIO,
        SPIKED: spike_ratio(gal, time_step_s) > SPIKE_RATIO,
        INTERRUPTED: _has_filled_gap(gal, time_step_s),
    }
    return tuple(fault for fault, applies in found.items() if applies)


def _has_filled_gap(gal: Floats, time_step_s: float) -> bool:
    """Whether a constant stands in for lost samples, with shaking on both sides."""
    changes = np.flatnonzero(np.diff(gal))
    beside, range_gal = round(_BESIDE_S / time_step_s), np.ptp(gal)
    for run in np.flatnonzero(np.diff(changes) >= beside / 2):
        start, stop = changes[run] + 1, changes[run + 1] + 1
        sides = gal[max(0, start - beside) : start], gal[stop : stop + beside]
        if gal.min() < gal[start] < gal.max() and all(
            np.ptp(side) > range_gal / 10 and len(np.unique(side)) > _FEWEST_COUNTS
            for side in sides
        ):
            return True
    return False


def spike_ratio(gal: Floats, time_step_s: float) -> float:
    """The largest step at the peak, over the steps of the second before or after it.

    Ground motion leaves a coda; an electrical fault is over at once. The upper quartile
    stands for each side, so that a burst or a second spike does not hide the first.
    """
    size_gal = np.abs(gal - np.median(gal))
    peak, steps_gal = int(size_gal.argmax()), np.abs(np.diff(gal))
    burst, beside = (max(2, round(s / time_step_s)) for s in (_BURST_S, _BESIDE_S))
    jump_gal = steps_gal[max(0, peak - burst) : peak + burst].max()
    if jump_gal <= size_gal[peak] / 4:
        return 0.0
    sides = steps_gal[max(0, peak - beside) : peak], steps_gal[peak : peak + beside]
    usual_gal = max(np.quantile(one, 0.75) for one in sides if len(one) >= beside // 3)
    return float(jump_gal / max(usual_gal, 1e-6 * jump_gal))


def pile_ratio(gal: Floats) -> float:
    """The samples at either extreme, over those just short of it.

    About a rounded crest, a band three times as wide holds as many samples again, so
    the ratio is 1 or less. Clipping piles them up at the limit.
    """
    centred = gal - np.median(gal)
    count_gal = np.diff(np.unique(gal)).min(initial=np.ptp(gal))
    return max(
        ratio(side.max() - side, share * side.max(), count_gal, fewest)
        for side in (centred, -centred)
        for ratio, limits in ((_at_rail, _RAILS), (_on_plateaus, _PLATEAUS))
        for share, fewest in limits
    )


def _at_rail(
    short_gal: Floats, width_gal: float, count_gal: float, fewest: int
) -> float:
    """Over the whole record, which finds crests cut for only a sample or two."""
    top = np.flatnonzero(short_gal <= width_gal)
    if len(top) < fewest or not width_gal:
        return 0.0
    # A steady wave also returns to one height, but always by the same path.
    is_flat = (top[2:] - top[:-2] == 2).any()
    paths = np.diff(np.sort(short_gal[top - 1])) > 4 * width_gal
    if not is_flat and paths.sum() < 2:
        return 0.0
    band_gal = max(4 * width_gal, _FEWEST_COUNTS * count_gal)
    return len(top) / max(int((short_gal <= band_gal).sum()) - len(top), 1)


def _on_plateaus(
    short_gal: Floats, width_gal: float, count_gal: float, fewest: int
) -> float:
    """Over the crests that reach the limit, since lower ones would hide a noisy one."""
    on_top = short_gal <= width_gal
    if on_top.sum() < fewest:
        return 0.0
    in_band = short_gal <= max(3 * width_gal, _FEWEST_COUNTS * count_gal)
    crest = np.cumsum(~in_band)
    reaching, lengths = np.unique(crest[on_top], return_counts=True)
    # One or two may be broad crests, and a few samples do not show a crest's shape.
    if len(reaching) < 3 or lengths.max() < 4:
        return 0.0
    flanks = np.isin(crest[in_band & ~on_top], reaching).sum()
    # Noise calls for this narrower band, which holds less of a rounded crest.
    return float(on_top.sum() / max(1.25 * flanks, 1))
