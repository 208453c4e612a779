"""The plugin's Japanese is complete. These need no QGIS."""

import importlib
import json
import re
from pathlib import Path

import pytest

from geolevee.settings.commands import COMMANDS

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(Path(__file__).parents[2] / "qgis_plugin")
    catalogue = importlib.import_module("update_translations")
    DESCRIPTION = importlib.import_module("describe").describe(COMMANDS.values())
JAPANESE = json.loads(catalogue.PATH.read_text("utf-8"))


def test_every_text_is_translated_and_no_other():
    translated = {text for text, japanese in JAPANESE.items() if japanese}
    assert catalogue.texts(DESCRIPTION) == translated, "make translations; fill ja.json"


def test_a_new_setting_needs_translations():
    rows = json.loads(DESCRIPTION)
    words = {"label": "Tide", "unit": "fathoms", "help": "At sea.", "default": "low"}
    rows[0]["settings"].append({"flag": "--tide", "kind": "NUMBER", **words})
    new = catalogue.texts(json.dumps(rows)) - catalogue.texts(DESCRIPTION)
    assert new == set(words.values())


def test_placeholders_agree():
    find = re.compile(r"\{[^}]*\}").findall
    for text, japanese in JAPANESE.items():
        assert sorted(find(text)) == sorted(find(japanese)), text
