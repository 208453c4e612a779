"""The report's own runs of other methods. They neither warn nor stop the run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.errors import holding_warnings
from geolevee.progress import listening
from geolevee.report.maps import ratio_to_direct
from geolevee.report.places import Places
from geolevee.report.subject import Subject, nearest
from geolevee.settings.shaking import METHODS
from geolevee.shaking.methods.conditioning import Conditioned
from geolevee.shaking.network_fit import FitChoices
from geolevee.shaking.validation.scoring import cross_validate, random_folds, score

MOST_DIRECT_STATIONS = 1500
FOLDS = 5
FEWEST_TO_VALIDATE = 10


@dataclass
class Comparisons:
    """Results by measure's column. `notes` holds what the runs would have warned of,
    and why any is missing."""

    direct: dict[str, Conditioned] = field(default_factory=dict)
    ratio: dict[str, Floats] = field(default_factory=dict)
    scores: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def krige_directly(self, subject: Subject, places: Places) -> None:
        if places.trace is None:
            return
        name, (lon, lat) = subject.measure.column, places.positions
        with self._aside(f"Direct kriging of {subject.measure.label}"):
            rows = nearest(subject.used, lon, lat, MOST_DIRECT_STATIONS)
            if (direct := subject.fit_direct(rows)) is not None:
                self.ratio[name] = ratio_to_direct(subject, places, direct)
                self.direct[name] = direct

    def validate(
        self, subject: Subject, places: Places, choices: FitChoices, most: int
    ) -> None:
        """Score every method at the same `most` stations in use, in the same folds."""
        used = subject.used.take(np.isfinite(subject.used.residual))
        if len(used) < FEWEST_TO_VALIDATE:
            return
        if places.positions.size:
            lon, lat = places.positions
            used = used.take(nearest(used, lon, lat, most))
        else:
            used = used.take(used.prior.rrup_km.argsort().argsort() < most)
        rows, errors = [], {}
        for method in sorted(METHODS, key=lambda name: name != subject.method):
            variogram = choices.variogram if method == subject.method else None
            rival = FitChoices(method=method, variogram=variogram, outliers=False)
            with self._aside(f"Cross-validating {subject.measure.label} by {method}"):
                folds, keep = random_folds(len(used), FOLDS), np.zeros(len(used), bool)
                estimate = cross_validate(used, subject.event, rival, folds, keep)
                errors[method] = estimate.mean - used.ln_value
                rows.append(
                    score(used.ln_value, estimate)._asdict()
                    | {"method": method}
                    | _against(errors[method], errors.get(subject.method))
                )
        if rows:
            self.scores[subject.measure.column] = pd.DataFrame(rows).set_index("method")

    @contextmanager
    def _aside(self, what: str) -> Iterator[None]:
        with holding_warnings() as messages, listening(lambda *_: None):
            try:
                yield
            except (ValueError, ArithmeticError, MemoryError) as error:
                self.notes.append(f"{what} failed, and is left out: {error}")
        self.notes += [f"{what}. {message}" for message in messages[:1]]


def compare(
    subjects: Sequence[Subject], drawn: int, places: Places, choices: FitChoices
) -> Comparisons:
    """Cross-validate every measure, and krige the first `drawn` directly."""
    comparisons = Comparisons()
    for subject in subjects[:drawn]:
        comparisons.krige_directly(subject, places)
    for subject in subjects:
        comparisons.validate(subject, places, choices, most_validated(len(subjects)))
    return comparisons


def most_validated(measures: int) -> int:
    """The limit on stations, since the time of a fit grows as their cube."""
    return 300 if measures <= 4 else 150


def _against(errors: Floats, ours: Floats | None) -> dict[str, float]:
    """How far an RMS error exceeds the run's own, and two standard errors of that."""
    if ours is None or ours is errors:
        return {"excess": np.nan, "margin": np.nan}
    squares = errors**2 - ours**2
    # a − b = (a² − b²) / (a + b)
    both = np.sqrt(np.mean(errors**2)) + np.sqrt(np.mean(ours**2)) or 1.0
    margin = 2 * squares.std(ddof=1) / np.sqrt(len(squares))
    return {"excess": float(squares.mean() / both), "margin": float(margin / both)}
