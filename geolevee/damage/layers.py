"""The layers of an assessment. A figure that cannot be known is NaN, never 0."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.arrays import Booleans, Floats, Integers
from geolevee.damage.notes import stretch_notes
from geolevee.damage.reaches import end_positions, outline
from geolevee.damage.reliability import SetRisk
from geolevee.geo.attributes import own_fields
from geolevee.geo.naming import naming_columns
from geolevee.io.tables.columns import name_key
from geolevee.models.fragility import Fragility
from geolevee.shaking.estimates.layers import with_attributes
from geolevee.shaking.results.stored import Stored


def risk_table(
    risk: SetRisk,
    filled: Booleans,
    length_m: Floats,
    unestimated_m: Floats,
    fragility: Fragility,
    level: int,
) -> pd.DataFrame:
    """A row for each set; `risk` is of the `filled` ones, which have some estimate."""
    columns = {
        "p_exceed": risk.anywhere[level],
        **_by_level("p_exceed", fragility, risk.anywhere),
        "expected_m": risk.expected_m,
    }
    whole = list(columns)
    columns |= {
        "p_exceed_error": risk.error[level],
        "damaged_low_m": risk.low_m.astype(float).round(1),
        "damaged_high_m": risk.high_m.astype(float).round(1),
        "p_exceed_known": risk.anywhere[level],
        "expected_known_m": risk.expected_m,
    }
    table = pd.DataFrame(columns, np.flatnonzero(filled)).reindex(range(len(filled)))
    table.loc[unestimated_m > 0, whole] = np.nan
    table["damaged_high_m"] += unestimated_m
    table.insert(0, "length_m", length_m)
    return table.assign(unestimated_m=unestimated_m)


def segment_layer(
    stored: Stored,
    fragility: Fragility,
    probability: Floats,
    chosen: Floats,
    reach: Any,
) -> gpd.GeoDataFrame:
    """Each segment's probabilities, then all that `shake` had of it."""
    segments = stored.segments
    exactly = -np.diff(probability, axis=0, append=0)
    ours = segments[[*naming_columns(segments), "from_m", "to_m", "geometry"]].assign(
        reach=reach,
        p_exceed=chosen,
        **_by_level("p_exceed", fragility, probability),
        **_by_level("p_level", fragility, exactly),
    )
    return with_attributes(ours, own_fields(segments))


def reach_layer(
    segments: gpd.GeoDataFrame,
    labels: Integers,
    names: Sequence[str],
    risk: pd.DataFrame,
) -> gpd.GeoDataFrame:
    layer = outline(segments, labels).join(risk)
    layer.insert(0, "reach", names)
    return layer


def levee_layer(levees: gpd.GeoDataFrame, risk: pd.DataFrame) -> gpd.GeoDataFrame:
    """`risk` is indexed by `levee_id`. A levee with no segments stays, with no risk."""
    ours = levees[[*naming_columns(levees), "length_m", "geometry"]]
    ours = ours.join(risk.drop(columns="length_m"), on="levee_id")
    fields = own_fields(levees).drop(columns="unestimated_m", errors="ignore")
    return with_attributes(ours, fields)


def stretch_layer(
    stored: Stored, labels: Integers, risk: pd.DataFrame
) -> gpd.GeoDataFrame:
    """By falling `p_mean`: the damage to expect for each metre inspected. Ties go to
    the stronger shaking. Stretches with no estimate come last, with no rank."""
    segments, name = stored.segments, stored.measure.column
    listed = labels >= 0
    highest = segments[name][listed].groupby(labels[listed]).max()
    dropped = ["p_exceed_known", "expected_known_m", "unestimated_m"]
    layer = (
        outline(segments, labels)
        .join(risk.drop(columns=dropped))
        .assign(p_mean=(risk["expected_m"] / risk["length_m"]).round(12))
        .assign(**{f"{name}_max": highest})
        .join(end_positions(segments, labels))
        .join(stretch_notes(stored, labels, risk["expected_m"].isna().to_numpy()))
        .sort_values(["p_mean", f"{name}_max"], ascending=False, ignore_index=True)
    )
    unknown = layer["p_mean"].isna()
    layer.insert(0, "rank", pd.Series(layer.index + 1, dtype="Int64").mask(unknown))
    return layer


def _by_level(prefix: str, fragility: Fragility, rows: Floats) -> dict[str, Floats]:
    if len(fragility.levels) == 1:
        return {}
    names = (f"{prefix}_{name_key(level)}" for level in fragility.levels)
    return dict(zip(names, rows, strict=True))
