"""Maps of shaking, of residuals, and of the difference from direct kriging."""

import numpy as np
import shapely
from matplotlib.axes import Axes

from geolevee.arrays import Floats
from geolevee.geo.grid import Raster
from geolevee.io.output.styles import DIVERGING, STRONG, log_breaks
from geolevee.report.figures import figure_style
from geolevee.report.map_canvas import Canvas
from geolevee.report.map_frame import Classes, Frame, corners
from geolevee.report.places import Places
from geolevee.report.samples import Trace
from geolevee.report.subject import Subject, nearest
from geolevee.shaking.methods.conditioning import Conditioned
from geolevee.shaking.results.writing import rupture_layer

_STATIONS_IN_VIEW = 10
_RESIDUAL_BREAKS = (-0.8, -0.5, -0.3, -0.1, 0.1, 0.3, 0.5, 0.8)
_RATIO_BREAKS = (0.5, 0.67, 0.8, 0.95, 1.05, 1.25, 1.5, 2)


def region(subject: Subject, places: Places, raster: Raster | None) -> Floats:
    """Positions to keep in view: source, places, grid, and the nearest stations."""
    event, used = subject.event, subject.used
    source = shapely.get_coordinates(rupture_layer(event).geometry.array).T
    wanted = np.hstack([places.positions, *([corners(raster)] if raster else [])])
    if wanted.size:
        used = used.take(nearest(used, wanted[0], wanted[1], _STATIONS_IN_VIEW))
    return np.hstack([[[event.lon], [event.lat]], source, wanted, [used.lon, used.lat]])


@figure_style()
def draw_shaking(
    axes: Axes, subject: Subject, places: Places, raster: Raster | None, frame: Frame
) -> None:
    name, used = subject.measure.column, subject.used
    pixels, recorded = raster and frame.resample(raster), np.exp(used.ln_value)
    in_view = recorded[frame.holds(used.lon, used.lat)] if pixels is None else pixels
    in_view = in_view[np.isfinite(in_view)]
    # The faint rim of a grid would otherwise take classes from the levees.
    bulk = np.quantile(in_view, [0.02, 1]) if in_view.size else in_view
    shown = places.highest(name)
    breaks = log_breaks(np.append(shown[frame.holds(*places.positions)], bulk), most=9)
    canvas = Canvas(axes, frame, Classes(breaks, STRONG, subject.axis_label))
    canvas.grid(pixels)
    if places.trace:
        canvas.levees(places.trace, shown[: len(places.trace.rows)])
    canvas.sites(places, name, name)
    canvas.symbol("Highest", *places.peak(name))
    canvas.finish(subject, recorded)


@figure_style()
def draw_residuals(
    axes: Axes, subject: Subject, places: Places, raster: Raster | None, frame: Frame
) -> None:
    name, trace = f"{subject.measure.column}_residual", places.trace
    label = f"{subject.measure.label} residual (ln)"
    canvas = Canvas(axes, frame, Classes(_RESIDUAL_BREAKS, DIVERGING, label))
    canvas.grid(raster and frame.resample(raster))
    if places.points is not None and trace:
        canvas.levees(trace, trace.mean(places.points[name].to_numpy()[trace.rows]))
    canvas.sites(places, name, subject.measure.column)
    canvas.finish(subject, subject.residual)


def ratio_to_direct(subject: Subject, places: Places, direct: Conditioned) -> Floats:
    """The estimate over direct kriging, at the samples that a map draws."""
    trace = places.trace
    assert trace is not None
    assert places.points is not None
    ours = places.points[subject.measure.column].to_numpy(float)[trace.rows]
    return np.asarray(ours / subject.median_by(direct, trace.lon, trace.lat))


@figure_style()
def draw_difference(
    axes: Axes, subject: Subject, trace: Trace, ratio: Floats, frame: Frame
) -> None:
    label = f"{subject.measure.label}: {subject.method} ÷ direct"
    canvas = Canvas(axes, frame, Classes(_RATIO_BREAKS, DIVERGING, label))
    canvas.levees(trace, np.exp(trace.mean(np.log(ratio))))
    canvas.finish(subject, None)
