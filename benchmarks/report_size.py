"""The size of the reports for 100,000 segments of synthetic, winding levees.

python benchmarks/report_size.py [folder]
"""

import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import geolevee as gl
from geolevee.io.example import example_path


def winding_levees():
    """100 lines of 50 km, with a vertex every 10 m."""
    generator, lines = np.random.default_rng(0), []
    for number in range(100):
        heading = 0.9 * np.sin(generator.normal(0.1, 0.1, 5000).cumsum())
        steps = 10 * np.column_stack([np.cos(heading), np.sin(heading)])
        lines.append(steps.cumsum(axis=0) + np.array([590e3, 4080e3 + 600 * number]))
    vs30 = generator.uniform(160, 400, 100)
    return gpd.GeoDataFrame(
        {"vs30": vs30}, geometry=shapely.linestrings(lines), crs=32610
    )


def weigh(folder):
    shaking = gl.shake(
        event=example_path("event.json"),
        stations=example_path("stations.csv"),
        levees=winding_levees(),
        im="pga,pgv,sa0.3,sa1.0",
    )
    shaking.save(folder / "out")
    gl.assess_damage(shaking, threshold="pgv=40", realisations=100).save(
        folder / "risk"
    )
    print(f"{len(shaking.segments):,} segments")
    for path in sorted(folder.glob("*/report.html")):
        print(f"{path.parent.name}: {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        weigh(Path(sys.argv[1] if sys.argv[1:] else scratch))
