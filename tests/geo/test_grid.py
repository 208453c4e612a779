import pickle

import numpy as np
import pyproj
import pytest
import rasterio.transform

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.geo.grid import plan_grid
from geolevee.jobs.inputs import load_grid
from geolevee.settings.running import Gridded

GEOD = pyproj.Geod(ellps="WGS84")
NIIGATA = ([138.2, 139.3], [37.0, 38.0])
BAY = ([-122.5, -121.5], [37.0, 38.0])
FIJI = ([179.6, -179.5], [-17.0, -16.4])
CASES = [
    (NIIGATA, None),
    (NIIGATA, 6676),  # northing first
    (NIIGATA, "EPSG:3857"),
    (NIIGATA, 4326),
    (BAY, 2227),  # feet
    (FIJI, None),
    (FIJI, 4326),
]


@pytest.mark.parametrize(("points", "crs"), CASES)
def test_cells_are_true_metres_and_cover_the_points(points, crs):
    grid = plan_grid(*points, cell_m=250, crs=crs)
    assert max(grid.shape) < 600
    centres = [grid.lon_lat(tile) for tile in grid.tiles()]
    lon, lat = centres[0]
    for other in [(-2, -1), (-1, -2)]:
        side_m = GEOD.inv(lon[-1, -1], lat[-1, -1], lon[other], lat[other])[2]
        assert side_m == pytest.approx(250, rel=0.01)
    lon, lat = np.hstack([np.reshape(pair, (2, -1)) for pair in centres])
    assert lon.size == np.prod(grid.shape)
    assert np.abs(lon).max() <= 180
    for x, y in zip(*points, strict=True):
        assert np.hypot(lon - x, lat - y).min() < 0.002


@pytest.mark.parametrize("cell_m", [250, 20_000])
@pytest.mark.parametrize(("points", "crs"), CASES)
def test_cell_centres_match_the_exact_projection(points, crs, cell_m):
    grid = pickle.loads(pickle.dumps(plan_grid(*points, cell_m=cell_m, crs=crs)))
    exact = pyproj.Transformer.from_crs(grid.crs, 4326, always_xy=True)
    for tile in grid.tiles():
        rows, columns = np.indices((tile.height, tile.width)).reshape(2, -1)[:, ::7]
        x, y = rasterio.transform.xy(
            grid.transform, rows + tile.row, columns + tile.column
        )
        lon, lat = (degrees[rows, columns] for degrees in grid.lon_lat(tile))
        assert GEOD.inv(lon, lat, *exact.transform(x, y))[2].max() < 0.05


def test_bounds_have_no_margin_and_may_cross_the_date_line():
    grid = plan_grid([], [], cell_m=100, bounds=(179.5, -17, -179.5, -16), crs=4326)
    assert grid.extent == pytest.approx((179.5, 180.5, -17, -16), abs=0.001)


def test_one_point_gets_a_margin():
    assert plan_grid([139], [37], cell_m=250).shape == pytest.approx((17, 17), abs=2)


def test_distorted_cells_are_reported():
    with pytest.warns(GeoleveeWarning, match="on the ground"):
        plan_grid([130, 145], [30, 45], cell_m=1000, crs=3857)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cell_m": 0.001}, r"[\d,]{19,} cells; the limit is 400,000,000"),
        ({"cell_m": 1e-310}, "the limit"),
        ({"cell_m": 0}, "cell size"),
        ({"cell_m": np.nan}, "cell size"),
        ({"bounds": (37, 138, 38, 139)}, "west,south,east,north"),
        ({"bounds": (139, 37, 138, 38)}, "west,south,east,north"),
        ({"bounds": (138, 37, np.nan, 38)}, "west,south,east,north"),
        ({"crs": "EPSG:0"}, "not a known CRS"),
        ({"crs": 4978}, "no map positions"),
        ({"crs": 3857, "bounds": (179, 0, -179, 1)}, "in one piece"),
        ({"crs": "+proj=ortho +lon_0=0"}, "in one piece"),
    ],
)
def test_bad_grids_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        plan_grid(*NIIGATA, **{"cell_m": 250} | options)


def test_the_options_give_the_grid():
    def run(**given):
        return load_grid(Gridded(**given), *BAY)

    expected = plan_grid([], [], cell_m=90, bounds=(-122, 37, -121.5, 38), crs=3310)
    assert run(bounds="-122,37,-121.5,38", cell_m="90", crs="3310") == expected
    assert run(raster=False) is None
    with pytest.raises(InputError, match="west,south,east,north"):
        run(bounds="1,2,3")
