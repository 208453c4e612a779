"""Geometries with their M values, which both engines drop."""

import warnings
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geolevee.errors import warn
from geolevee.io.vectors.layers import HARMLESS_WARNINGS, Layer

# By the code in a GeoPackage geometry's flags (OGC 12-128, clause 2.1.3).
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)


def with_measures(layer: Layer, geometries: Any, *, name: str) -> Any:
    """The same geometries, read again through GDAL's SQL, which keeps M."""
    try:
        with warnings.catch_warnings(), np.errstate(invalid="ignore"):
            warnings.filterwarnings("ignore", HARMLESS_WARNINGS)
            measured = shapely.from_wkb(_read_wkb(layer), on_invalid="ignore")
    except (DataLayerError, DataSourceError, NotImplementedError):
        measured = []
    if len(measured) != len(geometries):
        warn(f"{name} has M values that cannot be read. Save it as a GeoPackage.")
        return geometries
    is_line = shapely.get_dimensions(measured) == 1
    return np.where(is_line & shapely.has_m(measured), measured, geometries)


def _read_wkb(layer: Layer) -> list[bytes | None]:
    about = pyogrio.read_info(layer.path, layer=layer.name, encoding="ISO-8859-1")
    column, table = (
        '"' + text.replace('"', '""') + '"'
        for text in (about["geometry_name"] or "geometry", layer.name)
    )
    is_package = about["driver"] == "GPKG"
    value = column if is_package else f"ST_AsBinary({column})"
    *_, (texts,) = pyogrio.raw.read(
        layer.path,
        sql=f"SELECT hex({value}) AS shape FROM {table} ORDER BY rowid",
        sql_dialect="SQLITE",
        read_geometry=False,
    )
    blobs = [bytes.fromhex(text) if text else None for text in texts]
    if is_package:
        return [
            blob and blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] for blob in blobs
        ]
    return blobs
