"""Vs30 from the field SVEL of ShakeMap's `grid.xml`."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.geo.vs30_map import USGS_WATER_VS30, WATER, Vs30Map
from geolevee.io.earthquakes.facts import located, number
from geolevee.io.earthquakes.shakemap import split_grid
from geolevee.io.local_files import read_start
from geolevee.io.text import read_bytes

_KM_A_DEGREE = 111.2
_BOUNDS = ("lon_min", "lat_min", "lon_max", "lat_max")


@dataclass(frozen=True, eq=False)
class _Nodes:
    """One tile, whose cells are centred on the grid's nodes."""

    values: Floats
    west: float
    north: float
    lon_step: float
    lat_step: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1]

    @property
    def tile_shape(self) -> tuple[int, int]:
        return self.shape

    def position(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        east = (lon - self.west + self.lon_step / 2) % 360
        return (self.north - lat) / self.lat_step + 0.5, east / self.lon_step

    def tile(self, tile_row: int, tile_column: int) -> Floats:  # noqa: ARG002
        return self.values


def open_shakemap_grid(
    path: Path, *, water_value: float | None, water_distance_m: float
) -> Vs30Map | None:
    """None if it is another kind of file. Land is sought for at least two cells."""
    if b"<shakemap_grid" not in read_start(path):
        return None
    with located(str(path)):
        nodes = _read_nodes(*split_grid(read_bytes(path), name=str(path)))
    water = USGS_WATER_VS30 if water_value is None else water_value
    nodes.values[nodes.values == water] = WATER
    cell_km = nodes.lat_step * _KM_A_DEGREE
    warn(
        f"Vs30 from ShakeMap's {path.name} is coarse: its cells of {cell_km:.1f} km "
        "miss the soft ground along rivers, where shaking may be stronger than shown. "
        f"Cells of {water:g} m/s count as water. Give a finer --vs30 when you can."
    )
    reach_m = max(water_distance_m, round(2000 * cell_km, -2)) * (water_distance_m > 0)
    return Vs30Map(path.name, nodes, reach_m)


def _read_nodes(header: Any, rows: bytes) -> _Nodes:
    columns = {
        field.get("name"): int(number(field.get("index"), "A field's index")) - 1
        for field in header.iterfind("{*}grid_field")
    }
    layout = header.find("{*}grid_specification")
    if layout is None or not columns.keys() >= {"LON", "LAT", "SVEL"}:
        raise InputError("This grid has no field SVEL of Vs30; give another --vs30.")
    west, south, east, north, width, height = (
        number(layout.get(key), key) for key in (*_BOUNDS, "nlon", "nlat")
    )
    wanted = [columns[name] for name in ("LON", "LAT", "SVEL")]
    try:
        lon, lat, vs30 = np.loadtxt(io.BytesIO(rows), usecols=wanted, ndmin=2).T
    except ValueError as error:
        raise InputError(f"Its rows are damaged ({error}); fetch it again.") from error
    if len(vs30) != width * height or min(width, height) < 2 or north <= south:
        raise InputError(
            f"It has {len(vs30):,} rows for {width:g} by {height:g} nodes; fetch it "
            "again."
        )
    # The stated spacing is rounded, and would drift by cells across the grid.
    steps = ((east - west) % 360 or 360) / (width - 1), (north - south) / (height - 1)
    values = np.where(vs30 > 0, vs30, np.nan).reshape(int(height), int(width))
    nodes = _Nodes(values, west, north, *steps)
    cells = np.floor(nodes.position(lon, lat))
    if (cells != np.divmod(np.arange(len(vs30)), width)).any():
        raise InputError(
            "Its rows do not run east from the north-west corner of its bounds; fetch "
            "it again."
        )
    return nodes
