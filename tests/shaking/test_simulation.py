"""Realisations of fitted fields, in Python and from a stored result."""

import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geolevee as gl
from geolevee.io.example import example_path
from geolevee.shaking.results.stored import open_result

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")
METHODS = ["auto", "residual", "shakemap", "direct", "model", "no stations"]
DRAWS = 4000


@pytest.fixture(scope="module")
def event():
    return gl.read_event(example_path("event.json"))


@pytest.fixture(scope="module")
def stations():
    return gl.read_stations(example_path("stations.csv"))


@pytest.fixture(scope="module")
def sites():
    lon, lat = np.linspace([-121.8, 36.9], [-122.3, 37.6], 12).T
    fields = {"vs30": np.linspace(110, 700, 12), "vs30_sigma": 0.3}
    return gpd.GeoDataFrame(fields, geometry=gpd.points_from_xy(lon, lat), crs=4326)


def fit(event, stations, method):
    if method == "no stations":
        return gl.fit(event, None, "pgv")
    return gl.fit(event, stations, "pgv", method=method)


@pytest.mark.parametrize("point_source", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_draws_have_the_median_and_sigma(event, stations, sites, method, point_source):
    field = fit(replace(event, planes=()) if point_source else event, stations, method)
    points = field.at(sites)
    ln_draws = np.log(field.simulate(points, DRAWS, seed=1))
    z = (ln_draws.T - np.log(points["pgv"].values)) / points["pgv_sigma"].values
    assert np.abs(z.mean(axis=0)).max() < 4 / np.sqrt(DRAWS)
    assert np.abs(z.std(axis=0) - 1).max() < 4 / np.sqrt(2 * DRAWS)


@pytest.mark.parametrize("method", ["shakemap", "no stations"])
def test_covariance_is_the_conditional_normal(event, stations, sites, method):
    from geolevee.kriging.covariance import Covariance
    from geolevee.sphere import cartesian_km

    field = fit(event, stations, method)
    in_range = sites.assign(vs30=sites.vs30.clip(lower=150))
    points, used = field.at(in_range), field.stations.query("pgv_used")
    both = pd.concat([points, used]) if len(used) else points
    at_km = cartesian_km(both.geometry.x, both.geometry.y)
    correlation = Covariance.from_dict(field.parameters["covariance"])
    rho = correlation.between(at_km, at_km) + correlation.nugget * np.eye(len(both))
    tau = field.parameters["level_sd"] or points["pgv_tau"].iloc[0]
    joint = tau**2 + np.outer(both["pgv_phi"], both["pgv_phi"]) * rho
    t, s = slice(12), slice(12, None)
    dense = joint[t, t] - joint[t, s] @ np.linalg.solve(joint[s, s], joint[s, t])
    dense += np.diag(points["pgv_sigma_vs30"] ** 2)
    found = np.cov(np.log(field.simulate(points, 20_000)))
    assert np.abs(found - dense).max() < 4 * dense.max() * np.sqrt(2 / 20_000)


@pytest.mark.parametrize("method", METHODS)
def test_a_stored_result_draws_as_the_field_did(
    tmp_path, run_geolevee, event, sites, method
):
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    sites.to_file(inputs / "sites.gpkg")
    table = pd.read_csv(example_path("stations.csv"))
    table.assign(pgv_sigma=0.2, vs30_sigma=0.2).to_csv(inputs / "s.csv", index=False)
    field = fit(event, gl.read_stations(inputs / "s.csv"), method)
    options = ["--stations", inputs / "s.csv", "--method", method]
    run_geolevee(
        *("shake", "--event", example_path("event.json"), "--im", "pgv"),
        *("--sites", inputs / "sites.gpkg", "--no-raster", "--no-report"),
        *("-o", tmp_path / "out", *options * (method != "no stations")),
    )
    shutil.rmtree(inputs)
    run_geolevee("simulate", tmp_path / "out", "--seed", 3, "-o", tmp_path / "r.csv")
    exported = pd.read_csv(tmp_path / "r.csv")
    assert exported["site_row"].tolist() == list(range(1, 13))
    expected = field.simulate(field.at(sites), 100, seed=3)
    assert exported.filter(like="pgv_").to_numpy() == pytest.approx(expected, rel=1e-4)
    assert open_result(tmp_path / "out").field.event_term == pytest.approx(
        field.event_term
    )


def test_seeds_repeat_and_places_without_estimates_stay_empty(event, stations, sites):
    field = gl.fit(event, stations, "pgv", method="residual")
    points = field.at(sites.assign(vs30=sites["vs30"].mask(sites.index == 2)))
    with pytest.warns(gl.GeoleveeWarning, match="1 places have no estimate"):
        first = field.simulate(points, 5, seed=7)
    assert np.isnan(first).any(axis=1).tolist() == list(sites.index == 2)
    np.testing.assert_array_equal(first, field.simulate(points, 5, seed=7))
    assert not (first == field.simulate(points, 5, seed=8)).any()
    for bad in ({"realisations": 0}, {"nugget_length_m": -1}):
        with pytest.raises(gl.InputError):
            field.simulate(points, **bad)
    with pytest.raises(gl.InputError, match="at or along"):
        field.simulate(sites)
