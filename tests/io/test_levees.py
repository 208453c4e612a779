"""Levees as their owners hold them. Every file is synthetic."""

import sqlite3
import struct
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS, Geod
from shapely import LineString

from geolevee import InputError
from geolevee.errors import holding_warnings
from geolevee.io.levees import read_levees
from geolevee.io.tables.choices import choosing, parse_choices
from geolevee.io.tables.readings import accounts, collect_readings
from geolevee.io.vs30.points import own_vs30

CASES = Path(__file__).parents[1] / "cases" / "tables"
GEOD = Geod(ellps="WGS84")
# Near its centre, this projection's metres are ground metres.
GROUND = "+proj=aeqd +lon_0=139 +lat_0=36 +datum=WGS84"


def read(source, column=(), unit=(), spacing_m=50, **options):
    """The samples, and all the warnings as one text."""
    with holding_warnings() as said, choosing(parse_choices(column, unit)):
        return read_levees(source, spacing_m=spacing_m, **options), " ".join(said)


def layer(*shapes, **fields):
    return gpd.GeoDataFrame(fields, geometry=list(shapes), crs=GROUND)


def east(*ends_m):
    return [LineString([(a, 0), (b, 0)]) for a, b in ends_m]


def x_at(samples, chainages_m):
    return np.interp(chainages_m, samples.chainage_m, samples.points().geometry.x)


def near(expected, tolerance=1e-3):
    return pytest.approx(np.array(expected, float), abs=tolerance)


def posts(chainages, step_m=200, name="kp", **fields):
    """Going north, `step_m` apart."""
    count = len(chainages)
    start = np.tile([[138.5], [36.0], [0.0]], count)
    lon, lat, _ = GEOD.fwd(*start, step_m * np.arange(count))
    return pd.DataFrame({name: chainages, "lon": lon, "lat": lat, **fields})


@pytest.mark.parametrize(
    ("field", "unit"), [("FromKm", []), ("kp_start", []), ("起点距離標", ["start=km"])]
)
def test_a_start_in_kilometres(field, unit):
    samples, _ = read(
        CASES / "start-chainage-km/levee.geojson", unit=unit, start_m=field
    )
    assert samples.chainage_m[[0, -1]] == near([12400, 13301.6], 0.1)


def test_a_start_with_no_unit_is_asked_about():
    with pytest.raises(InputError, match=r"起点距離標.*--unit levees:start"):
        read(CASES / "start-chainage-km/levee.geojson", start_m="起点距離標")


@pytest.mark.parametrize(
    "fields",
    [
        {"起点距離標": [1.0], "終点距離標": [2.0]},
        {"from_m": [1000], "to_m": [2000]},
        {"BEG_STA": ["32+80.84"], "END_STA": ["65+61.68"]},
        {"始点": ["１ｋ０００"], "終点": ["2.0k"]},
    ],
)
def test_a_start_and_an_end_stretch_the_chainage_but_not_the_length(fields):
    samples, said = read(layer(*east((0, 1090)), **fields))
    assert x_at(samples, [1000, 1500, 2000]) == near([0, 545, 1090], 0.01)
    assert samples.levees.length_m[0] == near(1090)
    segments = samples.segments()
    assert segments.ground_length_m.to_numpy() == near(segments.length)
    assert "Chainage is taken from" in said
    assert read(layer(*east((0, 1090)), **fields), start_m=0)[0].chainage_m[-1] == near(
        1090
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"from": ["weir"], "to": ["sea"]}, ""),
        ({"start": ["1998-04-01"], "end": ["2001-03-31"]}, ""),
        ({"from": [17], "to": [23]}, "measured from 0"),
        ({"from_m": [1], "to_m": [2]}, "1e+03 times as long"),
    ],
)
def test_fields_that_are_no_chainage_are_passed_over(fields, words):
    samples, said = read(layer(*east((0, 1000)), **fields))
    assert samples.chainage_m[[0, -1]] == near([0, 1000])
    assert words in said if words else not said


def test_a_wrong_unit_is_refused():
    with pytest.raises(InputError, match=r"1\.0 m of chainage in 1,000 m"):
        read(layer(*east((0, 1000)), from_m=[1], to_m=[2]), start_m="from_m")


def test_a_gap_leaves_one_levee():
    samples, _ = read(
        CASES / "gap-moves-chainage/levee.geojson",
        levee_id="river",
        merge=True,
        start_m="start_m",
    )
    assert samples.levees.levee_id.tolist() == ["A"]
    segments = samples.segments()
    (gap,) = np.flatnonzero(segments.from_m[1:].to_numpy() != segments.to_m[:-1])
    assert [segments.to_m[gap], segments.from_m[gap + 1]] == near([998.6, 1030], 0.1)
    assert samples.levees.length_m[0] == near(998.6 + 1966.2, 0.1)


def test_both_banks_of_one_river_stay_two_levees():
    shapes = [*east((0, 500), (600, 900))]
    shapes += list(shapely.transform(shapes, lambda xy: xy + np.array([0, 200])))
    levees = layer(
        *shapes,
        河川名=["甲川"] * 4,
        左右岸=["右岸"] * 2 + ["左岸"] * 2,
        start_m=[0, 600] * 2,
    )
    samples, _ = read(levees.iloc[[0, 3, 2, 1]], levee_id="河川名", merge=True)
    assert set(samples.levees.levee_name) == {"甲川 右岸", "甲川 左岸"}
    assert samples.levees.length_m.to_numpy() == near([800, 800])


def test_pieces_that_bear_the_whole_levees_span_share_it():
    levees = layer(*east((0, 300), (300, 1100)), levee_id=["A"] * 2, from_km=2, to_km=3)
    samples, _ = read(levees, merge=True)
    assert x_at(samples, [2000, 2500, 3000]) == near([0, 550, 1100])


@pytest.mark.parametrize("seed", range(24))
def test_pieces_in_any_order_and_direction_keep_their_chainage(seed):
    generator = np.random.default_rng(seed)
    x = np.append(0, generator.uniform(80, 400, 7).cumsum())
    owner_m = 5000 + np.append(
        0, (np.diff(x) * generator.uniform(0.7, 1.4, 7)).cumsum()
    )
    kept = [0, 1, 2, 4, 5, 6]
    ends = [(x[i], x[i + 1])[:: generator.choice([1, -1])] for i in kept]
    levees = layer(
        *east(*ends), levee_id=["A"] * 6, from_m=owner_m[kept], to_m=owner_m[1:][kept]
    )
    if seed % 2:
        wkt = "LINESTRING M ({} 0 {}, {} 0 {})"
        levees["geometry"] = gpd.GeoSeries.from_wkt(
            [
                wkt.format(a, np.interp(a, x, owner_m), b, np.interp(b, x, owner_m))
                for a, b in ends
            ],
            crs=GROUND,
        )
    options = {"m_values": "m"} if seed % 2 else {}
    samples, _ = read(levees.sample(frac=1, random_state=seed), merge=True, **options)
    assert samples.levees.levee_id.tolist() == ["A"]
    assert samples.points().geometry.x.to_numpy() == near(
        np.interp(samples.chainage_m, owner_m, x)
    )
    assert samples.segment_length_m == near(samples.segments().length)
    assert samples.segment_length_m.sum() == near(np.diff(x)[kept].sum())
    assert samples.segment_length_m.max() <= 55.001


def test_m_values_are_noted_and_can_be_taken():
    samples, said = read(CASES / "levee-m-values/levee.shp")
    assert samples.chainage_m[0] == 0
    assert "from 12,400 to 13,301" in said
    assert "--m-values m." in said
    samples, said = read(CASES / "levee-m-values/levee.shp", m_values="m")
    assert samples.chainage_m[[0, 1, -1]] == near([12400, 12450, 13301])
    assert not said
    with pytest.raises(InputError, match="does not fit"):
        read(CASES / "levee-m-values/levee.shp", m_values="km")


def test_m_values_in_a_geopackage_fall_and_have_blanks(tmp_path):
    path = tmp_path / "levees.gpkg"
    layer(*east((0, 1000))).to_file(path, layer="堤防", SPATIAL_INDEX="NO")
    xym = [0, 0, 3.0, 400, 0, np.nan, 1000, 0, 2.0]
    with sqlite3.connect(path) as package:
        (blob,) = package.execute("SELECT geom FROM 堤防").fetchone()
        line = struct.pack("<BII9d", 1, 2002, 3, *xym)
        package.execute("UPDATE 堤防 SET geom = ?", [blob[:40] + line])
        package.execute("UPDATE gpkg_geometry_columns SET m = 1")
    package.close()
    samples, _ = read(path, m_values="km")
    assert x_at(samples, [2000, 2600, 3000]) == near([1000, 400, 0])


def test_posts_make_a_line_with_their_chainage():
    with collect_readings() as readings:
        samples, said = read(CASES / "levee-as-posts/posts.csv")
    assert samples.levees.levee_id.tolist() == ["例川 左岸"]
    assert samples.chainage_m == near(range(0, 401, 50))
    assert samples.lat[::4] == near([36, 36.0018, 36.0036], 1e-8)
    assert samples.levees.length_m[0] == near(
        GEOD.line_length([138.5] * 2, [36, 36.0036])
    )
    assert not said
    roles = [(c["role"], c["unit"]) for c in accounts(readings)[0]["columns"]]
    assert roles[:3] == [("river", ""), ("bank", ""), ("chainage", "km")]


@pytest.mark.parametrize("seed", range(6))
def test_posts_of_several_rivers_and_banks_in_any_order(seed, tmp_path):
    keys = [(river, bank) for river in ("A", "B") for bank in ("L", "R")]
    table = pd.concat(
        posts([1.0, 1.2, 1.4, 1.6], 150 + 40 * at, River=river, Side=bank).eval(
            f"lon = lon + {at / 100}"
        )
        for at, (river, bank) in enumerate(keys)
    ).assign(Name=[f"post {n}" for n in range(16)])
    table = table.sample(frac=1, random_state=seed).sample(
        frac=1, axis=1, random_state=seed
    )
    path = tmp_path / ("posts.csv", "posts.xlsx", "posts.gpkg")[seed % 3]
    if path.suffix == ".gpkg":
        shapes = gpd.points_from_xy(table.pop("lon"), table.pop("lat"), crs=4326)
        gpd.GeoDataFrame(table, geometry=shapes).to_crs(6677).to_file(path)
    else:
        (table.to_excel if seed % 3 else table.to_csv)(path, index=False)
    samples, _ = read(path)
    lengths = samples.levees.set_index("levee_id").length_m
    assert lengths[["A L", "A R", "B L", "B R"]].to_numpy() == near(
        [450, 570, 690, 810]
    )
    ends = samples.points().groupby("levee_id").chainage_m.agg(["min", "max"])
    assert ends.to_numpy() == near([[1000, 1600]] * 4)


@pytest.mark.parametrize(
    ("name", "chainages", "step_m", "first_m"),
    [
        ("距離標", ["12.4k", "12k600", "１２．８ｋ"], 200, 12400),
        ("chainage", [400, 600, 800], 205, 400),
        ("Station", ["10+00", "15+00", "20+00"], 152, 304.8),
        ("River Mile", [1, 1.1, 1.2], 170, 1609.344),
        ("位置(km)", [3, 3.2, 3.4], 200, 3000),
        ("river_km", [3, 3.2, 3.4], 200, 3000),
        ("Name", ["3.0k", "3.2k", "3.4k"], 200, 3000),
        ("KP", [-0.2, 0, 0.2], 300, -200),
    ],
)
def test_posts_as_they_are_written(name, chainages, step_m, first_m):
    samples, _ = read(posts(chainages, step_m, name))
    assert samples.chainage_m[0] == near(first_m)
    assert samples.levees.length_m[0] == near(2 * step_m)


def test_each_post_gives_its_vs30_to_the_levee_around_it():
    table = posts([0, 0.2, 0.4], river=["A", "〃", "〃"], speed=[500, 1000, 1000])
    samples, _ = read(table, column=["levees:vs30=speed"], unit=["levees:vs30=ft/s"])
    own = own_vs30(samples.features)[0][samples.feature_row[samples.segment_start]]
    assert own == near([152.4] * 2 + [304.8] * 6)
    assert samples.levees.levee_id.tolist() == ["A"]


@pytest.mark.parametrize(
    ("fields", "column", "unit"),
    [
        ({"vs30": [1000]}, [], ["vs30=ft/s"]),
        ({"vs30": [1000], "vs30_unit": ["ft/s"]}, [], []),
        ({"vs30": [150], "speed (ft/s)": [1000]}, ["levees:vs30=speed (ft/s)"], []),
    ],
)
def test_a_lines_vs30_is_converted_once(fields, column, unit):
    samples, _ = read(layer(*east((0, 900)), **fields), column, unit)
    with holding_warnings(), choosing(parse_choices([], unit)):
        assert own_vs30(samples.features)[0] == near([304.8])


def test_a_long_run_without_posts_is_a_gap():
    table = posts(np.arange(20) / 5).drop(range(4, 16))
    samples, said = read(table)
    assert samples.levees.length_m.to_numpy() == near([1200])
    assert "none from 600 to 3,200 m" in said


def test_one_river_and_bank_in_several_spellings():
    table = posts(
        [0, 0.2, 0.4], river=["ＡＬＤＥＲ", "Alder", "Alder"], bank=["L", "L", "left"]
    )
    assert read(table)[0].levees.levee_id.tolist() == ["Alder L"]


def test_a_column_that_may_name_the_levee_is_reported():
    other = posts([0.8, 1, 1.2], 水路="b").eval("lon = lon + 0.002")
    _, said = read(pd.concat([posts([0, 0.2, 0.4, 0.6], 水路="a"), other]))
    assert "'水路' changes where the posts lie far apart" in said


def test_starts_that_jump_between_touching_pieces_are_reported():
    levees = layer(*east((0, 1000), (1000, 2000)), levee_id=["A"] * 2, start=[0, 3281])
    assert "jumps at 1 joints" in read(levees, merge=True, start_m="start")[1]


def test_vertices_follow_their_order():
    table = posts([0, 1, 2, 3], name="vertex_index").iloc[[2, 0, 3, 1]]
    samples, said = read(table, start_m=100)
    assert samples.chainage_m[[0, -1]] == near([100, 700])
    assert "order of 'vertex_index'" in said


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (posts([12, 13, 14], 30.48, "station"), "--unit levees:chainage"),
        (posts([0, 0.2, 0.2]), "200 m in two places"),
        (posts([0, None, 0.4]), "row 2 has no chainage"),
        (posts([0, 0.2, 0.4], river=["A", "", "A"]), "row 2 has no river"),
        (posts([0, 0.2, 0.4], kp_end=[0.2, 0.4, 0.6]), "'kp_end' looks like an end"),
        (posts([0, 0.2, 0.4, 0.6]).assign(lon=[138.5] * 3 + [138.6]), "200 m apart"),
        (posts(list("abcd"), name="gate").iloc[[2, 0, 3, 1]], "make no line"),
    ],
)
def test_doubtful_posts_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        read(table)


def test_a_footprint_becomes_its_centre_line():
    samples, said = read(CASES / "footprint-polygon/footprint.geojson")
    line, _ = read(CASES / "footprint-polygon/centreline.geojson")
    assert samples.levees.length_m[0] == near(992, 0.5)
    assert GEOD.inv(samples.lon, samples.lat, line.lon, line.lat)[2].max() < 0.5
    assert "992 m of centre line" in said
    outline, _ = read(CASES / "footprint-polygon/footprint.geojson", polygons="outline")
    assert outline.levees.length_m[0] == near(2028, 0.5)


@pytest.mark.parametrize("seed", range(12))
def test_a_buffered_line_is_found_again(seed):
    generator = np.random.default_rng(seed)
    heading = generator.normal(0, 0.3, 12).cumsum()
    line = LineString(150 * np.cumsum([np.cos(heading), np.sin(heading)], axis=1).T)
    if seed == 0:
        line = shapely.Point(0, 0).buffer(500).exterior
    if seed == 1:
        line = shapely.MultiLineString([[(0, 0), (900, 0)], [(400, 0), (400, 500)]])
    width_m = generator.uniform(6, 60)
    cap = "flat" if seed % 3 else "round"
    samples, _ = read(layer(line.buffer(width_m / 2, cap_style=cap)))
    caps_m = width_m * (cap == "round" and seed > 0)
    assert samples.levees.length_m[0] == pytest.approx(line.length + caps_m, rel=0.01)
    assert samples.points().distance(line).max() < 0.15 * width_m + caps_m / 2


@pytest.mark.parametrize(("length_m", "width_m"), [(100, 30), (5000, 200)])
def test_a_doubtful_polygon_is_left_to_the_user(length_m, width_m):
    levees = layer(shapely.box(1000, 0, 1000 + length_m, width_m))
    assert "add --polygons centre" in read(levees)[1]
    assert read(levees, polygons="centre")[0].levees.length_m[0] == near(length_m, 0.5)


def test_a_thin_area_among_leveed_areas_keeps_its_outline():
    areas = [shapely.box(0, 0, 900, 900)] * 2 + [shapely.box(0, 0, 900, 20)]
    samples, said = read(layer(*areas))
    assert samples.levees.length_m.to_numpy() == near([3600, 3600, 1840])
    assert "polygons (3) are thin" in said
    assert read(layer(*areas[1:]))[0].levees.length_m.to_numpy() == near(
        [3600, 900], 0.1
    )


def test_real_leveed_areas_keep_their_outlines(real_data):
    path = real_data / "levees/delta_county/contracosta_levs.shp"
    lengths = [read(path, polygons=how)[0].levees.length_m for how in (None, "outline")]
    assert lengths[0].tolist() == lengths[1].tolist()


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("one_in_empty_parent", ["a"]),
        ("subfolder", ["a", "b"]),
        ("two_banks", ["a", "b"]),
    ],
)
def test_every_line_of_every_kml_folder(name, names, tmp_path):
    path = CASES / f"kml-folders/{name}.kml"
    with zipfile.ZipFile(tmp_path / "levees.kmz", "w") as archive:
        archive.write(path, "doc.kml")
    for source in (path, tmp_path / "levees.kmz"):
        assert read(source)[0].levees.levee_name.tolist() == names


def test_a_kml_folder_can_be_chosen_and_is_a_field():
    path = CASES / "kml-folders/subfolder.kml"
    assert read(path, layer="Levees")[0].features.folder.tolist() == [
        "Levees",
        "Branch",
    ]
    assert read(path, layer="branch")[0].levees.levee_name.tolist() == ["b"]
    with pytest.raises(InputError, match="Choose from 'Levees'"):
        read(path, layer="Other")


def test_a_partial_download_is_reported():
    assert (
        "only part of a download" in read(CASES / "arcgis-truncated/levees.geojson")[1]
    )


SPARE_HEADERS = [
    *(
        "note",
        "備考",
        "標高",
        "length",
        "to",
        "km",
        "distance",
        "station",
        "name",
        "id",
    ),
    *("unit", "datum", "min", "x", "seq", "side", "kp_end", "lat2", "chainage_m", "No"),
]


@pytest.mark.parametrize("header", SPARE_HEADERS)
def test_a_spare_column_changes_no_place_unless_it_is_named(header):
    generator = np.random.default_rng(SPARE_HEADERS.index(header))
    table = posts([3, 3.2, 3.4, 3.6], river="A", bank="L")
    expected, _ = read(table)
    table[header] = generator.uniform(1, 50, 4).round(2)
    try:
        samples, _ = read(table.sample(frac=1, axis=1, random_state=generator))
    except InputError as error:
        samples, message = None, str(error)
    if samples is None:
        assert repr(header) in message or f" {header} is " in message
    else:
        assert samples.chainage_m == near(expected.chainage_m)
        assert samples.lat == near(expected.lat, 1e-9)


@pytest.mark.parametrize("header", ["+m", "追加距離(m)"])
def test_metres_past_a_post_are_not_ignored(header):
    table = pd.DataFrame({"kp": [1.0, 1.2, 1.4], "lon": 138.5})
    table["lat"] = [36, 36.0018, 36.0036]
    with pytest.raises(InputError, match="may add to 'kp'"):
        read(table.assign(**{header: [0, 50, 0]}))
    with holding_warnings():
        total = read_levees(table.assign(**{header: [0, 200, 400]}), spacing_m=50)
    assert total.chainage_m.min() == 1000


@pytest.mark.parametrize(
    ("name", "codec", "given"),
    [
        *(("信濃川", "cp932", None), ("信濃川", "utf-16", None)),
        *(("长江", "gbk", "gbk"), ("한강", "cp949", "cp949")),
    ],
)
@pytest.mark.parametrize("gap", ",;\t")
def test_a_table_of_wkt_lines_keeps_its_names_and_crs(
    tmp_path, name, codec, given, gap
):
    text = f'WKT{gap}name\n"LINESTRING (0 0,0 1000)"{gap}{name}\n'
    (tmp_path / "levees.csv").write_bytes(text.encode(codec))
    (tmp_path / "levees.prj").write_text(CRS(6677).to_wkt("WKT1_GDAL"), "ascii")
    levees = read_levees(tmp_path / "levees.csv", spacing_m=500, encoding=given).levees
    assert levees["levee_name"].tolist() == [name]
    assert levees["length_m"][0] == pytest.approx(1000, abs=1)
