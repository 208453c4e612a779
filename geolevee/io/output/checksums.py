"""Checksums that tie a result to the exact inputs it came from."""

import hashlib
import os
from pathlib import Path

from geolevee.errors import InputError
from geolevee.io.archives import visible_files

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def checksum(path: str | os.PathLike[str]) -> str:
    """The SHA-256 of a file, in hexadecimal, as `sha256sum` prints it.

    For a folder, or a shapefile with its companions, it is the SHA-256 of the lines
    `<checksum>  <relative name>`, sorted by name. Hidden files and a trailing
    `|layername=NAME` are ignored.
    """
    path = Path(os.fspath(path).partition("|layername=")[0])
    if path.is_dir():
        return _of_files(path, list(visible_files(path)))
    if not path.is_file():
        raise InputError(f"{path} does not exist; check the path.")
    if path.suffix.lower() != ".shp":
        return _of_file(path)
    parts = [
        file
        for file in path.parent.iterdir()
        if file.stem == path.stem and file.suffix.lower() in _SHAPEFILE_PARTS
    ]
    return _of_files(path.parent, parts)


def _of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _of_files(folder: Path, files: list[Path]) -> str:
    names = sorted(file.relative_to(folder).as_posix() for file in files)
    lines = [
        f"{_of_file(folder / name)}  {name}\n"
        for name in names
        if "/." not in f"/{name}"
    ]
    return hashlib.sha256("".join(lines).encode(errors="surrogateescape")).hexdigest()
