"""The bundled coastline and towns; `assets/README.md` gives their sources."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from numpy.typing import NDArray

from geolevee.language import current_language
from geolevee.report.figures import AS_WRITTEN
from geolevee.sphere import unwrap_lon

ASSETS = Path(__file__).parent / "assets"
CREDIT = "Coast: Natural Earth. Towns: GeoNames (CC BY 4.0)."
SEA, COAST = "#e6edf2", "#7c8b99"
# West, east, south and north, in degrees. East passes 180 across the date line.
Extent = tuple[float, float, float, float]

# The coast may be a kilometre or two out, which would mislead on a closer map.
_LEAST_COAST_DEGREES = 0.12
_TOWN_INK = "#39434e"
_TOWN_STYLE: dict[str, Any] = {
    "size": 7,
    "color": _TOWN_INK,
    "va": "center",
    "zorder": 1.6,
    "parse_math": False,
    "gid": AS_WRITTEN,
    "bbox": {"fc": "w", "ec": "none", "alpha": 0.65, "pad": 0.6},
}
_TOWNS_PER_INCH = 1.8
_CELL_INCHES = 0.055  # The width of a letter.


def land_within(extent: Extent, tolerance: float) -> list[shapely.Polygon]:
    """Land cut to the extent, and simplified by `tolerance` degrees."""
    west, east, south, north = extent
    land, (left, bottom, right, top) = _land()
    parts = []
    for shift in (-360, 0, 360):
        near = (left + shift < east) & (right + shift > west)
        near &= (bottom < north) & (top > south)
        cut = shapely.clip_by_rect(land[near], west - shift, south, east - shift, north)
        moved = shapely.transform(cut, functools.partial(np.add, [shift, 0]))
        simple = shapely.simplify(moved, tolerance, preserve_topology=False)
        parts += list(shapely.get_parts(shapely.orient_polygons(simple)))
    return [part for part in parts if part.area]


def towns_within(extent: Extent) -> pd.DataFrame:
    """`name`, `name_ja` (or blank), `lon` and `lat`, the largest first."""
    west, east, south, north = extent
    towns = _towns()
    towns = towns[towns["lat"].between(south, north)]
    towns = towns.assign(lon=unwrap_lon(towns["lon"], (west + east) / 2))
    return towns[towns["lon"].between(west, east)]


def draw_basemap(axes: Axes, extent: Extent) -> None:
    """Sea beneath everything; the coast and towns over a grid, but under levees."""
    west, east, south, north = extent
    if north - south >= _LEAST_COAST_DEGREES:
        # The margin keeps the cut edges out of sight.
        wider = (west - 0.1, east + 0.1, south - 0.1, north + 0.1)
        rings = shapely.get_rings(land_within(wider, (north - south) / 700) or None)
        outline = Outline.make_compound_path(
            *(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings)
        )
        axes.set_facecolor(SEA)
        axes.add_artist(PathPatch(outline, fc="w", lw=0, zorder=-1))
        edge = PathPatch(outline, fill=False, ec=COAST, lw=0.6, zorder=1, gid="coast")
        axes.add_artist(edge)
    _draw_towns(axes, extent)
    backing = {"fc": "w", "ec": "none", "alpha": 0.7, "pad": 1}
    corner: dict[str, Any] = {"transform": axes.transAxes, "ha": "right", "va": "top"}
    axes.text(0.99, 0.99, CREDIT, size=5, c=_TOWN_INK, bbox=backing, zorder=9, **corner)


def _draw_towns(axes: Axes, extent: Extent) -> None:
    """The largest towns whose names have room, to the right or else to the left."""
    west, east, south, north = extent
    across, down = np.divide(axes.bbox.size, axes.figure.dpi * _CELL_INCHES).clip(1)
    drawn = np.vstack([np.empty((0, 2)), *(one.get_xydata() for one in axes.lines)])
    cells = (int(across), int(down))
    busy = np.histogramdd(drawn, cells, [(west, east), (south, north)])[0] > 0
    busy[:, :6] = busy[:, -3:] = True  # The scale bar and the credit.
    shown: list[tuple[float, float]] = []
    for town in towns_within(extent).head(300).itertuples():
        x = int((town.lon - west) / (east - west) * cells[0])
        y = int((town.lat - south) / (north - south) * cells[1])
        japanese = town.name_ja if current_language() == "ja" else ""
        name = japanese or town.name
        length, rows = (2 * len(japanese) or len(name)) + 2, slice(max(y - 1, 0), y + 2)
        for side, start in (("left", x + 1), ("right", x - length)):
            inside = 0 <= start <= cells[0] - length
            if inside and not busy[start : start + length, rows].any():
                busy[max(start - 3, 0) : start + length + 3, y - 4 : y + 5] = True
                shown.append((town.lon, town.lat))
                shift = (east - west) / across * (1 if side == "left" else -1)
                axes.text(town.lon + shift, town.lat, name, ha=side, **_TOWN_STYLE)
                break
        if len(shown) >= _TOWNS_PER_INCH * across * _CELL_INCHES:
            break
    lon, lat = np.reshape(shown, (-1, 2)).T
    axes.plot(lon, lat, "s", ms=2.6, mfc=_TOWN_INK, mec="w", mew=0.4, zorder=1.6)


@functools.cache
def _land() -> tuple[NDArray[Any], NDArray[Any]]:
    """Polygons and their bounds. One that crosses the date line runs on past it."""
    with np.load(ASSETS / "land.npz") as stored:
        lon_lat = stored["steps"].cumsum(1).T * stored["scale"] + stored["translate"]
        starts = stored["ring_starts"], stored["polygon_starts"]
    kind = shapely.GeometryType.POLYGON
    land = shapely.from_ragged_array(kind, np.ascontiguousarray(lon_lat), starts)
    return land, shapely.bounds(land).T


@functools.cache
def _towns() -> pd.DataFrame:
    return pd.read_csv(ASSETS / "towns.csv.gz", keep_default_na=False)
