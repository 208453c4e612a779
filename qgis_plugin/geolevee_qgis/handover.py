"""The values of a dialog, as arguments of the command line."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from .commands import RESULT_FILES
from .copies import copied_name, copy_features, copy_raster, is_as_stored
from .declarations import LAYER_KINDS, POSITIONAL, Input, Kind
from .language import tr
from .results import file_of

_WGS84 = "EPSG:4326"
_SHAKEMAP_FIELDS = {"channels", "station_type"}


def direct_value(kind: Kind, value: Any, context: QgsProcessingContext) -> str:
    """A file that is no layer of the project, or a number for a map; else empty.

    The package reads such files itself, since it knows the agencies' formats and units.
    """
    if kind not in (*LAYER_KINDS, Kind.RESULT):
        return ""
    if not isinstance(value, (str, int, float)):
        return ""
    # The run's own context also holds files that QGIS opened just to write its log.
    text, project = str(value), QgsProcessingContext()
    project.setProject(context.project())
    if not text or QgsProcessingUtils.mapLayerFromString(text, project, False):
        return ""
    if kind is Kind.MAP and re.fullmatch(r"[\d.]+", text):
        return text
    try:
        return str(Path(text).absolute()) if Path(text).exists() else ""
    except OSError:  # the address of a database or service
        return ""


def is_blank(value: Any) -> bool:
    is_null = hasattr(value, "isNull") and value.isNull()
    return value is None or is_null or (isinstance(value, str) and not value)


@dataclass(frozen=True)
class Handover:
    """One run's values. Copies of layers, and a typed earthquake, go in `folder`."""

    algorithm: QgsProcessingAlgorithm
    parameters: Mapping[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    folder: Path
    earlier_results: list[Path] = field(default_factory=list)

    def arguments(self, inputs: Iterable[Input]) -> list[str]:
        """The flags, then `--`, then the positional arguments."""
        flags, positional = [], []
        for item in inputs:
            if item.name == "EPICENTRE":
                flags += self._typed_earthquake()
            elif item.flag is None or not self._has(item.name):
                continue
            elif item.kind is Kind.SWITCH:
                flags += [item.flag] if self._read("Boolean", item.name) else []
            elif item.flag == POSITIONAL:
                positional += self._values(item)
            else:
                flags += [f"{item.flag}={value}" for value in self._values(item)]
        return [*flags, POSITIONAL, *positional]

    def _read(self, kind: str, name: str, *options: Any) -> Any:
        read = getattr(self.algorithm, f"parameterAs{kind}")
        return read(self.parameters, name, self.context, *options)

    def _has(self, name: str) -> bool:
        value: Any = self.parameters.get(name)
        if hasattr(value, "propertyType"):  # an expression, which may give nothing
            value = self._read("String", name)
        return not is_blank(value)

    def _values(self, item: Input) -> list[str]:
        name, kind = item.name, item.kind
        if kind in LAYER_KINDS:
            return [self._layer_file(item)]
        if kind in (Kind.RESULT, Kind.FOLDER) or name == "FRAGILITY":
            self.earlier_results.append(Path(self._result(item)))
            return [str(self.earlier_results[-1])]
        if kind is Kind.EXTENT:
            box = self._read("Extent", name, QgsCoordinateReferenceSystem(_WGS84))
            edges = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            return [",".join(map(repr, edges))]
        if kind is Kind.CRS and (crs := self._read("Crs", name)).isValid():
            return [crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()]
        if isinstance(value := self.parameters[name], (list, tuple)):
            return [str(part) for part in value]
        # Numbers too go as text: QGIS would read one that is mistyped as 0.
        text = self._read("String", name)
        if kind is Kind.LIST:
            return [part.strip() for part in text.split(";") if part.strip()]
        if kind is Kind.FIELD and not self._is_direct(item.parent):
            return [copied_name(text)]
        return [text]

    def _result(self, item: Input) -> str:
        """A path as it is; for a layer, the result that it belongs to."""
        text = self._read("String", item.name)
        layer = self.parameters[item.name]
        if not isinstance(layer, QgsMapLayer):
            if Path(text).exists() and not text.endswith(".tif"):
                return str(text)
            layer = QgsProcessingUtils.mapLayerFromString(text, self.context, False)
        if layer is None and "|" not in text and not text.endswith(".tif"):
            return str(text)
        file = Path(text.partition("|")[0]) if layer is None else file_of(layer)
        if not file or not (
            file.suffix in (".gpkg", ".tif") or file.name in RESULT_FILES
        ):
            raise QgsProcessingException(
                tr("“{label}” is no layer of a result of geolevee.", label=item.label)
            )
        if isinstance(layer, QgsVectorLayer) and (
            layer.subsetString() or layer.isModified()
        ):
            self.feedback.pushWarning(
                tr(
                    "The whole result is used, without the filter or unsaved edits "
                    "of {layer}.",
                    layer=layer.name(),
                )
            )
        is_renamed = file.suffix == ".gpkg" and file.name not in RESULT_FILES
        return str(file if is_renamed else file.parent)

    def _is_direct(self, name: str) -> bool:
        return bool(
            direct_value(Kind.FEATURES, self.parameters.get(name), self.context)
        )

    def _layer_file(self, item: Input) -> str:
        if direct := direct_value(item.kind, self.parameters[item.name], self.context):
            return direct
        transforms = self.context.transformContext()
        layer = self._read("Layer", item.name) if item.kind is Kind.MAP else None
        if isinstance(layer, QgsRasterLayer):
            if is_as_stored(layer):
                return str(layer.source())
            return str(copy_raster(layer, self._stem(item.name), transforms))
        source = self._read("Source", item.name)
        if source is None:
            raise QgsProcessingException(
                tr("“{label}” is no layer that can be read.", label=item.label)
            )
        if _SHAKEMAP_FIELDS.issubset(source.fields().names()):
            return self._shakemap_file(item, source.featureCount())
        stem = self._stem(item.name)
        return str(copy_features(source, stem, transforms, self.feedback))

    def _shakemap_file(self, item: Input, count: int) -> str:
        """As a plain layer, its accelerations in %g would pass for g."""
        layer = self._read("VectorLayer", item.name)
        file = layer.source().partition("|")[0] if layer else ""
        if (
            not file.lower().endswith("json")
            or layer.isModified()
            or layer.subsetString()
            or layer.featureCount() != count
        ):
            raise QgsProcessingException(
                tr(
                    "“{label}” comes from a ShakeMap station list, whose units and "
                    "flags can be read only from the whole file. Give stationlist.json "
                    "with no selection, filter or edit.",
                    label=item.label,
                )
            )
        return str(file)

    def _typed_earthquake(self) -> list[str]:
        if not self._has("EPICENTRE") and not self._has("DEPTH"):
            return []
        if self._has("EVENT"):
            raise QgsProcessingException(
                tr(
                    "Give either an earthquake file, or an epicentre and depth; "
                    "not both."
                )
            )
        if not all(map(self._has, ("EPICENTRE", "DEPTH", "MAGNITUDE"))):
            raise QgsProcessingException(
                tr("A typed earthquake needs its magnitude, epicentre and depth.")
            )
        point = self._read("Point", "EPICENTRE", QgsCoordinateReferenceSystem(_WGS84))
        depth_km = self._read("String", "DEPTH")
        event = {
            "magnitude": self._read("String", "MAGNITUDE"),
            "hypocentre": {"lon": point.x(), "lat": point.y(), "depth_km": depth_km},
        }
        self.feedback.pushInfo(
            tr("Epicentre: lon {x:.4f}, lat {y:.4f}.", x=point.x(), y=point.y())
        )
        path = self._stem("event").with_suffix(".json")
        path.write_text(json.dumps(event, indent=2), encoding="utf-8")
        return [f"--event={path}"]

    def _stem(self, name: str) -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / name.lower()
