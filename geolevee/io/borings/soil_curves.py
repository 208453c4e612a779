"""The user's own stiffness and damping curves, one row a strain."""

import os
from typing import get_args

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.site_response import MAX_DAMPING, TRUSTED_STRAIN
from geolevee.ground.soils import Curves, SoilClass, TabulatedCurves, soil_class
from geolevee.io.tables.columns import name_key
from geolevee.io.tables.reader import read_table
from geolevee.io.tables.roles import Reading, Role, account

_SOIL = ("soil", "soil class", "土質")
_MODULUS = ("modulus ratio", "g/gmax", "g/g0", "剛性比")
_FRACTIONS = {"%": 0.01, "ratio": 1.0}
_ROLES = [
    Role("soil", _SOIL, is_ranked=True, required=True),
    *(
        Role(
            name, (name, japanese, f"{name} ratio", f"{name} percent"), units=_FRACTIONS
        )
        for name, japanese in (("strain", "ひずみ"), ("damping", "減衰定数"))
    ),
    Role("modulus_ratio", _MODULUS, units=_FRACTIONS, unit="ratio", required=True),
    Role("density", ("density t m3", "density", "密度")),
]


def read_soil_curves(
    path: str | os.PathLike[str],
) -> tuple[dict[SoilClass, Curves], dict[SoilClass, float]]:
    """The curves of each soil class in the table, and its density where given."""
    table = read_table(path, expected=_MODULUS)
    if not len(table):
        raise InputError(f"{table.name} has no rows; give one for each strain.")
    reading = account(table, "soil-curves", _ROLES)
    soils = _soil_classes(reading)
    strain, damping = _ratios(reading, "strain"), _ratios(reading, "damping")
    modulus, density = reading.numbers("modulus_ratio"), reading.numbers("density")
    for what, valid, allowed in (
        ("strain", (strain > 0) & (strain <= 1), "above 0, up to 100%"),
        ("modulus ratio", (modulus > 0) & (modulus <= 1), "above 0, up to 1"),
        ("damping", (damping >= 0) & (damping < 2 * MAX_DAMPING), "from 0 to 50%"),
        ("density", ~((density < 0.8) | (density > 3)), "from 0.8 to 3 t/m3"),
    ):
        if not valid.all():
            where = table.where(int(valid.argmin()))
            raise InputError(f"{where}: the {what} must be a number {allowed}.")

    curves: dict[SoilClass, Curves] = {}
    densities: dict[SoilClass, float] = {}
    for soil in dict.fromkeys(soils):
        rows = [row for row in np.argsort(strain) if soils[row] == soil]
        own = TabulatedCurves(
            *(tuple(values[rows].tolist()) for values in (strain, modulus, damping))
        )
        stated = {value for value in density[rows].tolist() if not np.isnan(value)}
        _check_soil(own, stated, f"{table.name}: {soil}")
        curves[soil] = own
        if stated:
            densities[soil] = stated.pop()
    return curves, densities


def _soil_classes(reading: Reading) -> list[SoilClass]:
    table, soils = reading.table, list[SoilClass]()
    for row, name in enumerate(reading.texts("soil")):
        soils.append(soil_class(name))
        if soils[-1] == "unknown" and name.lower() != "unknown":
            raise InputError(
                f"{table.where(row)}: the soil is {name!r}; use one of "
                f"{', '.join(get_args(SoilClass))}."
            )
    return soils


def _ratios(reading: Reading, name: str) -> Floats:
    """Both percent and plain ratios are usual, so the table must say which."""
    table, use = reading.table, reading.uses.get(name)
    if use and not use.found_units and name_key(use.column.header).endswith("ratio"):
        use.given_unit = "ratio"
    if use and use.found_units:
        return use.numbers()
    raise InputError(
        f"{table.name} needs a column for {name} that states its unit: "
        f"{name}_percent, or {name}_ratio where 0.01 is 1%."
    )


def _check_soil(curves: TabulatedCurves, densities: set[float], name: str) -> None:
    if len(densities) > 1 or len(set(curves.strain)) < len(curves.strain):
        raise InputError(
            f"{name} repeats a strain or has two densities; give one curve a class."
        )
    if (
        not curves.strain[0]
        <= TRUSTED_STRAIN / 10
        < TRUSTED_STRAIN
        <= curves.strain[-1]
    ):
        raise InputError(
            f"{name} covers strains of {100 * curves.strain[0]:g}% to "
            f"{100 * curves.strain[-1]:g}%; it must cover 0.01% to 0.1% at least. "
            "Check the unit in the header."
        )
    if (np.diff(curves.modulus_ratio) > 0).any():
        raise InputError(f"{name} stiffens with strain; G/Gmax must not rise.")
