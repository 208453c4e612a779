"""Vs30 at a boring, by the protocol of Kwak et al. (2012) and Tsai et al. (2017)."""

import math
from typing import NamedTuple

from geolevee.ground.boring import Boring
from geolevee.ground.combined import combined_profile
from geolevee.ground.extrapolation import Extrapolated, Extrapolation
from geolevee.ground.spt import SptSettings
from geolevee.ground.velocity import VelocityProfile

# All sigmas are of ln Vs30. This one is assumed.
MEASURED_SIGMA = 0.1
# Root-mean-square errors from benchmarks/vs30_accuracy.py.
SPT_SIGMA = {
    "kwak15": 0.32,
    "brandenberg10": 0.44,
    "road-bridge": 0.37,
    "cabinet-office": 0.28,
    "cabinet-office-transposed": 0.30,
}
# The same script finds this much more scatter than Boore (2004) published.
SIGMA_FACTOR = {"boore04": 1.4}
_SOFT_VS = 180.0
_SHORT_M = 15.0


class Vs30Estimate(NamedTuple):
    """`depth_m` is how much of the log was used, and `vsz` its average Vs.

    With no value, `source` is None and `notes` say why.
    """

    vs30: float = math.nan
    sigma: float = math.nan
    source: str | None = None
    depth_m: float = math.nan
    vsz: float = math.nan
    notes: tuple[str, ...] = ()


def boring_vs30(
    boring: Boring, extrapolation: Extrapolation, spt: SptSettings
) -> Vs30Estimate:
    """From measured Vs where there is any, and from the blow counts elsewhere."""
    log = combined_profile(boring, spt, max_depth_m=30)
    if log is None:
        if boring.blow_counts:
            return Vs30Estimate(notes=("the SPT log starts too far below the surface",))
        return Vs30Estimate(notes=("it has no usable Vs or SPT",))
    found = _to_30_m(log.velocity, extrapolation)
    if found is None:
        shallowest = f"{min(extrapolation.terms):g} m, which {extrapolation.name} needs"
        logs = {"Vs": boring.measured, "SPT": boring.blow_counts}
        short = [name for name, given in logs.items() if given]
        return Vs30Estimate(
            notes=tuple(f"the {name} log does not reach {shallowest}" for name in short)
        )
    # An extrapolation may use less than the whole log.
    used = combined_profile(boring, spt, max_depth_m=found.depth_m) or log
    source = used.source(f"spt:{spt.relation}")
    if found.depth_m < 30:
        start = "extrapolated:" if source == "measured" else f"{source}+"
        source = start + extrapolation.name
    # Travel times add, so each source errs in proportion to its share of the time.
    share = used.inferred_share
    log_sigma = (1 - share) * MEASURED_SIGMA + share * SPT_SIGMA[spt.relation]
    return found._replace(
        sigma=math.hypot(log_sigma, found.sigma),
        source=source,
        notes=(*log.notes, *found.notes),
    )


def _to_30_m(
    profile: VelocityProfile, extrapolation: Extrapolation
) -> Vs30Estimate | None:
    """The sigma is that of the extrapolation alone."""
    if profile.depth_m >= 30:
        vs30 = profile.average_vs(30)
        return Vs30Estimate(vs30, 0.0, depth_m=30.0, vsz=vs30)
    found = extrapolation.apply(profile)
    if found is None:
        return None
    vsz = profile.average_vs(found.depth_m)
    return Vs30Estimate(
        found.vs30,
        found.sigma * SIGMA_FACTOR.get(extrapolation.name, 1.0),
        depth_m=found.depth_m,
        vsz=vsz,
        notes=_cautions(extrapolation, found, vsz),
    )


def _cautions(
    extrapolation: Extrapolation, found: Extrapolated, vsz: float
) -> tuple[str, ...]:
    low, high = extrapolation.vs30_range
    if not low <= found.vs30 <= high:
        return ("its Vs30 is outside the range that the extrapolation was fitted to",)
    if extrapolation.name == "boore11" and vsz < _SOFT_VS and found.depth_m < _SHORT_M:
        return (
            "on a short, soft log boore11 is about 20% too high if the soft ground "
            "continues; compare the extrapolations fit and boore04",
        )
    return ()
