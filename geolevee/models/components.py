"""Converting between definitions of the horizontal component.

Boore and Kishida (2017), Bulletin of the Seismological Society of America 107(1).
"""

import re
from functools import cache
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.measures import PGA, Measure
from geolevee.models.tabulated import Coefficients, read_rows

# In order: "geometric mean (GMRotI50)" is the more specific of the two.
_SPELLINGS = {
    "rotd50": r"(?<!gm)(?<!gm )rot ?d? ?50",
    "rotd100": r"(?<!gm)(?<!gm )rot ?d? ?100",
    "gmroti50": r"gm ?rot ?i ?50",
    "geometric_mean": r"geo(m|metric|metrical)? ?mean|^gm( ar| as recorded)?$|幾何平均",
    "larger": r"\b(larger|largest|greater)\b|^max(imum)?( horizontal)?$",
    "vector": r"vector|[3３三]成分合成|^(three|3) ?comp(onents?)?( peak)?$",
}
# The three-component peak of acceleration over RotD50; see docs/inputs.md.
VECTOR_PGA_RATIO = 1.14
COMPONENTS = tuple(_SPELLINGS)


def parse_component(text: str) -> str | None:
    """The member of `COMPONENTS` that a description names, else None."""
    words = re.sub(r"[\W_]+", " ", text.lower()).strip()
    # A vector of the two horizontals alone is another thing.
    if re.search(_SPELLINGS["vector"], words):
        return None if re.search(r"horizontal|水平|\b(2|two)", words) else "vector"
    if re.search(r"three|\b3 ?(d|comp)", words):
        return None
    found = (name for name, form in _SPELLINGS.items() if re.search(form, words))
    return next(found, None)


def ln_component_ratio(
    source: str, target: str, measure: Measure, magnitude: float, rrup_km: ArrayLike
) -> Floats:
    """What to add to ln of a `source` value to get the `target` component.

    A pair that was not published goes through RotD50. Magnitude is held within 2 to 9
    and distance within 0.01 to 400 km, as the authors do.
    """
    for name in (source, target):
        if name not in COMPONENTS:
            raise InputError(
                f"Unknown horizontal component {name!r}; "
                f"use one of {', '.join(COMPONENTS)}."
            )
    if source == target:
        return np.zeros(np.shape(rrup_km))
    if target == "vector":
        return -ln_component_ratio(target, source, measure, magnitude, rrup_km)
    if source == "vector":
        # The vertical adds little to the peak of velocity or of an oscillator.
        via, ratio = ("rotd50", VECTOR_PGA_RATIO) if measure == PGA else ("rotd100", 1)
        onward = ln_component_ratio(via, target, measure, magnitude, rrup_km)
        return np.asarray(onward - np.log(ratio))
    if (source, target) in _tables():
        return -ln_component_ratio(target, source, measure, magnitude, rrup_km)
    if (target, source) not in _tables():
        first = ln_component_ratio(source, "rotd50", measure, magnitude, rrup_km)
        return first + ln_component_ratio("rotd50", target, measure, magnitude, rrup_km)
    row = _tables()[target, source][measure]
    excess = min(max(magnitude, 2), 9) - 5.5
    level = row["c0"] + row["m1"] * excess + row["m2"] * excess**2
    ln_distance = np.log(np.asarray(rrup_km).clip(0.01, 400) / 50)
    return np.asarray(level + row["r1"] * ln_distance)


@cache
def _tables() -> dict[tuple[str, str], Coefficients]:
    """Coefficients by (numerator, denominator)."""

    def pair(row: dict[str, str]) -> tuple[str, str]:
        denominator = row["denominator"].replace("gm_as_recorded", "geometric_mean")
        return row["numerator"], denominator

    return {
        key: Coefficients("The conversion between components", list(rows))
        for key, rows in groupby(read_rows("boore_kishida_2017"), pair)
    }
