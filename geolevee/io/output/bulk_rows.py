"""Fill an empty layer of a GeoPackage through SQLite, as GDAL would but faster.

The formats are those of OGC 12-128r14 (GeoPackage 1.2, clause 2.1.3) and of SQLite's
R*Tree module, whose nodes are packed here by Leutenegger et al.'s (1997) method.
"""

import math
import sqlite3
import struct
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geolevee.arrays import Floats, Integers
from geolevee.geo.light_layers import LightLayer, Vertices

BLOCK_ROWS = 8192
_BLOCK_NODES = 1024
_MANY_ROWS, _LARGE_PAGE_BYTES = 50_000, 32_768
# Every version of SQLite takes so many values in a statement.
_MOST_VALUES = 999
# A box is the least and greatest x, then the least and greatest y.
_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_HEADER = [("magic", "S3"), ("flags", "u1"), ("srs_id", "<i4")]
_WKB = [("little_endian", "u1"), ("type", "<u4")]


def fill_layer(path: Path, name: str, layer: LightLayer) -> None:
    """The layer's table, index and triggers must be there, as GDAL made them."""
    count = len(layer.fields)
    if count > _MANY_ROWS:
        _enlarge_pages(path)
    boxes, extents = np.empty((count, 4), np.float32), []
    with closing(sqlite3.connect(path)) as database, _without_triggers(database, name):
        query = "SELECT srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
        (srs_id,) = database.execute(query, [name]).fetchone()
        fields = {key: _array(values) for key, values in layer.fields.items()}
        for start in range(0, count, BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            vertices = layer.vertices(rows)
            exact = _boxes(vertices)
            columns = {"geom": _blobs(vertices, exact, srs_id)}
            for key, values in fields.items():
                if (block := _bound(values[rows])) is not None:
                    columns[key] = block
            _insert(database, name, columns)
            boxes[rows] = _widened(exact)
            extents.append(_united(exact, [0])[0])
        _index(database, f"rtree_{name}_geom", boxes)
        database.execute(
            "UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ? "
            "WHERE table_name = ?",
            [*_united(np.array(extents), [0])[0].tolist(), name],
        )
        query = "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?"
        database.execute(query, [count, name])


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _enlarge_pages(path: Path) -> None:
    """That saves a fifth of the writing, but would swell a small file."""
    with closing(sqlite3.connect(path)) as database:
        if database.execute("PRAGMA page_size").fetchone() != (_LARGE_PAGE_BYTES,):
            database.executescript(f"PRAGMA page_size = {_LARGE_PAGE_BYTES}; VACUUM")


@contextmanager
def _without_triggers(database: sqlite3.Connection, table: str) -> Iterator[None]:
    """They index and count a row at a time, with functions that only GDAL has."""
    query = "SELECT name, sql FROM sqlite_master WHERE type = ? AND tbl_name = ?"
    triggers = database.execute(query, ["trigger", table]).fetchall()
    database.execute("BEGIN")
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    yield
    for _, definition in triggers:
        database.execute(definition)
    database.commit()


def _insert(
    database: sqlite3.Connection, table: str, columns: Mapping[str, NDArray[Any]]
) -> None:
    """Many rows to a statement, since starting one costs as much as a row."""
    width, count = len(columns), len(next(iter(columns.values())))
    opening = f"INSERT INTO {quoted(table)} ({','.join(map(quoted, columns))}) VALUES "
    row, step = f"({','.join('?' * width)})", max(_MOST_VALUES // width, 1)
    full = opening + ",".join([row] * step)
    for start in range(0, count, step):
        size = min(step, count - start)
        values: list[Any] = [None] * (width * size)
        for at, column in enumerate(columns.values()):
            values[at::width] = column[start : start + step].tolist()
        statement = full if size == step else opening + ",".join([row] * size)
        database.execute(statement, values)


def _array(values: pd.Series) -> NDArray[Any]:
    """A column of `storable`, in types that SQLite takes. It stores NaN as null."""
    if values.dtype.kind == "M":
        codes, times = pd.factorize(values)
        texts = [*map(_time_text, times), None]
        return np.asarray(np.array(texts, dtype=object)[codes])
    if isinstance(values.dtype, np.dtype) or values.dtype.kind == "O":
        return np.asarray(values)
    return np.asarray(values.to_numpy(object, na_value=None))


def _time_text(time: pd.Timestamp) -> str:
    """GDAL reads offsets in quarter hours, which those before standard time are not."""
    if (offset := time.utcoffset()) and offset.total_seconds() % (15 * 60):
        time = time.tz_convert("UTC")
    return str(time.isoformat(timespec="milliseconds")).replace("+00:00", "Z")


def _bound(values: NDArray[Any]) -> NDArray[Any] | None:
    """None if all are null. Python binds numbers far faster than None or True."""
    missing = pd.isna(values)
    if missing.all():
        return None
    if values.dtype == bool:
        return values.astype(int)
    has_none = values.dtype == object and missing.any()
    return np.where(missing, math.nan, values) if has_none else values


def _blobs(vertices: Vertices, boxes: Floats, srs_id: int) -> NDArray[np.object_]:
    """A shape with one vertex is a point, and has no envelope."""
    xy, counts = vertices
    blobs, first = np.empty(len(counts), object), np.cumsum(counts) - counts
    for count in np.unique(counts).tolist():
        rows = np.flatnonzero(counts == count)
        line = [("envelope", "<f8", 4), *_WKB, ("count", "<u4")]
        parts = [*_HEADER, *(line if count > 1 else _WKB), ("xy", "<f8", (count, 2))]
        packed = np.empty(len(rows), parts)
        packed["magic"], packed["srs_id"], packed["little_endian"] = b"GP", srs_id, 1
        packed["flags"], packed["type"] = (3, 2) if count > 1 else (1, 1)
        packed["xy"] = xy[first[rows, None] + np.arange(count)]
        if count > 1:
            packed["envelope"], packed["count"] = boxes[rows], count
        blobs[rows] = _as_bytes(packed)
    return blobs


def _as_bytes(records: NDArray[np.void]) -> NDArray[np.object_]:
    """Python binds a bytearray faster than bytes."""
    each = records.view(f"V{records.itemsize}").tolist()
    return np.fromiter(map(bytearray, each), object, len(each))


def _boxes(vertices: Vertices) -> Floats:
    xy, counts = vertices
    corners = xy.T[[0, 0, 1, 1]].T
    if len(xy) == len(counts):
        return corners
    return _united(corners, np.cumsum(counts) - counts)


def _united(boxes: NDArray[Any], starts: Any) -> NDArray[Any]:
    """The box round each run of boxes."""
    ends = (np.minimum, np.maximum) * 2
    return np.column_stack(
        [end.reduceat(side, starts) for end, side in zip(ends, boxes.T, strict=True)]
    )


def _widened(boxes: Floats) -> Floats:
    """By enough that rounding to single precision cannot cut into a shape."""
    margin = np.abs(boxes) * 2**-23 + 1e-30
    margin[:, ::2] *= -1
    return boxes + margin


def _index(database: sqlite3.Connection, tree: str, boxes: NDArray[np.float32]) -> None:
    query = f"SELECT length(data) FROM {quoted(f'{tree}_node')}"
    (node_bytes,) = database.execute(query).fetchone()
    try:
        database.execute(f"DELETE FROM {quoted(f'{tree}_node')}")
    except sqlite3.OperationalError:
        # Apple's SQLite lets no one but the R*Tree module write its tables.
        rows = ((at, *box.tolist()) for at, box in enumerate(boxes, 1))
        database.executemany(f"INSERT INTO {quoted(tree)} VALUES (?,?,?,?,?)", rows)
    else:
        _pack_tree(database, tree, boxes, node_bytes)


def _pack_tree(
    database: sqlite3.Connection, tree: str, boxes: NDArray[np.float32], node_bytes: int
) -> None:
    """A level at a time, from the leaves up to the root, which is node 1."""
    capacity, depth, first_id, first_node = (node_bytes - 4) // _CELL.itemsize, 0, 1, 2
    while True:
        order, is_root = _tiled(boxes, capacity), len(boxes) <= capacity
        owner, above = np.empty(len(boxes), np.int32), []
        for start in range(0, len(boxes), _BLOCK_NODES * capacity):
            rows = order[start : start + _BLOCK_NODES * capacity]
            cells = np.empty(len(rows), _CELL)
            cells["id"], cells["box"] = first_id + rows, boxes[rows]
            first = 1 if is_root else first_node + start // capacity
            owner[rows] = first + np.arange(len(rows)) // capacity
            data = _nodes(cells, capacity, depth * is_root, node_bytes)
            numbers = first + np.arange(len(data))
            _insert(database, f"{tree}_node", {"nodeno": numbers, "data": data})
            above.append(_united(boxes[rows], range(0, len(rows), capacity)))
        if depth:
            below = first_id + np.arange(len(owner))
            _insert(database, f"{tree}_parent", {"nodeno": below, "parentnode": owner})
        else:  # SQLite numbers the rows from 1, as it did the features.
            _insert(database, f"{tree}_rowid", {"nodeno": owner})
        if is_root:
            return
        boxes, depth = np.concatenate(above), depth + 1
        first_id, first_node = first_node, first_node + len(boxes)


def _nodes(
    cells: NDArray[np.void], capacity: int, depth: int, node_bytes: int
) -> NDArray[np.object_]:
    groups = (cells[at : at + capacity] for at in range(0, len(cells), capacity))
    nodes = (struct.pack(">HH", depth, len(one)) + one.tobytes() for one in groups)
    return np.array([node.ljust(node_bytes, b"\0") for node in nodes], object)


def _tiled(boxes: NDArray[np.float32], capacity: int) -> Integers:
    """An order in which each run of `capacity` boxes is compact."""
    order = np.argsort(boxes[:, 0])
    strip = capacity * math.ceil(math.sqrt(len(boxes) / capacity))
    for start in range(0, len(boxes), strip):
        rows = order[start : start + strip]
        rows[:] = rows[np.argsort(boxes[rows, 2])]
    return order
