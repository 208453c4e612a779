"""The layers `segments` and `stretches`. What no boring speaks for is NaN, never 0."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geolevee.arrays import Floats
from geolevee.damage.reaches import end_positions, outline, stretch_labels
from geolevee.geo.levees import GROUND_LENGTH, segment_lengths_m
from geolevee.geo.naming import naming_columns
from geolevee.liquefaction import indices
from geolevee.liquefaction.resistance import LEAST_UNTESTED_M, Resistance
from geolevee.liquefaction.status import FIGURES, as_shown, statuses
from geolevee.settings.liquefaction import Liquefaction

MAP_FIELD = "zhu17_area_fraction"
_WORST = [*FIGURES, "clay_peat_m", "untested_m"]
_NO_BORING = "No boring with a result lies near enough, so this is unknown, not safe."
_NO_SHAKING = "There is no estimate of the shaking, so this is unknown, not safe."
_NOTHING_ASSESSED = (
    "The saturated ground is clay, peat or otherwise outside the method. It is not "
    "assessed, and is not thereby safe."
)
_PARTIAL = (
    "Too little of the ground was tested or can be assessed, so its low PL does not "
    "mean safe."
)
_CLAY_OR_PEAT = "Clay or peat here is not assessed."
_UNTESTED = "Some ground above 20 m is untested, so PL may be higher."


def segment_layer(
    segments: gpd.GeoDataFrame,
    shaking: tuple[Floats, Floats],
    pairs: pd.DataFrame,
    borings: pd.DataFrame,
    found: Sequence[Resistance | str],
    given: Liquefaction,
) -> gpd.GeoDataFrame:
    """Each figure is the worst of the borings in reach, at the segment's own shaking.

    `boring` is the one with the highest PL, and `boring_distance_m` is to the nearest.
    """
    pga, sigma = shaking
    near = pairs[pairs["distance_m"] <= given.within_m].reset_index(drop=True)
    near = _assessed(near, pga, sigma, borings, found)
    by_segment = near.groupby("segment")
    order = near.sort_values(["pl", "p_pl_5"], ascending=False, kind="stable")
    governing = order.dropna(subset="pl").groupby("segment")["name"].first()
    place = [*naming_columns(segments), "from_m", "to_m", GROUND_LENGTH, "geometry"]
    layer = segments.filter(place)
    layer = layer.join(by_segment[_WORST].max()).assign(
        pga=pga,
        pga_sigma=sigma,
        boring=governing,
        borings=np.bincount(near["segment"], minlength=len(layer)),
        boring_distance_m=pairs.groupby("segment")["distance_m"].min().round(1),
    )
    is_blind, is_partial = (
        flags.reindex(layer.index, fill_value=False).to_numpy(bool)
        for flags in (by_segment["is_blind"].all(), by_segment["is_partial"].any())
    )
    status = statuses(layer, is_blind, is_partial, given.inspect_above)
    layer.loc[is_blind | (status == "unknown"), FIGURES] = np.nan
    return layer.assign(status=status, note=_notes(layer, status))


def stretch_layer(segments: gpd.GeoDataFrame, inspect_above: float) -> gpd.GeoDataFrame:
    """Runs of segments that one boring governs, by falling P(PL > 15) and then PL.

    Those whose `status` is not `screened` come last, with no rank and no figures.
    """
    segments = as_shown(segments)
    unknown = (segments["status"] != "screened").to_numpy()
    likely = (segments["p_pl_5"] >= inspect_above).to_numpy() & ~unknown
    kind = segments["boring"].astype(object).mask(unknown, segments["note"])
    alone = np.zeros(len(segments), bool)
    labels = stretch_labels(
        segments, pd.factorize(kind)[0], likely, unknown, alone=alone
    )
    rows = pd.DataFrame(segments.drop(columns="geometry"))
    rows["length_m"] = segment_lengths_m(segments)
    sets = rows[labels >= 0].groupby(labels[labels >= 0])
    coarse = [MAP_FIELD] * (MAP_FIELD in rows)
    highest = ["p_pl_15", "p_pl_5", "pl", "settlement_m", "pga"]
    highest += ["clay_peat_m", "untested_m", *coarse]
    layer = (
        outline(segments, labels)
        .join(sets["length_m"].sum())
        .join(sets[highest].max())
        .join(sets["boring"].first())
        .join(sets["boring_distance_m"].min())
        .join(end_positions(segments, labels))
        .join(sets["note"].agg(_joined))
    )
    keys = ["p_pl_15", "pl", *coarse, "pga"]
    layer = layer.sort_values(keys, ascending=False, ignore_index=True)
    rank = pd.Series(layer.index + 1, dtype="Int64").mask(layer["pl"].isna())
    layer.insert(0, "rank", rank)
    return layer


def _assessed(
    near: pd.DataFrame,
    pga: Floats,
    sigma: Floats,
    borings: pd.DataFrame,
    found: Sequence[Resistance | str],
) -> pd.DataFrame:
    """Each pair's boring under the shaking of its segment."""
    pga, sigma = pga[near["segment"]], sigma[near["segment"]]
    pl, settlement_m = np.zeros((2, len(near)))
    is_blind, is_partial = np.zeros((2, len(near)), bool)
    thresholds_g = np.zeros((len(near), len(indices.PL_LEVELS)))
    groups: dict[Any, Any] = near.groupby("boring").indices
    for row, pairs in groups.items():
        resistance = found[row]
        assert isinstance(resistance, Resistance)
        pl[pairs], settlement_m[pairs] = resistance.under(pga[pairs])
        thresholds_g[pairs] = list(map(resistance.pga_reaching, indices.PL_LEVELS))
        is_blind[pairs], is_partial[pairs] = resistance.is_blind, resistance.is_partial
    own = borings.iloc[near["boring"]]
    return near.assign(
        name=own["boring"].to_numpy(),
        pl=pl,
        settlement_m=settlement_m,
        is_blind=is_blind,
        is_partial=is_partial,
        **{name: own[name].to_numpy() for name in ("clay_peat_m", "untested_m")},
        **{
            f"p_pl_{level}": indices.probability_above(threshold_g, pga, sigma)
            for level, threshold_g in zip(
                indices.PL_LEVELS, thresholds_g.T, strict=True
            )
        },
    )


def _notes(layer: pd.DataFrame, status: NDArray[np.str_]) -> pd.Series:
    """The first of these that applies."""
    has_clay, has_gaps = (
        layer["clay_peat_m"] > 0,
        layer["untested_m"] > LEAST_UNTESTED_M,
    )
    cases: dict[str, Any] = {
        _NO_BORING: layer["borings"] == 0,
        _NO_SHAKING: status == "unknown",
        _NOTHING_ASSESSED: status == "not_assessed",
        _PARTIAL: status == "partial",
        f"{_CLAY_OR_PEAT} {_UNTESTED}": has_clay & has_gaps,
        _CLAY_OR_PEAT: has_clay,
        _UNTESTED: has_gaps,
    }
    notes = np.select(list(cases.values()), list(cases), "")
    return pd.Series(notes, layer.index, dtype=object).replace({"": None})


def _joined(notes: pd.Series) -> str | None:
    """Each sentence once."""
    text = " ".join(notes.dropna().unique())
    if _CLAY_OR_PEAT in text or _UNTESTED in text:
        return " ".join(one for one in (_CLAY_OR_PEAT, _UNTESTED) if one in text)
    return text or None
