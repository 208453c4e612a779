"""From boring logs and velocity profiles to a layer of Vs30 points."""

import math
import os
import re
from dataclasses import replace
from itertools import compress
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from geolevee.errors import InputError, name_some, warn
from geolevee.geo.vs30 import PLAUSIBLE_TEXT, Vs30Lookup, is_plausible
from geolevee.geo.vs30_points import MAP_SIGMA
from geolevee.ground.boring import Boring
from geolevee.ground.spt import SptSettings
from geolevee.ground.vs30 import (
    PUBLISHED,
    Extrapolation,
    Vs30Estimate,
    boring_vs30,
    fit_extrapolation,
    published_extrapolation,
)
from geolevee.io.borings.extrapolation_table import (
    extrapolation_rows,
    read_extrapolation,
)
from geolevee.io.borings.failures import failure_rows
from geolevee.io.borings.reader import read_borings, warn_of_notes
from geolevee.io.vs30.points import FROM_MAP
from geolevee.progress import track
from geolevee.settings.ground import Vs30Points

# The extrapolation and the SPT relation of "auto".
_FOR_JAPAN = ("boore11", "kwak15")
_FOR_CALIFORNIA = ("boore04", "brandenberg10")
_SPT_SOURCE = re.compile(r"(?:measured\+)?spt:([^+]+)")


def vs30_points(settings: Vs30Points, lookup: Vs30Lookup) -> gpd.GeoDataFrame:
    """Vs30 at each boring, as WGS84 points. One with no Vs or blows takes `lookup`."""
    extrapolation, spt_relation = settings.extrapolation, settings.spt_relation
    spt = SptSettings(
        SptSettings.relation if spt_relation == "auto" else spt_relation,
        settings.energy_ratio_percent,
        settings.unit_weight_kn_m3,
        settings.water_depth_m,
    )
    borings, failures = read_borings(
        settings.paths, encoding=settings.encoding, for_velocity=True
    )
    chosen = _extrapolation(extrapolation, borings)
    estimates = []
    for boring, (regional_name, regional_relation) in zip(
        track(borings, "Estimating Vs30", len(borings)), _regions(borings), strict=True
    ):
        found = boring_vs30(
            boring,
            chosen or published_extrapolation(regional_name),
            replace(spt, relation=regional_relation) if spt_relation == "auto" else spt,
        )
        estimates.append(_checked(found))
    estimates = _fill_from_map(borings, estimates, lookup)
    _report(borings, estimates, spt)
    points = _layer(
        [*borings, *(Boring(one.boring, one.file) for one in failures)],
        [*estimates, *(Vs30Estimate(notes=(f"skipped: {one}",)) for one in failures)],
    )
    points.attrs["failures"] = [str(one) for one in failures]
    points.attrs["skipped"] = failure_rows(failures)
    if chosen and extrapolation == "fit":
        points.attrs["coefficients"] = extrapolation_rows(chosen)
    return points


def _extrapolation(
    choice: str | os.PathLike[str], borings: list[Boring]
) -> Extrapolation | None:
    """None for "auto"."""
    if choice == "auto":
        return None
    if choice == "fit":
        return fit_extrapolation(one.measured for one in borings if one.measured)
    if choice in PUBLISHED:
        return published_extrapolation(choice)
    if not Path(os.fspath(choice).partition("|layername=")[0]).is_file():
        raise InputError(
            f"The extrapolation {os.fspath(choice)!r} is not auto, "
            f"{', '.join(PUBLISHED)}, fit or the file of a table."
        )
    return read_extrapolation(choice)


def _regions(borings: list[Boring]) -> list[tuple[str, str]]:
    """A boring with no position goes with most of the others, or else with Japan."""
    regions = [
        _FOR_JAPAN if 122 <= one.lon <= 154 and 20 <= one.lat <= 46 else _FOR_CALIFORNIA
        for one in borings
    ]
    located = [not math.isnan(boring.lon) for boring in borings]
    known = list(compress(regions, located))
    usual = max(_FOR_JAPAN, _FOR_CALIFORNIA, key=known.count)
    return [r if placed else usual for r, placed in zip(regions, located, strict=True)]


def _checked(estimate: Vs30Estimate) -> Vs30Estimate:
    if estimate.source is None or is_plausible(estimate.vs30):
        return estimate
    return Vs30Estimate(notes=(f"its log gives a Vs30 outside {PLAUSIBLE_TEXT}",))


def _fill_from_map(
    borings: list[Boring], estimates: list[Vs30Estimate], lookup: Vs30Lookup
) -> list[Vs30Estimate]:
    rows = [
        row
        for row, boring in enumerate(borings)
        if estimates[row].source is None and not math.isnan(boring.lon)
    ]
    if not rows or not lookup.sources:
        return estimates
    found = lookup.at([borings[r].lon for r in rows], [borings[r].lat for r in rows])
    lookup.report(found, "borings that need the map")
    filled = list(estimates)
    for row, vs30, name in zip(rows, found.vs30, found.source_names(), strict=True):
        if name:
            filled[row] = Vs30Estimate(
                vs30, MAP_SIGMA, FROM_MAP + name, notes=estimates[row].notes
            )
    return filled


def _report(
    borings: list[Boring], estimates: list[Vs30Estimate], spt: SptSettings
) -> None:
    pairs = list(zip(borings, estimates, strict=True))
    warn_of_notes((boring.name, estimate.notes) for boring, estimate in pairs)
    sources = [
        estimate.source or ""
        for boring, estimate in pairs
        if math.isnan(boring.energy_ratio_percent)
    ]
    relations = [m[1] for s in sources if (m := _SPT_SOURCE.match(s))]
    if count := sum(replace(spt, relation=name).uses_stress for name in relations):
        warn(
            f"Vs from SPT at {count:,} borings assumes an energy ratio of "
            f"{spt.energy_ratio_percent:g}% and a unit weight of "
            f"{spt.unit_weight_kn_m3:g} kN/m3."
        )
    if len(sources) < len(pairs):
        weight = f"{spt.unit_weight_kn_m3:g} kN/m3"
        warn(f"Logs that state their energy ratio are given a unit weight of {weight}.")
    if count := sum(estimate.depth_m < 30 for estimate in estimates):
        warn(
            f"{count:,} of {len(borings):,} logs end above 30 m, and are extrapolated."
        )
    if missing := [boring.name for boring, found in pairs if found.source is None]:
        warn(
            f"{len(missing):,} of {len(borings):,} borings have no Vs30 "
            f"({name_some(missing, most=3)}); the field note says why. A map given as "
            "--vs30 (vs30= in Python) fills those that it covers."
        )


def _layer(borings: list[Boring], estimates: list[Vs30Estimate]) -> gpd.GeoDataFrame:
    rows = [
        {
            "boring": boring.name,
            "vs30": found.vs30,
            "vs30_sigma": found.sigma,
            "vs30_source": found.source,
            "depth_m": found.depth_m,
            "vsz": found.vsz,
            "elevation_m": boring.elevation_m,
            "note": "; ".join((*found.notes, *boring.notes)),
            "file": boring.file,
        }
        for boring, found in zip(borings, estimates, strict=True)
    ]
    positions = np.array([(boring.lon, boring.lat) for boring in borings])
    points = np.where(np.isnan(positions[:, 0]), None, shapely.points(positions))
    return gpd.GeoDataFrame(rows, geometry=points, crs="EPSG:4326")
