"""Surveys in each form, joined to two banks of 500 m that lie 60 m apart."""

import geopandas as gpd
import numpy as np
import pytest

from geolevee.damage.joining import covered, worst_levels
from geolevee.errors import GeoleveeWarning, InputError
from geolevee.geo.levees import sample_levees
from geolevee.io.survey import grade, read_survey


def layer(shapes, **fields):
    shapes = gpd.GeoSeries.from_wkt(shapes, crs=6677)
    return gpd.GeoDataFrame(fields, geometry=shapes)


@pytest.fixture(scope="module")
def segments():
    banks = ["LINESTRING (0 0, 499 0)", "LINESTRING (0 60, 499 60)"]
    return sample_levees(layer(banks, levee_id=["01", "左岸"]), spacing_m=50).segments()


def damaged(source, segments, levels=None):
    survey = read_survey(source)
    _, (ranks,) = grade([survey.damage()], levels)
    worst = worst_levels(survey, ranks, segments, 50)
    return {int(row): worst[row] for row in np.flatnonzero(worst)}


def table(tmp_path, text, encoding="utf-8"):
    (tmp_path / "survey.csv").write_text(text, encoding=encoding)
    return tmp_path / "survey.csv"


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ("POINT (120 25)", [2]),
        ("MULTIPOINT (120 35, 10 -40)", [0, 12]),
        ("LINESTRING (100 20, 200 20)", [2, 3]),
        ("POLYGON ((90 -5, 110 -5, 110 5, 90 5, 90 -5))", [1, 2]),
        ("POLYGON ((70 5, 80 5, 80 9, 70 9, 70 5))", [1]),
    ],
)
def test_shapes_in_any_crs_mark_only_the_nearer_bank(segments, shape, expected):
    assert list(damaged(layer([shape], damage=[1]).to_crs(4326), segments)) == expected


def test_ranges_take_the_worst_level_and_stop_at_their_ends(tmp_path, segments):
    text = (
        "levee_id,from (km),to (km),damage\n"
        "01,0.05,0.15,1\n01,0.12,0.11,3\n左岸,0.1,0.1,1.0\n左岸,0.2,0.4,なし\n"
    )
    assert damaged(table(tmp_path, text, "cp932"), segments) == {1: 1, 2: 2, 12: 1}


def test_named_levels_can_be_merged(tmp_path, segments):
    text = "levee,chainage_m,level\n01,10,Slight\n01,60,severe\n01,110,moderate\n"
    levels = ["slight", "moderate+severe"]
    assert damaged(table(tmp_path, text), segments, levels) == {0: 1, 1: 2, 2: 2}


def test_a_table_of_positions_is_points(tmp_path, segments):
    point = layer(["POINT (120 5)"]).to_crs(4326).geometry[0]
    text = f"lon,lat,damage\n{point.x},{point.y},1\n"
    assert damaged(table(tmp_path, text), segments) == {2: 1}


def test_rows_off_the_levees_are_reported(segments):
    survey = layer(["POINT (0 0)", "POINT (0 -70)", None], damage=[1, 1, 1])
    with pytest.warns(GeoleveeWarning, match=r"2 of 3 rows .*\(row 2, 3\)"):
        assert damaged(survey, segments) == {0: 1}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,0,50,1", "No row .* against '01'"),
        ("01,0,50,bad", "row 2: damage is 'bad'"),
        ("01,0,50,", "row 2: damage is ''"),
        ("01,0,50,-999", "row 2: damage is '-999'"),
        ("01,0,,1", "row 2 lacks a chainage"),
        ("", "no rows"),
    ],
)
def test_bad_rows_are_refused(tmp_path, segments, rows, message):
    with pytest.raises(InputError, match=message):
        damaged(table(tmp_path, f"levee_id,from_m,to_m,damage\n{rows}\n"), segments)


def test_a_chainage_must_state_its_unit(tmp_path):
    with pytest.raises(InputError, match="--unit survey:from=UNIT"):
        read_survey(table(tmp_path, "levee_id,from,to,damage\n01,0.1,0.2,1\n"))


def test_a_segment_is_surveyed_if_half_of_it_was(tmp_path, segments):
    for source in (
        table(tmp_path, "levee_id,from_m,to_m\n01,40,180\n"),
        layer(["LINESTRING (40 3, 180 3)"]),
        layer(["POLYGON ((40 -9, 180 -9, 180 9, 40 9, 40 -9))"]),
    ):
        seen = covered(read_survey(source), segments, 50)
        assert np.flatnonzero(seen).tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="only points"):
        covered(read_survey(layer(["POINT (0 0)"])), segments, 50)
