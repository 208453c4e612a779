"""Predict stations that a method has not seen, and score the predictions."""

from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.errors import InputError, warning_once
from geolevee.kriging.solver import Estimate
from geolevee.kriging.targets import Targets
from geolevee.measures import HALF_WIDTH_90
from geolevee.progress import track
from geolevee.shaking.methods.conditioning import Conditioned, Recordings
from geolevee.shaking.network_fit import FitChoices, condition
from geolevee.shaking.stations.history_terms import Terms
from geolevee.source.event import Event

NO_FOLD = -1
# Refitting for every station takes the fourth power of their number.
MOST_STATIONS_REFITTED = 150


class Score(NamedTuple):
    """Errors are predicted − recorded, so a positive bias is an overestimate.

    `error_mean` and `error_sd` are in the measure's own unit, as in Table 3 of Tsai
    et al. (2017).
    """

    stations: int
    bias_ln: float
    rmse_ln: float
    coverage_90: float
    error_mean: float
    error_sd: float


def score(ln_recorded: Floats, estimate: Estimate) -> Score:
    """Score the stations that have an estimate; with none, every figure is NaN."""
    scored = np.isfinite(estimate.mean)
    if not (count := int(scored.sum())):
        return Score(0, np.nan, np.nan, np.nan, np.nan, np.nan)
    ln_recorded, ln_predicted = ln_recorded[scored], estimate.mean[scored]
    ln_error = ln_predicted - ln_recorded
    error = np.exp(ln_predicted) - np.exp(ln_recorded)
    inside = np.abs(ln_error) <= HALF_WIDTH_90 * np.sqrt(estimate.variance[scored])
    return Score(
        stations=count,
        bias_ln=float(ln_error.mean()),
        rmse_ln=float(np.sqrt(np.mean(ln_error**2))),
        coverage_90=float(inside.mean()),
        error_mean=float(error.mean()),
        error_sd=float(error.std(ddof=1)) if count > 1 else np.nan,
    )


def random_folds(stations: int, folds: int, *, seed: int = 0) -> Integers:
    """A fold for each station, the folds' sizes differing by one at most."""
    return np.random.default_rng(seed).permutation(stations) % folds


def cross_validate(
    recordings: Recordings,
    event: Event,
    choices: FitChoices,
    folds: Integers,
    keep: Booleans,
    terms: Terms | None = None,
) -> Estimate:
    """ln shaking at each usable station, with everything refitted without its fold.

    The outlier test is repeated too, and a held-out station is predicted whether or
    not it is an outlier. Stations in `NO_FOLD` are not used, and their estimate is NaN.
    """
    labels = np.unique(folds[folds != NO_FOLD])
    if len(labels) < 2:
        raise InputError(
            f"{recordings.measure.label}: cross-validation needs usable stations in "
            f"two folds or more, and they are in {len(labels)}."
        )
    mean, variance = np.full((2, len(recordings)), np.nan)
    step = f"Cross-validating {recordings.measure.label} by {choices.method}"
    with warning_once("In cross-validation, "):
        for label in track(labels, step, len(labels)):
            held_out = folds == label
            seen = ~held_out & (folds != NO_FOLD)
            field, _ = condition(recordings.take(seen), event, choices, keep[seen])
            mean[held_out], variance[held_out] = predict_recordings(
                field, recordings.take(held_out), terms
            )
    return Estimate(mean, variance)


def leave_one_out(
    recordings: Recordings,
    event: Event,
    choices: FitChoices,
    keep: Booleans,
    terms: Terms | None = None,
) -> Estimate:
    """Each station from all the others, refitting for each if they are few.

    Beyond `MOST_STATIONS_REFITTED`, the method is fitted and the outliers are chosen
    once, and only the kriging leaves each station out.
    """
    count = len(recordings)
    if count <= MOST_STATIONS_REFITTED:
        return cross_validate(recordings, event, choices, np.arange(count), keep, terms)
    field, screening = condition(recordings, event, choices, keep)
    kept = screening.kept
    mean, variance = np.empty((2, count))
    mean[kept], variance[kept] = _each_from_the_others(field, terms)
    if not kept.all():
        mean[~kept], variance[~kept] = predict_recordings(
            field, recordings.take(~kept), terms
        )
    return Estimate(mean, variance)


def _each_from_the_others(field: Conditioned, terms: Terms | None) -> Estimate:
    used = field.recordings
    if field.estimator.method == "model":
        mean, variance = predict_recordings(field, used, terms)
        own_share = (used.residual - field.event_term) / (len(used) - 1)
        return Estimate(mean - own_share, variance)
    mean, variance = terms.at_each_left_out(field) if terms else field.leave_one_out()
    return Estimate(mean, variance + used.error_variance)


def predict_recordings(
    field: Conditioned, unseen: Recordings, terms: Terms | None = None
) -> Estimate:
    """What other stations should record; the variance has their measurement error."""
    mean, variance = field.predict(Targets(unseen.lon, unseen.lat), unseen.prior)
    estimate = Estimate(mean, variance + unseen.error_variance)
    return terms.at_unseen(field, unseen, estimate) if terms else estimate
