"""Windows's limits, imitated."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from geolevee import parallel
from geolevee.io.example import example_path
from geolevee.io.output import swap
from geolevee.io.output.staging import staged_folder


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 128)])
def test_windows_gets_at_most_61_processes(monkeypatch, platform, expected):
    counts = []

    def pool(count, *_, **__):
        counts.append(count)
        return parallel.ThreadPoolExecutor(1)

    monkeypatch.setattr(parallel, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(parallel, "sys", type("System", (), {"platform": platform}))
    assert list(parallel.Workers(128).map(abs, [-1, -2], processes=True)) == [1, 2]
    assert counts == [expected]


def test_a_scanners_brief_lock_on_every_file_loses_nothing(monkeypatch, tmp_path):
    refusals, replace = {}, Path.replace

    def scanned(source, target):
        refusals[source] = refusals.get(source, 0) + 1
        if refusals[source] <= 3:
            raise PermissionError(13, "Used by another process")
        return replace(source, target)

    with staged_folder(tmp_path, overwrite=False, owned=["a.txt"]) as staged:
        (staged / "a.txt").write_text("old")
    monkeypatch.setattr(Path, "replace", scanned)
    monkeypatch.setattr(swap.time, "sleep", lambda _: None)
    with staged_folder(tmp_path, overwrite=True, owned=["a.txt"]) as staged:
        (staged / "a.txt").write_text("new")
    assert [path.read_text() for path in tmp_path.glob("[!.]*")] == ["new"]
    assert set(refusals.values()) == {4}


def test_a_japanese_name_is_printed_under_cp1252(tmp_path):
    levees = json.loads(example_path("levees.geojson").read_text("utf-8"))
    for number, feature in enumerate(levees["features"]):
        feature["properties"]["name"] = f"堤{number}"
    (tmp_path / "levees.geojson").write_text(json.dumps(levees))
    options = "--vs30=300 --method=model --spacing=2000 --no-raster --no-report"
    command = [sys.executable, "-m", "geolevee", "shake", *options.split()]
    command += ["--event", example_path("event.json"), "--levee-id=name"]
    command += ["--levees", tmp_path / "levees.geojson", "-o", tmp_path / "out"]
    variables = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, env=variables, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert rb"\u5824" in done.stdout
