"""The report's pictures."""

from __future__ import annotations

import base64
import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...arrays import Floats
from ...estimators.prediction import Prediction
from ...language import tr
from ...output.maps import WrittenMap
from ..page import Picture
from .charts import GREY, Panel, Sheet, shortened
from .map_panels import (
    BESIDE_MAP,
    FOR_SCALE,
    TITLE_LINE,
    UNDER_MAP,
    MapPanel,
    draw_legend,
    shape_of,
)

_WIDTH = 9.2  # Inches, shown at 100 CSS pixels each.
_PIXELS, _CURVE_HEIGHT = 920, 230  # Pixels.
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-7, 9),
    "axes.formatter.useoffset": False,
    "text.parse_math": False,  # A user's $ is a dollar sign.
    "text.usetex": False,
}


@dataclass(frozen=True)
class Curve:
    """The mapped quantity along one covariate."""

    covariate: str
    values: Floats
    prediction: Prediction
    at_records: Floats
    labels: list[str] | None  # Of classes.


@contextmanager
def drawing() -> Iterator[None]:
    """Draw in the report's style, whatever a notebook has set."""
    with rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(count: int, across: int, height: float, **spacing: float) -> tuple[Figure, list[Any]]:
    """Lay panels out by hand: the automatic layouts take seconds for thirty of them."""
    rows = math.ceil(count / across)
    canvas = Figure(figsize=(_WIDTH, height * rows))
    margins = {"top": 1 - 0.3 / (height * rows), "bottom": 0.48 / (height * rows)}
    grid = canvas.add_gridspec(rows, across, left=0.08, right=0.985, **margins, **spacing)
    return canvas, [canvas.add_subplot(grid[index]) for index in range(count)]


def picture(canvas: Figure, caption: str) -> Picture:
    """Render a figure for the page."""
    stream = io.BytesIO()
    canvas.savefig(stream, format="png", dpi=130, metadata={"Software": None})
    encoded = base64.b64encode(stream.getvalue()).decode("ascii")
    return Picture(encoded, caption, round(100 * canvas.get_figwidth()))


def map_picture(
    maps: Sequence[WrittenMap],
    caption: str,
    dots: tuple[Floats, Floats] | None = None,
    mark: Callable[[Sheet, MapPanel], None] | None = None,
) -> Picture:
    """Draw maps side by side, with ``dots`` on the first, and what ``mark`` adds to it."""
    grid, column = maps[0].preview.grid, _PIXELS / len(maps)
    titles = [textwrap.wrap(one.title, min(52, int(0.13 * column))) for one in maps]
    wide, top = column - 2 * BESIDE_MAP, TITLE_LINE * (1 + max(map(len, titles)))
    tall = float(np.clip(wide * shape_of(grid), 120, 460))
    sheet = Sheet(_PIXELS, round(top + tall + FOR_SCALE + UNDER_MAP))
    scaled = list[MapPanel]()
    for index, (written, title) in enumerate(zip(maps, titles, strict=True)):
        box = index * column + BESIDE_MAP, top, wide, tall
        panel = MapPanel(sheet, box, written.preview.grid)
        panel.paint(written.preview.values, written.legend)
        panel.title(title)
        panel.frame()
        # A species' present can lie on another grid than its projections.
        if not index or written.preview.grid != maps[index - 1].preview.grid:
            scaled.append(panel)
        if dots is not None and not index:
            panel.dots(*dots)
        if mark and not index:
            mark(sheet, panel)
        width = min(320, 0.8 * column)
        draw_legend(sheet, (index + 0.5) * column, top + tall + FOR_SCALE, width, written.legend)
    for panel in scaled:
        panel.scale(top + tall, column if len(scaled) > 1 else None)
    return sheet.picture(caption)


def bounds_picture(lower: WrittenMap, upper: WrittenMap) -> Picture:
    """Draw the bounds in the main map's colours, unless those would leave one mostly blank."""
    low, high = (one.preview.values[np.isfinite(one.preview.values)] for one in (lower, upper))
    beyond = (low < lower.legend.lowest).sum(), (high > upper.legend.highest).sum()
    if max(beyond) <= len(low) / 2 or not (len(low) and len(high)):
        caption = tr("The bounds of each cell's interval, in the main map's colours.")
        return map_picture([lower, upper], caption)
    least, most = float(low.min()), float(np.quantile(high, 0.98))
    legend = replace(lower.legend, lowest=least, highest=most, open_below=False)
    maps = [
        replace(one, legend=replace(legend, open_ended=one.preview.highest > most))
        for one in (lower, upper)
    ]
    return map_picture(
        maps, tr("The bounds of each cell's interval, on a wider scale than the main map's.")
    )


def bands_picture(written: WrittenMap, titles: Mapping[int, str], caption: str) -> Picture:
    """Draw some of a map's bands in rows, over one legend."""
    every: Any = written.every_band
    across = len(titles) if len(titles) <= 5 else 3 if len(titles) in (6, 9) else 4
    column, rows = _PIXELS / across, math.ceil(len(titles) / across)
    wide = column - 2 * BESIDE_MAP
    tall = float(np.clip(wide * shape_of(every.grid), 60, 260))
    pitch = tall + 2.5 * TITLE_LINE
    sheet = Sheet(_PIXELS, round(rows * pitch + FOR_SCALE + UNDER_MAP))
    for index, (band, title) in enumerate(titles.items()):
        row, place = divmod(index, across)
        box = (place + 0.5) * column - wide / 2, (row + 1) * pitch - tall, wide, tall
        panel = MapPanel(sheet, box, every.grid)
        panel.paint(every.values[band], written.legend)
        panel.title([shortened(title, int(column / 7.5))])
        panel.frame(left=not place, below=index + across >= len(titles))
        if (row, place) == (rows - 1, 0):
            panel.scale()
    draw_legend(sheet, _PIXELS / 2, rows * pitch + FOR_SCALE, 320, written.legend)
    return sheet.picture(caption)


def curves_picture(curves: Sequence[Curve], label: str, caption: str) -> Picture:
    """Draw a surface's response curves with their bands."""
    across = 2 if len(curves) in (1, 2, 4) else 3
    sheet = Sheet(_PIXELS, _CURVE_HEIGHT * math.ceil(len(curves) / across))
    for index, curve in enumerate(curves):
        result, (row, column) = curve.prediction, divmod(index, across)
        middle = result.mean if result.median is None else result.median
        slack = 0.05 * float(result.upper.max() - result.lower.min())
        up = float(result.lower.min()) - slack, float(result.upper.max()) + slack
        ends = (-0.5, len(middle) - 0.5) if curve.labels else (curve.values[0], curve.values[-1])
        box = (
            column * sheet.width / across,
            row * _CURVE_HEIGHT,
            sheet.width / across,
            _CURVE_HEIGHT,
        )
        panel = Panel(sheet, box, ends, up)
        _draw_curve(panel, curve, middle)
        panel.axes(shortened(curve.covariate), "" if column else label, curve.labels)
    return sheet.picture(caption)


def _draw_curve(panel: Panel, curve: Curve, middle: Floats) -> None:
    lower, upper = curve.prediction.lower, curve.prediction.upper
    if curve.labels:
        places = np.arange(len(middle))
        panel.line(
            np.column_stack([places] * 2), np.column_stack([lower, upper]), width=5, opacity=0.35
        )
        panel.dots(places, middle)
    else:
        panel.band(curve.values, lower, upper)
        panel.line(curve.values, middle)
        panel.rug(np.sort(curve.at_records)[:: math.ceil(len(curve.at_records) / 400)])


def traces_picture(draws: Mapping[str, Floats], caption: str) -> Picture:
    """Draw each quantity's chains, with its density along the right edge."""
    canvas, all_axes = panels(len(draws), 3, 1.6, wspace=0.3, hspace=0.6)
    for axes, (name, chains) in zip(all_axes, draws.items(), strict=True):
        length = chains.shape[1]
        shown = np.arange(0, length, math.ceil(length / 400))
        axes.plot(shown, chains[:, shown].T, lw=0.4, alpha=0.7)
        counts, edges = np.histogram(chains, 40)
        start = 1.03 * length
        heights = start + 0.22 * length * counts / counts.max()
        axes.stairs(heights, edges, orientation="horizontal", baseline=start, fill=True, color=GREY)
        axes.set(xticks=[0, length], xlim=(0, 1.27 * length))
        axes.set_title(shortened(name), y=1, loc="right")
        axes.yaxis.set_major_locator(MaxNLocator(3))
    return picture(canvas, caption)
