"""Records whose level at bedrock the other records contradict."""

import numpy as np
from scipy.spatial.distance import cdist

from geolevee.arrays import Booleans, Floats
from geolevee.errors import warn
from geolevee.kriging.outliers import LeaveOneOut, reject_in_turn
from geolevee.signals.record import Record

# Below this band a weak record is mostly noise.
_BAND_HZ = (0.5, 10.0)
# A lenient covariance of ln levels. A handful of records cannot give their own.
_PATH_SD, _PATH_KM, _SITE_SD, _MEAN_SD = 0.6, 30.0, 0.3, 100.0
# Two that agree outvote a third.
_FEWEST_LEFT = 2


def agreeing(
    records: list[Record], at_km: Floats, ln_bedrock: Floats, frequency_hz: Floats
) -> Booleans:
    """Which records stay. Each doubted one is warned of, even if it stays."""
    band = (frequency_hz >= _BAND_HZ[0]) & (frequency_hz <= _BAND_HZ[1])
    level = ln_bedrock[:, band].mean(axis=1)
    covariance = _PATH_SD**2 * np.exp(-cdist(at_km, at_km) / _PATH_KM) + _MEAN_SD**2
    precision = np.linalg.inv(covariance + _SITE_SD**2 * np.eye(len(level)))
    tests = LeaveOneOut(precision @ (level - np.median(level)), precision)
    keep = np.array([one.kept for one in records])
    screening = reject_in_turn(tests, keep, fewest_left=_FEWEST_LEFT)
    for row, reason in screening.reasons.items():
        station = records[row].station
        if screening.kept[row]:
            warn(f"{station} is doubtful, but {reason}. Check its unit and gain.")
        else:
            warn(
                f"Left out {station}, at bedrock an {reason}. Check its unit and gain; "
                f'if it is sound, give --keep "{station}".'
            )
    return screening.kept
