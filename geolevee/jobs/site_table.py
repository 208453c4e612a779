"""`site-table`: from recordings on levees to a table for `--site-model`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geolevee.errors import InputError, warn, warning_once
from geolevee.io.site_table import write_site_table
from geolevee.jobs import inputs
from geolevee.jobs.earthquake import gathered, stations_of_each
from geolevee.jobs.job import Destination, Result, Summary, door
from geolevee.jobs.study import settled
from geolevee.models import site_fit
from geolevee.settings.declaration import identity
from geolevee.settings.shaking import Shake, SiteTable
from geolevee.shaking.stations.network import Network
from geolevee.shaking.validation.holdout import site_residuals


@dataclass(eq=False, repr=False)
class SiteTableResult(Result):
    """It, or its `table`, can go to `shake` as its `site_model`."""

    _fit: site_fit.SiteFit
    _models: Sequence[str]
    _destination = Destination()

    @property
    def table(self) -> Any:
        return self._fit.table

    def _write(self, staged: Path, _output: Path) -> None:
        write_site_table(self.table, staged)

    def _summarise(self) -> Summary:
        fit = self._fit
        lines = [
            f"Departure from {', '.join(dict.fromkeys(self._models))} with SS14 at "
            f"Vs30 {fit.typical_vs30:.0f} m/s, in ln units:"
        ]
        lines += [
            f"{measure.label}: {each.records:,} records lie {each.mean_residual:+.3f} "
            f"from it; the table {each.level:+.3f} (sd {each.level_sd:.3f}; weight of "
            f"the records {each.data_weight:.0%})"
            for measure, each in fit.departures.items()
        ]
        measures = {m.column: each._asdict() for m, each in fit.departures.items()}
        data = {"models": self._models, "typical_vs30": fit.typical_vs30}
        return Summary("\n".join(lines), data | {"measures": measures})


def steps(settings: SiteTable) -> SiteTableResult:
    earthquakes = list(_each_earthquake(settings))
    models, residuals = zip(*(_residuals(*each) for each in earthquakes), strict=True)
    limit, by_magnitude = settings.vs30_limit, settings.by_magnitude
    fit = site_fit.fit_site_table(
        residuals, vs30_limit=limit, by_magnitude=by_magnitude
    )
    _warn_of_doubts(list(dict.fromkeys(models)), residuals, limit)
    result = SiteTableResult(fit, models)
    result._inputs = [path for shake, _ in earthquakes for path in shake.input_paths()]
    return result


def _each_earthquake(settings: SiteTable) -> Iterator[tuple[Shake, Any]]:
    """The settings that `shake` would have for each, and its recordings on levees."""
    given = {option.name: value for option, value in settings.items()}
    events, stations, studies, on_levee = (
        given.pop(name) for name in ("event", "stations", "study", "on_levee")
    )
    count = len(on_levee)
    tables = stations_of_each(events, stations)
    if (len(events), len(tables), len(studies)) not in (
        (count, count, 0),
        (0, 0, count),
    ):
        raise InputError(
            f"There are {count} --on-levee, {len(events)} --event, {len(stations)} "
            f"--stations and {len(studies)} --study. Give each --on-levee one --event "
            "and one --stations, or else one --study."
        )
    if len({identity(one) for one in on_levee}) < count:
        raise InputError("An --on-levee file is given twice; each is one earthquake's.")
    common = {
        name: value
        for name, value in given.items()
        if name in Shake.__dataclass_fields__ and value is not None and value != ()
    }
    for row, recordings in enumerate(on_levee):
        own = (
            {"study": studies[row]}
            if studies
            else {"event": events[row], "stations": tables[row]}
        )
        own |= common | {"site_model": "ss14", "peat": None}
        yield gathered(settled(Shake, own)), recordings


def _residuals(settings: Shake, on_levee: Any) -> tuple[str, site_fit.SiteResiduals]:
    """The name of the rock model, and the residuals from it with SS14."""
    with warning_once("" if hasattr(on_levee, "columns") else f"For {on_levee}: "):
        choices, vs30 = inputs.fit_choices(settings), inputs.load_vs30(settings)
        stations = inputs.load_stations(settings, settings.stations)
        event = inputs.load_event(settings, stations, vs30)
        scenario = inputs.load_scenario(settings, event, settings.model)
        network = Network.locate(stations, scenario, vs30)
        recordings = inputs.load_stations(settings, on_levee)
        found = site_residuals(network, recordings, choices, im=settings.im, vs30=vs30)
    return scenario.model.name.removesuffix("+ss14"), found


def _warn_of_doubts(
    models: list[str],
    residuals: Sequence[site_fit.SiteResiduals],
    vs30_limit: float | None,
) -> None:
    if len(models) > 1:
        warn(f"The table mixes residuals from the models {' and '.join(models)}.")
    if vs30_limit is None:
        warn("With no --vs30-limit, the table applies only inside shake's --peat.")
    elif stiffer := sum(int((each.vs30 >= vs30_limit).sum()) for each in residuals):
        warn(
            f"{stiffer:,} on-levee records shape the table, though their Vs30 is not "
            f"below its limit of {vs30_limit:g} m/s."
        )


fit_site_table = door("fit_site_table", SiteTable, steps)
