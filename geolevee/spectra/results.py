"""spectra.gpkg: estimates at the targets, and what each seismometer contributed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.geo.attributes import keep_attributes
from geolevee.geo.levees import LeveeSamples
from geolevee.io.output import styles
from geolevee.io.output.geopackage import write_geopackage
from geolevee.io.output.styles import log_breaks
from geolevee.kriging.polynomial import LeastSquaresTrend
from geolevee.spectra.estimate import SpectraField, fourier_columns

FILE_NAME = "spectra.gpkg"


def result_layers(
    field: SpectraField, samples: LeveeSamples | None, sites: gpd.GeoDataFrame | None
) -> dict[str, gpd.GeoDataFrame]:
    layers = {}
    if samples is not None:
        layers["points"] = field.at_samples(samples)
        layers["segments"] = _segments(field, samples, layers["points"])
    if sites is not None:
        layers["sites"] = field.at(sites)
    return layers | {"stations": _stations(field)}


def fitted_parameters(field: SpectraField) -> dict[str, Any]:
    bedrock = field.bedrock
    is_polynomial = isinstance(bedrock, LeastSquaresTrend)
    return {
        "seismometers": len(field.seismometers.records),
        "bedrock": "polynomial" if is_polynomial else "kriging",
        "degree": bedrock.degree if is_polynomial else 0,
        "duration_s": field.peaks.duration_s,
        "rvt_factors": {
            measure.column: float(np.exp(factors.mean()))
            for measure, factors in field.peaks.ln_factors.items()
        },
    }


def write_results(
    field: SpectraField,
    layers: Mapping[str, gpd.GeoDataFrame],
    path: Path,
    *,
    metadata: Mapping[str, Any],
) -> None:
    shown = next(iter(field.peaks.recorded))
    breaks = log_breaks(np.concatenate([one[shown.column] for one in layers.values()]))
    qml = {
        name: styles.graduated(
            "line" if name == "segments" else "point",
            shown.column,
            breaks,
            unit=shown.unit,
        )
        for name in layers
    }
    described = {
        "fitted": fitted_parameters(field),
        "frequency_hz": field.transfer.frequency_hz,
    }
    write_geopackage(
        path, layers, kind="spectra", styles=qml, metadata={**metadata, **described}
    )


def _segments(
    field: SpectraField, samples: LeveeSamples, points: gpd.GeoDataFrame
) -> gpd.GeoDataFrame:
    """Each measure is that of the segment's more strongly shaken end."""
    segments, start = samples.segments(), samples.segment_start
    for name in (measure.column for measure in field.peaks.recorded):
        values = points[[name, f"{name}_sigma"]].to_numpy()
        first, last = values[start, 0], values[start + 1, 0]
        higher = start + ((last > first) | np.isnan(last))
        segments[[name, f"{name}_sigma"]] = values[higher]
    own = keep_attributes(samples.features, segments.columns)
    return segments.join(own.iloc[samples.feature_row[start]].reset_index(drop=True))


def _stations(field: SpectraField) -> gpd.GeoDataFrame:
    down = field.seismometers
    facts = {
        "station": [one.station for one in down.records],
        "boring_km": down.boring_km,
        "descent": down.descent,
    } | {one.column: values for one, values in field.peaks.recorded.items()}
    names = fourier_columns(field.transfer.frequency_hz)
    spectra = pd.DataFrame(
        np.exp(np.hstack([down.ln_surface, down.ln_bedrock]), dtype=np.float32),
        columns=[*names, *(f"{name}_bedrock" for name in names)],
    )
    lon, lat = np.array([(one.lon, one.lat) for one in down.records]).T
    points = gpd.points_from_xy(lon, lat, crs=4326)
    return gpd.GeoDataFrame(pd.DataFrame(facts).join(spectra), geometry=points)
