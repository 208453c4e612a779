"""The Python interface, on the bundled earthquake."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy.spatial.distance import cdist

import geolevee as gl
from geolevee.io.example import example_path
from geolevee.sphere import cartesian_km

METHODS = ["auto", "residual", "shakemap", "direct", "model"]
VS30 = example_path("vs30.tif")


def points(lon, lat, **fields):
    return gpd.GeoDataFrame(fields, geometry=gpd.points_from_xy(lon, lat), crs=4326)


SITES = points([-121.8, -122.1, -121.6], [36.9, 37.45, 37.0], vs30=[180.0, 140, 500])


class Constant(gl.GroundMotionModel):
    def predict(self, event, sites, measure):  # noqa: ARG002
        return gl.Prediction(np.full(len(sites.vs30), np.log(0.1)), 0.6, 0.8)


def separations_km(first, second):
    places = (cartesian_km(f.geometry.x, f.geometry.y).T for f in (first, second))
    return cdist(*places)


@pytest.mark.parametrize("method", METHODS)
def test_the_median_is_prior_plus_event_term_plus_residual(event, stations, method):
    field = gl.fit(event, stations, im="sa0.3", method=method)
    for layer in (field.at(SITES), field.stations):
        parts = np.log(layer.sa_0p3_prior) + field.event_term + layer.sa_0p3_residual
        np.testing.assert_allclose(np.log(layer.sa_0p3), parts, atol=1e-9)


def test_residual_is_the_papers_equations(event, stations):
    field = gl.fit(event, stations, method="residual", variogram=(0.068, 0.161, 9.44))
    used, found = field.stations, field.at(SITES)
    total = np.log(used.pga / used.pga_prior)
    matrix = 0.161 * np.exp(-separations_km(used, used) / 9.44) + 0.068 * np.eye(83)
    shared = 0.161 * np.exp(-separations_km(used, SITES) / 9.44)
    weights = np.linalg.solve(matrix, shared)
    assert field.event_term == pytest.approx(total.mean())
    np.testing.assert_allclose(found.pga_residual, (total - total.mean()) @ weights)
    variance = 0.229 - (weights * shared).sum(0)
    below_the_model = (0.5 * np.log(SITES.vs30.clip(upper=150) / 150)) ** 2
    np.testing.assert_allclose(found.pga_sigma**2, variance + below_the_model)


def test_shakemap_with_a_users_model_is_the_conditional_normal(event, stations):
    field = gl.fit(event, stations, method="shakemap", model=Constant())

    def covariance(lag_km):
        # Loth and Baker (2013) at 0.01 s, less their nugget of 0.24.
        rho = 0.29 * np.exp(-3 * lag_km / 20) + 0.47 * np.exp(-3 * lag_km / 70)
        return 0.36 + 0.64 * rho

    matrix = covariance(separations_km(stations, stations)) + 0.64 * 0.24 * np.eye(83)
    shared = covariance(separations_km(stations, SITES))
    weights, found = np.linalg.solve(matrix, shared), field.at(SITES)
    np.testing.assert_allclose(
        found.pga, 0.1 * np.exp(np.log(stations.pga / 0.1) @ weights)
    )
    np.testing.assert_allclose(found.pga_sigma**2, 1 - (weights * shared).sum(0))


def test_at_keeps_index_crs_and_fields_and_leaves_its_argument(event, stations):
    sites = SITES.assign(name=["髙瀬川", "=1+1", None], PGA="mine").to_crs(2227)
    sites.index = ["c", "a", "a"]
    before, field = sites.copy(), gl.fit(event, stations)
    with pytest.warns(gl.GeoleveeWarning, match="PGA_input"):
        found = field.at(sites)
    pd.testing.assert_frame_equal(sites, before)
    assert (list(found.index), found.crs) == (["c", "a", "a"], sites.crs)
    assert found["name"].equals(sites["name"])
    assert (found.PGA_input == "mine").all()
    np.testing.assert_allclose(found.pga, field.at(SITES).pga, rtol=1e-6)
    assert field.at(sites.iloc[:0]).empty


@pytest.mark.parametrize("method", METHODS)
def test_a_point_a_levee_sample_and_a_cell_agree(event, stations, method, tmp_path):
    field = gl.fit(event, stations, method=method, vs30=VS30)
    bounds = (-122.0, 36.95, -121.5, 37.4)
    with rasterio.open(field.to_geotiff(tmp_path / "a.tif", bounds=bounds)) as raster:
        rows = np.arange(20, 180, 7)
        cells, crs = raster.read()[:, rows, rows], raster.crs
        centres = shapely.points(*raster.xy(rows, rows))
    lines = [shapely.LineString([p, (p.x + 3000, p.y)]) for p in centres]
    samples = field.along(gpd.GeoDataFrame(geometry=lines, crs=crs), spacing_m=10)
    sites = field.at(gpd.GeoDataFrame(geometry=centres, crs=crs))
    for layer in (sites, samples[samples.chainage_m == 0]):
        np.testing.assert_allclose(layer.pga, cells[0], rtol=0.002)
        np.testing.assert_allclose(
            layer[["pga_sigma", "pga_residual"]].T, cells[1:], atol=0.002
        )


def test_to_geotiff_does_not_overwrite_unasked(event, stations, tmp_path):
    field = gl.fit(event, stations, vs30=300)
    path = field.to_geotiff(tmp_path / "pga.tif", cell_m=5000)
    first = path.read_bytes()
    with pytest.raises(gl.InputError, match="overwrite"):
        field.to_geotiff(path, cell_m=9000)
    assert path.read_bytes() == first
    assert field.to_geotiff(path, cell_m=9000, overwrite=True).read_bytes() != first


@pytest.mark.parametrize("method", ["auto", "residual", "shakemap"])
def test_far_from_every_station_it_is_the_model_plus_event_term(
    event, stations, method
):
    field = gl.fit(event, stations, method=method)
    with pytest.warns(gl.GeoleveeWarning, match="1 have Rjb above 400 km"):
        far = field.at(points([-110.0], [37.0]), vs30=250).iloc[0]
    assert far.pga == pytest.approx(far.pga_prior * np.exp(field.event_term), rel=1e-3)
    assert far.pga_sigma > field.at(SITES).pga_sigma.max()


def test_auto_does_not_extrapolate_what_it_learnt_of_vs30(event, stations):
    field = gl.fit(event, stations[stations.vs30 > 250])
    soft = field.at(points([-121.8] * 3, [36.9] * 3, vs30=[240.0, 150, 100]))
    np.testing.assert_allclose(soft.pga_residual, soft.pga_residual[0])
    assert soft.pga_sigma[2] > soft.pga_sigma[1]


def test_a_site_with_no_vs30_is_null_and_counted(event, stations):
    field, sites = gl.fit(event, stations), SITES.assign(vs30=[180, np.nan, 500])
    with pytest.warns(gl.GeoleveeWarning, match="1 of 3 sites have no Vs30"):
        found = field.at(sites)
    assert found.filter(like="pga").isna().sum(axis=1).tolist() == [0, 4, 0]
    with pytest.raises(gl.InputError, match="None of the 3 sites has a Vs30"):
        field.at(sites.drop(columns="vs30"))


def test_vs30_uncertainty_widens_sigma_by_the_models_slope(event, stations):
    field = gl.fit(event, stations, im="pgv")
    sites = SITES.assign(vs30=SITES.vs30.clip(lower=210))
    sure, unsure = field.at(sites), field.at(sites.assign(vs30_sigma=0.3))
    soft, stiff = (
        field.at(sites.assign(vs30=sites.vs30 * np.exp(s))) for s in (-0.3, 0.3)
    )
    added = np.log(soft.pgv_prior / stiff.pgv_prior) / 2
    np.testing.assert_allclose(unsure.pgv_sigma, np.hypot(sure.pgv_sigma, added))
    np.testing.assert_allclose(unsure.pgv, sure.pgv)


def test_sigma_is_least_at_a_boring(event, stations):
    boring = points([-121.8], [36.9], vs30=[170.0], vs30_sigma=[0.1])
    sites = points([-121.8, -121.8, -121.8], [36.9, 36.903, 36.92])
    with pytest.warns(gl.GeoleveeWarning, match="--vs30-sigma"):
        found = gl.fit(event, stations, im="pgv").at(sites, vs30=[boring, 300])
    assert found.vs30.tolist()[::2] == pytest.approx([170, 300], rel=0.01)
    assert found.vs30.is_monotonic_increasing
    assert found.vs30_sigma.is_monotonic_increasing
    assert found.pgv_sigma[0] < found.pgv_sigma[2]


def test_a_point_source_shortens_distance_and_widens_sigma_with_magnitude(event):
    site = points([event.lon + 0.25], [event.lat], vs30=[760.0])
    small, large = (
        gl.fit(replace(event, planes=(), magnitude=magnitude)).at(site).iloc[0]
        for magnitude in (5.6, 7.6)
    )
    known = gl.fit(event).at(site).iloc[0]
    assert large.rrup_km < small.rrup_km < np.hypot(22.2, event.depth_km)
    assert large.pga_sigma > small.pga_sigma > known.pga_sigma
