"""What one boring or velocity survey says about the ground."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError
from geolevee.ground.soils import SoilClass, soil_class
from geolevee.ground.velocity import MAX_DEPTH_M, Interval, VelocityProfile

Property = Literal["fines_pct", "unit_weight_kn_m3", "plasticity_index", "d50_mm"]
# From peat to rock. A density in g/cm3 and a weight in pcf both fall outside.
PLAUSIBLE: dict[Property, tuple[float, float]] = {
    "fines_pct": (0.0, 100.1),
    "unit_weight_kn_m3": (8.0, 30.0),
    "plasticity_index": (0.0, 1000.0),
    "d50_mm": (1e-5, 500.0),
}


class Layer(NamedTuple):
    """A stratum, which starts where the one above it ends, and its description."""

    bottom_m: float
    soil_name: str

    @property
    def soil_class(self) -> SoilClass:
        return soil_class(self.soil_name)


class BlowCount(NamedTuple):
    """An SPT result, or a layer's mean: blows per 30 cm, infinite if none went in."""

    top_m: float
    bottom_m: float
    n_value: float

    @property
    def depth_m(self) -> float:
        return (self.top_m + self.bottom_m) / 2


class Sample(NamedTuple):
    """What was measured of the soil between two depths; NaN where it was not.

    The unit weight is the total one. Non-plastic soil has a plasticity index of 0.
    """

    top_m: float
    bottom_m: float
    fines_pct: float = math.nan
    unit_weight_kn_m3: float = math.nan
    plasticity_index: float = math.nan
    d50_mm: float = math.nan

    @property
    def is_plausible(self) -> bool:
        return not any(
            getattr(self, name) < low or getattr(self, name) > high
            for name, (low, high) in PLAUSIBLE.items()
        )


@dataclass(frozen=True, eq=False)
class Sounding:
    """A cone's readings, by increasing depth; NaN where one is missing.

    They are tip resistance, sleeve friction, and pore pressure behind the tip.
    """

    depth_m: Floats
    qc_mpa: Floats
    fs_kpa: Floats
    u2_kpa: Floats


@dataclass(frozen=True, eq=False)
class Boring:
    """A log. Depths are vertical, in m below its top; unknown numbers are NaN.

    Names may repeat between files. `notes` say what reading it assumed or left out.
    `measured` runs from the surface; `vs_below_gap` is what was measured under it,
    beyond a long gap. A cone sounding is a boring that has a `sounding`.
    """

    name: str
    file: str = ""
    lon: float = math.nan
    lat: float = math.nan
    elevation_m: float = math.nan
    layers: tuple[Layer, ...] = ()
    blow_counts: tuple[BlowCount, ...] = ()
    measured: VelocityProfile | None = None
    water_depth_m: float = math.nan
    notes: tuple[str, ...] = ()
    vs_below_gap: tuple[Interval, ...] = ()
    samples: tuple[Sample, ...] = ()
    sounding: Sounding | None = None
    energy_ratio_percent: float = math.nan

    def __post_init__(self) -> None:
        bottoms = [0.0, *(layer.bottom_m for layer in self.layers)]
        for top_m, bottom_m in pairwise(bottoms):
            if not top_m < bottom_m <= MAX_DEPTH_M:
                raise InputError(
                    f"{self.label}: a layer from {top_m:g} m ends at {bottom_m:g} m; "
                    "list layers from the top down, with depths in m."
                )
        for top_m, bottom_m, n_value in self.blow_counts:
            if not (0 <= top_m <= bottom_m <= MAX_DEPTH_M and n_value >= 0):
                raise InputError(
                    f"{self.label}: N is {n_value:g} from {top_m:g} to {bottom_m:g} m; "
                    "give N of 0 or more, and depths in m below the surface."
                )

    @property
    def label(self) -> str:
        """File and name, for messages."""
        return f"{self.file} ({self.name})" if self.file else self.name

    def layers_at(self, depth_m: ArrayLike) -> list[Layer]:
        """The stratum at each depth: the upper at a boundary, unnamed below the log."""
        layers = (*self.layers, Layer(math.inf, ""))
        return [layers[row] for row in self._strata(np.atleast_1d(depth_m))]

    def property_at(self, name: Property, depth_m: ArrayLike) -> Floats:
        """At each depth, the nearest value measured in the same stratum, else NaN.

        >>> strata = (Layer(4.0, "sand"), Layer(9.0, "clay"))
        >>> boring = Boring("B", layers=strata, samples=(Sample(1, 2, fines_pct=8),))
        >>> boring.property_at("fines_pct", [3.5, 4.5]).tolist()
        [8.0, nan]
        """
        depths = np.atleast_1d(np.asarray(depth_m, dtype=float))
        rows = [(s.top_m, s.bottom_m, getattr(s, name)) for s in self.samples]
        known = [row for row in rows if not math.isnan(row[2])]
        if not known:
            return np.full(depths.shape, np.nan)
        top_m, bottom_m, values = np.array(known).T
        away_m = np.maximum(top_m - depths[:, None], depths[:, None] - bottom_m)
        own = self._strata(depths)[:, None] == self._strata((top_m + bottom_m) / 2)
        nearest = np.where(own, away_m, np.inf).argmin(axis=1)
        return np.where(own.any(axis=1), values[nearest], np.nan)

    def _strata(self, depth_m: Floats) -> Integers:
        return np.searchsorted([layer.bottom_m for layer in self.layers], depth_m)
