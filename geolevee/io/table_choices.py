"""`--column` and `--unit`, put before every reader of a run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from geolevee.errors import InputError, name_some, warn
from geolevee.io.stations import columns as stations
from geolevee.io.tables.choices import (
    IGNORE,
    UNIT,
    Choice,
    choices_for,
    choosing,
    parse_choices,
)
from geolevee.io.tables.readings import Reading, collect_readings
from geolevee.settings.declaration import Settings, several
from geolevee.settings.inputs import TABLE_KINDS

_run: ContextVar[tuple[Sequence[Choice], list[Reading]]] = ContextVar("run")


@contextmanager
def reading_tables(settings: Settings) -> Iterator[list[Reading]]:
    """Collect the block's readings, and refuse a choice that none of them took."""
    choices = parse_choices(
        *(several(getattr(settings, name, ())) for name in ("column", "unit"))
    )
    has_stations = bool(several(getattr(settings, "stations", None)))
    for choice in choices:
        if measure := stations.header_measure(choice.role):
            choice.role = measure.column
        # Where there are stations, their roles need no prefix, and are theirs alone.
        if has_stations and not choice.table and stations.is_station_role(choice.role):
            choice.table = stations.KIND
    with choosing(choices), collect_readings() as readings:
        token = _run.set((choices, readings))
        try:
            yield readings
            check_choices()
        finally:
            _run.reset(token)


def check_choices() -> None:
    """A job calls this once all is read, so that a slip does not wait for its work."""
    choices, readings = _run.get(((), []))
    for choice in choices:
        if not choice.is_used:
            _report_unused(choice, readings)
            choice.is_used = True


def _report_unused(choice: Choice, readings: list[Reading]) -> None:
    """A misspelt choice would leave the doubt that it was meant to settle.

    One that has no table here may be for another command of the same study file.
    """
    own = [r for r in readings if choice in choices_for(r.table, r.kind, choice.flag)]
    roles = {n for r in own for role in r.roles for n in (role.name, *role.family)}
    is_known = choice.role in {*roles, IGNORE} or stations.is_station_role(choice.role)
    if not own and choice.table in ("", *TABLE_KINDS):
        warn(f"{choice} has no effect: this run reads no such table.")
    elif own and is_known and (choice.flag == UNIT or choice.role not in roles):
        warn(f"{choice} has no effect: no table has such a column.")
    elif own and is_known:
        headers = dict.fromkeys(h for one in own for h in one.table.headers)
        raise InputError(
            f"No table has the column {choice.value!r}, given for {choice.role}. "
            f"Their columns are: {name_some(headers, most=12)}."
        )
    elif own:
        raise InputError(
            f"{choice} names no role; use {IGNORE}, or one of "
            f"{', '.join(sorted({role.name for r in own for role in r.roles}))}."
        )
    else:
        raise InputError(
            f"{choice} names no table; put a file's name before the colon, or one of "
            f"{', '.join(TABLE_KINDS)}."
        )
