"""GeoPackages of results: layers, their QGIS styles, and how they were made."""

import json
import os
import re
import sqlite3
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.util import vsi_path

from geolevee import __version__
from geolevee.errors import InputError
from geolevee.geo.attributes import keep_attributes
from geolevee.geo.light_layers import LightLayer, tables_of
from geolevee.io.output.bulk_rows import fill_layer, quoted
from geolevee.io.output.explained import explained
from geolevee.io.output.swap import restore
from geolevee.io.tables.readings import accounts_to_save

# Format 2 has stations whose errors are shared, which format 1 would take for plain
# recordings. A file is written in the lowest format that holds it.
FORMAT_VERSION = 2

_NO_STYLE = '<qgis version="3.22.0"/>'
_GEOMETRY_TYPES = {"0": "Point", "1": "LineString", "2": "Polygon"}

_TYPE_OF_OBJECTS = {
    "boolean": "boolean",
    "floating": "float64",
    "integer": "Int64",
    "mixed-integer-float": "float64",
}


def write_geopackage(
    path: str | os.PathLike[str],
    layers: Mapping[str, pd.DataFrame | LightLayer],
    *,
    kind: str,
    styles: Mapping[str, str] | None = None,
    metadata: Mapping[str, Any] | None = None,
    version: int = 1,
) -> None:
    """Write a new GeoPackage 1.2 at `path`, which should come from `io.output.staging`.

    `styles` gives each layer's default QML, which gains aliases and a map tip. An empty
    layer takes its geometry type from its style, and one that mixes single and
    multi-part shapes becomes multi-part.
    NaN becomes null, and the frames' indexes are not written. GDAL shows the metadata
    as GEOLEVEE_KIND, GEOLEVEE_FORMAT, GEOLEVEE_VERSION and, in JSON,
    GEOLEVEE_METADATA. A failed write raises `OSError`.
    """
    path = _literal(path)
    if tables_read := accounts_to_save():
        metadata = {**(metadata or {}), "tables": tables_read}
    tags = {
        "GEOLEVEE_KIND": kind,
        "GEOLEVEE_FORMAT": str(version),
        "GEOLEVEE_VERSION": __version__,
        "GEOLEVEE_METADATA": json.dumps(as_stored(metadata or {})),
    }
    tables = {
        name: replace(layer, fields=storable(layer.fields))
        if isinstance(layer, LightLayer)
        else storable(layer)
        for name, layer in layers.items()
    }
    styles = _explained(styles or {}, tables, kind)
    if styles:
        tables["layer_styles"] = _style_table(styles, tables)
    # GDAL would add to an existing file, and its other layers would survive.
    path.unlink(missing_ok=True)
    try:
        for number, (name, table) in enumerate(tables.items()):
            _write_layer(
                path, name, table, styles.get(name, ""), {} if number else tags
            )
        _check_written(path, tables)
    except (DataSourceError, DataLayerError, RuntimeError, sqlite3.Error) as error:
        raise OSError(
            f"Could not write {path.name}; is the disk full? ({str(error)[-200:]})"
        ) from error


def update_layers(path: Path, layers: Mapping[str, pd.DataFrame]) -> None:
    """Rewrite those layers of a staged GeoPackage that differ from these."""
    for name, layer in layers.items():
        if not layer.equals(read_layer(path, name)):
            _write_with_gdal(path, name, storable(layer), None, {})


def read_metadata(path: str | os.PathLike[str], *, kind: str) -> dict[str, Any]:
    """The metadata given to `write_geopackage`; other or newer files are refused."""
    try:
        tags = pyogrio.read_info(_file(path), layer=0)["dataset_metadata"] or {}
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{path} is damaged, or is not a GeoPackage.") from error
    found = tags.get("GEOLEVEE_KIND")
    if found != kind:
        holds = f"holds {found} results" if found else "was not written by geolevee"
        raise InputError(f"{path} {holds}; give a file of geolevee's {kind} results.")
    try:
        version = int(tags["GEOLEVEE_FORMAT"])
        metadata = dict(json.loads(tags["GEOLEVEE_METADATA"]))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The metadata of {path} is damaged; make it anew.") from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, from geolevee {tags.get('GEOLEVEE_VERSION')}"
            f"; this version reads up to format {FORMAT_VERSION}. Upgrade geolevee."
        )
    return metadata


def layer_names(path: str | os.PathLike[str]) -> list[str]:
    """The layers of a GeoPackage, without the table of styles."""
    try:
        names = pyogrio.list_layers(_file(path))[:, 0]
    except DataSourceError as error:
        raise InputError(f"{path} is damaged, or is not a GeoPackage.") from error
    return [name for name in names if name != "layer_styles"]


def read_layer(path: str | os.PathLike[str], name: str) -> pd.DataFrame:
    """One layer: a GeoDataFrame, or a DataFrame if it has no geometry."""
    names = layer_names(path)
    if name not in names:
        raise InputError(f"{path} has no layer {name!r}, only {', '.join(names)}.")
    try:
        return pyogrio.read_dataframe(_file(path), layer=name)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"Layer {name!r} of {path} is damaged: {error}") from error


class StoredLayers(Mapping[str, gpd.GeoDataFrame]):
    """The layers of a GeoPackage, each read when it is first asked for."""

    def __init__(self, path: Path) -> None:
        self._path, self._read = path.absolute(), dict.fromkeys(layer_names(path))

    def __getitem__(self, name: str) -> gpd.GeoDataFrame:
        if self._read[name] is None:
            self._read[name] = read_layer(self._path, name)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._read

    def __iter__(self) -> Iterator[str]:
        return iter(self._read)

    def __len__(self) -> int:
        return len(self._read)


def _file(path: str | os.PathLike[str]) -> Path:
    restore(path)
    if not Path(path).is_file():
        raise InputError(f"{path} does not exist or is not a file; check the path.")
    return _literal(path)


def _literal(path: str | os.PathLike[str]) -> Path:
    """pyogrio takes `a!b` for `b` in an archive, and would use another file."""
    path = Path(path)
    if vsi_path(str(path)) != str(path):
        raise InputError(
            f"GDAL would misread the path {path}. Use one with no '!' or ';' in it, "
            "ending in .gpkg."
        )
    return path


def as_stored(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """What `read_metadata` would give back: the values of strict JSON."""

    def convert(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        return value.tolist() if hasattr(value, "tolist") else os.fspath(value)

    lenient = json.dumps(metadata, default=convert)
    return dict(json.loads(lenient, parse_constant=lambda _: None))


def _is_located(table: pd.DataFrame | LightLayer) -> bool:
    return isinstance(table, gpd.GeoDataFrame | LightLayer)


def _explained(
    styles: Mapping[str, str], tables: Mapping[str, pd.DataFrame], kind: str
) -> dict[str, str]:
    """A table with no geometry needs a style too, to carry its aliases."""
    every = {
        name: explained(styles.get(name, _NO_STYLE), fields, kind=kind, layer=name)
        for name, fields in tables_of(tables).items()
        if name in styles or not _is_located(tables[name])
    }
    return {name: qml for name, qml in every.items() if qml != _NO_STYLE}


def _style_table(
    styles: Mapping[str, str], tables: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    # QGIS ignores a style whose catalog or schema is null.
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(styles),
            "f_geometry_column": [
                "geom" * _is_located(tables[name]) for name in styles
            ],
            "styleName": list(styles),
            "styleQML": list(styles.values()),
            "styleSLD": "",
            "useAsDefault": True,
            "description": "",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now("UTC").floor("s"),
        }
    )


def _write_layer(
    path: Path, name: str, table: pd.DataFrame, style: str, tags: dict[str, str]
) -> None:
    if isinstance(table, LightLayer):
        empty = gpd.GeoDataFrame(table.fields[:0], geometry=[], crs=table.crs)
        _write_with_gdal(path, name, empty, table.geometry_type, tags)
        if len(table.fields):
            fill_layer(path, name, table)
        return
    styled_as = re.search(r"<layerGeometryType>([012])<", style)
    _write_with_gdal(
        path, name, table, styled_as and _GEOMETRY_TYPES[styled_as[1]], tags
    )


def _write_with_gdal(
    path: Path,
    name: str,
    table: pd.DataFrame,
    if_empty: str | None,
    tags: dict[str, str],
) -> None:
    """`if_empty` is the geometry type of a layer that has no shape to show it."""
    located = isinstance(table, gpd.GeoDataFrame)
    types = set(table.geom_type.dropna().unique()) if located else set()
    with warnings.catch_warnings():
        # GDAL warns of each statement that a full disk fails; one error says it all.
        warnings.filterwarnings("ignore", ".*(disk|sqlite3)", RuntimeWarning)
        pyogrio.write_dataframe(
            table,
            path,
            layer=name,
            driver="GPKG",
            geometry_type=if_empty if located and not types else None,
            promote_to_multi=any(f"Multi{single}" in types for single in types),
            dataset_metadata=tags or None,
            dataset_options={"VERSION": "1.2"},
        )


def _check_written(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """GDAL writes indexes and metadata on closing, and may not report a failure."""
    with closing(sqlite3.connect(path)) as database:
        for name, table in tables.items():
            index = f"rtree_{name}_geom_rowid"
            if isinstance(table, LightLayer):
                expected = dict.fromkeys([name, index], len(table.fields))
            elif isinstance(table, gpd.GeoDataFrame):
                drawn = ~np.isnan(table.geometry.array.bounds[:, 0])
                expected = {name: len(table), index: int(drawn.sum())}
            else:
                expected = {name: len(table)}
            for stored, count in expected.items():
                query = f"SELECT count(*) FROM {quoted(stored)}"
                if database.execute(query).fetchone() != (count,):
                    raise sqlite3.DataError(f"{stored} is incomplete")
        query = "SELECT 1 FROM gpkg_metadata WHERE metadata LIKE '%GEOLEVEE_KIND%'"
        if database.execute(query).fetchone() is None:
            raise sqlite3.DataError("the metadata is missing")


# Make any table's columns fit a GeoPackage's names and types.


def storable(frame: pd.DataFrame) -> pd.DataFrame:
    """The same rows, in columns that GDAL stores without loss.

    Values with no GeoPackage type (lists, durations, bytes, huge integers, mixed
    columns) become text. A name that SQLite would confuse with another, or with `fid`
    or `geom`, is changed, with a warning.
    """
    fields = keep_attributes(frame, ()).reset_index(drop=True)
    columns = {name: _column(values) for name, values in fields.items()}
    table = pd.DataFrame(columns, index=fields.index, copy=False)
    if not isinstance(frame, gpd.GeoDataFrame):
        return table
    shapes = gpd.GeoSeries(frame.geometry.array, name="geom")
    return gpd.GeoDataFrame(columns | {"geom": shapes}, geometry="geom", copy=False)


def _column(values: pd.Series) -> pd.Series:
    if isinstance(values.dtype, pd.CategoricalDtype | pd.SparseDtype):
        values = values.astype(object)
    if isinstance(values.dtype, pd.StringDtype):
        return values
    if values.dtype == object:
        values = values.where(values.notna(), None)
        inferred = pd.api.types.infer_dtype(values)
        if inferred in ("string", "empty"):
            return values
        with suppress(KeyError, OverflowError, TypeError):
            values = values.astype(_TYPE_OF_OBJECTS[inferred])
    kind = values.dtype.kind
    if kind == "u" and not (values > np.iinfo(np.int64).max).any():
        return values.astype("Int64")
    if kind == "f":
        return (
            values if values.dtype in (np.float32, np.float64) else values.astype(float)
        )
    if kind in "biM":
        return values
    texts = [_text(value) for value in values.astype(object)]
    return pd.Series(np.array(texts, dtype=object), dtype=object).where(
        values.notna(), None
    )


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)
