"""Shear-wave velocity from SPT blow counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError
from geolevee.ground.boring import Boring
from geolevee.ground.soils import SoilClass
from geolevee.ground.velocity import VelocityProfile
from geolevee.settings.ground import Vs30Points

# Vs = factor * N ** n_power * effective stress (kPa) ** stress_power, in m/s.
_RELATIONS: dict[str, dict[SoilClass, tuple[float, float, float]]] = {
    # Kwak, Brandenberg, Mikami and Stewart (2015), baseline model for Japan.
    "kwak15": {
        "gravel": (math.exp(3.840), 0.154, 0.285),
        "sand": (math.exp(3.913), 0.167, 0.216),
        "silt": (math.exp(3.879), 0.255, 0.168),
        "clay": (math.exp(4.119), 0.209, 0.165),
    },
    # Brandenberg, Bellana and Shantz (2010), California.
    "brandenberg10": {
        "sand": (math.exp(4.045), 0.096, 0.236),
        "silt": (math.exp(3.783), 0.178, 0.231),
        "clay": (math.exp(3.996), 0.230, 0.164),
    },
    # Japan Road Association (2002), Specifications for Highway Bridges.
    "road-bridge": {"sand": (80.0, 1 / 3, 0.0), "clay": (100.0, 1 / 3, 0.0)},
    # Cabinet Office (2005), as printed in the Owari-asahi study (2019).
    "cabinet-office": {
        "gravel": (123.05, 0.2443, 0.0),
        "sand": (111.30, 0.3020, 0.0),
        "clay": (94.38, 0.3144, 0.0),
    },
    # As printed, sand is faster than clay at equal N, unlike in other relations.
    "cabinet-office-transposed": {
        "gravel": (123.05, 0.2443, 0.0),
        "sand": (94.38, 0.3144, 0.0),
        "clay": (111.30, 0.3020, 0.0),
    },
}
RELATIONS = tuple(_RELATIONS)
_TAKE_N60 = ("kwak15", "brandenberg10")
_NEAREST_SOIL: dict[SoilClass, SoilClass] = {
    "rock": "gravel",
    "gravel": "sand",
    "fill": "sand",
    "unknown": "sand",
    "peat": "clay",
    "silt": "clay",
}
_ROAD_BRIDGE_MAX_N: dict[SoilClass, float] = {"sand": 50.0, "clay": 25.0}
MIN_N = 1.0
MAX_N = 300.0
# How far a test speaks for untested ground, and how far below the last one.
REACH_M = 3.0
_BELOW_LAST_TEST_M = 1.0
_WATER_KN_M3 = 9.81


@dataclass(frozen=True)
class SptSettings:
    """A relation and what it needs that logs seldom record.

    `water_depth_m` applies only to a log with no water level of its own.
    """

    relation: str = "kwak15"
    energy_ratio_percent: float = Vs30Points.energy_ratio_percent
    unit_weight_kn_m3: float = Vs30Points.unit_weight_kn_m3
    water_depth_m: float = Vs30Points.water_depth_m

    def __post_init__(self) -> None:
        if self.relation not in RELATIONS:
            raise InputError(
                f"The SPT relation is {self.relation!r}; choose from "
                f"{', '.join(RELATIONS)}."
            )
        for what, value, low, high, unit in (
            ("energy ratio", self.energy_ratio_percent, 20, 100, "percent"),
            ("unit weight", self.unit_weight_kn_m3, 10, 26, "kN/m3"),
            ("water depth", self.water_depth_m, 0, 1000, "m"),
        ):
            if not low <= value <= high:
                raise InputError(
                    f"The {what} is {value:g}; give {low} to {high} {unit}."
                )

    @property
    def uses_stress(self) -> bool:
        """Whether energy ratio, unit weight and water depth enter the relation."""
        return self.relation in _TAKE_N60


@dataclass(frozen=True, eq=False)
class SptProfile:
    """Slices of a log at most 1 m thick, and what was assumed to give them a Vs."""

    velocity: VelocityProfile
    soil_classes: tuple[SoilClass, ...]
    n_values: Floats
    notes: tuple[str, ...]


def vs_from_n(
    n_values: ArrayLike,
    soil_classes: Sequence[SoilClass],
    effective_stress_kpa: ArrayLike,
    settings: SptSettings,
) -> Floats:
    """Vs in m/s from field blow counts, which are held within MIN_N and MAX_N.

    A soil that the relation lacks takes the nearest that it has: rock as gravel,
    gravel, fill and unknown as sand, peat and silt as clay.
    """
    soils = [_covered_soil(soil, settings.relation) for soil in soil_classes]
    terms = np.array([_RELATIONS[settings.relation][soil] for soil in soils])
    factor, n_power, stress_power = terms.reshape(-1, 3).T
    n_held = np.clip(n_values, MIN_N, _max_n(soil_classes, settings.relation))
    if settings.uses_stress:
        n_held = n_held * settings.energy_ratio_percent / 60
    stress_term = np.asarray(effective_stress_kpa) ** stress_power
    return np.asarray(factor * n_held**n_power * stress_term)


def effective_stress_kpa(
    depth_m: Floats, *, water_depth_m: float, unit_weight_kn_m3: float
) -> Floats:
    """Vertical effective stress under uniform ground and hydrostatic water."""
    submerged_m = np.maximum(depth_m - water_depth_m, 0.0)
    return np.asarray(unit_weight_kn_m3 * depth_m - _WATER_KN_M3 * submerged_m)


def spt_profile(
    boring: Boring,
    settings: SptSettings,
    *,
    top_m: float = 0.0,
    max_depth_m: float = math.inf,
) -> SptProfile | None:
    """Vs from `top_m` down as far as the tests reach; None if they do not.

    Each slice takes the nearest test in its own stratum, or else the nearest of all.
    The ground above `top_m` is taken as known, and has no slices.
    """
    if not boring.blow_counts:
        return None
    tests = np.array(sorted(boring.blow_counts))
    strata_m = np.array([layer.bottom_m for layer in boring.layers])
    bottom_m = _slice_bottoms(tests, strata_m, max_depth_m)
    bottom_m = bottom_m[bottom_m > top_m]
    middle_m = bottom_m - np.diff(bottom_m, prepend=top_m) / 2
    nearest = _nearest_tests(middle_m, tests, strata_m, known_m=top_m)
    if not nearest.size:
        return None
    notes = []
    if nearest.size < bottom_m.size:
        notes.append(f"SPT below a gap of over {2 * REACH_M:g} m is unused")
    bottom_m, middle_m = bottom_m[: nearest.size], middle_m[: nearest.size]
    soils = tuple(layer.soil_class for layer in boring.layers_at(middle_m))
    water_depth_m = boring.water_depth_m
    if math.isnan(water_depth_m):
        water_depth_m = settings.water_depth_m
        if settings.uses_stress:
            notes.append(f"no water level is logged, so {water_depth_m:g} m is assumed")
    stress_kpa = effective_stress_kpa(
        middle_m,
        water_depth_m=water_depth_m,
        unit_weight_kn_m3=settings.unit_weight_kn_m3,
    )
    n_values = tests[nearest, 2]
    if not math.isnan(energy := boring.energy_ratio_percent):
        settings = replace(settings, energy_ratio_percent=energy)
    velocity = VelocityProfile(
        bottom_m, vs_from_n(n_values, soils, stress_kpa, settings)
    )
    notes += _stretches(n_values, soils, settings.relation)
    return SptProfile(velocity, soils, n_values, tuple(notes))


def _covered_soil(soil: SoilClass, relation: str) -> SoilClass:
    while soil not in _RELATIONS[relation]:
        soil = _NEAREST_SOIL[soil]
    return soil


def _max_n(soils: Sequence[SoilClass], relation: str) -> Floats:
    if relation != "road-bridge":
        return np.full(len(soils), MAX_N)
    return np.array([_ROAD_BRIDGE_MAX_N[_covered_soil(s, relation)] for s in soils])


def _slice_bottoms(tests: Floats, strata_m: Floats, max_depth_m: float) -> Floats:
    """Cuts at each stratum, between tests and at each whole metre."""
    tested_m = tests[:, 1].max()
    logged_m = strata_m.max(initial=tested_m)
    end_m = min(logged_m, tested_m + _BELOW_LAST_TEST_M, max_depth_m)
    between_m = (tests[:-1, 1] + tests[1:, 0]) / 2
    cuts_m = np.concatenate([strata_m, between_m, np.arange(end_m), [end_m]])
    cuts_m = np.unique(cuts_m[cuts_m <= end_m].round(6))
    return np.asarray(cuts_m[cuts_m > 0])


def _nearest_tests(
    middle_m: Floats, tests: Floats, strata_m: Floats, *, known_m: float
) -> Integers:
    """The test for each slice, down to the first slice that none reaches."""
    top_m, bottom_m = tests[:, 0], tests[:, 1]
    test_strata = np.searchsorted(strata_m, (top_m + bottom_m) / 2)
    nearest = []
    for depth_m, stratum in zip(
        middle_m, np.searchsorted(strata_m, middle_m), strict=True
    ):
        away_m = np.maximum(top_m - depth_m, depth_m - bottom_m)
        # A gap below known ground may be as long as one between two tests.
        spare_m = max(known_m + REACH_M - depth_m, 0.0) if known_m else 0.0
        if away_m.min() > REACH_M + spare_m:
            break
        own = (test_strata == stratum) & (away_m <= REACH_M)
        nearest.append(np.where(own | ~own.any(), away_m, np.inf).argmin())
    return np.array(nearest, dtype=int)


def _stretches(
    n_values: Floats, soils: Sequence[SoilClass], relation: str
) -> list[str]:
    """Notes on where a relation was taken beyond what it was made for."""
    notes = []
    if np.any(n_values < MIN_N):
        notes.append(f"N below {MIN_N:g} is taken as {MIN_N:g}")
    if np.any(n_values > _max_n(soils, relation)):
        limit = "50 (25 in clay)" if relation == "road-bridge" else f"{MAX_N:g}"
        notes.append(f"refusal or N above {limit} is taken as {limit}")
    consequences: dict[SoilClass, str] = {
        "rock": "rock is treated as {}, so its Vs is probably too low",
        "peat": "peat is treated as {}, so its Vs is probably too high",
        "fill": "fill of unnamed material is treated as {}",
        "unknown": "unnamed or unrecognised soil is treated as {}",
    }
    return notes + [
        note.format(_covered_soil(soil, relation))
        for soil, note in consequences.items()
        if soil in soils
    ]
