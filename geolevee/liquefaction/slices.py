"""The top 20 m of a log as slices, each with one test and its stresses."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.ground.boring import Boring, Property, Sounding
from geolevee.ground.spt import MAX_N, REACH_M
from geolevee.liquefaction import cone, jra
from geolevee.liquefaction.indices import DEPTH_M
from geolevee.liquefaction.soil_defaults import described

_THICKEST_TEST_M = 1.0
_BELOW_LAST_TEST_M = 1.0
_CONE_REACH_M = 0.5
_LEAST_STRESS_KPA = 0.01


class State(IntEnum):
    """Whether a slice is assessed, and why not."""

    ASSESSED = 0
    ABOVE_WATER = 1
    CLAY_OR_PLASTIC = 2
    PEAT = 3
    ROCK = 4
    OUTSIDE_METHOD = 5
    UNTESTED = 6


@dataclass(frozen=True, eq=False)
class Slices:
    """They fill 0 to 20 m. Stresses are those at `depth_m`, where FS is computed.

    `reading` is N, or for a cone qc in kPa. `assumed` has a clause for each assumption.
    """

    top_m: Floats
    bottom_m: Floats
    depth_m: Floats
    state: Integers
    soil: NDArray[np.object_]
    reading: Floats
    fines_pct: Floats
    d50_mm: Floats
    total_kpa: Floats
    effective_kpa: Floats
    assumed: list[str]

    @cached_property
    def thickness_by_state_m(self) -> list[float]:
        totals_m = np.bincount(self.state, self.bottom_m - self.top_m, len(State))
        return list(map(float, totals_m))


def spt_slices(boring: Boring, water_m: float, unit_weight: float | None) -> Slices:
    """A slice for each test, cut at the strata and the water table."""
    top_m, bottom_m, depth_m, n_value, is_borrowed = _spt_cuts(boring, water_m)
    middle_m = (top_m + bottom_m) / 2
    soil = [layer.soil_name for layer in boring.layers_at(middle_m)]
    classes, rows = zip(*map(described, soil), strict=True)
    kind, (wet, dry, usual_d50_mm, usual_fines) = np.array(classes), np.array(rows).T
    if boring.layers and boring.layers[-1].soil_class == "rock":
        kind[middle_m > boring.layers[-1].bottom_m] = "rock"

    def measured(name: Property) -> Floats:
        return boring.property_at(name, depth_m.clip(top_m + 1e-6, bottom_m - 1e-6))

    fines, plasticity = measured("fines_pct"), measured("plasticity_index")
    d50_mm, weight = measured("d50_mm"), measured("unit_weight_kn_m3")
    fines_pct = np.where(np.isnan(fines), usual_fines, fines)
    is_fine = fines_pct > jra.MOST_FINES_PCT
    is_plastic = np.where(
        np.isnan(plasticity), kind == "clay", plasticity > jra.MOST_PLASTICITY
    )
    state = _states(
        {
            State.ABOVE_WATER: middle_m < water_m,
            State.ROCK: kind == "rock",
            State.PEAT: kind == "peat",
            State.CLAY_OR_PLASTIC: is_fine & is_plastic,
            State.UNTESTED: np.isnan(n_value),
        }
    )
    used = state == State.ASSESSED
    unweighed = np.isnan(weight) & _bears_on(used)
    usual = (
        np.where(middle_m < water_m, dry, wet) if unit_weight is None else unit_weight
    )
    assumed = {
        _weight_note(unit_weight, "are assumed from the soil names"): unweighed,
        "peat is given the weight of topsoil, which is too much and can hide "
        "liquefaction beneath it": unweighed & (kind == "peat") & (unit_weight is None),
        "fines contents are assumed from the soil names": used & np.isnan(fines),
        "gravel is assumed to have a D50 of 2 mm": (
            used & np.isnan(d50_mm) & (kind == "gravel")
        ),
        "silty soil with no plasticity index is assumed to be able to liquefy": (
            used & is_fine & np.isnan(plasticity)
        ),
        "fill or soil of unnamed material is assessed as sand-like": (
            used & ((kind == "fill") | (kind == "unknown"))
        ),
        "a stratum with no test of its own takes the nearest N": used & is_borrowed,
        f"refusal is taken as an N of {MAX_N:g}": used & (n_value > MAX_N),
    }
    weight = np.where(np.isnan(weight), usual, weight)
    return Slices(
        top_m,
        bottom_m,
        depth_m,
        state,
        np.array(soil, dtype=object),
        np.minimum(n_value, MAX_N),
        fines_pct,
        np.where(np.isnan(d50_mm), usual_d50_mm, d50_mm),
        *_stresses(top_m, bottom_m, depth_m, weight, water_m),
        [note for note, where in assumed.items() if where.any()],
    )


def cone_slices(boring: Boring, water_m: float, unit_weight: float | None) -> Slices:
    """A slice for each reading. The cone tells clay from sand, and gives the fines."""
    sounding = boring.sounding
    assert sounding is not None
    is_read = usable_readings(sounding)
    read_m = sounding.depth_m[is_read]
    top_m, bottom_m, depth_m, row, is_reached = _cone_cuts(read_m, water_m)
    qc_kpa, fs_kpa, u2_kpa = (
        values[is_read][row]
        for values in (1000 * sounding.qc_mpa, sounding.fs_kpa, sounding.u2_kpa)
    )
    qt_kpa = np.maximum(cone.corrected_tip_kpa(qc_kpa, u2_kpa), 1.0)
    weight = boring.property_at("unit_weight_kn_m3", depth_m)
    usual = (
        cone.unit_weight_kn_m3(qt_kpa, fs_kpa) if unit_weight is None else unit_weight
    )
    stresses = _stresses(
        top_m, bottom_m, depth_m, np.where(np.isnan(weight), usual, weight), water_m
    )
    index = cone.behaviour_index(qt_kpa, fs_kpa, *stresses)
    state = _states(
        {
            State.ABOVE_WATER: top_m < water_m,
            State.UNTESTED: ~is_reached,
            State.CLAY_OR_PLASTIC: index > cone.CLAY_LIKE_INDEX,
        }
    )
    used, fines = state == State.ASSESSED, boring.property_at("fines_pct", depth_m)
    assumed = {
        _weight_note(unit_weight, "are estimated from the cone"): (
            np.isnan(weight) & _bears_on(used)
        ),
        "fines contents are estimated from the cone": used & np.isnan(fines),
        f"the cone's area ratio is assumed to be {cone.AREA_RATIO:g}": (
            np.nan_to_num(u2_kpa) != 0
        ),
        "readings with no tip resistance or no sleeve friction are left out": (
            ~is_read & (sounding.depth_m <= DEPTH_M)
        ),
    }
    return Slices(
        top_m,
        bottom_m,
        depth_m,
        state,
        np.empty(len(state), dtype=object),
        np.where(is_reached, qc_kpa, np.nan),
        np.where(np.isnan(fines), cone.fines_pct(index), fines),
        np.full(len(state), np.nan),
        *stresses,
        [note for note, where in assumed.items() if where.any()],
    )


def usable_readings(sounding: Sounding) -> Booleans:
    return (sounding.qc_mpa > 0) & np.isfinite(sounding.fs_kpa)


def _spt_cuts(
    boring: Boring, water_m: float
) -> tuple[Floats, Floats, Floats, Floats, Booleans]:
    """Tops, bottoms, depths, N (NaN if untested), and whether N is borrowed."""
    upper_m, lower_m, n_value = _tests(boring).T
    test_m = (upper_m + lower_m) / 2
    strata_m = np.array([layer.bottom_m for layer in boring.layers])
    end_m = min(strata_m.max(initial=lower_m.max()), lower_m.max() + REACH_M)
    if not boring.layers:
        end_m += _BELOW_LAST_TEST_M
    limits_m = [strata_m, upper_m - REACH_M, lower_m + REACH_M, [end_m]]
    cuts_m = _cuts([*limits_m, (lower_m[:-1] + upper_m[1:]) / 2], water_m)
    middle_m = (cuts_m[:-1] + cuts_m[1:]) / 2
    stratum = np.searchsorted(strata_m, middle_m)
    away_m = np.maximum(upper_m - middle_m[:, None], middle_m[:, None] - lower_m)
    is_other = stratum[:, None] != np.searchsorted(strata_m, test_m)
    # Within reach, any test of the stratum comes before the nearest of another.
    cost = np.where(away_m > REACH_M, np.inf, away_m + 10 * REACH_M * is_other)
    is_tested = np.isfinite(cost.min(axis=1)) & (middle_m < end_m)
    test = np.where(is_tested, cost.argmin(axis=1), -1)
    changes = np.diff([test, stratum, middle_m > water_m]).any(axis=0)
    first = np.flatnonzero(np.append(True, changes))
    top_m, test = cuts_m[first], test[first]
    bottom_m = np.append(top_m[1:], DEPTH_M)
    return (
        top_m,
        bottom_m,
        _depths(top_m, bottom_m, test_m[test], water_m),
        np.where(test >= 0, n_value[test], np.nan),
        is_other[first, test],
    )


def _tests(boring: Boring) -> Floats:
    """Top, bottom and N. A thick layer's mean N counts as a test in each metre."""
    rows = []
    for top_m, bottom_m, n_value in sorted(boring.blow_counts):
        count = max(1, -int((top_m - bottom_m + 1e-6) // _THICKEST_TEST_M))
        step_m = (bottom_m - top_m) / count
        rows += [
            (top_m + part * step_m, top_m + (part + 1) * step_m, n_value)
            for part in range(count)
        ]
    return np.array(rows)


def _cone_cuts(
    read_m: Floats, water_m: float
) -> tuple[Floats, Floats, Floats, Integers, Booleans]:
    """Tops, bottoms, depths, the nearest reading, and whether it is near enough."""
    step_m, between_m = np.diff(read_m), (read_m[:-1] + read_m[1:]) / 2
    gap = np.flatnonzero(step_m > 2 * _CONE_REACH_M)
    margin_m = min(float(np.median(step_m)) / 2, _CONE_REACH_M) if step_m.size else 0.0
    start_m = read_m[0] - margin_m if read_m[0] > _CONE_REACH_M else 0.0
    end_m = read_m[-1] + margin_m
    edges_m = [read_m[gap] + _CONE_REACH_M, read_m[gap + 1] - _CONE_REACH_M]
    cuts_m = _cuts([between_m, *edges_m, [start_m, end_m]], water_m)
    top_m, bottom_m = cuts_m[:-1], cuts_m[1:]
    middle_m = (top_m + bottom_m) / 2
    row = np.searchsorted(between_m, middle_m)
    is_reached = np.abs(read_m[row] - middle_m) <= _CONE_REACH_M
    is_reached &= (start_m < middle_m) & (middle_m < end_m)
    depth_m = _depths(top_m, bottom_m, read_m[row], water_m)
    return top_m, bottom_m, depth_m, row, is_reached


def _cuts(depths_m: list[Floats | list[float]], water_m: float) -> Floats:
    cuts_m = np.concatenate([*depths_m, [0, water_m, DEPTH_M]])
    return np.unique(cuts_m.clip(0, DEPTH_M).round(6))


def _depths(top_m: Floats, bottom_m: Floats, test_m: Floats, water_m: float) -> Floats:
    """The test's own depth where the slice holds it, else the slice's middle."""
    test_m = test_m.round(6)
    holds = (top_m <= test_m) & (test_m <= bottom_m) & (test_m > 0)
    holds &= (test_m >= water_m) == (top_m >= water_m)
    return np.where(holds, test_m, (top_m + bottom_m) / 2)


def _stresses(
    top_m: Floats, bottom_m: Floats, depth_m: Floats, weight: Floats, water_m: float
) -> tuple[Floats, Floats]:
    """Total and effective vertical stress, with hydrostatic water."""
    total_kpa = np.cumsum(weight * (bottom_m - top_m)) - weight * (bottom_m - depth_m)
    pore_kpa = cone.WATER_KN_M3 * np.maximum(depth_m - water_m, 0)
    return total_kpa, np.maximum(total_kpa - pore_kpa, _LEAST_STRESS_KPA)


def _states(reasons: dict[State, Booleans]) -> Integers:
    """The first reason that applies to each slice."""
    states = np.zeros(len(reasons[State.ABOVE_WATER]), np.int8)
    for state, applies in reversed(reasons.items()):
        states[applies] = state
    return states


def _bears_on(used: Booleans) -> Booleans:
    """The slices whose weight is carried by one in use."""
    return np.logical_or.accumulate(used[::-1])[::-1]


def _weight_note(unit_weight: float | None, otherwise: str) -> str:
    if unit_weight is None:
        return f"unit weights {otherwise}"
    return f"the unit weight is taken as {unit_weight:g} kN/m3 where none is logged"
