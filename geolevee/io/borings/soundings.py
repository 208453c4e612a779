"""Cone soundings as tables of one row a reading."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.boring import Boring, Sounding
from geolevee.ground.velocity import MAX_DEPTH_M
from geolevee.io.borings.failures import Failure
from geolevee.io.borings.feet import rows_in_feet
from geolevee.io.borings.layer_depths import DEPTH
from geolevee.io.borings.places import (
    group_rows,
    place_of,
    place_roles,
    read_places,
)
from geolevee.io.borings.samples import PROPERTY_ROLES, read_properties, samples_at
from geolevee.io.tables.columns import name_key
from geolevee.io.tables.headers import read_heading
from geolevee.io.tables.reader import Table
from geolevee.io.tables.roles import Reading, Role, account, has_role
from geolevee.io.tables.units import LENGTH_M, PRESSURE_KPA

KIND = "soundings"


def _pressure(name: str, *aliases: str) -> Role:
    """A header that states its unit comes first: a bare `fs` may be a safety factor."""
    keys = {name_key(alias) for alias in (name, *aliases)}

    def states_unit(header: str) -> bool:
        heading = read_heading(header)
        return heading.name in keys and heading.unit in PRESSURE_KPA

    return Role(name, weak=(name, *aliases), matches=states_unit, units=PRESSURE_KPA)


_QC = _pressure(
    "qc",
    *("tip resistance", "cone resistance", "cone tip resistance", "tip", "tip stress"),
    *("cone resistance qc", "tip resistance qc", "scpt res", "先端抵抗", "先端抵抗qc"),
    *("コーン貫入抵抗", "コーン先端抵抗"),
)
_QT = _pressure(
    "qt", "corrected cone resistance", "corrected tip resistance", "先端抵抗qt"
)
_FS = _pressure(
    "fs",
    *("sleeve friction", "sleeve resistance", "local friction", "sleeve", "friction"),
    *("sleeve friction fs", "side friction", "sleeve stress", "scpt fres", "周面摩擦"),
    *("周面摩擦fs", "周面摩擦抵抗", "周面摩擦力"),
)
_U2 = _pressure(
    "u2",
    *("u", "pore pressure", "pore water pressure", "pore pressure u2", "scpt pwp2"),
    *("間隙水圧", "間隙水圧u"),
)
# Pore pressure may be a head of water.
_HEAD_KPA = {unit: LENGTH_M[unit] * PRESSURE_KPA["t/m2"] for unit in ("m", "ft")}
_U2 = replace(_U2, units=PRESSURE_KPA | _HEAD_KPA)
_RATIO = Role("friction_ratio", ("friction ratio", "rf", "摩擦比"), units={"%": 1.0})
_DEPTH = replace(
    DEPTH,
    aliases=(*DEPTH.aliases, "貫入深度", "scpt dpth"),
    weak=("penetration depth", "penetration length", "corrected depth"),
    required=True,
)
CONE_ROLES = (_QC, _QT, _FS, _U2, _RATIO)
# Loggers write -32768, -9999 and the like for a missing reading.
_NO_READING = (-99, -99.9, -99.99)
_HIGHEST_KPA = 90_000.0
# Of a sounding's median, in any soil from peat to gravel.
_USUAL_QC_KPA = (30.0, 80_000.0)
_USUAL_FRICTION_RATIO = (2e-4, 0.25)
_MOST_USUAL_U2_KPA = 5000.0


def is_sounding_table(table: Table) -> bool:
    return has_role(table, KIND, _QC) or has_role(table, KIND, _QT)


def has_friction(table: Table) -> bool:
    return has_role(table, KIND, _FS) or has_role(table, KIND, _RATIO)


def read_sounding_table(table: Table) -> Iterator[Boring | Failure]:
    """Each sounding, or what is wrong with it. No pressure's unit is assumed."""
    roles = [*place_roles(), _DEPTH, *CONE_ROLES, *PROPERTY_ROLES]
    reading = account(table, KIND, roles)
    values, notes = _readings(reading)
    places = read_places(reading, rows_in_feet(reading, "depth"))
    properties = read_properties(reading)
    groups = group_rows(places)
    if len(groups) == len(table) > 1:
        raise InputError(
            f"{table.name}: every row has its own name or position. Name the soundings "
            "in a column called boring."
        )
    for rows in groups:
        place = place_of(places, rows, table.name)
        try:
            sounding, own = _sounding(reading, values, rows)
        except InputError as error:
            yield Failure.of(error, table.name, place.name)
            continue
        spans = [(r, values[r, 0], values[r, 0]) for r in rows if values[r, 0] >= 0]
        yield Boring(
            file=table.name,
            **place._asdict(),
            notes=(*notes, *own),
            samples=samples_at(spans, properties),
            sounding=sounding,
        )


def _readings(reading: Reading) -> tuple[Floats, list[str]]:
    """Depth in m, then qc, fs and u2 in kPa."""
    notes = []
    tip = "qt" if reading.get("qt") and not reading.get("qc") else "qc"
    friction = (
        "fs" if reading.get("fs") or not reading.get(_RATIO.name) else _RATIO.name
    )
    reading.require(tip)
    reading.require(
        friction, "A sounding needs sleeve friction, to tell sand from clay."
    )
    unused = {"qt", _RATIO.name} - {tip, friction}
    if tip == "qt":
        unused.add("u2")
        notes.append("it gives qt, which is used as it is, with no pore pressure")
    for name in unused:
        reading.uses.pop(name, None)
    qc, fs, u2 = (_measured(reading, name) for name in (tip, friction, "u2"))
    if friction != "fs":
        fs = fs * qc / 100
    depth = reading.uses["depth"]
    is_customary = reading.uses[tip].unit in ("tsf", "ksf", "psf", "psi")
    if is_customary and depth.unit.endswith("(assumed)"):
        raise InputError(
            f"{reading.table.name}: {depth.column.label} states no unit, beside US "
            f"units. State it in the header, or with --unit {depth.flag}=ft."
        )
    depth_m = reading.numbers("depth")
    depth_m = depth_m if (depth_m > 0).any() else np.abs(depth_m)
    return np.column_stack([depth_m, qc, fs, u2]), notes


def _measured(reading: Reading, role: str) -> Floats:
    """NaN for a logger's code, and for text, such as ERR."""
    values = reading.numbers(role, lenient=True)
    if column := reading.get(role):
        written = column.numbers(lenient=True)
        # In kPa, 9999 is a likely tip resistance.
        is_impossible = (values > _HIGHEST_KPA) & np.isin(
            written, (9999, 99999, 999999)
        )
        is_code = (written <= -999) | np.isin(written, _NO_READING)
        values[is_impossible | is_code] = np.nan
    return values


def _sounding(
    reading: Reading, values: Floats, rows: Sequence[int]
) -> tuple[Sounding, list[str]]:
    rows = [row for row in rows if not np.isnan(values[row]).all()]
    depth_m, qc_kpa, fs_kpa, u2_kpa = values[rows].T
    steps_m = np.diff(depth_m, prepend=0.0)
    for at in np.flatnonzero(~((steps_m >= 0) & (depth_m <= MAX_DEPTH_M))).tolist():
        column = reading.require("depth")
        raise InputError(
            f"{reading.table.where(rows[at])}: {column.header} is "
            f"{column.texts[rows[at]]!r}. Give every reading its depth, counted "
            "downward from the top, and every sounding its own name."
        )
    _check_units(reading, qc_kpa, fs_kpa)
    if (np.abs(u2_kpa) > _MOST_USUAL_U2_KPA).mean() > 0.5:
        raise InputError(
            f"{reading.table.name}: {reading.require('u2').label} is mostly over "
            f"{_MOST_USUAL_U2_KPA / 1000:g} MPa, as no pore pressure is. Check its "
            "unit."
        )
    kept = np.append(True, steps_m[1:] > 0)
    notes = [] if kept.all() else ["of readings at one depth, the first is used"]
    return Sounding(
        depth_m[kept], qc_kpa[kept] / 1000, fs_kpa[kept], u2_kpa[kept]
    ), notes


def _check_units(reading: Reading, qc_kpa: Floats, fs_kpa: Floats) -> None:
    """A wrong unit in a header is mostly wrong by a factor of 1,000."""
    labels = " and ".join(
        column.label
        for name in ("qc", "qt", "fs", _RATIO.name)
        if (column := reading.get(name))
    )
    read = (qc_kpa > 0) & (fs_kpa > 0)
    if not read.any():
        raise InputError(f"{reading.table.name}: no row has readings of {labels}.")
    tip_kpa, ratio = np.median(qc_kpa[read]), np.median(fs_kpa[read] / qc_kpa[read])
    for value, (low, high) in (
        (tip_kpa, _USUAL_QC_KPA),
        (ratio, _USUAL_FRICTION_RATIO),
    ):
        if not low <= value <= high:
            raise InputError(
                f"{reading.table.name}: {labels} give a usual tip resistance of "
                f"{tip_kpa / 1000:.3g} MPa and a friction ratio of {100 * ratio:.3g}%, "
                "as no soil does. Check their units."
            )
