"""The distribution at a clicked cell of a run's maps."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout, QWidget

from ..engine.credible_maps.language import thousands, tr
from ..plugin.runs import Run
from .sketch import sketch

_FURTHER = {
    "MEDIAN": tr("Median"),
    "MEAN": tr("Mean"),
    "SD": tr("Standard deviation"),
    "P_ZERO": tr("Chance of exactly none"),
    "P_ONE": tr("Chance of exactly all"),
    "CHANGE": tr("Change"),
    "SIMILARITY": tr("Similarity to the fit"),
}
_BLUE, _MARGIN = "#2c5f8a", 24


def values_at(run: Run, point: Any, crs: Any) -> dict[str, float]:
    """Read a run's maps at a point, from their files. Empty cells are left out."""
    found = {}
    for name in (*_FURTHER, "LOWER", "UPPER"):
        if run.file(name):
            layer = QgsRasterLayer(run.file(name), name)
            try:
                place = QgsCoordinateTransform(crs, layer.crs(), QgsProject.instance()).transform(
                    point
                )
            except QgsCsException:
                return {}
            value, known = layer.dataProvider().sample(place, 1)
            if known and math.isfinite(value):
                found[name] = float(value)
    return found


def _number(value: float) -> str:
    return thousands(value, ".0f") if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


class Inspector(QWidget):
    """A picture of the distribution, over its figures."""

    def __init__(self) -> None:
        super().__init__()
        self.picture, self.text = _Picture(), QLabel()
        self.text.setWordWrap(True)
        self.text.setTextFormat(Qt.TextFormat.PlainText)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.picture)
        layout.addWidget(self.text)
        self.say("")

    def say(self, text: str) -> None:
        """Show words alone."""
        self.picture.hide()
        self.text.setText(text)

    def describe(self, run: Run, values: dict[str, float]) -> None:
        """Show a cell."""
        if str(run.main_map) not in values:
            self.say(tr("The map has no value there."))
            return
        self.say("")
        lines = [
            f"{words}: {_number(values[name])}"
            for name, words in _FURTHER.items()
            if name in values
        ]
        if "LOWER" in values and "UPPER" in values and run.level:
            lower, upper = values["LOWER"], values["UPPER"]
            ends = (
                tr("Lowest to highest method")
                if run.shape == "methods"
                else tr("{level:.4g}% interval", level=100 * run.level)
            )
            lines.insert(
                0,
                tr(
                    "{ends}: {lower} to {upper}",
                    ends=ends,
                    lower=_number(lower),
                    upper=_number(upper),
                ),
            )
            curve = sketch(run.shape, lower, upper, run.level)
            lines += [tr("The curve is sketched through the interval.")] * bool(curve)
            self.picture.draw(curve, lower, values[str(run.main_map)], upper)
        self.text.setText("\n".join(lines))


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(130)
        self.curve: list[tuple[float, float]] = []
        self._marks = 0.0, 0.0, 0.0

    def draw(
        self, curve: list[tuple[float, float]], lower: float, middle: float, upper: float
    ) -> None:
        self.curve, self._marks = curve, (lower, middle, upper)
        self.show()
        self.update()

    def paintEvent(self, event: Any) -> None:
        (lower, middle, upper), base = self._marks, self.height() - _MARGIN
        slack = 0.3 * (max(self._marks) - min(self._marks)) or 1.0
        low, high = min(self._marks) - slack, max(self._marks) + slack
        top = max((density for _, density in self.curve), default=1.0)

        def at(value: float, density: float = 0.0) -> Any:
            return QPointF(
                (value - low) / (high - low) * self.width(), base - (base - 6) * density / top
            )

        painter, tint, ink = QPainter(self), QColor(_BLUE), self.palette().windowText().color()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        tint.setAlpha(70)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(tint)
        inner = [at(*point) for point in self.curve if lower <= point[0] <= upper]
        if inner:
            painter.drawPolygon(
                QPolygonF([QPointF(inner[0].x(), base), *inner, QPointF(inner[-1].x(), base)])
            )
        painter.setPen(QPen(QColor(_BLUE), 2))
        painter.drawPolyline(QPolygonF([at(*point) for point in self.curve]))
        painter.setPen(QPen(QColor(_BLUE), 4))
        painter.drawLine(at(lower), at(upper))
        painter.setPen(QPen(ink, 1))
        painter.setBrush(ink)
        painter.drawEllipse(at(middle), 4.0, 4.0)
        for value in (lower, upper):
            painter.drawText(
                QRectF(at(value).x() - 50, base + 4, 100, 18),
                Qt.AlignmentFlag.AlignCenter,
                _number(value),
            )
        painter.end()
