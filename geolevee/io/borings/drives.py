"""A test's blows in three columns, one for each drive."""

import re
import unicodedata
from dataclasses import replace

from geolevee.io.borings.blows import COUNT_ROLES
from geolevee.io.borings.places import KIND
from geolevee.io.tables.columns import Table
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.roles import has_role

# Each header must state its drive's length: N1, N2 and N3 may be of 10 cm or of 15 cm.
_WORDS = re.compile(
    r"blows?|counts?|spt|drive|increment|打撃回数|の|per|[\s_():\[\]]|^n"
)
_INCHES = r"(?:in(?:ch|ches)?\.?|\"|′′)"
_ORDINALS = ("(?:1st|first)", "(?:2nd|second)", "(?:3rd|third)")


def _drives(length: int, unit: str) -> list[str]:
    return [
        rf"(?:{n * length}(?:{unit})?(?:[-~〜–]|to)?{(n + 1) * length}"
        rf"|{nth}{length}){unit}"
        for n, nth in enumerate(_ORDINALS)
    ]


_SEATED = [_drives(6, _INCHES), _drives(15, "cm"), _drives(150, "mm")]
_COUNTED = [_drives(10, "cm"), _drives(100, "mm")]


def with_joined_drives(table: Table) -> Table:
    """Where there is no N, one column for the three, as `4-5-7` or as their sum."""
    keys = [
        _WORDS.sub("", unicodedata.normalize("NFKC", header).casefold())
        for header in table.headers
    ]
    for patterns in (*_SEATED, *_COUNTED):
        found = [
            column
            for pattern in patterns
            for column, key in zip(table.columns, keys, strict=True)
            if re.fullmatch(pattern, key)
        ]
        if len(found) != 3 or len({keys[table.columns.index(c)] for c in found}) != 3:
            continue
        rest = table.without(found)
        if any(has_role(rest, KIND, role) for role in COUNT_ROLES):
            break
        rows = zip(*(column.texts for column in found), strict=True)
        cells = [_joined(row, is_seated=patterns in _SEATED) for row in rows]
        return replace(
            rest, headers=[*rest.headers, "blows"], cells=[*rest.cells, cells]
        )
    return table


def _joined(drives: tuple[str, ...], *, is_seated: bool) -> str:
    """A test with a drive missing is written so that it is refused, by its row."""
    given = [text for text in drives if not is_missing(text)]
    is_whole = len(given) == 3
    stopped = is_seated and given and "/" in given[-1] and drives[0] == given[0]
    if not given or (is_seated and is_whole) or (stopped and given[-1] in drives[:2]):
        return "-".join(given)
    if is_whole and all(text.isdecimal() for text in given):
        return str(sum(map(int, given)))
    return " | ".join(drives)
