"""The layers and symbols of a map."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from geolevee.arrays import Booleans, Floats
from geolevee.io.output.styles import NO_VALUE
from geolevee.report.figures import INK
from geolevee.report.map_frame import Classes, Frame
from geolevee.report.places import Places
from geolevee.report.samples import Trace
from geolevee.report.subject import Subject
from geolevee.shaking.results.writing import rupture_layer
from geolevee.source.event import Event

MOST_MAP_SITES = 5000
_SYMBOLS: dict[str, dict[str, Any]] = {
    "Levee": {"color": INK, "lw": 2.5},
    "No estimate": {"color": NO_VALUE, "lw": 2.5},
    "Site": {"marker": "o", "mfc": "w", "mec": INK, "mew": 0.6, "ms": 5},
    "Station": {"marker": "^", "mfc": "w", "mec": INK, "mew": 0.6, "ms": 6},
    "No Vs30": {"marker": "^", "mfc": NO_VALUE, "mec": INK, "mew": 0.6, "ms": 6},
    "Intensity": {"marker": "s", "mfc": "w", "mec": INK, "mew": 0.6, "ms": 5},
    "Intensity used": {"marker": "s", "mfc": "w", "mec": INK, "mew": 0.4, "ms": 2},
    "Silent": {"marker": "X", "mfc": INK, "mec": "w", "mew": 0.6, "ms": 8},
    "Not used": {"marker": "x", "color": INK, "mew": 0.8, "ms": 4},
    "Highest": {"marker": "o", "mfc": "none", "mec": "#00b7ff", "mew": 1.8, "ms": 11},
    "Rupture": {"color": "#00b386", "lw": 1.5},
    "Epicentre": {"marker": "*", "mfc": "#2fe0a8", "mec": INK, "mew": 0.6, "ms": 12},
}


class Canvas:
    """Layers of one map, coloured by one set of classes."""

    def __init__(self, axes: Axes, frame: Frame, classes: Classes) -> None:
        self.axes, self.frame, self.classes = axes, frame, classes
        self.shown: set[str] = set()

    def grid(self, pixels: Floats | None) -> None:
        if pixels is not None:
            image = self.classes.rgba(pixels)
            image[np.isnan(pixels)] = 0
            self.axes.imshow(image, extent=self.frame, interpolation="none")

    def levees(self, trace: Trace, values: Floats) -> None:
        """`values` are those of the pieces that start at each of the trace's rows."""
        lines = (~trace.joined[self.frame.holds(trace.lon, trace.lat)]).sum()
        width = np.interp(lines, [20, 100, 1000], [2.4, 1.5, 0.9])
        self._pieces(trace, trace.joined, color="w", lw=width * 2.3)
        self._pieces(trace, trace.joined, color=INK, lw=width * 1.65, gid="levees")
        index = self.classes.class_of(values)
        for number, colour in enumerate(self.classes.colours):
            self._pieces(
                trace, trace.joined & (index == number), color=colour, lw=width
            )
        self.shown.add("Levee")
        if np.isnan(values[trace.joined]).any():
            self.shown.add("No estimate")

    def sites(self, places: Places, column: str, rank_by: str) -> None:
        if places.sites is None:
            return
        rank = np.nan_to_num(places.sites[rank_by].to_numpy(float))
        count = min(len(rank), MOST_MAP_SITES)
        rows = rank.argsort()[np.linspace(len(rank) - 1, 0, count).astype(int)[::-1]]
        lon, lat = places.site_positions[:, rows]
        self.marks("Site", lon, lat, places.sites[column].to_numpy(float)[rows])

    def finish(self, subject: Subject, at_stations: Floats | None) -> None:
        """Stations, source, frame and keys."""
        fit, used = subject.fit, subject.used
        reported = fit.recordings.take(fit.reported)
        unused = fit.recordings.take(~(fit.used | fit.reported))
        self.symbol("Intensity used", reported.lon, reported.lat)
        self.marks("Station", used.lon, used.lat, at_stations)
        self.symbol("Not used", unused.lon, unused.lat)
        self.close(subject.event)

    def close(self, event: Event) -> None:
        """Source, frame and keys."""
        if event.planes:
            outline = rupture_layer(event).union_all().boundary
            for ring in shapely.get_parts(outline):
                self.symbol("Rupture", *shapely.get_coordinates(ring).T)
        self.symbol("Epicentre", np.array([event.lon]), np.array([event.lat]))
        self.frame.dress(self.axes)
        if self.classes.breaks:
            self.classes.draw_key(self.axes)
        names = [name for name in _SYMBOLS if name in self.shown]
        dpi = self.axes.figure.dpi
        self.axes.legend(
            [Line2D([], [], **_style(name)) for name in names],
            names,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=1.9,
            frameon=False,
            markerscale=0.8,
            ncols=8 if len(names) <= 5 or self.axes.bbox.width > 4.5 * dpi else 4,
            fontsize=7.5,
            handlelength=1.1,
            handletextpad=0.4,
            columnspacing=0.9,
        )

    def _pieces(self, trace: Trace, starts: Booleans, **style: Any) -> None:
        rows = np.flatnonzero(starts | np.roll(starts, 1))
        gaps = np.flatnonzero(~starts[rows]) + 1
        x, y = (
            np.insert(along[rows], gaps, np.nan)
            for along in (self.frame.x(trace.lon), trace.lat)
        )
        heavy = len(trace.rows) > 3000
        self.axes.plot(x, y, solid_capstyle="round", rasterized=heavy, **style)

    def marks(self, name: str, lon: Floats, lat: Floats, values: Floats | None) -> None:
        rows = self.frame.holds(lon, lat)
        if not rows.size:
            return
        self.shown.add(name)
        x, y = self.frame.x(lon[rows]), lat[rows]
        size = float(np.interp(len(rows), [50, 300, 2000], [5.8, 4, 2.2]))
        style = _style(name)
        style.update(ms=size, mew=size / 11, zorder=3, rasterized=len(rows) > 1000)
        (halo,) = self.axes.plot(x, y, gid=name, **style)
        halo.set(markeredgecolor="w", markeredgewidth=size / 3.5)
        if values is None:
            self.axes.plot(x, y, **style)
            return
        if np.isnan(values[rows]).any():
            self.shown.add("No estimate" if name == "Site" else "No Vs30")
        index = self.classes.class_of(values[rows])
        for number in np.unique(index):
            style["mfc"] = self.classes.colours[number]
            self.axes.plot(x[index == number], y[index == number], **style)

    def symbol(self, name: str, lon: Floats, lat: Floats) -> None:
        rows = self.frame.holds(lon, lat)
        if rows.size:
            self.shown.add(name)
        if name != "Rupture":
            lon, lat = lon[rows], lat[rows]
        self.axes.plot(self.frame.x(lon), lat, zorder=4, gid=name, **_style(name))


def _style(name: str) -> dict[str, Any]:
    return _SYMBOLS[name] | {"ls": "" if "marker" in _SYMBOLS[name] else "-"}
