"""What all the algorithms share: their names, inputs, help and dialog."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm

from .declarations import Command, Input
from .help_page import help_text, help_url
from .parameters import define
from .particulars import GROUPS


class DeclaredAlgorithm(QgsProcessingAlgorithm):
    command: Command

    def __init__(self, command: Command | None = None) -> None:
        super().__init__()
        self.command = command or self.command

    @property
    def inputs(self) -> tuple[Input, ...]:
        return self.command.inputs

    def createInstance(self) -> DeclaredAlgorithm:
        return type(self)(self.command)

    def name(self) -> str:
        return self.command.name

    def displayName(self) -> str:
        return self.command.title

    def tags(self) -> list[str]:
        """Messages and the manual name the command, so a search for that finds it."""
        return [self.command.name]

    def group(self) -> str:
        return GROUPS.get(self.command.group, "")

    def groupId(self) -> str:
        return self.command.group

    def shortHelpString(self) -> str:
        return help_text(self.command)

    def helpUrl(self) -> str:
        return help_url(self.command, self.inputs)

    def initAlgorithm(self, _configuration: object = None) -> None:
        for item in self.inputs:
            self.addParameter(define(item))

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        try:
            from .dialog import Dialog
        except ImportError:  # its base is not stable API; QGIS then shows its own
            return None
        return Dialog(self, parent)
