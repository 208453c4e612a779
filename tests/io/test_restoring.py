"""Readers that meet a half-finished replacement of results."""

import json
import os
import threading
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

from geolevee.errors import GeoleveeWarning
from geolevee.io.archives import iter_files
from geolevee.io.example import example_path
from geolevee.io.local_files import local_path
from geolevee.io.output import swap
from geolevee.io.output.checksums import checksum
from geolevee.io.output.geopackage import read_metadata, write_geopackage
from geolevee.io.output.staging import staged_file, staged_folder
from geolevee.io.text import read_text

NAMES = ["a.gpkg", "b.toml"]
READERS = {
    "geopackage": lambda folder: read_metadata(folder / "a.gpkg", kind="test")["age"],
    "text": lambda folder: read_text(folder / "b.toml"),
    "layer or raster": lambda folder: local_path(folder / "b.toml").read_text(),
    "folder": lambda folder: list(iter_files(folder))[1].source.read_text(),
}


class Killed(BaseException):
    pass


def publish(folder, age):
    with staged_folder(folder, overwrite=True, owned=NAMES) as staged:
        table = {"rows": pd.DataFrame({"a": [1]})}
        write_geopackage(staged / "a.gpkg", table, kind="test", metadata={"age": age})
        (staged / "b.toml").write_text(age)


@contextmanager
def killed_after(renames):
    """No rename works after these, so the run cannot undo them either."""
    rename, done = swap.rename, []

    def dying(source, target):
        if len(done) == renames:
            raise Killed
        done.append(rename(source, target))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(swap, "rename", dying)
        with pytest.raises(Killed):
            yield


@pytest.mark.parametrize("renames", range(1, 6))
@pytest.mark.parametrize("reader", READERS)
def test_a_reader_puts_back_all_the_earlier_results(tmp_path, reader, renames):
    publish(tmp_path, "old")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with killed_after(renames):
        publish(tmp_path, "new")
    with pytest.warns(GeoleveeWarning, match="put back"):
        assert READERS[reader](tmp_path) == "old"
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_single_file_is_put_back(tmp_path):
    path = tmp_path / "vs30.csv"
    path.write_text("old")
    (tmp_path / "vs30.csv.aux.xml").write_text("old")
    with killed_after(2), staged_file(path, overwrite=True) as staged:
        staged.write_text("new")
    assert not path.exists()
    with pytest.warns(GeoleveeWarning, match="put back"):
        assert read_text(path) == "old"


def test_a_live_swap_is_waited_for_and_left_alone(tmp_path, monkeypatch):
    publish(tmp_path, "old")
    rename, paused, resume = swap.rename, threading.Event(), threading.Event()

    def pausing(source, target):
        rename(source, target)
        paused.set()
        resume.wait(30)

    monkeypatch.setattr(swap, "rename", pausing)
    writer = threading.Thread(target=publish, args=(tmp_path, "new"))
    writer.start()
    assert paused.wait(30)
    with monkeypatch.context() as patch:
        patch.setattr(swap, "_WAIT_S", 0.1)
        with pytest.raises(OSError, match="another geolevee run"):
            read_text(tmp_path / "b.toml")
    threading.Timer(0.1, resume.set).start()
    assert [read(tmp_path) for read in READERS.values()] == ["new"] * len(READERS)
    writer.join()


@pytest.mark.parametrize("read", [checksum, READERS["folder"]])
def test_a_folder_is_read_while_its_staging_folder_goes(tmp_path, monkeypatch, read):
    publish(tmp_path, "old")
    expected, scan = read(tmp_path), os.scandir
    (staging := tmp_path / ".staging").mkdir()

    def after_its_removal(path):
        if Path(path) == staging:
            staging.rmdir()
        return scan(path)

    monkeypatch.setattr(os, "scandir", after_its_removal)
    assert read(tmp_path) == expected


@pytest.mark.parametrize("journal", ["[[", json.dumps([["taken", "../outside"]])])
def test_a_damaged_journal_moves_nothing(tmp_path, journal):
    work = swap.folder_workspace(tmp_path / "out")
    work.mkdir(parents=True)
    (work / "moves.json").write_text(journal)
    (tmp_path / "outside").write_text("mine")
    with pytest.raises(OSError, match="is damaged; delete"):
        read_text(tmp_path / "out" / "b.toml")
    assert (tmp_path / "outside").read_text() == "mine"


def test_simulate_draws_from_the_earlier_results(tmp_path, run_geolevee):
    out = tmp_path / "out"
    shake = ["shake", "--event", example_path("event.json"), "--im", "pgv", "-o", out]
    shake += ["--stations", example_path("stations.csv"), "--no-raster", "--no-report"]
    shake += ["--levees", example_path("levees.geojson"), "--spacing", 5000]
    run_geolevee(*shake, "--vs30", 200)
    run_geolevee("simulate", out, "-o", tmp_path / "before.csv")
    with killed_after(3):
        run_geolevee(*shake, "--vs30", 500, "--overwrite")
    assert not (out / "shaking.gpkg").exists()
    run = run_geolevee("simulate", out, "-o", tmp_path / "after.csv")
    assert "put back" in run.output
    assert read_text(tmp_path / "after.csv") == read_text(tmp_path / "before.csv")
