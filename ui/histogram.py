"""A small histogram of numbers, or bars of classes."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter
from qgis.PyQt.QtWidgets import QWidget

from ..engine.credible_maps.language import thousands
from .series import BLUE


class Histogram(QWidget):
    """It draws what the engine has counted."""

    def __init__(self) -> None:
        super().__init__()
        self.counted: dict[str, Any] = {}
        self.setFixedHeight(8 * self.fontMetrics().height())

    def draw(self, counted: dict[str, Any]) -> None:
        """Take a ``title``, ``counts``, ``labels`` and ``of_classes``; or nothing."""
        self.counted = counted
        self.update()

    def paintEvent(self, event: Any) -> None:
        counts = self.counted.get("counts")
        if not counts:
            return
        painter, line, flag = QPainter(self), self.fontMetrics().height(), Qt.AlignmentFlag
        painter.setPen(self.palette().windowText().color())
        left = self.fontMetrics().horizontalAdvance(thousands(max(counts))) + 6
        plot = QRectF(left, 2, self.width() - left, self.height() - 2 * line - 6)
        painter.drawText(QRectF(0, 0, left - 4, line), flag.AlignRight, thousands(max(counts)))
        step, base = plot.width() / len(counts), plot.bottom()
        for index, count in enumerate(counts):
            # One outlier among thousands must still show.
            height = max(plot.height() * count / max(counts), 2 * bool(count))
            bar = QRectF(left + index * step + 1, base - height, step - 2, height)
            painter.fillRect(bar, QColor(BLUE))
        painter.drawLine(plot.bottomLeft(), plot.bottomRight())
        self._label(painter, QRectF(left, base + 2, plot.width(), line))
        painter.end()

    def _label(self, painter: Any, axis: Any) -> None:
        flag, labels = Qt.AlignmentFlag, self.counted["labels"]
        painter.drawText(axis.translated(0, axis.height()), flag.AlignCenter, self.counted["title"])
        if not self.counted["of_classes"]:
            painter.drawText(axis, flag.AlignLeft, labels[0])
            painter.drawText(axis, flag.AlignRight, labels[-1])
            return
        step = axis.width() / len(labels)
        for index, label in enumerate(labels):
            text = self.fontMetrics().elidedText(label, Qt.TextElideMode.ElideRight, int(step) - 2)
            room = QRectF(axis.left() + index * step, axis.top(), step, axis.height())
            painter.drawText(room, flag.AlignCenter, text)
