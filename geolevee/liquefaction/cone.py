"""What a cone's readings say of the soil. Pressures are in kPa."""

import numpy as np

from geolevee.arrays import Floats
from geolevee.liquefaction.boulanger_idriss import PA_KPA

WATER_KN_M3 = 9.81
CLAY_LIKE_INDEX = 2.6
AREA_RATIO = 0.8


def corrected_tip_kpa(qc_kpa: Floats, u2_kpa: Floats) -> Floats:
    """qt, which is qc where no pore pressure was measured."""
    return np.asarray(qc_kpa + (1 - AREA_RATIO) * np.nan_to_num(u2_kpa))


def unit_weight_kn_m3(qt_kpa: Floats, fs_kpa: Floats) -> Floats:
    """Robertson and Cabal (2010), held at no less than 1.5 times that of water."""
    friction_pct = np.maximum(100 * fs_kpa / qt_kpa, 0.1)
    ratio = 0.27 * np.log10(friction_pct) + 0.36 * np.log10(qt_kpa / PA_KPA) + 1.236
    return np.asarray(WATER_KN_M3 * np.maximum(ratio, 1.5))


def behaviour_index(
    qt_kpa: Floats,
    fs_kpa: Floats,
    total_kpa: Floats,
    effective_kpa: Floats,
    pa_kpa: float = PA_KPA,
) -> Floats:
    """Ic, with the stress exponent chosen as by Robertson and Wride (1998)."""
    net_kpa = np.maximum(qt_kpa - total_kpa, 1e-6)
    friction = 1.22 + np.log10(np.maximum(100 * fs_kpa / net_kpa, 0.1))

    def index(exponent: float) -> Floats:
        tip = np.maximum(net_kpa / pa_kpa * (pa_kpa / effective_kpa) ** exponent, 1)
        return np.asarray(np.hypot(3.47 - np.log10(tip), friction))

    clay, sand = index(1.0), index(0.5)
    coarser = np.where(sand > CLAY_LIKE_INDEX, index(0.75), sand)
    return np.where(clay >= CLAY_LIKE_INDEX, clay, coarser)


def fines_pct(index: Floats) -> Floats:
    """Boulanger and Idriss (2014), with no calibration to the site."""
    return np.asarray(np.clip(80 * index - 137, 0, 100))
