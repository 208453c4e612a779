"""Vs30 at a boring, by the protocol of Kwak et al. (2012) and Tsai et al. (2017)."""

import csv
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from geolevee.errors import InputError
from geolevee.ground.boring import Boring
from geolevee.ground.combined import combined_profile
from geolevee.ground.spt import SptSettings
from geolevee.ground.velocity import VelocityProfile

# Each file's columns for the constant, log Vsz and its square.
_PUBLISHED = {
    # Boore (2004), California.
    "boore04": ("vs30_boore_2004.csv", ("a", "b")),
    # Boore, Thompson and Cadet (2011), Japan, without their term for class E sites.
    "boore11": ("vs30_boore_2011.csv", ("c0", "c1", "c2")),
}
PUBLISHED = tuple(_PUBLISHED)
FEWEST_DEEP_PROFILES = 15
_FITTED_DEPTHS_M = range(5, 30)
LN_10 = math.log(10)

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


# Vs30 from a profile that ends above 30 m.


class Terms(NamedTuple):
    """log10 Vs30 = constant + average·x + squared·x² + bottom·log10 Vs(z).

    x is log10 Vsz, the time-averaged Vs down to the depth z.
    """

    sigma_log10: float
    constant: float
    average: float
    squared: float = 0.0
    bottom: float = 0.0


class Extrapolated(NamedTuple):
    """`sigma` is in ln units; `depth_m` is how much of the profile was used."""

    vs30: float
    sigma: float
    depth_m: float


@dataclass(frozen=True)
class Extrapolation:
    """A regression for each depth in m, and the Vs30 it was fitted to, if known."""

    name: str
    terms: Mapping[float, Terms]
    vs30_range: tuple[float, float] = (0.0, math.inf)

    def apply(self, profile: VelocityProfile) -> Extrapolated | None:
        """Use the deepest regression that the profile reaches; None if it is none."""
        reached = [depth_m for depth_m in self.terms if depth_m <= profile.depth_m]
        if not reached:
            return None
        depth_m = max(reached)
        terms = self.terms[depth_m]
        log_average = math.log10(profile.average_vs(depth_m))
        log_vs30 = (
            terms.constant
            + (terms.average + terms.squared * log_average) * log_average
            + terms.bottom * math.log10(profile.vs_above(depth_m))
        )
        return Extrapolated(10**log_vs30, terms.sigma_log10 * LN_10, depth_m)


@cache
def published_extrapolation(name: str) -> Extrapolation:
    """One of PUBLISHED."""
    file, columns = _PUBLISHED[name]
    text = (files("geolevee.ground") / "coefficients" / file).read_text("utf-8")
    terms = {
        float(row["depth_m"]): Terms(
            *(float(row[c]) for c in ("sigma_log10", *columns))
        )
        for row in csv.DictReader(text.splitlines())
    }
    return Extrapolation(name, terms)


def fit_extrapolation(profiles: Iterable[VelocityProfile]) -> Extrapolation:
    """Fit Midorikawa and Nogi's (2015) form to the profiles that reach 30 m.

    Each sigma is the error at a profile left out of the fit.
    """
    # A profile given twice would vouch for itself when left out.
    distinct = {(p.bottom_m.tobytes(), p.vs.tobytes()): p for p in profiles}
    deep = [profile for profile in distinct.values() if profile.depth_m >= 30]
    if len(deep) < FEWEST_DEEP_PROFILES:
        raise InputError(
            f"Fitting an extrapolation needs {FEWEST_DEEP_PROFILES} different measured "
            f"profiles that reach 30 m, and there are {len(deep)}. Add more, or choose "
            f"{' or '.join(PUBLISHED)}."
        )
    vs30 = [profile.average_vs(30) for profile in deep]
    terms = {float(z): _fit_terms(deep, vs30, z) for z in _FITTED_DEPTHS_M}
    return Extrapolation("fit", terms, (min(vs30), max(vs30)))


def _fit_terms(deep: list[VelocityProfile], vs30: list[float], depth_m: int) -> Terms:
    design = np.log10([(10, p.average_vs(depth_m), p.vs_above(depth_m)) for p in deep])
    inverse = np.linalg.pinv(design, rcond=1e-8)
    coefficients = inverse @ np.log10(vs30)
    leverage = np.einsum("ij,ji->i", design, inverse)
    residuals = np.log10(vs30) - design @ coefficients
    left_out = residuals / np.maximum(1 - leverage, 1e-6)
    constant, average, bottom = map(float, coefficients)
    return Terms(math.sqrt(np.mean(left_out**2)), constant, average, bottom=bottom)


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
