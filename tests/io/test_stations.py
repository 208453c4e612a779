"""Station tables and layers. The values here are synthetic."""

import subprocess
import sys
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from hypothesis import given
from hypothesis import strategies as st
from mutation import assert_fails_cleanly

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.stations.reader import normalise_stations, read_stations
from geolevee.io.table_choices import reading_tables
from geolevee.io.tables.choices import parse_choices
from geolevee.jobs.inputs import load_stations
from geolevee.settings.inputs import Stations

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:Conversion of an array:DeprecationWarning"
)

CLEAN = (
    "station,lon,lat,vs30,pga,pgv,sa_0.3,cv_fold\n"
    "0012,135.25,34.5,250,0.5,40,1.0,0\n"
    "B,135.5,34.75,,0.25,20,0.5,1\n"
)


@pytest.fixture
def read(tmp_path):
    def read_texts(*texts, **options):
        paths = [tmp_path / f"file{number}" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return read_stations(paths, **options)

    return read_texts


def test_the_native_table(read):
    stations = read(CLEAN)
    assert stations.crs == "EPSG:4326"
    assert stations.iloc[0].to_dict() == {
        "station": "0012",
        "lon": 135.25,
        "lat": 34.5,
        "vs30": 250,
        "pga": 0.5,
        "pga_note": "",
        "pgv": 40,
        "pgv_note": "",
        "sa_0p3": 1.0,
        "sa_0p3_note": "",
        "component": None,
        "cv_fold": 0,
        "geometry": shapely.Point(135.25, 34.5),
    }
    assert np.isnan(stations["vs30"][1])


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("PGA (gal)", "490.3325", "pga", 0.5),
        ("pga_%g", "50", "pga", 0.5),
        ("PGA [m/s2]", "4.903325", "pga", 0.5),
        ("最大加速度(gal)", "490.3325", "pga", 0.5),
        ("最大速度(kine)", "40", "pgv", 40),
        ("PGV (m/s)", "0.4", "pgv", 40),
        ("SA(0.3)", "0.5", "sa_0p3", 0.5),
        ("SA(0.3) [%g]", "50", "sa_0p3", 0.5),
        ("Sa (T=0.3 s)", "0.5", "sa_0p3", 0.5),
        ("SA 0.3 s", "0.5", "sa_0p3", 0.5),
        ("sa_0_3", "0.5", "sa_0p3", 0.5),
        ("SA(10)", "0.5", "sa_10p0", 0.5),
        ("psa03", "0.5", "sa_0p3", 0.5),
        ("psa10", "0.5", "sa_1p0", 0.5),
        ("PSA(10)", "0.5", "sa_10p0", 0.5),
        ("T0.300S", "0.5", "sa_0p3", 0.5),
        ("SA(1.0)_VALUE", "0.5", "sa_1p0", 0.5),
    ],
)
def test_headers_are_recognised_with_their_units(read, header, cell, column, value):
    station = read(
        f"観測点名,経度,LATITUDE,AVS30,{header}\n長岡,135,34,200,{cell}"
    ).iloc[0]
    assert station[column] == pytest.approx(value, rel=1e-12)
    assert station[["station", "lon", "lat", "vs30"]].tolist() == ["長岡", 135, 34, 200]


def test_options_map_any_other_name_and_unit(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes("yer,E,N,ivme,pga\nMaraş,37,37.5,490.3325,7\n".encode("cp1254"))
    options = {
        "column": ["station=yer", "lon=E", "lat=N", "PGA=ivme"],
        "unit": ["pga=cm/s^2"],
        "component": "RotD50",
        "stations_encoding": "cp1254",
    }
    settings = Stations(stations=path, **options)
    with pytest.warns(GeoleveeWarning, match="pga"), reading_tables(settings):
        stations = load_stations(settings, path)
    assert stations.loc[0, ["station", "lon", "pga", "component"]].tolist() == [
        *("Maraş", 37, pytest.approx(0.5), "rotd50")
    ]
    assert_geodataframe_equal(normalise_stations(stations), stations)
    assert load_stations(Stations(), ()) is None
    with pytest.raises(InputError, match="--unit pga=gal"):
        parse_choices([], ["gal"])


@pytest.mark.parametrize(
    ("cell", "note"),
    [
        ("0", "PGA is 0"),
        ("-999", "PGA is -999"),
        ("", "PGA is blank"),
        ("n/a", "PGA is n/a"),
        ("<0.01", "PGA is <0.01"),
        ("9999", "PGA of 9999 g is not credible"),
    ],
)
def test_an_unusable_value_keeps_its_row_and_reason(read, cell, note):
    with pytest.warns(GeoleveeWarning, match=r"no usable PGA \(1\)"):
        stations = read(CLEAN.replace(",0.25,", f",{cell},"))
    np.testing.assert_equal(stations["pga"].to_numpy(), [0.5, np.nan])
    assert stations["pga_note"].tolist() == ["", note]
    assert stations["pgv"].tolist() == [40, 20]
    assert_geodataframe_equal(normalise_stations(stations), stations)


@pytest.mark.parametrize("position", [",", "0,0", "-999,-999"])
def test_a_station_with_no_position_is_kept_but_unusable(read, position):
    with pytest.warns(GeoleveeWarning, match="B: no position"):
        stations = read(CLEAN.replace("135.5,34.75", position))
    assert stations.loc[1, ["lon", "pga", "pgv", "geometry"]].isna().all()
    assert_geodataframe_equal(normalise_stations(stations), stations)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lon,lat,pga\n135,34,490", {}, "row 2: pga is 490.*--unit pga=gal"),
        ("lon,lat,pga\n135,34,49", {}, "--unit pga=%g"),
        ("lon,lat,pga,pgv\n135,34,49,4", {}, "--unit pga=gal"),
        ("lon,lat,pga,pgv\n135,34,1.2,1.5", {}, "PGV over PGA"),
        ("lon,lat,pga\n135,34,2\n135,35,3\n135,36,4", {}, "too large for g"),
        ("lon,lat,pga (g)\n135,34,490", {}, "too large for g"),
        ("lon,lat,psa03\n135,34,80", {}, "--unit sa=%g"),
        ("lon,lat,pga (counts)\n135,34,1", {}, "--unit pga=UNIT"),
        ("lon,lat,pga\n34,135,0.1", {}, "swapped"),
        ("lon,lat,pga\n500000,3800000,0.1", {}, "metres.*--stations-crs"),
        ("lon,lat,pga\n135,34,-999", {}, "no station has a usable value"),
        ("lon,lat,Amax\n135,34,0.1", {}, "no column of PGA.*Amax"),
        ("lon,pga\n135,0.1", {}, "no column named lat"),
        ("lon,lat,pga,PGA (gal)\n135,34,0.1,90", {}, "2 columns for pga"),
        ("lon,lat,pga,vs30\n135,34,0.1,0.3", {}, "km/s"),
        ("lon,lat,pga,vs30_sigma\n135,34,0.1,50", {}, "natural-log"),
        ("lon,lat,pga,component\n135,34,0.1,UD", {}, "channel is vertical"),
        ("lon,lat,pga,component\n135,34,0.1,mean", {}, "component is 'mean'"),
        ("lon,lat,pga,event\n135,34,0.1,a\n135,34,0.1,b", {}, "2 earthquakes: a, b"),
        ("X,Y,pga\n100,200,0.1", {"crs": 6677}, "north or east"),
        (CLEAN, {"columns": {"pga": "Amax"}}, "No station table has the column"),
        (CLEAN, {"columns": {"pgx": "pga"}}, "Unknown station column"),
        (CLEAN, {"units": {"pgv": "gal"}}, "Unknown unit"),
        (CLEAN, {"component": "mean"}, "Unknown component"),
    ],
)
def test_wrong_tables_are_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_a_header_alone_is_zero_stations(read):
    stations = read(CLEAN.split("\n")[0])
    assert len(stations) == 0
    assert stations["pga"].dtype == float
    assert len(normalise_stations(stations)) == 0


def test_a_measure_that_is_nearly_recognised_is_pointed_out(read):
    with pytest.warns(GeoleveeWarning, match="'PGV_NS' was not read as PGV"):
        stations = read(CLEAN.replace("pgv", "PGV_NS"))
    assert normalise_stations(stations)["PGV_NS"].tolist() == [40, 20]


def test_a_placeholder_vs30_is_unknown(read):
    with pytest.warns(GeoleveeWarning, match="0012: -999"):
        assert read(CLEAN.replace(",250,", ",-999,"))["vs30"].isna().all()


def test_projected_coordinates_need_only_their_crs(read):
    stations = read("lon,lat,pga\n500000,0,0.1", crs="EPSG:32653")
    assert stations.loc[0, ["lon", "lat"]].tolist() == pytest.approx([135, 0])


def test_a_station_in_two_files_counts_once_for_each_measure(read):
    first = "station,lon,lat,pga\nBO.A,135,34,0.1\nB,136,34,0.2\nC,137,34,0.3"
    second = (
        "station,lon,lat,PGA (%g),pgv\nA,135.001,34,11,9\n"  # rounded differently
        "Bee,136,34,20,8\nC,138,34,40,7\nD,137,34,50,6"  # renamed; a namesake; a twin
    )
    with pytest.warns(GeoleveeWarning) as caught:
        stations = read(first, second)
    nan = np.nan
    np.testing.assert_allclose(stations["pga"], [0.1, 0.2, 0.3, nan, nan, 0.4, 0.5])
    np.testing.assert_allclose(stations["pgv"], [nan, nan, nan, 9, 8, 7, 6])
    assert stations["pga_note"][3] == "already in an earlier file"
    assert "(A, Bee)" in str(caught[0].message)
    assert "both are used (D)" in str(caught[1].message)
    assert_geodataframe_equal(normalise_stations(stations), stations, check_dtype=False)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "zip"])
def test_a_point_layer_in_any_crs_is_a_station_table(tmp_path, suffix):
    points = gpd.points_from_xy([135.25], [34.5], crs=4326).to_crs(6673)
    layer = gpd.GeoDataFrame({"name": ["0012"], "pga_gal": [490.3325]}, geometry=points)
    layer.to_file(tmp_path / f"a.{suffix.replace('zip', 'shp')}")
    if suffix == "zip":
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            for part in parts:
                archive.write(part, part.name)
    station = read_stations(tmp_path / f"a.{suffix}").iloc[0]
    assert station["station"] == "0012"
    assert station[["lon", "lat", "pga"]].tolist() == pytest.approx([135.25, 34.5, 0.5])


def test_lines_are_not_stations():
    line = shapely.LineString([(135, 34), (136, 34)])
    with pytest.raises(InputError, match="row 1 is a LineString"):
        normalise_stations(gpd.GeoDataFrame({"pga": [0.1]}, geometry=[line], crs=4326))


@given(
    st.lists(
        st.tuples(
            st.floats(1, 359),
            st.integers(-90, 90).map(float),
            st.floats(1e-3, 4000) | st.sampled_from([0, -999, np.nan]),
            st.booleans(),
        ),
        max_size=5,
        # Rows at one place would be one station.
        unique_by=lambda row: round(row[1]),
    )
)
def test_normalising_converts_once_and_leaves_its_argument(rows):
    frame = pd.DataFrame(rows, columns=["Longitude", "LAT", "PGA (gal)", "backarc"])
    frame.index += 10
    before = frame.copy()
    stations = normalise_stations(frame)
    pd.testing.assert_frame_equal(frame, before)
    gal = frame["PGA (gal)"].to_numpy(dtype=float)
    np.testing.assert_allclose(
        stations["pga"], np.where(gal > 0, gal / 980.665, np.nan)
    )
    assert stations["lon"].between(-180, 180).all()
    assert stations["backarc"].tolist() == frame["backarc"].tolist()
    assert_geodataframe_equal(normalise_stations(stations), stations)


def test_reading_a_csv_imports_no_slow_parser(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN, encoding="utf-8")
    script = (
        "import sys, geolevee; geolevee.read_stations(sys.argv[1]);"
        "print({'lxml', 'openpyxl', 'fiona', 'scipy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, tmp_path / "a.csv"]
    assert subprocess.check_output(command, text=True).strip() == "set()"


def test_a_mutated_table_fails_cleanly(tmp_path):
    assert_fails_cleanly(read_stations, CLEAN.encode(), tmp_path / "a")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "経度,緯度,最大加速度(gal),,\n,,UD,H1,H2\n135.2,34.5,80,200,210\n",
            "row 2 looks like a second row of headers, with 'UD'",
        ),
        ("lon,lat,channel,pga\n135.2,34.5,HNZ,0.1\n", "the channel is vertical"),
        ("lon,lat,成分,pga\n135.2,34.5,U-D,0.1\n", "the channel is vertical"),
        ("lon,lat,PGA (UD)\n135.2,34.5,0.1\n", "is vertical motion"),
    ],
)
def test_layouts_that_would_give_a_wrong_number_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_header_may_name_the_datum(read):
    text = "経度({0}),緯度({0}),pga\n135.2,34.5,0.1\n135.3,34.6,0.2\n"
    assert read(text.format("日本測地系2011"))["lat"][0] == 34.5
    shifted = read(text.format("日本測地系"), crs="EPSG:4301")
    assert shifted["lat"][0] == pytest.approx(34.5 + 12 / 3600, abs=1 / 3600)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Sensor depth (ft)", ["-999", "5", "330"]),
        ("sensor", ["", "surface", "Borehole"]),
        ("設置位置", ["地表", "地表", "地中"]),
    ],
)
def test_a_borehole_sensor_is_not_surface_motion(read, header, cells):
    text = f"lon,lat,pga,{header}\n" + "".join(
        f"13{row},34.5,0.1,{cell}\n" for row, cell in enumerate(cells)
    )
    with pytest.warns(GeoleveeWarning, match="the sensor is below the surface"):
        stations = read(text)
    np.testing.assert_equal(stations["pga"].to_numpy(), [0.1, 0.1, np.nan])
    assert_geodataframe_equal(normalise_stations(stations), stations)


def test_an_nga_sub_flatfile_with_its_own_headers_and_a_borehole(read):
    text = (
        "NGAsubRSN,Station_Longitude_deg,Station_Latitude_deg,Sensor_Depth_m,T0pt300S\n"
        "1,143.1,42.5,-999,0.4\n2,143.2,42.5,100,0.1\n"
    )
    with pytest.warns(GeoleveeWarning, match="below the surface"):
        np.testing.assert_equal(read(text)["sa_0p3"].to_numpy(), [0.4, np.nan])


def test_geojson_with_a_station_a_line(read):
    line = (
        '{"type": "Feature", "properties": {"pga": 0.1}, '
        '"geometry": {"type": "Point", "coordinates": [135.2, 34.5]}}\n'
    )
    stations = read(line + line.replace("135.2", "135.3"))
    assert stations[["lon", "pga"]].to_numpy().tolist() == [[135.2, 0.1], [135.3, 0.1]]


def test_a_table_in_memory_is_read_as_its_file_would_be():
    table = pd.DataFrame({"id": ["A"], "E": [139.0], "lat": [36.0], "Amax": [490.3325]})
    stations = read_stations(
        table, columns={"lon": "E", "pga": "Amax"}, units={"pga": "gal"}
    )
    assert stations.loc[0, ["lon", "pga"]].tolist() == pytest.approx([139, 0.5])


@pytest.mark.parametrize(
    "header",
    [
        "最大加速度NS(gal),最大加速度UD(gal),最大加速度EW(gal)",
        "PGA (N-S) (gal),PGA (U-D) (gal),PGA (E-W) (gal)",
        "pga_ns_gal,pga_ud_gal,pga_ew_gal",
        "最大加速度(gal),,\n,,,南北,上下,東西",
    ],
)
def test_a_column_for_each_direction(tmp_path, header):
    path = tmp_path / "stations.csv"
    path.write_text(
        f"name,lon,lat,{header}\nA,135,35,100,50,400\nB,136,35,3,90,300\n", "utf-8"
    )
    with pytest.warns(UserWarning, match="channels|several rows|dead|dropped"):
        stations = read_stations(path)
    # B's first horizontal is dead.
    assert list(stations["pga"] * 980.665) == pytest.approx([200, 300])
