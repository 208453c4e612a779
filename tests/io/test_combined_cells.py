"""Columns that judge a recording, and cells that hold two things or a third of one."""

import numpy as np
import pytest

import geolevee as gl
from geolevee.io.borings.layer_table import read_layer_table
from geolevee.io.levees import read_levees
from geolevee.io.survey import read_survey
from geolevee.io.tables.reader import parse_table

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")


@pytest.fixture
def file(tmp_path):
    def write(*lines):
        (tmp_path / "table.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "table.csv"

    return write


def marked(file, header, first, second):
    rows = f"A,138.1,35.1,0.2,20,{first}", f"B,138.2,35.2,0.3,30,{second}"
    return file(f"station,lon,lat,pga,pgv,{header}", *rows)


@pytest.mark.parametrize(
    "cells",
    [
        ("flag", "0", "clipped"),
        ("Quality", "good", "BAD"),
        ("status", "outlier", "saturated"),
        ("clipped", "no", "yes"),
        ("is_valid", "1", "0"),
        ("品質", "正常", "飽和"),
        ("pga_flag", "", "spike"),
    ],
)
def test_a_flagged_value_is_withheld(file, cells):
    stations = gl.read_stations(marked(file, *cells))
    np.testing.assert_array_equal(stations["pga"], [0.2, np.nan])
    assert stations["pga_withheld"][1] == 0.3
    assert "flagged" in stations["pga_note"][1]
    assert stations["pgv"].notna()[1] == (cells[0] == "pga_flag")


@pytest.mark.parametrize(
    "cells",
    [
        ("flag", 0, 3),
        ("quality", "A", "D"),
        ("dip", 0, 45),
        ("dip", 90, 90),
        ("dip", 0, "(90)"),
    ],
)
def test_an_unclear_mark_stops_the_run_until_ignored(file, cells):
    with pytest.raises(gl.InputError, match=f"ignore={cells[0]}"):
        gl.read_stations(marked(file, *cells))
    stations = gl.read_stations(marked(file, *cells), columns={"ignore": cells[0]})
    assert stations["pga"].tolist() == [0.2, 0.3]


@pytest.mark.parametrize(
    "cells", [("dip", 60, 60), ("quality", "A", "A"), ("Status", "open", "closed")]
)
def test_a_harmless_column_is_carried(file, cells):
    assert gl.read_stations(marked(file, *cells))["pga"].tolist() == [0.2, 0.3]


@pytest.mark.parametrize("dip", [90, -90])
def test_a_dip_shows_the_vertical(file, dip):
    rows = (f"A,138.1,35.1,{pga},{d}" for pga, d in ((0.05, dip), (0.1, 0), (0.4, 0)))
    stations = gl.read_stations(file("station,lon,lat,pga,dip", *rows))
    assert stations["pga"].item() == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("header", "cell", "lon"),
    [
        ("lat_lon", "35.5, 38.25", 38.25),
        ("Coordinates (lon/lat)", "38.25 35.5", 38.25),
        ("location", "(35.5,-121.25)", -121.25),
        ("座標", "138.25、35.5", 138.25),
        ("緯度経度", "北緯35度30分 東経138度15分", 138.25),
        ("position", "35°30'N 38°15'E", 38.25),
    ],
)
def test_a_position_in_one_cell(file, header, cell, lon):
    stations = gl.read_stations(file(f"station,{header},pga", f'A,"{cell}",0.2'))
    assert stations[["lon", "lat"]].to_numpy().tolist() == [[lon, 35.5]]


def test_a_pair_keeps_its_datum_and_needs_an_order(file):
    one = gl.read_stations(file("緯度経度(日本測地系),pga", "35.5 138.25,0.2"))
    assert one["lat"].item() == pytest.approx(35.5032, abs=2e-4)
    with pytest.raises(gl.InputError, match="comes first"):
        gl.read_stations(file("position,pga", "35.5 38.25,0.2"))


def test_a_chainage_gives_its_bank(file):
    header = "levee_id,from,to,damage"
    survey = read_survey(file(header, "a,L12.4k,L12k600,1", "a,右岸3.0k,3.2k,1"))
    assert survey.places.to_m.tolist() == [12600, 3200]
    assert list(survey.reading.texts("bank")) == ["L", "右岸"]
    with pytest.raises(gl.InputError, match="both banks"):
        read_survey(file(header, "a,L12.4k,R12.6k,1"))
    posts = [
        f"例川,{bank}{n / 5}k,{lon},{35 + n * 0.0018}"
        for bank, lon in (("左岸", 138.0), ("右岸", 138.01))
        for n in range(3)
    ]
    levees = read_levees(file("河川名,距離標,lon,lat", *posts), spacing_m=50).levees
    assert levees["levee_id"].tolist() == ["例川 左岸", "例川 右岸"]


def n_values(headers, *rows):
    lines = [f"test_depth_m,{headers}", *(f"{n + 1},{r}" for n, r in enumerate(rows))]
    table = parse_table("\n".join(lines).encode(), name="log.csv")
    (boring,) = read_layer_table(table, for_velocity=True)
    return [count.n_value for count in boring.blow_counts]


def test_a_column_for_each_drive():
    inches = "Blows 0-6 in,Blows 6-12 in,Blows 12-18 in"
    assert n_values(inches, "4,5,7", "20,50/10cm,") == [12, 150]
    assert n_values("3rd 15cm,2nd 15cm,1st 15cm", "7,5,4", "1,2,3") == [12, 3]
    assert n_values("0～10cm,10～20cm,20～30cm", "4,5,7", "1,1,1") == [16, 3]
    with pytest.raises(gl.InputError, match="row 3"):
        n_values(inches, "4,5,7", "4,,7")
