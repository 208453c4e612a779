"""Processing's own dialog, with layers chosen, lists, units, and the answer last."""

from __future__ import annotations

import re
from functools import partial
from html import escape
from typing import Any

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QLineEdit, QMenu, QWidget

from .declarations import Input, Kind, Need
from .desktop import offer_set_up
from .interpreter import is_set_up
from .language import tr
from .notices import LAST_WORDS
from .preselection import preselected

# Enough for the short dialog, down to its results folder.
_SIZE = QSize(820, 660)
_ALIGNED = re.compile(r"\S {2,}\S")


class Dialog(AlgorithmDialog):
    def __init__(self, algorithm: Any, parent: QWidget | None) -> None:
        super().__init__(algorithm, False, parent)
        for item in algorithm.inputs:
            _adapt(item, self.mainWidget().wrappers[item.name])
        self.setParameters(preselected(algorithm.inputs, QgsProject.instance()))
        if algorithm.name() not in ("setup", "layout") and not is_set_up():
            offer_set_up(self.messageBar())

    def showEvent(self, event: Any) -> None:
        """QGIS has by now restored the size that its last dialog had."""
        super().showEvent(event)
        if not event.spontaneous():
            room = self.screen().availableSize() * 0.9
            self.resize(self.size().expandedTo(_SIZE.boundedTo(room)))

    def createFeedback(self) -> Any:
        feedback = super().createFeedback()
        feedback.setProperty(LAST_WORDS, "")
        return feedback

    def finish(
        self, successful: bool, result: Any, context: Any, feedback: Any, **options: Any
    ) -> None:
        words = feedback.property(LAST_WORDS)
        super().finish(successful, result, context, feedback, **options)
        if successful and words:
            # The first paragraph takes the log's format, and the last hands its on.
            lines = ["", *words.splitlines(), ""]
            self.setInfo("".join(map(_as_html, lines)), escapeHtml=False)


def _as_html(line: str) -> str:
    """The log would drop the spaces that indent a line, or align a table's row."""
    tag, spaces = ("pre", "pre") if _ALIGNED.search(line) else ("p", "pre-wrap")
    text = escape(line) or "&nbsp;"
    return f'<{tag} style="margin: 0; white-space: {spaces}">{text}</{tag}>'


def _adapt(item: Input, wrapper: Any) -> None:
    if not hasattr(wrapper, "wrappedWidget") or not (widget := wrapper.wrappedWidget()):
        return
    # QGIS calls optional all that a study file may give.
    if label := wrapper.wrappedLabel():
        label.setText(item.caption)
    # QGIS fills a required list with whichever layer is active: stations for levees.
    if item.need is Need.ALWAYS and (layers := widget.findChild(QComboBox)):
        layers.setCurrentIndex(-1)
    if item.unit and isinstance(widget, QDoubleSpinBox):
        widget.setSuffix(f" {item.unit}")
    line = widget if isinstance(widget, QLineEdit) else widget.findChild(QLineEdit)
    if item.offers and line is not None:
        icon = QgsApplication.getThemeIcon("/mActionArrowDown.svg")
        action = line.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
        action.setToolTip(tr("Choose from a list"))
        menu = QMenu(line)
        for offer in item.offers:
            menu.addAction(offer, partial(_take, item, line, offer))
        action.triggered.connect(
            lambda: menu.popup(line.mapToGlobal(line.rect().bottomLeft()))
        )


def _take(item: Input, line: QLineEdit, offer: str) -> None:
    """Where several may be given, it joins those that are there."""
    mark = ";" if item.kind is Kind.LIST else ","
    takes_several = item.kind is Kind.LIST or "," in item.default
    kept = line.text().split(mark) if takes_several and line.text() else []
    line.setText(mark.join(dict.fromkeys([*kept, offer])))
