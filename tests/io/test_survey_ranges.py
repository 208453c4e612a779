"""One synthetic stretch of damage, as surveys write it."""

import pytest

from geolevee.errors import InputError, holding_warnings
from geolevee.io.survey import read_survey


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "survey.csv").write_text(f"河川名,被災程度,{text}\n", "utf-8")
        return read_survey(tmp_path / "survey.csv")

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "被災区間\nA,1,1.0k～1.4k",
        "距離標\nA,1,1.0～1.4k",
        "距離標\nA,1,1k000-1k400",
        "距離標(km),\n,,自,至\nA,1,1.0,1.4",
        "距離標\nA,1,1.0-1.4k",
        "距離標\nA,1,1.2k-200m～1.4k",
        "距離標,被災長(m)\nA,1,1.0k,400",
        "上流端(km),下流端(km)\nA,1,1.4,1.0",
        "Levee Mile From,Levee Mile To\nA,1,0.62137,0.86992",
    ],
)
def test_a_stretch_however_it_is_written(read, text):
    survey = read(text)
    assert [*survey.places.from_m, *survey.places.to_m] == pytest.approx(
        [1000, 1400], abs=0.1
    )
    assert list(survey.damage().texts) == ["1"]


def test_a_start_beyond_the_end_does_not_take_its_unit(read):
    with pytest.raises(InputError, match="距離標 is '800'"):
        read("距離標\nA,1,800～1.4km")


def spot(tmp_path, places, extra):
    """A survey of one spot, with more headers and cells, and what reading it says."""
    headers, cells = (
        ",".join(pair) for pair in zip(places, extra.split("|"), strict=True)
    )
    (tmp_path / "spot.csv").write_text(f"damage,{headers}\n1,{cells}\n", "utf-8")
    with holding_warnings() as said:
        return read_survey(tmp_path / "spot.csv"), said


BY_CHAINAGE = ("levee_id,chainage_m", "A,1000")
BY_POSITION = ("lon,lat", "138.51,36.01")


@pytest.mark.parametrize("places", [BY_CHAINAGE, BY_POSITION])
@pytest.mark.parametrize(
    "extra",
    [
        *("end_year|2004", "終了日|20240105", "assigned to|Team 1", "区間|第1工区"),
        *("区間番号|3", "extent|minor", "crack_width_m|12", "epicentral_km|1.2"),
        *("震央経度,震央緯度|138.52,36.02", "lat_accuracy|3"),
    ],
)
def test_a_harmless_column_leaves_a_spot_a_spot(tmp_path, places, extra):
    survey, said = spot(tmp_path, places, extra)
    assert (survey.ends, said) == (None, [])


def test_a_spot_may_have_both_a_chainage_and_a_position(tmp_path):
    survey, _ = spot(tmp_path, BY_CHAINAGE, "lon,lat|138.51,36.01")
    assert [*survey.places.from_m, *survey.places.to_m] == [1000, 1000]


@pytest.mark.parametrize(
    ("places", "extra", "named"),
    [
        (BY_CHAINAGE, "LF|250", "'LF' looks like a length"),
        (BY_CHAINAGE, "沈下延長(m)|250", "looks like a length"),
        (BY_CHAINAGE, "終点No|No.12+10", "looks like an end"),
        (BY_POSITION, "ds_lon,ds_lat|138.512,36.011", "'ds_lon' looks like a second"),
    ],
)
def test_a_column_that_extends_a_spot_stops_the_run(tmp_path, places, extra, named):
    with pytest.raises(InputError, match=named):
        spot(tmp_path, places, extra)


@pytest.mark.parametrize("extra", ["affected_m|250", "備考|L=250m"])
def test_an_unexplained_distance_is_named(tmp_path, extra):
    _, (warning,) = spot(tmp_path, BY_CHAINAGE, extra)
    assert repr(extra.split("|")[0]) in warning


def test_a_ditto_mark_repeats_the_river(read):
    assert list(read("距離標\nA,1,1.0k\n〃,2,2.0k").places.levee_id) == ["A", "A"]
