"""A dialog's values, before anything runs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from .declarations import LAYER_KINDS, Input, Kind, Need
from .handover import direct_value, is_blank
from .language import tr
from .typed_text import tidied


def tidied_values(inputs: Sequence[Input], values: dict[str, Any]) -> dict[str, Any]:
    typed = [item for item in inputs if isinstance(values.get(item.name), str)]
    return values | {item.name: tidied(item, values[item.name]) for item in typed}


def complaint_about(
    algorithm: QgsProcessingAlgorithm,
    inputs: Sequence[Input],
    values: dict[str, Any],
    context: QgsProcessingContext,
) -> str:
    """As QGIS's own check, which would refuse files that it cannot open itself."""
    given = [item for item in inputs if not is_blank(values.get(item.name))]
    for item in given:
        value, definition = values[item.name], algorithm.parameterDefinition(item.name)
        # QGIS would read a list as a blank.
        if item.kind is not Kind.LIST and isinstance(value, (list, tuple)):
            return tr(
                "“{label}” ({name}) takes one value, not a list. {help}",
                label=item.label,
                name=item.name,
                help=item.help,
            )
        if not direct_value(item.kind, value, context) and not (
            definition.checkValueIsAcceptable(value, context)
        ):
            return _refusal(item, value)
    for output in algorithm.destinationParameterDefinitions():
        if not output.checkValueIsAcceptable(values.get(output.name()), context):
            return _missing(output.description(), output.name())
    return _conflict(given) or _gap(inputs, given)


def _refusal(item: Input, value: Any) -> str:
    sentences = [
        tr(
            "“{label}” ({name}) cannot be {value}.",
            label=item.label,
            name=item.name,
            value=value,
        )
    ]
    if item.choices:
        names = ", ".join(item.choices)
        sentences.append(tr("Give one of these names: {names}.", names=names))
    elif item.kind in (*LAYER_KINDS, Kind.RESULT):
        sentences.append(tr("Give a layer of the project, or a file that exists."))
    return " ".join(sentences)


def _conflict(given: Sequence[Input]) -> str:
    names = {item.name for item in given}
    for item in given:
        if item.kind is Kind.RESULT and item.name.removesuffix("_LAYER") in names:
            return tr(
                "Give “{label}” as a layer or as a folder; clear the other.",
                label=item.label,
            )
    return ""


def _gap(inputs: Sequence[Input], given: Sequence[Input]) -> str:
    flags = {item.flag for item in given}
    if {item.name for item in given} & {"EPICENTRE", "DEPTH"}:
        flags.add("--event")
    for item in inputs:
        if item.need is Need.ALWAYS and item not in given:
            return _missing(item.label, item.name)
        if item.need is Need.UNLESS_GIVEN and not flags & {item.flag, "--study"}:
            return _missing(item.label, item.name)
    return ""


def _missing(label: str, name: str) -> str:
    return tr("“{label}” ({name}) is required.", label=label, name=name)
