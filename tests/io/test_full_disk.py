"""Wherever the disk fills, a writer gives either the whole file or a clear error."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio

from geolevee.geo.grid import Grid
from geolevee.geo.light_layers import LightLayer, Vertices
from geolevee.io.output.geopackage import read_metadata, write_geopackage
from geolevee.io.output.geotiff import GeoTiff, write_geotiffs

resource = pytest.importorskip("resource")

VALUES = np.random.default_rng(0).random((2, 300, 300)).astype("float32")


def write_vectors(path):
    x, y = VALUES[:, :5].reshape(2, -1)
    layer = gpd.GeoDataFrame({"x": x}, geometry=gpd.points_from_xy(x, y), crs=4326)
    write_geopackage(path, {"a": layer, "b": layer}, kind="a", metadata={"x": x})


def write_in_bulk(path):
    x, y = VALUES[:, :5].reshape(2, -1).astype(float)
    vertices = Vertices(np.column_stack([x, y]), np.ones(len(x), int))
    layer = LightLayer(pd.DataFrame({"x": x}), "Point", 4326, lambda _: vertices, 1)
    write_geopackage(path, {"a": layer, "b": layer}, kind="a", metadata={"x": x})


def read_vectors(path):
    with closing(sqlite3.connect(path)) as database:
        schema = sorted(database.execute("SELECT name FROM sqlite_master"))
        rows = database.execute("SELECT * FROM b JOIN rtree_b_geom ON id = fid")
        return schema, sorted(rows), read_metadata(path, kind="a")


def write_raster(path):
    grid = Grid(pyproj.CRS(32654), rasterio.Affine(9, 0, 0, 0, -9, 0), (300, 300))
    tiles = [
        (tile, VALUES[:, tile.row :, tile.column :][:, : tile.height, : tile.width])
        for tile in grid.tiles()
    ]
    write_geotiffs([GeoTiff(path, {"a": "g", "b": "g"})], grid, tiles)


@pytest.mark.parametrize(
    ("name", "write", "read", "most_bytes"),
    [
        ("a.gpkg", write_vectors, read_vectors, 600_000),
        ("a.gpkg", write_in_bulk, read_vectors, 600_000),
        ("a.tif", write_raster, lambda path: path.read_bytes(), 3_000_000),
    ],
)
def test_a_failed_write_is_never_silent(tmp_path, name, write, read, most_bytes):
    write(tmp_path / name)
    expected, errors = read(tmp_path / name), []
    limits = np.linspace(100, most_bytes, 12).astype(int)
    unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    for limit in limits:
        path = tmp_path / f"{limit}{name}"
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, unlimited[1]))
        try:
            write(path)
        except OSError as error:
            errors.append(str(error))
            continue
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
        same = read(path) == expected
        assert same, limit
    assert 0 < len(errors) < len(limits)
    assert all(f"{name}; is the disk full?" in error for error in errors)
