"""The Processing provider, and the plugin that registers it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import CommandAlgorithm, PrintingAlgorithm
from .commands import COMMANDS
from .earthquake_algorithm import EarthquakeAlgorithm
from .interpreter import SETTING, plugin_version
from .language import tr
from .layout_algorithm import LayoutAlgorithm
from .setup_algorithm import SetupAlgorithm


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geolevee"

    def name(self) -> str:
        return "geolevee"

    def versionInfo(self) -> str:
        return plugin_version()

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(Path(__file__).with_name("icon.svg"))

    def load(self) -> bool:
        # Text, since a file setting whose file has gone would block the options dialog.
        setting = Setting(self.name(), SETTING, tr("Python that has geolevee"), "")
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        ProcessingConfig.addSetting(setting)
        setting.read()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for own in (SetupAlgorithm, EarthquakeAlgorithm, LayoutAlgorithm):
            self.addAlgorithm(own())
        for command in COMMANDS:
            kind = CommandAlgorithm if command.output_flag else PrintingAlgorithm
            self.addAlgorithm(kind(command))


class Plugin:
    def __init__(self, interface: Any) -> None:
        self.interface = interface
        self.desktop: Any = None
        self.provider: Provider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .desktop import Desktop

        self.initProcessing()
        self.desktop = Desktop(self.interface, self.provider)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.remove()
            self.desktop = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
