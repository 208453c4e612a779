"""Each algorithm in real QGIS, with its own PROJ and Python variables set."""

import json
import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio

from geolevee.cli.main import main

# A fixed variogram keeps these runs short.
QUICK = {"METHOD": "residual", "VARIOGRAM": "0.05,0.2,20", "NO_REPORT": True}
QUICK_FLAGS = ("--method=residual", "--variogram=0.05,0.2,20", "--no-report")
STYLED = {
    "graduatedSymbol",
    "categorizedSymbol",
    "RuleRenderer",
    "singlebandpseudocolor",
}


def layer(path, name):
    return gpd.read_file(path, layer=name)


def assert_same(found, expected, name=None, columns=None):
    """The same file in two folders, or one layer of it."""
    one, other = (
        layer(path, name) if name else pd.read_csv(path, comment="#")
        for path in (found, expected)
    )
    columns = columns or list(other.select_dtypes("number"))
    assert other[columns].notna().any(axis=None)
    pd.testing.assert_frame_equal(one[columns], other[columns], rtol=1e-6)


def loaded(run):
    """The layers of the one group that a run added, which opened without complaint."""
    assert run["error"] is None, run["error"]
    assert run["complaints"] == []
    (group,) = run["tree"]
    return {each["name"]: each for each in group["layers"]}


def assert_styled(run):
    drawn = {name: each["renderer"] for name, each in loaded(run).items()}
    assert drawn
    assert set(drawn.values()) - {None} <= STYLED, drawn


@pytest.fixture
def quake(example):
    return {"EVENT": example / "event.json", "STATIONS": example / "stations.csv"}


@pytest.fixture
def quake_flags(quake):
    return ["--event", quake["EVENT"], "--stations", quake["STATIONS"]]


@pytest.fixture
def expected(tmp_path):
    return tmp_path / "expected"


def test_the_provider_lists_every_command_with_help(qgis):
    algorithms = qgis("algorithms")
    own = {"setup", "earthquake", "layout"}
    assert set(algorithms) == {*own, *main.commands}
    assert all(all(each["parameters"].values()) for each in algorithms.values())
    names = (
        "EVENT RUPTURE STATIONS LEVEES SITES VS30 IM MODEL METHOD SPACING CELL OUTPUT"
    )
    assert set(names.split()) <= set(algorithms["shake"]["parameters"])
    # This type is what puts a file in the results viewer.
    assert algorithms["shake"]["outputs"]["REPORT"] == "outputHtml"


def test_demo_loads_one_styled_group_and_logs_progress_and_warnings(qgis, out):
    run = qgis("run", "demo", OUTPUT=out)
    layers = loaded(run)
    assert [(n, each["visible"], each["renderer"]) for n, each in layers.items()] == [
        ("Stations", True, "RuleRenderer"),
        ("Levee samples: pga", False, "graduatedSymbol"),
        ("Levee segments: pga", True, "graduatedSymbol"),
        ("Whole levees: pga_max", False, "graduatedSymbol"),
        ("Rupture", True, "singleSymbol"),
        ("Contours", True, "RuleRenderer"),
        ("pga", True, "singlebandpseudocolor"),
        ("mmi", False, "singlebandpseudocolor"),
        ("pgv", False, "singlebandpseudocolor"),
    ]
    assert layers["Levee segments: pga"]["legend"][0].endswith(" g")
    assert layers["pgv"]["legend"][0].endswith(" cm/s")
    assert run["results"]["REPORT"] == str(out / "report.html")
    assert "not for decisions" in run["warnings"][0]
    # The grid's CRS is in no register, and once died with the thread that opened it.
    painted = qgis("painted", -122.2, 37, -121.7, 37.4)
    assert painted["pga.tif"] > 20_000
    assert painted["shaking.gpkg|layername=contours"] > 100
    assert set(run["steps"]) - {"Loading resulting layers"}


def test_shake_from_files(
    qgis, run_geolevee, example, quake, quake_flags, out, expected
):
    levees, vs30 = example / "levees.geojson", example / "vs30.tif"
    run = qgis(
        "run",
        "shake",
        **quake,
        **QUICK,
        LEVEES=levees,
        SITES=quake["STATIONS"],
        VS30=vs30,
        VS30_VALUE=250,
        IM="pgv,pga",
        MODEL="ba08",
        SPACING=400,
        CELL=2000,
        RAKE=-90,
        REJECT="APEEL 10 - Skyline; APEEL 2 - Redwood City",
        CRS="EPSG:3310",
        BOUNDS="-122.5,-121.5,37,38 [EPSG:4326]",
        OUTPUT=out,
    )
    run_geolevee(
        "shake",
        *quake_flags,
        *QUICK_FLAGS,
        "--levees",
        levees,
        "--sites",
        quake["STATIONS"],
        "--vs30",
        vs30,
        "--vs30=250",
        "--im=pgv,pga",
        "--model=ba08",
        "--spacing=400",
        "--cell=2000",
        "--rake=-90",
        "--reject=APEEL 10 - Skyline",
        "--crs=EPSG:3310",
        "--reject=APEEL 2 - Redwood City",
        "--bounds=-122.5,37,-121.5,38",
        "-o",
        expected,
    )
    for name in ("points", "sites", "stations"):
        assert_same(out / "shaking.gpkg", expected / "shaking.gpkg", name)
    with (
        rasterio.open(run["results"]["RASTER"]) as found,
        rasterio.open(expected / "pgv.tif") as grid,
    ):
        assert (found.crs, found.transform) == (grid.crs, grid.transform)
        np.testing.assert_allclose(found.read(), grid.read(), rtol=1e-6)
    assert "Levee segments: pgv" in loaded(run)
    shown = [name for name, each in loaded(run).items() if each["visible"]]
    assert shown[-2:] == ["Contours", "pgv"]


def test_project_layers_are_taken_as_they_stand(
    qgis, run_geolevee, example, quake, tmp_path, out, expected
):
    """A selection, a filter, a memory layer, unsaved edits and reassigned CRSs."""
    levees = gpd.read_file(example / "levees.geojson").to_crs(32610)
    levees["name"] = [f"堤防 {number}" for number in range(len(levees))]
    levees.set_crs(32611, allow_override=True).to_file(
        tmp_path / "wrong crs.gpkg", VERSION="1.2"
    )
    table = pd.read_csv(quake["STATIONS"])
    stations = gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326
    )
    stations.to_file(tmp_path / "観測点.gpkg", VERSION="1.2")
    with rasterio.open(example / "vs30.tif") as source:
        values, profile = source.read(), source.profile
    with rasterio.open(tmp_path / "wrong.tif", "w", **profile | {"crs": 3857}) as copy:
        copy.write(values)

    station_layer = qgis("add_layer", tmp_path / "観測点.gpkg", subset="vs30 < 700")
    qgis("edit_without_saving", station_layer, "rsn = 732", "pga", 0.5)
    levee_layer = qgis(
        "add_layer", tmp_path / "wrong crs.gpkg", crs="EPSG:32610", select="fid <= 3"
    )
    vs30_layer = qgis(
        "add_layer", tmp_path / "wrong.tif", crs=profile["crs"].to_string()
    )
    qgis("set_no_data", vs30_layer, 600)
    run = qgis(
        "run",
        "shake",
        **QUICK,
        EVENT=quake["EVENT"],
        STATIONS=station_layer,
        LEVEES={"selected": levee_layer},
        LEVEE_ID="fid",
        VS30=vs30_layer,
        SPACING=400,
        SITES=qgis("add_layer", tmp_path / "観測点.gpkg", memory=True),
        CELL=3000,
        OUTPUT=out,
    )
    assert loaded(run)["Whole levees: pga_max"]["features"] == 3

    table.loc[table["rsn"] == 732, "pga"] = 0.5
    table[table["vs30"] < 700].to_csv(tmp_path / "stations.csv", index=False)
    levees[:3].to_file(tmp_path / "levees.gpkg")
    with rasterio.open(tmp_path / "vs30.tif", "w", **profile) as copy:
        copy.write(
            np.where(values == 600, profile["nodata"], values).astype(values.dtype)
        )
    run_geolevee(
        "shake",
        *QUICK_FLAGS,
        "--event",
        quake["EVENT"],
        "--stations",
        tmp_path / "stations.csv",
        "--levees",
        tmp_path / "levees.gpkg",
        "--vs30",
        tmp_path / "vs30.tif",
        "--spacing=400",
        "--sites",
        quake["STATIONS"],
        "--cell=3000",
        "-o",
        expected,
    )
    for name in ("points", "sites"):
        assert_same(
            out / "shaking.gpkg",
            expected / "shaking.gpkg",
            name,
            ["pga", "pgv", "vs30"],
        )
    with (
        rasterio.open(out / "pga.tif") as found,
        rasterio.open(expected / "pga.tif") as grid,
    ):
        np.testing.assert_allclose(found.read(1), grid.read(1), rtol=1e-6)
    written = layer(out / "shaking.gpkg", "levees")
    assert list(written["levee_id"]) == ["1", "2", "3"]
    assert list(written["name"]) == ["堤防 0", "堤防 1", "堤防 2"]

    # The copies stay with the results, so the study can be repeated without QGIS.
    study = tomllib.loads((out / "study.toml").read_text("utf-8"))
    assert all(Path(study[name]).is_relative_to(out) for name in ("levees", "sites"))
    run_geolevee("shake", "--study", out / "study.toml", "-o", tmp_path / "again")
    assert_same(out / "shaking.gpkg", tmp_path / "again" / "shaking.gpkg", "points")


def test_a_typed_earthquake_with_an_agency_file(
    qgis, run_geolevee, tmp_path, out, expected
):
    """The synthetic ShakeMap list is in %g, and must be so as a layer too."""
    features = [
        {
            "type": "Feature",
            "id": f"XX.{number}",
            "geometry": {"type": "Point", "coordinates": [139 + number / 20, 37.1]},
            "properties": {
                "code": str(number),
                "network": "XX",
                "station_type": "seismic",
                "pga": 12,
                "channels": [
                    {
                        "name": name,
                        "amplitudes": [
                            {"name": "pga", "value": 12, "units": "%g", "flag": "0"}
                        ],
                    }
                    for name in ("HNE", "HNN")
                ],
            },
        }
        for number in range(4)
    ]
    stations, event = tmp_path / "stationlist.json", tmp_path / "event.json"
    stations.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    hypocentre = {"lon": 139.0, "lat": 37.0, "depth_km": 12}
    event.write_text(json.dumps({"magnitude": 5.5, "hypocentre": hypocentre}))
    run_geolevee(
        "shake",
        *QUICK_FLAGS,
        "--event",
        event,
        "--stations",
        stations,
        "--vs30=300",
        "--tectonic-type=crustal",
        "--no-raster",
        "--im=pga",
        "-o",
        expected,
    )
    point = gpd.GeoSeries.from_xy([139], [37], crs=4326).to_crs(3857)[0]
    typed = QUICK | {
        "EPICENTRE": f"{point.x},{point.y} [EPSG:3857]",
        "DEPTH": 12,
        "MAGNITUDE": 5.5,
        "TECTONIC_TYPE": "crustal",
        "VS30": 300,
        "NO_RASTER": True,
        "IM": "pga",
        "OUTPUT": out,
    }
    shakemap = qgis("add_layer", stations, select="code = '1'")
    assert (
        "whole file"
        in qgis("run", "shake", **typed, STATIONS={"selected": shakemap})["error"]
    )
    assert not out.exists()
    assert loaded(qgis("run", "shake", **typed, STATIONS=shakemap))
    assert_same(out / "shaking.gpkg", expected / "shaking.gpkg", "stations")
    np.testing.assert_allclose(
        layer(out / "shaking.gpkg", "stations")["pga"], 0.12, rtol=0.05
    )


def test_mistakes_in_the_dialog_are_refused(qgis, example, quake, out):
    no_crs = qgis("add_layer", example / "levees.geojson", crs="")
    for parameters, message in [
        (quake | {"EPICENTRE": "139,37", "DEPTH": 10}, "not both"),
        ({"EPICENTRE": "139,37", "MAGNITUDE": 6}, "magnitude, epicentre and depth"),
        (quake | {"MODEL": "ba09"}, "cannot be ba09"),
        (quake | {"METHOD": 1}, "names: auto, residual"),
        (quake | {"IM": ["pga", "pgv"]}, "not a list. Such as pga,pgv"),
        (quake | {"VS30": 300, "REJECT": ["no1", "no2"]}, "names 'no1', 'no2'"),
        (quake | {"SPACING": "wide"}, "“Sample spacing” is 'wide'; give a number"),
        (quake | {"VS30": 300, "CRS": "EPSG:1"}, "EPSG:1"),
        ({"EPICENTRE": "139,37", "MAGNITUDE": 6, "DEPTH": "deep"}, "deep"),
        ({"EPICENTRE": "Niigata", "MAGNITUDE": 6, "DEPTH": 10}, "Niigata"),
        (quake | {"LEVEES": example / "absent.shp"}, "absent.shp"),
        (quake | {"LEVEES": no_crs}, "has no CRS"),
        ({}, "(EVENT) is required"),
    ]:
        assert message in qgis("run", "shake", **parameters, OUTPUT=out)["error"]
    assert not out.exists()


def test_a_failure_shows_the_packages_own_message(
    qgis, run_geolevee, quake, quake_flags, out
):
    refusal = run_geolevee(
        "shake", *quake_flags, "--magnitude=66", "-o", out, exit_code=2
    )
    run = qgis("run", "shake", **quake, MAGNITUDE=66, OUTPUT=out)
    message = refusal.stderr.strip().removeprefix("Error: ")
    assert run["error"] == message.replace("--magnitude", "“Magnitude”")
    assert run["tree"] == []


def test_replacing_results_must_be_chosen_and_shows_the_new_ones(
    qgis, example, quake, out
):
    given = {"EVENT": quake["EVENT"], "LEVEES": example / "levees.geojson", "VS30": 300}
    given |= {"METHOD": "model", "NO_RASTER": True, "NO_REPORT": True, "OUTPUT": out}
    before = loaded(qgis("run", "shake", **given, SPACING=1000))
    assert (
        "is open in this project"
        in qgis("run", "shake", **given, OVERWRITE=True)["error"]
    )
    qgis("clear")
    assert "“Replace earlier results”" in qgis("run", "shake", **given)["error"]
    after = loaded(qgis("run", "shake", **given, SPACING=500, OVERWRITE=True))
    count = len(layer(out / "shaking.gpkg", "points"))
    name = "Levee samples: pga"
    assert before[name]["features"] < after[name]["features"] == count


def test_cancel_ends_a_silent_child_and_its_workers(qgis, tmp_path, out):
    python, started = tmp_path / "python", tmp_path / "started"
    python.write_text(
        '#!/bin/sh\ncase "$*" in *__version__*) echo 99; exit;; esac\n'
        f'trap "" INT\nsleep 60 &\necho $$ $! > {started}.0\n'
        f"mv {started}.0 {started}\nwait\n"
    )
    python.chmod(0o755)
    qgis("set_variable", "GEOLEVEE_PYTHON", python)
    run = qgis("run", "demo", OUTPUT=out, cancel_when=started)
    qgis("set_variable", "GEOLEVEE_PYTHON", "")
    assert run["error"] == "Cancelled."
    for process in started.read_text().split():
        status = Path("/proc", process, "status")
        assert not status.exists() or "zombie" in status.read_text()


def test_cancel_leaves_no_results(qgis, out):
    run = qgis("run", "demo", OUTPUT=out, cancel_when=out / ".geolevee-staging" / "new")
    assert run["error"] == "Cancelled."
    assert [path.name for path in out.iterdir()] == ["inputs"]


def test_records_and_vs30_chain_into_shake_in_a_model(
    qgis, run_geolevee, example, out, expected
):
    data = example / "spectra"
    typed = {"EPICENTRE": "139,37.3 [EPSG:4326]", "DEPTH": 10, "MAGNITUDE": 6.5}
    shake = (
        QUICK
        | typed
        | {
            "TECTONIC_TYPE": "crustal",
            "STATIONS": ["records", "OUTPUT"],
            "NO_RASTER": True,
            "VS30_POINTS": ["vs30", "VS30_LAYER"],
            "VS30_VALUE": 300,
            "LEVEES": ["lines", "OUTPUT"],
            "OUTPUT": out / "shake",
        }
    )
    steps = [
        (
            "records",
            "geolevee:records",
            {
                "RECORDS": data / "records.zip",
                "JOBS": 1,
                "LOAD": False,
                "OUTPUT": out / "stations.csv",
            },
        ),
        (
            "vs30",
            "geolevee:vs30",
            {"BORINGS": data / "borings.csv", "OUTPUT": out / "vs30.gpkg"},
        ),
        ("lines", "native:promotetomulti", {"INPUT": data / "levee.geojson"}),
        ("shake", "geolevee:shake", shake | {"LOAD": False}),
        (
            "save",
            "native:savefeatures",
            {
                "INPUT": ["shake", "POINTS_LAYER"],
                "OUTPUT": out / "saved.gpkg",
                "LAYER_NAME": "points",
            },
        ),
    ]
    assert_styled(qgis("run_model", steps))
    stations, vs30 = expected / "stations.csv", expected / "vs30.gpkg"
    run_geolevee("records", data / "records.zip", "--jobs=1", "-o", stations)
    run_geolevee("vs30", data / "borings.csv", "-o", vs30)
    run_geolevee(
        "shake",
        *QUICK_FLAGS,
        "--event",
        next(out.glob("shake/*/*/event.json")),
        "--no-raster",
        "--tectonic-type=crustal",
        "--stations",
        stations,
        "--vs30",
        vs30,
        "--vs30=300",
        "--levees",
        data / "levee.geojson",
        "-o",
        expected,
    )
    assert_same(out / "stations.csv", stations)
    assert_same(out / "vs30.gpkg", vs30, "vs30")
    assert_same(out / "saved.gpkg", expected / "shaking.gpkg", "points")


def test_transfer_and_spectra(qgis, run_geolevee, example, out, expected):
    data = example / "spectra"
    maps = {"FREQUENCIES": "2", "CELL": 500, "JOBS": 1, "NO_REPORT": True}
    flags = (
        "--frequencies=2",
        "--no-raster",
        "--jobs=1",
        "--no-report",
        "-o",
        expected,
    )
    borings, motions = data / "borings.csv", data / "motions.csv"
    run = qgis(
        "run",
        "transfer",
        **maps,
        BORINGS=borings,
        MOTIONS=motions,
        ANALYSIS="linear",
        OUTPUT=out / "field",
    )
    assert_styled(run)
    run_geolevee(
        "transfer",
        "--borings",
        borings,
        "--motions",
        motions,
        "--analysis=linear",
        *flags,
    )
    assert_same(out / "field" / "transfer.gpkg", expected / "transfer.gpkg", "borings")

    qgis("clear")
    records, levee = data / "records.zip", data / "levee.geojson"
    run = qgis(
        "run",
        "spectra",
        **maps,
        TRANSFER=run["results"]["OUTPUT"],
        RECORDS=records,
        LEVEES=levee,
        IM="pga",
        OUTPUT=out,
    )
    assert_styled(run)
    assert run["results"]["RASTER"] == str(out / "spectra_pga.tif")
    run_geolevee(
        "spectra",
        "--transfer",
        expected,
        "--records",
        records,
        "--levees",
        levee,
        "--im=pga",
        *flags,
    )
    assert_same(out / "spectra.gpkg", expected / "spectra.gpkg", "points")


def test_validate(qgis, run_geolevee, quake, quake_flags, out, expected):
    stations = qgis("add_layer", quake["STATIONS"])  # a table with no geometry
    given = {"METHOD": "shakemap,model", "IM": "pga", "FOLDS": 3, "SEED": 5}
    run = qgis(
        "run", "validate", EVENT=quake["EVENT"], STATIONS=stations, **given, OUTPUT=out
    )
    assert list(loaded(run)) == ["validation", "validation_stations"]
    flags = (f"--{name.lower()}={value}" for name, value in given.items())
    run_geolevee("validate", *quake_flags, *flags, "-o", expected)
    assert_same(run["results"]["TABLE"], expected / "validation.csv")
    numbers = pd.read_csv(expected / "validation.csv").select_dtypes("number")
    first = numbers.columns[0]
    assert qgis("rows", "validation.csv", first) == numbers[[first]].to_numpy().tolist()


def test_site_table(qgis, run_geolevee, quake, tmp_path, out, expected):
    table = pd.read_csv(quake["STATIONS"])
    soft, others = tmp_path / "soft.csv", tmp_path / "others.csv"
    table[table["vs30"] < 250].to_csv(soft, index=False)
    table[table["vs30"] >= 250].to_csv(others, index=False)
    found, wanted = out / "table.csv", expected / "table.csv"
    run = qgis(
        "run",
        "site-table",
        ON_LEVEE=soft,
        EVENT=quake["EVENT"],
        STATIONS=others,
        IM="pga",
        METHOD="shakemap",
        VS30_LIMIT=250,
        OUTPUT=found,
    )
    assert loaded(run)
    run_geolevee(
        "site-table",
        "--on-levee",
        soft,
        "--event",
        quake["EVENT"],
        "--stations",
        others,
        "--im=pga",
        "--method=shakemap",
        "--vs30-limit=250",
        "-o",
        wanted,
    )
    assert_same(found, wanted)


def test_shake_chains_into_fragility_damage_and_simulate_in_a_model(
    qgis, run_geolevee, example, quake, out, expected
):
    survey, shaking = example / "damage" / "synthetic_survey.csv", ["shake", "OUTPUT"]
    shake = (
        quake
        | QUICK
        | {
            "LEVEES": example / "levees.geojson",
            "LEVEE_ID": "name",
            "VS30_VALUE": 200,
            "IM": "pgv",
            "SPACING": 200,
            "NO_RASTER": True,
            "LOAD": False,
            "OUTPUT": out,
        }
    )
    fragility = {
        "SHAKING": shaking,
        "SURVEY": survey,
        "DAMAGE_FIELD": "damage",
        "NO_REPORT": True,
        "OUTPUT": out / "curves",
    }
    damage = {
        "SHAKING": ["shake", "SEGMENTS_LAYER"],
        "FRAGILITY": ["fragility", "OUTPUT"],
        "REALISATIONS": 200,
        "SEED": 3,
        "NO_REPORT": True,
        "OUTPUT": out / "risk",
    }
    simulate = {
        "SHAKING": shaking,
        "REALISATIONS": 3,
        "LOAD": False,
        "OUTPUT": out / "draws.csv",
    }
    steps = {
        "shake": shake,
        "fragility": fragility,
        "damage": damage,
        "simulate": simulate,
    }
    run = qgis("run_model", [(name, f"geolevee:{name}", steps[name]) for name in steps])
    assert (run["error"], run["complaints"]) == (None, [])
    groups = {
        group["name"]: [each["renderer"] for each in group["layers"]]
        for group in run["tree"]
    }
    assert groups == {
        "geolevee fragility: curves": ["categorizedSymbol"],
        "geolevee damage: risk": ["graduatedSymbol"] * 4,
    }
    # A model opens each file as a layer, for its log; the package must still read it.
    study = tomllib.loads((out / "study.toml").read_text("utf-8"))
    assert study["stations"] == [str(quake["STATIONS"])]

    run_geolevee("fragility", out, "--survey", survey, "--no-report", "-o", expected)
    draws = ("--realisations=200", "--seed=3", "--no-report")
    run_geolevee("damage", out, "--fragility", expected, *draws, "-o", expected)
    run_geolevee("simulate", out, "--realisations=3", "-o", expected / "draws.csv")
    for name in ("segments", "reaches"):
        assert_same(out / "risk" / "damage.gpkg", expected / "damage.gpkg", name)
    assert_same(out / "draws.csv", expected / "draws.csv")
