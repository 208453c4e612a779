"""Ground softer, or stiffer, than a model is valid for."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geolevee as gl
from geolevee.io.example import example_path
from geolevee.models.site_table import SiteTable

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")

TABLE = SiteTable(
    reference_vs30=760,
    reference_pga_g=[0.1],
    amplification={"pga": [[0.5]]},
    vs30_limit=120,
)


def at_the_epicentre(event, vs30):
    points = [shapely.Point(event.lon, event.lat)] * len(vs30)
    return gpd.GeoDataFrame({"vs30": np.array(vs30, float)}, geometry=points, crs=4326)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"model": "bssa14"}, [50, 20, 0, 0, np.nan]),
        ({"model": "ba08"}, [80, 50, 30, 0, np.nan]),
        ({"model": "si99"}, [0, 0, 0, 0, np.nan]),
        ({"model": "ba08", "site_model": TABLE}, [0, 20, 0, 0, np.nan]),
    ],
)
def test_places_below_the_range_are_marked(event, options, expected):
    sites = at_the_epicentre(event, [100, 130, 150, 1800, np.nan])
    found = gl.fit(event, None, **options).at(sites)
    np.testing.assert_array_equal(found.vs30_below_range, expected)


def test_a_segment_is_marked_if_either_end_is(event, run_geolevee, tmp_path):
    x, y = event.lon, event.lat
    lines = [shapely.LineString([(x + d, y), (x + d + 0.01, y)]) for d in (0, 0.01)]
    fields = {"levee_id": "a", "vs30": [90, 300]}
    gpd.GeoDataFrame(fields, geometry=lines, crs=4326).to_file(tmp_path / "levees.gpkg")
    run_geolevee(
        "shake",
        *("--event", example_path("event.json"), "--levees", tmp_path / "levees.gpkg"),
        *("--im=pga", "--no-raster", "--no-report", "-o", tmp_path),
    )
    points, segments = (
        gpd.read_file(tmp_path / "shaking.gpkg", layer=name)
        for name in ("points", "segments")
    )
    np.testing.assert_array_equal(points.vs30_below_range, 60 * (points.vs30 == 90))
    assert set(points.vs30) == {90, 300}
    np.testing.assert_array_equal(segments.vs30_below_range > 0, segments.vs30 < 300)
