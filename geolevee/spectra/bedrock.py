"""Bedrock spectra between seismometers: the paper's polynomial, or kriging."""

from typing import Literal

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.kriging.likelihood import MIN_POINTS, LikelihoodKriging, fit_by_likelihood
from geolevee.kriging.polynomial import (
    LeastSquaresTrend,
    nearest_in_hull,
    supported_degree,
    term_count,
)
from geolevee.settings.ground import Spectra

Method = Literal["polynomial", "kriging"]
Bedrock = LeastSquaresTrend | LikelihoodKriging

PAPER_DEGREE = Spectra.degree
# Clustered seismometers leave gaps in their hull where a polynomial swings freely.
# At this leverage the trend's own error is three times the scatter about it.
_MAX_LEVERAGE = 9.0
_PROBES_A_SIDE = 25


def fit_bedrock(
    at_km: Floats, ln_amplitude: Floats, *, method: Method, degree: int = PAPER_DEGREE
) -> Bedrock:
    """Something to `predict` each frequency's ln amplitude and variance with."""
    if degree not in range(PAPER_DEGREE + 1):
        raise InputError(f"The degree is {degree}; give 0 to {PAPER_DEGREE}.")
    count = len(at_km)
    if method == "kriging":
        if count >= MIN_POINTS:
            return fit_by_likelihood(at_km, ln_amplitude, max_degree=0)
        warn(f"Kriging needs {MIN_POINTS} seismometers; with {count}, a trend is used.")
    trend = _steady_trend(at_km, ln_amplitude, supported_degree(at_km, degree))
    if trend.degree < degree:
        needed = 2 * term_count(trend.degree + 1)
        warn(
            f"The bedrock trend has degree {trend.degree}, not {degree}: the next "
            f"needs {needed} seismometers, evenly spread, and there are {count}."
        )
    if count == 1:
        warn("One seismometer cannot show how bedrock motion varies, so sigma is null.")
    return trend


def _steady_trend(
    at_km: Floats, ln_amplitude: Floats, degree: int
) -> LeastSquaresTrend:
    axes = np.linspace(at_km.min(axis=0), at_km.max(axis=0), _PROBES_A_SIDE).T
    probes_km = nearest_in_hull(at_km, np.stack(np.meshgrid(*axes), -1).reshape(-1, 2))
    trend = LeastSquaresTrend(at_km, ln_amplitude, degree)
    while trend.leverage(probes_km).max() > _MAX_LEVERAGE:
        trend = LeastSquaresTrend(at_km, ln_amplitude, trend.degree - 1)
    return trend


def leave_one_out(bedrock: Bedrock) -> Floats:
    """Each seismometer's ln amplitude as the others estimate it; NaN if alone."""
    if isinstance(bedrock, LikelihoodKriging):
        return bedrock.values - bedrock.leave_one_out_errors()
    if len(bedrock.values) == 1:
        return np.full(bedrock.values.shape, np.nan)
    estimates = []
    for row, at_km in enumerate(bedrock.data_km):
        others_km = np.delete(bedrock.data_km, row, axis=0)
        others = np.delete(bedrock.values, row, axis=0)
        trend = LeastSquaresTrend(others_km, others, bedrock.degree)
        estimates.append(trend.predict(at_km[None])[0][0])
    return np.array(estimates)
