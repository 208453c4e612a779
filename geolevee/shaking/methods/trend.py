"""How one earthquake may depart from its model with distance and with Vs30."""

from dataclasses import dataclass

import numpy as np

from geolevee.arrays import Floats

REFERENCE_VS30 = 400.0
# Prior standard deviations of the slopes in ln(Rrup + 10), Rrup/100 km and ln Vs30.
SLOPE_SD = (0.17, 0.14, 0.14)
# Overlapping bumps let similar ground at a similar distance share a departure, which
# is how a wrong nonlinear site term shows.
BUMP_SD = 0.09
BUMP_LN_VS30, BUMP_VS30_WIDTH = (-0.9, -0.3, 0.3, 0.9), 0.5
BUMP_LN_DISTANCE, BUMP_DISTANCE_WIDTH = (3.0, 4.2, 5.4), 0.9
# In ln distance beyond the farthest station.
FADE_WIDTH = 0.4


@dataclass(frozen=True)
class Trend:
    """Drift terms whose coefficients have unit prior variance.

    What the stations show is never extrapolated. The terms hold their end values
    outside the stations' range of Vs30 and nearer than the nearest station, and fade
    to nothing beyond the farthest. Their uncertainty goes on growing. Give `around` a
    Vs30 held within the model's range, and the terms stop at the ends of that too.
    """

    vs30_range: tuple[float, float]
    rrup_range_km: tuple[float, float]
    centres: tuple[float, ...]

    @classmethod
    def around(cls, vs30: Floats, rrup_km: Floats) -> "Trend":
        """Terms centred on the stations, so that the event term stays their level."""
        return cls(
            vs30_range=(float(vs30.min()), float(vs30.max())),
            rrup_range_km=(float(rrup_km.min()), float(rrup_km.max())),
            centres=tuple(_terms(vs30, rrup_km).mean(axis=1).tolist()),
        )

    def at(self, vs30: Floats, rrup_km: Floats) -> tuple[Floats, Floats]:
        """The terms, a row each, and the variance that they leave unaccounted for."""
        held_vs30 = vs30.clip(*self.vs30_range)
        held_km = rrup_km.clip(*self.rrup_range_km)
        terms = _terms(held_vs30, held_km)
        terms -= np.array(self.centres, terms.dtype)[:, None]
        past_distance = np.log((rrup_km + 10) / (held_km + 10))
        variance = (SLOPE_SD[0] * past_distance) ** 2
        variance += (SLOPE_SD[2] * np.log(vs30 / held_vs30)) ** 2
        if (past_distance > 0).any():
            kept = np.exp(-((np.maximum(past_distance, 0) / FADE_WIDTH) ** 2))
            variance += (1 - kept**2) * np.einsum("ij,ij->j", terms, terms)
            terms *= kept
        return terms, variance


def _terms(vs30: Floats, rrup_km: Floats) -> Floats:
    ln_vs30, ln_distance = np.log(vs30 / REFERENCE_VS30), np.log(rrup_km + 10)
    by_vs30 = _bumps(ln_vs30, BUMP_LN_VS30, BUMP_VS30_WIDTH) * BUMP_SD
    by_distance = _bumps(ln_distance, BUMP_LN_DISTANCE, BUMP_DISTANCE_WIDTH)
    slopes = ln_distance, rrup_km / 100, ln_vs30
    shape = len(by_vs30), *by_distance.shape
    # Filled in place, since on a grid these are the largest arrays.
    terms = np.empty(
        (len(slopes) + shape[0] * shape[1], len(vs30)), np.result_type(*slopes)
    )
    terms[: len(slopes)] = [sd * x for sd, x in zip(SLOPE_SD, slopes, strict=True)]
    np.multiply(by_vs30[:, None], by_distance, out=terms[len(slopes) :].reshape(shape))
    return terms


def _bumps(values: Floats, centres: tuple[float, ...], width: float) -> Floats:
    bumps: Floats = values - np.array(centres, values.dtype)[:, None]
    np.square(bumps, out=bumps)
    bumps *= -(width**-2)
    return np.exp(bumps, out=bumps)
