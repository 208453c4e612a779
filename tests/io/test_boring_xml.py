"""Synthetic logs for each trap, then the real ones."""

import math
import re
import statistics

import pytest
from mutation import assert_fails_cleanly

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.borings.exchange_xml import read_boring_xml
from geolevee.io.borings.reader import read_borings

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")


def element(tag, **children):
    inner = "".join(f"<{tag}_{k}>{v}</{tag}_{k}>" for k, v in children.items())
    return f"<{tag}>{inner}</{tag}>\n"


def spt(depth, blows, penetration):
    return element(
        "標準貫入試験", 開始深度=depth, 合計打撃回数=blows, 合計貫入量=penetration
    )


def document(core="", *, version="3.00", datum="1", tilt="0", lon="136"):
    return f"""<?xml version="1.0" encoding="Shift_JIS"?>
<!DOCTYPE ボーリング情報 SYSTEM "BED0300.DTD">
<ボーリング情報 DTD_version="{version}"><標題情報>
<調査基本情報><ボーリング名>髙瀬①</ボーリング名></調査基本情報><経度緯度情報>
<経度_度>{lon}</経度_度><経度_分>30</経度_分><経度_秒>00.0</経度_秒>
<緯度_度>36</緯度_度><緯度_分>06</緯度_分><緯度_秒>36</緯度_秒><測地系>{datum}</測地系>
</経度緯度情報><ボーリング基本情報><孔口標高>002.25</孔口標高>
<掘進角度>{tilt}</掘進角度></ボーリング基本情報></標題情報>
<コア情報>{core}</コア情報></ボーリング情報>"""


def read(core="", encoding="cp932", **options):
    return read_boring_xml(document(core, **options).encode(encoding), name="b.xml")


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-16"])
def test_header_whatever_the_real_encoding(encoding, tmp_path):
    (tmp_path / "log").write_bytes(document(datum="02").encode(encoding))
    (boring,) = read_borings(tmp_path).borings
    assert (boring.name, boring.elevation_m) == ("髙瀬①", 2.25)
    assert (boring.lon, boring.lat) == pytest.approx((136.5, 36.11))


def test_blows_become_n_only_through_penetration():
    records = [(3, 45), (50, 10), (50, 0), ("00", 30), (99, ""), ("", 30), (0, 0)]
    core = "".join(spt(at, *one) for at, one in enumerate(records)) + spt("", "", "")
    boring = read(core)
    assert [t.n_value for t in boring.blow_counts] == pytest.approx(
        [2, 150, math.inf, 0]
    )
    assert "left out" in boring.notes[0]
    assert read(spt(1, 50, 30), version="4.00").blow_counts[0].n_value == 500


def test_layers_under_another_version_s_tags():
    core = "".join(
        element("地質区分", 深度=depth, 地質名称1=soil)
        for depth, soil in [("　２.５", "砂"), ("", ""), ("07", "泥岩")]
    )
    assert read(core, version="2.10").layers == ((2.5, "砂"), (7, "泥岩"))


def test_water_level_is_the_median_real_reading():
    readings = ("-99.99", "", "1.0", "2.0", "9.0")
    core = "".join(element("孔内水位", 孔内水位=depth) for depth in readings)
    assert read(core).water_depth_m == 2
    assert math.isnan(read().water_depth_m)


def test_inclined_depths_are_made_vertical():
    core = element("S波試験", 上端深度=0, 下端深度=20, 速度=150)
    assert read(core, tilt="60").measured.depth_m == pytest.approx(10)


def test_a_missing_datum_is_assumed_aloud():
    assert "JGD is assumed" in read(datum="").notes[0]
    assert read(datum="", version="1.10").lon == read(datum="00").lon < 136.498


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"version": "5.00"}, "DTD_version is '5.00'"),
        ({"datum": "7"}, "<測地系> is 7"),
        ({"tilt": "90"}, "90 degrees from vertical"),
        ({"lon": "36"}, "outside Japan"),
        ({"core": spt("1,15", 3, 30)}, "line 9: <標準貫入試験_開始深度> is '1,15'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        read(**options)


def test_mutated_logs_fail_cleanly(tmp_path):
    core = (
        element("岩石土区分", 下端深度=12, 岩石土名="砂")
        + element("S波試験", 上端深度=0, 下端深度=20, 速度=150)
        + spt(1.15, 3, 30)
    )
    assert_fails_cleanly(read_borings, document(core).encode(), tmp_path / "b.xml")


def test_the_four_format_examples_describe_one_boring(real_data):
    with pytest.warns(GeoleveeWarning, match="4 borings .* inclined"):
        borings = read_borings(real_data / "borings" / "mlit_examples").borings
    vertical = math.cos(math.radians(15))
    for boring in borings:
        assert (boring.name, boring.elevation_m) == ("B-2", 0.23)
        assert boring.measured.vs.tolist() == [50, 500, 300]
        assert boring.measured.bottom_m / vertical == pytest.approx([2, 4, 10])
        n_values = [test.n_value for test in boring.blow_counts]
        assert [*n_values[:3], n_values[-1]] == pytest.approx([2, 3, 17, 100])
    assert [len(boring.layers) for boring in borings] == [9, 10, 10, 10]
    assert borings[3].water_depth_m == pytest.approx(5.05 * vertical)
    assert (borings[3].lon, borings[3].lat) == pytest.approx((135.832833, 34.998111))


@pytest.mark.parametrize(
    "folder", ["borings/fukui_city", "borings/variants", "profiles/ps_logs_xml"]
)
def test_every_real_log_is_read_in_full(real_data, folder):
    files = sorted((real_data / folder).iterdir())
    borings, failures = read_borings(real_data / folder)
    assert (len(borings), failures) == (len(files), [])
    for boring, file in zip(borings, files, strict=True):
        text = file.read_text("utf-8")
        speeds = re.findall(r"<S波試験_速度>(\d+)", text)
        assert (boring.measured.vs.tolist() if speeds else []) == [*map(int, speeds)]
        assert len(boring.blow_counts) == len(re.findall(r"合計打撃回数>\d", text))
        assert boring.layers
        assert 133 < boring.lon < 138


def test_tokyo_datum_logs_land_on_nied_s_positions(real_data):
    folder = real_data / "profiles"
    text = (folder / "stations" / "sitepub_all_en.csv").read_text("utf-8")
    listed = {row[0]: row for row in (line.split(",") for line in text.splitlines())}
    borings = read_borings(sorted((folder / "ps_logs_xml").glob("*0002*.xml"))).borings
    errors_deg = [
        math.hypot(b.lon - float(listed[b.name][3]), b.lat - float(listed[b.name][2]))
        for b in borings
        if b.name[3:4] == "H"
    ]
    assert len(errors_deg) == 21
    assert statistics.median(errors_deg) < 0.0001


def test_a_hole_at_90_degrees_is_vertical_only_if_it_was_hammered():
    boring = read(spt(1, 6, 30) + spt(2, 9, 30), tilt="90.00")
    assert [test.top_m for test in boring.blow_counts] == [1, 2]
    assert "taken as vertical" in boring.notes[0]
    for core, tilt in [(spt("", "", ""), "90"), (spt(1, 6, 30), "80")]:
        with pytest.raises(InputError, match="too flat"):
            read(core, tilt=tilt)


def test_laboratory_results():
    def result(top_m, **values):
        return element("土質試験結果", 上端深度=top_m, 下端深度=top_m + 1, **values)

    boring = read(
        result(1, 粒度_シルト=12, 粒度_粘土=3, 湿潤密度=2, 塑性指数="NP")
        + result(3, 粒度_シルト=40, 粒度_粘土=-1, 塑性指数=22)
        + result(5, 湿潤密度=18),
        version="1.10",
    )
    nan = math.nan
    assert [*boring.samples[0], *boring.samples[1]] == pytest.approx(
        [1, 2, 15, 19.6133, 0, nan, 3, 4, nan, nan, 22, nan], nan_ok=True
    )
    assert len(boring.samples) == 2
    assert "impossible" in boring.notes[0]
