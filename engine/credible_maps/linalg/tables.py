"""Look values up in a table."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import MANY_PLACES, Floats


def interpolate(values: Floats, knots: Any, heights: Any) -> Floats:
    """Do as ``np.interp``, and several times faster for a block of cells."""
    knots, heights = np.array([knots, heights], float)
    steps = np.diff(knots)
    is_plain = len(steps) and (steps > 0).all() and steps.sum() > 1e-9 * np.abs(knots).max()
    if np.ndim(values) != 1 or len(values) < MANY_PLACES or not is_plain:
        return np.interp(values, knots, heights)
    from .table_kernel import interpolate_many

    return interpolate_many(np.ascontiguousarray(values, float), knots, heights)
