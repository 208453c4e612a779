"""Tables as engineers keep them: every column is understood, or named. All invented."""

import json
from pathlib import Path

import pandas as pd
import pytest

import geolevee as gl
from geolevee.errors import InputError, holding_warnings
from geolevee.io.records.station_list import read_station_list
from geolevee.io.tables.cells import parse_angle, parse_chainage
from geolevee.io.tables.choices import choosing, parse_choices
from geolevee.io.vectors.reader import read_points
from geolevee.io.vs30.points import own_vs30
from geolevee.io.vs30.reader import open_vs30

CASES = Path(__file__).parents[1] / "cases" / "tables"
PLACE = (138 + 30 / 60 + 10 / 3600, 36 + 1 / 60 + 30 / 3600)
# 138.5, 36 on the Tokyo datum, by GSI's linear approximation, which is good to metres.
SHIFTED = (
    138.5 - 0.000046038 * 36 - 0.000083043 * 138.5 + 0.010040,
    36 - 0.00010695 * 36 + 0.000017464 * 138.5 + 0.0046017,
)

pytestmark = pytest.mark.filterwarnings("ignore::geolevee.errors.GeoleveeWarning")


@pytest.fixture
def write(tmp_path):
    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    return write


def place(path, **options):
    point = read_points(path, **options).to_crs(4326).geometry[0]
    return point.x, point.y


def with_pga(text):
    """The same rows as a station table."""
    first, *rest = text.split("|")
    units = [row + "," for row in rest[:-1]]
    return "|".join([first + ",pga", *units, rest[-1] + ",0.2"])


@pytest.mark.parametrize(
    "text",
    [
        "lon_deg,lon_min,lon_sec,lat_deg,lat_min,lat_sec|138,30,10,36,1,30",
        "LatS,LatM,LatD,LonS,LonM,LonD|30,1,36,10,30,138",
        "Lat (D),Lat (M),Lat (S),Long (D),Long (M),Long (S)|36,1,30,138,30,10",
        "経度(度),経度(分),経度(秒),緯度(度),緯度(分),緯度(秒)|138,30,10,36,1,30",
        "経度_度,経度_分,経度_秒,緯度_度,緯度_分,緯度_秒|１３８,３０,１０,３６,１,３０",
        "東経,分,秒,北緯,分,秒|138度,30分,10秒,36度,1分,30秒",
        "緯度,,,経度,,|度,分,秒,度,分,秒|36,1,30,138,30,10",
        "Latitude,,,Longitude,,|deg,min,sec,deg,min,sec|36,1,30,138,30,10",
        "lat,min,lon,min|36,1.5,138,30.1666666667",
        "lon,lat|138°30′10″E,36°01′30″N",
        "lon,lat|E 138 30 10,N 36 01 30",
        "lon,lat|138:30:10.0,36-01-30",
        "経度,緯度|東経１３８度３０分１０秒,北緯36度1分30秒",
        "経度(度分秒),緯度(度分秒)|1383010,360130",
        "Longitude (WGS84),Latitude (WGS84)|138.502777778,36.025",
        "経度(10進数・世界測地系),緯度(10進数・世界測地系)|138.502777778,36.025",
        "lon,lat,測地系|138.502777778,36.025,日本測地系(2011)",
        "lon,lat,datum_m,city|138.502777778,36.025,12.5,Tokyo",
        "POINT_X,POINT_Y,datum|138.502777778,36.025,NAVD88",
        "x,y,easting,northing|138.502777778,36.025,274000,3989000",
        "経度(日本測地系),緯度(日本測地系),経度(世界測地系),緯度(世界測地系)"
        "|138.5059,36.0218,138.502777778,36.025",
    ],
)
def test_one_place_however_it_is_written(write, text):
    assert place(write(text)) == pytest.approx(PLACE, abs=1e-8)
    stations = gl.read_stations(write(with_pga(text)))
    assert stations.loc[0, ["lon", "lat"]].tolist() == pytest.approx(PLACE, abs=1e-8)


@pytest.mark.parametrize(
    "text",
    [
        "lon,min,lat,min|-0,30,-33,15",
        "lon,min,EW,lat,min,NS|0,30,W,33,15,S",
        "Longitude (W),Latitude (S)|0.5,33.25",
        "西経,南緯|0.5,33.25",
        "lon,lat|0°30'W,33.25S",
        "lon,lat,lon_dir,lat_dir|0.5,33.25,West,South",
    ],
)
def test_west_and_south_are_negative(write, text):
    assert place(write(text)) == (-0.5, -33.25)


@pytest.mark.parametrize("name", ["sites_m_s.csv", "sites_merged_header.csv"])
def test_minutes_and_seconds_in_their_own_columns(name):
    assert place(CASES / "whole-degrees" / name) == pytest.approx(PLACE, abs=1e-9)


def test_a_table_that_pandas_has_read_keeps_its_minutes():
    for name in ("sites_m_s.csv", "sites_merged_header.csv"):
        frame = pd.read_csv(CASES / "whole-degrees" / name)
        assert place(frame) == pytest.approx(PLACE, abs=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "datum-column" / "sites.csv").read_text(encoding="utf-8").strip(),
        "lon,lat,Geodetic datum|138.5,36,Tokyo",
        "lon,lat,EPSG|138.5,36,4301",
        "経度,緯度,座標系|138.5,36,旧日本測地系",
        "lon_tokyo,lat_tokyo|138.5,36",
        "経度(旧測地系),緯度(旧測地系)|138°30'00\",36°00'00\"",
    ],
)
def test_the_tokyo_datum_is_shifted(write, text):
    text = text.replace("\n", "|")
    assert place(write(text)) == pytest.approx(SHIFTED, abs=1e-4)
    stations = gl.read_stations(write(with_pga(text)))
    assert stations.loc[0, ["lon", "lat"]].tolist() == pytest.approx(SHIFTED, abs=1e-4)


def test_each_row_may_have_its_own_datum(write):
    path = write(
        "station,測地系,経度,緯度|A,日本測地系,138.5,36|B,日本測地系2011,138.5,36"
    )
    listed = read_station_list(path)
    assert listed["a"][0] == pytest.approx(SHIFTED, abs=1e-4)
    assert listed["b"] == [(138.5, 36)]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("lat,a,b,lon,c,d|36,1,30,138,30,10", "'a'|'c'"),
        ("分,秒,経度,緯度|30,10,138,36", "'分'"),
        ("lon,min,lat,min|138,75,36,1", "'min'"),
        ("lon,lon_min,lat|138,30,36.5|138,40,36.5|138.2,12,36.5", "'lon_min'"),
        ("lon,lat,longitude|138.5,36,138.6", "'lon', 'longitude'"),
        ("lon,lat,測地系|138.5,36,2", "測地系 is '2'"),
        ("lon,lat,測地系|138.5,36,日本測地系|138.5,36,", "row 3: 測地系 is ''"),
        ("lon (WGS84),lat (WGS84),datum|138.5,36,Tokyo", "'datum' differ"),
        ("lon,lat,備考|138.5,36,座標は日本測地系", "'備考' mentions"),
        ("lon,lat,備考|138.5,36,日本測地系から変換していない", "'備考' mentions"),
        ("lon,lat,epsg|138.5,36,30169", "In Tokyo"),
        ("観測点一覧(日本測地系)|lon,lat|138.5,36", "title mentions"),
        ("lon,lat,ellipsoid|138.5,36,Bessel 1841", "'ellipsoid' mentions"),
        ("lon,lat|1383010,360130", "--unit sites:lon=dms"),
        ("X,Y,EPSG|-35000,-8000,6677", "easting and northing"),
        ("easting,northing,EPSG|1,2,6677|1,2,6678", "'EPSG' names 2"),
    ],
)
def test_a_doubtful_position_stops_with_its_column(write, text, named):
    with pytest.raises(InputError, match=named):
        read_points(write(text))


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,pga,unit|135.1,35.1,490.3325,gal",
        "lon,lat,sa1.0,unit,pga,unit|135.1,35.1,0.3,g,490.3325,gal",
        "lon,lat,PGA Units,PGA|135.1,35.1,%g,50",
        "経度,緯度,最大加速度,加速度単位|135.1,35.1,490.3325,cm/s²",
        "lon,lat,pga|135.1,35.1,490.3325 gal",
        "lon,lat,pga,unit|135.1,35.1,0.5,Qal",
    ],
)
def test_a_unit_may_have_a_column_or_stand_in_the_cell(write, text):
    assert gl.read_stations(write(text))["pga"][0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("lon,lat,PGA (g),pga_unit|135.1,35.1,0.5,gal", "'pga_unit'"),
        ("lon,lat,pga,pga_unit|135.1,35.1,0.5,counts", "'pga_unit'"),
        ("lon,lat,pga,in|135.1,35.1,0.5,m/s2", "'in' may hold the unit"),
        ("単位：m/s2|lon,lat,pga|135.1,35.1,0.5", "title may give the unit"),
        ("lon,lat,pga,amp_unit|135.1,35.1,0.5,gal", "'amp_unit'"),
        ("lon,lat,pga|135.1,35.1,0.5|135.2,35.1,4 gal", "Other rows state a unit"),
        ("lon,lat,pga,scale factor|135.1,35.1,0.5,0.1", "'scale factor'"),
        ("lon,lat,sa1.0,damping (%)|135.1,35.1,0.5,2", "must be 5% damped"),
        ("lon,lat,pga,vs30,AVS30|135.1,35.1,0.5,200,300", "'vs30', 'AVS30'"),
    ],
)
def test_a_doubtful_measure_stops_with_its_column(write, text, named):
    with pytest.raises(InputError, match=named):
        gl.read_stations(write(text))


@pytest.mark.parametrize(
    ("text", "unit", "metres"),
    [
        *((text, "", 12_400) for text in ("12.4k", "12k400", "１２．４ｋｍ", "KP12.4")),
        *(
            (text, "", 12_450)
            for text in ("12.4k+50", "12K+450", "12km450m", "12450 m")
        ),
        ("-0.2k", "", -200),
        ("12.4k-50m", "", 12_350),
        ("12+50", "ft", 381),
        ("Sta. 12+50", "m", 1250),
        ("12+400", "km", 12_400),
        *((text, "", None) for text in ("12+50", "12.4", "12k4", "12k-13")),
        ("12+50", "km", None),
        ("No.12+10", "m", None),
    ],
)
def test_chainage_as_surveyors_write_it(text, unit, metres):
    assert parse_chainage(text, unit) == (metres and pytest.approx(metres))


@pytest.mark.parametrize("text", ["138 75 0", "138.5 30", "36N", "E138W", "-138E"])
def test_what_is_no_longitude(text):
    assert parse_angle(text, "ew") is None


def test_vs30_points_in_a_projected_crs(write):
    """The origin of Japan's zone IX is 139°50' E, 36° N."""
    for text, crs in (
        ("POINT_X,POINT_Y,AVS30|0,0,200", "EPSG:6677"),
        ("easting,northing,epsg,vs30,vs30_unit|0,0,6677,0.2,km/s", None),
    ):
        lookup = open_vs30(write(text), points_crs=crs)
        assert lookup.at([139 + 50 / 60], [36.0]).vs30 == pytest.approx([200])


def test_choices_reach_the_table_that_they_name(write):
    path = write("E,N,lon,vs30,Vs,備考|138.5,36,1,999,1000,旧測地系", "gates.csv")
    columns = [
        "sites:lon=E",
        "gates.csv:lat=N",
        "vs30=Vs",
        "ignore=備考",
        "survey:lon=N",
    ]
    with choosing(parse_choices(columns, ["vs30=ft/s"])):
        sites = read_points(path)
    assert (sites.geometry.x[0], sites.geometry.y[0]) == (138.5, 36)
    assert own_vs30(sites)[0] == pytest.approx([304.8])
    assert "備考" not in sites


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("vs30=Vz", "No table has the column 'Vz'"),
        ("sites:speed=Vs", "names no role"),
        ("site:vs30=Vs", "names no table"),
    ],
)
def test_a_misspelt_choice_is_refused(write, choice, message):
    with pytest.raises(InputError, match=message):
        gl.inspect_table(
            write("name,lon,lat,Vs|A,138.5,36,200"), kind="sites", column=choice
        )


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("経度,緯度,最大加速度(gal)|135.1,35.1,200", "stations"),
        ("name,lon,lat,vs30|A,135.1,35.1,200", "sites"),
        ("lon,lat,AVS30|135.1,35.1,200|135.2,35.1,300", "vs30"),
        ("孔名,経度,緯度,下端深度,N値|B,135.1,35.1,30,12", "borings"),
        ("堤防,距離標,被害|A,12.4k,1", "survey"),
        ("河川名,距離標,経度,緯度|A,0k,138.5,36|A,0.2k,138.5,36.0018", "levees"),
        ("reference_vs30,reference_pga,pga|300,0.1,1.2|300,0.3,0.9", "site-table"),
    ],
)
def test_inspect_recognises_each_kind(write, text, kind):
    found = gl.inspect_table(write(text))
    (table,) = found.tables
    assert found.kind == table["kind"] == kind
    assert [one["column"] for one in table["columns"]] == text.split("|")[0].split(",")


def test_inspect_prints_roles_units_and_rows_and_writes_nothing(write, run_geolevee):
    path = write("name,lon,min,lat,min,Amax,memo|A,135,30,35,15,490.3325,x")
    options = ["inspect", path, "--column", "pga=Amax", "--unit", "pga=gal"]
    lines = [line.split() for line in run_geolevee(*options).output.splitlines()]
    assert ["Amax", "pga", "gal"] in lines
    assert ["memo", "(carried)"] in lines
    (row,) = json.loads(run_geolevee(*options, "--json").stdout)["rows"]
    assert (row["lon"], row["lat"], row["pga"]) == (135.5, 35.25, pytest.approx(0.5))
    assert list(path.parent.iterdir()) == [path]


def test_a_run_says_how_it_read_its_tables(write, tmp_path, run_geolevee):
    from geolevee.io.example import example_path

    stations = write("E,N,pga|-121.9,37.3,0.3|-122,37.4,0.25", "stations.csv")
    sites = write("lon,lat,<b>,E,N,Vs|-121.95,37.35,A,5,6,250", "gates.csv")
    choices = [f"--column={one}" for one in ("lon=E", "lat=N", "sites:vs30=Vs")]
    result = run_geolevee(
        *("shake", "--event", example_path("event.json"), "--stations", stations),
        *("--sites", sites, "--vs30", "300", "--no-raster", "--jobs=1", "--json"),
        *("-o", tmp_path / "out", *choices),
    )
    tables = json.loads(result.stdout)["tables"]
    roles = [{c["column"]: c["role"] for c in one["columns"]} for one in tables]
    assert roles[0] == {"E": "lon", "N": "lat", "pga": "pga"}
    assert (roles[1]["lon"], roles[1]["E"], roles[1]["Vs"]) == ("lon", "", "vs30")
    stored = gl.read_shaking(tmp_path / "out")
    assert stored.metadata["tables"] == tables
    assert stored.sites["vs30"].tolist() == [250]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<td>Vs</td><td>vs30</td><td>m/s (assumed)</td>" in page
    assert "Carried through: &lt;b&gt;, E, N." in page


def test_a_column_that_is_nearly_vs30_is_named(write):
    with pytest.warns(UserWarning, match="'Vs30_measured' was not read as Vs30"):
        read_points(write("lon,lat,Vs30_measured|138,36,150"))


@pytest.mark.parametrize(
    "extra",
    [
        *(
            "epsg|6677",
            "EPSG|27700",
            "座標系|平面直角9系",
            "座標系|9",
            "projection|UTM",
        ),
        *("crs|CRS84", "coordinate system|Lat/Long", "測地成果|2011", "datum|mAOD"),
        *("Datum|Ordnance Datum Newlyn", "notes|converted from NAD27"),
        *("備考|日本測地系から変換", "unit|Sand/Silt", "epsg|6677.0"),
    ],
)
def test_a_harmless_column_moves_nothing(write, extra):
    header, cell = extra.split("|")
    path = write(f"lon,lat,vs30,{header}|138.5,36.1,200,{cell}")
    assert place(path) == (138.5, 36.1)


FOUR_ROWS = "138.3010,36.0130|138.3122,36.0245|138.3255,36.0312|138.3341,36.0458"


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (f"lon,lat|{FOUR_ROWS}", "lon=dd.mmss"),
        ("位置(度分秒)|lon,lat|138.3010,36.0130", "lon=dd.mmss"),
        ("lon,lat,format|138.3010,36.0130,DDD.MMSS", "lon=dd.mmss"),
        ("lon,lat,minE,minN|138,36,30,1", "'minE', 'minN'"),
        ("lon,lat|138.3010,36.0130", None),
        (f"lon,lat|{FOUR_ROWS}|138.3475,36.0511", None),
    ],
)
def test_degrees_are_doubted_only_on_evidence(write, text, doubt):
    with holding_warnings() as said:
        read_points(write(text))
    assert [doubt in one for one in said] == [True] * bool(doubt)


@pytest.mark.parametrize("headers", ["lon_dms,lat_dms", "経度(度分秒),緯度(度分秒)"])
def test_a_header_that_says_dms_is_not_read_as_decimal(write, headers):
    path = write(f"{headers}|138.3010,36.0130")
    with pytest.raises(InputError, match=r"lon=dd\.mmss"):
        read_points(path)
    with choosing(parse_choices([], ["lon=dd.mmss", "lat=dd.mmss"])):
        assert place(path) == pytest.approx(PLACE, abs=1e-8)


def test_a_grid_must_be_the_one_given_even_beside_longitudes(write):
    path = write("easting,northing,epsg,lon,lat|0,0,6678,140.83,40")
    with pytest.raises(InputError, match="'epsg' states"):
        read_points(path, crs="EPSG:6677")
