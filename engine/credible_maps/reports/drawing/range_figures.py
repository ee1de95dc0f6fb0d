"""Pictures of a range's change."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.colors import ListedColormap

from ...output.maps import WrittenMap
from ...output.styles import Legend
from ..page import Picture
from .charts import Sheet
from .map_panels import BESIDE_MAP, FOR_SCALE, MapPanel, draw_key, shape_of

_WIDTH, _KEY_WIDTH, _TITLE = 920, 230, 42  # Pixels.


def range_picture(maps: Sequence[WrittenMap], caption: str) -> Picture:
    """Draw maps of one kind of classes in rows, beside one key."""
    classes = list(dict.fromkeys(one for written in maps for one in written.legend.classes))
    classes.sort(key=lambda one: not one[0])  # Outside comes last.
    colours = {code: colour for code, _, colour in classes}
    ramp = ListedColormap([colours.get(code, "white") for code in range(max(colours) + 1)])
    grid, legend = maps[0].preview.grid, Legend(ramp, -0.5, ramp.N - 0.5)
    across = 2 if len(maps) == 4 else min(len(maps), 3)
    column, rows = (_WIDTH - _KEY_WIDTH) / across, math.ceil(len(maps) / across)
    tall = float(np.clip((column - BESIDE_MAP - 10) * shape_of(grid), 100, 520))
    sheet = Sheet(_WIDTH, round(max(rows * (tall + _TITLE) + FOR_SCALE, 25 * len(classes))))
    for index, written in enumerate(maps):
        row, place = divmod(index, across)
        box = (
            place * column + BESIDE_MAP,
            row * (tall + _TITLE) + _TITLE,
            column - BESIDE_MAP - 10,
            tall,
        )
        panel = MapPanel(sheet, box, grid)
        panel.paint(written.preview.values, legend)
        panel.title([written.title])
        panel.frame(left=not place, below=index + across >= len(maps))
        if (row, place) == (rows - 1, 0):
            panel.scale()
    keys = [(label, colour) for _, label, colour in classes]
    draw_key(sheet, _WIDTH - _KEY_WIDTH + 10, sheet.height / 2 - 10 * len(keys), keys)
    return sheet.picture(caption)
