"""Colour ramps and legends, written as QGIS style files."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, to_hex

from ..language import grouped, tr

VALUE_RAMP, UNCERTAINTY_RAMP = "viridis", "magma"  # Both are perceptually uniform.
CHANCE_RAMP, SIGNED_RAMP = "cividis", "coolwarm"
RANGE_COLOURS = ("#e4e7eb", "#2f855a")  # Outside and inside.
RANGE_LABELS = (tr("outside", "species range"), tr("in range", "species range"))
RANGE_RAMP = ListedColormap(RANGE_COLOURS)
_STOPS = 11

TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class Legend:
    """How a map is coloured. ``open_ended`` says that some cells lie above ``highest``."""

    ramp: str | Colormap
    lowest: float
    highest: float
    unit: str = ""
    open_ended: bool = False
    open_below: bool = False
    classes: tuple[tuple[int, str, str], ...] = ()  # In place of a ramp: code, name and colour.

    def label(self, value: float) -> str:
        """Write a value of the legend, with its unit."""
        beyond = "≥ " if self.open_ended and value >= self.highest else ""
        beyond = "≤ " if self.open_below and value <= self.lowest else beyond
        return f"{beyond}{grouped(value)} {self.unit}".strip()


def round_up(value: float) -> float:
    """Return a round number a little above a positive value."""
    if not value > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10)
    return power * next(step for step in steps if step * power >= value * (1 - 1e-6))


def write_style(raster: Path, legend: Legend) -> None:
    """Write the ``.qml`` beside a raster, which QGIS applies whenever it opens it."""
    if legend.classes:
        write_plain_style(raster, "classes.qml", classes=legend.classes)
        return
    values = np.linspace(legend.lowest, legend.highest, _STOPS).tolist()
    colours = map(to_hex, colormaps.get_cmap(legend.ramp)(np.linspace(0, 1, _STOPS)))
    stops = list(zip(values, colours, strict=True))
    write_plain_style(raster, "raster.qml", legend=legend, stops=stops)


def write_plain_style(layer: Path, template: str, **values: object) -> None:
    """Fill in a template, as the style of any layer."""
    text = TEMPLATES.get_template(template).render(**values)
    layer.with_suffix(".qml").write_text(text, encoding="utf-8")
