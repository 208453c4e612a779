"""`spectra`: from a transfer field and a few records to spectra anywhere."""

from pathlib import Path

import geopandas as gpd
from threadpoolctl import threadpool_limits

from geolevee.jobs import inputs
from geolevee.jobs.job import Destination, Result, Summary, door, extended
from geolevee.jobs.study import FILE_PATTERN
from geolevee.jobs.transfer import field_grid
from geolevee.settings.ground import Spectra
from geolevee.spectra import maps, results
from geolevee.spectra.estimate import SpectraField, fit_field


class SpectraResult(Result, SpectraField):
    """A `SpectraField` that can be saved, with `layers` at its levees and sites."""

    _destination = Destination(
        [results.FILE_NAME, "report.html", "spectra_*", FILE_PATTERN]
    )
    _settings: Spectra
    _checksums: dict[str, str]
    layers: dict[str, gpd.GeoDataFrame]

    def _write(self, staged: Path, _output: Path) -> None:
        settings, layers, rasters = self._settings, self.layers, []
        if grid := field_grid(settings, self.transfer):
            with threadpool_limits(settings.jobs):
                rasters = maps.write_spectra_maps(
                    self, grid, staged, frequencies_hz=settings.frequencies_hz
                )
        metadata = {
            "settings": self._recorded,
            "inputs": self._checksums,
            "warnings": self.warnings,
        }
        results.write_results(
            self, layers, staged / results.FILE_NAME, metadata=metadata
        )
        if settings.report:
            from geolevee.report.spectra import write_spectra_report

            write_spectra_report(
                staged / "report.html", self, layers, rasters, metadata
            )

    def _summarise(self) -> Summary:
        fitted = results.fitted_parameters(self)
        counts = {name: len(layer) for name, layer in self.layers.items()}
        return Summary(
            f"Bedrock spectra by {fitted['bedrock']} "
            f"(trend of degree {fitted['degree']}): "
            + ", ".join(f"{count:,} {name}" for name, count in counts.items()),
            fitted | {"layers": counts},
        )

    def _preview(self) -> str:
        from geolevee.report.preview import shaking_map

        return shaking_map(self.layers, next(iter(self.peaks.recorded)).column)


def steps(settings: Spectra) -> SpectraResult:
    """The result's `at` and `along` give spectra at any other place."""
    with threadpool_limits(settings.jobs):
        samples, sites = inputs.load_levees(settings), inputs.load_sites(settings)
        result = extended(SpectraResult, fit_field(settings))
        result.layers = results.result_layers(result, samples, sites)
    result._checksums = inputs.checksums(settings)
    return result


fit_spectra = door("fit_spectra", Spectra, steps, rest="reading")
