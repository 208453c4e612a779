"""Build the plugin's zip, for QGIS's “Install from ZIP” or its plugin repository.

    python3 qgis_plugin/build_zip.py [--email ADDRESS --repository URL ...]

It needs only the standard library, and the same sources give the same bytes.
"""

from __future__ import annotations

import argparse
import configparser
import hashlib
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
    patterns = ("*.py", "*.json", "icon.svg", ".bandit")
    sources = [path for pattern in patterns for path in PLUGIN.glob(pattern)]
    files = {path.name: path.read_bytes() for path in [*sources, ROOT / "LICENSE"]}
    files["metadata.txt"] = text.getvalue().encode()
    files |= {f"package/{name}": data for name, data in _package().items()}
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{PLUGIN.name}-{general['version']}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name in sorted(files):
            entry = zipfile.ZipInfo(f"{PLUGIN.name}/{name}")
            entry.create_system = 3  # Unix, wherever it is built
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, files[name], zipfile.ZIP_DEFLATED)
    return path


def _package() -> dict[str, bytes]:
    """What pip needs to build the package: the repository allows no wheels."""
    paths = [path for name in ("geolevee", "data") for path in (ROOT / name).rglob("*")]
    paths += [ROOT / name for name in ("pyproject.toml", "README.md", "LICENSE")]
    files = {
        name.as_posix(): path.read_bytes()
        for path in paths
        for name in [path.relative_to(ROOT)]
        if path.is_file()
        and not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }
    digest = hashlib.sha256()
    for name in sorted(files):
        digest.update(name.encode() + files[name])
    files["geolevee-source.sha256"] = digest.hexdigest().encode()
    extras = ("docs/qgis.md", "scripts/prepare_wheels.py")
    return files | {name: (ROOT / name).read_bytes() for name in extras}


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
