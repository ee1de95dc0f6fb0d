"""Map any predictor over a stack of covariates, in memory that does not grow with the grid."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
from rasterio.windows import Window

from ..arrays import Floats, take
from ..data.rasters.stack import Block, Stack
from ..errors import listing
from ..estimators.prediction import Prediction
from ..journal import Advance, Journal
from ..notices.predictions import NO_MAP
from .geotiff import create_geotiff
from .previews import Preview
from .quantities import Quantity
from .staging import Staging
from .styles import Legend, write_style

_LARGEST = float(np.finfo(np.float32).max) / 1e9  # Well clear of values that pass for NoData.


@dataclass(frozen=True)
class WrittenMap:
    """A map's first band, or its headline time or layer, as the report shows it."""

    title: str
    preview: Preview
    legend: Legend
    total: float  # The sum of value × km².
    every_band: Preview | None = None  # If it has one for each time or layer.


def can_map(covariates: Sequence[str], stack: Stack | None, journal: Journal) -> bool:
    """Tell whether every covariate has a raster, and warn if not."""
    lacking = [
        name for name in covariates if not stack or name not in [b.name for b in stack.bands]
    ]
    if lacking:
        journal.warn(NO_MAP(lacking=listing(lacking, quote=True)))
    return not lacking


Tile = tuple[Window, list[Floats], list[float]]
"""A window, each map's bands × rows × columns there, and each map's sum of value × km²."""


def make_tile(prediction: Prediction, block: Block, stack: Stack, quantity: Quantity) -> Tile:
    """Put a block's prediction on its window."""
    spread, totals, areas = [], [], stack.areas(block)
    for name in quantity.statistics:
        bands = np.asarray(quantity.bands(name, prediction), float)
        if not bands.max(initial=0) <= _LARGEST:
            bands = np.minimum(bands, _LARGEST)
        spread.append(block.spread(bands))
        totals.append(float(areas @ bands[0]))
    return block.window, spread, totals


def write_maps(
    predict: Callable[[Block], Prediction],
    stack: Stack,
    quantity: Quantity,
    staging: Staging,
    advance: Advance,
    amend: Callable[[Window, dict[str, Floats]], None] | None = None,
) -> dict[str, WrittenMap]:
    """Write the maps that ``staging`` wants, with their styles; return previews of them all.

    ``amend`` may change a window's maps, each as bands × rows × columns, before they are written.
    """

    def work(block: Block) -> Tile:
        tile = make_tile(predict(block), block, stack, quantity)
        if amend:
            amend(block.window, dict(zip(quantity.statistics, tile[1], strict=True)))
        return tile

    return write_tiles(stack.each_block(work, advance), stack, quantity, staging)


def preview_maps(
    predict: Callable[[Block], Prediction], stack: Stack, quantity: Quantity, advance: Advance
) -> dict[str, WrittenMap]:
    """Predict only the cells that the report's pictures show. The totals then mean nothing."""
    preview = Preview(stack.grid)

    def work(block: Block) -> Tile:
        shown = np.zeros_like(block.valid)
        shown[preview.shown(block.window)] = True
        shown.flat[block.valid.argmax()] = True  # A narrow area may fall between the others.
        columns = take(block.columns, shown[block.valid])
        few = Block(block.window, block.valid & shown, columns, None)
        return make_tile(predict(few), few, stack, quantity)

    return write_tiles(stack.each_block(work, advance), stack, quantity, Staging({}))


def write_tiles(
    tiles: Iterable[Tile], stack: Stack, quantity: Quantity, staging: Staging
) -> dict[str, WrittenMap]:
    """Do the same with tiles that were made anywhere."""
    outputs = list(quantity.statistics)
    previews = {name: Preview(stack.grid) for name in outputs}
    shown, totals = quantity.banded, np.zeros(len(outputs))
    whole = {name: Preview(stack.grid, len(quantity.labels(name))) for name in shown}
    with ExitStack() as resources:
        datasets = {
            name: resources.enter_context(
                create_geotiff(
                    staging.path(name), stack.grid, quantity.labels(name), threads=stack.threads
                )
            )
            for name in outputs
            if name in staging
        }
        for window, layers, sums in tiles:
            totals += sums
            for name, bands in zip(outputs, layers, strict=True):
                previews[name].add(window, bands[shown.get(name, 0)])
                if name in whole:
                    whole[name].add(window, bands)
                if name in datasets:
                    datasets[name].write(bands, window=window)
    if np.isnan(previews[outputs[0]].highest):
        raise stack.nothing_valid()
    maps = {
        name: WrittenMap(
            quantity.title(name),
            preview,
            quantity.legend(name, previews | whole),
            total,
            whole.get(name),
        )
        for (name, preview), total in zip(previews.items(), totals.tolist(), strict=True)
    }
    for name in datasets:
        write_style(staging.path(name), maps[name].legend)
        staging.titles[name] = maps[name].title
    return maps
