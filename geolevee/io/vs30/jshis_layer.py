"""J-SHIS as a layer of its cells' polygons, in place of the CSV file."""

import itertools
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely

from geolevee.arrays import Floats
from geolevee.errors import InputError, holding_warnings
from geolevee.geo.coordinates import WGS84, parse_crs, transformer
from geolevee.geo.mesh import is_mesh_code, mesh_code, mesh_position
from geolevee.io.tables.columns import Table
from geolevee.io.vectors.layers import HARMLESS_WARNINGS, Layer, find_layers
from geolevee.io.vectors.shapefile_text import BYTE_FOR_BYTE, decode_fields

_BLOCK_ROWS = 200_000
# In cells. JGD2000 and JGD2011 differ by metres, and the Tokyo datum by over one cell.
_CORNER_TOLERANCE = 0.05


def polygon_tables(path: Path, wanted: str | None) -> Iterator[tuple[Table, Floats]]:
    """The fields of every layer of polygons, a block at a time, with the mesh code
    that each polygon has the corners of, or NaN."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            with holding_warnings():
                layers = find_layers(path, scratch=Path(scratch), encoding=None)
        except InputError:
            return  # the reader of points will say what is wrong
        for layer in layers:
            if "Polygon" in layer.geometry and wanted in (None, layer.name):
                name = f"{path} ({layer.name})" if len(layers) > 1 else str(path)
                yield from _blocks(layer, name)


def _blocks(layer: Layer, name: str) -> Iterator[tuple[Table, Floats]]:
    is_shapefile = layer.path.suffix.lower() == ".shp"
    for start in itertools.count(0, _BLOCK_ROWS):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", HARMLESS_WARNINGS)
            about, _, wkb, values = pyogrio.raw.read(
                layer.path,
                layer=layer.name,
                encoding=BYTE_FOR_BYTE if is_shapefile else None,
                skip_features=start,
                max_features=_BLOCK_ROWS,
            )
        if not len(wkb):
            return
        columns = zip(about["fields"], values, strict=True)
        fields = pd.DataFrame(
            {key: pd.Series(one, dtype=one.dtype) for key, one in columns}
        )
        if is_shapefile:
            fields = decode_fields(fields, layer.path, encoding=None, name=name)
        table = Table.from_frame(fields, name=name)
        rows = range(start + 1, start + len(wkb) + 1)
        codes = _codes(shapely.from_wkb(wkb, on_invalid="fix"), about["crs"])
        yield Table(name, table.headers, table.cells, rows), codes


def _codes(polygons: Floats, crs: str | None) -> Floats:
    west, south, east, north = shapely.bounds(polygons).T
    if crs:
        to_degrees = transformer(parse_crs(crs), WGS84).transform
        (west, south), (east, north) = to_degrees(west, south), to_degrees(east, north)
    low, high = (
        np.array(mesh_position(west, south)),
        np.array(mesh_position(east, north)),
    )
    cell = np.nan_to_num(low, posinf=0, neginf=0).round()
    fits = (
        np.maximum(abs(low - cell), abs(high - cell - 1)).max(axis=0)
        < _CORNER_TOLERANCE
    )
    code = mesh_code(*cell.astype(np.int64))
    return np.where(fits & is_mesh_code(code), code, np.nan)
