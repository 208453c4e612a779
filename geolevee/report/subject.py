"""One fitted measure, as the figures and tables see it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from geolevee.arrays import Booleans, Floats
from geolevee.kriging.variogram import Semivariogram, bin_pairs, separations_km
from geolevee.measures import HALF_WIDTH_90, Measure
from geolevee.shaking.estimates.predictor import Predictor
from geolevee.shaking.methods.conditioning import Conditioned, Recordings
from geolevee.shaking.methods.published import fit_direct, longest_lag_km
from geolevee.shaking.network_fit import Fit
from geolevee.shaking.scenario import Ground
from geolevee.shaking.stations.network import Network
from geolevee.source.event import Event
from geolevee.sphere import cartesian_km

MOST_PAIRED_STATIONS = 1500


@dataclass(frozen=True)
class Subject:
    network: Network
    fit: Fit

    @property
    def event(self) -> Event:
        return self.network.located.scenario.event

    @property
    def measure(self) -> Measure:
        return self.fit.recordings.measure

    @property
    def method(self) -> str:
        return self.fit.conditioned.estimator.method

    @property
    def axis_label(self) -> str:
        return f"{self.measure.label} ({self.measure.unit})"

    @property
    def used(self) -> Recordings:
        return self.fit.conditioned.recordings

    @property
    def residual(self) -> Floats:
        """Within-event residuals of the stations in use; NaN without a Vs30."""
        return self.used.residual - self.fit.conditioned.event_term

    def interval(self, estimates: pd.DataFrame) -> tuple[Floats, Floats]:
        """The ends of each estimate's 90% interval."""
        name = self.measure.column
        median, sigma = estimates[[name, f"{name}_sigma"]].to_numpy(float).T
        factor = np.exp(HALF_WIDTH_90 * sigma)
        return median / factor, median * factor

    def fit_direct(self, rows: Booleans | None = None) -> Conditioned | None:
        """Direct kriging of the stations in use, or of some of them. None if there
        are none, or if the field is direct kriging itself."""
        if self.method == "direct" or not len(self.used):
            return None
        recordings = self.used if rows is None else self.used.take(rows)
        return Conditioned(fit_direct(recordings), recordings)

    def median_by(self, direct: Conditioned, lon: Floats, lat: Floats) -> Floats:
        predictor = Predictor(self.network.located.scenario, [direct])
        ground = Ground(lon, lat, *np.full((3, len(lon)), np.nan))
        return predictor.estimate_block(ground).columns[self.measure.column]

    def semivariograms(self) -> tuple[Semivariogram, Semivariogram] | None:
        """What pairs of stations show, and what the covariance expects of those pairs.

        A covariance that depends on direction, Vs30 or φ has no one curve, so it is
        averaged over the pairs of each bin, just as the recordings are.
        """
        rows = np.flatnonzero(self.used.in_variogram)
        if len(rows) < 3:
            return None
        chosen = np.zeros(len(self.used), bool)
        count = min(len(rows), MOST_PAIRED_STATIONS)
        chosen[rows[np.linspace(0, len(rows) - 1, count).round().astype(int)]] = True
        used, estimator = self.used.take(chosen), self.fit.conditioned.estimator
        design, at_km = estimator.design(used.prior), cartesian_km(used.lon, used.lat)
        scale = np.broadcast_to(design.scale, count)
        shared = estimator.covariance.between(at_km, at_km) * np.outer(scale, scale)
        variance = estimator.covariance.variance * scale**2
        variance += used.error_variance + design.own_variance
        expected = squareform((variance[:, None] + variance) / 2 - shared, checks=False)
        # A free level has no prior, and cancels in every difference.
        trend = design.drift.T * np.nan_to_num(estimator.drift_sd(design), posinf=0)
        expected += pdist(trend, "sqeuclidean") / 2
        found = pdist((used.ln_value - design.base)[:, None], "sqeuclidean") / 2
        lag_km = separations_km(used.lon, used.lat)
        longest_km = longest_lag_km(lag_km)
        return (
            bin_pairs(lag_km, found, max_lag_km=longest_km),
            bin_pairs(lag_km, expected, max_lag_km=longest_km),
        )


def nearest(recordings: Recordings, lon: Floats, lat: Floats, most: int) -> Booleans:
    """Marks the `most` stations that stand nearest to any of the places."""
    tree = KDTree(cartesian_km(lon, lat).T)
    distance_km = tree.query(cartesian_km(recordings.lon, recordings.lat).T)[0]
    return np.asarray(distance_km.argsort(kind="stable").argsort() < most)
