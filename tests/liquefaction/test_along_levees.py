"""Segments, stretches and files, on the example's synthetic borings."""

import json
import zipfile
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose
from rasterio.transform import Affine

import geolevee as gl
from geolevee.ground.boring import BlowCount, Boring, Layer
from geolevee.io.example import example_path
from geolevee.io.output.geopackage import layer_names
from geolevee.io.rasters import sample_raster
from geolevee.liquefaction.nearness import near_pairs
from geolevee.liquefaction.results import LIMITS
from geolevee.report.liquefaction_section import long_sections, spread

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")
BORINGS = example_path("liquefaction")
MAPS = {"river_distance_km": 0.1, "coast_distance_km": 5, "water_table_map_m": 2}


def shake(**options):
    inputs = {
        "event": example_path("event.json"),
        "stations": example_path("stations.csv"),
        "vs30": example_path("vs30.tif"),
        "report": False,
        "jobs": 1,
    }
    return gl.shake(**inputs | options)


def sand(name, lon, lat, n=6, water_depth_m=1.0):
    layers, tests = (Layer(20, "sand"),), (BlowCount(0, 20, n),)
    return Boring(
        name,
        "",
        lon,
        lat,
        layers=layers,
        blow_counts=tests,
        water_depth_m=water_depth_m,
    )


@pytest.fixture(scope="module")
def shaking():
    levees = example_path("levees.geojson")
    return shake(levees=levees, levee_id="name", spacing_m=100, raster=False)


@pytest.fixture(scope="module")
def result(shaking):
    return gl.screen_liquefaction(shaking, borings=BORINGS)


def test_distances_and_chainages_are_those_of_a_projection(shaking):
    segments = shaking.segments[shaking.segments.levee_id.str.startswith("Sals")]
    generator = np.random.default_rng(0)
    lon, lat = generator.normal([-121.745, 36.925], 0.006, (40, 2)).T
    pairs = near_pairs(segments, lon, lat, 300)
    local = "+proj=aeqd +lon_0=-121.745 +lat_0=36.925 +datum=WGS84"
    points = gpd.points_from_xy(lon, lat, crs=4326).to_crs(local)
    lines = segments.geometry.to_crs(local).to_numpy()
    distance_m = shapely.distance(lines[:, None], np.asarray(points))
    wanted = (distance_m <= 300) | (distance_m == distance_m.min(1, keepdims=True))
    assert len(pairs) == wanted.sum()
    assert_allclose(
        pairs.distance_m, distance_m[pairs.segment, pairs.boring], atol=0.01
    )
    along_m = shapely.line_locate_point(lines[pairs.segment], points[pairs.boring])
    start_m = segments.from_m.to_numpy()[pairs.segment]
    assert_allclose(pairs.chainage_m, start_m + along_m, atol=0.1)


def test_beyond_the_distance_is_unknown_and_never_safe(result):
    segments = result.segments
    far = segments.boring_distance_m > 200
    assert far.any()
    assert ((segments.status == "unknown") == far).all()
    assert segments.loc[far, ["pl", "p_pl_5", "settlement_m"]].isna().all(axis=None)
    assert (segments.pl.notna() == segments.status.isin(["screened", "partial"])).all()
    unranked = result.stretches[result.stretches["rank"].isna()]
    unscreened = segments[segments.status != "screened"]
    expected_m = (unscreened.to_m - unscreened.from_m).sum()
    assert unranked.length_m.sum() == pytest.approx(expected_m)
    assert unranked.note.str.contains("not (?:thereby |mean )?safe").all()
    assert unranked.note.str.contains("clay").any()


def test_a_segment_takes_the_worst_boring_at_its_own_shaking(shaking):
    lon, lat = shaking.points.geometry[50].coords[0]
    logs = [sand("firm", lon, lat, 20), sand("loose", lon + 0.0005, lat)]
    logs.append(sand("dry", lon + 0.05, lat + 0.01, water_depth_m=np.nan))
    found = gl.screen_liquefaction(shaking, borings=logs, within_m=1000).segments
    both = found[found.borings == 2]
    assert set(both.boring) == {"loose"}
    assert found.borings.max() == 2
    assert both.pga.nunique() > 5
    for row in both.iloc[[0, -1]].itertuples():
        design = {"pga": row.pga, "pga_sigma": row.pga_sigma, "magnitude": 6.93}
        alone = gl.screen_liquefaction(borings=logs[1], **design).borings.iloc[0]
        for name in ("pl", "p_pl_5", "p_pl_15", "settlement_m"):
            assert getattr(row, name) == pytest.approx(alone[name])


def test_a_boring_with_no_result_informs_no_segment(shaking):
    lon, lat = shaking.points.geometry[50].coords[0]
    dry = sand("dry", lon, lat, water_depth_m=np.nan)
    found = gl.screen_liquefaction(shaking, borings=dry)
    assert set(found.segments.status) == {"unknown"}
    assert found.stretches["rank"].isna().all()


def test_stretches_are_ranked_and_hold_every_likely_segment(result):
    ranked = result.stretches.dropna(subset="rank")
    assert list(ranked["rank"]) == list(range(1, len(ranked) + 1))
    assert ranked.p_pl_15.is_monotonic_decreasing
    likely = result.segments[result.segments.p_pl_5 >= 0.1]
    assert ranked.length_m.sum() == pytest.approx((likely.to_m - likely.from_m).sum())


def test_where_a_borings_shaking_comes_from(tmp_path):
    site = gpd.GeoDataFrame(geometry=[shapely.Point(-121.76, 36.9)], crs=4326)
    fresh = shake(sites=site, im="pga", bounds=(-121.8, 36.88, -121.7, 36.95))
    logs = [sand("at", -121.76, 36.9), sand("in", -121.72, 36.93)]
    logs += [sand("out", -122, 37.4), sand("lost", np.nan, np.nan)]
    unsaved = gl.screen_liquefaction(fresh, borings=logs).borings
    fresh.save(tmp_path / "out")
    result = gl.screen_liquefaction(tmp_path / "out", borings=logs)
    saved = result.borings
    assert list(saved.pga_from[:2]) == ["site", "grid"]
    assert saved.pga[0] == pytest.approx(fresh.sites.pga[0])
    assert_allclose(unsaved[["pga", "pga_sigma"]], saved[["pga", "pga_sigma"]], 1e-3)
    assert saved.loc[2:, ["pl", "p_pl_5", "settlement_m"]].isna().all(axis=None)
    assert "--sites" in saved.note[2]
    assert "no position" in saved.note[3]
    result.save(tmp_path / "screen")
    names = layer_names(tmp_path / "screen/liquefaction.gpkg")
    assert set(names) == {"borings", "tests"}


def test_a_long_reach_does_not_put_a_far_segment_before_the_grid():
    line = shapely.LineString([(-121.76, 36.9), (-121.75, 36.9)])
    levees = gpd.GeoDataFrame(geometry=[line], crs=4326)
    fresh = shake(levees=levees, im="pga", bounds=(-121.8, 36.88, -121.7, 36.95))
    logs = [sand(str(lat), -121.755, lat) for lat in (36.901, 36.92, 36.87)]
    found = gl.screen_liquefaction(fresh, borings=logs, within_m=5000).borings
    assert list(found.pga_from) == ["levee", "grid", "levee"]


def test_the_larger_component_is_brought_to_the_average():
    site = gpd.GeoDataFrame(geometry=[shapely.Point(-121.76, 36.9)], crs=4326)
    larger = shake(sites=site, im="pga", model="si99", raster=False)
    found = gl.screen_liquefaction(larger, borings=sand("at", -121.76, 36.9))
    assert 1.08 < larger.sites.pga[0] / found.borings.pga[0] < 1.14
    assert any("larger component" in one for one in found.warnings)


def test_a_design_pga_along_levees():
    levees = example_path("levees.geojson")
    found = gl.screen_liquefaction(
        borings=BORINGS, levees=levees, levee_id="name", pga=0.3, magnitude=7
    )
    worst = found.stretches.iloc[0]
    assert worst.pl == pytest.approx(found.borings.pl.max())
    assert set(found.segments.p_pl_15.dropna()) == {0, 1}


def test_borings_may_be_a_table_or_a_layer_in_memory(shaking, result):
    table = pd.read_csv(BORINGS / "synthetic_borings.csv")
    points = gpd.points_from_xy(table.lon, table.lat, crs=4326).to_crs(32610)
    layer = gpd.GeoDataFrame(table.drop(columns=["lon", "lat"]), geometry=points)
    for borings in (table, layer):
        found = gl.screen_liquefaction(shaking, borings=borings).borings
        assert_allclose(found.pl, result.borings.pl[:12])


def test_the_owners_chainage_places_a_boring_but_measures_no_length():
    line = shapely.LineString([(500_000, 4_000_000), (501_000, 4_000_000)])
    ends = {"from_m": [5000.0], "to_m": [6200.0]}
    levees = gpd.GeoDataFrame(ends, geometry=[line], crs=32654)
    middle = levees.centroid.to_crs(4326)[0]
    design = {"pga": 0.4, "tectonic_type": "crustal"}
    boring = sand("B", middle.x, middle.y)
    found = gl.screen_liquefaction(borings=boring, levees=levees, **design)
    assert found.borings.chainage_m[0] == pytest.approx(5600, abs=0.1)
    assert found.stretches.length_m.sum() == pytest.approx(1000.4, abs=0.1)


def test_the_map_model_is_a_separate_field(shaking, result, tmp_path):
    path = tmp_path / "rain.tif"
    layout = {"width": 2, "height": 1, "count": 1, "dtype": "int16", "nodata": -1}
    place = {"crs": "EPSG:4326", "transform": Affine(1, 0, -122.95, 0, -1, 37.6)}
    with rasterio.open(path, "w", **layout, **place) as raster:
        raster.write(np.array([[[-1, 600]]], "int16"))
    lon = np.array([-122.5, -121.5, 238.5, -100])
    found = sample_raster(path, lon, np.full(4, 37.0))
    assert_allclose(found, [[np.nan, 600, 600, np.nan]])
    mapped = gl.screen_liquefaction(
        shaking, borings=BORINGS, precipitation_mm=path, **MAPS
    ).segments
    assert_allclose(mapped.p_pl_5, result.segments.p_pl_5)
    assert mapped.zhu17_area_fraction.isna().any()
    row = mapped.iloc[0]
    pgv = 1.12 * row.pgv / (1 + np.exp(-2 * 0.93))
    x = 8.801 + 0.334 * np.log(pgv) - 1.918 * np.log(row.vs30) + 0.32448 - 0.08714
    expected = 0.4915 / (1 + 42.4 * np.exp(-9.165 / (1 + np.exp(-x)))) ** 2
    assert row.zhu17_area_fraction == pytest.approx(expected, rel=0.02)


def test_the_map_model_needs_no_borings_and_ranks_nothing(shaking, tmp_path):
    found = gl.screen_liquefaction(shaking, precipitation_mm=600, **MAPS)
    assert found.stretches["rank"].isna().all()
    assert found.stretches.zhu17_area_fraction.is_monotonic_decreasing
    found.save(tmp_path / "out")
    assert "coarse map model" in (tmp_path / "out/report.html").read_text("utf-8")
    with pytest.raises(gl.InputError, match="its unit"):
        gl.screen_liquefaction(shaking, precipitation_mm=0.6, **MAPS)


def test_the_command_writes_its_files_and_says_its_limits(
    shaking, result, run_geolevee, tmp_path
):
    shaking.save(tmp_path / "out")
    out = tmp_path / "screen"
    options = [tmp_path / "out", "--borings", BORINGS, "-o", out, "--json"]
    summary = json.loads(run_geolevee("liquefaction", *options).stdout)
    assert summary["without_result"] == 0
    segments = gpd.read_file(out / "liquefaction.gpkg", layer="segments")
    assert_allclose(segments.pl, result.segments.pl)
    assert len(pd.read_csv(out / "inspection.csv")) == len(result.stretches)
    with zipfile.ZipFile(out / "inspection.kmz") as archive:
        places = [archive.read("doc.kml").decode(), repr(result), str(summary)]
    places.append((out / "report.html").read_text("utf-8"))
    assert all(limit in text for limit in LIMITS for text in places)
    assert "Long sections" in places[-1]


def test_crowded_borings_are_drawn_apart_and_the_others_in_place():
    places = spread(np.array([0.0, 5, 5, 5, 8]), 0, 10, 1)
    assert_allclose(places, [0.5, 4, 5, 6, 8])


def test_clay_alone_never_looks_safe(tmp_path):
    clay = replace(sand("C", 139.0, 36.0), layers=(Layer(20, "clay"),))
    line = shapely.LineString([(139, 36), (139.001, 36)])
    levees = gpd.GeoDataFrame(geometry=[line], crs=4326)
    found = gl.screen_liquefaction(
        borings=[clay], levees=levees, pga=0.5, tectonic_type="interface"
    )
    assert found.borings[["pl", "status"]].to_numpy().tolist() == [[0, "not_assessed"]]
    assert set(found.segments["status"]) == {"not_assessed"}
    assert found.segments[["pl", "p_pl_5", "settlement_m"]].isna().all(axis=None)
    found.save(tmp_path)
    assert "PL of 0 there does not mean safe" in (tmp_path / "report.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("layers", "n", "water_m", "status"),
    [
        ([(3, "sand")], 40, 1, "partial"),
        ([(8, "clay"), (8.2, "sand"), (20, "clay")], 5, 1, "partial"),
        ([(15, "sand")], 5, 25.5, "partial"),
        ([(20, "clay")], 5, 1, "not_assessed"),
        ([(30, "sand")], 5, 25.5, "screened"),
        ([(3, "sand")], 2, 1, "screened"),
        ([(12, "sand")], 40, 1, "screened"),
        ([(3, "sand"), (4, "granite")], 40, 1, "screened"),
    ],
)
def test_a_low_pl_from_little_of_the_ground_never_looks_safe(
    layers, n, water_m, status
):
    boring = replace(
        sand("C", 139.0, 36.0, water_depth_m=water_m),
        layers=tuple(Layer(*one) for one in layers),
        blow_counts=(BlowCount(0, layers[-1][0], n),),
    )
    line = shapely.LineString([(139, 36), (139.001, 36)])
    levees = gpd.GeoDataFrame(geometry=[line], crs=4326)
    found = gl.screen_liquefaction(
        borings=[boring], levees=levees, pga=0.3, tectonic_type="interface"
    )
    assert {*found.borings.status, *found.segments.status} == {status}
    is_doubtful = status != "screened"
    assert found.stretches["rank"].isna().sum() == is_doubtful
    (sheet,), _ = long_sections(found)
    assert ("\nPL" not in sheet.axes[1].texts[-1].get_text()) == is_doubtful
