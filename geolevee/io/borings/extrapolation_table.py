"""A table of coefficients for Midorikawa and Nogi's (2015) extrapolation."""

import os

import numpy as np

from geolevee.errors import InputError
from geolevee.ground.vs30 import Extrapolation, Terms
from geolevee.io.tables import units
from geolevee.io.tables.reader import read_table
from geolevee.io.tables.roles import Role, account

_COLUMNS = ("depth_m", "c0", "c1", "c2", "sigma_log10")
_ROLES = [
    Role("depth", ("depth", "深度"), weak=("z",), units=units.LENGTH_M, unit="m"),
    *(Role(name, (name,)) for name in _COLUMNS[1:]),
]
_REMEDY = (
    f"It needs {', '.join(_COLUMNS)}, for log10 Vs30 = c0 + c1 log10 Vsz + "
    "c2 log10 Vs(z) with Vs in m/s."
)
# Uniform ground of these velocities must give a Vs30 within this factor of them.
_TRIAL_VS = np.array([100.0, 1000.0])
_LARGEST_FACTOR = 4.0


def read_extrapolation(path: str | os.PathLike[str]) -> Extrapolation:
    """One row for each depth below 30 m; a profile uses the deepest that it reaches."""
    table = read_table(path, expected=["c0"])
    reading = account(table, "extrapolation", _ROLES)
    for role in _ROLES:
        reading.require(role.name, _REMEDY)
    depths_m, *columns = (reading.numbers(role.name) for role in _ROLES)
    if not len(table):
        raise InputError(f"{table.name} has no rows. {_REMEDY}")
    terms: dict[float, Terms] = {}
    for row, values in enumerate(np.column_stack([depths_m, *columns]).tolist()):
        depth_m, c0, c1, c2, sigma = values
        if not (1 <= depth_m < 30 and 0 <= sigma < 1) or depth_m in terms:
            raise InputError(
                f"{table.where(row)}: the depth is {depth_m:g} m and sigma_log10 "
                f"{sigma:g}; give each depth once, from 1 to under 30 m, with a sigma "
                "from 0 to under 1."
            )
        log_factors = c0 + (c1 + c2 - 1) * np.log10(_TRIAL_VS)
        if not (np.all(abs(log_factors) < np.log10(_LARGEST_FACTOR)) and abs(c2) < 3):
            raise InputError(
                f"{table.where(row)}: c0 {c0:g}, c1 {c1:g} and c2 {c2:g} give no "
                f"plausible Vs30. {_REMEDY}"
            )
        terms[depth_m] = Terms(sigma, c0, c1, bottom=c2)
    return Extrapolation("table", terms)


def extrapolation_rows(extrapolation: Extrapolation) -> list[dict[str, float]]:
    """Fitted coefficients, as the table that `read_extrapolation` reads."""
    rows = [
        (depth_m, terms.constant, terms.average, terms.bottom, terms.sigma_log10)
        for depth_m, terms in extrapolation.terms.items()
    ]
    return [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
