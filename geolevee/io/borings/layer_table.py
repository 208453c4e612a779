"""Tables of one row a layer or a test, with Vs or N, for one boring or many."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.boring import BlowCount, Boring, Layer
from geolevee.ground.soils import soil_class
from geolevee.ground.velocity import intervals_below, join_intervals
from geolevee.io.borings.blows import (
    COUNT_ROLES,
    blow_roles,
    read_energy_ratios,
    read_n_values,
)
from geolevee.io.borings.drives import with_joined_drives
from geolevee.io.borings.failures import Failure
from geolevee.io.borings.feet import refuse_no_unit, rows_in_feet, spare_if_no_unit
from geolevee.io.borings.layer_depths import DEPTH_ROLES, Depths, Span
from geolevee.io.borings.places import (
    KIND,
    Place,
    group_rows,
    place_of,
    place_roles,
    read_places,
)
from geolevee.io.borings.samples import PROPERTY_ROLES, read_properties, samples_at
from geolevee.io.tables.columns import is_named, name_key
from geolevee.io.tables.headers import read_heading
from geolevee.io.tables.reader import Table
from geolevee.io.tables.roles import Reading, Role, account, has_role
from geolevee.io.tables.units import SPEED_M_S
from geolevee.io.tables.uses import Use
from geolevee.language import phrase

VS = Role(
    "vs",
    ("vs", "shear wave velocity", "s wave velocity", "s波速度", "せん断波速度"),
    weak=("shear velocity", "s波速度vs", "せん断波速度vs"),
    units=SPEED_M_S,
    unit="m/s",
    family=("velocity", "速度"),
)
SOIL = Role(
    "soil",
    (
        *("soil", "soil type", "soil name", "soil class", "土質", "土質名", "土質区分"),
        *("lithology", "material", "uscs", "地質", "description", "soil description"),
        *("material description", "strata description", "stratum description"),
        *("geol desc", "uscs symbol", "uscs class", "group symbol", "土質名称"),
        *("soil classification", "現場土質名", "土質分類", "地質名"),
        *("記事", "観察記事"),
    ),
    is_ranked=True,
)
_DESCRIPTION = Role(
    "soil",
    matches=lambda h: bool(re.search("desc|strat|soil|legend|土質|地質", name_key(h))),
    accepts=lambda c: any(soil_class(text) != "unknown" for text in c.texts),
    is_ranked=True,
)
_US_UNITS = {"ft", "ft/s"}
_US_SYSTEMS = {"english", "imperial", "us", "uscustomary", "customary"}
_INCLINATION = Role(
    "inclination", ("inclination", "hole angle", "hole dip", "掘進角度")
)
_NEARLY_VERTICAL_DEGREES = 10.0
_AT_TESTS = phrase(
    "its depths are read as those of the tests, each standing for the ground halfway "
    "to the next; if they are the layers' bottoms, name the column bottom"
)


@dataclass(frozen=True)
class _Columns:
    """A table's values, one entry a row; NaN where it has no such column."""

    reading: Reading
    places: list[Place]
    depths: Depths
    vs: Floats
    n_values: Floats
    energy_percent: Floats
    properties: Floats
    notes: list[str]
    for_velocity: bool


def is_layer_table(table: Table) -> bool:
    table = with_joined_drives(table)
    return any(has_role(table, KIND, role) for role in (VS, *COUNT_ROLES))


def read_layer_table(table: Table, *, for_velocity: bool) -> Iterator[Boring | Failure]:
    """Each boring, or what is wrong with it, so that the others can still be used."""
    columns = _read_columns(with_joined_drives(table), for_velocity)
    groups = group_rows(columns.places)
    if len(groups) == len(table) > 1 and not _each_is_a_boring(columns):
        raise InputError(
            f"{table.name}: every row has its own name or position, so each would be "
            "a boring of one layer. Name the borings in a column called boring."
        )
    if columns.depths.has_rival_bottoms(groups):
        depth, bottom = map(columns.reading.require, ("depth", "bottom"))
        raise InputError(
            f"{table.name}: columns {depth.label} and {bottom.label} give different "
            f"depths. Set one aside, as with {columns.reading.ignoring(bottom)}."
        )
    for rows in groups:
        place = place_of(columns.places, rows, table.name)
        try:
            yield _boring(columns, rows, place)
        except InputError as error:
            yield Failure.of(error, table.name, place.name)


def _each_is_a_boring(columns: _Columns) -> bool:
    """Names alone may just number one log's rows, and positions follow its drift."""
    names = {place.name for place in columns.places}
    positions = {(p.lon, p.lat) for p in columns.places if not math.isnan(p.lon)}
    use = columns.reading.uses.get("boring")
    stated = use and (use.is_chosen or is_named(use.column.header, "boring"))
    count = len(columns.places)
    return bool(stated or len(positions) == count) and len(names) == count


def _read_columns(table: Table, for_velocity: bool) -> _Columns:
    blows = blow_roles(table, KIND, has_vs=has_role(table, KIND, VS))
    roles = [*place_roles(for_velocity=for_velocity), *DEPTH_ROLES, VS, *blows]
    roles += [SOIL if has_role(table, KIND, SOIL) else _DESCRIPTION]
    roles += [_INCLINATION, *([] if for_velocity else PROPERTY_ROLES)]
    reading = account(table, KIND, roles)
    depths = [role.name for role in DEPTH_ROLES if reading.get(role.name)]
    if not depths:
        reading.require("bottom", "Its top, thickness or test_depth will also do.")
    test = reading.uses.get("test_depth")
    if test and for_velocity and len(depths) > 1 and not test.is_chosen:
        # Beside the depths of layers, a test's own adds nothing to a profile.
        del reading.uses[depths.pop()]
    in_feet = rows_in_feet(reading, *depths)
    for role in (*depths, "vs"):
        refuse_no_unit(reading, role, in_feet)
    _refuse_inclined(reading)
    n_values, notes = read_n_values(reading, in_feet)
    if for_velocity and np.isnan(n_values).all():
        spare_if_no_unit(reading, "water_depth", in_feet)
    places = read_places(reading, in_feet, for_velocity=for_velocity)
    if not any(any(reading.uses[name].ends()[1].row_units) for name in depths):
        notes += _doubt_metres(reading, reading.uses[depths[0]], places)
    return _Columns(
        reading,
        places,
        Depths.from_reading(reading),
        reading.numbers("vs"),
        n_values,
        read_energy_ratios(reading),
        read_properties(reading),
        notes,
        for_velocity,
    )


def _doubt_metres(reading: Reading, depth: Use, places: list[Place]) -> list[str]:
    """Depths that state no unit may be in feet, if the rest of the table is."""
    for column in reading.table.columns:
        is_system = "unit" in name_key(column.header) and any(
            name_key(text) in _US_SYSTEMS for text in set(column.texts)
        )
        is_us = is_system or read_heading(column.header).unit in _US_UNITS
        if is_us and column not in reading.ignored:
            raise InputError(
                f"{reading.table.name}: {depth.column.label} states no unit, and "
                f"{column.label} suggests feet. State it in the header, or with --unit "
                f"{KIND}:depth=UNIT (m, ft)."
            )
    notes = []
    if any(place.lon < -60 and place.lat > 24 for place in places):
        notes.append(
            phrase(
                "it is in North America, and its depths are read in metres; if they "
                "are in feet, give --unit depth=ft"
            )
        )
    return notes


def _refuse_inclined(reading: Reading) -> None:
    """Some count from the vertical and some from the horizontal."""
    degrees = np.abs(reading.numbers("inclination", lenient=True))
    off = np.minimum(degrees, np.abs(degrees - 90))
    for row in np.flatnonzero(off > _NEARLY_VERTICAL_DEGREES).tolist():
        column = reading.require("inclination")
        raise InputError(
            f"{reading.table.where(row)}: {column.header} is {column.texts[row]!r}. "
            f"Give vertical depths, and add {reading.ignoring(column)}."
        )


def _spans(
    columns: _Columns, rows: list[int]
) -> tuple[list[Span], list[Span], list[str]]:
    """The layers, where each was tested, and notes."""
    depths, has_vs = columns.depths, (columns.vs[rows] > 0).any()
    if not has_vs or depths.test_depth_m is not None:
        # Half an interval hardly moves Vs30, but it does move a test's stresses.
        tests_m = depths.of_tests(rows, if_close=not columns.for_velocity)
        if tests_m is not None:
            tests = list(map(Span, rows, tests_m.tolist(), tests_m.tolist()))
            notes = [_AT_TESTS] if depths.test_depth_m is None else []
            return depths.around_tests(rows, tests_m), tests, notes
    values = np.column_stack([columns.vs[rows], columns.n_values[rows]])
    spans, notes = depths.spans(rows, values)
    return spans, depths.tested(spans), notes


def _boring(columns: _Columns, rows: list[int], place: Place) -> Boring:
    table, soils = columns.reading.table, columns.reading.texts("soil")
    spans, tests, notes = _spans(columns, rows)
    velocities = [(s.top_m, s.bottom_m, float(columns.vs[s.row])) for s in spans]
    known = [interval for interval in velocities if interval[2] > 0]
    label = f"{table.where(rows[0])} ({place.name})"
    measured, mended = join_intervals(known, name=label)
    deeper, faults = intervals_below(measured, known, name=place.name)
    if known and len(known) < len(velocities):
        notes.append(phrase("a layer with no Vs is left out of the Vs log"))
    counts = [
        BlowCount(s.top_m, s.bottom_m, float(columns.n_values[s.row])) for s in tests
    ]
    tested = tuple(count for count in counts if count.n_value >= 0)
    if tested and any(
        not (columns.n_values[s.row] >= 0 or columns.vs[s.row] > 0) for s in spans
    ):
        notes.append(phrase("a layer with no N takes the nearest one"))
    energy_percent = _energy_percent(columns.energy_percent[rows], notes)
    return Boring(
        file=table.name,
        **place._asdict(),
        layers=tuple(Layer(s.bottom_m, soils[s.row]) for s in spans),
        blow_counts=tested,
        measured=measured,
        notes=tuple(dict.fromkeys(columns.notes + notes + mended + faults)),
        vs_below_gap=deeper,
        samples=samples_at(tests, columns.properties),
        energy_ratio_percent=energy_percent,
    )


def _energy_percent(logged: Floats, notes: list[str]) -> float:
    """One hammer drives a whole boring."""
    if not len(logged := logged[np.isfinite(logged)]):
        return math.nan
    notes.append(phrase("its logged energy ratio takes the place of --energy-ratio"))
    if np.ptp(logged):
        notes.append(phrase("its energy ratios differ, so their mean is used"))
    return float(logged.mean())
