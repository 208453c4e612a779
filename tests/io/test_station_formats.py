"""Agencies' station files: small synthetic ones, then real ones."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal
from mutation import assert_fails_cleanly

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.stations.reader import normalise_stations, read_stations

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

XML = """<stationlist>
<station code="A" netid="XX" lon="-122" lat="38">
  <comp name="HNZ"><acc value="90"/></comp>
  <comp name="HNE"><acc value="10" flag="0"/><vel value="nan"/><psa30 value="2"/></comp>
  <comp name="HNN"><acc value="40" flag=""/><vel value="7" flag="G,I"/></comp>
</station>
<station code="XX.B" netid="XX" lon="-121" lat="38">
  <comp name="HHE"><pga value="1"/></comp>
  <comp name="01.HN1"><pga value="0" units="ln(g)" ln_sigma="0.2"/></comp>
  <comp name="01.HN2"><pga value="0.25" units="g" ln_sigma="0.4"/></comp>
</station>
<station code="9" netid="DYFI" lon="-121" lat="37"/>
</stationlist>"""
FLATFILE = """Record Sequence Number,EQID,Earthquake Name,Station Name,\
Station Latitude,Station Longitude,"Lowest Usable Freq -
Ave. Component (Hz)",PGA (g),T1.000S,T3.000S,Damping (%),RotD percentile
1,7,First,A,37,-122,0.5,0.1,0.2,0.3,5,100
2,7,First,B,37,-121,-999,-999,0.2,0.3,5,100
3,8,Second,A,37,-122,0.1,0.4,0.5,0.6,2,50
"""


# Real stations with a dead channel, and a broadband near its limit.
FAULTY = {"NP.COB", "TK.4702", "NZ.WHZ"}


def flagged_but_used(path):
    features = (
        json.loads(path.read_bytes())["features"] if path.suffix == ".json" else []
    )
    flags = re.compile("Outlier|UnknownOrientation")
    return {one["id"] for one in features if flags.search(json.dumps(one))}


def stationlist():
    def channel(name, value):
        peak = {"name": "sa(0.3)", "value": value, "units": "%g", "flag": "0"}
        return {"name": name, "amplitudes": [peak]}

    def feature(code, kind, *channels):
        properties = {"network": "XX", "code": code, "vs30": "null"}
        return {
            "geometry": {"type": "Point", "coordinates": [135, 34]},
            "properties": properties | {"station_type": kind, "channels": channels},
        }

    features = [
        feature("A", "seismic", channel("N", 10), channel("E", 40), channel("Z", 90)),
        feature("B", "seismic", channel("HNN", "null"), channel("HNZ", 90)),
        feature("C", "macroseismic", channel("mmi", 5)),
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize("codec", ["utf-8", "utf-16"])
def test_xml_gives_the_geometric_mean_of_one_sensor(tmp_path, codec):
    (tmp_path / "a").write_text(XML, encoding=codec)
    with pytest.warns(GeoleveeWarning, match="1 felt reports"):
        stations = read_stations(tmp_path / "a")
    assert stations["station"].tolist() == ["XX.A", "XX.B"]
    np.testing.assert_allclose(stations["pga"], [0.2, 0.5])
    np.testing.assert_allclose(stations["pga_sigma"], [np.nan, 0.3])
    np.testing.assert_allclose(stations["sa_3p0"], [0.02, np.nan])
    assert stations["pgv_note"].tolist() == ["PGV is nan", "no PGV is listed"]
    assert set(stations["component"]) == {"geometric_mean"}


def test_json_leaves_out_verticals_nulls_and_felt_reports(tmp_path):
    (tmp_path / "a").write_text(stationlist(), encoding="utf-8-sig")
    stations = read_stations(tmp_path / "a")
    np.testing.assert_allclose(stations["sa_0p3"], [0.2, np.nan])
    assert stations["sa_0p3_note"][1] == "SA(0.3 s) is null"


def test_a_flatfile_gives_one_earthquake_and_only_its_usable_spectra(tmp_path):
    path = tmp_path / "a"
    path.write_text(FLATFILE, encoding="utf-8")
    for wanted in (None, "Third"):
        with pytest.raises(InputError, match=r"7 \(First\), 8 \(Second\)"):
            read_stations(path, earthquake=wanted)
    first, second = (read_stations(path, earthquake=e) for e in ("first", "8"))
    np.testing.assert_equal(
        first[["pga", "sa_1p0", "sa_3p0"]].to_numpy(),
        [[0.1, 0.2, np.nan], [np.nan, 0.2, 0.3]],
    )
    assert first["sa_3p0_note"][0] == "the record is usable only to 2 s"
    assert first["component"].tolist() == ["rotd100"] * 2
    assert second.loc[0, ["pga", "sa_1p0_note"]].tolist() == [
        0.4,
        "damping is 2%, not 5%",
    ]


@pytest.mark.parametrize(
    "text", [XML, stationlist(), FLATFILE], ids=["xml", "json", "peer"]
)
def test_mutated_files_fail_cleanly(tmp_path, text):
    def read(path):
        return read_stations(path, earthquake="7")

    assert_fails_cleanly(read, text.encode(), tmp_path / "a", count=100)


def test_every_native_table_reads_as_pandas_reads_it(real_data):
    paths = sorted(real_data.glob("events/*/stations.csv"))
    assert len(paths) == 12
    for path in paths:
        stations = read_stations(path)
        expected = pd.read_csv(path, dtype={"station": str})
        assert stations["station"].tolist() == expected.pop("station").tolist()
        for name, column in expected.select_dtypes("number").items():
            values = stations[name.replace(".", "p")]
            np.testing.assert_allclose(
                values, column, rtol=1e-12, err_msg=f"{path} {name}"
            )


@pytest.mark.parametrize(
    ("file", "event", "count"),
    [
        ("formats/shakemap-stationlist-json/kobe_stationlist.json", "1995-kobe", 20),
        (
            "formats/shakemap-stationlist-json/darfield_stationlist.json",
            "2010-darfield",
            118,
        ),
        (
            "formats/shakemap-stationlist-json/turkey2023_stationlist.json",
            "2023-turkey-pazarcik",
            262,
        ),
        ("formats/shakemap-dat-xml/napa_stationlist.xml", "2014-napa", 334),
        ("events/2014-napa/stationlist.xml", "2014-napa", 334),
    ],
)
def test_shakemap_files_give_the_event_tables(real_data, file, event, count):
    stations = read_stations(real_data / file)
    stations = stations[stations.filter(["mmi"]).isna().all(axis=1)]
    assert len(stations) == count
    assert_geodataframe_equal(normalise_stations(stations), stations)
    expected = pd.read_csv(real_data / "events" / event / "stations.csv", index_col=0)
    usable = stations.set_index("station").dropna(subset="pga")
    # The tables drop whatever an agency flagged, and average dead channels in.
    flagged = flagged_but_used(real_data / file)
    expected = expected.drop([*flagged, *FAULTY], errors="ignore")
    assert set(usable.index) - flagged - FAULTY == set(expected.index)
    for name in ("lon", "lat", "vs30", "pga", "pgv", "sa_0.3", "sa_1.0", "sa_3.0"):
        if name in expected:  # written to six figures
            values = usable.loc[expected.index, name.replace(".", "p")]
            np.testing.assert_allclose(values, expected[name], rtol=5e-6, err_msg=name)


def test_older_shakemap_xml(real_data):
    folder = real_data / "formats" / "shakemap-dat-xml"
    both = read_stations(sorted(folder.glob("northridge*")))
    felt, northridge = both[:547], both[547:].reset_index()
    assert felt["mmi"][0] == 7.4
    assert felt["pga"].isna().all()
    assert len(northridge) == 185
    assert northridge.loc[0, ["station", "pga", "pgv", "component"]].tolist() == [
        *("HI.12A", pytest.approx(0.257635), 11.568, None)
    ]
    el_mayor = read_stations(folder / "elmayor_stationlist_dat.xml")
    assert len(el_mayor) == 520
    assert el_mayor["pga"][0] == pytest.approx((0.058208 * 0.058981) ** 0.5)


def test_openquake_files(real_data):
    folder = real_data / "formats" / "openquake-station-csv"
    files = [
        folder / "kobe_stationlist_all.csv",
        folder / "kobe_site_model_stations.csv",
    ]
    with pytest.warns(GeoleveeWarning, match="felt reports"):
        kobe = read_stations(files)
    rows, sites = (pd.read_csv(file) for file in files)
    seismic = rows["STATION_TYPE"] == "seismic"
    assert kobe["pga"].tolist() == rows["PGA_VALUE"][seismic].tolist()
    assert kobe["vs30"].tolist() == sites["vs30"][seismic].tolist()
    with pytest.raises(InputError, match="site model"):
        read_stations(files[1])
    turkey = read_stations(folder / "turkey2023_stationlist_seismic.csv")
    assert len(turkey) == 241
    first = turkey.loc[0, ["station", "vs30", "pga", "pga_sigma", "sa_0p6"]]
    assert first.tolist() == ["3129", 447, 1.347185, 0, 1.968430964]


@pytest.mark.parametrize(
    ("file", "event"),
    [
        ("ngawest2_loma_prieta_rows.csv", "1989-loma-prieta"),
        ("ngasub_tokachi_rows.csv", "2003-tokachi-oki"),
    ],
)
def test_flatfiles_give_the_event_tables(real_data, file, event):
    stations = read_stations(real_data / "formats" / "peer-flatfile" / file)
    expected = pd.read_csv(
        real_data / "events" / event / "stations.csv", index_col="rsn"
    )
    stations = stations.set_index("rsn").loc[expected.index]
    np.testing.assert_allclose(stations["vs30"], expected["vs30"], atol=0.005, rtol=0)
    for name in ("lon", "lat", "pga", "pgv", "sa_0.3"):
        np.testing.assert_allclose(
            stations[name.replace(".", "p")], expected[name], rtol=5e-6
        )


@pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")
def test_two_copies_of_a_real_network_count_once(real_data):
    flatfile = real_data / "formats" / "peer-flatfile" / "ngasub_tokachi_rows.csv"
    table = real_data / "events" / "2003-tokachi-oki" / "stations.csv"
    stations = read_stations([flatfile, table], component="rotd50")
    assert (len(stations), stations["pga"].count()) == (332, 166)


def test_flatfiles_of_other_damping_or_many_earthquakes(real_data):
    folder = real_data / "formats" / "peer-flatfile"
    light = read_stations(folder / "ngawest2_loma_prieta_rows_damping_0p5.csv")
    assert light["sa_1p0"].isna().all()
    assert light.set_index("station").loc[
        "Corralitos", ["pga", "sa_1p0_note"]
    ].tolist() == [*(0.5, "damping is 0.5%, not 5%")]
    with pytest.raises(InputError, match=r"10 earthquakes: 1 \(Helena"):
        read_stations(folder / "ngawest2_horz_test_file.csv")
    helena = read_stations(folder / "ngawest2_horz_test_file.csv", earthquake="1")
    assert helena.loc[0, ["vs30", "vs30_sigma", "pga"]].tolist() == [
        593.35,
        0.37,
        0.157,
    ]
