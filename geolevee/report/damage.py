"""The report on an assessment: where to inspect, and how likely damage is."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from geolevee.damage.assessment import Assessment
from geolevee.damage.results import PROBABILITY_BREAKS, headline
from geolevee.geo.coordinates import WGS84
from geolevee.geo.naming import levee_labels
from geolevee.io.output.styles import NO_VALUE, STRONG, class_colours, class_labels
from geolevee.report.figures import embed, figure_style
from geolevee.report.page import write_page
from geolevee.sphere import unwrap_lon

_MOST_PROFILES = 6
_PROBABILITIES = {"p_mean", "p_exceed", "p_exceed_known"}
_HEADINGS = {
    "rank": "Rank",
    "reach": "Reach",
    "levee_id": "Levee",
    "from_m": "From (m)",
    "to_m": "To (m)",
    "length_m": "Length (m)",
    "p_mean": "P, a segment",
    "p_exceed": "P, anywhere",
    "p_exceed_error": "±",
    "expected_m": "Expected (m)",
    "damaged_low_m": "5% (m)",
    "damaged_high_m": "95% (m)",
    "note": "Note",
    "start": "Starts at (lat, lon)",
    "unestimated_m": "No estimate (m)",
    "p_exceed_known": "P, at least",
}


def write_damage_report(
    path: Path, assessment: Assessment, messages: Sequence[str]
) -> None:
    stretches = assessment.stretches
    ends = zip(stretches["from_lat"], stretches["from_lon"], strict=True)
    stretches = stretches.assign(start=[f"{lat:.5f}, {lon:.5f}" for lat, lon in ends])
    ranked, place = stretches["rank"].notna(), ["levee_id", "from_m", "to_m"]
    risk = [
        "p_exceed",
        "p_exceed_error",
        "expected_m",
        "damaged_low_m",
        "damaged_high_m",
    ]
    risk += ["unestimated_m", "p_exceed_known"] * (not ranked.all())
    noted = ["note"] * bool(stretches["note"][ranked].notna().any())
    levees, reaches = (
        layer.sort_values(["p_exceed_known", "expected_known_m"], ascending=False)
        for layer in (assessment.levees, assessment.reaches)
    )
    with figure_style():
        images = {"map": _map(assessment), "profiles": _profiles(assessment)}
    write_page(
        path,
        "damage.html",
        title="Where to inspect first",
        event=assessment.shaking["event"]["name"],
        headline=headline(assessment),
        fragility=assessment.fragility,
        images={name: embed(one, description=name) for name, one in images.items()},
        stretches=_shown(
            stretches[ranked].fillna({"note": ""}),
            ["rank", *place, "p_mean", *risk[:3], "start", *noted],
        ),
        unknown=_shown(stretches[~ranked], [*place, "start"]),
        levees=_shown(levees, ["levee_id", "length_m", *risk]),
        reaches=_shown(reaches, ["reach", "from_m", "to_m", *risk]),
        messages=[
            *messages,
            *(f"Shaking: {w}" for w in assessment.shaking["warnings"]),
        ],
        used=assessment.settings,
    )


def _shown(layer: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    decimals = {name: 0 if name.endswith("_m") else 3 for name in names}
    shown = layer.assign(levee_id=levee_labels(layer))[names].round(decimals)
    # Rounded to 0, a small probability would read as none.
    for name in _PROBABILITIES.intersection(names):
        shown[name] = shown[name].clip(lower=0.001)
    return shown.rename(columns=_HEADINGS)


def _map(assessment: Assessment) -> Figure:
    segments = assessment.segments.sort_values("p_exceed", na_position="first")
    xy, owner = shapely.get_coordinates(
        segments.geometry.to_crs(WGS84).array, return_index=True
    )
    xy[:, 0] = unwrap_lon(xy[:, 0], xy[0, 0])
    lines = np.split(xy, np.flatnonzero(np.diff(owner)) + 1)
    colours = [*class_colours(STRONG, len(PROBABILITY_BREAKS) + 1), NO_VALUE]
    classes = np.searchsorted([*PROBABILITY_BREAKS, np.inf], segments["p_exceed"])
    figure = Figure(figsize=(8, 6))
    axes = figure.subplots()
    for colour, width in [("#222222", 3.6), ([colours[c] for c in classes], 2.4)]:
        drawn = LineCollection(lines, colors=colour, linewidths=width, capstyle="round")
        axes.add_collection(drawn)
    for first in assessment.stretches.dropna(subset="rank").head(1).itertuples():
        at = float(unwrap_lon(first.from_lon, xy[0, 0])), first.from_lat
        axes.annotate(
            "Rank 1",
            at,
            (14, 14),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-"},
        )
    axes.set(xlabel="Longitude", ylabel="Latitude")
    axes.set_aspect(1 / np.cos(np.radians(xy[:, 1].mean())), adjustable="datalim")
    axes.autoscale()
    figure.legend(
        [Line2D([], [], color=colour, linewidth=4) for colour in colours],
        [*class_labels(PROBABILITY_BREAKS, ""), "No estimate"],
        title="Probability",
        loc="outside right upper",
    )
    return figure


def _profiles(assessment: Assessment) -> Figure:
    segments, reaches = assessment.segments, assessment.reaches
    highest = segments.groupby("levee_id")["p_exceed"].max().nlargest(_MOST_PROFILES)
    figure = Figure(figsize=(8, 0.6 + 1.35 * len(highest)))
    panels = figure.subplots(len(highest), squeeze=False)[:, 0]
    for axes, levee_id in zip(panels, highest.index, strict=True):
        own = segments[segments["levee_id"] == levee_id]
        ends_km = own[["from_m", "to_m"]].to_numpy().ravel() / 1000
        axes.plot(ends_km, own["p_exceed"].to_numpy().repeat(2), label="A segment")
        rows = reaches[reaches["levee_id"] == levee_id]
        spans_km = rows["from_m"] / 1000, rows["to_m"] / 1000
        axes.hlines(rows["p_exceed"], *spans_km, "C1", label="Anywhere in a reach")
        axes.set(ylim=(0, 1.03), ylabel="Probability")
        axes.set_title(levee_labels(own[:1]).iloc[0][:70], loc="left")
    panels[-1].set_xlabel("Chainage (km)")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2
    )
    return figure
