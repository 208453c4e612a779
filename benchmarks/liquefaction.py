"""Speed and memory of the liquefaction screen, on synthetic logs.

    python benchmarks/liquefaction.py

The rival for cone soundings is liquepy. Both start from readings in memory, and end
with PL. The borings run in a process of their own, from a CSV file to the saved
result, which needs Linux or macOS for the peak memory.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import geolevee as gl
from geolevee.ground.boring import Boring, Sounding

BORINGS, SOUNDINGS = 10_000, 100
PGA, MAGNITUDE, WATER_M = 0.3, 7.0, 1.5


def write_borings(path: Path) -> gpd.GeoDataFrame:
    """Logs of 20 tests, every 100 m along the ten levees that are returned."""
    generator = np.random.default_rng(0)
    boring, top_m = np.divmod(np.arange(20 * BORINGS), 20)
    levee, step = np.divmod(boring, BORINGS // 10)
    soils = ["sand", "silty sand", "silt", "clay", "gravel"]
    columns = {
        "boring": boring,
        "lon": (139 + levee / 10).round(5),
        "lat": (36 + step * 0.0009).round(5),
        "water_depth_m": WATER_M,
        "top_m": top_m,
        "bottom_m": top_m + 1,
        "soil": generator.choice(soils, len(boring) // 4).repeat(4),
        "n_value": generator.integers(1, 30, len(boring)),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    lines = [[(139 + n / 10, 36), (139 + n / 10, 36.9)] for n in range(10)]
    return gpd.GeoDataFrame(geometry=shapely.linestrings(lines), crs=4326)


def screen_borings(path: Path, levees: gpd.GeoDataFrame) -> str:
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    result = gl.screen_liquefaction(
        borings=path, levees=levees, pga=PGA, pga_sigma=0.4, tectonic_type="interface"
    )
    result.save(path.with_name("out"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return (
        f"{result.borings['pl'].count():,} borings and {len(result.segments):,} "
        f"segments: {time.perf_counter() - start:.0f} s, {peak_mb:.0f} MB at the peak"
    )


def sounding(generator: np.random.Generator) -> Sounding:
    """A reading every 2 cm, in strata of 1 m."""
    depth_m = np.arange(1, 1001) / 50
    qc_mpa = generator.lognormal(1.5, 0.6, 20).repeat(50)
    qc_mpa *= generator.lognormal(0, 0.1, 1000)
    fs_kpa = qc_mpa * generator.uniform(3, 35, 20).repeat(50)
    return Sounding(depth_m, qc_mpa, fs_kpa, np.zeros(1000))


def compare_soundings() -> str:
    import liquepy

    generator = np.random.default_rng(0)
    soundings = [sounding(generator) for _ in range(SOUNDINGS)]
    logs = [
        Boring(str(number), water_depth_m=WATER_M, sounding=one)
        for number, one in enumerate(soundings)
    ]
    gl.screen_liquefaction(borings=logs[0], pga=PGA, magnitude=MAGNITUDE)  # imports
    start = time.process_time()
    ours = gl.screen_liquefaction(borings=logs, pga=PGA, magnitude=MAGNITUDE)
    middle, theirs = time.process_time(), []
    for one in soundings:
        readings = one.depth_m, 1000 * one.qc_mpa, one.fs_kpa, one.u2_kpa
        cpt = liquepy.field.CPT(*readings, WATER_M, a_ratio=0.8)
        found = liquepy.trigger.run_bi2014(cpt, pga=PGA, m_w=MAGNITUDE)
        # Its own calc_lpi averages FS across the boundaries between sand and clay.
        shortfall = np.maximum(1 - found.factor_of_safety, 0)
        theirs.append(shortfall @ (10 - one.depth_m / 2) / 50)
    ratio = (time.process_time() - middle) / (middle - start)
    difference = np.abs(ours.borings["pl"] - theirs)
    return (
        f"{SOUNDINGS} soundings of 1,000 readings: {ratio:.0f} times as fast as "
        f"liquepy. PL averages {np.mean(theirs):.1f}, and differs by at most "
        f"{difference.max():.2f}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "borings.csv")
        spawn = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(1, mp_context=spawn) as pool:
            print(pool.submit(screen_borings, table, write_borings(table)).result())
    print(compare_soundings())
