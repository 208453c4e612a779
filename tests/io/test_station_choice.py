"""Which recordings of a station file count. All but the `real_data` are synthetic."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal

import geolevee as gl
from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.stations.reader import normalise_stations
from geolevee.language import speaking

CASES = Path(__file__).parents[1] / "cases" / "recordings"
EVENT = CASES / "agency-outlier-flag" / "event.json"


def read(file, **options):
    return gl.read_stations(CASES / file, **options).set_index("station")


def fitted(stations, **options):
    """The stations of a fit to PGA, by name."""
    if isinstance(stations, str):
        stations = gl.read_stations(CASES / stations)
    field = gl.fit(gl.read_event(EVENT), stations, im="pga", **options)
    return field.stations.set_index("station")


@pytest.fixture
def read_text(tmp_path):
    def read_it(text, **options):
        (tmp_path / "stations").write_text(text, encoding="utf-8")
        return read(tmp_path / "stations", **options)

    return read_it


@pytest.fixture
def table():
    return pd.read_csv(CASES / "vs30-text" / "stations.csv").assign(vs30=300)


def station_xml(*channels):
    """Each channel is its attributes, its PGA in %g and its PGV."""
    comps = "".join(
        f'<comp {attributes}><acc value="{pga}"/><vel value="{pgv}"/></comp>'
        for attributes, pga, pgv in channels
    )
    return f'<station code="A" lon="135.1" lat="35">{comps}</station>'


def test_an_agencys_outlier_goes_to_our_own_test(run_geolevee, tmp_path):
    case = CASES / "agency-outlier-flag"
    run_geolevee(
        *("shake", "--event", EVENT, "--stations", case / "stations.xml"),
        *("--sites", case / "site.csv", "--no-raster", "-o", tmp_path / "out"),
    )
    (result,) = (tmp_path / "out").glob("*.gpkg")
    first = gpd.read_file(result, layer="stations").iloc[0]
    assert first[["station", "pga", "pga_used"]].tolist() == ["XX.S0", 0.9, True]


@pytest.mark.parametrize("file", ["stations.xml", "stations_reordered.xml"])
def test_the_accelerometer_is_taken_in_either_order(file):
    assert read(f"broadband-first/{file}").loc["XX.S0", "pga"] == pytest.approx(0.3)


def test_reasons_are_given_in_japanese():
    with speaking("ja"), pytest.warns(GeoleveeWarning) as caught:
        read("clipped-broadband/stations.xml"), read("dead-horizontal/stations.xml")
    text = " ".join(str(one.message).partition(".xml")[2] for one in caught)
    assert "振り切れ" in text
    assert not re.search("[a-z]{3}", text)


def test_a_station_listed_once_for_each_sensor_is_one(read_text):
    broadband = station_xml(('name="HHE"', 8, 8), ('name="HHN"', 8, 8))
    strong = station_xml(('name="HNE"', 20, 25), ('name="HNN"', 45, 25))
    stations = read_text(f"<stationlist>{broadband}{strong}</stationlist>")
    assert stations["pga"].tolist() == [pytest.approx(0.3)]


def test_clipped_seismometers_are_left_out_until_kept():
    stations = fitted("clipped-broadband/stations.xml")
    assert stations["pga_used"].tolist() == [True, False] * 6
    assert stations["note"][1::2].str.startswith("clipped").all()
    with pytest.warns(GeoleveeWarning, match=r"because of --keep: XX.S1 \(clipped"):
        kept = fitted("clipped-broadband/stations.xml", keep=["XX.S1"])
    assert kept.loc["XX.S1", ["pga", "pga_used"]].tolist() == [
        *(pytest.approx(0.1648), True)
    ]
    assert kept["pga_used"].sum() == 7
    assert kept.loc["XX.S1", "note"].startswith("kept (on the keep list): clipped")


def seismometers(distances_km, pgv):
    """Accelerometers whose PGV is 100 cm/s over the distance, and these beyond them."""
    strong = [10, 20, 30, 45, 60]
    frame = pd.DataFrame({"km": strong + distances_km})
    frame["channel"] = ["HNE"] * len(strong) + ["BHE"] * len(pgv)
    frame["pgv"] = [100 / km for km in strong] + pgv
    return frame.assign(lon=135, lat=35 + frame["km"] / 111, pga=frame["pgv"] / 100)


@pytest.mark.parametrize(
    ("distances_km", "pgv", "clipped"),
    [
        ([50, 80, 150, 300], [1.8, 1.3, 0.7, 0.33], [False] * 4),
        ([15, 80, 150], [1.3, 1.3, 0.7], [True, False, False]),
        ([12, 16, 18], [2.5, 2.6, 2.55], [True] * 3),
    ],
)
def test_the_neighbours_tell_whether_a_seismometer_clipped(distances_km, pgv, clipped):
    notes = normalise_stations(seismometers(distances_km, pgv))["pgv_note"]
    assert notes.str.startswith("clipped").tolist() == [False] * 5 + clipped


def test_seismometers_alone_are_clipped_if_pinned_and_else_named():
    pinned = normalise_stations(seismometers([15, 25, 50], [1.3, 1.31, 1.28])[5:])
    assert pinned["pgv"].isna().all()
    with pytest.warns(GeoleveeWarning, match="3 seismometers are used, though"):
        free = normalise_stations(seismometers([50, 80, 150], [2, 1.3, 0.7])[5:])
    assert free["pgv"].notna().all()


def test_el_mayors_distant_seismometers_are_used(real_data):
    stations = read(real_data / "formats/shakemap-dat-xml/elmayor_stationlist_dat.xml")
    assert stations.loc[["CI.TUQ", "CI.DAN", "CI.SBC"], "pgv"].notna().all()


def test_a_file_of_doubtful_values_alone_has_a_way_round():
    clipped = gl.read_stations(CASES / "clipped-broadband" / "stations.xml")[1::2]
    with pytest.raises(InputError, match=r"clipped.*--keep"):
        fitted(clipped)
    assert fitted(clipped, keep=["XX.*"])["pga_used"].all()


def test_a_dead_horizontal_is_dropped_and_named():
    with pytest.warns(GeoleveeWarning, match=r"XX.S0 HNN \(dead\)"):
        first = read("dead-horizontal/stations.xml").iloc[0]
    assert first[["pga", "pgv"]].tolist() == pytest.approx([0.3, 25])


@pytest.mark.parametrize(
    ("channels", "dropped"),
    [
        ([('name="HNE"', 300, 26), ('name="HNN"', 30, 25)], r"HNE \(spiked\)"),
        (
            [('name="HNE" depth="60"', 12, 9), ('name="HNE" depth="0"', 30, 25)],
            r"HNE \(downhole\)",
        ),
    ],
)
def test_spiked_and_downhole_channels_are_dropped(read_text, channels, dropped):
    with pytest.warns(GeoleveeWarning, match=dropped):
        stations = read_text(f"<stationlist>{station_xml(*channels)}</stationlist>")
    assert stations["pga"].tolist() == [pytest.approx(0.3)]


def test_stated_orientations_and_rotd50_channels():
    oriented = read("shakemap-channels/orientation_dat.xml")
    np.testing.assert_allclose(oriented["pga"], [0.4, 0.4, np.nan])
    rotated = read("shakemap-channels/rotd_stationlist.json")
    np.testing.assert_allclose(rotated["pga"], [0.42] * 4)
    assert set(rotated["component"]) == {"rotd50"}


def test_l_and_t_are_the_horizontals(read_text):
    assert read("channels-l-v-t/stations.xml")["pga"].notna().all()
    channels = ('name="L1"', 20, 20), ('name="V2"', 10, 9), ('name="T3"', 45, 30)
    stations = read_text(f"<stationlist>{station_xml(*channels)}</stationlist>")
    assert stations["pga"].tolist() == [pytest.approx(0.3)]


def test_an_unknown_orientation_widens_the_error():
    with pytest.warns(GeoleveeWarning, match="12 stations .* unknown orientation"):
        stations = fitted("unknown-orientation/stations.xml")
    assert stations["pga_used"].all()
    np.testing.assert_allclose(stations["pga_sigma_recording"], 0.46)


def test_a_table_of_verticals_is_refused():
    with pytest.raises(InputError, match="vertical"):
        read("vertical-table/stations.csv")


def test_a_station_code_that_looks_like_a_channel_is_not_one(read_text):
    assert read_text("station,lon,lat,pga\nNZ.BHZ,172,-43,0.1")["pga"].tolist() == [0.1]


@pytest.mark.parametrize("file", ["stations.csv", "nied_style.csv"])
def test_a_three_component_peak_is_converted(file):
    first = fitted(f"three-component-peak/{file}").iloc[0]
    assert first["component"] == "vector"
    assert first["pga_converted"] == pytest.approx(530.8 / 980.665 / 1.14)


def test_the_user_may_say_that_a_list_is_not_of_vectors():
    stations = read("three-component-peak/nied_style.csv", component="larger")
    assert set(stations["component"]) == {"larger"}


def test_a_vector_peak_says_nothing_of_the_other_measures(table):
    mixed = table.rename(columns={"pga": "PGA (vector)"}).assign(pgv=table["pga"] * 90)
    event = gl.read_event(EVENT)
    assert "pga_converted" in gl.fit(event, mixed, im="pga").stations
    assert "pgv_converted" not in gl.fit(event, mixed, im="pgv").stations


def test_a_level_far_from_the_model_is_a_warning_or_has_a_way_round(table):
    with pytest.warns(GeoleveeWarning, match="times below the model"):
        assert fitted("far-stations-low/stations.xml")["pga_used"].any()
    low = table.assign(pga=table["pga"] / 20)
    with pytest.raises(InputError, match=r"--keep '\*'"):
        fitted(low)
    assert fitted(low, keep=["*"])["pga_used"].all()


def test_keep_overrules_distance_or_says_why_not(table):
    table.loc[0, "pga"], table.loc[1, "vs30"] = np.nan, np.nan
    why_not = r"--keep cannot .* S0 \(PGA is blank\), S1 \(no Vs30\)"
    with pytest.warns(GeoleveeWarning, match=why_not):
        used = fitted(table, keep=["S0", "S1", "S11"], max_distance_km=55)["pga_used"]
    assert used[["S0", "S1", "S10", "S11"]].tolist() == [False, False, False, True]


def test_one_bad_value_or_vs30_costs_its_cell():
    with pytest.warns(GeoleveeWarning, match="row 13: '640'"):
        assert read("one-bad-value/stations.csv")["pga"].count() == 11
    with pytest.warns(GeoleveeWarning, match="row 2: 'N.A'"):
        stations = read("vs30-text/stations.csv")
    assert stations[["pga", "vs30"]].count().tolist() == [12, 11]


@pytest.mark.parametrize(
    ("column", "cell", "usable"),
    [
        ("lat", "352.31", 11),
        ("lon", "see map", 11),
        ("pga_sigma", "30", 12),
        ("pga_sigma", "high", 12),
        ("component", "?!", 12),
    ],
)
def test_any_other_bad_cell_is_named(read_text, table, column, cell, usable):
    table = table.assign(pga_sigma=0.1, component="rotd50").astype(str)
    table.loc[3, column] = cell
    with pytest.warns(GeoleveeWarning, match=f"{column} .*row 5"):
        assert read_text(table.to_csv(index=False))["pga"].count() == usable


@pytest.mark.parametrize(
    "rows",
    [
        [("XX.A", "NS"), ("XX.A", "EW"), ("XX.A", "UD")],
        [("XX.A", "南北"), ("XX.A", "東西"), ("XX.A", "上下")],
        [("XX.A..HNE", ""), ("XX.A..HNN", ""), ("XX.A..HNZ", "")],
        [("XX.A.00.HN1", ""), ("XX.A.00.HN2", ""), ("XX.A.00.HHE", "")],
        [("XX.A_NS2", ""), ("XX.A_EW2", ""), ("XX.A_EW1", "")],
    ],
)
def test_a_row_for_each_channel_is_one_station(rows):
    frame = pd.DataFrame(rows, columns=["station", "channel"])
    frame = frame.assign(lon=135, lat=35, pga=[0.2, 0.45, 0.1])
    for ordered in (frame, frame[::-1]):
        stations = normalise_stations(ordered)
        assert stations[["station", "pga", "component"]].to_numpy().tolist() == [
            ["XX.A", pytest.approx(0.3), "geometric_mean"]
        ]
        assert_geodataframe_equal(normalise_stations(stations), stations)


def test_namesakes_and_neighbours_stay_apart():
    frame = pd.DataFrame({"station": ["A", "A", "B"], "lon": [135, 135.005, 135]})
    assert len(normalise_stations(frame.assign(lat=35, pga=[0.1, 0.2, 0.1005]))) == 3


@pytest.mark.parametrize("prepare", [pd.DataFrame.copy, normalise_stations])
def test_repeated_rows_do_not_flatter_validation(table, prepare):
    event, once = gl.read_event(EVENT), prepare(table)
    repeated = pd.concat([once, once[::3], once[1:2].assign(station="alias")])
    scores = [gl.validate(event, rows, method="residual") for rows in (once, repeated)]
    pd.testing.assert_frame_equal(*scores)


def test_tohokus_strongest_record_is_read(real_data):
    stations = read(real_data / "services/comcat/tohoku/stationlist.json")
    assert stations["pga"].filter(like="MYG004").item() == pytest.approx(1.89, abs=0.01)


def test_turkeys_rapid_file_keeps_only_its_accelerometers(real_data):
    (file,) = real_data.glob("agency_records/turkey_2023/*RRSM_dat.xml")
    stations = read(file)
    assert stations["pga_note"].str.startswith("clipped").sum() == 10
    codes = ["ARPRA", "CMRD", "KRMN", "KRTS", "KYHL", "RFHY", "SLFK"]
    assert stations["pgv"].dropna().index.tolist() == [f"KO.{code}" for code in codes]
    assert stations.loc["KO.RFHY", "pgv"] == pytest.approx(5.9125, abs=1e-3)


def test_gmprocesss_table_of_verticals_is_refused(real_data):
    (file,) = real_data.glob("agency_records/*metrics_z.csv")
    with pytest.raises(InputError, match="vertical"):
        read(file)


def named(*channels):
    return station_xml(*((f'name="{name}"', pga, pgv) for name, pga, pgv in channels))


@pytest.mark.parametrize(
    "low_and_high",
    [
        "HHE.00 HNZ.10 HNE.10 HNN.10",
        "HNZ_01 HHN_01 HNE_01 HNN_01",
        "HNZ-- HHE-- HNE-- HNN--",
        "NS1 EW1 NS2 EW2",
        "10.HNE 10.HNN 00.HNE 00.HNN",
    ],
)
def test_location_codes_in_any_place(read_text, low_and_high):
    channels = zip(low_and_high.split(), [8, 8, 30, 30], [8, 8, 25, 25], strict=True)
    assert read_text(named(*channels))["pga"].item() == pytest.approx(0.3)


def test_a_much_higher_sensor_that_is_passed_over_is_named(read_text):
    channels = [("00.HNE", 8, 8), ("00.HNN", 8, 8), ("10.HNE", 30, 25)]
    with pytest.warns(GeoleveeWarning, match="10.HNE .a second sensor and much high"):
        read_text(named(*channels))


@pytest.mark.parametrize(
    "channels",
    [
        [("HNE", 0.03, 0.02), ("HNN", 0.03, 0.02), ("HHE", 8, 0.9), ("HHN", 8, 0.9)],
        [("HNE", 0.1, 0.1), ("HNN", 0.1, 0.1), ("HNZ", 20, 10)],
        [("HHE", 9, ""), ("HHN", 9, "")],
        [("HHE", 9, 0.2), ("HHN", 9, 0.2)],
    ],
)
def test_a_dead_or_saturated_pair_is_withheld(read_text, channels):
    (row,) = read_text(named(*channels)).iloc
    assert np.isnan(row["pga"])
    assert row["pga_withheld"] > 0


def test_a_spiked_vertical_and_a_weak_seismometer_cost_nothing(read_text):
    spiked = named(("HNE", 2, 2), ("HNN", 2, 2), ("HNZ", 90, 3))
    assert read_text(spiked)["pga"].item() == 0.02
    assert read_text(named(("HHE", 0.1, 0.1), ("HHN", 0.1, 0.1)))["pga"].item() == 0.001


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Channel Code", "HNZ HNE HNN"),
        ("axis", "Z X Y"),
        ("dir", "UD NS EW"),
        ("成分", "上下成分 南北成分 東西成分"),
        ("component", "DWN 090 360"),
        ("component", "Vertical(Z) Horizontal Horizontal"),
        ("channel", "HNZ.01 HNE.01 HNN.01"),
        ("loc,channel", "10,HNE 00,HNE 00,HNN"),
        ("depth_m,channel", "100,HNE 0,HNE 0,HNN"),
    ],
)
def test_a_tables_channels_under_any_header(read_text, header, cells):
    rows = zip(cells.split(), [0.1, 0.4, 0.4], strict=True)
    text = "".join(f"A,135.1,35,{cell},{pga}\n" for cell, pga in rows)
    assert read_text(f"station,lon,lat,{header},pga_g\n{text}")["pga"].item() == 0.4


@pytest.mark.parametrize(
    "channels",
    [
        [("HNE", 300, 100), ("HNN", 30, 22), ("HNZ", 15, 9)],
        [("HNE", 300, ""), ("HNN", 30, ""), ("HNZ", 15, "")],
        [("HNE", 30, 25), ("HNN", 0.9, 22)],
        [("HNE", 30, 25), ("HNN", 0.9, 0.7), ("HNZ", 0.5, 0.3)],
    ],
)
def test_a_third_witness_tells_a_spike_from_a_dead_twin(read_text, channels):
    assert read_text(named(*channels))["pga"].item() == 0.3


@pytest.mark.parametrize(
    ("names", "sigma"),
    [("Long. Vert. Tran.", 0), ("南北 上下 東西", 0), ("HN2 HN1 HN3", 0.46)],
)
def test_the_vertical_is_known_by_name_or_else_as_the_weakest(read_text, names, sigma):
    (row,) = read_text(
        named(*zip(names.split(), [20, 9, 45], [20] * 3, strict=True))
    ).iloc
    assert [row["pga"], row.get("pga_sigma", 0)] == pytest.approx([0.3, sigma])


@pytest.mark.parametrize("name", ["A{}_Z", "A{}-up", "A{} 上下", "CE:{}:HNZ", "A{}HNZ"])
def test_names_that_all_end_as_verticals_are_refused(table, name):
    with pytest.raises(InputError, match="vertical"):
        normalise_stations(table.assign(station=table.index.map(name.format)))
    table.loc[0, "station"] = "Site V"
    assert normalise_stations(table)["pga"].notna().all()


@pytest.mark.parametrize(
    ("headers", "pga", "component"),
    [
        ("pga_n,pga_e,pga_z", 0.3, "geometric_mean"),
        ("PGA H1 (g),PGA H2 (g),PGA V (g)", 0.3, "geometric_mean"),
        ("pga_rotd100,PGA RotD50 (g),other", 0.45, "rotd50"),
        ("pga_larger,other,third", 0.2, "larger"),
    ],
)
def test_headers_name_channels_and_components(read_text, headers, pga, component):
    (row,) = read_text(f"station,lon,lat,{headers}\nA,135,35,0.2,0.45,0.1\n").iloc
    assert [row["pga"], row["component"]] == [pytest.approx(pga), component]


def test_two_slips_of_unit_cost_their_cells(table):
    table.loc[:1, "pga"] = [640, 120]
    assert normalise_stations(table)["pga"].count() == len(table) - 2
