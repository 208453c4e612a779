"""A table of text cells, with columns found by alias and read as numbers."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.io.tables.numbers import (
    StoredNumber,
    decimal_marks,
    is_ambiguous,
    is_missing,
    parse_number,
)
from geolevee.io.tables.units import KNOWN_UNITS, unit_key

LONGITUDE = ("lon", "longitude", "long", "lng", "経度", "東経")
LATITUDE = ("lat", "latitude", "緯度", "北緯")
VS30 = ("vs30", "avs30", "avs")

_LONGEST = 200
_BRACKETED = re.compile(r"(.+?)[(\[{【〔]([^()\[\]{}]*)[)\]}】〕]")


# Column headers, reduced to a name and a unit that can be compared.


class Header(NamedTuple):
    """`PGA [cm/s²]` is the name `pga` with the unit `cm/s2`; no unit is ""."""

    name: str
    unit: str


@lru_cache(maxsize=4096)
def name_key(text: str) -> str:
    """A name without case, width, spaces or punctuation, but with decimal points."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    folded = re.sub(r"(?<=\d),(?=\d)", ".", folded)
    return "".join(re.findall(r"[^\W_]|(?<![^\W\d])\.(?=\d)|(?<=sa)\.(?=\d)", folded))


@lru_cache(maxsize=4096)
def split_header(header: str) -> Header:
    """Take off a final bracket unless it holds a number, or a known unit's suffix."""
    text = " ".join(unicodedata.normalize("NFKC", header[:_LONGEST]).split())
    bracketed = _BRACKETED.fullmatch(text)
    if bracketed and not re.match(r"\s*(t\s*=\s*)?[.,]?\d", bracketed[2], re.I):
        return Header(name_key(bracketed[1]), unit_key(bracketed[2]))
    for gap in re.finditer(r"(?<=.)([ _,/-]+(in )?|(?=%))", text):
        unit = unit_key(text[gap.end() :])
        is_period = unit == "s" and text[gap.start() - 1].isdigit()  # SA 0.3 s
        if unit in KNOWN_UNITS and not is_period:
            return Header(name_key(text[: gap.start()]), unit)
    return Header(name_key(text), "")


def is_named(header: str, alias: str) -> bool:
    """Whether the header is the alias, with or without a unit."""
    key = name_key(alias)
    return bool(key) and key in (split_header(header).name, name_key(header))


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed text: `cells[column][row]`, under `headers` as written.

    `row_numbers` are the rows' places in the file, from 1. `separator` is "" where the
    source is not delimited text. `title` is whatever stood above the header.
    """

    name: str
    headers: Sequence[str]
    cells: Sequence[Sequence[str]] = field(repr=False)
    row_numbers: Sequence[int] = field(repr=False)
    separator: str = ""
    title: str = field(default="", repr=False)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, name: str) -> "Table":
        """A (Geo)DataFrame's attributes, to be read by the same rules as a file."""
        kept = [(str(h), c) for h, c in frame.items() if str(c.dtype) != "geometry"]
        cells = [[_text(value) for value in column.tolist()] for _, column in kept]
        return cls(name, [h for h, _ in kept], cells, range(1, len(frame) + 1))

    def __len__(self) -> int:
        return len(self.row_numbers)

    @cached_property
    def columns(self) -> list["Column"]:
        return [
            Column(self, *pair) for pair in zip(self.headers, self.cells, strict=True)
        ]

    def where(self, row: int) -> str:
        """`sites.csv, row 7`, for a message about the row at this index."""
        return f"{self.name}, row {self.row_numbers[row]}"

    def find(self, *aliases: str) -> "Column | None":
        """The column named by the first alias that names any, else None.

        Case, width, spaces, punctuation and a unit are ignored: `Depth (m)` and
        `depth_m` are both `depth`. Two differing columns of that name are refused.
        """
        for alias in aliases:
            found = [c for c in self.columns if is_named(c.header, alias)]
            if any(column.texts != found[0].texts for column in found[1:]):
                raise InputError(
                    f"{self.name} has {len(found)} columns for {alias}: "
                    f"{name_some(repr(c.header) for c in found)}. Rename all but one."
                )
            if found:
                return found[0]
        return None

    def require(self, *aliases: str, remedy: str = "") -> "Column":
        """As `find`, but a missing column is refused, listing those there are."""
        if column := self.find(*aliases):
            return column
        raise InputError(
            f"{self.name} has no column named {' or '.join(aliases[:3])}; its columns "
            f"are {name_some(map(repr, self.headers), most=12)}. "
            + (remedy or f"Rename the right one to {aliases[0]}.")
        )

    def take(self, rows: Sequence[int]) -> "Table":
        """The rows at these indices, keeping their numbers."""
        cells = [[texts[row] for row in rows] for texts in self.cells]
        numbers = [self.row_numbers[row] for row in rows]
        return replace(self, cells=cells, row_numbers=numbers)

    def without(self, columns: Collection["Column"]) -> "Table":
        kept = [column for column in self.columns if column not in columns]
        headers, cells = [c.header for c in kept], [c.texts for c in kept]
        return replace(self, headers=headers, cells=cells)

    def to_frame(self) -> pd.DataFrame:
        """Every column's `values`. Repeated headers become `name`, `name_2`, ..."""
        values: dict[str, object] = {}
        for position, column in enumerate(self.columns, start=1):
            name = base = column.header or f"column_{position}"
            copy = 1
            while name in values or (copy > 1 and name in self.headers):
                copy += 1
                name = f"{base}_{copy}"
            values[name] = column.values()
        return pd.DataFrame(values)

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The decimal marks that the first rows show beyond doubt."""
        return decimal_marks(text for texts in self.cells for text in texts[:200])


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a `Table`. `texts` are as written, so `0012` stays `0012`."""

    table: Table = field(repr=False)
    header: str
    texts: Sequence[str] = field(repr=False)

    @property
    def label(self) -> str:
        """Its header in quotes, with its number if that would not tell it apart."""
        if self.header and self.table.headers.count(self.header) == 1:
            return repr(self.header)
        return f"{self.header!r} (#{self.table.columns.index(self) + 1})"

    @property
    def unit(self) -> str:
        """The unit in the header, spelt as in `geolevee.io.tables.units`, else ""."""
        return split_header(self.header).unit

    @property
    def filled(self) -> Booleans:
        """Which cells hold something, and not a blank, `n/a` or the like."""
        return np.array([not is_missing(text) for text in self.texts], dtype=bool)

    def numbers(
        self, units: Mapping[str, float] | None = None, *, lenient: bool = False
    ) -> Floats:
        """The cells as floats, NaN where blank, `n/a` or the like; -999 stays -999.

        Other text is refused, naming its row, unless `lenient` makes it NaN too.
        `units`, such as `units.LENGTH_M`, converts from the unit in the header, if it
        states one, and refuses a unit that is not listed.
        """
        if units and self.unit and self.unit not in units:
            raise InputError(
                f"{self.table.name}: column {self.header!r} has the unit "
                f"{self.unit!r}; use one of {', '.join(units)}."
            )
        mark = self._decimal_mark()
        parsed = [parse_number(text, decimal_mark=mark) for text in self.texts]
        for row, number in enumerate(parsed):
            if number is None and not lenient and not is_missing(self.texts[row]):
                raise InputError(
                    f"{self.table.where(row)}: {self.header} is "
                    f"{self.texts[row][:40]!r}. Write a number, or leave it blank."
                )
        factor = (units or {}).get(self.unit, 1.0)
        return np.asarray(np.array(parsed, dtype=float) * factor)

    def values(self) -> pd.Series:
        """Numbers or booleans if that loses nothing, else text; for passing through."""
        texts = pd.Series([text or None for text in self.texts], dtype=object)
        if self.texts and {text.lower() for text in self.texts} <= {"true", "false"}:
            return pd.Series([text.lower() == "true" for text in self.texts])
        filled = [text for text in self.texts if not is_missing(text)]
        if not filled or not all(map(_is_quantity, filled)):
            return texts
        try:
            numbers = self.numbers()
        except InputError:
            return texts
        whole = all(text.lstrip("-−").isdigit() for text in self.texts)
        return pd.Series(numbers.astype(np.int64) if whole else numbers)

    def _decimal_mark(self) -> str:
        """Settle `1.234` and `1,234` by the column, else the table, else refuse."""
        doubtful = [row for row, text in enumerate(self.texts) if is_ambiguous(text)]
        if not doubtful:
            return "."
        marks = decimal_marks(self.texts) or self.table.decimal_marks
        pointed = all("." in self.texts[row] for row in doubtful)
        if not marks and pointed and self.table.separator != ";":
            return "."
        if len(marks) != 1:
            raise InputError(
                f"{self.table.where(doubtful[0])}: {self.header} is "
                f"{self.texts[doubtful[0]]!r}, and the table does not show whether "
                "that mark is decimal or separates thousands. Use one decimal mark "
                "throughout, with no thousands separator or with a fourth decimal."
            )
        (mark,) = marks
        if not (pointed and mark == "."):
            self._warn_of_thousands(doubtful, mark)
        return mark

    def _warn_of_thousands(self, doubtful: list[int], mark: str) -> None:
        read = [(r, parse_number(self.texts[r], decimal_mark=mark)) for r in doubtful]
        if large := [(row, number) for row, number in read if abs(number or 0) >= 1000]:
            row, number = large[0]
            warn(
                f"{self.table.where(row)}: {self.header} {self.texts[row]!r} was read "
                f"as {number:g} ({len(large):,} such cells), because the table's "
                f"decimal mark is {mark!r}."
            )


def _is_quantity(text: str) -> bool:
    """A number, and not a code such as 0012, 1E5 or one too long for a float."""
    is_code = re.fullmatch(r"[0０]\d+|[-+−]?\d{16,}|\d+[DEde]\d+", text)
    return not is_code and parse_number(text) is not None


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "" if value != value else StoredNumber(str(value).removesuffix(".0"))
    return "" if pd.isna(value) is True else str(value).strip()
