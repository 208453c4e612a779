"""The inspection map and its list, on A4."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayerTreeLayer,
    QgsLayoutFrame,
    QgsLayoutItemAttributeTable,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPage,
    QgsLayoutItemScaleBar,
    QgsLayoutMultiFrame,
    QgsLayoutTable,
    QgsLayoutTableColumn,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsSingleBandPseudoColorRenderer,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor, QFont

from .language import tr
from .loading import ANSWER, WARNINGS
from .results import file_of

# Left, top, width and height, in mm.
_TITLE = QRectF(10, 7, 277, 9)
_ANSWER = QRectF(10, 16, 277, 10)
_MAP = QRectF(14, 27, 208, 164)
_LEGEND = QRectF(226, 27, 62, 164)
_SCALE = QRectF(17, 177, 60, 12)
_NOTE = QRectF(10, 197, 277, 9)
_TABLE = QRectF(10, 12, 277, 186)
_LEAST_SPAN_M = 2000
_WGS84 = "EPSG:4326"
# As in the package's lists: two banks may share a name, so the id stays in sight.
_LEVEE = "if(levee_name <> levee_id, levee_name || ' (' || levee_id || ')', levee_id)"


def inspection_layout(stretches: QgsVectorLayer, project: QgsProject) -> QgsPrintLayout:
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (tr("Inspection map {number}", number=number) for number in count(1))
    manager = project.layoutManager()
    layout.setName(next(name for name in names if not manager.layoutByName(name)))
    _label(layout, _TITLE, tr("Stretches to inspect"), 16)
    _label(layout, _ANSWER, stretches.customProperty(ANSWER, ""), 9)
    _label(layout, _NOTE, _note(stretches), 7)
    drawn = _map(layout, stretches, project)
    _legend(layout, drawn)
    _scale_bar(layout, drawn)
    _table(layout, stretches)
    return layout


def _note(stretches: QgsVectorLayer) -> str:
    notes = [tr("An estimate, not a survey: an unlisted stretch may be damaged too.")]
    if warnings := int(stretches.customProperty(WARNINGS, 0)):
        notes.append(tr("Read the report's warnings ({count}).", count=warnings))
    if stretches.subsetString():
        notes.append(tr("Only these are shown: {rule}", rule=stretches.subsetString()))
    path = Path(file_of(stretches) or "")
    return f"{' '.join(notes)}\n{Path(*path.parts[-3:])}"


def _font(points: float, *, bold: bool = False) -> QFont:
    font = QFont()
    font.setPointSizeF(points)
    font.setBold(bold)
    return font


def _text(points: float, *, bold: bool = False) -> QgsTextFormat:
    return QgsTextFormat.fromQFont(_font(points, bold=bold))


def _add(layout: QgsPrintLayout, item: Any, place: QRectF) -> Any:
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(place)
    return item


def _label(layout: QgsPrintLayout, place: QRectF, text: str, points: float) -> None:
    label = _add(layout, QgsLayoutItemLabel(layout), place)
    label.setFont(_font(points, bold=place is _TITLE))
    # A label would evaluate [% ... %] in a user's text.
    label.setText(text.replace("[%", "[\N{ZERO WIDTH SPACE}%"))


def _map(
    layout: QgsPrintLayout, stretches: QgsVectorLayer, project: QgsProject
) -> QgsLayoutItemMap:
    root = project.layerTreeRoot()
    shown = [layer for layer in root.layerOrder() if root.findLayer(layer).isVisible()]
    layers = [stretches, *(layer for layer in shown if layer is not stretches)]
    same = [layer for layer in layers if file_of(layer) == file_of(stretches)]
    # With nothing to inspect, the map shows the levees of which that is said.
    subject = next((layer for layer in same if layer.featureCount() > 0), stretches)
    crs = _local_crs(subject, project)
    drawn = _add(layout, QgsLayoutItemMap(layout), _MAP)
    drawn.setCrs(crs)
    drawn.setLayers(layers)
    drawn.setKeepLayerSet(True)
    drawn.setFrameEnabled(True)
    extent = _extent(subject, crs, project)
    drawn.zoomToExtent(
        extent.buffered(0.06 * max(extent.width(), extent.height()) + _LEAST_SPAN_M / 2)
    )
    _graticule(drawn, _extent(subject, QgsCoordinateReferenceSystem(_WGS84), project))
    return drawn


def _extent(
    layer: QgsMapLayer, crs: QgsCoordinateReferenceSystem, project: QgsProject
) -> QgsRectangle:
    transform = QgsCoordinateTransform(layer.crs(), crs, project)
    return transform.transformBoundingBox(layer.extent())


def _local_crs(layer: QgsMapLayer, project: QgsProject) -> QgsCoordinateReferenceSystem:
    """Its UTM zone: north is up and the scale bar true, whatever the project's CRS."""
    centre = _extent(layer, QgsCoordinateReferenceSystem(_WGS84), project).center()
    zone = int((centre.x() + 180) % 360 // 6) + 1
    code = (32600 if centre.y() >= 0 else 32700) + zone
    return QgsCoordinateReferenceSystem(f"EPSG:{code}")


def _graticule(drawn: QgsLayoutItemMap, degrees: QgsRectangle) -> None:
    """So that a place can be found with no base map."""
    span = max(degrees.width(), degrees.height())
    steps = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
    step = next((step for step in steps if span / step <= 6), 2)
    grid, side = drawn.grid(), QgsLayoutItemMapGrid.BorderSide
    grid.setEnabled(True)
    grid.setCrs(QgsCoordinateReferenceSystem(_WGS84))
    grid.setIntervalX(step)
    grid.setIntervalY(step)
    grid.setGridLineColor(QColor(0, 0, 0, 50))
    grid.setGridLineWidth(0.1)
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(_text(6))
    grid.setAnnotationPrecision(2)
    grid.setAnnotationFormat(QgsLayoutItemMapGrid.AnnotationFormat.DecimalWithSuffix)
    grid.setAnnotationDirection(
        QgsLayoutItemMapGrid.AnnotationDirection.Vertical, side.Left
    )
    # A slanting meridian may leave by the left edge, among the latitudes.
    mode = QgsLayoutItemMapGrid.DisplayMode
    grid.setAnnotationDisplay(mode.LatitudeOnly, side.Left)
    grid.setAnnotationDisplay(mode.LongitudeOnly, side.Bottom)
    grid.setAnnotationDisplay(mode.HideAll, side.Top)
    grid.setAnnotationDisplay(mode.HideAll, side.Right)
    drawn.updateBoundingRect()


def _legend(layout: QgsPrintLayout, drawn: QgsLayoutItemMap) -> None:
    legend = _add(layout, QgsLayoutItemLegend(layout), _LEGEND)
    legend.setLinkedMap(drawn)
    legend.setAutoUpdateModel(False)
    rows, style = legend.model().rootGroup(), QgsLegendStyle.Style
    rows.removeAllChildren()
    for layer in drawn.layers():
        if layer.providerType() not in ("wms", "xyzvectortiles"):  # a base map
            row = rows.addLayer(layer)
            QgsLegendRenderer.setNodeLegendStyle(row, style.Subgroup)
            row.setCustomProperty(
                "legend/title-label", layer.name().replace(": ", ":\n")
            )
            _drop_band_name(legend, row)
    legend.setLegendFilterByMapEnabled(True)
    legend.setSymbolHeight(2.4)
    legend.setBoxSpace(0)
    legend.setStyleFont(style.Subgroup, _font(7, bold=True))
    legend.setStyleFont(style.SymbolLabel, _font(7))
    legend.setStyleMargin(style.Symbol, QgsLegendStyle.Side.Top, 0.8)


def _drop_band_name(legend: QgsLayoutItemLegend, row: QgsLayerTreeLayer) -> None:
    renderer = row.layer().renderer() if hasattr(row.layer(), "renderer") else None
    if isinstance(renderer, QgsSingleBandPseudoColorRenderer):
        entries = len(legend.model().layerLegendNodes(row))
        QgsMapLayerLegendUtils.setLegendNodeOrder(row, list(range(1, entries)))
        legend.model().refreshLayerLegend(row)


def _scale_bar(layout: QgsPrintLayout, drawn: QgsLayoutItemMap) -> None:
    bar = _add(layout, QgsLayoutItemScaleBar(layout), _SCALE)
    bar.setLinkedMap(drawn)
    bar.setTextFormat(_text(7))
    bar.applyDefaultSize(QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)


def _columns(stretches: QgsVectorLayer) -> list[QgsLayoutTableColumn]:
    """Those whose field this ranking has."""
    place = "round({0}_lat, 5) || ', ' || round({0}_lon, 5)".format
    number = "format_number({}, {})".format
    fields, columns = stretches.fields().names(), []
    name = _LEVEE if "levee_name" in fields else "levee_id"
    for field, heading, expression, width_mm in (
        ("rank", tr("Rank"), "rank", 0),
        ("levee_id", tr("Levee"), name, 55),
        ("from_m", tr("From, m"), number("from_m", 0), 0),
        ("to_m", tr("To, m"), number("to_m", 0), 0),
        ("p_mean", tr("P, a segment"), number("p_mean", 2), 0),
        ("p_exceed", tr("P, anywhere"), number("p_exceed", 2), 0),
        ("p_pl_15", tr("P(PL > 15)"), number("p_pl_15", 2), 0),
        ("pl", tr("PL"), number("pl", 1), 0),
        ("from_lat", tr("Start: lat, lon"), place("from"), 0),
        ("to_lat", tr("End: lat, lon"), place("to"), 0),
        ("note", tr("Note"), "note", 55),
    ):
        if field in fields:
            columns.append(column := QgsLayoutTableColumn(heading))
            column.setAttribute(expression)
            column.setWidth(width_mm)
    return columns


def _table(layout: QgsPrintLayout, stretches: QgsVectorLayer) -> None:
    """Every stretch, in the order stored, on as many pages as that takes."""
    page = QgsLayoutItemPage(layout)
    page.setPageSize("A4", QgsLayoutItemPage.Orientation.Landscape)
    layout.pageCollection().addPage(page)
    table = QgsLayoutItemAttributeTable.create(layout)
    layout.addMultiFrame(table)
    table.setVectorLayer(stretches)
    table.setMaximumNumberOfFeatures(max(stretches.featureCount(), 1))
    table.setColumns(_columns(stretches))
    table.refreshAttributes()  # measuring rows that have the old columns crashes QGIS
    table.setHeaderTextFormat(_text(8, bold=True))
    table.setContentTextFormat(_text(8))
    table.setGridStrokeWidth(0.1)
    table.setHeaderMode(QgsLayoutTable.HeaderMode.AllFrames)
    table.setWrapBehavior(QgsLayoutTable.WrapBehavior.WrapText)
    table.setEmptyTableBehavior(QgsLayoutTable.EmptyTableMode.ShowMessage)
    table.setEmptyTableMessage(tr("No stretch is listed."))
    frame = QgsLayoutFrame(layout, table)
    frame.attemptSetSceneRect(_TABLE.translated(0, page.pos().y()))
    table.addFrame(frame)
    table.setResizeMode(QgsLayoutMultiFrame.ResizeMode.RepeatUntilFinished)
