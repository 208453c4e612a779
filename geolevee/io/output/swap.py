"""Several renames in one folder that happen together or not at all."""

import json
import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from geolevee.errors import InputError, warn

Move = tuple[Path, Path]

_JOURNAL = "moves.json"
_LOCK = "lock"
_WAIT_S = 10.0
# On Windows a virus scanner holds a new file for a moment, and it cannot be renamed.
_RETRY_PAUSES_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


class _BusyError(OSError):
    """A live process holds the scratch folder."""


def folder_workspace(folder: Path) -> Path:
    """The scratch folder of a run that writes several files in `folder`."""
    return folder / ".geolevee-staging"


def file_workspace(file: Path) -> Path:
    """The scratch folder of a run that writes one file."""
    return file.parent / f".{file.name}-staging"


def restore(path: str | os.PathLike[str]) -> None:
    """Before reading a file or folder, undo any swap that a killed run left there.

    A swap that a live run is making is waited for, and never touched.
    """
    path = Path(os.path.realpath(path) if os.path.islink(path) else path)  # noqa: PTH114
    for work in (*map(folder_workspace, (path, path.parent)), file_workspace(path)):
        deadline = time.monotonic() + _WAIT_S
        while os.path.lexists(work / _JOURNAL):
            try:
                _restore(work)
            except OSError as error:
                if not isinstance(error, _BusyError) or time.monotonic() > deadline:
                    raise OSError(
                        f"The results in {work.parent} are half replaced, and cannot "
                        f"be read yet. {error}"
                    ) from error
                time.sleep(0.05)


def _restore(work: Path) -> None:
    with workspace(work) as was_undone:
        if was_undone:
            warn(
                f"A run was stopped while replacing the results in {work.parent}. "
                "What was there before it has been put back; repeat that run if you "
                "want its results."
            )


@contextmanager
def workspace(work: Path) -> Iterator[bool]:
    """Hold the scratch folder `work`, first undoing what a killed run left in it.

    Yields whether there was a swap to undo.
    """
    created = [folder for folder in work.parents if not folder.exists()]
    try:
        work.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError) as error:
        raise InputError(
            f"Cannot write in {work.parent}: a file is in the way of that folder. "
            "Choose another output."
        ) from error
    except OSError as error:
        raise OSError(f"Cannot write in {work.parent}: {error.strerror}.") from error
    with _locked(work) as lock:
        was_undone = _roll_back(work)
        _empty(work)
        try:
            yield was_undone
        finally:
            # A journal that remains guards old files that could not be put back yet.
            if not (work / _JOURNAL).exists():
                _empty(work)
                lock.close()
                with suppress(OSError):
                    (work / _LOCK).unlink()
                    for folder in [work, *created]:
                        folder.rmdir()


def swap(work: Path, moves: Sequence[Move]) -> None:
    """Do every (source, target) rename below the parent of `work`, or none."""
    names = [[str(path.relative_to(work.parent)) for path in move] for move in moves]
    draft = work / "moves.draft"
    draft.write_text(json.dumps(names), encoding="ascii")
    flush(draft)
    _patiently(lambda: draft.replace(work / _JOURNAL))
    try:
        for source, target in moves:
            rename(source, target)
    except BaseException:
        _roll_back(work)
        raise
    _patiently((work / _JOURNAL).unlink)


def rename(source: Path, target: Path) -> None:
    """Rename in one step; the error for a locked file says what to do."""
    try:
        _patiently(lambda: source.replace(target))
    except OSError as error:
        raise OSError(
            f"Cannot replace {source.name}: {error.strerror}. If it is open in QGIS or "
            "another program, close it and run again. Earlier results are kept."
        ) from error


def _patiently(action: Callable[[], object]) -> None:
    for pause_s in _RETRY_PAUSES_S:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause_s)
    action()


def flush(path: Path) -> None:
    """Force a file to disk; some file systems report a full disk only now."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def _locked(work: Path) -> Iterator[sqlite3.Connection]:
    # SQLite's lock works on every platform and ends with its process.
    try:
        lock = sqlite3.connect(work / _LOCK, timeout=0, isolation_level=None)
    except sqlite3.Error as error:
        raise OSError(f"Cannot write in {work.parent}: {error}.") from error
    with closing(lock):
        try:
            lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise _BusyError(
                    f"Cannot write in {work.parent}: another geolevee run is writing "
                    "there."
                ) from error
            raise OSError(f"Cannot write in {work.parent}: {error}.") from error
        yield lock


def _roll_back(work: Path) -> bool:
    """Undo the journal's moves, if it has one; safe to repeat after an interruption."""
    journal = work / _JOURNAL
    if not os.path.lexists(journal):
        return False
    for source, target in reversed(_read_journal(work)):
        if os.path.lexists(target) and not os.path.lexists(source):
            rename(target, source)
    _patiently(journal.unlink)
    return True


def _read_journal(work: Path) -> list[Move]:
    """Results may come from someone else, so no move may leave their folder."""
    folder = work.parent
    damaged = OSError(f"{work / _JOURNAL} is damaged; delete {work} and run again.")
    try:
        names = json.loads((work / _JOURNAL).read_text(encoding="ascii"))
        moves = [(folder / source, folder / target) for source, target in names]
    except (TypeError, ValueError) as error:
        raise damaged from error
    places = [work, *(path.parent for move in moves for path in move)]
    if not all(place.resolve().is_relative_to(folder.resolve()) for place in places):
        raise damaged
    return moves


def _empty(work: Path) -> None:
    for path in work.iterdir():
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        elif path.name != _LOCK:
            _patiently(path.unlink)
