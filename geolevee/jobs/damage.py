"""`damage`: from shaking and a fragility to stretches ranked for inspection."""

from pathlib import Path

from geolevee.damage import results
from geolevee.damage.assessment import Assessment, assess
from geolevee.io.output import inspection
from geolevee.jobs.job import Destination, Result, Summary, door, extended
from geolevee.jobs.study import FILE_PATTERN
from geolevee.settings.damage import Damage


class DamageResult(Result, Assessment):
    """An `Assessment` that can be saved."""

    _destination = Destination(
        ["damage.gpkg", *inspection.FILES, "report.html", FILE_PATTERN]
    )
    _settings: Damage

    def _write(self, staged: Path, _output: Path) -> None:
        results.write_assessment(self, staged, self.warnings)
        if self._settings.report:
            from geolevee.report.damage import write_damage_report

            write_damage_report(staged / "report.html", self, self.warnings)

    def _summarise(self) -> Summary:
        return Summary(results.summary_text(self), results.summarise(self))

    def _preview(self) -> str:
        from geolevee.report.damage import probability_map

        return probability_map(self)


def steps(settings: Damage) -> DamageResult:
    """It returns the layers `segments`, `stretches`, `reaches` and `levees`."""
    return extended(DamageResult, assess(settings))


assess_damage = door("assess_damage", Damage, steps)
