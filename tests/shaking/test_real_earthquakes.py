"""The fast solver, the outlier test and whole runs, on real networks."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio

import geolevee as gl
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.kriging.targets import Targets
from geolevee.measures import PGA
from geolevee.parallel import Workers
from geolevee.shaking.estimates import predictor
from geolevee.shaking.model_choice import build_scenario
from geolevee.shaking.network_fit import FitChoices, fit_network
from geolevee.shaking.scenario import Ground
from geolevee.shaking.stations.network import Network

DEAD_AT_NAPA = {"NP.1848", "NP.1768", "NP.1835"} | {
    f"NC.N{number}" for number in ("019B", "002", "013", "003", "011", "004", "017")
}


def read(real_data, name):
    folder = real_data / "events" / name
    return gl.read_event(folder / "event.json"), gl.read_stations(
        folder / "stations.csv"
    )


def files(real_data, name):
    folder = real_data / "events" / name
    return ["--event", folder / "event.json", "--stations", folder / "stations.csv"]


@pytest.mark.parametrize("method", ["auto", "residual", "shakemap", "direct"])
@pytest.mark.parametrize(
    "name", ["1994-northridge", "1999-chi-chi", "2007-chuetsu-oki", "2011-tohoku"]
)
def test_any_tiling_is_within_0_005_of_all_stations(
    real_data, name, method, monkeypatch
):
    event, stations = read(real_data, name)
    scenario = build_scenario(event)
    network = Network.locate(stations, scenario, Vs30Lookup())
    field = fit_network(network, PGA, FitChoices(method=method)).conditioned
    generator = np.random.default_rng(0)
    # Clusters around stations and the epicentre, where the field is least smooth.
    centres = np.c_[
        [field.recordings.lon[:40], field.recordings.lat[:40]], [event.lon, event.lat]
    ]
    lon, lat = np.repeat(centres, 2000, axis=1) + generator.normal(0, 0.08, (2, 82_000))
    unknown = np.full(82_000, np.nan)
    ground = Ground(lon, lat, generator.uniform(100, 900, 82_000), unknown, unknown)
    sample = ground.take(slice(None, None, 23))
    prior = scenario.locate(sample).prior(PGA)
    dense = field.predict(Targets(sample.lon, sample.lat), prior, tiled=False)
    routine = predictor.Predictor(scenario, [field])
    for block, jobs in [(82_000, 1), (9_000, 3)]:
        monkeypatch.setattr(predictor, "BLOCK_PLACES", block)
        fast = routine.estimate(ground, what="points", workers=Workers(jobs))
        np.testing.assert_allclose(np.log(fast["pga"][::23]), dense.mean, atol=0.005)
        np.testing.assert_allclose(
            fast["pga_sigma"][::23], dense.variance**0.5, atol=0.005
        )


@pytest.mark.parametrize("im", ["pga", "pgv"])
def test_napas_dead_channels_go_and_its_strongest_records_stay(real_data, im):
    vs30 = real_data / "vs30" / "napa_nc72282711_vs30.grd"
    found = gl.fit(*read(real_data, "2014-napa"), im=im, vs30=vs30).stations
    rejected = set(found.station[found.note.fillna("").str.startswith("outlier")])
    assert rejected >= DEAD_AT_NAPA
    assert len(rejected) <= 16
    assert found.nlargest(20, im)[f"{im}_used"].all()


@pytest.mark.parametrize("im", ["pga", "pgv"])
@pytest.mark.parametrize(
    "name", ["2016-kumamoto", "1999-chi-chi", "1994-northridge", "1989-loma-prieta"]
)
def test_the_map_does_not_follow_the_epicentre(real_data, name, im):
    event, stations = read(real_data, name)
    km_a_degree = 111.19 * np.array([np.cos(np.radians(event.lat)), 1])

    def moved(east_km, north_km):
        return np.c_[east_km, north_km] / km_a_degree + [event.lon, event.lat]

    # To 100 km, and closest together at the epicentre.
    axis_km = 6 * np.sinh(np.linspace(-3.5, 3.5, 41))
    points = gpd.points_from_xy(*moved(*map(np.ravel, np.meshgrid(axis_km, axis_km))).T)
    sites = gpd.GeoDataFrame(geometry=points, crs=4326).assign(vs30=200.0)
    first, *others = (
        gl.fit(replace(event, lon=lon, lat=lat), stations, im=im).at(sites)[im]
        for lon, lat in moved([0, 3, 0, -3, 0], [0, 0, 3, 0, -3])
    )
    assert np.abs(np.log(others) - np.log(first.to_numpy())).max() < np.log(1.1)


@pytest.mark.parametrize(
    ("model", "method", "unfloored_rmse_ln"),
    [("auto", "auto", 0.3338), ("bchydro16", "residual", 0.3732)],
)
def test_the_floor_on_soft_ground_helps_at_the_levees_of_tsai_et_al(
    real_data, model, method, unfloored_rmse_ln
):
    event, stations = read(real_data, "2003-tokachi-oki")
    benchmark = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/papers.py"))
    event, levees = replace(event, magnitude=8.2), benchmark["OBIHIRO"]
    options = {"model": model, "method": method, "forearc_variogram": model != "auto"}
    scores = gl.validate(event, stations, "pga", holdout=levees, **options)
    assert scores["rmse_ln"].item() < unfloored_rmse_ln - 0.005


def test_the_event_term_of_kwak_et_al(real_data, run_geolevee, tmp_path):
    options = "--method residual --model ba08 --magnitude 6.6 --max-distance 100"
    result = run_geolevee(
        "shake",
        *files(real_data, "2007-chuetsu-oki"),
        *f"{options} --no-raster --no-report --json -o".split(),
        tmp_path,
    )
    fitted = json.loads(result.stdout)["measures"]["pga"]
    assert fitted["stations_used"] == 134
    assert fitted["event_term"] == pytest.approx(0.06, abs=0.03)


@pytest.mark.parametrize(
    ("name", "levees", "vs30", "highest_g"),
    [
        (
            "1989-loma-prieta",
            "delta_county/contracosta_levs.shp",
            "napa_nc72282711_vs30.grd",
            (0.04, 0.3),
        ),
        (
            "1989-loma-prieta",
            "delta_dwr/delta_levees_excerpt.geojsonl",
            "napa_nc72282711_vs30.grd",
            (0.02, 0.2),
        ),
        ("2007-chuetsu-oki", "wdbii_shinano_tokachi_kushiro.geojson", None, (0.2, 0.8)),
        ("2003-tokachi-oki", "wdbii_shinano_tokachi_kushiro.geojson", None, (0.2, 0.8)),
    ],
)
def test_real_levees(real_data, run_geolevee, tmp_path, name, levees, vs30, highest_g):
    run_geolevee(
        "shake",
        *files(real_data, name),
        *("--levees", real_data / "levees" / levees),
        *("--vs30", real_data / "vs30" / vs30 if vs30 else 150),
        *("--spacing", 200, "--cell", 2000, "--no-report", "-o", tmp_path),
    )
    points = gpd.read_file(tmp_path / "shaking.gpkg", layer="points")
    assert points.pga.notna().all()
    assert highest_g[0] < points.pga.max() < highest_g[1]


def test_the_northridge_grid_follows_its_stations(real_data, run_geolevee, tmp_path):
    vs30 = real_data / "vs30" / "northridge_global_vs30_mps.grd"
    options = ["--vs30", vs30, "--cell", 1000, "--no-report", "-o", tmp_path]
    run_geolevee("shake", *files(real_data, "1994-northridge"), *options)
    stations = gpd.read_file(tmp_path / "shaking.gpkg", layer="stations")
    with rasterio.open(tmp_path / "pga.tif") as raster:
        places = stations.to_crs(raster.crs).get_coordinates().to_numpy()
        mapped = np.ravel(list(raster.sample(places, indexes=1)))
    assert np.nanstd(np.log(mapped / stations.pga)) < 0.35


def test_napa_from_its_native_files(real_data, run_geolevee, tmp_path):
    folder, vs30 = (
        real_data / "events/2014-napa",
        real_data / "vs30/napa_nc72282711_vs30.grd",
    )
    result = run_geolevee(
        "shake",
        *("--event", folder / "event.xml", "--rupture", folder / "boat_fault.txt"),
        *("--stations", folder / "stationlist.xml", "--vs30", vs30),
        *("--cell", 2000, "--no-report", "--json", "-o", tmp_path),
    )
    prepared = gl.fit(*read(real_data, "2014-napa"), vs30=vs30)
    fitted = json.loads(result.stdout)["measures"]["pga"]
    assert fitted["stations_used"] == prepared.stations.pga_used.sum()
    assert fitted["event_term"] == pytest.approx(prepared.event_term, abs=0.03)
