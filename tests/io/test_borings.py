"""Layer tables, profile text and mixed folders. Inline data are synthetic."""

import math
import zipfile

import pandas as pd
import pytest
from mutation import assert_fails_cleanly

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.borings.reader import read_borings
from geolevee.io.records.station_list import read_nied_stations

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

TABLE = """boring,lon,lat,top_m,bottom_m,soil,n_value,vs
007,138.5,37.25,0,4,clay,2,100
007,138.5,37.25,4,10,sand,50/10,200
B2,138.6,37.25,0,12,silt,WOH,150
B2,138.6,37.25,12,31,gravel,>50,400
"""
KNET = """N-Value  P,S-Velocity  Density  Soil Column
--------------------------------------
  1m    3   300  100  1.60    0m - 1.2m  Fill soil
  2m  ---  1500  200  1.75
"""
KIKNET = """ No Thickness   Depth    Vp       Vs
        (m)      (m)    (m/s)    (m/s)
 1,    4.00,    4.00,  480.00,  100.00
 2,    6.00,   10.00, 1500.00,  200.00
 3, -------, -------, 2000.00,  500.00
"""
ARRAYS = "A\nvs = [100.0,200.0]\nuw = 20\nthick = [4,6\ngwl = 1\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(*texts):
        for number, text in enumerate(texts):
            (tmp_path / f"file{number}.txt").write_text(text, "utf-8")
        return read_borings(tmp_path)

    return write_and_read


def vs_log(boring):
    return [*boring.measured.bottom_m, *boring.measured.vs]


def test_a_table_of_several_borings(read):
    first, second = read(TABLE).borings
    assert (first.name, first.lon, first.lat) == ("007", 138.5, 37.25)
    assert first.layers == ((4, "clay"), (10, "sand"))
    assert first.blow_counts == ((0, 4, 2), (4, 10, 150))
    assert [test.n_value for test in second.blow_counts] == [0, 50]
    assert vs_log(second) == [12, 31, 150, 400]


@pytest.mark.parametrize(
    "text",
    [
        "thickness,vs\n4,100\n6,200",
        "Depth (m);Vs (km/s)\n4,0;0,1\n10,0;0,2",
        "層厚,深度,S波速度(m/s)\n4,4,100\n6,10,200",
        "depth,thk,vs\n0,4,100\n4,6,200",
        "depth,thk,vs\n0,,100\n4,4,100\n10,6,200",
        "depth,vs\n0,100\n4,100\n4,200\n10,200",
        "top,vs\n0,100\n4,200\n10,900",
        "thickness,vs\n4,100\n6,200\n0,900",
        "bottom (ft),vs (ft/s)\n13.12336,328.08399\n32.8084,656.16798",
        "boring,lon,lat,bottom,vs\nA,138,37,4,100\n,,,10,200",
        ARRAYS,
    ],
)
def test_ways_to_write_one_profile(read, text):
    (boring,) = read(text).borings
    assert vs_log(boring) == pytest.approx([4, 10, 100, 200])


def test_a_half_space_is_not_dropped_silently(read):
    with pytest.warns(GeoleveeWarning, match="last layer has no thickness"):
        read("thickness,vs\n4,100\n,900")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("depth,vs\n0,100\n4,200", "row 2: the first depth is 0 m"),
        ("depth,vs\n" + "\n".join(f"{z},300" for z in range(12, 40)), "depth is 12 m"),
        ("bottom,vs\n4,100\n10,200\n3,150\n9,250", "row 4: the layer from 10 to 3"),
        ("bottom,thickness,vs\n4,4,100\n10,5,200", "row 3: the thickness is 5"),
        ("bottom,vs\n-4,100\n-9,200", "row 2: bottom is '-4'"),
        ("bottom,vs\n4,0.1\n9,0.2", "has Vs 0.1"),
        ("bottom (ft),vs\n4,300\n9,600", "states no unit"),
        ("bottom,n\n4,3\n9,lots", "row 3: n is 'lots'"),
        ("id,bottom,vs\n1,10,100\n2,30,200", "every row has its own name"),
        ("lon,lat,bottom,vs\n37,138,4,100", "swapped"),
        ("name,lon,lat\nA,138,37", "holds no boring log"),
        ("bottom,velocity\n4,100", "needs a column vs or n_value"),
        (KNET.replace("1500", "150"), "line 4: Vs 200 exceeds Vp 150"),
        (KNET.replace("1500", "x"), "line 4"),
        (KIKNET.replace("10.00", "12.00"), "line 4"),
        (ARRAYS.replace("4,6", "4"), "2 values of vs and 1 of thick"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_companion_table_places_borings_by_name(read):
    layers = "name,bottom,vs\n" + "".join(
        f"{n},{z},99\n" for n in "ABC" for z in (1, 2)
    )
    places = "name,lon,lat,water depth\nａ,138,37,1.5\nB,139,36,\nB,140,36,\n"
    found, doubled, absent = read(layers, places).borings
    assert (found.lon, found.lat, found.water_depth_m) == (138, 37, 1.5)
    assert math.isnan(doubled.lon)
    assert "several positions" in doubled.notes[0]
    assert "no position" in absent.notes[0]


def test_one_name_at_two_positions_is_two_borings(read):
    assert len(read(TABLE.replace("B2", "007")).borings) == 2


def test_two_sheets_of_a_workbook(tmp_path):
    book = tmp_path / "logs.xlsx"
    with pd.ExcelWriter(book) as writer:
        layers = pd.DataFrame({"孔名": "A", "下端深度": [4, 10], "N値": [3, 8]})
        layers.to_excel(writer, sheet_name="層", index=False)
        places = pd.DataFrame({"孔名": ["A"], "経度": 138, "緯度": 37})
        places.to_excel(writer, sheet_name="位置", index=False)
    (boring,) = read_borings([f"{book}|layername={s}" for s in ("層", "位置")]).borings
    assert (boring.lon, boring.blow_counts[1]) == (138, (4, 10, 8))


def test_nied_text_says_that_its_layout_is_second_hand(read):
    with pytest.warns(GeoleveeWarning, match="2 borings .* second hand"):
        knet, kiknet = read(KNET, KIKNET).borings
    assert vs_log(knet) == [1, 2, 100, 200]
    assert vs_log(kiknet) == [4, 10, 30, 100, 200, 500]


def test_bad_files_and_borings_do_not_stop_the_rest(tmp_path):
    with zipfile.ZipFile(tmp_path / "logs.zip", "w") as archive:
        archive.writestr("a.csv", TABLE.replace(",400", ",40000"))
        archive.writestr("b.xml", "<ボーリング情報")
        archive.writestr("c.jpg", b"\xff\xd8\xff\xe0\0\x10JFIF\0\1\2\3")
    with pytest.warns(GeoleveeWarning, match="Skipped: .*b.xml"):
        borings, failures = read_borings(tmp_path / "logs.zip")
    assert [boring.name for boring in borings] == ["007"]
    assert len(failures) == 3


def test_bay_area_profiles_give_their_published_vs30(real_data):
    folder = real_data / "profiles" / "sfba"
    borings, failures = read_borings(folder)
    published = pd.read_csv(
        folder / "all_velocity_profles_info.csv", dtype={"VelName": str}
    )
    assert ([boring.name for boring in borings], failures) == ([*published.VelName], [])
    for boring, row in zip(borings, published.itertuples(), strict=True):
        assert (boring.lon, boring.lat) == pytest.approx((row.Lon, row.Lat))
        assert boring.measured.depth_m == pytest.approx(row.Z_max)
        if row.Z_max >= 30:
            assert boring.measured.average_vs(30) == pytest.approx(row.Vs30, rel=0.007)


def test_kiknet_site_data_placed_by_nied_s_list(real_data):
    folder = real_data / "profiles"
    paths = [*folder.glob("kiknet*.txt"), folder / "stations"]
    borings = read_borings(paths).borings
    assert [boring.measured.average_vs(30) for boring in borings] == pytest.approx(
        [
            30 / (1 / 110 + 29 / 250),
            30 / (4 / 110 + 6 / 180 + 10 / 330 + 10 / 480),
            30 / (4 / 80 + 4 / 160 + 10 / 280 + 12 / 400),
        ]
    )
    assert (borings[0].lon, borings[0].lat) == pytest.approx(
        (140.3386, 37.2006), abs=1e-3
    )


def test_both_of_nied_s_lists_are_read_whole(real_data):
    for file in (real_data / "profiles" / "stations").iterdir():
        text = file.read_text("utf-8")
        stations = read_nied_stations(text)
        assert len(stations) == len(text.splitlines())
        assert stations[0] == ("AIC001", 136.7505, 35.2974)


@pytest.mark.parametrize("text", [TABLE, KNET, KIKNET, ARRAYS])
def test_mutated_text_fails_cleanly(text, tmp_path):
    assert_fails_cleanly(read_borings, text.encode(), tmp_path / "log.txt")


@pytest.mark.parametrize(
    "text",
    [
        "boring,bottom,vs\nA,30,150\nB,40,200\n",
        "site,lon,lat,bottom,vs\nA,139,37,30,150\nB,139,37.1,40,200\n",
    ],
)
def test_borings_of_one_layer_each_are_read(read, text):
    assert [one.measured.average_vs(30) for one in read(text).borings] == [150, 200]


@pytest.mark.parametrize(
    "text",
    [
        "id,lon,lat,bottom,vs\n1,139,37,10,150\n2,139,37,40,200\n",
        "boring,lon,lat,bottom,vs\nA,139,37,10,150\nA,139,37.0001,40,200\n",
    ],
)
def test_the_rows_of_one_log_never_pass_for_borings(read, text):
    with pytest.raises(InputError, match="a boring of one layer"):
        read(text)
