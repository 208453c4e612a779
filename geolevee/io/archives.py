"""The files inside folders and archives, without unpacking anything to disk."""

import gzip
import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from geolevee.errors import InputError
from geolevee.io.output.swap import restore
from geolevee.io.text import MAX_FILE_BYTES, read_bytes

MAX_DEPTH = 4
MAX_MEMBERS = 100_000
MAX_EXPANSION = 200
# Below this size the expansion ratio is not held against an archive.
FREE_BYTES = 64 * 2**20

# What the standard library raises for damaged, encrypted or exotic archives.
ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
_SIGNATURE_BYTES = 262
_CLUTTER = {"__MACOSX", "Thumbs.db", "desktop.ini"}

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


@dataclass(frozen=True)
class Member:
    """One file. `name` is its path, such as `data/knet.zip/a.tar/AOM001.NS`.

    It can be kept, read again and pickled. A file on disk is read on demand; one from
    an archive is held in memory.
    """

    name: str
    source: Path | bytes | InputError = field(repr=False)

    def read(self) -> bytes:
        """The content; an `InputError` if this file or its archive is unreadable."""
        if isinstance(self.source, InputError):
            raise self.source
        return read_bytes(self.source) if isinstance(self.source, Path) else self.source


@dataclass
class _Allowance:
    """What one archive on disk, with all those nested in it, may still expand to."""

    limit_bytes: int
    used_bytes: int = 0
    members: int = 0

    def read(self, stream: IO[bytes] | gzip.GzipFile, name: str, size: int) -> bytes:
        self.members += 1
        if self.members > MAX_MEMBERS:
            raise InputError(f"{name}: over {MAX_MEMBERS:,} files in one archive.")
        room = min(MAX_FILE_BYTES, self.limit_bytes - self.used_bytes)
        data = bytearray()
        while max(size, len(data)) <= room and (block := stream.read(2**20)):
            data += block
        self.used_bytes += len(data)
        if max(size, len(data)) > room:
            raise InputError(
                f"{name} expands to at least {max(size, len(data)) // 2**20:,} MB; "
                f"the limit is {MAX_FILE_BYTES // 2**20} MB a file and "
                f"{self.limit_bytes // 2**20:,} MB for this archive. Unpack it first."
            )
        return bytes(data)


def iter_files(paths: Paths) -> Iterator[Member]:
    """Every file of one or several files, folders and zip, tar or gzip archives.

    Archives are recognised by content and may be nested; a workbook counts as a file.
    Folders are walked in name order, leaving out hidden files. A path that does not
    exist is refused at once. An archive that is damaged or expands too far gives a
    member whose `read` raises, so that the caller can report it and go on.
    """
    for path in as_paths(paths):
        restore(path)
        if not path.exists():
            raise InputError(f"{path} does not exist; check the path.")
        for file in _walk(path) if path.is_dir() else [path]:
            yield from _open(file)


def as_paths(paths: Paths) -> list[Path]:
    """One path or several, as a list."""
    if isinstance(paths, str | os.PathLike):
        return [Path(paths)]
    if hasattr(paths, "columns"):  # iterating would take its headers for paths
        raise InputError("A table was given where a file's path is needed.")
    return [Path(path) for path in paths]


def visible_files(folder: Path) -> Iterator[Path]:
    """Hidden folders are not entered: another run may be removing its staging one."""
    for root, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths = (Path(root, name) for name in names if not name.startswith("."))
        yield from filter(Path.is_file, paths)


def _walk(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in visible_files(folder)
        if not _is_clutter(path.relative_to(folder).as_posix())
    )


def _is_clutter(name: str) -> bool:
    return any(
        part in _CLUTTER or (part.startswith((".", "~$")) and part != "..")
        for part in PurePosixPath(name).parts
    )


def _open(file: Path) -> Iterator[Member]:
    if not file.is_file():  # a pipe can be read only once
        yield Member(str(file), read_bytes(file))
        return
    try:
        stream = file.open("rb")
    except OSError:
        yield Member(str(file), file)
        return
    with stream:
        allowance = _Allowance(max(FREE_BYTES, MAX_EXPANSION * file.stat().st_size))
        try:
            yield from _expand(Member(str(file), file), stream, allowance, depth=0)
        except InputError as error:
            yield Member(str(file), error)


def _expand(
    member: Member, stream: IO[bytes], allowance: _Allowance, *, depth: int
) -> Iterator[Member]:
    try:
        entries = _entries(stream, member.name)
        if entries is None:
            yield member
            return
        if depth >= MAX_DEPTH:
            raise InputError(f"{member.name}: archives nest over {MAX_DEPTH} deep.")
        for name, entry, size in entries:
            data = allowance.read(entry, name, size)
            inner = Member(name, data)
            yield from _expand(inner, io.BytesIO(data), allowance, depth=depth + 1)
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        problem = f"{member.name} is a damaged or encrypted archive ({error})."
        yield Member(member.name, InputError(f"{problem} Fetch or unpack it again."))


_Entry = tuple[str, IO[bytes] | gzip.GzipFile, int]


def _entries(stream: IO[bytes], name: str) -> Iterable[_Entry] | None:
    """The name, stream and declared size of each file; None if this is no archive."""
    start = stream.read(_SIGNATURE_BYTES)
    stream.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return [(name.removesuffix(".gz"), gzip.GzipFile(fileobj=stream), 0)]
    if start[257:] == b"ustar":
        return _tar_entries(stream, name)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(stream)
        is_document = {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
        return None if is_document else _zip_entries(archive, name)
    return None


def _tar_entries(stream: IO[bytes], name: str) -> Iterator[_Entry]:
    with tarfile.open(fileobj=stream, mode="r:", errors="replace") as archive:
        for info in archive:
            wanted = info.isfile() and not _is_clutter(info.name)
            if wanted and (entry := archive.extractfile(info)):
                yield f"{name}/{info.name.removeprefix('./')}", entry, info.size


def _zip_entries(archive: zipfile.ZipFile, name: str) -> Iterator[_Entry]:
    for info in sorted(archive.infolist(), key=lambda info: info.filename):
        if not info.filename.endswith("/") and not _is_clutter(info.filename):
            with archive.open(info) as entry:
                yield f"{name}/{_zip_name(info)}", entry, info.file_size


def _zip_name(info: zipfile.ZipInfo) -> str:
    """Japanese Windows stores cp932 names, which zipfile takes for cp437."""
    if not info.flag_bits & 0x800:
        for codec in ("utf-8", "cp932"):
            try:
                return info.filename.encode("cp437").decode(codec)
            except UnicodeError:
                continue
    return info.filename
