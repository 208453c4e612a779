"""From a boring log to the layers above engineering bedrock."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError
from geolevee.ground.boring import Boring
from geolevee.ground.combined import CombinedProfile, combined_profile
from geolevee.ground.site_response import SoilColumn
from geolevee.ground.soils import ELASTIC, IMAZU_FUKUTAKE, Curves, SoilClass
from geolevee.ground.spt import SptSettings
from geolevee.ground.velocity import VelocityProfile
from geolevee.language import phrase
from geolevee.settings.ground import Transfer

BEDROCK_N = 50.0
# Blow counts scatter in gravel, so one a little lower does not end the bedrock.
_FIRM_N = 30.0
BEDROCK_DENSITY_T_M3 = 2.1
MAX_DEPTH_M = 500.0
# Stiff ground is bedrock if it is this thick, or the log ends this far into it.
_BEDROCK_THICKNESS_M = 5.0
_BEDROCK_AT_END_M = 2.0
# A sublayer has one strain, so it is kept to a quarter of a wavelength at 20 Hz.
_SUBLAYER_TRAVEL_S = 1 / 80
_PUBLISHED_SOIL: dict[SoilClass, str] = {
    **dict.fromkeys(("gravel", "rock"), "gravel"),
    **dict.fromkeys(("sand", "fill", "unknown"), "sand"),
    **dict.fromkeys(("silt", "clay", "peat"), "cohesive"),
}
# Loose and dense natural ground (Japan Road Association 2002, Part I), which we
# place at the two velocities below.
_UNIT_WEIGHT_KN_M3 = {"gravel": (18, 20), "sand": (17, 19), "cohesive": (14, 18)}
_LOOSE_AND_DENSE_VS = (100.0, 300.0)


class Sublayer(NamedTuple):
    bottom_m: float
    soil: SoilClass
    vs: float


class LoggedGround(NamedTuple):
    """Sublayers down to bedrock, or to the end of a log that stops short of it."""

    sublayers: tuple[Sublayer, ...]
    reaches_bedrock: bool
    vs_source: str
    notes: tuple[str, ...]

    @property
    def depth_m(self) -> float:
        return self.sublayers[-1].bottom_m if self.sublayers else 0.0


@dataclass(frozen=True)
class ColumnSettings:
    """`curves` and `density_t_m3` replace the built-in values of a soil class."""

    spt: SptSettings = field(default_factory=SptSettings)
    bedrock_vs: float = Transfer.bedrock_vs
    curves: Mapping[SoilClass, Curves] = field(default_factory=dict)
    density_t_m3: Mapping[SoilClass, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 250 <= self.bedrock_vs <= 3000:
            raise InputError(
                f"The bedrock Vs is {self.bedrock_vs:g}; give 250 to 3000 m/s."
            )

    def curves_of(self, soil: SoilClass) -> Curves:
        return self.curves.get(soil) or IMAZU_FUKUTAKE[_PUBLISHED_SOIL[soil]]

    def density_of(self, sublayer: Sublayer) -> float:
        weights = _UNIT_WEIGHT_KN_M3[_PUBLISHED_SOIL[sublayer.soil]]
        usual = np.interp(sublayer.vs, _LOOSE_AND_DENSE_VS, weights) / 9.80665
        return self.density_t_m3.get(sublayer.soil, float(usual))


def logged_ground(boring: Boring, settings: ColumnSettings) -> LoggedGround | None:
    """From measured Vs where there is any, else from N; None if there is neither."""
    log = combined_profile(boring, settings.spt, max_depth_m=MAX_DEPTH_M)
    if log is None:
        return None
    profile = log.velocity
    fast = log.is_measured & (profile.vs >= settings.bedrock_vs)
    stiff, firm = (fast | (log.n_values >= least) for least in (BEDROCK_N, _FIRM_N))
    bedrock_m = _bedrock_depth_m(profile, stiff, firm)
    if bedrock_m is None and not log.is_measured[-1]:
        bedrock_m = _rock_at_end_m(boring, profile.depth_m)
    depth_m = profile.depth_m if bedrock_m is None else bedrock_m
    sublayers = _sublayers(boring, log, depth_m)
    if bedrock_m is not None and log.is_measured.any():
        # What lies below the top of the bedrock is no source of the column.
        reached_m = bedrock_m + _BEDROCK_AT_END_M
        log = combined_profile(boring, settings.spt, max_depth_m=reached_m) or log
    source, notes = log.source(settings.spt.relation), log.notes
    soils = {sublayer.soil for sublayer in sublayers} - set(settings.curves)
    if "peat" in soils:
        notes += (
            phrase(
                "peat takes the curves and density of clay; give its own in --curves"
            ),
        )
    if "unknown" in soils:
        notes += (
            phrase("unnamed or unrecognised soil takes the curves and density of sand"),
        )
    return LoggedGround(sublayers, bedrock_m is not None, source, notes)


def extended(
    own: Sequence[Sublayer], donor: Sequence[Sublayer]
) -> tuple[Sublayer, ...]:
    """A short log, continued by whatever another has below the same depth."""
    return (*own, *(layer for layer in donor if layer.bottom_m > own[-1].bottom_m))


def soil_column(sublayers: Sequence[Sublayer], settings: ColumnSettings) -> SoilColumn:
    """The column for site response. Bare bedrock is a thin skin of bedrock."""
    bedrock = (settings.bedrock_vs, BEDROCK_DENSITY_T_M3)
    if not sublayers:
        thickness_m, vs, density = np.array([[0.01, *bedrock]]).T
        return SoilColumn(thickness_m, vs, density, (ELASTIC,), *bedrock)
    return SoilColumn(
        np.diff([layer.bottom_m for layer in sublayers], prepend=0.0),
        np.array([layer.vs for layer in sublayers]),
        np.array([settings.density_of(layer) for layer in sublayers]),
        tuple(settings.curves_of(layer.soil) for layer in sublayers),
        *bedrock,
    )


def _bedrock_depth_m(
    profile: VelocityProfile, stiff: Booleans, firm: Booleans
) -> float | None:
    """The top of the first stiff slice that stays firm for long enough."""
    edges_m = np.append(0.0, profile.bottom_m)
    changes = np.flatnonzero(np.diff(firm, prepend=False, append=False))
    for start, end in changes.reshape(-1, 2):
        if not stiff[start:end].any():
            continue
        top_m, bottom_m = edges_m[[start + stiff[start:end].argmax(), end]]
        at_end = bottom_m == profile.depth_m
        if bottom_m - top_m >= (_BEDROCK_AT_END_M if at_end else _BEDROCK_THICKNESS_M):
            return float(top_m)
    return None


def _rock_at_end_m(boring: Boring, tested_m: float) -> float | None:
    """Drillers stop testing in sound rock, so rock where the tests end is bedrock."""
    below = [layer for layer in boring.layers if layer.bottom_m > tested_m]
    last = below[:1] or boring.layers[-1:]
    return tested_m if last and last[0].soil_class == "rock" else None


def _sublayers(
    boring: Boring, log: CombinedProfile, depth_m: float
) -> tuple[Sublayer, ...]:
    """Cut each soil into parts of equal travel time, keeping that time exactly."""
    profile, measured = log.velocity, log.is_measured
    edges_m = np.append(0.0, profile.bottom_m)
    travel_s = np.append(0.0, np.cumsum(np.diff(edges_m) / profile.vs))
    strata: list[tuple[float, SoilClass]] = [
        (list(run)[-1].bottom_m, soil)
        for soil, run in groupby(boring.layers, lambda layer: layer.soil_class)
    ]
    strata.append((math.inf, "unknown"))
    # A measured step in Vs is a real interface, so no sublayer crosses a large one.
    steps = np.abs(np.diff(np.log(profile.vs))) > 0.3
    steps_m = profile.bottom_m[:-1][steps & (measured[:-1] | measured[1:])]
    cuts_m: Floats = np.array([0.0, *steps_m, *(bottom_m for bottom_m, _ in strata)])
    sublayers = []
    for top_m, bottom_m in pairwise(np.unique(np.minimum(cuts_m, depth_m).round(3))):
        soil = next(soil for end_m, soil in strata if end_m > (top_m + bottom_m) / 2)
        start_s, end_s = np.interp([top_m, bottom_m], edges_m, travel_s)
        parts = math.ceil((end_s - start_s) / _SUBLAYER_TRAVEL_S)
        ends_m = np.interp(np.linspace(start_s, end_s, parts + 1), travel_s, edges_m)
        ends_m[-1] = bottom_m
        vs = np.diff(ends_m) * parts / (end_s - start_s)
        sublayers += [
            Sublayer(float(end_m), soil, float(speed))
            for end_m, speed in zip(ends_m[1:], vs, strict=True)
        ]
    return tuple(sublayers)
