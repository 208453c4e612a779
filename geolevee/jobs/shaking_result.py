"""The result of `shake`, whether it is fresh or read from disk."""

import shutil
from pathlib import Path
from typing import Any

import geopandas as gpd

from geolevee.errors import InputError
from geolevee.geo.grid import Grid
from geolevee.geo.light_layers import Layers, tables_of
from geolevee.io.earthquakes.fetched import MANIFEST, open_fetched
from geolevee.io.output.geopackage import read_metadata, update_layers
from geolevee.jobs.job import Destination, Result, Summary
from geolevee.jobs.study import FILE_NAME
from geolevee.settings.declaration import FilePath
from geolevee.shaking.results.stored import Shaking
from geolevee.shaking.results.summary import summarise, summary_text
from geolevee.shaking.results.writing import GEOPACKAGE, KIND

_GRIDS = [
    f"{name}.{end}"
    for name in ("pga", "pgv", "sa_*", "jma", "mmi")
    for end in ("tif", "qml")
]


class _Layer:
    """A layer of a result, which may be edited in place or replaced."""

    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: "ShakingResult | None", _owner: type) -> gpd.GeoDataFrame:
        return self if result is None else result._layers.get(self._name)

    def __set__(self, result: "ShakingResult", layer: gpd.GeoDataFrame) -> None:
        if self._name not in result._layers or not isinstance(layer, gpd.GeoDataFrame):
            raise InputError(
                f"Only a GeoDataFrame can replace {self._name}, and only in a result "
                "that has that layer."
            )
        result._layers.held[self._name] = layer


class ShakingResult(Result, Shaking):
    """Layers of shaking, as GeoDataFrames. One that the run did not make is None.

    It can go to `assess_damage`, `fit_fragility` and `simulate`, saved or not. They
    and `save` take the layers as they are then, with any edits.
    """

    _destination = Destination([GEOPACKAGE, FILE_NAME, "report.html", *_GRIDS])
    _grid: Grid | None = None
    _layers: Layers

    points = _Layer()
    """The samples along levees."""
    segments = _Layer()
    """The levees, cut at the samples."""
    levees = _Layer()
    """A row a levee, with its highest and mean shaking."""
    sites = _Layer()
    stations = _Layer()
    """Every station, with its residual, and a `note` if it was not used."""

    @property
    def metadata(self) -> dict[str, Any]:
        """The earthquake, the model, all that was fitted, the settings and warnings."""
        tables = {"tables": list(self.tables)} if self.tables else {}
        return self._metadata | tables | {"warnings": list(self.warnings)}

    def _write(self, staged: Path, output: Path) -> None:
        assert self._path is not None
        if read_metadata(self._path, kind=KIND) != self._metadata:
            raise InputError(
                f"{self._path} has been replaced by another run since it was read, so "
                "the earlier result can no longer be saved whole."
            )
        shutil.copyfile(self._path, staged / GEOPACKAGE)
        update_layers(staged / GEOPACKAGE, self._layers)
        if self._path.name == GEOPACKAGE:
            for pattern in self._destination.owned[1:]:
                for path in self._path.parent.glob(pattern):
                    shutil.copyfile(path, staged / path.name)
            for manifest in self._path.parent.glob(f"*-{'?' * 8}/{MANIFEST}"):
                if fetched := open_fetched(manifest):
                    fetched.keep_in(output)

    def _summarise(self) -> Summary:
        summary = summarise(self._metadata, tables_of(self._layers), self._grid)
        return Summary(summary_text(summary), summary)

    def _preview(self) -> str:
        from geolevee.report.preview import shaking_map

        return shaking_map(self._layers, next(iter(self._metadata["measures"])))


def read_shaking(path: FilePath) -> ShakingResult:
    """The result that `shake` saved, from its folder or its shaking.gpkg."""
    result = ShakingResult.read(path)
    # All now, lest a later run in that folder lend its layers to this result.
    result._layers = Layers(result._layers)
    result.warnings = result._metadata["warnings"]
    result.tables = result._metadata.get("tables", ())
    return result
