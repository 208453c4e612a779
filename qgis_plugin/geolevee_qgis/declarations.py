"""The terms in which an algorithm is declared. They need no QGIS."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto

from .language import tr


class Kind(Enum):
    """What an input holds, which decides its widget and how it is handed over."""

    FILE = auto()
    FOLDER = auto()
    RESULT = auto()  # a layer of an earlier result, which stands for all of it
    LINES = auto()  # or polygons
    FEATURES = auto()  # any geometry, or none
    MAP = auto()  # a raster or vector layer
    FIELD = auto()
    TEXT = auto()
    LIST = auto()  # separated by semicolons; the flag is repeated
    CHOICE = auto()
    NUMBER = auto()
    SIGNED = auto()
    INTEGER = auto()
    SWITCH = auto()
    POINT = auto()
    EXTENT = auto()
    CRS = auto()


class Need(Enum):
    OPTIONAL = auto()
    ALWAYS = auto()
    UNLESS_GIVEN = auto()  # by a study file, or by another input with the same flag


INTENSITIES = ("jma", "mmi")
LAYER_KINDS = (Kind.LINES, Kind.FEATURES, Kind.MAP)
# In place of a flag: the value is an argument of its own.
POSITIONAL = "--"


@dataclass(frozen=True)
class Input:
    """A parameter of the dialog, and the flag that receives it.

    An input that is left blank passes nothing, so defaults live in the package alone,
    and `default` only quotes one. With no flag, the plugin itself uses the value.
    """

    name: str
    flag: str | None
    kind: Kind
    label: str
    help: str
    unit: str = ""
    default: str = ""
    need: Need = Need.OPTIONAL
    choices: tuple[str, ...] = ()  # the only values
    offers: tuple[str, ...] = ()  # listed, though others may be typed
    parent: str = ""  # the layer that a field belongs to
    advanced: bool = False

    @property
    def caption(self) -> str:
        label = self.label
        if self.unit:
            label = tr("{label}, {unit}", label=label, unit=self.unit)
        if self.need is Need.ALWAYS:
            return tr("{label} (required)", label=label)
        if self.need is Need.UNLESS_GIVEN:
            return tr("{label} (required, unless a study file gives it)", label=label)
        if self.default:
            return tr("{label} (default: {default})", label=label, default=self.default)
        return label


@dataclass(frozen=True)
class Layer:
    """A layer of a command's GeoPackage. Those that a run did not write are passed."""

    name: str
    label: str
    visible: bool = True
    table: str = ""  # a CSV file with the same rows, which is then not loaded too

    @property
    def output(self) -> str:
        return f"{self.name.upper()}_LAYER"


@dataclass(frozen=True)
class Command:
    """An algorithm whose id is `name`; most run the package's command of that name."""

    name: str
    title: str
    group: str  # an id; with none, it stands at the top of the toolbox
    help: str
    inputs: tuple[Input, ...]
    output_flag: str = "--output"  # none if it only prints
    file_filter: str = ""  # given if the output is one file, not a folder
    files: tuple[str, ...] = ()  # the GeoPackages and tables in an output folder
    layers: tuple[Layer, ...] = ()  # from the top down
    rasters: bool = False
    report: bool = True


def advanced(*inputs: Input) -> tuple[Input, ...]:
    return tuple(replace(item, advanced=True) for item in inputs)
