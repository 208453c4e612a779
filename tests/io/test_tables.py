"""The table reader and the CSV writer."""

import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mutation import assert_fails_cleanly

from geolevee.errors import GeoleveeWarning, InputError
from geolevee.io.output.csv_table import write_csv
from geolevee.io.tables import rows as table_rows
from geolevee.io.tables import units
from geolevee.io.tables.columns import split_header
from geolevee.io.tables.numbers import parse_number
from geolevee.io.tables.reader import parse_table, read_table

pytestmark = pytest.mark.filterwarnings("error::geolevee.errors.GeoleveeWarning")

CLEAN = "name,depth,vs\n0012,1.5,120\nB,10.25,1300\n"


def table_of(text, **options):
    return parse_table(text.encode(), name="t.csv", **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("expected", [[], ["depth"]])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "name;depth;vs\n0012;1,5;120\nB;10,25;1300\n",
        "name\tdepth\tvs\n0012\t1,5\t120\nB\t10,25\t1 300",
        "```\n|name|depth|vs|\n|---|---|---|\n|0012|1.5|120|\n|B|10.25|1300|\n```",
        "name|depth|vs\n0012|1.5|120\nB|10.25|1300",
        "name  depth   vs\n0012    1.5  120\nB     10.25 1300",
        'name , depth , vs\n"0012" , "1,5" , 120\nB , "10,25" , "1.300,0"',
        "sep=;\nname;depth;vs\n0012;1.5;120\nB;10.25;1300",
        "Survey, 2024\n\n,,\nname,depth,vs\n0012,1.5,120\n,,\nB,10.25,1300\n\n",
        "# logged by A, B, C\nname,depth,vs\n0012,1.5,120\n# deeper\nB,10.25,1300",
        ",name,depth,vs,,\n,0012,1.5,120,,\n,B,10.25,1300,,",
        "ＮＡＭＥ,Depth （ｍ）,VS\n0012,１．５,１２０\nB,　１０．２５,1.3E+03",
        'name,"depth\n(cm)",vs_km_s\n0012,150,0.12\nB,1025,1.3',
        "name,depth,vs\n,cm,m/s\n0012,150,120\nB,1025,1300",
    ],
)
def test_ordinary_tables_read_as_the_clean_one(text, expected):
    table = table_of(text, expected=expected)
    assert table.require("name").texts == ["0012", "B"]
    assert table.require("depth").numbers(units.LENGTH_M) == pytest.approx([1.5, 10.25])
    assert table.require("vs").numbers(units.SPEED_M_S) == pytest.approx([120, 1300])


def test_an_expected_name_finds_the_header_under_a_wide_title_block():
    table = table_of("Site,Kobe,Date,1995\ndepth,30\n" + CLEAN, expected=["depth"])
    assert table.headers == ["name", "depth", "vs"]
    assert table.where(1) == "t.csv, row 5"


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("PGA [cm/s²]", "pga", "cm/s2"),
        ("PGA (cm/sec/sec)", "pga", "cm/s2"),
        ("pga_%g", "pga", "%g"),
        ("pga_pctg", "pga", "%g"),
        ("PGV_cm_sec", "pgv", "cm/s"),
        ("vs30_mps", "vs30", "m/s"),
        ("最大加速度（ガル）", "最大加速度", "gal"),
        ("SA(0.3)", "sa0.3", ""),
        ("Lat. (°N)", "lat", "deg"),
    ],
)
def test_headers_split_into_name_and_unit(header, name, unit):
    assert split_header(header) == (name, unit)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("a,b\n1.234,1", [1.234]),
        ("a;b\n1,234;0,5", [1.234]),
        ("a;b\n1.234;0.5", [1.234]),
        ("a;b\n1,234;0.5\n0,5;1", [1.234, 0.5]),
        ("a;b\n1.234.567;1\n−2;1", [1234567, -2]),
    ],
)
def test_other_cells_settle_an_ambiguous_number(text, numbers):
    assert table_of(text).require("a").numbers().tolist() == numbers


@pytest.mark.parametrize("text", ['a,b\n"1,234",0.5', "a;b\n1.234;0,5"])
def test_a_thousands_separator_is_announced(text):
    with pytest.warns(GeoleveeWarning, match="read as 1234"):
        assert table_of(text).require("a").numbers().tolist() == [1234]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a,b\n"1,234",1', "row 2: a is '1,234'"),
        ("a;b\n1.234;1", "row 2: a is '1.234'"),
        ("a;b\n0,5;1\n0.5;1\n1.234;1", "row 4"),
        ("a,b\n1,1\n1O,1", "row 3: a is '1O'"),
        ("a,b\n10²,1", "row 2"),
        ("a,b\n1e999,1", "row 2"),
        ("a,b\n1,2\n3,4\n5,5,6", "row 4 has 3 cells under 2"),
        ('a,b\n1,2\n3,"4\n5,6', "after row 2: a quotation mark"),
        ("a,A\n1,2", "2 columns for a"),
        ("a (yards),b\n1,2", "unit 'yards'"),
        ("b,c\n1,2", "no column named a; its columns are 'b', 'c'"),
        ("\n,,\n", "empty"),
    ],
)
def test_doubtful_tables_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        table_of(text, expected=["a"]).require("a").numbers(units.LENGTH_M)


def test_missing_cells_are_nan_and_short_rows_are_announced():
    with pytest.warns(GeoleveeWarning, match=r"fewer cells.*row 5"):
        table = table_of("a,b\n1,n/a\n2,\n3,欠測\n4\n5,-999")
    np.testing.assert_equal(table.require("b").numbers(), [*[np.nan] * 4, -999])


def test_a_repeated_header_is_skipped_with_a_warning():
    with pytest.warns(GeoleveeWarning, match="row 4"):
        assert len(table_of(CLEAN + CLEAN)) == 4


@pytest.mark.parametrize("label", ["Total", "Average:", "平均"])
def test_a_closing_summary_is_skipped_with_a_warning(label):
    with pytest.warns(GeoleveeWarning, match="skipped row 4"):
        assert table_of(f"{CLEAN}{label},5.9,710").cells == table_of(CLEAN).cells


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(table_rows, "MAX_CELLS", 8)
    with pytest.raises(InputError, match="9 cells; the limit is 8"):
        table_of(CLEAN)


def test_passed_through_columns_keep_codes_and_gain_types():
    frame = table_of("a,a,b,c,d\n0012,1,0.5,true,1E5\n7,2,,FALSE,2E5").to_frame()
    assert frame.drop(columns="b").to_dict("list") == {
        "a": ["0012", "7"],
        "a_2": [1, 2],
        "c": [True, False],
        "d": ["1E5", "2E5"],
    }
    np.testing.assert_equal(frame["b"].to_numpy(), [0.5, np.nan])


def test_a_workbook_keeps_stored_numbers_and_formatted_codes(tmp_path):
    rows = [["Title"], [], ["name", "depth"], [12, 1.234], ["B", "0,5"]]
    book = workbook(notes=[["about"]], data=rows)
    book["data"]["A4"].number_format = "0000"
    (tmp_path / "misnamed.csv").write_bytes(saved(book))
    table = read_table(tmp_path / "misnamed.csv", expected=["depth"])
    assert table.require("name").texts == ["0012", "B"]
    assert table.require("depth").numbers().tolist() == [1.234, 0.5]
    assert list(table.row_numbers) == [4, 5]


def test_one_of_several_sheets_must_be_named(tmp_path):
    path = tmp_path / "a.xlsx"
    path.write_bytes(saved(workbook(one=[["a"], [1]], two=[["a"], [2]])))
    with pytest.raises(InputError, match="'one', 'two'"):
        read_table(path, expected=["a"])
    assert read_table(f"{path}|layername=two").require("a").texts == ["2"]


def test_a_gzipped_table_reads(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    assert read_table(tmp_path / "a.csv.gz").cells == table_of(CLEAN).cells


@given(st.floats(-1e12, 1e12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_read_in_any_convention(number, marks):
    text = f"{number:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text) == float(f"{number:.2f}")


@given(
    st.lists(
        st.tuples(
            st.text('aB,;"|=0 川', min_size=1).map("x{}川崎".format), st.floats(0, 1)
        ),
        max_size=5,
    ),
    st.sampled_from([",", ";", "\t"]),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp932"]),
)
def test_what_pandas_writes_reads_back(rows, separator, decimal, codec):
    frame = pd.DataFrame(rows, columns=["name", "value"])
    text = frame.to_csv(
        sep=separator, decimal=decimal, index=False, float_format="%.17g"
    )
    table = parse_table(text.encode(codec), name="t", expected=["value"])
    assert table.require("name").texts == frame["name"].tolist()
    assert table.require("value").numbers().tolist() == frame["value"].tolist()


def test_written_text_is_inert_and_reads_back(tmp_path):
    names = ["=1+1", "@a", "-x", "+x", "'=b", 'a"b,c', "髙瀬川", "-5"]
    frame = pd.DataFrame({"=name": names, "value": [-1.5] * 7 + [np.nan]})
    write_csv(frame, tmp_path / "a.csv")
    data = (tmp_path / "a.csv").read_bytes()
    assert data.startswith(b"\xef\xbb\xbf'=name,value\r\n'=1+1,-1.5\r\n'@a,")
    assert data.endswith(b"\r\n-5,\r\n")
    assert frame["=name"].tolist() == names
    pd.testing.assert_frame_equal(
        read_table(tmp_path / "a.csv").to_frame(), frame, check_dtype=False
    )


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_mutated_tables_fail_cleanly(tmp_path, form):
    rows = [line.split(",") for line in CLEAN.split()]
    data = CLEAN.encode() if form == "csv" else saved(workbook(data=rows))
    assert_fails_cleanly(lambda p: read_table(p).to_frame(), data, tmp_path / "a")
