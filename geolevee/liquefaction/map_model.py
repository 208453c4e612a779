"""The coarse map model along levees, from the user's map layers."""

from pathlib import Path
from typing import Any

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.io.rasters import sample_raster
from geolevee.liquefaction import zhu
from geolevee.liquefaction.demand import Demand, Estimated
from geolevee.measures import PGA, PGV
from geolevee.settings.declaration import Option, options_of
from geolevee.settings.liquefaction import MapModel
from geolevee.shaking.results.stored import middles

# Beyond these, a layer is in another unit or holds a code for no value.
_MOST = {
    "precipitation_mm": 15_000,
    "river_distance_km": 500,
    "coast_distance_km": 3000,
    "water_table_map_m": 1000,
}
_LEAST_RAIN_MM = 20


def area_fractions(given: MapModel, demand: Demand) -> Floats | None:
    """For each segment, or None if no map layer is given."""
    maps = {one: getattr(given, one.name) for one in options_of(MapModel)}
    if all(source is None for source in maps.values()):
        return None
    if missing := [one.flag for one, source in maps.items() if source is None]:
        raise InputError(f"The map model also needs {' and '.join(missing)}.")
    segments = demand.segments
    if not isinstance(demand, Estimated) or segments is None or "pgv" not in segments:
        raise InputError(
            "The map model needs PGA and PGV along levees; give the result of shake "
            "with --levees and --im pga,pgv."
        )
    lon, lat = middles(segments)
    values = {one.name: _values(one, source, lon, lat) for one, source in maps.items()}
    # USGS runs it on ShakeMap, whose motion is the larger horizontal component.
    pga, pgv = (
        segments[measure.column].to_numpy(float)
        * demand.to_component("larger", measure, segments["rrup_km"])
        for measure in (PGA, PGV)
    )
    index = zhu.index(
        pga=pga,
        pgv=pgv,
        magnitude=demand.magnitude,
        vs30=segments["vs30"].to_numpy(float),
        precipitation_mm=values["precipitation_mm"],
        water_km=np.minimum(values["river_distance_km"], values["coast_distance_km"]),
        water_table_m=values["water_table_map_m"],
    )
    return zhu.area_fraction(index)


def _values(option: Option, source: Any, lon: Floats, lat: Floats) -> Floats:
    if option.is_path(source):
        values = sample_raster(Path(source), lon, lat)[0]
    else:
        values = np.full(len(lon), float(source))
    least = _LEAST_RAIN_MM if option.name == "precipitation_mm" else 0
    most = _MOST[option.name]
    is_usable = (least <= values) & (values <= most)
    if not is_usable.any():
        raise InputError(
            f"{option.flag} has no value from {least:,} to {most:,} {option.unit} at "
            "any segment; check its extent and its unit."
        )
    if not is_usable.all():
        warn(
            f"{option.flag} has no value from {least:,} to {most:,} {option.unit} at "
            f"{(~is_usable).sum():,} segments, so the map model has none there."
        )
    return np.where(is_usable, values, np.nan)
