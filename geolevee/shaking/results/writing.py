"""What `shake` writes: a GeoPackage of layers and a GeoTIFF for each measure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geolevee.allocator import return_freed_memory
from geolevee.arrays import Floats
from geolevee.geo.contours import contour_lines
from geolevee.geo.coordinates import WGS84, lon_lat
from geolevee.geo.grid import Grid, Raster
from geolevee.geo.levees import LeveeSamples
from geolevee.geo.light_layers import Layers, tables_of
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.earthquakes.event_json import event_to_dict
from geolevee.io.output import styles
from geolevee.io.output.geopackage import write_geopackage
from geolevee.io.output.geotiff import read_overview
from geolevee.io.output.styles import log_breaks
from geolevee.measures import Measure
from geolevee.parallel import Workers
from geolevee.settings.shaking import Shake
from geolevee.shaking.estimates.intensity import IntensityMap
from geolevee.shaking.estimates.layers import (
    levee_layers,
    point_table,
    site_layer,
    station_layer,
)
from geolevee.shaking.estimates.local_terms import LocalTerms
from geolevee.shaking.estimates.predictor import Predictor
from geolevee.shaking.estimates.rasters import write_rasters
from geolevee.shaking.estimates.recorded import instruments_in_use
from geolevee.shaking.network_fit import Fit
from geolevee.shaking.stations.network import Network
from geolevee.source.event import Event
from geolevee.sphere import unwrap_lon

KIND = "shaking"
GEOPACKAGE = "shaking.gpkg"
# With no stations or targets, the grid reaches this far beyond the rupture.
SOURCE_MARGIN_DEGREES = 0.5


@dataclass(frozen=True)
class Study:
    """Fitted measures, and the places where they are wanted."""

    network: Network
    fits: Sequence[Fit]
    vs30: Vs30Lookup
    samples: LeveeSamples | None = None
    sites: gpd.GeoDataFrame | None = None
    grid: Grid | None = None
    recording_within_m: float = Shake.recording_within_m
    intensity: IntensityMap | None = None
    local: Sequence[LocalTerms] = ()

    @property
    def predictor(self) -> Predictor:
        fields = [fit.conditioned for fit in self.fits]
        return Predictor(self.network.located.scenario, fields, self.intensity)

    def extent(self) -> tuple[Floats, Floats]:
        """Points for a grid to cover: the targets, else the stations in use, else the
        surroundings of the source."""
        targets = [(self.samples.lon, self.samples.lat)] if self.samples else []
        if self.sites is not None:
            targets.append(lon_lat(self.sites, name="The sites"))
        stations = [
            (f.observations.lon, f.observations.lat) for f in self.predictor.fields
        ]
        source = rupture_layer(self.network.located.scenario.event).union_all()
        around = [shapely.get_coordinates(source.buffer(SOURCE_MARGIN_DEGREES)).T]
        choices = (
            np.hstack(points) for points in (targets, stations, around) if points
        )
        lon, lat = next(points for points in choices if points.size)
        return lon, lat


def estimate_layers(study: Study, workers: Workers) -> Layers:
    """Every layer but the contours."""
    predictor = study.predictor
    layers: dict[str, gpd.GeoDataFrame] = {}
    used = [
        instruments_in_use(study.network, fit, study.recording_within_m)
        for fit in study.fits
    ]
    if (samples := study.samples) is not None:
        # No variable holds the points, so each column that is replaced is freed.
        layers |= levee_layers(
            samples,
            point_table(predictor, samples, study.vs30, workers),
            used,
            study.network,
            study.intensity,
            study.local,
        )
    if study.sites is not None:
        layers["sites"] = site_layer(
            predictor, study.sites, study.vs30, workers, used, study.local
        )
    layers["stations"] = station_layer(study.network, study.fits, study.intensity)
    layers["rupture"] = rupture_layer(predictor.scenario.event)
    return_freed_memory()
    return Layers(layers)


def write_grids(
    study: Study, grid: Grid, folder: Path, workers: Workers
) -> gpd.GeoDataFrame:
    """Write each measure's GeoTIFF and style, and return their contours."""
    predictor, contours = study.predictor, []
    paths = [folder / f"{measure.column}.tif" for measure in predictor.measures]
    scales = [study.intensity.scale] if study.intensity else []
    others = [folder / f"{scale.name}.tif" for scale in scales]
    write_rasters(predictor, paths + others, grid, study.vs30, workers)
    for path, scale in zip(others, scales, strict=True):
        style = styles.raster(scale.tops, ramp=scale.colours, labels=scale.classes)
        path.with_suffix(".qml").write_text(style, "utf-8")
    for path, measure in zip(paths, predictor.measures, strict=True):
        overview = read_overview(path, "median")
        path.with_suffix(".qml").write_text(raster_style(overview, measure), "utf-8")
        lines = contour_lines(overview, log_breaks(overview.values), unit=measure.unit)
        contours.append(lines.assign(im=measure.column))
    return pd.concat(contours, ignore_index=True)


def write_layers(
    study: Study,
    layers: Layers,
    folder: Path,
    metadata: Mapping[str, Any],
) -> None:
    """Write the GeoPackage, styled by the first measure."""
    write_geopackage(
        folder / GEOPACKAGE,
        layers.held,
        kind=KIND,
        styles=_styles(tables_of(layers), study.predictor.measures),
        metadata=metadata,
        version=2 if any(f.estimator.departures for f in study.predictor.fields) else 1,
    )


def describe(study: Study) -> dict[str, Any]:
    """The earthquake, the model and all that was fitted, as plain values."""
    scenario = study.network.located.scenario
    return {
        "event": event_to_dict(scenario.event),
        "model": scenario.model.name,
        "model_description": scenario.model.description,
        "component": scenario.model.component,
        "site_table": scenario.site_table and scenario.site_table.to_dict(),
        "measures": {
            fit.recordings.measure.column: {
                "unit": fit.recordings.measure.unit,
                "event_term": fit.conditioned.event_term,
                "stations_used": int((fit.used | fit.reported).sum()),
                "intensities_used": int(fit.reported.sum()),
                **fit.conditioned.estimator.to_dict(),
            }
            for fit in study.fits
        },
        "intensity": study.intensity and study.intensity.describe(),
    }


def raster_style(overview: Raster, measure: Measure) -> str:
    return styles.raster(log_breaks(overview.values), unit=measure.unit)


def rupture_layer(event: Event) -> gpd.GeoDataFrame:
    """The surface projection of each plane, or the epicentre."""
    shapes: Any = [shapely.Point(event.lon, event.lat)]
    if event.planes:
        corners = np.array(event.planes)[..., :2]
        corners[..., 0] = unwrap_lon(corners[..., 0], event.lon)
        # About a metre of width keeps the outline of a vertical plane a polygon.
        outlines = shapely.convex_hull(shapely.multipoints(corners))
        shapes = shapely.buffer(outlines, 1e-5, cap_style="square", join_style="mitre")
    facts = {
        "name": event.name,
        "magnitude": event.magnitude,
        "depth_km": event.depth_km,
    }
    return gpd.GeoDataFrame([facts] * len(shapes), geometry=list(shapes), crs=WGS84)


def _styles(
    layers: Mapping[str, gpd.GeoDataFrame], measures: Sequence[Measure]
) -> dict[str, str]:
    name, unit = measures[0].column, measures[0].unit
    values = [layers[layer][name] for layer in ("points", "sites") if layer in layers]
    breaks = log_breaks(np.concatenate([[np.nan], *values]))
    has_planes = layers["rupture"].geom_type.iloc[0] != "Point"
    every = {
        "points": styles.graduated("point", name, breaks, unit=unit),
        "segments": styles.graduated("line", name, breaks, unit=unit),
        "levees": styles.graduated("line", f"{name}_max", breaks, unit=unit),
        "sites": styles.graduated("point", name, breaks, unit=unit),
        "stations": styles.stations(f"{name}_used"),
        "rupture": styles.outline("polygon" if has_planes else "point"),
        "contours": styles.contours([each.column for each in measures]),
    }
    return {layer: every[layer] for layer in layers}
