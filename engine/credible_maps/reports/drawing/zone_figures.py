"""Zones on a map with their names, and their means side by side."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ...arrays import Floats
from ...data.geometry.grid import Grid
from ...language import tr
from ...output.styles import VALUE_RAMP, Legend
from ...results.decide import Outlines
from ..page import Picture
from .charts import INK, LETTER, Panel, Sheet, shortened
from .map_panels import BESIDE_MAP, FOR_SCALE, UNDER_MAP, MapPanel, draw_key, draw_legend, shape_of

_WIDTH, _TALLEST, _TOP, _LINE, _KEY_ROW = 920, 560, 35, 14, 20  # Pixels.
_NO_VALUE, _MARGIN = "#e4e7eb", 0.03
_FEW_ZONES, _MOST_LABELS, _LONGEST_NAME = 50, 150, 24


def means_map(
    outlines: Outlines, names: Sequence[str], means: Floats, title: str, unit: str
) -> Picture:
    """Colour the zones by their means, which are NaN where the model has none."""
    low, high = float(np.nanmin(means)), float(np.nanmax(means))
    shares = (means - low) / ((high - low) or 1)
    colours = [None if np.isnan(one) else to_hex(colormaps[VALUE_RAMP](one)) for one in shares]
    sheet, caption = _zones_sheet(outlines, names, colours, title)
    draw_legend(sheet, _WIDTH / 2, sheet.height, 320, Legend(VALUE_RAMP, low, high, unit))
    sheet.height += UNDER_MAP - _LINE * (not unit)
    return sheet.picture(tr("Each zone in the colour of its mean.") + caption)


def classes_map(
    outlines: Outlines,
    names: Sequence[str],
    classes: Sequence[str | None],
    key: dict[str, str],
    title: str,
) -> Picture:
    """Colour the zones by their largest ``classes``; the ``key`` has every class's colour."""
    sheet, caption = _zones_sheet(outlines, names, [one and key[one] for one in classes], title)
    shown = [(shortened(name), colour) for name, colour in key.items() if name in classes]
    pitch = 50 + LETTER * max(len(name) for name, _ in shown)
    rows = math.ceil(len(shown) / (_WIDTH // pitch))
    left = (_WIDTH - pitch * math.ceil(len(shown) / rows)) / 2
    for column, first in enumerate(range(0, len(shown), rows)):
        draw_key(sheet, left + column * pitch, sheet.height + 5, shown[first : first + rows])
    sheet.height += _KEY_ROW * rows + 10
    return sheet.picture(tr("Each zone in the colour of its most widespread class.") + caption)


def _zones_sheet(
    outlines: Outlines, names: Sequence[str], colours: Sequence[str | None], title: str
) -> tuple[Sheet, str]:
    """Return the map, and what its caption must add. Small zones lie over large ones."""
    shapes = np.array(outlines.shapes)
    view, wide = _view(outlines.grid, shapes), _WIDTH - 2 * BESIDE_MAP
    tall = float(np.clip(wide * shape_of(view), 120, _TALLEST))
    sheet = Sheet(_WIDTH, round(_TOP + tall + FOR_SCALE))
    panel = MapPanel(sheet, (BESIDE_MAP, _TOP, wide, tall), view)
    drawn = shapely.transform(shapes, lambda places: np.column_stack(panel.pixels(*places.T)))
    order = [at for at in np.argsort(-shapely.area(drawn), kind="stable") if not drawn[at].is_empty]
    look = {
        "stroke": INK,
        "stroke_width": 0.6 if len(order) < 500 else 0.15,
        "fill_rule": "evenodd",
    }
    for at in order:
        rings = shapely.get_rings(shapely.get_parts(drawn[at].simplify(0.4)))
        sheet.outline(map(shapely.get_coordinates, rings), fill=colours[at] or _NO_VALUE, **look)
    first = sorted(order, key=lambda at: colours[at] is None)[: 4 * _MOST_LABELS]
    sides = panel.pixels(np.array(view.bounds[::2]), 0)[0]
    named = _name_zones(sheet, [(names[at], drawn[at]) for at in first], sides)
    panel.title([shortened(title, 100)])
    panel.frame()
    panel.scale()
    caption = tr(" Only their parts within the model's grid are drawn.")
    caption += tr(" Grey ones have no value.") * any(colours[at] is None for at in order)
    if named < len(order):
        caption += tr(
            " There is room for the names of {named:,} of the {count:,}.",
            named=named,
            count=len(order),
        )
    return sheet, caption


def _view(grid: Grid, shapes: Any) -> Grid:
    """Return one cell that holds all zones."""
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    x, y = _MARGIN * (east - west), _MARGIN * (north - south)
    size = {"cell_width": east - west + 2 * x, "cell_height": north - south + 2 * y}
    return replace(grid, west=west - x, north=north + y, columns=1, rows=1, **size)


def _name_zones(sheet: Sheet, zones: Sequence[tuple[str, Any]], sides: Floats) -> int:
    """Write each name inside its zone, unless it would cover another; return how many fitted."""
    taken: list[tuple[float, float, float]] = []
    for name, shape in zones:
        label = shortened(name, _LONGEST_NAME)
        half = LETTER * len(label) / 2 + 4
        few = len(zones) <= _FEW_ZONES
        if not few and shape.area < half * _LINE:  # It would hide the zone, and others too.
            continue
        smaller = [one for _, one in zones if one.area < shape.area] if few else []
        x, y = _label_place(shape, smaller)
        x = max(min(x, sides[1] - half), sides[0] + half)
        if any(abs(x - a) < half + reach and abs(y - b) < _LINE for a, b, reach in taken):
            continue
        plate = {"stroke": "white", "stroke_width": _LINE, "stroke_linecap": "round"}
        sheet.path([x - half + 5, x + half - 5], [y, y], opacity=0.8, **plate)
        sheet.text(x, y, label)
        taken.append((x, y, half))
        if len(taken) == _MOST_LABELS:
            break
    return len(taken)


def _label_place(shape: Any, over_it: Sequence[Any]) -> tuple[float, float]:
    """Return a place in the largest part that no other zone hides, if there is one."""
    seen = shapely.make_valid(shape)
    for other in over_it:
        if shapely.intersects(seen, other):
            seen = seen.difference(shapely.make_valid(other))
    parts = shapely.get_parts(seen if seen.area > 1 else shape)
    place = parts[shapely.area(parts).argmax()].point_on_surface()
    return place.x, place.y


def intervals_picture(names: Sequence[str], values: Floats, label: str, caption: str) -> Picture:
    """Draw (estimate, lower, upper) × names, each on a row of its own."""
    labels, count = [shortened(name) for name in names], len(names)
    indent = max(LETTER * max(map(len, labels)) - 50, 0)
    sheet, slack = Sheet(round(600 + indent), 20 * count + 60), 0.05 * float(np.ptp(values))
    across = float(values.min()) - slack, float(values.max()) + slack
    panel = Panel(sheet, (indent, 0, 590, sheet.height), across, (0.5 - count, 0.5))
    heights = -np.arange(count)
    panel.line(values[1:].T, np.column_stack([heights] * 2), width=5, opacity=0.35)
    panel.dots(values[0], heights)
    panel.axes(label, "", heights=list(zip(heights.tolist(), labels, strict=True)))
    return sheet.picture(caption)
