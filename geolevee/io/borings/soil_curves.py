"""The user's own stiffness and damping curves, one row a strain."""

import os
from typing import get_args

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError
from geolevee.ground.site_response import MAX_DAMPING, TRUSTED_STRAIN
from geolevee.ground.soils import Curves, SoilClass, TabulatedCurves, soil_class
from geolevee.io.tables.reader import Table, read_table

_SOIL = ("soil", "soil class", "土質")
_MODULUS = ("modulus ratio", "g/gmax", "g/g0", "剛性比")


def read_soil_curves(
    path: str | os.PathLike[str],
) -> tuple[dict[SoilClass, Curves], dict[SoilClass, float]]:
    """The curves of each soil class in the table, and its density where given."""
    table = read_table(path, expected=_MODULUS)
    if not len(table):
        raise InputError(f"{table.name} has no rows; give one for each strain.")
    soils = _soil_classes(table)
    strain = _ratios(table, "strain", "ひずみ")
    damping = _ratios(table, "damping", "減衰定数")
    modulus = table.require(*_MODULUS).numbers({"%": 0.01})
    column = table.find("density t m3", "density", "密度")
    density = column.numbers() if column else np.full(len(table), np.nan)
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


def _soil_classes(table: Table) -> list[SoilClass]:
    soils = []
    for row, name in enumerate(table.require(*_SOIL).texts):
        soils.append(soil_class(name))
        if soils[-1] == "unknown" and name.lower() != "unknown":
            raise InputError(
                f"{table.where(row)}: the soil is {name!r}; use one of "
                f"{', '.join(get_args(SoilClass))}."
            )
    return soils


def _ratios(table: Table, name: str, japanese: str) -> Floats:
    """Both percent and plain ratios are usual, so the header must say which."""
    if percent := table.find(f"{name} percent", f"{name} pct"):
        return percent.numbers() / 100
    column = table.find(name, japanese, f"{name} ratio")
    if column and column.unit == "%":
        return column.numbers() / 100
    if ratio := table.find(f"{name} ratio"):
        return ratio.numbers()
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
