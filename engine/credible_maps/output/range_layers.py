"""Write a range: as a raster of 0 and 1, as polygons, and as each cell's chance of being in it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.features
import shapely

from ..arrays import Floats
from ..data.geometry.areas import polygon_areas
from ..data.geometry.study_area import Polygons
from ..data.rasters.stack import Block, Stack
from ..journal import Advance
from ..language import tr
from ..validation.ranges import RangePart
from .geotiff import BYTE_NODATA, BandLabel, create_geotiff
from .maps import WrittenMap
from .previews import Preview
from .staging import Staging
from .styles import (
    CHANCE_RAMP,
    RANGE_COLOURS,
    RANGE_LABELS,
    RANGE_RAMP,
    Legend,
    write_plain_style,
    write_style,
)
from .vectors import write_shapes

_TITLES = {
    "RANGE": tr("Range", "species range"),
    "PROBABILITY": tr("Probability of being in range"),
}
_RAMPS: dict[str, Any] = {"RANGE": RANGE_RAMP, "PROBABILITY": CHANCE_RAMP}


@dataclass
class WrittenRange:
    """The maps as a report shows them, and the sums over all blocks. Areas are in km²."""

    maps: dict[str, WrittenMap]
    areas: Any = 0.0  # For each threshold.
    drawn_areas: Any = 0.0  # Thresholds × draws.
    study_area: float = 0.0
    valid_cells: int = 0
    main_total: float = 0.0  # Σ area × the main map.
    extremes: list[float] = field(default_factory=lambda: [np.inf, -np.inf])  # Of the main map.
    zones: dict[int, Floats] = field(default_factory=dict)  # As in a part, for those with cells.

    def add(self, part: RangePart, areas: Floats) -> None:
        """Take in one block."""
        self.areas, self.drawn_areas = self.areas + part.areas, self.drawn_areas + part.drawn_areas
        self.study_area += float(areas.sum())
        self.valid_cells += len(areas)
        self.main_total += float(areas @ part.values)
        self.zones |= {at: self.zones.get(at, 0) + sums for at, sums in part.zones.items()}
        lowest, highest = self.extremes
        self.extremes = [part.values.min(initial=lowest), part.values.max(initial=highest)]


def write_range(
    measure: Callable[[Block], RangePart], stack: Stack, staging: Staging, advance: Advance
) -> WrittenRange:
    """Write the layers that ``staging`` wants, with their styles."""
    paths = {
        name: staging.path(name) if name in staging else staging.scratch() / f"{name}.tif"
        for name in _TITLES
    }
    written = _write_rasters(measure, stack, paths, advance)
    if not written.valid_cells:
        raise stack.nothing_valid()
    write_plain_style(paths["RANGE"], "range.qml", colours=RANGE_COLOURS, labels=RANGE_LABELS)
    write_style(paths["PROBABILITY"], written.maps["PROBABILITY"].legend)
    if "POLYGONS" in staging:
        _write_polygons(paths["RANGE"], stack, staging.path("POLYGONS"))
    titles = {"RANGE": _TITLES["RANGE"], "POLYGONS": tr("Range as polygons"), **_TITLES}
    staging.titles |= {name: title for name, title in titles.items() if name in staging}
    return written


def _write_rasters(
    measure: Callable[[Block], RangePart], stack: Stack, paths: dict[str, Path], advance: Advance
) -> WrittenRange:
    maps = {
        name: WrittenMap(title, Preview(stack.grid), Legend(_RAMPS[name], 0.0, 1.0), np.nan)
        for name, title in _TITLES.items()
    }
    written = WrittenRange(maps)
    with ExitStack() as resources:
        binary, chances = (
            resources.enter_context(
                create_geotiff(
                    paths[name], stack.grid, [BandLabel(label)], dtype, threads=stack.threads
                )
            )
            for name, label, dtype in (
                ("RANGE", "in range", np.uint8),
                ("PROBABILITY", "probability of being in range", np.float32),
            )
        )
        for block, part in stack.each_block(lambda block: (block, measure(block)), advance):
            written.add(part, stack.areas(block))
            inside, chance = block.spread(part.inside * 1.0), block.spread(part.chances)
            binary.write(
                np.nan_to_num(inside, nan=BYTE_NODATA).astype("u1"), 1, window=block.window
            )
            chances.write(chance, 1, window=block.window)
            maps["RANGE"].preview.add(block.window, inside)
            maps["PROBABILITY"].preview.add(block.window, chance)
    return written


def _write_polygons(raster: Path, stack: Stack, path: Path) -> None:
    """Write one polygon for each patch, cut to the study area, the largest first."""
    with rasterio.open(raster) as dataset:
        band = rasterio.band(dataset, 1)
        found = rasterio.features.shapes(band, mask=band, transform=dataset.transform)
        shapes = np.array(
            [shapely.geometry.shape(one) for one, value in found if value == 1], object
        )
    shapes = shapely.make_valid(shapes)
    for limit in (limit for limit in stack.limits if isinstance(limit, Polygons)):
        shapely.prepare(limit.shape)
        cut = ~shapely.contains(limit.shape, shapes)
        shapes[cut] = shapely.intersection(shapes[cut], limit.shape)
    shapes = shapely.get_parts(shapely.get_parts(shapes))
    # Long edges need vertices, to follow the cells in any other projection.
    shapes = shapely.segmentize(shapes[shapely.area(shapes) > 0], 4 * stack.grid.cell_width)
    areas = polygon_areas(shapes, stack.grid.crs)
    order = np.argsort(-areas, kind="stable")
    write_shapes(path, shapes[order], "Polygon", stack.grid.crs, {"area_km2": areas[order]})
    write_plain_style(path, "polygons.qml", colour=RANGE_COLOURS[1])
