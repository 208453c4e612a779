"""The Japan Meteorological Agency's strong-motion CSV: 7 header lines, 3 columns."""

import math
from itertools import islice

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.io.records import text as record_text
from geolevee.io.records.text import AZIMUTHS_DEG, CUT_SHORT, header_number, japan_time
from geolevee.signals.channels import Channel

_HEADER_LINES = 7
_LABELS = ("SITE CODE", "LAT", "LON", "SAMPLING", "UNIT", "INITIAL TIME")


def is_jma(head: str) -> bool:
    return head.lstrip('"').upper().startswith("SITE CODE")


def read_jma(text: str, name: str) -> list[Channel]:
    """The file's three channels. The station is its code and name, as on line 1."""
    lines = record_text.with_commas(text).split("\n")
    filled = (row for row, line in enumerate(lines) if line.strip(", \t"))
    header_rows = list(islice(filled, _HEADER_LINES))
    if len(header_rows) < _HEADER_LINES:
        raise InputError(f"The header is incomplete, {CUT_SHORT}")
    *header, names = (lines[row] for row in header_rows)
    # The coordinates further along line 1 are the earthquake's, not the station's.
    station, lat, lon, rate, unit, start = map(_value, header, _LABELS)
    if not unit.lower().startswith(("gal", "cm/s/s", "cm/s2")):
        raise InputError(f"UNIT is {unit[:40]!r}; only acceleration in gal is read.")
    directions = names.upper().replace(",", " ").split()
    if sorted(directions) != sorted(AZIMUTHS_DEG):
        raise InputError("The header must end by naming the columns: NS,EW,UD.")
    step_s = record_text.time_step_s(rate, "SAMPLING RATE")
    columns = _columns(lines, header_rows[-1] + 1, step_s)
    return [
        Channel(
            file=name,
            station=station,
            gal=gal,
            time_step_s=step_s,
            direction=direction,
            vertical=direction == "UD",
            azimuth_deg=AZIMUTHS_DEG[direction],
            lon=header_number(lon, "LON.") if lon else math.nan,
            lat=header_number(lat, "LAT.") if lat else math.nan,
            start=japan_time(start, "INITIAL TIME"),
        )
        for direction, gal in zip(directions, columns, strict=True)
    ]


def _value(line: str, label: str) -> str:
    key, equals, rest = line.partition("=")
    if not equals or not key.strip().upper().startswith(label):
        raise InputError(f"The header has {line[:40]!r} where '{label} =' belongs.")
    value, *others = (cell.strip() for cell in rest.split(","))
    if label != "SITE CODE" and any(others):
        raise InputError(f"{label} is {rest[:40]!r}; give one value, with no comma.")
    return value


def _columns(lines: list[str], first: int, step_s: float) -> Floats:
    rows = [line.rstrip(", \t") for line in lines[first:]]
    for number, row in enumerate(rows, start=first + 1):
        if row and row.count(",") != 2:
            raise InputError(f"Line {number:,} does not have 3 values, {CUT_SHORT}")
    rows = [row for row in rows if row]
    # The header gives no length, but the agency's records last whole seconds.
    duration_s = len(rows) * step_s
    if len(rows) < 2 or min(duration_s % 1, -duration_s % 1) > step_s / 2:
        raise InputError(
            f"The {len(rows):,} rows last {duration_s:g} s, not a whole number of "
            f"seconds, {CUT_SHORT}"
        )
    if lines[-1][-1:] not in ", \t":
        record_text.check_last_row(rows)
    return record_text.samples(",".join(rows).split(",")).reshape(-1, 3).T
