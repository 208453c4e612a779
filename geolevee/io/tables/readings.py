"""How each table was read, collected for the run's report."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TypedDict

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, name_some
from geolevee.io.tables.columns import Column, Table
from geolevee.io.tables.uses import Role, Use


class ColumnAccount(TypedDict):
    """`use` is "used", "carried" or "ignored"."""

    column: str
    use: str
    role: str
    unit: str


class TableAccount(TypedDict):
    """`files` have the same columns, read in the same way."""

    kind: str
    files: list[str]
    rows: int
    columns: list[ColumnAccount]


@dataclass(eq=False)
class Reading:
    """A table, with the column that `account` gave to each role.

    `repeats` say the same as a used column. `understood` holds values that the reader
    worked out from several columns, by role, for `geolevee inspect`.
    """

    table: Table
    kind: str
    roles: Sequence[Role]
    carries: bool = False
    uses: dict[str, Use] = field(default_factory=dict)
    ignored: list[Column] = field(default_factory=list)
    repeats: list[Column] = field(default_factory=list)
    understood: dict[str, Floats] = field(default_factory=dict)
    noted: dict[Column, tuple[str, str]] = field(default_factory=dict)

    def get(self, role: str) -> Column | None:
        return self.uses[role].column if role in self.uses else None

    def require(self, role: str, remedy: str = "") -> Column:
        if column := self.get(role):
            return column
        (wanted,) = (one for one in self.roles if one.name == role)
        names = " or ".join([*wanted.aliases, *wanted.weak][:3]) or role
        raise InputError(
            f"{self.table.name} has no column named {names}; its columns are "
            f"{name_some(map(repr, self.table.headers), most=12)}. {remedy}"
            f'{" " * bool(remedy)}Name the right one with --column "{self.flag(role)}'
            '=HEADER".'
        )

    def texts(self, role: str) -> Sequence[str]:
        """The cells as written; blanks if no column has the role."""
        return (
            self.uses[role].column.texts
            if role in self.uses
            else [""] * len(self.table)
        )

    def numbers(self, role: str, *, lenient: bool = False) -> Floats:
        """See `Use.numbers`; all NaN if no column has the role."""
        if role not in self.uses:
            return np.full(len(self.table), np.nan)
        return self.uses[role].numbers(lenient=lenient)

    def unit(self, role: str) -> str:
        """The unit that the header or the user states, else ""."""
        return self.uses[role].stated_unit if role in self.uses else ""

    def note(self, column: Column, role: str, unit: str = "") -> None:
        """Record a use, or a unit, that the reader worked out for itself."""
        self.noted[column] = role, unit

    def spare(self) -> list[Column]:
        """The columns that have no role, and that the user has not set aside."""
        taken = {*self.ignored, *self.repeats, *self.noted}
        for use in self.uses.values():
            taken |= {use.column, *use.parts.values()}
        return [column for column in self.table.columns if column not in taken]

    def open_roles(self) -> list[str]:
        return [role.name for role in self.roles if role.name not in self.uses]

    def flag(self, role: str) -> str:
        """A role as `--column` and `--unit` take it, for messages."""
        return role if self.kind == "stations" else f"{self.kind}:{role}"

    def ignoring(self, column: Column) -> str:
        """The option that sets a column aside, for messages."""
        header = column.header or f"#{self.table.columns.index(column) + 1}"
        return f'--column "ignore={header}"'

    def columns(self) -> list[ColumnAccount]:
        roles: dict[Column, tuple[str, str]] = {}
        for name, use in self.uses.items():
            roles |= {c: (f"{name} {part}", "") for part, c in use.parts.items()}
        roles |= {use.column: (name, use.unit) for name, use in self.uses.items()}
        roles |= self.noted
        fates = dict.fromkeys(self.table.columns if self.carries else (), "carried")
        fates |= dict.fromkeys(self.ignored, "ignored") | dict.fromkeys(roles, "used")
        return [
            ColumnAccount(
                column=column.header,
                use=fates.get(column, "ignored"),
                role=roles.get(column, ("", ""))[0],
                unit=roles.get(column, ("", ""))[1],
            )
            for column in self.table.columns
        ]


_collectors: ContextVar[tuple[list[Reading], ...]] = ContextVar("readings", default=())


def record(reading: Reading) -> None:
    for readings in _collectors.get():
        readings.append(reading)


@contextmanager
def collect_readings(*, alone: bool = False) -> Iterator[list[Reading]]:
    """Keep each reading of the block; `alone` hides them from other collectors."""
    readings: list[Reading] = []
    token = _collectors.set((readings, *(() if alone else _collectors.get())))
    try:
        yield readings
    finally:
        _collectors.reset(token)


def accounts(readings: Iterable[Reading]) -> list[TableAccount]:
    """As plain data, with tables that were read alike given once."""
    found: dict[str, TableAccount] = {}
    seen = set()
    for reading in readings:
        table, columns = reading.table, reading.columns()
        key = f"{reading.kind}{columns}"
        if (key, table.name) not in seen:
            seen.add((key, table.name))
            empty = TableAccount(kind=reading.kind, files=[], rows=0, columns=columns)
            found.setdefault(key, empty)["files"].append(PurePath(table.name).name)
            found[key]["rows"] += len(table)
    return list(found.values())


_of_result: ContextVar[Sequence[TableAccount]] = ContextVar("of_result", default=())


@contextmanager
def saving_accounts(tables: Sequence[TableAccount]) -> Iterator[None]:
    """Have the block's reports and GeoPackages say how these tables were read."""
    token = _of_result.set(tables)
    try:
        yield
    finally:
        _of_result.reset(token)


def accounts_to_save() -> list[TableAccount]:
    return list(_of_result.get())
