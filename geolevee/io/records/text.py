"""What the text formats of accelerograms share: header values and sample columns."""

import math
import re
from datetime import datetime, timedelta, timezone

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError

JST = timezone(timedelta(hours=9), "JST")
AZIMUTHS_DEG = {"NS": 0.0, "EW": 90.0, "UD": math.nan}
CUT_SHORT = "so the file is cut short or damaged; fetch it again."


def header_number(text: str, label: str) -> float:
    """A finite number, or an error that names the header field."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{label} is {text.strip()[:40]!r}; it must be a number.")
    return value


def time_step_s(text: str, label: str) -> float:
    """The step of a sampling rate written as `100Hz`."""
    rate_hz = header_number(text.lower().replace("hz", ""), label)
    if rate_hz <= 0:
        raise InputError(f"{label} is {rate_hz:g}; it must be above 0.")
    return 1 / rate_hz


def japan_time(text: str, label: str, *, less_s: float = 0) -> datetime:
    """Year, month, day, hour, minute and second, however separated, in JST."""
    try:
        year, month, day, hour, minute, second = map(int, re.findall(r"\d+", text))
        stated = datetime(year, month, day, hour, minute, second, tzinfo=JST)
        return stated - timedelta(seconds=less_s)
    except (ValueError, OverflowError):
        raise InputError(
            f"{label} is {text.strip()[:40]!r}; it must run from year to second."
        ) from None


def samples(words: list[str]) -> Floats:
    """The words as numbers; the error names the first that is not one."""
    try:
        values = np.array(words, dtype=float)
    except ValueError:
        values = np.array([math.nan])
    if not np.isfinite(values).all():
        for place, word in enumerate(words, start=1):
            header_number(word, f"Value {place:,} after the header")
    return values


def with_commas(text: str) -> str:
    """Undo a spreadsheet's quotes, and its tabs or semicolons with decimal commas."""
    text = text.replace('"', "")
    if match := re.search(r"(?:NS|EW|UD|\(gal\)) *([;\t]) *(?:NS|EW|UD|E-W|2)", text):
        return text.replace(",", ".").replace(match[1], ",")
    return text


def check_last_row(rows: list[str]) -> None:
    """Refuse a file that stops within its last number, which has too few decimals."""
    *earlier, last = (
        len(row.rpartition(",")[2].partition(".")[2]) for row in rows[-50:]
    )
    if last < min(earlier):
        raise InputError(f"The last sample is incomplete, {CUT_SHORT}")
