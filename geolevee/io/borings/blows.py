"""A table's blow counts, however they are written, as blows per 30 cm."""

import math
import re
import unicodedata
from dataclasses import replace
from functools import lru_cache

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError
from geolevee.io.tables.cells import may_hold_numbers
from geolevee.io.tables.choices import UNIT, choices_for
from geolevee.io.tables.columns import Column, name_key
from geolevee.io.tables.headers import header_keys, read_heading
from geolevee.io.tables.reader import Table
from geolevee.io.tables.roles import Reading, Role, has_role
from geolevee.io.tables.units import unit_key
from geolevee.io.tables.uses import Use
from geolevee.language import phrase

_CM = {"cm": 1.0, "mm": 0.1, "m": 100.0, "in": 2.54, "ft": 30.48}
# Most tests go the whole way, which shows the unit.
_WHOLE = {"cm": {"30", "30.0"}, "mm": {"300", "450"}}
# 50 blows in 5 mm.
_LIMITS = (0.0, 3000.0)
N_VALUE = Role(
    "n_value",
    (
        *("n value", "spt n", "n spt", "spt", "n値", "spt n value", "spt value"),
        *("field n", "n field", "field n value", "measured n", "n measured", "raw n"),
        *("n raw", "uncorrected n", "n30", "ispt nval", "実測n値", "測定n値"),
        *("標準貫入試験n値", "標準貫入試験"),
    ),
    weak=("n", "平均n値", "代表n値", "設計n値", "average n", "mean n"),
    limits=_LIMITS,
)
BLOWS = Role(
    "blows",
    (
        *("blow count", "blows", "blow counts", "spt blows", "spt blow count", "bpf"),
        *("blows per foot", "blows per ft", "field blows", "打撃回数", "合計打撃回数"),
        *("blows per 6 in", "blows per 6 inches", "blows 6", "blows 6 in"),
    ),
    limits=_LIMITS,
)
_CONVERTED = Role("converted_n", ("換算n値", "extrapolated n"), limits=_LIMITS)
_N60 = Role("n60", ("n60", "spt n60"), limits=_LIMITS)
COUNT_ROLES = (N_VALUE, BLOWS, _CONVERTED, _N60)


def _is_penetration(header: str) -> bool:
    """Of the whole test: not of the seating drive, nor of one increment."""
    heading = read_heading(header)
    return (
        heading.unit in ("cm", "mm", "in")
        and bool(re.search("貫入|打込|penetrat|drive|pen$", heading.name))
        and not re.search(r"\d|seat|予備|後打|blow|回数", heading.name)
    )


def _is_no_pocket_pen(column: Column) -> bool:
    """A bare `pen` with fractions is a pocket penetrometer's strength."""
    is_bare = name_key(column.header) == "pen"
    return not (is_bare and any(re.search(r"\.0*[1-9]", t) for t in column.texts))


_PENETRATION = Role(
    "penetration",
    (
        *("penetration", "pen", "spt penetration", "test penetration"),
        *("total penetration", "penetration length", "貫入量", "合計貫入量", "貫入長"),
    ),
    matches=_is_penetration,
    accepts=_is_no_pocket_pen,
    units=_CM,
)
_ENERGY = Role(
    "energy",
    (
        *("energy ratio", "hammer energy ratio", "hammer efficiency", "hammer energy"),
        *("energy transfer ratio", "ispt erat", "エネルギー比", "エネルギー効率"),
    ),
    weak=("er", "eri", "etr"),
    accepts=may_hold_numbers,
)
_ENERGY_FACTOR = Role("energy_factor", ("ce",), accepts=may_hold_numbers)
_SAMPLER = Role("sampler", ("sampler", "sampler type", "sample type"), is_ranked=True)
_WIDE_SAMPLER = re.compile(r"mod\w*cal\w*|cal(ifornia|mod\w*)?|mcs?|cm|dm|dames\w*|lpt")

_SANK = re.compile(r"wo[hrp]|.*自沈\)?")
_REFUSED = re.compile(r"r|ref\.?|refusal|貫入不能")
_AT_LEAST = re.compile(r"(?:>=?|≧|≥)(\d{1,3})|(\d{1,3})(?:\+|以上|<)")
_PART = r"(\d{1,3})(?:/|for)(\d{1,3}(?:\.\d+)?)(cm|mm|m|in|ft|\"|''|′′|'|)"
_PARTIAL = re.compile(rf"((?:\d{{1,3}}[-,]){{0,2}}){_PART}")
_STATED = re.compile(r"(?:[\d,/-]+[,;(]?)?n=(\d{1,3})(?:\)|\([\d,/-]+\))?|(\d{1,3})回")
_DRIVES = re.compile(r"\d{1,3}(?:([-/,+])\d{1,3}\1\d{1,3}|(?:-\d{1,3}){3})")
_PER_DRIVE = re.compile(r"(?:per|/)(?:6(?!\d)|15cm|150mm|10cm)")
_MARKS = {'"': "in", "''": "in", "′′": "in", "'": "ft"}
_DRIVE_CM, _TEST_CM = 15.0, 30.0


def blow_roles(table: Table, kind: str, *, has_vs: bool) -> list[Role]:
    """Where the log has other values, an `N` that can be no blow count is let be."""
    counts = list(COUNT_ROLES)
    bare = [c for c in table.columns if "n" in header_keys(c.header)]
    if has_vs or any(has_role(table, kind, role) for role in counts[1:]):
        is_other = all(Use(N_VALUE, column, "").misfit() for column in bare)
        counts[0] = replace(N_VALUE, weak=() if is_other else ("n",))
    elif bare:
        # A layer's mean counts only where there is nothing else.
        counts[0] = replace(N_VALUE, weak=("n",))
    return [*counts, _PENETRATION, _ENERGY, _ENERGY_FACTOR, _SAMPLER]


def read_n_values(reading: Reading, in_feet: Booleans) -> tuple[Floats, list[str]]:
    """N for each row, NaN where there is none, and notes on how it was read."""
    notes: list[str] = []
    _refuse_northing(reading)
    stated, blows = (
        _counts(reading, role.name, in_feet, notes) for role in (N_VALUE, BLOWS)
    )
    if reading.get("n_value") or reading.get("blows"):
        for role in (_CONVERTED, _N60):
            reading.uses.pop(role.name, None)
        n_values = _joined(reading, stated, blows, notes)
    else:
        reading.uses.pop("penetration", None)
        name = "converted_n" if reading.get("converted_n") else "n60"
        n_values = _counts(reading, name, in_feet, notes)[0]
        if name == "n60" and reading.get(name):
            notes.append(phrase("N60 is read as field N at 60% energy"))
            return n_values, notes
    _refuse_wide_samplers(reading, n_values)
    return n_values, notes


def read_energy_ratios(reading: Reading) -> Floats:
    """Each row's hammer energy in percent, NaN where unknown. N60 has its own."""
    if not any(reading.get(role.name) for role in (N_VALUE, BLOWS, _CONVERTED)):
        for role in (_ENERGY, _ENERGY_FACTOR):
            reading.uses.pop(role.name, None)
        return np.full(len(reading.table), 60.0 if reading.get(_N60.name) else np.nan)
    if reading.get("energy"):
        reading.uses.pop("energy_factor", None)
    if not (column := reading.get("energy") or reading.get("energy_factor")):
        return np.full(len(reading.table), np.nan)
    values = replace(column, texts=[t.rstrip("%％ ") for t in column.texts]).numbers()
    scale = np.where(values <= 1, 100, 1) if reading.get("energy") else 60
    percent = np.where(values > 0, values * scale, np.nan)
    for row in np.flatnonzero((percent < 20) | (percent > 100))[:1].tolist():
        raise InputError(
            f"{reading.table.where(row)}: {column.header} is {column.texts[row]!r}, "
            "which is no energy ratio of 20 to 100%. Correct it, or add "
            f"{reading.ignoring(column)}."
        )
    return percent


def _refuse_wide_samplers(reading: Reading, n_values: Floats) -> None:
    """They take more blows than SPT does, by a factor that is the engineer's choice."""
    for row, text in enumerate(reading.texts("sampler")):
        if n_values[row] > 0 and _WIDE_SAMPLER.fullmatch(name_key(text)):
            column = reading.require("sampler")
            raise InputError(
                f"{reading.table.where(row)}: {column.header} is {text!r}, whose blows "
                "are not SPT's. Convert them or leave them blank; once they are "
                f"converted, add {reading.ignoring(column)}."
            )


def _refuse_northing(reading: Reading) -> None:
    """On a local grid, a northing is as small as a blow count."""
    use = reading.uses.get("n_value")
    if not use or use.is_chosen:
        return
    heading = read_heading(use.column.header)
    if heading.name != "n" or heading.unit not in ("", *_CM):
        return
    names = reading.texts("boring")
    for column in reading.spare():
        rows = set(zip(names, column.texts, use.column.texts, strict=True))
        is_fixed = len(rows) == len(set(names))
        if is_fixed and header_keys(column.header) & {"e", "east", "easting"}:
            raise InputError(
                f"{reading.table.name}: column {use.column.label} may be the northing "
                f'of {column.label}. Name the blow count with --column "{use.flag}'
                f'=HEADER", or add {reading.ignoring(use.column)}.'
            )


def _counts(
    reading: Reading, role: str, in_feet: Booleans, notes: list[str]
) -> tuple[Floats, Booleans]:
    """A column's values, and which of them are plain numbers."""
    column = reading.get(role)
    if column is None:
        return np.full(len(in_feet), np.nan), np.zeros(len(in_feet), bool)
    cells = [_tidy(text) for text in column.texts]
    stated = re.search(r"/\s*(mm|cm|in)\b", _tidy(column.header))
    unit = stated[1] if stated else _bare_unit(reading, cells, in_feet, notes)
    worded = [
        _worded(cell, unit or ("in" if feet else "cm"))
        for cell, feet in zip(cells, in_feet, strict=True)
    ]
    if drives := [row for row, cell in enumerate(cells) if _DRIVES.fullmatch(cell)]:
        if not name_key(column.header).isascii():
            raise InputError(
                f"{reading.table.where(drives[0])}: {column.header} is "
                f"{column.texts[drives[0]]!r}, which may be drives of 10 cm or of "
                "15 cm. Write N itself."
            )
        notes.append(
            phrase("of blows written as 4-5-7, N is the second and third 15 cm")
        )
    plain = [t if n is None else "" for t, n in zip(column.texts, worded, strict=True)]
    numbers = replace(column, texts=plain).numbers()
    for row in np.flatnonzero(numbers > _LIMITS[1]).tolist():
        raise InputError(
            f"{reading.table.where(row)}: {column.header} is {column.texts[row]!r}, "
            "which is no blow count. Correct it, or leave it blank."
        )
    is_plain = np.isfinite(numbers)
    if (numbers > 0).any() and _PER_DRIVE.search(_tidy(column.header)):
        raise InputError(
            f"{reading.table.name}: {column.label} holds the blows of single drives. "
            "Give N, or all three drives in a cell, as 4-5-7."
        )
    return np.where(is_plain, numbers, np.array(worded, dtype=float)), is_plain


@lru_cache(maxsize=4096)
def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"^(\d+) (\d\d?) (\d+)$", r"\1-\2-\3", text)
    text = re.sub("[−–‐ー]", "-", "".join(text.split())).replace("”", '"')
    # British logs put the seating and the test drive in brackets.
    text = re.sub(r"^(?:n=)?\d+\([^/]+/(\d+for\d+mm)\)$", r"\1", text)
    if test := re.fullmatch(r"\d+,\d+/(\d+(?:,\d+){3})", text):
        return f"n={sum(map(int, test[1].split(',')))}"
    text = re.sub(r"^\d+-\d+-\d+\((\d+)\)$", r"n=\1", text)
    return re.sub(r"wo[hr](?=[-,])|(?<=[-,])wo[hr]", "0", text)


def _bare_unit(
    reading: Reading, cells: list[str], in_feet: Booleans, notes: list[str]
) -> str:
    """The unit of the 225 in `50/225`; "" where it follows that of the depths."""
    bare = [
        (row, float(found[2]), float(found[3]))
        for row, cell in enumerate(cells)
        if (found := _PARTIAL.fullmatch(cell)) and not found[4]
    ]
    for choice in choices_for(reading.table, reading.kind, UNIT):
        if choice.role == "penetration" and unit_key(choice.value) in _CM:
            choice.is_used = True
            return unit_key(choice.value)
    # Soft clay may sink 60 cm at a blow, but no test of many blows goes so far.
    if any((b >= 10 and far > 45) or (b >= 3 and far >= 100) for _, b, far in bare):
        notes.append(phrase("a penetration written as in 50/225 is read as mm"))
        return "mm"
    if any(not in_feet[row] for row, *_ in bare):
        notes.append(
            phrase(
                "a penetration written as in 50/10 is read as cm; if it is not, give "
                "--unit penetration=UNIT"
            )
        )
    return ""


def _worded(cell: str, unit: str) -> float | None:
    """N from `50/10`, `4-5-7`, `>50`, `refusal` or `自沈`; None for anything else."""
    if partial := _PARTIAL.fullmatch(cell):
        # The first whole drive only seats the sampler.
        whole = [float(blows) for blows in re.findall(r"\d+", partial[1])][1:]
        own = _MARKS.get(partial[4], partial[4]) or unit
        length_cm = float(partial[3]) * _CM[own] + _DRIVE_CM * len(whole)
        blows = float(partial[2]) + sum(whole)
        return blows * _TEST_CM / length_cm if length_cm else math.inf
    if _DRIVES.fullmatch(cell):
        return sum(map(float, re.findall(r"\d+", cell)[1:3]))
    if stated := _AT_LEAST.fullmatch(cell) or _STATED.fullmatch(cell):
        return float(stated[1] or stated[2])
    if _REFUSED.fullmatch(cell):
        return math.inf
    return 0.0 if _SANK.fullmatch(cell) else None


def _joined(
    reading: Reading,
    stated: tuple[Floats, Booleans],
    blows: tuple[Floats, Booleans],
    notes: list[str],
) -> Floats:
    """N as stated, unless it only repeats the blows of a test that was not 30 cm."""
    is_blows = np.isnan(stated[0]) | (stated[0] == blows[0])
    counts = np.where(is_blows, blows[0], stated[0])
    is_raw = np.where(is_blows, blows[1], stated[1] & np.isnan(blows[0]))
    scaled = _per_30_cm(reading, counts, is_raw, notes)
    expected = _per_30_cm(reading, *blows, [])
    # Logs cap N at 50, and round it.
    differs = np.abs(np.minimum(scaled, 50) - np.minimum(expected, 50)) > 1
    for row in np.flatnonzero(differs).tolist():
        first, second = reading.require("n_value"), reading.require("blows")
        raise InputError(
            f"{reading.table.where(row)}: {first.header} is {first.texts[row]!r} but "
            f"{second.header} is {second.texts[row]!r}. Set one aside, as with "
            f"{reading.ignoring(second)}."
        )
    return scaled


def _per_30_cm(
    reading: Reading, counts: Floats, is_raw: Booleans, notes: list[str]
) -> Floats:
    if not (use := reading.uses.get("penetration")):
        return counts
    if not use.stated_unit and "unit" not in use.parts:
        shown = [unit for unit, full in _WHOLE.items() if full & {*use.column.texts}]
        use.given_unit = shown[-1] if shown else ""
    length_cm = use.numbers().round(6)
    is_raw = is_raw & (length_cm >= 0) & (counts >= 0)
    if not is_raw.any():
        return counts
    firm_cm = length_cm[is_raw & (counts >= 5)]
    # With its seating drive, a test goes 45 cm; or 60 cm, in a long sampler.
    if len(firm_cm) and np.median(firm_cm) > 44:
        if reading.get("blows") or (np.abs(length_cm[is_raw] - 53) > 9).any():
            raise InputError(
                f"{reading.table.name}: column {use.column.label} seems to include the "
                "seating drive. Give the penetration of the counted blows, or add "
                f"{reading.ignoring(use.column)}."
            )
        return counts
    is_odd = is_raw & (np.abs(length_cm - _TEST_CM) > 0.5)
    stopped_at = counts * length_cm / _TEST_CM
    is_converted = (counts % 1 > 0) | (counts > 60) & (np.abs(stopped_at - 50) < 1)
    if not reading.get("blows") and (is_odd & is_converted).any():
        notes.append(phrase("its N is taken as already scaled by its penetration"))
        return counts
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(is_odd, counts * _TEST_CM / length_cm, counts)
