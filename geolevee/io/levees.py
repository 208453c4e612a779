"""Levees as their owners hold them: lines, footprints, or tables of posts."""

import os
import re
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geolevee.arrays import Floats
from geolevee.errors import InputError, holding_warnings, warn
from geolevee.geo.attributes import find_field, own_fields
from geolevee.geo.chainage import Measures, Spans
from geolevee.geo.coordinates import layer_geometries
from geolevee.geo.footprints import with_centre_lines
from geolevee.geo.levees import LeveeSamples, sample_levees
from geolevee.geo.lines import Lines
from geolevee.io import levee_columns as columns
from geolevee.io.levee_posts import CRS_OPTION, join_points
from geolevee.io.levee_spans import note_measures, read_spans
from geolevee.io.local_files import local_path, read_start
from geolevee.io.survey_columns import BANK
from geolevee.io.tables.cells import CHAINAGE_M, parse_chainage
from geolevee.io.tables.choices import COLUMN, UNIT, choices_for
from geolevee.io.tables.columns import Table, name_key
from geolevee.io.tables.headers import header_keys
from geolevee.io.tables.positions import position_roles
from geolevee.io.tables.reader import read_table
from geolevee.io.tables.readings import collect_readings, record
from geolevee.io.tables.roles import Reading, Role, account, expected_headers
from geolevee.io.vectors.layers import is_vector
from geolevee.io.vectors.point_tables import VS30_ROLES, with_chosen_vs30
from geolevee.io.vectors.reader import read_vector

# Fields that no option named are used only if the ground agrees this well.
_FITTING_RATIO = 1.5


class _Layer(NamedTuple):
    """Lines, with what `sample_levees` needs to know of them."""

    levees: Any
    levee_id: str | None
    start_m: float | Spans | Measures
    merge: bool
    names: list[str] | None


def read_levees(
    source: Any,
    *,
    layer: str | None = None,
    crs: Any = None,
    encoding: str | None = None,
    **options: Any,
) -> LeveeSamples:
    """`sample_layer` for a file, or for a table or layer in memory."""
    if isinstance(source, pd.DataFrame) and not isinstance(source, gpd.GeoDataFrame):
        source = Table.from_frame(source, name="The levees")
    name = "The levees"
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        if _is_table(name):
            source = read_table(
                f"{name}|layername={layer}" if layer else name,
                encoding=encoding,
                expected=expected_headers(*position_roles(crs)[:2]),
            )
    if not isinstance(source, Table):
        reading: dict[str, Any] = {"layer": layer, "crs": crs, "encoding": encoding}
        source = read_vector(source, **reading, crs_option=CRS_OPTION, keep_m=True)
    return sample_layer(source, name=name, crs=crs, **options)


def sample_layer(
    levees: Any,
    *,
    spacing_m: float,
    levee_id: str | None = None,
    start_m: float | str | None = None,
    reverse: bool = False,
    merge: bool = False,
    m_values: str | None = None,
    polygons: str | None = None,
    name: str = "The levees",
    crs: Any = None,
) -> LeveeSamples:
    """As `sample_levees`, with the names and chainage that the owner gives.

    `start_m` is a number, from which the lines are measured, or the field of their
    starts. Without it, posts and plainly named fields give the chainage. `m_values`
    is the unit in which M values do. `crs` is that of a table's positions.
    """
    if m_values is not None and (m_values not in CHAINAGE_M or start_m is not None):
        raise InputError(
            f"Give --m-values one of {', '.join(CHAINAGE_M)}, and no --start-chainage."
        )
    if isinstance(levees, gpd.GeoSeries):
        levees = gpd.GeoDataFrame(geometry=levees)
    if isinstance(levees, Table) or _is_points(levees):
        if m_values:
            raise InputError(f"{name} holds points; --m-values is for lines.")
        found = _from_points(levees, name, crs, levee_id, start_m)
    else:
        levees = with_centre_lines(levees, polygons)
        found = _from_lines(levees, name, levee_id, start_m, merge, m_values)
    return sample_levees(**found._asdict(), spacing_m=spacing_m, reverse=reverse)


def _is_table(name: str) -> bool:
    """GDAL reads a table that has its lines in a column WKT."""
    path = local_path(name.partition("|layername=")[0])
    header = read_start(path).partition(b"\n")[0].translate(None, b'"\0').upper()
    has_lines = b"WKT" in re.split(rb"[,;\t]", header.strip(b"\xef\xbb\xbf\xff\xfe \r"))
    return not (is_vector(path) or has_lines)


def _is_points(levees: Any) -> bool:
    dimensions = shapely.get_dimensions(layer_geometries(levees, name="The levees"))
    return bool(dimensions.max(initial=-1) == 0)


def _from_points(
    points: Any, name: str, crs: Any, levee_id: str | None, start_m: float | str | None
) -> _Layer:
    layer = None if isinstance(points, Table) else points
    table = points if layer is None else Table.from_frame(own_fields(layer), name=name)
    field = start_m if isinstance(start_m, str) else None
    pieces, reading = join_points(
        table, layer, crs=crs, levee_id=levee_id, chainage=field
    )
    start: float | Measures = Measures(1.0) if reading.get("chainage") else 0.0
    if start_m is not None and not isinstance(start_m, str):
        start = start_m
    river = reading.get("river") if reading.get("id") else None
    names = None if river is None else pieces[river.header].tolist()
    if names and (bank := reading.get("bank")):
        names = _with_banks(names, pieces[bank.header].tolist())
    return _Layer(pieces, "levee_id", start, True, names)


def _from_lines(
    levees: Any,
    name: str,
    levee_id: str | None,
    start_m: float | str | None,
    merge: bool,
    m_values: str | None,
) -> _Layer:
    fields = own_fields(levees)
    table = Table.from_frame(fields, name=name)
    named: dict[str, str | None] = {}
    if levee_id is not None:
        header = str(
            find_field(fields, levee_id, purpose="the levee id (--levee-id)").name
        )
        is_name = header_keys(header) & {name_key(alias) for alias in columns.NAMES}
        named = {"name": header if is_name else None, "id": header}
    roles = [
        Role("id", matches=lambda header: header == "levee_id"),
        columns.label_role(table, Role("name", columns.NAMES)),
        columns.label_role(table, BANK),
        *VS30_ROLES,
    ]
    start: float | Spans | Measures | None = None
    if m_values:
        start = Measures(CHAINAGE_M[m_values])
    elif start_m is None or isinstance(start_m, str):
        found = _spanned(levees, table, roles, named | {"start": start_m}, merge)
        if found:
            reading, start = found
    else:
        start = start_m
    if not isinstance(start, Spans):
        reading = account(table, columns.KIND, roles, carries=True, columns=named)
    if (
        start is None
        and shapely.has_m(shapes := np.asarray(levees.geometry.array)).any()
    ):
        note_measures(shapes, _lengths_m(levees))
    if levee_id is None and (column := reading.get("id")):
        levee_id = column.header
    names = list(reading.texts("name"))
    if (column := reading.get("name")) and column.header != "levee_name":
        names = _with_banks(names, list(reading.texts("bank")))
    start = 0.0 if start is None else start
    return _Layer(
        with_chosen_vs30(levees, reading),
        levee_id,
        start,
        merge,
        names if column else None,
    )


def _spanned(
    levees: Any,
    table: Table,
    roles: list[Role],
    named: dict[str, str | None],
    merge: bool,
) -> tuple[Reading, Spans] | None:
    """The spans in the fields. Those that were not asked for may be passed over."""
    chosen = {
        c.role
        for flag in (COLUMN, UNIT)
        for c in choices_for(table, columns.KIND, flag)
    }
    is_asked = bool(named["start"] or chosen & {"start", "end", "chainage"})
    roles = [*roles, columns.START, columns.STOP]
    try:
        with collect_readings(alone=True), holding_warnings() as held:
            reading = account(table, columns.KIND, roles, carries=True, columns=named)
            end = reading.uses.get("end")
            if end and not end.is_chosen and not _holds_chainage(reading, "end"):
                del reading.uses["end"]
            if not is_asked and not _holds_chainage(reading, "start"):
                return None
            if not (reading.get("start") or reading.get("end")):
                return None
            group = reading.texts("id") if merge else None
            spans, ratio = read_spans(reading, _lengths_m(levees), group)
        labels = " and ".join(
            c.label for r in ("start", "end") if (c := reading.get(r))
        )
        if not is_asked and abs(np.log(ratio)) > np.log(_FITTING_RATIO):
            raise InputError(
                f"The lines are {ratio:.3g} times as long as {labels} say. Check their "
                "unit, add --merge, or insist with --start-chainage FIELD."
            )
    except InputError as error:
        if is_asked:
            raise
        warn(f"Chainage is measured from 0, not taken from the levees' fields. {error}")
        return None
    for message in held:
        warn(message)
    if not is_asked:
        warn(
            f"Chainage is taken from {labels}, with each start at its line's first "
            "vertex. --start-chainage 0 measures from 0 instead."
        )
    record(reading)
    return reading, spans


def _holds_chainage(reading: Reading, role: str) -> bool:
    """`from` and `to` may hold places, and `start` and `end` dates."""
    return any(parse_chainage(text, "m") is not None for text in reading.texts(role))


def _lengths_m(levees: Any) -> Floats:
    with holding_warnings():
        shapes = np.asarray(levees.geometry.array)
        lines = Lines.from_geometries(shapes, levees.crs, name="The levees")
    owner = lines.feature[lines.first]
    return np.bincount(owner, lines.length_m, len(shapes)).astype(float)


def _with_banks(names: list[str], banks: list[str]) -> list[str]:
    """A bank that is only a code, such as 1, would not read as one."""

    def adds(name: str, bank: str) -> bool:
        is_said = bank in name.split() or name.endswith(bank)
        return bool(name) and not (is_said or bank.isdecimal())

    return [
        f"{name} {bank}" if adds(name, bank) else name
        for name, bank in zip(names, banks, strict=True)
    ]
