"""Triggering from SPT and CPT: Boulanger and Idriss (2014), report UCD/CGM-14/01.

FS = CRR·MSF·Kσ / CSR, for sand-like soil under level ground. Depths are in m and
stresses in kPa. `n` is (N1)60cs, and `q` is qc1Ncs.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from geolevee.arrays import Floats

# One atmosphere, rounded as in the programs that the equations were checked against.
PA_KPA = 100.0
# The ln scatter of resistance. The deterministic curve lies this far below the median.
SPT_SCATTER, CONE_SCATTER = 0.13, 0.20
# As in the worked example of Idriss and Boulanger (2008).
ROD_ABOVE_GROUND_M = 1.5
_MOST_N, _MOST_Q = 46.0, 254.0
_MOST_ITERATIONS, _TOLERANCE = 100, 1e-4


def n60(n_value: Floats, depth_m: Floats, energy_ratio_percent: float) -> Floats:
    """The blow count at 60% of the hammer's energy, corrected for short rods."""
    step = np.searchsorted([3, 4, 6, 10], depth_m + ROD_ABOVE_GROUND_M, side="right")
    rod = np.array([0.75, 0.80, 0.85, 0.95, 1.0])[step]
    return np.asarray(n_value * rod * energy_ratio_percent / 60)


def spt_fines_increment(fines_pct: Floats) -> Floats:
    fines = fines_pct + 0.01
    return np.asarray(np.exp(1.63 + 9.7 / fines - (15.7 / fines) ** 2))


def clean_sand_n(n_60: Floats, effective_kpa: Floats, fines_pct: Floats) -> Floats:
    """(N1)60cs."""
    increment, relief = spt_fines_increment(fines_pct), PA_KPA / effective_kpa

    def improved(n: Floats) -> Floats:
        exponent = 0.784 - 0.0768 * np.sqrt(np.minimum(n, _MOST_N))
        return np.asarray(np.minimum(relief**exponent, 1.7) * n_60 + increment)

    return _settled(improved, n_60)


def clean_sand_q(
    qc_kpa: Floats, effective_kpa: Floats, fines_pct: Floats, pa_kpa: float = PA_KPA
) -> Floats:
    """qc1Ncs. The sign before 9.7 is rightly not that of the SPT."""
    fines, ln_relief = fines_pct + 2, np.log(pa_kpa / effective_kpa)
    share = np.exp(1.63 - 9.7 / fines - (15.7 / fines) ** 2)

    def improved(q: Floats) -> Floats:
        exponent = 1.338 - 0.249 * q.clip(21, _MOST_Q) ** 0.264
        qc1n = np.minimum(np.exp(exponent * ln_relief), 1.7) * (qc_kpa / pa_kpa)
        return np.asarray(qc1n + (11.9 + qc1n / 14.6) * share)

    return _settled(improved, qc_kpa / pa_kpa)


def spt_strength_ratio(
    n: Floats, effective_kpa: Floats, magnitude: ArrayLike
) -> Floats:
    """CRR·MSF·Kσ."""
    n = np.minimum(n, _MOST_N)
    shape = n / 14.1 + (n / 126) ** 2 - (n / 23.6) ** 3 + (n / 25.4) ** 4
    c_sigma = 1 / (18.9 - 2.55 * np.sqrt(np.minimum(n, 37)))
    return _strength(shape, 1.09 + (n / 31.5) ** 2, c_sigma, effective_kpa, magnitude)


def cone_strength_ratio(
    q: Floats, effective_kpa: Floats, magnitude: ArrayLike
) -> Floats:
    """CRR·MSF·Kσ."""
    q = np.minimum(q, _MOST_Q)
    shape = q / 113 + (q / 1000) ** 2 - (q / 140) ** 3 + (q / 137) ** 4
    c_sigma = 1 / (37.3 - 8.27 * np.minimum(q, 211) ** 0.264)
    return _strength(shape, 1.09 + (q / 180) ** 3, c_sigma, effective_kpa, magnitude)


def stress_ratio_per_g(
    depth_m: Floats, total_kpa: Floats, effective_kpa: Floats, magnitude: ArrayLike
) -> Floats:
    """CSR for a PGA of 1 g."""
    alpha = -1.012 - 1.126 * np.sin(depth_m / 11.73 + 5.133)
    beta = 0.106 + 0.118 * np.sin(depth_m / 11.28 + 5.142)
    rd = np.exp(alpha + beta * np.asarray(magnitude))
    return np.asarray(0.65 * rd * total_kpa / effective_kpa)


def triggering_probability(fs: Floats, scatter: float, pga_sigma: float) -> Floats:
    """That one layer liquefies. With exact shaking, it is 16% at FS = 1."""
    return np.asarray(ndtr(-(np.log(fs) + scatter) / np.hypot(scatter, pga_sigma)))


def _strength(
    shape: Floats,
    most_msf: Floats,
    c_sigma: Floats,
    effective_kpa: Floats,
    magnitude: ArrayLike,
) -> Floats:
    duration = 8.64 * np.exp(-np.asarray(magnitude) / 4) - 1.325
    msf = 1 + (np.minimum(most_msf, 2.2) - 1) * duration
    k_sigma = 1 - np.minimum(c_sigma, 0.3) * np.log(effective_kpa / PA_KPA)
    return np.asarray(np.exp(shape - 2.80) * msf * np.minimum(k_sigma, 1.1))


def _settled(improved: Callable[[Floats], Floats], value: Floats) -> Floats:
    """The resistance and the exponent that normalises it depend on each other."""
    for _ in range(_MOST_ITERATIONS):
        value, before = improved(value), value
        if not (np.abs(value - before) > _TOLERANCE).any():
            break
    return value
