"""Posterior densities, with their HPD intervals and any priors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...arrays import Floats
from ...language import tr
from ..numbers import percent
from ..page import Picture
from .charts import BLUE, DOTTED, LETTER, ORANGE, Limits, Panel, Sheet, shortened, tick_label

_WIDTH, _HEIGHT, _INDENT = 920, 150, 26  # Pixels.
_BINS, _TAIL = 120, 0.002
_LONG_TAIL = 10  # In medians. A positive quantity that reaches farther gets a logarithmic axis.


@dataclass(frozen=True)
class Density:
    """The draws of a posterior and of any prior, and the ``estimate`` with its HPD interval."""

    name: str
    draws: Floats
    estimate: Mapping[str, float]
    prior: Floats | None = None
    positive: bool = False


def densities_picture(densities: Sequence[Density], level: float, more: str = "") -> Picture:
    """Draw a panel for each. The caption ends with ``more``."""
    across = 2 if len(densities) in (1, 2, 4) else 3
    sheet, logged = Sheet(_WIDTH, _HEIGHT * math.ceil(len(densities) / across)), False
    for index, one in enumerate(densities):
        row, column = divmod(index, across)
        logged |= _draw(
            sheet, (column * _WIDTH / across, row * _HEIGHT, _WIDTH / across, _HEIGHT), one
        )
    caption = tr(
        "Posterior densities. The darker part between the lines is the {level} HPD interval.",
        level=percent(level),
    )
    if any(one.prior is not None for one in densities):
        caption += tr(
            " Priors are orange; where a posterior looks like its prior, the prior decides."
        )
    if logged:
        caption += tr(
            " On a logarithmic axis the density is that of the logarithm, so the interval lies "
            "left of its middle."
        )
    return sheet.picture(caption + more)


def density_curve(draws: Floats, ends: Limits, bandwidth: float) -> tuple[Floats, Floats]:
    """Return places and a normal kernel's density there. Draws beyond the ends count too."""
    counts, edges = np.histogram(draws, _BINS, ends)
    step = edges[1] - edges[0]
    smooth = gaussian_filter1d(counts / (draws.size * step), max(bandwidth / step, 0.5))
    return edges[:-1] + step / 2, smooth


def _draw(sheet: Sheet, box: Sequence[float], one: Density) -> bool:
    """Return whether the axis is logarithmic."""
    bounds = np.array([one.estimate["lower"], one.estimate["upper"]])
    median, top = np.quantile(one.draws, [0.5, 1 - _TAIL])
    logged = bool(one.positive and one.draws.min() > 0 and top > _LONG_TAIL * median)
    read = np.log10 if logged else np.asarray
    draws, bounds = read(one.draws), read(bounds)
    first, third, low, high = np.quantile(draws, [0.25, 0.75, _TAIL, 1 - _TAIL]).tolist()
    low, high = min(low, bounds[0]), max(high, bounds[1])
    slack = 0.15 * (high - low) or abs(low) or 1.0
    ends = max(low - slack, 0 if one.positive and not logged else -math.inf), high + slack
    bandwidth = 0.9 * (third - first) / 1.349 * draws.size**-0.2  # Silverman's.
    x, y = density_curve(draws, ends, bandwidth)
    top = (1.05 if one.prior is None else 1.25) * float(y.max())
    panel = Panel(sheet, box, ends, (0, top), _INDENT)
    inside = np.concatenate([bounds[:1], x[(x > bounds[0]) & (x < bounds[1])], bounds[1:]])
    for places in (x, inside):
        panel.band(places, 0 * places, np.interp(places, x, y))
    if ends[0] < 0 < ends[1] and not logged:
        panel.line([0, 0], [0, y.max()], **DOTTED)
    panel.line(np.column_stack([bounds] * 2), [[0, 0.6 * y.max()]] * 2, BLUE, 1)
    panel.line(x, y, BLUE, 1.4)
    if one.prior is not None:
        prior = read(one.prior[one.prior > 0] if logged else one.prior)
        panel.line_within(*density_curve(prior, ends, 2 * bandwidth), (0, top), ORANGE, 1.4)
    ticks = _log_ticks(ends, box[2] - 2 * _INDENT) if logged else None
    panel.axes(shortened(one.name, int(box[2] / LETTER)), "", ticks=ticks, heights=[])
    return logged


def _log_ticks(ends: Limits, pixels: float) -> list[tuple[float, str]]:
    steps = (1, 3) if ends[1] - ends[0] < 2.6 else (1,)
    powers = range(math.floor(ends[0]), math.ceil(ends[1]))
    values = [step * 10.0**power for power in powers for step in steps]
    ticks = [(math.log10(one), tick_label(one, math.inf)) for one in values]
    ticks = [tick for tick in ticks if ends[0] <= tick[0] <= ends[1]]
    widest = LETTER * max(len(label) + 1 for _, label in ticks)
    return ticks[:: math.ceil(len(ticks) * widest / pixels)]
