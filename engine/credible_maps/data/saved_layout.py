"""What a model file remembers of its rasters, grid and study area, so that it can map again."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pyproj import CRS

from ..catalogue import Layer, options
from ..errors import InputError, listing
from ..journal import Journal
from ..language import tr
from ..runtime import thread_count
from .grid import Grid
from .layout import overlap
from .rasters import Band, open_raster
from .stack import Stack, lay_out, open_bands
from .study_area import Polygons, limit_from_json


def describe_layout(stack: Stack) -> dict[str, Any]:
    """Describe a stack as JSON. Its rasters are named by their paths, and not copied."""
    bands = [
        {
            "layer": asdict(_absolute(band.raster.layer)),
            "index": band.index,
            "name": band.name,
            "classes": band.classes,
        }
        for band in stack.bands
    ]
    grid = {**vars(stack.grid), "crs": stack.grid.crs.to_wkt()}
    limits = [limit.to_json() for limit in stack.limits]
    return {"grid": grid, "bands": bands, "limits": limits, "probes": stack.probes()}


@contextmanager
def open_layout(
    layout: Mapping[str, Any] | None,
    needed: Sequence[str],
    settings: Mapping[str, Any],
    journal: Journal,
) -> Iterator[Stack]:
    """Stack the ``needed`` covariates on the saved grid: those in the settings, else the saved."""
    with open_bands(settings, fewest=0) as bands, ExitStack() as resources:
        given = {band.name for band in bands}
        for saved in (layout or {}).get("bands", ()):
            if saved["name"] in given:
                next(band for band in bands if band.name == saved["name"]).classes = saved[
                    "classes"
                ]
            elif not given:
                bands.append(reopened(saved, resources))
        lacking = [name for name in needed if name not in [band.name for band in bands]]
        if lacking:
            raise InputError(
                tr(
                    "The model needs rasters named {lacking}. Give all of its rasters as "
                    "{covariates}, if need be with {covariate_names}.",
                    lacking=listing(lacking, most=30, quote=True),
                    covariates=options.COVARIATES,
                    covariate_names=options.COVARIATE_NAMES,
                )
            )
        if not layout:
            yield lay_out(bands, {**settings, "cell_size": None}, journal)
            return
        grid = saved_grid(layout)
        overlap(grid, [band.raster for band in bands], bands[0].raster)
        limits = [limit_from_json(limit, grid) for limit in layout["limits"]]
        if settings["study_area"]:
            limits.append(Polygons.read(settings["study_area"], settings["crs"], grid, journal))
        yield Stack(bands, grid, limits, thread_count(settings["threads"]))


def saved_grid(layout: Mapping[str, Any]) -> Grid:
    """Return a layout's grid."""
    return Grid(**{**layout["grid"], "crs": CRS(layout["grid"]["crs"])})


def _absolute(layer: Layer) -> Layer:
    path = Path(layer.path)
    return replace(layer, path=str(path.absolute())) if path.exists() else layer


def reopened(saved: Mapping[str, Any], resources: ExitStack) -> Band:
    """Open one of a layout's bands again."""
    layer = Layer.of(saved["layer"])
    try:
        raster = open_raster(layer, resources)
        return Band(raster, saved["index"], saved["name"], saved["classes"])
    except (InputError, IndexError) as error:
        raise InputError(
            tr(
                "The model was fitted on {path}, which has moved or changed. Give its rasters as "
                "{covariates}.",
                path=layer.path,
                covariates=options.COVARIATES,
            )
        ) from error
