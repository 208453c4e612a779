import itertools
import subprocess
import sys
from pathlib import Path

import pytest

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.output.staging import MANIFEST, staged_file, staged_folder

OWNED = ["shaking.gpkg", "report.html", "pga.tif", "sa_*.tif", "sa_*.qml"]
OLD = {"shaking.gpkg": "old", "report.html": "old", "sa_1p0.tif": "old"}
NEW = {"shaking.gpkg": "new", "report.html": "new", "pga.tif": "new"}

# Dies without any cleaning up, just before its n-th rename.
KILLED_RUN = f"""
import itertools, os, pathlib, signal, sys
from geolevee.io.output.staging import staged_folder
count, replace = itertools.count(1), pathlib.Path.replace
def dying(source, target):
    if next(count) == int(sys.argv[2]):
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    return replace(source, target)
pathlib.Path.replace = dying
with staged_folder(sys.argv[1], overwrite=True, owned={OWNED}) as staged:
    for name, text in {NEW}.items():
        (staged / name).write_text(text)
"""


def put(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)


def publish(folder, files, *, overwrite=True, owned=OWNED, **options):
    with staged_folder(folder, overwrite=overwrite, owned=owned, **options) as staged:
        put(staged, files)


def contents(folder):
    return {
        path.name: path.read_text() if path.is_file() else "a folder"
        for path in folder.iterdir()
        if path.name != MANIFEST
    }


def test_existing_results_are_refused_on_entry(tmp_path):
    publish(tmp_path, {"sa_1p0.tif": "old"}, overwrite=False)
    with pytest.raises(InputError, match=r"sa_1p0\.tif.*--overwrite"):
        staged_folder(tmp_path, overwrite=False, owned=OWNED).__enter__()
    assert contents(tmp_path) == {"sa_1p0.tif": "old"}


def test_overwrite_removes_our_stale_files_and_no_others(tmp_path):
    theirs = {"sa_2p0.tif": "mine", "sa_2p0.tif.aux.xml": "mine", "notes.txt": "mine"}
    put(tmp_path, theirs)
    publish(tmp_path, OLD | {"sa_1p0.qml": "old"}, overwrite=False)
    sidecars = ["sa_1p0.tif.aux.xml", "shaking.gpkg-wal", "shaking.gpkg-shm"]
    put(tmp_path, dict.fromkeys(sidecars, "stale"))
    publish(tmp_path, NEW)
    assert contents(tmp_path) == NEW | theirs


def test_a_stale_file_that_the_user_changed_stays(tmp_path):
    publish(tmp_path, OLD)
    put(tmp_path, {"sa_1p0.tif": "own"})
    with pytest.warns(GeoleveeWarning, match=r"sa_1p0\.tif is kept"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == NEW | {"sa_1p0.tif": "own"}


def test_another_commands_results_are_kept(tmp_path):
    publish(tmp_path, OLD)
    damage = {"damage.gpkg": "risk", "report.html": "risk"}
    with pytest.raises(InputError, match=r"report\.html"):
        publish(tmp_path, damage, owned=list(damage), overwrite=False)
    with pytest.warns(GeoleveeWarning, match=r"kept as report\.1\.html"):
        publish(tmp_path, damage, owned=list(damage))
    publish(tmp_path, {"shaking.gpkg": "new"})
    assert contents(tmp_path) == damage | {
        "shaking.gpkg": "new",
        "report.1.html": "old",
    }


def test_an_input_is_neither_replaced_nor_removed(tmp_path):
    publish(tmp_path, OLD)
    with pytest.raises(InputError, match="is an input"):
        publish(tmp_path, NEW, inputs=[f"{tmp_path}/shaking.gpkg|layername=sites"])
    path = tmp_path / "report.html"
    with pytest.raises(InputError, match="is an input"):
        staged_file(path, overwrite=True, inputs=[path]).__enter__()
    with pytest.warns(GeoleveeWarning, match="is kept"):
        publish(tmp_path, NEW, inputs=[tmp_path / "sa_1p0.tif"])
    assert contents(tmp_path) == NEW | {"sa_1p0.tif": "old"}


def test_a_failed_run_leaves_nothing(tmp_path):
    with pytest.raises(FileNotFoundError):
        publish(tmp_path / "a" / "b", NEW | {"no/such/folder": ""})
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("locked", OLD)
def test_a_locked_file_rolls_the_swap_back(tmp_path, monkeypatch, locked):
    publish(tmp_path, OLD)
    replace = Path.replace

    def as_on_windows(source, target):
        if tmp_path / locked in (source, target):
            raise PermissionError(13, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr("geolevee.io.output.swap._RETRY_PAUSES_S", (0, 0))
    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(OSError, match=f"{locked}.*QGIS"):
        publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD
    monkeypatch.undo()
    publish(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_the_next_run_recovers_from_a_kill_at_any_rename(tmp_path):
    publish(tmp_path, OLD)
    for step in itertools.count(1):
        command = [sys.executable, "-c", KILLED_RUN, tmp_path, str(step)]
        if subprocess.run(command, timeout=60).returncode == 0:
            break
        with pytest.raises(InputError, match="--overwrite"):
            publish(tmp_path, NEW, overwrite=False)
        assert contents(tmp_path) == OLD
        assert step < 20
    assert step > len(OLD) + len(NEW)
    assert contents(tmp_path) == NEW


def test_two_runs_cannot_share_a_folder(tmp_path):
    with staged_folder(tmp_path, overwrite=True, owned=OWNED) as staged:
        put(staged, OLD)
        with pytest.raises(OSError, match="another geolevee run"):
            publish(tmp_path, NEW)
    assert contents(tmp_path) == OLD


def test_a_file_is_replaced_only_when_complete(tmp_path):
    path = tmp_path / "vs30.gpkg"
    with staged_file(path, overwrite=False) as staged:
        staged.write_text("old")
        assert not path.exists()
    with pytest.raises(InputError, match="--overwrite"):
        staged_file(path, overwrite=False).__enter__()
    put(tmp_path, {"vs30.gpkg-wal": "stale"})
    with staged_file(path, overwrite=True) as staged:
        staged.write_text("new")
        assert path.read_text() == "old"
    assert contents(tmp_path) == {"vs30.gpkg": "new"}


def test_files_and_folders_are_not_confused(tmp_path):
    put(tmp_path, {"file": ""})
    for folder in ("file", "file/below"):
        with pytest.raises(InputError, match="a file is in the way"):
            publish(tmp_path / folder, NEW)
    with pytest.raises(InputError, match="name a file"):
        staged_file(tmp_path, overwrite=True).__enter__()
