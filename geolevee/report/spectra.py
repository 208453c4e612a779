"""The report on an earthquake's spectra, after the Owari-asahi paper's Figures 8, 9."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geolevee.arrays import Floats
from geolevee.language import tr
from geolevee.report.figures import AS_WRITTEN, embed, figure_style
from geolevee.report.page import write_page
from geolevee.report.spectral_figures import (
    correlation,
    figure_of,
    frequency_panels,
    label_one_two_five,
    map_figure,
    spread_rows,
)
from geolevee.spectra.bedrock import leave_one_out
from geolevee.spectra.estimate import SpectraField, fourier_columns
from geolevee.spectra.results import fitted_parameters
from geolevee.spectra.seismometers import ln_ratio_at_stations

_FOURIER = "Fourier amplitude (cm/s)"
_MOST_MAPS = 4
_FEWEST_TO_CORRELATE = 5


def write_spectra_report(
    path: Path,
    field: SpectraField,
    layers: Mapping[str, gpd.GeoDataFrame],
    rasters: Sequence[Path],
    metadata: Mapping[str, Any],
) -> None:
    """`rasters` start with one for each measure, in order."""
    down, measures = field.seismometers, list(field.peaks.recorded)
    targets = [layers[name] for name in ("points", "sites") if name in layers]
    targets = [one for one in targets if one[measures[0].column].notna().any()]
    figures = {}
    with figure_style():
        if targets:
            figures["targets"] = _targets(field, targets)
        if rasters:
            titled = {
                f"{measure.label} ({measure.unit})": raster
                for measure, raster in zip(measures, rasters, strict=False)
            }
            shown = dict(list(titled.items())[:_MOST_MAPS])
            figures["maps"] = map_figure(
                shown, field.transfer.borings, layers["stations"]
            )
        if len(down.records) > 1:
            unseen = leave_one_out(field.bedrock)
            unseen = unseen + ln_ratio_at_stations(field.transfer, down.at_km)
            figures["comparison"] = _comparison(field, unseen)
            if len(down.records) >= _FEWEST_TO_CORRELATE:
                figures["agreement"] = _agreement(field, unseen)
    headings = {
        "station": "Station",
        "boring_km": "To boring (km)",
        "descent": "Down by",
    }
    headings |= {one.column: f"{one.label} ({one.unit})" for one in measures[:4]}
    write_page(
        path,
        "spectra.html",
        title=tr("Spectra from borings and seismometers"),
        earthquake=down.records[0].earthquake,
        fitted=fitted_parameters(field),
        images={name: embed(one, description=name) for name, one in figures.items()},
        stations=layers["stations"][list(headings)].rename(columns=headings),
        messages=metadata["warnings"],
        field_messages=field.transfer.provenance["warnings"],
        used=metadata["settings"],
    )


def _targets(field: SpectraField, targets: Sequence[gpd.GeoDataFrame]) -> Figure:
    frequency_hz = field.transfer.frequency_hz
    curves = {_FOURIER: (frequency_hz, fourier_columns(frequency_hz))}
    if spectral := sorted(one for one in field.peaks.recorded if one.kind == "sa"):
        periods_s = np.array([one.period_s for one in spectral])
        curves["SA (g)"] = (periods_s, [one.column for one in spectral])
    panels = frequency_panels(list(curves))
    for axes, (x, names) in zip(panels, curves.values(), strict=True):
        table = pd.concat([one[names] for one in targets])
        axes.fill_between(x, table.min(), table.max(), alpha=0.2, label="All targets")
        axes.plot(x, table.median(), "-" if len(x) > 50 else ".-", label="Median")
    panels[0].legend()
    if spectral:
        panels[1].set_xlabel("Period (s)")
        label_one_two_five(panels[1])
    return figure_of(panels)


def _comparison(field: SpectraField, unseen: Floats) -> Figure:
    down, frequency_hz = field.seismometers, field.transfer.frequency_hz
    rows = spread_rows(np.square(unseen - down.ln_surface).mean(axis=1))
    panels = frequency_panels([_FOURIER] * len(rows))
    for axes, row in zip(panels, rows, strict=True):
        axes.plot(
            frequency_hz, np.exp(down.ln_surface[row]), "k", lw=1, label="Recorded"
        )
        axes.plot(frequency_hz, np.exp(unseen[row]), "C1", label="From the others")
        axes.set_title(down.records[row].station[:30], gid=AS_WRITTEN)
    panels[0].legend()
    return figure_of(panels)


def _agreement(field: SpectraField, unseen: Floats) -> Figure:
    recorded, frequency_hz = field.seismometers.ln_surface, field.transfer.frequency_hz
    panels = frequency_panels(["Correlation", "RMS error (ln)"], log=False)
    panels[0].plot(frequency_hz, correlation(np.exp(recorded), np.exp(unseen)))
    panels[0].axhline(0.5, color="0.4", ls=":")
    panels[0].set_ylim(-1, 1)
    error = np.sqrt(np.square(unseen - recorded).mean(axis=0))
    panels[1].plot(frequency_hz, error, label="From the others")
    panels[1].plot(frequency_hz, recorded.std(axis=0, ddof=1), label="One mean")
    panels[1].set_ylim(bottom=0)
    panels[1].legend()
    return figure_of(panels)
