"""Every command's algorithm, from the description of the package's settings."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from .declarations import POSITIONAL, Command, Input, Kind, Need
from .language import tr
from .particulars import OFFERS, RENAMED, RESULTS, adjusted, arranged

_FORMATS = {"GeoPackage": "GeoPackage (*.gpkg)", "CSV": "CSV (*.csv)"}
_VALUE = r"auto|damage|\S*[\d,]\S*|"
_CHOOSERS = {"FILE", "FILES", "FOLDER", "LINES", "FEATURES", "MAP"}


def read_commands(text: str) -> tuple[Command, ...]:
    return tuple(map(_command, json.loads(text)))


def _command(row: dict[str, Any]) -> Command:
    name, output = row["name"], row["output_help"]
    inputs = [
        widget
        for setting in row["settings"]
        for item in _widgets(_input(name, setting), setting)
        for widget in adjusted(name, item)
    ]
    flags = {item.flag for item in inputs}
    filters = [text for word, text in _FORMATS.items() if word in output]
    is_folder = "folder" in output
    command = Command(
        name,
        tr(row["title"]),
        "other",
        tr(row["help"]),
        tuple(arranged(inputs)),
        output_flag=_flag(row["output_flag"]),
        file_filter="" if is_folder else ";;".join(filters) or tr("All files (*)"),
        files=(f"{name}.gpkg",) if is_folder else (),
        rasters="--no-raster" in flags,
        report="--no-report" in flags,
    )
    return replace(command, **RESULTS.get(name, {}))


def _flag(flag: str) -> str:
    return POSITIONAL if flag.isupper() else flag


def _input(command: str, setting: dict[str, Any]) -> Input:
    name = setting["flag"].lstrip("-").replace("-", "_").upper()
    kind, choices = _kind(setting), tuple(setting.get("choices", ()))
    notes = [tr(setting["help"])] if "help" in setting else []
    if kind is Kind.LIST:
        notes.append(tr("Separate several by semicolons."))
    return Input(
        RENAMED.get(f"{command} {name}", name),
        _flag(setting["flag"]),
        kind,
        tr(setting["label"]),
        " ".join(notes),
        unit=tr(setting["unit"]) if "unit" in setting else "",
        default=_default(setting),
        need=Need.UNLESS_GIVEN if "required" in setting else Need.OPTIONAL,
        choices=choices if kind is Kind.CHOICE else (),
        offers=() if kind is Kind.CHOICE else choices or OFFERS.get(name, ()),
        parent="LEVEES" if kind is Kind.FIELD else "",
        advanced="essential" not in setting,
    )


def _default(setting: dict[str, Any]) -> str:
    """Words are translated; a value that could be typed is not."""
    text: str = setting.get("default", "")
    if text in setting.get("choices", ()) or re.fullmatch(_VALUE, text):
        return text
    return tr(text)


def _kind(setting: dict[str, Any]) -> Kind:
    name = setting["kind"]
    if name in _CHOOSERS:
        return Kind.FILE if name == "FILES" else Kind[name]
    if "many" in setting:
        return Kind.LIST
    if name == "NUMBER" and "unsigned" not in setting:
        return Kind.SIGNED
    return Kind.CHOICE if "choices" in setting else Kind[name]


def _widgets(item: Input, setting: dict[str, Any]) -> Iterator[Input]:
    """A box can only be ticked, and a chooser takes one file, folder or layer."""
    other = replace(item, need=Need.OPTIONAL, default="")
    if item.kind is Kind.FOLDER:
        yield replace(
            item,
            name=f"{item.name}_LAYER",
            kind=Kind.RESULT,
            help=tr("Any layer of that result on the map. The whole result is used."),
        )
        item = replace(other, label=tr("Or its folder"))
    if True in setting.get("turns", [True]):
        yield item
    if False in setting.get("turns", []):
        flag, words = f"--no-{setting['flag'][2:]}", setting["label"]
        label = tr(f"Do not {words[0].lower()}{words[1:]}")
        yield replace(other, name=f"NO_{item.name}", flag=flag, label=label)
    if setting["kind"] == "FILES":
        label = tr("{label}: or a folder", label=other.label)
        yield replace(other, name=f"{item.name}_FOLDER", kind=Kind.FOLDER, label=label)
    if setting["kind"] in _CHOOSERS and "many" in setting:
        yield Input(
            f"MORE_{item.name}",
            item.flag,
            Kind.LIST,
            tr("{label}: more", label=other.label),
            tr("Full paths, in order, separated by semicolons."),
            advanced=True,
        )


_DESCRIPTION = Path(__file__).with_name("settings.json").read_text("utf-8")
COMMANDS = read_commands(_DESCRIPTION)
NAMED = {command.name: command for command in COMMANDS}
RESULT_FILES = {name for command in COMMANDS for name in command.files}
