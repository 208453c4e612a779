import zipfile

import geopandas as gpd
import lxml.etree
import lxml.html
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from geolevee.io.output.inspection import write_inspection_list
from geolevee.io.output.readable import Column

NAMES = ["</script><b>", "=cmd|' /C calc'!A0", "利根川\x07 _x0041_ $[name] ]]>"]
SHOWN = [f"{name} ({n})".replace("\x07", "\ufffd") for n, name in enumerate(NAMES, 1)]


def stretches():
    lat = np.array([36.0, 36.1, 36.2])
    columns = {
        "rank": pd.array([1, 2, None], "Int64"),
        "levee_id": ["1", "2", "3"],
        "levee_name": NAMES,
        "from_m": 1000.0,
        "to_m": 1901.4,
        "p": [0.8, 2e-5, np.nan],
        **{"from_lon": 140.0, "from_lat": lat, "to_lon": 140.01, "to_lat": lat},
    }
    lines = [shapely.LineString([(140, y), (140.01, y)]) for y in lat]
    return gpd.GeoDataFrame(columns, geometry=lines, crs=4326).to_crs(6677)


def write(table, folder):
    columns = [Column("p", "Probability", 3)]
    write_inspection_list(
        table, folder, title="=A&B", columns=columns, breaks=[0.5], notes=["<i>"]
    )
    return folder


def test_workbook_keeps_text_and_numbers_and_prints(tmp_path):
    book = openpyxl.load_workbook(write(stretches(), tmp_path) / "inspection.xlsx")
    sheet = book.active
    cells = {column[0].value: column[1:] for column in sheet.columns}
    names = [openpyxl.utils.escape.unescape(cell.value) for cell in cells["Levee"]]
    assert names[:2] == SHOWN[:2]
    assert cells["Levee"][2].value.replace("_x005F", "") == SHOWN[2]
    assert not any(c.data_type == "f" for one in book for row in one for c in row)
    assert [cell.value for cell in cells["Rank"]] == [1, 2, None]
    assert [cell.value for cell in cells["Probability"]] == [0.8, 2e-5, None]
    assert cells["End (latitude, longitude)"][1].value == "36.10000, 140.01000"
    assert cells["Map"][1].hyperlink.target.endswith("=36.100000,140.000000")
    assert sheet.print_title_rows == "$1:$1"
    assert sheet.page_setup.orientation == "landscape"
    assert [cell.value for cell in book["Notes"]["A"]] == ["=A&B", "<i>"]


def test_kmz_has_the_lines_in_degrees_and_names_as_text(tmp_path):
    with zipfile.ZipFile(write(stretches(), tmp_path) / "inspection.kmz") as archive:
        text = archive.read("doc.kml")
    marks = lxml.etree.fromstring(text).find(".//{*}Folder").findall("{*}Placemark")
    for mark, name, p in zip(marks, SHOWN, ["0.800", "< 0.001", "–"], strict=True):
        assert name in mark.findtext("{*}name")
        balloon = lxml.html.fromstring(mark.findtext("{*}description"))
        facts = {row[0].text: row[1].text for row in balloon}
        assert (facts["Levee"], facts["Probability"]) == (name, p)
        assert {node.tag for node in balloon.iter()} == {"table", "tr", "th", "td"}
    assert marks[2].findtext("{*}name").startswith("Not known to be safe")
    (tmp_path / "doc.kml").write_bytes(text)
    read = gpd.read_file(tmp_path / "doc.kml", layer="Stretches")
    assert read.bounds.to_numpy() == pytest.approx(
        stretches().to_crs(4326).bounds.to_numpy(), abs=1e-6
    )


def test_an_empty_list_keeps_its_headings(tmp_path):
    listed = pd.read_excel(write(stretches()[:0], tmp_path) / "inspection.xlsx")
    assert listed.empty
    assert "Chainage from (m)" in listed
