"""J-SHIS surface-ground files, V3 and V4: Vs30 on Japan's 250 m mesh."""

import io
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from geolevee.arrays import Floats, Integers
from geolevee.errors import InputError, name_some, warn
from geolevee.geo.mesh import (
    FIRST_MESH_CELLS,
    is_mesh_code,
    mesh_cell,
    mesh_code,
    mesh_position,
)
from geolevee.geo.vs30_map import WATER
from geolevee.io.archives import Member, iter_files
from geolevee.io.local_files import read_start
from geolevee.io.tables.choices import COLUMN, UNIT, choices_for
from geolevee.io.tables.columns import VS30
from geolevee.io.tables.positions import position_roles
from geolevee.io.tables.reader import Table, parse_table
from geolevee.io.tables.roles import Role, account, expected_headers, has_role
from geolevee.io.tables.units import SPEED_M_S
from geolevee.io.vectors.layers import ARCHIVES, is_vector
from geolevee.io.vs30.jshis_layer import polygon_tables
from geolevee.progress import track
from geolevee.sphere import unwrap_lon

# Sea, dry riverbed, river channel and lake.
WATER_CLASSES = (0, 22, 23, 24)

_SIDE = FIRST_MESH_CELLS
_BLOCK_BYTES = 4 * 2**20
_START_BYTES = 2**14
_MARGIN_CELLS = 50  # beyond the bounds, for the search for land
_CODE = Role(
    "code",
    (
        *("mesh code", "mesh", "mesh id", "mesh 250", "mesh code 250"),
        *("250m mesh code", "メッシュコード", "メッシュ", "250mメッシュコード"),
        *("メッシュ番号", "地域メッシュコード"),
    ),
    weak=("code", "key code", "コード"),
)
_LANDFORM = Role(
    "landform", ("jcode", "微地形区分コード", "微地形分類コード", "微地形コード")
)
_VS30 = Role(
    "vs30",
    (*VS30, "平均S波速度", "30m平均S波速度", "表層30m平均S波速度"),
    units=SPEED_M_S,
    unit="m/s",
    is_ranked=True,
)
_KIND = "vs30"
_MOST_COMMENTS = 100
_PLAIN_HEADER = re.compile(rb"(?m)^#? *CODE *, *JCODE *, *AVS *(,[ ,\w]*)?\r?\n")
_FIRST_MESH_IN_NAME = re.compile(r"M250-(\d\d)(\d\d)\.csv$", re.IGNORECASE)

Bounds = tuple[float, float, float, float]
_Tile = tuple[int, int]
_Rows = tuple[Integers, Floats]


@dataclass(frozen=True, eq=False)
class MeshCells:
    """Each first mesh stays compressed until a place in it is asked for."""

    packed: dict[_Tile, bytes] = field(repr=False)
    shape: tuple[int, int] = (100 * _SIDE, 100 * _SIDE)
    tile_shape: tuple[int, int] = (_SIDE, _SIDE)

    def position(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        return mesh_position(unwrap_lon(lon, 140.0), lat)

    def tile(self, tile_row: int, tile_column: int) -> Floats | None:
        packed = self.packed.get((tile_row, tile_column))
        return None if packed is None else _unpack(packed)


def read_jshis(
    path: Path, *, bounds: Bounds | None = None, layer: str | None = None
) -> MeshCells | None:
    """Read tables or polygons, in a file, archive or folder; None if none is J-SHIS.

    With `bounds` (west, south, east, north), only first meshes near them are kept.
    """
    tiles: dict[_Tile, Floats] = {}
    found = layer is None and _add_tables(path, tiles, bounds)
    if not found and is_vector(path):
        for table, drawn in polygon_tables(path, layer):
            if has_role(table, _KIND, _VS30):
                _store(tiles, *_table_rows(table, drawn), bounds, table.name)
                found = True
    packed = {key: zlib.compress(tile.tobytes(), 1) for key, tile in tiles.items()}
    return MeshCells(packed) if found else None


def _add_tables(path: Path, tiles: dict[_Tile, Floats], bounds: Bounds | None) -> bool:
    start = read_start(path)
    if not (path.is_dir() or start.startswith(ARCHIVES) or _is_jshis(start)):
        return False
    found, others = False, []
    for member in iter_files(path):
        named = _FIRST_MESH_IN_NAME.search(member.name)
        is_far = named and not _is_wanted((int(named[1]), int(named[2])), bounds)
        if is_far or _add_member(member, tiles, bounds):
            found = True
        elif member.name.lower().endswith(".csv"):
            others.append(member.name)
    if found and others:
        warn(f"These are not J-SHIS files, and were skipped: {name_some(others)}.")
    return found


@lru_cache(maxsize=48)
def _unpack(packed: bytes) -> Floats:
    values = np.frombuffer(zlib.decompress(packed), np.float32).reshape(_SIDE, _SIDE)
    # Back to the file's own 297.6, from single precision's 297.600006.
    return values.astype(float).round(3)


def _is_jshis(start: bytes) -> bool:
    """Whether text begins as a table of Vs30 by mesh code, and not of points."""
    # Dropping NUL lets ASCII be seen through UTF-16.
    start = start.replace(b"\0", b"").lstrip(b"\xff\xfe")
    if start.lstrip(b"\xef\xbb\xbf \r\n")[:1] in b"{<" or start[0] < ord("\t"):
        return False
    if start.startswith((b"II*", b"MM*", b"II+", b"MM+")):  # a TIFF
        return False
    for encoding in ("utf-8", "cp932"):
        text = start.decode(encoding, errors="ignore")
        for line in text.splitlines()[:_MOST_COMMENTS]:
            cells = re.split(
                r"[,;\t]" if re.search(r"[,;\t]", line) else " +", line[:2000]
            )
            header = Table("", [c.strip(' #"') for c in cells], [[]] * len(cells), [])
            if not all(has_role(header, _KIND, role) for role in (_CODE, _VS30)):
                continue
            is_points = has_role(header, _KIND, position_roles()[0])
            return has_role(header, _KIND, _LANDFORM) or not is_points
    return False


def _is_wanted(tile: _Tile, bounds: Bounds | None) -> bool:
    if bounds is None:
        return True
    west, south, east, north = bounds
    rows, columns = mesh_position(unwrap_lon([west, east], 140.0), [south, north])
    return all(
        low - _MARGIN_CELLS < (index + 1) * _SIDE
        and index * _SIDE <= high + _MARGIN_CELLS
        for index, (low, high) in zip(tile, (rows, columns), strict=True)
    )


def _add_member(
    member: Member, tiles: dict[_Tile, Floats], bounds: Bounds | None
) -> bool:
    """Store a file's rows, if it is a J-SHIS file."""
    # A folder may hold large files of other kinds, which are not worth reading.
    if isinstance(member.source, Path) and not _is_jshis(read_start(member.source)):
        return False
    data = member.read()
    if not _is_jshis(data[:_START_BYTES]):
        return False
    count = 0
    for code, vs30 in _blocks(data, member.name):
        _store(tiles, code, vs30, bounds, member.name)
        count += len(code)
    if not count:
        raise InputError(f"{member.name} has no rows of data; download it again.")
    return True


def _blocks(data: bytes, name: str) -> Iterator[_Rows]:
    """The rows, some megabytes at a time. What is not as published is read slowly."""
    header = _PLAIN_HEADER.search(data, 0, _START_BYTES)
    whole = Table(name, [], [], [])
    is_chosen = any(
        c.table for flag in (COLUMN, UNIT) for c in choices_for(whole, _KIND, flag)
    )
    if header is None or is_chosen:
        yield _table_rows(
            parse_table(data, name=name, expected=expected_headers(_VS30))
        )
        return
    # The fast way below goes by position, so its columns are accounted for here.
    names = [text.strip(" #\r\n") for text in header[0].decode().split(",")]
    numbers = range(data.count(b"\n", header.end(), -1) + 1)
    account(
        Table(name, names, [[]] * len(names), numbers), _KIND, [_CODE, _LANDFORM, _VS30]
    )
    edges = [header.end()]
    while edges[-1] < len(data):
        edges.append(data.find(b"\n", edges[-1] + _BLOCK_BYTES) + 1 or len(data))
    for index in track(range(len(edges) - 1), "Reading J-SHIS", len(edges) - 1):
        block = data[edges[index] : edges[index + 1]]
        if rows := _plain_rows(block, commas=header[0].count(b",")):
            yield rows
            continue
        # Empty lines stand for the earlier rows, so that messages give true numbers.
        earlier = b"\n" * (data.count(b"\n", 0, edges[index]) - 1)
        text = header[0] + earlier + block
        yield _table_rows(
            parse_table(text, name=name, expected=expected_headers(_VS30))
        )


def _plain_rows(block: bytes, *, commas: int) -> _Rows | None:
    try:
        frame = pd.read_csv(
            io.BytesIO(block),
            header=None,
            usecols=[0, 1, 2],
            dtype=float,
            na_filter=False,
            encoding="latin-1",
        )
    except ValueError:
        return None
    code, landform, vs30 = frame.to_numpy().T
    is_regular = block.count(b",") == commas * len(frame) and b"\0" not in block
    if not is_regular or _wrong_codes(code).size:
        return None
    return code.astype(np.int64), _mark_water(landform, vs30)


def _table_rows(table: Table, drawn: Floats | None = None) -> _Rows:
    """`drawn` holds the codes of the cells that a layer's polygons are."""
    reading = account(table, _KIND, [_CODE, _LANDFORM, replace(_VS30, required=True)])
    if drawn is not None and not reading.get("code") and not np.isfinite(drawn).all():
        raise InputError(
            f"{table.name} holds polygons that are not cells of Japan's 250 m mesh, "
            "and has no field CODE. Convert it to a raster."
        )
    code = reading.numbers("code") if drawn is None or reading.get("code") else drawn
    if (wrong := _wrong_codes(code)).size:
        raise InputError(
            f"{table.where(wrong[0])}: {reading.texts('code')[wrong[0]][:40]!r} is "
            "not the ten-digit code of a 250 m mesh. Use the file as J-SHIS "
            "publishes it."
        )
    if drawn is not None and (moved := np.flatnonzero(np.abs(code - drawn) > 0)).size:
        raise InputError(
            f"{table.where(moved[0])}: the code is {code[moved[0]]:.0f}, but the "
            f"polygon is the cell {drawn[moved[0]]:.0f}. Correct one, or the CRS."
        )
    landform, vs30 = reading.numbers("landform"), reading.numbers("vs30")
    return code.astype(np.int64), _mark_water(landform, vs30)


def _wrong_codes(code: Floats) -> Integers:
    whole = np.where(np.abs(code) < 1e10, code, 0).astype(np.int64)
    return np.flatnonzero((whole != code) | ~is_mesh_code(whole))


def _mark_water(landform: Floats, vs30: Floats) -> Floats:
    is_water = (vs30 <= 0) | np.isin(landform, WATER_CLASSES)
    return np.where(is_water, WATER, np.minimum(vs30, 1e9)).astype(np.float32)


def _store(
    tiles: dict[_Tile, Floats],
    code: Integers,
    vs30: Floats,
    bounds: Bounds | None,
    name: str,
) -> None:
    first_mesh = code // 10**6
    for number in pd.unique(first_mesh).tolist():
        key = divmod(number, 100)
        if not _is_wanted(key, bounds):
            continue
        if key not in tiles:
            tiles[key] = np.full((_SIDE, _SIDE), np.nan, np.float32)
        chosen = (first_mesh == number) & ~np.isnan(vs30)
        (row, column), values = mesh_cell(code[chosen]), vs30[chosen]
        cell = row % _SIDE, column % _SIDE
        earlier = tiles[key][cell]
        tiles[key][cell] = values
        # Reading back also finds a cell that is given twice within these rows.
        differs = (np.abs(earlier - values) > 0) | (tiles[key][cell] != values)
        if differs.any():
            raise InputError(
                f"{name}: mesh {mesh_code(row[differs], column[differs])[0]} has two "
                "different values. Keep V3 and V4 files apart, each with its own "
                "--vs30."
            )
