import datetime
import sqlite3
import sys
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.output import styles
from geolevee.io.output.geopackage import read_layer, read_metadata, write_geopackage


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.gpkg"


def points(columns):
    geometry = gpd.points_from_xy([138, 139], [37, 38])
    return gpd.GeoDataFrame(columns, geometry=geometry, crs=4326).set_axis([7, 7])


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def test_layers_styles_and_metadata_come_back(path):
    sites, table = points({"名前": ["a\"b'", "信濃川"]}), pd.DataFrame({"n": [1]})
    metadata = {
        "file": Path("堤防<&>"),
        "fit": np.array([0.1, np.nan]),
        "n": np.int8(3),
    }
    layers, qml = {"sites": sites, "table": table}, styles.outline("point")
    write_geopackage(path, layers, kind="a", styles={"sites": qml}, metadata=metadata)
    found = read_layer(path, "sites")
    pd.testing.assert_frame_equal(found, sites.reset_index(drop=True))
    assert found.crs == sites.crs
    pd.testing.assert_frame_equal(read_layer(path, "table"), table)
    assert read_metadata(path, kind="a") == {
        "file": "堤防<&>",
        "fit": [0.1, None],
        "n": 3,
    }
    assert query(path, "PRAGMA user_version") == [(10200,)]
    assert query(path, "SELECT styleQML FROM layer_styles") == [(qml,)]


@pytest.mark.parametrize(
    ("values", "stored"),
    [
        ([0.5, np.nan], 0.5),
        (np.array([0.5, np.nan], "float16"), 0.5),
        (np.array([0.5, np.nan], "float32"), 0.5),
        (pd.array([0.5, None], "Float64"), 0.5),
        (pd.array([2**60 + 1, None], "Int64"), 2**60 + 1),
        (pd.array([200, None], "UInt8"), 200),
        (pd.array([2**64 - 1, None], "UInt64"), str(2**64 - 1)),
        (pd.array([True, None], "boolean"), 1),
        (pd.array(["007", None], "string"), "007"),
        (pd.Categorical(["left", None]), "left"),
        (pd.Categorical([3, None]), 3),
        (
            pd.to_datetime(["2007-07-16 01:13", None], utc=True),
            "2007-07-16T01:13:00.000Z",
        ),
        (pd.to_timedelta(["1 day", None]), "1 days 00:00:00"),
        *[
            (pd.Series([value, None], dtype=object), stored)
            for value, stored in [
                (None, None),
                (True, 1),
                (2.5, 2.5),
                (2**60 + 1, 2**60 + 1),
                (10**30, str(10**30)),
                (Decimal("1.10"), "1.10"),
                (datetime.date(2007, 7, 16), "2007-07-16"),
                (b"\x00\xff", "00ff"),
                ({"岸": [1]}, '{"岸": [1]}'),
                (np.array([1, 2]), "[1, 2]"),
            ]
        ],
    ],
)
def test_any_attribute_is_stored_and_missing_is_null(path, values, stored):
    write_geopackage(path, {"a": points({"value": values})}, kind="a")
    assert query(path, "SELECT value FROM a") == [(stored,), (None,)]


def test_clashing_field_names_are_kept_under_new_ones(path):
    frame = points({"FID": [5, 5], "geom": ["a", "b"], "pga": [1, 2], "PGA": [3, 4]})
    with pytest.warns(GeoleveeWarning, match="FID as FID_input"):
        write_geopackage(path, {"a": frame}, kind="a")
    row = query(path, "SELECT FID_input, geom_input, pga, PGA_input FROM a")[1]
    assert row == (5, "b", 2, 4)


def test_an_empty_layer_keeps_its_type_and_no_old_layer_survives(path):
    write_geopackage(path, {"old": points({})}, kind="a")
    empty = points({"level": [1.0, 2.0]}).iloc[:0]
    write_geopackage(
        path, {"a": empty}, kind="a", styles={"a": styles.contours(["pga"])}
    )
    assert pyogrio.read_info(path, layer="a")["geometry_type"] == "LineString"
    with pytest.raises(InputError, match=r"no layer 'old', only a\."):
        read_layer(path, "old")


@pytest.mark.parametrize(
    ("shapes", "expected"),
    [
        (["POINT (1 2)", "POINT EMPTY", "POINT (NaN NaN)", None], "Point"),
        (["LINESTRING (0 0, 1 1)", "MULTILINESTRING ((0 0, 1 1))"], "MultiLineString"),
    ],
)
def test_a_layer_of_uneven_shapes_has_one_type(path, shapes, expected):
    frame = gpd.GeoDataFrame(geometry=shapely.from_wkt(shapes), crs=4326)
    write_geopackage(path, {"a": frame}, kind="a")
    info = pyogrio.read_info(path)
    assert (info["geometry_type"], info["features"]) == (expected, len(shapes))


@pytest.mark.skipif(sys.platform == "win32", reason="drive paths are taken literally")
def test_a_path_that_would_be_misread_is_refused(tmp_path):
    with pytest.raises(InputError, match="misread"):
        write_geopackage(tmp_path / "now!" / "a.gpkg", {"a": points({})}, kind="a")


def test_other_files_are_refused(path):
    def refused(message):
        with pytest.raises(InputError, match=message):
            read_metadata(path, kind="shaking")

    refused("does not exist")
    points({}).to_file(path)
    refused("not written by geolevee")
    write_geopackage(path, {"a": points({})}, kind="damage")
    refused("holds damage results")
    write_geopackage(path, {"a": points({})}, kind="shaking", version=99)
    refused("format 99.*Upgrade")
    path.write_bytes(path.read_bytes()[:5000])
    refused("damaged")
