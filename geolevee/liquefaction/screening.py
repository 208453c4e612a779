"""From borings and shaking to the layers of a liquefaction screen."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.errors import InputError, warn
from geolevee.geo.attributes import own_fields
from geolevee.geo.naming import naming_columns
from geolevee.io.borings.reader import BoringSet, warn_of_notes
from geolevee.liquefaction import borings, levees
from geolevee.liquefaction.demand import Demand, Estimated
from geolevee.liquefaction.map_model import area_fractions
from geolevee.liquefaction.nearness import near_pairs
from geolevee.liquefaction.resistance import Conditions, Resistance
from geolevee.settings.liquefaction import Liquefaction
from geolevee.shaking.estimates.layers import with_attributes

_MOTION_TYPES: dict[str | None, int] = {"interface": 1, "slab": 1, "crustal": 2}


@dataclass(frozen=True, eq=False)
class Screening:
    """The layers of liquefaction.gpkg. With no levees, `segments` and `stretches` are
    None. `placements` has each boring's chainage on every levee that it is near."""

    tests: pd.DataFrame
    borings: gpd.GeoDataFrame
    segments: gpd.GeoDataFrame | None
    stretches: gpd.GeoDataFrame | None
    placements: pd.DataFrame
    settings: dict[str, Any]
    shaking: dict[str, Any]


def screen(logs: BoringSet, demand: Demand, given: Liquefaction) -> Screening:
    fractions = area_fractions(given, demand)
    if not logs.borings and fractions is None:
        raise InputError("Give --borings, or the layers of the map model.")
    conditions = Conditions(
        demand.magnitude,
        _MOTION_TYPES.get(demand.tectonic_type),
        given.energy_ratio_percent,
        given.water_depth_m,
        given.unit_weight_kn_m3,
    )
    found = borings.assess_each(logs.borings, given.method, conditions)
    lon, lat = np.reshape([(one.lon, one.lat) for one in logs.borings], (-1, 2)).T
    shaking = demand.at(lon, lat, given.within_m)
    layer = borings.boring_layer(
        logs.borings, found, shaking, logs.failures, given.inspect_above
    )
    warn_of_notes(
        (name, borings.remarks(boring, one, pga))
        for name, boring, one, pga in zip(
            layer["boring"], logs.borings, found, shaking["pga"], strict=False
        )
    )
    _warn_of_methods(layer, demand)

    # A boring with no result must not make the levee beside it look investigated.
    has_result = [isinstance(one, Resistance) for one in found]
    pairs = near_pairs(
        demand.segments, np.where(has_result, lon, np.nan), lat, given.within_m
    )
    segments = stretches = None
    placements = pd.DataFrame(columns=["boring", "levee_id", "chainage_m", "offset_m"])
    if demand.segments is not None:
        segments = levees.segment_layer(
            demand.segments, demand.along_levees(), pairs, layer, found, given
        )
        if fractions is not None:
            segments[levees.MAP_FIELD] = fractions
        _warn_of_unknown(segments, given.within_m)
        stretches = levees.stretch_layer(segments, given.inspect_above)
        placements = _placements(segments, pairs, layer, given.within_m)
        nearest = placements.drop_duplicates("boring").set_index("boring")
        layer = layer.join(nearest, on="boring")
        fields = own_fields(demand.segments).drop(columns="pga", errors="ignore")
        segments = with_attributes(segments, fields)
    return Screening(
        tests=borings.slice_table(layer, found),
        borings=layer,
        segments=segments,
        stretches=stretches,
        placements=placements,
        settings=_used(given, demand),
        shaking=demand.stored.metadata if isinstance(demand, Estimated) else {},
    )


def _placements(
    segments: pd.DataFrame, pairs: pd.DataFrame, layer: pd.DataFrame, within_m: float
) -> pd.DataFrame:
    near = pairs[pairs["distance_m"] <= within_m]
    table = segments[naming_columns(segments)].iloc[near["segment"]]
    table = table.reset_index(drop=True).assign(
        boring=layer["boring"].to_numpy()[near["boring"]],
        chainage_m=near["chainage_m"].round(1).to_numpy(),
        offset_m=near["distance_m"].round(1).to_numpy(),
    )
    return table.drop_duplicates(["boring", "levee_id"], ignore_index=True)


def _used(given: Liquefaction, demand: Demand) -> dict[str, Any]:
    names = ["method", "pga", "pga_sigma", "water_depth_m", "unit_weight_kn_m3"]
    names += ["energy_ratio_percent", "within_m", "inspect_above"]
    return {
        "result": demand.stored.name if isinstance(demand, Estimated) else None,
        "magnitude": demand.magnitude,
        "tectonic_type": demand.tectonic_type,
        **{name: getattr(given, name) for name in names},
    }


def _warn_of_methods(layer: pd.DataFrame, demand: Demand) -> None:
    methods, magnitude = set(layer["method"].dropna()), demand.magnitude
    if len(methods) > 1:
        warn(
            "PL depends on the method, and these borings are ranked together though "
            "their methods differ. For one method throughout, give --method bi14."
        )
    if methods - {"bi14"} and isinstance(demand, Estimated):
        warn(
            "JRA's FL is made for a design coefficient, kh. The estimated PGA stands "
            "in for it, and every saturated stratum is taken to be alluvium."
        )
        if demand.tectonic_type == "crustal":
            warn(
                "A crustal earthquake is JRA's motion of type II, which can double the "
                "resistance. In case histories, jra17 then caught 67% of the sandy "
                "layers that liquefied, and 92% as type I; for that, give "
                "--tectonic-type interface."
            )
    if "bi14" in methods and magnitude is not None and not 5.9 <= magnitude <= 9:
        warn(
            f"The case histories of bi14 span magnitudes 5.9 to 9.0, so it is "
            f"extrapolated to {magnitude:g}."
        )


def _warn_of_unknown(segments: pd.DataFrame, within_m: float) -> None:
    if count := (segments["status"] == "unknown").sum():
        warn(
            f"{count:,} of {len(segments):,} segments have no screened boring within "
            f"{within_m:g} m, or no shaking. They are unknown, not safe, and end the "
            "inspection list."
        )
