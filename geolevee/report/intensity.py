"""The shaking report's section on seismic intensity."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geolevee.models.intensity import Scale
from geolevee.report import maps
from geolevee.report.figures import embed, figure_style
from geolevee.report.map_canvas import Canvas
from geolevee.report.map_frame import Frame, read_band
from geolevee.report.places import Places
from geolevee.report.shaking_figures import LARGE_SHAPE, large_map
from geolevee.report.shaking_map import shaking_classes
from geolevee.report.subject import Subject
from geolevee.shaking.estimates.intensity import IntensityMap
from geolevee.shaking.results.summary import intensity_on_levees
from geolevee.shaking.stations import intensities


def intensity_section(
    intensity: IntensityMap,
    subject: Subject,
    places: Places,
    layers: Mapping[str, gpd.GeoDataFrame],
    raster: Path | None,
) -> dict[str, Any]:
    """What the template shows. `subject` lends its stations and source to the map."""
    facts, table = intensity.describe(), subject.network.table
    facts |= intensity_on_levees(facts, layers)
    lengths = [(name, m / 1000) for name, m in facts.get("length_m", {}).items()]
    silent = table[intensities.silent(table)]
    figure = _draw(intensity, subject, places, raster)
    return facts | {
        "label": intensity.scale.label,
        "source": intensity.source.label,
        "image": embed(figure, description="intensity", few_colours=True),
        "lengths": pd.DataFrame(lengths, columns=["Class", "Levee (km)"]),
        "silent": [intensities.label(row) for _, row in silent.iterrows()],
    }


@figure_style()
def _draw(
    intensity: IntensityMap, subject: Subject, places: Places, raster: Path | None
) -> Figure:
    scale, (figure, axes) = intensity.scale, large_map()
    grid = read_band(raster, intensity.measure, "median")
    frame = Frame.around(maps.region(subject, places, grid), LARGE_SHAPE)
    canvas = Canvas(axes, frame, shaking_classes(intensity.measure, []))
    canvas.grid(grid and frame.resample(grid))
    if places.trace:
        canvas.levees(
            places.trace, places.highest(scale.name)[: len(places.trace.rows)]
        )
    canvas.sites(places, scale.name, scale.name)
    _draw_stations(canvas, subject, scale)
    canvas.close(subject.event)
    return figure


def _draw_stations(canvas: Canvas, subject: Subject, scale: Scale) -> None:
    table, ground = subject.network.table, subject.network.located.ground
    value, silent = intensities.observed(table, scale).value, intensities.silent(table)
    rows = np.isfinite(value)
    canvas.marks("Intensity", ground.lon[rows], ground.lat[rows], value[rows])
    canvas.symbol("Silent", ground.lon[silent], ground.lat[silent])
