"""Text as a Japanese keyboard gives it, in the form that the package reads.

Names and paths keep their characters, since they must match those in the user's files.
"""

from __future__ import annotations

import re
import unicodedata

from .declarations import Input, Kind

_NUMBERS = (Kind.NUMBER, Kind.SIGNED, Kind.INTEGER)
_NAMES = re.compile(
    r"KEEP|REJECT|EARTHQUAKE|LEVELS?|GROUP|REACH|START_CHAINAGE|COLUMNS"
    r"|.*_(LAYER|FIELD|COLUMN|ID|NAME)"
)
_PATH_LISTS = re.compile(r"MORE_.*|STUDIES")
_MARKS = str.maketrans("、。−ー‐", ",.---")
_NUMBER = re.compile(r"[-+]?[\d.]+")
_EVENT_ID = re.compile(r"(usgs|jma):[\w-]+", re.IGNORECASE)


def tidied(item: Input, text: str) -> str:
    narrow = _narrow(text)
    if item.name == "EVENT" and _EVENT_ID.fullmatch(narrow):
        return narrow
    if item.kind is Kind.LIST:
        marks = "[;；]" if _PATH_LISTS.fullmatch(item.name) else "[;；、]"
        return ";".join(_one(item, part.strip()) for part in re.split(marks, text))
    return _one(item, text)


def _one(item: Input, text: str) -> str:
    narrow = _narrow(text)
    if item.name == "LEVELS":
        return text.translate(str.maketrans("、，＋", ",,+"))
    if item.name == "COLUMNS":
        role, *header = re.split("[=＝]", text, maxsplit=1)
        return "=".join([_narrow(role), *header])
    if item.kind is Kind.MAP or item.name in ("REACH", "START_CHAINAGE"):
        return narrow if _NUMBER.fullmatch(narrow) else text
    if _NAMES.fullmatch(item.name) or _PATH_LISTS.fullmatch(item.name):
        return text
    if item.name == "THRESHOLD":
        return unicodedata.normalize("NFKC", text).translate(_MARKS).strip()
    is_typed = item.kind in (Kind.TEXT, Kind.LIST, Kind.CHOICE, Kind.POINT, *_NUMBERS)
    return narrow if is_typed else text


def _narrow(text: str) -> str:
    """Unchanged if it is not all ASCII afterwards: then it is a word, not a value."""
    narrow = unicodedata.normalize("NFKC", text).translate(_MARKS).strip()
    return narrow if narrow.isascii() else text
