"""The segments of each earthquake, with the damage that its survey found."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np

from geolevee.arrays import Booleans, Integers
from geolevee.damage.groups import field_texts
from geolevee.damage.joining import covered, worst_levels
from geolevee.errors import InputError, warn
from geolevee.io.survey import Survey
from geolevee.shaking.results.stored import Stored


class Observed(NamedTuple):
    """`layer` has a row for each of the result's segments: its `level`, its `group`,
    and whether it is `used`."""

    stored: Stored
    layer: gpd.GeoDataFrame


def observe(
    stored: Stored,
    survey: Survey,
    levels: Integers,
    surveyed: Survey | None,
    *,
    group: str | None,
    max_offset_m: float,
) -> Observed:
    """Join a survey to a result, and report every segment that is left out."""
    segments, name = stored.segments, stored.measure.column
    level = worst_levels(survey, levels, segments, max_offset_m)
    groups = field_texts(segments, group, purpose="--group")
    used: Booleans = np.ones(len(segments), bool)
    if surveyed is None:
        warn(
            f"All {len(segments):,} segments of {stored.name} are taken as surveyed, "
            f"so {(level == 0).sum():,} count as undamaged. If some were not "
            "inspected, the curves understate damage: give --surveyed."
        )
    else:
        used = covered(surveyed, segments, max_offset_m)
    known = np.where(used, level, np.where(level > 0, level, np.nan))
    reasons = {
        "are damaged but not within --surveyed": ~used & (level > 0),
        "have no estimate of shaking": used & segments[name].isna().to_numpy(),
        f"have no {group}": used & (groups == "") & (group is not None),
    }
    for reason, left_out in reasons.items():
        if left_out.any():
            warn(f"{stored.name}: {left_out.sum():,} segments {reason}; left out.")
        used = used & ~left_out
    if not used.any():
        raise InputError(f"No segment of {stored.name} is both surveyed and usable.")
    kept = ["levee_id", "from_m", "to_m", name, f"{name}_sigma", "geometry"]
    layer = segments[kept].assign(
        result=stored.name, group=groups, level=known, used=used
    )
    return Observed(stored, layer)
