"""GeoTIFFs of a transfer field, and of an earthquake's spectra."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from geolevee.arrays import Floats
from geolevee.geo.grid import Grid, Tile
from geolevee.io.output import styles
from geolevee.io.output.geotiff import GeoTiff, read_overview, write_geotiffs
from geolevee.io.output.styles import log_breaks
from geolevee.progress import track
from geolevee.spectra.estimate import (
    SpectraField,
    batches,
    fourier_columns,
    warn_of_outside,
)
from geolevee.spectra.plane import nearest
from geolevee.spectra.transfer_field import (
    TransferField,
    frequency_name,
    predominant,
    warn_of_far,
)

PREDOMINANT_FILE = "predominant_frequency.tif"


def write_transfer_maps(
    field: TransferField,
    grid: Grid,
    folder: Path,
    *,
    frequencies_hz: Sequence[float],
    max_boring_km: float,
) -> list[Path]:
    """Amplification at each frequency, then the predominant frequency."""
    files = [
        GeoTiff(folder / f"amplification_{frequency_name(hz)}.tif", _bands(""))
        for hz in frequencies_hz
    ]
    bands = {"frequency": "Hz", "amplification": ""}
    files.append(GeoTiff(folder / PREDOMINANT_FILE, bands))

    def values(at_km: Floats) -> list[Floats]:
        mean, variance = field.kriging.predict(at_km)
        fourier = _at_frequencies(field, mean, np.sqrt(variance), frequencies_hz)
        return [*fourier, *predominant(field.frequency_hz, mean)]

    return _write(files, grid, _tiles(field, grid, values, max_boring_km))


def write_spectra_maps(
    field: SpectraField, grid: Grid, folder: Path, *, frequencies_hz: Sequence[float]
) -> list[Path]:
    """Each measure, then Fourier amplitude at each frequency."""
    units = {measure.column: measure.unit for measure in field.peaks.recorded}
    units |= dict.fromkeys(fourier_columns(frequencies_hz), "cm/s")
    files = [
        GeoTiff(folder / f"spectra_{name}.tif", _bands(units[name])) for name in units
    ]

    outside = []

    def values(at_km: Floats) -> list[Floats]:
        outside.append(int(field.outside_stations(at_km).sum()))
        mean, sigma, _ = field.spectra(at_km)
        peaks = [field.peaks.estimate(one, mean, sigma) for one in field.peaks.recorded]
        fourier = _at_frequencies(field.transfer, mean, sigma, frequencies_hz)
        return [*(band for pair in peaks for band in pair), *fourier]

    tiles = _tiles(field.transfer, grid, values, field.max_boring_km)
    paths = _write(files, grid, tiles)
    warn_of_outside(sum(outside), "grid cells")
    return paths


def _bands(unit: str) -> dict[str, str]:
    return {"median": unit, "sigma": "ln"}


def _at_frequencies(
    field: TransferField, mean: Floats, sigma: Floats, frequencies_hz: Sequence[float]
) -> Iterator[Floats]:
    for hz in frequencies_hz:
        yield np.exp(field.interpolate(mean, hz))
        yield field.interpolate(sigma, hz)


def _tiles(
    field: TransferField,
    grid: Grid,
    values: Callable[[Floats], list[Floats]],
    max_boring_km: float,
) -> Iterator[tuple[Tile, Floats | None]]:
    tiles, far = grid.tiles(), 0
    for tile in track(tiles, "Maps", len(tiles)):
        at_km = field.plane.km(*(axis.ravel() for axis in grid.lon_lat(tile)))
        near = nearest(field.kriging.data_km, at_km)[0] <= max_boring_km
        far += int((~near).sum())
        if not near.any():
            yield tile, None
            continue
        known = np.hstack([values(part) for part in batches(at_km[near])])
        bands = np.full((len(known), len(at_km)), np.nan, np.float32)
        bands[:, near] = known
        yield tile, bands.reshape(-1, tile.height, tile.width)
    warn_of_far(far, grid.shape[0] * grid.shape[1], "grid cells", max_boring_km)


def _write(
    files: list[GeoTiff], grid: Grid, tiles: Iterator[tuple[Tile, Floats | None]]
) -> list[Path]:
    write_geotiffs(files, grid, tiles)
    for file in files:
        breaks = log_breaks(read_overview(file.path).values)
        style = styles.raster(breaks, unit=next(iter(file.bands.values())))
        Path(file.path).with_suffix(".qml").write_text(style, encoding="utf-8")
    return [Path(file.path) for file in files]
