"""Plain charts as SVG. Matplotlib takes longer to draw a species' curves than the fit takes."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...arrays import Floats
from ...language import plain, thousands
from ..page import Picture

BLUE, ORANGE, GREY, INK = "#2c5f8a", "#d97706", "#7b8794", "#1f2933"
PALETTE = (BLUE, ORANGE, "#2f855a", "#9b2c86", "#0e9aa7", "#c53030", "#6b5b2e", INK)
DOTTED: dict[str, Any] = {"colour": GREY, "width": 1, "stroke_dasharray": "2 3"}
LETTER = 6.7  # A digit's width, in pixels.
Limits = tuple[float, float]
_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_LEFT, _RIGHT, _TOP, _BOTTOM = 68, 12, 10, 46  # A panel's margins, in pixels.


class Sheet:
    """A drawing, in CSS pixels from its top left corner."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height, self._parts = width, height, list[str]()

    def add(self, tag: str, content: str = "", **attributes: Any) -> None:
        """Add an element. Its ``content`` stays text."""
        named = " ".join(
            f'{name.replace("_", "-")}="{escape(str(value))}"' for name, value in attributes.items()
        )
        self._parts.append(f"<{tag} {named}>{escape(_NOT_XML.sub(' ', content))}</{tag}>")

    def text(
        self, x: float, y: float, words: str, anchor: str = "middle", turn: int = 0, **more: Any
    ) -> None:
        """Write words that are centred on ``y``, and turned by so many degrees."""
        place = f"translate({x:.1f} {y:.1f}) rotate({turn})"
        self.add("text", words, transform=place, text_anchor=anchor, dy="0.35em", **more)

    def path(self, x: Any, y: Any, **look: Any) -> None:
        """Join points with a line; each row of a matrix is a line of its own."""
        lines = (
            "M" + " ".join(f"{a:.1f} {b:.1f}" for a, b in zip(*line, strict=True))
            for line in zip(np.atleast_2d(x).tolist(), np.atleast_2d(y).tolist(), strict=True)
        )
        self.add("path", d="".join(lines), **{"fill": "none", **look})

    def outline(self, rings: Iterable[Floats], **look: Any) -> None:
        """Draw one shape, from rings of points × (x, y)."""
        lines = ("M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in ring.tolist()) for ring in rings)
        self.add("path", d="".join(lines), **look)

    def picture(self, caption: str) -> Picture:
        """Return the drawing for the page."""
        text = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" '
            f'width="{self.width}" height="{self.height}" '
            'xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'font-family="Helvetica, Arial, sans-serif" font-size="12" fill="{INK}">'
            f'<rect width="100%" height="100%" fill="white"/>{"".join(self._parts)}</svg>'
        )
        return Picture(base64.b64encode(text.encode()).decode(), caption, self.width, "svg+xml")


class Panel:
    """Axes in a ``box`` (left, top, width, height) of a sheet, for data within the limits."""

    def __init__(
        self, sheet: Sheet, box: Sequence[float], across: Limits, up: Limits, indent: float = _LEFT
    ) -> None:
        self._sheet, self._across, self._up = sheet, _apart(across), _apart(up)
        self._left, self._right = box[0] + indent, box[0] + box[2] - _RIGHT
        self._top, self._bottom = box[1] + _TOP, box[1] + box[3] - _BOTTOM

    def axes(
        self,
        across: str,
        up: str,
        classes: Sequence[str] | None = None,
        *,
        ticks: list[tuple[float, str]] | None = None,
        heights: list[tuple[float, str]] | None = None,
        downward: bool = False,
        lowest: float = -math.inf,
    ) -> None:
        """Draw the axes with their titles. ``classes`` label the places 0, 1, …

        ``ticks`` and ``heights`` replace the round values across and up. With ``downward``, heights
        are minus the depths that label them. None under ``lowest`` is labelled.
        """
        sheet, left, bottom = self._sheet, self._left, self._bottom
        named = bool(classes or ticks)
        top = bottom if heights == [] else self._top
        sheet.path([left, left, self._right], [top, bottom, bottom], stroke=INK)
        ticks = ticks or fitting_ticks(self._across, self._right - left)
        if classes:
            ticks = [(float(at), name) for at, name in enumerate(classes)][
                :: math.ceil(len(classes) / 14)
            ]
        crowded = named and sum(len(label) + 1 for _, label in ticks) * 6.5 > self._right - left
        for value, label in ticks:
            x = float(self._x(value))
            sheet.path([x, x], [bottom, bottom + 4], stroke=INK)
            if crowded:
                sheet.text(x + 4, bottom + 9, shortened(label, 11), "end", -25, font_size=10)
            else:
                sheet.text(x, bottom + 13, label)
        size: float = 12
        if heights is None:
            heights = ticks_within((max(self._up[0], lowest), self._up[1]))
            size = min(size, round(84 / max((len(label) for _, label in heights), default=1), 1))
        for value, label in heights:
            y = float(self._y(value))
            sheet.path([left - 4, left], [y, y], stroke=INK)
            turned = label[1:] if value < 0 else "−" * (label != "0") + label
            sheet.text(left - 6, y, turned if downward else label, "end", font_size=size)
        sheet.text((left + self._right) / 2, bottom + 34, across)
        sheet.text(left - _LEFT + 8, (self._top + bottom) / 2, up, turn=-90)

    def line(self, x: Any, y: Any, colour: str = BLUE, width: float = 1.8, **look: Any) -> None:
        """Draw one line, or one for each row."""
        self._sheet.path(self._x(x), self._y(y), stroke=colour, stroke_width=width, **look)

    def line_within(self, x: Floats, y: Floats, limits: Limits, *look: Any) -> None:
        """Draw a line that ends where it leaves the limits: along the edge it would look level."""
        inside = np.flatnonzero(y == y.clip(*limits))
        for run in np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1):
            if len(run):
                self.line(x[run], y[run], *look)

    def band(self, x: Floats, lower: Floats, upper: Floats, colour: str = BLUE) -> None:
        """Shade what lies between two lines."""
        outline = self._x(np.append(x, x[::-1])), self._y(np.append(lower, upper[::-1]))
        self._sheet.path(*outline, fill=colour, opacity=0.22)

    def dots(self, x: Any, y: Any, colour: str = BLUE, size: float = 7, **look: Any) -> None:
        """Mark points."""
        # Qt WebKit draws no caps on a line without length.
        twice = np.add.outer(self._x(x), [-0.1, 0.1]), np.column_stack([self._y(y)] * 2)
        self._sheet.path(*twice, stroke=colour, stroke_width=size, stroke_linecap="round", **look)

    def bars(self, edges: Floats, heights: Floats, colour: str = GREY, feet: Any = 0) -> None:
        """Draw a bar between each two edges, from its foot up to its height."""
        inset = 0.06 * np.diff(edges)
        x = np.repeat(np.column_stack([edges[:-1] + inset, edges[1:] - inset]), 2, axis=1)
        y = np.column_stack(np.broadcast_arrays(feet, heights, heights, feet))
        self.fill(x, y, fill=colour, opacity=0.4)

    def fill(self, x: Any, y: Any, **look: Any) -> None:
        """Fill an outline, or one for each row."""
        self._sheet.path(self._x(x), self._y(y), **look)

    def label(self, x: float, y: float, words: str, **look: Any) -> None:
        """Write at a place in the data."""
        self._sheet.text(float(self._x(x)), float(self._y(y)), words, **look)

    def rug(self, x: Floats) -> None:
        """Mark values along the bottom."""
        ends = np.full((len(x), 2), [self._bottom, self._bottom - 7])
        self._sheet.path(np.column_stack([self._x(x)] * 2), ends, stroke=INK, stroke_width=0.4)

    def key(self, colours: dict[str, str]) -> None:
        """Name the lines in their colours, at the lower right."""
        first = self._bottom + 3 - 17 * len(colours)
        for row, (name, colour) in enumerate(colours.items()):
            self._sheet.text(self._right - 4, first + 17 * row, name, "end", fill=colour)

    def _x(self, values: Any) -> Any:
        return np.interp(values, self._across, (self._left, self._right))

    def _y(self, values: Any) -> Any:
        return np.interp(values, self._up, (self._bottom, self._top))


def shortened(name: str, most: int = 30) -> str:
    """Cut the middle out of a long name, to fit a panel."""
    tail = 2 * most // 5
    return name if len(name) <= most else f"{name[: most - tail - 1]}…{name[-tail:]}"


def single_panel(width: int, height: int, across: Limits, up: Limits) -> tuple[Sheet, Panel]:
    """Return a sheet with one panel."""
    sheet = Sheet(width, height)
    return sheet, Panel(sheet, (0, 0, width, height), across, up)


def plan_panel(size: Floats, longest: int) -> tuple[Sheet, Panel]:
    """Return a sheet for places from (0, 0) to ``size``, to scale, in at most so many pixels."""
    spans = np.maximum(size, size.max() / 5)
    width, height = np.round(spans * longest / spans.max()).astype(int).tolist()
    limits = [(-0.02 * span, 1.02 * span) for span in spans.tolist()]
    return single_panel(width + _LEFT + _RIGHT, height + _TOP + _BOTTOM, *limits)


def _apart(limits: Limits) -> Limits:
    return limits if limits[1] > limits[0] else (limits[0], limits[0] + (abs(limits[0]) or 1))


def ticks_within(limits: Limits, most: int = 5) -> list[tuple[float, str]]:
    """Return a few round values, with their labels."""
    values = np.array(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(*limits))
    slack = 1e-9 * (limits[1] - limits[0])
    inside = values[(values >= limits[0] - slack) & (values <= limits[1] + slack)]
    inside = np.where(np.abs(inside) > slack, inside, 0)
    return [(value, tick_label(value, np.abs(inside).max())) for value in inside.tolist()]


def fitting_ticks(limits: Limits, pixels: float) -> list[tuple[float, str]]:
    """Return round values whose labels fit side by side: a number must never be cut short."""
    ticks = ticks_within(limits)
    widest = max((len(label) + 1 for _, label in ticks), default=1) * LETTER
    return ticks[:: math.ceil(len(ticks) * widest / (pixels + widest / 2)) or 1]


def tick_label(value: float, largest: float) -> str:
    """Write a round value. Digits are grouped only on an axis that cannot be of years."""
    text = thousands(value, ".10g") if largest >= 10_000 else plain(value, 10)
    return text.replace("e-0", "e-").replace("-", "−")
