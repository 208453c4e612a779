"""Transfer functions from bedrock to the surface, at borings and between them."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.geo.coordinates import lon_lat
from geolevee.ground.site_response import Analysis, SoilColumn
from geolevee.kriging.likelihood import LikelihoodKriging
from geolevee.settings.ground import FieldMaps
from geolevee.spectra.plane import Plane, nearest

MAX_BORING_KM = FieldMaps.max_boring_km
# A transfer function that never rises this far has no resonance worth naming.
_MIN_PEAK = 1.2


@dataclass(frozen=True, eq=False)
class TransferField:
    """What `build_transfer` makes and `read_transfer` reads.

    `borings` has a row a boring, in the order of `columns` and of `kriging.values`,
    which holds ln(surface / bedrock outcrop) at each of `frequency_hz`. `motions` has
    a row a scenario motion. `provenance` holds settings, checksums and warnings.
    """

    borings: gpd.GeoDataFrame
    motions: pd.DataFrame
    frequency_hz: Floats
    bandwidth_hz: float
    plane: Plane
    kriging: LikelihoodKriging
    columns: tuple[SoilColumn, ...]
    analysis: Analysis
    provenance: dict[str, Any]

    def ln_ratio(self, at_km: Floats, *, max_boring_km: float) -> tuple[Floats, Floats]:
        """Mean and variance, points × frequencies; NaN too far from any boring."""
        mean, variance = np.full((2, len(at_km), len(self.frequency_hz)), np.nan)
        near = nearest(self.kriging.data_km, at_km)[0] <= max_boring_km
        if near.any():
            mean[near], variance[near] = self.kriging.predict(at_km[near])
        return mean, variance

    def at(
        self, sites: gpd.GeoDataFrame, *, max_boring_km: float = MAX_BORING_KM
    ) -> pd.DataFrame:
        """Median amplification: the sites' index, and a column a frequency in Hz."""
        at_km = self.plane.km(*lon_lat(sites))
        mean, _ = self.ln_ratio(at_km, max_boring_km=max_boring_km)
        warn_of_far(int(np.isnan(mean[:, 0]).sum()), len(mean), "sites", max_boring_km)
        return pd.DataFrame(np.exp(mean), sites.index, self.frequency_hz)

    def interpolate(self, values: Floats, frequency_hz: float) -> Floats:
        """Values at one frequency, linear in its logarithm, from a column each."""
        known = self.frequency_hz
        if not known[0] <= frequency_hz <= known[-1]:
            raise InputError(
                f"The frequency {frequency_hz:g} Hz is outside the field's range; give "
                f"{known[0]:g} to {known[-1]:g} Hz."
            )
        place = np.interp(np.log(frequency_hz), np.log(known), np.arange(len(known)))
        low = min(int(place), len(known) - 2)
        share = place - low
        return np.asarray((1 - share) * values[:, low] + share * values[:, low + 1])


def predominant(frequency_hz: Floats, ln_ratio: Floats) -> tuple[Floats, Floats]:
    """The frequency and height of each row's lowest clear peak; NaN if it has none.

    Higher modes often just top the first, so the maximum itself jumps about on a map.
    A clear peak has at least half the ln height of the row's maximum.
    """
    inner = ln_ratio[:, 1:-1]
    floor = np.maximum(ln_ratio.max(axis=1, keepdims=True) / 2, np.log(_MIN_PEAK))
    is_peak = (inner > ln_ratio[:, :-2]) & (inner >= ln_ratio[:, 2:]) & (inner >= floor)
    index = is_peak.argmax(axis=1) + 1
    found = np.where(is_peak.any(axis=1), 1.0, np.nan)
    height = np.exp(ln_ratio[np.arange(len(index)), index])
    return found * frequency_hz[index], found * height


def frequency_name(frequency_hz: float) -> str:
    """For columns and files: `0p6hz`, `1p0hz`, `12p34hz`."""
    return str(float(f"{frequency_hz:.4g}")).replace(".", "p") + "hz"


def warn_of_far(count: int, total: int, what: str, max_boring_km: float) -> None:
    if count:
        warn(
            f"{count:,} of {total:,} {what} are over {max_boring_km:g} km from any "
            "boring, and have no estimate; --max-boring-distance sets that limit."
        )
