"""Every algorithm, from the description of the package's settings."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from .declarations import POSITIONAL, Command, Input, Kind
from .particulars import RENAMED, RESULTS, adjusted, with_typed_earthquake

_FORMATS = {"GeoPackage": "GeoPackage (*.gpkg)", "CSV": "CSV (*.csv)"}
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
        row["title"],
        "Other",
        row["help"],
        tuple(with_typed_earthquake(inputs)),
        output_flag=_flag(row["output_flag"]),
        file_filter="" if is_folder else ";;".join(filters) or "All files (*)",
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
    label = ", ".join(filter(None, [setting["label"], setting.get("unit")]))
    # QGIS may insist on nothing, since a study file can give any setting.
    default = "the study file's" if "required" in setting else setting.get("default")
    notes = [setting.get("help", "")]
    if choices and kind is not Kind.CHOICE:
        notes.append(f"You may type: {', '.join(choices)}.")
    if kind is Kind.LIST:
        notes.append("Separate several by semicolons.")
    return Input(
        RENAMED.get(f"{command} {name}", name),
        _flag(setting["flag"]),
        kind,
        f"{label} [{default}]" if default else label,
        " ".join(notes),
        choices=choices if kind is Kind.CHOICE else (),
        parent="LEVEES" if kind is Kind.FIELD else "",
        advanced="essential" not in setting,
    )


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
    """A box can only be ticked, and a chooser takes one file or one folder."""
    label = setting["label"]
    if True in setting.get("turns", [True]):
        yield item
    if False in setting.get("turns", []):
        flag, text = f"--no-{setting['flag'][2:]}", label[0].lower() + label[1:]
        yield replace(item, name=f"NO_{item.name}", flag=flag, label=f"Do not {text}")
    if setting["kind"] == "FILES":
        name = f"{item.name}_FOLDER"
        yield replace(item, name=name, kind=Kind.FOLDER, label=f"{label}: a folder")
    if setting["kind"] in _CHOOSERS and "many" in setting:
        name, text = (
            f"MORE_{item.name}",
            "Full paths, in order, separated by semicolons.",
        )
        yield Input(name, item.flag, Kind.LIST, f"{label}: more", text, advanced=True)


COMMANDS = read_commands(Path(__file__).with_name("settings.json").read_text("utf-8"))
