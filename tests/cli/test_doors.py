"""The command line, Python and study files run one job, from one declaration."""

import dataclasses
import inspect
import json
import pickle
import subprocess
import sys
import tomllib

import geopandas as gpd
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal

import geolevee as gl
from geolevee.cli.main import JobCommand, main
from geolevee.io.example import example_path
from geolevee.io.output.geopackage import layer_names, read_layer
from geolevee.jobs.job import door
from geolevee.jobs.study import read_study, recorded
from geolevee.settings.commands import COMMANDS
from geolevee.settings.declaration import Kind, option, options_of
from geolevee.settings.shaking import Shake

FILES = {
    "event": example_path("event.json"),
    "stations": example_path("stations.csv"),
    "levees": example_path("levees.geojson"),
    "vs30": example_path("vs30.tif"),
}
CHOICES = {"levee_id": "name", "spacing_m": 500, "cell_m": 4000, "report": False}
FLAGS = [
    *(f"--{name}={path}" for name, path in FILES.items()),
    *("--levee-id=name", "--spacing=500", "--cell=4000", "--no-report"),
]


@pytest.fixture(scope="module")
def typed(tmp_path_factory, run_geolevee):
    folder = tmp_path_factory.mktemp("typed")
    run_geolevee("shake", *FLAGS, "-o", folder)
    return folder


@pytest.fixture(scope="module")
def result():
    return gl.shake(**FILES, **CHOICES)


def assert_same_layers(folder, other, name="shaking.gpkg"):
    assert layer_names(folder / name) == layer_names(other / name)
    for layer in layer_names(folder / name):
        assert_geodataframe_equal(
            *(read_layer(one / name, layer) for one in (folder, other))
        )


def test_python_saves_what_the_command_writes(tmp_path, typed, result):
    saved = result.save(tmp_path)
    assert saved == sorted(tmp_path / path.name for path in typed.glob("[!.]*"))
    assert_same_layers(tmp_path, typed)
    for name in ("pga.tif", "pgv.qml", "study.toml"):
        assert (tmp_path / name).read_bytes() == (typed / name).read_bytes()
    assert gl.read_shaking(tmp_path).metadata == gl.read_shaking(typed).metadata
    with pytest.raises(gl.InputError, match="overwrite=True"):
        result.save(tmp_path)


def test_a_study_file_serves_python(typed, result):
    again = gl.shake(study=typed / "study.toml")
    assert_geodataframe_equal(again.segments, result.segments)
    assert (
        len(gl.shake(study=typed / "study.toml", spacing_m=5000).points)
        < len(result.points) / 3
    )


def test_every_input_may_be_in_memory(tmp_path, result):
    levees = gpd.read_file(FILES["levees"])
    before = levees.copy()
    found = gl.shake(
        event=gl.read_event(FILES["event"]),
        stations=gl.read_stations(FILES["stations"]),
        levees=levees,
        sites=pd.DataFrame({"lon": [-122.0], "lat": [37.3]}),
        vs30=FILES["vs30"],
        **CHOICES,
    )
    assert_geodataframe_equal(levees, before)
    assert found.segments["pga"].to_numpy() == pytest.approx(
        result.segments["pga"].to_numpy()
    )
    assert len(found.sites) == 1
    assert result.sites is None
    found.save(tmp_path)
    with pytest.raises(gl.InputError, match=r"event in memory.*give --event"):
        gl.shake(study=tmp_path / "study.toml")


def test_the_next_step_takes_a_result_from_anywhere(
    tmp_path, typed, result, run_geolevee
):
    flags = ["--threshold=pgv=30", "--realisations=200", "--no-report"]
    run_geolevee("damage", typed, *flags, "-o", tmp_path / "typed")
    for name, source in [("fresh", result), ("read", gl.read_shaking(typed))]:
        found = gl.assess_damage(
            source, threshold="pgv=30", realisations=200, report=False
        )
        found.save(tmp_path / name)
        assert_same_layers(tmp_path / name, tmp_path / "typed", "damage.gpkg")
    run_geolevee(
        "damage", "--study", tmp_path / "typed/study.toml", "-o", tmp_path / "study"
    )
    assert_same_layers(tmp_path / "study", tmp_path / "typed", "damage.gpkg")
    fresh, stored = (gl.simulate(one, realisations=3) for one in (result, typed))
    pd.testing.assert_frame_equal(fresh, stored)


def test_a_result_from_disk_is_saved_whole_and_keeps_its_study(tmp_path, typed):
    gl.read_shaking(typed).save(tmp_path)
    for name in ("shaking.gpkg", "pga.tif", "pgv.qml"):
        assert (tmp_path / name).read_bytes() == (typed / name).read_bytes()
    gl.assess_damage(
        tmp_path, threshold="pga=0.3", realisations=100, report=False
    ).save(tmp_path)
    assert (tmp_path / "study.toml").read_bytes() == (typed / "study.toml").read_bytes()
    assert (
        tomllib.loads((tmp_path / "damage.study.toml").read_text())["threshold"]
        == "pga=0.3"
    )


def test_a_notebook_shows_the_summary_and_a_map():
    levees = gpd.read_file(FILES["levees"]).head(1).assign(name="<b>A")
    found = gl.shake(**FILES | {"levees": levees}, **CHOICES)
    for each in (
        found,
        gl.assess_damage(found, threshold="pga=0.01", realisations=100),
    ):
        page = each._repr_html_()
        assert "&lt;b&gt;A" in page
        assert "<b>A" not in page
        assert "<img" in page
    assert repr(found).startswith("1989 Loma Prieta: M 6.93")


def test_tables_are_frames_that_can_be_saved(tmp_path, run_geolevee):
    borings = example_path("spectra") / "borings.csv"
    points = gl.estimate_vs30(borings)
    assert isinstance(points, gpd.GeoDataFrame)
    assert_geodataframe_equal(pickle.loads(pickle.dumps(points)), points)
    points.save(tmp_path / "python.csv")
    run_geolevee("vs30", borings, "-o", tmp_path / "typed.csv")
    assert (tmp_path / "python.csv").read_bytes() == (
        tmp_path / "typed.csv"
    ).read_bytes()
    scores = gl.validate(FILES["event"], FILES["stations"], "pga", method="model")
    first, second = scores.save(tmp_path)
    assert pd.read_csv(first)["rmse_ln"][0] == pytest.approx(scores["rmse_ln"][0])
    assert len(pd.read_csv(second)) == 83


def test_one_declaration_reaches_every_door(tmp_path):
    class Wider(Shake):
        crest_width_m: float = option(
            Kind.NUMBER, "Crest width", "At the top.", unit="m", default=4.0
        )

    def steps(settings: Wider) -> float:
        return settings.crest_width_m

    command, function = JobCommand(Wider), door("wider", Wider, steps)
    words = ["--event=e", "-o=x", "--crest-width=7"]
    context = command.make_context("shake", words)
    assert context.params["crest_width_m"] == "7"
    assert "Crest width, m. At the top. [4]" in command.get_help(context)
    assert inspect.signature(function).parameters["crest_width_m"].default == 4
    assert function(event="e", crest_width_m=7) == 7
    (tmp_path / "study.toml").write_text("crest_width = 7")
    assert read_study(tmp_path / "study.toml", Wider).settings == {"crest_width_m": "7"}
    assert function(event="e", study=tmp_path / "study.toml") == 7
    assert recorded(Wider(event="e"))["crest_width"] == 4


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_its_settings_and_a_study(name, run_geolevee):
    settings, parameters = COMMANDS[name], main.commands[name].params
    declared = {each.name for each in options_of(settings)}
    assert "study" in declared
    assert declared <= {each.name for each in parameters}
    assert declared <= {field.name for field in dataclasses.fields(settings)}
    text = run_geolevee(name, "--help").output
    assert text.count("Running:") == 1
    assert name == "demo" or text.index("Essential:") < text.index("Running:")


def test_a_mistyped_keyword_or_value_is_named():
    with pytest.raises(TypeError, match="did you mean spacing_m"):
        gl.shake(**FILES, spacing=100)
    with pytest.raises(gl.InputError, match="--spacing is 'wide'; give a number"):
        gl.shake(**FILES, spacing_m="wide")
    with pytest.raises(gl.InputError, match="--event is missing"):
        gl.shake(levees=FILES["levees"])


def test_help_loads_no_numerical_library():
    program = (
        "import json, sys; from geolevee.cli.main import main;"
        "main(['shake', '--help'], standalone_mode=False);"
        "print(json.dumps(list(sys.modules)))"
    )
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, check=True
    )
    assert not {"numpy", "pandas"} & set(json.loads(run.stdout.splitlines()[-1]))


def test_editors_see_every_public_name():
    source = inspect.getsource(gl)
    for name, module in gl._PUBLIC.items():
        assert f"from geolevee.{module} import {name} as {name}\n" in source


def test_a_mapping_gives_its_names_unless_the_option_takes_pairs():
    from geolevee.settings.shaking import Fit

    settings = Fit("event.json", reject={"A": "tilted"}, unit={"pga": "gal"})
    assert (settings.reject, settings.unit) == (("A",), ("pga=gal",))
