"""Results are written under temporary names and moved into place when complete.

A failed or killed run leaves earlier results whole, and the next run or reader clears
what it left behind. A folder's hidden `.geolevee.json` lists the files that each
command wrote there, which is how they are told from the user's own.
"""

import hashlib
import itertools
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from geolevee.errors import InputError, name_some, warn
from geolevee.io.output.swap import (
    Move,
    file_workspace,
    flush,
    folder_workspace,
    rename,
    swap,
    workspace,
)

MANIFEST = ".geolevee.json"

# GDAL, QGIS and SQLite keep these beside a file; they would misdescribe its successor.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")

# The fingerprint of each file that one run wrote, by name.
_Run = dict[str, str]


@contextmanager
def staged_folder(
    folder: str | os.PathLike[str],
    *,
    overwrite: bool,
    owned: Iterable[str],
    inputs: Iterable[str | os.PathLike[str]] = (),
) -> Iterator[Path]:
    """Yield an empty folder, whose files move into `folder` if the block succeeds.

    `owned` holds the names, or glob patterns, of all that the command can write.
    Without `overwrite`, existing results are refused on entry. With it, the command's
    earlier files go, even those that this run does not write. Other files stay: one
    that holds a name we need, such as another command's `report.html`, becomes
    `report.1.html`, with a warning. Replacing one of `inputs` is refused.
    """
    folder, patterns, sources = Path(folder), list(owned), _existing(inputs)
    work = folder_workspace(folder)
    with workspace(work):
        earlier, _ = _read_manifest(folder, patterns)
        certain = [path for path in folder.iterdir() if path.name in patterns]
        protect(certain, sources)
        _refuse([*certain, *(folder / name for name in earlier)], overwrite=overwrite)
        (work / "new").mkdir()
        yield work / "new"
        targets = [folder / path.name for path in (work / "new").iterdir()]
        protect(targets, sources)
        _refuse(targets, overwrite=overwrite)
        _publish(work, patterns, sources)


@contextmanager
def staged_file(
    path: str | os.PathLike[str],
    *,
    overwrite: bool,
    inputs: Iterable[str | os.PathLike[str]] = (),
) -> Iterator[Path]:
    """Yield a temporary path of the same name, which becomes `path` on success."""
    path = Path(path).resolve() if Path(path).is_symlink() else Path(path)
    if path.exists() and not path.is_file():
        raise InputError(f"The output {path} is a folder or device; name a file.")
    protect([path], inputs)
    work = file_workspace(path)
    with workspace(work):
        _refuse([path], overwrite=overwrite)
        (work / "new").mkdir()
        staged = work / "new" / path.name
        yield staged
        _refuse([path], overwrite=overwrite)
        flush(staged)
        discards = _discard(path, work)
        if any(source != path for source, _ in discards):
            swap(work, [*discards, (staged, path)])
        else:
            rename(staged, path)


def _existing(inputs: Iterable[str | os.PathLike[str]]) -> list[Path]:
    paths = (Path(os.fspath(path).partition("|layername=")[0]) for path in inputs)
    return [path for path in paths if path.exists()]


def _is_input(path: Path, sources: list[Path]) -> bool:
    return path.exists() and any(path.samefile(source) for source in sources)


def protect(targets: list[Path], inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse to write over an input."""
    sources = _existing(inputs)
    for path in targets:
        if _is_input(path, sources):
            raise InputError(
                f"{path} is an input, and the results would replace it. "
                "Choose another output."
            )


def _refuse(targets: list[Path], *, overwrite: bool) -> None:
    names = sorted({path.name for path in targets if os.path.lexists(path)})
    if names and not overwrite:
        raise InputError(
            f"The output already exists: {name_some(names)} in "
            f"{targets[0].parent.absolute()}. Use --overwrite (overwrite=True in "
            "Python) to replace it, or choose another output."
        )


def _publish(work: Path, patterns: list[str], sources: list[Path]) -> None:
    folder, staged = work.parent, sorted((work / "new").iterdir())
    earlier, others = _read_manifest(folder, patterns)
    written = {path.name: _fingerprint(path) for path in staged}
    moves: list[Move] = []
    notes = []
    for path in sorted({*folder.iterdir(), *(folder / name for name in written)}):
        name = path.name
        if name in written and name not in earlier and os.path.lexists(path):
            aside = _free_name(path)
            moves += _with_sidecars(path, aside)
            notes.append(
                f"{path} was not written by this command; it is kept as {aside.name}."
            )
        elif name in written or (
            name in earlier
            and earlier[name] == _fingerprint(path)
            and not _is_input(path, sources)
        ):
            moves += _discard(path, work)
        elif name in earlier or (name in patterns and not _listed(name, others)):
            notes.append(f"{path} is kept, but is not a result of this run.")
    runs = [{name: run[name] for name in run if name not in written} for run in others]
    manifest = work / "new" / MANIFEST
    manifest.write_text(json.dumps([*filter(None, runs), written]), encoding="ascii")
    moves += _discard(folder / MANIFEST, work)
    for path in [*staged, manifest]:
        flush(path)
        moves.append((path, folder / path.name))
    swap(work, moves)
    for note in notes:
        warn(note)


def _read_manifest(folder: Path, patterns: list[str]) -> tuple[_Run, list[_Run]]:
    """The files that this command wrote here earlier, and other commands' runs."""
    try:
        runs = [dict(run) for run in json.loads((folder / MANIFEST).read_bytes())]
    except (FileNotFoundError, TypeError, ValueError):
        runs = []
    earlier: _Run = {}
    others = []
    for run in runs:
        if all(any(fnmatchcase(name, glob) for glob in patterns) for name in run):
            earlier |= run
        else:
            others.append(run)
    return earlier, others


def _listed(name: str, runs: list[_Run]) -> bool:
    return any(name in run for run in runs)


def _fingerprint(path: Path) -> str:
    """Size and opening bytes: quick for any size, and unchanged by copying."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return f"{path.stat().st_size}:{hashlib.sha256(file.read(2**20)).hexdigest()}"


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.{number}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _discard(path: Path, work: Path) -> list[Move]:
    (work / "old").mkdir(exist_ok=True)
    return _with_sidecars(path, work / "old" / path.name)


def _with_sidecars(source: Path, target: Path) -> list[Move]:
    moves = [
        (Path(f"{source}{end}"), Path(f"{target}{end}")) for end in ("", *_SIDECARS)
    ]
    return [move for move in moves if os.path.lexists(move[0])]
