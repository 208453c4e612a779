import numpy as np
from scipy.spatial.distance import cdist

from geolevee.kriging.covariance import Covariance, Structure
from geolevee.kriging.shared_error import SharedError
from geolevee.kriging.simulation import KrigingError
from geolevee.kriging.solver import Kriging
from geolevee.kriging.targets import Targets
from geolevee.sphere import cartesian_km


def test_estimates_and_draws_are_those_of_the_conditional_normal():
    random = np.random.default_rng(0)
    lon, lat = random.uniform(0, 0.5, (2, 45))
    values, members = random.normal(size=40), random.random(40) < 0.7
    terms = random.normal(0, 0.4, (2, 40))
    error = SharedError(members, Structure(0.3, 20), terms)
    covariance = Covariance(0.05, (Structure(0.5, 30),))
    kriging = Kriging(lon[:40], lat[:40], values, covariance, shared_errors=(error,))

    at_km = cartesian_km(lon, lat)
    km = cdist(at_km.T, at_km.T)
    field = 0.5 * np.exp(-km / 30)
    shared = 0.3 * np.exp(-km[:40, :40] / 20) + terms.T @ terms
    matrix = field[:40, :40] + 0.05 * np.eye(40) + shared * np.outer(members, members)
    gain = np.linalg.solve(matrix, field[:40, 40:]).T
    left = field[40:, 40:] - gain @ field[:40, 40:]

    mean, variance = kriging.predict(Targets(lon[40:], lat[40:]))
    np.testing.assert_allclose(mean, gain @ values, atol=1e-8)
    np.testing.assert_allclose(variance, left.diagonal() + 0.05, atol=1e-8)
    errors = KrigingError(
        kriging, at_km[:, 40:], drift=np.empty((0, 5)), scale=np.ones(5)
    )
    np.testing.assert_allclose(np.cov(errors.draw(40_000, random)), left, atol=0.006)
