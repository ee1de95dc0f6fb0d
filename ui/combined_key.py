"""The key of the combined view: the map's colours along it, and the veil's thickness up it."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QLinearGradient, QPainter
from qgis.PyQt.QtWidgets import QWidget

from ..engine.credible_maps.language import grouped
from .veil import THICKEST, measure_of

_SIDE_LINES = 3.5  # The coloured box's height, in lines of text.


class CombinedKey(QWidget):
    """It is hidden until it is given layers."""

    def __init__(self) -> None:
        super().__init__()
        self.measure, self.colours = "", list[Any]()
        self.values, self.doubts = ("", ""), ("", "")
        self.setFixedHeight(round((_SIDE_LINES + 2.4) * self.fontMetrics().height()))
        self.hide()

    def describe(self, main: Any, veil: Any) -> None:
        """Show the key of a map and its veil, as they are styled now."""
        stops, thickness = _stops(main), _stops(veil)
        if not (stops and thickness):
            self.hide()
            return
        self.colours, self.measure = [one.color for one in stops], measure_of(veil)
        is_ramp = not hasattr(main.renderer(), "classes")
        self.values = (grouped(stops[0].value), stops[-1].label) if is_ramp else ("", "")
        self.doubts = grouped(thickness[0].value, 2), grouped(thickness[-1].value, 2)
        self.show()
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter, line, flag = QPainter(self), self.fontMetrics().height(), Qt.AlignmentFlag
        left = max(map(self.fontMetrics().horizontalAdvance, self.doubts)) + 6
        box = QRectF(left, 1.2 * line, self.width() - left - 1, _SIDE_LINES * line)
        step = box.width() / len(self.colours)
        for index, colour in enumerate(self.colours):
            painter.fillRect(box.adjusted(index * step, 0, 0, 0), colour)
        white = QLinearGradient(box.bottomLeft(), box.topLeft())
        white.setColorAt(0, QColor(255, 255, 255, 0))
        white.setColorAt(1, QColor(255, 255, 255, THICKEST))
        painter.fillRect(box, white)
        painter.setPen(self.palette().windowText().color())
        painter.drawRect(box)
        beside = QRectF(0, box.top(), left - 4, box.height())
        under = QRectF(left, box.bottom() + 2, box.width(), line)
        for area, alignment, text in (
            (QRectF(0, 0, self.width(), line), flag.AlignLeft, self.measure),
            (beside, flag.AlignRight | flag.AlignBottom, self.doubts[0]),
            (beside, flag.AlignRight | flag.AlignTop, self.doubts[1]),
            (under, flag.AlignLeft, self.values[0]),
            (under, flag.AlignRight, self.values[1]),
        ):
            painter.drawText(area, alignment, text)
        painter.end()


def _stops(layer: Any) -> list[Any]:
    """Return a ramp's stops or a palette's classes, each with its colour, label and value."""
    renderer = layer.renderer()
    if hasattr(renderer, "classes"):
        return list(renderer.classes())
    shader = renderer.shader() if hasattr(renderer, "shader") else None
    return list(shader.rasterShaderFunction().colorRampItemList()) if shader else []
