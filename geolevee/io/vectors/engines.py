"""One layer's fields, geometries and CRS, through fiona or pyogrio."""

import json
import re
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geolevee.arrays import Integers
from geolevee.errors import InputError
from geolevee.io.local_files import read_start
from geolevee.io.vectors.layers import HARMLESS_WARNINGS, Layer

# fiona has no wheel for Python 3.14.
DEFAULT_ENGINE = "fiona" if find_spec("fiona") else "pyogrio"

# GDAL adds these fields to every KML layer.
_KML_DISPLAY_FIELDS = ("tessellate", "extrude", "visibility", "drawOrder", "icon")
_KML_OPTIONAL_FIELDS = (
    "id",
    "description",
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
)
_WKB_HEADER_BYTES = 9
_NULLABLE_TYPES = {"int": "Int64", "float": "float64", "bool": "boolean"}


class Features(NamedTuple):
    """A layer as read. `crs` is WKT or an authority code, or None."""

    fields: pd.DataFrame
    geometries: Any
    crs: str | None


def read_features(
    layer: Layer, *, engine: str | None, encoding: str | None, name: str
) -> Features:
    """Both engines give the same result; a geometry that cannot be built is None."""
    readers = {"fiona": _read_with_fiona, "pyogrio": _read_with_pyogrio}
    engine = engine or DEFAULT_ENGINE
    if engine not in readers or not find_spec(engine):
        raise InputError(f"The engine {engine!r} is not available; use 'pyogrio'.")
    start = read_start(layer.path)
    is_kml = b"<kml" in start
    reader = _read_kml if is_kml else readers[engine]
    is_gml = b"opengis.net/gml" in start and start.lstrip().startswith(b"<")
    options = {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"} if is_gml else {}
    try:
        with warnings.catch_warnings(), np.errstate(invalid="ignore"):
            warnings.filterwarnings("ignore", HARMLESS_WARNINGS)
            return reader(layer, encoding, options)
    except MemoryError:
        raise
    except Exception as error:  # the engines' errors share no base class
        raise InputError(
            f"{name} cannot be read: {str(error).rstrip('.')}. If it opens in QGIS, "
            "save it from there as a GeoPackage."
        ) from error


def _read_kml(layer: Layer, encoding: str | None, options: dict[str, str]) -> Features:
    """Always by pyogrio: fiona's wheels lack the driver that reads KML's attributes."""
    from pyogrio import get_gdal_config_option, set_gdal_config_options

    # By default GDAL turns each letter of a Japanese field name into an underscore.
    setting = "LIBKML_LAUNDER_FIELD_NAMES"
    before = get_gdal_config_option(setting)
    set_gdal_config_options({setting: False})
    try:
        features = _read_with_pyogrio(layer, encoding, options)
    finally:
        set_gdal_config_options({setting: before})
    return features._replace(fields=_without_kml_extras(features.fields))


def _read_with_pyogrio(
    layer: Layer, encoding: str | None, options: dict[str, str]
) -> Features:
    from pyogrio import raw

    read = partial(raw.read, layer.path, layer=layer.name, encoding=encoding, **options)
    about, fids, wkb, columns = read(datetime_as_string=True, return_fids=True)
    series = []
    for name, values, declared in zip(
        about["fields"], columns, about["dtypes"], strict=True
    ):
        kind = str(declared).rstrip("0123456789")
        is_float = values.dtype.kind == "f"
        rounded = kind == "int" and is_float and (abs(values) >= 2**53).any()
        exact = _exact_integers(read, name, fids) if rounded else values
        series.append(_column(exact, kind))
    geometries = shapely.from_wkb(wkb, on_invalid="fix")
    for row in np.flatnonzero(shapely.is_missing(geometries)):
        geometries[row] = _mend_multiline(wkb[row])
    return Features(_frame(about["fields"], series, len(wkb)), geometries, about["crs"])


def _exact_integers(
    read: Callable[..., Any], name: str, fids: Integers
) -> list[int | None]:
    """pyogrio rounds whole numbers to floats if one is null, so read those without."""
    quoted = name.replace('"', '""')
    _, filled, _, (values,) = read(
        columns=[name], return_fids=True, where=f'"{quoted}" IS NOT NULL'
    )
    value_of = dict(zip(filled.tolist(), values.tolist(), strict=True))
    return [value_of.get(fid) for fid in fids.tolist()]


def _read_with_fiona(
    layer: Layer, encoding: str | None, options: dict[str, str]
) -> Features:
    import fiona

    with fiona.open(
        layer.path,
        layer=layer.name,
        encoding=encoding,
        allow_unsupported_drivers=True,
        **options,
    ) as source:
        kinds, crs = source.schema["properties"], source.crs_wkt or None
        rows, shapes = [], []
        for feature in source:
            rows.append(dict(feature.properties))
            shapes.append(_shape(feature.geometry))
    series = [
        _column([row.get(name) for row in rows], kind.split(":")[0].rstrip("123456"))
        for name, kind in kinds.items()
    ]
    return Features(_frame(kinds, series, len(rows)), np.array(shapes, object), crs)


def _shape(geometry: Any) -> Any:
    if geometry is None:
        return None
    if geometry.type == "GeometryCollection":
        return shapely.GeometryCollection([*map(_shape, geometry.geometries)])
    kind, coordinates = geometry.type, geometry.coordinates
    try:
        if kind == "LineString":
            return shapely.linestrings(coordinates)
        if kind == "MultiLineString":
            return _without_lone_vertices(coordinates)
        return shapely.geometry.shape({"type": kind, "coordinates": coordinates})
    except (ValueError, shapely.errors.GEOSException):
        return None


def _without_lone_vertices(parts: list[Any]) -> Any:
    """A part with one vertex is no line, but must not cost the feature its others."""
    lines = [shapely.linestrings(part) for part in parts if len(part) > 1]
    return shapely.MultiLineString(lines)


def _mend_multiline(wkb: bytes | None) -> Any:
    """Take apart little-endian WKB that GEOS refused, if it is a MultiLineString."""
    if not wkb or wkb[:2] != b"\x01\x05":
        return None
    axes = 3 if wkb[4] else 2
    parts, at = [], _WKB_HEADER_BYTES
    while at < len(wkb):
        at += _WKB_HEADER_BYTES
        count = int.from_bytes(wkb[at - 4 : at], "little")
        parts.append(np.frombuffer(wkb, "<f8", count * axes, at).reshape(-1, axes))
        at += parts[-1].nbytes
    return _without_lone_vertices(parts)


def _column(values: Any, kind: str) -> pd.Series:
    """Whole numbers stay whole beside nulls; dates and lists become text."""
    if kind in _NULLABLE_TYPES:
        # Left to itself, pandas would take a list with nulls through floats.
        exact = object if isinstance(values, list) and kind == "int" else None
        column = pd.Series(values, dtype=exact).astype(_NULLABLE_TYPES[kind])
        return column if column.hasnans or kind == "float" else column.astype(kind)
    if kind.startswith("date"):
        values = [None if pd.isna(value) else _iso_text(value) for value in values]
    elif kind != "str":
        values = [_list_as_text(value) for value in values]
    return pd.Series(values, dtype=object)


def _list_as_text(value: object) -> object:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    is_nested = isinstance(value, list | dict)
    return json.dumps(value, ensure_ascii=False) if is_nested else value


def _iso_text(value: object) -> str:
    """The engines spell UTC and fractions of a second differently."""
    return re.sub(r"(?<=\.\d{3})000", "", str(value)).replace("+00:00", "Z")


def _frame(names: Any, series: list[pd.Series], length: int) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(series)), index=pd.RangeIndex(length))
    return frame.set_axis(list(names), axis="columns")


def _without_kml_extras(fields: pd.DataFrame) -> pd.DataFrame:
    unused = [
        name
        for name in _KML_OPTIONAL_FIELDS
        if name in fields and fields[name].isna().all()
    ]
    return fields.drop(columns=[*unused, *_KML_DISPLAY_FIELDS], errors="ignore")
