"""CPU time to sample synthetic levees, write them, and look up Vs30.

    python benchmarks/levee_sampling.py

The rivals do less: shapely interpolates on the plane, and cuts no segments.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.transform import Affine

from geolevee.geo.levees import LeveeSamples, sample_levees
from geolevee.io.output.geopackage import write_geopackage
from geolevee.io.vs30.reader import open_vs30

VERTICES = 40
BLOCK_SIDE = 256


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def time_levees(count: int) -> LeveeSamples:
    generator = np.random.default_rng(0)
    steps = generator.normal(35, 15, (count, VERTICES, 2))
    starts = generator.uniform(-9e4, 9e4, (count, 1, 2))
    lines = shapely.linestrings(starts + steps.cumsum(axis=1))
    levees = gpd.GeoDataFrame(geometry=lines, crs=6677)
    start = time.process_time()
    samples = sample_levees(levees, spacing_m=50)
    sampling_s = time.process_time() - start
    layers_s = cpu_seconds(samples.points) + cpu_seconds(samples.segments)
    rival_s = cpu_seconds(
        lambda: shapely.line_interpolate_point(
            lines[samples.levee_row], samples.chainage_m
        )
    )
    print(
        f"{count:6,} levees, {len(samples):9,} samples: {sampling_s:.2f} s "
        f"({sampling_s / rival_s:.2f} of shapely), and {layers_s:.2f} s for the layers"
    )
    return samples


def time_writing(samples: LeveeSamples, path: Path) -> None:
    """Segments with as many numbers as `shake` gives them for one measure."""
    values = np.random.default_rng(0).random((11, len(samples.segment_start)))
    fields = samples.segment_fields(**{f"f{at}": one for at, one in enumerate(values)})
    light = samples.light_segments(fields)
    ours_s, rival_s = (
        cpu_seconds(partial(write_geopackage, path, {"segments": layer}, kind="speed"))
        for layer in (light, light.frame())
    )
    print(f"Writing {len(fields):,} segments: {ours_s:.2f} s, GDAL {rival_s:.2f} s")


def time_lookup(path: Path) -> None:
    cells = np.random.default_rng(0).uniform(120, 800, (1, 2400, 2400))
    transform = Affine(1 / 480, 0, 137, 0, -1 / 480, 40)
    with rasterio.open(
        path, "w", "GTiff", 2400, 2400, 1, 4326, transform, "float32", tiled=True
    ) as raster:
        raster.write(cells)
    offsets = np.mgrid[:BLOCK_SIDE, :BLOCK_SIDE].reshape(2, -1) * 0.0023
    blocks = [
        np.add(offsets, [[137 + 0.6 * i], [35 + 0.6 * j]]) for i, j in np.ndindex(8, 8)
    ]
    at = partial(open_vs30(path).at, snap_water=False)
    seconds = sum(cpu_seconds(partial(at, *block)) for block in blocks)
    ours_ns = 1e9 * seconds / (len(blocks) * BLOCK_SIDE**2)
    with rasterio.open(path) as raster:
        places = blocks[0].T[:5000]
        rival_ns = 1e9 * cpu_seconds(lambda: list(raster.sample(places))) / len(places)
    print(f"Vs30: {ours_ns:.0f} ns a point, 1/{rival_ns / ours_ns:,.0f} of rasterio's")


if __name__ == "__main__":
    for levee_count in (2_400, 24_000):
        sampled = time_levees(levee_count)
    with tempfile.TemporaryDirectory() as folder:
        time_writing(sampled, Path(folder) / "levees.gpkg")
        time_lookup(Path(folder) / "vs30.tif")
