"""The kriging equations, solved once for all stations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError
from geolevee.kriging.covariance import Covariance
from geolevee.kriging.shared_error import SharedError
from geolevee.sphere import cartesian_km

# About a centimetre.
_SAME_PLACE_DECIMALS = 7
# As a share of the variance. A smaller nugget leaves the equations all but singular.
_NEGLIGIBLE_NUGGET = 1e-6
_ROWS_AT_ONCE = 32


@dataclass(frozen=True)
class Observations:
    """One entry a station in each array; `drift` has a row for each trend term."""

    lon: Floats
    lat: Floats
    values: Floats
    drift: Floats
    scale: Floats
    error_variance: Floats
    shared_errors: tuple[SharedError, ...] = ()


class Solution(NamedTuple):
    """With f = (covariances to the stations, drift terms) at a target, its mean is
    `weights`·f and its variance is the prior variance less f·`inverse`·f."""

    weights: Floats
    inverse: Floats


def average_coincident(
    observed: Observations, covariance: Covariance
) -> tuple[Observations, Integers]:
    """Merge exact stations at one place, which would make the equations singular.

    Also returns the merged row of each original station.
    """
    count = len(observed.values)
    own = covariance.nugget + observed.error_variance
    exact = own <= _NEGLIGIBLE_NUGGET * covariance.variance
    if not exact.any():
        return observed, np.arange(count)
    place = np.round([observed.lon % 360, observed.lat], _SAME_PLACE_DECIMALS)
    keys = np.vstack([place, np.where(exact, -1, np.arange(count))])
    _, first, rows = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    rows = rows.ravel()

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(rows, values) / np.bincount(rows))

    merged = Observations(
        lon=observed.lon[first],
        lat=observed.lat[first],
        values=mean(observed.values),
        drift=np.array([mean(term) for term in observed.drift]).reshape(-1, len(first)),
        scale=mean(observed.scale),
        error_variance=observed.error_variance[first],
        shared_errors=tuple(part.take(first) for part in observed.shared_errors),
    )
    return merged, rows


def solve(observed: Observations, covariance: Covariance, drift_sd: Floats) -> Solution:
    """Invert [[K, Fᵀ], [F, −diag(1/drift_sd²)]] by blocks.

    The stations' scale is folded in, so that f holds unscaled covariances.
    """
    count, terms = len(observed.values), len(drift_sd)
    inverse = invert(_padded_station_matrix(observed, covariance))
    inverse[count:, count:] = 0
    if terms:
        spread = observed.drift @ inverse[:count]
        precision = spread[:, :count] @ observed.drift.T + np.diag(drift_sd**-2.0)
        spread[:, count:] = -np.eye(terms)
        gain = invert(precision) @ spread
        # In place: with thousands of stations, each copy is hundreds of megabytes.
        inverse = blas.dgemm(-1, spread.T, gain, 1, inverse.T, overwrite_c=True).T
    weights = inverse[:, :count] @ observed.values
    scale = np.concatenate([observed.scale, np.ones(terms)])
    inverse *= scale
    inverse *= scale[:, None]
    return Solution(weights * scale, inverse)


def _padded_station_matrix(observed: Observations, covariance: Covariance) -> Floats:
    """K on and above the diagonal, then an identity that holds the drift's place."""
    count, scale = len(observed.values), observed.scale
    points_km = cartesian_km(observed.lon, observed.lat)
    matrix = np.eye(count + len(observed.drift))
    for start in range(0, count, _ROWS_AT_ONCE):
        rows = slice(start, min(start + _ROWS_AT_ONCE, count))
        rest = slice(start, count)
        shared = covariance.between(points_km[:, rows], points_km[:, rest])
        matrix[rows, rest] = shared * scale[rest] * scale[rows, None]
    own = covariance.nugget * scale**2 + observed.error_variance
    matrix[np.diag_indices(count)] += own
    for part in observed.shared_errors:
        part.add_to(matrix, points_km)
    return matrix


def invert(matrix: Floats) -> Floats:
    """The inverse of a positive definite matrix from its upper triangle, in place."""
    if not matrix.size:
        return matrix
    factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if not failed:
        factor, failed = lapack.dpotri(factor, lower=True, overwrite_c=True)
    if failed:
        raise InputError(
            "The kriging equations have no unique solution: the covariance is zero, "
            "or the stations are too few for the trend. Give a nugget above zero."
        )
    inverse: Floats = factor.T
    for start in range(0, len(inverse), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        inverse[start:, rows] += np.triu(inverse[rows, start:], 1).T
    return inverse
