"""The test of each station against the others."""

from geolevee.arrays import Booleans
from geolevee.errors import name_some, warn
from geolevee.kriging.outliers import LeaveOneOut, Screening, reject_in_turn
from geolevee.measures import Measure
from geolevee.shaking.methods.conditioning import Conditioned, Estimator, Recordings
from geolevee.shaking.stations.network import Texts

NEAR_FAULT_KM = 30.0
FEWEST_TO_JUDGE = 4


def report_screening(measure: Measure, names: Texts, screening: Screening) -> None:
    if (rejected := names[~screening.kept]).size:
        warn(
            f"{measure.label}: {rejected.size} rejected as outliers: "
            f"{name_some(rejected, most=12)}. Their notes say why; --keep overrides."
        )
    if doubtful := [names[row] for row in screening.reasons if screening.kept[row]]:
        warn(
            f"{measure.label}: {len(doubtful)} kept, though far from what the others "
            f"predict: {name_some(doubtful, most=12)}. --reject overrides."
        )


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
