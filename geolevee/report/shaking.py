"""The report of `shake`: what an engineer wants first, then the evidence for it."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.language import tr
from geolevee.report import comparisons as rules
from geolevee.report import shaking_tables as tables
from geolevee.report.comparisons import Comparisons, compare
from geolevee.report.figures import embed
from geolevee.report.intensity import intensity_section
from geolevee.report.interactive import points_on_map, rows_on_map
from geolevee.report.map_canvas import MOST_MAP_SITES
from geolevee.report.map_frame import MOST_MAP_CELLS
from geolevee.report.page import write_page
from geolevee.report.places import Places
from geolevee.report.samples import MOST_PROFILE_SAMPLES, most_shaken
from geolevee.report.shaking_figures import draw_figures
from geolevee.report.shaking_map import shaking_map
from geolevee.report.subject import MOST_PAIRED_STATIONS, Subject
from geolevee.shaking.network_fit import FitChoices
from geolevee.shaking.results.writing import Study
from geolevee.shaking.stations.screening import FEWEST_TO_JUDGE

MOST_DRAWN = 4
# Rows of the most shaken stretches and sites, for the first measure and the others.
_FIRST_ROWS, _OTHER_ROWS = 10, 5


def write_shaking_report(
    folder: Path,
    study: Study,
    layers: Mapping[str, gpd.GeoDataFrame],
    choices: FitChoices,
    provenance: Mapping[str, Any],
) -> None:
    """Write `report.html` into the folder that holds the study's GeoTIFFs."""
    subjects = [Subject(study.network, fit) for fit in study.fits]
    drawn, scenario = subjects[:MOST_DRAWN], study.network.located.scenario
    places = Places(layers.get("points"), layers.get("sites"))
    measures = study.predictor.measures
    rasters = {one: folder / f"{one.column}.tif" for one in measures if study.grid}
    comparisons = compare(subjects, MOST_DRAWN, places, choices)
    figures = draw_figures(drawn, places, rasters, comparisons)
    names = None if study.sites is None else _site_names(study.sites)
    stretches, sites = _most_shaken(subjects, places, layers.get("segments"), names)
    mapped = [one.measure for one in drawn]
    mapped += [study.intensity.measure] if study.intensity else []
    peaks = {
        name: table.iloc[0].to_dict()
        for name, table in [*sites.items(), *stretches.items()]
        if len(table)
    }
    intensity = None
    if study.intensity:
        raster = folder / f"{mapped[-1].column}.tif" if study.grid else None
        intensity = intensity_section(study.intensity, drawn[0], places, layers, raster)
    write_page(
        folder / "report.html",
        "shaking.html",
        title=tr("Shaking: {name}", name=name)
        if (name := scenario.event.name)
        else tr("Shaking"),
        event=scenario.event,
        model=scenario.model,
        subjects=subjects,
        drawn=drawn,
        images={
            name: [
                embed(one, description=name.replace("_", " "), few_colours=True)
                for one in group
            ]
            for name, group in figures.items()
        },
        map=shaking_map(layers, mapped, names),
        intensity=intensity,
        has_grid=bool(rasters),
        peaks=peaks,
        stretches=stretches,
        sites=sites,
        recordings=[(one, tables.recordings(one, layers)) for one in drawn],
        terms=[(one, tables.terms(one, layers)) for one in drawn],
        coverage=_coverage(layers, measures[0].column),
        thinned=_thinned(drawn, places, study),
        comparisons=comparisons,
        ratios=_ratios(comparisons),
        rules=rules,
        tables=tables,
        fewest_to_judge=FEWEST_TO_JUDGE,
        screens=choices.screens,
        provenance=provenance,
    )


def _most_shaken(
    subjects: Sequence[Subject],
    places: Places,
    segments: gpd.GeoDataFrame | None,
    names: pd.Series | None,
) -> tuple[dict[str, pd.DataFrame], dict[str, pd.DataFrame]]:
    """Tables for each measure, indexed by their rows' places on the interactive map."""
    stretches, sites = {}, {}
    for subject in subjects:
        name = subject.measure.column
        count = _FIRST_ROWS if subject is subjects[0] else _OTHER_ROWS
        if places.points is not None:
            found = most_shaken(subject, places.points, count)
            on_map = rows_on_map(segments, found, name)
            stretches[name] = tables.stretches(subject, found).set_axis(on_map)
        if names is not None:
            table = tables.strongest_sites(subject, places, names, count)
            on_map = points_on_map(table.index, layer=int(segments is not None))
            sites[name] = table.set_axis(on_map)
    return stretches, sites


def _site_names(sites: gpd.GeoDataFrame) -> pd.Series:
    """Each site's row number, and its first text field if it has one."""
    numbers = pd.Series(range(1, len(sites) + 1), index=sites.index).astype(str)
    texts = sites.select_dtypes(["object", "string"])
    if not texts.shape[1]:
        return numbers
    return (numbers + " (" + texts.iloc[:, 0].astype("string") + ")").fillna(numbers)


def _coverage(layers: Mapping[str, gpd.GeoDataFrame], column: str) -> dict[str, Any]:
    levees, sites = layers.get("levees"), layers.get("sites")
    coverage: dict[str, Any] = {"stations": len(layers["stations"])}
    if levees is not None:
        coverage["levees"] = len(levees)
        coverage["km"] = levees["length_m"].sum() / 1000
        coverage["unestimated_km"] = levees["unestimated_m"].sum() / 1000
    if sites is not None:
        coverage["sites"] = len(sites)
        coverage["unestimated_sites"] = int(sites[column].isna().sum())
    return coverage


def _ratios(comparisons: Comparisons) -> dict[str, list[float]]:
    """The 5th, 50th and 95th percentiles of the estimate over direct kriging."""
    return {
        name: np.nanpercentile(ratio, [5, 50, 95]).tolist()
        for name, ratio in comparisons.ratio.items()
        if np.isfinite(ratio).any()
    }


def _thinned(drawn: Sequence[Subject], places: Places, study: Study) -> list[str]:
    notes, stations = [], max(len(one.used) for one in drawn)
    if places.trace and (samples := study.samples):
        if (shown := len(places.trace.rows)) < len(samples.lon):
            notes.append(
                f"Maps and the ratios to direct kriging use {shown:,} of the "
                f"{len(samples.lon):,} levee samples, evenly spaced. On a map of "
                "shaking each piece takes the highest of all its samples."
            )
        if np.bincount(samples.levee_row).max() > MOST_PROFILE_SAMPLES:
            notes.append(
                f"A profile of more than {MOST_PROFILE_SAMPLES:,} samples is cut into "
                "bins, and keeps the highest and lowest of each."
            )
    if places.sites is not None and len(places.sites) > MOST_MAP_SITES:
        notes.append(
            f"Maps show {MOST_MAP_SITES:,} of the {len(places.sites):,} sites, evenly "
            "from the most shaken to the least."
        )
    if study.grid and (cells := math.prod(study.grid.shape)) > MOST_MAP_CELLS:
        notes.append(f"Maps pick about {MOST_MAP_CELLS:,} of the {cells:,} grid cells.")
    if places.trace and stations > rules.MOST_DIRECT_STATIONS:
        notes.append(
            f"Direct kriging uses the {rules.MOST_DIRECT_STATIONS:,} stations nearest "
            "to the levees and sites."
        )
    if stations > MOST_PAIRED_STATIONS:
        notes.append(
            f"Semivariograms pair {MOST_PAIRED_STATIONS:,} stations, taken evenly "
            "through the table."
        )
    return notes
