"""Read presence records, and find the cells that they lie in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..catalogue import options
from ..errors import InputError, listing
from ..journal import Journal
from .crs import Projection, describe
from .grid import Grid
from .layout import whereabouts
from .numbers import is_missing
from .points import Points, read_points, swapped_axes
from .rasters import Band
from .stack import Stack
from .study_area import Surroundings

OUTSIDE = "outside the study area"
NO_VALUE = "no covariate value"
_WANTED = {
    "species": ("species", "scientificname", "taxon", "speciesname", "especie", "spid", "sp"),
    "status": ("occurrencestatus",),
    "presence": ("presence", "present", "pa", "detected", "occurrence", "occ", "presencia"),
}
_ABSENT = ("0", "0.0", "false", "no", "absent")
_PROBES = 200


def read_records(settings: Mapping[str, Any], first: Band, journal: Journal) -> Points:
    """Read the ``presences``, and check that they belong on the first covariate."""
    points = read_points(settings["presences"], settings, journal, _WANTED)
    check_placement(points, first)
    if "status" in points.attributes:
        absent = [text.lower() == "absent" for text in points.attributes["status"][1]]
        points = points.without(np.array(absent, bool), "recorded as absent")
    return points


def surroundings(points: Points, metres: float, grid: Grid) -> Surroundings:
    """Return the region within ``--buffer`` of the records that lie on the grid."""
    x, y = _on(points, grid)
    inside = grid.cells_of(x, y) >= 0
    name = f"the {metres:,.10g} m around {points.layer}"
    return Surroundings(x[inside], y[inside], metres, grid, name)


def locate(points: Points, stack: Stack) -> tuple[Points, Integers]:
    """Drop the records outside the study area; return the others and their cells."""
    x, y = _on(points, stack.grid)
    cells = stack.grid.cells_of(x, y)
    inside = cells >= 0
    for limit in stack.limits:
        inside[inside] = limit.contains(stack.grid, x[inside], y[inside])
    return points.without(~inside, OUTSIDE), cells[inside]


def warn_of_mixtures(points: Points, journal: Journal) -> None:
    """Warn when the records in use seem to hold several species, or absences."""
    if "species" in points.attributes:
        column, texts = points.attributes["species"]
        # Authors and subspecies follow a binomial, and make no other species.
        names = {
            " ".join(text.split()[:2]).capitalize() for text in set(texts) if not is_missing(text)
        }
        if len(names) > 1:
            journal.warn(
                "pooled_species",
                f"The column “{column}” of {points.layer} names {len(names):,} species "
                f"({listing(sorted(names), most=4, quote=True)}), which were fitted as one. "
                "Filter or select the records of one species.",
            )
    if "presence" in points.attributes:
        column, texts = points.attributes["presence"]
        absences = sum(text.lower() in _ABSENT for text in texts)
        if absences:
            journal.warn(
                "absences_as_presences",
                f"The column “{column}” of {points.layer} seems to mark {absences:,} of its points "
                "as absences, but every point was taken as a presence. Filter those out.",
            )


def _on(points: Points, grid: Grid) -> tuple[Floats, Floats]:
    return Projection(points.crs, grid.crs, points.layer)(points.x, points.y)


def check_placement(points: Points, band: Band) -> None:
    """Refuse points that miss a raster, and say so if swapping their axes would fit."""
    extent = band.raster.extent
    projection = Projection(points.crs, extent.crs, points.layer)
    probes = np.lexsort((points.x, points.y))[:: max(len(points) // _PROBES, 1)]
    x, y = points.x[probes], points.y[probes]
    as_given = band.has_values_at(*projection(x, y)).mean()
    if as_given >= 0.5:
        return
    if band.has_values_at(*projection(y, x)).mean() > max(0.5, 2 * as_given):
        evidence = f"its points miss {band}, and would lie on it the other way round"
        raise swapped_axes(points, evidence)
    if (extent.cells_of(*projection(points.x, points.y)) < 0).all():
        like_degrees = np.abs(x).max() <= 360 and np.abs(y).max() <= 90
        hint = " They look like degrees: try EPSG:4326." * int(
            like_degrees and points.crs.is_projected
        )
        raise InputError(
            f"{points.layer} does not overlap {band}. Its points span x {x.min():.7g} to "
            f"{x.max():.7g}, y {y.min():.7g} to {y.max():.7g} in {describe(points.crs)}, and the "
            f"raster covers {whereabouts(extent)}. Use rasters of the records' region, or correct "
            f"the CRS: the layer's in QGIS, or {options.CRS}.{hint}"
        )
