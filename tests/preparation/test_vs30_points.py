"""`estimate_vs30` and its command. Inline data are synthetic."""

import json
import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from mutation import assert_fails_cleanly

import geolevee as gl
from geolevee.io.borings.extrapolation_table import read_extrapolation
from geolevee.io.output.geopackage import layer_names, read_layer
from geolevee.io.vs30.reader import open_vs30

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

LOGS = """boring,lon,lat,bottom,soil,n,vs
deep,138.0,37,10,,,100
deep,138.0,37,35,,,400
japan,138.1,37,10,,,120
delta,-121.6,38,10,,,120
spt,138.2,37,30,sand,8,
delta spt,-121.7,38,20,clay,8,
short,138.3,37,3,sand,8,
nowhere,,,20,,,200
"""
COEFFICIENTS = "depth_m,c0,c1,c2,sigma_log10\n5,0.3,0.6,0.35,0.1\n10,0.1,0.5,0.5,0.05\n"


@pytest.fixture
def logs(tmp_path):
    (tmp_path / "logs.csv").write_text(LOGS)
    return tmp_path / "logs.csv"


def test_each_point_says_which_step_gave_it(logs):
    points = gl.estimate_vs30(logs, vs30=333).set_index("boring")
    assert points["vs30_source"].to_dict() == {
        "deep": "measured",
        "japan": "extrapolated:boore11",
        "delta": "extrapolated:boore04",
        "spt": "spt:kwak15",
        "delta spt": "spt:brandenberg10+boore04",
        "short": "map:constant 333",
        "nowhere": "extrapolated:boore11",
    }
    known = points.loc[["deep", "japan", "delta", "short"]]
    assert known["vs30"].tolist() == pytest.approx([200, 200.1, 152, 333], abs=0.05)
    delta_sigma = math.hypot(0.1, 1.4 * 0.07126 * math.log(10))
    assert known["vs30_sigma"].iloc[2:].tolist() == pytest.approx([delta_sigma, 0.56])
    assert points.geometry["nowhere"] is None
    assert "20% too high" in points["note"]["japan"]


def test_a_table_of_coefficients(logs, tmp_path):
    table = tmp_path / "c.csv"
    table.write_text(COEFFICIENTS)
    row = gl.estimate_vs30(logs, extrapolation=table).iloc[1]
    assert (row.vs30, row.vs30_source) == (
        pytest.approx(120 * 10**0.1),
        "extrapolated:table",
    )
    for wrong, message in [("0.1,5,5,0.05", "row 3: c0"), ("0.1,0.5,0.5,", "row 3")]:
        table.write_text(COEFFICIENTS.replace("0.1,0.5,0.5,0.05", wrong))
        with pytest.raises(gl.InputError, match=message):
            read_extrapolation(table)


def test_the_command_writes_points_that_serve_as_a_source(logs, tmp_path, run_geolevee):
    output = tmp_path / "vs30.gpkg"
    arguments = ("vs30", logs, "-o", output, "--spt-relation", "road-bridge")
    summary = json.loads(run_geolevee(*arguments, "--json").stdout)
    assert (summary["borings"], summary["without_vs30"]) == (7, 1)
    assert any("1 of 7 borings have no Vs30 (short)" in w for w in summary["warnings"])
    points = gpd.read_file(output, layer="vs30").set_index("boring")
    assert points["vs30"]["spt"] == pytest.approx(160)
    assert np.isnan(points["vs30"]["short"])
    assert "does not reach 5 m" in points["note"]["short"]
    assert gpd.read_file(output, layer="layer_styles")["f_table_name"].tolist() == [
        "vs30"
    ]
    found = open_vs30([output, 500]).at([138.0, 138.3], 37)
    assert found.vs30 == pytest.approx([200, 500], rel=0.01)
    assert "--overwrite" in run_geolevee(*arguments, exit_code=2).stderr


def test_spt_options_reach_the_result(logs, tmp_path, run_geolevee):
    output = tmp_path / "vs30.csv"
    options = ("--energy-ratio", 75, "--unit-weight", 20, "--water-depth", 99)
    result = run_geolevee("vs30", logs, "-o", output, *options)
    assert "2 borings assumes an energy ratio of 75%" in result.stderr
    vs = np.exp(3.913) * 10**0.167 * (20 * np.arange(0.5, 30)) ** 0.216
    row = pd.read_csv(output).iloc[3]
    assert (row.lon, row.vs30) == pytest.approx((138.2, 30 / np.sum(1 / vs)))


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--extrapolation", "boore", "is not auto, boore04"),
        ("--extrapolation", "fit", "needs 15 different"),
        ("--spt-relation", "ohta", "choose from kwak15"),
        ("-o", "vs30.shp", "must end in .gpkg or .csv"),
    ],
)
def test_refusals(logs, tmp_path, run_geolevee, option, value, message):
    arguments = ("vs30", logs, "-o", tmp_path / "a.gpkg", option, value)
    assert message in run_geolevee(*arguments, exit_code=2).stderr
    assert not (tmp_path / "a.gpkg").exists()


def test_mutated_input_fails_cleanly(logs, tmp_path):
    def with_table(path):
        return gl.estimate_vs30(logs, extrapolation=path)

    assert_fails_cleanly(gl.estimate_vs30, LOGS.encode(), tmp_path / "a.csv", count=80)
    assert_fails_cleanly(
        with_table, COEFFICIENTS.encode(), tmp_path / "c.csv", count=80
    )


def test_every_real_boring_has_a_value(real_data, tmp_path, run_geolevee):
    run_geolevee("vs30", real_data / "borings", "-o", tmp_path / "vs30.gpkg")
    points = gpd.read_file(tmp_path / "vs30.gpkg", layer="vs30")
    assert len(points) == 138
    assert points["vs30"].between(150, 700).all()
    partly_measured = points["vs30_source"].str.startswith("measured+")
    assert points["vs30_sigma"][partly_measured].between(0.1, 0.32).all()
    assert points["vs30_sigma"][~partly_measured].between(0.2, 0.45).all()
    # One sample log in four versions; the oldest has other soils and water levels.
    oldest, *later = points["vs30"][partly_measured & (points["boring"] == "B-2")]
    assert later == pytest.approx([later[0]] * 3, abs=1e-6)
    assert oldest == pytest.approx(later[0], rel=0.01)


def test_real_profiles_and_a_fit_that_can_be_reused(real_data, tmp_path, run_geolevee):
    folder, output = real_data / "profiles" / "ps_logs_xml", tmp_path / "vs30.gpkg"
    run_geolevee("vs30", folder, "-o", output, "--extrapolation", "fit")
    fitted = read_layer(output, "vs30").set_index("boring")
    assert fitted["vs30"]["FKIH05"] == pytest.approx(
        30 / (22 / 170 + 6 / 250 + 2 / 300)
    )
    assert fitted["vs30_source"].value_counts().to_dict() == {
        "extrapolated:fit": 33,
        "measured": 25,
    }
    assert "outside the range" in fitted["note"]["ISK014"]
    assert layer_names(output) == ["vs30", "coefficients"]
    read_layer(output, "coefficients").to_csv(tmp_path / "c.csv", index=False)
    reused = gl.estimate_vs30(folder, extrapolation=tmp_path / "c.csv")
    assert reused["vs30"].tolist() == pytest.approx(fitted["vs30"].tolist())
