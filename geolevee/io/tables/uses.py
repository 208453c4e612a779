"""A role that a reader declares, and a column's values in that role."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, holding_warnings, warn
from geolevee.io.tables.cells import (
    CHAINAGE_M,
    PACKED,
    chainage_unit,
    parse_angle,
    parse_chainage,
    split_range,
    split_unit,
    unpack_angle,
    without_ground_level,
)
from geolevee.io.tables.columns import Column, name_key
from geolevee.io.tables.headers import GROUND, read_heading
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.units import unit_key

NO_VALUE = (-99, -999, -9999)
_ANGLE_UNITS = {
    **dict.fromkeys(["d", "e", "n", "°e", "°n", "deg_e", "degeast", "degnorth"], "deg"),
    **dict.fromkeys(["decimal", "10進", "10進数"], "deg"),
    **dict.fromkeys(["w", "°w", "degw", "degwest", "west"], "west"),
    **dict.fromkeys(["°s", "degsouth", "south"], "south"),
    **dict.fromkeys(["度分s", "ddmmss", "dddmmss"], "dms"),
    **dict.fromkeys(["ddd.mmss", "dd.mmsss", "ddd.mmsss", "度.分s"], "dd.mmss"),
}
ANGLE_UNITS = dict.fromkeys(["deg", *PACKED, "west", "south"], 1.0)


class Form(Enum):
    """How cells are written. `TEXT` includes plain numbers."""

    TEXT = auto()
    LONGITUDE = auto()
    LATITUDE = auto()
    CHAINAGE = auto()  # read as metres, with no need of `units`


class Doubt(NamedTuple):
    """Words that, alone or joined to a role's alias, would change its meaning.

    `anywhere` is a pattern that does so in any part of a header.
    """

    meaning: str
    words: Sequence[str]
    alone: bool = True
    anywhere: str = ""


START_WORDS = ("from", "start", "begin", "beg", "始点", "起点", "開始", "自")
END = Doubt("an end", ("end", "to", "stop", "finish", "until", "終点", "終了", "至"))
LENGTH = Doubt("a length", ("length", "len", "extent", "延長", "長さ", "区間長"))
BANK = Doubt(
    "a bank", ("bank", "side", "lr", "左右岸", "左右岸別", "岸", "岸別", "左右")
)


@dataclass(frozen=True, eq=False)
class Role:
    """What a reader can use a column for.

    `weak` aliases, such as `x`, count only where no other does. `matches` tests a
    header where a list will not do, `accepts` tests a candidate's values, and `marks`
    are parts of a header that are not its unit. Candidates must agree, unless
    `is_ranked` lets the earliest alias win, as among names.

    `units` holds factors to our unit, and `unit` is assumed where none is stated;
    without it, a unit is asked for. `family` holds other names for `--unit` and for
    unit columns, as `depth` is for a top and a bottom. `levels` are those that it may
    be measured from (`headers.GROUND`, `SEA`). A column with no value within `limits`
    is not this role; single values are the reader's to judge.
    """

    name: str
    aliases: Sequence[str] = ()
    weak: Sequence[str] = ()
    matches: Callable[[str], bool] | None = None
    accepts: Callable[[Column], bool] | None = None
    marks: re.Pattern[str] | None = None
    form: Form = Form.TEXT
    units: Mapping[str, float] = field(default_factory=dict)
    unit: str = ""
    family: Sequence[str] = ()
    levels: Sequence[str] = (GROUND,)
    limits: tuple[float, float] | None = None
    doubts: Sequence[Doubt] = ()
    is_ranked: bool = False
    required: bool = False

    def __post_init__(self) -> None:
        if self.form is not Form.TEXT and not self.units:
            is_chainage = self.form is Form.CHAINAGE
            object.__setattr__(
                self, "units", CHAINAGE_M if is_chainage else ANGLE_UNITS
            )

    @property
    def is_angle(self) -> bool:
        return self.form in (Form.LONGITUDE, Form.LATITUDE)

    @property
    def is_numeric(self) -> bool:
        return bool(self.units or self.limits)


@dataclass(eq=False)
class Use:
    """A column in a role. `parts` qualify it: its unit, minutes, seconds or side."""

    role: Role
    column: Column
    flag: str
    is_chosen: bool = False
    given_unit: str = ""
    parts: dict[str, Column] = field(default_factory=dict)

    @property
    def header_unit(self) -> str:
        header, marks = self.column.header, self.role.marks
        header = marks.sub("", header) if marks else header
        # 距離標(自) and 経度(終点) state no unit, where such a name is the role's own.
        is_alias = any(name_key(header) == name_key(one) for one in self.role.aliases)
        if is_alias and read_heading(header).unit in (*START_WORDS, *END.words):
            header = re.sub(r"[(（\[][^(（\[]*$", "", header)
        if self.role.form is Form.CHAINAGE:
            return chainage_unit(header)
        unit = read_heading(header).unit if self.role.units else ""
        if self.role.form is Form.TEXT:
            return unit
        unit = unit or "dms" * name_key(header).endswith("dms")
        side = {"西経": "west", "南緯": "south"}.get(name_key(header)[:2])
        is_south = unit == "s" and self.role.form is Form.LATITUDE
        return side or ("south" if is_south else _ANGLE_UNITS.get(unit, unit))

    @property
    def stated_unit(self) -> str:
        """The header's unit, else the user's, else ""."""
        stated, given, units = self.header_unit, self.given_unit, self.role.units
        given = given if given in units else unit_key(given)
        name = f"{self.column.table.name}: column {self.column.label}"
        if given and given not in units:
            raise InputError(
                f"Unknown unit {given!r} for {self.role.name}; use one of "
                f"{', '.join(units)}."
            )
        if stated and stated not in units and not given:
            raise InputError(
                f"{name} has the unit {stated!r}; use one of {', '.join(units)}. State "
                f"it with --unit {self.flag}=UNIT."
            )
        if given in PACKED and stated in PACKED:
            return given  # 度分秒 does not say where the point is
        if given and stated in units and stated != given:
            warn(f"{name} states its unit, so it was not read as {given}.")
        return stated if stated in units else given

    @property
    def found_units(self) -> list[str]:
        """Those stated for its values, in whichever way."""
        if not self.role.units:
            return []
        try:
            with holding_warnings():
                units = self._row_units()[1]
        except InputError:
            units = [self.header_unit] * len(self.column.texts)
        pairs = zip(units, self.column.texts, strict=True)
        return sorted({unit for unit, text in pairs if text and unit})

    @property
    def unit(self) -> str:
        """The units that its values are read in, for showing."""
        if found := self.found_units:
            return ", ".join(found)
        if self.role.form is not Form.TEXT:
            return "as written" if self.role.form is Form.CHAINAGE else "deg"
        return self.role.unit and f"{self.role.unit} (assumed)"

    @property
    def row_units(self) -> list[str]:
        """Each row's unit, however it is stated, or ""."""
        return self._row_units()[1]

    def numbers(self, *, lenient: bool = False) -> Floats:
        """In our unit, and NaN where blank. Other text is refused, unless `lenient`."""
        if not self.role.units:
            return self.column.numbers(lenient=lenient)
        bare, units = self._row_units()
        plain = replace(self.column, texts=bare)
        if self.role.form is Form.CHAINAGE:
            return self._chainages(plain, units, lenient)
        if self.role.form is not Form.TEXT:
            return self._angles(plain, units, lenient)
        values = plain.numbers(lenient=lenient)
        factors = {"": self.role.units.get(self.role.unit, np.nan), **self.role.units}
        scaled = values * np.array([factors.get(unit, np.nan) for unit in units])
        unscaled = np.isnan(scaled) & ~np.isnan(values)
        if (column := self.parts.get("unit")) and unscaled.any():
            written = column.texts[int(unscaled.argmax())]
            self._refuse(unscaled, f"{column.label} is {written!r}. {self._ask_unit()}")
        self._refuse(unscaled, self._ask_unit())
        return np.asarray(scaled)

    def ends(self) -> tuple["Use", "Use"]:
        """The starts and ends of cells such as `12.4k～12.8k`; itself if none is."""
        is_chainage, texts = self.role.form is Form.CHAINAGE, self.column.texts
        pairs = [split_range(text, is_chainage=is_chainage) for text in texts]
        if all(last == text for (_, last), text in zip(pairs, texts, strict=True)):
            return self, self
        first, last = (
            replace(self, column=replace(self.column, texts=cells))
            for cells in zip(*pairs, strict=True)
        )
        return first, last

    def misfit(self) -> str:
        """Why the values cannot be this role's, or ""."""
        if self.role.limits is None:
            return ""
        try:
            with holding_warnings():
                values = self.numbers(lenient=True)
        except InputError:
            return ""
        low, high = self.role.limits
        values = values[np.isfinite(values) & ~np.isin(values, (0, *NO_VALUE))]
        if not len(values) or ((values >= low) & (values <= high)).any():
            return ""
        return (
            f"its values, such as {values[0]:,.10g}, are not from {low:g} to {high:g}"
        )

    def _row_units(self) -> tuple[Sequence[str], list[str]]:
        """The cells without their units, and each row's unit."""
        texts, stated = self.column.texts, self.stated_unit
        units = [stated] * len(texts)
        if (column := self.parts.get("unit")) and not self.given_unit:
            units = [stated if is_missing(t) else unit_key(t) for t in column.texts]
            differs = [bool(stated) and unit != stated for unit in units]
            self._refuse(differs, f"Its header and {column.label} differ on the unit.")
        if self.role.is_angle:
            return texts, units
        if self.role.levels == (GROUND,):
            texts = [*map(without_ground_level, texts)]
        pairs = [split_unit(text) for text in texts]
        own = [unit if unit in self.role.units else "" for _, unit in pairs]
        bare = [p[0] if u else t for p, u, t in zip(pairs, own, texts, strict=True)]
        units = [mine or unit for mine, unit in zip(own, units, strict=True)]
        if self.role.unit and set(units) - {"", self.role.unit}:
            plain = self.column.numbers(lenient=True)
            is_number = np.isfinite(plain) & ~np.isin(plain, (0, *NO_VALUE))
            unmarked = is_number & [not unit for unit in units]
            self._refuse(unmarked, f"Other rows state a unit. {self._ask_unit()}")
        return bare, units

    def _chainages(self, plain: Column, units: list[str], lenient: bool) -> Floats:
        values = plain.numbers(lenient=True)
        values *= np.array([CHAINAGE_M.get(unit, np.nan) for unit in units])
        for row in np.flatnonzero(np.isnan(values)).tolist():
            text = self.column.texts[row]
            metres = parse_chainage(text, units[row])
            values[row] = np.nan if metres is None else metres
            if metres is None and not units[row] and parse_chainage(text, "m"):
                self._refuse_row(row, f"{self._ask_unit()} A US station is in ft.")
        advice = f"Write it as 12.4k or 12k400, or as a number. {self._ask_unit()}"
        self._refuse_unread(values, lenient, advice)
        return values

    def _angles(self, plain: Column, units: list[str], lenient: bool) -> Floats:
        sides = "ew" if self.role.form is Form.LONGITUDE else "ns"
        values = plain.numbers(lenient=True)
        is_plain = np.isfinite(values) & ~np.isin(values, NO_VALUE[1:])
        unit = units[0] if units else ""
        self._refuse([one != unit for one in units], "Give every row the same unit.")
        unread = np.isnan(values) | (is_plain & (unit in PACKED))
        for row in np.flatnonzero(unread).tolist():
            angle = (
                unpack_angle(values[row], unit)
                if is_plain[row]
                else parse_angle(plain.texts[row], sides)
            )
            values[row] = np.nan if angle is None else angle
        advice = "Write degrees, as 138.5 or 138°30'00\"."
        if unit == "dms":
            advice += f" If 138.3010 means 138°30'10\", add --unit {self.flag}=dd.mmss."
        self._refuse_unread(values, lenient, advice)
        if "minutes" in self.parts:
            signs = [-1 if t[:1] in "-−－" else 1 for t in plain.texts]
            signs = np.where(values < 0, -1, signs).tolist()
            is_whole = (values % 1 == 0) & ~np.isin(values, NO_VALUE[1:])
            values += np.where(is_whole, signs * self._sixtieths(is_whole, lenient), 0)
        is_negative = np.full(len(values), unit in ("west", "south"))
        if side := self.parts.get("side"):
            is_negative |= [
                name_key(text)[:1] in tuple("ws西南") for text in side.texts
            ]
        return np.where(is_negative & (values > 0), -values, values)

    def _sixtieths(self, wanted: Booleans, lenient: bool) -> Floats:
        total = np.zeros(len(wanted))
        for name, divisor in (("minutes", 60), ("seconds", 3600)):
            if column := self.parts.get(name):
                part = sixtieths(column)
                wrong = ~((part >= 0) & (part <= 60))
                if name == "minutes" and "seconds" in self.parts:
                    wrong |= part % 1 > 0
                advice = f"Its {name}, {column.label}, must be 0 to 60."
                self._refuse(wanted & wrong & (not lenient or wrong.all()), advice)
                total += np.where(wrong, np.nan, part) / divisor
        return total

    def _ask_unit(self) -> str:
        return (
            f"State its unit ({', '.join(self.role.units)}) in the header, or with "
            f"--unit {self.flag}=UNIT."
        )

    def _refuse_unread(self, values: Floats, lenient: bool, advice: str) -> None:
        for row in [] if lenient else np.flatnonzero(np.isnan(values)).tolist():
            if not is_missing(self.column.texts[row]):
                self._refuse_row(row, advice)

    def _refuse(self, wrong: Sequence[bool] | Booleans, advice: str) -> None:
        for row in np.flatnonzero(wrong)[:1].tolist():
            self._refuse_row(row, advice)

    def _refuse_row(self, row: int, advice: str) -> None:
        column = self.column
        raise InputError(
            f"{column.table.where(row)}: {column.header} is "
            f"{column.texts[row][:40]!r}. {advice}"
        )


def sixtieths(column: Column) -> Floats:
    """The numbers in a column of minutes or seconds, which may have their marks."""
    texts = [text.rstrip("分秒'\"′″’”") or text for text in column.texts]
    with holding_warnings():
        return replace(column, texts=texts).numbers(lenient=True)
