"""What `--column` and `--unit` say, held for every reader during a run."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import PurePath

from geolevee.errors import InputError
from geolevee.io.tables.columns import Table

IGNORE = "ignore"
COLUMN, UNIT = "--column", "--unit"


@dataclass(eq=False)
class Choice:
    """`[TABLE:]ROLE=VALUE`, where TABLE is a kind of table or a file's name."""

    flag: str
    table: str
    role: str
    value: str
    is_used: bool = False

    @classmethod
    def parse(cls, flag: str, text: str) -> "Choice":
        name, _, value = (part.strip() for part in text.partition("="))
        table, _, role = (part.strip().casefold() for part in name.rpartition(":"))
        if not role or not value:
            example = "pga=Amax" if flag == COLUMN else "pga=gal"
            raise InputError(f"{flag} is {text!r}; write it as in {flag} {example}.")
        return cls(flag, table, role, value)

    def __str__(self) -> str:
        return (
            f"{self.flag} {self.table}{':' * bool(self.table)}{self.role}={self.value}"
        )


_choices: ContextVar[tuple[Choice, ...]] = ContextVar("choices", default=())


def parse_choices(columns: Iterable[str], units: Iterable[str]) -> list[Choice]:
    choices = [Choice.parse(COLUMN, text) for text in columns]
    choices += [Choice.parse(UNIT, text) for text in units]
    values: dict[tuple[str, str, str], str] = {}
    for one in choices:
        first = values.setdefault((one.flag, one.table, one.role), one.value)
        if first != one.value and one.role != IGNORE:
            raise InputError(f"{one.flag} gives {one.role} twice; keep one.")
    return choices


@contextmanager
def choosing(choices: Iterable[Choice], *, alone: bool = False) -> Iterator[None]:
    """Let the block's readers see these, before any that hold, or `alone`."""
    token = _choices.set((*choices, *(() if alone else _choices.get())))
    try:
        yield
    finally:
        _choices.reset(token)


def given_headers(roles: Iterable[str]) -> list[str]:
    """The headers that the user has named for these roles, in any table."""
    return [c.value for c in _choices.get() if c.flag == COLUMN and c.role in roles]


def choices_for(table: Table, kind: str, flag: str) -> list[Choice]:
    """Those that may concern a table: for its file, then its kind, then any table."""
    path = PurePath(table.name.partition("|layername=")[0].casefold())
    scopes = dict.fromkeys([str(path), path.name, path.stem, kind, ""])
    given = [one for one in _choices.get() if one.flag == flag]
    return [one for scope in scopes for one in given if one.table == scope]
