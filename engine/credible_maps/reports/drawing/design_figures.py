"""Pictures of a sampling plan: its map, its distances and its covariates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import Columns, Floats
from ...data.geometry.crs import wrap_longitudes
from ...language import tr
from ...output.maps import WrittenMap
from ...output.sites import SITE_KINDS
from ...validation.designs.distribution import Distribution
from ..page import Picture
from . import figures
from .charts import BLUE, GREY, INK, Panel, Sheet, shortened
from .map_panels import MapPanel, draw_marks

_WIDTH, _HEIGHT = 920, 240  # Of a row of panels, in pixels.
_BINS, _MOST_EXISTING = 24, 3000
_SAMPLES = SITE_KINDS[0][1]


def plan_map(
    distances: WrittenMap, sites: Mapping[str, list[Any]], existing: Floats, caption: str
) -> Picture:
    """Draw the sites, their partners and the existing samples on the distances to them."""
    grid, partners = distances.preview.grid, np.array([bool(one) for one in sites["partner_of"]])
    x, y = np.array(sites["x"]), np.array(sites["y"])
    x = wrap_longitudes(x, grid.middle) if grid.crs.is_geographic else x
    earlier = existing[:: len(existing) // _MOST_EXISTING + 1].T
    areas = np.clip([2400 / len(x), 1400 / (len(x) + len(existing))], 4, 34)
    size, small = 1.5 * np.sqrt(areas)
    kinds: list[tuple[Any, ...]] = [
        (*SITE_KINDS[0], x[~partners], y[~partners], size, "round"),
        (*SITE_KINDS[1], x[partners], y[partners], 0.77 * size, "round"),
        (tr("Existing sample"), INK, *earlier, min(small, 0.77 * size), "square"),
    ]

    def mark(sheet: Sheet, panel: MapPanel) -> None:
        shown, left = [kind for kind in kinds if len(kind[2])], sheet.width - 220
        for row, (label, colour, east, north, width, cap) in enumerate(shown, -len(shown)):
            panel.marks(east, north, width, colour, "white", cap)
            height = sheet.height + 18 * row
            draw_marks(sheet, [left], [height], 9 * width / size, colour, "white", cap)
            sheet.text(left + 12, height, label, "start")

    return figures.map_picture([distances], caption, mark=mark)


def distances_picture(gaps: Floats, neighbours: Floats, caption: str) -> Picture:
    """Draw the distances to the nearest sample, from all over the area and from the new sites."""
    views = [(gaps, tr("From anywhere to the nearest sample (m)"), tr("Share of the area (%)"))]
    if np.isfinite(neighbours).all():  # One sample has no neighbour.
        across = tr("From a new site to its nearest neighbour (m)")
        views.append((neighbours, across, tr("Share of the sites (%)")))
    sheet = Sheet(_WIDTH, _HEIGHT)
    for index, (metres, across, up) in enumerate(views):
        counts, edges = np.histogram(metres, _BINS, (0, 1.03 * metres.max()))
        shares, box = 100 * counts / len(metres), (index * _WIDTH / 2, 0, _WIDTH / 2, _HEIGHT)
        panel = Panel(sheet, box, (0, edges[-1]), (0, 1.08 * shares.max()))
        panel.bars(edges, shares, BLUE)
        panel.axes(across, up)
    return sheet.picture(caption)


def covariates_picture(
    distributions: Mapping[str, Distribution], sampled: Columns, caption: str
) -> Picture:
    """Draw each covariate's distribution over the area, under that of the samples."""
    across = 2 if len(distributions) in (1, 2, 4) else 3
    sheet = Sheet(_WIDTH, _HEIGHT * math.ceil(len(distributions) / across))
    for index, (name, distribution) in enumerate(distributions.items()):
        row, column = divmod(index, across)
        box = (column * _WIDTH / across, row * _HEIGHT, _WIDTH / across, _HEIGHT)
        draw = _draw_classes if distribution.classes else _draw_numbers
        draw(sheet, box, distribution, sampled[name], shortened(name))
    return sheet.picture(caption)


def _draw_classes(sheet: Sheet, box: Any, area: Distribution, values: Floats, name: str) -> None:
    places, sampled = np.arange(len(area.values)), 100 * area.class_counts(values) / len(values)
    top = 1.08 * max(100 * area.shares.max(), sampled.max())
    panel = Panel(sheet, box, (-0.5, len(places) - 0.5), (0, top))
    panel.bars(np.append(places, len(places)) - 0.5, 100 * area.shares)
    panel.line(np.add.outer(places, [-0.44, 0.44]), np.column_stack([sampled] * 2), _SAMPLES, 2.5)
    panel.axes(name, tr("Share (%)"), [f"{code:.0f}" for code in area.values])


def _draw_numbers(sheet: Sheet, box: Any, area: Distribution, values: Floats, name: str) -> None:
    ends = min(area.values[0], values.min()), max(area.values[-1], values.max())
    panel, steps = Panel(sheet, box, ends, (0, 100)), np.linspace(*ends, 300)
    panel.line(steps, 100 * area.cdf(steps), GREY, 5, opacity=0.5)
    under = np.searchsorted(np.sort(values), steps, "right")
    panel.line(steps, 100 * under / len(values), _SAMPLES, 1.4)
    panel.axes(name, tr("Share up to this value (%)"))
    panel.key({tr("The area"): GREY, tr("The samples"): _SAMPLES})
