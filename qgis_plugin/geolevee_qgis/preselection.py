"""The layers that a dialog opens with. A wrong guess is worse than none."""

from __future__ import annotations

import re
from collections.abc import Iterable

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes

from .commands import RESULT_FILES
from .declarations import Input, Kind, Need
from .results import file_of

_NAMES = {
    "LEVEES": r"levee|dike|dyke|embankment|堤",
    "STATIONS": r"station|観測",
    "VS30": r"vs_?30",
    "SURVEY": r"survey|被害|被災",
}
_RESULTS = {
    "SHAKING_LAYER": {"shaking.gpkg"},
    "TRANSFER_LAYER": {"transfer.gpkg"},
    "STRETCHES": {"damage.gpkg", "liquefaction.gpkg"},
}


def preselected(inputs: Iterable[Input], project: QgsProject) -> dict[str, str]:
    """Layer ids, by input."""
    inputs = [item for item in inputs if not item.advanced]
    # Where an id may bring the stations, those on the map may be another earthquake's.
    if any(item.name == "EVENT" and item.need is Need.ALWAYS for item in inputs):
        inputs = [item for item in inputs if item.name != "STATIONS"]
    nodes = project.layerTreeRoot().findLayers()
    layers = [node.layer() for node in nodes if node.layer() and node.layer().isValid()]
    found = {item.name: _layer_for(item, layers) for item in inputs}
    return {name: layer.id() for name, layer in found.items() if layer is not None}


def _layer_for(item: Input, layers: list[QgsMapLayer]) -> QgsMapLayer | None:
    if item.name in _RESULTS:  # the newest result is the highest
        ours = [layer for layer in layers if _file_name(layer) in _RESULTS[item.name]]
        main = [one for one in ours if re.search("=(stretches|segments)", one.source())]
        return next(iter(main or ours), None)
    if item.name not in _NAMES:
        return None
    fitting = [
        layer
        for layer in layers
        if _file_name(layer) not in RESULT_FILES and _fits(item, layer)
    ]
    pattern = re.compile(_NAMES[item.name], re.IGNORECASE)
    named = [layer for layer in fitting if pattern.search(layer.name())]
    chosen = named or (fitting if item.name == "LEVEES" else [])
    return chosen[0] if len(chosen) == 1 else None


def _fits(item: Input, layer: QgsMapLayer) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return item.kind is Kind.MAP and layer.providerType() == "gdal"
    is_line = layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
    return bool(is_line or item.name != "LEVEES")


def _file_name(layer: QgsMapLayer) -> str:
    return file.name if (file := file_of(layer)) else ""
