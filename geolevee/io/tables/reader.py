"""The reader of every table that a user supplies.

    table = read_table("layers.csv", expected=["depth", "深度"])
    depth_m = table.require("depth", "深度").numbers(units.LENGTH_M)
    names = table.find("name")          # a Column, with .texts, or None
    table.where(3)                      # 'layers.csv, row 5', for messages

`Table` and `Column` are in `columns`. A user's table then goes to `roles.account`.
"""

import os
import re
import statistics
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import islice, zip_longest
from pathlib import Path

from geolevee.errors import InputError, name_some, warn
from geolevee.io.archives import Member, iter_files
from geolevee.io.tables.columns import Column, Table, name_key, split_header
from geolevee.io.tables.headers import header_keys
from geolevee.io.tables.numbers import parse_number
from geolevee.io.tables.pairs import with_split_positions
from geolevee.io.tables.rows import Row, check_size, read_sheets, split_rows
from geolevee.io.tables.units import KNOWN_UNITS, unit_key
from geolevee.io.tables.uses import END, START_WORDS
from geolevee.io.text import decode

__all__ = ["Column", "Table", "parse_table", "read_table"]

_MAX_TITLE_ROWS = 50
_SUMMARIES = {
    *("total", "totals", "sum", "mean", "average", "median", "min", "max"),
    *("minimum", "maximum", "合計", "計", "平均", "平均値", "最大", "最小"),
    *("最大値", "最小値"),
}
_SIXTIETHS = ("分", "min", "minutes", "'", "′", '"', "′′")
_ENDS = {*START_WORDS, *END.words, "top", "bottom", "base", "上端", "下端"}
_DIRECTIONS = {"ns", "ew", "ud", "南北", "東西", "上下", "合成", "3成分合成"}
_GUARDED_FORMULA = re.compile(r"'+\s*[-=+@]")

_HeaderTest = Callable[[list[str]], bool]


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    expected: Iterable[str] = (),
) -> Table:
    """Read delimited text or an .xlsx workbook, which may be zipped or gzipped.

    The encoding and separator are found from the content. Titles, comments and empty
    rows are passed over, and a row of units joins the header above it. `expected`
    lists aliases of any column that the table must have; it makes the choice of header
    row, separator and sheet certain. A path ending `|layername=NAME` names a sheet.
    """
    file, _, sheet = os.fspath(path).partition("|layername=")
    if Path(file).is_dir():
        raise InputError(f"{file} is a folder; give the table's file.")
    members: list[Member] = list(islice(iter_files(file), 2))
    contents = [member.read() for member in members]
    if len(members) != 1:
        raise InputError(f"{file} must hold just one table; unpack it and give that.")
    return parse_table(
        contents[0],
        name=members[0].name,
        encoding=encoding,
        expected=expected,
        sheet=sheet or None,
    )


def parse_table(
    data: bytes,
    *,
    name: str,
    encoding: str | None = None,
    expected: Iterable[str] = (),
    sheet: str | None = None,
) -> Table:
    """As `read_table`, for content already in hand, such as an archive's member."""
    is_header = partial(_names_any, {name_key(alias) for alias in expected})
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old or password-protected Excel file; save it as .xlsx."
        )
    if data.startswith(b"PK\x03\x04"):
        sheets = read_sheets(data, name=name)
        rows, separator = _choose_sheet(sheets, sheet, name, is_header), ""
    else:
        text = decode(data, name=name, encoding=encoding)
        rows, separator = split_rows(text, name=name, is_header=is_header)
    if not rows:
        raise InputError(f"{name} is empty; a table needs at least its header row.")
    start = _header_position(rows, is_header)
    header, *body = rows[start:]
    title = " ".join(cell for row in rows[:start] for cell in row.cells if cell)
    table = replace(_assemble(name, header.cells, body, separator), title=title)
    return with_split_positions(table)


def _names_any(keys: set[str], cells: list[str]) -> bool:
    return bool(keys) and any(
        keys & header_keys(cell) for cell in cells if cell[:1] not in "0123456789-"
    )


def _choose_sheet(
    sheets: dict[str, list[Row]], wanted: str | None, name: str, is_header: _HeaderTest
) -> list[Row]:
    fitting = [
        title
        for title, rows in sheets.items()
        if any(is_header(row.cells) for row in rows[:_MAX_TITLE_ROWS])
    ]
    titles = fitting or list(sheets)
    if wanted in sheets:
        return sheets[wanted]
    if wanted is None and len(titles) <= 1:
        return sheets[titles[0]] if titles else []
    raise InputError(
        f"{name} has the sheets {name_some(map(repr, sheets), most=12)}; choose one, "
        f'as in "{name}|layername={titles[0] if titles else "NAME"}".'
    )


def _header_position(rows: list[Row], is_header: _HeaderTest) -> int:
    """The fullest row with an expected name, else the first as full as the data."""
    filled = [sum(map(bool, row.cells)) for row in rows[: 2 * _MAX_TITLE_ROWS]]
    top = range(min(len(rows), _MAX_TITLE_ROWS))
    if named := [index for index in top if is_header(rows[index].cells)]:
        # A title block may name the epicentre's longitude; it is shorter than a header.
        return max(named, key=lambda index: _word_count(rows[index].cells))
    for index in top:
        usual = statistics.median_low(filled[index + 1 :] or [0])
        # One header may be blank, as over a pandas index.
        enough = filled[index] >= usual - (rows[index].cells[0] == "")
        if enough and not rows[index].cells[0].startswith("# "):
            return index
    return 0


def _word_count(cells: list[str]) -> int:
    return sum(bool(cell) and parse_number(cell) is None for cell in cells)


def _assemble(name: str, headers: list[str], body: list[Row], separator: str) -> Table:
    body = [row for row in body if not _is_comment(row, len(headers))]
    if body and _is_row_of_parts(body[0].cells):
        headers = _with_parts(headers, body.pop(0).cells)
    if body and _is_unit_row(body[0].cells):
        units = body.pop(0).cells + [""] * len(headers)
        headers = [_with_unit(*pair) for pair in zip(headers, units, strict=False)]
    body = _without_summaries(name, headers, body)
    if not separator:  # a sheet's cells cannot slip sideways, so any width will do
        widest = max((len(row.cells) for row in body), default=0)
        headers = headers + [""] * (widest - len(headers))
    check_size(len(headers) * len(body), name)
    if separator:
        _check_widths(name, headers, body, separator)
    columns = [
        (" ".join(_unguard(header).split()), _column(body, position))
        for position, header in enumerate(headers)
    ]
    kept = [(header, texts) for header, texts in columns if header or any(texts)]
    numbers = [row.number for row in body]
    return Table(name, [h for h, _ in kept], [t for _, t in kept], numbers, separator)


def _without_summaries(name: str, headers: list[str], body: list[Row]) -> list[Row]:
    """A row of averages under the data would pass for one more station or layer."""
    end = len(body)
    while end > 1 and name_key(next(filter(None, body[end - 1].cells))) in _SUMMARIES:
        end -= 1
    skipped = [r.number for i, r in enumerate(body) if i >= end or r.cells == headers]
    if skipped:
        warn(
            f"{name}: skipped row {name_some(skipped)}, as a repeated header or a "
            "closing total or average."
        )
    return [row for row in body[:end] if row.cells != headers]


def _column(body: list[Row], position: int) -> list[str]:
    return [
        _unguard(cells[position]) if position < len(cells) else "" for _, cells in body
    ]


def _is_comment(row: Row, width: int) -> bool:
    """`#1` may be a station's name, so a comment must also fail to fill the row."""
    unfilled = len(row.cells) != width or not any(row.cells[1:])
    return row.cells[0].startswith(("#", "```")) and unfilled and width > 1


def _is_row_of_parts(cells: list[str]) -> bool:
    """`自` and `至`, or `NS` and `EW`, under a header that spans both."""
    words = [split_header(cell).name for cell in cells if cell]
    return len(set(words)) > 1 and set(words) <= _ENDS | _DIRECTIONS


def _with_parts(headers: list[str], cells: list[str]) -> list[str]:
    joined, above = [], ""
    for header, cell in zip_longest(headers, cells, fillvalue=""):
        above = header or above
        name, unit = split_header(cell)
        joined.append(_with_unit(f"{name} {above}", unit) if cell else header)
    return joined


def _is_unit_row(cells: list[str]) -> bool:
    """Mostly units, or only dashes, and no number."""
    units = [unit_key(bare[:40]) for cell in cells if (bare := cell.strip("()[]（）-"))]
    known = sum(unit in KNOWN_UNITS or unit in _SIXTIETHS for unit in units)
    is_text = all(parse_number(cell) is None for cell in cells)
    return is_text and (not units or 2 * known > len(units))


def _with_unit(header: str, cell: str) -> str:
    unit = cell.strip("()[]（）-")
    repeated = split_header(header).unit == unit_key(unit)
    return f"{header} ({unit})" if unit and not repeated else header


def _check_widths(
    name: str, headers: list[str], body: list[Row], separator: str
) -> None:
    """A row of another length may have its values under the wrong headers."""
    width = max(position for position, header in enumerate(headers) if header) + 1
    for number, cells in body:
        if any(cells[len(headers) :]) or (separator == " " and len(cells) < width):
            raise InputError(
                f"{name}, row {number} has {len(cells)} cells under {len(headers)} "
                f"headers: {separator.join(cells)[:80]!r}. Give each row one cell a "
                f"column, and put quotes around any cell that holds {separator!r}."
            )
    if short := [number for number, cells in body if len(cells) < width]:
        warn(
            f"{name}: {len(short):,} rows have fewer cells than the header (row "
            f"{name_some(short)}); their last columns were taken as blank."
        )


def _unguard(cell: str) -> str:
    """Undo the apostrophe that keeps a spreadsheet from running text as a formula."""
    return cell[1:] if cell[:1] == "'" and _GUARDED_FORMULA.match(cell) else cell
