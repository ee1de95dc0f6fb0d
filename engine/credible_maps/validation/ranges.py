"""Where a species model passes some thresholds, in its main map and in each of its draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Columns, Flags, Floats, take
from ..estimators.ensemble import Ensemble
from ..estimators.maxent import Maxent
from ..estimators.species_estimator import SpeciesEstimator

_CHUNK = 2000  # Places whose draws are held at once.
# A record's own cell sets most thresholds, and must not fall out by rounding.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class RangePart:
    """Some cells' share of a range. Areas are in km²."""

    values: Floats  # Of the main map.
    inside: Flags  # Under the chosen threshold.
    chances: Floats
    areas: Floats  # For each threshold.
    drawn_areas: Floats | float  # Thresholds × draws.


def range_part(
    model: SpeciesEstimator, columns: Columns, areas: Floats, thresholds: Floats, chosen: int
) -> RangePart:
    """Apply every threshold to the main map and to each joint draw."""
    thresholds = thresholds - _ROUNDING * np.abs(thresholds)
    values, chances = np.empty((2, len(areas)))
    drawn: Floats | float = 0.0
    for start in range(0, len(areas), _CHUNK):
        rows = slice(start, start + _CHUNK)
        some = take(columns, rows)
        values[rows], draws = model.main_map(some), model.sample(some)
        chances[rows] = np.mean(draws >= thresholds[chosen], axis=0)
        drawn = drawn + _drawn_areas(draws, areas[rows], thresholds)
    inside = values >= thresholds[:, None]
    return RangePart(values, inside[chosen], chances, inside @ areas, drawn)


def _drawn_areas(draws: Floats, areas: Floats, thresholds: Floats) -> Floats:
    lowest, highest, found = draws.min(axis=0), draws.max(axis=0), []
    for threshold in thresholds:
        unsure = (lowest < threshold) & (highest >= threshold)
        found.append(
            areas[lowest >= threshold].sum() + (draws >= threshold)[:, unsure] @ areas[unsure]
        )
    return np.array(found)


def area_interval(model: object, area: float, draws: Floats, level: float) -> tuple[float, float]:
    """Return a posterior's equal tails, a bootstrap's log-normal interval, or the methods' ends."""
    if isinstance(model, Ensemble):
        return float(min(draws.min(), area)), float(max(draws.max(), area))
    if isinstance(model, Maxent) and area > 0 and draws.min() > 0:
        factor = np.exp(ndtri((1 + level) / 2) * np.log(draws).std(ddof=1))
        return float(area / factor), float(area * factor)
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
    if isinstance(model, Maxent):
        return float(min(lower, area)), float(max(upper, area))
    return float(lower), float(upper)
