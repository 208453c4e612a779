"""How much shaking each slice of a boring withstands, by the method that suits it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.boring import Boring
from geolevee.liquefaction import boulanger_idriss, indices, jra
from geolevee.liquefaction.slices import (
    Slices,
    State,
    cone_slices,
    spt_slices,
    usable_readings,
)

_EDITIONS = {"jra17": 2017, "jra02": 2002}
# Less than this is the ordinary remainder below a last test.
LEAST_UNTESTED_M = 0.6
_PASSED_OVER = State.CLAY_OR_PLASTIC, State.PEAT, State.OUTSIDE_METHOD


class UnscreenedError(Exception):
    """A boring can have no result. The message is the reason, as a clause."""


@dataclass(frozen=True)
class Conditions:
    """What every boring is assessed under. The last two fill gaps in a log."""

    magnitude: float | None
    motion_type: int | None
    energy_ratio_percent: float = 60.0
    water_depth_m: float | None = None
    unit_weight_kn_m3: float | None = None


@dataclass(frozen=True, eq=False)
class Resistance:
    """A boring, ready for any PGA. `critical_g`, at which FS is 1, and `clean_sand`,
    which is (N1)60cs or qc1Ncs, are given for its assessed slices alone. `end_m` is
    where the log ends, which may be far below them."""

    method: str
    is_cone: bool
    water_depth_m: float
    end_m: float
    slices: Slices
    critical_g: Floats
    clean_sand: Floats
    notes: tuple[str, ...]

    @property
    def is_blind(self) -> bool:
        """Whether PL is 0 only because the saturated soil could not be assessed."""
        return not self.critical_g.size and self.thickness_m(*_PASSED_OVER) > 0

    @cached_property
    def is_partial(self) -> bool:
        """Whether a low PL would say little: by PL's own weights, most saturated ground
        is untested or passed over, or the log is dry by a water level below its end."""
        slices = self.slices
        weights = indices.depth_weights(slices.top_m, slices.bottom_m)
        by_state = np.bincount(slices.state, weights, len(State))
        unseen = by_state[[State.UNTESTED, *_PASSED_OVER]].sum()
        seen = by_state[[State.ASSESSED, State.ROCK]].sum()
        is_dry = self.water_depth_m >= indices.DEPTH_M
        return self.water_depth_m > self.end_m if is_dry else bool(unseen > seen)

    def thickness_m(self, *states: State) -> float:
        return round(sum(self.slices.thickness_by_state_m[one] for one in states), 3)

    def pga_reaching(self, level: float) -> float:
        return indices.pga_reaching(level, self.critical_g, self._layers[1])

    def under(self, pga: Floats) -> tuple[Floats, Floats]:
        """PL, and the settlement in m, at each of these PGAs."""
        fs, (thickness_m, weights) = self.critical_g / pga[:, None], self._layers
        strain = indices.cone_strain if self.is_cone else indices.spt_strain
        unknown = np.where(np.isnan(pga), np.nan, 0.0)
        settlement_m = strain(fs, self.clean_sand) @ thickness_m
        return indices.potential_index(fs, weights) + unknown, settlement_m + unknown

    @cached_property
    def _layers(self) -> tuple[Floats, Floats]:
        """The thickness of each assessed slice, and its weight in PL."""
        used = self.slices.state == State.ASSESSED
        top_m, bottom_m = self.slices.top_m[used], self.slices.bottom_m[used]
        return bottom_m - top_m, indices.depth_weights(top_m, bottom_m)


def resistance_of(boring: Boring, method: str, given: Conditions) -> Resistance:
    """A cone is used with bi14, and whatever the method if there are no blow counts."""
    has_cone = boring.sounding is not None and usable_readings(boring.sounding).any()
    if not has_cone and not boring.blow_counts:
        raise UnscreenedError("there are no blow counts or cone readings")
    is_cone = bool(has_cone and (method == "bi14" or not boring.blow_counts))
    water_m, notes = _water_depth(boring, given)
    if not math.isnan(boring.energy_ratio_percent):
        given = replace(given, energy_ratio_percent=boring.energy_ratio_percent)
    if is_cone and method != "bi14":
        notes.append(f"{method} needs blow counts, so the cone is assessed by bi14")
        method = "bi14"
    cut = cone_slices if is_cone else spt_slices
    slices = cut(boring, water_m, given.unit_weight_kn_m3)
    saturated = slices.state[slices.state != State.ABOVE_WATER]
    if saturated.size and (saturated == State.UNTESTED).all():
        raise UnscreenedError("nothing was tested between the water table and 20 m")
    if method in _EDITIONS:
        slices = _within_jra(slices, water_m)
    critical_g, clean_sand = _triggering(slices, method, given, is_cone=is_cone)
    if critical_g.size and method == "bi14" and not is_cone:
        notes.append(
            f"the hammer's energy ratio is taken as {given.energy_ratio_percent:g}%, "
            f"with {boulanger_idriss.ROD_ABOVE_GROUND_M:g} m of rod above the ground"
        )
    notes += slices.assumed
    found = Resistance(
        method, is_cone, water_m, _end_m(boring), slices, critical_g, clean_sand, ()
    )
    return replace(found, notes=(*notes, *_limits(found)))


def _end_m(boring: Boring) -> float:
    ends_m = [] if boring.sounding is None else boring.sounding.depth_m[-1:].tolist()
    ends_m += [layer.bottom_m for layer in boring.layers]
    return float(max(ends_m + [test.bottom_m for test in boring.blow_counts]))


def _water_depth(boring: Boring, given: Conditions) -> tuple[float, list[str]]:
    if boring.water_depth_m < 0:
        return 0.0, ["water stands above the ground, and is taken as at its surface"]
    if not math.isnan(boring.water_depth_m):
        return round(boring.water_depth_m, 6), []
    if given.water_depth_m is None:
        raise UnscreenedError("no water level is logged; give one with --water-depth")
    note = f"no water level is logged, so {given.water_depth_m:g} m is assumed"
    return round(given.water_depth_m, 6), [note]


def _within_jra(slices: Slices, water_m: float) -> Slices:
    outside = (slices.d50_mm > jra.COARSEST_D50_MM) | (water_m > jra.DEEPEST_WATER_M)
    outside &= slices.state == State.ASSESSED
    return replace(slices, state=np.where(outside, State.OUTSIDE_METHOD, slices.state))


def _triggering(
    slices: Slices, method: str, given: Conditions, *, is_cone: bool
) -> tuple[Floats, Floats]:
    used, bi = slices.state == State.ASSESSED, boulanger_idriss
    depth_m, reading = slices.depth_m[used], slices.reading[used]
    total_kpa, effective_kpa = slices.total_kpa[used], slices.effective_kpa[used]
    fines_pct = slices.fines_pct[used]
    if is_cone:
        clean_sand = bi.clean_sand_q(reading, effective_kpa, fines_pct)
    else:
        n_60 = bi.n60(reading, depth_m, given.energy_ratio_percent)
        clean_sand = bi.clean_sand_n(n_60, effective_kpa, fines_pct)
    if edition := _EDITIONS.get(method):
        if given.motion_type is None:
            raise InputError(
                f"{method} needs the kind of motion. Give --tectonic-type interface "
                "for type I, or crustal for type II."
            )
        d50_mm = slices.d50_mm[used]
        na = jra.adjusted_n(reading, effective_kpa, fines_pct, d50_mm, edition=edition)
        ratio = jra.strength_ratio(na, edition=edition, motion_type=given.motion_type)
        load = jra.stress_ratio_per_g(depth_m, total_kpa, effective_kpa)
    else:
        if given.magnitude is None:
            raise InputError("bi14 needs the earthquake's size; give --magnitude.")
        strength = bi.cone_strength_ratio if is_cone else bi.spt_strength_ratio
        ratio = strength(clean_sand, effective_kpa, given.magnitude)
        load = bi.stress_ratio_per_g(depth_m, total_kpa, effective_kpa, given.magnitude)
    return ratio / load, clean_sand


def _limits(found: Resistance) -> list[str]:
    """What a low PL does not cover."""
    used_fines_pct = found.slices.fines_pct[found.slices.state == State.ASSESSED]
    limits = {
        "jra17 gives silty soil a high resistance, and missed most of the layers that "
        "liquefied in case histories that include silt; compare with --method bi14": (
            found.method == "jra17" and (used_fines_pct > jra.MOST_FINES_PCT).any()
        ),
        "clay or plastic soil is not assessed, and is not thereby safe": (
            found.thickness_m(State.CLAY_OR_PLASTIC)
        ),
        "peat is not assessed, and is not thereby safe": found.thickness_m(State.PEAT),
        "the method leaves out ground whose water table is below 10 m or whose D50 is "
        "over 10 mm": found.thickness_m(State.OUTSIDE_METHOD),
        "rock is taken not to liquefy, and to continue below a log that ends in it": (
            found.thickness_m(State.ROCK)
        ),
        "the water level is below 20 m, so PL is 0; check that it is a depth, and not "
        "an elevation or a code": found.water_depth_m >= indices.DEPTH_M,
        "some saturated ground above 20 m is untested, so PL may be higher": (
            found.thickness_m(State.UNTESTED) > LEAST_UNTESTED_M
        ),
    }
    return [note for note, applies in limits.items() if applies]
