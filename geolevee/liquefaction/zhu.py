"""The map model of Zhu, Baise and Thompson (2017), as USGS runs it.

That form is the general model with the limits of Allstadt and others (2022).
"""

import numpy as np
from scipy.special import expit

from geolevee.arrays import Floats


def index(
    *,
    pga: Floats,
    pgv: Floats,
    magnitude: float | Floats,
    vs30: Floats,
    precipitation_mm: Floats,
    water_km: Floats,
    water_table_m: Floats,
) -> Floats:
    """The model's P, which is not the chance that a point liquefies.

    PGA is in g and PGV in cm/s. `water_km` is to the nearer of coast and river.
    """
    scaled = np.minimum(pgv, 150) * expit(2 * (magnitude - 6))
    logit = (
        8.801
        + 0.334 * np.log(scaled)
        - 1.918 * np.log(vs30)
        + 0.0005408 * np.minimum(precipitation_mm, 2500)
        - 0.2054 * water_km
        - 0.0333 * water_table_m
    )
    is_cut = (pgv < 3) | (pga < 0.1) | (vs30 > 620)
    return np.where(np.isnan(logit + pga), np.nan, expit(logit) * ~is_cut)


def area_fraction(p: Floats) -> Floats:
    """The share of the ground that liquefies, and 0 where the model is cut off."""
    return np.where(p == 0, 0.0, 0.4915 / (1 + 42.4 * np.exp(-9.165 * p)) ** 2)
