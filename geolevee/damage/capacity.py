"""The curves that apply to each segment, from a threshold or a fragility file."""

import math
import os
import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from geolevee.arrays import Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.attributes import find_field, own_fields
from geolevee.io.fragility_file import read_fragility
from geolevee.io.tables.reader import Table
from geolevee.measures import Measure, match_measure
from geolevee.models.fragility import Curves, Fragility
from geolevee.models.intensity import JMA, MMI, SCALES, Scale, match_jma_class
from geolevee.shaking.estimates.simulation import check_length
from geolevee.shaking.results.stored import Stored

# An assumption: no published value for levees was available.
CAPACITY_LENGTH_M = 200.0
_LENGTH_TOLERANCE = 1.1
# The ends of a range are rounded in the file.
_RANGE_TOLERANCE = 1.01
# Few recordings pass these, so a capacity above them may be in another unit.
_RARELY_RECORDED = {"g": 2.0, "cm/s": 300.0}


class Capacity(NamedTuple):
    """`ln_median` is levels × segments. Both are NaN for a segment with no curve.

    Of an intensity it is the value itself: see `on_normal_scale`.
    """

    ln_median: Floats
    dispersion: Floats


def choose_fragility(
    threshold: str | None, fragility: str | os.PathLike[str] | Fragility | None
) -> Fragility:
    if fragility is not None and threshold is None:
        if isinstance(fragility, Fragility):
            return fragility
        return read_fragility(fragility)
    if threshold is not None and fragility is None:
        return _parse_threshold(threshold)
    raise InputError("Give either --threshold, such as pgv=40, or --fragility.")


def on_normal_scale(measure: Measure, values: ArrayLike) -> Floats:
    """Where errors are normal: ln of a peak, but an intensity as it stands."""
    values = np.asarray(values, dtype=float)
    return values if measure.is_intensity else np.log(values)


def segment_capacity(fragility: Fragility, segments: pd.DataFrame) -> Capacity:
    groups = field_texts(segments, fragility.group, purpose="the fragility's groups")
    ln_median = np.full((len(fragility.levels), len(segments)), np.nan)
    dispersion = np.full(len(segments), np.nan)
    for group, curves in fragility.curves.items():
        ln_median[:, groups == group] = on_normal_scale(
            fragility.measure, curves.medians
        )[:, None]
        dispersion[groups == group] = curves.dispersion
    if (lacking := np.isnan(dispersion)).any():
        warn(
            f"{lacking.sum():,} segments have a {fragility.group} with no curves: "
            f"{name_some(map(repr, sorted(set(groups[lacking]))))}."
        )
    _warn_of_extrapolation(fragility, groups, segments[fragility.measure.column])
    return Capacity(ln_median, dispersion)


def capacity_length(fragility: Fragility, given_m: float | None) -> float | None:
    """The setting, else the file's, else the default. A threshold has none."""
    if fragility.segment_m is None:
        if given_m is not None:
            raise InputError("--capacity-length needs --fragility, not a threshold.")
        return None
    length_m = fragility.capacity_length_m if given_m is None else given_m
    if length_m is None:
        warn(
            f"The levee's capacity is assumed to be correlated over "
            f"{CAPACITY_LENGTH_M:g} m. Probabilities for reaches and levees depend on "
            "that; set it with --capacity-length."
        )
        return CAPACITY_LENGTH_M
    check_length(length_m, "capacity")
    return length_m


def check_match(fragility: Fragility, stored: Stored) -> None:
    """Compare the segment length and component that the curves were made for."""
    fitted_m, spacing_m = fragility.segment_m or stored.spacing_m, stored.spacing_m
    lengths = (
        f"The curves are for segments of {fitted_m:g} m, and these are {spacing_m:g} m"
    )
    if spacing_m > fitted_m * _LENGTH_TOLERANCE:
        raise InputError(
            f"{lengths}, so their probabilities would be too low. Run geolevee shake "
            f"with --spacing {fitted_m:g}."
        )
    if spacing_m != fitted_m:
        side = "high" if spacing_m < fitted_m else "low"
        warn(
            f"{lengths}. Each probability is that of {fitted_m:g} m centred on the "
            f"segment, and those of reaches err {side}; --spacing {fitted_m:g} in "
            "geolevee shake would match."
        )
    if fragility.component not in (None, component := stored.metadata["component"]):
        warn(
            f"The curves are for the {fragility.component} component, and the shaking "
            f"is {component}; it is used without conversion."
        )


def warn_of_curves(fragility: Fragility) -> None:
    """What would make the levees look safer, or the figures surer, than they are."""
    least = min(curves.medians[0] for curves in fragility.curves.values())
    if least > _RARELY_RECORDED.get(unit := fragility.measure.unit, math.inf):
        warn(
            f"Damage starts at {least:g} {unit}, which is beyond nearly every "
            "recording, so the levees will look safe. Check its unit."
        )
    if fragility.segment_m is not None:
        warn(
            "The curves are taken as exact: no probability or interval here includes "
            "their own uncertainty. To see its effect, run again with lower medians."
        )


def _warn_of_extrapolation(
    fragility: Fragility, groups: NDArray[np.object_], shaking: pd.Series
) -> None:
    weaker = stronger = 0
    for group, (weakest, strongest) in fragility.shaking_ranges.items():
        weaker += (shaking[groups == group] < weakest / _RANGE_TOLERANCE).sum()
        stronger += (shaking[groups == group] > strongest * _RANGE_TOLERANCE).sum()
    if weaker or stronger:
        warn(
            f"The curves are extrapolated at {stronger:,} segments that shook harder, "
            f"and {weaker:,} that shook less, than any that they were fitted to."
        )


def _parse_threshold(text: str) -> Fragility:
    name, _, number = unicodedata.normalize("NFKC", str(text)).partition("=")
    if not number and match_jma_class(name) and not name.strip()[-1].isdigit():
        name, number = "jma", name
    if scale := SCALES.get(name.strip().lower().replace("震度", "jma")):
        return _intensity_threshold(scale, number.strip())
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if (measure := match_measure(name)) is None or not 0 < value < math.inf:
        raise InputError(
            f"The threshold is {text!r}; give a measure and a number above 0, such as "
            "pgv=40 (cm/s) or pga=0.3 (g), or an intensity, such as jma=5- or mmi=7."
        )
    # 10 g is beyond any recording, so this is gal, and would show every levee as safe.
    if measure.unit == "g" and value > 10:
        raise InputError(f"The threshold is {value:g} g; give it in g, not gal or %g.")
    return _threshold(measure, value, f"{measure.label} above {value:g} {measure.unit}")


def _intensity_threshold(scale: Scale, text: str) -> Fragility:
    """A class is reached at its lowest value; a number with a point is itself."""
    measure, low, high = Measure(scale.name), scale.edges[0], scale.limits[1]
    if re.fullmatch(r"\d+\.\d+", text) and low <= (value := float(text)) <= high:
        return _threshold(measure, value, f"{scale.label} {value:.2f} or more")
    numerals = {str(number): name for number, name in enumerate(MMI.classes, start=1)}
    name = match_jma_class(text) if scale is JMA else numerals.get(text, text.upper())
    if name not in scale.classes[1:]:
        raise InputError(
            f"The threshold is {scale.name}={text}; give one of the classes "
            f"{', '.join(scale.classes[1:])}, or a number with a point, such as 5.0."
        )
    value = scale.edges[scale.classes.index(name) - 1]
    return _threshold(
        measure, value, f"{scale.label} {name} or more (from {value:.1f})"
    )


def _threshold(measure: Measure, value: float, source: str) -> Fragility:
    return Fragility(
        measure=measure,
        levels=("threshold",),
        curves={"": Curves((value,), 0.0)},
        segment_m=None,
        source=source,
    )


# A field of the segments, as text that can be compared and written down.


def field_texts(
    segments: pd.DataFrame, field: str | None, *, purpose: str
) -> NDArray[np.object_]:
    """Blank where missing, and throughout for no field. 2.0 and 2 are both `2`."""
    if field is None:
        return np.full(len(segments), "", dtype=object)
    values = find_field(own_fields(segments), field, purpose=purpose)
    (texts,) = Table.from_frame(values.to_frame(), name=field).cells
    return np.array([str(text) for text in texts], dtype=object)
