"""Whatever stops a run, earlier results stay whole and the next run succeeds."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from geolevee.io.example import example_path

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

SHAKE = [
    *("shake", "--event", example_path("event.json"), "--im", "pga", "--overwrite"),
    *("--stations", example_path("stations.csv"), "--method", "shakemap"),
    *("--levees", example_path("levees.geojson"), "--spacing", 1000, "--cell", 2000),
]
KILL_AFTER = """
import importlib, os, signal
module = importlib.import_module("geolevee.{module}")
stage = module.{function}
def last_stage(*arguments, **options):
    stage(*arguments, **options)
    os.kill(os.getpid(), signal.SIGKILL)
module.{function} = last_stage
"""
LIMIT_FILES = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))
"""


def results(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, run_geolevee):
    folder = tmp_path_factory.mktemp("first")
    run_geolevee(*SHAKE, "--vs30", 200, "--no-report", "-o", folder)
    return folder


@pytest.fixture
def output(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "out")


def run_after(preamble, output, *options):
    program = f"{preamble}\nfrom geolevee.cli.main import main\nmain()"
    arguments = map(str, [*SHAKE, "--vs30", 400, "-o", output, *options])
    command = [sys.executable, "-B", "-c", program, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def assert_whole_then_replaced(output, first_run, run_geolevee):
    assert results(output) == results(first_run)
    run_geolevee(*SHAKE, "--vs30", 400, "--no-report", "-o", output)
    assert results(output)["pga.tif"] != results(first_run)["pga.tif"]
    assert {p.name for p in output.iterdir()} == {p.name for p in first_run.iterdir()}


@pytest.mark.parametrize(
    ("module", "function"),
    [
        ("shaking.network_fit", "fit_network"),
        ("shaking.estimates.rasters", "_estimate_tile"),
        ("shaking.results.writing", "write_grids"),
        ("io.output.geopackage", "_write_layer"),
        ("shaking.results.summary", "summarise"),
    ],
)
def test_killed_at_each_stage(output, first_run, run_geolevee, module, function):
    report = "--report" if function == "summarise" else "--no-report"
    run = run_after(KILL_AFTER.format(module=module, function=function), output, report)
    assert run.returncode == -signal.SIGKILL, run.stderr
    assert_whole_then_replaced(output, first_run, run_geolevee)


@pytest.mark.parametrize("size", [4_000, 100_000])
def test_the_disk_fills(output, first_run, run_geolevee, size):
    run = run_after(LIMIT_FILES.format(size=size), output, "--no-report")
    assert run.returncode == 1
    assert "Error: " in run.stderr
    assert "Traceback" not in run.stderr
    assert_whole_then_replaced(output, first_run, run_geolevee)


def test_the_old_geopackage_is_locked(output, first_run, run_geolevee, monkeypatch):
    """Windows refuses to move a file that QGIS has open."""

    def locking(move):
        def guarded(source, target, **options):
            if output / "shaking.gpkg" in (type(output)(source), type(output)(target)):
                raise PermissionError(13, "The file is in use", str(source))
            return move(source, target, **options)

        return guarded

    with monkeypatch.context() as patch:
        for name in ("replace", "rename"):
            patch.setattr(os, name, locking(getattr(os, name)))
        options = ["--vs30", 400, "--no-report", "-o", output]
        assert "QGIS" in run_geolevee(*SHAKE, *options, exit_code=1).stderr
    assert_whole_then_replaced(output, first_run, run_geolevee)
