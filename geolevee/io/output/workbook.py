"""A table as an Excel workbook that is ready to print, with its text inert."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from geolevee.io.output.readable import Column, for_xml
from geolevee.io.text import display_width
from geolevee.language import tr

# Excel calls a sheet with more of them damaged. Later addresses are plain text.
_MOST_LINKS = 65_000
# Excel reads `_x0041_` as `A`, unless its first underscore is written in that way too.
_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(
    path: Path,
    table: pd.DataFrame,
    columns: Sequence[Column],
    *,
    title: str,
    notes: Sequence[str],
) -> None:
    """The table, with its headings in the first row; then a sheet of the notes."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.properties.creator = "geolevee"
    sheet, about = book.active, book.create_sheet(tr("Notes"))
    sheet.title = tr("Inspection list")
    _add_styles(book)
    for number, column in enumerate(columns, 1):
        _write_column(sheet, number, column, table[column.field].tolist())
    sheet.row_dimensions[1].height = 48
    sheet.freeze_panes, sheet.print_title_rows = "C2", "1:1"
    sheet.auto_filter.ref = sheet.dimensions
    for row, note in enumerate([title, *notes], 1):
        _write_text(about.cell(row, 1), note)
        about.cell(row, 1).alignment = Alignment(wrap_text=True, vertical="top")
    about["A1"].font = Font(bold=True, size=13)
    about.column_dimensions["A"].width = 120
    for each in (sheet, about):
        _set_up_printing(each, title)
    book.save(path)


def _add_styles(book: Any) -> None:
    from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side

    border = Border(*[Side("thin", color="B0B7C0")] * 4)
    wrapped = Alignment(wrap_text=True, vertical="top")
    fonts: dict[str, dict[str, Any]] = {"entry": {}, "top": {"b": True}}
    fonts["map"] = {"u": "single", "color": "0563C1"}
    for name, options in fonts.items():
        font = Font(name="Calibri", size=11, **options)
        style = NamedStyle(name, font=font, border=border, alignment=wrapped)
        if name == "top":
            style.fill = PatternFill("solid", fgColor="E3E8EE")
        book.add_named_style(style)


def _write_column(sheet: Any, number: int, column: Column, values: list[Any]) -> None:
    top = sheet.cell(1, number)
    top.style = "top"
    _write_text(top, column.heading)
    for row, value in enumerate(values, 2):
        cell = sheet.cell(row, number)
        cell.style = "map" if column.link else "entry"
        if pd.isna(value):
            continue
        if column.link and row < _MOST_LINKS:
            cell.value, cell.hyperlink = tr("Open"), value
        elif column.decimals is None:
            _write_text(cell, str(value))
        else:
            usual = ("#,##0." + "0" * column.decimals).rstrip(".")
            cell.value = value
            cell.number_format = "0.0E+00" if column.vanishes(value) else usual
    texts = [] if column.link else [column.text(value) for value in values[:500]]
    heading = [*column.heading.split(), column.heading[: len(column.heading) * 2 // 5]]
    blank = [" " * 24] * all(pd.isna(value) for value in values)
    width = max(map(display_width, [*texts, *heading, *blank]))
    sheet.column_dimensions[top.column_letter].width = min(width, 36) + 3


def _write_text(cell: Any, text: str) -> None:
    cell.value = _CODE.sub("_x005F_", for_xml(text))
    # Otherwise `=1+1` would be a formula, now or when the cell is next edited.
    cell.data_type = "s"
    if text.lstrip().startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True


def _set_up_printing(sheet: Any, title: str) -> None:
    sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", 9  # A4
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    # In a header `&` begins a code, and there is room for 255 characters.
    sheet.oddHeader.left.text = for_xml(title)[:110].replace("&", "&&")
    sheet.oddFooter.right.text = "&P / &N"
