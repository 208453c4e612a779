"""The layers `borings` and `tests`: every boring, with its result or its reason."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geolevee.errors import warn
from geolevee.geo.coordinates import WGS84
from geolevee.ground.boring import Boring
from geolevee.io.borings.failures import Failure
from geolevee.liquefaction import boulanger_idriss, indices
from geolevee.liquefaction.resistance import (
    Conditions,
    Resistance,
    UnscreenedError,
    resistance_of,
)
from geolevee.liquefaction.slices import State
from geolevee.liquefaction.status import statuses
from geolevee.models.regions import region_at
from geolevee.progress import track

_STATE_NAMES = np.array([state.name.lower() for state in State], dtype=object)
_NUMBERS = [
    *("pl", "settlement_m", "pga_pl_5", "pga_pl_15", "fs_min", "water_depth_m"),
    *("assessed_m", "clay_peat_m", "untested_m"),
]
_TEST_COLUMNS = [
    *("boring", "top_m", "bottom_m", "depth_m", "fs", "p_liquefaction", "status"),
    *("soil", "n_value", "qc_mpa", "fines_pct", "sigma_kpa", "sigma_eff_kpa"),
]


def assess_each(
    borings: Sequence[Boring], method: str, given: Conditions
) -> list[Resistance | str]:
    """For each boring its resistance, or the reason that it has none."""
    found: list[Resistance | str] = []
    methods = _by_region(borings) if method == "auto" else [method] * len(borings)
    for boring, chosen in track(
        zip(borings, methods, strict=True), "Screening borings", len(borings)
    ):
        by_cone = method == "auto" and boring.sounding is not None
        try:
            found.append(resistance_of(boring, "bi14" if by_cone else chosen, given))
        except UnscreenedError as reason:
            found.append(str(reason))
    return found


def distinct_names(borings: Sequence[Boring | Failure]) -> list[str]:
    """Names that repeat take their file's name, and if need be a number."""
    names = [one.name if isinstance(one, Boring) else one.boring for one in borings]
    counts = Counter(names)
    names = [
        f"{name} ({PurePath(one.file).stem})" if counts[name] > 1 and one.file else name
        for name, one in zip(names, borings, strict=True)
    ]
    counts, seen = Counter(names), Counter[str]()
    for row, name in enumerate(names):
        seen[name] += 1
        names[row] = f"{name} #{seen[name]}" if counts[name] > 1 else name
    return names


def boring_layer(
    borings: Sequence[Boring],
    found: Sequence[Resistance | str],
    shaking: pd.DataFrame,
    failures: Sequence[Failure],
    inspect_above: float,
) -> gpd.GeoDataFrame:
    """A row for each boring in order, and then for each that could not be read."""
    rows = [
        _row(*each) for each in zip(borings, found, shaking["pga"], strict=True)
    ] + [{"note": str(one), "file": one.file} for one in failures]
    table = pd.DataFrame(rows, columns=["method", "test", *_NUMBERS, "note", "file"])
    table = table.astype(dict.fromkeys(_NUMBERS, float)).join(shaking)
    table.insert(0, "boring", distinct_names([*borings, *failures]))
    pga, sigma = table[["pga", "pga_sigma"]].to_numpy(float).T
    for level in reversed(indices.PL_LEVELS):
        above = indices.probability_above(table[f"pga_pl_{level}"], pga, sigma)
        table.insert(4, f"p_pl_{level}", above)
    is_blind, is_partial = np.zeros((2, len(table)), bool)
    for row, one in enumerate(found):
        if isinstance(one, Resistance):
            is_blind[row], is_partial[row] = one.is_blind, one.is_partial
    table["status"] = statuses(table, is_blind, is_partial, inspect_above)
    points = [
        None if math.isnan(one.lon) else shapely.Point(one.lon, one.lat)
        for one in borings
    ]
    table = table.replace(np.inf, np.nan)
    return gpd.GeoDataFrame(table, geometry=points + [None] * len(failures), crs=WGS84)


def slice_table(layer: pd.DataFrame, found: Sequence[Resistance | str]) -> pd.DataFrame:
    """Every slice of the borings that were assessed, with FS where it has one."""
    rows = zip(layer["boring"], found, layer["pga"], layer["pga_sigma"], strict=False)
    parts = [
        _tests(name, one, pga, sigma)
        for name, one, pga, sigma in rows
        if isinstance(one, Resistance)
    ]
    columns = {
        name: np.concatenate([part[name] for part in parts] or [[]])
        for name in _TEST_COLUMNS
    }
    return pd.DataFrame(columns)


def remarks(boring: Boring, found: Resistance | str, pga: float) -> list[str]:
    """Why there is no result, and what screening assumed or left out."""
    if isinstance(found, str):
        return [f"there is no result, since {found}"]
    if not math.isnan(pga):
        return list(found.notes)
    reason = (
        "there is no result, since it has no position; list its name, lon and lat"
        if math.isnan(boring.lon)
        else "there is no result, since shake made no estimate there; give the borings "
        "to shake as --sites, or a grid that covers them"
    )
    return [reason, *found.notes]


def _by_region(borings: Sequence[Boring]) -> list[str]:
    """A boring with no position goes with most of the others, or else with Japan."""
    placed = {
        row: "jra17" if region_at(one.lon, one.lat) == "japan" else "bi14"
        for row, one in enumerate(borings)
        if not math.isnan(one.lon)
    }
    usual = max("jra17", "bi14", key=list(placed.values()).count)
    if any(one.blow_counts and math.isnan(one.lon) for one in borings):
        warn(f"Borings with no position are assessed by {usual}; see --method.")
    return [placed.get(row, usual) for row in range(len(borings))]


def _row(boring: Boring, found: Resistance | str, pga: float) -> dict[str, Any]:
    note = "; ".join([*remarks(boring, found, pga), *boring.notes]) or None
    row = {"note": note, "file": boring.file, "water_depth_m": boring.water_depth_m}
    if isinstance(found, str):
        return row
    (pl,), (settlement_m,) = found.under(np.array([pga]))
    return row | {
        "method": found.method,
        "test": "cpt" if found.is_cone else "spt",
        "pl": pl,
        "settlement_m": settlement_m,
        **{f"pga_pl_{level}": found.pga_reaching(level) for level in indices.PL_LEVELS},
        "fs_min": found.critical_g.min(initial=np.inf) / pga,
        "water_depth_m": found.water_depth_m,
        "assessed_m": found.thickness_m(State.ASSESSED),
        "clay_peat_m": found.thickness_m(State.CLAY_OR_PLASTIC, State.PEAT),
        "untested_m": found.thickness_m(State.UNTESTED),
    }


def _tests(name: str, found: Resistance, pga: float, sigma: float) -> dict[str, Any]:
    slices = found.slices
    used, blank = slices.state == State.ASSESSED, np.full(len(slices.state), np.nan)
    fs, probability = blank.copy(), blank
    fs[used] = found.critical_g / pga
    if found.method == "bi14":
        scatter = boulanger_idriss.SPT_SCATTER
        scatter = boulanger_idriss.CONE_SCATTER if found.is_cone else scatter
        probability = boulanger_idriss.triggering_probability(fs, scatter, sigma)
    # Ground that no test reaches has only made-up stresses.
    is_tested = np.isfinite(slices.reading)
    return {
        "boring": np.array([name], dtype=object).repeat(len(fs)),
        "top_m": slices.top_m,
        "bottom_m": slices.bottom_m,
        "depth_m": slices.depth_m,
        "fs": fs,
        "p_liquefaction": probability,
        "status": _STATE_NAMES[slices.state],
        "soil": slices.soil,
        "n_value": blank if found.is_cone else slices.reading,
        "qc_mpa": slices.reading / 1000 if found.is_cone else blank,
        "fines_pct": np.where(used, slices.fines_pct, np.nan),
        "sigma_kpa": np.where(is_tested, slices.total_kpa, np.nan),
        "sigma_eff_kpa": np.where(is_tested, slices.effective_kpa, np.nan),
    }
