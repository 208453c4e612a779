"""`shake`: from an earthquake and its recordings to shaking along levees."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from geolevee.errors import warn
from geolevee.geo.grid import Grid
from geolevee.geo.light_layers import Layers, tables_of
from geolevee.io.table_choices import check_choices
from geolevee.jobs import inputs
from geolevee.jobs.job import door
from geolevee.jobs.shaking_result import ShakingResult
from geolevee.jobs.study import recorded, write_study
from geolevee.parallel import Workers
from geolevee.settings.shaking import Shake
from geolevee.shaking.estimates.intensity import fit_intensity
from geolevee.shaking.estimates.local_terms import describe_history, local_terms
from geolevee.shaking.network_fit import choose_measures, fit_network
from geolevee.shaking.results import writing
from geolevee.shaking.results.writing import Study
from geolevee.shaking.stations.network import Network


def steps(settings: Shake) -> ShakingResult:
    """It returns the layers `points`, `segments`, `levees`, `sites` and `stations`.

    The grid and the report are made when the result is saved.
    """
    # Read everything first, so that a bad file is met before any long work.
    choices = inputs.fit_choices(settings)
    stations = inputs.load_stations(settings, settings.stations)
    samples, sites = inputs.load_levees(settings), inputs.load_sites(settings)
    vs30 = inputs.load_vs30(
        settings, bounds=inputs.region(settings, stations, samples, sites)
    )
    event = inputs.load_event(settings, stations, vs30)
    scenario = inputs.load_scenario(settings, event, settings.model)
    history = inputs.load_history(settings, event, stations)
    check_choices()

    # Learn from the recordings that count how this earthquake departs from its model.
    network = Network.locate(stations, scenario, vs30)
    measures = choose_measures(network, settings.im, choices.method)
    fits = [fit_network(network, measure, choices) for measure in measures]
    intensity = fit_intensity(network, fits, choices, settings.intensity)
    local = local_terms(network, fits, choices, history, intensity)

    # Add the model back at each place, with that place's own Vs30.
    study = Study(
        network,
        fits,
        vs30,
        samples,
        sites,
        recording_within_m=settings.recording_within_m,
        intensity=intensity,
        local=local,
    )
    study = replace(study, grid=_plan_grid(settings, study))
    layers = writing.estimate_layers(study, Workers(settings.jobs))
    used = describe_history(history, tables_of(layers), measures) if history else None
    return FittedShaking(settings, study, layers, used)


class FittedShaking(ShakingResult):
    """A result that still has its fit, from which the grid and the report are made."""

    _study: Study

    def __init__(
        self,
        settings: Shake,
        study: Study,
        layers: Layers,
        history: dict[str, Any] | None,
    ) -> None:
        self._settings, self._study, self._grid = settings, study, study.grid
        self._provenance = {
            "settings": recorded(settings, _decided(settings, study)),
            "checksums": inputs.checksums(settings),
        } | ({"history": history} if history else {})
        super().__init__(layers, writing.describe(study) | self._provenance)

    def _write(self, staged: Path, output: Path) -> None:
        settings, study, layers = self._settings, self._study, self._layers
        # The grid is streamed to disk, so its contours exist only from here on.
        if study.grid is not None:
            anywhere = Workers(settings.jobs, settings.scheduler)
            layers.held["contours"] = writing.write_grids(
                study, study.grid, staged, anywhere
            )
        writing.write_layers(study, layers, staged, self.metadata)
        write_study(settings, self._provenance["settings"], staged, output)
        if settings.report:
            from geolevee.report.shaking import write_shaking_report

            choices = inputs.fit_choices(settings)
            write_shaking_report(staged, study, layers, choices, self.metadata)


def _plan_grid(settings: Shake, study: Study) -> Grid | None:
    has_targets = study.samples is not None or study.sites is not None
    lacks_vs30 = study.predictor.needs_vs30 and not study.vs30.sources
    if settings.raster and has_targets and lacks_vs30:
        warn("No grid is written, since that needs --vs30.")
        return None
    return inputs.load_grid(settings, *study.extent())


def _decided(settings: Shake, study: Study) -> dict[str, Any]:
    """The settings that the inputs can decide, as they turned out."""
    scenario, choices = study.predictor.scenario, inputs.fit_choices(settings)
    event, name = scenario.event, scenario.model.name
    return {
        "magnitude": event.magnitude,
        "tectonic_type": event.tectonic_type,
        "rake": event.rake,
        "model": name if settings.site_model is None else name.rpartition("+")[0],
        "im": ",".join(measure.column for measure in study.predictor.measures),
        "intensity": study.intensity.scale.name if study.intensity else "none",
        "max_distance": choices.distance_limit_km(scenario),
        "outliers": choices.screens,
        "crs": study.grid and study.grid.crs.to_string(),
    }


shake = door("shake", Shake, steps)
