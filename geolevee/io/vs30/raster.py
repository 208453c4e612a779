"""Vs30 from a GDAL raster, read a window at a time."""

import re
import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from geolevee.arrays import Floats
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.coordinates import (
    WGS84,
    is_on_earth,
    transformer,
    warn_of_unknown_datum,
)
from geolevee.geo.vs30_map import WATER
from geolevee.io.local_files import check_raster_is_local
from geolevee.io.tables.columns import VS30, is_named
from geolevee.io.tables.units import SPEED_M_S, unit_key

_TILE_SIDE = 512
_CACHED_TILES = 96  # of about 1 MB each


@dataclass(frozen=True)
class RasterCells:
    """How to read one band. It holds no open file, so it pickles and can be shared.

    `to_cell` is the affine map from x and y to column and row. `crs` is None for
    WGS84 itself, and `west_lon` is None unless x is longitude.
    """

    address: str
    modified_ns: int  # keeps the cache from serving a file's earlier content
    band: int
    shape: tuple[int, int]
    tile_shape: tuple[int, int]
    to_cell: tuple[float, ...]
    crs: CRS | None
    west_lon: float | None
    scale: float
    offset: float
    water_value: float | None

    def position(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        x, y = lon, lat
        if self.crs is not None:
            x, y = transformer(WGS84, self.crs).transform(lon, lat)
        a, b, c, d, e, f = self.to_cell
        # Places that the projection cannot reach are infinite, and end as NaN.
        with np.errstate(invalid="ignore"):
            if self.west_lon is not None:
                x = x - 360 * np.floor((x - self.west_lon) / 360)
            if b == d == 0:
                return e * y + f, a * x + c
            return d * x + e * y + f, a * x + b * y + c

    def tile(self, tile_row: int, tile_column: int) -> Floats:
        return _read_tile(self, tile_row, tile_column)


def open_raster(path: Path, *, water_value: float | None) -> RasterCells | None:
    """Describe a raster without reading its cells; None if it is no raster."""
    check_raster_is_local(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            address = _choose_dataset(path)
            with rasterio.open(address) as raster:
                # GDAL would take a table of a few points for a grid of huge cells.
                if raster.driver == "XYZ" and path.suffix.lower() != ".xyz":
                    return None
                return _describe(raster, address, path, water_value)
    except RasterioError:
        return None


def _choose_dataset(path: Path) -> str:
    """A netCDF or HDF file may hold several grids."""
    with rasterio.open(path.resolve()) as raster:
        if raster.count or not raster.subdatasets:
            return str(path.resolve())
        grids = {re.split("[:/]", name)[-1]: str(name) for name in raster.subdatasets}
    for name, address in grids.items():
        if _is_vs30(name):
            return address
    raise InputError(
        f"{path} holds the grids {name_some(grids)}, none named vs30. Save the right "
        "one as a GeoTIFF."
    )


def _describe(
    raster: Any, address: str, path: Path, water_value: float | None
) -> RasterCells:
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{path} is not georeferenced; save it as a GeoTIFF that is.")
    band, crs = _choose_band(raster, path), raster_crs(raster, path)
    to_m_s = SPEED_M_S.get(unit_key(raster.units[band - 1] or ""), 1.0)
    # Whole blocks only: a strip as wide as the globe is then unpacked just once.
    block_height, block_width = raster.block_shapes[band - 1]
    width = min(raster.width, block_width * max(1, _TILE_SIDE // block_width))
    height = max(1, _TILE_SIDE**2 // width)
    height = min(raster.height, height // block_height * block_height or height)
    return RasterCells(
        address=address,
        modified_ns=path.stat().st_mtime_ns,
        band=band,
        shape=raster.shape,
        tile_shape=(height, width),
        to_cell=tuple(~raster.transform)[:6],
        crs=None if crs.equals(WGS84, ignore_axis_order=True) else crs,
        west_lon=min(raster.bounds[::2]) if crs.is_geographic else None,
        scale=raster.scales[band - 1] * to_m_s,
        offset=raster.offsets[band - 1] * to_m_s,
        water_value=water_value,
    )


def _is_vs30(name: str | None) -> bool:
    return any(is_named(name or "", alias) for alias in VS30)


def _choose_band(raster: Any, path: Path) -> int:
    for band, name in enumerate(raster.descriptions, start=1):
        if _is_vs30(name):
            return band
    if raster.colorinterp[0].name == "red" and raster.dtypes[0] == "uint8":
        raise InputError(f"{path} is a colour picture; give the grid of Vs30 values.")
    if raster.count > 1:
        warn(f"{path} has {raster.count} bands and none is named vs30; band 1 is used.")
    return 1


def raster_crs(raster: Any, path: Path) -> CRS:
    crs = CRS.from_user_input(raster.crs) if raster.crs else None
    margin = 1 + max(raster.res)
    fits_degrees = (
        max(raster.res) <= 5
        and np.abs(raster.bounds[::2]).max() <= 360 + margin
        and np.abs(raster.bounds[1::2]).max() <= 90 + margin
    )
    if crs is not None and is_on_earth(crs) and (crs.is_projected or fits_degrees):
        warn_of_unknown_datum(crs, name=str(path))
        return crs
    if not fits_degrees:
        raise InputError(
            f"{path} states no projection, and its extent is not in degrees. Assign "
            "its CRS, as with `rio edit-info --crs EPSG:6677 FILE`."
        )
    warn(f"{path} has no CRS. Its extent fits degrees, so WGS84 is assumed.")
    return WGS84


@lru_cache(maxsize=_CACHED_TILES)
def _read_tile(cells: RasterCells, tile_row: int, tile_column: int) -> Floats:
    height, width = cells.tile_shape
    window = Window(tile_column * width, tile_row * height, width, height)
    try:
        with rasterio.open(cells.address) as raster:
            stored = raster.read(
                cells.band, window=window.crop(*cells.shape), masked=True
            )
    except RasterioError as error:
        raise InputError(
            f"{cells.address} is damaged or incomplete: {error.__cause__ or error}"
        ) from error
    with np.errstate(over="ignore", invalid="ignore"):
        values = (stored.data * float(cells.scale) + cells.offset).astype(np.float32)
    is_land = (values > 0) & ~np.ma.getmaskarray(stored)
    tile = np.full(cells.tile_shape, np.nan, np.float32)
    filled = tile[: values.shape[0], : values.shape[1]]
    np.copyto(filled, values, where=is_land)
    if cells.water_value is not None:
        # The water value may be the raster's nodata value, NaN included.
        filled[np.isclose(values, cells.water_value, rtol=1e-7, equal_nan=True)] = WATER
    return tile
