"""`geolevee damage`, from a result whose inputs are gone."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import lognorm, multivariate_normal, norm

import geolevee as gl
from geolevee.geo.coordinates import ELLIPSOID
from geolevee.io.output.geopackage import read_layer
from geolevee.measures import PGV
from geolevee.models.fragility import Curves, Fragility

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")
CURVES = Fragility(
    measure=PGV,
    levels=("slight", "severe"),
    curves={"": Curves((90.0, 170.0), 0.7)},
    segment_m=50.0,
)


def test_a_threshold_as_typed(tmp_path, run_geolevee, result):
    run = run_geolevee(
        "damage", result, "--threshold", "pgv=40", "-o", tmp_path, "--json"
    )
    segments, levees, reaches, stretches = (
        read_layer(tmp_path / "damage.gpkg", name)
        for name in ("segments", "levees", "reaches", "stretches")
    )
    expected = lognorm.sf(40, segments["pgv_sigma"], scale=segments["pgv"])
    recorded = segments["pgv_station"].notna()
    expected[recorded] = segments["pgv_recorded"][recorded] > 40
    assert segments["p_exceed"].to_numpy() == pytest.approx(expected)
    for whole, parts, key in [
        (reaches, segments, "reach"),
        (levees, reaches, "levee_id"),
    ]:
        worst = parts.groupby(key)["p_exceed"].max()[whole[key]].to_numpy()
        assert (whole["p_exceed"] >= worst).all()
    length_m = segments["to_m"] - segments["from_m"]
    assert levees["expected_m"].sum() == pytest.approx(length_m @ expected)
    assert stretches["length_m"].sum() == pytest.approx(length_m[expected >= 0.1].sum())

    listed = pd.read_csv(tmp_path / "inspection.csv")
    assert listed["rank"].tolist() == list(range(1, len(stretches) + 1))
    assert listed["p_mean"].is_monotonic_decreasing
    ends = shapely.get_coordinates(shapely.get_point(stretches.geometry.array, -1))
    assert listed[["to_lon", "to_lat"]].to_numpy() == pytest.approx(ends, abs=1e-6)
    drawn_m = stretches.geometry.map(ELLIPSOID.geometry_length)
    assert drawn_m.tolist() == pytest.approx(listed["length_m"], abs=0.1)
    assert len(json.loads(run.stdout)["outputs"]) == 6


def test_levels_add_up_and_the_capacity_length_orders_reaches(result):
    risks = [
        gl.assess_damage(
            result, fragility=CURVES, capacity_length_m=length_m, realisations=250
        )
        for length_m in (0, 200, np.inf)
    ]
    means = [risk.reaches["p_exceed"].mean() for risk in risks]
    assert np.diff(means).max() < -0.1
    segments, reaches = risks[1].segments, risks[1].reaches
    total = segments["p_level_slight"] + segments["p_level_severe"]
    assert total.tolist() == pytest.approx(segments["p_exceed"])
    assert (reaches["p_exceed_severe"] <= reaches["p_exceed_slight"]).all()


def straight(lengths_m, **fields):
    """Levees that run north, end to end, in UTM."""
    north = 4_085_000 + np.cumsum([0, *lengths_m])
    lines = [[(611_000, a), (611_000, b)] for a, b in pairwise(north)]
    return gpd.GeoDataFrame(fields, geometry=shapely.linestrings(lines), crs=32610)


@pytest.mark.parametrize("capacity_length_m", [0, np.inf])
def test_two_segments_follow_the_bivariate_normal(shake_example, capacity_length_m):
    levee = straight([99.9], name=["a"], vs30=200)
    folder = shake_example(levee, "--method=residual", "--variogram=0.2,0,1")
    risk = gl.assess_damage(
        folder,
        fragility=CURVES,
        capacity_length_m=capacity_length_m,
        nugget_length_m=50,
        realisations=20_000,
    )
    rho = (0.2 / np.e + 0.7**2 * (capacity_length_m > 0)) / (0.2 + 0.7**2)
    limits = norm.isf(risk.segments["p_exceed"])
    neither = multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(limits)
    miss = abs(risk.total["p_exceed"] - (1 - neither))
    assert miss < 3 * risk.total["p_exceed_error"] < 0.01


def test_reach_probabilities_do_not_depend_on_the_spacing(shake_example):
    levee, found = straight([3000], name=["a"], vs30=200), []
    for spacing_m in (50, 12.5):
        folder = shake_example(levee, "--spacing", spacing_m)
        risks = (
            gl.assess_damage(
                folder, threshold="pgv=100", nugget_length_m=m, realisations=8000
            )
            for m in (300, 0)
        )
        found.append([risk.reaches["p_exceed"][:3].mean() for risk in risks])
    shared, independent = np.diff(found, axis=0)[0]
    assert abs(shared) < 0.025
    assert independent > 0.08


def test_segments_without_an_estimate_are_never_safe(
    tmp_path, run_geolevee, shake_example
):
    pieces = straight([500] * 3, name=["a", "a", "b"], vs30=[200, None, None], zone=1)
    folder = shake_example(pieces, "--merge", vs30=None)
    with pytest.warns(gl.GeoleveeWarning, match="not known to be safe"):
        risk = gl.assess_damage(folder, threshold="pgv=40", reach="zone")
    a, b = risk.levees.to_dict("records")
    assert np.isnan([a["p_exceed"], a["expected_m"], b["p_exceed_known"]]).all()
    assert a["p_exceed_known"] >= risk.segments["p_exceed"].max()
    assert a["damaged_high_m"] == pytest.approx(a["length_m"], abs=0.1)
    assert risk.stretches["rank"].isna().tolist() == [False, True, True]
    assert risk.reaches["levee_id"].isna().tolist() == [True]
    run_geolevee("damage", folder, "--threshold", "pgv=40", "-o", tmp_path, "--json")
    assert "Stretches with no estimate" in (tmp_path / "report.html").read_text("utf-8")


def test_a_stretch_stops_at_a_gap(shake_example):
    pieces = straight([300] * 3, name=["a"] * 3, vs30=200)[::2].dissolve()
    risk = gl.assess_damage(shake_example(pieces), threshold="pgv=1", realisations=100)
    assert risk.stretches["length_m"].round().tolist() == [300, 300]


def test_an_empty_list_is_still_written(tmp_path, run_geolevee, shake_example):
    folder = shake_example(straight([300], name=["<b>"], vs30=200))
    run = run_geolevee("damage", folder, "--threshold", "pgv=900", "-o", tmp_path)
    assert "0 stretches" in run.stdout
    assert pd.read_csv(tmp_path / "inspection.csv").empty
    assert "<b>" not in (tmp_path / "report.html").read_text("utf-8")


def test_curves_for_another_length_or_component_are_reported(result):
    other = replace(CURVES, segment_m=100.0, component="larger")
    with pytest.warns(gl.GeoleveeWarning) as caught:
        gl.assess_damage(result, fragility=other, realisations=100)
    said = " ".join(str(warning.message) for warning in caught)
    assert all(part in said for part in ("err high", "larger component", "200 m"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either"),
        ({"threshold": "pgv=40", "fragility": CURVES}, "either"),
        ({"threshold": "40"}, "such as pgv=40"),
        ({"threshold": "pgv=nan"}, "such as pgv=40"),
        ({"threshold": "pga=300"}, "not gal"),
        ({"threshold": "pga=0.3"}, "--im pga"),
        ({"threshold": "pgv=40", "reach": "zone"}, "zone"),
        ({"threshold": "pgv=40", "reach": 0}, "reach is 0"),
        ({"threshold": "pgv=40", "realisations": 5}, "from 100"),
        ({"threshold": "pgv=40", "inspect_above": 10}, "0 to 1"),
        ({"threshold": "pgv=40", "capacity_length_m": 5}, "needs --fragility"),
        ({"fragility": CURVES, "level": "bad"}, "slight, severe"),
        ({"fragility": replace(CURVES, segment_m=20)}, "--spacing 20"),
    ],
)
def test_bad_settings_are_refused(result, options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.assess_damage(result, **options)


def test_what_the_curves_leave_out_is_said(result):
    curves = replace(CURVES, shaking_ranges={"": (25.0, 50.0)})
    with pytest.warns(gl.GeoleveeWarning) as caught:
        pgv = gl.assess_damage(result, fragility=curves, realisations=100).segments.pgv
    said = " ".join(str(warning.message) for warning in caught)
    assert "their own uncertainty" in said
    assert f"{(pgv > 50.5).sum()} segments that shook harder" in said
    assert f"and {(pgv < 25 / 1.01).sum()} that shook less" in said


def test_a_threshold_in_another_unit_does_not_pass_for_safety(
    tmp_path, run_geolevee, shake_example
):
    folder = shake_example(straight([300], name=["a"], vs30=200))
    run = run_geolevee("damage", folder, "--threshold", "pgv=400", "-o", tmp_path)
    assert "Check its unit" in run.stderr
    assert "warnings of geolevee shake" in run.stdout
    levees = pd.read_html(tmp_path / "report.html", match="P, anywhere")[0]
    assert levees["P, anywhere"].tolist() == [0.001]


def test_an_empty_list_is_not_a_safe_levee(tmp_path, run_geolevee, result):
    options = "--threshold", "pgv=130", "--no-report", "-o", tmp_path
    printed = run_geolevee("damage", result, *options).stdout
    assert "\n0 stretches" in printed
    somewhere = float(printed.partition("somewhere is ")[2].partition(".\n")[0])
    levees = read_layer(tmp_path / "damage.gpkg", "levees")
    assert somewhere >= levees["p_exceed"].max() - 0.005 > 0.25


def test_certain_stretches_are_ranked_by_their_shaking(result):
    risk = gl.assess_damage(result, threshold="pgv=0.01", realisations=100)
    assert risk.stretches["pgv_max"].is_monotonic_decreasing


def test_a_result_that_has_lost_segments_is_refused(tmp_path, result):
    edited = shutil.copy(result / "shaking.gpkg", tmp_path)
    with closing(sqlite3.connect(edited)) as database, database:
        database.execute("DELETE FROM segments WHERE fid = 5")
    with pytest.raises(gl.InputError, match="do not add up"):
        gl.assess_damage(edited, threshold="pgv=40")
