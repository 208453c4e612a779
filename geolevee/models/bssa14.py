"""Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30(3)."""

import math

import numpy as np

from geolevee.arrays import Floats
from geolevee.language import phrase
from geolevee.measures import PGA, Measure
from geolevee.models.base import Limits, Prediction, Sites
from geolevee.models.tabulated import Row, TabulatedModel, check_option
from geolevee.source.event import Event

_CONSTANTS = {"unspecified": "e0", "strike_slip": "e1", "normal": "e2", "reverse": "e3"}
_ATTENUATION = {
    "global": "dc3_global",
    "japan": "dc3_japan_italy",
    "italy": "dc3_japan_italy",
    "china": "dc3_china_turkey",
    "turkey": "dc3_china_turkey",
}


class Bssa2014(TabulatedModel):
    """Crustal earthquakes; Rjb; the nonlinear site term of Seyhan and Stewart.

    `z1_m`, one depth to Vs = 1 km/s for all sites, adds the basin term: relative to
    Japan's mean depths in that region, and to California's elsewhere.
    """

    tectonic_types = ("crustal",)
    table_name = "bssa_2014"

    def __init__(self, region: str = "global", *, z1_m: float | None = None) -> None:
        check_option("bssa14", region, _ATTENUATION)
        self.region, self.z1_m = region, z1_m
        self.name = f"bssa14:{region}"
        terms = "global" if region == "global" else region.title()
        self.description = phrase(f"Boore et al. (2014), {terms} attenuation")
        if z1_m is not None:
            self.name += f" (z1 {z1_m:g} m)"
            self.description += f", z1 = {z1_m:g} m"

    def predict(self, event: Event, sites: Sites, measure: Measure) -> Prediction:
        row = self.table[measure]
        ln_pga = self._ln_rock(self.table[PGA], event, sites)
        ln_rock = ln_pga if measure == PGA else self._ln_rock(row, event, sites)
        ln_median = ln_rock + ln_site_amplification(row, sites.vs30, ln_pga)
        if self.z1_m is not None and measure.period_s >= 0.65:
            excess_km = (self.z1_m - self._mean_z1_m(sites.vs30)) / 1000
            ln_median += np.minimum(row["f6"] * excess_km, row["f7"])
        weight = min(max(event.magnitude - 4.5, 0), 1)
        tau = row["tau1"] + (row["tau2"] - row["tau1"]) * weight
        return Prediction(ln_median, tau, _phi(row, sites, weight))

    def limits(self, event: Event) -> Limits:
        largest = 7 if event.mechanism == "normal" else 8.5
        return {"magnitude": (3, largest), "rjb_km": (0, 400), "vs30": (150, 1500)}

    def _ln_rock(self, row: Row, event: Event, sites: Sites) -> Floats:
        excess = event.magnitude - row["Mh"]
        slope = row["e4"] + row["e5"] * excess if excess <= 0 else row["e6"]
        source = row[_CONSTANTS[event.mechanism]] + slope * excess
        spreading = row["c1"] + row["c2"] * (event.magnitude - 4.5)
        decay = row["c3"] + row[_ATTENUATION[self.region]]
        distance = np.sqrt(np.square(sites.rjb_km) + row["h"] ** 2)
        return spreading * np.log(distance) + decay * distance + (source - decay)

    def _mean_z1_m(self, vs30: Floats) -> Floats:
        slope, power, corner = (
            (5.23, 2, 412.39) if self.region == "japan" else (7.15, 4, 570.94)
        )
        ratio = ((vs30 / corner) ** power + 1) / ((1360 / corner) ** power + 1)
        return np.asarray(ratio ** (-slope / power))


def ln_site_amplification(row: Row, vs30: Floats, ln_rock_pga: Floats) -> Floats:
    """Seyhan and Stewart (2014), relative to 760 m/s, given ln PGA (g) there."""
    linear = row["c"] * np.log(vs30.clip(0, row["Vc"]) / 760)
    softness = np.exp(row["f5"] * (vs30.clip(0, 760) - 360)) - math.exp(400 * row["f5"])
    return np.asarray(
        linear + row["f4"] * softness * np.log(np.exp(ln_rock_pga) / 0.1 + 1)
    )


def _phi(row: Row, sites: Sites, weight: float) -> Floats:
    near, far = row["R1"], row["R2"]
    per_ln_distance = row["dphiR"] / math.log(far / near)
    per_ln_vs30 = row["dphiV"] / math.log(300 / 225)
    return np.asarray(
        (row["phi1"] + (row["phi2"] - row["phi1"]) * weight)
        + per_ln_distance * np.log(sites.rjb_km.clip(near, far) / near)
        + per_ln_vs30 * np.log(sites.vs30.clip(225, 300) / 300)
    )
