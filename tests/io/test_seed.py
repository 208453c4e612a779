import struct
import sys

import numpy as np
import pytest
from mutation import assert_fails_cleanly
from synthetic_records import burst, seed

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.records.reader import parse_channels, read_records

stationxml = pytest.importorskip("obspy.core.inventory")
pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

COUNTS = np.round(burst() * 4000).astype(np.int32)


def write_inventory(path, *, unit="M/S**2", depth_m=0, end=None, sensor="HN"):
    sensitivity = stationxml.InstrumentSensitivity(400_000, 1, unit, "COUNTS")
    shared = {"response": stationxml.Response(instrument_sensitivity=sensitivity)}
    channels = [
        stationxml.Channel(
            sensor + code,
            "",
            38.1,
            -121.5,
            0,
            depth_m,
            azimuth,
            dip,
            end_date=end,
            **shared,
        )
        for code, azimuth, dip in (("1", 0, -90), ("2", 30, 0), ("3", 120, 0))
    ]
    station = stationxml.Station("SYN", 38.1, -121.5, 0, channels)
    stationxml.Inventory([stationxml.Network("XX", [station])]).write(
        str(path), "STATIONXML"
    )
    return path


@pytest.fixture
def counts_file(tmp_path):
    path = tmp_path / "counts"
    path.write_bytes(b"".join(seed(COUNTS // n, f"HN{n}") for n in (1, 2, 3)))
    return path


@pytest.mark.parametrize(("depth_m", "sensor"), [(2, "surface"), (30, "borehole")])
def test_the_inventory_scales_orients_and_places(counts_file, depth_m, sensor):
    inventory = write_inventory(counts_file.with_name("xml"), depth_m=depth_m)
    (record,) = read_records(counts_file, inventory=inventory).records
    assert (record.station, record.lon, record.lat) == ("XX.SYN", -121.5, 38.1)
    assert record.sensor == sensor
    peaks_gal = [gal.max() for gal in record.components_gal]
    assert peaks_gal == pytest.approx([50, 100 / 3, 100], rel=1e-4)


@pytest.mark.parametrize(
    ("stated", "message"),
    [({"unit": "M/S"}, "not acceleration"), ({"end": "2019-01-01"}, "holds counts")],
)
def test_an_inventory_that_does_not_fit_is_refused(counts_file, stated, message):
    inventory = write_inventory(counts_file.with_name("xml"), **stated)
    with pytest.raises(InputError, match=message):
        read_records(counts_file, inventory=inventory)


@pytest.mark.parametrize("kind", ["MSEED", "SAC"])
def test_units_are_never_guessed(kind):
    with pytest.raises(InputError, match="--units"):
        parse_channels(seed(burst(), kind=kind), "scaled")
    with pytest.raises(InputError, match="holds counts; give --inventory"):
        parse_channels(seed(COUNTS, kind=kind), "counts", units="gal")
    (channel,) = parse_channels(seed(burst() / 100, kind=kind), "si", units="m/s2")
    assert channel.gal == pytest.approx(burst(), abs=1e-4)


def test_sac_headers_are_used():
    header = {"stla": 38.1, "stlo": -121.3, "stdp": 40, "cmpinc": 0}
    data = seed(burst(), "HN1", kind="SAC", sac=header)
    (channel,) = parse_channels(data, "sac", units="gal")
    assert (channel.lon, channel.lat, channel.sensor) == (-121.3, 38.1, "borehole")
    assert channel.vertical
    with pytest.raises(InputError, match="holds velocity"):
        parse_channels(seed(burst(), kind="SAC", sac={"idep": 7}), "sac", units="gal")


def test_a_wild_longitude_in_sac_is_no_position():
    header = {"stla": 38.1, "stlo": -121.3, "evla": 38, "evlo": -121}
    data = bytearray(seed(burst(), kind="SAC", sac=header))
    data[128:132], data[432:436] = struct.pack("<f", 1e30), struct.pack("<i", 1)
    (channel,) = parse_channels(bytes(data), "sac", units="gal")
    assert np.isnan(channel.lon)


def test_a_seismometer_beside_the_accelerometer_is_left_out_with_a_note():
    data = seed(burst(), "HHE") + seed(burst(), "HNE")
    (channel,) = parse_channels(data, "both", units="gal")
    assert channel.direction == "HNE"
    assert "seismometer channels left out" in channel.notes


@pytest.mark.parametrize(
    ("sensor", "offset", "limit", "fault"),
    [
        ("HH", 0, 2**23, ""),
        ("BH", 0, 2000, "clipped"),
        ("HH", 8e6, 2**23, "clipped"),
        ("EH", 0, 2**23, "short-period"),
    ],
)
def test_a_seismometers_counts_are_differentiated(
    tmp_path, sensor, offset, limit, fault
):
    counts = (burst(peak_gal=4000) + offset).clip(-limit, limit).round().astype("i4")
    (tmp_path / "a").write_bytes(
        seed(counts, f"{sensor}2") + seed(counts, f"{sensor}3")
    )
    write_inventory(tmp_path / "xml", unit="M/S", sensor=sensor)
    (record,) = read_records(tmp_path, inventory=tmp_path).records
    assert [fault in one for one in record.faults] == [True, True] * bool(fault)
    if not fault:
        # 1 cm/s at 2 Hz.
        assert record.horizontals_gal[0].max() == pytest.approx(4 * np.pi, rel=0.02)


def test_a_seismometers_scaled_values_may_be_velocity_until_kept(tmp_path):
    (tmp_path / "a").write_bytes(seed(burst(), "HHE") + seed(burst(), "HHN"))
    (doubted,) = read_records(tmp_path, units="gal").records
    assert "may be velocity" in doubted.faults[0]
    assert not read_records(tmp_path, units="gal", keep="SYN").records[0].faults


def test_one_unusable_channel_costs_only_itself(tmp_path):
    gappy = seed(burst(), "HNZ")
    data = seed(burst(), "HNE") + seed(burst(), "HNN") + gappy[:2048] + gappy[2560:]
    (tmp_path / "a").write_bytes(data)
    with pytest.warns(GeoleveeWarning, match="part of .*HNZ has a gap"):
        (record,) = read_records(tmp_path, units="gal").records
    assert (len(record.horizontals_gal), record.vertical_gal) == (2, None)


def test_components_are_aligned_by_their_clocks(tmp_path):
    (tmp_path / "east").write_bytes(seed(burst(), "HNE"))
    (tmp_path / "north").write_bytes(seed(burst()[150:], "HNN", late_s=1.5))
    with pytest.warns(GeoleveeWarning, match="taken as the surface; 1.5 s cut"):
        (record,) = read_records(tmp_path, units="gal").records
    assert np.array_equal(*record.horizontals_gal)


def test_a_cut_nied_code_is_completed_from_the_file_name():
    data = seed(burst(), "EW1", station="SYNH1")
    (channel,) = parse_channels(data, "kik/SYNH122001020304.EW1", units="gal")
    assert (channel.station, channel.sensor) == ("SYNH12", "borehole")
    with pytest.raises(InputError, match="fits several stations"):
        parse_channels(data, "renamed", units="gal")


@pytest.mark.parametrize("kind", ["MSEED", "SAC"])
@pytest.mark.parametrize("lost", [1, 128, 400, 700])
def test_cut_files_are_refused(kind, lost):
    with pytest.raises(InputError, match="cut short"):
        parse_channels(seed(burst(), kind=kind)[:-lost], "cut", units="gal")


def test_a_gap_is_refused():
    data = seed(burst())
    with pytest.raises(InputError, match="gap"):
        parse_channels(data[:2048] + data[2560:], "gappy", units="gal")


@pytest.mark.parametrize("kind", ["MSEED", "SAC"])
def test_damage_ends_in_a_record_or_an_input_error(kind, tmp_path):
    data = seed(burst(seconds=1.5), kind=kind)
    assert_fails_cleanly(
        lambda path: read_records(path, units="gal"), data, tmp_path / "x"
    )


def test_without_obspy_the_message_names_the_extra(monkeypatch):
    data = seed(burst())
    monkeypatch.setitem(sys.modules, "obspy", None)
    with pytest.raises(InputError, match=r'pip install "\.\[obspy\]"'):
        parse_channels(data, "seed", units="gal")
