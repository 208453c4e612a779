"""NIED's CSV of a K-NET or KiK-net recording: `#` lines, then a row a sample."""

import math
from itertools import pairwise

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.io.records import knet
from geolevee.io.records import text as record_text
from geolevee.io.records.text import CUT_SHORT, header_number, japan_time
from geolevee.signals.channels import Channel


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
    knet.check_length(len(body), header_number(duration, "DurationTime") / step_s)
    if not text[-1].isspace():
        record_text.check_last_row([",".join(row) for row in body[-50:]])
    start = japan_time(body[0][0].partition(".")[0], "The first row's time")
    return [
        Channel(
            file=name,
            station=station,
            gal=gal,
            time_step_s=step_s,
            **knet.orientation(column.removesuffix("(gal)")),
            lon=header_number(lon, "Longitude") if lon else math.nan,
            lat=header_number(lat, "Latitude") if lat else math.nan,
            start=start,
            earthquake=knet.earthquake_label(origin, magnitude),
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
