"""Charts through time, and down the profile."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...language import thousands, tr
from ...results.surfaces import FittedProfile
from ..page import Picture
from .charts import BLUE, ORANGE, Limits, Panel, Sheet, shortened, single_panel

_MOST_BARS, _MOST_DATES = 30, 7
_PROFILE_WIDTH, _PROFILE_HEIGHT, _TITLE = 300, 270, 20  # Pixels.


def series_picture(bands: Mapping[str, Any], values: Floats, label: str, caption: str) -> Picture:
    """Draw (estimate, lower, upper) × times. Few times get bars, and many a band."""
    if (largest := np.abs(values).max()) >= 1e5:  # Such labels would not fit.
        factor = 1000 ** int(math.log10(largest) // 3)
        values, label = values / factor, f"{label} (× {thousands(factor)})"
    times, (middle, lower, upper) = np.array(bands["values"]), values
    sheet, panel = single_panel(920, 300, _padded(times), _from_zero(values))
    if len(times) > _MOST_BARS:
        panel.band(times, lower, upper)
    else:
        panel.line(np.column_stack([times] * 2), values[1:].T, width=6, opacity=0.3)
        panel.dots(times, middle)
    panel.line(times, middle, width=1.2)
    ticks = None
    if bands["unit"] == "day" or len(times) <= 12:
        most = _MOST_DATES if bands["unit"] == "day" else 16
        ticks = _spaced(times, bands["labels"], np.ptp(times) / (most + 0.5))
    panel.axes(tr("Time"), label, ticks=ticks)
    return sheet.picture(caption)


def layers_picture(bands: Mapping[str, Any], values: Floats, label: str, caption: str) -> Picture:
    """Draw (estimate, lower, upper) × layers against depth."""
    heights = -np.column_stack([bands["tops"], bands["bottoms"]]).ravel()
    sheet, panel = single_panel(460, 340, _from_zero(values), (heights.min(), heights.max()))
    _draw_profile(panel, heights, np.repeat(values, 2, axis=1))
    panel.axes(shortened(label), tr("Depth (cm)"), downward=True)
    return sheet.picture(caption)


def profiles_picture(profiles: Sequence[FittedProfile], label: str, caption: str) -> Picture:
    """Draw each profile's horizons over its fitted curve, all to one depth."""
    pitch = _PROFILE_HEIGHT + _TITLE
    sheet = Sheet(3 * _PROFILE_WIDTH, pitch * math.ceil(len(profiles) / 3))
    depths = np.concatenate([one.horizons.ravel() for one in profiles])
    for index, one in enumerate(profiles):
        (row, column), fitted = divmod(index, 3), one.fitted
        left, curve = column * _PROFILE_WIDTH, np.array([fitted.median, fitted.lower, fitted.upper])
        box = left, row * pitch + _TITLE, _PROFILE_WIDTH, _PROFILE_HEIGHT
        across = _from_zero(np.append(curve, one.values))
        panel = Panel(sheet, box, across, (-depths.max(), -min(depths.min(), 0)))
        _draw_profile(panel, -one.depths, curve)
        panel.line(np.column_stack([one.values] * 2), -one.horizons, ORANGE, 3)
        panel.axes(shortened(label), "" if column else tr("Depth (cm)"), downward=True)
        sheet.text(left + 0.6 * _PROFILE_WIDTH, row * pitch + _TITLE - 4, shortened(one.label))
    return sheet.picture(caption)


def _draw_profile(panel: Panel, heights: Floats, values: Floats) -> None:
    outline = np.append(values[1], values[2][::-1]), np.append(heights, heights[::-1])
    panel.fill(*outline, fill=BLUE, opacity=0.22)
    panel.line(values[0], heights)


def _padded(values: Floats) -> Limits:
    slack = 0.05 * float(np.ptp(values))
    return float(values.min()) - slack, float(values.max()) + slack


def _from_zero(values: Floats) -> Limits:
    """Start at zero, unless the values lie so far from it that they would look level."""
    low, high = _padded(values)
    return (0.0, high) if 0 <= values.min() < 0.6 * values.max() else (low, high)


def _spaced(times: Floats, labels: Sequence[str], gap: float) -> list[tuple[float, str]]:
    ticks: list[tuple[float, str]] = []
    for time, label in zip(times.tolist(), labels, strict=True):
        if not ticks or time - ticks[-1][0] >= gap:
            ticks.append((time, label))
    return ticks
