"""The shaking report's figures: panels of the maps and charts, a measure to each."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geolevee.measures import Measure
from geolevee.report import charts, maps
from geolevee.report.comparisons import Comparisons
from geolevee.report.figures import figure_style
from geolevee.report.map_frame import Frame, read_band
from geolevee.report.places import Places
from geolevee.report.samples import ranked_levees
from geolevee.report.subject import Subject

MOST_PROFILES = 3
_WIDTH_INCHES = 8.0
# Levees that take less than this share of the map's width get a closer one too.
_CLOSE_UP_SHARE = 0.45


class _Layout(NamedTuple):
    """A panel's height and margins in inches. Fixing them halves the time to draw."""

    height: float
    left: float
    right: float
    bottom: float
    top: float


_LARGE_MAP, LARGE_SHAPE = _Layout(5.5, 0.25, 1.0, 0.5, 0.05), 1.36
_MAP = _Layout(3.5, 0.27, 0.85, 0.57, 0.05)
_CHART = _Layout(2.55, 0.65, 0.2, 0.72, 0.08)
_PROFILE = _Layout(2.75, 0.65, 0.2, 0.72, 0.4)


@figure_style()
def draw_figures(
    subjects: Sequence[Subject],
    places: Places,
    rasters: Mapping[Measure, Path],
    comparisons: Comparisons,
) -> dict[str, list[Figure]]:
    """The figures under each heading; a list is empty if there is nothing to show."""
    first = subjects[0]
    grid = read_band(rasters.get(first.measure), first.measure, "median")
    in_view = maps.region(first, places, grid)
    region = Frame.around(in_view, 1.0)
    near = Frame.around(places.positions, 1.0) if places.positions.size else region
    views = [(first, Frame.around(in_view, LARGE_SHAPE))]
    views += _smaller_views(subjects, places, region, near)
    informed = [one for one in subjects if np.isfinite(one.residual).any()]
    return {
        "shaking": _shaking(views, places, rasters),
        "profiles": _profiles(subjects, places, comparisons),
        "residual_maps": _residual_maps(informed, places, rasters, region),
        "differences": _differences(subjects, places, comparisons, near),
        "residuals": _residuals(informed, places),
        "semivariograms": _semivariograms(subjects),
        "vs30": _vs30(first, places),
    }


def large_map() -> tuple[Figure, Axes]:
    (figure,), (axes,) = _panels(1, _LARGE_MAP)
    return figure, axes


def _smaller_views(
    subjects: Sequence[Subject], places: Places, region: Frame, near: Frame
) -> list[tuple[Subject, Frame]]:
    """A closer look at the levees and sites, or at their peak; the other measures."""
    first, *others = subjects
    if near.width_km < _CLOSE_UP_SHARE * region.width_km:
        return [(one, near) for one in subjects]
    views = [(one, region) for one in others]
    if (peak := places.peak(first.measure.column)).size:
        views.insert(0, (first, Frame.around(peak, 1.0, region.width_km / 5)))
    return views


def _shaking(
    views: Sequence[tuple[Subject, Frame]],
    places: Places,
    rasters: Mapping[Measure, Path],
) -> list[Figure]:
    large, first = _panels(1, _LARGE_MAP)
    small, others = _panels(len(views) - 1, _MAP)
    for axes, (subject, frame) in zip(first + others, views, strict=True):
        grid = read_band(rasters.get(subject.measure), subject.measure, "median")
        maps.draw_shaking(axes, subject, places, grid, frame)
    return large + small


def _profiles(
    subjects: Sequence[Subject], places: Places, comparisons: Comparisons
) -> list[Figure]:
    if (points := places.points) is None:
        return []
    names = ranked_levees(points, subjects[0].measure.column)[:MOST_PROFILES]
    levees = [points[points["levee_id"] == name] for name in names]
    views = [(subject, levee) for levee in levees for subject in subjects]
    figures, panels = _panels(len(views), _PROFILE, wide=len(subjects) == 1)
    for axes, (subject, levee) in zip(panels, views, strict=True):
        direct = comparisons.direct.get(subject.measure.column)
        charts.draw_profile(axes, subject, levee, direct)
    return figures


def _residual_maps(
    subjects: Sequence[Subject],
    places: Places,
    rasters: Mapping[Measure, Path],
    frame: Frame,
) -> list[Figure]:
    figures, panels = _panels(len(subjects), _MAP)
    for axes, subject in zip(panels, subjects, strict=True):
        grid = read_band(rasters.get(subject.measure), subject.measure, "residual")
        maps.draw_residuals(axes, subject, places, grid, frame)
    return figures


def _differences(
    subjects: Sequence[Subject], places: Places, comparisons: Comparisons, frame: Frame
) -> list[Figure]:
    compared = [one for one in subjects if one.measure.column in comparisons.ratio]
    figures, panels = _panels(len(compared), _MAP)
    for axes, subject in zip(panels, compared, strict=True):
        assert places.trace is not None
        ratio = comparisons.ratio[subject.measure.column]
        maps.draw_difference(axes, subject, places.trace, ratio, frame)
    return figures


def _residuals(subjects: Sequence[Subject], places: Places) -> list[Figure]:
    views = [(subject, against) for subject in subjects for against in charts.AGAINST]
    figures, panels = _panels(len(views), _CHART)
    for axes, (subject, against) in zip(panels, views, strict=True):
        charts.draw_residuals_against(axes, subject, against, places.values(against))
    return figures


def _semivariograms(subjects: Sequence[Subject]) -> list[Figure]:
    paired = [one for one in subjects if one.used.in_variogram.sum() >= 3]
    figures, panels = _panels(len(paired), _CHART)
    for axes, subject in zip(panels, paired, strict=True):
        charts.draw_semivariogram(axes, subject)
    return figures


def _vs30(subject: Subject, places: Places) -> list[Figure]:
    known = np.isfinite(np.append(subject.used.prior.vs30, places.values("vs30")))
    figures, panels = _panels(int(known.any()), _CHART)
    for axes in panels:
        charts.draw_vs30(axes, subject, places)
    return figures


def _panels(
    count: int, layout: _Layout, *, wide: bool = False
) -> tuple[list[Figure], list[Axes]]:
    """A figure for each row of panels, so that a printed page can break between."""
    columns, size = 1 if wide or count == 1 else 2, (_WIDTH_INCHES, layout.height)
    rows = range(math.ceil(count / columns))
    figures = [Figure(figsize=size, layout="none") for _ in rows]  # type: ignore[arg-type]
    cell, panels = _WIDTH_INCHES / columns, []
    width = cell - layout.left - layout.right
    height = layout.height - layout.bottom - layout.top
    for at in range(count):
        inches = [at % columns * cell + layout.left, layout.bottom, width, height]
        panels.append(figures[at // columns].add_axes(tuple(inches / np.tile(size, 2))))
    return figures, panels
