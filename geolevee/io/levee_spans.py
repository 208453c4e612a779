"""The chainage that a layer's lines bear: in fields for their ends, or as M values."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.geo.chainage import Spans
from geolevee.geo.routes import LARGEST_CHAINAGE_M
from geolevee.io import levee_columns as columns
from geolevee.io.tables.cells import CHAINAGE_M
from geolevee.io.tables.columns import name_key
from geolevee.io.tables.roles import Reading
from geolevee.io.tables.uses import Use

# No levee has a kilometre post this high.
_MOST_KILOMETRES = 1000
_NOT_METRES = re.compile(r"sta(?!rt)|post|測点")


def read_spans(
    reading: Reading, length_m: Floats, group: Sequence[str] | None
) -> tuple[Spans, float]:
    """Each feature's span, and the usual ratio of ground to it (NaN with no ends).

    Pieces of one `group` may each bear the span of them all.
    """
    uses = [reading.uses[name] for name in ("start", "end") if name in reading.uses]
    reading.require("start", "An end needs a start.")

    def ground_ratio() -> float:
        start_m, end_m = reading.numbers("start"), reading.numbers("end")
        keys = [np.arange(len(length_m)) if group is None else list(group), start_m]
        whole_m = pd.Series(length_m).groupby(keys).transform("sum")
        ratio = whole_m / np.abs(np.where(end_m == start_m, np.nan, end_m - start_m))
        return float(ratio[length_m > 0].median())

    if len(uses) == 2:
        columns.settle_unit(uses, ground_ratio)
        start, end = uses
        if columns.lacks_unit(end) and start.is_chosen and not end.is_chosen:
            warn(f"{end.column.label} is not used as the end; see --unit {end.flag}.")
            uses.remove(reading.uses.pop("end"))
    start_m = reading.numbers("start") if len(uses) == 2 else _lone_start_m(uses[0])
    wrong = (length_m > 0) & ~(np.abs(start_m) <= LARGEST_CHAINAGE_M)
    for row in np.flatnonzero(wrong)[:1]:
        column = uses[0].column
        raise InputError(
            f"Levee feature {row + 1}: the starting chainage {column.header} is "
            f"{column.texts[row][:40]!r}. Give every feature one."
        )
    end_m = reading.numbers("end")
    spans = Spans(start_m.round(6), np.where(end_m == start_m, np.nan, end_m).round(6))
    return spans, ground_ratio() if len(uses) == 2 else np.nan


def _lone_start_m(use: Use) -> Floats:
    """A field given to --start-chainage is in metres, unless it looks otherwise."""
    header = use.column.header
    if not use.is_chosen or use.given_unit or use.parts:
        return use.numbers()
    values = use.column.numbers(lenient=True)
    largest = np.nanmax(np.abs(values), initial=0)
    is_post = columns.is_kilometre_post(use)
    if name_key(header) == "kp" and largest >= _MOST_KILOMETRES:
        warn(f"{header} reaches {largest:,.0f}, so it is read in metres, not km.")
        return values
    if columns.lacks_unit(use) and not _NOT_METRES.search(header.casefold()):
        is_small = 0 < largest < 100 or bool(np.nansum(values % 1))
        is_plain = np.isfinite(values).sum() == sum(map(bool, use.column.texts))
        if is_plain and (largest >= _MOST_KILOMETRES or not (is_post or is_small)):
            warn(f"{header} states no unit, and is read in metres; see --unit.")
            use.given_unit = "m"
    return use.numbers()


def note_measures(geometries: Any, length_m: Floats) -> None:
    """Say that M values are there. No format gives their unit, or what they mean."""
    measured = np.flatnonzero(shapely.has_m(geometries))
    xym, row = shapely.get_coordinates(
        geometries[measured], include_m=True, return_index=True
    )
    values = pd.Series(xym[:, 2]).where(np.abs(xym[:, 2]) <= LARGEST_CHAINAGE_M)
    spans = values.groupby(measured[row]).agg(["min", "max"]).query("max > min")
    if spans.empty:
        return
    unit_m = (length_m[spans.index] / (spans["max"] - spans["min"])).median()
    fitting = [unit for unit, m in CHAINAGE_M.items() if 0.8 < unit_m / m < 1.25]
    warn(
        f"The levees have M values, from {values.min():,.10g} to {values.max():,.10g}, "
        f"which are not used. One of their units is {unit_m:,.4g} m on the ground. If "
        f"they are the owner's chainage, add --m-values {[*fitting, 'UNIT'][0]}."
    )
