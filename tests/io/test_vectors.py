import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.util import find_spec

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from mutation import assert_fails_cleanly
from pyproj import Geod

from geolevee import GeoleveeWarning, InputError
from geolevee.geo.coordinates import lon_lat
from geolevee.geo.levees import sample_levees
from geolevee.io.vectors.reader import read_points, read_vector
from geolevee.io.vs30.reader import open_vs30

RIVER = "髙瀬川①"
LINE = shapely.LineString([(139.0, 36.0), (139.01, 36.0)])
LEVEES = gpd.GeoDataFrame(
    {"河川名": [RIVER], "code": ["0012"], "vs30": [180.5]}, geometry=[LINE], crs=4326
)


@pytest.fixture(params=["fiona", "pyogrio"])
def engine(request):
    if not find_spec(request.param):
        pytest.skip(f"{request.param} is not installed")
    return request.param


def assert_is_levees(frame):
    assert frame[["河川名", "code"]].to_numpy().tolist() == [[RIVER, "0012"]]
    assert float(frame.vs30[0]) == 180.5
    assert shapely.get_coordinates(frame.geometry) == pytest.approx(
        shapely.get_coordinates(LINE)
    )
    assert frame.crs.to_epsg() == 4326


def write_shapefile(folder, frame=LEVEES, *, encoding="cp932", page=None, language=0):
    folder.mkdir(exist_ok=True)
    path = folder / "堤防.shp"
    frame.to_file(path, encoding=encoding)
    path.with_suffix(".cpg").unlink(missing_ok=True)
    if page:
        path.with_suffix(".cpg").write_text(page, encoding="ascii")
    table = bytearray(path.with_suffix(".dbf").read_bytes())
    table[29] = language
    path.with_suffix(".dbf").write_bytes(table)
    return path


def zip_folder(folder, path):
    with zipfile.ZipFile(path, "w") as archive:
        for file in folder.rglob("*"):
            archive.write(file, file.relative_to(folder.parent))
    return path


def geojson(*geometries, properties=None, **members):
    features = [
        {"type": "Feature", "properties": properties or {}, "geometry": geometry}
        for geometry in geometries
    ]
    return json.dumps({"type": "FeatureCollection", "features": features} | members)


@pytest.mark.parametrize(
    "suffix", ["gpkg", "shp", "geojson", "geojsonl", "fgb", "gdb", "kml", "gml"]
)
def test_formats_plain_and_zipped(tmp_path, engine, suffix):
    folder = tmp_path / "data"
    folder.mkdir()
    driver = {"gdb": "OpenFileGDB", "kml": "LIBKML"}.get(suffix)
    LEVEES.to_file(folder / f"levees.{suffix}", driver=driver)
    files = sorted(folder.rglob("*"))
    zipped = zip_folder(folder, tmp_path / "levees.zip")
    for path in (folder / f"levees.{suffix}", folder, zipped):
        assert_is_levees(read_vector(path, engine=engine))
    assert sorted(folder.rglob("*")) == files


@pytest.mark.parametrize(
    "marks",
    [
        {},
        {"language": 0x13},
        {"language": 0x57},
        {"page": "SJIS"},
        {"page": "932"},
        {"encoding": "utf-8"},
    ],
)
def test_shapefile_text_is_intact(tmp_path, engine, marks):
    assert_is_levees(read_vector(write_shapefile(tmp_path, **marks), engine=engine))


def test_misstated_encoding(tmp_path, engine):
    path = write_shapefile(tmp_path, page="UTF-8")
    with pytest.warns(GeoleveeWarning, match="does not fit"):
        assert_is_levees(read_vector(path, engine=engine))
    for wrong in ("utf-8", "runes", "hex"):
        with pytest.raises(InputError, match=f"is not '{wrong}'"):
            read_vector(path, engine=engine, encoding=wrong)


@pytest.mark.parametrize("name", ["Cañada Río", "Café"])
def test_western_shapefile(tmp_path, engine, name):
    frame = gpd.GeoDataFrame({"name": [name]}, geometry=[LINE], crs=4326)
    path = write_shapefile(tmp_path, frame, encoding="cp1252")
    with pytest.warns(GeoleveeWarning, match="cp1252"):
        assert read_vector(path, engine=engine).name[0] == name


def test_a_character_cut_by_the_field_width(tmp_path, engine):
    path = write_shapefile(tmp_path, encoding="utf-8")
    table = path.with_suffix(".dbf")
    name = "河川名".encode()
    table.write_bytes(table.read_bytes().replace(name + b"\0", name + b"\xe7"))
    assert_is_levees(read_vector(path, engine=engine))


@pytest.mark.parametrize("encoding", ["cp932", "utf-16", "utf-8-sig"])
def test_geojson_in_other_encodings(tmp_path, engine, encoding):
    path = tmp_path / "levees.geojson"
    path.write_text(LEVEES.to_json(ensure_ascii=False, drop_id=True), encoding=encoding)
    assert_is_levees(read_vector(path, engine=engine))


def test_layers_are_chosen_by_name(tmp_path, engine):
    path = tmp_path / "river.gpkg"
    LEVEES.assign(code="other").to_file(path, layer="left")
    LEVEES.to_file(path, layer="right")
    with pytest.raises(InputError, match=r"several layers.*'left', 'right'"):
        read_vector(path, engine=engine)
    with pytest.raises(InputError, match="no layer 'middle'"):
        read_vector(path, layer="middle", engine=engine)
    assert_is_levees(read_vector(path, layer="RIGHT", engine=engine))
    assert_is_levees(read_vector(f"{path}|layername=right", engine=engine))
    with pytest.raises(InputError, match="filter"):
        read_vector(f"{path}|layername=right|subset=code=1", engine=engine)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_missing_crs(tmp_path, engine, suffix):
    path = tmp_path / f"levees.{suffix}"
    LEVEES.set_crs(None, allow_override=True).to_file(path)
    with pytest.raises(InputError, match=r"no CRS.*--levees-crs"):
        read_vector(path, engine=engine, crs_option="--levees-crs")
    assert_is_levees(read_vector(path, crs="4326", engine=engine))


def test_metres_in_geojson(tmp_path, engine):
    path = tmp_path / "levees.geojson"
    line = {"type": "LineString", "coordinates": [[0, 0], [0, 999.9]]}
    path.write_text(geojson(line), encoding="ascii")
    with pytest.raises(InputError, match="metres or feet labelled as degrees"):
        read_vector(path, engine=engine)
    with pytest.warns(GeoleveeWarning, match="but is read as"):
        levees = read_vector(path, crs=6677, engine=engine)
    # The zone's scale on its meridian is 0.9999.
    assert sample_levees(levees, spacing_m=50).chainage_m[-1] == pytest.approx(1000)


@pytest.mark.parametrize("crs", [4301, 30169, 2451])
def test_datum_survives_an_esri_prj(tmp_path, engine, crs):
    levees = read_vector(write_shapefile(tmp_path, LEVEES.to_crs(crs)), engine=engine)
    samples = sample_levees(levees, spacing_m=50)
    assert (samples.lon[0], samples.lat[0]) == pytest.approx((139, 36), abs=1e-6)


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
@pytest.mark.parametrize("text", ["M (0 0 7, 0 1 9)", "ZM (0 0 5 7, 0 1 80 9)"])
def test_measured_lines(tmp_path, engine, suffix, text):
    from pyogrio.raw import write

    path = tmp_path / f"levees.{suffix}"
    wkb = shapely.to_wkb([shapely.from_wkt(f"LINESTRING {text}")], flavor="iso")
    write(path, wkb, [], [], geometry_type="Unknown", crs="EPSG:4326")
    samples = sample_levees(read_vector(path, engine=engine), spacing_m=1e4)
    assert samples.chainage_m[-1] == pytest.approx(110_574.4, abs=0.1)


def test_broken_geometries_are_repaired_or_counted(tmp_path, engine):
    path = tmp_path / "levees.geojson"
    text = geojson(
        {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [1, 0]]]},
        {"type": "MultiLineString", "coordinates": [[[5, 5]], [[0, 0], [0, 1]]]},
        {"type": "LineString", "coordinates": [[0, 0]]},
        {"type": "LineString", "coordinates": []},
        {"type": "MultiLineString", "coordinates": []},
        {"type": "Polygon", "coordinates": [[[3, 3]]]},
        None,
    )
    path.write_text(text, encoding="ascii")
    with pytest.warns(GeoleveeWarning, match="5 of 7 levee features"):
        samples = sample_levees(read_vector(path, engine=engine), spacing_m=1e4)
    assert samples.levees.length_m.round(-3).tolist() == [444e3, 111e3, *[0] * 5]


def test_awkward_fields(tmp_path, engine):
    path = tmp_path / "levees.geojson"
    fields = {"geometry": "x", "Name": "a", "name": "b", "fid": 7, "tags": ["p", "q"]}
    path.write_text(geojson(LINE.__geo_interface__, properties=fields), "ascii")
    with pytest.warns(GeoleveeWarning, match="geometry as geometry_input"):
        levees = read_vector(path, engine=engine)
    assert levees.iloc[0].tolist() == ["x", "a", "b", 7, '["p", "q"]', LINE]


def test_whole_numbers_and_dates_beside_nulls(tmp_path, engine):
    frame = gpd.GeoDataFrame(
        {
            "number": pd.array([2**60 + 1, None], "Int64"),
            "sound": pd.array([True, None], "boolean"),
            "built": pd.to_datetime(["2017-12-07 01:02:03.5", None]),
        },
        geometry=[LINE, LINE],
        crs=4326,
    )
    frame.to_file(tmp_path / "levees.gpkg")
    levees = read_vector(tmp_path / "levees.gpkg", engine=engine)
    assert levees.iloc[0, 1:3].tolist() == [True, "2017-12-07T01:02:03.500"]
    assert levees.number.dtype == "Int64"
    assert levees.iloc[1, :3].isna().all()


@pytest.mark.parametrize("suffix", [".shp", ".dbf", ".shx"])
def test_a_cut_or_missing_part_of_a_shapefile(tmp_path, engine, suffix):
    path = write_shapefile(tmp_path, pd.concat([LEVEES] * 20))
    part = path.with_suffix(suffix)
    part.write_bytes(part.read_bytes()[: part.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match="堤防"):
        read_vector(path, engine=engine)
    part.unlink()
    with pytest.raises(InputError, match=r"missing|does not exist"):
        read_vector(path, engine=engine)


def test_a_damaged_line_of_geojsonl_is_not_passed_over(tmp_path, engine):
    path = tmp_path / "levees.geojsonl"
    pd.concat([LEVEES] * 3).to_file(path)
    lines = path.read_bytes().splitlines()
    path.write_bytes(b"\n".join([lines[0], lines[1][:-9], lines[2]]))
    with pytest.raises(InputError, match="line"):
        read_vector(path, engine=engine)


def test_google_earth_kmz(tmp_path, engine):
    data = {"河川名": RIVER, "code": "0012", "vs30": 180.5}
    values = "".join(
        f'<Data name="{k}"><value>{v}</value></Data>' for k, v in data.items()
    )
    with zipfile.ZipFile(tmp_path / "levees.kmz", "w") as archive:
        archive.writestr(
            "doc.kml",
            '<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>Left'
            f"</name><Placemark><name>L1</name><ExtendedData>{values}</ExtendedData>"
            "<LineString><coordinates>139,36,0 139.01,36,0</coordinates></LineString>"
            "</Placemark></Folder></Document></kml>",
        )
    levees = read_vector(tmp_path / "levees.kmz", engine=engine)
    assert_is_levees(levees)
    assert list(levees.columns) == ["Name", *data, "geometry"]


def test_names_in_an_archive_stay_inside_it(tmp_path):
    path = tmp_path / "levees.zip"
    with zipfile.ZipFile(path, "w") as archive:
        name = "../" * 9 + f"{tmp_path.as_posix()}/out.geojson"
        archive.writestr(name, LEVEES.to_json())
    assert_is_levees(read_vector(path))
    assert list(tmp_path.iterdir()) == [path]


def test_nothing_is_fetched(tmp_path, engine):
    requests = []

    class Recorder(BaseHTTPRequestHandler):
        def parse_request(self):
            requests.append(self.raw_requestline)
            return False

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        url = f"http://127.0.0.1:{server.server_port}/a"
        files = {
            "a.vrt": '<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>'
            f"{url}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>",
            "b.vrt": '<VRTDataset rasterXSize="1" rasterYSize="1"><VRTRasterBand>'
            f"<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename>"
            "</SimpleSource></VRTRasterBand></VRTDataset>",
            "c.geojson": geojson(crs={"type": "link", "properties": {"href": url}}),
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="ascii")
        try:
            for path in (url, f"/vsicurl/{url}", *tmp_path.iterdir()):
                with pytest.raises(InputError):
                    read_vector(path, engine=engine)
                with pytest.raises(InputError):
                    open_vs30(path)
        finally:
            server.shutdown()
    assert requests == []


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_damaged_geojson_fails_cleanly(tmp_path, engine):
    def read(path):
        sample_levees(read_vector(path, engine=engine), spacing_m=1000).segments()

    data = LEVEES.to_json().encode()
    assert_fails_cleanly(read, data, tmp_path / "levees.geojson", count=60)


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("地点;緯度;経度\n0012;36,0;139,8333333\n", None),
        ("地点,Y,X\n0012,36,139.8333333\n", None),
        ("地点,northing (km),easting (km)\n0012,0,0\n", 6677),
        ("地点,northing (km),easting (km)\n0012,3984.577,394.848\n", 32654),
    ],
)
def test_site_tables(tmp_path, text, crs):
    path = tmp_path / "sites.csv"
    path.write_text(text, encoding="cp932")
    sites = read_points(path, crs=crs)
    assert sites["地点"].tolist() == ["0012"]
    assert [c[0] for c in lon_lat(sites)] == pytest.approx([139.83333, 36], abs=1e-4)


def test_sites_in_a_workbook_or_a_layer(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Longitude", "Latitude"])
    book.active.append([139.5, 36.25])
    book.save(tmp_path / "sites.xlsx")
    sites = read_points(tmp_path / "sites.xlsx")
    sites.to_file(tmp_path / "sites.gpkg")
    assert read_points(tmp_path / "sites.gpkg").geometry[0].coords[0] == (139.5, 36.25)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        ("lon,lat\n139,36\n36,139\n", None, "row 3.*swapped"),
        ("lon,lat,name\n139,36,a\n139,,b\n", None, "row 3 has no position"),
        ("X,Y\n100,200\n", 6677, "easting and northing"),
        ("lon,lat\n", None, "no rows"),
        (LEVEES.to_json(), None, "is a LineString"),
    ],
)
def test_refused_sites(tmp_path, text, crs, message):
    path = tmp_path / "sites.txt"
    path.write_text(text, encoding="ascii")
    with pytest.raises(InputError, match=message):
        read_points(path, crs=crs)


@pytest.mark.parametrize(
    ("file", "crs", "count", "field", "second", "length_km"),
    [
        ("delta_county/contracosta_levs.shp", None, 67, "id", "1906001428", 434.09),
        (
            "delta_dwr/delta_levees_excerpt.geojsonl",
            None,
            4,
            "reach",
            "Beaver Slough",
            10.25,
        ),
        ("nld/CA_valley_levees.geojson", None, 147, "COUNTIES", "Kern#2", 641.32),
        (
            "w05_yamaguchi/W05-08_35-g_Stream.shp",
            4612,
            1300,
            "W05_004",
            "蕪根川",
            1518.95,
        ),
        (
            "wdbii_shinano_tokachi_kushiro.geojson",
            None,
            9,
            "basemap_row",
            "9870",
            515.37,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")
def test_real_levees(real_data, engine, file, crs, count, field, second, length_km):
    path = real_data / "levees" / file
    levees = read_vector(path, crs=crs, engine=engine)
    pd.testing.assert_frame_equal(levees, read_vector(path, crs=crs, engine="pyogrio"))
    table = sample_levees(levees, spacing_m=500, levee_id=field).levees
    assert (len(table), table.levee_id[1]) == (count, second)
    lines = [g.boundary if g.area else g for g in levees.to_crs(4326).geometry]
    expected_m = [Geod(ellps="WGS84").geometry_length(line) for line in lines]
    assert table.length_m.tolist() == pytest.approx(expected_m, abs=0.001)
    assert table.length_m.sum() / 1000 == pytest.approx(length_km, abs=0.01)


@pytest.mark.filterwarnings("ignore::geolevee.GeoleveeWarning")
def test_real_river_pieces_merge(real_data):
    rivers = read_vector(real_data / "levees/w05_yamaguchi", crs=4612)
    samples = sample_levees(rivers, spacing_m=500, levee_id="W05_002", merge=True)
    length_m = samples.levees.set_index("levee_id").length_m
    assert length_m.sum() / 1000 == pytest.approx(1518.95, abs=0.01)
    saba = rivers[rivers.W05_002 == "8707070001"]
    joined = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(saba.geometry))
    )
    longest_m = max(map(Geod(ellps="WGS84").geometry_length, joined))
    assert len(saba) > 10
    assert length_m["8707070001"] == pytest.approx(longest_m, abs=0.01)


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp"])
def test_long_integers_beside_a_null_keep_their_digits(tmp_path, engine, name):
    codes = pd.array([2**53 + 3, None, 2**53 + 1], dtype="Int64")
    frame = gpd.GeoDataFrame({"番号": codes}, geometry=[LINE] * 3, crs=4326)
    frame.to_file(tmp_path / name)
    read = read_vector(tmp_path / name, engine=engine)["番号"]
    assert read.fillna(0).tolist() == [2**53 + 3, 0, 2**53 + 1]


def test_the_header_of_a_site_table_may_name_the_datum(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("経度(世界測地系),緯度(世界測地系)\n139.5,36.5\n", encoding="utf-8")
    assert read_points(path).geometry[0] == shapely.Point(139.5, 36.5)
    path.write_text("lon (NAD27),lat (NAD27)\n-122.5,38.5\n", encoding="utf-8")
    with pytest.warns(GeoleveeWarning, match="shifted to WGS84 from NAD27"):
        assert read_points(path).geometry[0].x == pytest.approx(-122.5011, abs=1e-4)
    assert read_points(path, crs="EPSG:4267").crs.to_epsg() == 4267
