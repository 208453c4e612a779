"""From the layers of a boring to Iwasaki's PL, its probability, and strains.

Both methods make a layer's factor of safety inversely proportional to PGA. A layer is
therefore described by its `critical_g`, the PGA at which that factor is 1.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from geolevee.arrays import Floats

DEPTH_M = 20.0
PL_LEVELS = (5, 15)

# Zhang, Robertson and Brachman (2002): at each FS, strain in percent is a·q^b. Up to
# the last column's q, the first row holds instead.
_ZHANG = np.array(
    [
        (0.5, 102.0, -0.82, 0),
        (0.6, 2411.0, -1.45, 147),
        (0.7, 1701.0, -1.42, 110),
        (0.8, 1690.0, -1.46, 80),
        (0.9, 1430.0, -1.48, 60),
        (1.0, 64.0, -0.93, 0),
        (1.1, 11.0, -0.65, 0),
        (1.2, 9.7, -0.69, 0),
        (1.3, 7.6, -0.71, 0),
        (2.0, 0.0, 0.0, 0),
    ]
)


def depth_weights(top_m: Floats, bottom_m: Floats) -> Floats:
    """The integral of 10 − 0.5 z over each layer's part above 20 m."""
    top_m, bottom_m = np.minimum(top_m, DEPTH_M), np.minimum(bottom_m, DEPTH_M)
    return np.asarray((bottom_m - top_m) * (10 - 0.25 * (top_m + bottom_m)))


def potential_index(fs: Floats, weights: Floats) -> Floats:
    """PL, from 0 to 100. The layers lie along the last axis of `fs`."""
    return np.asarray(np.maximum(1 - fs, 0) @ weights)


def pga_reaching(level: float, critical_g: Floats, weights: Floats) -> float:
    """The PGA above which PL passes `level`; infinite if no shaking takes it there.

    With only the k weakest layers, PL is Σw − Σw·critical/PGA. The true PL is the
    greatest of those sums, so it passes the level as soon as any of them does.
    """
    order = np.argsort(critical_g)
    spare = np.cumsum(weights[order]) - level
    moment = np.cumsum((weights * critical_g)[order])
    return float((moment[spare > 0] / spare[spare > 0]).min(initial=np.inf))


def probability_above(threshold_g: ArrayLike, pga: Floats, sigma: Floats) -> Floats:
    """That lognormal shaking passes a threshold: 0 or 1 if exact, NaN if unknown.

    All layers feel the same PGA and PL rises with it, so at `pga_reaching` this is
    exactly the probability that PL passes its level.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        margin = np.log(pga / np.asarray(threshold_g))
        above = np.where(sigma == 0, np.heaviside(margin, 0), ndtr(margin / sigma))
    return np.asarray(above)


def spt_strain(fs: Floats, n: Floats) -> Floats:
    """Volumetric strain, as a fraction, from (N1)60cs.

    Ishihara and Yoshimine (1992), in the form of Idriss and Boulanger (2008).
    """
    limit = 1.859 * np.maximum(1.1 - np.sqrt(n / 46), 0) ** 3
    held = np.maximum(n, 7)
    alpha = 0.032 + 0.69 * np.sqrt(held) - 0.13 * held
    rising = 0.035 * np.maximum(2 - fs, 0) * (1 - alpha) / np.maximum(fs - alpha, 1e-12)
    shear = np.minimum(np.minimum(limit, rising), 0.08)
    return np.asarray(1.5 * np.exp(-0.369 * np.sqrt(n)) * shear)


def cone_strain(fs: Floats, q: Floats) -> Floats:
    """Volumetric strain, as a fraction, from qc1Ncs; linear in FS between curves."""
    levels, factor, power, from_q = _ZHANG.T
    held = q.clip(33, 200)[:, None]
    curves = factor * np.exp(power * np.log(held))
    curves = np.where(held > from_q, curves, curves[:, :1])
    position = np.interp(fs, levels, np.arange(len(levels)))
    below = np.minimum(np.nan_to_num(position).astype(int), len(levels) - 2)
    low, high = (curves[np.arange(len(q)), below + step] for step in (0, 1))
    return np.asarray((low + (position - below) * (high - low)) / 100)
