"""Estimates as layers: at stations and sites, and along levees."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geolevee.allocator import return_freed_memory
from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError, warn
from geolevee.geo.attributes import keep_attributes, numbers_in, own_fields
from geolevee.geo.coordinates import lon_lat
from geolevee.geo.levees import GROUND_LENGTH, LeveeSamples
from geolevee.geo.light_layers import LightLayer
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.stations.merging import measures_in
from geolevee.measures import Measure
from geolevee.parallel import Workers
from geolevee.shaking.estimates.intensity import (
    IntensityMap,
    at_recordings,
    with_classes,
)
from geolevee.shaking.estimates.levee_figures import (
    OnLevees,
    highest_and_mean,
    highest_intensity,
)
from geolevee.shaking.estimates.local_terms import LocalTerms
from geolevee.shaking.estimates.predictor import BLOCK_PLACES, Predictor
from geolevee.shaking.estimates.prior_columns import prior_columns
from geolevee.shaking.estimates.recorded import (
    Instruments,
    beside_sites,
    on_levees,
    recorded_fields,
)
from geolevee.shaking.network_fit import Fit
from geolevee.shaking.scenario import Ground, look_up_ground
from geolevee.shaking.stations.network import Network
from geolevee.sphere import arc_km, cartesian_km

SOFT_MARK = "vs30_below_range"


def site_layer(
    predictor: Predictor,
    sites: gpd.GeoDataFrame,
    vs30: Vs30Lookup,
    workers: Workers,
    instruments: Sequence[Instruments] = (),
    local: Iterable[LocalTerms] = (),
) -> gpd.GeoDataFrame:
    """The sites with their estimates, in the same order, index and CRS."""
    lon, lat = lon_lat(sites, name="The sites")
    fields = own_fields(sites)
    columns = _columns(predictor, lon, lat, fields, vs30, workers, what="sites")
    ours = gpd.GeoDataFrame(columns, geometry=sites.geometry.array, index=sites.index)
    for terms in local:
        ours = terms.at_sites(ours, instruments[0].within_m)
    for each in instruments:
        ours = beside_sites(ours, each)
    if predictor.intensity:
        ours = with_classes(ours, predictor.intensity.scale)
    return with_attributes(ours, fields, _optional_fields(predictor.measures))


def point_table(
    predictor: Predictor, samples: LeveeSamples, vs30: Vs30Lookup, workers: Workers
) -> pd.DataFrame:
    """The samples along levees, with their estimates and without their shapes."""
    columns = _columns(
        predictor,
        samples.lon,
        samples.lat,
        samples.features,
        vs30,
        workers,
        what="levee samples",
        rows=samples.feature_row,
    )
    return_freed_memory()
    return samples.point_fields(**columns)


def levee_layers(
    samples: LeveeSamples,
    points: pd.DataFrame,
    instruments: Sequence[Instruments],
    network: Network,
    intensity: IntensityMap | None,
    local: Iterable[LocalTerms] = (),
) -> dict[str, gpd.GeoDataFrame | LightLayer]:
    """`points`, `segments` and `levees`, with the recordings of each measure.

    Segments are averaged first, so that a recording does not leak into the next one.
    """
    measures = [each.measure for each in instruments]
    segments = _segment_means(samples, points, measures)
    for terms in local:
        points = terms.on_points(points, samples, instruments[0].within_m)
        segments = terms.on_segments(segments, instruments[0].within_m, samples)
    for each in instruments:
        points, segments = on_levees(points, segments, samples, each)
    if intensity:
        scale = intensity.scale
        points = with_classes(at_recordings(points, intensity, network), scale)
        segments = with_classes(at_recordings(segments, intensity, network), scale)
    shown = [*measures, *([intensity.measure] if intensity else [])]
    fields = samples.features.iloc[samples.feature_row[samples.segment_start]]
    whole = with_attributes(segments, fields, _optional_fields(shown))
    return {
        "points": samples.light_points(points),
        "segments": samples.light_segments(whole),
        "levees": _levee_rows(samples, points, segments, measures, intensity),
    }


def _segment_means(
    samples: LeveeSamples, points: pd.DataFrame, measures: Sequence[Measure]
) -> pd.DataFrame:
    """The levees cut at the samples, each with the mean of its two ends.

    Means of shaking are geometric, so median, prior and residual still add up.
    """
    start = samples.segment_start
    geometric = {f"{m.column}{part}" for m in measures for part in ("", "_prior")}
    columns = {}
    for name in points[:0].select_dtypes("float").columns.drop("chainage_m"):
        first, last = (points[name].to_numpy()[rows] for rows in (start, start + 1))
        columns[name] = (
            np.sqrt(first * last) if name in geometric else (first + last) / 2
        )
    return samples.segment_fields(**columns)


def _levee_rows(
    samples: LeveeSamples,
    points: pd.DataFrame,
    segments: pd.DataFrame,
    measures: Sequence[Measure],
    intensity: IntensityMap | None,
) -> gpd.GeoDataFrame:
    """A row a levee. Means are by length, and leave out `unestimated_m`."""
    start, count = samples.segment_start, len(samples.levees)
    along_m, length_m = samples.chainage_m, samples.segment_length_m
    parts = [
        OnLevees(points, samples.levee_row, along_m),
        OnLevees(
            segments,
            samples.levee_row[start],
            (along_m[start] + along_m[start + 1]) / 2,
        ),
    ]
    columns: dict[str, Any] = {}
    for measure in measures:
        is_unknown = segments[measure.column].isna().to_numpy()
        columns["unestimated_m"] = parts[-1].totals(length_m * is_unknown, count)
        columns |= highest_and_mean(measure.column, parts, length_m, count)
    if intensity:
        columns |= highest_intensity(intensity.scale.name, parts, count)
    # A user's own `pga` would pass for an estimate, here as in the other layers.
    attributes = keep_attributes(samples.attributes, [m.column for m in measures])
    return with_attributes(samples.levees.assign(**columns), attributes)


def with_attributes(
    ours: pd.DataFrame, fields: pd.DataFrame, reserved: Iterable[str] = ()
) -> pd.DataFrame:
    """Our columns, then the user's, row for row. One that only repeats ours goes."""
    fields = fields.set_axis(ours.index)
    repeated = [
        name for name in fields if name in ours and _repeats(fields, ours, name)
    ]
    kept = keep_attributes(fields.drop(columns=repeated), [*ours.columns, *reserved])
    values = pd.concat([own_fields(ours), kept], axis=1)
    if not isinstance(ours, gpd.GeoDataFrame):
        return values
    return gpd.GeoDataFrame(values, geometry=ours.geometry.array)


def _optional_fields(measures: Sequence[Measure]) -> list[str]:
    return [SOFT_MARK, GROUND_LENGTH, *recorded_fields(measures)]


def _repeats(fields: pd.DataFrame, ours: pd.DataFrame, name: str) -> bool:
    if not isinstance(fields[name], pd.Series):
        return False
    given = fields[name].notna().to_numpy()
    theirs, mine = (frame[name].to_numpy()[given] for frame in (fields, ours))
    return bool(np.all(theirs == mine))


def _columns(
    predictor: Predictor,
    lon: Floats,
    lat: Floats,
    fields: pd.DataFrame,
    vs30: Vs30Lookup,
    workers: Workers,
    *,
    what: str,
    rows: Integers | slice = slice(None),
) -> Mapping[str, Any]:
    ground, values = look_up_ground(lon, lat, fields, vs30, what=what, rows=rows)
    if predictor.needs_vs30 and lon.size and np.isnan(ground.vs30).all():
        raise InputError(
            f"None of the {lon.size:,} {what} has a Vs30. Give --vs30 with a map that "
            "covers them or a number in m/s, or give them a vs30 field."
        )
    if predictor.needs_vs30 or vs30.sources:
        vs30.report(values, what)
    estimates = predictor.estimate(ground, what=what, workers=workers)
    columns: dict[str, Any] = {"vs30": ground.vs30}
    if np.isfinite(ground.vs30_sigma).any():
        columns["vs30_sigma"] = ground.vs30_sigma
    columns["vs30_source"] = values.source_names()
    columns |= _marks(predictor, ground, what)
    columns |= {name: estimates.pop(name) for name in ("rrup_km", "rjb_km")}
    columns["station_km"] = _nearest_station_km(predictor, ground, workers)
    return columns | estimates


def _marks(predictor: Predictor, ground: Ground, what: str) -> dict[str, Any]:
    """Which places are backarc, and which take the site table, where that matters."""
    scenario, marks = predictor.scenario, {}
    if scenario.marks_backarc:
        marks["backarc"] = scenario.is_backarc(ground)
    if scenario.site_table is not None:
        marks["site_table"] = scenario.site_table.applies(scenario.locate(ground).sites)
        if not marks["site_table"].any():
            warn(f"The site table applies to none of the {what}.")
    return marks


def _nearest_station_km(
    predictor: Predictor, ground: Ground, workers: Workers
) -> Floats:
    """To the nearest station that any of the measures uses."""
    networks = [field.observations for field in predictor.fields]
    stations_km = np.hstack([cartesian_km(used.lon, used.lat) for used in networks])
    if not stations_km.size:
        return np.full(len(ground.lon), np.nan)
    tree = KDTree(stations_km.T)

    def nearest_km(start: int) -> Floats:
        lon, lat = (axis[start : start + BLOCK_PLACES] for axis in ground[:2])
        return arc_km(tree.query(cartesian_km(lon, lat).T)[0])

    starts = range(0, max(len(ground.lon), 1), BLOCK_PLACES)
    return np.concatenate(list(workers.map(nearest_km, starts)))


# The stations as a layer: what each recorded, its residual, and why it was unused.


def station_layer(
    network: Network, fits: Sequence[Fit], intensity: IntensityMap | None = None
) -> gpd.GeoDataFrame:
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
    if intensity:
        ours = ours.assign(**intensity.station_columns())
    ours["note"] = _notes(fits)
    notes = [f"{measure.column}_note" for measure in measures_in(table)]
    return with_attributes(ours, own_fields(table).drop(columns=notes))


def _measure_columns(fit: Fit, table: pd.DataFrame) -> dict[str, object]:
    recordings = fit.recordings
    name = recordings.measure.column
    recorded = numbers_in(table, name)
    columns: dict[str, object] = {name: recorded}
    if not np.array_equal(np.log(recorded), recordings.ln_value, equal_nan=True):
        columns[f"{name}_converted"] = np.exp(recordings.ln_value)
    if (recordings.error_variance > 0).any():
        columns[f"{name}_sigma_recording"] = np.sqrt(recordings.error_variance)
    if recordings.kind is not None:
        columns[f"{name}_kind"] = pd.Series(recordings.kind_column, table.index, object)
    columns |= prior_columns(fit.conditioned.estimator, recordings.prior, name)
    return columns | {
        f"{name}_prior": np.exp(recordings.prior.ln_median),
        f"{name}_residual": recordings.residual - fit.conditioned.event_term,
        f"{name}_used": fit.used | fit.reported,
    }


def _notes(fits: Sequence[Fit]) -> list[str | None]:
    """One text a station, naming the measures only where their reasons differ."""
    labels = [fit.recordings.measure.label for fit in fits]
    notes: list[str | None] = []
    for reasons in zip(*(fit.notes for fit in fits), strict=True):
        parts = (f"{m}: {why}" for m, why in zip(labels, reasons, strict=True) if why)
        notes.append(reasons[0] or None if len(set(reasons)) == 1 else "; ".join(parts))
    return notes
