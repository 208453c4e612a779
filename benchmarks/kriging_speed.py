"""Time the kriging core beside PyKrige, GSTools and R gstat, each on one thread.

Synthetic data: 1,000 stations in a 400 km square, mean and variance on a grid
of 100 m cells, and at scattered points. Every time includes set-up from the stations.
The programs take turns, so that a machine whose speed drifts favours none; each figure
is the median of the rounds.

With `--release DIR`, only scattered points are timed, here and in that checkout.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import argparse
import itertools
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from geolevee.geo.grid import TILE_CELLS
from geolevee.kriging.covariance import Covariance, Structure
from geolevee.kriging.solver import Kriging
from geolevee.kriging.targets import Targets
from geolevee.parallel import Workers
from geolevee.sphere import cartesian_km

NUGGET, SILL, LENGTH_KM = 0.068, 0.161, 9.44
COVARIANCE = Covariance(NUGGET, (Structure(SILL, LENGTH_KM),))
ROUNDS = 7
KM_PER_DEGREE = 111.195
GSTAT = f"""
suppressMessages(library(gstat))
stations <- read.csv("stations.csv"); targets <- read.csv("targets.csv")
model <- vgm({SILL}, "Exp", {LENGTH_KM}, {NUGGET})
cat(system.time(krige(z ~ 1, ~x + y, stations, targets, model, nmax = 32,
                      debug.level = 0))[["elapsed"]])
"""


def make_stations():
    generator = np.random.default_rng(1)
    x_km, y_km = generator.uniform(-200, 200, (2, 1000))
    points_km = cartesian_km(x_km / KM_PER_DEGREE, y_km / KM_PER_DEGREE)
    matrix = COVARIANCE.between(points_km, points_km) + NUGGET * np.eye(1000)
    return x_km, y_km, np.linalg.cholesky(matrix) @ generator.normal(size=1000)


def make_grid(side):
    axis_km = np.linspace(-200, 200, side)
    return np.meshgrid(axis_km, axis_km)


def as_tiles(grid):
    """In degrees, and in the size that `shake` makes them."""
    starts = range(0, len(grid[0]), TILE_CELLS)
    sides = [slice(start, start + TILE_CELLS) for start in starts]
    blocks = itertools.product(sides, sides)
    return [[axis[block] / KM_PER_DEGREE for axis in grid] for block in blocks]


def as_cells(lon, lat):
    # Imported here, so that the scattered figure can be had from an older geolevee.
    from geolevee.kriging.lattice import Cells

    return Cells(lon, lat, np.ones(lon.shape, bool))


def estimates(stations, tiles, make_targets, *, tiled=True):
    x_km, y_km, values = stations
    lon, lat = x_km / KM_PER_DEGREE, y_km / KM_PER_DEGREE
    kriging = Kriging(lon, lat, values, COVARIANCE, drift=np.ones(len(values)))

    def estimate(tile):
        drift = np.ones(tile[0].size, np.float32)
        return kriging.predict(make_targets(*tile), drift=drift, tiled=tiled)

    return Workers(1).map(estimate, tiles)


def geolevee_seconds(make_targets, stations, grid):
    tiles = as_tiles(grid)
    start = time.process_time()
    for _ in estimates(stations, tiles, make_targets):
        pass
    return time.process_time() - start


def run_pykrige(stations, grid):
    from pykrige.ok import OrdinaryKriging

    parameters = {"psill": SILL, "range": 3 * LENGTH_KM, "nugget": NUGGET}
    kriging = OrdinaryKriging(*stations, "exponential", parameters)
    x_km, y_km = (axis.ravel() for axis in grid)
    kriging.execute("points", x_km, y_km, backend="C", n_closest_points=32)


def run_gstools(stations, grid):
    import gstools

    model = gstools.Exponential(dim=2, var=SILL, len_scale=LENGTH_KM, nugget=NUGGET)
    kriging = gstools.krige.Ordinary(model, stations[:2], stations[2])
    kriging([axis.ravel() for axis in grid], chunk_size=2000)


def gstat_seconds(stations, grid):
    with tempfile.TemporaryDirectory() as folder:
        for name, header, columns in [
            ("stations.csv", "x,y,z", stations),
            ("targets.csv", "x,y", [axis.ravel() for axis in grid]),
        ]:
            table = np.column_stack(columns)
            path = Path(folder, name)
            np.savetxt(path, table, delimiter=",", header=header, comments="")
        return float(subprocess.check_output(["Rscript", "-e", GSTAT], cwd=folder))


def timed(run):
    def seconds(stations, grid):
        start = time.process_time()
        run(stations, grid)
        return time.process_time() - start

    return seconds


def largest_departures(stations, grid):
    """From dense kriging, in mean and sigma, over one tile of the grid."""
    tiles = as_tiles(grid)[27:28]
    (fast,), (dense,) = (
        estimates(stations, tiles, as_cells, tiled=tiled) for tiled in (True, False)
    )
    sigmas = np.sqrt([fast.variance, dense.variance])
    return np.abs(fast.mean - dense.mean).max(), np.ptp(sigmas, axis=0).max()


def scattered_rate():
    """Of a million random points, in compact blocks, once the libraries are loaded."""
    jitter_km = np.random.default_rng(2).uniform(-5, 5, (2, 1024, 1024))
    inputs = Targets, make_stations(), make_grid(1024) + jitter_km
    return 1024**2 / min(geolevee_seconds(*inputs) for _ in range(3))


def beside_release(release):
    def rate(checkout):
        code = f"import runpy; print(runpy.run_path({__file__!r})['scattered_rate']())"
        # `python -c` looks in its own folder first.
        return float(
            subprocess.check_output([sys.executable, "-c", code], cwd=checkout)
        )

    here = Path(__file__).parents[1]
    ours, theirs = np.array([[rate(here), rate(release)] for _ in range(ROUNDS)]).T
    print(f"Scattered points: {np.median(ours):,.0f} targets/s")
    print(f"  the release: {np.median(theirs):,.0f}; {np.median(ours / theirs):.2f}x")


def beside_rivals():
    stations, grid = make_stations(), make_grid(4001)
    programs = {
        "geolevee, 100 m cells": (partial(geolevee_seconds, as_cells), grid),
        "geolevee, 200 m as points": (
            partial(geolevee_seconds, Targets),
            make_grid(2000),
        ),
        "PyKrige, C, 32 neighbours": (timed(run_pykrige), make_grid(400)),
        "GSTools, all stations": (timed(run_gstools), make_grid(40)),
    }
    if shutil.which("Rscript"):
        programs["R gstat, 32 neighbours"] = (gstat_seconds, make_grid(200))
    rounds = [
        [grid[0].size / seconds(stations, grid) for seconds, grid in programs.values()]
        for _ in range(1 + ROUNDS)
    ]
    # The first round loads the libraries.
    rates = np.array(rounds[1:]).T
    for name, rate in zip(programs, rates, strict=True):
        ratio = np.median(rates[0] / rate)
        print(f"{name:26} {np.median(rate):10,.0f} targets/s; geolevee {ratio:,.0f}x")
    mean, sigma = largest_departures(stations, grid)
    print(f"Largest departure from dense kriging: mean {mean:.4f}, sigma {sigma:.4f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path)
    if release := parser.parse_args().release:
        beside_release(release)
    else:
        beside_rivals()
