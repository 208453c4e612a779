"""Simulated fields against dense algebra."""

import numpy as np
import pytest

from geolevee.kriging.covariance import Covariance, Rays, Structure
from geolevee.kriging.simulation import (
    EXACT_POINTS,
    KrigingError,
    Scatter,
    SequentialField,
)
from geolevee.kriging.solver import Kriging
from geolevee.sphere import cartesian_km

RAYS = Structure(0.16, 47.0, "matern", Rays(138.1, 37.05, 0.4, 4.0))


class Identity:
    """In place of random numbers, it makes a draw return the factor itself."""

    def standard_normal(self, shape, dtype):
        return np.eye(*shape, dtype=dtype)


def two_banks(count):
    """Points about 50 m apart on both banks of a winding river."""
    along = np.arange(count // 2) * 5e-4
    lat = 37 + 0.02 * np.sin(along * 60)
    return cartesian_km(np.tile(138 + along, 2), np.append(lat, lat + 0.002))


@pytest.mark.parametrize(
    "structure", [Structure(0.2, 9.0), Structure(0.06, 0.14, "matern"), RAYS]
)
def test_the_sparse_factor_gives_the_dense_covariance(structure):
    points_km = two_banks(1400)
    factor = SequentialField(structure, points_km).draw(1400, Identity())
    dense = Covariance(0, (structure,)).between(points_km, points_km)
    error = (factor @ factor.T - dense) / structure.sill
    assert np.abs(error).max() < 0.01
    assert np.abs(error.diagonal()).max() < 1e-4


@pytest.mark.parametrize("count", [2, EXACT_POINTS + 1, EXACT_POINTS + 200])
def test_points_at_one_place_get_one_value(count):
    points_km = cartesian_km(np.full(count, 138.0), np.full(count, 37.0))
    draws = SequentialField(RAYS, points_km).draw(50, np.random.default_rng(0))
    assert np.ptp(draws, axis=0).max() < 1e-3
    assert draws.std() > 0.2


@pytest.mark.parametrize("drift_sd", [(0.3, 1.0), (np.inf, 0.2)])
def test_errors_match_draws_from_the_dense_posterior(drift_sd):
    generator, count, draws = np.random.default_rng(1), 700, 4000
    covariance = Covariance(0.05, (Structure(0.07, 4.0), RAYS))
    lon, lat = generator.uniform([137.9, 36.9], [138.4, 37.1], (25, 2)).T
    points_km = np.hstack([two_banks(count), cartesian_km(lon, lat)])
    drift = np.array([np.ones(count + 25), generator.normal(size=count + 25)])
    scale, noise = (
        generator.uniform(0.7, 1.3, count + 25),
        generator.uniform(0, 0.1, 25),
    )
    t, s = slice(count), slice(count, None)

    joint = covariance.between(points_km, points_km) * np.outer(scale, scale)
    joint += drift.T * np.minimum(drift_sd, 100) ** 2 @ drift
    stations = joint[s, s] + np.diag(0.05 * scale[s] ** 2 + noise)
    dense = joint[t, t] - joint[t, s] @ np.linalg.solve(stations, joint[s, t])
    reference = np.linalg.cholesky(dense) @ generator.normal(size=(count, draws))

    terms = {"drift": drift[:, s], "scale": scale[s], "error_variance": noise}
    kriging = Kriging(lon, lat, np.zeros(25), covariance, drift_sd=drift_sd, **terms)
    error = KrigingError(kriging, points_km[:, t], drift=drift[:, t], scale=scale[t])
    ours = error.draw(draws, generator)

    sd = np.sqrt(dense.diagonal())
    standard_error = np.sqrt((np.outer(sd, sd) ** 2 + dense**2) / draws)
    misses = [(np.cov(x) - dense) / standard_error for x in (ours, reference)]
    assert np.abs(ours.mean(axis=1) / sd).max() < 4.5 / np.sqrt(draws)
    assert np.abs(misses[0]).max() < 5.5
    assert misses[0].std() < 1.3 * max(misses[1].std(), 1)


@pytest.mark.parametrize(
    ("length_km", "expected"), [(0, 0), (0.3, np.exp(-1)), (np.inf, 1)]
)
def test_scatter_is_correlated_by_one_over_e_at_its_length(length_km, expected):
    points_km = np.array([[0, 0.3], [0, 0], [0, 0]])
    draws = Scatter(points_km, length_km).draw(40_000, np.random.default_rng(0))
    assert np.cov(draws) == pytest.approx(
        np.array([[1, expected], [expected, 1]]), abs=0.025
    )
