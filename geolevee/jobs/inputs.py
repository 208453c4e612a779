"""From groups of settings to their inputs, each a path or an object in memory."""

import os
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geolevee.errors import InputError
from geolevee.geo.attributes import with_index_as_fields
from geolevee.geo.coordinates import lon_lat
from geolevee.geo.grid import Grid, plan_grid
from geolevee.geo.levees import LeveeSamples
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.earthquakes.reader import likeliest, read_untyped
from geolevee.io.history import History, read_history
from geolevee.io.levees import read_levees
from geolevee.io.output.checksums import checksum
from geolevee.io.stations.reader import normalise_stations, read_stations
from geolevee.io.vectors.reader import read_points
from geolevee.io.vs30.jshis import Bounds
from geolevee.io.vs30.reader import open_vs30
from geolevee.jobs.earthquake import check_messages
from geolevee.settings.declaration import Settings, number_or_field, several
from geolevee.settings.inputs import (
    WATER_DISTANCE_M,
    Levees,
    Places,
    Stations,
    Vs30Sources,
)
from geolevee.settings.running import Gridded
from geolevee.settings.shaking import Observed
from geolevee.shaking.model_choice import build_scenario
from geolevee.shaking.network_fit import FitChoices
from geolevee.shaking.scenario import Scenario
from geolevee.shaking.stations.history_terms import (
    refuse_own_earthquake,
    warn_of_misplaced,
)
from geolevee.shaking.type_choice import choose_type
from geolevee.source.event import Event


def load_event(
    settings: Observed, stations: Any = None, vs30: Vs30Lookup | None = None
) -> Event:
    """The stations, with their Vs30, settle a tectonic type that is in doubt."""
    names = ("magnitude", "tectonic_type", "rake")
    given = {name: getattr(settings, name) for name in names}
    event: Any = settings.event
    if not isinstance(event, Event):
        _check_type(event, "event", Event)
        read, inference = read_untyped(
            event, rupture=settings.rupture, earthquake=settings.earthquake, **given
        )
        check_messages(read, settings.stations)
        if inference is None or len(inference.types) == 1:
            return likeliest(read, inference) if inference else read
        return choose_type(read, inference, stations, vs30 or Vs30Lookup())
    if settings.rupture is not None:
        raise InputError("The event is already read; give rupture= to read_event.")
    check_messages(event, settings.stations)
    return replace(
        event, **{k: value for k, value in given.items() if value is not None}
    )


def load_scenario(settings: Observed, event: Event, model: Any) -> Scenario:
    return build_scenario(
        event,
        model=model,
        site_model=getattr(settings.site_model, "table", settings.site_model),
        peat=settings.peat,
        volcanic_front=settings.volcanic_front,
        needs_front=settings.forearc_variogram,
    )


def load_history(
    settings: Observed, event: Event, stations: pd.DataFrame | None
) -> History | None:
    if settings.history is None:
        return None
    history = read_history(settings.history)
    refuse_own_earthquake(history, event)
    if stations is not None:
        warn_of_misplaced(history, stations)
    return history


def fit_choices(settings: Observed, **changes: Any) -> FitChoices:
    """The settings that a method's fit has fields for."""
    names = FitChoices.__dataclass_fields__.keys() & vars(settings).keys()
    return FitChoices(**{name: getattr(settings, name) for name in names} | changes)


def load_stations(settings: Stations, sources: Any) -> gpd.GeoDataFrame | None:
    """The stations in `sources`, which are read as the settings say."""
    if not (sources := several(sources)):
        return None
    how = Stations.__dataclass_fields__.keys() - {"stations"}
    is_plain = len(sources) == 1 and not any(getattr(settings, name) for name in how)
    if is_plain and isinstance(sources[0], pd.DataFrame):
        return normalise_stations(sources[0])
    return read_stations(
        sources,
        component=settings.component,
        earthquake=settings.earthquake,
        encoding=settings.stations_encoding,
        crs=settings.stations_crs,
    )


def load_levees(settings: Levees) -> LeveeSamples | None:
    if settings.levees is None:
        return None
    start = settings.start_chainage
    return read_levees(
        _path_or_frame(settings.levees, "levees"),
        layer=settings.levees_layer,
        crs=settings.levees_crs,
        encoding=settings.levees_encoding,
        spacing_m=settings.spacing_m,
        levee_id=settings.levee_id,
        start_m=None if start in (None, "") else number_or_field(start),
        reverse=settings.reverse,
        merge=settings.merge,
        m_values=settings.m_values,
        polygons=settings.polygons,
    )


def load_sites(settings: Places) -> gpd.GeoDataFrame | None:
    if settings.sites is None:
        return None
    return read_points(
        _path_or_frame(settings.sites, "sites"),
        layer=settings.sites_layer,
        crs=settings.sites_crs,
        encoding=settings.sites_encoding,
        crs_option="--sites-crs",
    )


def _path_or_frame(source: Any, name: str) -> Any:
    """A named index is made a field, since saving would lose it. Its labels stay."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        labels = source.index.set_names([None] * source.index.nlevels)
        return with_index_as_fields(source).set_axis(labels)
    _check_type(source, name, gpd.GeoDataFrame)
    return source


def _check_type(source: Any, name: str, wanted: type) -> None:
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Give {name}= one path or one {wanted.__name__}, not this "
            f"{type(source).__name__}."
        )


def load_vs30(settings: Vs30Sources, *, bounds: Bounds | None = None) -> Vs30Lookup:
    distance_m = settings.vs30_water_distance_m
    return open_vs30(
        settings.vs30,
        water_value=settings.vs30_water,
        water_distance_m=WATER_DISTANCE_M if distance_m is None else distance_m,
        map_sigma=settings.vs30_sigma,
        points_crs=settings.vs30_crs,
        bounds=bounds,
    )


def load_grid(
    settings: Gridded, lon: ArrayLike, lat: ArrayLike, *, around: Bounds | None = None
) -> Grid | None:
    """The grid asked for: by default `around`, or else around these points."""
    if not settings.raster:
        return None
    bounds = settings.bounds or around
    return plan_grid(lon, lat, cell_m=settings.cell_m, bounds=bounds, crs=settings.crs)


def region(settings: Gridded, stations: Any, samples: Any, sites: Any) -> Bounds | None:
    """Degrees that hold every place needing Vs30, and any grid around them."""
    parts: list[Any] = (
        [np.reshape(settings.bounds, (2, 2)).T] if settings.bounds else []
    )
    parts += [] if samples is None else [[samples.lon, samples.lat]]
    parts += [] if sites is None else [lon_lat(sites, name="The sites")]
    if not parts or not np.hstack(parts).size:
        return None
    if stations is not None:
        parts.append(stations[stations["vs30"].isna()][["lon", "lat"]].dropna().T)
    places = np.hstack(parts)
    margin = 1 + np.ptp(places, axis=1).max()
    (west, south), (east, north) = places.min(axis=1), places.max(axis=1)
    return west - margin, south - margin, east + margin, north + margin


def checksums(settings: Settings) -> dict[str, str]:
    return {str(path.absolute()): checksum(path) for path in settings.input_paths()}
