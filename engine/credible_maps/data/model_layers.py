"""The rasters, grid and points on which a saved model is put to use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..catalogue import Layer, Option, Settings, decisions, options
from ..catalogue.limits import MOST_CELLS
from ..errors import InputError, listing
from ..journal import Journal
from ..language import tr
from ..runtime import thread_count
from ..validation.similarity import Conditions
from . import layout
from .columns import Named
from .crs import metres_per_unit
from .grid import Grid
from .point_covariates import COVARIATE, covariates_at
from .points import Points, read_points
from .rasters import Band, bands_of, open_raster
from .records import refuse_swapped
from .saved_layout import reopened, saved_grid
from .stack import Stack, lay_out, open_bands
from .study_area import Limit, Polygons, limit_from_json
from .unit_check import UnitCheck

_RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt", ".bil", ".grd", ".nc")
_REACH_METRES = 3e6  # From the fit's grid, within which another area is looked for.


class ModelLayers:
    """Opens what a model ``needs``: the settings' rasters, or those of its ``saved`` layout."""

    def __init__(
        self,
        needs: Sequence[str],
        conditions: Conditions,
        saved: Mapping[str, Any] | None,
        cell_size: float | None,
        settings: Settings,
        resources: ExitStack,
        journal: Journal,
    ) -> None:
        self._needs, self._conditions, self._saved = needs, conditions, saved
        self._settings, self._resources, self._journal = settings, resources, journal
        self.given = resources.enter_context(open_bands(settings, fewest=0))
        self._known = [band["name"] for band in (saved or {}).get("bands", ())]
        self.units = UnitCheck(conditions, saved, settings["trust_units"], journal)
        self._cell_size = cell_size

    def stack(self, replacing: Sequence[Band] = ()) -> Stack:
        """Stack every covariate; some may be replaced. The fit's first one sets any new grid."""
        bands, settings = self.bands(replacing), self._settings
        self._require(bands)
        self.units.rasters(bands)
        as_fitted = self._saved is not None and not self._new(self.given)
        if not (bands and (settings["study_area"] or not as_fitted)):
            return self._on_saved_grid(bands)
        if as_fitted:
            settings = settings | {"cell_size": settings["cell_size"] or self._cell_size}
        elif self._saved and self._saved["limits"] and not settings["study_area"]:
            self._journal.note(
                tr("All of the new rasters were used, and not only the fit's study area.")
            )
        return lay_out(bands, settings, self._journal)

    def _new(self, bands: Sequence[Band]) -> list[str]:
        """Name the rasters that are neither the fit's files nor copies of them."""
        own = [band["layer"]["path"] for band in (self._saved or {}).get("bands", ())]
        return [
            band.name
            for band in bands
            if str(Path(band.raster.layer.path).absolute()) not in own
            and not self.units.is_as_fitted(self._as_fitted(band))
        ]

    def bands(self, replacing: Sequence[Band] = (), *, without: Sequence[str] = ()) -> list[Band]:
        """Return the rasters that there are, in the fit's order and read as it read them."""
        found = {band.name: band for band in (*self.given, *replacing)}
        if not self.given:
            for saved in (self._saved or {}).get("bands", ()):
                if saved["name"] not in (*found, *without):
                    found[saved["name"]] = reopened(saved, self._resources)
        order = [name for name in dict.fromkeys([*self._known, *self._needs]) if name in found]
        idle = [name for name in found if name not in order]
        if idle and order and set(self._needs) <= set(order):
            self._journal.note(
                tr("The model has no use for {idle}.", idle=listing(idle, quote=True))
            )
        # For a model without covariates, any raster lends its grid.
        return [self._as_fitted(found[name]) for name in (order if self._needs or order else idle)]

    def named(self, layers: Sequence[Layer], option: Option) -> list[Band]:
        """Open rasters, or folders of them, that stand for some of the model's covariates."""
        files = [one for layer in layers for one in _files_of(layer)]
        bands = [
            band
            for layer in files
            for band in bands_of(open_raster(layer, self._resources), classes=False)
        ]
        names, known = self._settings["covariate_names"], {*self._known, *self._needs}
        if names and len(names) == len(bands) and not {band.name for band in bands} <= known:
            bands = [replace(band, name=name) for band, name in zip(bands, names, strict=True)]
        names = [band.name for band in bands]
        used = [band for band in bands if band.name in known]
        idle = [name for name in names if name not in known]
        # In a file of many bands, or a folder, others are usual. A lone one is misnamed.
        alone = len(files) == len(layers) == len(bands)
        if not used or (idle and alone) or any(names.count(band.name) > 1 for band in used):
            raise InputError(
                tr(
                    "{layers} in {option} must hold covariates of the model, once each, but has "
                    "{names}. Name its layers or bands {needs}.",
                    layers=listing(layers),
                    option=option,
                    names=listing(names, quote=True) or tr("none"),
                    needs=listing(self._needs, most=30, quote=True),
                )
            )
        came = listing((band.name for band in used), most=30, quote=True)
        unused = tr("; the model has no use for {idle}", idle=listing(idle, quote=True)) * bool(
            idle
        )
        self._journal.note(
            tr(
                "From {layers} came {used}{unused}.",
                layers=listing(layers),
                used=came,
                unused=unused,
            )
        )
        return [self._as_fitted(band) for band in used]

    def points(self, layer: Layer, stack: Stack | None) -> tuple[Points, dict[str, Floats]]:
        """Read points with their covariates: from new rasters, fields, or the fit's rasters."""
        option, terms = decisions.COVARIATES, self._conditions.classes
        new = self._new(stack.bands) if stack else []  # A field would hold the old values.
        wanted = {
            COVARIATE + name: Named(name, option, required=False)
            for name in self._needs
            if name not in new
        }
        points = read_points(layer, self._settings, self._journal, wanted, centres=True)
        if stack or self._saved:
            grid = stack.grid if stack else saved_grid(self._saved or {})
            refuse_swapped(points, grid, tr("the map"))
        fields = [name for name in self._needs if COVARIATE + name in points.attributes]
        if len(fields) < len(self._needs) and stack is None:
            bands = self.bands(without=fields)
            self._require(bands, fields)
            self.units.rasters(bands)
            stack = lay_out(bands, {**self._settings, "cell_size": None}, self._journal)
        as_text = {term.covariate: bool(term.labels) for term in terms}
        found = covariates_at(
            points,
            stack if len(fields) < len(self._needs) else None,
            fields,
            as_text,
            self._journal,
        )
        if stack:
            stack.warn_of_sentinels(self._journal)
        for term in (term for term in terms if term.labels):
            codes: dict[Any, float] = {
                " ".join(text.split()): code for code, text in enumerate(term.labels)
            } | {None: np.nan}
            found[term.covariate] = np.array(
                [codes.get(text, -1) for text in found[term.covariate]], float
            )
        for name in self._conditions.numbers.keys() & fields:
            self.units.values(name, found[name], tr("“{name}” in {layer}", name=name, layer=layer))
        if fields:
            self._journal.note(
                tr(
                    "At the points of {layer}, {fields} came from their fields.",
                    layer=layer,
                    fields=listing(fields, most=30, quote=True),
                )
            )
        return points, found

    def _as_fitted(self, band: Band) -> Band:
        classes = {term.covariate for term in self._conditions.classes}
        return replace(band, classes=band.name in classes) if band.name in self._needs else band

    def _require(self, bands: Sequence[Band], fields: Sequence[str] = ()) -> None:
        spelt = [
            term.covariate
            for term in self._conditions.classes
            if term.labels and term.covariate not in fields
        ]
        if spelt:
            raise InputError(
                tr(
                    "The model knows the classes of {spelt} as text, and a raster holds codes. "
                    "Give the fields the raster's codes, and fit the model again.",
                    spelt=listing(spelt, quote=True),
                )
            )
        names = [*fields, *(band.name for band in bands)]
        lacking = [name for name in self._needs if name not in names]
        if lacking:
            given = listing((band.name for band in self.given), most=30, quote=True)
            raise InputError(
                tr(
                    "The model needs rasters named {lacking}{but_given}. Give all of its rasters "
                    "as {covariates}, if need be with {covariate_names}.",
                    lacking=listing(lacking, most=30, quote=True),
                    but_given=tr(", but was given {given}", given=given) if given else "",
                    covariates=options.COVARIATES,
                    covariate_names=options.COVARIATE_NAMES,
                )
            )

    def _on_saved_grid(self, bands: Sequence[Band]) -> Stack:
        settings = self._settings
        if not self._saved:
            raise InputError(
                tr(
                    "The model made no map, or does not remember its grid. Give any raster of the "
                    "area as {covariates}, for its cells.",
                    covariates=options.COVARIATES,
                )
            )
        grid = saved_grid(self._saved)
        limits: list[Limit] = [limit_from_json(limit, grid) for limit in self._saved["limits"]]
        if settings["study_area"]:
            grid, limits = self._around_study_area(grid)
        if bands:
            layout.overlap(grid, [band.raster for band in bands], bands[0].raster)
        if settings["cell_size"]:
            usual = layout.round_size(grid.cell_width * metres_per_unit(grid.crs))
            grid = layout.on_cells(
                grid, settings["cell_size"], tr("the model's area"), usual=usual, finest=0
            )
        return Stack(bands, grid, limits, thread_count(settings["threads"]))

    def _around_study_area(self, grid: Grid) -> tuple[Grid, list[Limit]]:
        """Extend the fit's cells over another area."""
        layer, steps = (
            self._settings["study_area"],
            int(_REACH_METRES / metres_per_unit(grid.crs) / grid.cell_height),
        )
        wide = replace(
            grid,
            west=grid.west - steps * grid.cell_width,
            north=grid.north + steps * grid.cell_height,
            columns=grid.columns + 2 * steps,
            rows=grid.rows + 2 * steps,
        )
        area = Polygons.read(layer, self._settings["crs"], wide, self._journal)
        cropped = None if area.shape.is_empty else wide.cropped(area.bounds())
        if cropped is None or (cropped.size > MOST_CELLS and not self._settings["cell_size"]):
            raise InputError(
                tr(
                    "The study area {layer} lies too far from the fit's, or is too large for its "
                    "cells. Check its CRS, or give a {cell_size}.",
                    layer=layer,
                    cell_size=options.CELL_SIZE,
                )
            )
        return cropped, [area]


def _files_of(layer: Layer) -> list[Layer]:
    folder = Path(layer.path)
    if not folder.is_dir():
        return [layer]
    return [
        Layer.of(path)
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in _RASTER_SUFFIXES
    ]
