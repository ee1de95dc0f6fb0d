"""Covariates on one grid, read block by block."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
import rasterio
from rasterio.windows import Window

from ...arrays import Flags, Floats, Integers
from ...catalogue.limits import MOST_COVARIATES
from ...catalogue.options import CLASS_COVARIATES, COVARIATE_NAMES, COVARIATES, TIME_FIELD, TIMES
from ...errors import InputError, listing
from ...journal import Advance, Journal
from ...language import tr
from ...notices.rasters import GAPS_IN_TIME
from ...runtime import in_order, serial_algebra, thread_count
from ...timeline import Dates
from ..geometry.areas import cell_areas
from ..geometry.barriers import off_barriers
from ..geometry.grid import TILE, Grid
from ..geometry.study_area import Limit, Polygons
from . import layout
from .band_names import name_bands
from .bands import Band, Raster, open_raster
from .dated import DatedBand, covariates_in, explain_dates
from .dated_reading import DatedReader
from .resampling import Resampler

_MEGABYTE = 2**20
_PROBES = 1500
_LEVELS_IN_TILE = 4
Result = TypeVar("Result")


@dataclass(frozen=True)
class Block:
    """A window of the grid. The columns hold its valid cells only, row by row."""

    window: Window
    valid: Flags  # Rows × columns: in the study area, with every covariate.
    columns: dict[str, Floats]
    coverage: Floats | None  # The share of each valid cell that counts; ``None`` means all.

    def spread(self, values: Floats, dtype: Any = np.float32) -> Floats:
        """Put the valid cells' values, or bands × those, back on the window, with NaN elsewhere."""
        shape = *np.shape(values)[:-1], *self.valid.shape
        if np.shape(values)[-1:] == (self.valid.size,):
            return np.array(values, dtype).reshape(shape)
        full = np.full(shape, np.nan, dtype)
        for band in np.ndindex(shape[:-2]):  # A mask alone is the quickest index.
            full[band][self.valid] = np.asarray(values)[band]
        return full


class Stack:
    """The covariates of a run, on its grid and within its study area.

    Its blocks lack the dated covariates until ``at`` has said ``when`` they are wanted.
    """

    def __init__(
        self,
        bands: Sequence[Band],
        grid: Grid,
        limits: Sequence[Limit],
        threads: int,
        when: Dates | None = None,
    ) -> None:
        self.when, self.levels = when, 1
        self._members: dict[str, Integers] = {
            band.name: band.required(when, TIMES)
            for band in bands
            if isinstance(band, DatedBand) and when is not None
        }
        bands = [self._at_first_time(band) for band in bands] if self._members else bands
        self.bands, self.grid, self.limits, self.threads = bands, grid, limits, threads
        self.dated = [band for band in bands if isinstance(band, DatedBand)]
        self.readers = {band.name: DatedReader(band, grid) for band in self.dated}
        self._gaps: dict[tuple[int, int], tuple[int, int]] = {}
        self.resamplers = [Resampler(band, grid) for band in bands]
        self._probes: dict[tuple[int, int], Floats] = {}

    @property
    def class_names(self) -> list[str]:
        """The covariates that hold codes of classes."""
        return [band.name for band in self.bands if band.classes]

    @property
    def time_label(self) -> str | None:
        """Name the first of its times by the shortest band that holds it, if any is dated."""
        if not self._members:
            return None
        own = [(band.series.periods, band.anchor) for band in self.dated]
        periods, at = min(own, key=lambda one: (one[0].ends - one[0].starts)[one[1]])
        return periods.labels[at]

    def at(self, when: Dates) -> Stack:
        """Return the stack at some times, such as ``Dates.of(times, timeline)``.

        A time without a band is refused. A block's columns are those of the first time, and its
        valid cells have every covariate at all of them, so that their totals can be compared.
        """
        return Stack(self.bands, self.grid, self.limits, self.threads, when)

    def columns_at(self, block: Block, position: int) -> dict[str, Floats]:
        """Return a block's columns at one of the times. They are read anew, to save memory."""
        return block.columns | {
            name: self.readers[name].read(block.window, int(members[position]))[0][block.valid]
            for name, members in self._members.items()
            if members[position] != members[0] and block.valid.any()
        }

    def describe(self) -> list[dict[str, Any]]:
        """Say where each covariate came from, and how it was put on the grid."""
        return [
            {
                "name": band.name,
                "layer": band.raster.layer.name,
                "band": band.index,
                "kind": "classes" if band.classes else "numbers",
                "resampling": resampler.method,
                **({"dates": band.extent_in_time} if isinstance(band, DatedBand) else {}),
            }
            for band, resampler in zip(self.bands, self.resamplers, strict=True)
        ]

    def areas(self, block: Block) -> Floats:
        """Return the km² of each valid cell that lie in the study area."""
        areas = cell_areas(self.grid).of(block.window)
        areas = areas.ravel() if block.valid.all() else areas[block.valid]
        return areas if block.coverage is None else areas * block.coverage

    def read(self, window: Window) -> Block:
        """Read one window of every covariate."""
        shares = [limit.coverage(self.grid.part(window)) for limit in self.limits]
        valid = np.ones((window.height, window.width), bool)
        for share in shares:
            valid &= share > 0
        layers: dict[str, Floats] = {}
        ever: dict[str, Flags] = {}  # Where each covariate has a value at any of the times.
        inside = valid.copy()
        for name, read in self._sources():
            wanted = (inside if self._members else valid).any()
            values, filled = read(window) if wanted else (np.empty(valid.shape), None)
            present = np.isfinite(values) if filled is None else np.isfinite(values) & (filled > 0)
            valid &= present
            layers.setdefault(name, values)
            if self._members:
                ever[name] = ever.get(name, False) | present
            if filled is not None:
                shares = [np.minimum.reduce([*shares, filled])]
        if self._members:
            at_times = np.logical_and.reduce([inside, *ever.values()])
            self._gaps[window.row_off, window.col_off] = int(valid.sum()), int(at_times.sum())
        coverage = np.minimum.reduce(shares) if shares else None
        whole = valid.all()
        columns = {
            name: values.ravel() if whole else values[valid] for name, values in layers.items()
        }
        return Block(window, valid, columns, None if coverage is None else coverage[valid])

    def windows(self) -> list[Window]:
        """Cut the grid into blocks, which are smaller where each is mapped at many ``levels``."""
        if self.levels == 1:
            return self.grid.windows(TILE * (2 if len(self.bands) <= 12 else 1))
        rows = TILE >> (self.levels // _LEVELS_IN_TILE).bit_length()
        return [
            Window(tile.col_off, tile.row_off + start, tile.width, min(rows, tile.height - start))
            for tile in self.grid.windows(TILE)
            for start in range(0, tile.height, rows)
        ]

    def each_block(self, work: Callable[[Block], Result], advance: Advance) -> Iterator[Result]:
        """Yield the work's result for each block in order; threads run a few blocks ahead."""
        windows = self.windows()
        results = in_order(partial(self._work_on, work=work), windows, self.threads)
        with serial_algebra(), closing(results):  # No thread may outlast the rasters.
            for done, result in enumerate(results, 1):
                yield result
                advance(done / len(windows))

    def probes(self) -> dict[str, Any]:
        """Return the covariates at a coarse lattice of the cells that were gone through."""
        if not (self._probes and self.bands):
            return {}
        cells, *columns = np.hstack(
            [self._probes[window] for window in sorted(self._probes)]
        ).tolist()
        names = dict.fromkeys(name for name, _ in self._sources())
        values = {
            name: [float(f"{value:.6g}") for value in column]
            for name, column in zip(names, columns, strict=True)
        }
        return {"cells": list(map(int, cells)), "values": values}

    def warn_of_sentinels(self, journal: Journal) -> None:
        """Report what reading assumed, and the certain or likely NoData that it met."""
        for band in self.bands:
            band.raster.explain(journal)
            for notice in band.notices():
                journal.warn(notice)
        always, sometimes = np.sum([(0, 0), *self._gaps.values()], axis=0).tolist()
        if always < sometimes:
            notice = GAPS_IN_TIME(
                lost=sometimes - always, cells=sometimes, bands=listing(self.dated)
            )
            if always < 0.95 * sometimes:
                journal.warn(notice)
            else:
                journal.note(notice.message)

    def nothing_valid(self) -> InputError:
        """Return the error for a stack without one usable cell."""
        where = listing(limit.name for limit in self.limits)
        return InputError(
            tr(
                "No cell{within} has a value in all of {bands}: they do not overlap, or one is all "
                "NoData. Check their CRSs and NoData values.",
                within=tr(" of {where}", where=where) if where else "",
                bands=listing(self.bands, most=12),
            )
        )

    def _at_first_time(self, band: Band) -> Band:
        if not isinstance(band, DatedBand):
            return band
        return band.anchored(int(self._members[band.name][0]))

    def _sources(self) -> Iterator[tuple[str, Callable[[Window], tuple[Floats, Floats | None]]]]:
        """Yield what reads each covariate; a dated one comes once for each band of its times."""
        for resampler in self.resamplers:
            name = resampler.band.name
            if name not in self.readers:
                yield name, resampler.read
            for member in dict.fromkeys(map(int, self._members.get(name, ()))):
                yield name, partial(self.readers[name].read, position=member)

    def _work_on(self, window: Window, work: Callable[[Block], Result]) -> Result:
        with rasterio.Env():  # Each thread needs its own, or GDAL prints its warnings.
            block = self.read(window)
            self._keep_probes(block)
            return work(block)

    def _keep_probes(self, block: Block) -> None:
        window, step = block.window, math.ceil(math.sqrt(self.grid.size / _PROBES))
        lattice = np.zeros(block.valid.shape, bool)
        lattice[
            (step // 2 - window.row_off) % step :: step, (step // 2 - window.col_off) % step :: step
        ] = True
        rows, columns = np.nonzero(lattice & block.valid)
        cells = (rows + window.row_off) * self.grid.columns + columns + window.col_off
        kept = lattice[block.valid]
        self._probes[window.row_off, window.col_off] = np.array(
            [cells, *(values[kept] for values in block.columns.values())]
        )


@contextmanager
def open_bands(
    settings: Mapping[str, Any], fewest: int = 1, dated: Collection[str] = ()
) -> Iterator[list[Band]]:
    """Open ``covariates`` and ``class_covariates``, under their final names.

    With a ``time_field``, bands that differ only in their dates are one ``DatedBand``, and so is a
    single band with a date if ``dated`` names it.
    """
    with ExitStack() as resources:
        rasters = [
            (open_raster(layer, resources), option is CLASS_COVARIATES)
            for option in (COVARIATES, CLASS_COVARIATES)
            for layer in settings[option.key] or ()
        ]
        bands = covariates_in(rasters, dated=bool(settings.get(TIME_FIELD.key)), lone=dated)
        if not fewest <= len(bands) <= MOST_COVARIATES:
            raise InputError(
                tr(
                    "Give from {fewest} to {most_covariates} covariates as {covariates} or "
                    "{class_covariates}; there are {count:,}.",
                    fewest=fewest,
                    most_covariates=MOST_COVARIATES,
                    covariates=COVARIATES,
                    class_covariates=CLASS_COVARIATES,
                    count=len(bands),
                )
            )
        name_bands(bands, settings[COVARIATE_NAMES.key])
        resources.enter_context(rasterio.Env(GDAL_CACHEMAX=_cache_bytes(bands)))
        yield bands


def lay_out(
    bands: Sequence[Band],
    settings: Mapping[str, Any],
    journal: Journal,
    *,
    reference: Raster | None = None,
    crop: bool = False,
    around: Callable[[Grid], Limit] | None = None,
) -> Stack:
    """Put the bands on one grid, under the settings ``study_area`` and ``cell_size``.

    A ``reference`` lends its cells and its whole extent, or with ``crop`` the study area's part.
    """
    rasters = [band.raster for band in bands]
    first = reference or rasters[0]
    for raster in (first, *rasters):
        raster.explain(journal)
    shared = layout.overlap(first.extent, rasters, first)
    for band in bands:
        for raster in band.rasters if isinstance(band, DatedBand) else ():
            raster.explain(journal)
            layout.overlap(shared, [raster], first)
    if settings.get(TIME_FIELD.key):
        explain_dates(bands, journal)
    grid = first.extent if reference else shared
    limits: list[Limit] = []
    if settings["study_area"]:
        limits.append(Polygons.read(settings["study_area"], settings["crs"], grid, journal))
    if around:
        limits.append(around(grid))
    limits += off_barriers(settings, grid)
    whole = grid
    for limit in limits:
        cropped = layout.within(grid, limit, first)
        grid = grid if reference and not crop else cropped
    if whole.is_left_by(grid):
        limits = [limit.on(grid) for limit in limits]
    grid = layout.with_cell_size(grid, settings["cell_size"], [first, *rasters])
    if around:
        layout.require_wide_buffer(grid, settings["buffer"], first.layer)
    stack = Stack(bands, grid, limits, thread_count(settings["threads"]))
    for resampler in stack.resamplers:
        if resampler.method:
            journal.note(
                tr(
                    "{band} was put on the grid by {method}.",
                    band=resampler.band,
                    method=tr(resampler.method),
                )
            )
    return stack


def _cache_bytes(bands: list[Band]) -> int:
    """Size GDAL's cache to hold one row of blocks, so that no strip is unpacked twice."""
    row = 0
    for band in bands:
        dataset = band.raster.dataset
        height, width = dataset.block_shapes[band.index - 1]
        if width >= dataset.width or height > TILE:
            row += dataset.width * (TILE + height) * band.dtype.itemsize
    return int(np.clip(1.5 * row, 48 * _MEGABYTE, 768 * _MEGABYTE))
