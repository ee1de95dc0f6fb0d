"""Maps and their legends on a sheet. Matplotlib takes longer to draw a map than we to make it."""

from __future__ import annotations

import base64
import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from PIL import Image

from ...arrays import Floats
from ...data.geometry.grid import Grid
from ...output.styles import RANGE_LABELS, RANGE_RAMP, Legend
from .charts import INK, LETTER, Sheet, fitting_ticks
from .map_scales import coordinate_ticks, crs_note, parallel_share, scale_bar

TITLE_LINE, UNDER_MAP = 18, 72  # Pixels. The second is the room for a legend.
BESIDE_MAP, FOR_SCALE = 20, 38  # Pixels, for coordinates; and below, for those and the scale.
Box = tuple[float, float, float, float]
"""Left, top, width and height, in pixels."""

_CLEAR = 255  # The palette's entry for NoData.
_MOST_DOTS = 3000
_RULE = "#9aa5b1"
_SMALL: dict[str, Any] = {"font_size": 10, "fill": "#52606d"}
_SCALE_PIXELS = 120
_FEWEST_PIXELS = 256  # Qt WebKit blurs an image that it enlarges, which would blend classes.
_BAR, _POINT = 15, 14  # Pixels: a legend's height, and its open end.


def shape_of(grid: Grid) -> float:
    """Return a grid's height over its width, on the ground."""
    west, south, east, north = grid.bounds
    return (north - south) / (east - west) / parallel_share(grid.crs, grid.bounds)


class MapPanel:
    """A grid, to scale and as large as fits in the middle of a box."""

    def __init__(self, sheet: Sheet, box: Box, grid: Grid) -> None:
        left, top, wide, tall = box
        width = min(wide, tall / shape_of(grid))
        height = width * shape_of(grid)
        self._sheet, self._grid = sheet, grid
        self._box = left + (wide - width) / 2, top + (tall - height) / 2, width, height

    def paint(self, values: Floats, legend: Legend) -> None:
        """Colour rows × columns of values that span the grid."""
        _paint(self._sheet, self._box, values, legend)

    def title(self, lines: Sequence[str]) -> None:
        """Write above the map."""
        left, top, width, _ = self._box
        for rise, line in enumerate(reversed(lines)):
            self._sheet.text(left + width / 2, top - 13 - rise * TITLE_LINE, line, font_size=14)

    def frame(self, *, left: bool = True, below: bool = True) -> None:
        """Outline the map with ticks, and write their coordinates on the sides asked for."""
        sheet, crs, (start, top, width, height) = self._sheet, self._grid.crs, self._box
        (west, south, east, north), end, bottom = self._grid.bounds, start + width, top + height
        sheet.path([start, end, end, start, start], [top, top, bottom, bottom, top], stroke=_RULE)
        for value, label in coordinate_ticks(crs, "x", (west, east), width):
            x, half = self.pixels(value, north)[0], 0.42 * LETTER * len(label)
            sheet.path([x, x], [bottom, bottom + 3], stroke=_RULE)
            if below and max(start - 14, 0) <= x - half and x + half <= min(end + 14, sheet.width):
                sheet.text(x, bottom + 10, label, **_SMALL)
        for value, label in coordinate_ticks(crs, "y", (south, north), height):
            y = self.pixels(west, value)[1]
            sheet.path([start - 3, start], [y, y], stroke=_RULE)
            if left:
                sheet.text(start - 10, y, label, turn=-90, **_SMALL)

    def scale(self, under: float | None = None, room: float | None = None) -> None:
        """Draw a scale bar and name the CRS, below the map or below ``under``.

        Beside another bar it keeps to a column of ``room`` pixels, and takes two lines.
        """
        sheet, grid, (left, top, width, height) = self._sheet, self._grid, self._box
        most = _SCALE_PIXELS / (2 if room or width < 200 else 1)
        bar = scale_bar(grid.crs, grid.bounds, most / width)
        y, note = (under or top + height) + 28, crs_note(grid.crs)
        if bar is None:
            sheet.text(left, y, note, "start", **_SMALL)
            return
        long = width * bar.length / (grid.columns * grid.cell_width)
        lines = [bar.label, note] if room else [f"{bar.label} · {note}".removesuffix(" · ")]
        end = (left // room + 1) * room if room else sheet.width
        needed = long + 6 + 0.75 * LETTER * max(map(len, lines))
        left = max(min(left, end - needed), end - (room or end) + 2)
        x = [left, left, left + long, left + long]
        sheet.path(x, [y - 4, y + 2, y + 2, y - 4], stroke=INK, stroke_width=1.4)
        for row, line in enumerate(lines):
            sheet.text(left + long + 6, y + 11 * row, line, "start", **_SMALL)

    def pixels(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Return the places of coordinates on the sheet."""
        (west, south, east, north), (left, top, width, height) = self._grid.bounds, self._box
        return left + width * (x - west) / (east - west), top + height * (north - y) / (
            north - south
        )

    def dots(self, x: Floats, y: Floats) -> None:
        """Mark samples or records, or some of very many."""
        step = max(math.ceil(len(x) / _MOST_DOTS), 1)
        size = 7.5 if len(x) <= 50 else 4.2 if len(x) < 500 else 2.2
        self.marks(x[::step], y[::step], size, "white", "black")

    def marks(
        self, x: Floats, y: Floats, size: float, colour: str, rim: str, cap: str = "round"
    ) -> None:
        """Mark those of some coordinates that lie on the grid."""
        (left, top, width, height), (across, down) = self._box, self.pixels(x, y)
        shares = np.array([(across - left) / width, (down - top) / height])
        on = (np.abs(shares - 0.5) <= 0.501).all(axis=0)
        draw_marks(self._sheet, across[on], down[on], size, colour, rim, cap)


def draw_marks(sheet: Sheet, x: Any, y: Any, size: float, colour: str, rim: str, cap: str) -> None:
    """Draw ``round`` or ``square`` marks with a rim."""
    # Some viewers draw no caps on a line without length.
    twice = np.add.outer(x, [-0.1, 0.1]), np.column_stack([y, y])
    for stroke, width in ((rim, 1.25 * size), (colour, 0.85 * size)):
        sheet.path(*twice, stroke=stroke, stroke_width=f"{width:.2f}", stroke_linecap=cap)


def draw_key(sheet: Sheet, left: float, top: float, keys: Sequence[tuple[str, str]]) -> None:
    """List names with their colours, in rows of 20 pixels."""
    for row, (name, colour) in enumerate(keys):
        middle = top + 20 * row + 10
        sheet.path([left, left + 24], [middle, middle], stroke=colour, stroke_width=11)
        sheet.text(left + 32, middle, name, "start")


def draw_legend(sheet: Sheet, middle: float, under: float, width: float, legend: Legend) -> None:
    """Draw a bar of colours below ``under``. A pointed end says that some cells lie beyond."""
    left = middle - width / 2 + _POINT * legend.open_below
    right = middle + width / 2 - _POINT * legend.open_ended
    top, bottom, limits = under + 14, under + 14 + _BAR, _limits(legend)
    values = np.interp(np.arange(256) + 0.5, (0, 256), limits)
    _paint(sheet, (left, top, right - left, _BAR), values[None], legend)
    tips = left - _POINT * legend.open_below, right + _POINT * legend.open_ended
    heights = [top, (top + bottom) / 2, bottom]
    for end, tip, colour in zip((left, right), tips, _palette(legend)[[0, -1]], strict=True):
        sheet.path([end, tip, end], heights, fill=f"#{colour.tobytes().hex()}")
    outline = [left, tips[0], left, right, tips[1], right, left], [*heights, *heights[::-1], top]
    sheet.path(*outline, stroke=INK, stroke_width=0.8)
    ticks = fitting_ticks(limits, right - left)
    if legend.ramp is RANGE_RAMP:
        ticks = list(zip((0.25, 0.75), RANGE_LABELS, strict=True))
    for value, label in ticks:
        x = float(np.interp(value, limits, (left, right)))
        sheet.path([x, x], [bottom, bottom + 4], stroke=INK)
        sheet.text(x, bottom + 13, label)
    sheet.text(middle, bottom + 31, legend.unit)


def _limits(legend: Legend) -> tuple[float, float]:
    """A map of one value, or of none, takes the lowest colour."""
    low, high = np.nan_to_num([legend.lowest, legend.highest]).tolist()
    return low, high if high > low else low + (abs(low) or 1)


def _palette(legend: Legend) -> Any:
    """Return colours × (red, green, blue), as bytes."""
    ramp = colormaps.get_cmap(legend.ramp)
    count = min(ramp.N, _CLEAR)
    return ramp((np.arange(count) + 0.5) / count, bytes=True)[:, :3]


def _paint(sheet: Sheet, box: Box, values: Floats, legend: Legend) -> None:
    palette, (low, high) = _palette(legend), _limits(legend)
    steps = np.clip((values - low) * (len(palette) / (high - low)), 0, len(palette) - 1)
    codes = np.where(np.isnan(steps), _CLEAR, steps).astype(np.uint8)
    place = dict(zip(("x", "y", "width", "height"), (f"{one:.1f}" for one in box), strict=True))
    place["xlink:href"] = f"data:image/png;base64,{base64.b64encode(_png(codes, palette)).decode()}"
    sheet.add("image", preserveAspectRatio="none", style="image-rendering:pixelated", **place)


def _png(codes: Any, palette: Any) -> bytes:
    """Return a PNG with a palette, which has a quarter of the bytes to compress."""
    times = max(_FEWEST_PIXELS // max(codes.shape), 1)
    image, buffer = Image.fromarray(codes.repeat(times, 0).repeat(times, 1)), io.BytesIO()
    image.putpalette(palette.tobytes().ljust(3 * (_CLEAR + 1), b"\0"))
    image.save(buffer, "PNG", transparency=_CLEAR, compress_level=1)
    return buffer.getvalue()
