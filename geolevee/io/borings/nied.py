"""NIED's profiles: K-NET soil text and KiK-net profile text.

The layout is known at second hand only, and no real file has been tried.
"""

import re
from pathlib import PurePath

from geolevee.errors import InputError
from geolevee.ground.boring import Boring
from geolevee.ground.velocity import join_intervals
from geolevee.language import phrase

_CELL = r"[ \t]+([0-9]+(?:\.[0-9]*)?|-+)"
_ROW = re.compile(rf"^[ \t]*([0-9]+(?:\.[0-9]+)?)m{_CELL * 4}(?!\S)", re.MULTILINE)
_ROW_START = re.compile(r"[ \t]*[0-9.]+m[ \t]+(?!-+[ \t]*[0-9.]+m)\S")
SECOND_HAND = phrase(
    "this text format is known at second hand only, so compare the result with the file"
)

# Unlike a layer table's, this header has no commas.
_HEADER = re.compile(r"^ *No\.? +Thickness +Depth +Vp +Vs\b", re.MULTILINE | re.I)
_KIKNET_CELL = r",[ \t]*(?:([0-9]+(?:\.[0-9]*)?)[ \t]*|-+[ \t]*)?"
_KIKNET_ROW = re.compile(rf"[0-9]+[ \t]*{_KIKNET_CELL * 4},?")
_ROUNDING_M = 0.11


# K-NET soil text: a row a metre of `<depth>m N Vp Vs density [soil column]`.
def is_knet_soil(text: str) -> bool:
    return _ROW.search(text) is not None


def read_knet_soil(text: str, *, name: str) -> Boring:
    """The Vs log, named after the file. Each row's depth is its bottom."""
    intervals, top_m = [], 0.0
    for number, line in enumerate(text.splitlines(), start=1):
        if row := _ROW.match(line):
            bottom_m, (vp, vs) = float(row[1]), row.group(3, 4)
            if "-" not in vs and float(vs) > 0:
                if "-" not in vp and 0 < float(vp) < float(vs):
                    raise InputError(
                        f"{name}, line {number}: Vs {vs} exceeds Vp {vp}; the columns "
                        "must be depth, N, Vp, Vs and density."
                    )
                intervals.append((top_m, bottom_m, float(vs)))
            top_m = bottom_m
        elif _ROW_START.match(line):
            raise InputError(
                f"{name}, line {number}: {line.strip()[:60]!r} is not depth, N, Vp, Vs "
                "and density; write a dash for each missing value."
            )
    measured, notes = join_intervals(intervals, name=name)
    station = PurePath(name).stem
    return Boring(station, name, measured=measured, notes=(SECOND_HAND, *notes))


# KiK-net profile text: rows of `No, thickness, bottom depth, Vp, Vs`.
def is_kiknet_profile(text: str) -> bool:
    return _HEADER.search(text) is not None


def read_kiknet_profile(text: str, *, name: str) -> Boring:
    """The Vs log, named after the file. A last row with no depth is the half-space."""
    intervals, notes, top_m = [], [SECOND_HAND], 0.0
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if not line[:1].isdigit():
            continue
        row = _KIKNET_ROW.fullmatch(line)
        thickness, bottom, _, vs = row.groups() if row else (None,) * 4
        if not row or (
            thickness
            and abs(top_m + float(thickness) - float(bottom or 0)) > _ROUNDING_M
        ):
            raise InputError(
                f"{name}, line {number}: {line[:60]!r} is not the number, thickness, "
                f"bottom depth, Vp and Vs of a layer from {top_m:g} m."
            )
        bottom_m = float(bottom) if bottom else max(top_m, 30.0)
        if not bottom and top_m < 30:
            notes.append(phrase("the half-space is taken down to 30 m"))
        if vs and float(vs) > 0:
            intervals.append((top_m, bottom_m, float(vs)))
        top_m = bottom_m
    measured, mended = join_intervals(intervals, name=name)
    station = PurePath(name).stem
    return Boring(station, name, measured=measured, notes=(*notes, *mended))
