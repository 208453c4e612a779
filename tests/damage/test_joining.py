"""Surveys in each form, joined to two banks of 500 m that lie 60 m apart."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest

import geolevee as gl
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


@pytest.mark.parametrize(
    "text",
    [
        "levee_id,chainage_m,to_m,damage\n01,100,200,1",
        "levee_id,chainage_m,length_m,damage\n01,100,100,1",
        "堤防,距離標,被災延長(m),被害\n01,０．１ｋ,100,1",
        "堤防,距離標(自),距離標(至),被害\n01,0k100,0.2k,1",
        "堤防,距離標,被害\n01,0.1k～0.2k,1",
        "levee,Begin Sta (ft),End Sta (ft),damage\n01,3+29,6+56,1",
        "levee,FromKm,ToKm,length_m,damage\n01,0.1,0.2,7,1",
        "levee,from,to,unit,damage\n01,0.1,0.2,km,1",
        "levee,chainage,length,damage\n01,100 m,0.1 km,1",
    ],
)
def test_a_range_however_it_is_written(tmp_path, segments, text):
    assert list(damaged(table(tmp_path, text), segments)) == [2, 3]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("levee,from,to,damage\n01,3+29,6+56,1", "A US station is in ft"),
        ("levee,chainage_m,延長,damage\n01,100,100,1", "延長 is '100'"),
        ("levee,chainage_m,crack_length_m,damage\n01,100,100,1", "'crack_length_m'"),
        ("levee,chainage_m,chainage2_m,damage\n01,100,200,1", "'chainage2_m'"),
        ("levee,chainage_m,,damage\n01,100,200,1", "#3"),
        ("levee,距離標,追加距離,damage\n01,0.1k,20,1", "'追加距離'"),
        ("levee,chainage_m,downstream_m,damage\n01,100,200,1", "'downstream_m'"),
        ("levee,chainage_km,m,damage\n01,0,200,1", "'m'"),
        ("lon,lat,lon_b,lat_b,damage\n139.834,36.0001,139.835,36.0001,1", "'lon_b'"),
        ("lon,lat,length_m,damage\n139.834,36,100,1", "'length_m'"),
        ("levee,chainage_m,左右岸,damage\n01,100,左,1\n01,200,右,1", "'左右岸'"),
    ],
)
def test_a_column_that_may_change_a_place_is_named(tmp_path, segments, text, named):
    with pytest.raises(InputError, match=named):
        damaged(table(tmp_path, text), segments)


@pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")
@pytest.mark.parametrize(
    "fields",
    [
        {"levee_id": ["例川 左岸", "例川 右岸"]},
        {"levee_id": ["例川", "例川"], "bank": ["L", "R"]},
    ],
)
def test_a_bank_chooses_between_the_levees_of_a_river(tmp_path, fields):
    banks = layer(["LINESTRING (0 0, 499 0)", "LINESTRING (0 60, 499 60)"], **fields)
    segments = sample_levees(banks, spacing_m=50).segments()
    if "bank" in fields:
        segments["bank"] = np.repeat(fields["bank"], 10)
    text = (
        "堤防,左右岸,距離標,被害\n例川,右岸,0.12k,1\n例川,左,0.22k,2\n例川,両岸,0.42k,3"
    )
    assert damaged(table(tmp_path, text), segments) == {4: 2, 8: 3, 12: 1, 18: 3}
    with pytest.raises(InputError, match="row 1 lies on the left bank"):
        damaged(layer(["POINT (120 20)"], damage=[1], bank=["right"]), segments)


@pytest.mark.parametrize(
    ("reverse", "hit"), [(False, range(1, 14)), (True, range(2, 15))]
)
def test_two_ends_follow_the_levee_round_its_bend(tmp_path, reverse, hit):
    bent = layer(["LINESTRING (0 0, 400 0, 400 399)"])
    segments = sample_levees(bent, spacing_m=50, reverse=reverse).segments()
    a, b = layer(["POINT (60 5)", "POINT (395 290)"]).to_crs(4326).geometry
    text = f"lon,lat,lon_end,lat_end,damage\n{a.x},{a.y},{b.x},{b.y},1"
    assert list(damaged(table(tmp_path, text), segments)) == list(hit)


@pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")
def test_an_end_or_a_length_beside_a_chainage_gives_the_same_curve(result):
    folder = Path(__file__).parents[1] / "cases" / "tables" / "survey-end-ignored"
    right, *others = (
        gl.fit_fragility(result, folder / f"{name}.csv").table["median"][0]
        for name in ("right", "chainage_to", "chainage_length")
    )
    assert others == [right, right]
    # Read as spots, these rows give about 400 cm/s.
    assert 65 < right < 80
