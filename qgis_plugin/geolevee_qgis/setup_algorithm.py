"""The algorithm that gives the plugin a Python with the package."""

from __future__ import annotations

import os
import threading
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
)

from .declarations import Command, Input, Kind, advanced
from .declared_algorithm import DeclaredAlgorithm
from .installing import Installer, usual_environment
from .interpreter import SETTING, package_version, save_python
from .language import tr
from .notices import NOTICES, conclude

_INSTALLING = threading.Lock()
_INPUTS = (
    Input(
        "WHEELS",
        None,
        Kind.FOLDER,
        tr("Folder of wheels"),
        tr("For a computer that cannot reach PyPI. Help says how to prepare it."),
        default=tr("download from PyPI"),
    ),
    *advanced(
        Input(
            "INTERPRETER",
            None,
            Kind.FILE,
            tr("Use a Python that already has geolevee"),
            tr("Such as bin/python, or Scripts\\python.exe, in its environment."),
        ),
        Input(
            "PACKAGE",
            None,
            Kind.FILE,
            tr("Install from a wheel, source folder or git URL"),
            tr("A URL starts with https:// or ssh://, and needs git."),
            default=tr("the plugin's own copy"),
        ),
        Input(
            "OBSPY",
            None,
            Kind.SWITCH,
            tr("Also install ObsPy"),
            tr("Needed only for miniSEED and SAC records."),
        ),
        Input(
            "ENVIRONMENT",
            None,
            Kind.FOLDER,
            tr("Environment folder"),
            tr("New, empty or made by an earlier set-up. It takes about 700 MB."),
            default=tr("in your local profile"),
        ),
        Input(
            "BASE_PYTHON",
            None,
            Kind.FILE,
            tr("Python to make the environment with"),
            tr("Version 3.11 or later. It is not changed."),
            default=tr("the first found"),
        ),
    ),
)
_HELP = tr(
    "Press Run: nothing need be filled in. Do it once, before you need geolevee, and "
    "again after upgrading the plugin.\nIt finds a Python on this computer, and "
    "installs geolevee in an environment of its own, where it cannot disturb QGIS. "
    "That downloads libraries from PyPI, and takes about 700 MB and a few minutes."
)


class SetupAlgorithm(DeclaredAlgorithm):
    command = Command("setup", tr("Set up geolevee"), "", _HELP, _INPUTS)

    def initAlgorithm(self, configuration: object = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputString("PYTHON", tr("Python")))
        self.addOutput(QgsProcessingOutputString("VERSION", tr("Version of geolevee")))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        names = ("PACKAGE", "INTERPRETER", "ENVIRONMENT", "BASE_PYTHON", "WHEELS")
        package, python, folder, base, wheels = (
            self.parameterAsString(parameters, name, context).strip() for name in names
        )
        if python and (package or wheels):
            raise QgsProcessingException(
                tr(
                    "Give something to install from, or a Python that already has "
                    "geolevee; not both."
                )
            )
        if not python:
            place = Path(folder or usual_environment()).absolute()
            obspy = self.parameterAsBoolean(parameters, "OBSPY", context)
            if not _INSTALLING.acquire(blocking=False):
                raise QgsProcessingException(tr("Set-up is running already."))
            try:
                installer = Installer(place, base, wheels, feedback)
                python = installer.install(package, obspy=obspy)
            finally:
                _INSTALLING.release()
        python = str(Path(python).absolute())
        version = package_version(python)
        save_python(python)
        if (override := os.environ.get(SETTING)) and override != python:
            feedback.pushWarning(
                tr(
                    "The variable {name} overrides this: {python}",
                    name=SETTING,
                    python=override,
                )
            )
        conclude(
            feedback,
            tr(
                "geolevee {version} is ready, in {python}. Try “Run the example”.",
                version=version,
                python=python,
            ),
        )
        NOTICES.set_up.emit()
        return {"PYTHON": python, "VERSION": version}
