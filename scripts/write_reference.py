"""Write docs/reference.md from the declared settings. It needs only Python itself."""

import inspect
import re
import sys
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

from geolevee.settings.commands import COMMANDS  # noqa: E402
from geolevee.settings.declaration import (  # noqa: E402
    Command,
    Kind,
    Option,
    options_of,
)

PAGE = ROOT / "docs" / "reference.md"
_OPENING = """\
# Reference

<!-- Written by `make generated` from geolevee/settings. Do not edit. -->

Every command also takes `--overwrite`, `--json` (the summary as JSON), `-q` and `-v`.
Warnings go to stderr and the summary to stdout. The exit status is 0 on success, 2 for
bad input and 1 otherwise. A study key is for a [study file](shake.md#study-files).
"""
_HEADER = (
    "| Flag | Python | Study key | Unit | Default | Meaning |\n" + "|---" * 6 + "|"
)


def reference(commands: Iterable[type[Command]]) -> str:
    commands = list(commands)
    index = ["| Command | Does |", "|---|---|"]
    index += [
        f"| [`{one.command}`](#{one.command}) | {one.title} |" for one in commands
    ]
    sections = [_section(command) for command in commands]
    return "\n\n".join([_OPENING.rstrip(), "\n".join(index), *sections]) + "\n"


def _section(command: type[Command]) -> str:
    parts = [f"## {command.command}", inspect.cleandoc(command.__doc__ or "")]
    function = _function(command)
    parts += [f"In Python: `gl.{function}`."] if function else []
    if command.output_flag:
        parts.append(f"`{command.output_flag}`: {command.output_help}")
    for group, options in groupby(options_of(command), lambda option: option.group):
        rows = [_row(option, has_function=bool(function)) for option in options]
        parts += [f"**{group}**", "\n".join([_HEADER, *rows])]
    return "\n\n".join(parts)


def _function(command: type[Command]) -> str:
    """Read from the job's text, since importing it needs the numerical libraries."""
    job = ROOT / "geolevee" / "jobs" / f"{command.command.replace('-', '_')}.py"
    found = re.search(r'= door\(\s*"(\w+)"', job.read_text(encoding="utf-8"))
    return found[1] if found else ""


def _row(option: Option, *, has_function: bool) -> str:
    flag, default = f"`{option.flag}`", option.shown_default
    if option.kind is Kind.SWITCH:
        default = default or ("on" if option.default else "off")
        if option.default is not False:
            flag += f", `--no-{option.flag.removeprefix('--')}`"
    meaning = [f"{option.label}.", option.help]
    if option.choices:
        words = ", ".join(f"`{choice}`" for choice in option.choices)
        lead = "One of" if option.kind is Kind.CHOICE else "It may be"
        meaning.append(f"{lead} {words}.")
    cells = [
        flag,
        f"`{option.name}`" if has_function else "",
        "" if option.name == "study" else f"`{option.key}`",
        option.unit,
        "required" if option.required else default,
        " ".join(meaning + ["Repeatable."] * option.many),
    ]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    PAGE.write_text(reference(COMMANDS.values()), encoding="utf-8", newline="\n")
