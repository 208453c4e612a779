"""What the interactive map says of shaking, here and in the reports that follow it."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.io.output.readable import gal_heading
from geolevee.io.output.styles import STRONG, log_breaks
from geolevee.language import GAL_PER_G
from geolevee.measures import HALF_WIDTH_90, Measure
from geolevee.models.intensity import SCALES
from geolevee.report.interactive import Fact, Layer, interactive_map, place_facts
from geolevee.report.map_frame import Classes
from geolevee.shaking.estimates.layers import SOFT_MARK
from geolevee.shaking.stations import intensities

_RECORDED = "{measure} as recorded ({unit})"


def shaking_map(
    layers: Mapping[str, gpd.GeoDataFrame],
    measures: Sequence[Measure],
    site_names: pd.Series | None,
) -> dict[str, Any] | None:
    """Segments, sites and stations, in that order; None with only stations."""
    drawn = []
    if (segments := layers.get("segments")) is not None:
        facts = [*place_facts(segments), *shaking_facts(segments, measures)]
        drawn.append(Layer("Levee", segments, facts))
    if (sites := layers.get("sites")) is not None and site_names is not None:
        facts = [Fact("Site", site_names), *shaking_facts(sites, measures)]
        drawn.append(Layer("Site", sites, facts, "circle"))
    if not drawn or not len(drawn[0].features):
        return None
    views = {
        one.column: shaking_classes(one, [layer.features for layer in drawn])
        for one in measures
    }
    drawn.append(_stations(layers["stations"], measures))
    return interactive_map(drawn, views, source=layers["rupture"])


def shaking_classes(measure: Measure, layers: Sequence[pd.DataFrame]) -> Classes:
    if scale := SCALES.get(measure.column):
        return Classes(scale.tops, scale.colours, scale.label, scale.classes)
    values = np.concatenate([layer[measure.column] for layer in layers])
    return Classes(log_breaks(values), STRONG, f"{measure.label} ({measure.unit})")


def shaking_facts(places: pd.DataFrame, measures: Sequence[Measure]) -> list[Fact]:
    """Each measure's estimate, interval and any recording; then the ground."""
    facts = []
    for measure in measures:
        name = measure.column
        facts += (_intensity if measure.is_intensity else _peak)(places, measure)
        if f"{name}_station" in places:
            station = f"Station that recorded {measure.label}"
            facts.append(Fact(station, places[f"{name}_station"], optional=True))
    if "vs30" in places:
        facts.append(Fact("Vs30 (m/s)", places["vs30"], optional=True))
    if SOFT_MARK in places:
        soft = pd.to_numeric(places[SOFT_MARK], errors="coerce") > 0
        note = soft.map({True: "Vs30 is below the model's range: least sure"})
        facts.append(Fact("Note", note, optional=True))
    return facts


def _peak(places: pd.DataFrame, measure: Measure) -> list[Fact]:
    name, words = measure.column, {"measure": measure.label, "unit": measure.unit}
    median, factor = places[name], np.exp(HALF_WIDTH_90 * places[f"{name}_sigma"])
    interval = "90% interval of {measure} ({unit})".format_map(words)
    heading = "{measure} ({unit})".format_map(words)
    gal = gal_heading(heading)
    return [
        Fact(heading, median),
        *[Fact(gal, median * GAL_PER_G, optional=True)] * bool(gal),
        Fact(interval, median / factor, median * factor, optional=True),
        *_optional(places, f"{name}_recorded", _RECORDED.format_map(words)),
    ]


def _intensity(places: pd.DataFrame, measure: Measure) -> list[Fact]:
    """An intensity's sigma is in its own units, so its interval is symmetric."""
    scale = SCALES[measure.column]
    median, half = places[scale.name], HALF_WIDTH_90 * places[f"{scale.name}_sigma"]
    low, high = ((median + side * half).clip(*scale.limits) for side in (-1, 1))
    words = {"measure": scale.label}
    interval = "90% interval of {measure}".format_map(words)
    # Cut and not rounded, or 4.497 would read as 4.5, which is in the next class.
    cut = np.floor((median * 100).round(6)) / 100
    return [
        Fact("{measure} class".format_map(words), scale.class_of(median)),
        Fact(scale.label, cut, optional=True),
        Fact(interval, low.round(1), high.round(1), optional=True),
    ]


def _optional(places: pd.DataFrame, field: str, heading: str) -> list[Fact]:
    return [Fact(heading, places[field], optional=True)] if field in places else []


def _stations(stations: gpd.GeoDataFrame, measures: Sequence[Measure]) -> Layer:
    """A value that was not used is told, but gives no colour."""
    stations = stations[stations["lon"].notna() & stations["lat"].notna()]
    facts, used = [Fact("Station", stations["station"])], {}
    for measure in measures:
        name, words = measure.column, {"measure": measure.label, "unit": measure.unit}
        if measure.is_intensity:
            values = intensities.observed(stations, SCALES[name]).value
        else:
            values = stations[name]
            facts += _optional(stations, name, _RECORDED.format_map(words))
        used[name] = np.where(stations.get(f"{name}_used", False), values, np.nan)
    for field, heading in {
        "jma_class": "JMA intensity class, as reported",
        "jma_intensity": "JMA intensity, as recorded",
        "mmi": "MMI, as reported",
        "note": "Note",
    }.items():
        facts += _optional(stations, field, heading)
    name = "Station (grey: no recording of this in use)"
    return Layer(name, stations.assign(**used), facts, "triangle")
