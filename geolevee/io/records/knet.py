"""K-NET and KiK-net recordings, as NIED's ASCII or its CSV."""

import math
import re
from itertools import pairwise
from typing import Any

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.io.earthquakes.facts import EventFacts, origin_time
from geolevee.io.records import text as record_text
from geolevee.io.records.text import AZIMUTHS_DEG, CUT_SHORT, header_number, japan_time
from geolevee.signals.channels import Channel

_HEADER_LINES = 17
_VALUE_COLUMN = 18
_COUNT_WIDTH = 9
_PRE_TRIGGER_S = 15
# KiK-net numbers its channels: 1 to 3 in the borehole, 4 to 6 at the surface.
_NUMBERED = dict(zip("123456", [*AZIMUTHS_DEG] * 2, strict=True))


# K-NET and KiK-net ASCII: 17 header lines, then the counts of one component.
def is_knet(head: str) -> bool:
    return head.lower().startswith("origin time") and "station code" in head.lower()


def read_knet(text: str, name: str) -> list[Channel]:
    """The file's one channel, checked against the length and peak in its header."""
    *lines, body = text.split("\n", _HEADER_LINES)
    if len(lines) < _HEADER_LINES or not lines[-1].lower().startswith("memo"):
        raise InputError(f"The header is not 17 lines ending in Memo, {CUT_SHORT}")
    # NIED spells some labels in two ways, so values go by position.
    header = [line[_VALUE_COLUMN:].strip() for line in lines]
    origin, _, _, _, magnitude, station, lat, lon = header[:8]
    trigger, rate, duration, code, scale, peak = header[9:15]
    step_s = record_text.time_step_s(rate, "Sampling Freq")
    gal = _counts(body, header_number(duration, "Duration Time") / step_s)
    gal *= _gal_per_count(scale)
    _check_peak(gal, header_number(peak, "Max. Acc."))
    channel = Channel(
        file=name,
        station=station,
        gal=gal,
        time_step_s=step_s,
        **orientation(code),
        lon=header_number(lon, "Station Long.") if lon else math.nan,
        lat=header_number(lat, "Station Lat.") if lat else math.nan,
        start=japan_time(trigger, "Record Time", less_s=_PRE_TRIGGER_S),
        earthquake=earthquake_label(origin, magnitude),
    )
    return [channel]


def orientation(code: str) -> dict[str, Any]:
    """The fields of a `Channel` that NIED's name or number for it decides."""
    direction = _NUMBERED.get(code, code.upper().replace("-", ""))
    if direction not in AZIMUTHS_DEG:
        raise InputError(f"Dir. is {code[:40]!r}; it must be N-S, E-W, U-D or 1 to 6.")
    return {
        "direction": direction,
        "vertical": direction == "UD",
        "azimuth_deg": AZIMUTHS_DEG[direction],
        "sensor": "borehole" if code in ("1", "2", "3") else "surface",
    }


def earthquake_label(origin: str, magnitude: str) -> str:
    return f"{japan_time(origin, 'Origin Time'):%Y-%m-%d %H:%M} JST M{magnitude}"


def read_origin(head: str) -> EventFacts | None:
    """The earthquake in the header of either format, named by its label."""
    if is_knet(head):
        origin, lat, lon, depth, magnitude = (
            line[_VALUE_COLUMN:].strip() for line in [*head.split("\n"), *[""] * 4][:5]
        )
    elif is_knet_csv(head):
        lines = record_text.with_commas(head).split("\n")
        header = [[cell.strip("# \r") for cell in line.split(",")] for line in lines]
        labels = "OriginTime", "Latitude", "Longitude", "Depth(km)", "Magnitude"
        origin, lat, lon, depth, magnitude = _values(header, *labels)
    else:
        return None
    return EventFacts(
        name=earthquake_label(origin, magnitude),
        time=origin_time(japan_time(origin, "Origin Time")),
        magnitude=header_number(magnitude, "Mag."),
        hypocentre=(
            header_number(lon, "Long."),
            header_number(lat, "Lat."),
            header_number(depth, "Depth."),
        ),
    )


def _check_length(count: int, expected: float) -> None:
    if count < 2 or abs(count - expected) > 0.5:
        raise InputError(
            f"There are {count:,} samples where the header implies {expected:,.0f}, "
            f"{CUT_SHORT}"
        )


def _counts(body: str, expected: float) -> Floats:
    try:
        # Several times as fast as splitting, and other threads run meanwhile.
        counts = np.fromstring(body, dtype=np.int64, sep=" ")
    except ValueError:
        raise InputError(f"A sample is not a whole number, {CUT_SHORT}") from None
    _check_length(len(counts), expected)
    last_line = body.rpartition("\n")[2]
    if last_line[-1:].strip() and (len(last_line) + 1) % _COUNT_WIDTH:
        raise InputError(f"The last sample is incomplete, {CUT_SHORT}")
    return counts.astype(float)


def _gal_per_count(text: str) -> float:
    match = re.fullmatch(r"([\d.]+) *\(gal\) */ *([1-9][\d.]*)", text, re.IGNORECASE)
    if not match:
        raise InputError(
            f"Scale Factor is {text[:40]!r}; it must read like 3920(gal)/6182761."
        )
    gal, counts = (header_number(part, "Scale Factor") for part in match.groups())
    return gal / counts


def _check_peak(gal: Floats, stated_gal: float) -> None:
    peak_gal = np.abs(gal - gal.mean()).max()
    if not math.isclose(peak_gal, stated_gal, rel_tol=0.01, abs_tol=0.002):
        raise InputError(
            f"The samples peak at {peak_gal:.3f} gal but the header says "
            f"{stated_gal:g}, so the file was altered or damaged; fetch it again."
        )


# NIED's CSV of a K-NET or KiK-net recording: `#` lines, then a row a sample.


def is_knet_csv(head: str) -> bool:
    return head.lstrip('"').upper().startswith(("#K-NET CSV", "#KIK-NET CSV"))


def read_knet_csv(text: str, name: str) -> list[Channel]:
    """K-NET's three channels or KiK-net's six, checked against the stated length."""
    lines = (line.strip(", ") for line in record_text.with_commas(text).split("\n"))
    rows = [line.split(",") for line in lines if line]
    header = [[cell.strip("# ") for cell in row] for row in rows if row[0][0] == "#"]
    origin, magnitude = _values(header, "OriginTime", "Magnitude")
    station, lat, lon = _values(header, "Code", "Latitude", "Longitude")
    (rate,) = _values(header, "SamplingFrequency(Hz)")
    (duration,) = _values(header, "DurationTime(s)")
    names, body = header[-1][2:], rows[len(header) :]
    if len(names) not in (3, 6) or not all(one.endswith("(gal)") for one in names):
        raise InputError("The header must end by naming 3 or 6 columns in (gal).")
    step_s = record_text.time_step_s(rate, "SamplingFrequency")
    _check_length(len(body), header_number(duration, "DurationTime") / step_s)
    if not text[-1].isspace():
        record_text.check_last_row([",".join(row) for row in body[-50:]])
    start = japan_time(body[0][0].partition(".")[0], "The first row's time")
    return [
        Channel(
            file=name,
            station=station,
            gal=gal,
            time_step_s=step_s,
            **orientation(column.removesuffix("(gal)")),
            lon=header_number(lon, "Longitude") if lon else math.nan,
            lat=header_number(lat, "Latitude") if lat else math.nan,
            start=start,
            earthquake=earthquake_label(origin, magnitude),
        )
        for column, gal in zip(names, _columns(body, len(names)), strict=True)
    ]


def _values(header: list[list[str]], *labels: str) -> list[str]:
    """The cells under these labels, of which the first starts its line."""
    for names, cells in pairwise(header):
        if names[0] == labels[0] and set(labels) <= set(names):
            stated = dict(zip(names, cells, strict=False))
            return [stated.get(label, "") for label in labels]
    raise InputError(f"The header has no line of {', '.join(labels)}, {CUT_SHORT}")


def _columns(body: list[list[str]], count: int) -> Floats:
    for number, row in enumerate(body, start=1):
        if len(row) != count + 2:
            raise InputError(
                f"Sample {number:,} does not have {count} values, {CUT_SHORT}"
            )
    cells = [cell for row in body for cell in row[2:]]
    return record_text.samples(cells).reshape(-1, count).T
