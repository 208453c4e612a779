"""`inspect`: how a table would be read, before any run."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from geolevee.errors import InputError, holding_warnings
from geolevee.io.table_kinds import CRS_OPTION, read_as, recognise
from geolevee.io.tables.readings import Reading, collect_readings
from geolevee.io.tables.uses import Use
from geolevee.io.text import display_width
from geolevee.jobs.job import Result, Summary, door
from geolevee.settings.inspecting import Inspect


@dataclass(repr=False)
class Inspection(Result):
    """`tables` has each column's role and unit; `rows` is in the units of `units`."""

    kind: str
    rows: pd.DataFrame
    units: dict[str, str]

    def save(self, *_: Any, **__: Any) -> Any:
        raise InputError("An inspection has nothing to save; print it.")

    def _summarise(self) -> Summary:
        lines, other = [], "" if self._settings.kind else " (--kind names another)"
        for table in self.tables:
            files, count = ", ".join(table["files"][:3]), table["rows"]
            lines += [f"{files}: {count:,} rows, read as {table['kind']}{other}", ""]
            cells = [
                (one["column"], one["role"] or f"({one['use']})", one["unit"])
                for one in table["columns"]
            ]
            lines += [*_aligned([("Column", "Role", "Unit"), *cells]), ""]
        records = self.rows.to_dict("records")
        if records:
            headers = [
                f"{name} ({self.units[name]})" if self.units.get(name) else name
                for name in self.rows
            ]
            shown = [[_shown(value) for value in row.values()] for row in records]
            lines += ["The first rows, as understood:", *_aligned([headers, *shown])]
        data = {"kind": self.kind, "rows": records, "units": self.units}
        return Summary("\n".join(lines).rstrip(), data)


def steps(settings: Inspect) -> Inspection:
    """The result has `kind`, `tables`, and `rows` as a DataFrame."""
    path = os.fspath(settings.file)
    how = {"crs": settings.table_crs, "encoding": settings.table_encoding}
    kind = settings.kind or recognise(path, **how)
    with collect_readings() as readings:
        try:
            read_as(kind, path, **how)
        except InputError as error:
            message = re.sub(r"--\w+-crs", CRS_OPTION, str(error))
            note = "" if settings.kind else f" (Read as {kind}; --kind names another.)"
            raise InputError(message + note) from error
    if not readings:
        raise InputError(f"{path} is not a table: its format fixes what it holds.")
    return Inspection(kind, *_first_rows(readings[0], settings.rows))


def _first_rows(reading: Reading, count: int) -> tuple[pd.DataFrame, dict[str, str]]:
    values: dict[str, Any] = {"row": reading.table.row_numbers}
    units = {}
    with holding_warnings():
        for name, use in reading.uses.items():
            values[name], units[name] = _understood(use)
    for column, (name, unit) in reading.noted.items():
        values[name], units[name] = column.values().tolist(), unit
    for name, numbers in reading.understood.items():
        is_position = name.startswith(("lon", "lat"))
        values[name] = numbers
        units[name] = "WGS84" if is_position else units.get(name, "m")
    count = min(count, *map(len, values.values()))
    first = {name: list(column[:count]) for name, column in values.items()}
    return pd.DataFrame(first), {name: unit for name, unit in units.items() if unit}


def _understood(use: Use) -> tuple[Sequence[Any], str]:
    """Numbers in our unit; text, such as blows of `50/10`, stays as it is."""
    texts = [str(text) for text in use.column.texts]
    if not use.role.is_numeric:
        return texts, ""
    try:
        numbers = use.numbers(lenient=True).tolist()
    except InputError:
        return texts, ""
    ours = next((unit for unit, factor in use.role.units.items() if factor == 1), "")
    pairs = zip(numbers, texts, strict=True)
    return [text if text and math.isnan(n) else n for n, text in pairs], ours


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.9g}"
    return str(value or "")[:40]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(display_width, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - display_width(cell))
            for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]


inspect_table = door("inspect_table", Inspect, steps)
