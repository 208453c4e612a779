"""What a history adds to an estimate: the part of a term that kriging has missed.

The model already has a site term, and kriging already carries over whatever a place
shares with the stations around it. So the model's site term comes off every term, the
stations' terms are kriged as their recordings were, and only the remainder is added.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError, name_some, warn
from geolevee.io.history import History
from geolevee.kriging.solver import Estimate, Kriging
from geolevee.kriging.targets import Targets
from geolevee.measures import Measure
from geolevee.shaking.methods.conditioning import Conditioned, Recordings
from geolevee.shaking.scenario import Prior, Scenario
from geolevee.shaking.stations.history import (
    SAME_STATION_KM,
    softening,
    term_covariance,
    weak_amplification,
)
from geolevee.source.event import Event
from geolevee.sphere import cartesian_km

# The share of a term that holds in a main shock, and the share of an estimate's
# variance that an exact term would remove. benchmarks/history.py fits both, in Japan.
WEIGHT, EXPLAINED = 0.87, 0.68
# Any variance beyond this comes from a lack of stations, which no term makes up for.
MOST_LOCAL_VARIANCE = 0.35
# Those figures count for as much as so many stations of the earthquake itself.
_STATIONS_OF_PRIOR = 20
# An assumption: the share that holds differs by site, so a large term is less sure.
_WEIGHT_SD = 0.2
# In ln amplification: about half the Vs30.
_SOFTER = 0.4
# Two decimals of a degree, or the Tokyo datum, move a station by less than this.
_MISPLACED_KM = 2.0

WEAK_SHAKING = (
    "Terms from weak earthquakes do not show how soft ground behaves in strong "
    "shaking, where it may soften or liquefy. The gain from a history is smaller "
    "there, and its sigma may be too small."
)


@dataclass(frozen=True, eq=False)
class Terms:
    """One measure of a history, for one earthquake and its model."""

    table: pd.DataFrame
    scenario: Scenario
    measure: Measure

    @classmethod
    def of(cls, history: History, scenario: Scenario, measure: Measure) -> "Terms":
        table = history.terms[history.terms["im"] == measure.column]
        if table.empty:
            warn(
                f"The history has no terms for {measure.label}, so it does not change "
                "that. Learn it again with --im."
            )
        return cls(table.reset_index(drop=True), scenario, measure)

    def rows_at(self, lon: Floats, lat: Floats) -> Integers:
        """The station that stands at each place, or else -1."""
        if self.table.empty:
            return np.full(len(lon), -1)
        tree = KDTree(cartesian_km(self.table["lon"], self.table["lat"]).T)
        apart_km, rows = tree.query(cartesian_km(lon, lat).T)
        return np.where(apart_km <= SAME_STATION_KM, rows, -1)

    def warn_of_softer_ground(self, rows: Integers, vs30: Floats, term: Floats) -> None:
        """One of the two Vs30s is wrong, or the instrument is on other ground."""
        stations = self.table.iloc[rows]
        lon, lat, own = stations[["lon", "lat", "vs30_term"]].to_numpy(float).T
        expected = weak_amplification(self.scenario, self.measure, lon, lat, vs30)
        if (doubtful := (expected - own > _SOFTER) & (term < 0)).any():
            warn(
                "The history lowers the shaking at places whose Vs30 is far softer "
                "than that which their station's term was learnt with: "
                f"{name_some(dict.fromkeys(stations['station'][doubtful]))}. Check "
                "that each instrument stands on the same ground as its levee or site."
            )

    def improved(
        self,
        field: Conditioned,
        rows: Integers,
        lon: Floats,
        lat: Floats,
        prior: Prior,
        estimate: Estimate,
    ) -> Estimate:
        """What `field` estimated of ln shaking at places, with the terms in `rows`."""
        kriged, design = self._kriged(field), field.estimator.design(prior)
        missed = self._beyond_model(field, rows, lon, lat, prior.vs30)
        places = Targets(lon, lat)
        missed -= kriged.predict(places, drift=design.drift, scale=design.scale).mean
        mean, variance = self._with_terms(field, estimate, rows, missed, prior.vs30)
        errors = self._trial(field, kriged)[1]
        # A stored result holds its intensities among its recordings.
        errors = np.where(field.recordings.converted, np.nan, errors)
        variance *= _widening(np.nansum(errors), np.isfinite(errors).sum())
        return Estimate(mean, np.minimum(variance, estimate.variance))

    def at_unseen(
        self, field: Conditioned, unseen: Recordings, estimate: Estimate
    ) -> Estimate:
        """At stations that `field` has not seen. Their recordings play no part."""
        rows = self.rows_at(unseen.lon, unseen.lat)
        mean, variance = estimate.mean.copy(), estimate.variance.copy()
        if (has := rows >= 0).any():
            own, plain = unseen.take(has), Estimate(mean[has], variance[has])
            mean[has], variance[has] = self.improved(
                field, rows[has], own.lon, own.lat, own.prior, plain
            )
        return Estimate(mean, variance)

    def at_each_left_out(self, field: Conditioned) -> Estimate:
        """As `at_unseen`, for each of the field's stations in turn, in closed form."""
        plain = field.leave_one_out()
        if self.table.empty:
            return plain
        (mean, variance), errors = self._trial(field, self._kriged(field))
        has = np.isfinite(errors)
        variance[has] *= _widening(errors[has].sum() - errors[has], has.sum() - 1)
        return Estimate(mean, np.minimum(variance, plain.variance))

    def _trial(self, field: Conditioned, kriged: Kriging) -> tuple[Estimate, Floats]:
        """Each station from the others and its own term, and the size of its error in
        sigmas. That is NaN for one with no term."""
        used = field.recordings
        errors, rows = np.full(len(used), np.nan), self.rows_at(used.lon, used.lat)
        if field.estimator.method == "model":
            return Estimate(errors, errors), errors
        (mean, variance), has = field.leave_one_out(), rows >= 0
        missed = self._beyond_model(field, rows, used.lon, used.lat, used.prior.vs30)
        missed -= kriged.leave_one_out().mean[: len(used)]
        plain = Estimate(mean[has], variance[has])
        mean[has], variance[has] = self._with_terms(
            field, plain, rows[has], missed[has], used.prior.vs30[has]
        )
        sigma = np.sqrt(variance + used.error_variance)
        errors[has] = np.abs(mean - used.ln_value)[has] / sigma[has]
        return Estimate(mean, variance), errors

    def _with_terms(
        self,
        field: Conditioned,
        plain: Estimate,
        rows: Integers,
        missed: Floats,
        vs30: Floats,
    ) -> Estimate:
        term = WEIGHT * missed
        doubt = (WEIGHT * self.table["sigma"].to_numpy()[rows]) ** 2
        doubt += (_WEIGHT_SD * missed) ** 2
        gain = EXPLAINED * np.minimum(plain.variance, MOST_LOCAL_VARIANCE) - doubt
        if field.estimator.uses_model and len(rows):
            share, ln_softening = self._disproved_softness(rows, vs30, term)
            term, gain = term + share * ln_softening, gain * (1 - share)
        return Estimate(plain.mean + term, plain.variance - gain.clip(0))

    def _disproved_softness(
        self, rows: Integers, vs30: Floats, term: Floats
    ) -> tuple[Floats, Floats]:
        """The share of each place's softness that its term denies, and its softening.

        Where a place's Vs30 is softer than its station's, the term takes the extra
        amplification away. The softening must go with it, or the place would shake
        less than either kind of ground does.
        """
        lon, lat, own = self.table[["lon", "lat", "vs30_term"]].to_numpy(float)[rows].T
        place = self.scenario, self.measure, lon, lat, vs30
        expected = weak_amplification(*place)
        denied = np.minimum(-term, expected - own.clip(0)).clip(0)
        share = np.divide(denied, expected, out=np.zeros(len(rows)), where=denied > 0)
        return share, softening(*place).clip(0)

    def _kriged(self, field: Conditioned) -> Kriging:
        """The field's own equations, with the stations' terms for their residuals."""
        seen = field.observations
        rows = self.rows_at(seen.lon, seen.lat)
        terms = self._beyond_model(field, rows, seen.lon, seen.lat, seen.prior.vs30)
        base = field.estimator.design(seen.prior).base
        return Conditioned(
            field.estimator, replace(seen, ln_value=base + terms)
        ).kriging

    def _beyond_model(
        self, field: Conditioned, rows: Integers, lon: Floats, lat: Floats, vs30: Floats
    ) -> Floats:
        """Terms less the model's. With no row, it is what the neighbours' suggest."""
        if not len(rows):
            return np.zeros(0)
        expected = weak_amplification(self.scenario, self.measure, lon, lat, vs30)
        terms = self.table["term"].to_numpy()[rows]
        if (new := rows < 0).any():
            around = self._departures.predict(Targets(lon[new], lat[new])).mean
            terms[new] = expected[new] + around
        return np.asarray(terms - expected * field.estimator.uses_model)

    @cached_property
    def _departures(self) -> Kriging:
        columns = self.table[["lon", "lat", "term", "vs30_term"]]
        lon, lat, term, expected = columns.to_numpy(float).T
        return Kriging(lon, lat, term - expected, term_covariance(self.measure))


def _widening(total_error: Any, count: Any) -> Any:
    """Of the variance, by how well the terms served where this earthquake was recorded.

    The errors are absolute, so that one faulty station does not decide it.
    """
    shown = total_error * np.sqrt(np.pi / 2)
    return ((shown + _STATIONS_OF_PRIOR) / (count + _STATIONS_OF_PRIOR)) ** 2


def refuse_own_earthquake(history: History, event: Event) -> None:
    """Its recordings would count twice, and a validation would see its answers."""
    for other in history.earthquakes.itertuples():
        if is_same_earthquake(event, other):
            raise InputError(
                f"The history contains the earthquake being estimated: "
                f"{other.earthquake} (M {other.magnitude:g}) agrees with it. Learn the "
                "history without that one. If they are two earthquakes, give each its "
                'origin time, as in "time": "2019-07-06T03:19:53Z" in event.json.'
            )
        is_close = _apart_km(event, other) < 50
        is_alike = is_close and abs(event.magnitude - other.magnitude) < 0.85
        if is_alike and not (event.time and other.time):
            warn(
                f"The history's earthquake {other.earthquake} (M {other.magnitude:g}) "
                "is like the one being estimated, and without both origin times it "
                "may be the same one from another catalogue. If it is, remove it."
            )


def warn_of_misplaced(history: History, stations: pd.DataFrame) -> None:
    """A term goes by position, so a rounded one would lose it in silence."""
    places = ["station", "lon", "lat"]
    pairs = stations[places].merge(history.terms[places], on="station")
    here, there = (cartesian_km(pairs[f"lon_{s}"], pairs[f"lat_{s}"]) for s in "xy")
    pairs["apart_km"] = np.linalg.norm(here - there, axis=0)
    apart_km = pairs.groupby("station")["apart_km"].min()
    if len(names := apart_km.index[apart_km.between(SAME_STATION_KM, _MISPLACED_KM)]):
        warn(
            f"{len(names):,} stations are over {SAME_STATION_KM:g} km from where the "
            f"history has them, so they are not matched to it: {name_some(names)}. If "
            "they have not moved, give the same positions in both."
        )


def is_same_earthquake(one: Any, other: Any) -> bool:
    """Each has `lon`, `lat`, `magnitude` and `time`, which may be blank.

    Catalogues differ by tens of km, by most of a unit between Mj and Mw, and by a
    minute, since K-NET drops the seconds. Whole hours may be a mistaken time zone.
    With no times, `other` may be well above `one`, since aftershocks are smaller.
    """
    apart_km, larger = _apart_km(one, other), abs(one.magnitude - other.magnitude)
    if not (one.time and other.time):
        return bool(apart_km < 15 and -0.35 < other.magnitude - one.magnitude < 0.65)
    is_alike = apart_km < 15 and larger < 0.65
    first, second = (datetime.fromisoformat(each.time) for each in (one, other))
    apart_s = abs((first - second).total_seconds())
    if apart_s <= 65:
        return bool(apart_km < 150 and larger < 1.2)
    return bool(is_alike and apart_s < 15 * 3600 and (apart_s + 65) % 3600 <= 130)


def _apart_km(one: Any, other: Any) -> float:
    here, there = (cartesian_km(each.lon, each.lat) for each in (one, other))
    return float(np.linalg.norm(here - there))
