"""Describe the package's settings for the plugin, which cannot import them.

It needs only the standard library, of a Python that the package supports.
"""

from __future__ import annotations

import inspect
import json
import sys
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from geolevee.settings.commands import COMMANDS  # noqa: E402
from geolevee.settings.declaration import (  # noqa: E402
    ESSENTIAL,
    Command,
    Kind,
    Option,
    options_of,
)

PATH = ROOT / "qgis_plugin" / "geolevee_qgis" / "settings.json"


def describe(commands: Iterable[type[Command]]) -> str:
    """JSON with a line for each setting, so that changes merge."""
    return "[" + ",\n".join(map(_command, commands)) + "]\n"


def _command(command: type[Command]) -> str:
    paragraphs = inspect.cleandoc(command.__doc__ or "").split("\n\n")
    head = {
        "name": command.command,
        "title": command.title,
        "help": "\n".join(text.replace("\n", " ") for text in paragraphs),
        "output_flag": command.output_flag,
        "output_help": command.output_help,
    }
    rows = ",\n  ".join(map(_setting, options_of(command)))
    return f'{json.dumps(head)[:-1]}, "settings": [\n  {rows}]}}'


def _setting(option: Option) -> str:
    names = ("flag", "label", "unit", "help", "choices", "many", "required")
    row = {name: getattr(option, name) for name in names}
    row |= {"kind": option.kind.name, "default": option.shown_default}
    row["essential"] = option.group == ESSENTIAL
    if option.kind is Kind.SWITCH:
        row["turns"] = [turn for turn in (True, False) if option.default is not turn]
    row["unsigned"] = option.least is not None and option.least >= 0
    return json.dumps({name: value for name, value in row.items() if value})


if __name__ == "__main__":
    PATH.write_bytes(describe(COMMANDS.values()).encode())
