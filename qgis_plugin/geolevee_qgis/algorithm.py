"""The classes behind every algorithm that runs the package."""

from __future__ import annotations

import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
)
from qgis.PyQt.QtWidgets import QApplication

from .checking import complaint_about, tidied_values
from .declarations import POSITIONAL, Command, Input, Kind
from .declared_algorithm import DeclaredAlgorithm
from .handover import Handover
from .interpreter import (
    NOT_SET_UP,
    configured_python,
    is_outdated,
    is_set_up,
    package_version,
)
from .language import is_translated, tr
from .loading import load
from .notices import NOTICES, Notice, conclude
from .results import Results, all_warnings, define_outputs, refuse_if_open
from .running import names_of_flags, run_command

COPIES = "inputs-from-qgis"
OVERWRITE = Input(
    "OVERWRITE",
    "--overwrite",
    Kind.SWITCH,
    tr("Replace earlier results"),
    tr("Without this, an output that already holds results is refused."),
)
LOAD = Input(
    "LOAD",
    None,
    Kind.SWITCH,
    tr("Add the results to the map"),
    tr("As one group. Clear this for a step within a model."),
    advanced=True,
)


@dataclass(frozen=True)
class Run:
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    output: Path


class PackageAlgorithm(DeclaredAlgorithm):
    """It needs the package to be set up."""

    def shortHelpString(self) -> str:
        notice = [] if is_set_up() else [f"<b>{NOT_SET_UP}</b>"]
        hint = tr("Rest the pointer on a field for its help.")
        return "\n".join([*notice, super().shortHelpString(), hint])

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        if not is_set_up():
            return False, NOT_SET_UP
        values = tidied_values(self.inputs, parameters)
        complaint = complaint_about(self, self.inputs, values, context)
        return not complaint, complaint

    def begin(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        """Check the values and the package, and return the values tidied."""
        # Models and batches skip the check, and QGIS reads a bad value as a blank.
        acceptable, complaint = self.checkParameterValues(parameters, context)
        if not acceptable:
            raise QgsProcessingException(complaint)
        python = configured_python()
        feedback.pushInfo(f"geolevee {package_version(python)} ({python})")
        if is_outdated():
            feedback.pushWarning(
                tr("The plugin carries another edition. Run “Set up geolevee” again.")
            )
        return tidied_values(self.inputs, parameters)


class PrintingAlgorithm(PackageAlgorithm):
    """A command that writes nothing: its answer is in the log."""

    def initAlgorithm(self, configuration: object = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputString("TEXT", tr("Result")))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        parameters = self.begin(parameters, context, feedback)
        with _folder_for_copies(None) as folder:
            handover = Handover(self, parameters, context, feedback, folder)
            names = names_of_flags(self.command, self.inputs, self.command)
            arguments = handover.arguments(self.inputs)
            summary = run_command(self.name(), arguments, feedback, names)
        conclude(feedback, summary.text)
        return {"TEXT": summary.text}


class CommandAlgorithm(PackageAlgorithm):
    """A command whose results go on the map."""

    @property
    def inputs(self) -> tuple[Input, ...]:
        return (*self.command.inputs, OVERWRITE, LOAD)

    def initAlgorithm(self, configuration: object = None) -> None:
        super().initAlgorithm(configuration)
        self.parameterDefinition("LOAD").setDefaultValue(True)
        if file_filter := self.command.file_filter:
            output = QgsProcessingParameterFileDestination(
                "OUTPUT", tr("Result"), file_filter
            )
        else:
            output = QgsProcessingParameterFolderDestination(
                "OUTPUT", tr("Results folder")
            )
        output.setHelp(tr("A temporary output is deleted when QGIS closes."))
        self.addParameter(output)
        for definition in define_outputs(self.command):
            self.addOutput(definition)

    def preprocessParameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Obey a batch's box for loading, which QGIS applies only to single layers."""
        for window in QApplication.topLevelWidgets():
            if hasattr(window, "mainWidget") and window.algorithm() is self:
                box = getattr(window.mainWidget(), "checkLoadLayersOnCompletion", None)
                if box is not None and not box.isChecked():
                    return parameters | {"LOAD": False}
        return parameters

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        parameters = self.begin(parameters, context, feedback)
        output = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        self.output = Path(output).absolute()
        self.loads = self.parameterAsBoolean(parameters, "LOAD", context)
        self.results = self.run_steps(Run(parameters, context, feedback, self.output))
        return self._values()

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Layers open here: one opened on the worker's thread loses its CRS with it."""
        values, loads = self._values(), self.loads and context.project() is not None
        if loads:
            load(self.results, self._group_title(), context)
        warnings = all_warnings(self.results)
        words = [result.text for result in self.results]
        if warnings:
            words.insert(
                0, tr("Read the warnings above ({count}).", count=len(warnings))
            )
        conclude(feedback, "\n".join(words))
        NOTICES.finished.emit(
            Notice(
                self.displayName(),
                self.results[-1].text,
                warnings,
                values.get("REPORT"),
                values.get("STRETCHES_LAYER") if loads else None,
            )
        )
        return values

    def run_steps(self, run: Run) -> list[Results]:
        return [self.run_step(run, self.command, self.inputs, run.output)]

    def run_step(
        self,
        run: Run,
        command: Command,
        inputs: Sequence[Input],
        output: Path,
        first: Sequence[str] = (),
        *,
        follows_shaking: bool = False,
    ) -> Results:
        """Run one command, with the arguments `first` and then those of `inputs`."""
        for path in [output / name for name in command.files] or [output]:
            refuse_if_open(path, run.context.project())
        with _folder_for_copies(None if command.file_filter else output) as folder:
            handover = Handover(self, run.parameters, run.context, run.feedback, folder)
            arguments = [*first, *handover.arguments(inputs)]
            if command.output_flag == POSITIONAL:
                arguments.append(str(output))
            else:
                arguments.insert(0, f"{command.output_flag}={output}")
            names = names_of_flags(self.command, self.inputs, command)
            summary = run_command(
                command.name,
                arguments,
                run.feedback,
                names,
                follows_shaking=follows_shaking,
            )
        return Results(command, summary, handover.earlier_results)

    def _group_title(self) -> str:
        name = self.displayName() if is_translated() else self.name()
        is_temporary = self.output.is_relative_to(QgsProcessingUtils.tempFolder())
        place = tr("temporary") if is_temporary else self.output.name
        return f"geolevee {name}: {place}"

    def _values(self) -> dict[str, Any]:
        """By the names of `define_outputs`; None for what this run did not write."""
        found = {k: v for result in self.results for k, v in result.values().items()}
        names = [output.name() for output in define_outputs(self.command)]
        return {"OUTPUT": str(self.output)} | {name: found.get(name) for name in names}


@contextmanager
def _folder_for_copies(output: Path | None) -> Iterator[Path]:
    """Beside the results, whose record of their inputs must stay true.

    Each run has its own, so that a failure cannot touch what earlier results name.
    """
    home = output or Path(QgsProcessingUtils.tempFolder())
    folder = home / COPIES / f"{datetime.now():%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:4]}"
    created = [parent for parent in folder.parents if not parent.exists()]
    try:
        yield folder
    except BaseException as error:
        shutil.rmtree(folder, ignore_errors=True)
        for parent in created:
            with suppress(OSError):
                parent.rmdir()
        if isinstance(error, OSError):
            raise QgsProcessingException(str(error)) from error
        raise
