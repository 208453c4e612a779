"""Run a command of the package, and pass on what it says."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from .child import run_python
from .commands import NAMED
from .declarations import POSITIONAL, Command, Input, Kind
from .interpreter import configured_python
from .language import is_translated, language, tr

_PROGRESS = re.compile(r"Progress: (.*) (\d+)%")
_LANGUAGE = re.compile(r"^\s*language\s*=", re.MULTILINE)
# Backquotes hold a command to be typed, whose flags are not the dialog's. Japanese
# puts no space before a flag, so only ASCII counts as part of a word.
_FLAG = re.compile(r"`[^`]*`|(?<![\w-])--[a-z][a-z0-9-]*", re.ASCII)


@dataclass(frozen=True)
class Summary:
    files: list[Path]
    text: str
    warnings: list[str]
    earthquake: str = ""  # its name, where the text does not give it


def run_command(
    name: str,
    arguments: Sequence[str],
    feedback: QgsProcessingFeedback,
    names: Mapping[str, str],
    *,
    follows_shaking: bool = False,
) -> Summary:
    """`names` gives the words that stand for each flag in messages. Where the command
    `follows_shaking` in one log, the shaking's warnings are there already."""
    command = ["geolevee", name, "--json", *language_flags(arguments), *arguments]
    feedback.pushCommandInfo(shlex.join(command))
    log = _Log(feedback, names)
    status, stdout = run_python(configured_python(), ["-m", *command], feedback, log)
    if status:
        raise QgsProcessingException(log.failure(status))
    summary = json.loads(stdout)
    summary |= summary.get("translated", {})
    # Those of the shaking that it rests on hold for a ranking too.
    for warning in [] if follows_shaking else summary.get("shaking_warnings", []):
        log(f"Warning: {warning}")
    files = [Path(path) for path in summary.get("outputs", [])]
    text = log.reworded(summary.get("text", ""))
    return Summary(files, text, log.warnings, summary.get("earthquake") or "")


def language_flags(arguments: Sequence[str]) -> list[str]:
    """QGIS's language, unless the dialog or a study file chooses one."""
    for flag, _, value in (argument.partition("=") for argument in arguments):
        if flag == "--language":
            return []
        if flag == "--study":
            with suppress(OSError):  # the package says what is wrong with it
                if _LANGUAGE.search(Path(value).read_text("utf-8-sig", "replace")):
                    return []
    return [f"--language={language()}"] if is_translated() else []


def names_of_flags(
    shown: Command, inputs: Iterable[Input], running: Command
) -> dict[str, str]:
    """The package's remedies name flags, which a user of the dialog never sees.

    A flag that the dialog lacks is sent to the full dialog of the `running` command,
    or to that of `shake`, from whose results the others start.
    """
    names = {
        flag: tr("{field} of the algorithm “{title}”", field=field, title=other.title)
        for other in (NAMED["shake"], running)
        for flag, field in _fields(other.inputs).items()
    }
    output = tr("Result") if shown.file_filter else tr("Results folder")
    return names | _fields(inputs) | {"--output": tr("“{label}”", label=output)}


def _fields(inputs: Iterable[Input]) -> dict[str, str]:
    """Of several inputs for one flag, the first in plain view, or else a number."""
    fields: dict[str, str] = {}
    for item in sorted(inputs, key=lambda item: item.advanced):
        if item.flag and item.flag != POSITIONAL:
            field = tr("“{label}”", label=item.label)
            if item.flag in fields and item.kind is Kind.NUMBER:
                field = tr("{one} or {other}", one=fields.pop(item.flag), other=field)
            fields.setdefault(item.flag, field)
    return fields


class _Log:
    def __init__(
        self, feedback: QgsProcessingFeedback, names: Mapping[str, str]
    ) -> None:
        self.feedback, self.names = feedback, names
        self.step = self.last_line = ""
        self.error: list[str] = []
        self.warnings: list[str] = []

    def __call__(self, line: str) -> None:
        if self.error or line.startswith("Error: "):
            self.error.append(line.removeprefix("Error: "))
        elif progress := _PROGRESS.fullmatch(line):
            if progress[1] != self.step:
                self.step = progress[1]
                self.feedback.setProgressText(self.step)
            self.feedback.setProgress(int(progress[2]))
        elif line.startswith("Warning: "):
            self.warnings.append(text := self.reworded(line.removeprefix("Warning: ")))
            self.feedback.pushWarning(tr("Warning: {text}", text=text))
        elif line and not line.startswith(("Usage: ", "Try '")):
            self.last_line = line
            self.feedback.pushConsoleInfo(line)

    def failure(self, status: int) -> str:
        if self.error:
            return self.reworded("\n".join(self.error))
        return tr(
            "geolevee stopped with status {status}. {line}",
            status=status,
            line=self.last_line,
        )

    def reworded(self, message: str) -> str:
        text = _FLAG.sub(lambda flag: self.names.get(flag[0], flag[0]), message)
        return text.replace(" 「", "「").replace("」 ", "」")
