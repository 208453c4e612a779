"""Several methods and models, fitted to the same stations and scored on the same."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Integers
from geolevee.errors import InputError, name_some, warn, warning_once
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.history import History
from geolevee.kriging.solver import Estimate
from geolevee.measures import Measure
from geolevee.shaking.methods.conditioning import Recordings
from geolevee.shaking.network_fit import (
    Candidates,
    FitChoices,
    choose_measures,
    condition,
    find_candidates,
)
from geolevee.shaking.scenario import Scenario
from geolevee.shaking.stations.history_terms import Terms
from geolevee.shaking.stations.network import Network
from geolevee.shaking.validation import scoring
from geolevee.shaking.validation.holdout import Holdout
from geolevee.shaking.validation.scoring import NO_FOLD


class Comparison(NamedTuple):
    """A row for each measure, model and method; and one for each of their stations."""

    scores: pd.DataFrame
    predictions: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """Leave-one-out, unless `folds` is a number or a column, or there is a holdout.

    A scored station takes its term from the `history`.
    """

    folds: int | str | None = None
    seed: int = 0
    holdout: pd.DataFrame | None = None
    history: History | None = None

    def __post_init__(self) -> None:
        is_count = isinstance(self.folds, int | np.integer) and self.folds > 1
        if not (is_count or isinstance(self.folds, str | None)):
            raise InputError(
                f"The folds are {self.folds!r}; give a whole number from 2, or the "
                "name of a column."
            )

    def describe(self, stations: int) -> str:
        if self.holdout is not None:
            return "holdout"
        if isinstance(self.folds, str):
            return f"folds of {self.folds}, all refitted"
        if self.folds:
            return f"{self.folds} random folds (seed {self.seed}), all refitted"
        if stations <= scoring.MOST_STATIONS_REFITTED:
            return "leave-one-out, all refitted"
        return (
            "leave-one-out, parameters and outliers fitted once (over "
            f"{scoring.MOST_STATIONS_REFITTED} stations)"
        )


class _Model(NamedTuple):
    network: Network
    holdout: Holdout | None

    def measures(self, names: str | None) -> list[Measure]:
        if self.holdout:
            return self.holdout.measures(names)
        return choose_measures(self.network, names)


class _Entry(NamedTuple):
    """One model with one method. `tested` are `seen`, unless there is a holdout."""

    network: Network
    choices: FitChoices
    seen: Candidates
    tested: Candidates


def compare(
    stations: pd.DataFrame | None,
    scenarios: Sequence[Scenario],
    methods: Sequence[FitChoices],
    scheme: Scheme,
    *,
    im: str | None,
    vs30: Vs30Lookup,
) -> Comparison:
    """Every method on every model, for each measure that the model predicts."""
    if stations is None or not len(stations):
        raise InputError("There is nothing to validate against; give --stations.")
    with warning_once():
        by_measure: dict[Measure, list[_Model]] = {}
        for scenario in {each.model.name: each for each in scenarios}.values():
            network = Network.locate(stations, scenario, vs30)
            held = scheme.holdout
            model = _Model(
                network, None if held is None else Holdout(held, network, vs30)
            )
            for measure in model.measures(im):
                by_measure.setdefault(measure, []).append(model)
        parts = [
            part
            for measure, models in by_measure.items()
            for part in _compare_measure(measure, models, methods, scheme)
        ]
    scores, predictions = zip(*parts, strict=True)
    return Comparison(*(pd.concat(t, ignore_index=True) for t in (scores, predictions)))


def _compare_measure(
    measure: Measure,
    models: list[_Model],
    methods: Sequence[FitChoices],
    scheme: Scheme,
) -> Iterator[Comparison]:
    entries = []
    for (network, holdout), choices in product(models, methods):
        seen = find_candidates(network, measure, choices)
        tested = holdout.candidates(measure, choices) if holdout else seen
        entries.append(_Entry(network, choices, seen, tested))
    network, holdout = models[0]
    fitted = _usable_by_all([entry.seen for entry in entries], "stations")
    folds = _folds(network.table, fitted, scheme)
    scored = fitted = fitted & (folds != NO_FOLD)
    if holdout:
        fitted = fitted & ~holdout.repeated
        scored = _usable_by_all([each.tested for each in entries], "held-out stations")
    reported = all(entry.seen.reported.any() for entry in entries)
    if reported and not (holdout or scored.any()):
        raise InputError(
            f"{measure.label}: the stations have only intensities, and so nothing to "
            "score against; give recordings, in --stations or as --holdout."
        )
    if not ((fitted.any() or reported) and scored.any()):
        raise InputError(
            f"{measure.label}: {fitted.sum():,} stations are left to fit and "
            f"{scored.sum():,} to score; both need some."
        )
    for model in models:
        tested_at = model.holdout.network if model.holdout else model.network
        tested_at.warn_outside(scored, "scored stations")
    table = (holdout.network if holdout else network).table
    facts = {
        "not_scored": int((~scored).sum()),
        "fitted_to": int(fitted.sum()),
        "scheme": scheme.describe(fitted.sum()),
    }
    for entry in entries:
        unseen = entry.tested.recordings.take(scored)
        scenario = entry.network.located.scenario
        terms = Terms.of(scheme.history, scenario, measure) if scheme.history else None
        estimate = _predict(entry, unseen, fitted, folds, scheme, terms)
        scores, predictions = _tabulate(entry, table[scored], unseen, estimate)
        if terms:
            known = terms.rows_at(unseen.lon, unseen.lat) >= 0
            predictions["has_history"], scores["with_history"] = known, known.sum()
        if scheme.folds is not None:
            labels = _fold_column(table, scheme.folds)
            predictions["fold"] = (folds if labels is None else labels.array)[scored]
        yield Comparison(scores.assign(**facts), predictions)


def _usable_by_all(candidates: list[Candidates], what: str) -> Booleans:
    usable = np.array([each.usable for each in candidates])
    if lost := int((usable.any(axis=0) & ~usable.all(axis=0)).sum()):
        warn(
            f"{candidates[0].recordings.measure.label}: {lost:,} {what} suit only some "
            "of the models and methods, and are left out of all, so that rows compare."
        )
    return np.asarray(usable.all(axis=0))


def _folds(table: pd.DataFrame, usable: Booleans, scheme: Scheme) -> Integers:
    """A fold for every row of the table; they are all 0 if the scheme has none."""
    folds = np.zeros(len(table), int)
    if (labels := _fold_column(table, scheme.folds)) is not None:
        texts = labels.astype("string").str.strip().replace("", pd.NA)
        folds = np.where(texts.isna(), NO_FOLD, pd.factorize(texts)[0])
        if blank := int((usable & (folds == NO_FOLD)).sum()):
            warn(
                f"{blank:,} usable stations have a blank {labels.name}, and are "
                "neither fitted nor scored."
            )
    elif scheme.folds:
        count = int(scheme.folds)
        if count > usable.sum():
            raise InputError(
                f"{count:,} folds need as many stations, and {usable.sum():,} are "
                "usable; ask for fewer, or for leave-one-out."
            )
        folds[usable] = scoring.random_folds(usable.sum(), count, seed=scheme.seed)
    return folds


def _fold_column(table: pd.DataFrame, name: int | str | None) -> pd.Series | None:
    if not isinstance(name, str):
        return None
    for column in (name, *table.columns):
        if column in table and str(column).casefold() == name.casefold():
            return table[column]
    raise InputError(
        f"The stations have no column {name!r} to take folds from. They have "
        f"{name_some(table.columns.drop('geometry'), most=30)}."
    )


def _predict(
    entry: _Entry,
    tested: Recordings,
    fitted: Booleans,
    folds: Integers,
    scheme: Scheme,
    terms: Terms | None,
) -> Estimate:
    seen, keep = entry.seen.recordings.take(fitted), entry.seen.keep[fitted]
    event, choices = entry.network.located.scenario.event, entry.choices
    if scheme.holdout is not None:
        field, _ = condition(seen, event, choices, keep)
        return scoring.predict_recordings(field, tested, terms)
    if scheme.folds is None:
        return scoring.leave_one_out(seen, event, choices, keep, terms)
    return scoring.cross_validate(seen, event, choices, folds[fitted], keep, terms)


def _tabulate(
    entry: _Entry, table: pd.DataFrame, tested: Recordings, estimate: Estimate
) -> Comparison:
    """Values go back to each station's own component, which all models share."""
    measure = tested.measure
    recorded = table[measure.column].to_numpy(float)
    ln_error = estimate.mean - tested.ln_value
    as_recorded = estimate._replace(mean=np.log(recorded) + ln_error)
    keys = {
        "im": measure.column,
        "unit": measure.unit,
        "model": entry.network.located.scenario.model.name,
        "method": entry.choices.method,
    }
    score = scoring.score(np.log(recorded), as_recorded)
    columns = {
        **{name: table[name].to_numpy() for name in ("station", "lon", "lat")},
        "vs30": tested.prior.vs30,
        "rrup_km": tested.prior.rrup_km,
        "recorded": recorded,
        "predicted": np.exp(as_recorded.mean),
        "sigma": np.sqrt(estimate.variance),
        "error_ln": ln_error,
    }
    return Comparison(
        pd.DataFrame([keys | score._asdict()]), pd.DataFrame(keys | columns)
    )
