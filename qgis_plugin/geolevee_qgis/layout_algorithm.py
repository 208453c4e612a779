"""The algorithm that adds a print layout of the inspection map to the project."""

from __future__ import annotations

from typing import Any

import qgis.utils
from qgis.core import (
    QgsLayoutExporter,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
    QgsProject,
    QgsVectorLayer,
)

from .declarations import Command, Input, Kind, Need
from .declared_algorithm import DeclaredAlgorithm
from .language import tr
from .layout import inspection_layout
from .results import file_of

_RANKING = Input(
    "STRETCHES",
    None,
    Kind.RESULT,
    tr("Stretches to inspect"),
    tr("That layer of a ranking, on the map."),
    need=Need.ALWAYS,
)
_HELP = tr(
    "Adds an A4 layout to the project: the map as it is now, around the stretches to "
    "inspect, with its legend, and then the list. Switch on a base map first, if you "
    "want one printed."
)


class LayoutAlgorithm(DeclaredAlgorithm):
    command = Command(
        "layout", tr("Print the inspection map"), "damage", _HELP, (_RANKING,)
    )

    def flags(self) -> Any:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def initAlgorithm(self, configuration: object = None) -> None:
        super().initAlgorithm(configuration)
        pdf = QgsProcessingParameterFileDestination(
            "OUTPUT", tr("PDF file"), "PDF (*.pdf)", None, True, False
        )
        pdf.setHelp(tr("Without one, the layout opens for you to adjust and print."))
        self.addParameter(pdf)
        self.addOutput(QgsProcessingOutputString("LAYOUT", tr("Name of the layout")))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        _feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        project = context.project() or QgsProject.instance()
        layer = self.parameterAsLayer(parameters, "STRETCHES", context)
        layout = inspection_layout(_stretches(layer, project), project)
        project.layoutManager().addLayout(layout)
        if pdf := self.parameterAsFileOutput(parameters, "OUTPUT", context):
            settings = QgsLayoutExporter.PdfExportSettings()
            status = QgsLayoutExporter(layout).exportToPdf(pdf, settings)
            if status != QgsLayoutExporter.ExportResult.Success:
                raise QgsProcessingException(
                    tr("Cannot write {path}. Close it if it is open.", path=pdf)
                )
        elif qgis.utils.iface is not None:
            qgis.utils.iface.openLayoutDesigner(layout)
        return {"OUTPUT": pdf or None, "LAYOUT": layout.name()}


def _stretches(given: Any, project: QgsProject) -> QgsVectorLayer:
    """The project's layer of stretches from the same result as any given layer."""
    for layer in [given, *project.mapLayers().values()] if given else []:
        if (
            project.mapLayer(layer.id()) is not None
            and "|layername=stretches" in layer.source()
            and file_of(layer) == file_of(given)
        ):
            return layer
    raise QgsProcessingException(
        tr(
            "Choose the layer “Stretches to inspect”, which “After an earthquake” and "
            "“Rank stretches for inspection” put on the map."
        )
    )
