"""Excel workbooks as rows of text."""

import io
import re
import warnings
import zipfile
from typing import Any

from geolevee.errors import InputError
from geolevee.io.archives import FREE_BYTES, MAX_EXPANSION
from geolevee.io.tables.delimited import Row, check_size
from geolevee.io.tables.numbers import StoredNumber
from geolevee.io.text import MAX_FILE_BYTES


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
            sheets = {sheet.title: _rows(sheet, name) for sheet in visible}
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


def _rows(sheet: Any, name: str) -> list[Row]:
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
