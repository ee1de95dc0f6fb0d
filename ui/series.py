"""A cell's value and interval against time, or against depth."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..engine.credible_maps.language import grouped
from ..plugin.levels import Levels

BLUE, _ORANGE = "#2c5f8a", "#dd6b20"
_GAP, _MOST_DOTS = 6, 40


class Point(NamedTuple):
    """The figures at a time or a depth."""

    place: float
    lower: float
    middle: float
    upper: float


def outline(levels: Levels, figures: list[tuple[float, float, float]]) -> list[list[Point]]:
    """Return each level's points: a time has one, a soil layer two, and an empty level none."""
    ends = zip(levels.places, levels.bottoms) if levels.is_depth else zip(levels.places)
    return [
        [Point(place, *own) for place in places] if all(map(math.isfinite, own)) else []
        for places, own in zip(ends, figures)
    ]


def round_ticks(low: float, high: float) -> list[float]:
    """Return two to five round numbers between two others."""
    power = 10.0 ** math.floor(math.log10((high - low) / 4))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= 5)
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Series(QWidget):
    """Time runs to the right, and depth downwards."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(190)
        self.points: list[list[Point]] = []
        self.marked = 0
        self._levels = Levels([], [], [], [])

    def draw(self, levels: Levels, points: list[list[Point]], marked: int) -> None:
        """Show the points of ``outline``, of which one level is marked."""
        self._levels, self.points, self.marked = levels, points, marked
        self.show()
        self.update()

    def paintEvent(self, event: Any) -> None:
        if not any(self.points):
            return
        painter, ink = QPainter(self), self.palette().windowText().color()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        frame = _Frame(self, self._levels, [point for own in self.points for point in own])
        frame.draw_axes(painter, ink, self.marked)
        for stretch in self._stretches():
            _draw_stretch(painter, frame, stretch)
        if not self._levels.is_depth and len(self.points) <= _MOST_DOTS:
            painter.setBrush(QColor(BLUE))
            for point in (own[0] for own in self.points if own):
                painter.drawEllipse(frame.at(point.place, point.middle), 1.5, 1.5)
        if self.points[self.marked]:
            _draw_mark(painter, frame, self.points[self.marked])
        painter.end()

    def _stretches(self) -> list[list[Point]]:
        """No line crosses an empty level."""
        stretches: list[list[Point]] = [[]]
        for _, own in sorted(zip(self._levels.places, self.points)):
            stretches[-1] += own
            stretches += [[]] * (not own)
        return stretches


def _draw_stretch(painter: Any, frame: _Frame, points: list[Point]) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_faded(QColor(BLUE), 70))
    edge = [frame.at(one.place, one.lower) for one in points]
    painter.drawPolygon(QPolygonF(edge + [frame.at(one.place, one.upper) for one in points[::-1]]))
    painter.setPen(QPen(QColor(BLUE), 2))
    painter.drawPolyline(QPolygonF([frame.at(one.place, one.middle) for one in points]))


def _draw_mark(painter: Any, frame: _Frame, points: list[Point]) -> None:
    first, last = points[0], points[-1]
    place = (first.place + last.place) / 2
    corners = frame.at(first.place, first.lower), frame.at(last.place, last.upper)
    painter.fillRect(QRectF(*corners), _faded(QColor(_ORANGE), 70))
    painter.setPen(QPen(QColor(_ORANGE), 2))
    painter.setBrush(QColor(_ORANGE))
    painter.drawLine(frame.at(place, first.lower), frame.at(place, first.upper))
    painter.drawEllipse(frame.at(place, first.middle), 3.0, 3.0)


def _faded(colour: Any, alpha: int) -> Any:
    return QColor(colour.red(), colour.green(), colour.blue(), alpha)


def _padded(numbers: list[float], share: float) -> tuple[float, float]:
    low, high = min(numbers), max(numbers)
    slack = share * (high - low) if high > low else abs(low) / 10 or 1.0
    return low - slack, high + slack


class _Frame:
    """The axes, and the way from places and values to pixels."""

    def __init__(self, widget: Any, levels: Levels, points: list[Point]) -> None:
        self._levels, self._font, self._width = levels, widget.fontMetrics(), widget.width()
        self._values = _padded([value for point in points for value in point[1:]], 0.06)
        self._places = _padded(levels.places + levels.bottoms, 0 if levels.is_depth else 0.04)
        values = [(tick, grouped(tick)) for tick in round_ticks(*self._values)]
        if levels.is_depth:
            depths = sorted({*levels.places, *levels.bottoms})
            self._across, self._down = values, [(depth, f"{depth:g} cm") for depth in depths]
        else:
            self._across, self._down = list(zip(levels.places, levels.labels)), values
        left = max(self._font.horizontalAdvance(text) for _, text in self._down) + _GAP + 2
        line = self._font.height()
        self._box = QRectF(
            left, line / 2, self._width - left - _GAP, widget.height() - 1.5 * line - _GAP
        )

    def at(self, place: float, value: float) -> Any:
        """Return the pixel."""
        if self._levels.is_depth:
            return QPointF(self._x(value), self._y(place))
        return QPointF(self._x(place), self._y(value))

    def draw_axes(self, painter: Any, ink: Any, marked: int) -> None:
        """Label the marked time, then the ends, and then whatever has room."""
        box, line, taken = self._box, self._font.height(), list[Any]()
        first = [] if self._levels.is_depth else [self._across[at] for at in (marked, 0, -1)]
        for number, text in first + self._across:
            x, width = self._x(number), self._font.horizontalAdvance(text) + 2 * _GAP
            left = min(max(x - width / 2, 0), self._width - width + _GAP)
            room = QRectF(left, box.bottom() + _GAP / 2, width, line)
            rule = QPointF(x, box.top()), QPointF(x, box.bottom())
            _label(painter, ink, (text, room, Qt.AlignmentFlag.AlignHCenter), rule, taken)
        for number, text in self._down:
            y = self._y(number)
            room = QRectF(0, y - line / 2, box.left() - _GAP, line)
            rule = QPointF(box.left(), y), QPointF(box.right(), y)
            _label(painter, ink, (text, room, Qt.AlignmentFlag.AlignRight), rule, taken)

    def _x(self, number: float) -> float:
        low, high = self._values if self._levels.is_depth else self._places
        return float(self._box.left() + (number - low) / (high - low) * self._box.width())

    def _y(self, number: float) -> float:
        top, bottom = self._places if self._levels.is_depth else self._values[::-1]
        return float(self._box.top() + (number - top) / (bottom - top) * self._box.height())


def _label(
    painter: Any, ink: Any, label: tuple[str, Any, Any], rule: tuple[Any, Any], taken: list[Any]
) -> None:
    """Draw a text and its grid line, if no earlier text has taken its room."""
    text, room, alignment = label
    if not any(room.adjusted(0, 2, 0, -2).intersects(other) for other in taken):
        taken.append(room)
        painter.setPen(QPen(_faded(ink, 35), 1))
        painter.drawLine(*rule)
        painter.setPen(QPen(ink, 1))
        painter.drawText(room, alignment, text)
