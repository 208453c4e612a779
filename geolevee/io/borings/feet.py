"""Lengths that state no unit, in a log whose other lengths are in feet."""

import numpy as np

from geolevee.arrays import Booleans
from geolevee.errors import InputError, warn
from geolevee.io.tables.roles import Reading


def rows_in_feet(reading: Reading, *roles: str) -> Booleans:
    """Where any of these roles is in feet."""
    in_feet = np.zeros(len(reading.table), bool)
    for use in filter(None, map(reading.uses.get, roles)):
        in_feet |= np.array(use.ends()[1].row_units) == "ft"
    return in_feet


def refuse_no_unit(reading: Reading, role: str, in_feet: Booleans) -> None:
    """Beside feet, metres are no safe assumption."""
    if not in_feet.any() or not (use := reading.uses.get(role)):
        return
    last = use.ends()[1]
    is_bare = (np.array(last.row_units) == "") & (abs(last.numbers(lenient=True)) > 0)
    if (in_feet & is_bare).any():
        raise InputError(
            f"{reading.table.name}: other lengths are in feet and {use.column.label} "
            f"states no unit. State it in the header, or with --unit "
            f"{use.flag}=UNIT ({', '.join(use.role.units)})."
        )


def spare_if_no_unit(reading: Reading, role: str, in_feet: Booleans) -> None:
    """A column that the result does not need is worth no refusal."""
    try:
        refuse_no_unit(reading, role, in_feet)
    except InputError as error:
        warn(f"{error} Until then it is not read.")
        del reading.uses[role]
