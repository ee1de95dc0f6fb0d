"""Read a band on another grid."""

from __future__ import annotations

import copy
import math
import warnings
from functools import partial, reduce

import numpy as np
from rasterio import Affine
from rasterio.enums import Resampling
from rasterio.errors import NotGeoreferencedWarning
from rasterio.warp import reproject
from rasterio.windows import Window

from ...arrays import Floats
from ...language import tr_later
from ..geometry.crs import Projection, same_crs, wrap_longitudes
from ..geometry.grid import Grid
from .averaging import averaged
from .bands import Band

# Warping in memory raises this from threads, where no ``catch_warnings`` is safe.
warnings.filterwarnings("ignore", category=NotGeoreferencedWarning, module="rasterio")

_MOST_SOURCE_CELLS = 4_000_000
_COARSER = 1.2  # From this ratio of cell areas on, a cell summarises those that it covers.
_ALIGNED = 1e-4  # In cells, over the whole grid.
_MARGIN = 3
_WORDS = {
    Resampling.nearest: tr_later("the nearest cell's class"),
    Resampling.mode: tr_later("the most frequent class"),
    Resampling.bilinear: tr_later("bilinear interpolation"),
    Resampling.average: tr_later("averaging"),
}


class Resampler:
    """Gives a band's values on windows of a grid. NoData is masked before any resampling."""

    def __init__(self, band: Band, grid: Grid) -> None:
        self.band, self._grid = band, grid
        self._raster = band.raster
        self._same_crs = same_crs(grid.crs, band.raster.crs)
        self._to_source = Projection(grid.crs, band.raster.crs, band)
        self._offset = self._whole_cell_offset()
        self._coarser = coarser = self.cell_ratio() > _COARSER
        if band.classes:
            self._method = Resampling.mode if coarser else Resampling.nearest
        else:
            self._method = Resampling.average if coarser else Resampling.bilinear

    @property
    def method(self) -> str | None:
        """How values are resampled, in English; ``None`` where they are copied."""
        return None if self._offset else _WORDS[self._method]

    def of(self, band: Band) -> Resampler:
        """Return the resampler of a like band of the same file."""
        twin = copy.copy(self)
        twin.band = band
        return twin

    def read(self, window: Window) -> tuple[Floats, Floats | None]:
        """Return a window's values, with NaN for NoData, and the share of each cell that has any.

        The share is ``None`` unless the grid's cells are larger than the band's.
        """
        if self._offset is None:
            values, *shares = self._warp(window)
            return values, np.nan_to_num(shares[0]) if shares else None
        column, row = self._offset[0] + window.col_off, self._offset[1] + window.row_off
        return self._read_padded(Window(column, row, window.width, window.height)), None

    def _whole_cell_offset(self) -> tuple[int, int] | None:
        if not self._same_crs or len(self._laps(*self._grid.bounds[::2])) > 1:
            return None
        grid = self._grid
        columns, rows = np.array([0.0, grid.columns, 0.0]), np.array([0.0, 0.0, grid.rows])
        x, y = grid.coordinates(columns, rows)
        found = self._raster.pixel_positions(x + self._turns(grid.middle), y)
        offsets = np.array(found) - [columns, rows]
        whole = np.round(offsets[:, :1])
        aligned = np.abs(offsets - whole).max() < _ALIGNED
        return (int(whole[0, 0]), int(whole[1, 0])) if aligned else None

    def _turns(self, longitude: float) -> float:
        """Return the multiple of 360° that brings a longitude nearest to the raster."""
        if not self._raster.crs.is_geographic:
            return 0.0
        return float(wrap_longitudes(longitude, self._raster.extent.middle)) - longitude

    def _laps(self, west: float, east: float) -> list[float]:
        """Return the turns to read these longitudes at: two, across a seam that splits a cell."""
        nearest = self._turns((west + east) / 2)
        if not self._raster.crs.is_geographic or self._period():
            return [nearest]
        first, _, last, _ = self._raster.extent.bounds
        slack = self._raster.extent.cell_width
        beyond = [(nearest - 360, east + nearest - 360 > first + slack and east + nearest > last)]
        beyond += [(nearest + 360, west + nearest + 360 < last - slack and west + nearest < first)]
        return [nearest, *(turns for turns, met in beyond if met)]

    def cell_ratio(self) -> float:
        """Return how many of the band's cells fit into a typical cell of the grid."""
        x, y = self._grid.lattice(9)
        steps = ((0, 0), (self._grid.cell_width, 0), (0, -self._grid.cell_height))
        origin, across, down = (
            np.array(self._raster.pixel_positions(*self._to_source(x + east, y + north)))
            for east, north in steps
        )
        across, down = across - origin, down - origin
        ratios = np.abs(across[0] * down[1] - across[1] * down[0])
        return float(np.nanmedian(ratios)) if np.isfinite(ratios).any() else 1.0

    def _warp(self, window: Window) -> Floats:
        """Return the values, and under them the shares if the grid is the coarser."""
        target = self._grid.part(window)
        sources = self._source_windows(target)
        if not sources:
            return np.full((1 + self._coarser, target.rows, target.columns), np.nan)
        cells = max(source.width * source.height for source, _ in sources)
        # With no projection to set up, smaller pieces are quicker: they stay in the cache.
        if cells > _MOST_SOURCE_CELLS / (8 if self._same_crs else 1) and target.size > 1:
            axis, halves = _halves(window)
            return np.concatenate([self._warp(half) for half in halves], axis + 1)
        return reduce(self._joined, (self._warp_from(*source, target) for source in sources))

    def _joined(self, first: Floats, second: Floats) -> Floats:
        """Put together what came from the two sides of a seam."""
        if not self._coarser:
            return np.where(np.isnan(first), second, first)
        values, shares = np.stack([first, second], axis=1)
        shares = np.where(np.isnan(values), 0, np.nan_to_num(shares))
        total = shares.sum(axis=0)
        joined = np.where(shares[0] >= shares[1], *values)
        if not self.band.classes:
            np.divide((values * shares).sum(axis=0), total, out=joined, where=shares.all(axis=0))
        return np.stack([joined, np.minimum(total, 1)])

    def _warp_from(self, source: Window, turns: float, target: Grid) -> Floats:
        layers = np.full((1 + self._coarser, target.rows, target.columns), np.nan)
        stored = self._read_padded(source)
        a, b, c, d, e, f = tuple(self._raster.dataset.transform)[:6]
        column, row = source.col_off, source.row_off
        placed = Affine(a, b, a * column + b * row + c - turns, d, e, d * column + e * row + f)
        if self._same_crs and self._method == Resampling.average:
            found = averaged(stored, placed, target)
            if found is not None:
                return found
        # Within one CRS no projection is wanted, least of all its opinion on longitudes.
        crs = ("EPSG:3857",) * 2 if self._same_crs else (self._raster.crs, target.crs)
        warp = partial(
            reproject,
            src_transform=placed,
            src_crs=crs[0],
            src_nodata=np.nan,
            dst_transform=target.transform,
            dst_crs=crs[1],
            dst_nodata=np.nan,
            # GDAL would otherwise widen the bilinear kernel by a guess that differs by block.
            XSCALE=1,
            YSCALE=1,
        )
        warp(stored, layers[0], resampling=self._method)
        if self._coarser:
            filled = np.isfinite(stored)
            layers[1] = 1
            if not filled.all():
                warp(filled.astype(float), layers[1], resampling=Resampling.average)
        return layers

    def _source_windows(self, target: Grid) -> list[tuple[Window, float]]:
        """Return the parts of the file under ``target``, with the turns added to its longitudes."""
        x, y = self._to_source(*target.lattice(33))
        x, y = x[np.isfinite(x)], y[np.isfinite(x)]
        if not len(x):
            return []
        height, width = self._raster.dataset.shape
        all_around = False
        if self._raster.crs.is_geographic and not self._same_crs:
            x = wrap_longitudes(x, x[len(x) // 2])
            all_around = bool(np.ptp(x) > 180)
        if all_around:  # The block may hold a pole, which no node of the lattice need touch.
            x, y = np.append(x, x[0]), np.append(y, math.copysign(90, y.mean()))
        period, found = self._period(), []
        for turns in [0.0] if all_around else self._laps(x.min(), x.max()):
            columns, rows = self._raster.pixel_positions(x + turns, y)
            first, last = (0, width) if all_around else _reach(columns, width + period, period)
            top, bottom = _reach(rows, height, 0)
            if last > first and bottom > top:
                found.append((Window(first, top, last - first, bottom - top), turns))
        return found

    def _period(self) -> int:
        """Return the number of columns in 360°, if the file's columns repeat around the globe."""
        transform = self._raster.dataset.transform
        if not self._raster.crs.is_geographic or transform.b or transform.d:
            return 0
        period = 360 / abs(transform.a)
        return round(period) if abs(period - round(period)) < 0.01 else 0

    def _read_padded(self, window: Window) -> Floats:
        """Read a window that may overhang the file, or run past the seam of a global one."""
        height, width = self._raster.dataset.shape
        top, bottom = max(window.row_off, 0), min(window.row_off + window.height, height)
        values = None
        for shift in sorted({-self._period(), 0, self._period()}, key=abs, reverse=True):
            start = window.col_off + shift
            first, last = max(start, 0), min(start + window.width, width)
            if first >= last or top >= bottom:
                continue
            piece = self.band.read(Window(first, top, last - first, bottom - top))
            if piece.shape == (window.height, window.width):
                return piece
            if values is None:
                values = np.full((window.height, window.width), np.nan)
            values[top - window.row_off : bottom - window.row_off, first - start : last - start] = (
                piece
            )
        return np.full((window.height, window.width), np.nan) if values is None else values


def _reach(positions: Floats, end: int, before: int) -> tuple[int, int]:
    """Return the cells around ``positions``, as far as some lie between −before and end."""
    low, high = float(positions.min()), float(positions.max())
    if high < -before or low > end:
        return 0, 0
    margin = _MARGIN + 0.02 * min(high - low, end)  # Edges bulge between the lattice's nodes.
    overhang = end + _MARGIN  # Kept, so that a cell half off the file counts as half covered.
    return (
        math.floor(max(low - margin, -before - overhang)),
        math.ceil(min(high + margin, end + overhang)),
    )


def _halves(window: Window) -> tuple[int, tuple[Window, Window]]:
    column, row, width, height = window.flatten()
    if height >= width:
        half = height // 2
        return 0, (
            Window(column, row, width, half),
            Window(column, row + half, width, height - half),
        )
    half = width // 2
    return 1, (Window(column, row, half, height), Window(column + half, row, width - half, height))
