"""Declared inputs as Processing parameters."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)

from .declarations import Input, Kind, Need
from .language import tr

_TYPE = QgsProcessing.SourceType
_SOURCE = QgsProcessingParameterFeatureSource
_REAL = partial(
    QgsProcessingParameterNumber, type=QgsProcessingParameterNumber.Type.Double
)
_CLASSES: dict[Kind, Any] = {
    # The usual filter, *.*, refuses a name with no dot: a Python, a folder or a word.
    Kind.FILE: partial(QgsProcessingParameterFile, fileFilter=tr("All files (*)")),
    Kind.FOLDER: partial(
        QgsProcessingParameterFile, behavior=QgsProcessingParameterFile.Behavior.Folder
    ),
    Kind.RESULT: QgsProcessingParameterMapLayer,
    Kind.LINES: partial(_SOURCE, types=[_TYPE.TypeVectorLine, _TYPE.TypeVectorPolygon]),
    Kind.FEATURES: partial(_SOURCE, types=[_TYPE.TypeVector]),
    Kind.MAP: QgsProcessingParameterMapLayer,
    Kind.FIELD: QgsProcessingParameterField,
    Kind.TEXT: QgsProcessingParameterString,
    Kind.LIST: QgsProcessingParameterString,
    # By name, so that a saved model keeps its meaning when a choice is added.
    Kind.CHOICE: partial(QgsProcessingParameterEnum, usesStaticStrings=True),
    Kind.NUMBER: partial(_REAL, minValue=0),
    Kind.SIGNED: _REAL,
    Kind.INTEGER: partial(QgsProcessingParameterNumber, minValue=0),
    Kind.SWITCH: partial(QgsProcessingParameterBoolean, defaultValue=False),
    Kind.POINT: QgsProcessingParameterPoint,
    Kind.EXTENT: QgsProcessingParameterExtent,
    Kind.CRS: QgsProcessingParameterCrs,
}


def define(item: Input) -> QgsProcessingParameterDefinition:
    optional = item.kind is not Kind.SWITCH and item.need is not Need.ALWAYS
    parameter = _CLASSES[item.kind](item.name, item.caption, optional=optional)
    parameter.setHelp(item.help)
    if item.choices:
        parameter.setOptions(list(item.choices))
    if item.parent:
        parameter.setParentLayerParameterName(item.parent)
    if item.advanced:
        flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        parameter.setFlags(parameter.flags() | flag)
    return parameter
