"""Places at a station that did not record the measure, yet knows something of it.

It may have a history, or have recorded PGA but not PGV. Neither helps a neighbour, so
as with recordings only the places at the station change, and never the field.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Floats
from geolevee.errors import InputError, holding_warnings, warn
from geolevee.geo.levees import LeveeSamples
from geolevee.io.history import History
from geolevee.kriging.solver import Estimate
from geolevee.measures import PGA, PGV, Measure
from geolevee.models.intensity import SCALES, Setting
from geolevee.shaking.estimates.prior_columns import read_prior
from geolevee.shaking.estimates.recorded import nearer_ends, with_values
from geolevee.shaking.methods.conditioning import Conditioned
from geolevee.shaking.network_fit import Fit, FitChoices, fit_network
from geolevee.shaking.stations.history import PEAK_CORRELATION
from geolevee.shaking.stations.history_terms import (
    WEAK_SHAKING,
    Terms,
)
from geolevee.shaking.stations.nearness import places_of_stations
from geolevee.shaking.stations.network import Network

FROM_HISTORY, FROM_PGA = "history", "pga"


@dataclass(frozen=True, eq=False)
class LocalTerms:
    """For one field. `peaks` are the stations with only PGA: `station`, `lon`, `lat`,
    and their `surprise`, which is what the others missed there, in sigmas.

    `intensity` names the scale that follows this measure, in an earthquake of
    `magnitude`.
    """

    field: Conditioned
    terms: Terms | None
    peaks: pd.DataFrame | None = None
    intensity: str = ""
    magnitude: float = np.nan

    @property
    def _name(self) -> str:
        return self.field.recordings.measure.column

    def at_sites(self, sites: gpd.GeoDataFrame, within_m: float) -> gpd.GeoDataFrame:
        for source, stations in self._sources():
            pairs = self._pairs(stations, sites.geometry, None, within_m)
            nearest = pairs.sort_values("offset_m").drop_duplicates("place")
            sites = self._taken(sites, nearest, source)
        return sites

    def on_segments(
        self, segments: pd.DataFrame, within_m: float, cut: LeveeSamples | None = None
    ) -> pd.DataFrame:
        """Segments that have no shapes need the samples at which they were `cut`."""
        places = segments.geometry if cut is None else cut
        for source, stations in self._sources():
            pairs = self._pairs(stations, places, segments["levee_id"], within_m)
            segments = self._taken(segments, pairs, source)
        return segments

    def on_points(
        self, points: pd.DataFrame, samples: LeveeSamples, within_m: float
    ) -> pd.DataFrame:
        for source, stations in self._sources():
            pairs = self._pairs(stations, samples, None, within_m)
            ends, aside_m = nearer_ends(pairs, samples)
            points = self._taken(points, ends[aside_m <= within_m], source)
        return points

    def _sources(self) -> list[tuple[str, pd.DataFrame]]:
        """What this earthquake showed comes first, and so wins."""
        tables = {FROM_PGA: self.peaks, FROM_HISTORY: self.terms and self.terms.table}
        return [(name, table) for name, table in tables.items() if table is not None]

    def _pairs(
        self,
        stations: pd.DataFrame,
        places: gpd.GeoSeries | LeveeSamples,
        levee: pd.Series | None,
        within_m: float,
    ) -> pd.DataFrame:
        """Without the places that have a recording of the measure."""
        seen = self.field.recordings
        seen = seen.take((seen.kinds == "") | (seen.error_variance == 0))
        pairs, recorded = (
            places_of_stations(places, lon, lat, within_m=within_m, levee=levee)
            for lon, lat in (
                stations[["lon", "lat"]].to_numpy().T,
                (seen.lon, seen.lat),
            )
        )
        if self.field.estimator.method != "model":
            pairs = pairs[~pairs["place"].isin(recorded["place"])]
        return pairs.join(stations.rename(columns={"station": "name"}), on="station")

    def _taken(
        self, layer: pd.DataFrame, pairs: pd.DataFrame, source: str
    ) -> pd.DataFrame:
        """Of several stations at one place the highest counts, as with recordings."""
        name = self._name
        if pairs.empty or name not in layer:
            return layer
        is_open = layer[name].notna() & pd.isna(layer.get(f"{name}_term", np.nan))
        if (pairs := pairs[is_open.to_numpy()[pairs["place"]]]).empty:
            return layer
        term, variance = self._estimate(layer.iloc[pairs["place"]], pairs, source)
        pairs = pairs.assign(shift=term, variance=variance).sort_values("shift")
        pairs = pairs.drop_duplicates("place", keep="last")
        at = pairs["place"].to_numpy()
        old, term = layer.iloc[at], pairs["shift"].to_numpy()
        changes = {
            name: old[name] * np.exp(term),
            f"{name}_sigma": np.sqrt(pairs["variance"]),
            f"{name}_residual": old[f"{name}_residual"] + term,
            f"{name}_term": term,
            f"{name}_term_station": pairs["name"],
            f"{name}_term_source": np.full(len(at), source, object),
        }
        if source == FROM_HISTORY:
            warn(WEAK_SHAKING)
        return with_values(layer, at, changes | self._intensity(old, term))

    def _estimate(
        self, places: pd.DataFrame, pairs: pd.DataFrame, source: str
    ) -> Estimate:
        """What is added to ln shaking, and the variance that is left."""
        sigma = places[f"{self._name}_sigma"].to_numpy(float)
        if source == FROM_PGA:
            term = PEAK_CORRELATION * sigma * pairs["surprise"].to_numpy()
            return Estimate(term, (1 - PEAK_CORRELATION**2) * sigma**2)
        assert self.terms is not None
        rows, (lon, lat) = (
            pairs["station"].to_numpy(),
            pairs[["lon", "lat"]].to_numpy().T,
        )
        prior = read_prior(places, self._name)
        plain = Estimate(np.zeros(len(rows)), sigma**2)
        found = self.terms.improved(self.field, rows, lon, lat, prior, plain)
        self.terms.warn_of_softer_ground(rows, prior.vs30, found.mean)
        return found

    def _intensity(self, old: pd.DataFrame, term: Floats) -> dict[str, Any]:
        """It moves with its source, and keeps its sigma."""
        if self.intensity not in old:
            return {}
        scale, rrup_km = SCALES[self.intensity], old["rrup_km"].to_numpy(float)
        source, ln_peak = (
            self.field.recordings.measure,
            np.log(old[self._name].to_numpy()),
        )
        setting = Setting(self.magnitude, rrup_km, rrup_km, old["vs30"].to_numpy(float))
        before, after = (
            scale.intensity(source, ln_value, setting)
            for ln_value in (ln_peak, ln_peak + term)
        )
        value = (old[scale.name] + after - before).clip(*scale.limits)
        changes = {scale.name: value}
        if f"{scale.name}_class" in old:
            changes[f"{scale.name}_class"] = np.array(scale.class_of(value), object)
        return changes


def local_terms(
    network: Network,
    fits: Sequence[Fit],
    choices: FitChoices,
    history: History | None,
    intensity: Any = None,
) -> list[LocalTerms]:
    """For each of the fits that has any. `intensity` is the map that follows them."""
    scenario, found = network.located.scenario, []
    for fit in fits:
        measure = fit.recordings.measure
        terms = Terms.of(history, scenario, measure) if history else None
        peaks = _only_pga(network, fit, fits, choices) if measure == PGV else None
        follows = (
            intensity.scale.name if intensity and intensity.source == measure else ""
        )
        if terms or peaks is not None:
            magnitude = scenario.event.magnitude
            found.append(LocalTerms(fit.conditioned, terms, peaks, follows, magnitude))
    return found


def _only_pga(
    network: Network, pgv: Fit, fits: Sequence[Fit], choices: FitChoices
) -> pd.DataFrame | None:
    """A station whose intensity stands in for PGV has told the field all it knows."""
    lacking = (network.doubts(PGA) == "") & (network.doubts(PGV) != "")
    lacking &= ~(pgv.used | pgv.reported | pgv.judged)
    if choices.method != "auto" or not lacking.any():
        return None
    pga = next((fit for fit in fits if fit.recordings.measure == PGA), None)
    try:
        with holding_warnings():
            pga = pga or fit_network(network, PGA, choices)
    except InputError as error:
        warn(f"Stations with only PGA do not inform PGV. {error}")
        return None
    if not (lacking & pga.used).any():
        return None
    seen = pga.conditioned.recordings
    mean, variance = pga.conditioned.leave_one_out()
    surprise = (seen.ln_value - mean) / np.sqrt(variance + seen.error_variance)
    columns = {"station": network.names[pga.used], "lon": seen.lon, "lat": seen.lat}
    table = pd.DataFrame(columns | {"surprise": surprise})
    return table[lacking[pga.used]].reset_index(drop=True)


def terms_in(layer: pd.DataFrame, measure: Measure, source: str) -> pd.Series:
    """The station of each place that took a term from this source."""
    if f"{measure.column}_term_source" not in layer:
        return pd.Series(dtype=object)
    taken = layer[f"{measure.column}_term_source"] == source
    return layer.loc[taken, f"{measure.column}_term_station"]


def describe_history(
    history: History, layers: Mapping[str, pd.DataFrame], measures: Sequence[Measure]
) -> dict[str, Any]:
    """What a result records of its history. One that reached no place is reported."""
    names = {
        n
        for one in layers.values()
        for m in measures
        for n in terms_in(one, m, FROM_HISTORY)
    }
    if not names:
        warn(
            "The history changes nothing: no levee or site lies at one of its stations "
            "without a recording of this earthquake. See --recording-within."
        )
    return {
        "digest": history.digest,
        "earthquakes": history.earthquakes["earthquake"].tolist(),
        "stations": sorted(names),
    }
