"""A map of any layer, and a result as a notebook shows it, with such a map."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import shapely
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from geolevee.arrays import Floats
from geolevee.geo.coordinates import WGS84
from geolevee.io.output.styles import STRONG, log_breaks
from geolevee.measures import parse_measure
from geolevee.report.figures import INK, embed, figure_style
from geolevee.report.map_frame import Classes, Frame

_MOST_RANKS = 20


def notebook_view(summary: str, warnings: Sequence[str], picture: str) -> str:
    page = Markup("<pre>{}</pre>").format(summary)
    if warnings:
        items = Markup().join(Markup("<li>{}</li>").format(one) for one in warnings)
        page += Markup(
            "<details><summary>Warnings ({})</summary><ul>{}</ul></details>"
        ).format(len(warnings), items)
    return f"{page}{picture}"


def shaking_map(layers: Mapping[str, gpd.GeoDataFrame], column: str) -> str:
    """Levees and sites among their stations; with neither, the recordings."""
    drawn = [layers[name] for name in ("segments", "sites") if name in layers]
    measure = parse_measure(column)
    label, stations = f"{measure.label} ({measure.unit})", layers.get("stations")
    if not drawn:
        return "" if stations is None else layer_map([stations], column, label)
    return layer_map(drawn, column, label, stations=stations)


def layer_map(
    layers: Sequence[gpd.GeoDataFrame],
    column: str,
    label: str,
    breaks: Sequence[float] = (),
    stations: gpd.GeoDataFrame | None = None,
    *,
    ramp: Sequence[str] = STRONG,
    stretches: gpd.GeoDataFrame | None = None,
) -> str:
    """Points and lines coloured by one column, with the highest on top.

    The first of the `stretches` show their ranks.
    """
    layers = [layer.to_crs(WGS84) for layer in layers if column in layer]
    if not layers:
        return ""
    values = np.concatenate([layer[column].to_numpy(float) for layer in layers])
    shapes = np.concatenate([layer.geometry.to_numpy() for layer in layers])
    positions = shapely.get_coordinates(shapes).T
    if not np.isfinite(values).any() or not positions.size:
        return ""
    frame = Frame.around(positions, shape=1.25)
    classes = Classes(breaks or log_breaks(values), ramp, label)
    with figure_style():
        figure = Figure(figsize=(6.5, 4.8), layout="none")  # type: ignore[arg-type]
        axes = figure.add_axes((0.06, 0.1, 0.78, 0.88))
        notes = ["Grey: no value."] * bool(np.isnan(values).any())
        if stations is not None and len(stations):
            lon, lat = shapely.get_coordinates(stations.to_crs(WGS84).geometry).T
            axes.plot(frame.x(lon), lat, "^", mfc="w", mec=INK, mew=0.6, ms=5)
            notes.append("Triangles: stations.")
        _draw(axes, frame, shapes, INK, 4.2)
        index = classes.class_of(values)
        for number in np.roll(range(len(classes.colours)), 1):  # no value lowest
            _draw(axes, frame, shapes[index == number], classes.colours[number], 2.8)
        if stretches is not None:
            _draw_ranks(axes, frame, stretches)
        frame.dress(axes)
        classes.draw_key(axes)
        axes.set_xlabel(" ".join(notes))
        return embed(figure, description=f"Map of {label}")


def _draw_ranks(axes: Axes, frame: Frame, stretches: gpd.GeoDataFrame) -> None:
    """A rank that would cover an earlier one is left out."""
    first = stretches.dropna(subset="rank").head(_MOST_RANKS)
    size = frame.east - frame.west, frame.north - frame.south
    taken: list[Floats] = []
    for row in first.itertuples():
        at = float(frame.x(row.from_lon)), row.from_lat
        if all(np.abs((at - other) / size).max() > 0.045 for other in taken):
            taken.append(np.array(at))
            axes.annotate(
                str(row.rank),
                at,
                (9, 9),
                textcoords="offset points",
                size=8,
                weight="bold",
                bbox={"boxstyle": "round,pad=0.2", "fc": "w", "ec": INK, "lw": 0.6},
                arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0},
            )


def _draw(
    axes: Axes, frame: Frame, shapes: ArrayLike, colour: str, width: float
) -> None:
    """Round ends, or segments shorter than a pixel would fade."""
    parts = shapely.get_parts(shapes)
    is_point = shapely.get_dimensions(parts) == 0
    lon, lat = shapely.get_coordinates(parts[is_point]).T
    axes.plot(frame.x(lon), lat, "o", color=colour, ms=width + 3, mew=0)
    vertices, owner = shapely.get_coordinates(parts[~is_point], return_index=True)
    gaps = np.flatnonzero(np.diff(owner)) + 1
    lon, lat = np.insert(vertices, gaps, np.nan, axis=0).T
    axes.plot(frame.x(lon), lat, color=colour, lw=width, solid_capstyle="round")
