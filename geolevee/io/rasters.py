"""The cells of any raster under some points."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.geo.coordinates import WGS84, transformer
from geolevee.io.local_files import check_raster_is_local
from geolevee.io.vs30.raster import raster_crs


def sample_raster(path: Path, lon: Floats, lat: Floats) -> Floats:
    """A row for each band, with NaN outside the raster and where it has no value."""
    check_raster_is_local(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            with rasterio.open(path.resolve()) as raster:
                return _sample(raster, path, lon, lat)
    except RasterioError as error:
        raise InputError(
            f"{path} cannot be read as a raster; give a GeoTIFF. ({error})"
        ) from error


def _sample(
    raster: rasterio.DatasetReader, path: Path, lon: Floats, lat: Floats
) -> Floats:
    if raster.transform.is_identity or not raster.count:
        raise InputError(f"{path} is not georeferenced; save it as a GeoTIFF that is.")
    crs = raster_crs(raster, path)
    x, y = map(np.asarray, transformer(WGS84, crs).transform(lon, lat))
    a, b, c, d, e, f = tuple(~raster.transform)[:6]
    with np.errstate(invalid="ignore"):
        if crs.is_geographic:
            x = x - 360 * np.floor((x - min(raster.bounds[::2])) / 360)
        cells = np.floor([d * x + e * y + f, a * x + b * y + c]).T
    inside = ((cells >= 0) & (cells < raster.shape)).all(axis=1)
    values = np.full((len(x), raster.count), np.nan)
    if inside.any():
        distinct, which = np.unique(cells[inside], axis=0, return_inverse=True)
        windows = (((row, row + 1), (at, at + 1)) for row, at in distinct.astype(int))
        found = [raster.read(window=one, masked=True)[:, 0, 0] for one in windows]
        values[inside] = np.ma.filled(np.ma.stack(found).astype(float), np.nan)[
            which.ravel()
        ]
    return np.asarray(values * raster.scales + raster.offsets).T
