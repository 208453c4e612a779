"""How a run, on any thread, tells the user of its end."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, pyqtSignal

# A property of the feedback. Our dialog sets it, and prints it after QGIS's own lines.
LAST_WORDS = "geolevee/last_words"


@dataclass(frozen=True)
class Notice:
    title: str
    answer: str
    warnings: list[str]
    report: str | None
    stretches: str | None  # the source of the inspection list, if it goes on the map


class _Notices(QObject):
    finished = pyqtSignal(object)
    set_up = pyqtSignal()


NOTICES = _Notices()


def conclude(feedback: QgsProcessingFeedback, words: str) -> None:
    """End the log with these words."""
    if feedback.property(LAST_WORDS) is None:
        feedback.pushInfo(words)
    else:
        feedback.setProperty(LAST_WORDS, words)
