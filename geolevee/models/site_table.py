"""A user's table of site amplification."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError
from geolevee.measures import Measure, parse_measure
from geolevee.models.base import Sites


@dataclass(frozen=True, kw_only=True)
class SiteTable:
    """Amplification of soft ground over ground of `reference_vs30` (m/s).

    `amplification` holds plain factors by measure (`pga`, `sa_0p3`): a row for each of
    `magnitudes` (one row if there are none) and a column for each `reference_pga_g`,
    the PGA on the reference ground. The table applies to peat sites, and where Vs30 is
    below `vs30_limit`. `recorded_pga_g` is the range of reference PGA that data
    support, if that is narrower than the table.
    """

    reference_vs30: float
    reference_pga_g: Sequence[float]
    amplification: Mapping[str, Sequence[Sequence[float]]]
    magnitudes: Sequence[float] = ()
    vs30_limit: float | None = None
    recorded_pga_g: Sequence[float] | None = None

    def __post_init__(self) -> None:
        pga_g = _rising(self.reference_pga_g, "reference PGA (g)", 1e-6, 5)
        magnitudes = _rising(self.magnitudes, "magnitude", 1, 10)
        if not (pga_g and self.amplification):
            raise InputError("A site table needs a reference PGA and an amplification.")
        checked: dict[str, object] = {
            "reference_vs30": _within(self.reference_vs30, "reference Vs30", 150, 1500),
            "reference_pga_g": pga_g,
            "magnitudes": magnitudes,
            "amplification": {
                parse_measure(name).column: _factors(name, rows, magnitudes, pga_g)
                for name, rows in self.amplification.items()
            },
        }
        if self.vs30_limit is not None:
            checked["vs30_limit"] = _within(self.vs30_limit, "Vs30 limit", 20, 1500)
        if self.recorded_pga_g is not None:
            ends = [_within(g, "recorded PGA (g)", 0, 5) for g in self.recorded_pga_g]
            checked["recorded_pga_g"] = (min(ends), max(ends))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def applies(self, sites: Sites) -> Booleans:
        """The sites that take this table. Those of unknown Vs30 do not."""
        soft = sites.vs30 < (self.vs30_limit or 0)
        return soft if sites.peat is None else soft | (sites.peat & (sites.vs30 > 0))

    def ln_amplification(
        self, measure: Measure, magnitude: float, ln_reference_pga: Floats
    ) -> Floats:
        """Linear in magnitude and in ln PGA; beyond the table, its end values."""
        if measure.column not in self.amplification:
            raise InputError(
                f"The site table has no {measure.label}, only "
                f"{', '.join(self.amplification)}. Add a column {measure.column}, or "
                "ask only for the measures that it has."
            )
        columns = np.log(self.amplification[measure.column]).T
        curve = [np.interp(magnitude, self.magnitudes or [0], c) for c in columns]
        values = np.interp(ln_reference_pga, np.log(self.reference_pga_g), curve)
        return np.asarray(values, dtype=ln_reference_pga.dtype)

    def to_dict(self) -> dict[str, Any]:
        """The table as values that JSON can hold."""
        return asdict(self)


def _within(value: float, what: str, low: float, high: float) -> float:
    if not low <= value <= high:
        shown = "blank" if math.isnan(value) else f"{value:g}"
        raise InputError(
            f"The site table's {what} is {shown}; it must be from {low:g} to {high:g}."
        )
    return float(value)


def _rising(
    values: Sequence[float], what: str, low: float, high: float
) -> tuple[float, ...]:
    numbers = tuple(_within(value, what, low, high) for value in values)
    if any(first >= second for first, second in pairwise(numbers)):
        raise InputError(f"The site table's {what} must rise, without repeats.")
    return numbers


def _factors(
    name: str,
    rows: Sequence[Sequence[float]],
    magnitudes: Sequence[float],
    pga_g: Sequence[float],
) -> tuple[tuple[float, ...], ...]:
    if [len(row) for row in rows] != [len(pga_g)] * max(len(magnitudes), 1):
        raise InputError(
            f"The site table's {name} needs one factor for each reference PGA, in one "
            "row for each magnitude."
        )
    what = f"{name} amplification (a factor, not its logarithm)"
    return tuple(tuple(_within(f, what, 0.01, 50) for f in row) for row in rows)
