"""What one boring or velocity survey says about the ground."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from geolevee.errors import InputError
from geolevee.ground.soils import SoilClass, soil_class
from geolevee.ground.velocity import MAX_DEPTH_M, Interval, VelocityProfile


class Layer(NamedTuple):
    """A stratum, which starts where the one above it ends."""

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


@dataclass(frozen=True, eq=False)
class Boring:
    """A log. Depths are vertical, in m below its top; unknown numbers are NaN.

    Names may repeat between files. `notes` say what reading it assumed or left out.
    `measured` runs from the surface; `vs_below_gap` is what was measured under it,
    beyond a long gap.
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
