import numpy as np
import pytest
from geopandas.testing import assert_geodataframe_equal

from geolevee import GeoleveeWarning, InputError, read_stations
from geolevee.io.stations.reader import normalise_stations
from geolevee.models.intensity import SILENT


def read(tmp_path, header, cells, **options):
    rows = [f"S{at},{135 + at / 10},35,{cell}" for at, cell in enumerate(cells)]
    path = tmp_path / "stations.csv"
    path.write_text("\n".join([f"station,lon,lat,{header}", *rows]), "utf-8")
    stations = read_stations(path, **options)
    assert_geodataframe_equal(normalise_stations(stations), stations)
    return stations


@pytest.mark.parametrize("header", ["jma_class", "震度", "震度階級", "JMA class"])
def test_classes_in_every_spelling(tmp_path, header):
    cells = ["5-", "5弱", "５強", "６＋", "震度6弱", "４", "3.0", "7", SILENT]
    found = read(tmp_path, header, cells)["jma_class"].tolist()
    assert found == ["5-", "5-", "5+", "6+", "6-", "4", "3", "7", SILENT]


def test_no_spelling_loses_the_strong_classes_alone(tmp_path):
    cells = ["Lower 5", "upper 6", "5U", "6L", "5 weak", "6 strong", "-6", "5弱以上"]
    found = read(tmp_path, "jma_class", cells)["jma_class"].tolist()
    assert found == ["5-", "6+", "5+", "6-", "5-", "6+", "6-", SILENT]


def test_classes_numbered_up_to_nine_are_refused(tmp_path):
    with pytest.raises(InputError, match="classes end at 7"):
        read(tmp_path, "jma_class", "456789")
    with pytest.warns(GeoleveeWarning, match="S2: '8'"):
        read(tmp_path, "jma_class", ["4", "5-", "8"])


def test_cells_tell_classes_from_decimals(tmp_path):
    with pytest.warns(GeoleveeWarning, match="holds decimal intensities"):
        stations = read(tmp_path, "震度", ["4.6", "5", "3.1"])
    assert stations["jma_intensity"].tolist() == [4.6, 5.0, 3.1]
    with pytest.warns(GeoleveeWarning, match="holds classes"):
        stations = read(tmp_path, "計測震度", ["5-", "4", "6+"])
    assert stations["jma_class"].tolist() == ["5-", "4", "6+"]
    assert stations["jma_intensity"].isna().all()


def test_a_five_that_lost_its_sign_is_named(tmp_path):
    with pytest.warns(GeoleveeWarning, match=r"either half \(S1\)"):
        assert read(tmp_path, "jma_class", ["4", "5"])["jma_class"][1] == "5"


def test_a_bad_cell_costs_only_itself(tmp_path):
    with pytest.warns(GeoleveeWarning, match="S1: '45', S2: 'x'"):
        stations = read(tmp_path, "jma_intensity", ["4.4", "45", "x", "-999"])
    np.testing.assert_equal(stations["jma_intensity"].to_numpy(), [4.4, *[np.nan] * 3])


def test_mmi_may_be_roman_or_under_a_named_header(tmp_path):
    stations = read(tmp_path, "felt", ["VII", "4.2"], columns={"mmi": "felt"})
    assert stations["mmi"].tolist() == [7, 4.2]


def test_a_felt_report_keeps_its_intensity_and_not_its_converted_peak(tmp_path):
    cells = ["seismic,0.2,", "macroseismic,0.9,8"]
    stations = read(tmp_path, "STATION_TYPE,PGA_VALUE,MMI_VALUE", cells)
    np.testing.assert_equal(stations["pga"].to_numpy(), [0.2, np.nan])
    np.testing.assert_equal(stations["mmi"].to_numpy(), [np.nan, 8])
