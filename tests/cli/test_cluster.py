"""`--scheduler`, on a real Dask cluster on loopback."""

import os
import signal
import socket

import dask
import pandas as pd
import pytest
from distributed import LocalCluster

from geolevee import cluster as geolevee_cluster
from geolevee.io.example import example_path
from geolevee.io.output.geopackage import layer_names, read_layer
from geolevee.progress import listening

SHAKE = [
    *("shake", "--event", example_path("event.json"), "--im", "pga", "--no-report"),
    *("--stations", example_path("stations.csv"), "--vs30", example_path("vs30.tif")),
    *("--bounds", "-122.55,36.7,-121.4,37.85", "--cell", 80, "--quiet"),
]


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        # By default Dask goes on calling a killed worker for 30 s.
        dask.config.set({"distributed.comm.timeouts.connect": "4s"}),
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as started,
    ):
        yield started


def test_a_grid_is_identical_with_a_worker_killed_mid_run(
    cluster, run_geolevee, tmp_path
):
    victim, killed_at = next(iter(cluster.workers.values())).pid, []

    def kill_once(label, done, total):
        if "grid" in label and done == 2:
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            killed_at.append(done / total)

    run_geolevee(*SHAKE, "-o", tmp_path / "here")
    with listening(kill_once):
        run_geolevee(
            *SHAKE, "-o", tmp_path / "there", "--scheduler", cluster.scheduler_address
        )
    assert 0 < killed_at[0] < 0.5
    assert cluster.scheduler.n_tasks >= 2 / killed_at[0]
    for file in ("pga.tif", "mmi.tif"):
        here, there = (tmp_path / name / file for name in ("here", "there"))
        assert here.read_bytes() == there.read_bytes()


@pytest.mark.parametrize("method", ["model", "direct", "residual", "shakemap"])
def test_the_other_methods_grids_are_identical(cluster, run_geolevee, tmp_path, method):
    arguments = [*SHAKE, "--method", method, "--bounds", "-122.2,37,-121.6,37.1"]
    run_geolevee(*arguments, "-o", tmp_path / "here")
    there = ["-o", tmp_path / "there", "--scheduler", cluster.scheduler_address]
    run_geolevee(*arguments, *there)
    here, there = (tmp_path / name / "pga.tif" for name in ("here", "there"))
    assert here.read_bytes() == there.read_bytes()


def test_site_response_is_identical(cluster, run_geolevee, tmp_path):
    example = example_path("spectra")
    command = [
        *("transfer", "--borings", example / "borings.csv", "--no-report"),
        *("--motions", example / "motions.csv", "--no-raster"),
    ]
    before = cluster.scheduler.n_tasks
    run_geolevee(*command, "-o", tmp_path / "here", "--jobs", 1)
    run_geolevee(
        *command, "-o", tmp_path / "there", "--scheduler", cluster.scheduler_address
    )
    assert cluster.scheduler.n_tasks > before
    here, there = (tmp_path / name / "transfer.gpkg" for name in ("here", "there"))
    for name in layer_names(here):
        tables = (read_layer(path, name) for path in (here, there))
        pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_a_scheduler_that_does_not_answer(run_geolevee, tmp_path, monkeypatch):
    monkeypatch.setattr(geolevee_cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = run_geolevee(
            *SHAKE, "-o", tmp_path, "--scheduler", address, exit_code=2
        )
    assert "No Dask scheduler answers" in result.stderr
