"""Learning each station's term from other earthquakes.

In each earthquake, residual = level + trends + its own field + the station's term +
noise. Between them, the fields and the terms have the covariance of the method auto.
Generalised least squares solves all terms together, so a row of instruments on one
levee keeps the amplification that they share. See docs/history.md.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.errors import InputError, name_some, warn
from geolevee.io.history import EARTHQUAKES, ROCK_VS30, TERMS, History
from geolevee.kriging.covariance import Covariance, Structure
from geolevee.kriging.system import invert
from geolevee.measures import PGA, PGV, Measure
from geolevee.models.validity import checked_prediction
from geolevee.shaking.methods import auto
from geolevee.shaking.methods.conditioning import Conditioned, Estimator, Recordings
from geolevee.shaking.network_fit import FitChoices, find_candidates
from geolevee.shaking.scenario import Ground, Scenario
from geolevee.shaking.stations.network import ASSUMED_VS30, Network
from geolevee.shaking.stations.screening import screen
from geolevee.sphere import cartesian_km

# How much of auto's nugget, local and regional variance repeats in every earthquake.
# They are assumptions, which were set before any scoring.
NUGGET_SHARE, STRUCTURE_SHARES = 0.7, (0.7, 0.3)
# Of the errors of PGA and PGV at one place.
PEAK_CORRELATION = 0.6
# One name farther off than this is an instrument that was moved.
SAME_STATION_KM = 0.1
FEWEST_STATIONS = 4
# The solution holds three matrices of this size squared: 0.3 GB each.
MOST_STATIONS = 6000
# So wide that no earthquake's level, or unit, says anything of its stations.
_LEVEL_SD = 30.0
_UNKNOWN_VS30_VARIANCE = 0.06
# Few real stations depart so far from their Vs30, while m/s² read as g goes farther.
_SUSPECT_FACTOR = 4.0
_WEAK_MAGNITUDE, _WEAK_KM = 5.0, 200.0


def weak_amplification(
    scenario: Scenario, measure: Measure, lon: Floats, lat: Floats, vs30: Floats
) -> Floats:
    """The ln site term over rock that the model gives these places in weak shaking."""
    vs30, zeros = np.nan_to_num(vs30, nan=ASSUMED_VS30), np.zeros(len(lon))
    located = scenario.locate(Ground(lon, lat, vs30, zeros, zeros))
    far: dict[str, Any] = dict.fromkeys(
        located.distances.median._fields, zeros + _WEAK_KM
    )
    soil = replace(located.sites, **far)
    rock = replace(soil, vs30=zeros + ROCK_VS30, peat=None)
    event = replace(scenario.event, magnitude=_WEAK_MAGNITUDE)
    above, below = (
        checked_prediction(scenario.model, event, sites, measure).ln_median
        for sites in (soil, rock)
    )
    return np.asarray(above - below + zeros)


def softening(
    scenario: Scenario, measure: Measure, lon: Floats, lat: Floats, vs30: Floats
) -> Floats:
    """How much of that ln site term the model takes away in this earthquake."""
    zeros = np.zeros(len(lon))
    soil, rock = (
        scenario.locate(Ground(lon, lat, ground, zeros, zeros)).prior(measure)
        for ground in (np.nan_to_num(vs30, nan=ASSUMED_VS30), zeros + ROCK_VS30)
    )
    strong = soil.ln_median + soil.ln_lift - rock.ln_median
    return np.asarray(weak_amplification(scenario, measure, lon, lat, vs30) - strong)


def term_covariance(measure: Measure) -> Covariance:
    """Of the stations' terms about what their Vs30 predicts, on the softest ground."""
    local, regional = STRUCTURE_SHARES
    local *= auto.for_period(auto.LOCAL_SILL, measure)
    structures = (
        Structure(local, auto.LOCAL_LENGTH_KM, "matern"),
        Structure(regional * auto.REGIONAL_SILL, auto.REGIONAL_LENGTH_KM, "matern"),
    )
    return Covariance(NUGGET_SHARE * auto.for_period(auto.NUGGET, measure), structures)


@dataclass
class _Equations:
    """One measure's normal equations, which grow with stations and not with records."""

    measure: Measure
    stations: list[dict[str, float | str]] = field(default_factory=list)
    known: dict[str, list[tuple[int, Floats]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    precision: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    weighted: Floats = field(default_factory=lambda: np.zeros(0))
    records: Floats = field(default_factory=lambda: np.zeros(0))

    def rows_of(self, stations: pd.DataFrame) -> Integers:
        """A station keeps what it was first seen with."""
        rows, points = [], cartesian_km(stations["lon"], stations["lat"]).T
        for station, point in zip(stations.to_dict("records"), points, strict=True):
            places = self.known[station["station"]]
            near = [r for r, p in places if np.linalg.norm(p - point) < SAME_STATION_KM]
            if not near:
                places.append((len(self.stations), point))
                self.stations.append(station)
            rows.append(near[0] if near else places[-1][0])
        if len(self.stations) > MOST_STATIONS:
            raise InputError(
                f"The earthquakes have over {MOST_STATIONS:,} stations, which is the "
                "limit. Narrow them with --max-distance, or to your region."
            )
        if more := len(self.stations) - len(self.weighted):
            self.precision, self.weighted, self.records = (
                np.pad(part, (0, more))
                for part in (self.precision, self.weighted, self.records)
            )
        return np.array(rows)

    def add(self, stations: pd.DataFrame, field: Conditioned) -> None:
        rows, count = self.rows_of(stations), len(stations)
        weights, inverse = field.kriging.solution
        precision = inverse[:count, :count]
        # Another file or model may expect another amplification of the same station.
        first = np.array([self.stations[row]["vs30_term"] for row in rows])
        offset = stations["vs30_term"].to_numpy() - first
        np.add.at(self.precision, np.ix_(rows, rows), precision)
        np.add.at(self.weighted, rows, weights[:count] + precision @ offset)
        self.records[rows] += 1

    def solved(self) -> pd.DataFrame:
        table = pd.DataFrame(self.stations)
        points = cartesian_km(table["lon"], table["lat"])
        prior = term_covariance(self.measure).between(points, points)
        prior[np.diag_indices(len(table))] += table["own_variance"].to_numpy()
        precision = invert(prior)
        precision += self.precision
        covariance = invert(precision)
        return table.assign(
            im=self.measure.column,
            term=table["vs30_term"] + covariance @ self.weighted,
            sigma=np.sqrt(np.diag(covariance)),
            records=self.records.astype(int),
        )


class Learner:
    """Takes earthquakes one at a time, so that memory does not grow with them."""

    def __init__(self, choices: FitChoices) -> None:
        self._choices = choices
        self._equations: dict[Measure, _Equations] = {}
        self._earthquakes: list[tuple[object, ...]] = []
        self._matched: set[str] = set()
        self._scenario: Scenario | None = None

    def add(self, network: Network, measures: list[Measure], name: str) -> None:
        scenario, ground = network.located.scenario, network.located.ground
        unknown = np.isnan(ground.vs30) | (network.vs30_source == "assumed")
        # Whatever is wrong with a Vs30 repeats, so it is the term's and not noise.
        ground = ground._replace(
            vs30=np.where(unknown, ASSUMED_VS30, ground.vs30),
            vs30_sigma=np.zeros(len(unknown)),
        )
        network = replace(network, located=scenario.locate(ground))
        choices = replace(
            self._choices,
            keep=self._among(self._choices.keep, network),
            reject=self._among(self._choices.reject, network),
        )
        if sum(self._add(network, one, choices, unknown) for one in measures):
            event, self._scenario = scenario.event, scenario
            facts = name, event.lon, event.lat, event.time, event.magnitude
            self._earthquakes.append(facts)

    def _among(self, patterns: Iterable[str], network: Network) -> list[str]:
        """A station on a list need not have recorded every earthquake."""
        found = [pattern for pattern in patterns if network.matching(pattern).any()]
        self._matched.update(found)
        return found

    def _add(
        self, network: Network, measure: Measure, choices: FitChoices, unknown: Booleans
    ) -> bool:
        scenario = network.located.scenario
        rows, recordings = _usable(network, measure, choices)
        if len(rows) < FEWEST_STATIONS:
            warn(
                f"{measure.label} is not used, since fewer than {FEWEST_STATIONS} "
                "stations cannot tell the ground from the earthquake."
            )
            return False
        lon, lat, vs30 = recordings.lon, recordings.lat, recordings.prior.vs30
        typical = auto.typical_estimator(recordings, scenario.event)
        own = term_covariance(measure).nugget * typical.nugget_factor(vs30)
        columns = {
            "station": network.names[rows],
            "lon": lon,
            "lat": lat,
            "vs30": vs30,
            "vs30_term": weak_amplification(scenario, measure, lon, lat, vs30),
            "own_variance": own + _UNKNOWN_VS30_VARIANCE * unknown[rows],
        }
        equations = self._equations.setdefault(measure, _Equations(measure))
        equations.add(pd.DataFrame(columns), Conditioned(_passing(typical), recordings))
        return True

    def history(self, *, derives_pgv: bool) -> History:
        lists = {*self._choices.keep, *self._choices.reject}
        if unmatched := sorted(lists - self._matched):
            raise InputError(
                f"--keep or --reject names {name_some(map(repr, unmatched))}, which is "
                "not among the stations of any earthquake."
            )
        if self._scenario is None:
            raise InputError(
                f"No earthquake has {FEWEST_STATIONS} usable stations. Give the "
                "regional network's recordings together with your own."
            )
        tables = {one: self._equations[one].solved() for one in sorted(self._equations)}
        for measure, table in tables.items():
            _warn_of_extremes(measure, table)
        parts = list(tables.values())
        if derives_pgv and PGA in tables and self._scenario.model.supports(PGV):
            parts.append(_pgv_from_pga(tables[PGA], tables.get(PGV), self._scenario))
        terms = pd.concat([part[TERMS] for part in parts if len(part)])
        places = terms.groupby(["station", "im"]).size()
        if len(moved := places[places > 1].index.unique("station")):
            warn(
                f"{len(moved):,} stations have moved by over {SAME_STATION_KM:g} km, "
                f"and have a term for each place: {name_some(moved)}."
            )
        digits = {"lon": 6, "lat": 6, "term": 4, "sigma": 4, "vs30_term": 4}
        earthquakes = pd.DataFrame(self._earthquakes, columns=EARTHQUAKES)
        return History(terms.round(digits).reset_index(drop=True), earthquakes)


def _warn_of_extremes(measure: Measure, terms: pd.DataFrame) -> None:
    """A wrong unit or gain repeats in every earthquake, just as the ground does."""
    departure = (terms["term"] - terms["vs30_term"]).sort_values(key=lambda x: -x.abs())
    extreme = departure[departure.abs() > np.log(_SUSPECT_FACTOR)]
    if len(extreme):
        names = terms["station"][extreme.index]
        listed = map("{} (×{:.2g})".format, names, np.exp(extreme))
        warn(
            f"{measure.label}: {len(extreme):,} stations shake over "
            f"{_SUSPECT_FACTOR:g} times more or less than their Vs30 suggests: "
            f"{name_some(listed, most=12)}. A wrong unit or gain would pass into the "
            "estimates there, so check yours; --reject leaves a station out."
        )


def _usable(
    network: Network, measure: Measure, choices: FitChoices
) -> tuple[Integers, Recordings]:
    """The stations that count, recordings and then intensities, less the outliers."""
    candidates = find_candidates(network, measure, choices)
    rows = np.flatnonzero(candidates.usable)
    recordings = candidates.recordings.take(candidates.usable)
    if choices.screens and len(rows) >= FEWEST_STATIONS:
        alone = replace(recordings, reports=None)
        typical = auto.typical_estimator(alone, network.located.scenario.event)
        typical = replace(typical, level_sd=_LEVEL_SD)
        kept = screen(alone, typical, candidates.keep[rows]).kept
        if not kept.all():
            warn(
                f"{measure.label}: {(~kept).sum():,} recordings are left out as "
                f"outliers: {name_some(network.names[rows[~kept]])}. --keep overrides."
            )
        rows, recordings = rows[kept], recordings.take(kept)
    return np.append(rows, np.flatnonzero(candidates.reported)), recordings.joined()


def _passing(typical: Estimator) -> Estimator:
    """The part of auto that belongs to one earthquake."""
    whole = typical.covariance
    structures = tuple(
        replace(structure, sill=structure.sill * (1 - share))
        for structure, share in zip(whole.structures, STRUCTURE_SHARES, strict=True)
    )
    covariance = Covariance(whole.nugget * (1 - NUGGET_SHARE), structures)
    return replace(typical, covariance=covariance, level_sd=_LEVEL_SD)


def _pgv_from_pga(
    pga: pd.DataFrame, pgv: pd.DataFrame | None, scenario: Scenario
) -> pd.DataFrame:
    """For the stations that have no PGV of their own."""
    rows = pga if pgv is None else pga[~pga["station"].isin(pgv["station"])]
    if rows.empty:
        return rows
    lon, lat, vs30 = rows[["lon", "lat", "vs30"]].to_numpy(float).T
    expected = weak_amplification(scenario, PGV, lon, lat, vs30)
    variance = term_covariance(PGV).variance
    slope = PEAK_CORRELATION * np.sqrt(
        variance / (term_covariance(PGA).sill + rows["own_variance"])
    )
    unexplained = (1 - PEAK_CORRELATION**2) * variance
    return rows.assign(
        im=PGV.column,
        term=expected + slope * (rows["term"] - rows["vs30_term"]),
        sigma=np.sqrt((slope * rows["sigma"]) ** 2 + unexplained),
        vs30_term=expected,
        records=0,
    )
