"""Rows written through SQLite are those that GDAL writes, under a sound index."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from geolevee.geo.levees import sample_levees
from geolevee.geo.light_layers import Layers, tables_of
from geolevee.io.output import bulk_rows
from geolevee.io.output.geopackage import write_geopackage

AWKWARD = pd.DataFrame(
    {
        'a "name"; --': ["信濃川", None, "it's", ""],
        "number": [1.5, np.nan, np.inf, -0.25],
        "single": np.float32([0.1, np.nan, 2, 3]),
        "whole": [1, 2**62, -3, 0],
        "nullable": pd.array([2**60 + 1, None, 3, 4], "Int64"),
        "flag": [True, False, True, True],
        "maybe": pd.array([True, None, False, True], "boolean"),
        "text": pd.array(["007", None, "1e3", "x"], "string"),
        "listed": [[1], None, {"a": 2}, b"\x01"],
        "nothing": None,
        "naive": pd.to_datetime(["2020-01-02 03:04:05.678", None] * 2),
        "utc": pd.to_datetime(["2020-01-02 03:04:05Z", None] * 2),
        "japan": pd.to_datetime(["2020-01-02 03:04:05+09:00", None] * 2),
    }
)


def light_layers(count, crs=6677):
    """Synthetic levees, each of about 10 segments with 2 to 5 vertices."""
    generator = np.random.default_rng(count)
    steps = generator.normal(15, 12, (count, 20, 2)).cumsum(axis=1)
    lines = shapely.linestrings(generator.uniform(-9e3, 9e3, (count, 1, 2)) + steps)
    levees = gpd.GeoDataFrame(geometry=lines, crs=6677).to_crs(crs)
    samples = sample_levees(levees, spacing_m=50)
    own = AWKWARD.iloc[np.arange(len(samples.segment_start)) % 4]
    fields = pd.concat([samples.segment_fields(), own.reset_index(drop=True)], axis=1)
    return {
        "points": samples.light_points(samples.point_fields()),
        "segments": samples.light_segments(fields),
    }


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def check_index(path, name, shapes):
    assert query(path, f"SELECT rtreecheck('rtree_{name}_geom')") == [("ok",)]
    boxes = np.array(query(path, f"SELECT * FROM rtree_{name}_geom ORDER BY id"))
    margins = (boxes[:, [1, 3, 2, 4]] - shapes.bounds.to_numpy()) * [-1, -1, 1, 1]
    assert 0 <= margins.min() <= margins.max() < 0.01
    west, south, east, north = shapes.total_bounds
    box = (west, south, (west + east) / 2, (south + north) / 2)
    found = pyogrio.read_dataframe(
        path, layer=name, bbox=box, fid_as_index=True, columns=[]
    )
    inside = np.flatnonzero(shapes.intersects(shapely.box(*box)))
    assert sorted(found.index - 1) == inside.tolist()


@pytest.mark.parametrize(("count", "crs"), [(1, 6677), (30, 4326), (400, 6677)])
def test_the_file_is_the_one_that_gdal_writes(tmp_path, monkeypatch, count, crs):
    monkeypatch.setattr(bulk_rows, "BLOCK_ROWS", 1000)
    monkeypatch.setattr(bulk_rows, "_BLOCK_NODES", 20)
    monkeypatch.setattr(bulk_rows, "_MANY_ROWS", 2000)
    light, ours, gdals = (
        light_layers(count, crs),
        *(tmp_path / f"{n}.gpkg" for n in "ab"),
    )
    write_geopackage(ours, light, kind="a")
    write_geopackage(gdals, dict(Layers(light)), kind="a")
    whole = ["points", "segments", "gpkg_geometry_columns", "gpkg_ogr_contents"]
    for sql in (
        *(f"SELECT * FROM {table}" for table in whole),
        "SELECT * FROM sqlite_sequence ORDER BY name",
        "SELECT name, sql FROM sqlite_master ORDER BY name",
        "PRAGMA application_id",
        "PRAGMA user_version",
        "PRAGMA integrity_check",
    ):
        assert query(ours, sql) == query(gdals, sql), sql
    is_enlarged = query(ours, "PRAGMA page_size") > query(gdals, "PRAGMA page_size")
    assert is_enlarged == (count == 400)
    extents = "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents"
    np.testing.assert_allclose(query(ours, extents), query(gdals, extents), rtol=1e-14)
    for name, layer in light.items():
        check_index(ours, name, layer.shapes())


def test_the_index_follows_later_edits(tmp_path):
    light, path = light_layers(30), tmp_path / "a.gpkg"
    write_geopackage(path, light, kind="a")
    points = light["points"].frame()
    pyogrio.write_dataframe(points[:200], path, layer="points", append=True)
    check_index(path, "points", pd.concat([points, points[:200]]).geometry)


def test_a_guarded_sqlite_builds_the_index_itself(tmp_path, monkeypatch):
    class Guarded(sqlite3.Connection):
        def execute(self, sql, *values):
            if "_node" in sql and not sql.startswith("SELECT"):
                raise sqlite3.OperationalError("table may not be modified")
            return super().execute(sql, *values)

    monkeypatch.setattr(sqlite3, "connect", Guarded)
    light = light_layers(30)
    write_geopackage(tmp_path / "a.gpkg", light, kind="a")
    check_index(tmp_path / "a.gpkg", "segments", light["segments"].shapes())


def test_a_layer_keeps_its_edits_once_it_is_a_frame():
    layers = Layers(light_layers(1))
    assert "points" in layers
    assert "geometry" not in tables_of(layers)["points"]
    layers["points"]["checked"] = True
    assert list(layers.held["points"]) == [
        "levee_id",
        "chainage_m",
        "geometry",
        "checked",
    ]


def test_a_time_from_before_standard_time_keeps_its_instant(tmp_path):
    points, path = light_layers(1)["points"], tmp_path / "a.gpkg"
    points.fields["built"] = built = pd.Timestamp("1880-01-02", tz="Asia/Tokyo")
    write_geopackage(path, {"points": points}, kind="a")
    assert pyogrio.read_dataframe(path)["built"][0] == built
