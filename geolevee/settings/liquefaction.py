"""The command that screens borings and levees for liquefaction."""

from typing import Any

from geolevee.errors import InputError
from geolevee.settings.damage import ShakingOrFolder, shaking_result
from geolevee.settings.declaration import (
    Command,
    FilePath,
    Kind,
    Layers,
    Settings,
    argument,
    option,
)
from geolevee.settings.ground import Logs
from geolevee.settings.inputs import Levees
from geolevee.settings.running import Reported

# By name: the least and the most that make sense.
_RANGES = {
    "pga": (0.001, 3),
    "pga_sigma": (0, 2),
    "magnitude": (4, 10),
    "within_m": (1, 10_000),
    "inspect_above": (0, 1),
    "water_depth_m": (0, 1000),
    "unit_weight_kn_m3": (10, 26),
    "energy_ratio_percent": (20, 100),
}


def _map(label: str, unit: str, **details: Any) -> Any:
    explanation = "A raster or a number, for the map model of Zhu and others (2017)."
    details |= {"unit": unit, "metavar": "SRC", "default": None}
    return option(Kind.MAP, label, explanation, **details)


class MapModel(Settings):
    heading = "Coarse map model"

    precipitation_mm: FilePath | float | None = _map(
        "Annual precipitation", "mm", flag="--precipitation"
    )
    river_distance_km: FilePath | float | None = _map("Distance to a river", "km")
    coast_distance_km: FilePath | float | None = _map("Distance to the coast", "km")
    water_table_map_m: FilePath | float | None = _map("Mapped depth to water", "m")


class Liquefaction(Logs, Levees, MapModel, Command, Reported):
    """Screen borings, and the levees beside them, for liquefaction.

    Give a result of shake, or a design PGA. This is a screen of level ground: it gives
    neither crest settlement nor a probability of breach. Clay and peat are not
    assessed, and are not thereby safe.
    """

    command = "liquefaction"
    title = "Screen for liquefaction"
    output_help = (
        "The folder for liquefaction.gpkg, the inspection list and the report."
    )

    result: ShakingOrFolder | None = argument(
        shaking_result(flag="RESULT", essential=True), kw_only=False, default=None
    )
    borings: Layers = option(
        Kind.FILES,
        "Borings and soundings",
        "Japanese boring XML, layer tables, or cone soundings as tables or in USGS's "
        "format. A file, folder or archive.",
        many=True,
        essential=True,
        default=(),
    )
    pga: float | None = option(
        Kind.NUMBER,
        "Or a design PGA",
        "At the ground's surface, the same everywhere. JRA's methods take it as kh.",
        unit="g",
        essential=True,
        default=None,
    )
    magnitude: float | None = option(
        Kind.NUMBER,
        "Magnitude",
        "Moment magnitude, which bi14 needs.",
        unit="Mw",
        blank="the result's",
        essential=True,
        default=None,
    )
    tectonic_type: str | None = option(
        Kind.CHOICE,
        "Tectonic type",
        "For JRA's methods, crustal is motion of type II and the others are type I.",
        choices=("crustal", "interface", "slab"),
        blank="the result's",
        essential=True,
        default=None,
    )
    method: str = option(
        Kind.CHOICE,
        "Method",
        "The Japan Road Association's FL of 2017 or 2002, or Boulanger and Idriss "
        "(2014). auto is jra17 for blow counts in Japan, else bi14.",
        choices=("auto", "jra17", "jra02", "bi14"),
        default="auto",
    )
    pga_sigma: float | None = option(
        Kind.NUMBER,
        "Uncertainty of the design PGA",
        "Its standard deviation.",
        unit="ln",
        blank="0",
        default=None,
    )
    water_depth_m: float | None = option(
        Kind.NUMBER,
        "Water depth",
        "For logs that have no water level.",
        unit="m",
        blank="they get no result",
        default=None,
    )
    unit_weight_kn_m3: float | None = option(
        Kind.NUMBER,
        "Unit weight",
        "Of ground whose log gives none.",
        unit="kN/m3",
        blank="from the soil's name, or from the cone",
        default=None,
    )
    within_m: float = option(
        Kind.NUMBER,
        "Reach of a boring",
        "A segment takes the worst boring within this distance, and is otherwise "
        "unknown.",
        unit="m",
        default=200.0,
    )
    inspect_above: float = option(
        Kind.NUMBER,
        "Inspect above",
        "List the stretches where PL passes 5 with at least this probability.",
        metavar="P",
        default=0.1,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.result is None) == (self.pga is None):
            raise InputError("Give either a result of shake or a design --pga.")
        if self.result is not None and self.pga_sigma is not None:
            raise InputError("--pga-sigma goes with --pga; a result has its own sigma.")
        for each, value in self.items():
            low, high = _RANGES.get(each.name, (0, 0))
            if each.name in _RANGES and value is not None and not low <= value <= high:
                limits = f"{low:g} to {high:g} {each.unit}".strip()
                raise InputError(f"{each.flag} is {value:g}; give {limits}.")
