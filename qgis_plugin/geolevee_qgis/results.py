"""A command's files as an algorithm's outputs. No layer is opened here."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingException,
    QgsProcessingOutputDefinition,
    QgsProcessingOutputHtml,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProject,
    QgsProviderRegistry,
)

from .declarations import Command, Layer
from .language import tr
from .running import Summary


def define_outputs(command: Command) -> Iterator[QgsProcessingOutputDefinition]:
    for layer in command.layers:
        yield QgsProcessingOutputVectorLayer(layer.output, layer.label)
    if any(name.endswith(".csv") for name in command.files):
        yield QgsProcessingOutputVectorLayer("TABLE", tr("Table"))
    if command.rasters:
        yield QgsProcessingOutputRasterLayer("RASTER", tr("First map"))
        yield QgsProcessingOutputMultipleLayers("RASTERS", tr("All maps"))
    if command.report:
        title = tr("Report of “{title}”", title=command.title)
        yield QgsProcessingOutputHtml("REPORT", title)


def file_of(layer: QgsMapLayer) -> Path | None:
    parts = QgsProviderRegistry.instance().decodeUri(
        layer.providerType(), layer.source()
    )
    return Path(parts["path"]) if parts.get("path") else None


def refuse_if_open(path: Path, project: QgsProject | None) -> None:
    """QGIS would go on reading the replaced file, even for layers added afterwards."""
    if project is None or not path.is_file():
        return
    for layer in project.mapLayers().values():
        if (file := file_of(layer)) and file.resolve() == path.resolve():
            raise QgsProcessingException(
                tr(
                    "{path} is open in this project, as “{layer}”. Remove its layers "
                    "before replacing it, or choose another output.",
                    path=path,
                    layer=layer.name(),
                )
            )


@dataclass(frozen=True)
class Results:
    command: Command
    summary: Summary
    made_from: Sequence[Path] = ()
    measure: str = ""  # whose map to show, if not the one that colours the layers

    @property
    def text(self) -> str:
        return self.summary.text

    @property
    def warnings(self) -> list[str]:
        return self.summary.warnings

    def values(self) -> dict[str, Any]:
        """What this run wrote, by the names of `define_outputs`."""
        values: dict[str, Any] = {one.output: source for one, source in self.layers()}
        if rasters := [str(path) for path in self.rasters()]:
            values |= {"RASTER": rasters[0], "RASTERS": rasters}
        for name, suffix in (("TABLE", ".csv"), ("REPORT", ".html")):
            if paths := self.ending(suffix):
                values[name] = str(paths[0])
        return values

    def ending(self, suffix: str) -> list[Path]:
        """The files that the command is known by come first."""
        paths = [path for path in self.summary.files if path.suffix.lower() == suffix]
        return sorted(paths, key=lambda path: path.name not in self.command.files)

    def layers(self) -> list[tuple[Layer, str]]:
        return [
            (layer, f"{path}|layername={layer.name}")
            for path in self.ending(".gpkg")
            for names in [_column(path, "SELECT table_name FROM gpkg_contents")]
            for layer in self.command.layers
            if layer.name in names
        ]

    def rasters(self) -> list[Path]:
        """The map of the measure that colours the layers comes first."""
        query = "SELECT styleQML FROM layer_styles WHERE useAsDefault"
        styles = [qml for path in self.ending(".gpkg") for qml in _column(path, query)]
        drawn = " ".join(re.findall(r' (?:attr|filter)="([^"]*)"', " ".join(styles)))
        fields = re.sub("'[^']*'", "", drawn)  # contours name every measure, as text

        def is_drawn(path: Path) -> bool:
            measure = re.escape(path.stem.removeprefix("spectra_"))
            return bool(re.search(rf"\b{measure}(\b|_)", fields))

        return sorted(
            self.ending(".tif"),
            key=lambda path: (path.stem != self.measure, not is_drawn(path)),
        )


def all_warnings(results: Sequence[Results]) -> list[str]:
    """Those of every step, each once."""
    return list(dict.fromkeys(text for one in results for text in one.warnings))


def _column(geopackage: Path, query: str) -> list[str]:
    with closing(sqlite3.connect(geopackage)) as database:
        with suppress(sqlite3.OperationalError):  # it has no such table
            return [row[0] for row in database.execute(query)]
        return []
