"""Results as one group of layers on the map."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsGraduatedSymbolRenderer,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThread

from .declarations import INTENSITIES
from .language import tr
from .results import Results, all_warnings, file_of

ANSWER = "geolevee/answer"
WARNINGS = "geolevee/warnings"
_HAS_STYLE = "geolevee/has_style"
_RANK = "geolevee/rank"
_RUN = "geolevee/run"
_NUMBERS_AS_NUMBERS = "|option:AUTODETECT_TYPE=YES|option:AUTODETECT_SIZE_LIMIT=0"
_MAPS = {"pga": tr("pga"), "pgv": tr("pgv"), "jma": tr("jma"), "mmi": tr("mmi")}
# QGIS holds only the C++ half of a post-processor.
_WAITING: set[_Placer] = set()


@dataclass(frozen=True)
class _Row:
    source: str
    name: str
    visible: bool = True
    is_raster: bool = False


@dataclass(frozen=True)
class _Group:
    run: str
    title: str
    results: Sequence[Results]


def load(results: Sequence[Results], title: str, context: QgsProcessingContext) -> None:
    """Have QGIS add the layers, the last step's on top, once the whole job is done."""
    group = _Group(uuid.uuid4().hex, title, results)
    rows = [row for result in reversed(results) for row in _rows(result)]
    hints = QgsProcessingUtils.LayerHint
    for rank, row in enumerate(rows):
        details = QgsProcessingContext.LayerDetails(row.name, context.project())
        details.forceName = True
        details.layerTypeHint = hints.Raster if row.is_raster else hints.Vector
        details.setPostProcessor(_Placer(group, row, rank))
        context.addLayerToLoadOnCompletion(_opened(row, context), details)


def _rows(result: Results) -> Iterator[_Row]:
    """From the top down."""
    layers, rasters = result.layers(), result.rasters()
    for layer, source in layers:
        # Contours are of peaks, and would pass for those of a map of intensity.
        misleads = layer.name == "contours" and result.measure in INTENSITIES
        yield _Row(source, layer.label, layer.visible and not misleads)
    for path in rasters:
        name = _MAPS.get(path.stem, path.stem)
        yield _Row(str(path), name, path == rasters[0], is_raster=True)
    for path in result.ending(".csv"):
        if path.name not in [layer.table for layer, _ in layers]:
            # A table that is a later step's input keeps its codes, such as 007.
            options = _NUMBERS_AS_NUMBERS * (path.name in result.command.files)
            yield _Row(f"{path}{options}", path.stem)


def _opened(row: _Row, context: QgsProcessingContext) -> str:
    """A layer's id; or its source, for QGIS to open, if this thread will not last.

    QGIS 3.22 ends each step of a model on the model's own thread.
    """
    if QThread.currentThread() != QgsApplication.instance().thread():
        return row.source
    layer = (QgsRasterLayer if row.is_raster else QgsVectorLayer)(row.source, row.name)
    if not layer.isValid():
        raise QgsProcessingException(tr("QGIS cannot open {path}.", path=row.source))
    layer.setCustomProperty(_HAS_STYLE, True)
    context.temporaryLayerStore().addMapLayer(layer)
    return str(layer.id())


class _Placer(QgsProcessingLayerPostProcessorInterface):
    """Moves a layer to its place in its run's group. Layers arrive in any order."""

    def __init__(self, group: _Group, row: _Row, rank: int) -> None:
        super().__init__()
        self.group, self.row, self.rank = group, row, rank
        _WAITING.add(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, _feedback: object
    ) -> None:
        if not layer.customProperty(_HAS_STYLE):  # QGIS opened it, and loaded none
            layer.loadDefaultStyle()
        results, root = self.group.results, context.project().layerTreeRoot()
        layer.setCustomProperty(_RANK, self.rank)
        headlines = [result.text.partition("\n")[0] for result in results]
        if name := results[0].summary.earthquake:
            headlines.insert(0, name)
        layer.setCustomProperty(ANSWER, "\n".join(headlines))
        layer.setCustomProperty(WARNINGS, len(all_warnings(results)))
        layer.setName(_name(layer, self.row.name))
        self._place(layer, root)
        _hide_covered(root, [path for result in results for path in result.made_from])
        _WAITING.discard(self)

    def _place(self, layer: QgsMapLayer, root: QgsLayerTree) -> None:
        group = self._node(root)
        # QGIS has put it at the selected row, which may be within this group.
        loose, node = root.findLayer(layer.id()), QgsLayerTreeLayer(layer)
        rows_above = [
            row
            for row, other in enumerate(group.children(), start=1)
            if other.layer().customProperty(_RANK, self.rank) < self.rank
        ]
        group.insertChildNode(max(rows_above, default=0), node)
        node.setItemVisibilityChecked(self.row.visible)
        if loose is not None:
            loose.parent().removeChildNode(loose)
        for other in group.children():
            # The panel loses track as rows move, and redraws only what changes.
            other.setExpanded(not other.itemVisibilityChecked())
            other.setExpanded(other.itemVisibilityChecked())

    def _node(self, root: QgsLayerTree) -> QgsLayerTreeGroup:
        for group in root.findGroups():
            if group.customProperty(_RUN) == self.group.run:
                return group
        group = root.insertGroup(0, self.group.title)
        group.setCustomProperty(_RUN, self.group.run)
        return group


def _name(layer: QgsMapLayer, label: str) -> str:
    """The legend's classes give the unit, so the name says what is coloured."""
    if not isinstance(renderer := layer.renderer(), QgsGraduatedSymbolRenderer):
        return label
    used = QgsExpression(renderer.classAttribute()).referencedColumns() - {"status"}
    drawn = [field.displayName() for field in layer.fields() if field.name() in used]
    return tr("{layer}: {fields}", layer=label, fields=", ".join(drawn))


def _hide_covered(root: QgsLayerTree, earlier: Sequence[Path]) -> None:
    """A result's segments would lie on those of the result that it was made from."""
    for node in root.findLayers():
        layer = node.layer()
        if layer is not None and layer.source().endswith("|layername=segments"):
            file = file_of(layer)
            if file and {file, file.parent} & set(earlier):
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)
