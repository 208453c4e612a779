"""Which column of a station table holds what, and in which unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from geolevee.errors import InputError, name_some, warn
from geolevee.io.tables.columns import LATITUDE, LONGITUDE, VS30, name_key, split_header
from geolevee.io.tables.reader import Column, Table
from geolevee.io.tables.units import ACCELERATION_G, SPEED_CM_S, SPEED_M_S, unit_key
from geolevee.measures import PGA, PGV, Measure, match_measure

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
_VECTOR_MARK = re.compile(
    r"[ _]?[(（\[]?([3３三]成分(合成)?値?|vector( sum)?|(3|three)[ -]?comp\w*)[)）\]]?",
    re.I,
)


@dataclass(frozen=True)
class Choices:
    """What the user has said about tables: see `read_stations`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    earthquake: str | None = None
    already_read: bool = False
    component: str | None = None

    @classmethod
    def parse(
        cls,
        columns: Mapping[str, str] | None,
        units: Mapping[str, str] | None,
        earthquake: str | None,
    ) -> "Choices":
        """Check the names and units, and spell them our way."""
        headers = {_role(k, [*ALIASES]): v for k, v in (columns or {}).items()}
        spelt = {
            _role(k, ["sa", "vs30"]): unit_key(v) for k, v in (units or {}).items()
        }
        for role, unit in spelt.items():
            if unit not in factors(role):
                raise InputError(
                    f"Unknown unit {unit!r} for {role}; use one of "
                    f"{', '.join(factors(role))}."
                )
        return cls(headers, spelt, earthquake)

    def find(self, table: Table, role: str) -> Column | None:
        """The column that the user named for a role, else one with a usual name."""
        header = self.columns.get(role)
        return (find_header(table, header) if header else None) or table.find(
            *ALIASES[role]
        )

    def measures(self, table: Table) -> dict[Measure, Column]:
        """The column of each intensity measure, in the order PGA, PGV, SA."""
        chosen = {
            measure: column
            for role, header in self.columns.items()
            if (measure := match_measure(role))
            and (column := find_header(table, header))
        }
        found: dict[Measure, Column] = {}
        for column in sorted(table.columns, key=is_vector_peak):
            measure = header_measure(column.header)
            if not measure or measure in chosen or column in chosen.values():
                continue
            if measure in found and is_vector_peak(column):
                continue
            if (first := found.setdefault(measure, column)).texts != column.texts:
                raise InputError(
                    f"{table.name} has two columns for {measure.label}: "
                    f"{first.header!r} and {column.header!r}. Rename one, or choose "
                    f'with --column "{measure.column}=HEADER".'
                )
        measures = dict(sorted((found | chosen).items()))
        if measures and not self.already_read:
            _warn_of_near_misses(table, measures)
        return measures

    def unit(self, role: str, column: Column) -> str | None:
        """The unit in the header, else the user's, else None."""
        given = self.units.get(role) or self.units.get(role.partition("_")[0])
        stated = split_header(_VECTOR_MARK.sub("", column.header)).unit
        if stated in factors(role):
            if given and given != stated:
                warn(
                    f"{column.table.name}: column {column.header!r} states its unit, "
                    f"so it was not read as {given}."
                )
            return stated
        if stated and not given:
            raise InputError(
                f"{column.table.name}: the unit of column {column.header!r} is not one "
                f"of {', '.join(factors(role))}. State it with --unit {role}=UNIT."
            )
        return given


def factors(role: str) -> Mapping[str, float]:
    """The units allowed for `vs30` or a measure's column, with factors to ours."""
    return {"vs30": SPEED_M_S, "pgv": SPEED_CM_S}.get(role, ACCELERATION_G)


def find_header(table: Table, header: str) -> Column | None:
    """The column with just this header, else with a header like it."""
    exact = [column for column in table.columns if column.header == header]
    return exact[0] if len(exact) == 1 else table.find(header)


def header_measure(header: str) -> Measure | None:
    """The measure of `PGA (gal)`, `SA(0.3)_VALUE`, `psa03`, `T0.300S` and the like."""
    # The name's key would lose the underscore that stands for a point in sa_0_3.
    pointed = re.sub(r"(?<=\d)_(?=\d)", ".", _VECTOR_MARK.sub("", header))
    name = split_header(pointed).name.removesuffix("value")
    if name in _PEAKS:
        return _PEAKS[name]
    if (tenths := _SHAKEMAP_PERIOD.fullmatch(name)) and "(" not in header[:5]:
        period_s = int(tenths[1]) / 10
    elif match := _SPECTRAL.fullmatch(name) or _BARE_PERIOD.fullmatch(name):
        return match_measure(f"sa{match[1].replace('pt', '.')}")
    else:
        return None
    return Measure("sa", period_s) if period_s else None


def is_vector_peak(column: Column) -> bool:
    """Whether the header says that three components were combined."""
    return bool(_VECTOR_MARK.search(column.header))


def companion_of(header: str) -> tuple[Measure, str] | None:
    """The measure and kind of `pga_note`, `pga_withheld` or `PGA_LN_SIGMA`."""
    kinds = "sigma|note|withheld"
    match = re.fullmatch(rf"(.{{1,40}}?)[ _](?:ln[ _])?({kinds})", header.lower())
    measure = header_measure(match[1]) if match else None
    return (measure, match[2]) if match and measure else None


def _warn_of_near_misses(table: Table, measures: dict[Measure, Column]) -> None:
    """`PGA_NS` is not understood, but its owner expects PGA in the results."""
    for measure in sorted({PGA, PGV} - set(measures)):
        stems = tuple(stem for stem, meant in _PEAKS.items() if meant == measure)
        if near := [h for h in table.headers if name_key(h).startswith(stems)]:
            warn(
                f"{table.name}: {name_some(map(repr, near))} was not read as "
                f'{measure.label}. To use it, add --column "{measure.column}=HEADER".'
            )


def is_station_role(name: str) -> bool:
    return name in (*ALIASES, "sa") or header_measure(name) is not None


def _role(name: str, others: list[str]) -> str:
    if measure := header_measure(name):
        return measure.column
    if name.strip().lower() not in others:
        raise InputError(
            f"Unknown station column {name!r}; use pga, pgv, sa with a period (sa0.3), "
            f"or one of {', '.join(others)}."
        )
    return name.strip().lower()
