"""Build the plugin's zip, for QGIS's “Install from ZIP” or its plugin repository.

    python3 qgis_plugin/build_zip.py [--email ADDRESS --repository URL ...]

It needs only the standard library, and the same sources give the same bytes.
"""

from __future__ import annotations

import argparse
import configparser
import io
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = ROOT / "qgis_plugin" / "geolevee_qgis"
CONTACTS = ("author", "email", "repository", "tracker", "homepage")
PLACEHOLDER = "example.org"


def build(folder: Path, contacts: dict[str, str]) -> Path:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.optionxform = str  # type: ignore[assignment, method-assign]
    metadata.read(PLUGIN / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    general.update(contacts)
    if unset := [f"--{key}" for key in CONTACTS if PLACEHOLDER in general[key]]:
        sys.stderr.write(
            f"Before publishing, replace placeholders: {' '.join(unset)}\n"
        )
    text = io.StringIO()
    metadata.write(text, space_around_delimiters=False)
    data = ("settings.json", "icon.svg", ".bandit")
    sources = [*PLUGIN.glob("*.py"), *(PLUGIN / name for name in data)]
    files = {path.name: path.read_bytes() for path in [*sources, ROOT / "LICENSE"]}
    files["metadata.txt"] = text.getvalue().encode()
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{PLUGIN.name}-{general['version']}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(f"{PLUGIN.name}/{name}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--output", type=Path, default=ROOT / "dist", help="a folder")
    for key in CONTACTS:
        parser.add_argument(f"--{key}", help="replaces that entry of metadata.txt")
    options = vars(parser.parse_args())
    contacts = {key: options[key] for key in CONTACTS if options[key]}
    sys.stdout.write(f"{build(options['output'], contacts)}\n")


if __name__ == "__main__":
    main()
