"""Which column of a station table holds what, and in which unit."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from geolevee.errors import InputError, name_some, warn
from geolevee.io.stations.intensities import HEADERS as INTENSITIES
from geolevee.io.tables.choices import COLUMN, IGNORE, UNIT, Choice, choices_for
from geolevee.io.tables.columns import LATITUDE, LONGITUDE, VS30, name_key
from geolevee.io.tables.headers import read_heading
from geolevee.io.tables.numbers import is_missing, parse_number
from geolevee.io.tables.positions import position_roles
from geolevee.io.tables.reader import Column, Table
from geolevee.io.tables.roles import Doubt, Reading, Role, account, find_header, peek
from geolevee.io.tables.units import ACCELERATION_G, SPEED_CM_S, SPEED_M_S, unit_key
from geolevee.io.tables.uses import Use
from geolevee.measures import PGA, PGV, Measure, match_measure
from geolevee.models.components import COMPONENTS, parse_component

ALIASES = {
    "station": (
        *("station", "station id", "station code", "sta", "stn", "観測点コード"),
        *("観測点番号", "station name", "観測点名", "観測点", "site id", "site code"),
        *("code", "site", "site name", "name", "地点名", "地点", "名称", "id"),
    ),
    "lon": (
        *LONGITUDE,
        "station longitude",
        "station lon",
        "観測点経度",
        "easting",
        "x",
    ),
    "lat": (
        *LATITUDE,
        "station latitude",
        "station lat",
        "観測点緯度",
        "northing",
        "y",
    ),
    "vs30": (*VS30, "station vs30"),
    "vs30_sigma": ("vs30 sigma",),
    "component": ("component",),
    "earthquake": (
        "earthquake",
        "eqid",
        "event id",
        "earthquake name",
        "event",
        "地震名",
    ),
}
_PEAKS = {
    name_key(name): measure
    for measure, names in {
        PGA: ("pga", "peak ground acceleration", "peak acceleration", "最大加速度"),
        PGV: ("pgv", "peak ground velocity", "peak velocity", "最大速度"),
    }.items()
    for name in names
}
_PERIOD = r"(\d{1,3}(?:[.p]\d{1,6})?|\.\d{1,6})"
_SPECTRAL = re.compile(rf"(?:p?sat?|加速度応答){_PERIOD}(?:s|sec|秒)?")
_BARE_PERIOD = re.compile(r"t(\d{1,3}(?:\.|pt)\d{1,6})s?")
_SHAKEMAP_PERIOD = re.compile(r"psa(0\d|10|30)")
_COMPONENT_MARK = re.compile(
    r"[ _]?[(（\[]?([3３三]成分(合成)?値?|vector( sum)?|(3|three)[ -]?comp\w*"
    r"|(gm)?rot[di][ _]?(50|100)|geo(metric)?[ _]?mean|larger)[)）\]]?",
    re.I,
)


KIND = "stations"
_SCALE = Doubt(
    "a scale", ("scale", "scale factor", "scalefactor", "multiplier", "倍率")
)
_DAMPING = ("damping", "damping ratio", "減衰定数", "減衰")
_UNIT_STEMS = {
    "pga": ("acc", "accel", "acceleration", "加速度", "最大加速度"),
    "pgv": ("vel", "velocity", "速度", "最大速度"),
    "sa": ("psa", "acc", "accel", "acceleration", "加速度"),
}


@dataclass(frozen=True)
class Choices:
    """What is known of a table besides `--column` and `--unit`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    earthquake: str | None = None
    already_read: bool = False
    component: str | None = None

    def find(self, table: Table, role: str) -> Column | None:
        """One role's column, before the table is read."""
        if header := self.columns.get(role):
            return find_header(table, header)
        return peek(table, KIND, [_plain_role(role)]).get(role)

    def read(self, table: Table, crs: Any, *, has_geometry: bool) -> Reading:
        """Give each column its role."""
        axes = [_plain_role(name) for name in ("lon", "lat")]
        roles = [
            *(axes if has_geometry else _position_roles(crs)),
            *(_plain_role(name) for name in ALIASES if name not in ("lon", "lat")),
            *_measure_roles(table, self.columns),
            *(Role(name, own, is_ranked=True) for name, own in INTENSITIES.items()),
        ]
        named = {role.name: self.columns.get(role.name) for role in roles}
        reading = account(table, KIND, roles, carries=True, columns=named)
        if has_geometry:
            replaced = (reading.uses.pop(axis.name, None) for axis in axes)
            reading.ignored += [use.column for use in replaced if use]
        if (measures := measure_uses(reading)) and not self.already_read:
            _warn_of_near_misses(table.without(reading.ignored), measures)
            _check_damping(reading, measures)
        return reading


def station_choices(
    columns: Mapping[str, str] | None, units: Mapping[str, str] | None
) -> list[Choice]:
    """`read_stations`'s arguments, checked and spelt our way."""
    others = [*ALIASES, *INTENSITIES, "datum", IGNORE]
    choices = [
        Choice(COLUMN, KIND, _role(k, others), v) for k, v in (columns or {}).items()
    ]
    for name, text in (units or {}).items():
        role, unit = _role(name, ["sa", "vs30", "lon", "lat"]), unit_key(text)
        if role not in ("lon", "lat") and unit not in factors(role):
            raise InputError(
                f"Unknown unit {unit!r} for {role}; use one of "
                f"{', '.join(factors(role))}."
            )
        choices.append(Choice(UNIT, KIND, role, text))
    return choices


def measure_uses(reading: Reading) -> dict[Measure, Use]:
    """In the order PGA, PGV, SA."""
    found = {m: use for name, use in reading.uses.items() if (m := match_measure(name))}
    return {measure: found[measure] for measure in sorted(found)}


def factors(role: str) -> Mapping[str, float]:
    """The units allowed for `vs30` or a measure's column, with factors to ours."""
    return {"vs30": SPEED_M_S, "pgv": SPEED_CM_S}.get(role, ACCELERATION_G)


def _plain_role(name: str) -> Role:
    if name == "vs30":
        return Role(name, ALIASES[name], units=SPEED_M_S, unit="m/s")
    is_label = name in ("station", "earthquake", "lon", "lat")
    return Role(name, ALIASES[name], is_ranked=is_label)


def _position_roles(crs: Any) -> list[Role]:
    x, y, *datum = position_roles(crs)
    if not x.is_angle:
        # `_coordinates` asks which way X points, where that is in doubt.
        x, y = (
            replace(axis, weak=(*ALIASES[axis.name], *axis.weak), is_ranked=True)
            for axis in (x, y)
        )
    return [x, y, *datum]


def _measure_roles(table: Table, named: Iterable[str]) -> list[Role]:
    chosen = [*named, *(choice.role for choice in choices_for(table, KIND, COLUMN))]
    headed = {column: header_measure(column.header) for column in table.columns}
    measures = {m for m in (*headed.values(), *map(match_measure, chosen)) if m}

    def role(measure: Measure) -> Role:
        best = min((_rank(c) for c, m in headed.items() if m == measure), default=0)
        return Role(
            measure.column,
            matches=lambda header: header_measure(header) == measure,
            accepts=lambda column: _rank(column) <= best,
            marks=_COMPONENT_MARK,
            units=factors(measure.column),
            unit=measure.unit,
            family=(measure.kind, *_UNIT_STEMS[measure.kind]),
            doubts=(_SCALE,),
        )

    return [role(measure) for measure in sorted(measures)]


def _check_damping(reading: Reading, measures: Iterable[Measure]) -> None:
    table = reading.table
    column = table.find(*_DAMPING)
    if column not in reading.spare() or all(m.kind != "sa" for m in measures):
        return
    assert column
    reading.note(column, "damping")
    for row, text in enumerate(column.texts):
        if not is_missing(text) and parse_number(text.rstrip("%％ ")) not in (5, 0.05):
            raise InputError(
                f"{table.where(row)}: {column.header} is {text[:40]!r}, but SA must be "
                f"5% damped. Remove those rows, or add {reading.ignoring(column)}."
            )


@lru_cache(maxsize=4096)
def header_measure(header: str) -> Measure | None:
    """The measure of `PGA (gal)`, `SA(0.3)_VALUE`, `psa03`, `T0.300S` and the like."""
    # The name's key would lose the underscore that stands for a point in sa_0_3.
    pointed = re.sub(r"(?<=\d)_(?=\d)", ".", _COMPONENT_MARK.sub("", header))
    name = read_heading(pointed).name.removesuffix("value")
    if name in _PEAKS:
        return _PEAKS[name]
    if (tenths := _SHAKEMAP_PERIOD.fullmatch(name)) and "(" not in header[:5]:
        period_s = int(tenths[1]) / 10
    elif match := _SPECTRAL.fullmatch(name) or _BARE_PERIOD.fullmatch(name):
        return match_measure(f"sa{match[1].replace('pt', '.')}")
    else:
        return None
    return Measure("sa", period_s) if period_s else None


def header_component(column: Column) -> str | None:
    """The component that a header such as `PGA RotD100` or `3成分合成` names."""
    mark = _COMPONENT_MARK.search(column.header)
    return (parse_component(mark[0]) or "vector") if mark else None


def _rank(column: Column) -> int:
    """Of one measure's columns, that which needs the least conversion comes first."""
    return (None, *COMPONENTS).index(header_component(column))


def companion_of(header: str) -> tuple[Measure, str] | None:
    """The measure and kind of `pga_note`, `pga_withheld` or `PGA_LN_SIGMA`."""
    kinds = "sigma|note|withheld"
    match = re.fullmatch(rf"(.{{1,40}}?)[ _](?:ln[ _])?({kinds})", header.lower())
    measure = header_measure(match[1]) if match else None
    return (measure, match[2]) if match and measure else None


def _warn_of_near_misses(table: Table, measures: Iterable[Measure]) -> None:
    """`PGA_NS` is not understood, but its owner expects PGA in the results."""
    for measure in sorted({PGA, PGV} - set(measures)):
        stems = tuple(stem for stem, meant in _PEAKS.items() if meant == measure)
        if near := [h for h in table.headers if name_key(h).startswith(stems)]:
            warn(
                f"{table.name}: {name_some(map(repr, near))} was not read as "
                f'{measure.label}. To use it, add --column "{measure.column}=HEADER".'
            )


def is_station_role(name: str) -> bool:
    return name in (*ALIASES, *INTENSITIES, "sa") or header_measure(name) is not None


def _role(name: str, others: list[str]) -> str:
    if measure := header_measure(name):
        return measure.column
    if name.strip().lower() not in others:
        raise InputError(
            f"Unknown station column {name!r}; use pga, pgv, sa with a period (sa0.3), "
            f"or one of {', '.join(others)}."
        )
    return name.strip().lower()
