"""The most probable covariance, given the data and a typical covariance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from geolevee.arrays import Floats, Integers
from geolevee.kriging.covariance import Covariance
from geolevee.kriging.shared_error import SharedError
from geolevee.sphere import cartesian_km

# The likelihood costs the cube of a block, so larger networks are split.
BLOCK_STATIONS = 600


@dataclass(frozen=True)
class Spread:
    """How far parameters stray from their typical values: standard deviations of ln.

    `common` scales all the variances together, and `variance` each on its own.
    """

    common: float
    variance: float
    length: float


@dataclass(frozen=True)
class Sample:
    """Values with mean zero. `drift` rows have coefficients of unit variance, and a
    station's diagonal is the nugget times `nugget_factor`, plus `error_variance`."""

    lon: Floats
    lat: Floats
    values: Floats
    drift: Floats
    nugget_factor: Floats
    error_variance: Floats
    shared_errors: tuple[SharedError, ...] = ()


def fit_posterior_mode(
    sample: Sample, typical: Covariance, spread: Spread
) -> Covariance:
    """Fit the nugget and Matérn structures under lognormal priors about `typical`.

    With few stations the result stays near `typical`.
    """
    from scipy.optimize import minimize

    points_km = cartesian_km(sample.lon, sample.lat)
    blocks = [
        _Block(sample, rows, points_km[:, rows], typical)
        for rows in _compact_blocks(points_km, np.arange(len(sample.values)))
    ]
    mixing = _prior_factor(typical, spread)

    def objective(standard: Floats) -> tuple[float, Floats]:
        covariance = _scaled(typical, mixing @ standard)
        misfits, slopes = zip(*(b.misfit(covariance) for b in blocks), strict=True)
        total = float(sum(misfits) + standard @ standard / 2)
        return total, mixing.T @ np.sum(slopes, axis=0) + standard

    start = np.zeros(mixing.shape[1])
    options = {"ftol": 1e-5, "gtol": 0.05, "maxiter": 40}
    # Values that happen to agree must not talk the variances down to nothing.
    bounds = [(-3.0, 6.0)] * len(start)
    best = minimize(objective, start, jac=True, bounds=bounds, options=options)
    return _scaled(typical, mixing @ best.x)


def _prior_factor(typical: Covariance, spread: Spread) -> Floats:
    """Maps standard normals to ln factors on the parameters, in `_scaled`'s order."""
    is_variance = [True]
    for structure in typical.structures:
        is_variance += [True, False] + ([False] if structure.rays else [])
    own = np.diag(np.where(is_variance, spread.variance, spread.length))
    return np.column_stack([own, np.multiply(is_variance, spread.common)])


def _scaled(typical: Covariance, ln_factors: Floats) -> Covariance:
    """Factors on the nugget, then on each structure's sill, length and any angle."""
    factors = iter(np.exp(ln_factors).tolist())
    nugget, structures = typical.nugget * next(factors), []
    for part in typical.structures:
        sill, length_km = part.sill * next(factors), part.length_km * next(factors)
        rays = part.rays
        if rays:
            rays = replace(rays, angle_rad=rays.angle_rad * next(factors))
        structures.append(replace(part, sill=sill, length_km=length_km, rays=rays))
    return Covariance(nugget, tuple(structures))


def _compact_blocks(points_km: Floats, rows: Integers) -> Iterator[Integers]:
    if len(rows) <= BLOCK_STATIONS:
        yield rows
        return
    widest = np.ptp(points_km[:, rows], axis=1).argmax()
    for half in np.array_split(rows[points_km[widest, rows].argsort()], 2):
        yield from _compact_blocks(points_km, half)


class _Block:
    """Some stations, with what stays the same while the parameters change."""

    def __init__(
        self, sample: Sample, rows: Integers, points_km: Floats, typical: Covariance
    ) -> None:
        self.values = sample.values[rows]
        self.nugget_factor = sample.nugget_factor[rows]
        drift = sample.drift[:, rows]
        self.fixed = drift.T @ drift + np.diag(sample.error_variance[rows])
        for error in sample.shared_errors:
            error.take(rows).add_to(self.fixed, points_km)
        self.squared_km = _squared_separations(points_km)
        self.squared_turns = [
            _squared_separations(part.rays.directions(points_km)) if part.rays else None
            for part in typical.structures
        ]

    def misfit(self, covariance: Covariance) -> tuple[float, list[float]]:
        """Minus the log-likelihood, and its slope in the ln of each parameter."""
        nuggets = covariance.nugget * self.nugget_factor
        matrix, changes = self._matrix_and_changes(covariance)
        matrix[np.diag_indices_from(matrix)] += nuggets
        factor, _ = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        weights, _ = lapack.dpotrs(factor, self.values, lower=True)
        misfit = self.values @ weights / 2 + np.log(factor.diagonal()).sum()
        # One triangle of the inverse serves, since every change is symmetric.
        half = lapack.dpotri(factor, lower=True, overwrite_c=True)[0].T
        nugget_slope = (half.diagonal() - weights**2) @ nuggets / 2
        half[np.diag_indices_from(half)] /= 2
        half -= np.outer(weights, weights / 2)
        return misfit, [nugget_slope, *(np.vdot(half, part) for part in changes)]

    def _matrix_and_changes(
        self, covariance: Covariance
    ) -> tuple[Floats, list[Floats]]:
        matrix, changes = self.fixed.copy(), []
        for part, turns in zip(covariance.structures, self.squared_turns, strict=True):
            squares = [self.squared_km / part.length_km**2]
            if part.rays and turns is not None:
                squares.append(turns / part.rays.angle_rad**2)
            lengths = np.sqrt(sum(squares))
            shared = part.at(lengths)
            matrix += shared
            decay = shared / (1 + lengths)
            changes += [shared, *(decay * square for square in squares)]
        return matrix, changes


def _squared_separations(points: Floats) -> Floats:
    return np.asarray(cdist(points.T, points.T, "sqeuclidean"))
