"""What a header says besides its name: a unit, a datum, the level that it is from."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from geolevee.io.tables.columns import name_key, split_header

GROUND, SEA = "ground level", "sea level"

# 日本測地系2000 and 2011 are the new datums, so they are looked for first.
_DATUMS = {
    4326: r"wgs[ _-]?(19)?84|(日本測地系|jgd|測地成果)[ _-]?(20\d\d|\(20\d\d\))"
    r"|世界測地系?|新測地系|新座標|nad[ _-]?83|nzgd[ _-]?2000|gda[ _-]?(94|2020)"
    r"|etrs[ _-]?89|jgd|wgs|world geodetic|american datum (of )?1983|itrf"
    r"|geodetic datum (of )?20\d\d",
    4301: r"旧?日本測地系?|旧測地系?|旧座標|tokyo([ _-]?(datum|97))?|tky"
    r"|bessel|ベッセル",
    4267: r"nad[ _-]?(19)?27|american datum (of )?1927",
}
_LEVELS = {
    GROUND: r"g\.?l\.?[ ]?[-−]?(?=[ ,(]*(m|ft|cm|[)\]]|$))|b\.?g\.?[ls]\.?"
    r"|below (ground|grade)( (surface|level))?",
    SEA: r"[tayo]\.?p\.?[ ]?\+?(?=[ ,]*(m|[)\]]|$))|e\.?l\.?\+?(?=[ ,]*(m|ft|[)\]]))"
    r"|a?msl|a\.?s\.?l\.?|a?od|ahd|navd[ _]?(88)?|ngvd[ _]?(29)?",
}
_BASES = {r"(?<=\()(10|十)進[数法]?(表記)?度?": "deg", r"(?<=\()60進[数法]?": "dms"}
_EMPTY_BRACKETS = re.compile(r"[(\[{【〔][ ,;:_/-]*[)\]}】〕]")
_CAMEL_UNIT = re.compile(r"(?<=[a-z])(?=(Km|KM|Ft|FT|Feet|Met(er|re)s|Deg|M)$)")
_JOINED_UNIT = re.compile(r"(?<=[^\x00-\x7f])(?=(km|cm|mm|m|gal|kine)$)", re.I)


class Heading(NamedTuple):
    """`深度(GL-m)` is 深度 in m from `GROUND`; `lon_tokyo` has the datum 4301."""

    name: str
    unit: str
    level: str
    datum: int | None


@lru_cache(maxsize=4096)
def read_heading(header: str) -> Heading:
    """The name and unit as `split_header` spells them, once the rest is taken out."""
    text, level, datum = unicodedata.normalize("NFKC", header[:200]), "", None
    for pattern, unit in _BASES.items():
        text = re.sub(pattern, unit, text)
    for code, pattern in _DATUMS.items():
        if datum is None and (rest := _without(pattern, text)):
            text, datum = rest, code
    for name, pattern in _LEVELS.items():
        if not level and (rest := _without(pattern, text)):
            text, level = rest, name
    text = _JOINED_UNIT.sub(" ", _CAMEL_UNIT.sub(" ", text))
    return Heading(*split_header(text), level, datum)


def datum_code(text: str) -> int | None:
    """The EPSG code of a datum as people name it; 4326 for all within 2 m of it."""
    text = unicodedata.normalize("NFKC", text).casefold().strip()
    text = {"世界": "wgs", "新": "wgs", "日本": "tokyo", "旧": "tokyo"}.get(text, text)
    found = (code for code, pattern in _DATUMS.items() if re.search(pattern, text))
    return next(found, None)


def is_sea_level(text: str) -> bool:
    """Whether this names a datum of heights, as `T.P.` and `NAVD88` do."""
    pattern = rf"(m ?)?({_LEVELS[SEA]})|.*(sea level|海面|ordnance datum|newlyn).*"
    pattern += "|odn|mllw|nzvd.*|local|assumed"
    return bool(re.fullmatch(pattern, unicodedata.normalize("NFKC", text), re.I))


def header_keys(header: str) -> set[str]:
    """The keys that an alias must have one of, to name this header."""
    return {read_heading(header).name, split_header(header).name, name_key(header)}


def _without(pattern: str, text: str) -> str:
    """The text less that word, or "" if it lacks it or would be left with no name."""
    word = rf"(?:(?<![a-z])|(?<=[ (_]m)|(?<=[ (_]ft))(?:{pattern})(?:(?![a-z])|(?=m\b))"
    rest, count = re.subn(word, " ", text, count=1, flags=re.I)
    rest = re.sub(r"(?<=[(\[])[ ,;:_/・、-]+|[ ,;:_/・、-]+(?=[)\]])", "", rest)
    rest = _EMPTY_BRACKETS.sub("", rest).strip(" _-,")
    return rest if count and rest[:1] not in "([" and name_key(rest) else ""
