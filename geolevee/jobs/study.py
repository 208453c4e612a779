"""Study files: a command's settings in TOML, under the names of their flags."""

import difflib
import os
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from geolevee import __version__
from geolevee.errors import InputError, warn
from geolevee.jobs.earthquake import brings_stations, kept_beside
from geolevee.settings.commands import COMMANDS
from geolevee.settings.declaration import (
    Command,
    Kind,
    Option,
    Settings,
    identity,
    options_of,
)
from geolevee.settings.inputs import EVENT_OVERRIDES, Stations, Supplied

Given = TypeVar("Given", bound=Settings)

FILE_NAME = "study.toml"
# Of a command other than shake, which may have to leave the plain name to shake.
FILE_PATTERN = "*study.toml"
FORMAT = 2
IN_MEMORY = "<in memory>"

# The command line's own settings.
_OF_THE_DOOR = {
    name: Option(Kind.FILE if name == "output" else Kind.SWITCH, "", "", name=name)
    for name in ("output", "overwrite", "as_json", "quiet", "verbose")
}


class StudyFile(NamedTuple):
    """A file as it was read: its settings by name, as text, and any stated format."""

    path: Path
    settings: dict[str, Any]
    format: int | None


def settled(kind: type[Given], given: Mapping[str, Any]) -> Given:
    """Settings from what a door was given. Their checks name any that is missing."""
    blanks = {one.name: None for one in fields(kind) if one.default is MISSING}
    return kind(**blanks | _with_study(kind, given))


def _with_study(kind: type[Settings], given: Mapping[str, Any]) -> dict[str, Any]:
    """The given settings, and behind them those of their study file."""
    given = dict(given)
    if not any(one.name == "study" and not one.many for one in options_of(kind)):
        return given
    if (study := given.get("study")) is not None:
        # The command line has read it already, for the settings that are its own.
        if not isinstance(study, StudyFile):
            study = read_study(Path(study), kind)
        given = _for_this_earthquake(study.settings, given) | given
        given["study"] = study.path
        if _is_measured_from_zero(study, given):
            given["start_chainage"] = 0.0
    for name in [name for name in given if name in _OF_THE_DOOR]:
        del given[name]
    for option in options_of(kind):
        values = _listed(given.get(option.name))
        if any(isinstance(value, str) and value == IN_MEMORY for value in values):
            raise InputError(
                f"The study was saved with its {option.key} in memory, which it could "
                f"not record; give {option.flag}."
            )
    return given


def _is_measured_from_zero(study: StudyFile, given: Mapping[str, Any]) -> bool:
    """In format 1 the levees' fields gave no chainage unasked; surveys rely on it."""
    return (
        study.format == 1
        and "levees" in study.settings
        and identity(given["levees"]) == identity(study.settings["levees"])
        and all(given.get(name) is None for name in ("start_chainage", "m_values"))
    )


def _for_this_earthquake(
    study: dict[str, Any], given: Mapping[str, Any]
) -> dict[str, Any]:
    """A study's settings, less those of an earlier earthquake if they can be spared."""
    event, earlier = given.get("event", study.get("event")), study.get("event")
    is_same = identity(event) == identity(earlier)
    if event is None or (is_same and str(event).lower() != "jma:latest"):
        return study
    names = {*EVENT_OVERRIDES, "stations", "holdout"}
    stale = sorted(names & study.keys() - given.keys())
    if not brings_stations(event):
        if stale and earlier is not None:
            warn(
                f"The study's {', '.join(stale)} were for {earlier}, and are now used "
                "with another earthquake file. Unless that is the same earthquake, the "
                "result is wrong: give new ones."
            )
        return study
    if "stations" in stale:
        reading = {*Stations.__dataclass_fields__, "keep", "reject"}
        stale = sorted({*stale, *(reading & study.keys() - given.keys())})
    if stale:
        warn(
            f"The study's settings for another earthquake are not used: "
            f"{', '.join(stale)}. Give any that still hold as options."
        )
    return {name: value for name, value in study.items() if name not in stale}


def read_study(path: Path, kind: type[Settings]) -> StudyFile:
    """Paths in the file are relative to its folder.

    The settings of other commands are passed over, so that one file can serve several.
    """
    options = {one.key: one for one in options_of(kind)} | _OF_THE_DOOR
    known = {one.key for other in COMMANDS.values() for one in options_of(other)}
    entries, found = _entries(path), {}
    if (version := entries.pop("format", None)) not in (None, *range(1, FORMAT + 1)):
        raise InputError(f"{path} has format {version!r}; upgrade geolevee to read it.")
    for written, value in _chosen(entries, path, kind).items():
        key = written.replace("-", "_")
        if key.removeprefix("no_") in known - {key} and isinstance(value, bool):
            key, value = key.removeprefix("no_"), not value
        if option := options.get(key):
            found[option.name] = _as_typed(value, option, path)
        elif key not in known:
            close = difflib.get_close_matches(key, options, n=1)
            hint = f"; did you mean {close[0]}?" if close else "."
            raise InputError(f"{path} has the unknown setting {written!r}{hint}")
    return StudyFile(path, found, version)


def recorded(settings: Settings, decided: Mapping[str, Any] = {}) -> dict[str, Any]:
    """The settings that have a value, by key, as plain values with absolute paths.

    `decided` holds, by key, those that followed from the inputs.
    """
    entries = {
        option.key: _plain(value, option)
        for option, value in settings.items()
        if option.recorded
        and value is not None
        and not (option.many and not value)
        and not any(isinstance(one, Supplied) for one in _listed(value))
    }
    entries |= {key: value for key, value in decided.items() if value is not None}
    return dict(sorted(entries.items()))


def write_study(
    settings: Command, entries: Mapping[str, Any], staged: Path, output: Path
) -> None:
    """`entries` are what `recorded` gave. Those left to the inputs are marked."""
    import tomli_w

    blank = {
        one.key
        for one, value in settings.items()
        if value is None or (isinstance(value, str) and value == "auto")
    }
    decided = {
        key: value for key, value in entries.items() if key in blank and value != "auto"
    }
    header = f"# Written by geolevee {__version__}. Repeat the run with --study.\n"
    table = {"format": FORMAT, **kept_beside(entries, output), "output": "."}
    name = FILE_NAME
    if settings.command == "shake":
        table["automatic"] = decided
        header += (
            "# A setting that equals its entry under [automatic] follows from the "
            "inputs,\n# and is worked out again. Change it, or delete that entry, to "
            "fix it.\n"
        )
    else:
        table = {"command": settings.command} | table
        if _holds_another(output / name, settings.command):
            name = f"{settings.command}.{name}"
    (staged / name).write_text(header + tomli_w.dumps(table), encoding="utf-8")


def _holds_another(path: Path, command: str) -> bool:
    mark = f'command = "{command}"'.encode()
    return path.is_file() and mark not in path.read_bytes()


def _entries(path: Path) -> dict[str, Any]:
    from geolevee.io.text import read_text

    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not TOML: {error}. Write Windows paths in single quotes."
        ) from error


def _chosen(
    entries: dict[str, Any], path: Path, kind: type[Settings]
) -> dict[str, Any]:
    """Without automatic ones, lest one earthquake's magnitude be given to another."""
    is_of_shake = "automatic" in entries or "event" in entries
    command = getattr(kind, "command", "")
    if entries.pop("command", "shake" if is_of_shake else command) != command:
        entries.pop("output", None)  # that folder holds another command's results
    if not isinstance(automatic := entries.pop("automatic", {}), dict):
        raise InputError(f"{path}: automatic must be a table, [automatic].")
    return {key: value for key, value in entries.items() if automatic.get(key) != value}


def _as_typed(value: Any, option: Option, path: Path) -> str | list[str]:
    """As it would be typed after the flag, so that it is checked in the same way."""
    if any(isinstance(item, dict) for item in _listed(value)):
        raise InputError(f"{path}: {option.name} must be a value, not a table.")
    texts = [str(item) for item in _listed(value)]
    texts = [
        os.fspath(path.parent / text)
        if option.is_path(text) and text != IN_MEMORY
        else text
        for text in (texts if option.many else [",".join(texts)])
    ]
    return texts if option.many else texts[0]


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _plain(value: Any, option: Option) -> Any:
    if isinstance(value, tuple | list):
        return [_plain(item, option) for item in value]
    if option.is_path(value):
        return os.fspath(Path(value).absolute())
    if isinstance(value, str | int | float):
        return value
    if hasattr(value, "item") and not getattr(value, "ndim", 0):
        return value.item()
    is_text = option.kind is Kind.CRS or hasattr(value, "period_s")
    return getattr(value, "column", str(value)) if is_text else IN_MEMORY
