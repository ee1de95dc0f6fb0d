"""Pictures of maps of classes, and of their scores."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from ...arrays import Floats
from ...language import tr
from ...output.maps import WrittenMap
from ...output.styles import Legend
from ..page import Picture
from .charts import Sheet, shortened
from .figures import picture
from .map_panels import BESIDE_MAP, FOR_SCALE, MapPanel, draw_key, shape_of

_LEGEND_ROWS, _MOST_WRITTEN = 22, 20
_WIDTH = 920  # Pixels.


def class_picture(
    written: WrittenMap, caption: str, dots: tuple[Floats, Floats] | None = None
) -> Picture:
    """Draw the likeliest class, with a legend of the names beside it."""
    codes, names, colours = zip(*written.legend.classes, strict=True)
    preview, columns = written.preview, math.ceil(len(codes) / _LEGEND_ROWS)
    rows, labels = math.ceil(len(codes) / columns), list(map(shortened, names))
    key_width = 45 + 7 * max(map(len, labels))
    wide: float = max(_WIDTH - columns * key_width - 40, 300)
    tall = max(min(wide * shape_of(preview.grid), 540), 20 * rows, 200)
    wide = max(min(wide, tall / shape_of(preview.grid)), 300)
    sheet = Sheet(round(wide + 40 + columns * key_width), round(tall + 35 + FOR_SCALE))
    panel = MapPanel(sheet, (BESIDE_MAP, 35, wide, tall), preview.grid)
    places = np.searchsorted(codes, preview.values) + 0 * preview.values
    panel.paint(places, Legend(ListedColormap(colours), -0.5, len(codes) - 0.5))
    panel.title([written.title])
    panel.frame()
    panel.scale()
    if dots is not None:
        panel.dots(*dots)
    keys = list(zip(labels, colours, strict=True))
    for column in range(columns):
        some = keys[column * rows : (column + 1) * rows]
        draw_key(sheet, wide + 40 + column * key_width, 35 + (tall - 20 * rows) / 2, some)
    return sheet.picture(caption)


def confusion_picture(counts: Floats, names: Sequence[str], caption: str) -> Picture:
    """Draw found × predicted, shaded by the share of each row."""
    side = float(np.clip(0.42 * len(names), 1.6, 7)) + 0.4 + 0.06 * min(max(map(len, names)), 30)
    canvas = Figure(figsize=(side + 0.4, side + 0.3), layout="constrained")
    axes, shares = canvas.add_subplot(), counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.argwhere(counts * (len(names) <= _MOST_WRITTEN)):
        style: Any = {"color": "white" if shares[row, column] > 0.55 else "black", "size": 8}
        axes.text(column, row, counts[row, column], ha="center", va="center", **style)
    places, labels = range(len(names)), list(map(shortened, names))
    axes.set_xticks(places, labels, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_yticks(places, labels)
    axes.set(xlabel=tr("Likeliest class"), ylabel=tr("Class found"))
    return picture(canvas, caption)
