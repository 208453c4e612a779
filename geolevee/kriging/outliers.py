"""Stations that the others contradict, found by repeated leave-one-out testing."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from geolevee.arrays import Booleans, Floats

# Faults mostly read low, and real site effects mostly high, so the limits differ.
LOW_LIMIT_SD, HIGH_LIMIT_SD = 4.0, 4.5
# Sound stations often differ from their neighbours by less than this.
LEAST_FACTOR = 4.0
# No site or path makes a near-fault record this many times what is expected.
IMPOSSIBLE_FACTOR = 20.0
MOST_REJECTED_SHARE = 0.25
# The median of |x| for a standard normal x.
_MEDIAN_DEVIATION = 0.6745


class Screening(NamedTuple):
    """Which recordings stay, and the reason for each decision, by row."""

    kept: Booleans
    reasons: dict[int, str]


def reject_in_turn(
    tests: "LeaveOneOut",
    keep: Booleans,
    *,
    fewest_left: int,
    near_fault: Booleans | bool = False,
) -> Screening:
    """Reject the worst station, test the rest again without it, and so on."""
    reasons: dict[int, str] = {}
    most_rejected = max(1, MOST_REJECTED_SHARE * len(keep))
    fewest = max(fewest_left, len(keep) - most_rejected)
    while True:
        ln_excess, deviations = tests.surprises()
        severity = np.maximum(-deviations / LOW_LIMIT_SD, deviations / HIGH_LIMIT_SD)
        severity *= np.abs(ln_excess) > np.log(LEAST_FACTOR)
        strong = near_fault & (ln_excess > 0) & (ln_excess < np.log(IMPOSSIBLE_FACTOR))
        rejectable = np.where(keep | strong, 0, severity)
        worst = int(rejectable.argmax())
        if rejectable[worst] <= 1 or tests.kept.sum() - 1 < fewest:
            break
        reasons[worst] = f"outlier: {_describe(ln_excess[worst], deviations[worst])}"
        tests.remove(worst)
    for row in np.flatnonzero(severity > 1).tolist():
        why = "too few stations to judge"
        if keep[row] or strong[row]:
            why = "on the keep list" if keep[row] else "a strong near-fault record"
        reasons[row] = f"kept ({why}): {_describe(ln_excess[row], deviations[row])}"
    return Screening(tests.kept, reasons)


def _describe(ln_excess: float, deviations: float) -> str:
    side = "above" if ln_excess > 0 else "below"
    return (
        f"{np.exp(abs(ln_excess)):,.1f} times {side} what the other stations predict "
        f"({abs(deviations):.1f} standard deviations)"
    )


class LeaveOneOut:
    """Removing a station updates the inverse, at the square of their number."""

    def __init__(
        self, weights: Floats, precision: Floats, extra_variance: Floats | float = 0.0
    ) -> None:
        """`weights` are the data times `precision`, their inverse covariance."""
        self.weights = weights.copy()
        self.precision = np.array(precision, order="F")
        self.extra_variance = extra_variance
        self.kept = np.ones(len(weights), bool)

    def surprises(self) -> tuple[Floats, Floats]:
        """Recorded less predicted, in ln units and in standard deviations."""
        variance = 1 / np.where(self.kept, self.precision.diagonal(), 1)
        ln_excess = np.where(self.kept, self.weights * variance, 0)
        deviations = ln_excess / np.sqrt(variance + self.extra_variance)
        scatter = np.median(np.abs(deviations[self.kept])) / _MEDIAN_DEVIATION
        # A few stations say little about their own scatter.
        trust = self.kept.sum() / (self.kept.sum() + 30)
        return ln_excess, deviations / max(scatter**trust, 1.0)

    def remove(self, row: int) -> None:
        column = self.precision[:, row].copy()
        self.weights -= column * (self.weights[row] / column[row])
        self.precision = dger(
            -1 / column[row], column, column, a=self.precision, overwrite_a=True
        )
        self.kept[row] = False
