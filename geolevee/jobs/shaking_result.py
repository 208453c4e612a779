"""The result of `shake`, whether it is fresh or read from disk."""

import shutil
from pathlib import Path
from typing import Any

import geopandas as gpd

from geolevee.geo.grid import Grid
from geolevee.geo.light_layers import tables_of
from geolevee.io.earthquakes.fetched import MANIFEST, open_fetched
from geolevee.jobs.job import Destination, Result, Summary
from geolevee.settings.declaration import FilePath
from geolevee.shaking.results.stored import Shaking
from geolevee.shaking.results.summary import summarise, summary_text

_GRIDS = [
    f"{name}.{end}"
    for name in ("pga", "pgv", "sa_*", "jma", "mmi")
    for end in ("tif", "qml")
]


class ShakingResult(Result, Shaking):
    """Layers of shaking, as GeoDataFrames. One that the run did not make is None.

    It can go to `assess_damage`, `fit_fragility` and `simulate`, saved or not.
    """

    _destination = Destination(["shaking.gpkg", "study.toml", "report.html", *_GRIDS])
    _grid: Grid | None = None

    @property
    def points(self) -> gpd.GeoDataFrame:
        """The samples along levees."""
        return self._layers.get("points")

    @property
    def segments(self) -> gpd.GeoDataFrame:
        """The levees, cut at the samples."""
        return self._layers.get("segments")

    @property
    def levees(self) -> gpd.GeoDataFrame:
        """A row a levee, with its highest and mean shaking."""
        return self._layers.get("levees")

    @property
    def sites(self) -> gpd.GeoDataFrame:
        return self._layers.get("sites")

    @property
    def stations(self) -> gpd.GeoDataFrame:
        """Every station, with its residual, and a `note` if it was not used."""
        return self._layers.get("stations")

    @property
    def metadata(self) -> dict[str, Any]:
        """The earthquake, the model, all that was fitted, the settings and warnings."""
        tables = {"tables": list(self.tables)} if self.tables else {}
        return self._metadata | tables | {"warnings": list(self.warnings)}

    def _write(self, staged: Path, output: Path) -> None:
        assert self._path is not None
        shutil.copyfile(self._path, staged / "shaking.gpkg")
        if self._path.name == "shaking.gpkg":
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
    result.warnings = result._metadata["warnings"]
    result.tables = result._metadata.get("tables", ())
    return result
