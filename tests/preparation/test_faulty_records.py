"""Which accelerograms count. Sound synthetic ones are circles of 100 gal: 0.101 g."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from mutation import assert_fails_cleanly
from synthetic_records import burst, jma, seed

import geolevee as gl

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")

CASES = Path(__file__).parents[1] / "cases" / "recordings"
KNET_CSV = CASES / "knet-csv" / "XXX0012001010000.csv"
SOUND_G = pytest.approx(0.101, abs=0.002)
NORTH, EAST = burst(frequency_hz=5), burst(frequency_hz=5, phase=np.pi / 2)
SPIKE = 1500.0 * (np.arange(len(NORTH)) == 1000)


@pytest.fixture
def records(run_geolevee, tmp_path):
    def run(*arguments):
        output = tmp_path / "table.csv"
        result = run_geolevee("records", *arguments, "-o", output, "--overwrite")
        return pd.read_csv(output), result.stderr

    return run


@pytest.fixture
def sensors(tmp_path):
    """Measure SAC files, given for each location code as north, east and a header."""
    pytest.importorskip("obspy")

    def measure(keep=(), **locations):
        for location, (north, east, sac) in locations.items():
            for code, gal in (("HNN", north), ("HNE", east)):
                data = seed(gal, code, kind="SAC", location=location, sac=sac)
                (tmp_path / f"{location}.{code}").write_bytes(data)
        return gl.measure_records(tmp_path, units="gal", keep=keep)

    return measure


@pytest.mark.parametrize(
    ("name", "fault", "kept_g"),
    [
        ("spike", "NS is spiked", 1.08),
        ("clipped", "NS is clipped", 0.053),
        ("dead", "EW is dead", 0.101 / 2**0.5),
    ],
)
def test_a_faulty_record_is_named_and_blank_until_kept(records, name, fault, kept_g):
    path = CASES / "bad-channel" / f"{name}.csv"
    table, messages = records(path)
    assert table[["pga", "pgv", "jma_intensity"]].isna().all(axis=None)
    assert f"TEST ({fault}" in messages
    table, _ = records(path, "--keep", "TEST")
    assert table["pga"].item() == pytest.approx(kept_g, rel=0.02)
    assert f"{fault}, kept" in table["notes"].item()


def test_the_clean_record_has_no_note(records):
    table, messages = records(CASES / "bad-channel" / "clean.csv")
    assert (table["pga"].item(), messages) == (SOUND_G, "")


def test_the_station_table_carries_the_reason(records, tmp_path):
    (tmp_path / "sound").write_bytes(
        jma(NORTH, EAST, NORTH).replace(b"01 02 03 04 10", b"01 01 00 00 00")
    )
    records(CASES / "bad-channel" / "spike.csv", tmp_path / "sound")
    stations = gl.read_stations(tmp_path / "table.csv").set_index("station")
    assert stations["pga"].dropna().item() == SOUND_G
    assert "NS is spiked" in stations.loc["TEST", "pga_note"]


def test_a_spiked_vertical_costs_only_the_intensity(records, tmp_path):
    (tmp_path / "jma").write_bytes(jma(NORTH, EAST, NORTH + SPIKE))
    (row,) = records(tmp_path / "jma")[0].iloc
    assert (row["pga"], np.isnan(row["jma_intensity"])) == (SOUND_G, True)
    assert "UD is spiked" in row["notes"]
    assert records(tmp_path / "jma", "--keep", "9z9")[0]["jma_intensity"].item() > 4


def test_two_dead_horizontals_show_beside_the_vertical(records, tmp_path):
    (tmp_path / "jma").write_bytes(jma(NORTH / 500, EAST / 500, NORTH))
    assert "NS is dead and EW is dead" in records(tmp_path / "jma")[1]


def test_glitches_and_filled_gaps_are_named(records, tmp_path):
    smooth, gappy, ended = NORTH.copy(), NORTH.copy(), NORTH.copy()
    smooth[1050:1090] += 300 * np.hanning(40)
    gappy[550:650] = ended[550:] = 0
    for north, note in (
        (smooth, "spiked"),
        (gappy, "a gap"),
        (ended, "ends in strong"),
    ):
        (tmp_path / "jma").write_bytes(jma(north, EAST, EAST / 2))
        assert note in records(tmp_path / "jma")[0]["notes"].item()


def test_sac_scale_beside_counts_that_are_not_whole(sensors, tmp_path):
    for factor, is_plain in ((1e4, True), (10, False)):
        for code, gal in (("HNN", NORTH), ("HNE", EAST)):
            scale = {"calib": 1 / factor, "sac": {"scale": 1 / factor}}
            (tmp_path / code).write_bytes(seed(gal * factor, code, kind="SAC", **scale))
        (row,) = sensors().iloc
        assert (row["pga"] == SOUND_G, "SCALE" in row["notes"]) == (
            is_plain,
            not is_plain,
        )


def test_keep_says_why_it_does_nothing(records, tmp_path):
    (tmp_path / "jma").write_bytes(jma(NORTH, 0 * EAST, NORTH))
    _, messages = records(tmp_path / "jma", "--keep", "9Z9", "--keep", "ABC")
    assert "--keep cannot give values to 9Z9" in messages
    assert "--keep ABC does nothing" in messages


@pytest.mark.parametrize("keep", [(), "SYN"])
def test_a_sound_sensor_stands_in_for_a_faulty_one(sensors, keep):
    (row,) = sensors(keep, A=(NORTH + SPIKE, EAST, {}), B=(NORTH, EAST, {})).iloc
    assert row["pga"] == SOUND_G
    assert "HNN is spiked, unused" in row["notes"]


def test_sac_elevations_tell_the_top_sensor(sensors):
    table = sensors(A=(NORTH / 2, EAST / 2, {"stel": -9}), B=(NORTH, EAST, {"stel": 9}))
    assert table["pga"].item() == SOUND_G


def test_inventory_elevations_tell_the_top_sensor(records):
    pytest.importorskip("obspy")
    folder = CASES / "downhole-by-elevation"
    given = folder / "ARR.mseed", "--inventory", folder / "ARR.xml"
    top, deep = records(*given)[0], records(*given, "--sensor", "borehole")[0]
    assert top["pga"].item() > 1.5 * deep["borehole_pga"].item()


@pytest.mark.parametrize("names", [["AAA.xml", "BBB.xml"], [""]])
def test_every_inventory_counts(records, names):
    pytest.importorskip("obspy")
    folder = CASES / "inventory-per-station"
    options = [word for name in names for word in ("--inventory", folder / name)]
    table, messages = records(folder, *options)
    assert list(table["station"]) == ["XX.AAA", "XX.BBB"]
    assert "Left out" not in messages


def test_sac_scale_turns_counts_into_the_unit_given(records, tmp_path):
    pytest.importorskip("obspy")
    assert records(CASES / "sac-scale", "--units", "m/s2")[0]["pga"].item() == SOUND_G
    data = seed(np.round(NORTH), kind="SAC", calib=4e5, sac={"scale": 4e5})
    (tmp_path / "sac").write_bytes(data)
    with pytest.raises(gl.InputError, match="a sensitivity to divide by"):
        gl.measure_records(tmp_path / "sac", units="nm/s2")


def test_nied_csv_is_read(records):
    (row,) = records(KNET_CSV.parent)[0].iloc
    assert (row["station"], row["lon"], row["lat"]) == ("XXX001", 135.1, 35.1)
    assert (row["pga"], row["earthquake"]) == (SOUND_G, "2020-01-01 00:00 JST M6.5")


def test_the_last_three_of_six_columns_are_the_surface(tmp_path):
    header = KNET_CSV.read_text().splitlines()[:15]
    header.append("#Time,RelativeTime(s)," + ",".join(f"{n}(gal)" for n in "123456"))
    surface = np.c_[NORTH, EAST, NORTH][100:1100]
    rows = [
        "2020/01/01 00:00:00.00,0," + ",".join(f"{gal:.2f}" for gal in row)
        for row in np.c_[surface / 4, surface]
    ]
    (tmp_path / "kik").write_text("\n".join(header + rows))
    assert gl.measure_records(tmp_path)["pga"].item() == SOUND_G


def test_damaged_nied_csv_is_refused(tmp_path):
    data = KNET_CSV.read_bytes().rstrip()
    for lost in (1, 5, 500, len(data) - 100):
        (tmp_path / "cut").write_bytes(data[:-lost])
        with pytest.raises(gl.InputError, match="cut short"):
            gl.measure_records(tmp_path / "cut")
    short = b"\n".join(data.splitlines()[:16] + data.splitlines()[516:616])
    short = short.replace(b"(s)\n#10\n", b"(s)\n#1\n")
    assert_fails_cleanly(gl.measure_records, short, tmp_path / "damaged")


@pytest.mark.parametrize(
    ("head", "name"),
    [
        ("Raw acceleration counts   (Format v01.20 with 13 text lines)", "COSMOS"),
        ("Uncorrected Accelerogram Data    Processed: 01/02/20", "CSMIP"),
        ("1 UNCORRECTED ACCELEROGRAM\n*", "SMC"),
        ("EVENT_NAME: SYNTHETIC\r\nEVENT_ID: 1", "ESM"),
    ],
)
def test_an_unread_format_is_named_with_a_way_round(head, name, tmp_path):
    (tmp_path / "record").write_bytes(head.encode())
    with pytest.raises(gl.InputError, match=f"{name}.* not read. Give .* miniSEED"):
        gl.measure_records(tmp_path)


def test_real_agency_files(real_data, run_geolevee, tmp_path):
    pytest.importorskip("obspy")
    folder = real_data / "agency_records"
    given = folder, "--inventory", folder / "anchorage", "-o", tmp_path / "t.csv"
    failures = json.loads(run_geolevee("records", *given, "--json").stdout)["failures"]
    reasons = {Path(one["file"]).suffix: one["reason"] for one in failures}
    named = {".v1": "COSMOS", ".V2": "CSMIP", ".smc": "SMC", ".ASC": "ESM"}
    assert all(name in reasons[suffix] for suffix, name in named.items())
    (top,) = pd.read_csv(tmp_path / "t.csv").iloc
    assert pd.isna(top["notes"])
    (deep,) = gl.measure_records(folder, inventory=folder, sensor="borehole").iloc
    assert deep["notes"].startswith("HNE is spiked, so no values")


@pytest.mark.parametrize("sensor", ["surface", "borehole"])
def test_no_sound_real_record_is_doubted(real_data, sensor):
    table = gl.measure_records(real_data / "waveforms", units="g", sensor=sensor)
    assert len(table) >= 3
    assert not table["notes"].str.contains("spiked|clipped|dead").any()
