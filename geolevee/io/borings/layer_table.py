"""Tables of one row a layer, with Vs or N, for one boring or many."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.boring import BlowCount, Boring, Layer, Sample
from geolevee.ground.velocity import intervals_below, join_intervals
from geolevee.io.borings.failures import Failure
from geolevee.io.borings.layer_depths import BOTTOM, DEPTH, THICKNESS, TOP, Depths
from geolevee.io.borings.places import Place, first_known, name_identity, read_places
from geolevee.io.tables import units
from geolevee.io.tables.reader import Column, Table

VS = ("vs", "shear wave velocity", "s wave velocity", "s波速度", "せん断波速度")
N_VALUE = ("n value", "spt n", "n spt", "spt", "blow count", "blows", "n値", "n", "n60")
_SOIL = (
    *("soil", "soil type", "soil name", "soil class", "土質", "土質名", "土質区分"),
    *("lithology", "material", "uscs", "地質", "description"),
)
_SANK = re.compile(r"wo[hr]|.*自沈")
_REFUSED = re.compile(r"r|ref\.?|refusal|貫入不能")
_AT_LEAST = re.compile(r"(?:>=?|≧|≥)(\d{1,3})|(\d{1,3})(?:\+|以上)")
_PARTIAL = re.compile(r"(\d{1,3})/(\d{1,3}(?:\.\d+)?)(cm|mm|in|\"|)")
_PENETRATION_CM = {"cm": 1.0, "mm": 0.1, "in": 2.54, '"': 2.54}


@dataclass(frozen=True)
class _Columns:
    """A table's values, one entry a row; NaN or "" where it has no such column."""

    table: Table
    places: list[Place]
    depths: Depths
    vs: Floats
    n_values: Floats
    soil_names: list[str]
    properties: Floats
    notes: list[str]


def is_layer_table(table: Table) -> bool:
    return table.find(*VS, *N_VALUE) is not None


def read_layer_table(table: Table) -> Iterator[Boring | Failure]:
    """Each boring, or what is wrong with it, so that the others can still be used."""
    columns = _read_columns(table)
    groups = _group_rows(columns.places)
    if len(groups) == len(table) > 1 and not _each_is_a_boring(columns):
        raise InputError(
            f"{table.name}: every row has its own name or position, so each would be "
            "a boring of one layer. Name the borings in a column called boring."
        )
    for rows in groups:
        try:
            yield _boring(columns, rows)
        except InputError as error:
            yield Failure.of(error, table.name, columns.places[rows[0]].name)


def _each_is_a_boring(columns: _Columns) -> bool:
    """Names alone may just number one log's rows, and positions follow its drift."""
    names = {place.name for place in columns.places}
    positions = {(p.lon, p.lat) for p in columns.places if not math.isnan(p.lon)}
    stated = columns.table.find("boring") or len(positions) == len(columns.places)
    return bool(stated) and len(names) == len(columns.places)


def _read_columns(table: Table) -> _Columns:
    depth = table.require(*BOTTOM[:1], *THICKNESS, *BOTTOM, *DEPTH, *TOP)
    vs, blows, soil = (table.find(*aliases) for aliases in (VS, N_VALUE, _SOIL))
    in_feet = depth.unit == "ft"
    if vs and in_feet and not vs.unit:
        raise InputError(
            f"{table.name}: depths are in feet and {vs.header!r} states no unit; "
            "name it Vs (ft/s) or Vs (m/s)."
        )
    missing = np.full(len(table), np.nan)
    notes = []
    if blows and blows is table.find("n60"):
        notes.append("N60 is read as field N, so leave the energy ratio at 60")
    return _Columns(
        table,
        read_places(table),
        Depths.from_table(table),
        vs.numbers(units.SPEED_M_S) if vs else missing,
        _n_values(blows, "in" if in_feet else "cm") if blows else missing,
        list(soil.texts) if soil else [""] * len(table),
        _properties(table),
        notes,
    )


def _properties(table: Table) -> Floats:
    by_header = {column.header: column for column in table.columns}
    return np.column_stack(
        [
            by_header[name].numbers() if name in by_header else [np.nan] * len(table)
            for name in Sample._fields[2:]
        ]
    )


def _n_values(column: Column, penetration_unit: str) -> Floats:
    worded = [_worded_n(text, penetration_unit) for text in column.texts]
    plain = [t if n is None else "" for t, n in zip(column.texts, worded, strict=True)]
    numbers = replace(column, texts=plain).numbers()
    return np.where(np.isnan(numbers), np.array(worded, dtype=float), numbers)


def _worded_n(text: str, penetration_unit: str) -> float | None:
    """N from `50/10`, `>50`, `refusal` or `自沈`; None for anything else."""
    text = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    if partial := _PARTIAL.fullmatch(text):
        length_cm = float(partial[2]) * _PENETRATION_CM[partial[3] or penetration_unit]
        return float(partial[1]) * 30 / length_cm if length_cm else math.inf
    if at_least := _AT_LEAST.fullmatch(text):
        return float(at_least[1] or at_least[2])
    if _REFUSED.fullmatch(text):
        return math.inf
    return 0.0 if _SANK.fullmatch(text) else None


def _group_rows(places: list[Place]) -> list[list[int]]:
    """Rows by name and position. Blanks continue the row above, as merged cells do."""
    groups: dict[tuple[str, tuple[float, float] | None], list[int]] = {}
    positions: dict[str, tuple[float, float] | None] = {}
    name = ""
    for row, place in enumerate(places):
        name = name_identity(place.name) or name
        if not math.isnan(place.lon):
            positions[name] = (place.lon, place.lat)
            if (name, None) in groups:
                groups[name, positions[name]] = groups.pop((name, None))
        groups.setdefault((name, positions.get(name)), []).append(row)
    return sorted(groups.values())


def _boring(columns: _Columns, rows: list[int]) -> Boring:
    table = columns.table
    names, *numbers = zip(*(columns.places[row] for row in rows), strict=True)
    lon, lat, elevation_m, water_depth_m = map(first_known, numbers)
    name = names[0] or PurePath(table.name).stem
    values = np.column_stack([columns.vs[rows], columns.n_values[rows]])
    spans, notes = columns.depths.spans(rows, values)
    velocities = [(s.top_m, s.bottom_m, float(columns.vs[s.row])) for s in spans]
    known = [interval for interval in velocities if interval[2] > 0]
    measured, mended = join_intervals(known, name=f"{table.where(rows[0])} ({name})")
    deeper, faults = intervals_below(measured, known, name=name)
    if known and len(known) < len(velocities):
        notes.append("a layer with no Vs is left out of the Vs log")
    counts = [
        BlowCount(s.top_m, s.bottom_m, float(columns.n_values[s.row])) for s in spans
    ]
    tested = tuple(count for count in counts if count.n_value >= 0)
    if tested and any(
        not (columns.n_values[s.row] >= 0 or columns.vs[s.row] > 0) for s in spans
    ):
        notes.append("a layer with no N takes the nearest one")
    return Boring(
        name=name,
        file=table.name,
        lon=lon,
        lat=lat,
        elevation_m=elevation_m,
        layers=tuple(Layer(s.bottom_m, columns.soil_names[s.row]) for s in spans),
        blow_counts=tested,
        measured=measured,
        water_depth_m=water_depth_m,
        notes=tuple(dict.fromkeys(columns.notes + notes + mended + faults)),
        vs_below_gap=deeper,
        samples=tuple(
            Sample(s.top_m, s.bottom_m, *columns.properties[s.row].tolist())
            for s in spans
            if not np.isnan(columns.properties[s.row]).all()
        ),
    )
