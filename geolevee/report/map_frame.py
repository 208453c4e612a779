"""A map's frame in degrees, which may cross the date line, and its colour classes."""

import math
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import rasterio
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba_array
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError
from geolevee.geo.coordinates import WGS84, transformer
from geolevee.geo.grid import Raster
from geolevee.io.output.geotiff import read_overview
from geolevee.io.output.styles import NO_VALUE, class_colours
from geolevee.language import translated
from geolevee.measures import Measure
from geolevee.report.basemap import draw_basemap
from geolevee.sphere import EARTH_RADIUS_KM, unwrap_lon

MOST_MAP_CELLS = 1_000_000
_KM_PER_DEGREE = math.radians(EARTH_RADIUS_KM)
_PIXELS_ACROSS = 640


class Frame(NamedTuple):
    """`east` passes 180 if the frame crosses the date line."""

    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, lon_lat: Floats, shape: float, least_km: float = 2.0) -> "Frame":
        """The places and a margin, `shape` times as wide as high on the ground."""
        lon, lat = unwrap_lon(lon_lat[0], float(lon_lat[0, 0])), lon_lat[1]
        x, y = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
        squeeze = math.cos(math.radians(y))
        needed = max(np.ptp(lat), np.ptp(lon) * squeeze / shape)
        half = 0.55 * max(needed, least_km / _KM_PER_DEGREE)
        half_lon = half * shape / squeeze
        return cls(x - half_lon, x + half_lon, y - half, y + half)

    @property
    def squeeze(self) -> float:
        """A degree of longitude over one of latitude, at the middle."""
        return math.cos(math.radians((self.south + self.north) / 2))

    @property
    def width_km(self) -> float:
        return (self.east - self.west) * self.squeeze * _KM_PER_DEGREE

    def x(self, lon: ArrayLike) -> Floats:
        return unwrap_lon(lon, (self.west + self.east) / 2)

    def holds(self, lon: Floats, lat: Floats) -> Integers:
        x, (west, east, south, north) = self.x(lon), self
        return np.flatnonzero(
            (west <= x) & (x <= east) & (south <= lat) & (lat <= north)
        )

    def resample(self, raster: Raster) -> Floats:
        """The raster's cell under each pixel of the frame, from the top row down."""
        shape = (self.east - self.west) * self.squeeze / (self.north - self.south)
        across, down = (
            (np.arange(count) + 0.5) / count
            for count in (_PIXELS_ACROSS, round(_PIXELS_ACROSS / shape))
        )
        lon, lat = np.meshgrid(
            self.west + across * (self.east - self.west),
            self.north - down * (self.north - self.south),
        )
        values, grid = raster
        x, y = transformer(WGS84, grid.crs).transform(lon, lat)
        if grid.crs.is_geographic:
            x = unwrap_lon(x, sum(grid.extent[:2]) / 2)
        left, right, bottom, top = grid.extent
        inside = (left <= x) & (x < right) & (bottom < y) & (y <= top)
        row = (top - y[inside]) / (top - bottom) * grid.shape[0]
        column = (x[inside] - left) / (right - left) * grid.shape[1]
        pixels = np.full(lon.shape, np.nan)
        pixels[inside] = values[row.astype(int), column.astype(int)]
        return pixels

    def dress(self, axes: Axes) -> None:
        """Limits, true shape, ticks in degrees, a scale bar, the coast and towns."""
        axes.set(xlim=self[:2], ylim=self[2:], aspect=1 / self.squeeze)
        for axis, sides in ((axes.xaxis, "WE"), (axes.yaxis, "SN")):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(_degrees(sides))
        axes.tick_params(labelsize=7.5, length=2)
        axes.tick_params("y", labelrotation=90)
        for label in axes.get_yticklabels():
            label.set_verticalalignment("center")
        axes.set_title("", y=1)  # Matplotlib is slow to place even an empty title.
        axes.spines[:].set(visible=True, linewidth=0.6)
        decade = 10 ** math.floor(math.log10(self.width_km / 4))
        km = max(n * decade for n in (1, 2, 5) if n * decade <= self.width_km / 4)
        ends = [0.04, 0.04 + km / self.width_km]
        on_top = {"transform": axes.transAxes, "zorder": 9, "solid_capstyle": "butt"}
        axes.plot(ends, [0.035] * 2, "w", lw=5, **on_top)  # type: ignore[arg-type]
        axes.plot(ends, [0.035] * 2, "k", lw=2.5, gid="scale", **on_top)  # type: ignore[arg-type]
        box = {"fc": "w", "ec": "none", "alpha": 0.8, "pad": 1}
        axes.text(
            0.045, 0.06, f"{km:g} km", transform=axes.transAxes, zorder=9, bbox=box
        )
        draw_basemap(axes, self)


class Classes(NamedTuple):
    """A value equal to a break is in the class below it, as in the QGIS styles."""

    breaks: Sequence[float]
    ramp: Sequence[str]
    label: str
    names: Sequence[str] = ()  # of the classes, if not their ranges

    @property
    def colours(self) -> list[str]:
        """One for each class, and a last for no value."""
        return [*class_colours(self.ramp, len(self.breaks) + 1), NO_VALUE]

    def class_of(self, values: Floats) -> Integers:
        classes = np.searchsorted(self.breaks, values)
        return np.where(np.isnan(values), len(self.breaks) + 1, classes)

    def rgba(self, values: Floats) -> NDArray[np.uint8]:
        palette = (255 * to_rgba_array(self.colours)).round().astype(np.uint8)
        return np.asarray(palette[self.class_of(values)])

    def draw_key(self, axes: Axes) -> None:
        count = len(self.breaks) + 1
        colours = ListedColormap(self.colours[:count])
        scale = ScalarMappable(BoundaryNorm(range(count + 1), count), colours)
        key = axes.inset_axes((1.025, 0.05, 0.03, 0.9))
        bar = axes.figure.colorbar(scale, cax=key, label=self.label)
        if self.names:
            bar.set_ticks(
                [at + 0.5 for at in range(count)],
                labels=list(map(translated, self.names)),
            )
        else:
            bar.set_ticks(range(1, count), labels=[f"{one:g}" for one in self.breaks])
        bar.minorticks_off()
        key.tick_params(labelsize=8)


def read_band(
    path: str | os.PathLike[str] | None, measure: Measure, band: str
) -> Raster | None:
    """A band of one of our GeoTIFFs, which must be of this measure."""
    if path is None:
        return None
    with rasterio.open(path) as file:
        held = file.tags().get("MEASURE", "no shaking")
    if held != measure.label:
        raise InputError(
            f"{path} holds {held}, not {measure.label}; give what this field's "
            "to_geotiff wrote."
        )
    return read_overview(path, band, MOST_MAP_CELLS)


def corners(raster: Raster) -> Floats:
    """Longitudes and latitudes of the grid's four corners."""
    left, right, bottom, top = raster.grid.extent
    to_degrees = transformer(raster.grid.crs, WGS84)
    return np.array(to_degrees.transform([left, right] * 2, [bottom] * 2 + [top] * 2))


def _degrees(sides: str) -> FuncFormatter:
    def label(degrees: float, _: int | None) -> str:
        wrapped = round(float(unwrap_lon(degrees, 0.0)), 6)
        side = "" if abs(wrapped) in (0, 180) else sides[wrapped > 0]
        return f"{abs(wrapped):.9g}°{side}"

    return FuncFormatter(label)
