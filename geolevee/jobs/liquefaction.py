"""`liquefaction`: from borings and shaking to PL, and stretches to inspect."""

from pathlib import Path

from geolevee.errors import warn
from geolevee.ground.boring import Boring
from geolevee.io.borings.reader import BoringSet, read_borings
from geolevee.io.output import inspection
from geolevee.io.table_choices import check_choices
from geolevee.jobs.inputs import load_levees
from geolevee.jobs.job import Destination, Result, Summary, door, extended
from geolevee.jobs.study import FILE_PATTERN
from geolevee.liquefaction import results
from geolevee.liquefaction.demand import Demand, Design, Estimated
from geolevee.liquefaction.screening import Screening, screen
from geolevee.measures import PGA
from geolevee.settings.declaration import several
from geolevee.settings.liquefaction import Liquefaction
from geolevee.shaking.results.stored import open_result


class LiquefactionResult(Result, Screening):
    """A `Screening` that can be saved."""

    _destination = Destination(
        [results.GEOPACKAGE, *inspection.FILES, "report.html", FILE_PATTERN]
    )
    _settings: Liquefaction

    def _write(self, staged: Path, _output: Path) -> None:
        results.write_screening(self, staged, self.warnings)
        if self._settings.report:
            from geolevee.report.liquefaction import write_liquefaction_report

            write_liquefaction_report(staged / "report.html", self, self.warnings)

    def _summarise(self) -> Summary:
        data = results.summarise(self)
        return Summary(results.summary_text(self, data), data)

    def _preview(self) -> str:
        from geolevee.report.liquefaction import still_map

        return still_map(self)


def steps(settings: Liquefaction) -> LiquefactionResult:
    """It returns the layers `tests`, `borings`, `segments` and `stretches`."""
    demand, logs = _demand(settings), _logs(settings)
    check_choices()
    return extended(LiquefactionResult, screen(logs, demand, settings))


def _demand(settings: Liquefaction) -> Demand:
    magnitude, tectonic_type = settings.magnitude, settings.tectonic_type
    if settings.pga is not None:
        samples = load_levees(settings)
        segments = None if samples is None else samples.segments()
        sigma = settings.pga_sigma or 0.0
        return Design(settings.pga, sigma, magnitude, tectonic_type, segments)
    assert settings.result is not None
    if settings.levees is not None:
        warn("--levees goes with --pga, and is not used: a result has its own levees.")
    stored = open_result(settings.result, PGA)
    event = stored.metadata["event"]
    return Estimated(
        stored, magnitude or event["magnitude"], tectonic_type or event["tectonic_type"]
    )


def _logs(settings: Liquefaction) -> BoringSet:
    given = several(settings.borings)
    borings = [one for one in given if isinstance(one, Boring)]
    if not (sources := [one for one in given if not isinstance(one, Boring)]):
        return BoringSet(borings, [])
    read = read_borings(sources, encoding=settings.encoding)
    return BoringSet(borings + read.borings, read.failures)


screen_liquefaction = door("screen_liquefaction", Liquefaction, steps)
