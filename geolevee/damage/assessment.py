"""From a `shake` result and a fragility to probabilities and an inspection list."""

import itertools
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.damage import layers, notes
from geolevee.damage.capacity import (
    Capacity,
    capacity_length,
    check_match,
    choose_fragility,
    on_normal_scale,
    segment_capacity,
    warn_of_curves,
)
from geolevee.damage.reaches import reach_labels, stretch_labels
from geolevee.damage.reliability import exceedance, set_risk
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.levees import segment_lengths_m
from geolevee.kriging.simulation import Scatter
from geolevee.models.fragility import Fragility
from geolevee.settings.damage import Damage
from geolevee.shaking.estimates.simulation import MOST_VALUES, check_count, check_length
from geolevee.shaking.results.stored import Stored, open_result
from geolevee.shaking.results.stored_history import with_history

FEWEST_REALISATIONS = 100
_LENGTH_TOLERANCE_M = 0.5


@dataclass(frozen=True, eq=False)
class Assessment:
    """The layers of damage.gpkg, in the levees' CRS. `stretches` is in order of rank,
    and `total` holds a reach's figures for all the levees together."""

    segments: gpd.GeoDataFrame
    reaches: gpd.GeoDataFrame
    levees: gpd.GeoDataFrame
    stretches: gpd.GeoDataFrame
    total: dict[str, float]
    fragility: Fragility
    settings: dict[str, Any]
    shaking: dict[str, Any]


def assess(given: Damage) -> Assessment:
    """The probability of damage to segments, reaches and levees, and where to look."""
    check_count(given.realisations, fewest=FEWEST_REALISATIONS)
    check_length(given.nugget_length_m, "nugget")
    if not 0 <= given.inspect_above <= 1:
        raise InputError(f"--inspect-above is {given.inspect_above}; give from 0 to 1.")
    fragility: Any = getattr(given.fragility, "fragility", given.fragility)
    curves = choose_fragility(given.threshold, fragility)
    level = curves.levels[0] if given.level is None else str(given.level)
    if level not in curves.levels:
        raise InputError(f"No level is {level!r}; use {', '.join(curves.levels)}.")
    stored = open_result(given.result, curves.measure)
    _check_whole(stored)
    stored = with_history(stored, given.history)
    check_match(curves, stored)
    warn_of_curves(curves)
    settings = {
        "result": stored.name,
        "level": level,
        "capacity_length_m": capacity_length(curves, given.capacity_length_m),
        "reach": given.reach,
        "inspect_above": given.inspect_above,
        "realisations": given.realisations,
        "nugget_length_m": given.nugget_length_m,
        "seed": given.seed,
    }
    return _assess(stored, curves, settings)


def _assess(
    stored: Stored, fragility: Fragility, settings: dict[str, Any]
) -> Assessment:
    segments, name = stored.segments, stored.measure.column
    capacity = segment_capacity(fragility, segments)
    if fragility.segment_m is None:
        # A threshold names no component, so a recording above it has passed it.
        lowered = capacity.ln_median - notes.ln_lost_in_conversion(stored)
        capacity = capacity._replace(ln_median=lowered)
    ln_median, sigma = (
        on_normal_scale(stored.measure, segments[name]),
        segments[f"{name}_sigma"],
    )
    probability = exceedance(ln_median, sigma.to_numpy(), *capacity)
    chosen = probability[fragility.levels.index(settings["level"])]
    known = np.isfinite(chosen)
    _report_limits(stored, known, settings)

    reach, reach_names = reach_labels(segments, settings["reach"])
    levee, levee_ids = pd.factorize(segments["levee_id"])
    likely = chosen >= settings["inspect_above"]
    recorded = segments.index.isin(notes.recorded_segments(stored).index)
    stretch = stretch_labels(segments, reach, likely, ~known, alone=recorded)
    if stored.measure.is_intensity:
        notes.warn_of_reported_intensities(stored, capacity.ln_median[0], stretch >= 0)
    else:
        notes.warn_of_unused_recordings(stored)
    notes.warn_of_cleared_segments(stored, stretch >= 0)
    notes.warn_of_silent_stations(stored)
    notes.warn_of_soft_ground(stored, stretch >= 0)
    labels = [stretch, reach, levee, np.zeros_like(levee)]
    stretches, reaches, levees, total = _risks(
        stored, fragility, capacity, probability, labels, settings
    )
    return Assessment(
        segments=layers.segment_layer(
            stored, fragility, probability, chosen, np.array(reach_names)[reach]
        ),
        reaches=layers.reach_layer(segments, reach, reach_names, reaches),
        levees=layers.levee_layer(stored.layer("levees"), levees.set_axis(levee_ids)),
        stretches=layers.stretch_layer(stored, stretch, stretches),
        total=total.iloc[0].to_dict(),
        fragility=fragility,
        settings=settings,
        shaking=stored.metadata,
    )


def _risks(
    stored: Stored,
    fragility: Fragility,
    capacity: Capacity,
    probability: Floats,
    labels: list[Integers],
    settings: dict[str, Any],
) -> list[pd.DataFrame]:
    """A table for each way of labelling the segments, all from the same draws."""
    segments, known = stored.segments, np.isfinite(probability[0])
    length_m = segment_lengths_m(segments)
    starts = np.cumsum([0, *(one.max() + 1 for one in labels)])
    members = _membership(labels, starts)
    if starts[-1] * settings["realisations"] > MOST_VALUES:
        raise InputError(
            f"{starts[-1]:,} reaches and stretches times {settings['realisations']:,} "
            f"realisations is over {MOST_VALUES:,}; use longer reaches or fewer draws."
        )
    generator = np.random.default_rng(settings["seed"])
    simulator = stored.simulator(
        segments[known], nugget_length_m=settings["nugget_length_m"]
    )
    demands = simulator.batches(settings["realisations"], generator)
    if settings["capacity_length_m"] is not None:
        strength = Scatter(simulator.points_km, settings["capacity_length_m"] / 1000)
        dispersion = capacity.dispersion[known, None].astype(np.float32)
        demands = (
            ln_shaking - dispersion * strength.draw(ln_shaking.shape[1], generator)
            for ln_shaking in demands
        )
    level, filled = fragility.levels.index(settings["level"]), members @ known > 0
    risk = set_risk(
        members[filled][:, known],
        length_m[known],
        probability[:, known],
        capacity.ln_median[:, known],
        demands,
        level=level,
    )
    anywhere = np.full((len(probability), starts[-1]), np.nan)
    anywhere[:, filled] = risk.anywhere
    _raise_to_parts(anywhere, labels, starts)
    table = layers.risk_table(
        risk._replace(anywhere=anywhere[:, filled]),
        filled,
        members @ length_m,
        members @ (length_m * ~known),
        fragility,
        level,
    )
    return [
        table.iloc[start:stop].reset_index(drop=True)
        for start, stop in itertools.pairwise(starts)
    ]


def _membership(labels: list[Integers], starts: Integers) -> csr_array:
    way, segment = np.nonzero(np.array(labels) >= 0)
    row = np.array(labels)[way, segment] + starts[way]
    return csr_array((np.ones(len(row)), (row, segment)), (starts[-1], len(labels[0])))


def _raise_to_parts(anywhere: Floats, labels: list[Integers], starts: Integers) -> None:
    """Sampling error must not put a set below one that lies wholly within it."""
    for inner in range(len(labels)):
        for outer in range(inner + 1, len(labels)):
            pairs = pd.DataFrame({"part": labels[inner], "whole": labels[outer]})
            pairs = pairs.drop_duplicates().drop_duplicates("part", keep=False)
            part, whole = pairs[pairs["part"] >= 0].to_numpy().T
            for row in anywhere:
                np.fmax.at(row, whole + starts[outer], row[part + starts[inner]])


def _check_whole(stored: Stored) -> None:
    """A levee that has lost segments to an edit would look safer than it is."""
    segments, levees = stored.segments, stored.layer("levees").set_index("levee_id")
    held_m = pd.Series(segment_lengths_m(segments)).groupby(segments["levee_id"]).sum()
    lost_m = levees["length_m"].sub(held_m, fill_value=0)
    if len(edited := lost_m.index[lost_m.abs() > _LENGTH_TOLERANCE_M]):
        raise InputError(
            f"The segments of {name_some(map(repr, edited))} in {stored.name} do not "
            "add up to their levee, so it has been edited; run geolevee shake again."
        )


def _report_limits(stored: Stored, known: Booleans, settings: dict[str, Any]) -> None:
    if not known.any():
        raise InputError(f"No segment of {stored.name} has both shaking and a curve.")
    if not known.all():
        warn(
            f"{(~known).sum():,} of {len(known):,} segments have no shaking estimate "
            "or no curve. They are not known to be safe: they end the inspection list, "
            "and their reaches and levees have only a lower bound, p_exceed_known."
        )
    lengths_m = settings["nugget_length_m"], settings["capacity_length_m"]
    shortest_m = min(filter(None, lengths_m), default=np.inf)
    if stored.spacing_m > shortest_m / 2:
        warn(
            f"Segments of {stored.spacing_m:g} m are over half the correlation length "
            f"of {shortest_m:g} m, so peaks between them are missed, and probabilities "
            "for reaches may be too low. Use a finer --spacing in geolevee shake."
        )
