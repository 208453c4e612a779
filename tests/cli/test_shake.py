"""`shake` and `demo`: what they write, and what they refuse."""

import hashlib
import json
import subprocess
import sys
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely

from geolevee.io.example import example_path
from geolevee.io.output.geopackage import read_metadata

QUICK = [
    *("shake", "--event", example_path("event.json")),
    *("--stations", example_path("stations.csv"), "--no-report"),
]


def layer(folder, name):
    return gpd.read_file(folder / "shaking.gpkg", layer=name)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def demo(tmp_path_factory, run_geolevee):
    folder = tmp_path_factory.mktemp("地震 demo")
    result = run_geolevee("demo", folder, "--no-report", "--json")
    return folder, json.loads(result.stdout)


def test_the_demo_writes_every_layer_and_says_what_is_schematic(demo):
    folder, summary = demo
    names = {"points", "segments", "levees", "stations", "rupture", "contours"}
    assert set(pyogrio.list_layers(folder / "shaking.gpkg")[:, 0]) == names | {
        "layer_styles"
    }
    assert {name: len(layer(folder, name)) for name in names} == summary["rows"]
    assert "schematic" in summary["warnings"][0]
    assert layer(folder, "levees").levee_id.str.contains("schematic").all()
    assert set(layer(folder, "contours").im) == {"pga", "pgv"}
    with rasterio.open(folder / "pgv.tif") as raster:
        assert raster.descriptions == ("median", "sigma", "residual")
        assert (raster.units[0], raster.dtypes[0]) == ("cm/s", "float32")
        assert np.isnan(raster.nodata)
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"


def test_the_metadata_ties_the_result_to_its_inputs(demo):
    folder, summary = demo
    metadata = read_metadata(folder / "shaking.gpkg", kind="shaking")
    stations = folder / "inputs" / "stations.csv"
    digest = hashlib.sha256(stations.read_bytes()).hexdigest()
    assert metadata["checksums"][str(stations)] == digest
    assert metadata["settings"]["model"] == "bssa14:global"
    assert metadata["warnings"] == summary["warnings"]
    event_term = metadata["measures"]["pga"]["event_term"]
    for name in ("points", "segments", "stations"):
        rows = layer(folder, name)
        expected = rows.pga_prior * np.exp(event_term + rows.pga_residual)
        np.testing.assert_allclose(rows.pga, expected)


def test_levees_summarise_their_points_and_segments(demo):
    points, segments, levees = (
        layer(demo[0], n) for n in ("points", "segments", "levees")
    )
    for levee in levees.itertuples():
        own, pieces = (
            rows[rows.levee_id == levee.levee_id] for rows in (points, segments)
        )
        peak, length_m = own.loc[own.pgv.idxmax()], pieces.to_m - pieces.from_m
        assert (levee.pgv_max, levee.pgv_max_chainage_m) == (peak.pgv, peak.chainage_m)
        assert levee.pgv_mean == pytest.approx(np.average(pieces.pgv, weights=length_m))
        assert (levee.length_m, levee.unestimated_m) == pytest.approx(
            (length_m.sum(), 0)
        )
        assert set(pieces["name"]) == {levee.name}


def test_the_study_file_repeats_the_run_and_flags_win(demo, run_geolevee, tmp_path):
    study = demo[0] / "study.toml"
    run_geolevee("shake", "--study", study, "-o", tmp_path / "same", "--jobs", 1)
    pd.testing.assert_frame_equal(
        layer(tmp_path / "same", "points"), layer(demo[0], "points")
    )
    assert (tmp_path / "same/pga.tif").read_bytes() == (
        demo[0] / "pga.tif"
    ).read_bytes()
    assert (tmp_path / "same/study.toml").read_bytes() == study.read_bytes()
    flags = ["--spacing", 500, "--no-raster", "--im", "sa1.0"]
    run_geolevee("shake", "--study", study, *flags, "-o", tmp_path / "other")
    settings = tomllib.loads((tmp_path / "other/study.toml").read_text("utf-8"))
    assert (settings["spacing"], settings["im"], settings["raster"]) == (
        500,
        "sa_1p0",
        False,
    )


def test_a_study_does_not_lend_its_magnitude_to_another_event(
    demo, run_geolevee, tmp_path
):
    event = json.loads(example_path("event.json").read_text("utf-8"))
    (tmp_path / "e.json").write_text(json.dumps(event | {"magnitude": 6.5}))
    text = (demo[0] / "study.toml").read_text("utf-8")
    edited = text.replace("magnitude = 6.93", "magnitude = 7.1", 1)
    for study, expected in [(text, 6.5), (edited, 7.1)]:
        (tmp_path / "s.toml").write_text(study, "utf-8")
        result = run_geolevee(
            *("shake", "--study", tmp_path / "s.toml", "--event", tmp_path / "e.json"),
            *("--no-raster", "--json", "-o", tmp_path / str(expected)),
        )
        assert json.loads(result.stdout)["event"]["magnitude"] == expected


def test_a_study_by_hand_has_paths_relative_to_itself(run_geolevee, tmp_path):
    (tmp_path / "e.json").write_bytes(example_path("event.json").read_bytes())
    text = 'event = "e.json"\nvs30 = 250\nim = ["pga", "sa0.3"]\nmax-distance = 80\n'
    (tmp_path / "s.toml").write_text(
        text + 'cell = 5000\nno_report = true\noutput = "out"'
    )
    result = run_geolevee("shake", "--study", tmp_path / "s.toml")
    assert "model bssa14:global alone" in result.stderr
    assert (tmp_path / "out" / "sa_0p3.tif").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("spacng = 5", "did you mean spacing"),
        ("format = 3", "upgrade geolevee"),
        ("spacing = ", "is not TOML"),
        ("spacing = true", "--spacing"),
        ("[vs30]\na = 1", "not a table"),
    ],
)
def test_a_bad_study_is_refused(run_geolevee, tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    options = ["--study", tmp_path / "s.toml", "-o", tmp_path / "out"]
    assert message in run_geolevee(*QUICK, *options, exit_code=2).stderr


def test_odd_levees_keep_their_rows_and_fields(run_geolevee, tmp_path):
    line = shapely.LineString([(-121.8, 36.9), (-121.79, 36.9)])
    fields = {"fid": ["a", "b", "c"], "pga": [1, 2, 3], "vs30": [160.0, 200, None]}
    levees = gpd.GeoDataFrame(fields, geometry=[line, None, line], crs=4326)
    (tmp_path / "l.geojson").write_text(levees.to_json())
    options = ["--levees", tmp_path / "l.geojson", "-o", tmp_path / "out"]
    assert "No grid is written" in run_geolevee(*QUICK, *options).stderr
    found = layer(tmp_path / "out", "levees")
    assert found.pga_max.notna().tolist() == [True, False, False]
    assert found.unestimated_m.tolist() == pytest.approx([0, 0, found.length_m[2]])
    assert (found.fid_input.tolist(), found.pga_input.tolist()) == (
        ["a", "b", "c"],
        [1, 2, 3],
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "--overwrite"),
        (["--overwrite", "--cell", 0.001], "limit"),
        (["--overwrite", "--im", "pgd"], "Unknown intensity measure"),
        (["--overwrite", "--levees", "absent.shp"], "absent.shp"),
        (["--overwrite", "--model", "parker22"], "crustal"),
        (["--overwrite", "--vs30-sigma", 40], "ln units"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_results(
    run_geolevee, tmp_path, options, message
):
    command = [*QUICK, "--vs30", 300, "--cell", 9000, "--im", "pga", "-o", tmp_path]
    run_geolevee(*command)
    before = contents(tmp_path)
    stderr = run_geolevee(*command, *options, exit_code=2).stderr
    assert stderr.count("Error:") == 1
    assert message in stderr
    assert contents(tmp_path) == before


def test_overwrite_leaves_nothing_stale_and_spares_other_files(run_geolevee, tmp_path):
    run_geolevee(*QUICK, "--vs30", 300, "--cell", 9000, "-o", tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    run_geolevee(*QUICK, "--no-raster", "--overwrite", "-o", tmp_path)
    names = {path.name for path in tmp_path.glob("[!.]*")}
    assert names == {"notes.txt", "shaking.gpkg", "study.toml"}
    assert "contours" not in pyogrio.list_layers(tmp_path / "shaking.gpkg")[:, 0]


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "geolevee", "shake", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "scipy", "shapely", "matplotlib"}
