"""Write a stack of covariates as one raster, with a named band for each."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from rasterio.windows import Window

from ..arrays import Floats
from ..data.rasters.hints import require_codes
from ..data.rasters.stack import Block, Stack
from ..journal import Journal
from ..language import tr
from ..notices.rasters import PARTIAL_CELLS
from .geotiff import BandLabel, create_geotiff
from .previews import Preview
from .styles import VALUE_RAMP, Legend, write_style


def write_covariates(stack: Stack, path: Path, journal: Journal, share: float) -> tuple[int, float]:
    """Write the raster and its style; return the number of valid cells and their km²."""
    single = all(np.can_cast(band.dtype, np.float32) for band in stack.bands)
    dtype = np.float32 if single else np.float64
    labels = [
        BandLabel(band.name, band.raster.dataset.units[band.index - 1] or "", band.classes)
        for band in stack.bands
    ]

    def assemble(block: Block) -> tuple[Window, Floats, Floats, float]:
        for band in stack.bands:
            if band.classes:
                require_codes(band, np.unique(block.columns[band.name]))
        layers = [block.spread(values, dtype) for values in block.columns.values()]
        filled = block.valid.sum() if block.coverage is None else block.coverage.sum()
        return block.window, np.stack(layers), stack.areas(block), float(filled)

    advance = journal.begin(tr("Writing the covariates"), share)
    first, cells, filled_cells, area = Preview(stack.grid), 0, 0.0, 0.0
    with create_geotiff(path, stack.grid, labels, dtype, threads=stack.threads) as dataset:
        for window, layers, areas, filled in stack.each_block(assemble, advance):
            filled_cells += filled
            dataset.write(layers, window=window)
            first.add(window, layers[0])
            cells, area = cells + len(areas), area + float(areas.sum())
    if not cells:
        raise stack.nothing_valid()
    if filled_cells < 0.97 * cells:
        journal.warn(PARTIAL_CELLS(name=path.name, excess=cells / filled_cells - 1))
    # Unstyled, QGIS would paint the first three covariates as red, green and blue.
    caption = f"{labels[0].unit} ({labels[0].description})".strip()
    write_style(path, Legend(VALUE_RAMP, first.lowest, first.highest, caption))
    return cells, area
