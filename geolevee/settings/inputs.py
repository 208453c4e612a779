"""The groups of settings that name inputs, and say how to read them."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from geolevee.settings.declaration import (
    FilePath,
    FilePaths,
    Kind,
    Layer,
    Layers,
    Names,
    Settings,
    option,
)

if TYPE_CHECKING:
    from geolevee.source.event import Event

EventOrFile: TypeAlias = Union[FilePath, "Event"]
Vs30Source: TypeAlias = Layer | float

TABLE_KINDS = (
    "stations",
    "sites",
    "levees",
    "borings",
    "vs30",
    "survey",
    "coordinates",
    "site-table",
    "history",
    "soil-curves",
    "extrapolation",
    "motions",
)
EVENT_FORMATS = (
    "usgs:ID, jma:ID or jma:latest, which bring their stations; or geolevee's "
    "event.json, or a JMA, ComCat, QuakeML, ShakeMap, OpenQuake, PEER or SRCMOD file."
)
AGENCIES = ("usgs:", "jma:")
WATER_DISTANCE_M = 1000.0


class Supplied(str):
    """A file that came with the earthquake, and so is no setting of the study."""


def is_event_id(event: object) -> bool:
    return isinstance(event, str) and event.lower().startswith(AGENCIES)


def event_file(**details: Any) -> Any:
    details |= {"prefixes": AGENCIES, "metavar": "ID|FILE"}
    return option(Kind.FILE, "Earthquake", EVENT_FORMATS, **details)


def station_files(**details: Any) -> Any:
    explanation = (
        "Recorded peaks: a table, a point layer, or a ShakeMap, OpenQuake or PEER "
        "file. Where two files hold a station, the first wins."
    )
    return option(
        Kind.FEATURES, "Stations", explanation, many=True, essential=True, **details
    )


def waveform_unit() -> Any:
    label, units = "Unit of miniSEED or SAC files", ("g", "gal", "m/s2", "nm/s2")
    return option(
        Kind.TEXT, label, "If they hold acceleration.", choices=units, default=None
    )


def layer_name(whose: str) -> Any:
    return option(
        Kind.TEXT, f"{whose} layer", "Which, in a file of several.", default=None
    )


def layer_crs(whose: str) -> Any:
    return option(
        Kind.CRS, f"{whose} CRS", "If the file's is missing or wrong.", default=None
    )


def text_encoding(whose: str) -> Any:
    return option(
        Kind.TEXT, f"{whose} encoding", "Such as cp932.", blank="detected", default=None
    )


class Earthquake(Settings):
    heading = "Earthquake"

    event: EventOrFile | None = event_file(required=True, default=None)
    rupture: FilePath | None = option(
        Kind.FILE,
        "Rupture file",
        "The fault's planes, if they are not in the earthquake's file.",
        default=None,
    )
    magnitude: float | None = option(
        Kind.NUMBER,
        "Magnitude",
        "Moment magnitude, in place of a catalogue's Mj or mb.",
        unit="Mw",
        blank="the file's",
        default=None,
    )
    tectonic_type: str | None = option(
        Kind.CHOICE,
        "Tectonic type",
        "It chooses the model.",
        choices=("crustal", "interface", "slab"),
        blank="the file's, else inferred",
        default=None,
    )
    rake: float | None = option(
        Kind.NUMBER,
        "Rake",
        "0 is strike-slip, 90 reverse and -90 normal.",
        unit="degrees",
        blank="the file's",
        default=None,
    )


# What the user may give in place of an earthquake's file.
EVENT_OVERRIDES = tuple(
    name for name in Earthquake.__dataclass_fields__ if name != "event"
)


class Tables(Settings):
    heading = "Tables"

    column: Mapping[str, str] | Names = option(
        Kind.TEXT,
        "Columns",
        "The header that has a role, such as pga=Amax; ignore=HEADER sets one aside. "
        "A kind of table or a file's name may come first, as in sites:lon=E.",
        metavar="ROLE=HEADER",
        many=True,
        default=(),
    )
    unit: Mapping[str, str] | Names = option(
        Kind.TEXT,
        "Units",
        "A unit that the header does not state, such as pga=gal or survey:chainage=km.",
        metavar="ROLE=UNIT",
        many=True,
        default=(),
    )


class Stations(Tables):
    heading = "Stations"

    stations: Layers | None = station_files(default=None)
    component: str | None = option(
        Kind.TEXT,
        "Stations' horizontal component",
        "If their file does not say. vector is the peak of three components.",
        choices=("rotd50", "rotd100", "gmroti50", "geometric_mean", "larger", "vector"),
        default=None,
    )
    earthquake: str | None = option(
        Kind.TEXT,
        "Earthquake id or name",
        "Which one, in a table of several.",
        metavar="ID",
        default=None,
    )
    stations_crs: Any = layer_crs("Stations'")
    stations_encoding: str | None = text_encoding("Stations'")


class Levees(Tables):
    heading = "Levees"

    levees: Layer | None = option(
        Kind.FEATURES,
        "Levees",
        "Lines or polygons in any CRS, or a table or layer of posts or vertices.",
        essential=True,
        default=None,
    )
    levee_id: str | None = option(
        Kind.FIELD,
        "Field that names each levee",
        "Its values become levee_id in the results.",
        essential=True,
        default=None,
    )
    spacing_m: float = option(
        Kind.NUMBER,
        "Sample spacing",
        "Between samples along levees.",
        unit="m",
        default=50.0,
    )
    start_chainage: float | str | None = option(
        Kind.TEXT,
        "Starting chainage",
        "At the start of each levee: metres, or the field that holds them.",
        metavar="M|FIELD",
        blank="the owner's, else 0",
        default=None,
    )
    m_values: str | None = option(
        Kind.CHOICE,
        "Take M values as chainage",
        "Their unit, which no file states.",
        choices=("m", "km", "ft", "mi"),
        blank="not used",
        default=None,
    )
    polygons: str | None = option(
        Kind.CHOICE,
        "Line of a polygon",
        "A footprint's centre line, or a leveed area's outline.",
        choices=("centre", "outline"),
        blank="by its width",
        default=None,
    )
    reverse: bool = option(
        Kind.SWITCH,
        "Measure chainage from the other end",
        "For levees drawn towards their zero.",
        default=False,
    )
    merge: bool = option(
        Kind.SWITCH,
        "Join touching pieces of one levee",
        "Pieces with one id get one chainage.",
        default=False,
    )
    levees_layer: str | None = layer_name("Levees'")
    levees_crs: Any = layer_crs("Levees'")
    levees_encoding: str | None = text_encoding("Levees'")


class Places(Levees):
    heading = "Sites"

    sites: Layer | None = option(
        Kind.FEATURES,
        "Sites",
        "Points to estimate at, such as gates: a layer, or a table with lon and lat.",
        essential=True,
        default=None,
    )
    sites_layer: str | None = layer_name("Sites'")
    sites_crs: Any = layer_crs("Sites'")
    sites_encoding: str | None = text_encoding("Sites'")


class Vs30Sources(Tables):
    heading = "Vs30"

    vs30: Vs30Source | Iterable[Vs30Source] | None = option(
        Kind.MAP,
        "Vs30",
        "A raster, J-SHIS table or polygons, point layer or number. The first with a "
        "value wins, after a feature's own vs30 field.",
        unit="m/s",
        metavar="SRC",
        many=True,
        essential=True,
        default=None,
    )
    vs30_water: float | None = option(
        Kind.NUMBER,
        "Vs30 that means water",
        "Such as 600 in USGS grids.",
        unit="m/s",
        default=None,
    )
    vs30_water_distance_m: float | None = option(
        Kind.NUMBER,
        "Search for land",
        "How far to look from a water cell.",
        unit="m",
        blank=f"{WATER_DISTANCE_M:g}",
        default=None,
    )
    vs30_sigma: float | None = option(
        Kind.NUMBER,
        "Uncertainty of Vs30",
        "The standard deviation of Vs30 from maps and numbers.",
        unit="ln",
        blank="none; 0.56 behind points",
        default=None,
    )
    vs30_crs: Any = layer_crs("Vs30 points'")


class Accelerograms(Tables):
    heading = "Accelerograms"

    earthquake: str | None = option(
        Kind.TEXT,
        "Earthquake label",
        "Keep the records whose label contains this, such as a date.",
        metavar="TEXT",
        default=None,
    )
    coordinates: FilePath | None = option(
        Kind.FILE,
        "Station coordinates",
        "For records with no position: NIED's station list, or a table of station, "
        "lon and lat.",
        default=None,
    )
    inventory: FilePaths | None = option(
        Kind.FILES,
        "StationXML",
        "For miniSEED or SAC files that hold counts.",
        many=True,
        default=None,
    )
    units: str | None = waveform_unit()
    keep: Names = option(
        Kind.TEXT,
        "Stations to keep",
        "Use this station's record, though it seems faulty.",
        metavar="STATION",
        many=True,
        parse=str,
        default=(),
    )

    def reading(self) -> dict[str, Any]:
        """These settings, as the keywords of `read_records`."""
        return {name: getattr(self, name) for name in Accelerograms.__annotations__}
