"""Points to estimate at, sorted into a quadtree of square tiles."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from geolevee.arrays import Floats, Integers
from geolevee.sphere import unwrap_lon

# Eight levels make 16-bit keys, which NumPy sorts in linear time.
LEVELS = 8
_SIDE = 2**LEVELS


@dataclass(frozen=True)
class Tile:
    """A box in degrees, holding the sorted targets from `start` to `stop`."""

    lon: float
    lat: float
    half_lon: float
    half_lat: float
    start: int = field(compare=False)
    stop: int = field(compare=False)
    level: int = 0
    first_key: int = 0

    def local(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Coordinates east and north that run from −1 to 1 across the tile."""
        return (lon - self.lon) / self.half_lon, (lat - self.lat) / self.half_lat


class Targets:
    """Finite longitudes and latitudes. Several fields can share one instance, and
    with it the sorting, the geometry and the neighbourhoods of equal networks.

    Points that lie `among` other targets take their tiles and neighbourhoods.
    """

    def __init__(
        self, lon: ArrayLike, lat: ArrayLike, *, among: "Targets | None" = None
    ) -> None:
        lon, lat = (np.asarray(axis, dtype=float).ravel() for axis in (lon, lat))
        self.neighbourhoods: dict[bytes, dict[Tile, Integers]] = {}
        if among is None:
            if lon.size and np.ptp(lon) > 180:
                lon = unwrap_lon(lon, lon[0])
            self.root: Tile = _enclosing_square(lon, lat)
        else:
            lon = unwrap_lon(lon, among.root.lon)
            self.root = replace(among.root, stop=lon.size)
            self.neighbourhoods = among.neighbourhoods
        east = _cell_number(lon, self.root.lon, self.root.half_lon)
        north = _cell_number(lat, self.root.lat, self.root.half_lat)
        keys = _spread_bits(east) | (_spread_bits(north) << 1)
        self.order = np.argsort(keys, kind="stable")
        self.lon, self.lat = self.sort(lon), self.sort(lat)
        self._keys = keys.take(self.order)

    def __len__(self) -> int:
        return len(self.lon)

    def sort(self, values: Floats) -> Floats:
        """Values along the last axis, from the caller's order to the tree's."""
        # Clipping is never needed, but spares NumPy its check of each index.
        return values.take(self.order, axis=-1, mode="clip")

    def unsort(self, values: Floats) -> Floats:
        restored = np.empty_like(values)
        for row, own in zip(*np.atleast_2d(restored, values), strict=True):
            row[self.order] = own
        return restored

    def quarters(self, tile: Tile) -> Iterator[Tile]:
        """The quarters of a tile that hold any target."""
        step = 4 ** (LEVELS - tile.level - 1)
        first_keys = [tile.first_key + step * quarter for quarter in range(4)]
        starts = self._keys.searchsorted(np.array(first_keys, np.uint16)).tolist()
        stops = [*starts[1:], tile.stop]
        for quarter in range(4):
            if starts[quarter] < stops[quarter]:
                yield Tile(
                    lon=tile.lon + tile.half_lon * (quarter % 2 - 0.5),
                    lat=tile.lat + tile.half_lat * (quarter // 2 - 0.5),
                    half_lon=tile.half_lon / 2,
                    half_lat=tile.half_lat / 2,
                    start=starts[quarter],
                    stop=stops[quarter],
                    level=tile.level + 1,
                    first_key=first_keys[quarter],
                )


def _enclosing_square(lon: Floats, lat: Floats) -> Tile:
    if not lon.size:
        return Tile(0.0, 0.0, 1.0, 1.0, 0, 0)
    west, east, south, north = lon.min(), lon.max(), lat.min(), lat.max()
    squeeze = max(np.cos(np.radians((south + north) / 2)), 0.1)
    half_lat = max((east - west) * squeeze, north - south, 1e-4) / 2
    half_lon = half_lat / squeeze
    return Tile(west + half_lon, south + half_lat, half_lon, half_lat, 0, lon.size)


def _cell_number(degrees: Floats, centre: float, half: float) -> Integers:
    cells = degrees - (centre - half)
    cells *= _SIDE / (2 * half)
    return cells.clip(0, _SIDE - 1, out=cells).astype(np.uint16)


def _spread_bits(cells: Integers) -> Integers:
    """Put a zero between every two bits, so that two numbers interleave."""
    for shift, mask in ((4, 0x0F0F), (2, 0x3333), (1, 0x5555)):
        cells = (cells | (cells << shift)) & mask
    return cells
