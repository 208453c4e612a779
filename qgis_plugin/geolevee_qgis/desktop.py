"""The plugin in QGIS's window: its menu, its button and the message bar."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import processing
from qgis.core import Qgis, QgsProject
from qgis.gui import QgsMessageBar, QgsMessageViewer
from qgis.PyQt.QtCore import QObject, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QAction, QPushButton

from .interpreter import is_outdated, is_set_up
from .language import tr
from .notices import NOTICES, Notice

_MENU = "geolevee"
_IN_MENU = ("earthquake", "layout", "inspect", "demo", "setup")
# A dialog's Python half must last as long as its window.
_DIALOGS: list[Any] = []


def open_dialog(name: str, *, run: bool = False) -> None:
    dialog = processing.createAlgorithmDialog(f"geolevee:{name}")
    _DIALOGS.append(dialog)
    dialog.destroyed.connect(lambda: _DIALOGS.remove(dialog))
    dialog.show()
    if run:
        dialog.runAlgorithm()


def offer_set_up(bar: QgsMessageBar) -> None:
    text = (
        tr("The plugin has changed, so geolevee must be set up again.")
        if is_set_up()
        else tr("Set it up once. That downloads its libraries, and takes about 700 MB.")
    )
    buttons = {tr("Set up geolevee"): partial(open_dialog, "setup", run=True)}
    message = _push(bar, _MENU, text, Qgis.MessageLevel.Info, buttons)
    NOTICES.set_up.connect(message.dismiss)


class Desktop(QObject):
    def __init__(self, interface: Any, provider: Any) -> None:
        super().__init__()
        self.interface, self.actions = interface, []
        for name in _IN_MENU:
            title = provider.algorithm(name).displayName()
            action = QAction(provider.icon(), title, self)
            action.triggered.connect(lambda _checked, name=name: open_dialog(name))
            interface.addPluginToMenu(_MENU, action)
            self.actions.append(action)
        interface.addToolBarIcon(self.actions[0])
        NOTICES.finished.connect(self.announce)
        if not is_set_up() or is_outdated():
            offer_set_up(interface.messageBar())

    def remove(self) -> None:
        NOTICES.finished.disconnect(self.announce)
        self.interface.removeToolBarIcon(self.actions[0])
        for action in self.actions:
            self.interface.removePluginMenu(_MENU, action)

    def announce(self, notice: Notice) -> None:
        """It stays until it is closed, since the user may be away when a run ends."""
        text, level = notice.answer.partition("\n")[0], Qgis.MessageLevel.Success
        buttons: dict[str, Callable[[], object]] = {}
        if notice.warnings:
            text, level = notice.warnings[0], Qgis.MessageLevel.Warning
            label = tr("Warnings ({count})", count=len(notice.warnings))
            buttons[label] = partial(self._show_warnings, notice)
        if notice.report:
            url = QUrl.fromLocalFile(notice.report)
            buttons[tr("Report")] = partial(QDesktopServices.openUrl, url)
        if source := notice.stretches:
            buttons[tr("Inspection list")] = partial(self._show_list, source)
            buttons[tr("Print layout")] = partial(self._show_layout, source)
        _push(self.interface.messageBar(), notice.title, text, level, buttons)

    def _show_warnings(self, notice: Notice) -> None:
        viewer = QgsMessageViewer(self.interface.mainWindow())
        viewer.setTitle(notice.title)
        viewer.setMessageAsPlainText("\n\n".join(notice.warnings))
        viewer.showMessage(False)

    def _show_list(self, source: str) -> None:
        if layer := self._layer(source):
            self.interface.showAttributeTable(layer)

    def _show_layout(self, source: str) -> None:
        if layer := self._layer(source):
            processing.run("geolevee:layout", {"STRETCHES": layer})

    def _layer(self, source: str) -> Any:
        for layer in QgsProject.instance().mapLayers().values():
            if layer.source().startswith(source):
                return layer
        text = tr("That result is no longer on the map.")
        self.interface.messageBar().pushInfo(_MENU, text)
        return None


def _push(
    bar: QgsMessageBar,
    title: str,
    text: str,
    level: Qgis.MessageLevel,
    buttons: dict[str, Any],
) -> Any:
    message = bar.createMessage(escape(title), escape(text))
    for label, action in buttons.items():
        button = QPushButton(label, message)
        button.clicked.connect(lambda _checked, action=action: action())
        message.layout().addWidget(button)
    return bar.pushWidget(message, level, 0)
