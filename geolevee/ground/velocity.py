"""Layered shear-wave velocity profiles and their time averages."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.language import phrase

VS_RANGE = (10.0, 5000.0)
MAX_DEPTH_M = 10_000.0
# Suspension logs start a few metres down and skip readings.
MAX_GAP_M = 3.0
ROUNDING_M = 0.011
SHORT_GAP = phrase("a gap in the Vs log takes the velocity below it")

# The top and bottom in m, and the Vs, of one measurement.
Interval = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class VelocityProfile:
    """Layers from the surface down, without gaps: bottoms in m and Vs in m/s."""

    bottom_m: Floats
    vs: Floats

    @property
    def depth_m(self) -> float:
        return float(self.bottom_m[-1])

    def average_vs(self, depth_m: float) -> float:
        """Depth over travel time from the surface; NaN if the profile is shallower."""
        if depth_m > self.depth_m:
            return np.nan
        thickness_m = np.diff(np.minimum(self.bottom_m, depth_m), prepend=0.0)
        return float(depth_m / np.sum(thickness_m / self.vs))

    def vs_above(self, depth_m: float) -> float:
        """Vs of the layer that ends at, or reaches across, a depth in the profile."""
        return float(self.vs[np.searchsorted(self.bottom_m, depth_m)])


def join_intervals(
    intervals: Iterable[Interval], *, name: str
) -> tuple[VelocityProfile | None, list[str]]:
    """A profile from measured (top_m, bottom_m, vs), and notes on what was mended.

    A short gap takes the velocity below it; a long one ends the profile.
    """
    bottoms, velocities, notes = [0.0], [], []
    for top_m, bottom_m, vs in sorted(set(intervals)):
        _check_interval(top_m, bottom_m, vs, above_m=bottoms[-1], name=name)
        gap_m = top_m - bottoms[-1]
        if gap_m > MAX_GAP_M:
            notes.append(
                phrase(
                    f"Vs below a gap of over {MAX_GAP_M:g} m in the log is unused, "
                    "unless blow counts fill the gap"
                )
            )
            break
        if gap_m > ROUNDING_M:
            notes.append(SHORT_GAP)
        if bottom_m > max(top_m, bottoms[-1]):
            # Summed thicknesses must not leave a 30 m log at 29.999999 m.
            bottoms.append(round(bottom_m, 6))
            velocities.append(vs)
    if not velocities:
        return None, notes
    return VelocityProfile(np.array(bottoms[1:]), np.array(velocities)), notes


def intervals_below(
    profile: VelocityProfile | None, intervals: Iterable[Interval], *, name: str
) -> tuple[tuple[Interval, ...], list[str]]:
    """What `join_intervals` left below a long gap, down to any faulty layer."""
    end_m = profile.depth_m if profile else 0.0
    kept: list[Interval] = []
    for top_m, bottom_m, vs in sorted(set(intervals)):
        if top_m - end_m <= MAX_GAP_M or bottom_m == top_m:
            continue
        above_m = kept[-1][1] if kept else end_m
        try:
            _check_interval(top_m, bottom_m, vs, above_m=above_m, name=name)
        except InputError:
            return tuple(kept), [
                phrase(f"Vs from {top_m:g} m down is faulty, and is unused")
            ]
        kept.append((top_m, round(bottom_m, 6), vs))
    return tuple(kept), []


def _check_interval(
    top_m: float, bottom_m: float, vs: float, *, above_m: float, name: str
) -> None:
    where = f"{name}: the Vs layer from {top_m:g} to {bottom_m:g} m"
    if not 0 <= top_m <= bottom_m <= MAX_DEPTH_M:
        raise InputError(f"{where} is impossible; give depths in m below the surface.")
    if top_m < above_m - ROUNDING_M:
        raise InputError(
            f"{where} overlaps the one that ends at {above_m:g} m; give one log for "
            "each boring."
        )
    if not VS_RANGE[0] <= vs <= VS_RANGE[1]:
        raise InputError(
            f"{where} has Vs {vs:g}; give m/s, from {VS_RANGE[0]:g} to {VS_RANGE[1]:g}."
        )
