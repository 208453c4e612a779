"""Checks that a station's numbers could be what they claim to be."""

import math

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.vs30 import PLAUSIBLE_TEXT, PLAUSIBLE_VS30
from geolevee.io.tables.reader import Column
from geolevee.io.tables.units import ACCELERATION_G
from geolevee.measures import Measure

# Above any horizontal motion on record, in g and cm/s.
GREATEST = {"pga": 5.0, "pgv": 1000.0, "sa": 20.0}

# No network's middle station shakes this hard, in g.
_GREATEST_MEDIAN = {"pga": 1.5, "sa": 4.0}
# PGV in cm/s over PGA in g is near 100; with either in another unit it is near 1.
_USUAL_RATIO, _LEAST_RATIO = 100.0, 4.0
_PLACEHOLDERS = (999.0, 999.9, 9999.0, 9999.9, 99999.0)


def why_unusable(value: float, measure: Measure, text: str) -> str:
    """The reason not to use a value, in our units and written as `text`, else ""."""
    if math.isnan(value) or value <= 0:
        return f"{measure.label} is {text[:40] or 'blank'}"
    if value > GREATEST[measure.kind]:
        return f"{measure.label} of {value:.4g} {measure.unit} is not credible"
    return ""


def is_stray(wrong: Booleans) -> bool:
    """Whether so few cells are wrong that the fault is theirs, not their column's."""
    return len(wrong) >= 3 and int(wrong.sum()) <= max(1, len(wrong) // 10)


def drop_cells(column: Column, wrong: Booleans, why: str) -> None:
    """Name the cells that are taken as blank."""
    if wrong.any():
        table = column.table
        cells = (
            f"row {table.row_numbers[row]}: {column.texts[row][:40]!r}"
            for row in np.flatnonzero(wrong).tolist()
        )
        warn(
            f"{table.name}: {wrong.sum():,} cells of {column.header} {why}, and were "
            f"dropped ({name_some(cells, most=12)})."
        )


def readable_numbers(column: Column, read: Floats | None = None) -> Floats:
    """A column's numbers, or those `read` from it; other text costs its cell."""
    numbers = column.numbers(lenient=True) if read is None else read
    wrong = np.isnan(numbers) & column.filled
    drop_cells(column, wrong, "are not numbers")
    return numbers


def name_too_large(values: Floats, measure: Measure, column: Column) -> None:
    """Name the cells that look like a slip of unit, and not like a placeholder."""
    too_large = (values > GREATEST[measure.kind]) & ~np.isin(values, _PLACEHOLDERS)
    drop_cells(column, too_large, "are too large for ground motion")


def check_unit(
    values: Floats, measure: Measure, column: Column, *, unit: str | None, pgv: Floats
) -> None:
    """Refuse a column whose values, in our units, show that its unit is another.

    `unit` is None if nobody stated it. `pgv` is the same rows' PGV, or NaN.
    """
    real = (values > 0) & ~np.isin(values, _PLACEHOLDERS)
    if not real.any():
        return
    median, row = np.median(values[real]), int(np.argmax(np.where(real, values, 0)))
    name, where = measure.column, column.table.where(row)
    seen = f"{where}: {column.header} is {column.texts[row]}"
    if unit and median > GREATEST[measure.kind]:
        raise InputError(f"{seen}, and most of it is too large for {unit}; check that.")
    if unit:
        return
    both = real & (pgv > 0)
    ratio = (
        np.exp(np.median(np.log(pgv[both]) - np.log(values[both])))
        if both.any()
        else None
    )
    if not _has_only_slips(values[real], GREATEST[measure.kind]) or (
        real.sum() >= 3 and median > _GREATEST_MEDIAN.get(measure.kind, math.inf)
    ):
        likely = "mm/s" if name == "pgv" else _likely_unit(values[row], measure, ratio)
        role = measure.kind
        raise InputError(
            f"{seen}, too large for {measure.unit}, and no unit is stated. It looks "
            f"like {likely}: if so, use --unit {role}={likely} or the header "
            f'"{column.header} ({likely})". Other units: {_others(role, likely)}.'
        )
    if name == "pga" and ratio is not None and ratio < _LEAST_RATIO:
        raise InputError(
            f"{column.table.name}: PGV over PGA is about {ratio:.2g}, where cm/s over "
            "g gives about 100. State the units, such as --unit pga=%g, or --unit "
            "pga=g --unit pgv=m/s."
        )


def _has_only_slips(values: Floats, greatest: float) -> bool:
    """Whether the values that are too large are few, or far apart from the rest."""
    too_large = values > greatest
    if not too_large.any() or is_stray(too_large):
        return True
    return bool(
        too_large.mean() <= 0.25
        and values[too_large].min() > 10 * values[~too_large].max()
    )


def _likely_unit(largest: float, measure: Measure, ratio: float | None) -> str:
    if ratio is None:
        return "gal" if largest > 20 * GREATEST[measure.kind] else "%g"
    return min(
        ("gal", "%g", "m/s2"),
        key=lambda u: abs(
            math.log(max(ratio, 1e-9) / ACCELERATION_G[u] / _USUAL_RATIO)
        ),
    )


def _others(role: str, likely: str) -> str:
    units = ("cm/s", "m/s") if role == "pgv" else ("gal", "%g", "m/s2", "g")
    return ", ".join(unit for unit in units if unit != likely)


def credible_vs30(vs30: Floats, stations: list[str], name: str) -> Floats:
    """Vs30 in m/s, NaN where it is a placeholder or out of range."""
    low, high = PLAUSIBLE_VS30
    given = vs30[vs30 > 0]
    if given.size and given.max() < 5:
        raise InputError(
            f"{name}: Vs30 is at most {given.max():g}, too small for m/s. If it is in "
            "km/s, use --unit vs30=km/s."
        )
    wrong = (vs30 < low) | (vs30 > high)
    if wrong.any():
        examples = (f"{stations[r]}: {vs30[r]:g}" for r in np.flatnonzero(wrong))
        warn(
            f"{name}: Vs30 outside {PLAUSIBLE_TEXT} was taken as unknown at "
            f"{wrong.sum():,} stations ({name_some(examples)})."
        )
    return np.where(wrong, np.nan, vs30)
