"""The stations as a layer: what each recorded, its residual, and why it was unused."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.geo.attributes import own_fields
from geolevee.io.stations.merging import measures_in
from geolevee.shaking.estimates.layers import with_attributes
from geolevee.shaking.estimates.prior_columns import prior_columns
from geolevee.shaking.network_fit import Fit
from geolevee.shaking.stations.network import Network


def station_layer(network: Network, fits: Sequence[Fit]) -> gpd.GeoDataFrame:
    """Every station read, in the order read."""
    table, sites = network.table, network.located.sites
    scenario = network.located.scenario
    ours = table[["station", "lon", "lat", "geometry"]].assign(
        vs30=sites.vs30,
        vs30_source=network.vs30_source,
        rrup_km=sites.rrup_km,
        rjb_km=sites.rjb_km,
    )
    if scenario.marks_backarc:
        ours["backarc"] = sites.backarc
    for fit in fits:
        ours = ours.assign(**_measure_columns(fit, table))
    ours["note"] = _notes(fits)
    notes = [f"{measure.column}_note" for measure in measures_in(table)]
    return with_attributes(ours, own_fields(table).drop(columns=notes))


def _measure_columns(fit: Fit, table: pd.DataFrame) -> dict[str, object]:
    recordings = fit.recordings
    name = recordings.measure.column
    recorded = np.asarray(table.get(name, np.full(len(table), np.nan)), dtype=float)
    columns: dict[str, object] = {name: recorded}
    if not np.array_equal(np.log(recorded), recordings.ln_value, equal_nan=True):
        columns[f"{name}_converted"] = np.exp(recordings.ln_value)
    if (recordings.error_variance > 0).any():
        columns[f"{name}_sigma_recording"] = np.sqrt(recordings.error_variance)
    columns |= prior_columns(fit.conditioned.estimator, recordings.prior, name)
    return columns | {
        f"{name}_prior": np.exp(recordings.prior.ln_median),
        f"{name}_residual": recordings.residual - fit.conditioned.event_term,
        f"{name}_used": fit.used,
    }


def _notes(fits: Sequence[Fit]) -> list[str | None]:
    """One text a station, naming the measures only where their reasons differ."""
    labels = [fit.recordings.measure.label for fit in fits]
    notes: list[str | None] = []
    for reasons in zip(*(fit.notes for fit in fits), strict=True):
        parts = (f"{m}: {why}" for m, why in zip(labels, reasons, strict=True) if why)
        notes.append(reasons[0] or None if len(set(reasons)) == 1 else "; ".join(parts))
    return notes
