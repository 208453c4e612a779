"""Spikes and clipping, found from the samples of one component."""

import numpy as np

from geolevee.arrays import Floats
from geolevee.signals.selection import CLIPPED, SPIKED

# Sound records reach 5.5 and 1; see docs/records.md.
SPIKE_RATIO = 12.0
PILE_RATIO = 2.0
_BURST_S = 0.1
_BESIDE_S = 1.0
# How near the extreme a sample must be, as a share of it, and how many must be so near.
# A logger's limit is exact; a sensor's is blurred by noise and the anti-alias filter.
_RAILS = ((0.00002, 3), (0.01, 12), (0.04, 20), (0.12, 40))
# Rounding flattens the crests of a weak record over a count or two.
_FEWEST_COUNTS = 12


def find_faults(gal: Floats, time_step_s: float) -> tuple[str, ...]:
    """`CLIPPED`, `SPIKED`, both or neither."""
    found = {
        CLIPPED: pile_ratio(gal) > PILE_RATIO,
        SPIKED: spike_ratio(gal, time_step_s) > SPIKE_RATIO,
    }
    return tuple(fault for fault, applies in found.items() if applies)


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
        _pile(side, share * side.max(), count_gal, fewest)
        for side in (centred, -centred)
        for share, fewest in _RAILS
    )


def _pile(gal: Floats, width_gal: float, count_gal: float, fewest: int) -> float:
    short_gal = gal.max() - gal
    top = np.flatnonzero(short_gal <= width_gal)
    if len(top) < fewest or not width_gal:
        return 0.0
    # A steady wave also returns to one height, but always by the same path.
    is_flat = (top[2:] - top[:-2] == 2).any()
    if not is_flat and (np.diff(np.sort(gal[top - 1])) > 4 * width_gal).sum() < 2:
        return 0.0
    band_gal = max(4 * width_gal, _FEWEST_COUNTS * count_gal)
    return len(top) / max(int((short_gal <= band_gal).sum()) - len(top), 1)
