"""The Japan Road Association's FL (Specifications for Highway Bridges, 2002 and 2017).

FL = Cw·RL / L. Depths are in m, stresses in kPa, and N is as measured in Japan.
"""

import numpy as np

from geolevee.arrays import Floats

DEEPEST_WATER_M = 10.0
COARSEST_D50_MM = 10.0
GRAVEL_D50_MM = 2.0
# Soil is too plastic to assess when it passes both.
MOST_FINES_PCT = 35.0
MOST_PLASTICITY = 15.0


def adjusted_n(
    n_value: Floats,
    effective_kpa: Floats,
    fines_pct: Floats,
    d50_mm: Floats,
    *,
    edition: int,
) -> Floats:
    """Na: the blow count, normalised for stress and corrected for grain size."""
    n1 = 170 * n_value / (effective_kpa + 70)
    fines = np.maximum(fines_pct, 10)  # below which there is no correction
    if edition == 2017:
        factor = np.where(fines < 40, (fines + 20) / 30, (fines - 16) / 12)
        sandy = factor * (n1 + 2.47) - 2.47
    else:
        factor = np.where(fines < 60, (fines + 40) / 50, fines / 20 - 1)
        sandy = factor * n1 + (fines - 10) / 18
    coarseness = np.maximum(d50_mm / GRAVEL_D50_MM, 1)
    gravelly = (1 - 0.36 * np.log10(coarseness)) * n1
    return np.asarray(np.where(d50_mm >= GRAVEL_D50_MM, gravelly, sandy))


def strength_ratio(na: Floats, *, edition: int, motion_type: int) -> Floats:
    """R = Cw·RL. Motion is of type 1 at a plate boundary, and of type 2 inland."""
    loose = np.where(na < 14, 0.85 * na + 2.1, na) if edition == 2017 else na
    rl = 0.0882 * np.sqrt(loose / 1.7) + 1.6e-6 * np.maximum(na - 14, 0) ** 4.5
    cw = 1.0 if motion_type == 1 else np.clip(3.3 * rl + 0.67, 1, None)
    return np.asarray(np.where((rl > 0.4) & (motion_type == 2), 2.0, cw) * rl)


def stress_ratio_per_g(
    depth_m: Floats, total_kpa: Floats, effective_kpa: Floats
) -> Floats:
    """L for a seismic coefficient of 1. It has no magnitude, nor a factor of 0.65."""
    return np.asarray((1 - 0.015 * depth_m) * total_kpa / effective_kpa)
