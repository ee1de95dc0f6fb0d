"""The pictures that only the species tools' reports have."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ...arrays import Floats
from ...language import tr
from ...output.styles import SIGNED_RAMP
from ..page import Picture
from .charts import BLUE, DOTTED, GREY, ORANGE, Sheet, shortened, single_panel

_MOST_CORNERS = 600


def roc_picture(curves: Mapping[str, tuple[Floats, Floats]], others: str, caption: str) -> Picture:
    """Draw ROC curves of the presences against the ``others``."""
    sheet, panel = single_panel(440, 400, (0, 1), (0, 1))
    panel.line([0, 1], [0, 1], **DOTTED)
    colours = dict(zip(curves, (BLUE, ORANGE), strict=False))
    for name, (x, y) in curves.items():
        kept = np.unique(np.linspace(0, len(x) - 1, _MOST_CORNERS).astype(int))
        panel.line(np.repeat(x[kept], 2)[1:], np.repeat(y[kept], 2)[:-1], colours[name])
    panel.key(colours | {tr("Chance (0.5)"): GREY})
    panel.axes(tr("Share of {others}, best first", others=others), tr("Share of the presences"))
    return sheet.picture(caption)


def correlations_picture(correlations: Mapping[str, Mapping[str, float]], caption: str) -> Picture:
    """Draw the lower half of a correlation matrix, with its values if they fit."""
    names, count = [shortened(name) for name in correlations], len(correlations) - 1
    margin = 20 + 7 * max(map(len, names))
    side = min(44, (900 - margin) / count)
    sheet, size = (
        Sheet(round(margin + count * side), round(0.75 * margin + count * side)),
        min(12, side),
    )
    for row, values in enumerate(list(correlations.values())[1:]):
        middle = (row + 0.5) * side
        sheet.text(margin - 6, middle, names[row + 1], "end", font_size=size)
        sheet.text(margin + middle, count * side + 8, names[row], "end", -45, font_size=size)
        for column, value in enumerate(list(values.values())[: row + 1]):
            colour, x = to_hex(colormaps[SIGNED_RAMP](0.5 + 0.4 * value)), margin + column * side
            sheet.add("rect", x=x, y=row * side, width=side - 1, height=side - 1, fill=colour)
            if side > 30:
                sheet.text(x + side / 2, middle, f"{value:.2f}".replace("-", "−"), font_size=11)
    return sheet.picture(caption)


def correlogram_picture(correlogram: Mapping[str, Any], caption: str) -> Picture:
    """Draw Moran's I by distance, with the band that chance explains."""
    distances, moran, sd = (np.array(correlogram[key]) for key in ("distances_km", "moran", "sd"))
    up = 1.15 * min(moran.min(), -1.96 * sd.max()), 1.15 * max(moran.max(), 1.96 * sd.max())
    sheet, panel = single_panel(560, 280, (0, 1.04 * distances[-1]), up)
    panel.band(distances, -1.96 * sd, 1.96 * sd, GREY)
    panel.line([0, distances[-1]], [0, 0], **DOTTED)
    panel.line(distances, moran)
    panel.dots(distances, moran)
    panel.axes(tr("Distance (km)"), tr("Moran's I"))
    return sheet.picture(caption)


def boyce_picture(middles: Floats, ratios: Floats, caption: str) -> Picture:
    """Draw how much more often than chance the species is found at each value of a map."""
    ends = middles[0], middles[-1]
    sheet, panel = single_panel(560, 300, ends, (0, 1.05 * ratios.max(initial=1)))
    panel.line(ends, [1, 1], **DOTTED)
    panel.line(middles, ratios)
    panel.axes(tr("The map's value"), tr("Presences, as a multiple of chance"))
    return sheet.picture(caption)
