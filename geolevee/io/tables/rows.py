"""Rows of cells, from text with whichever separator, or from an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from geolevee.errors import InputError
from geolevee.io.archives import FREE_BYTES, MAX_EXPANSION
from geolevee.io.tables.numbers import StoredNumber, parse_number
from geolevee.io.text import MAX_FILE_BYTES

MAX_CELLS = 20_000_000

_SEPARATORS = "\t;|,"
_SAMPLE_ROWS = 60


class Row(NamedTuple):
    """A row's line number in its file, from 1, and its trimmed cells."""

    number: int
    cells: list[str]


def split_rows(
    text: str, *, name: str, is_header: Callable[[list[str]], bool]
) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator: a tab, `;`, `|`, `,` or space."""
    if stated := re.match(r'"?sep=([\t;|,])"?[\t;,]*(?=\n)', text, re.I):
        text, separator = text[stated.end() :], stated[1]
    else:
        separator = _choose_separator(text, is_header)
    rows, cell_count = [], 0
    try:
        for row in _rows(text, separator, strict=True):
            rows.append(row)
            cell_count += len(row.cells)
            check_size(cell_count, name)
    except csv.Error as error:
        raise InputError(
            f"{name}, after row {rows[-1].number if rows else 0}: a quotation mark is "
            f'misplaced or never closed ({error}). Write " as "" inside quotes.'
        ) from error
    return rows, separator


def check_size(cell_count: int, name: str) -> None:
    """Refuse a table that has grown past the limit."""
    if cell_count > MAX_CELLS:
        raise InputError(
            f"{name} has at least {cell_count:,} cells; the limit is {MAX_CELLS:,}. "
            "Keep only the rows and columns that are needed."
        )


def _choose_separator(text: str, is_header: Callable[[list[str]], bool]) -> str:
    """The one that reveals the header; then the most numbers; then the most rows."""
    start = text[: 2**16]

    def score(separator: str) -> tuple[bool, int, int]:
        try:
            rows = list(islice(_rows(start, separator, strict=False), _SAMPLE_ROWS))
        except csv.Error:
            return False, 0, 0
        split = [row.cells for row in rows if len(row.cells) > 1]
        numbers = sum(parse_number(c) is not None for row in split for c in row[:40])
        return any(map(is_header, split)), numbers, len(split)

    scores = {mark: score(mark) for mark in _SEPARATORS if mark in start}
    best = max(scores, key=scores.__getitem__, default=",")
    has_header, numbers, _ = scores.get(best, (False, 0, 0))
    # Spaces also occur inside cells, so they separate only when nothing else does.
    if has_header:
        return best
    spaced_header, spaced_numbers, _ = score(" ")
    return " " if not numbers and (spaced_header or spaced_numbers) else best


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    if separator == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    elif '" ' in text:
        # Padding after a closing quote is harmless, but strict parsing rejects it.
        text = re.sub(f'" +(?=[{separator}\n]|\\Z)', '"', text)
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
    )
    number = 1
    for raw in reader:
        cells = [cell.strip().strip("\u200b\ufeff") for cell in raw]
        if any(cells):
            yield Row(number, cells)
        number = reader.line_num + 1


# Excel workbooks as rows of text.


def read_sheets(data: bytes, *, name: str) -> dict[str, list[Row]]:
    """The filled rows of each visible sheet that has any. Formulas give their value."""
    import openpyxl

    try:
        _check_expansion(data, name)
        with warnings.catch_warnings():
            # These are about styles and extensions that would be lost on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            visible = [s for s in book.worksheets if s.sheet_state == "visible"]
            sheets = {sheet.title: _sheet_rows(sheet, name) for sheet in visible}
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error class for a damaged file
        raise InputError(
            f"{name} is not a readable .xlsx workbook ({error}). Save it again as "
            ".xlsx or CSV."
        ) from error
    return {title: rows for title, rows in sheets.items() if rows}


def _check_expansion(data: bytes, name: str) -> None:
    size = sum(info.file_size for info in zipfile.ZipFile(io.BytesIO(data)).infolist())
    limit = min(MAX_FILE_BYTES, max(FREE_BYTES, MAX_EXPANSION * len(data)))
    if size > limit:
        raise InputError(
            f"{name} expands to {size // 2**20:,} MB; the limit is "
            f"{limit // 2**20:,} MB. Save the sheet as CSV."
        )


def _sheet_rows(sheet: Any, name: str) -> list[Row]:
    # Some programs record too small an extent, which would cut the table short.
    sheet.reset_dimensions()
    rows, cell_count = [], 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        cell_count += len(cells) or 10  # empty rows take time too
        check_size(cell_count, name)
        texts = [_text(cell) for cell in cells]
        if any(texts):
            rows.append(Row(number, texts))
    return rows


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if type(cell.value) not in (int, float):
        return str(cell.value).strip()
    text = repr(cell.value).removesuffix(".0")
    # A code shown as 0012 is stored as 12 with the format 0000.
    if re.fullmatch("0+", cell.number_format or ""):
        text = text.zfill(len(cell.number_format)) if text.isdigit() else text
    return StoredNumber(text)
