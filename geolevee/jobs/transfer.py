"""`transfer`: from borings to a stored field of transfer functions."""

from dataclasses import replace
from pathlib import Path

from geolevee.errors import InputError
from geolevee.geo.grid import Grid
from geolevee.jobs.inputs import load_grid
from geolevee.jobs.job import Destination, Result, Summary, door, extended, run_and_save
from geolevee.jobs.study import FILE_PATTERN
from geolevee.settings.declaration import FilePath
from geolevee.settings.ground import FieldMaps, Transfer
from geolevee.spectra import maps, storage
from geolevee.spectra.building import build_field
from geolevee.spectra.ratios import Ratios
from geolevee.spectra.storage import FILE_NAME, write_transfer
from geolevee.spectra.transfer_field import TransferField
from geolevee.sphere import unwrap_lon

CHECKPOINT = ".transfer-checkpoint"
# Every cell takes a kriging at every frequency.
MAX_CELLS = 4_000_000
_MARGIN_DEGREES = 0.003


class TransferResult(Result, TransferField):
    """A `TransferField` that can be saved. It can go to `fit_spectra`."""

    _destination = Destination(
        [
            FILE_NAME,
            "report.html",
            "amplification_*",
            "predominant_frequency.*",
            FILE_PATTERN,
        ]
    )
    _settings: Transfer
    _ratios: Ratios

    def _write(self, staged: Path, _output: Path) -> None:
        settings, rasters = self._settings, []
        grid = field_grid(settings, self)
        write_transfer(self, staged / FILE_NAME)
        if grid is not None:
            rasters = maps.write_transfer_maps(
                self,
                grid,
                staged,
                frequencies_hz=settings.frequencies_hz,
                max_boring_km=settings.max_boring_km,
            )
        if settings.report:
            from geolevee.report.transfer import write_transfer_report

            write_transfer_report(staged / "report.html", self, self._ratios, rasters)

    def _summarise(self) -> Summary:
        counts = {
            "borings": len(self.borings),
            "motions": len(self.motions),
            "short_borings": (self.borings["bedrock"] != "logged").sum(),
            "runs_not_converged": self.borings["runs_not_converged"].sum(),
            "runs_overstrained": self.borings["runs_overstrained"].sum(),
        }
        text = (
            "{borings:,} borings ({short_borings:,} short of bedrock) under {motions} "
            "motion(s): {runs_not_converged:,} run(s) did not converge and "
            "{runs_overstrained:,} passed 0.1% strain."
        )
        if skipped := self.provenance["skipped"]:
            text += f" {len(skipped):,} skipped: see that table of {FILE_NAME}."
        return Summary(text.format(**counts), counts | {"skipped": skipped})

    def _preview(self) -> str:
        from geolevee.report.preview import layer_map

        return layer_map([self.borings], "predominant_hz", "Predominant frequency (Hz)")


class StoredTransfer(TransferResult):
    """A field read from disk. Saving it writes transfer.gpkg alone."""

    _destination = Destination([FILE_NAME])

    def _write(self, staged: Path, _output: Path) -> None:
        write_transfer(self, staged / FILE_NAME)


def read_transfer(path: FilePath) -> StoredTransfer:
    """The field in a transfer.gpkg, or in the folder that `geolevee transfer` wrote."""
    result = extended(StoredTransfer, storage.read_transfer(path))
    result.warnings = result.provenance["warnings"]
    return result


def steps(settings: Transfer) -> TransferResult:
    """In Python `jobs` is 1, since more needs an `if __name__ == "__main__":` guard."""
    field, ratios = build_field(settings)
    result = extended(TransferResult, field)
    result._ratios = ratios
    return result


def run_into(settings: Transfer, output: Path, *, overwrite: bool) -> Summary:
    """With a checkpoint in the output, from which an interrupted run resumes."""
    for folder in settings.input_paths():
        if output.resolve().is_relative_to(folder.resolve()):
            raise InputError(
                f"The output is inside the input {folder}; choose another."
            )
    resumable = replace(settings, checkpoint=output / CHECKPOINT)
    summary = run_and_save(steps, resumable, output, overwrite=overwrite)
    (output / CHECKPOINT).unlink()
    return summary


def field_grid(settings: FieldMaps, field: TransferField) -> Grid | None:
    lon, lat = unwrap_lon(field.borings["lon"], field.plane.lon), field.borings["lat"]
    west, south = (axis.min() - _MARGIN_DEGREES for axis in (lon, lat))
    east, north = (axis.max() + _MARGIN_DEGREES for axis in (lon, lat))
    grid = load_grid(settings, lon, lat, around=(west, south, east, north))
    if grid is not None and (count := grid.shape[0] * grid.shape[1]) > MAX_CELLS:
        raise InputError(
            f"The grid has {count:,} cells; for spectra the limit is {MAX_CELLS:,}. "
            "Use a larger --cell, smaller --bounds, or --no-raster."
        )
    return grid


build_transfer = door("build_transfer", Transfer, steps, rest="settings")
