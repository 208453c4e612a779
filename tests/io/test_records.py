import io
import re
import tarfile
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mutation import assert_fails_cleanly
from synthetic_records import at2, burst, jma, knet, write_knet

from geolevee import measure_records
from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.records.reader import parse_channels, read_records

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

GAL = burst(seconds=2) + 0.123
FILES = {"knet": knet(GAL), "jma": jma(GAL, GAL / 2, GAL / 4), "at2": at2(GAL)}
each_format = pytest.mark.parametrize("data", FILES.values(), ids=FILES)


def peak(gal):
    return np.abs(gal - gal.mean(dtype=float)).max()


@given(st.integers(0, 10**6), st.integers(1, 4), st.floats(1, 2000))
def test_text_formats_return_what_was_written(seed, seconds, size_gal):
    gal = np.random.default_rng(seed).uniform(-size_gal, size_gal, 100 * seconds)
    for data in (knet(gal), jma(gal, -gal, -gal), at2(gal)):
        read = parse_channels(data, "synthetic")[0].gal.astype(float)
        assert read - read.mean() == pytest.approx(gal - gal.mean(), abs=1e-3)


@each_format
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(data, encoding, ending):
    resaved = ending.join(data.decode("cp932").splitlines()).encode(encoding)
    clean, read = (parse_channels(one, "synthetic")[0] for one in (data, resaved))
    assert (read.station, read.start) == (clean.station, clean.start)
    assert np.array_equal(read.gal, clean.gal)


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_anywhere_is_refused(name):
    data = FILES[name].rstrip()
    # JMA's header gives no length, so a cut after a whole second cannot be seen here.
    whole_second = FILES["jma"].splitlines(keepends=True)[:107]
    unseen = len(b"".join(whole_second)) - np.arange(3) if name == "jma" else []
    for size in set(range(len(data))) - set(unseen):
        with pytest.raises(InputError):
            parse_channels(data[:size], "synthetic")


@each_format
def test_damage_ends_in_a_table_or_an_input_error(data, tmp_path):
    def measure(path):
        return measure_records(path, im="pga,pgv,sa1", jobs=1)

    assert_fails_cleanly(measure, data, tmp_path / "record", count=60)
    header, body = data[:450], data[450:]

    def read_with_body(path):
        return parse_channels(path.read_bytes() + body, "synthetic")

    assert_fails_cleanly(read_with_body, header, tmp_path / "header", count=400)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("knet", b"3920(gal)", b"7840(gal)", "header says"),
        ("knet", b"/6182761", b"/0", "Scale Factor"),
        ("knet", b" \n", b"x\n", "damaged"),
        ("knet", b"N-S", b"7", "Dir. is '7'"),
        ("knet", b"100Hz", b"200Hz", "header implies 400"),
        ("jma", b"gal(cm/s/s)", b"cm/s", "UNIT"),
        ("jma", b"35.5000", b"35,5000", "no comma"),
        ("jma", b"\n0.123,", b"\nnan,", "Value 1 after the header is 'nan'"),
        ("at2", b"UNITS OF G", b"UNITS OF GAL", "UNITS OF G"),
        ("at2", b"bank, 90", b"bank, Q", "horizontal or vertical"),
        ("at2", b"E-01", b"E+02", "check the unit"),
        ("at2", b"0.01 SEC", b"0 SEC", "time step"),
        ("at2", b"ACCELERATION", b"VELOCITY", "Not a K-NET"),
    ],
)
def test_refusals_name_the_cause(name, old, new, message):
    assert old in FILES[name]
    with pytest.raises(InputError, match=re.escape(message)):
        parse_channels(FILES[name].replace(old, new), "synthetic")


def test_jma_as_a_spreadsheet_saves_it():
    padded = FILES["jma"].replace(b"\r\n", b",,,\r\n").replace(b"NS,EW", b"EW,NS")
    east, north, up = parse_channels(padded, "synthetic")
    assert (east.direction, north.direction, up.vertical) == ("EW", "NS", True)
    assert (east.station, east.lon, east.lat) == ("9Z9合成市中央町", 139.25, 35.5)


@pytest.mark.parametrize(("separator", "mark"), [(";", ","), (";", "."), ("\t", ".")])
def test_jma_with_other_separators_and_blank_lines(separator, mark):
    text = FILES["jma"].decode("cp932").replace(",", separator)
    resaved = re.sub(r"(?<=\d)\.", mark, text).replace("\n", "\n \n", 2).encode()
    clean, read = (parse_channels(one, "x")[1] for one in (FILES["jma"], resaved))
    assert (read.station, read.lon, read.lat) == (clean.station, 139.25, 35.5)
    assert np.array_equal(read.gal, clean.gal)


def test_peers_older_header_and_run_together_numbers():
    head = (
        "PACIFIC ENGINEERING AND ANALYSIS STRONG-MOTION DATA\n"
        "SYNTHETIC 01/02/80 2316, DAM #6, DWN (CDMG STATION 942)\n"
        "ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.1 Hz\n"
        "  100    0.0200    NPTS, DT\n"
    )
    (channel,) = parse_channels((head + " .1E-01-.2E-01\n" * 50).encode(), "old")
    assert (channel.station, channel.vertical) == ("DAM #6", True)
    assert channel.time_step_s == 0.02
    assert channel.gal[:2] == pytest.approx([9.80665, -19.6133])


def test_recordings_and_sensors_of_one_station_stay_apart(tmp_path):
    write_knet(tmp_path, "456", peak_gal=100)
    write_knet(tmp_path, "123", peak_gal=20)
    write_knet(tmp_path, "456", peak_gal=50, time="2020/01/02 03:04:50")
    write_knet(tmp_path, "456", peak_gal=10, time="2020/01/03 00:00:20")
    found = [
        (record.sensor, record.earthquake[:10], round(peak(record.horizontals_gal[0])))
        for record in read_records(tmp_path).records
    ]
    assert found == [
        ("surface", "2020-01-02", 100),
        ("borehole", "2020-01-02", 20),
        ("surface", "2020-01-02", 50),
        ("surface", "2020-01-03", 10),
    ]


def test_a_record_joins_the_earthquake_that_others_of_its_time_name(tmp_path):
    (write_knet(tmp_path) / "jma.csv").write_bytes(FILES["jma"])
    labels = [record.earthquake for record in read_records(tmp_path).records]
    assert labels == ["2020-01-02 03:04 JST M6.2"] * 2


def test_an_archive_beside_its_files_counts_once(tmp_path):
    inner = io.BytesIO()
    with tarfile.open(fileobj=inner, mode="w:gz") as archive:
        archive.add(write_knet(tmp_path / "unpacked"), "station")
    (tmp_path / "knt.tar.gz").write_bytes(inner.getvalue())
    for paths in (tmp_path / "knt.tar.gz", tmp_path):
        found = read_records(paths)
        assert [len(record.components_gal) for record in found.records] == [3]
        assert not found.failures


def test_bad_files_are_reported_and_the_rest_are_read(tmp_path):
    write_knet(tmp_path)
    (tmp_path / "cut.NS").write_bytes(FILES["knet"][:900])
    (tmp_path / "empty").touch()
    (tmp_path / "broken.zip").write_bytes(b"PK\x03\x04 and no more")
    with pytest.warns(GeoleveeWarning, match=r"Left out .*cut\.NS: .*cut short"):
        found = read_records(tmp_path)
    assert (len(found.records), len(found.failures)) == (1, 3)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([knet(GAL), knet(GAL / 2)], "two different NS"),
        ([at2(GAL, "90"), at2(GAL, "135")], "45° apart"),
        ([at2(GAL, "0"), at2(GAL, "90"), at2(GAL, "180")], "keep two horizontals"),
        ([at2(GAL, "0"), at2(GAL, "90").replace(b"0.01 S", b"0.02 S")], "rate"),
        ([at2(GAL, "0"), at2(burst(), "90")], "cut short"),
        ([at2(GAL, "UP")], "No horizontal"),
        ([], "no files"),
    ],
)
def test_components_that_make_no_record(tmp_path, files, message):
    for number, data in enumerate(files):
        (tmp_path / str(number)).write_bytes(data)
    with pytest.raises(InputError, match=f"No record could be read.*{message}"):
        read_records(tmp_path)


def test_nied_peaks_match_their_headers(real_data):
    paths = sorted(real_data.glob("waveforms/k*_20*/*"))
    assert len(paths) == 36
    for path in paths:
        (channel,) = parse_channels(path.read_bytes(), path.name)
        stated = re.search(r"Max. Acc. \(gal\) +(\S+)", path.read_text("ascii"))
        assert peak(channel.gal) == pytest.approx(float(stated[1]), abs=6e-4)
        assert (channel.sensor == "borehole") == path.name.endswith("1")
        assert channel.direction == path.suffix[1:3]


def test_every_real_waveform(real_data):
    found = read_records(real_data / "waveforms", units="g")
    (failure,) = found.failures
    assert failure.file.endswith("peer_nga_west2.json")
    assert sum(len(record.files) for record in found.records) == 49
    assert len(found.records) == 20
    surface = {one.station: one for one in found.records if one.sensor == "surface"}

    ohma = surface["AOM001"]
    assert (ohma.lon, ohma.lat, len(ohma.vertical_gal)) == (140.9244, 41.5267, 10200)
    assert ohma.start == datetime(2018, 1, 24, 10, 51, 28, tzinfo=UTC)
    assert surface["AICH04"].time_step_s == 0.005
    oyano = surface["9D2上天草市大矢野町"]
    assert (oyano.lon, oyano.lat) == (130.4304, 32.5874)
    first_row = [gal[0] for gal in oyano.components_gal]
    assert first_row == pytest.approx([0.015, -0.023, -0.011])
    assert np.isnan(surface["EA0米子市博労町（旧）"].lon)
    north, east = surface["Anaheim - Lakeview & Riverdale"].horizontals_gal
    last_g = [north[-1] / 980.665, east[-1] / 980.665]
    assert last_g == pytest.approx([-5.8646429e-04, 2.3375500e-05])

    yabuki = [one for one in found.records if one.station == "FKSH11"]
    peaks_g = {
        (one.start.year, one.sensor): peak(one.horizontals_gal[1]) / 980.665
        for one in yabuki
    }
    assert peaks_g == pytest.approx(
        {
            (2011, "borehole"): 0.009931,
            (2011, "surface"): 0.044507,
            (2021, "borehole"): 0.110371,
            (2021, "surface"): 0.468565,
        },
        rel=1e-3,
    )
