"""The terms in which an algorithm is declared. They need no QGIS."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum, auto


class Kind(Enum):
    """What an input holds, which decides its widget and how it is handed over."""

    FILE = auto()
    FOLDER = auto()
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


LAYER_KINDS = (Kind.LINES, Kind.FEATURES, Kind.MAP)
# In place of a flag: the value is an argument of its own.
POSITIONAL = "--"


@dataclass(frozen=True)
class Input:
    """A parameter of the dialog, and the flag that receives it.

    An input that is left blank passes nothing, so defaults live in the package alone;
    a label only quotes its default, in square brackets.
    With no flag, the plugin itself uses the value.
    """

    name: str
    flag: str | None
    kind: Kind
    label: str
    help: str
    choices: tuple[str, ...] = ()
    parent: str = ""  # the layer that a field belongs to
    advanced: bool = False


@dataclass(frozen=True)
class Layer:
    """A layer of a command's GeoPackage. Those that a run did not write are passed."""

    name: str
    label: str
    visible: bool = True

    @property
    def output(self) -> str:
        return f"{self.name.upper()}_LAYER"


@dataclass(frozen=True)
class Command:
    """A command of the package, as an algorithm whose id is `name`."""

    name: str
    title: str
    group: str
    help: str
    inputs: tuple[Input, ...]
    output_flag: str = "--output"
    file_filter: str = ""  # given if the output is one file, not a folder
    files: tuple[str, ...] = ()  # the GeoPackages and tables in an output folder
    layers: tuple[Layer, ...] = ()  # from the top down
    rasters: bool = False
    report: bool = True


def advanced(*inputs: Input) -> tuple[Input, ...]:
    return tuple(replace(item, advanced=True) for item in inputs)
