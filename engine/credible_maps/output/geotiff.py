"""Write tiled, compressed GeoTIFFs block by block."""

from __future__ import annotations

import errno
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.errors import RasterioError

from ..data.geometry.grid import TILE, Grid
from ..data.rasters.bands import KIND_TAG
from ..language import tr

BYTE_NODATA = 255
MOST_CELLS_WITHOUT_OVERVIEWS = 4_000_000  # About those of a large screen.
CREATION_OPTIONS = {
    "driver": "GTiff",
    "tiled": True,
    "blockxsize": TILE,
    "blockysize": TILE,
    "interleave": "band",
    "compress": "deflate",
    "predictor": 3,
    "zlevel": 1,
    "bigtiff": "if_safer",
}


@dataclass(frozen=True)
class BandLabel:
    """What a band holds. The description is its name when it is used as a covariate."""

    description: str
    unit: str = ""
    classes: bool = False


@contextmanager
def create_geotiff(
    path: Path,
    grid: Grid,
    labels: Sequence[BandLabel],
    dtype: Any = np.float32,
    *,
    threads: int = 1,
) -> Iterator[Any]:
    """Open a raster of floats or bytes, and check on closing that it is whole.

    A large one then gets overviews, made on so many ``threads``.
    """
    floats = np.issubdtype(dtype, np.floating)
    smooth = floats and not all(label.classes for label in labels)
    with (
        _checked(path),
        rasterio.open(
            path,
            "w",
            width=grid.columns,
            height=grid.rows,
            count=len(labels),
            dtype=dtype,
            nodata=np.nan if floats else BYTE_NODATA,
            crs=grid.crs.to_wkt(),
            transform=grid.transform,
            **CREATION_OPTIONS | ({} if smooth else {"predictor": 1}),
        ) as dataset,
    ):
        for index, label in enumerate(labels, 1):
            dataset.set_band_description(index, label.description)
            dataset.set_band_unit(index, label.unit)
            if label.classes:
                dataset.update_tags(index, **{KIND_TAG: "classes"})
        yield dataset
    _add_overviews(path, grid, threads)


def _add_overviews(path: Path, grid: Grid, threads: int) -> None:
    """Give a large raster halved copies of itself, down to one tile, so that it draws at once.

    They pick cells and average none, so codes stay codes, and all of a run's maps show the same.
    """
    if grid.size <= MOST_CELLS_WITHOUT_OVERVIEWS:
        return
    levels = math.ceil(math.log2(max(grid.columns, grid.rows) / TILE))
    options = {"GDAL_TIFF_OVR_BLOCKSIZE": TILE, "ZLEVEL_OVERVIEW": CREATION_OPTIONS["zlevel"]}
    options["GDAL_NUM_THREADS"] = threads  # Python's threads cannot share this: it holds the GIL.
    with rasterio.Env(**options), _checked(path, levels), rasterio.open(path, "r+") as dataset:
        dataset.build_overviews([2 << level for level in range(levels)], Resampling.nearest)


@contextmanager
def _checked(path: Path, overviews: int = 0) -> Iterator[None]:
    """Raise ``OSError`` unless the writing succeeds and leaves every tile."""
    try:
        yield
        levels = [{"overview_level": level} for level in range(overviews)] or [{}]
        whole = all(_is_whole(path, **level) for level in levels)
    except RasterioError as error:
        raise OSError(errno.EIO, str(error.__cause__ or error), path.name) from error
    if not whole:
        raise OSError(errno.EIO, tr("the file is incomplete"), path.name)


def _is_whole(path: Path, **level: int) -> bool:
    """GDAL only logs a write that fails while it flushes, so look for every tile."""
    size = path.stat().st_size
    with rasterio.open(path, **level) as dataset:
        for band in dataset.indexes:
            for (row, column), _ in dataset.block_windows(band):
                offset, length = (
                    int(dataset.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", band) or 0)
                    for item in ("OFFSET", "SIZE")
                )
                if not length or offset + length > size:
                    return False
    return True
