"""The terms in which a setting is declared, and the checks that every door shares."""

import dataclasses
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from numbers import Real
from pathlib import Path
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Literal,
    TypeAlias,
    Union,
    cast,
    dataclass_transform,
)

from geolevee.errors import InputError
from geolevee.language import LANGUAGES

if TYPE_CHECKING:
    import pandas as pd

FilePath: TypeAlias = str | os.PathLike[str]
FilePaths: TypeAlias = FilePath | Iterable[FilePath]
Layer: TypeAlias = Union[FilePath, "pd.DataFrame"]
Layers: TypeAlias = Layer | Iterable[Layer]
Names: TypeAlias = str | Iterable[str]

ESSENTIAL = "Essential"
_UNIT_ENDING = re.compile(r"_(m|km|hz|percent|kn_m3)$")


class Kind(Enum):
    """What a setting holds, which decides how it is read and which widget shows it."""

    TEXT = auto()
    CHOICE = auto()
    NUMBER = auto()
    INTEGER = auto()
    SWITCH = auto()
    FIELD = auto()  # of the levees
    CRS = auto()
    EXTENT = auto()
    FILE = auto()
    FOLDER = auto()  # an earlier result
    FILES = auto()  # a file, folder or archive
    LINES = auto()  # or polygons
    FEATURES = auto()  # any geometry, or none
    MAP = auto()  # a raster, a layer or a number


_PATHS = {Kind.FILE, Kind.FOLDER, Kind.FILES, Kind.LINES, Kind.FEATURES, Kind.MAP}


@dataclass(frozen=True)
class Option:
    """One setting. `option` declares it, and `options_of` names and groups it."""

    kind: Kind
    label: str
    help: str
    default: Any = None
    unit: str = ""
    blank: str = ""  # the default in words, where its value would not explain it
    flag: str = ""  # by default the name, less its unit; in capitals, an argument
    metavar: str = ""
    choices: tuple[str, ...] = ()  # for text and files, words that it may also be
    prefixes: tuple[str, ...] = ()  # for files, how an id starts that is no path
    least: int | None = None
    many: bool = False
    required: bool = False
    essential: bool = False
    recorded: bool = True  # or it concerns one run on one machine, not the study
    parse: Callable[[Any], Any] | None = None
    name: str = ""
    group: str = ""

    @property
    def is_argument(self) -> bool:
        return self.flag.isupper()

    @property
    def key(self) -> str:
        """Its name in a study file."""
        return self.flag.lstrip("-").replace("-", "_").lower()

    @property
    def shown_default(self) -> str:
        if self.blank or self.default in (None, ()) or self.kind is Kind.SWITCH:
            return self.blank
        return f"{self.default:{'g' if isinstance(self.default, Real) else ''}}"

    @property
    def explained(self) -> str:
        """The help, with all else that a reader of plain text needs."""
        parts = [f"{', '.join(filter(None, [self.label, self.unit]))}.", self.help]
        if self.choices and self.kind in (Kind.CHOICE, Kind.TEXT):
            parts.append(f"Choices: {', '.join(self.choices)}.")
        parts += ["Repeatable."] * self.many
        shown = "required" if self.required else self.shown_default
        return " ".join([*parts, *[f"[{shown}]"] * bool(shown)])

    def is_path(self, value: object) -> bool:
        if self.kind not in _PATHS or not isinstance(value, str):
            return isinstance(value, os.PathLike)
        is_number = self.kind is Kind.MAP and _is_number(value)
        is_id = value.lower().startswith(self.prefixes)
        return not (is_number or is_id) and value.lower() not in self.choices

    def read(self, value: Any) -> Any:
        """The value as a job takes it, from text as typed or from a Python object."""
        if self.many:
            if isinstance(value, Mapping) and "=" not in self.metavar:
                value = list(value)  # names, with the user's own notes on them
            value = tuple(map(self._read_one, several(value)))
        elif value is not None:
            value = self._read_one(value)
        if self.required and (not value if self.many else value is None):
            raise InputError(f"{self.flag} is missing. {self.label}: {self.help}")
        return value

    def _read_one(self, value: Any) -> Any:
        try:
            return (self.parse or self._convert)(value)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.flag} is {value!r}; {error}") from error

    def _convert(self, value: Any) -> Any:
        if self.kind is Kind.CHOICE:
            if (value := str(value).lower()) not in self.choices:
                *others, last = self.choices
                raise ValueError(f"use {', '.join(others)} or {last}.")
        elif self.kind is Kind.SWITCH and isinstance(value, str):
            if (value := _TRUTHS.get(value.lower())) is None:
                raise ValueError("use true or false.")
        elif self.kind in (Kind.NUMBER, Kind.INTEGER):
            value = self._number(value)
        return value

    def _number(self, value: Any) -> float:
        is_whole = self.kind is Kind.INTEGER
        wanted = "a whole number" if is_whole else "a number"
        wanted += "" if self.least is None else f" from {self.least}"
        if not _is_number(value) or (is_whole and float(value) % 1):
            raise ValueError(f"give {wanted}.")
        if self.least is not None and not float(value) >= self.least:
            raise ValueError(f"give {wanted}.")
        if not is_whole:
            return float(value)
        return int(value) if str(value).isdecimal() else int(float(value))


_TRUTHS = dict.fromkeys(["true", "t", "yes", "y", "on", "1"], True)
_TRUTHS |= dict.fromkeys(["false", "f", "no", "n", "off", "0"], False)


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


def several(value: Any) -> list[Any]:
    """None, one value or several, as a list. A table is one value."""
    if isinstance(value, Mapping):
        return [f"{name}={item}" for name, item in value.items()]
    is_one = isinstance(value, str | bytes) or hasattr(value, "columns")
    if isinstance(value, Iterable) and not is_one:
        return list(value)
    return [] if value is None else [value]


def number_or_field(value: Any) -> float | str:
    return float(value) if _is_number(value) else str(value)


def identity(source: Any) -> object:
    """Equal for two names of one file, and for one object given twice."""
    is_path = isinstance(source, str | os.PathLike)
    return Path(source).resolve() if is_path else id(source)


def numbers(count: int, example: str) -> Callable[[Any], tuple[float, ...]]:
    """A parser of so many numbers, from text with commas or from a sequence."""

    def parse(value: Any) -> tuple[float, ...]:
        parts = value.split(",") if isinstance(value, str) else several(value)
        if len(parts) != count or not all(map(_is_number, parts)):
            raise ValueError(f"give {example}.")
        return tuple(map(float, parts))

    return parse


def option(
    kind: Kind,
    label: str,
    explanation: str,
    *,
    default: Any = dataclasses.MISSING,
    **details: Any,
) -> Any:
    """Declare a field of `Settings`; the `details` are those of `Option`."""
    is_needed = default is dataclasses.MISSING
    details = ({"required": True} if is_needed else {"default": default}) | details
    metadata = {"option": Option(kind, label, explanation, **details)}
    return dataclasses.field(default=default, kw_only=True, metadata=metadata)


def argument(
    declared: Any, *, kw_only: Literal[False], default: Any = dataclasses.MISSING
) -> Any:
    """An `option` that Python may also give by position.

    Type checkers read `kw_only` and `default` only where the field is assigned, so
    they are written there, and not inside a function that shares a declaration.
    """
    metadata = dict(declared.metadata)
    if default is not dataclasses.MISSING:
        changes = {"default": default, "required": False}
        metadata["option"] = dataclasses.replace(metadata["option"], **changes)
    return dataclasses.field(default=default, kw_only=kw_only, metadata=metadata)


@dataclass_transform(
    kw_only_default=True, field_specifiers=(option, argument, dataclasses.field)
)
class Settings:
    """A group of settings, as a frozen dataclass. A command inherits those it uses.

    A field that `option` did not make is for Python alone.
    """

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]
    heading: ClassVar[str] = "Method"

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False, kw_only=True)(cls)

    def __post_init__(self) -> None:
        for each, value in self.items():
            object.__setattr__(self, each.name, each.read(value))

    def items(self) -> list[tuple[Option, Any]]:
        return [(each, getattr(self, each.name)) for each in options_of(type(self))]

    def input_paths(self) -> list[Path]:
        """Every file and folder that the settings name."""
        return [
            Path(item)
            for each, value in self.items()
            for item in (value if each.many else [value])
            if each.recorded and each.is_path(item)
        ]


def _options_of(settings: type[Settings]) -> tuple[Option, ...]:
    """The essential options, then the command's own, then each group's."""
    found = [
        _named(field.metadata["option"], name, settings)
        for name, field in settings.__dataclass_fields__.items()
        if field.metadata
    ]
    first = [ESSENTIAL, Settings.heading]
    groups = list(dict.fromkeys([*first, *(one.group for one in found)]))
    groups.sort(key=lambda group: group == Command.heading)
    found.sort(key=lambda one: (groups.index(one.group), not one.required))
    return tuple(found)


# A class's options never change, and a run asks for them many times.
options_of = cast(Callable[[type[Settings]], tuple[Option, ...]], cache(_options_of))


def _named(declared: Option, name: str, settings: type) -> Option:
    owner = next(
        one
        for one in reversed(settings.__mro__)
        if name in vars(one).get("__annotations__", ())
    )
    is_essential = declared.essential or declared.required
    return dataclasses.replace(
        declared,
        name=name,
        flag=declared.flag or f"--{_UNIT_ENDING.sub('', name).replace('_', '-')}",
        group=ESSENTIAL
        if is_essential
        else vars(owner).get("heading", Settings.heading),
    )


class Command(Settings):
    """A command's settings. Its docstring is the command's help.

    One that writes nothing has an empty `output_flag`.
    """

    heading = "Running"
    command: ClassVar[str]
    title: ClassVar[str]
    output_help: ClassVar[str]
    output_flag: ClassVar[str] = "--output"
    needs_output: ClassVar[bool] = True

    study: FilePath | None = option(
        Kind.FILE,
        "Study file",
        "Settings in TOML, such as a result's study.toml. Those given here win.",
        default=None,
        recorded=False,
    )
    language: str = option(
        Kind.CHOICE,
        "Language",
        "Of reports, legends, aliases, the summary and warnings. Field names and "
        "JSON stay in English.",
        choices=LANGUAGES,
        default="en",
        recorded=False,
    )
