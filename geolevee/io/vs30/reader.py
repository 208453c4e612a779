"""Open what `--vs30` names."""

import os
from numbers import Real
from typing import Any

from geolevee.errors import InputError, warn
from geolevee.geo.vs30 import ConstantVs30, UncertainVs30, Vs30Lookup, Vs30Source
from geolevee.geo.vs30_map import Vs30Map
from geolevee.io.local_files import local_path
from geolevee.io.tables.numbers import parse_number
from geolevee.io.vs30.jshis import Bounds, read_jshis
from geolevee.io.vs30.shakemap_grid import open_shakemap_grid
from geolevee.settings.inputs import WATER_DISTANCE_M

MAX_WATER_DISTANCE_M = 10_000.0
MAX_MAP_SIGMA = 1.5


def open_vs30(
    sources: Any,
    *,
    water_value: float | None = None,
    water_distance_m: float = WATER_DISTANCE_M,
    map_sigma: float | None = None,
    bounds: Bounds | None = None,
    points_crs: Any = None,
) -> Vs30Lookup:
    """A lookup over None, one source or a list, of which the first with a value wins.

    A source is a number in m/s, a raster, a J-SHIS file or folder, or a point layer.
    Raster cells equal to `water_value` are water. A place on water takes the nearest
    land cell within `water_distance_m`. If every place will lie within `bounds` (west,
    south, east, north), the rest of a J-SHIS map is not kept.

    `map_sigma` is the standard deviation of ln Vs30 for maps and numbers. They have
    none by default, except behind points, which must count as the better known.
    """
    if isinstance(sources, Vs30Lookup):
        return sources
    if not 0 <= water_distance_m <= MAX_WATER_DISTANCE_M:
        raise InputError(
            f"The distance to search for land is {water_distance_m:g} m; give 0 to "
            f"{MAX_WATER_DISTANCE_M:g}."
        )
    if map_sigma is not None and not 0 <= map_sigma <= MAX_MAP_SIGMA:
        raise InputError(
            f"Vs30's sigma is {map_sigma:g}; give 0 to {MAX_MAP_SIGMA:g}, in ln units."
        )
    if not isinstance(sources, list | tuple):
        sources = [] if sources is None else [sources]
    # From the last to the first, so that a source can adjust those below it.
    below = Vs30Lookup()
    for source in reversed(sources):
        if isinstance(source, Vs30Lookup):
            below = Vs30Lookup((*source.sources, *below.sources))
            continue
        opened = _constant(source) or _map(
            source, water_value, water_distance_m, bounds
        )
        if isinstance(opened, ConstantVs30) and below.sources:
            warn(f"The Vs30 sources after the number {source} are never used.")
        if opened is None:
            below = _with_points(
                source, below, points_crs, sigma_given=map_sigma is not None
            )
            continue
        if map_sigma is not None:
            opened = UncertainVs30(opened, map_sigma)
        below = Vs30Lookup((opened, *below.sources))
    return below


def _constant(source: Any) -> Vs30Source | None:
    if isinstance(source, str | os.PathLike):
        source = parse_number(os.fspath(source))
    return ConstantVs30(float(source)) if isinstance(source, Real) else None


def _map(
    source: Any, water_value: float | None, distance_m: float, bounds: Bounds | None
) -> Vs30Source | None:
    if not isinstance(source, str | os.PathLike):
        return None
    file, _, layer = os.fspath(source).partition("|layername=")
    path = local_path(file)
    name = path.absolute().name
    if grid := open_shakemap_grid(
        path, water_value=water_value, water_distance_m=distance_m
    ):
        return grid
    if meshes := read_jshis(path, bounds=bounds, layer=layer or None):
        return Vs30Map(name, meshes, distance_m)
    if layer:
        return None
    from geolevee.io.vs30.raster import open_raster

    if raster := open_raster(path, water_value=water_value):
        return Vs30Map(name, raster, distance_m, doubts_usgs_water=water_value is None)
    return None


def _with_points(
    source: Any, below: Vs30Lookup, crs: Any, *, sigma_given: bool
) -> Vs30Lookup:
    from geolevee.geo.vs30_points import MAP_SIGMA
    from geolevee.io.vs30.points import open_vs30_points

    assumed = bool(below.sources) and not sigma_given
    if assumed:
        below = Vs30Lookup(tuple(UncertainVs30(s, MAP_SIGMA) for s in below.sources))
    points = open_vs30_points(source, below, crs) or _refuse(source)
    if assumed:
        warn(
            f"Away from the points of {points.origins[0].name}, Vs30 is taken to be "
            f"uncertain by {MAP_SIGMA} (ln), which widens sigma; see --vs30-sigma."
        )
    return Vs30Lookup((points, *below.sources))


def _refuse(source: Any) -> Vs30Source:
    is_path = isinstance(source, str | os.PathLike)
    raise InputError(
        f"{source if is_path else type(source).__name__} cannot be read as Vs30. Give "
        "a raster (not zipped), J-SHIS tables or polygons, ShakeMap's grid.xml, a "
        "layer of points with a vs30 field, or a number in m/s."
    )
