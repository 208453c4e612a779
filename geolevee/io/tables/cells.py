"""Cells that hold more than a number: `4.5 m`, `138°30'10"`, `12k400`."""

import re
import unicodedata
from collections.abc import Iterable

from geolevee.io.tables.columns import Column, name_key
from geolevee.io.tables.headers import read_heading
from geolevee.io.tables.numbers import is_missing, parse_number
from geolevee.io.tables.units import KNOWN_UNITS, LENGTH_M, unit_key

CHAINAGE_M = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
# Of degrees, minutes and seconds run together: 1383010.5 and 138.30105.
PACKED = ("dms", "dd.mmss")

_N = r"(\d+(?:[.,]\d+)?)"
_QUANTITY = re.compile(r"([-+]?[\d.,]*\d\.?)\s*([^\d\s.,].{0,11})")
_SIDES = {"北緯": "n", "南緯": "s", "東経": "e", "西経": "w", "deg": "°"}
_SIDES |= {"north": "n", "south": "s", "east": "e", "west": "w"}
_ANGLE = re.compile(
    rf"(?P<before>[nsew])?\s*(?P<sign>[-+])?{_N}"
    rf"(?:(?:\s*[°度do:゜˚]\s*|\s+|-){_N}"
    rf"(?:(?:\s*['′’分m:]\s*|\s+|-){_N}\s*(?:[\"”秒]|''|′′|’’)?|\s*['′’分])?"
    r"|\s*[°度o゜˚])?\s*(?P<after>[nsew])?"
)
_DOTTED_ANGLE = re.compile(r"^(-?\d{1,3})\.(\d\d)\.(\d\d(?:\.\d+)?)$")
_KILOMETRES = re.compile(
    rf"(?:kp|km|k)\.?{_N}(?:km?)?(?:([-+]){_N}m?)?"
    rf"|{_N}(?:kp|km|k|キロ|粁)(?:([-+])?{_N}m?)?"
)
_STATION = re.compile(r"(?:sta\.?|ch\.?)?(\d+)\+(\d{2,3})([.,]\d+)?(m|ft|')?")
_KILOMETRE_FIELD = re.compile(r"(?<![a-z])(kp|km)(?![a-z])|キロ|粁|kilo")
_RANGE = r"[~～〜]|から|\bto\b"
# In a chainage, 12k-50 may be 50 m short of the post.
_CHAINAGE_RANGE = re.compile(
    rf"\s*(?:{_RANGE}|(?<=[kKmM\d])\s*[-–](?=.*[kK])(?!.*(?:{_RANGE})))\s*"
)
_PLAIN_RANGE = re.compile(rf"\s*(?:{_RANGE}|(?<=[\dmt])\s*[-–－−])\s*")
_DITTO = {
    *("〃", "″", "”", '"', "''", "′′", "々", "仝", "同上", "同", "↑"),
    *("ditto", "do.", "as above", "same as above"),
}
_BELOW_GROUND = re.compile(r"g\.?l\.?\s*(?:-|±(?=0))\s*(\d.*)")


def split_range(text: str, *, is_chainage: bool) -> tuple[str, str]:
    """The ends of `1.15~1.45 m`, each with the unit; any other cell twice."""
    parts = (_CHAINAGE_RANGE if is_chainage else _PLAIN_RANGE).split(text, maxsplit=1)
    first, last = parts[0], parts[-1]
    marked = re.fullmatch(rf"{_N}\s*([a-z]+)", _fold(last))
    start = parse_number(first)
    # Of 800~1.2km, the start is not in km.
    if marked and start is not None and start <= _decimal(marked[1]):
        first += marked[2]
    return first, last


def without_dittos(texts: Iterable[str]) -> list[str]:
    """A ditto mark repeats the last cell above it that is not blank."""
    filled, above = [], ""
    for text in texts:
        filled.append(above if above and text.casefold() in _DITTO else text)
        above = filled[-1] or above
    return filled


def may_hold_numbers(column: Column) -> bool:
    """False for a column of words, as under `to` or `extent`, and for one of dates."""
    filled = {text for text in column.texts if not is_missing(text)}
    has_digits = any(re.search(r"\d", text) for text in filled)
    return not filled or (has_digits and not any(map(is_date, filled)))


def without_ground_level(text: str) -> str:
    """`GL-1.5m` is a depth of `1.5m`."""
    match = text[:1].isalpha() and _BELOW_GROUND.fullmatch(_fold(text))
    return match[1] if match else text


def split_unit(text: str) -> tuple[str, str]:
    """`4.5 m` as `4.5` and `m`; any other cell whole, with no unit."""
    if not text or (text[-1].isdigit() and "/" not in text):
        return text, ""
    match = _QUANTITY.fullmatch(_fold(text))
    if match and (unit := unit_key(match[2])) in {*KNOWN_UNITS, *CHAINAGE_M}:
        return match[1], unit
    return text, ""


def is_date(text: str) -> bool:
    """Whether a cell starts as a date or a time of day does."""
    date = r"[hr平成令和]*\d{1,4}(([-/.])\d{1,2}\2|年\d{1,2}月)\d|\d{1,2}:\d\d"
    return bool(re.match(date, _fold(text)))


def parse_angle(text: str, sides: str) -> float | None:
    """Degrees from `138°30'10.5"E`, `138 30 10.5` or `東経138度30分10.5秒`, else None.

    `sides` is "ew" or "ns": the letters that this axis may have.
    """
    tidy = _DOTTED_ANGLE.sub(r"\1 \2 \3", _fold(text))
    for word, letter in _SIDES.items():
        tidy = tidy.replace(word, letter)
    tidy = re.sub(r"(\d)(\"|′′|''|秒)(\.\d+)", r"\1\3\2", tidy)  # 10".5
    tidy = re.sub(r"(?<=\d)(m\s*[\d.]+)s", r"\1", tidy)  # that s is not south
    if not (match := _ANGLE.fullmatch(tidy)):
        return None
    written = [part for part in match.groups()[2:5] if part]
    parts = [float(part.replace(",", ".")) for part in written]
    side = (match["before"] or "") + (match["after"] or "")
    if (
        parts[0] > 360
        or side not in ("", *sides)
        or (match["sign"] == "-" and side == sides[0])
        or any(part % 1 for part in parts[:-1])
        or any(part > 60 for part in parts[1:])
    ):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return float(-degrees if match["sign"] == "-" or side == sides[1] else degrees)


def unpack_angle(number: float, unit: str) -> float | None:
    """Degrees from one of the `PACKED` forms; None if it cannot be of that form."""
    packed = round(abs(number) * (1 if unit == "dms" else 10_000), 6)
    degrees, minutes, seconds = packed // 10_000, packed // 100 % 100, packed % 100
    if minutes >= 60 or seconds > 60 or (unit == "dms" and 0 < packed <= 360):
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if number < 0 else 1)


def parse_chainage(text: str, unit: str = "") -> float | None:
    """Metres from `12.4k`, `12k400`, `KP12.4` or `12400 m`, else None.

    A plain number and `12+50` need `unit`, a key of `CHAINAGE_M`, and are None without
    it: `12+50` is 1,250 ft or 1,250 m, and `12+400` is 12,400 m in m or km.
    """
    tidy = _fold(text).replace(" ", "")
    sign, tidy = -1 if tidy[:1] == "-" else 1, tidy.removeprefix("-")
    if match := _KILOMETRES.fullmatch(tidy):
        km, way, metres = match.groups()[:3] if match[1] else match.groups()[3:]
        along_m, offset_m = _decimal(km) * 1000, _decimal(metres or "0")
        is_bare = bool(metres) and not tidy.endswith("m")
        is_short = is_bare and not re.match(r"\d{3}", metres)
        # 12k4 may be 12.4 km or 12.004 km, and 12k-13 may be a range.
        if (way is None and (is_short or (metres and along_m % 1000))) or (
            way == "-" and is_bare
        ):
            return None
        if way is None:
            return sign * (along_m + offset_m)
        return sign * along_m + (-offset_m if way == "-" else offset_m)
    if match := _STATION.fullmatch(tidy):
        unit = {"'": "ft"}.get(match[4], match[4]) or unit
        if unit not in {2: ("ft", "m"), 3: ("m", "km")}[len(match[2])]:
            return None
        along = _decimal(match[1] + match[2] + (match[3] or ""))
        return sign * along * (LENGTH_M["ft"] if unit == "ft" else 1.0)
    bare, own = split_unit(text)
    number, factor = parse_number(bare), CHAINAGE_M.get(own or unit)
    return None if number is None or factor is None else number * factor


def chainage_unit(header: str) -> str:
    """The unit that a header such as `FromKm`, `kp_start` or `キロ程` states, or ""."""
    if unit := read_heading(header).unit:
        return "km" if unit in ("k", "kp", "キロ") else unit
    words = _fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    joined = re.fullmatch(
        r"(from|to|start|end)k[mp]?|k[mp](from|to|start|end|post)", name_key(header)
    )
    if joined or _KILOMETRE_FIELD.search(words):
        return "km"
    return "mi" if re.search(r"(?<![a-z])(mile(s|post)?|mi)(?![a-z])", words) else ""


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def _fold(text: str) -> str:
    text = re.sub("[˚º]", "°", text.replace("´", "'"))
    return unicodedata.normalize("NFKC", text).replace("−", "-").casefold().strip()
