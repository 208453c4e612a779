"""The published methods: the model alone, direct and residual kriging, ShakeMap's."""

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.kriging.covariance import Covariance, Structure
from geolevee.kriging.variogram import (
    Semivariogram,
    empirical_semivariogram,
    fit_semivariogram,
    separations_km,
)
from geolevee.measures import Measure
from geolevee.models.correlation import published_correlation
from geolevee.shaking.methods.conditioning import Estimator, Recordings

FEWEST_FOR_VARIOGRAM = 15
# Kwak et al. (2012) fit out to 53 km. A sparse network needs more to find any pairs.
MAX_LAG_KM = 53.0
FEWEST_PAIRS = 300
# A smaller ln variance is rounding, not ground motion.
LEAST_VARIANCE = 1e-4


def fit_model(recordings: Recordings, fixed: Covariance | None = None) -> Estimator:
    """The model's median, moved by the mean residual."""
    if fixed:
        raise InputError("The method model does no kriging; leave out the variogram.")
    return _with_published_covariance("model", recordings)


def fit_residual(recordings: Recordings, fixed: Covariance | None = None) -> Estimator:
    """Simple kriging of within-event residuals: Kwak et al. (2012), equations 1–4."""
    covariance = fixed or _fitted_covariance(recordings, recordings.residual)
    if covariance is None:
        return _with_published_covariance("residual", recordings)
    offset = float(recordings.residual.mean())
    return Estimator(method="residual", covariance=covariance, offset=offset)


def fit_direct(recordings: Recordings, fixed: Covariance | None = None) -> Estimator:
    """Ordinary kriging of ln shaking. The model only names the event term."""
    covariance = fixed or _fitted_covariance(recordings, recordings.ln_value)
    residual = recordings.residual[np.isfinite(recordings.residual)]
    return Estimator(
        method="direct",
        covariance=covariance or _published_covariance(recordings.measure),
        offset=float(residual.mean()) if residual.size else 0.0,
        free_level=True,
    )


def fit_shakemap(recordings: Recordings, fixed: Covariance | None = None) -> Estimator:
    """The conditional normal distribution, with covariance τ² + φᵢφⱼρ(h)."""
    return Estimator(
        method="shakemap",
        covariance=fixed or _published_covariance(recordings.measure),
        level_sd=level_sd(recordings),
        scaled_by_phi=fixed is None,
    )


def model_alone(measure: Measure) -> Estimator:
    """With no recording, the event term is 0 and keeps all its uncertainty."""
    return Estimator(
        method="model",
        covariance=_published_covariance(measure),
        offset_variance=None,
        scaled_by_phi=True,
    )


def level_sd(recordings: Recordings) -> float | None:
    """The model's τ, which is one number for an earthquake; None if it has none."""
    return float(recordings.prior.tau.mean()) or None


def semivariogram(recordings: Recordings, values: Floats) -> Semivariogram:
    """Of values at the stations that the covariance is fitted to: two or more."""
    rows = recordings.in_variogram
    lon, lat = recordings.lon[rows], recordings.lat[rows]
    max_lag_km = longest_lag_km(separations_km(lon, lat))
    return empirical_semivariogram(lon, lat, values[rows], max_lag_km=max_lag_km)


def longest_lag_km(lags_km: Floats) -> float:
    """How far a semivariogram of pairs with these separations reaches."""
    needed = min(FEWEST_PAIRS, len(lags_km) // 2)
    return max(MAX_LAG_KM, float(np.partition(lags_km, needed)[needed]) * 1.001)


def _fitted_covariance(recordings: Recordings, values: Floats) -> Covariance | None:
    """None, with a warning, where the stations cannot show one."""
    count = int(recordings.in_variogram.sum())
    reason = f"there are fewer than {FEWEST_FOR_VARIOGRAM} stations"
    if count >= FEWEST_FOR_VARIOGRAM:
        empirical = semivariogram(recordings, values)
        if len(empirical.pairs) < 3:
            reason = "the stations stand too close together"
        elif empirical.semivariance.max() < LEAST_VARIANCE:
            reason = "the stations do not differ"
        else:
            longest_km = float(empirical.lag_km.max())
            fitted = fit_semivariogram(empirical, longest_km=longest_km)
            if fitted.nugget < LEAST_VARIANCE:
                warn(
                    f"{recordings.measure.label}: the fitted variogram has no nugget, "
                    "so sigma is too small beside stations; see --variogram."
                )
            return fitted
    warn(
        f"{recordings.measure.label}: no variogram can be fitted, since {reason}. "
        "Using the published correlation of Loth and Baker (2013) instead."
    )
    return None


def _with_published_covariance(method: str, recordings: Recordings) -> Estimator:
    return Estimator(
        method=method,
        covariance=_published_covariance(recordings.measure),
        offset=float(recordings.residual.mean()),
        offset_variance=float(np.mean(recordings.prior.phi**2)) / len(recordings),
        scaled_by_phi=True,
    )


def _published_covariance(measure: Measure) -> Covariance:
    nugget, structures = published_correlation(measure)
    return Covariance(nugget, tuple(Structure(*part) for part in structures))
