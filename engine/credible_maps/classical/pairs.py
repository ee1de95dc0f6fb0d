"""Find the pairs of points within some distance, without ever holding them."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Integers


def pair_spans(positions: Floats, reach: float) -> tuple[Integers, Integers]:
    """Sort points into strips, and return their order and where each one's partners lie.

    In that order, each pair within ``reach`` is met once if point i is paired with the points from
    i + 1 up to ``spans[i, 0]``, and from ``spans[i, 1]`` up to ``spans[i, 2]``. So are some others.
    """
    east, north = ((positions - positions.min(axis=0)) / (1.001 * reach)).T
    width = east.max() + 3
    keys = np.floor(north) * width + east
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    return order, np.searchsorted(keys, keys[:, None] + [1, width - 1, width + 1])


def pairs_met(spans: Integers) -> int:
    """Return the work of going through all spans."""
    return int(np.sum(spans[:, 0] - np.arange(1, len(spans) + 1) + spans[:, 2] - spans[:, 1]))
