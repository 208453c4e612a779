"""The files are synthetic, laid out as J-SHIS describes its own."""

import pickle
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from mutation import assert_fails_cleanly

from geolevee import GeoleveeWarning, InputError, inspect_table
from geolevee.io.tables.readings import accounts, collect_readings
from geolevee.io.vs30 import jshis
from geolevee.io.vs30.reader import open_vs30

V3 = """\
# VER. = 1.0
# DATE = 2014-03-31
#
# CODE, JCODE, AVS, ARV
5238337032, 11, 297.6, 1.29
5238337031, 23, 190.0, 1.89
5238337034,  0,   0.0, 0.0
5033247212, 15, 207.5, 1.75
"""
V4 = "".join(
    line
    + (", AVS_EB, AVS_REF" if "CODE" in line else "" if "#" in line else ",-,0")
    + "\n"
    for line in V3.splitlines()
)
# In the land, river and sea cells, in the other first mesh, and in no row.
LON = [138.380, 138.377, 138.380, 133.530, 138.5]
LAT = [34.980, 34.980, 34.982, 33.559, 34.9]
EXPECTED = [297.6, 297.6, 297.6, 207.5, np.nan]


def write(path, text, encoding="ascii"):
    path.write_bytes(text.encode(encoding))
    return path


def assert_reads(path):
    np.testing.assert_array_equal(open_vs30(path).at(LON, LAT).vs30, EXPECTED)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (V3, "ascii"),
        (V4, "ascii"),
        (V4.replace("\n", "\r\n"), "utf-8-sig"),
        (V4.rstrip(), "utf-16"),
        ("# 表層地盤\n" + V4 + "\n# 終わり\n", "cp932"),
        (V3.replace(",", ";").replace(".", ","), "ascii"),
        (V3[V3.index("CODE") :].lower(), "ascii"),
    ],
)
def test_versions_and_resaved_copies(tmp_path, text, encoding):
    assert_reads(write(tmp_path / "map.csv", text, encoding))


def test_columns_in_another_order(tmp_path):
    rows = [",".join(line.split(",")[::-1]) for line in V3.splitlines()[3:]]
    assert_reads(write(tmp_path / "map.csv", "\n".join(rows)))


def test_water_takes_the_nearest_land(tmp_path):
    lookup = pickle.loads(pickle.dumps(open_vs30(write(tmp_path / "z.csv", V4))))
    names = lookup.at(LON, LAT).source_names().tolist()
    assert names == ["z.csv", *["z.csv (nearest land)"] * 2, "z.csv", None]
    assert np.isnan(lookup.at(LON, LAT, snap_water=False).vs30[1:3]).all()
    # The river point is 103 m from the land cell, and the sea point 83 m.
    near = open_vs30([tmp_path / "z.csv", 150], water_distance_m=95).at(LON, LAT)
    assert near.vs30.tolist() == [297.6, 150, 297.6, 207.5, 150]


def test_folder_of_zipped_and_plain_first_meshes(tmp_path):
    stem, lines = "Z-V4-JAPAN-AMP-VS400_M250", V4.splitlines(keepends=True)
    write(tmp_path / f"{stem}-5238.csv", "".join(lines[:-1]))
    with zipfile.ZipFile(tmp_path / f"{stem}-5033.zip", "w") as archive:
        archive.writestr(f"{stem}/{stem}-5033.csv", "".join(lines[:4] + lines[-1:]))
    write(tmp_path / "readme.txt", "About these files")
    assert_reads(tmp_path)
    write(tmp_path / "other.csv", "a,b\n1,2\n")
    with pytest.warns(GeoleveeWarning, match="other.csv"):
        assert_reads(tmp_path)


def test_only_first_meshes_near_the_bounds_are_kept(tmp_path):
    path = write(tmp_path / "z.csv", V4)
    cells = jshis.read_jshis(path, bounds=(139.01, 34.7, 139.5, 35.0))
    assert list(cells.packed) == [(52, 38)]


def test_blocks_end_at_whole_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(jshis, "_BLOCK_BYTES", 30)
    assert_reads(write(tmp_path / "z.csv", V4))
    with pytest.raises(InputError, match=r"row 8: .*'2o7\.5'"):
        open_vs30(write(tmp_path / "z.csv", V4.replace("207.5", "2o7.5")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (V3.replace("5238337031", "52383370"), "row 6: '52383370'"),
        (V3.replace("5238337031", "5.23834E+09"), "row 6: '5.23834E"),
        (V3.replace("297.6", "297,6"), "row 5 has 5 cells"),
        (V3 + "5238337032, 11, 250.0, 1.49\n", "5238337032 has two different"),
        (V3[: V3.index("52")], "no rows"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        open_vs30(write(tmp_path / "z.csv", text))


def test_a_cut_row_is_reported(tmp_path):
    with pytest.warns(GeoleveeWarning, match="fewer cells than the header .row 8"):
        open_vs30(write(tmp_path / "z.csv", V3[:-11]))


def test_damage_fails_cleanly(tmp_path):
    def read(path):
        if cells := jshis.read_jshis(path):
            cells.tile(52, 38)

    assert_fails_cleanly(read, V4.encode(), tmp_path / "z.csv")


CASE = Path(__file__).parents[1] / "cases" / "tables" / "jshis-polygons"


def at_site(source):
    return open_vs30(source).at([138.501, 138.51], [36.001, 36.001]).vs30


@pytest.mark.parametrize("name", ["mesh.shp", "code_avs.csv"])
def test_polygons_and_a_table_of_two_columns(name):
    np.testing.assert_array_equal(at_site(CASE / name), [151.2, np.nan])


def test_polygons_zipped_projected_or_with_no_code(tmp_path):
    with zipfile.ZipFile(tmp_path / "mesh.zip", "w") as archive:
        for part in CASE.glob("mesh.*"):
            archive.write(part, part.name)
    cells = gpd.read_file(CASE / "mesh.shp")[["AVS", "geometry"]]
    cells.to_crs(3857).to_file(tmp_path / "mesh.gpkg", layer="cells")
    for source in ("mesh.zip", "mesh.gpkg", "mesh.gpkg|layername=cells"):
        np.testing.assert_array_equal(at_site(tmp_path / source), [151.2, np.nan])
    cells.set_geometry(cells.translate(0.001)).to_file(tmp_path / "other.gpkg")
    with pytest.raises(InputError, match="not cells of Japan's 250 m mesh"):
        at_site(tmp_path / "other.gpkg")


@pytest.mark.parametrize("header", ["メッシュコード,AVS30(m/s)", "MeshCode,Vs30"])
def test_other_headers(tmp_path, header):
    path = write(tmp_path / "map.csv", f"{header}\n5438040011,151.2\n", "cp932")
    np.testing.assert_array_equal(at_site(path), [151.2, np.nan])


def test_the_published_table_is_accounted_for(tmp_path):
    with collect_readings() as readings:
        assert_reads(write(tmp_path / "map.csv", V3))
    (table,) = accounts(readings)
    assert table["rows"] == 4
    assert [one["role"] for one in table["columns"]] == ["code", "landform", "vs30", ""]


def test_points_with_a_code_are_not_mesh_cells(tmp_path):
    path = write(tmp_path / "points.csv", "code,vs30,lon,lat\nA1,200,138.501,36.001\n")
    assert jshis.read_jshis(path) is None


def test_inspect_knows_each_form(tmp_path):
    for path in (
        CASE / "mesh.shp",
        CASE / "code_avs.csv",
        write(tmp_path / "m.csv", V3),
    ):
        seen = inspect_table(path)
        assert seen.kind == "vs30"
        assert {"code", "vs30"} <= {one["role"] for one in seen.tables[0]["columns"]}
