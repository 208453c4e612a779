"""The long section: each boring's FL against depth by chainage, and PL above it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geolevee.arrays import Floats
from geolevee.geo.naming import levee_label
from geolevee.language import tr
from geolevee.liquefaction.indices import DEPTH_M, PL_LEVELS
from geolevee.liquefaction.screening import Screening
from geolevee.liquefaction.status import FIGURES, as_shown
from geolevee.report.figures import AS_WRITTEN, INK

MOST_SHEETS = 8
_BORINGS_A_SHEET = 10
_LEAST_MARGIN_M = 500.0
_MOST_FL = 2.0
# Of a boring's slot: its soil column, and its plot of FL from 0 to 2.
_SOIL, _PLOT = (-0.44, -0.32), (-0.28, 0.44)
_RED, _WATER, _UNKNOWN = "#d62a4b", "#0072b2", "#e3e6ea"
# Hatched, since a plain colour would pass for a verdict.
_UNASSESSED: dict[str, Any] = {"fc": _UNKNOWN, "ec": "#999999", "hatch": "//"}
_SOILS = {
    "Assessed": ("#f5d76e", ["assessed"]),
    "Above the water table": ("#ffffff", ["above_water"]),
    "Clay, not assessed": ("#8fb8a8", ["clay_or_plastic"]),
    "Peat, not assessed": ("#6b4a2f", ["peat"]),
    "Rock, or outside the method": ("#6f7c8a", ["rock", "outside_method"]),
    "Untested or unknown": (_UNKNOWN, ["untested"]),
}


def long_sections(found: Screening) -> tuple[list[Figure], int]:
    """The sheets that have the highest PL, and how many sheets there are in all."""
    borings = found.borings.dropna(subset="pl")
    borings = borings[["boring", *FIGURES, "status", "water_depth_m"]]
    placed = found.placements.merge(borings, on="boring")
    sheets: list[tuple[pd.DataFrame, pd.DataFrame | None]] = []
    for levee_id, own in placed.groupby("levee_id", sort=False):
        assert found.segments is not None
        sheets += _along(own, found.segments[found.segments["levee_id"] == levee_id])
    sheets.sort(key=lambda sheet: -sheet[0]["pl"].max())
    rest = borings[~borings["boring"].isin(placed["boring"])]
    rest = rest.sort_values("pl", ascending=False)
    starts = range(0, len(rest), _BORINGS_A_SHEET)
    sheets += [(rest.iloc[at : at + _BORINGS_A_SHEET], None) for at in starts]
    return [_sheet(*one, found.tests) for one in sheets[:MOST_SHEETS]], len(sheets)


def spread(wanted: Floats, low: float, high: float, gap: float) -> Floats:
    """Rising positions, moved no more than it takes to keep `gap` between them."""
    steps = gap * np.arange(len(wanted))
    slack = wanted - steps
    even = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return np.asarray(even.clip(low + gap / 2, high - gap / 2 - steps[-1]) + steps)


def _along(
    borings: pd.DataFrame, segments: pd.DataFrame
) -> list[tuple[pd.DataFrame, pd.DataFrame | None]]:
    """One levee, cut between borings into sheets that can be read."""
    borings = borings.sort_values("chainage_m")
    count = -(-len(borings) // _BORINGS_A_SHEET)
    parts = [borings.iloc[rows] for rows in np.array_split(range(len(borings)), count)]
    ends = [part["chainage_m"].iloc[[0, -1]].to_numpy() for part in parts]
    between = np.ravel(ends)[1:-1].reshape(-1, 2).mean(axis=1)
    margin_m = max(_LEAST_MARGIN_M, (ends[-1][1] - ends[0][0]) / len(borings))
    cuts = [ends[0][0] - margin_m, *between, ends[-1][1] + margin_m]
    start, end = np.sort(segments[["from_m", "to_m"]].to_numpy()).T
    return [
        (part, segments[(end >= low - 0.1) & (start <= high + 0.1)])
        for part, low, high in zip(parts, cuts, cuts[1:], strict=False)
    ]


def _sheet(
    borings: pd.DataFrame, segments: pd.DataFrame | None, tests: pd.DataFrame
) -> Figure:
    figure = Figure(figsize=(9.5, 6.2))
    above, below = figure.subplots(2, sharex=True, height_ratios=[1, 2.4])
    if segments is None:
        true_x, low, high = np.arange(len(borings)) + 0.5, 0.0, max(len(borings), 7.0)
        above.set_title("Borings beside no levee, by falling PL", loc="left")
        below.set_xticks([])
        highest = borings["pl"].max()
    else:
        true_x = borings["chainage_m"].to_numpy(float) / 1000
        low, high = _draw_levee(above, segments)
        below.set_xlabel("Chainage (km)")
        above.tick_params(labelbottom=True)
        highest = np.fmax(borings["pl"].max(), segments["pl"].max())
    above.plot(true_x, as_shown(borings)["pl"], "o", color=INK, ms=4.5, clip_on=False)
    for level in PL_LEVELS:
        above.axhline(level, color="#777777", lw=0.6, ls="--")
    top = max(20, 1.15 * highest)
    above.set(ylabel="PL", ylim=(0, top), xlim=(low, high))
    above.set_yticks([0, *PL_LEVELS, *range(30, int(top) + 1, 15)])
    slot = 0.9 * (high - low) / max(len(borings), 7)
    places = spread(true_x, low, high, slot)
    for (_, boring), true, x in zip(borings.iterrows(), true_x, places, strict=True):
        own = tests[tests["boring"] == boring["boring"]]
        _draw_boring(below, own, boring, x, slot)
        below.plot([true, x], [-4.4, -3.3], color="#777777", lw=0.6)
    below.set(ylabel="Depth (m)", ylim=(DEPTH_M, -4.4), yticks=range(0, 21, 5))
    _draw_key(figure)
    return figure


def _draw_levee(axes: Axes, segments: pd.DataFrame) -> tuple[float, float]:
    ends_km = segments[["from_m", "to_m"]].to_numpy(float).ravel() / 1000
    pl, status = (segments[name].to_numpy().repeat(2) for name in ("pl", "status"))
    # A point with no chainage breaks the fills at each gap in the levee.
    gaps = 2 * np.flatnonzero(~np.isclose(ends_km[1:-1:2], ends_km[2::2])) + 2
    ends_km = np.insert(ends_km, gaps, np.nan)
    pl, status = np.insert(pl, gaps, np.nan), np.insert(status, gaps, "")
    axes.fill_between(ends_km, pl.astype(float), color=_RED, alpha=0.45, lw=0)
    band: dict[str, Any] = {
        "lw": 0,
        "zorder": 0,
        "transform": axes.get_xaxis_transform(),
    }
    is_unassessed = np.isin(status, ["not_assessed", "partial"])
    axes.fill_between(ends_km, 0, 1, status == "unknown", color=_UNKNOWN, **band)
    axes.fill_between(ends_km, 0, 1, is_unassessed, **_UNASSESSED, **band)
    axes.set_title(levee_label(segments.iloc[0])[:80], loc="left", gid=AS_WRITTEN)
    return np.nanmin(ends_km), np.nanmax(ends_km)


def _draw_boring(
    axes: Axes, tests: pd.DataFrame, boring: pd.Series, x: float, slot: float
) -> None:
    def across(fl: Floats | float) -> Floats:
        share = np.minimum(fl, _MOST_FL) / _MOST_FL
        return np.asarray(x + slot * (_PLOT[0] + share * (_PLOT[1] - _PLOT[0])))

    depth_m = tests[["top_m", "bottom_m"]].to_numpy().ravel()
    status, fl = tests["status"].repeat(2), tests["fs"].to_numpy(float).repeat(2)
    left, right = (x + slot * side for side in _SOIL)
    for colour, names in _SOILS.values():
        if (where := status.isin(names).to_numpy()).any():
            axes.fill_betweenx(depth_m, left, right, where, fc=colour, ec=INK, lw=0.3)
    axes.fill_betweenx(depth_m, across(fl), across(1), fl < 1, color=_RED, lw=0)
    axes.vlines(across(np.array([0, 1, 2])), 0, DEPTH_M, "#999999", lw=[0.3, 0.7, 0.3])
    axes.plot(across(fl), depth_m, color=INK, lw=0.8)
    if (water_m := boring["water_depth_m"]) <= DEPTH_M:
        axes.hlines(water_m, left, across(2), _WATER, lw=1)
        axes.plot(across(1.6), water_m - 0.3, "v", color=_WATER, ms=4)
    for value in (0, 1, 2):
        axes.text(float(across(value)), -0.2, str(value), size=6.5, ha="center")
    name = boring["boring"]
    name = name if len(name) <= 14 else f"{name[:6]}…{name[-7:]}"
    doubts = {"not_assessed": tr("Not assessed"), "partial": tr("Partly assessed")}
    verdict = doubts.get(boring["status"], f"PL {boring['pl']:.1f}")
    label = f"{name}\n{verdict}"
    axes.text(x, -1.1, label, size=7, ha="center", va="bottom", gid=AS_WRITTEN)


def _draw_key(figure: Figure) -> None:
    entries = {
        "PL of a boring": Line2D([], [], marker="o", ls="", color=INK, ms=4.5),
        "PL of the segments": Patch(color=_RED, alpha=0.45, lw=0),
        "Segments mostly not assessed": Patch(**_UNASSESSED, lw=0),
        "FL, from 0 to 2": Line2D([], [], color=INK, lw=0.8),
        "FL below 1": Patch(color=_RED),
        "Water table": Line2D([], [], marker="v", color=_WATER, ms=4, lw=1),
        **{name: Patch(fc=one[0], ec=INK, lw=0.3) for name, one in _SOILS.items()},
    }
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=4, fontsize=8
    )
