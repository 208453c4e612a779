"""A boring's ground level and water level, from the columns of a table."""

import numpy as np

from geolevee.arrays import Booleans, Floats
from geolevee.errors import InputError, warn
from geolevee.io.borings.feet import refuse_no_unit, rows_in_feet, spare_if_no_unit
from geolevee.io.tables.columns import Column, name_key
from geolevee.io.tables.headers import GROUND, SEA, read_heading
from geolevee.io.tables.roles import Reading, Role
from geolevee.io.tables.units import LENGTH_M

_NO_VALUE = -99.0
# Names that do not say whether they are measured down from the ground or up from the
# sea. The first are depths by custom.
_USUALLY_DEPTHS = ("water table", "gwl", "gwt", "地下水位", "孔内水位")
_LEVELS = ("groundwater level", "groundwater table", "water level", "水位")
_ELEVATION = Role(
    "elevation",
    (
        *("elevation", "collar elevation", "孔口標高", "ground elevation"),
        *("surface elevation", "ground level", "地盤高", "地盤標高"),
    ),
    units=LENGTH_M,
    unit="m",
    levels=(SEA, GROUND),
    is_ranked=True,
)


def _is_water(header: str) -> bool:
    """With no unit of length, `water` may be the water content."""
    heading = read_heading(header)
    return heading.name in ("water", "gw", "wl") and heading.unit in LENGTH_M


def _is_depth(column: Column) -> bool:
    return read_heading(column.header).level != SEA


def _is_water_above_sea(header: str) -> bool:
    heading, names = read_heading(header), (*_USUALLY_DEPTHS, *_LEVELS)
    is_water = _is_water(header) or heading.name in map(name_key, names)
    return is_water and heading.level == SEA


_WATER_DEPTH = Role(
    "water_depth",
    (
        *("water depth", "groundwater depth", "water table depth", "depth to water"),
        *("depth to groundwater", "depth to water table", "depth to gw", "dtw"),
        *("gw depth", "地下水位深度", "地下水深度", *_USUALLY_DEPTHS),
    ),
    weak=_LEVELS,
    matches=_is_water,
    accepts=_is_depth,
    units=LENGTH_M,
    unit="m",
)
_WATER_ELEVATION = Role(
    "water_elevation",
    (
        *("water elevation", "groundwater elevation", "water table elevation", "gwe"),
        *("gw elevation", "gw elev", "水位標高", "地下水位標高", "孔内水位標高"),
    ),
    matches=_is_water_above_sea,
    units=LENGTH_M,
    unit="m",
    levels=(SEA,),
)


def height_roles(*, for_velocity: bool) -> list[Role]:
    """Water hardly moves Vs, so `for_velocity` takes only a depth."""
    return [_ELEVATION, _WATER_DEPTH, *[_WATER_ELEVATION] * (not for_velocity)]


def read_heights(
    reading: Reading, in_feet: Booleans | None, *, for_velocity: bool
) -> tuple[Floats, Floats]:
    """Each row's ground elevation and depth to water in metres, or NaN."""
    if in_feet is not None:
        spare_if_no_unit(reading, _ELEVATION.name, in_feet)
        refuse_no_unit(reading, _WATER_DEPTH.name, in_feet)
    ground_m, water_m = _heights(reading, _ELEVATION), _heights(reading, _WATER_DEPTH)
    for row in np.flatnonzero(water_m < 0)[:1].tolist():
        warn(
            f"{reading.table.where(row)}: the water depth is {water_m[row]:g} m; "
            "give it as a positive depth below the surface, or 0 for artesian water. "
            "Until then it is not read."
        )
        water_m[water_m < 0] = np.nan
    if not for_velocity:
        _doubt_level(reading, ground_m, water_m)
    if np.isnan(water_m).all() and reading.get(_WATER_ELEVATION.name):
        return ground_m, _below_ground(reading, ground_m)
    reading.uses.pop(_WATER_ELEVATION.name, None)
    return ground_m, water_m


def _heights(reading: Reading, role: Role) -> Floats:
    """A cell such as `dry` costs its own boring the value, and no other."""
    try:
        heights_m = reading.numbers(role.name)
    except InputError as error:
        heights_m = reading.numbers(role.name, lenient=True)
        warn(f"{error} Until then it is not read.")
    return np.where(heights_m > _NO_VALUE, heights_m, np.nan)


def _doubt_level(reading: Reading, ground_m: Floats, water_m: Floats) -> None:
    """An elevation taken for a depth would leave loose sand above the water table."""
    use = reading.uses.get(_WATER_DEPTH.name)
    if not use or use.is_chosen or (heading := read_heading(use.column.header)).level:
        return
    other_m = ground_m - water_m
    if (other_m < 0).any() or not (other_m < water_m).any():
        return
    doubt = (
        f"{reading.table.name}: {use.column.label} could be depths or elevations. "
        f'Say which, with --column "water_depth={use.column.header}" or '
        f'--column "water_elevation={use.column.header}".'
    )
    if heading.name in map(name_key, _LEVELS):
        raise InputError(doubt)
    if heading.name in map(name_key, _USUALLY_DEPTHS):
        warn(f"{doubt} They are read as depths.")


def _below_ground(reading: Reading, ground_m: Floats) -> Floats:
    """Water that stands above the ground counts as at its surface."""
    roles = _ELEVATION.name, _WATER_ELEVATION.name
    for role in roles:
        refuse_no_unit(reading, role, rows_in_feet(reading, *roles))
    water_m, column = _heights(reading, _WATER_ELEVATION), reading.require(roles[1])
    if (np.isnan(ground_m) & np.isfinite(water_m)).any():
        warn(
            f"{reading.table.name}: {column.label} gives no water depth in rows that "
            "lack the ground's elevation. Add that beside it."
        )
    if np.isfinite(depth_m := np.maximum(ground_m - water_m, 0)).any():
        warn(
            f"{reading.table.name}: the water depth is the ground's elevation less "
            f"{column.label}. Check that both are on one datum."
        )
    return np.asarray(depth_m)
