"""Account for every column of a table: the one way in which readers find columns.

A reader declares its roles, and `account` settles what each column is:

    DEPTH = Role("depth", ("depth", "深度"), units=LENGTH_M, unit="m", required=True)
    BLOWS = Role("n", ("n value", "N値"), weak=("n",), limits=(0, 1000))
    reading = account(table, "borings", [*position_roles(), DEPTH, BLOWS])
    reading.numbers("depth")     # in our unit, from the header, a unit column, cells
                                 # such as `4.5 m` or --unit; NaN with no such column
    reading.get("n")             # the Column, or None; also .texts("n"), .unit("n")
    read_degrees(reading)        # `positions`: WGS84, from any form and datum

A column ends as used, carried through (`carries`) or ignored. These stop the run, with
a message that names the column: two candidates for a role that disagree; values that
do not fit the role; a unit or level that the role cannot take; and a spare column that
looks like one of a used role's `doubts`. To understand such a column, give it a role.
Unit columns, minutes, seconds and hemispheres are understood here.

`--column [KIND:]ROLE=HEADER`, `--column ignore=HEADER` and `--unit [KIND:]ROLE=UNIT`
reach `account` by themselves (`choices`), and each reading is collected for the run's
report (`readings`). For a layer, pass `Table.from_frame(layer, name=...)`. Single cells
are parsed in `cells`, and headers in `headers`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from geolevee.errors import InputError, holding_warnings, name_some
from geolevee.io.tables.choices import (
    COLUMN,
    IGNORE,
    UNIT,
    choices_for,
    choosing,
    given_headers,
)
from geolevee.io.tables.columns import Column, Table, name_key
from geolevee.io.tables.headers import SEA, header_keys, read_heading
from geolevee.io.tables.qualifiers import (
    angle_parts,
    attach_unit_columns,
    is_angle_part,
    refuse_doubts,
)
from geolevee.io.tables.readings import Reading, collect_readings, record
from geolevee.io.tables.uses import BANK, END, LENGTH, Doubt, Form, Role, Use

__all__ = [
    "BANK",
    "END",
    "LENGTH",
    "Doubt",
    "Form",
    "Reading",
    "Role",
    "account",
    "expected_headers",
    "find_header",
    "has_role",
    "peek",
    "unseen",
]


def account(
    table: Table,
    kind: str,
    roles: Sequence[Role],
    *,
    carries: bool = False,
    columns: Mapping[str, str | None] | None = None,
) -> Reading:
    """Give each role its column. Of two roles that could take one, the first does.

    `kind` is what users call such tables, as in `--column borings:n=HEADER`. `carries`
    says that spare columns reach the results. `columns` holds headers by role that
    the user gave in another way, such as `--damage-field`.
    """
    reading = Reading(table, kind, roles, carries)
    _take_named(reading, columns or {})
    for names in ("aliases", "weak"):
        for role in roles:
            if role.name not in reading.uses:
                _take_best(reading, role, getattr(role, names))
    for role in roles:
        if role.required:
            reading.require(role.name)
    attach_unit_columns(reading)
    for use in reading.uses.values():
        _check(reading, use)
    refuse_doubts(reading)
    record(reading)
    return reading


def peek(table: Table, kind: str, roles: Sequence[Role]) -> Reading:
    """As `account`, for a first look that the run's report does not show."""
    with collect_readings(alone=True):
        return account(table, kind, roles)


@contextmanager
def unseen() -> Iterator[None]:
    """For tables of our own making: no `--column` applies, and none is reported."""
    with choosing((), alone=True), collect_readings(alone=True):
        yield


def expected_headers(*roles: Role) -> list[str]:
    """For `read_table`'s `expected`: these roles' aliases, and the user's headers."""
    given = given_headers([role.name for role in roles])
    return [alias for role in roles for alias in (*role.aliases, *role.weak)] + given


def has_role(table: Table, kind: str, role: Role) -> bool:
    """Whether a column could take the role, for telling one layout from another."""
    chosen = choices_for(table, kind, COLUMN)
    if any(c.role == role.name and _headed(table, c.value) for c in chosen):
        return True
    ignored = [k for c in chosen if c.role == IGNORE for k in _headed(table, c.value)]
    spare = [column for column in table.columns if column not in ignored]
    return bool(_candidates(spare, role, (*role.aliases, *role.weak)))


def find_header(table: Table, header: str) -> Column | None:
    """The column with just this header, else one like it; `#3` is the third."""
    found = _headed(table, header)
    if any(column.texts != found[0].texts for column in found[1:]):
        raise InputError(
            f"{table.name} has {len(found)} columns for {header}: "
            f"{name_some(column.label for column in found)}. Rename all but one, or "
            f"give its number, as in #{table.columns.index(found[0]) + 1}."
        )
    return found[0] if found else None


def _headed(table: Table, header: str) -> list[Column]:
    if exact := [column for column in table.columns if column.header == header]:
        return exact
    if header[:1] == "#" and header[1:].isdecimal():
        return table.columns[int(header[1:]) - 1 : int(header[1:])]
    key = name_key(header)
    return [c for c in table.columns if key and key in header_keys(c.header)]


def _take_named(reading: Reading, named: Mapping[str, str | None]) -> None:
    table, roles = reading.table, {role.name: role for role in reading.roles}
    for name, header in named.items():
        if header:
            column = find_header(table, header) or table.require(header)
            reading.uses[name] = _use(reading, roles[name], column, is_chosen=True)
    for choice in choices_for(table, reading.kind, COLUMN):
        if choice.role == IGNORE and (found := _headed(table, choice.value)):
            reading.ignored += found
            choice.is_used = True
        elif choice.role in roles and (chosen := find_header(table, choice.value)):
            use = _use(reading, roles[choice.role], chosen, is_chosen=True)
            reading.uses.setdefault(choice.role, use)
            choice.is_used = True


def _use(reading: Reading, role: Role, column: Column, *, is_chosen: bool) -> Use:
    use = Use(role, column, reading.flag(role.name), is_chosen=is_chosen)
    for choice in choices_for(reading.table, reading.kind, UNIT):
        if role.units and choice.role in (role.name, *role.family):
            use.given_unit, choice.is_used = use.given_unit or choice.value, True
    if role.is_angle:
        use.parts = angle_parts(use, reading.spare())
    return use


def _candidates(spare: list[Column], role: Role, names: Iterable[str]) -> list[Column]:
    """In the order of the names, and never of the columns, which must not matter."""
    spare = sorted(spare, key=lambda column: column.header)
    keys = [(column, header_keys(column.header)) for column in spare]
    found = [c for name in names for c, own in keys if name_key(name) in own]
    if role.matches:
        found += [column for column in spare if role.matches(column.header)]
    if role.is_angle:
        found = [column for column in found if not is_angle_part(column.header)]
    return [c for c in dict.fromkeys(found) if not role.accepts or role.accepts(c)]


def _take_best(reading: Reading, role: Role, names: Sequence[str]) -> None:
    found = _candidates(reading.spare(), role, names)
    if role.is_ranked and found:
        keys = header_keys(found[0].header)
        found = [c for c in found if keys & header_keys(c.header)]
    uses = [_use(reading, role, column, is_chosen=False) for column in found]
    if len(uses) > 1:
        parts = [column for use in uses for column in use.parts.values()]
        uses = [use for use in uses if use.column not in parts]
        uses = [use for use in uses if not _is_metres(use)] or uses
        uses = [use for use in uses if any(use.column.texts)] or uses[:1]
        uses = [use for use in uses if not _objection(use)] or uses[:1]
        # A second position on an older datum is the same place, less exactly.
        new = [u for u in uses if read_heading(u.column.header).datum == 4326]
        old = [u for u in uses if read_heading(u.column.header).datum]
        uses = new if new and len(old) == len(uses) else uses
    if not all(_agree(uses[0], other) for other in uses[1:]):
        raise InputError(
            f"{reading.table.name} has {len(uses)} columns for {role.name}: "
            f"{name_some(use.column.label for use in uses)}. Rename all but one, or "
            f'choose with --column "{reading.flag(role.name)}=HEADER".'
        )
    if uses:
        reading.uses[role.name] = uses[0]
        reading.repeats += [c for u in uses[1:] for c in (u.column, *u.parts.values())]


def _is_metres(use: Use) -> bool:
    if not use.role.is_angle or use.header_unit == "dms":
        return False
    with holding_warnings():
        return bool((np.abs(use.column.numbers(lenient=True)) > 9999).any())


def _agree(first: Use, second: Use) -> bool:
    """The same values, but for rounding, so that the choice does not matter."""
    headings = [read_heading(use.column.header)[1:] for use in (first, second)]
    if first.column.texts == second.column.texts and headings[0] == headings[1]:
        return True
    if first.role.form is Form.TEXT and not first.role.is_numeric:
        return False
    try:
        with holding_warnings():
            ours, theirs = first.numbers(), second.numbers()
    except InputError:
        return False
    relative, absolute = {Form.TEXT: (5e-3, 0.0), Form.CHAINAGE: (0.0, 0.5)}.get(
        first.role.form, (0.0, 3e-4)
    )
    return bool(np.allclose(ours, theirs, relative, absolute, equal_nan=True))


def _objection(use: Use) -> str:
    """Why the column cannot have its role, or ""."""
    role, level = use.role, read_heading(use.column.header).level
    if level and role.units and level not in role.levels:
        return f"it is measured from {level}" + ", so it is not a depth" * (
            level == SEA
        )
    return "" if use.is_chosen else use.misfit()


def _check(reading: Reading, use: Use) -> None:
    if reason := _objection(use):
        raise InputError(
            f"{reading.table.name}: column {use.column.label} cannot be "
            f"{use.role.name}: {reason}. Name the right one with --column "
            f'"{use.flag}=HEADER", or add {reading.ignoring(use.column)}.'
        )
