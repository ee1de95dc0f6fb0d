"""Average cells into larger ones whose axes are the same, several times faster than a warp."""

from __future__ import annotations

from typing import Any

import numpy as np
from rasterio import Affine
from scipy import sparse

from ...arrays import Floats
from ..geometry.grid import Grid

_SLIVER = 1e-8  # Of a cell. Less overlap than this is the rounding of an edge.


def averaged(stored: Floats, transform: Affine, target: Grid) -> Floats | None:
    """Return the means, weighted by area, and under them the share of each cell that has values.

    Return ``None`` unless ``stored`` is north up and covers the target.
    """
    if transform.b or transform.d or transform.a <= 0 or transform.e >= 0:
        return None
    x, y = target.coordinates(np.arange(target.columns + 1.0), np.arange(target.rows + 1.0))
    edges = (y - transform.f) / transform.e, (x - transform.c) / transform.a
    if any(one[0] < 0 or one[-1] > count for one, count in zip(edges, stored.shape, strict=True)):
        return None
    down, across = map(_overlaps, edges, stored.shape)
    means = (across @ (down @ stored).T).T / np.outer(down.sum(axis=1), across.sum(axis=1))
    if np.isfinite(means).all():  # Gaps in the margin around the target count for nothing.
        return np.stack([means, np.ones(means.shape)])
    filled = np.isfinite(stored)
    sums, weights = (
        (across @ (down @ layer).T).T for layer in (np.where(filled, stored, 0), filled)
    )
    # Summed in the same order, a whole cell's share is exactly 1.
    whole = (across @ np.tile(down @ np.ones(len(stored)), (stored.shape[1], 1))).T
    means = np.divide(sums, weights, out=np.full(sums.shape, np.nan), where=weights > 0)
    return np.stack([means, weights / whole])


def _overlaps(edges: Floats, count: int) -> Any:
    """Return large cells × small cells of the lengths that they share, in small cells."""
    cuts = np.union1d(edges, np.arange(np.ceil(edges[0]), edges[-1]))
    lengths, middles = np.diff(cuts), (cuts[:-1] + cuts[1:]) / 2
    lengths, middles = lengths[lengths > _SLIVER], middles[lengths > _SLIVER]
    places = np.searchsorted(edges, middles) - 1, middles.astype(int)
    return sparse.csr_array((lengths, places), (len(edges) - 1, count))
