"""Stations that the others contradict, found by repeated leave-one-out testing."""

from geolevee.arrays import Booleans
from geolevee.kriging.outliers import LeaveOneOut, Screening, reject_in_turn
from geolevee.shaking.estimator import Conditioned, Estimator, Recordings

NEAR_FAULT_KM = 30.0
FEWEST_TO_JUDGE = 4


def screen(recordings: Recordings, typical: Estimator, keep: Booleans) -> Screening:
    """Test each station's residual against the others'.

    The test uses a typical covariance, widened if the bulk of the stations scatter
    more. A fitted one would let a few dead channels hide each other.
    """
    count, prior = len(recordings), recordings.prior
    weights, inverse = Conditioned(typical, recordings).kriging.solution
    return reject_in_turn(
        LeaveOneOut(weights[:count], inverse[:count, :count], prior.rupture_variance),
        keep,
        fewest_left=FEWEST_TO_JUDGE - 1,
        near_fault=prior.rrup_km <= NEAR_FAULT_KM,
    )
