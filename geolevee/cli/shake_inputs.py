"""From the options of `shake` to a fitted study."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from geolevee.cli.fit_options import load_event, load_scenario, load_settings
from geolevee.cli.grid_options import load_grid
from geolevee.cli.levee_options import load_levee_samples, load_sites
from geolevee.cli.station_options import load_stations
from geolevee.cli.vs30_options import load_vs30
from geolevee.errors import warn

if TYPE_CHECKING:
    from geolevee.geo.grid import Grid
    from geolevee.shaking.results import Study


def fit_study(options: Mapping[str, Any]) -> tuple["Study", dict[str, Any]]:
    """Read the inputs and fit them. Also gives the settings that inputs can decide."""
    from dataclasses import replace

    from geolevee.shaking.fitting import choose_measures, fit_network
    from geolevee.shaking.network import Network
    from geolevee.shaking.results import Study

    settings = load_settings(options, options["method"])
    scenario = load_scenario(options, load_event(options), options["model"])
    stations = load_stations(options)
    samples, sites = load_levee_samples(options), load_sites(options)
    vs30 = load_vs30(options, bounds=_region(options, stations, samples, sites))
    network = Network.locate(stations, scenario, vs30)
    measures = choose_measures(network, options["im"])
    fits = [fit_network(network, measure, settings) for measure in measures]
    study = Study(
        network,
        fits,
        vs30,
        samples,
        sites,
        recording_within_m=options["recording_within"],
    )
    study = replace(study, grid=_plan_grid(options, study))
    event, name = scenario.event, scenario.model.name
    resolved = {
        "magnitude": event.magnitude,
        "tectonic_type": event.tectonic_type,
        "rake": event.rake,
        "model": name.rpartition("+")[0] if options["site_model"] else name,
        "im": ",".join(measure.column for measure in measures),
        "max_distance": settings.distance_limit_km(scenario),
        "outliers": settings.screens,
        "crs": study.grid.crs.to_string() if study.grid else options["crs"],
    }
    return study, resolved


def _region(
    options: Mapping[str, Any], stations: Any, samples: Any, sites: Any
) -> tuple[float, float, float, float] | None:
    """Degrees that hold every place needing Vs30, and any grid around them."""
    import numpy as np

    from geolevee.geo.coordinates import lon_lat

    bounds = options["bounds"]
    parts: list[Any] = [np.reshape(bounds, (2, 2)).T] if bounds else []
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


def _plan_grid(options: Mapping[str, Any], study: "Study") -> "Grid | None":
    has_targets = study.samples is not None or study.sites is not None
    lacks_vs30 = study.predictor.needs_vs30 and not study.vs30.sources
    if options["raster"] and has_targets and lacks_vs30:
        warn("No grid is written, since that needs --vs30.")
        return None
    return load_grid(options, *study.extent())
