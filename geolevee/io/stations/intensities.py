"""A station table's intensities: `jma_intensity`, `jma_class` and `mmi`."""

import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.io.tables.columns import Column, Table, is_named, name_key
from geolevee.models.intensity import JMA, MMI, SILENT, match_jma_class

HEADERS = {
    "jma_intensity": (
        "jma intensity",
        "計測震度",
        "計測震度値",
        "i jma",
        "instrumental intensity jma",
    ),
    "jma_class": ("jma class", "震度階級", "震度階", "震度", "shindo"),
    "mmi": ("mmi", "mmi value", "cdi"),
}
_PLACEHOLDERS = (-999, -9999, -99, -9.9, 9.9, 99, 999, 9999)
# So many decimal intensities are not all whole, or all halves, by chance.
_FEWEST_TO_TELL = 8
_ROMAN = {name: n for n, name in enumerate((*MMI.classes, "XI", "XII"), start=1)}


def has_intensity(stations: pd.DataFrame) -> Booleans:
    """The rows of a normalised table that report one, or are named as silent."""
    return np.asarray(stations.filter(items=list(HEADERS)).notna().any(axis=1), bool)


def with_intensities(
    stations: pd.DataFrame, name: str, chosen: Mapping[str, str]
) -> pd.DataFrame:
    """Our columns from those passed through; `chosen` has headers that the user named.

    A cell that is no intensity is named and dropped.
    """
    found = {
        role: header
        for role in HEADERS
        if (header := _header(stations, role, chosen.get(role))) is not None
    }
    if not found:
        return stations
    names, ours = stations["station"].tolist(), dict[str, Any]()
    for role, header in found.items():
        (column,) = Table.from_frame(stations[[header]], name=name).columns
        read = _mmi(column, names) if role == "mmi" else _jma(column, role, names)
        for key, values in read.items():
            if key == role or values.notna().any():
                ours[key] = ours[key].fillna(values) if key in ours else values
    # Beside ours, a header such as MMI would be a second column of the same name.
    replaced = {h: role for role, h in found.items() if name_key(h) == name_key(role)}
    columns = {key: values.set_axis(stations.index) for key, values in ours.items()}
    return stations.rename(columns=replaced).assign(**columns)


def _header(stations: pd.DataFrame, role: str, chosen: str | None) -> str | None:
    headers = [header for header in stations if isinstance(header, str)]
    aliases = [*filter(None, [chosen]), *HEADERS[role]]
    named = (h for alias in aliases for h in headers if is_named(h, alias))
    return role if role in headers and not chosen else next(named, None)


def _jma(column: Column, role: str, names: list[str]) -> dict[str, pd.Series]:
    """The cells tell classes from decimals, whatever the header says."""
    # A spreadsheet takes 5- for a negative number.
    moved = {"-5": "5-", "-6": "6-"} if role == "jma_class" else {}
    texts = (moved.get(text.removesuffix(".0"), text) for text in column.texts)
    classes = np.array([*map(match_jma_class, texts)], dtype=object)
    marked = np.array([bool(one) and not one.isdigit() for one in classes], bool)
    numbers = np.where(marked, np.nan, _numbers(column, *JMA.limits))
    given, where = numbers[np.isfinite(numbers)], column.table.name
    is_whole = not (given % 1).any()
    as_classes = is_whole and (
        role == "jma_class"
        or len(given) >= _FEWEST_TO_TELL
        or (marked & (classes != SILENT)).any()
    )
    if as_classes:
        _refuse_other_scale(column, classes)
        numbers[:] = np.nan
    else:
        classes[np.isfinite(numbers)] = None
    if given.size and as_classes != (role == "jma_class"):
        held = "classes" if as_classes else "decimal intensities"
        warn(f"{where}: {column.header} holds {held}, and was read as such.")
    if not is_whole and len(given) >= _FEWEST_TO_TELL and not (given % 0.5).any():
        warn(
            f"{where}: {column.header} has only whole numbers and halves, and was read "
            "as decimal intensities. If they stand for classes, write 5-, 5+, 6- or 6+."
        )
    if unhalved := [
        n for n, one in zip(names, classes, strict=True) if one in ("5", "6")
    ]:
        warn(
            f"{where}: {len(unhalved):,} stations have the class 5 or 6 with no - or "
            f"+, and may be in either half ({name_some(unhalved)})."
        )
    _name_unread(column, np.isfinite(numbers) | pd.notna(classes), names)
    return {
        "jma_intensity": pd.Series(numbers),
        "jma_class": pd.Series(classes, dtype=object),
    }


def _refuse_other_scale(column: Column, classes: Any) -> None:
    """Dropping the 8s alone would leave each 5+ or VI to be read a class too high."""
    names = set(classes)
    is_unhalved = names & {"5", "6"} and not names & {"5-", "5+", "6-", "6+"}
    if is_unhalved and (column.numbers(lenient=True) == 8).any():
        raise InputError(
            f"{column.table.name}: {column.header} has whole numbers up to 8 or more, "
            "but JMA's classes end at 7. If they are codes, write 5-, 5+, 6-, 6+ and "
            "7 in their place; if they are MMI, name the column mmi."
        )


def _mmi(column: Column, names: list[str]) -> dict[str, pd.Series]:
    texts = (unicodedata.normalize("NFKC", text).upper() for text in column.texts)
    roman = np.array([_ROMAN.get(text, np.nan) for text in texts], dtype=float)
    values = np.where(np.isnan(roman), _numbers(column, 1, len(_ROMAN)), roman)
    _name_unread(column, np.isfinite(values), names)
    return {"mmi": pd.Series(values)}


def _numbers(column: Column, low: float, high: float) -> Floats:
    numbers = column.numbers(lenient=True)
    return np.where((low <= numbers) & (numbers <= high), numbers, np.nan)


def _name_unread(column: Column, read: Booleans, names: list[str]) -> None:
    blank = ~column.filled | np.isin(column.numbers(lenient=True), _PLACEHOLDERS)
    if (rows := np.flatnonzero(~read & ~blank)).size:
        cells = (f"{names[row]}: {column.texts[row][:40]!r}" for row in rows.tolist())
        warn(
            f"{column.table.name}: {rows.size:,} cells of {column.header} are not "
            f"intensities, and were dropped ({name_some(cells, most=12)})."
        )
