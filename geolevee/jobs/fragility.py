"""`fragility`: from surveyed damage and its shaking to fragility curves."""

from pathlib import Path

from geolevee.damage.fitting import FragilityFit, fit_curves
from geolevee.damage.results import write_fit
from geolevee.jobs.job import Destination, Result, Summary, door, extended
from geolevee.jobs.study import FILE_PATTERN
from geolevee.report.page import show
from geolevee.settings.damage import FitFragility


class FragilityResult(Result, FragilityFit):
    """A `FragilityFit` that can be saved."""

    _destination = Destination(
        ["fragility.toml", "survey.gpkg", "report.html", FILE_PATTERN]
    )
    _settings: FitFragility

    def _write(self, staged: Path, _output: Path) -> None:
        write_fit(self, staged, self.warnings)
        if self._settings.report:
            from geolevee.report.fragility import write_fragility_report

            write_fragility_report(staged / "report.html", self, self.warnings)

    def _summarise(self) -> Summary:
        measure, table = self.fragility.measure, self.table
        return Summary(
            f"Medians of {measure.label} in {measure.unit}, with 90% intervals:\n"
            f"{table.to_string(index=False, float_format=show)}",
            {
                "im": measure.column,
                "unit": measure.unit,
                "curves": table.to_dict("records"),
            },
        )

    def _preview(self) -> str:
        from geolevee.report.preview import layer_map

        breaks = [rank + 0.5 for rank in range(len(self.fragility.levels))]
        return layer_map([self.segments], "level", "Surveyed level of damage", breaks)


def steps(settings: FitFragility) -> FragilityResult:
    """The result can go to `assess_damage`, and its `table` has the intervals."""
    return extended(FragilityResult, fit_curves(settings))


fit_fragility = door("fit_fragility", FitFragility, steps)
