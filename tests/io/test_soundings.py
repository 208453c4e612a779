"""Cone soundings. Inline data are synthetic."""

import math

import numpy as np
import pandas as pd
import pytest
from mutation import assert_fails_cleanly

from geolevee.errors import InputError
from geolevee.io.borings.reader import read_borings

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

TABLE = "depth_m,qc_mpa,fs_kpa,u2_kpa\n1,5,50,10\n2,8,40,-20\n"
USGS = """File name:\tX1
UTM Grid Zone:\t10S
"UTM-X, m:"\t500000
"UTM-Y, m:"\t4205815
Datum:\t1983 NAD
"Water depth, m:"\t1.5

Depth (m)\tTip Resistance (MN/m2)\tSleeve Friction (kN/m2)\tInclination (degree)
1\t5\t50\t0.1
2\t8\t-32768
"""


@pytest.fixture
def read(tmp_path):
    def write_and_read(text):
        (tmp_path / "cone.txt").write_text(text, "utf-8")
        return read_borings(tmp_path / "cone.txt").borings

    return write_and_read


def readings(boring):
    return np.concatenate(list(vars(boring.sounding).values()))


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "Depth;qc;fs;u2\n(m);(MPa);(MPa);(MPa)\n1;5;0,05;0,01\n2;8;0,04;-0,02",
        "深度(GL-m),先端抵抗(kN/m²),周面摩擦(kPa),間隙水圧(bar)\n1,5000,50,.1\n2,8000,40,-.2",
        "Depth (ft),qc (tsf),fs (psf),u (psi)\n3.2808,52.214,1044.3,1.4504\n"
        "6.5617,83.542,835.42,-2.9008",
        "depth,qc_mpa,fs_kpa,u (ft)\n-1,5,50,3.3455\n-2,8,40,-6.691",
        "depth,qc_mpa,Rf (%),u2_kpa,n\n1,5,1,10,0.5\n2,8,0.5,-20,0.6",
        "depth,qc_mpa,qt_mpa,fs,fs_kpa,u2_kpa\n1,5,6,2,50,10\n2,8,9,1,40,-20\n2,7,7,1,9,9",
    ],
)
def test_ways_to_write_one_sounding(read, text):
    (boring,) = read(text)
    assert readings(boring) == pytest.approx([1, 2, 5, 8, 50, 40, 10, -20], rel=1e-4)
    assert np.isnan([boring.lon, boring.water_depth_m]).all()


def test_several_soundings_in_a_table(read):
    first, second = read(
        "cpt,lon,lat,water_depth_m,depth,qc_kpa,fs_kpa\n"
        "A,138,37,1,1,9999,50\n,,,,2,8000,-9999\nB,139,37,2,1,3000,30"
    )
    nan = math.nan
    expected = [1, 2, 9.999, 8, 50, nan, nan, nan]
    assert readings(first) == pytest.approx(expected, nan_ok=True)
    assert (second.name, second.lon, second.water_depth_m) == ("B", 139, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("qc_mpa", "qc"), "--unit soundings:qc=UNIT"),
        (TABLE.replace("fs_kpa", "fs"), "--unit soundings:fs=UNIT"),
        (TABLE.replace("u2_kpa", "u2"), "--unit soundings:u2=UNIT"),
        (TABLE.replace("fs_kpa", "fs_mpa"), "Check their units"),
        (TABLE.replace("u2_kpa", "u2_mpa"), "as no pore pressure is"),
        (TABLE.replace("qc_mpa", "qc_kpa"), "Check their units"),
        (TABLE.replace("fs_kpa", "other"), "needs sleeve friction"),
        (TABLE + "1.5,5,50,0", "row 4: depth_m is '1.5'"),
        ("depth,qc_tsf,fs_tsf\n1,50,1", "beside US units"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_text_in_a_cell_costs_that_reading(read):
    (boring,) = read(TABLE.replace(",40,", ",ERR,"))
    assert boring.sounding.fs_kpa == pytest.approx([50, math.nan], nan_ok=True)


def test_usgs_text(read):
    (boring,) = read(USGS)
    # Zone 10's central meridian; 38 degrees north is 4,207,498 m up it, times 0.9996.
    assert (boring.lon, boring.lat) == pytest.approx((-123, 38), abs=1e-4)
    assert (boring.name, boring.water_depth_m) == ("X1", 1.5)
    assert boring.sounding.fs_kpa == pytest.approx([50, math.nan], nan_ok=True)
    assert read(USGS.replace(" ", "\xa0"))[0].lon == boring.lon
    (unplaced,) = read(USGS.replace("1983 NAD", "local"))
    assert math.isnan(unplaced.lon)
    assert "datum is not known" in unplaced.notes[0]


def test_the_alameda_soundings(real_data):
    folder = real_data / "liquefaction"
    (usgs,) = read_borings(folder / "ALC008.txt").borings
    assert (usgs.name, usgs.water_depth_m, usgs.elevation_m) == ("ALC008", 1, 1)
    assert (usgs.lon, usgs.lat) == pytest.approx((-122.237, 37.751), abs=1e-3)
    assert (len(usgs.sounding.depth_m), usgs.sounding.qc_mpa[1]) == (609, 101.98)
    path = folder / "cpt_sounding_alc015.csv"
    (table,), rows = read_borings(path).borings, pd.read_csv(path)
    assert table.water_depth_m == 0.1
    assert table.sounding.fs_kpa == pytest.approx(list(rows.fs_kpa), nan_ok=True)


@pytest.mark.parametrize("text", [TABLE, USGS])
def test_mutated_text_fails_cleanly(text, tmp_path):
    assert_fails_cleanly(read_borings, text.encode(), tmp_path / "cone.txt")
