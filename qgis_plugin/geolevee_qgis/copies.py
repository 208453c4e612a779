"""Project layers as files that hold what the user sees.

QGIS's own hand-over gives the original file, without unsaved edits or a reassigned CRS.
"""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .language import tr


def copied_name(field: str) -> str:
    """A GeoPackage keeps two names for itself."""
    return f"{field}_input" if field.lower() in ("fid", "geom") else field


def copy_features(
    source: QgsProcessingFeatureSource,
    stem: Path,
    transforms: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
) -> Path:
    """Write a GeoPackage, or CSV for a table with no geometry."""
    is_table = source.wkbType() == QgsWkbTypes.Type.NoGeometry
    if not is_table:
        _require_crs(source.sourceCrs().isValid(), source.sourceName())
    path = stem.with_suffix(".csv" if is_table else ".gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "CSV" if is_table else "GPKG", "UTF-8"
    writer = QgsVectorFileWriter.create(
        str(path),
        _copied_fields(source),
        QgsWkbTypes.linearType(source.wkbType()),
        source.sourceCrs(),
        transforms,
        options,
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise QgsProcessingException(
                tr(
                    "Cannot write {path}: {cause}",
                    path=path,
                    cause=writer.errorMessage(),
                )
            )
        count = _write_features(source, writer, feedback)
    finally:
        del writer  # closes the file
    feedback.pushInfo(
        tr(
            "Took {count:,} features of {layer}.",
            count=count,
            layer=source.sourceName(),
        )
    )
    return path


def is_as_stored(layer: QgsRasterLayer) -> bool:
    """Whether the raster's file says all that QGIS knows of it."""
    provider = layer.dataProvider()
    return bool(
        Path(layer.source()).is_file()
        and layer.crs() == provider.crs()
        and not provider.userNoDataValues(1)
    )


def copy_raster(
    layer: QgsRasterLayer, stem: Path, transforms: QgsCoordinateTransformContext
) -> Path:
    """Write the same cells as a GeoTIFF, in the layer's CRS and with its no-data."""
    if layer.providerType() != "gdal":
        raise QgsProcessingException(
            tr(
                "{layer} is a service, which may hold colours and not values. "
                "Export its values as a GeoTIFF.",
                layer=layer.name(),
            )
        )
    _require_crs(layer.crs().isValid(), layer.name())
    path, pipe = stem.with_suffix(".tif"), QgsRasterPipe()
    pipe.set(layer.dataProvider().clone())
    writer = QgsRasterFileWriter(str(path))
    size = layer.width(), layer.height()
    status = writer.writeRaster(pipe, *size, layer.extent(), layer.crs(), transforms)
    if status != QgsRasterFileWriter.WriterError.NoError:
        raise QgsProcessingException(
            tr("Cannot copy {layer} to {path}.", layer=layer.name(), path=path)
        )
    return path


def _require_crs(has_crs: bool, name: str) -> None:
    if not has_crs:
        raise QgsProcessingException(
            tr(
                "The layer {layer} has no CRS. Assign one in its properties, under "
                "Source.",
                layer=name,
            )
        )


def _copied_fields(source: QgsProcessingFeatureSource) -> QgsFields:
    fields = QgsFields()
    for original in source.fields():
        field = QgsField(original)
        field.setName(copied_name(original.name()))
        # Stated widths would cut text and round numbers that are not saved yet.
        field.setLength(0)
        field.setPrecision(0)
        if not fields.append(field):
            raise QgsProcessingException(
                tr(
                    "Rename the field {field} of {layer}; the copy of the layer needs "
                    "that name.",
                    field=field.name(),
                    layer=source.sourceName(),
                )
            )
    return fields


def _write_features(
    source: QgsProcessingFeatureSource,
    writer: QgsVectorFileWriter,
    feedback: QgsProcessingFeedback,
) -> int:
    # The package judges geometries; QGIS may be set to skip invalid ones unannounced.
    every = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    count = 0
    for feature in source.getFeatures(QgsFeatureRequest(), every):
        if feedback.isCanceled():
            raise QgsProcessingException(tr("Cancelled."))
        geometry = feature.geometry()
        geometry.convertToStraightSegment()
        feature.setGeometry(geometry)
        if not writer.addFeature(feature):
            raise QgsProcessingException(
                tr(
                    "Cannot copy feature {number} of {layer}: {cause}",
                    number=feature.id(),
                    layer=source.sourceName(),
                    cause=writer.errorMessage(),
                )
            )
        count += 1
    return count
