"""A folder of an agency's files, unchanged, with their version and checksums."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from geolevee.errors import InputError
from geolevee.io.output.checksums import checksum

MANIFEST = "fetched.json"
FORMAT = 1

# Every name is ours, never a reply's. Of the earthquake's files, the first wins.
EVENT_FILES = ("detail.json", "VXSE61.xml", "VXSE53.xml")
INFO_FILES = ("info.json",)
RUPTURE_FILES = ("rupture.json", "fault.txt")
STATION_FILES = ("stationlist.json", "stationlist.xml", "VXSE53.xml")
VS30_FILES = ("grid.xml",)
NAMES = sorted({*EVENT_FILES, *INFO_FILES, *RUPTURE_FILES, *STATION_FILES, *VS30_FILES})


class Download(NamedTuple):
    address: str
    data: bytes


@dataclass(frozen=True)
class Fetched:
    """`files` holds the address and SHA-256 of each file, by its name."""

    folder: Path
    id: str
    title: str
    version: str
    retrieved: str
    files: Mapping[str, Mapping[str, str]]

    @property
    def manifest(self) -> Path:
        return self.folder / MANIFEST

    @property
    def label(self) -> str:
        """A name for the folder, which differs if any file does."""
        sums = sorted(entry["sha256"] for entry in self.files.values())
        digest = hashlib.sha256("".join(sums).encode()).hexdigest()
        return f"{folder_stem(self.id)}-{digest[:8]}"

    def file(self, names: tuple[str, ...]) -> Path | None:
        return next((self.folder / name for name in names if name in self.files), None)

    def check(self) -> None:
        for name, entry in self.files.items():
            path = self.folder / name
            if not path.is_file() or checksum(path) != entry["sha256"]:
                raise InputError(
                    f"{path} is missing, or has changed since it was fetched (its "
                    f"checksum differs). Fetch {self.id} again; or, to use a file "
                    "that you edited, name the files one by one."
                )

    def copy_into(self, folder: Path) -> None:
        for name in (*self.files, MANIFEST):
            shutil.copyfile(self.folder / name, folder / name)

    def keep_in(self, parent: Path) -> "Fetched":
        """A copy in a folder of its own, unless a sound one is there already."""
        target = parent / self.label
        if not _is_sound(target):
            staged = parent / f".{uuid.uuid4().hex}"
            staged.mkdir(parents=True)
            try:
                self.copy_into(staged)
                target.mkdir(exist_ok=True)
                for name in (*self.files, MANIFEST):
                    (staged / name).replace(target / name)
            finally:
                shutil.rmtree(staged)
        return _read(target)


def folder_stem(event_id: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]", "-", event_id)[:80]


def write_fetched(
    folder: Path, event_id: str, title: str, version: str, files: Mapping[str, Download]
) -> Fetched:
    for name, file in files.items():
        (folder / name).write_bytes(file.data)
    content = {
        "format": FORMAT,
        "fetched": event_id,
        "title": title,
        "version": version,
        "retrieved": datetime.now(UTC).isoformat(timespec="seconds"),
        "files": {
            name: {"url": file.address, "sha256": checksum(folder / name)}
            for name, file in files.items()
        },
    }
    (folder / MANIFEST).write_text(json.dumps(content, indent=1), encoding="utf-8")
    return _read(folder)


def open_fetched(source: Any) -> Fetched | None:
    """The checked files, if `source` is such a folder or its manifest."""
    if not isinstance(source, str | os.PathLike):
        return None
    folder = Path(source).parent if Path(source).name == MANIFEST else Path(source)
    if not os.path.isfile(folder / MANIFEST):  # noqa: PTH113 (never raises, unlike Path)
        return None
    fetched = _read(folder)
    fetched.check()
    return fetched


def _is_sound(folder: Path) -> bool:
    try:
        return open_fetched(folder) is not None
    except InputError:
        return False


def _read(folder: Path) -> Fetched:
    path = folder / MANIFEST
    try:
        content = json.loads(path.read_bytes())
        version = content["format"]
        texts = [str(content[k]) for k in ("fetched", "title", "version", "retrieved")]
        files = {
            name: {key: str(entry[key]) for key in ("url", "sha256")}
            for name, entry in content["files"].items()
        }
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged; fetch the earthquake again.") from error
    if version != FORMAT:
        raise InputError(f"{path} has format {version!r}; upgrade geolevee to read it.")
    if not (files.keys() <= set(NAMES) and files.keys() & set(EVENT_FILES)):
        raise InputError(f"{path} lists the wrong files; fetch the earthquake again.")
    event_id, title, edition, retrieved = texts
    return Fetched(folder, event_id, title, edition, retrieved, files)
