"""Pictures of response curves, with a sign of where the data lie."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats
from ..page import Picture
from .charts import BLUE, DOTTED, GREY, Limits, Panel, Sheet, shortened

_WIDTH, _HEIGHT, _KEY_ROW = 920, 210, 20  # Pixels.
_STRIP = 0.16  # Of a panel's height, for the bars of the data.
_REACH = 0.3  # How far bands and tails may widen the scale, in spans of the lines.
_TAIL = 0.005  # Of the data, at each end of an axis.
_MOST_TICKS, _BARS, _POINTS = 400, 24, 80


@dataclass(frozen=True)
class Line:
    """An effect with its band, at a panel's values."""

    middle: Floats
    lower: Floats
    upper: Floats
    colour: str = BLUE

    @classmethod
    def of_draws(cls, draws: Floats, level: float, colour: str = BLUE) -> Line:
        """Take the median of draws × values, and equal tails."""
        middle, lower, upper = np.quantile(draws, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0)
        return cls(middle, lower, upper, colour)


@dataclass(frozen=True)
class EffectPanel:
    """Lines at some ``values`` of a covariate. Bars show its ``data``, and ticks its ``found``."""

    covariate: str
    values: Floats
    lines: Sequence[Line]
    data: Floats
    labels: list[str] | None = None  # Of classes.
    weights: Floats | None = None  # Of the data.
    found: Floats | None = None

    @property
    def ends(self) -> Limits:
        """Those of its axis. A few outlying places must not squeeze the rest into a corner."""
        if self.labels:
            return -0.5, len(self.values) - 0.5
        low, high = np.quantile(self.data, [_TAIL, 1 - _TAIL], method="nearest")
        return (low, high) if low < high else (self.data.min(), self.data.max())

    @property
    def core(self) -> Flags:
        """The values that lie among the ticks."""
        if self.found is None:
            return np.ones(len(self.values), bool)
        if self.labels:
            return np.isin(self.values, self.found)
        return (self.values >= self.found.min()) & (self.values <= self.found.max())


def effects_picture(
    panels: Sequence[EffectPanel],
    label: str,
    caption: str,
    key: Mapping[str, str] | None = None,
    *,
    signed: bool = True,
) -> Picture:
    """Draw all panels on one scale, over any ``key`` of names and their colours."""
    across = 2 if len(panels) in (1, 2, 4) else 3
    low, high = _scale(panels, signed=signed)
    floor = low - (high - low) * _STRIP / (1 - _STRIP)
    sheet = Sheet(_WIDTH, _HEIGHT * math.ceil(len(panels) / across))
    for index, one in enumerate(panels):
        row, column = divmod(index, across)
        box = column * _WIDTH / across, row * _HEIGHT, _WIDTH / across, _HEIGHT
        panel = Panel(sheet, box, one.ends, (floor, high))
        panel.line(one.ends, [0, 0], **DOTTED)
        _draw_data(panel, one, floor, 0.9 * (low - floor))
        (_draw_classes if one.labels else _draw_curves)(panel, one, (low, high))
        panel.axes(shortened(one.covariate), "" if column else label, one.labels, lowest=low)
    _draw_key(sheet, key or {})
    return sheet.picture(caption)


def _scale(panels: Sequence[EffectPanel], *, signed: bool) -> Limits:
    """Hold the lines where the data lie. A wide band or a far tail must not flatten them all."""
    lines = [(line, one.core if signed else slice(None)) for one in panels for line in one.lines]
    middles = np.concatenate([[0], *(line.middle[core] for line, core in lines)])
    bounds = np.concatenate([middles, *(np.append(one.lower, one.upper) for one, _ in lines)])
    reach = _REACH * float(np.ptp(middles) or np.ptp(bounds))
    low, high = max(bounds.min(), middles.min() - reach), min(bounds.max(), middles.max() + reach)
    slack = 0.03 * (high - low) or 1.0
    return float(low * signed - slack), float(high + slack)


def _draw_data(panel: Panel, one: EffectPanel, floor: float, tallest: float) -> None:
    if one.labels:
        heights = np.bincount(np.searchsorted(one.values, one.data), one.weights)
        left, right = np.arange(len(heights)) + np.array([[-0.35], [0.35]])
    else:
        heights, edges = np.histogram(one.data, _BARS, one.ends, weights=one.weights)
        left, right = edges[:-1], edges[1:]
    x = np.column_stack([left, left, right, right])
    y = floor + tallest * (heights / heights.max())[:, None] * [0, 1, 1, 0]
    panel.fill(x, y, fill=GREY, opacity=0.35)
    if one.found is None:
        return
    ticks = np.sort(one.found)[:: math.ceil(len(one.found) / _MOST_TICKS)]
    if one.labels:  # Side by side, so that a class with more records has a longer row.
        ticks = ticks[np.isin(ticks, one.values)]
        turns = np.arange(len(ticks)) - np.searchsorted(ticks, ticks)
        ticks = np.searchsorted(one.values, ticks) - 0.35 + 0.7 * turns / turns.max(initial=1)
    panel.rug(ticks[ticks == ticks.clip(*one.ends)])


def _draw_curves(panel: Panel, one: EffectPanel, limits: Limits) -> None:
    x = np.union1d(one.values, np.linspace(one.values[0], one.values[-1], _POINTS))
    x = np.unique(x.clip(*one.ends))
    for line in one.lines:
        bounds = (np.interp(x, one.values, end).clip(*limits) for end in (line.lower, line.upper))
        panel.band(x, next(bounds), next(bounds), line.colour)
    for line in one.lines:
        panel.line_within(x, np.interp(x, one.values, line.middle), limits, line.colour)


def _draw_classes(panel: Panel, one: EffectPanel, limits: Limits) -> None:
    shifts = 0.6 * ((np.arange(len(one.lines)) + 0.5) / len(one.lines) - 0.5)
    for line, shift in zip(one.lines, shifts, strict=True):
        x, ends = np.arange(len(one.values)) + shift, np.column_stack([line.lower, line.upper])
        panel.line(np.column_stack([x, x]), ends.clip(*limits), line.colour, 5, opacity=0.35)
        inside = line.middle == line.middle.clip(*limits)
        panel.dots(x[inside], line.middle[inside], line.colour)


def _draw_key(sheet: Sheet, key: Mapping[str, str]) -> None:
    """Add rows under the panels."""
    left = float(_WIDTH)
    for name, colour in key.items():
        width = 40 + 6.5 * len(name)
        if left + width > _WIDTH:
            left, sheet.height = 68, sheet.height + _KEY_ROW
        middle = sheet.height - _KEY_ROW / 2
        sheet.add("rect", x=left, y=middle - 5, width=12, height=10, fill=colour)
        sheet.text(left + 17, middle, name, "start")
        left += width
