"""A synthetic levee with a 35 m weak piece between two multiples of the spacing."""

from pathlib import Path

import pandas as pd
import pytest

from geolevee.io.example import example_path

CASE = Path(__file__).parents[1] / "cases/levees/short-weak-piece"


def test_merging_does_not_lose_a_short_weak_piece(tmp_path, run_geolevee):
    shake = ["shake", "--event", example_path("event.json"), "--im", "pgv"]
    shake += ["--stations", example_path("stations.csv"), "--no-raster", "--no-report"]
    shake += ["--levees", CASE / "levee.geojson"]
    lists = []
    for name, options in {"merged": ["--merge"], "apart": []}.items():
        out = tmp_path / name
        run_geolevee(*shake, *options, "-o", out)
        curves = ["--fragility", CASE / "curves.toml"]
        run_geolevee("damage", out, *curves, "--no-report", "-o", out)
        lists.append(pd.read_csv(out / "inspection.csv").iloc[0])
    merged, apart = lists
    assert merged[["rank", "from_m", "to_m"]].tolist() == [1, 510.1, 545.1]
    assert merged["p_exceed"] == pytest.approx(apart["p_exceed"], abs=1e-4)
    assert merged["p_exceed"] == pytest.approx(0.78, abs=0.02)
