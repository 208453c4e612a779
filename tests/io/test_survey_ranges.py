"""One synthetic stretch of damage, as surveys write it."""

import pytest

from geolevee.errors import InputError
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
