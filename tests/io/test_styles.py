import os
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

from geolevee.geo.grid import Grid
from geolevee.io.output import styles
from geolevee.io.output.geopackage import write_geopackage
from geolevee.io.output.geotiff import GeoTiff, write_geotiffs
from geolevee.io.output.styles import (
    CALM,
    NO_VALUE,
    STRONG,
    class_colours,
    class_labels,
    log_breaks,
)

RENDER_MAP = Path(__file__).parents[2] / "scripts" / "render_map.py"


@given(st.lists(st.floats(1e-12, 1e6), min_size=1), st.integers(1, 12))
def test_breaks_are_few_round_and_rising(values, most):
    breaks = log_breaks([*values, np.nan, 0], most=most)
    assert 1 <= len(breaks) <= most
    assert breaks == sorted({float(f"{value:.2g}") for value in breaks})
    assert 0.95 * min(values) <= breaks[0] <= breaks[-1] <= 1.05 * max(values)


def test_breaks_and_labels_of_known_cases():
    assert log_breaks([0.03, 0.8], most=5) == [0.05, 0.1, 0.2, 0.3, 0.5]
    assert log_breaks([np.nan]) == []
    assert class_labels([10, 20], "cm/s") == ["≤ 10 cm/s", "10 – 20 cm/s", "> 20 cm/s"]


@pytest.mark.parametrize("ramp", [STRONG, CALM])
def test_ramps_darken_steadily(ramp):
    rgb = np.array([list(bytes.fromhex(text[1:])) for text in class_colours(ramp, 9)])
    assert (np.diff((rgb / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]) < 0).all()


def test_users_text_stays_text():
    name = '<a b="c">&左岸'
    root = ElementTree.fromstring(styles.categorised("line", name, {name: "#ff0000"}))
    assert root.find(".//category").get("value") == name
    root = ElementTree.fromstring(styles.graduated("point", 'a"b', [], unit="\x07"))
    assert '("a""b",' in root.find("renderer-v2").get("attr")


def test_qgis_draws_each_class_and_nulls_in_their_colours(tmp_path):
    python, environment = (
        "/usr/bin/python3",
        {"PATH": os.defpath, "HOME": str(tmp_path)},
    )
    probe = [python, "-c", "import qgis"]
    if not Path(python).exists() or subprocess.run(probe, env=environment).returncode:
        pytest.skip("QGIS is not installed")
    values, breaks = np.array([0.05, 0.15, 9.0, np.nan]), [0.1, 0.2]
    grid = Grid(pyproj.CRS(32654), rasterio.Affine(100, 0, 0, 0, -100, 100), (1, 4))
    tiles = [(grid.tiles()[0], values.reshape(1, 1, 4))]
    write_geotiffs([GeoTiff(tmp_path / "pga.tif", {"median": "g"})], grid, tiles)
    (tmp_path / "pga.qml").write_text(styles.raster(breaks), encoding="utf-8")
    lines = [shapely.LineString([(x, 80), (x + 100, 80)]) for x in range(0, 400, 100)]
    segments = gpd.GeoDataFrame({"pga": values}, geometry=lines, crs=grid.crs)
    points = gpd.points_from_xy([50, 150], [50, 50])
    stations = gpd.GeoDataFrame({"used": [True, False]}, geometry=points, crs=grid.crs)
    write_geopackage(
        tmp_path / "shaking.gpkg",
        {"segments": segments, "stations": stations},
        kind="shaking",
        styles={
            "segments": styles.graduated("line", "pga", breaks),
            "stations": styles.stations("used"),
        },
    )
    command = [python, RENDER_MAP, tmp_path, tmp_path / "map.png", "--size", "400x100"]
    subprocess.run(command, env=environment, check=True, timeout=120)
    picture = np.rint(imread(tmp_path / "map.png")[..., :3] * 255).astype("uint8")

    def colours(row):
        return ["#" + bytes(pixel).hex() for pixel in picture[row, 50:400:100]]

    assert colours(20) == [*class_colours(STRONG, 3), NO_VALUE]
    assert colours(50)[:2] == ["#222222", "#ffffff"]
    assert colours(90) == [*class_colours(CALM, 3), "#ffffff"]
