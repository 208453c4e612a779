"""Soil properties: columns of a layer table, or a table of laboratory results."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.ground.boring import PLAUSIBLE, Boring, Property, Sample
from geolevee.io.borings.failures import Failure
from geolevee.io.borings.layer_depths import DEPTH_ROLES, Depths
from geolevee.io.borings.places import KIND, NAME, name_identity
from geolevee.io.tables import units
from geolevee.io.tables.columns import Column, name_key
from geolevee.io.tables.headers import read_heading
from geolevee.io.tables.numbers import is_missing
from geolevee.io.tables.reader import Table
from geolevee.io.tables.roles import Reading, Role, account, has_role
from geolevee.io.tables.uses import Use


def _is_density(header: str) -> bool:
    """With no unit, a log's density may be "loose" or "dense"."""
    heading = read_heading(header)
    return heading.name in ("density", "密度") and heading.unit in units.WEIGHT_KN_M3


def _is_total(column: Column) -> bool:
    """With a prime, as in γ′, a unit weight is the submerged one."""
    return not re.search("['′’＇]", column.header)


# In the order of `Sample`.
PROPERTY_ROLES = (
    Role(
        "fines",
        (
            *("fines", "fines content", "fine content", "fc", "percent fines", "p200"),
            *("fines fraction", "passing 200", "passing no 200"),
            *("細粒分", "細粒分含有率", "細粒分含有率fc"),
        ),
        units={"%": 1.0, "fraction": 100.0},
        unit="%",
    ),
    Role(
        "unit_weight",
        (
            *("unit weight", "total unit weight", "bulk unit weight", "unit wt"),
            *("wet unit weight", "moist unit weight", "gamma", "gamma t", "γ", "γt"),
            *("単位体積重量", "湿潤単位体積重量", "単位体積重量γt", "単位重量"),
        ),
        weak=(
            *("bulk density", "wet density", "total density", "湿潤密度", "湿潤密度ρt"),
            *("ρt", "saturated unit weight", "gamma sat", "γsat", "飽和単位体積重量"),
        ),
        matches=_is_density,
        accepts=_is_total,
        units=units.WEIGHT_KN_M3,
        unit="kn/m3",
    ),
    Role(
        "plasticity_index", ("plasticity index", "pi", "ip", "塑性指数", "塑性指数ip")
    ),
    Role(
        "d50",
        (
            *("d50", "mean grain size", "median grain size"),
            *("50%粒径", "平均粒径", "平均粒径d50"),
        ),
        units={"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4},
        unit="mm",
    ),
)
# In micrometres, any sand is above this.
_COARSEST_UNSTATED_MM = 40.0
_BOUND = re.compile(r"(?:([<＜≤≦])|[>＞≥≧])=? ?(\d[\d.]* ?%?)")


class Laboratory(NamedTuple):
    """Results for a boring that another file holds."""

    boring: str
    file: str
    samples: tuple[Sample, ...]


def read_properties(reading: Reading) -> Floats:
    """A row of `Sample`'s four properties for each row of the table."""
    pairs = zip(PROPERTY_ROLES, PLAUSIBLE, strict=True)
    return np.column_stack([_property(reading, *pair) for pair in pairs])


def _property(reading: Reading, role: Role, name: Property) -> Floats:
    """A few bad cells are left out. Half or more point to a wrong column or unit."""
    if not (use := reading.uses.get(role.name)):
        return reading.numbers(role.name)
    column, (low, high) = use.column, PLAUSIBLE[name]
    if name_key(column.header) == "finesfraction" and not use.stated_unit:
        # Engineers also say "fraction" of a percentage.
        use.given_unit = "" if (column.numbers(lenient=True) > 1).any() else "fraction"
    texts = [_as_number(text, name) for text in column.texts]
    values = replace(use, column=replace(column, texts=texts)).numbers(lenient=True)
    is_filled = ~np.array([is_missing(text) for text in texts], bool)
    is_filled &= ~((values <= -99) | ((values == 0) & (low > 0)))
    is_usable = is_filled & (low <= values) & (values <= high)
    has_another_unit = _has_another_unit(use, values)
    wrong = np.flatnonzero(is_filled & ~is_usable | has_another_unit).tolist()
    if wrong and (has_another_unit.any() or len(wrong) >= is_usable.sum()):
        unit = f"--unit {use.flag}=UNIT ({', '.join(role.units)})"
        raise InputError(
            f"{reading.table.where(wrong[0])}: {column.header} is "
            f"{column.texts[wrong[0]]!r}, which is doubtful as {name}. Correct it, "
            + f"state its unit in the header or with {unit}, " * bool(role.units)
            + f"or add {reading.ignoring(column)}."
        )
    if rows := [reading.table.row_numbers[row] for row in wrong]:
        warn(
            f"{reading.table.name}: {column.label} cannot be right in row "
            f"{name_some(rows)}, and is left out there."
        )
    values = np.where(is_usable, values, np.nan)
    if name == "fines_pct" and 0 < values[is_usable].max(initial=0) < 1:
        warn(
            f"{reading.table.name}: {column.label} is below 1% throughout. If it holds "
            "fractions, multiply it by 100."
        )
    return values


def _as_number(text: str, name: Property) -> str:
    """Fines of `<5` are 0 and of `>50` are 50, since fewer give less resistance."""
    if name == "plasticity_index" and name_key(text) in ("np", "nonplastic", "非塑性"):
        return "0"
    if name == "fines_pct" and (bound := _BOUND.fullmatch(text)):
        return "0" if bound[1] else bound[2]
    return text


def _has_another_unit(use: Use, values: Floats) -> Booleans:
    """Where no unit is stated, the values must rule out every one but ours."""
    if use.unit.endswith("(assumed)"):
        if use.role.name == "fines" and not (values > 1).any():
            return values % 1 > 0
        if use.role.name == "d50":
            return values > _COARSEST_UNSTATED_MM
    return np.zeros(len(values), bool)


def samples_at(
    spans: Iterable[tuple[int, float, float]], properties: Floats
) -> tuple[Sample, ...]:
    """From each row's index, top and bottom, leaving out those with no value."""
    rows = ((top, bottom, properties[row].tolist()) for row, top, bottom in spans)
    return tuple(
        Sample(top_m, bottom_m, *values)
        for top_m, bottom_m, values in rows
        if not all(map(math.isnan, values))
    )


def is_laboratory_table(table: Table) -> bool:
    return all(
        any(has_role(table, KIND, role) for role in roles)
        for roles in ([NAME], DEPTH_ROLES, PROPERTY_ROLES)
    )


def read_laboratory_table(table: Table) -> Iterator[Laboratory]:
    """A row a sample, at a depth or between two."""
    reading = account(table, KIND, [NAME, *DEPTH_ROLES, *PROPERTY_ROLES])
    depths, properties = Depths.from_reading(reading), read_properties(reading)
    stated = (depths.top_m, depths.bottom_m, depths.depth_m, depths.test_depth_m)
    spans, name = defaultdict(list), ""
    for row, text in enumerate(reading.texts("boring")):
        name = text or name
        known = [float(one[row]) for one in stated if one is not None and one[row] >= 0]
        if not known:
            raise InputError(f"{table.where(row)} has no depth; give each sample one.")
        spans[name].append((row, min(known), max(known)))
    for name, rows in spans.items():
        yield Laboratory(name, table.name, samples_at(rows, properties))


def with_samples(
    borings: Sequence[Boring], results: Iterable[Laboratory]
) -> tuple[list[Boring], list[Failure]]:
    """Give each result to the one boring of its name."""
    counts = Counter(name_identity(boring.name) for boring in borings)
    found: dict[str, tuple[Sample, ...]] = defaultdict(tuple)
    failures = []
    for name, file, samples in results:
        if (count := counts[name_identity(name)]) == 1:
            found[name_identity(name)] += samples
        else:
            reason = (
                f"{file}: {count} logs are named {name!r}, so its soil properties are "
                "unused. Give each log a name of its own, spelt alike in both files. "
                'If this is itself a log, add --column "n_value=HEADER".'
            )
            failures.append(Failure.of(reason, file, name))
    return [
        replace(one, samples=(*more, *one.samples))
        if (more := found.get(name_identity(one.name)))
        else one
        for one in borings
    ], failures
