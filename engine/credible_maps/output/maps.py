"""Map any predictor over a stack of covariates, in memory that does not grow with the grid."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
from rasterio.windows import Window

from ..data.stack import Block, Stack
from ..estimators.prediction import Predictor
from ..journal import Advance
from ..arrays import Floats
from .geotiff import BandLabel, create_geotiff
from .previews import Preview
from .staging import Staging
from .styles import UNCERTAINTY_RAMP, VALUE_RAMP, Legend, round_up, write_style

_LARGEST = float(np.finfo(np.float32).max) / 1e9  # Well clear of values that pass for NoData.


@dataclass(frozen=True)
class Quantity:
    """What the maps show."""

    name: str
    unit: str
    level: float  # Of the interval.
    median: bool  # Whether the main map is the median; otherwise it is the mean.

    @property
    def statistics(self) -> dict[str, str]:
        """The maps to make, the main one first: each output's name, and its statistic in words."""
        percent = f"{100 * self.level:.4g}%"
        return {
            **({"MEDIAN": "median"} if self.median else {}),
            "MEAN": "mean",
            "SD": "standard deviation",
            "LOWER": f"lower {percent} bound",
            "UPPER": f"upper {percent} bound",
        }

    def title(self, output: str) -> str:
        """Name a map for people; what tells it from the others comes first."""
        statistic = self.statistics[output]
        if output in ("MEAN", "MEDIAN"):
            return f"{self.name.capitalize()} ({statistic})"
        return f"{statistic.capitalize()}: {self.name}"


@dataclass(frozen=True)
class WrittenMap:
    """A map as the report shows it."""

    title: str
    preview: Preview
    legend: Legend
    total: float  # The sum of value × km².


def write_maps(
    predictor: Predictor, stack: Stack, quantity: Quantity, staging: Staging, advance: Advance
) -> dict[str, WrittenMap]:
    """Write the maps that ``staging`` wants, with their styles; return previews of them all."""
    outputs = list(quantity.statistics)

    def predict(block: Block) -> tuple[Window, list[Floats], list[float]]:
        result = predictor.predict(block.columns, level=quantity.level, median=quantity.median)
        layers = [np.minimum(getattr(result, name.lower()), _LARGEST) for name in outputs]
        areas = stack.areas(block)
        return block.window, [*map(block.spread, layers)], [float(areas @ one) for one in layers]

    previews = {name: Preview(stack.grid) for name in outputs}
    totals = np.zeros(len(outputs))
    with ExitStack() as resources:
        datasets = {
            name: resources.enter_context(
                create_geotiff(staging.path(name), stack.grid, [_label(quantity, name)])
            )
            for name in outputs
            if name in staging
        }
        for window, layers, sums in stack.each_block(predict, advance):
            totals += sums
            for name, values in zip(outputs, layers, strict=True):
                previews[name].add(window, values)
                if name in datasets:
                    datasets[name].write(values, 1, window=window)
    maps = {
        name: WrittenMap(quantity.title(name), preview, _legend(name, previews, quantity), total)
        for (name, preview), total in zip(previews.items(), totals.tolist(), strict=True)
    }
    for name in datasets:
        write_style(staging.path(name), maps[name].legend)
        staging.titles[name] = maps[name].title
    return maps


def _label(quantity: Quantity, output: str) -> BandLabel:
    return BandLabel(f"{quantity.name}, {quantity.statistics[output]}", quantity.unit)


def _legend(output: str, previews: dict[str, Preview], quantity: Quantity) -> Legend:
    """Give the main map and its bounds one scale, so that their colours can be compared."""
    main = previews[next(iter(previews))]
    if output == "SD":
        ramp, top = UNCERTAINTY_RAMP, previews["SD"].typical_top()
    else:
        ramp, top = VALUE_RAMP, main.typical_top() if quantity.unit else main.highest
    top = round_up(top)
    return Legend(ramp, 0.0, top, quantity.unit, open_ended=previews[output].highest > top)
