"""Files as each format first wrote them. Never remake them: they stand for users' own.

They come from the bundled example, whose levees are schematic, and from a synthetic
survey and synthetic borings.
"""

import gzip
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from scipy.stats import norm

import geolevee as gl
from geolevee.io.example import example_path
from geolevee.io.fragility_file import read_fragility
from geolevee.io.history import read_history
from geolevee.io.output.geopackage import layer_names, read_layer, read_metadata
from geolevee.kriging.targets import Targets
from geolevee.shaking.estimates.prior_columns import read_prior
from geolevee.shaking.results.stored import middles, open_result
from geolevee.shaking.stations.history_terms import WEIGHT

FORMAT_1 = Path(__file__).with_name("format_1")
ROWS = {
    "points": 60,
    "segments": 52,
    "levees": 8,
    "stations": 83,
    "rupture": 1,
    "contours": 23,
}


def unpack(name, folder, samples=FORMAT_1):
    (folder / name).write_bytes(gzip.decompress((samples / f"{name}.gz").read_bytes()))
    return folder / name


def test_a_shaking_result_opens_whole(tmp_path):
    path = unpack("shaking.gpkg", tmp_path)
    rows = {name: len(read_layer(path, name)) for name in layer_names(path)}
    assert rows == ROWS
    measures = read_metadata(path, kind="shaking")["measures"]
    assert list(measures) == ["pgv", "sa_0p3"]
    assert measures["pgv"]["event_term"] == pytest.approx(0.192, abs=0.001)


def test_a_shaking_result_can_be_simulated_and_assessed(tmp_path):
    stored = read_layer(unpack("shaking.gpkg", tmp_path), "segments")
    risk = gl.assess_damage(tmp_path, threshold="pgv=40")
    expected = norm.cdf(np.log(stored.pgv / 40) / stored.pgv_sigma)
    np.testing.assert_allclose(risk.segments.p_exceed, expected)
    assert expected.max() < risk.total["p_exceed"] < 1 - np.prod(1 - expected)


def test_a_shaking_result_is_simulated_as_it_was_fitted(tmp_path):
    """The figures are the first release's, whose rays faded within 4 km."""
    stored = open_result(unpack("shaking.gpkg", tmp_path))
    places = stored.segments[::10]
    prior = read_prior(places, "pgv")
    mean, variance = stored.field.predict(Targets(*middles(places)), prior)
    expected = [3.45435, 3.58193, 3.28911, 3.33079, 3.31623, 3.15168]
    np.testing.assert_allclose(mean, expected, atol=1e-4)
    expected = [0.48167, 0.48252, 0.34668, 0.31907, 0.33843, 0.35193]
    np.testing.assert_allclose(np.sqrt(variance), expected, atol=1e-4)
    draws = stored.realisations(realisations=40_000, seed=1).filter(like="pgv_")
    # With a fade of 20 km this would be 0.415.
    correlation = np.corrcoef(np.log(draws.to_numpy()[[1, 19]]))[0, 1]
    assert correlation == pytest.approx(0.379, abs=0.015)


def test_a_result_from_intensities_is_conditioned_as_it_was_fitted(tmp_path):
    """Format 2, from synthetic intensities: its own points hold the answer."""
    stored = open_result(
        unpack("shaking.gpkg", tmp_path, FORMAT_1.with_name("format_2"))
    )
    points = stored.layer("points")
    prior = read_prior(points, "pgv")
    mean, variance = stored.field.predict(Targets(*middles(points)), prior)
    np.testing.assert_allclose(np.exp(mean), points.pgv, rtol=1e-6)
    # The points' sigmas have that of the unknown rupture too.
    np.testing.assert_allclose(np.sqrt(variance[:2]), [0.365598, 0.361597], atol=1e-5)
    assert len(gl.assess_damage(tmp_path, threshold="pgv=10").stretches)


@pytest.mark.parametrize(("folder", "start_m"), [("format_1", 0), ("format_2", 12400)])
def test_a_study_keeps_its_chainage(tmp_path, run_geolevee, folder, start_m):
    inputs = example_path("event.json").parent.as_posix()
    text = (FORMAT_1.parent / folder / "study.toml").read_text("utf-8")
    text = text.replace("/example/levees", "levees").replace("/example", inputs)
    (tmp_path / "study.toml").write_text(text, "utf-8")
    fields = {"name": ["A"], "from_m": [12400], "to_m": [13290]}
    line = gpd.GeoSeries.from_wkt(["LINESTRING (-121.9 37.3, -121.89 37.3)"], crs=4326)
    gpd.GeoDataFrame(fields, geometry=line).to_file(tmp_path / "levees.geojson")
    options = ["--study", tmp_path / "study.toml", "--method", "model", "--no-raster"]
    run_geolevee("shake", *options, "-o", tmp_path / "again")
    segments = gpd.read_file(tmp_path / "again" / "shaking.gpkg", layer="segments")
    assert segments["from_m"].min() == start_m


def test_a_study_of_footprints_says_how_to_keep_their_outlines(tmp_path):
    inputs = example_path("event.json").parent.as_posix()
    text = (FORMAT_1 / "study.toml").read_text("utf-8")
    text = text.replace("/example/levees", "levees").replace("/example", inputs)
    (tmp_path / "study.toml").write_text(text, "utf-8")
    line = gpd.GeoSeries.from_wkt(
        ["LINESTRING (597000 4128000, 598000 4128000)"], crs=32610
    )
    footprint = gpd.GeoDataFrame({"name": ["A"]}, geometry=line.buffer(10, cap_style=2))
    footprint.to_file(tmp_path / "levees.geojson")
    how = {"study": tmp_path / "study.toml", "method": "model", "raster": False}
    with pytest.warns(gl.GeoleveeWarning, match="--polygons outline keeps"):
        centre = gl.shake(**how)
    outline = gl.shake(**how, polygons="outline")
    lengths_m = [result.segments["to_m"].max() for result in (centre, outline)]
    assert lengths_m == pytest.approx([1000, 2040], abs=2)


def test_a_study_repeats_its_run(tmp_path, run_geolevee):
    text = (FORMAT_1 / "study.toml").read_text("utf-8")
    inputs = example_path("event.json").parent.as_posix()
    (tmp_path / "study.toml").write_text(text.replace("/example", inputs), "utf-8")
    options = ["--study", tmp_path / "study.toml", "-o", tmp_path / "again", "--json"]
    summary = json.loads(run_geolevee("shake", *options).stdout)
    assert list(summary["measures"]) == ["pgv", "sa_0p3"]
    assert summary["rows"]["points"] == ROWS["points"]


def test_a_fragility_file_opens():
    fragility = read_fragility(FORMAT_1 / "fragility.toml")
    (curves,) = fragility.curves.values()
    assert (fragility.measure.column, fragility.segment_m) == ("pgv", 50)
    assert (fragility.levels, curves.medians, curves.dispersion) == (
        ("1", "2"),
        (77.641, 138.33),
        0.469,
    )


def test_a_transfer_field_opens(tmp_path):
    old = gl.read_transfer(unpack("transfer.gpkg", tmp_path))
    site = gpd.GeoDataFrame(geometry=gpd.points_from_xy([139.01], [37.41]), crs=4326)
    amplification = old.at(site).iloc[0, [100, 130]]
    assert list(amplification) == pytest.approx([1.3747212, 1.8432628], rel=1e-6)
    assert old.columns[0].curves[2].damping == (0.03, 0.12)


def test_a_liquefaction_screen_opens_whole(tmp_path):
    path = unpack("liquefaction.gpkg", tmp_path, FORMAT_1.parent / "liquefaction_1")
    layers = {name: read_layer(path, name) for name in layer_names(path)}
    rows = {name: len(layer) for name, layer in layers.items()}
    assert rows == {"borings": 2, "segments": 13, "stretches": 4, "tests": 42}
    assert read_metadata(path, kind="liquefaction")["settings"]["within_m"] == 200
    assert {"p_pl_5", "p_pl_15", "settlement_m"} <= set(layers["borings"])
    tests = layers["tests"]
    weight = (tests.bottom_m - tests.top_m) * (10 - tests.depth_m / 2)
    pl = ((1 - tests.fs).clip(0) * weight).groupby(tests.boring, sort=False).sum()
    np.testing.assert_allclose(layers["borings"].pl, pl)
    assert layers["stretches"].boring[0] == "Synthetic B7"


def test_a_history_opens_whole_and_serves():
    """Synthetic: the station L0 amplifies PGA by 1.0105, where Vs30 explains 0.5563."""
    path = FORMAT_1.with_name("history_1") / "history.csv"
    history = read_history(path)
    assert (len(history.terms), len(history.earthquakes)) == (12, 2)
    assert history.earthquakes["time"][1] == "2020-05-03T01:20:00Z"
    event = gl.Event(magnitude=7, lon=-121, lat=38, depth_km=9, tectonic_type="crustal")
    place = gpd.points_from_xy([-120.8], [38.1], crs=4326)
    site = gpd.GeoDataFrame({"vs30": [300.0]}, geometry=place)
    with pytest.warns(gl.GeoleveeWarning):
        term = gl.fit(event, history=path).at(site)["pga_term"].item()
    assert term == pytest.approx(WEIGHT * (1.0105 - 0.5563), abs=0.005)


def test_a_fetched_folder_opens():
    event = gl.read_event(FORMAT_1.parent / "fetched_1", tectonic_type="crustal")
    assert (event.magnitude, event.lon, event.lat, event.depth_km) == (6.5, 135, 35, 10)
