"""Time whole `geolevee shake` processes at national scale, and PyKrige beside them.

    python benchmarks/whole_runs.py DATA [grid] [levees] [stations] [sea]

DATA holds events/2007-chuetsu-oki. The Vs30 raster, the levees and the 5,000
stations are synthetic. Times are by the clock, start-up included; each is the best
of three. With `--release DIR`, the levee runs alternate with those of that checkout.
Needs a POSIX system, for the peak memory of a child process.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from pykrige.ok import OrdinaryKriging
from scipy.ndimage import gaussian_filter

import geolevee as gl
from geolevee.io.output.geotiff import GeoTiff, read_overview, write_geotiffs

# A square of about 500 km, so that 250 m cells number 4 million.
BOUNDS = (135.95, 35.3, 141.35, 39.75)
RASTER_CELL_DEGREES = 1 / 480
# pip compiles what it installs. A checkout may be unable to keep its bytecode.
BYTECODE = tempfile.TemporaryDirectory()


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    summary: dict

    @property
    def cells(self):
        return self.summary["grid"]["rows"] * self.summary["grid"]["columns"]

    def __str__(self):
        return f"{self.seconds:6.2f} s, peak {self.peak_mb:5,.0f} MB"


def run_once(arguments, checkout=None):
    # A fresh launcher, since a child inherits its parent's peak memory on Linux.
    launcher = (
        "import os, subprocess, sys, time; start = time.perf_counter();"
        "child = subprocess.Popen(sys.argv[1:], stderr=subprocess.DEVNULL);"
        "_, status, usage = os.wait4(child.pid, 0); assert status == 0;"
        "print(time.perf_counter() - start, usage.ru_maxrss / 1024, file=sys.stderr)"
    )
    command = [sys.executable, "-m", "geolevee", "shake", *map(str, arguments)]
    settings = {"PYTHONPYCACHEPREFIX": BYTECODE.name, "PYTHONDONTWRITEBYTECODE": ""}
    done = subprocess.run(
        [sys.executable, "-c", launcher, *command],
        capture_output=True,
        check=True,
        cwd=checkout,  # `python -m` looks here first
        env=os.environ | settings,
    )
    return Run(*map(float, done.stderr.split()), json.loads(done.stdout))


def shake_arguments(event, work, *options, stations=None):
    return [
        *("--event", event / "event.json", "--im", "pga", "--no-report", "--json"),
        *("--stations", stations or event / "stations.csv"),
        *("-o", work / "out", "--overwrite", *options),
    ]


def shake(event, work, *options, stations=None):
    arguments = shake_arguments(event, work, *options, stations=stations)
    return min((run_once(arguments) for _ in range(3)), key=lambda run: run.seconds)


def write_vs30(path, *, land_share=1.0):
    """Patchy at the scale of a few km and speckled cell by cell, as real maps are."""
    generator = np.random.default_rng(0)
    noise = generator.normal(size=(2, 2640, 3360)).astype("float32")
    patches = gaussian_filter(noise[0], 8)
    vs30 = (380 * np.exp(0.4 * patches / patches.std() + 0.1 * noise[1])).clip(
        120, 1400
    )
    vs30[:, round(3360 * land_share) :] = np.nan
    cell = RASTER_CELL_DEGREES
    with rasterio.open(
        path,
        "w",
        **{"height": 2640, "width": 3360, "count": 1, "dtype": "float32"},
        crs="EPSG:4326",
        transform=rasterio.Affine(cell, 0, 135.2, 0, -cell, 40.3),
        nodata=np.nan,
        tiled=True,
    ) as raster:
        raster.write(vs30, 1)
    return path


def pykrige_seconds(event, cells):
    """Its fastest backend, on the same stations' residuals, with a given variogram."""
    stations = gl.read_stations(event / "stations.csv")
    used = gl.fit(gl.read_event(event / "event.json"), stations).stations
    used = used[used.pga_used].to_crs(32654).drop_duplicates("geometry")
    x_km, y_km = used.geometry.x / 1000, used.geometry.y / 1000
    side = round(cells**0.5)
    axis_km = np.linspace(-250, 250, side)
    grid = np.meshgrid(x_km.median() + axis_km, y_km.median() + axis_km)
    # Batches bound its memory, and cost it no time.
    batches = (np.array_split(axis.ravel(), cells // 50_000) for axis in grid)
    start = time.perf_counter()
    parameters = {"psill": 0.161, "range": 28.3, "nugget": 0.068}
    kriging = OrdinaryKriging(x_km, y_km, used.pga_residual, "exponential", parameters)
    for batch in zip(*batches, strict=True):
        kriging.execute("points", *batch, backend="C", n_closest_points=32)
    return time.perf_counter() - start


def writing_seconds(folder):
    """To write a run's GeoTIFFs again from memory: no run can take less."""
    paths, files, bands = sorted(folder.glob("*.tif")), [], []
    for path in paths:
        with rasterio.open(path) as raster:
            units = dict(zip(raster.descriptions, raster.units, strict=True))
            files.append(GeoTiff(folder.parent / f"again-{path.name}", units))
            bands += list(raster.read())
    values = np.array(bands)
    layout = read_overview(paths[0], most_cells=bands[0].size).grid
    tiles = [
        (tile, values[:, tile.row :, tile.column :][:, : tile.height, : tile.width])
        for tile in layout.tiles()
    ]
    work = partial(write_geotiffs, files, layout, tiles)
    return min(timeit.repeat(work, number=1, repeat=3))


def on_grid(vs30):
    return ["--vs30", vs30, "--bounds", ",".join(map(str, BOUNDS))]


def grid(event, work):
    options = on_grid(write_vs30(work / "vs30.tif"))
    small = shake(event, work, *options)
    print(f"{small.cells:>11,} cells: {small}")
    rasters = {p.name: p.stat().st_size >> 20 for p in (work / "out").glob("*.tif")}
    print(f"  writing {rasters} MB from memory: {writing_seconds(work / 'out'):.2f} s")
    rival_s = pykrige_seconds(event, small.cells)
    print(f"  PyKrige's kriging alone: {rival_s:.1f} s, {rival_s / small.seconds:.1f}x")
    alone = shake(event, work, *options, "--intensity", "none")
    print(f"  --intensity none: {alone}; PyKrige {rival_s / alone.seconds:.1f}x")
    both = shake(event, work, *options, "--im", "pga,pgv")
    print(f"  PGA and PGV together: {both}, {both.seconds / small.seconds:.2f}x")
    options += ["--cell", 250 / 10**0.5]
    large = shake(event, work, *options)
    print(f"{large.cells:>11,} cells: {large}, {large.seconds / small.seconds:.1f}x")
    single = shake(event, work, *options, "--jobs", 1)
    ratio = single.seconds / large.seconds
    print(f"  --jobs 1: {single}; {os.cpu_count()} cores are {ratio:.2f}x as fast")


def sea(event, work):
    for land_share in (1.0, 0.3):
        vs30 = write_vs30(work / "vs30.tif", land_share=land_share)
        run = shake(event, work, *on_grid(vs30), "--cell", 100)
        print(f"{run.cells:>11,} cells, map {land_share:.0%} land: {run}")


def levees(event, work, release=None):
    vs30, runs = write_vs30(work / "vs30.tif"), []
    for count in (500, 5000):
        generator = np.random.default_rng(count)
        starts = generator.uniform(BOUNDS[:2], BOUNDS[2:], (count, 1, 2))
        heading = generator.normal(0, 0.3, (count, 50)).cumsum(axis=1)
        steps = 0.00203 * np.stack([1.12 * np.cos(heading), 0.9 * np.sin(heading)], -1)
        lines = shapely.linestrings(starts + steps.cumsum(axis=1))
        path = work / f"levees{count}.gpkg"
        gpd.GeoDataFrame(geometry=lines, crs=4326).to_file(path)
        options = ["--levees", path, "--vs30", vs30, "--no-raster"]
        found = {None: [], release: []}
        for checkout in list(found) * 3:
            shutil.rmtree(work / "out", ignore_errors=True)
            arguments = shake_arguments(event, work, *options)
            found[checkout].append(run_once(arguments, checkout))
        best = {key: min(each, key=lambda run: run[0]) for key, each in found.items()}
        runs.append(best[None])
        samples, growth = runs[-1].summary["rows"]["points"], runs[-1][0] / runs[0][0]
        print(f"{samples:>11,} levee samples: {runs[-1]}, {growth:.1f}x")
        if release:
            share = runs[-1].seconds / best[release].seconds
            print(f"  the release: {best[release]}; ours takes {share:.2f} of its time")


def stations(event, work):
    generator = np.random.default_rng(1)
    lon, lat = generator.uniform((136.6, 35.9), (140.6, 39.1), (5000, 2)).T
    vs30 = generator.uniform(180, 800, 5000)
    places = gpd.GeoDataFrame(
        {"vs30": vs30}, geometry=shapely.points(lon, lat), crs=4326
    )
    model = gl.fit(gl.read_event(event / "event.json")).at(places).pga
    scatter = 0.4 * np.sin(4 * lon) * np.cos(5 * lat) + generator.normal(0, 0.35, 5000)
    table = {"lon": lon, "lat": lat, "vs30": vs30, "pga": model * np.exp(scatter)}
    pd.DataFrame(table).to_csv(work / "stations.csv", index_label="station")
    options = on_grid(write_vs30(work / "vs30.tif"))
    run = shake(event, work, *options, stations=work / "stations.csv")
    used = run.summary["measures"]["pga"]["stations_used"]
    print(f"{used:>11,} stations, {run.cells:,} cells: {run}")


def main():
    parts = {part.__name__: part for part in (grid, levees, stations, sea)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--release", type=Path, metavar="DIR")
    arguments = parser.parse_args()
    if arguments.release and not (arguments.release / "geolevee").is_dir():
        parser.error(f"{arguments.release} is not a checkout of geolevee")
    parts["levees"] = partial(levees, release=arguments.release)
    event = arguments.data.absolute() / "events" / "2007-chuetsu-oki"
    for name in arguments.parts:
        with tempfile.TemporaryDirectory() as work:
            parts[name](event, Path(work))


if __name__ == "__main__":
    main()
