"""Soil properties: columns of a layer table, or a table of laboratory results."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.boring import PLAUSIBLE, Boring, Sample
from geolevee.io.borings.failures import Failure
from geolevee.io.borings.layer_depths import DEPTH_ROLES, Depths
from geolevee.io.borings.places import KIND, NAME, name_identity
from geolevee.io.tables import units
from geolevee.io.tables.columns import name_key
from geolevee.io.tables.headers import read_heading
from geolevee.io.tables.reader import Table
from geolevee.io.tables.roles import Reading, Role, account, has_role


def _is_density(header: str) -> bool:
    """With no unit, a log's density may be "loose" or "dense"."""
    heading = read_heading(header)
    return heading.name in ("density", "密度") and heading.unit in units.WEIGHT_KN_M3


# In the order of `Sample`.
PROPERTY_ROLES = (
    Role(
        "fines",
        (
            *("fines", "fines content", "fine content", "fc", "percent fines", "p200"),
            *(
                "passing 200",
                "passing no 200",
                "細粒分",
                "細粒分含有率",
                "細粒分含有率fc",
            ),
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
        units=units.WEIGHT_KN_M3,
        unit="kn/m3",
    ),
    Role(
        "plasticity_index", ("plasticity index", "pi", "ip", "塑性指数", "塑性指数ip")
    ),
    Role(
        "d50",
        (
            "d50",
            "mean grain size",
            "median grain size",
            "50%粒径",
            "平均粒径",
            "平均粒径d50",
        ),
        units={"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 0.001, "in": 25.4},
        unit="mm",
    ),
)
# In micrometres, any sand is above this.
_COARSEST_UNSTATED_MM = 40.0


class Laboratory(NamedTuple):
    """Results for a boring that another file holds."""

    boring: str
    file: str
    samples: tuple[Sample, ...]


def read_properties(reading: Reading) -> Floats:
    """A row of `Sample`'s four properties for each row of the table."""
    columns = []
    for role, (name, (low, high)) in zip(
        PROPERTY_ROLES, PLAUSIBLE.items(), strict=True
    ):
        values = _values(reading, role.name)
        values[(values <= -99) | ((values == 0) & (low > 0))] = np.nan
        wrong = (
            (values < low) | (values > high) | _has_another_unit(reading, role, values)
        )
        for row in np.flatnonzero(wrong).tolist():
            column = reading.require(role.name)
            unit = f"--unit {reading.flag(role.name)}=UNIT ({', '.join(role.units)})"
            raise InputError(
                f"{reading.table.where(row)}: {column.header} is "
                f"{column.texts[row]!r}, which is doubtful as {name}. Correct it, "
                + f"state its unit in the header or with {unit}, " * bool(role.units)
                + f"or add {reading.ignoring(column)}."
            )
        columns.append(values)
    return np.column_stack(columns)


def _values(reading: Reading, role: str) -> Floats:
    column = reading.get(role)
    if column is None or role != "plasticity_index":
        return reading.numbers(role)
    not_plastic = re.compile("np|nonplastic|非塑性")
    texts = ["0" if not_plastic.fullmatch(name_key(t)) else t for t in column.texts]
    return replace(column, texts=texts).numbers()


def _has_another_unit(reading: Reading, role: Role, values: Floats) -> np.ndarray:
    """Where no unit is stated, the values must rule out every one but ours."""
    use = reading.uses.get(role.name)
    if use and use.unit.endswith("(assumed)"):
        if role.name == "fines" and not (values > 1).any():
            return values % 1 > 0
        if role.name == "d50":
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
