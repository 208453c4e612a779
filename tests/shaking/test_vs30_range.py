"""Ground softer, or stiffer, than a model is valid for."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import rasterio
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


class Peaked(gl.GroundMotionModel):
    """Synthetic: shaking falls away on both sides of 400 m/s."""

    def predict(self, _event, sites, _measure):
        return gl.Prediction(-1 - np.abs(np.log(sites.vs30 / 400)), 0.3, 0.4)

    def limits(self, _event):
        return {"vs30": (200, 800)}


def test_the_median_holds_and_sigma_widens_at_both_ends(event):
    sites = at_the_epicentre(event, [50, 200, 400, 800, 1600])
    found = gl.fit(event, None, model=Peaked()).at(sites)
    np.testing.assert_allclose(found.pga * np.e, [0.5, 0.5, 1, 0.5, 0.5])
    np.testing.assert_allclose(found.pga_prior, found.pga)
    np.testing.assert_allclose(
        found.pga_sigma, np.hypot(0.5, 0.5 * np.log([4, 1, 1, 1, 2]))
    )


@pytest.mark.parametrize("im", ["pga", "pgv"])
@pytest.mark.parametrize(
    ("model", "method"),
    [
        *[(name, "auto") for name in ("ba08", "bssa14", "si99", "parker22")],
        *[("bssa14", name) for name in ("residual", "shakemap", "model")],
        ("si99+ss14", "auto"),
    ],
)
def test_softer_ground_is_never_safer_or_surer(event, stations, model, method, im):
    if model == "parker22":
        event = replace(event, tectonic_type="interface")
    field = gl.fit(event, stations, im=im, model=model, method=method)
    softest = field.model.limits(event)["vs30"][0]
    found = field.at(at_the_epicentre(event, np.linspace(softest, 40, 12)))
    assert (found[im] >= found[im][0] * (1 - 1e-9)).all()
    # Down to 150 m/s, the scatter between sites is still falling.
    assert (np.diff(found[f"{im}_sigma"][found.vs30 <= 150]) > 0).all()
    parts = np.log(found[f"{im}_prior"]) + field.event_term + found[f"{im}_residual"]
    np.testing.assert_allclose(np.log(found[im]), parts)


def test_amplification_in_weak_shaking_is_followed(event):
    sites = at_the_epicentre(event, [100, 150])
    sites.geometry = sites.translate(xoff=3.5)
    soft, at_the_end = gl.fit(event, None).at(sites).pga
    # Seyhan and Stewart's linear slope for PGA is -0.6.
    assert soft / at_the_end == pytest.approx(1.5**0.6, rel=0.03)


def test_weak_soft_stations_do_not_carry_the_trend_below_the_range(event, stations):
    soft = stations.index[:20]
    stations.loc[soft, "vs30"] = np.linspace(60, 140, 20)
    stations.loc[soft, "pga"] *= np.linspace(0.3, 0.9, 20)
    found = gl.fit(event, stations).at(at_the_epicentre(event, [60, 100, 150]))
    np.testing.assert_allclose(found.pga, found.pga[2])


def test_a_site_table_is_not_overruled(event):
    sites = at_the_epicentre(event, [60, 110, 760])
    found = gl.fit(event, None, model="zhao06", site_model=TABLE).at(sites)
    np.testing.assert_allclose(found.pga / found.pga[2], [0.5, 0.5, 1])
    np.testing.assert_allclose(found.pga_sigma, found.pga_sigma[2])


def test_rasters_and_simulations_agree_with_points(event, stations, tmp_path):
    field = gl.fit(event, stations)
    bounds = np.array([event.lon, event.lat] * 2) + np.array([-1, -1, 1, 1]) / 200
    path = field.to_geotiff(tmp_path / "pga.tif", vs30=60, bounds=bounds)
    with rasterio.open(path) as raster:
        median, sigma = raster.read()[:2, 0, 0]
        centre = shapely.Point(raster.xy(0, 0))
        cell = gpd.GeoDataFrame(geometry=[centre] * 2, crs=raster.crs)
    points = field.at(cell.assign(vs30=[60, 150]))
    assert median == pytest.approx(points.pga[1], rel=0.005)
    assert sigma == pytest.approx(points.pga_sigma[0], abs=0.005)
    draws = np.log(field.simulate(points, 20_000))
    np.testing.assert_allclose(draws.mean(axis=1), np.log(points.pga), atol=0.02)
    np.testing.assert_allclose(draws.std(axis=1), points.pga_sigma, rtol=0.02)
