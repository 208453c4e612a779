"""Rasters, constants and own fields. Every raster written here is synthetic."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from rasterio.transform import Affine, xy

from geolevee import GeoleveeWarning, InputError
from geolevee.errors import collect_warnings
from geolevee.io.vs30.points import own_vs30
from geolevee.io.vs30.raster import open_raster
from geolevee.io.vs30.reader import open_vs30

NAN = np.nan
# Cells are 90 m wide and 111 m high.
FINE = Affine(0.001, 0, 139, 0, -0.001, 36)


def write(path, values, *, transform=FINE, crs=4326, dtype="float32", **profile):
    bands = np.array(values, dtype, ndmin=3)
    settings = {key: profile.pop(key, None) for key in ("scales", "offsets", "units")}
    settings["descriptions"] = profile.pop("descriptions", None)
    count, height, width = bands.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, dtype, **profile
    ) as raster:
        raster.write(bands)
        for key, value in settings.items():
            if value:
                setattr(raster, key, value)
    return path


def in_row(lookup, columns, **options):
    return lookup.at(139 + 0.001 * np.array(columns), 35.9995, **options)


def reported(lookup, values):
    with warnings.catch_warnings(action="ignore"), collect_warnings() as messages:
        lookup.report(values, "samples")
    return "\n".join(messages)


def same(expected):
    return pytest.approx(expected, nan_ok=True)


def test_first_source_with_a_value_wins(tmp_path):
    first = write(tmp_path / "a.tif", [[200, 210, 9999, 9999]], nodata=9999)
    second = write(tmp_path / "b.tif", [[300, 310, 320, 0]])
    lookup = open_vs30([first, str(second), "150"])
    values = in_row(
        lookup, [0.5, 1.5, 2.5, 3.5, -0.5], own=[90, NAN, 0, NAN, NAN], own_sigma=0.2
    )
    assert values.vs30 == same([90, 210, 320, 150, 150])
    assert values.sigma == same([0.2, NAN, NAN, NAN, NAN])
    assert values.source_names().tolist() == [
        *("own field", "a.tif", "b.tif", "constant 150", "constant 150")
    ]
    assert "2 of 5 samples have no Vs30 in a.tif, b.tif" in reported(lookup, values)
    assert "4 of 10 samples" in reported(lookup, values.counts() + values.counts())
    assert open_vs30(lookup) is lookup


def test_untagged_fill_values_are_never_vs30(tmp_path):
    lookup = open_vs30(write(tmp_path / "a.tif", [[0, -9999, NAN, 65535, 0.3, 250]]))
    values = in_row(lookup, [*np.arange(7) + 0.5, NAN])
    assert values.vs30 == same([NAN] * 5 + [250, NAN, NAN])
    assert values.source_names()[0] is None
    assert "7 of 8 samples have no Vs30 in a.tif" in reported(lookup, values)
    assert "2 of 8 samples lie on map values outside" in reported(lookup, values)


def test_no_sources_and_no_places():
    lookup = open_vs30(None)
    assert "1 of 1 samples have no Vs30" in reported(lookup, lookup.at([139], [36]))
    assert open_vs30(300).at([], []).vs30.shape == (0,)
    assert open_vs30(np.int64(300)).at(np.zeros((2, 3)), 0).vs30.shape == (2, 3)


@pytest.mark.parametrize(
    ("values", "profile"),
    [
        ([[1500]], {"dtype": "int16", "scales": [0.1], "offsets": [100]}),
        ([[0.25]], {"units": ["km/s"]}),
        ([[[0.3]], [[250]]], {"descriptions": ["sigma", "AVS30"]}),
    ],
)
def test_scale_unit_and_band(tmp_path, values, profile):
    lookup = open_vs30(write(tmp_path / "a.tif", values, **profile))
    assert in_row(lookup, [0.5]).vs30 == same([250])


@pytest.mark.parametrize(
    ("crs", "transform", "profile"),
    [
        (4326, FINE, {}),
        (4326, Affine(0.001, 0, 139, 0, 0.001, 35), {"tiled": True}),
        (4301, FINE, {"tiled": True, "compress": "deflate"}),
        (6677, Affine(47, 17, -9e3, 17, -47, 9e3), {"tiled": True}),
    ],
)
def test_cells_of_many_tiles_in_any_crs(tmp_path, crs, transform, profile):
    generator = np.random.default_rng(0)
    cells = generator.integers(100, 500, (700, 1100))
    path = write(tmp_path / "a.tif", cells, crs=crs, transform=transform, **profile)
    row, column = generator.uniform(0.01, 0.99, (2, 4000)) + generator.integers(
        [[700], [1100]], size=(2, 4000)
    )
    x, y = xy(transform, row, column, offset="ul")
    places = gpd.points_from_xy(x, y, crs=crs).to_crs(4326)
    lookup = pickle.loads(pickle.dumps(open_vs30(path)))
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lookup.at, np.split(places.x, 8), np.split(places.y, 8))
        found = np.concatenate([part.vs30 for part in parts])
    assert (found == cells[row.astype(int), column.astype(int)]).all()


@pytest.mark.parametrize(("west", "expected"), [(0, [400, 100]), (-180, [200, 300])])
def test_either_longitude_convention(tmp_path, west, expected):
    cells = [np.repeat([100, 200, 300, 400], 90)]
    path = write(tmp_path / "a.tif", cells, transform=Affine(1, 0, west, 0, -1, 1))
    assert open_vs30(path).at([-10, 10], 0.5).vs30 == same(expected)


def test_a_rewritten_raster_is_read_again(tmp_path):
    for value in (200, 300):
        lookup = open_vs30(write(tmp_path / "a.tif", [[value]]))
        assert in_row(lookup, [0.5]).vs30 == same([value])


def test_raster_without_crs(tmp_path):
    with pytest.warns(GeoleveeWarning, match="WGS84 is assumed"):
        lookup = open_vs30(write(tmp_path / "a.tif", [[250]], crs=None))
    assert in_row(lookup, [0.5]).vs30 == same([250])
    metres = Affine(30, 0, 5e5, 0, -30, 4e6)
    with pytest.raises(InputError, match="not in degrees"):
        open_vs30(write(tmp_path / "b.tif", [[250]], crs=None, transform=metres))


def test_virtual_raster_of_local_files(tmp_path):
    from rasterio.shutil import copy

    copy(write(tmp_path / "a.tif", [[250]]), tmp_path / "a.vrt", driver="VRT")
    assert in_row(open_vs30(tmp_path / "a.vrt"), [0.5]).vs30 == same([250])


def test_a_table_of_points_is_not_taken_for_a_grid(tmp_path):
    text = "x,y,vs30\n139,36,200\n140,36,210\n139,37,220\n140,37,230\n"
    for name in ("points.csv", "grid.xyz"):
        (tmp_path / name).write_text(text, encoding="ascii")
    assert open_raster(tmp_path / "points.csv", water_value=None) is None
    with pytest.warns(GeoleveeWarning, match="WGS84 is assumed"):
        assert open_vs30(tmp_path / "grid.xyz").at([139.9], [37.2]).vs30 == same([230])


def test_usgs_water(tmp_path):
    path = write(tmp_path / "a.tif", [[180, *[600] * 6, 240]])
    lookup = open_vs30(path)
    values = in_row(lookup, [0.5, 1.5])
    assert values.vs30 == same([180, 600])
    assert "1 of 2 samples have exactly 600" in reported(lookup, values)
    lookup = open_vs30(path, water_value=600, water_distance_m=200)
    values = in_row(lookup, [0.5, 3.1, 3.3, 5.5])
    assert values.vs30 == same([180, 180, NAN, 240])
    assert values.source_names()[1] == "a.tif (nearest land)"
    assert "2 of 4 samples lie in water cells" in reported(lookup, values)
    assert in_row(lookup, [1.5], snap_water=False).vs30 == same([NAN])


@pytest.mark.parametrize("nodata", [-9999, NAN])
def test_nodata_is_water_only_on_request(tmp_path, nodata):
    path = write(tmp_path / "a.tif", [[180, nodata]], nodata=nodata)
    assert in_row(open_vs30(path), [1.5]).vs30 == same([NAN])
    assert in_row(open_vs30(path, water_value=nodata), [1.5]).vs30 == same([180])


def test_nearest_land_agrees_with_a_full_search(tmp_path):
    generator = np.random.default_rng(1)
    cells = np.where(
        generator.random((40, 40)) < 0.02, 700 + np.arange(1600).reshape(40, 40), 600
    )
    # Cells of 30 m by 80 m, in a projection whose metres are ground metres.
    crs, transform = "+proj=aeqd +lon_0=139 +lat_0=36", Affine(30, 0, 0, 0, 80, 0)
    path = write(tmp_path / "a.tif", cells, crs=crs, transform=transform)
    x, y = generator.uniform(0, 40, (2, 300)) * [[30], [80]]
    places = gpd.points_from_xy(x, y, crs=crs).to_crs(4326)
    row, column = np.nonzero(cells != 600)
    away_m = np.hypot(
        np.maximum(np.abs(x[:, None] - 30 * column - 15) - 15, 0),
        np.maximum(np.abs(y[:, None] - 80 * row - 40) - 40, 0),
    )
    expected = np.where(away_m.min(1) < 250, cells[row, column][away_m.argmin(1)], NAN)
    lookup = open_vs30(path, water_value=600, water_distance_m=250)
    assert 10 < np.isnan(expected).sum() < 200
    assert lookup.at(places.x, places.y).vs30 == same(expected)


def test_refused_sources(tmp_path):
    text = tmp_path / "notes.txt"
    text.write_text("nothing here", encoding="ascii")
    picture = write(tmp_path / "a.tif", np.full((3, 1, 1), 200), dtype="uint8")
    for source, message in [
        (0, "outside 30 to 4000"),
        (NAN, "outside 30 to 4000"),
        ("0.3", "outside 30 to 4000"),
        (tmp_path / "absent.tif", "does not exist"),
        (text, "notes.txt"),
        (picture, "colour picture"),
    ]:
        with pytest.raises(InputError, match=message):
            open_vs30(source)
    with pytest.raises(InputError, match="search for land"):
        open_vs30(300, water_distance_m=-1)


def test_a_cut_raster_is_refused(tmp_path):
    path = write(tmp_path / "a.tif", np.full((100, 100), 200))
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match="damaged or incomplete"):
        in_row(open_vs30(path), [0.5])


def test_own_field():
    fields = {"AVS30": ["180,5", None, "-999", "soft", "２００"]}
    frame = pd.DataFrame(fields | {"Vs30_Sigma": [0.2, 0.2, 0.2, 0.2, 35]})
    with pytest.warns(GeoleveeWarning) as caught:
        vs30, sigma = own_vs30(frame)
    assert vs30 == same([180.5, NAN, NAN, NAN, 200])
    assert sigma == same([0.2, NAN, NAN, NAN, NAN])
    assert "'-999' in feature 3, 'soft' in feature 4" in str(caught[0].message)
    assert own_vs30(pd.DataFrame({"Vs30 (ft/s)": [1000]}))[0] == same([304.8])
    assert own_vs30(pd.DataFrame(index=[4, 5]))[0] == same([NAN, NAN])


@pytest.mark.filterwarnings("ignore:.*WGS84 is assumed")
@pytest.mark.parametrize(
    "name", ["napa_nc72282711_vs30.grd", "northridge_global_vs30_mps.grd"]
)
def test_usgs_grids_agree_with_rasterio(real_data, name):
    path = real_data / "vs30" / name
    with rasterio.open(path) as raster:
        corners = raster.bounds[:2], raster.bounds[2:]
        places = np.random.default_rng(2).uniform(*corners, (300, 2))
        expected = [value[0] for value in raster.sample(places)]
    assert open_vs30(path).at(*places.T).vs30.tolist() == expected


@pytest.mark.filterwarnings("ignore:.*WGS84 is assumed")
def test_napa_grid_has_the_pacific_as_water(real_data):
    lookup = open_vs30(real_data / "vs30/napa_nc72282711_vs30.grd", water_value=600)
    ocean, delta = lookup.at([-123.5, -121.55], [37.3, 38.0]).vs30
    assert np.isnan(ocean)
    assert 100 < delta < 300
