"""Layer tables as engineers keep them. All are synthetic but the textbook's log."""

import csv
import json
import math
import random
from pathlib import Path

import pandas as pd
import pytest

import geolevee as gl
from geolevee.errors import InputError
from geolevee.io.borings.reader import read_borings
from geolevee.io.vectors.reader import read_points
from geolevee.liquefaction.resistance import Conditions, resistance_of

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")

CASES = Path(__file__).parents[1] / "cases" / "tables"


@pytest.fixture
def write(tmp_path):
    def write_table(text, name="log.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write_table


def n_values(path):
    (boring,) = read_borings(path).borings
    return [test.n_value for test in boring.blow_counts]


@pytest.mark.parametrize(
    ("case", "vs30"),
    [
        ("boring-n-is-northing/en.csv", 182),
        ("boring-refusal-in-mm/bare.csv", 234),
        ("soil-description/long.csv", 152),
        ("boring-ditto/ditto.csv", 196),
    ],
)
def test_tables_that_once_gave_another_vs30(case, vs30):
    assert list(gl.estimate_vs30(CASES / case)["vs30"]) == [
        pytest.approx(vs30, abs=0.6)
    ]


def test_headers_that_name_a_level_or_a_datum():
    found = read_borings(CASES / "boring-headers-refused").borings
    bottoms = {Path(one.file).stem: one.layers[0].bottom_m for one in found}
    assert bottoms == pytest.approx({"bgs": 30.48, "gl": 30, "tp": 30, "wgs84": 30})
    assert {(round(one.lon, 6), one.lat) for one in found} == {(138.85, 37.45)}
    assert found[2].elevation_m == 12.3


def test_minutes_and_seconds_in_their_own_columns():
    (boring,) = read_borings(CASES / "whole-degrees" / "borings.csv").borings
    assert (boring.lon, boring.lat) == pytest.approx((138.85, 37.45))


def test_every_skipped_file_has_a_row_and_a_reason(run_geolevee, tmp_path):
    logs, output = CASES / "skipped-borings-unnamed" / "logs", tmp_path / "v.csv"
    summary = json.loads(run_geolevee("vs30", logs, "-o", output, "--json").stdout)
    rows = pd.read_csv(output).set_index("boring")
    names = [f"B{number:02}" for number in range(12)]
    assert list(rows.index) == ["G", *names]
    assert rows.loc[names, "note"].str.match("skipped: .*90 degrees").all()
    assert [one["boring"] for one in summary["skipped"]] == names
    assert (summary["borings"], summary["without_vs30"]) == (1, 0)
    with pytest.warns(gl.GeoleveeWarning, match="12 rows have no position or Vs30"):
        source = read_points(output, kind="vs30")
    assert list(source["vs30"]) == pytest.approx([rows.loc["G", "vs30"]])


@pytest.mark.parametrize(
    "text",
    [
        "bottom,depth_unit,n\n10,ft,4\n20,feet,9",
        "Depth,Units,n\n10,ft,4\n20,〃,9",
        "bottom,n\n10 ft,4\n6.096 m,9",
        "下端深度,深度単位,N値\n304.8,cm,4\n6.096,m,9",
        "深度 GL-(m),N値\n3.048,4\n6.096,9",
        "Depth [ft. bgs],n\n10,4\n20,9",
        "From (ft),To (ft),SPT N (blows/ft)\n0,10,4\n10,20,9",
    ],
)
def test_ways_to_state_the_unit_of_depth(write, text):
    (boring,) = read_borings(write(text)).borings
    assert [one.bottom_m for one in boring.layers] == pytest.approx([3.048, 6.096])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bottom,N値,貫入量(cm)\n1,3,45\n2,9,30\n3,50,15\n4,8,", [2, 9, 100, 8]),
        ("bottom,打撃回数,貫入量\n1,9,30\n2,50,0", [9, math.inf]),
        (
            "bottom,N値,打撃回数,貫入量(cm)\n1,9,9,30\n2,50,50,10\n3,71,50,21",
            [9, 150, 71],
        ),
        ("bottom,N値,貫入量(cm)\n1,60,25\n2,150,10", [60, 150]),
        ("bottom,n,penetration_mm\n1,9,300\n2,50,75", [9, 200]),
        ("bottom,n,penetration_mm\n1,9,450\n2,20,450", [9, 20]),
        ("bottom,blows\n1,4-5-7\n2,WOH-1-2\n3,3/4/6\n4,2-3-4-5", [12, 3, 10, 7]),
        ("bottom,n\n1,12-30-50/100mm\n2,20-50/10cm\n3,N=14", [96, 150, 14]),
        ("bottom,n\n1,50/225\n2,50/30", [50 * 300 / 225, 500]),
        ("bottom,n\n1,1/60\n2,50/25", [0.5, 60]),
        ("bottom_ft,n\n1,50/6", [50 * 30 / 15.24]),
        ("bottom,n,N60\n1,8,10", [8]),
        ("bottom,E,N,Blow count\n1,1575700,5183600,4", [4]),
        ("bottom,N値,貫入深さ(cm)\n1,50,15", [100]),
        ("bottom,SPT (blows/mm)\n1,50/25", [600]),
        ("bottom,SPT\n1,50 (25 for 75mm/50 for 150mm)\n2,4-5-7 (12)", [100, 12]),
        ("bottom,Blows per 6 in\n1,4 5 7", [12]),
    ],
)
def test_ways_to_write_blows(write, text, expected):
    assert n_values(write(text)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("E,N,bottom,count\n1575700,5183600,9,2", "'N' cannot be n_value"),
        ("E,N,bottom,count\n120,35,9,2\n120,35,20,8", "'N' may be the northing"),
        ("bottom,N値\n1,4-5-7", "drives of 10 cm or of 15 cm"),
        ("bottom,Blows (per 6 in)\n1,4", "single drives"),
        ("bottom,n,measured in\n9,4,ft", "'measured in' may hold the unit"),
        ("depth,base,n\n4,1,3\n9,2,5", "give different depths"),
        ("bottom,n,blows\n1,4,9", "n is '4' but blows is '9'"),
        ("bottom,n,pen\n1,50,4", "--unit borings:penetration"),
        ("bottom,n,pen_mm\n1,9,450\n2,9,450\n3,50,300", "seating drive"),
        ("bottom_ft,n,water depth\n9,4,5", "'water depth' states no unit"),
        ("Bottom (m AOD),n\n9,4", "not a depth"),
        ("bottom,n,inclination\n9,4,45", "inclination is '45'"),
        ("bottom,n,unit_weight\n9,4,120", "--unit borings:unit_weight"),
        ("bottom,n,fines\n9,4,0.35", "--unit borings:fines"),
        ("bottom,n,d50\n9,4,250", "--unit borings:d50"),
        ("bottom,n,fines_pct\n9,4,135", "fines_pct is '135'"),
        ('"GROUP","PROJ"\r\n"HEADING","PROJ_ID"\r\n', "AGS4 format.*n_value"),
        ("#GEFID= 1, 1, 0\n#COLUMN= 2\n#EOH=\n1 2\n", "GEF format.*qc_mpa"),
    ],
)
def test_doubts_stop_the_reading(write, text, message):
    with pytest.raises(InputError, match=message):
        read_borings(write(text))


def test_column_and_unit_settle_doubts(write):
    clean = write("bottom_m,n_value\n6.096,4\n30.48,50/25mm", "clean.csv")
    found = gl.estimate_vs30(
        write("z,N,count,density\n20,5183600,4,1.8\n100,5183600,50/25,dense"),
        column=["bottom=z", "borings:n_value=count"],
        unit=["depth=ft", "penetration=mm"],
    )
    assert found["vs30"][0] == pytest.approx(gl.estimate_vs30(clean)["vs30"][0])
    read = [(one["role"], one["unit"]) for one in found.tables[0]["columns"]]
    assert read == [("bottom", "ft"), ("", ""), ("n_value", ""), ("", "")]


@pytest.mark.parametrize(
    "text",
    [
        "bottom,n,fines_pct,unit_weight_kn_m3,plasticity_index,d50_mm\n2,4,12,19.61,0,.2",
        "bottom,n,% Fines,Unit Weight (pcf),PI,D50 (µm)\n2,4,12,124.86,NP,200",
        "下端深度,N値,細粒分含有率(%),湿潤密度(g/cm³),塑性指数,50%粒径(mm)\n2,4,12,2,N.P.,0.2",
        "bottom,n,fines_fraction,density_kg_m3,Ip,D50\n2,4,0.12,2000,0,0.2",
        "bottom,n,FC,density_kg_m3,Ip,D50\n2,4,12%,2000,0,0.2",
    ],
)
def test_soil_properties(write, text):
    (boring,) = read_borings(write(text)).borings
    assert boring.samples == (pytest.approx((0, 2, 12, 19.613, 0, 0.2), rel=3e-4),)


def test_a_bad_property_costs_its_cell_and_a_bound_is_the_weaker_end(write):
    rows = enumerate(["<5", ">50", "12", "150", "trace"], 1)
    table = write("bottom,n,fines_pct\n" + "".join(f"{z},4,{f}\n" for z, f in rows))
    with pytest.warns(gl.GeoleveeWarning, match="cannot be right in row 5.*6"):
        (boring,) = read_borings(table).borings
    assert [one.fines_pct for one in boring.samples] == [0, 50, 12]


def test_fractions_under_a_header_of_percent_are_warned_of(write):
    with pytest.warns(gl.GeoleveeWarning, match="below 1% throughout"):
        read_borings(write("bottom,n,fines_pct\n2,4,0.35"))


def test_a_submerged_unit_weight_is_not_the_total(write):
    (boring,) = read_borings(write("bottom,n,γ' (kN/m3)\n2,4,9")).borings
    assert not boring.samples


def test_laboratory_results_join_their_log_and_stay_in_their_stratum(write):
    log = write("boring,bottom,soil,n\nA,5,sand,4\nA,9,clay,2")
    results = write("boring,depth_m,fines_pct\nA,1,8\nA,4,20\nZ,1,5", "lab.csv")
    (boring,), (failure,) = read_borings([log, results])
    assert boring.property_at("fines_pct", [2, 3, 5.1]) == pytest.approx(
        [8, 20, math.nan], nan_ok=True
    )
    assert failure.boring == "Z"


def test_depths_of_tests_and_of_layers(write):
    def read(header, **options):
        table = write(f"{header},n\n1,4\n2,5\n4,6")
        (boring,) = read_borings(table, **options).borings
        return [t.depth_m for t in boring.blow_counts], boring.layers[-1].bottom_m

    assert read("depth") == read("test_depth", for_velocity=True) == ([1, 2, 4], 5)
    assert read("bottom") == read("depth", for_velocity=True) == ([0.5, 1.5, 3], 4)


def test_the_textbook_log(real_data):
    path = real_data / "liquefaction" / "spt_log_idriss_boulanger_2008.csv"
    (boring,), rows = read_borings(path).borings, pd.read_csv(path)
    assert [(t.depth_m, t.n_value) for t in boring.blow_counts] == [
        *zip(rows.depth_m, rows.n, strict=True)
    ]
    for name, column in [("fines_pct", "fc_pct"), ("unit_weight_kn_m3", "unit_weight")]:
        assert boring.property_at(name, rows.depth_m) == pytest.approx(
            list(rows[column]), nan_ok=True
        )


COLUMNS = {
    "boring": ["A", "A", "B"],
    "lon": [138.5, 138.5, 138.6],
    "lat": [37.2, 37.2, 37.2],
    "bottom_m": [8, 31, 30],
    "n_value": [3, 22, 9],
    "soil": ["clay", "sand", "silt"],
}
RENAMED = {
    "boring": ["孔名", "Borehole ID"],
    "lon": ["経度", "Longitude (WGS84)"],
    "bottom_m": ["深度(GL-m)", "Base Depth [m]", "z"],
    "n_value": ["N", "N値", "Field N", "count"],
    "soil": ["Description", "土質名"],
}
ADDED = {
    "N": [5183600] * 3,
    "E": [1575700] * 3,
    "X": [12, 12, 40],
    "N60": [4, 27, 11],
    "blows": [7, 7, 7],
    "depth_unit": ["m"] * 3,
    "貫入量(cm)": [30] * 3,
    "unit": ["Alluvium"] * 3,
    "base (ft)": [1, 2, 3],
    "remarks": ["wet", "", "dry"],
    "density": ["loose"] * 3,
}


def test_columns_added_renamed_and_reordered_never_give_another_log(tmp_path):
    def read(columns):
        with (tmp_path / "t.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(zip(*([h, *c] for h, c in columns), strict=True))
        found = read_borings(tmp_path / "t.csv").borings
        return [(b.name, round(b.lon, 6), b.layers, b.blow_counts) for b in found]

    expected, rng, same = read(COLUMNS.items()), random.Random(5), 0
    for _ in range(150):
        names = {h: rng.choice([h, *RENAMED.get(h, [])]) for h in COLUMNS}
        added = rng.sample(sorted(ADDED), 2)
        # Alone, either of these is rightly taken for the column that it resembles.
        if ("z" in names.values() and "base (ft)" in added) or (
            "count" in names.values() and {"N60", "blows"} & set(added)
        ):
            continue
        columns = [(names[h], COLUMNS[h]) for h in COLUMNS]
        columns += [(h, ADDED[h]) for h in added]
        rng.shuffle(columns)
        try:
            found = read(columns)
        except InputError as error:
            found = str(error)
        if isinstance(found, str):
            assert any(
                repr(h) in found or f"{h} is" in found for h in [*added, "z", "count"]
            )
        else:
            assert found == expected, columns
            same += 1
    assert same > 40


@pytest.mark.parametrize(
    ("header", "upper", "lower", "metres"),
    [
        ("深度(m)", "0~10", "10～30", 1),
        ("Depth", "0-10 ft", "10 - 30 ft", 0.3048),
        ("試験深度", "GL±0~GL-10", "GL-10~GL-30", 1),
        ("深度(GL m)", "-10", "-30", 1),
        ("下端深度", "GL-10.0m", "ＧＬ－３０ｍ", 1),
        ("深度(m),\n,,上端,下端", "0,10", "10,30", 1),
        ("Depth,\n,,From (ft),To (ft)", "0,10", "10,30", 0.3048),
    ],
)
def test_depths_as_logs_write_them(write, header, upper, lower, metres):
    path = write(f"soil,平均N値,{header}\nclay,2,{upper}\nsand,12,{lower}\n")
    (boring,) = read_borings(path).borings
    assert list(boring.blow_counts) == [
        pytest.approx((0, 10 * metres, 2)),
        pytest.approx((10 * metres, 30 * metres, 12)),
    ]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("下端", ("-10", "-30")), ("depth", ("-1", "3")), ("depth", ("0~10", "30"))],
)
def test_depths_that_may_mean_something_else(write, header, cells):
    with pytest.raises(InputError, match=f"{header} is"):
        read_borings(write(f"N,{header}\n2,{cells[0]}\n12,{cells[1]}\n"))


def test_a_height_with_no_unit_stops_only_a_result_that_needs_it(write):
    path = write("bottom_ft,vs_m/s,elevation,water_depth\n100,200,35,6\n")
    with pytest.warns(UserWarning, match="states no unit"):
        (boring,) = read_borings(path, for_velocity=True).borings
    assert math.isnan(boring.elevation_m)
    assert math.isnan(boring.water_depth_m)
    with pytest.raises(InputError, match="water_depth=UNIT"):
        read_borings(write("bottom_ft,N,water_depth\n100,20,6\n"))


@pytest.mark.parametrize(
    ("header", "cell"), [("Energy Ratio (%)", "90"), ("ER", "0.9"), ("CE", "1.5")]
)
def test_a_logged_energy_ratio_acts_as_the_option_does(write, header, cell):
    log = "lon,lat,bottom_m,soil,N,water_depth_m{}\n-121,38,30,sand,8,1{}\n"
    plain = write(log.format("", ""), "plain.csv")
    logged = write(log.format(f",{header}", f",{cell}"))
    cases = [(logged, 60), (plain, 90), (plain, 60)]
    own, given, usual = (
        gl.estimate_vs30(path, energy_ratio_percent=percent)["vs30"][0]
        for path, percent in cases
    )
    assert own == pytest.approx(given)
    assert own > 1.01 * usual
    own, given, usual = (
        resistance_of(
            read_borings(path).borings[0], "bi14", Conditions(7, None, percent)
        )
        for path, percent in cases
    )
    assert own.critical_g == pytest.approx(given.critical_g)
    assert (own.critical_g > usual.critical_g).all()


def test_blows_of_a_wider_sampler_are_not_spt(write):
    with pytest.raises(InputError, match="row 3: Sampler is 'Mod Cal'"):
        read_borings(write("bottom_m,N,Sampler\n5,4,SPT\n9,20,Mod Cal\n"))
    assert n_values(write("bottom_m,N,Sampler\n5,4,SPT\n9,,Mod Cal\n")) == [4]


def test_a_mean_n_counts_only_where_there_is_nothing_else(write):
    assert n_values(write("bottom_m,N,平均N値\n5,4,6\n")) == [4]
    assert n_values(write("bottom_m,vs,平均N値\n5,150,3~5\n")) == []


@pytest.mark.parametrize(
    "extra",
    [
        *("gwt|dry", "水位(T.P.m)|3.2", "groundwater table|-1.5", "地盤高|TP+3.2"),
        *("pen|1.5", "hammer energy|auto", "CE|J. Smith", "to|Tanaka"),
    ],
)
def test_a_column_that_cannot_be_read_does_not_cost_the_vs30(write, extra):
    log = "bottom_m,soil,N{}\n30,sand,8{}\n"
    more = write(log.format(*("," + part for part in extra.split("|"))), "more.csv")
    plain = gl.estimate_vs30(write(log.format("", "")))
    assert gl.estimate_vs30(more)["vs30"].tolist() == plain["vs30"].tolist()


def test_n60_is_not_corrected_for_energy_again(write):
    path = write("bottom_m,soil,N60\n30,sand,8\n")
    vs30 = [gl.estimate_vs30(path, energy_ratio_percent=e)["vs30"][0] for e in (60, 90)]
    assert vs30[0] == vs30[1]


@pytest.mark.parametrize("cell", ["dry", "not encountered", "about 2", "-1.5"])
def test_a_water_level_that_cannot_be_read_costs_only_its_boring(write, cell):
    with pytest.warns(gl.GeoleveeWarning, match="row 2.*not read"):
        found = read_borings(write(f"boring,bottom_m,N,gwt\nA,9,8,{cell}\nB,9,8,2\n"))
    assert [b.water_depth_m for b in found.borings] == pytest.approx(
        [math.nan, 2], nan_ok=True
    )


@pytest.mark.parametrize(
    ("headers", "cells", "depth_m"),
    [
        ("孔口標高(T.P.m),地下水位(T.P.m)", "9,7.5", 1.5),
        ("Ground Level (mOD),Water Level (mOD)", "9,-1", 10),
        ("Elevation (ft),Groundwater Elevation (ft NAVD88)", "12,2", 3.048),
        ("elevation,water elevation", "1,1.4", 0),
        ("elevation,water depth,water elevation", "9,7.5,1.5", 7.5),
        ("elevation,groundwater level (m bgl)", "9,7.5", 7.5),
        ("elevation,groundwater level", "9,1.5", 1.5),
        ("elevation,Depth to GW", "9,7.5", 7.5),
        ("remark,water elevation", "none,7.5", math.nan),
    ],
)
def test_water_as_a_depth_or_as_an_elevation(write, headers, cells, depth_m):
    (boring,) = read_borings(write(f"bottom_m,N,{headers}\n30,8,{cells}\n")).borings
    assert boring.water_depth_m == pytest.approx(depth_m, nan_ok=True)


def test_a_water_level_that_could_be_either_is_asked_about(write):
    log = "lon,lat,bottom_m,soil,N,elevation,{}\n139,36,20,sand,4,9,7.5\n"
    path, design = write(log.format("water level")), {"pga": 0.3, "magnitude": 7}
    with pytest.raises(InputError, match="could be depths or elevations"):
        read_borings(path)
    for role, depth_m in (("water_depth", 7.5), ("water_elevation", 1.5)):
        result = gl.screen_liquefaction(
            borings=path, method="bi14", column=f"{role}=water level", **design
        )
        assert result.borings["water_depth_m"].item() == depth_m
    with pytest.warns(gl.GeoleveeWarning, match="read as depths"):
        read_borings(write(log.format("地下水位")))


def test_a_bare_water_elevation_beside_feet_is_not_taken_for_metres(write):
    with pytest.raises(InputError, match="'GWE' states no unit"):
        read_borings(write("bottom_m,N,Elevation (ft),GWE\n30,8,12,2\n"))


@pytest.mark.parametrize("extra", ["Vs (ft/s)|600", "Elev (ft)|12", "Units|English"])
def test_a_bare_depth_beside_feet_is_not_taken_for_metres(write, extra):
    header, cell = extra.split("|")
    with pytest.raises(InputError, match="'Depth' states no unit"):
        read_borings(write(f"Depth,N,{header}\n100,8,{cell}\n"))


@pytest.mark.parametrize(("lon", "is_noted"), [(-121.5, True), (138.5, False)])
def test_a_bare_depth_in_north_america_is_noted(write, lon, is_noted):
    (boring,) = read_borings(write(f"lon,lat,bottom,N\n{lon},38.1,30,8\n")).borings
    assert any("depth=ft" in note for note in boring.notes) == is_noted


def test_a_british_log(write):
    path = write(
        "Base (m),N,Main Pen (mm),Stratum\n"
        '5,"1,2/3,3,3,4",300,Soft sandy CLAY\n30,50,150,Dense SAND\n'
    )
    assert n_values(path) == [13, 100]
    (boring,) = read_borings(path).borings
    assert [layer.soil_class for layer in boring.layers] == ["clay", "sand"]
