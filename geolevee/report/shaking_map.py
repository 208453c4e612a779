"""What the interactive map says of shaking, here and in the reports that follow it."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geolevee.io.output.styles import STRONG, log_breaks
from geolevee.measures import Measure
from geolevee.report.interactive import Fact, Layer, interactive_map, place_facts
from geolevee.report.map_frame import Classes
from geolevee.shaking.estimates.layers import SOFT_MARK
from geolevee.shaking.validation.scoring import HALF_WIDTH_90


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
    values = np.concatenate([layer[measure.column] for layer in layers])
    return Classes(log_breaks(values), STRONG, f"{measure.label} ({measure.unit})")


def shaking_facts(places: pd.DataFrame, measures: Sequence[Measure]) -> list[Fact]:
    """Each measure's estimate, interval and any recording; then the ground."""
    facts = []
    for measure in measures:
        name, words = measure.column, {"measure": measure.label, "unit": measure.unit}
        median, factor = places[name], np.exp(HALF_WIDTH_90 * places[f"{name}_sigma"])
        interval = "90% interval of {measure} ({unit})".format_map(words)
        facts += [
            Fact("{measure} ({unit})".format_map(words), median),
            Fact(interval, median / factor, median * factor, optional=True),
        ]
        if f"{name}_recorded" in places:
            recorded = "{measure} as recorded ({unit})".format_map(words)
            station = "Station that recorded {measure}".format_map(words)
            facts += [
                Fact(recorded, places[f"{name}_recorded"], optional=True),
                Fact(station, places[f"{name}_station"], optional=True),
            ]
    if "vs30" in places:
        facts.append(Fact("Vs30 (m/s)", places["vs30"], optional=True))
    if SOFT_MARK in places:
        soft = pd.to_numeric(places[SOFT_MARK], errors="coerce") > 0
        note = soft.map({True: "Vs30 is below the model's range: least sure"})
        facts.append(Fact("Note", note, optional=True))
    return facts


def _stations(stations: gpd.GeoDataFrame, measures: Sequence[Measure]) -> Layer:
    """A value that was not used is told, but gives no colour."""
    stations = stations[stations["lon"].notna() & stations["lat"].notna()]
    facts, used = [Fact("Station", stations["station"])], {}
    for measure in measures:
        name, words = measure.column, {"measure": measure.label, "unit": measure.unit}
        heading = "{measure} as recorded ({unit})".format_map(words)
        facts.append(Fact(heading, stations[name], optional=True))
        used[name] = stations[name].where(stations[f"{name}_used"])
    facts.append(Fact("Note", stations["note"], optional=True))
    return Layer(
        "Station (grey if not used)", stations.assign(**used), facts, "triangle"
    )
