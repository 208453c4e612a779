"""Which column of a damage survey holds what."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from geolevee.errors import InputError
from geolevee.io.tables import uses
from geolevee.io.tables.cells import may_hold_numbers, parse_chainage, split_range
from geolevee.io.tables.columns import LATITUDE, LONGITUDE, Table, name_key
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.positions import position_roles
from geolevee.io.tables.roles import Doubt, Form, Role, has_role
from geolevee.io.tables.units import LENGTH_M

KIND = "survey"

_STARTS, _ENDS = uses.START_WORDS, uses.END.words
_CHAINAGES = ("chainage", "距離標")
_OTHER_CHAINAGES = ("station", "stationing", "sta", "ch", "kp", "km", "測点", "キロ程")
_PLACES = (
    *(*_CHAINAGES, *_OTHER_CHAINAGES, "距離", "位置"),
    *("mile", "lm", "levee mile", "river mile"),
)
_DAMAGED = (
    *("", "damage", "damaged", "reach"),
    *("被災", "被害", "区間", "被災区間", "被害区間"),
)
# Which slope was damaged is often called its side, too.
_FACE = re.compile(r"$|land|water|river|crest|crown|川[表裏]|堤[内外]|天端|[表裏]")
_SIDES = {
    "left": r"l|lb|lt|left(bank)?|左岸?堤?",
    "right": r"r|rb|rt|right(bank)?|右岸?堤?",
    "both": r"both(banks)?|lr|両岸?|左右岸?",
}


def side_of(text: str) -> str:
    """`left`, `right` or `both`, however it is written; other text as its key."""
    key = name_key(text)
    return next((s for s, words in _SIDES.items() if re.fullmatch(words, key)), key)


def _joined(words: Iterable[str], stems: Iterable[str]) -> list[str]:
    return [name for w in words for s in stems for name in (f"{s} {w}", f"{w} {s}")]


DAMAGE = Role(
    "damage",
    ("damage", "damage_level", "damage_state", "被害", "被災度"),
    weak=(
        *("level", "damage grade", "damage rank"),
        *("被害程度", "被災程度", "被害ランク", "被災ランク"),
    ),
)
LEVEE = Role(
    "levee_id",
    ("levee_id", "levee", "堤防"),
    weak=("levee name", "堤防名", "river", "river name", "河川名", "河川"),
    is_ranked=True,
)
BANK = Role(
    "bank",
    (
        *uses.BANK.words,
        *("river bank", "bank side", "left right", "左岸右岸", "左右岸区分"),
    ),
    matches=lambda header: "左右岸" in header,
    accepts=lambda column: not all(map(_FACE.match, map(name_key, column.texts))),
)

_BANK_KEYS = set(map(name_key, BANK.aliases))
_BANK_PREFIX = re.compile(r"(?<![^\W\dkm])([LR]|[左右]岸?)[ _:]?(?=\d)")

_PLUS = Doubt(
    "an added distance", ("plus", "追加距離", "追距", "プラス"), anywhere=r"^\+|^m$"
)
ALONG = Role(
    "chainage",
    _CHAINAGES,
    weak=(*_OTHER_CHAINAGES, "levee mile", "river mile"),
    accepts=may_hold_numbers,
    form=Form.CHAINAGE,
    family=("chainage", "距離標", "距離"),
    doubts=(_PLUS,),
)
_FROM, _TO = (
    replace(ALONG, name=name, aliases=[*words, *_joined(words, _PLACES)], weak=())
    for name, words in (("from", _STARTS), ("to", _ENDS))
)
# A river's chainage may rise either way, and a range's ends are put in order.
_FROM, _TO = (
    replace(role, weak=[*words, *_joined(words, _CHAINAGES)])
    for role, words in ((_FROM, ("下流端", "下流側")), (_TO, ("上流端", "上流側")))
)
_STRETCH = replace(
    ALONG,
    aliases=("区間", "被災区間", "被害区間", "被災箇所", "被災位置"),
    weak=(),
    accepts=lambda column: any(re.search(r"\d[kKｋ]", text) for text in column.texts),
)
_LENGTH = Role(
    "length",
    [*_joined(uses.LENGTH.words, _DAMAGED), "被災長", "被害長", "被災距離"],
    accepts=may_hold_numbers,
    units=LENGTH_M,
)


def with_bank_column(table: Table) -> Table:
    """With the bank of chainages such as `L12.4k` in a column of its own."""
    cells, banks = list(table.cells), [""] * len(table)
    labels = {name_key(name) for name in (*LEVEE.aliases, *LEVEE.weak)}
    own = next((c for c in table.columns if name_key(c.header) in _BANK_KEYS), None)
    for at, column in enumerate(table.columns):
        filled = (text for text in column.texts if not is_missing(text))
        if name_key(column.header) in labels or not _without_bank(next(filled, ""))[1]:
            continue
        cells[at], found = zip(*map(_without_bank, column.texts), strict=True)
        for row, sides in enumerate(found):
            stated = [*sides, banks[row], own.texts[row] if own else ""]
            if len(set(map(side_of, stated)) & set(_SIDES)) > 1:
                raise InputError(
                    f"{table.where(row)}: {column.header} is {column.texts[row]!r}, so "
                    "the row names both banks. Give each bank its own row."
                )
            banks[row] = next(filter(None, stated), "")
    if not any(banks):
        return table
    if own:
        pairs = zip(own.texts, banks, strict=True)
        cells[table.columns.index(own)] = [text or bank for text, bank in pairs]
        return replace(table, cells=cells)
    return replace(table, headers=[*table.headers, "bank"], cells=[*cells, banks])


def _without_bank(text: str) -> tuple[str, list[str]]:
    """`R12.4` with no k is left whole: in California it is a realigned post mile."""
    folded = unicodedata.normalize("NFKC", text)
    bare, sides = _BANK_PREFIX.sub("", folded), _BANK_PREFIX.findall(folded)
    first = split_range(bare, is_chainage=True)[0]
    is_clear = not "".join(sides).isascii() or "k" in first.lower()
    if sides and is_clear and parse_chainage(first, "m") is not None:
        return bare, sides
    return text, []


def is_by_chainage(table: Table, crs: Any) -> bool:
    """Whether to go by levee and chainage, in a table that may have positions too."""

    def has(*roles: Role) -> bool:
        return any(has_role(table, KIND, role) for role in roles)

    lon_end, _, lon, *_ = end_roles(crs)
    if not has(lon, position_roles()[0]):
        return True
    if has(LEVEE) and has(_FROM, ALONG) and has(_TO, _LENGTH):
        return True
    is_named = has(replace(LEVEE, weak=())) and has(_FROM, replace(ALONG, weak=()))
    return is_named and not has(lon_end)


def range_roles(table: Table) -> list[Role]:
    """Beside a start and an end, a chainage or a length adds nothing."""
    starts = (role for role in (_FROM, ALONG, _STRETCH) if has_role(table, KIND, role))
    start = next(starts, ALONG)
    return [LEVEE, start, _TO, *([] if has_role(table, KIND, _TO) else [_LENGTH])]


def end_roles(crs: Any) -> list[Role]:
    """`lon_end` and `lat_end`, then `position_roles`, which may be called the start."""
    x, y, *datum = position_roles(crs)
    ends, starts = [], []
    for axis, degrees in ((x, LONGITUDE), (y, LATITUDE)):
        stems = [*(degrees if axis.is_angle else axis.aliases), *axis.weak[:3]]
        last, first = _joined([*_ENDS, "2"], stems), _joined([*_STARTS, "1"], stems)
        name, family = f"{axis.name}_end", (axis.name,)
        ends.append(replace(axis, name=name, aliases=last, weak=(), family=family))
        starts.append(replace(axis, aliases=(*axis.aliases, *first)))
    return [*ends, *starts, *datum]
