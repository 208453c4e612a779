"""The page behind a dialog's Help button. It needs no network."""

from __future__ import annotations

import re
from collections.abc import Iterable
from html import escape
from pathlib import Path

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtGui import QTextDocument

from .declarations import Command, Input
from .interpreter import SOURCE
from .language import is_translated, language, tr

_STYLE = (
    "body{font:16px/1.5 sans-serif;max-width:56em;margin:2em auto;padding:0 1em}"
    "dt{font-weight:bold;margin-top:.7em}dt code{font-weight:normal;color:#666}"
    "td{padding:.3em}"
)


def help_text(command: Command) -> str:
    notice = tr("The translation is a language model's; no engineer has checked it.")
    return f"{command.help}\n{notice}" if is_translated() else command.help


def help_url(command: Command, inputs: Iterable[Input]) -> str:
    path = Path(QgsProcessingUtils.tempFolder(), f"geolevee-{command.name}-help.html")
    if not path.exists():
        path.write_text(_page(command, inputs), encoding="utf-8")
    return path.as_uri()


def _page(command: Command, inputs: Iterable[Input]) -> str:
    title = escape(command.title)
    parts = [
        f'<!DOCTYPE html><html lang="{language()}"><meta charset="utf-8">',
        f"<title>{title}</title><style>{_STYLE}</style><h1>{title}</h1>",
        *(f"<p>{escape(text)}</p>" for text in help_text(command).splitlines()),
        "<dl>",
        *map(_entry, sorted(inputs, key=lambda item: item.advanced)),
        f"</dl><hr>{_manual()}</html>",
    ]
    return "\n".join(parts)


def _entry(item: Input) -> str:
    text = item.help
    if words := ", ".join(item.choices or item.offers):
        text += " " + tr("Such as: {words}.", words=words)
    term = f"{escape(item.caption)} <code>{item.name}</code>"
    return f"<dt>{term}</dt><dd>{escape(text)}</dd>"


def _manual() -> str:
    """The manual's page on QGIS, less its pictures and links, which are not here."""
    path = SOURCE / "docs" / "qgis.md"
    text = path.read_text("utf-8") if path.is_file() else ""
    text = re.sub(r"\[([^]]*)]\([^)]*\)", r"\1", re.sub(r"!\[.*\n", "", text))
    document = QTextDocument()
    document.setMarkdown(text)
    return str(re.sub(r"(?s).*<body[^>]*>|</body>.*", "", document.toHtml()))
