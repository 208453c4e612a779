"""One Vs profile for a boring: measured where it was, from blow counts elsewhere."""

import math
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.ground.boring import Boring
from geolevee.ground.spt import SptSettings, spt_profile
from geolevee.ground.velocity import MAX_GAP_M, ROUNDING_M, SHORT_GAP, VelocityProfile
from geolevee.language import phrase

_CONTINUED = phrase("the Vs log is continued downward from blow counts")
_FILLED = phrase("blow counts fill a gap above or within the Vs log")
_OUT_OF_REACH = phrase("its blow counts start too far below the Vs log to continue it")


class CombinedProfile(NamedTuple):
    """`n_values` has the N behind each layer's Vs, or NaN where that was measured."""

    velocity: VelocityProfile
    n_values: Floats
    notes: tuple[str, ...]

    @property
    def is_measured(self) -> Booleans:
        return np.isnan(self.n_values)

    @property
    def inferred_share(self) -> float:
        """How much of the travel time comes from blow counts."""
        travel_s = np.diff(self.velocity.bottom_m, prepend=0.0) / self.velocity.vs
        return float(travel_s[~self.is_measured].sum() / travel_s.sum())

    def source(self, inferred: str) -> str:
        """`measured`, the name `inferred`, or both."""
        used = {"measured": self.is_measured.any(), inferred: self.inferred_share > 0}
        return "+".join(name for name, is_used in used.items() if is_used)


def combined_profile(
    boring: Boring, settings: SptSettings, *, max_depth_m: float
) -> CombinedProfile | None:
    """From the surface to `max_depth_m`, or to the first ground that neither covers."""
    log = _Log(boring, settings, max_depth_m)
    if boring.measured:
        for bottom_m, vs in zip(
            boring.measured.bottom_m, boring.measured.vs, strict=True
        ):
            log.measure(bottom_m, vs)
    for top_m, bottom_m, vs in boring.vs_below_gap:
        if top_m - log.depth_m > MAX_GAP_M:
            log.infer(top_m)
        if log.depth_m >= max_depth_m or top_m - log.depth_m > MAX_GAP_M:
            break
        if top_m - log.depth_m > ROUNDING_M:
            log.notes.append(SHORT_GAP)
        log.measure(bottom_m, vs)
    else:
        log.infer(max_depth_m)
    return log.profile()


class _Log:
    """Layers of (bottom_m, vs, N), gathered from the top down."""

    def __init__(self, boring: Boring, settings: SptSettings, max_depth_m: float):
        self.boring, self.settings, self.max_depth_m = boring, settings, max_depth_m
        self.layers: list[tuple[float, float, float]] = []
        self.notes: list[str] = []

    @property
    def depth_m(self) -> float:
        return self.layers[-1][0] if self.layers else 0.0

    def measure(self, bottom_m: float, vs: float) -> None:
        if (bottom_m := min(bottom_m, self.max_depth_m)) > self.depth_m:
            self.layers.append((bottom_m, vs, math.nan))

    def infer(self, bottom_m: float) -> None:
        top_m, bottom_m = self.depth_m, min(bottom_m, self.max_depth_m)
        if bottom_m <= top_m:
            return
        found = spt_profile(
            self.boring, self.settings, top_m=top_m, max_depth_m=bottom_m
        )
        if found and top_m and int(found.velocity.depth_m) == int(top_m):
            return  # Both logs end in the same metre.
        if found:
            self.layers += zip(
                found.velocity.bottom_m, found.velocity.vs, found.n_values, strict=True
            )
            self.notes += found.notes
        elif top_m and any(test.top_m > top_m for test in self.boring.blow_counts):
            self.notes.append(_OUT_OF_REACH)

    def profile(self) -> CombinedProfile | None:
        if not self.layers:
            return None
        bottom_m, vs, n_values = np.array(self.layers).T
        measured = np.isnan(n_values)
        joins = [_FILLED] if (measured[1:] & ~measured[:-1]).any() else []
        if measured.any() and not measured[-1]:
            joins.append(_CONTINUED)
        notes = tuple(dict.fromkeys(joins + self.notes))
        return CombinedProfile(VelocityProfile(bottom_m, vs), n_values, notes)
