"""The report on an assessment: where to inspect, and how likely damage is."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from geolevee.damage.assessment import Assessment
from geolevee.damage.results import PROBABILITY_BREAKS, headline
from geolevee.geo.naming import levee_labels
from geolevee.io.output.readable import Column
from geolevee.io.output.styles import PROBABILITY
from geolevee.language import tr
from geolevee.report.figures import AS_WRITTEN, embed, figure_style
from geolevee.report.interactive import (
    Fact,
    Layer,
    interactive_map,
    place_facts,
    rank_fact,
    rows_on_map,
)
from geolevee.report.map_frame import Classes
from geolevee.report.page import write_page
from geolevee.report.preview import layer_map
from geolevee.report.shaking_map import shaking_classes, shaking_facts

_MOST_PROFILES = 6
_CLASSES = Classes(PROBABILITY_BREAKS, PROBABILITY, "Probability for a segment")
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
        profiles = embed(_profiles(assessment), description="profiles")
    tables = {"stretches": stretches[ranked], "unknown": stretches[~ranked]}
    tables |= {"levees": levees, "reaches": reaches}
    if isinstance(assessment.settings["reach"], str):
        tables["reaches"] = reaches[:0]  # Such a reach may lie in many pieces.
    write_page(
        path,
        "damage.html",
        title=tr("Where to inspect first"),
        event=assessment.shaking["event"]["name"],
        headline=headline(assessment),
        fragility=assessment.fragility,
        images={"map": probability_map(assessment), "profiles": profiles},
        map=_interactive_map(assessment),
        places={
            name: rows_on_map(assessment.segments, table, "p_exceed")
            for name, table in tables.items()
        },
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


def probability_map(assessment: Assessment) -> str:
    return layer_map(
        [assessment.segments],
        "p_exceed",
        _CLASSES.label,
        PROBABILITY_BREAKS,
        ramp=PROBABILITY,
        stretches=assessment.stretches,
    )


def _interactive_map(assessment: Assessment) -> dict[str, Any]:
    segments, measure = assessment.segments, assessment.fragility.measure
    probability = Column("p_exceed", _CLASSES.label, 3)
    texts = segments["p_exceed"].map(probability.text, na_action="ignore")
    facts = [
        *place_facts(segments),
        rank_fact(segments, assessment.stretches),
        Fact(probability.heading, texts),
        *shaking_facts(segments, [measure]),
    ]
    views = {"p_exceed": _CLASSES, measure.column: shaking_classes(measure, [segments])}
    return interactive_map(
        [Layer("Levee", segments, facts)], views, stretches=assessment.stretches
    )


def _profiles(assessment: Assessment) -> Figure:
    segments, reaches = assessment.segments, assessment.reaches
    highest = segments.groupby("levee_id")["p_exceed"].max().nlargest(_MOST_PROFILES)
    figure = Figure(figsize=(8, 0.6 + 1.35 * len(highest)))
    panels = figure.subplots(len(highest), squeeze=False)[:, 0]
    for axes, levee_id in zip(panels, highest.index, strict=True):
        own = segments[segments["levee_id"] == levee_id]
        ends_km = own[["from_m", "to_m"]].to_numpy().ravel() / 1000
        gaps = 2 * np.flatnonzero(ends_km[2::2] > ends_km[1:-1:2] + 1e-6) + 2
        line = np.insert([ends_km, own["p_exceed"].repeat(2)], gaps, np.nan, axis=1)
        axes.plot(*line, label="A segment")
        rows = reaches[reaches["levee_id"] == levee_id]
        spans_km = rows["from_m"] / 1000, rows["to_m"] / 1000
        axes.hlines(rows["p_exceed"], *spans_km, "C1", label="Anywhere in a reach")
        axes.set(ylim=(0, 1.03), ylabel="Probability")
        axes.set_title(levee_labels(own[:1]).iloc[0][:70], loc="left", gid=AS_WRITTEN)
    panels[-1].set_xlabel("Chainage (km)")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2
    )
    return figure
