"""The short way: `shake`, then `damage`, from the few inputs that they need."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingMultiStepFeedback,
)

from .algorithm import OVERWRITE, CommandAlgorithm, Run
from .commands import NAMED
from .declarations import INTENSITIES, Command, Input, Need, advanced
from .language import tr
from .results import Results, refuse_if_open
from .typed_text import tidied

_SHAKE, _DAMAGE = NAMED["shake"], NAMED["damage"]
_THRESHOLD = re.compile(r"([a-z][\w.()]*) *= *(\d*\.?\d+|[ivx]+)[^,]*", re.IGNORECASE)


def _of(command: Command, name: str, **changes: Any) -> Input:
    found = next(item for item in command.inputs if item.name == name)
    return replace(found, **changes)


_MORE = (
    "LEVEE_ID SPACING MAGNITUDE TECTONIC_TYPE RUPTURE REJECT COLUMNS UNITS "
    "STATIONS_CRS LEVEES_CRS LEVEES_LAYER NO_RASTER"
)
_FOR_SHAKE = (
    _of(
        _SHAKE,
        "EVENT",
        label=tr("Earthquake: usgs:ID, jma:latest or a file"),
        need=Need.ALWAYS,
    ),
    _of(_SHAKE, "STATIONS", label=tr("Stations, if you have any")),
    _of(_SHAKE, "LEVEES", need=Need.ALWAYS),
    _of(_SHAKE, "VS30"),
    _of(_SHAKE, "VS30_FOLDER"),
    _of(_SHAKE, "VS30_VALUE"),
    *advanced(*(_of(_SHAKE, name) for name in _MORE.split())),
)
_FOR_DAMAGE = (
    _of(
        _DAMAGE,
        "THRESHOLD",
        label=tr("Threshold, such as pgv=40 or jma=5-"),
        need=Need.ALWAYS,
    ),
    _of(_DAMAGE, "INSPECT_ABOVE"),
)
_HELP = tr(
    "Estimates the shaking along your levees, and lists the stretches that probably "
    "passed your threshold, the likeliest first. You get the map, the inspection list "
    "and the report.\nAn id fetches the agency's earthquake and stations. A threshold "
    "is in cm/s for pgv, and in g for pga.\nChoose a results folder, or "
    "the results are lost when QGIS closes."
)


class EarthquakeAlgorithm(CommandAlgorithm):
    command = Command(
        "earthquake",
        tr("After an earthquake"),
        "",
        _HELP,
        (*_FOR_SHAKE, *_FOR_DAMAGE),
        files=_DAMAGE.files,
        layers=_DAMAGE.layers,
        rasters=True,
    )

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """A mistyped threshold should not wait for the shaking."""
        acceptable, complaint = super().checkParameterValues(parameters, context)
        if acceptable and not self._measure(parameters, context):
            return False, tr(
                "Write the threshold as a measure and a value, such as pgv=40 (cm/s), "
                "pga=0.3 (g) or jma=5-."
            )
        return acceptable, complaint

    def run_steps(self, run: Run) -> list[Results]:
        shaking, ranking = run.output / "shaking", run.output / "inspection"
        for name in _DAMAGE.files:
            refuse_if_open(ranking / name, run.context.project())
        steps = QgsProcessingMultiStepFeedback(2, run.feedback)
        run = replace(run, feedback=steps)
        measure = self._measure(run.parameters, run.context)
        wanted = f"--{'intensity' if measure in INTENSITIES else 'im'}={measure}"
        first = self.run_step(run, _SHAKE, [*_FOR_SHAKE, OVERWRITE], shaking, [wanted])
        steps.setCurrentStep(1)
        inputs = [*_FOR_DAMAGE, OVERWRITE]
        try:
            second = self.run_step(
                run, _DAMAGE, inputs, ranking, [str(shaking)], follows_shaking=True
            )
        except QgsProcessingException as failure:
            state = tr(
                "The shaking is in {shaking}. Any list in {ranking} is from an "
                "earlier run.",
                shaking=shaking,
                ranking=ranking,
            )
            raise QgsProcessingException(f"{failure}\n{state}") from failure
        return [replace(first, measure=measure), replace(second, made_from=[shaking])]

    def _measure(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> str:
        text = self.parameterAsString(parameters, "THRESHOLD", context)
        threshold = _THRESHOLD.fullmatch(tidied(_FOR_DAMAGE[0], text))
        return threshold[1].lower() if threshold else ""
