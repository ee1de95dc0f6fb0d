"""Linear interpolation in a table, for a block of cells."""

from __future__ import annotations

import numpy as np
from numba import njit

from ..arrays import Floats

_BINS = 4096


def interpolate_many(values: Floats, knots: Floats, heights: Floats) -> Floats:
    """Do as ``np.interp`` for two or more distinct knots, but search only within an even bin."""
    # Half a bin lower, so that no rounding starts a search beyond its value.
    edges = knots[0] + (np.arange(_BINS + 1) - 0.5) * (knots[-1] - knots[0]) / _BINS
    firsts = np.clip(np.searchsorted(knots, edges) - 1, 0, len(knots) - 2).astype(np.uint32)
    slopes, found = np.diff(heights) / np.diff(knots), np.empty(len(values))
    _interpolate(values, knots, heights, slopes, firsts, found)
    return found


@njit(cache=True, nogil=True, error_model="numpy")
def _interpolate(
    values: Floats, knots: Floats, heights: Floats, slopes: Floats, firsts: Floats, found: Floats
) -> None:
    first, last, one = knots[0], knots[-1], np.uint64(1)
    scale = _BINS / (last - first)
    for place in range(len(values)):
        value = values[place]
        value = first if value < first else (last if value > last else value)
        position = (value - first) * scale
        low = np.uint64(firsts[np.uint64(position if position > 0 else 0.0)])  # NaN takes 0.
        while knots[low + one] < value:
            low += one
        found[place] = slopes[low] * (value - knots[low]) + heights[low]
