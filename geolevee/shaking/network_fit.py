"""From a network to a conditioned field: choose the stations, then fit a method."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans
from geolevee.errors import InputError, name_some, warn
from geolevee.io.stations.merging import measures_in
from geolevee.kriging.covariance import Covariance, Structure
from geolevee.kriging.outliers import Screening
from geolevee.measures import PGA, PGV, Measure, parse_measures
from geolevee.models.validity import max_distance_km
from geolevee.parallel import one_blas_thread
from geolevee.settings.shaking import METHODS
from geolevee.shaking.methods import published
from geolevee.shaking.methods.auto import fit_auto, typical_estimator
from geolevee.shaking.methods.conditioning import Conditioned, Recordings
from geolevee.shaking.scenario import Scenario
from geolevee.shaking.stations import intensities
from geolevee.shaking.stations.network import Network, Texts, check_level
from geolevee.shaking.stations.reports import choose_reports, note_other_intensities
from geolevee.shaking.stations.screening import report_screening, screen
from geolevee.source.event import Event

# The solver holds a few matrices of this size squared: 0.8 GB each.
MOST_STATIONS = 10_000

_PUBLISHED = {
    "residual": published.fit_residual,
    "shakemap": published.fit_shakemap,
    "direct": published.fit_direct,
    "model": published.fit_model,
}


@dataclass(frozen=True, kw_only=True)
class FitChoices:
    """Which stations a fit uses, and by which method."""

    method: str = "auto"
    variogram: tuple[float, float, float] | None = None
    max_distance_km: float | None = None
    outliers: bool | None = None
    keep: Collection[str] = ()
    reject: Collection[str] = ()
    forearc_variogram: bool = False
    checks_level: bool = True

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(
                f"Unknown method {self.method!r}; use one of {', '.join(METHODS)}."
            )
        if self.max_distance_km is not None and not self.max_distance_km > 0:
            raise InputError(
                f"The greatest distance is {self.max_distance_km} km; give more than 0."
            )
        if both := set(self.keep) & set(self.reject):
            raise InputError(f"{name_some(sorted(both))}: both kept and rejected.")
        fits_none = self.fixed_covariance or self.method in ("shakemap", "model")
        if self.forearc_variogram and fits_none:
            raise InputError(
                "--forearc-variogram needs a variogram to fit: use the method auto, "
                "residual or direct, without --variogram."
            )

    @property
    def screens(self) -> bool:
        """The published methods keep every station unless asked not to."""
        return self.method == "auto" if self.outliers is None else self.outliers

    @property
    def fixed_covariance(self) -> Covariance | None:
        if self.variogram is None:
            return None
        try:
            nugget, sill, length_km = map(float, self.variogram)
        except (TypeError, ValueError):
            nugget = sill = length_km = np.nan
        variance_fits = min(nugget, sill) >= 0 and 0 < nugget + sill < np.inf
        if not (variance_fits and 0 < length_km < np.inf):
            raise InputError(
                f"The variogram is {self.variogram}; give a nugget and a partial sill "
                "(ln variances, not both 0) and a length above 0 km: 0.068,0.161,9.44."
            )
        return Covariance(nugget, (Structure(sill, length_km),))

    def distance_limit_km(self, scenario: Scenario) -> float:
        return self.max_distance_km or max_distance_km(scenario.model, scenario.event)


class Candidates(NamedTuple):
    """A row for every station; those with an empty note are usable.

    `reported` marks the others whose intensity is among the recordings' `reports`,
    and `judged` those that the user, or the outlier test of intensities, rejected.
    """

    recordings: Recordings
    notes: Texts
    keep: Booleans
    judged: Booleans
    reported: Booleans

    @property
    def usable(self) -> Booleans:
        return np.asarray(self.notes == "")


class Fit(NamedTuple):
    """The field, and a row for every station: its recording, and the decision on it.

    `judged` marks those whose note is the verdict of the outlier test or of the user.
    `reported` marks those whose intensity stands in; they are not `used`.
    """

    conditioned: Conditioned
    recordings: Recordings
    used: Booleans
    notes: Texts
    judged: Booleans
    reported: Booleans


def choose_measures(
    network: Network, names: str | Iterable[str] | None, method: str = ""
) -> list[Measure]:
    """The measures named, or else PGA and PGV where stations and model have them.

    For the `method` auto, intensities give both.
    """
    if names is not None:
        return parse_measures(names)
    table, model = network.table, network.located.scenario.model
    recorded = [m for m in measures_in(table) if table[m.column].notna().any()]
    if method == "auto" or not recorded:
        recorded += [m for m in (PGA, PGV) if _has_stand_ins(network, m)]
    wanted = [m for m in (PGA, PGV) if m in recorded or table.empty]
    if not (measures := [m for m in wanted if model.supports(m)]):
        raise InputError(
            f"The stations have {name_some(m.label for m in recorded) or 'no values'}, "
            f"and no PGA or PGV that {model.name} predicts; choose with --im."
        )
    for measure in set(wanted) - set(measures):
        warn(f"{measure.label} is left out, since {model.name} does not predict it.")
    return measures


def _has_stand_ins(network: Network, measure: Measure) -> bool:
    placed = np.isfinite(network.located.sites.vs30)
    return bool((intensities.stand_ins(network, measure)[placed] != "").any())


def fit_network(network: Network, measure: Measure, choices: FitChoices) -> Fit:
    """Fit one measure, reporting each station that is left out or in doubt."""
    scenario = network.located.scenario
    candidates = find_candidates(network, measure, choices)
    used, notes = candidates.usable, candidates.notes.copy()
    reported = candidates.reported
    if not (used | reported).any():
        return _without_stations(scenario, candidates, choices)
    rows = np.flatnonzero(used)
    usable, keep = candidates.recordings.take(used), candidates.keep[used]
    with one_blas_thread():
        conditioned, screening = condition(usable, scenario.event, choices, keep)
        # Solved here, once, and not by each thread or cluster worker.
        _ = conditioned.kriging
    if np.isnan(usable.joined().residual).all():
        warn("No station has a Vs30, so the event term is unknown; it is given as 0.")
    used[rows] = screening.kept
    doubts = network.doubts(measure)
    overruled = used & (doubts != "")
    notes[overruled] = "kept (on the keep list): " + doubts[overruled]
    for row, reason in screening.reasons.items():
        notes[rows[row]] = "; ".join(filter(None, (notes[rows[row]], reason)))
    report_screening(measure, network.names[rows], screening)
    # Outliers are counted too, so that the measures share one warning.
    network.warn_outside(candidates.usable, "usable stations")
    judged = candidates.judged | (notes != candidates.notes)
    notes[reported] = ""
    return Fit(conditioned, candidates.recordings, used, notes, judged, reported)


def find_candidates(
    network: Network, measure: Measure, choices: FitChoices
) -> Candidates:
    """Apply every rule that does not depend on the other stations' values."""
    scenario = network.located.scenario
    if not scenario.model.supports(measure):
        raise InputError(
            f"The model {scenario.model.name} does not predict {measure.label}; "
            "choose another measure (--im) or model (--model)."
        )
    reject = network.named(choices.reject, "--reject")
    keep = network.named(choices.keep, "--keep") & ~reject
    recordings = network.recordings(measure)
    if choices.method == "auto":
        recordings = intensities.with_stand_ins(network, recordings)
    converted = recordings.converted
    limit_km = choices.distance_limit_km(scenario)
    reasons = intensities.why_unusable(network, converted, limit_km, keep)
    notes = network.why_unusable(
        measure,
        max_distance_km=limit_km,
        needs_vs30=choices.method != "direct",
        keep=keep & ~converted,
        may_be_none=bool((converted & (reasons == "")).any()),
    )
    note_other_intensities(network, measure, choices.method, notes)
    notes[reject] = "on the reject list"
    usable = notes == ""
    if usable.sum() > MOST_STATIONS:
        raise InputError(
            f"{usable.sum():,} stations are usable, and the limit is "
            f"{MOST_STATIONS:,}; narrow them with --max-distance."
        )
    if choices.checks_level:
        check_level(network, recordings, usable, keep)
    if choices.forearc_variogram:
        forearc = ~np.asarray(network.located.sites.backarc)
        recordings = replace(recordings, in_variogram=forearc)
    if not converted.any():
        return Candidates(recordings, notes, keep, reject, converted)
    notes[converted & ~reject] = reasons[converted & ~reject]
    reports, outliers = choose_reports(
        network, recordings, notes, choices.screens, keep
    )
    reported = converted & (notes == "")
    notes[reported] = "an intensity, not a recording"
    return Candidates(
        replace(recordings, reports=reports), notes, keep, reject | outliers, reported
    )


def condition(
    recordings: Recordings, event: Event, choices: FitChoices, keep: Booleans
) -> tuple[Conditioned, Screening]:
    """Screen the usable recordings, and fit the method to those that stay."""
    screening = Screening(np.ones(len(recordings), bool), {})
    if choices.screens and len(recordings):
        if np.isnan(recordings.residual).any():
            raise InputError("--outliers needs every station's Vs30; give --vs30.")
        alone = replace(recordings, reports=None)
        screening = screen(alone, typical_estimator(alone, event), keep)
    kept, fixed = recordings.take(screening.kept), choices.fixed_covariance
    if not kept.joined().in_variogram.any():
        raise InputError("--forearc-variogram: no station in a fit is in the forearc.")
    if choices.method == "auto":
        return Conditioned(fit_auto(kept, event, fixed), kept), screening
    return Conditioned(_PUBLISHED[choices.method](kept, fixed), kept), screening


def _without_stations(
    scenario: Scenario, candidates: Candidates, choices: FitChoices
) -> Fit:
    measure = candidates.recordings.measure
    if choices.method == "direct":
        raise InputError("The method direct needs stations; give --stations.")
    warn(
        f"{measure.label}: with no station, this is the model {scenario.model.name} "
        "alone, with its total sigma."
    )
    none = candidates.recordings.take(candidates.usable)
    conditioned = Conditioned(published.model_alone(measure), none)
    recordings, notes, _, judged, reported = candidates
    return Fit(conditioned, recordings, candidates.usable, notes, judged, reported)
