"""The distribution at a clicked cell of a run's maps."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout, QWidget

from ..engine.credible_maps.language import grouped, thousands, tr
from ..plugin.runs import Run
from .cells import Cell, OverwrittenError, band_names, read_cell, values_at
from .series import BLUE, Series, outline
from .sketch import sketch

_FURTHER = {
    "MEDIAN": tr("Median"),
    "MEAN": tr("Mean"),
    "SD": tr("Standard deviation"),
    "P_ZERO": tr("Chance of exactly none"),
    "P_ONE": tr("Chance of exactly all"),
    "CHANGE": tr("Change"),
    "SIMILARITY": tr("Similarity to the fit"),
    "PRESENT": tr("Present"),
    "FUTURE_RANGE": tr("Probability of being in the future range"),
    "RICHNESS": tr("Expected number of species"),
    "RICHNESS_SD": tr("Standard deviation"),
    "PRESENT_RICHNESS": tr("Present"),
    "RICHNESS_CHANGE": tr("Change"),
}
_OVERALL = {
    "TREND": tr("Trend"),
    "CHANGE": tr("Change"),
    "INCREASE": tr("Probability of an increase"),
    "STOCK": tr("Stock"),
}
_OUTPUTS = [*_FURTHER | _OVERALL, "LOWER", "UPPER", "STOCK_LOWER", "STOCK_UPPER"]
_MARGIN, _LEAST_CHANCE = 24, 0.01


def _number(value: float) -> str:
    return thousands(value, ".0f") if 1000 <= abs(value) < 1e9 else grouped(value, 3)


class Inspector(QWidget):
    """A picture of the distribution, or of the series or profile, over its figures."""

    def __init__(self) -> None:
        super().__init__()
        self.picture, self.series, self.text = _Picture(), Series(), QLabel()
        self._inspected: tuple[Run, Cell] | None = None
        self.text.setWordWrap(True)
        self.text.setTextFormat(Qt.TextFormat.PlainText)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.picture)
        layout.addWidget(self.series)
        layout.addWidget(self.text)
        self.say("")

    def say(self, text: str) -> None:
        """Show words alone."""
        self._inspected = None
        self._write([text])

    def describe(self, run: Run, point: Any, crs: Any, position: int) -> None:
        """Show the cell at a point; of a run with levels, mark the one at ``position``."""
        if run.main_map == "CLASS":
            self.say("\n".join(_class_lines(run, point, crs)))
            return
        try:
            self._inspected = run, read_cell(run, _OUTPUTS, point, crs)
        except OverwrittenError:
            self.say(tr("A later run has overwritten these maps."))
        self.show_level(position)

    def show_level(self, position: int) -> None:
        """Show the same cell at another level."""
        if self._inspected is None:
            return
        (run, cell), main = self._inspected, str(self._inspected[0].main_map)
        values, levels = values_at(run, cell, position), run.levels
        if main not in values:
            self._write([tr("The map has no value there.")])
        elif levels and main in run.banded:
            self._write([levels.labels[position], *_figures(run, values), *_overall(run, values)])
            bounds = (cell.get(name, cell[main]) for name in ("LOWER", main, "UPPER"))
            self.series.draw(levels, outline(levels, list(zip(*bounds))), position)
        else:
            self._show_distribution(run, values)

    def _show_distribution(self, run: Run, values: dict[str, float]) -> None:
        if not ("LOWER" in values and "UPPER" in values and run.level):
            self._write(_figures(run, values))
            return
        lower, upper = values["LOWER"], values["UPPER"]
        curve = sketch(run.shape, lower, upper, run.level)
        note = [tr("The curve is sketched through the interval.")] * bool(curve)
        self._write(_figures(run, values) + note)
        self.picture.draw(curve, lower, values[str(run.main_map)], upper)

    def _write(self, lines: list[str]) -> None:
        self.picture.hide()
        self.series.hide()
        self.text.setText("\n".join(lines))


def _class_lines(run: Run, point: Any, crs: Any) -> list[str]:
    """Write the likeliest classes' probabilities, with their intervals if those were kept."""
    cell = read_cell(run, ["PROBABILITIES", "LOWER", "UPPER"], point, crs)
    chances = cell.get("PROBABILITIES", [])
    likely = [band for band, chance in enumerate(chances) if chance >= _LEAST_CHANCE]
    lines, names = [], band_names(run, "PROBABILITIES") if likely else []
    for band in sorted(likely, key=lambda band: -chances[band]):
        text = f"{chances[band]:.0%}"
        if len(cell.get("LOWER", ())) == len(cell.get("UPPER", ())) == len(chances):
            ends = {name.lower(): f"{cell[name][band]:.0%}" for name in ("LOWER", "UPPER")}
            text = tr("{value} ({lower} to {upper})", value=text, **ends)
        lines.append(f"{names[band]}: {text}")
    return lines or [tr("The map has no value there.")]


def _figures(run: Run, values: dict[str, float]) -> list[str]:
    """Write those of the map, or of the level on show."""
    own = [name for name in _FURTHER if name in values and not (run.banded and name in _OVERALL)]
    lines = [f"{_FURTHER[name]}: {_number(values[name])}" for name in own]
    return _interval(run, values, "") + lines


def _overall(run: Run, values: dict[str, float]) -> list[str]:
    """Write those of all levels together, under their maps' titles, which name times or depths."""
    lines = []
    for name in (name for name in _OVERALL if name in values):
        title = run.titles.get(name, _OVERALL[name]).removesuffix(f": {run.quantity}")
        lines.append(f"{title}: {_number(values[name])}{' t/ha' * (name == 'STOCK')}")
        lines += [f"    {text}" for text in _interval(run, values, f"{name}_")]
    return ["", *lines] if lines else []


def _interval(run: Run, values: dict[str, float], prefix: str) -> list[str]:
    lower, upper = values.get(f"{prefix}LOWER"), values.get(f"{prefix}UPPER")
    if lower is None or upper is None or not run.level:
        return []
    ends = (
        tr("Lowest to highest method")
        if run.shape == "methods"
        else tr("{level:.4g}% interval", level=100 * run.level)
    )
    return [tr("{ends}: {lower} to {upper}", ends=ends, lower=_number(lower), upper=_number(upper))]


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

        painter, tint, ink = QPainter(self), QColor(BLUE), self.palette().windowText().color()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        tint.setAlpha(70)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(tint)
        inner = [at(*point) for point in self.curve if lower <= point[0] <= upper]
        if inner:
            painter.drawPolygon(
                QPolygonF([QPointF(inner[0].x(), base), *inner, QPointF(inner[-1].x(), base)])
            )
        painter.setPen(QPen(QColor(BLUE), 2))
        painter.drawPolyline(QPolygonF([at(*point) for point in self.curve]))
        painter.setPen(QPen(QColor(BLUE), 4))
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
