"""The plugin's words in the user's language. It can be imported without QGIS."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path


@cache
def language() -> str:
    """Such as `ja`. QGIS itself takes up a new language only when it restarts."""
    try:
        from qgis.core import QgsApplication
    except ImportError:
        return "en"
    # The locale alone misses `qgis --lang ja`.
    application = QgsApplication.instance()
    shown = application.translation() if application else ""
    return str(shown or QgsApplication.locale())[:2].lower()


def is_translated() -> bool:
    return bool(_translations(language()))


def tr(text: str, /, **values: object) -> str:
    """All that the user reads: a whole label or sentence, with named placeholders."""
    translated = _translations(language()).get(text) or text
    return translated.format(**values) if values else translated


@cache
def _translations(code: str) -> dict[str, str]:
    """From `<code>.json`, which maps each English text to its translation."""
    path = Path(__file__).with_name(f"{code}.json")
    return json.loads(path.read_text("utf-8")) if path.is_file() else {}
