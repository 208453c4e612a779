"""Estimates on a grid, streamed to GeoTIFFs a tile at a time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geolevee.arrays import Floats
from geolevee.errors import InputError, warn
from geolevee.geo.grid import Grid, Tile
from geolevee.geo.vs30 import Vs30Lookup
from geolevee.io.output.geotiff import GeoTiff, write_geotiffs
from geolevee.kriging.lattice import Cells
from geolevee.parallel import Workers
from geolevee.progress import track
from geolevee.shaking.estimates.predictor import Predictor
from geolevee.shaking.scenario import Ground

# Each band, with the ending of the column that fills it.
BANDS = {"median": "", "sigma": "_sigma", "residual": "_residual"}


class _TileResult(NamedTuple):
    tile: Tile
    bands: Floats | None
    estimated: int
    vs30_counts: Counter[int]
    outside: Counter[str]


@dataclass
class _Tally:
    estimated: int = 0
    vs30_counts: Counter[int] = field(default_factory=Counter)
    outside: Counter[str] = field(default_factory=Counter)

    def count(
        self, results: Iterator[_TileResult]
    ) -> Iterator[tuple[Tile, Floats | None]]:
        for result in results:
            self.estimated += result.estimated
            self.vs30_counts.update(result.vs30_counts)
            self.outside.update(result.outside)
            yield result.tile, result.bands


def write_rasters(
    predictor: Predictor,
    paths: Sequence[Path],
    grid: Grid,
    vs30: Vs30Lookup,
    workers: Workers,
) -> None:
    """A GeoTIFF for each measure, then for any intensity, from one pass.

    Cells with no Vs30 are NaN.
    """
    if predictor.needs_vs30 and not vs30.sources:
        raise InputError("A grid needs Vs30: give --vs30 with a map or a number.")
    tiles, tally = grid.tiles(), _Tally()
    results = workers.map(partial(_estimate_tile, predictor, grid, vs30), tiles)
    results = track(results, "Estimating on the grid", len(tiles))
    write_geotiffs(
        _files(predictor, paths), grid, tally.count(results), jobs=workers.jobs
    )
    if vs30.sources:
        remedy = "They are left empty, as water should be; a last --vs30 fills land."
        vs30.report(tally.vs30_counts, "grid cells", remedy=remedy)
    predictor.warn_outside(
        tally.outside, tally.estimated, "grid cells with an estimate"
    )
    if not tally.estimated:
        warn("The grid is empty: no cell has a Vs30. Check --vs30 and --bounds.")


def _files(predictor: Predictor, paths: Sequence[Path]) -> list[GeoTiff]:
    event, model = predictor.scenario.event, predictor.scenario.model
    files = [
        GeoTiff(
            path,
            dict.fromkeys(BANDS, "ln") | {"median": measure.unit},
            {
                "EARTHQUAKE": event.name,
                "MEASURE": measure.label,
                "COMPONENT": model.component,
                "MODEL": model.name,
                "METHOD": fitted.estimator.method,
                "EVENT_TERM": fitted.event_term,
            },
        )
        for path, fitted, measure in zip(
            paths, predictor.fields, predictor.measures, strict=False
        )
    ]
    if intensity := predictor.intensity:
        label = intensity.scale.label
        tags = {"EARTHQUAKE": event.name, "MEASURE": label, "MODEL": model.name}
        files.append(GeoTiff(paths[-1], {"median": label, "sigma": label}, tags))
    return files


def _estimate_tile(
    predictor: Predictor, grid: Grid, vs30: Vs30Lookup, tile: Tile
) -> _TileResult:
    centres = grid.lon_lat(tile)
    lon, lat = (axis.ravel() for axis in centres)
    values = vs30.at(lon, lat, snap_water=False)
    land = np.isfinite(values.vs30) | (not predictor.needs_vs30)
    count = int(np.count_nonzero(land))
    if not count:
        return _TileResult(tile, None, 0, values.counts(), Counter())
    cells = slice(None) if count == len(land) else land
    unmarked = np.broadcast_to(np.nan, len(land))
    ground = Ground(lon, lat, values.vs30, values.sigma, unmarked).take(cells)
    block = Cells(*centres, land.reshape(tile.height, tile.width))
    columns, outside = predictor.estimate_block(ground, block)
    names = [m.column + ending for m in predictor.measures for ending in BANDS.values()]
    if intensity := predictor.intensity:
        names += [intensity.scale.name, f"{intensity.scale.name}_sigma"]
    bands = np.full((len(names), len(land)), np.nan, np.float32)
    for band, name in zip(bands, names, strict=True):
        band[cells] = columns[name]
    _round_off_last_byte(bands)
    shaped = bands.reshape(-1, tile.height, tile.width)
    return _TileResult(tile, shaped, count, values.counts(), outside)


def _round_off_last_byte(bands: Floats) -> None:
    """It is noise, at 2 parts in 100,000, and would be a third of the file."""
    bits = bands.view(np.uint32)
    # The carry would turn a NaN whose bits are all set into zero.
    np.add(bits, 0x80, out=bits, where=np.isfinite(bands))
    bits &= 0xFFFFFF00
