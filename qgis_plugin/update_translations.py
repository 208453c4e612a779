"""Add the plugin's new texts to `ja.json`, empty, and drop those that have gone."""

from __future__ import annotations

import ast
import json
import sys
from pathlib import Path
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).resolve().parent))

from geolevee_qgis import commands, language

PLUGIN = Path(commands.__file__).parent
PATH = PLUGIN / "ja.json"


def texts(description: str) -> set[str]:
    """The plugin's own, and those that it takes from a description of the settings."""
    with patch.object(commands, "tr", wraps=language.tr) as spy:
        commands.read_commands(description)
    return {call.args[0] for call in spy.call_args_list} | {
        str(node.args[0].value)
        for path in PLUGIN.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) == "tr"
        and isinstance(node.args[0], ast.Constant)
    }


if __name__ == "__main__":
    known = json.loads(PATH.read_text("utf-8"))
    needed = texts((PLUGIN / "settings.json").read_text("utf-8"))
    rows = {text: known.get(text, "") for text in sorted(needed)}
    PATH.write_bytes(f"{json.dumps(rows, ensure_ascii=False, indent=0)}\n".encode())
