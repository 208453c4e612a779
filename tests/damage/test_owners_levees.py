"""From levees as their owners hold them to the inspection list."""

import geopandas as gpd
import pandas as pd
import pytest

from geolevee.io.example import example_path

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")


def shake(run_geolevee, levees, folder, *options):
    return run_geolevee(
        *("shake", "--event", example_path("event.json"), "--im", "pgv"),
        *("--levees", levees, "--vs30", 200, "--no-raster", "--no-report"),
        *("-o", folder, *options),
    ).output


def test_lists_name_levees_and_keep_their_ids(run_geolevee, levees, tmp_path):
    levees[:2].assign(name=["甲川", None]).to_file(tmp_path / "levees.gpkg")
    shake(run_geolevee, tmp_path / "levees.gpkg", tmp_path / "out", "--spacing", 500)
    printed = run_geolevee(
        *("damage", tmp_path / "out", "--threshold", "pgv=1", "--reach", 100_000),
        *("--realisations", 100, "-o", tmp_path / "damage"),
    ).output
    assert "甲川, 0 to" in printed
    assert "甲川 (1)" in (tmp_path / "damage/report.html").read_text("utf-8")
    listed = pd.read_csv(tmp_path / "damage/inspection.csv", dtype=str)
    layers = [listed] + [
        gpd.read_file(file, layer=name)
        for file in tmp_path.glob("*/*.gpkg")
        for name in ("segments", "levees")
    ]
    assert len(layers) == 5
    for layer in layers:
        assert dict(layer[["levee_id", "levee_name"]].values) == {"1": "甲川", "2": "2"}
