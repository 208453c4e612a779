"""Recordings shown at the places where they were made.

Kriging smooths a recording away even a metre from its instrument, since it takes the
nugget for noise. Nothing here reaches the field itself, so no score sees it.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geolevee.arrays import Floats, Integers
from geolevee.errors import name_some, warn
from geolevee.geo.levees import LeveeSamples
from geolevee.measures import Measure
from geolevee.shaking.network_fit import Fit
from geolevee.shaking.stations.nearness import check_within, places_of_stations
from geolevee.shaking.stations.network import Network

# Fields of a layer, after the measure's name.
SHOWN = ("station", "station_m", "recorded")


class Instruments(NamedTuple):
    """The stations in use for one measure, and how far each one's recording holds.

    `table` has `name`, `lon`, `lat`, the value as `recorded`, its `value` in the
    model's component, and its own ln `sigma`.
    """

    measure: Measure
    table: pd.DataFrame
    event_term: float
    within_m: float

    def near(self, places: gpd.GeoSeries | LeveeSamples) -> pd.DataFrame:
        lon, lat = self.table[["lon", "lat"]].to_numpy(float).T
        pairs = places_of_stations(places, lon, lat, within_m=self.within_m)
        return pairs.join(self.table, on="station")


def instruments_in_use(network: Network, fit: Fit, within_m: float) -> Instruments:
    check_within(within_m)
    recordings, field = fit.recordings, fit.conditioned
    recorded = network.table.get(recordings.measure.column, np.nan)
    columns = {
        "name": network.names,
        "lon": recordings.lon,
        "lat": recordings.lat,
        "recorded": np.asarray(recorded, dtype=float),
        "value": np.exp(recordings.ln_value),
        "sigma": np.sqrt(recordings.error_variance),
    }
    table = pd.DataFrame(columns)[fit.used & (field.estimator.method != "model")]
    # The logarithm and back must not take a recording across a threshold.
    same = np.isclose(table["value"], table["recorded"], rtol=1e-12, atol=0)
    table = table.assign(value=table["recorded"].where(same, table["value"]))
    return Instruments(
        recordings.measure, table.reset_index(drop=True), field.event_term, within_m
    )


def recorded_fields(measures: Iterable[Measure]) -> list[str]:
    """Names that a user's field must not take, or it would pass for a recording."""
    parts = (*SHOWN, "estimated", "term", "term_station", "term_source")
    return [f"{m.column}_{part}" for m in measures for part in parts]


def recordings_in(layer: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """The rows of a layer that show a recording, under the names of `SHOWN`."""
    names = [f"{measure.column}_{part}" for part in SHOWN]
    if not set(names) <= set(layer.columns):
        return pd.DataFrame(columns=list(SHOWN), index=layer.index[:0])
    shown = layer.loc[layer[names[-1]].notna(), names]
    return shown.set_axis(list(SHOWN), axis=1).dropna()


def beside_sites(sites: gpd.GeoDataFrame, instruments: Instruments) -> gpd.GeoDataFrame:
    """Name the nearest recording, and leave the estimate: sites serve to score it."""
    pairs = instruments.near(sites.geometry).sort_values("offset_m")
    return _shown(sites, pairs.drop_duplicates("place"), instruments.measure)


def on_levees(
    points: pd.DataFrame,
    segments: pd.DataFrame,
    samples: LeveeSamples,
    instruments: Instruments,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Both layers, with each recording on its segment and on that one's nearer end."""
    pairs = instruments.near(samples)
    ends, aside_m = nearer_ends(pairs, samples)
    if (between := aside_m > instruments.within_m).any():
        warn(
            f"Levees pass the stations {name_some(pairs['name'][between].unique())} "
            f"over {instruments.within_m:g} m from a sample, so only segments show "
            "their recordings, and no point does. Use a finer --spacing."
        )
    points = _replaced(points, ends[~between], instruments)
    if instruments.measure.column in segments:
        segments = _replaced(segments, pairs, instruments)
    return points, segments


def nearer_ends(
    pairs: pd.DataFrame, samples: LeveeSamples
) -> tuple[pd.DataFrame, Floats]:
    """The pairs moved from segments to their nearer ends, and by how many metres."""
    start, along = samples.segment_start[pairs["place"]], pairs["along"].to_numpy()
    length_m = samples.segment_length_m[pairs["place"]]
    aside_m = np.minimum(along, 1 - along) * length_m
    ends = pairs.assign(
        place=start + (along > 0.5), offset_m=np.hypot(pairs["offset_m"], aside_m)
    )
    return ends, aside_m


def _replaced(
    layer: pd.DataFrame, pairs: pd.DataFrame, instruments: Instruments
) -> pd.DataFrame:
    """Of several recordings the highest counts. One that is less sure than the
    estimate, as a felt report is, does not."""
    name = instruments.measure.column
    vague = pairs["sigma"] > layer[f"{name}_sigma"].to_numpy()[pairs["place"]]
    pairs = pairs[~vague].sort_values("value").drop_duplicates("place", keep="last")
    if pairs.empty:
        return layer
    at, value = pairs["place"].to_numpy(), pairs["value"].to_numpy()
    layer = _shown(layer, pairs, instruments.measure)
    ln_ratio = np.log(value / layer[f"{name}_prior"].to_numpy()[at])
    changes = {
        f"{name}_estimated": layer[name].to_numpy()[at],
        name: value,
        f"{name}_sigma": pairs["sigma"],
        f"{name}_residual": ln_ratio - instruments.event_term,
    }
    return with_values(layer, at, changes)


def _shown(layer: pd.DataFrame, pairs: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    if pairs.empty:
        return layer
    parts = (pairs["name"], pairs["offset_m"].round(1), pairs["recorded"])
    names = (f"{measure.column}_{key}" for key in SHOWN)
    changes = dict(zip(names, parts, strict=True))
    return with_values(layer, pairs["place"].to_numpy(), changes)


def with_values(
    layer: pd.DataFrame, at: Integers, changes: Mapping[str, ArrayLike]
) -> pd.DataFrame:
    """With these values in the rows `at`. A new column is blank in the others."""
    layer = layer.copy(deep=False)
    for column, values in changes.items():
        new = np.asarray(values)
        blank = np.nan if new.dtype.kind == "f" else None
        whole = (
            np.array(layer[column]) if column in layer else np.full(len(layer), blank)
        )
        whole[at] = new
        layer[column] = pd.Series(whole, layer.index, whole.dtype, copy=False)
    return layer
