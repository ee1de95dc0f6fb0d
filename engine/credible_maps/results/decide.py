"""The results of the tools that use a saved model, or compare methods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyproj import CRS

from ..data.geometry.grid import Grid
from ..data.geometry.study_area import Limit
from . import Maps, Result

_RIM = 0.01


@dataclass(frozen=True)
class ProjectionResult(Result):
    """One projection of a saved model."""

    maps: Maps
    fit_area: Sequence[Limit] | None  # Only if the maps reach outside it.
    field_note: str
    range_maps: Maps  # Of a species' range change, on the fit's cells, with its present.


@dataclass(frozen=True)
class ScenariosResult(Result):
    """Several projections, each by its folder's name."""

    projections: Mapping[str, ProjectionResult]
    range_maps: Maps  # A species' present, and the agreement among the scenarios.
    home_link: str  # From the report to the folder that holds theirs.


@dataclass(frozen=True)
class Outlines:
    """Each zone's part on the model's grid; none if the whole map is the zone."""

    grid: Grid
    shapes: Sequence[Any]


@dataclass(frozen=True)
class ZonesResult(Result):
    """The zones' figures."""

    is_index: bool  # Whether the draws were refits or methods.
    typical_km2: float  # A zone's area, which sets the unit of the table.
    outlines: Outlines


@dataclass(frozen=True)
class NextSamplesResult(Result):
    """The chosen sites, which are in ``crs``."""

    maps: Maps
    crs: CRS


@dataclass(frozen=True)
class ComparisonResult(Result):
    """The methods' scores, which are all in the summary."""


def reaches_outside(statistics: Mapping[str, Any]) -> bool:
    """Tell whether more than a rim of the compared area lies outside the fit's."""
    return bool((statistics.get("outside_share") or 0) > _RIM)
