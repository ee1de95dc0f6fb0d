"""What each of many nodes holds beyond what its parents predict (Vecchia 1988)."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
from numba import njit

from ..arrays import Floats, Integers
from .conditionals import FAR, Kernel, correlate_points
from .side_by_side import SYSTEMS_AT_ONCE, new_systems, solve_side_by_side


def innovations(
    nodes: Floats,
    families: Integers,
    columns: Floats,
    settings: tuple[Floats, float, Kernel],
    threads: int,
) -> tuple[Floats, Floats]:
    """Return each node's ``columns`` less their kriged values, and the variance of that.

    A family is a row of parents, or −1, and last the node itself. ``settings`` are the 2 × 2 map
    from metres to ranges, the nugget and the kernel, of a field with a variance of 1.
    """
    found, variances = np.empty((len(families), columns.shape[1])), np.empty(len(families))
    step = math.ceil(len(families) / threads / SYSTEMS_AT_ONCE) * SYSTEMS_AT_ONCE

    def work(start: int) -> None:
        rows = slice(start, start + step)
        _innovations(nodes, families[rows], columns, *settings, found[rows], variances[rows])

    list(_pool(threads).map(work, range(0, len(families), step)))
    return found, variances


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    """A search asks hundreds of times, and starting threads would take a fifth of each."""
    return ThreadPoolExecutor(threads)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _innovations(
    nodes: Floats,
    families: Integers,
    columns: Floats,
    stretch: Floats,
    nugget: float,
    kernel: Kernel,
    found: Floats,
    variances: Floats,
) -> None:
    size, last = families.shape[1] - 1, families.shape[1] * (families.shape[1] - 1) // 2
    packed, points = new_systems(size), np.zeros((2, size + 1, SYSTEMS_AT_ONCE))
    nuggets, explained = np.full(SYSTEMS_AT_ONCE, nugget), np.empty(SYSTEMS_AT_ONCE)
    a, b, c, d = stretch[0, 0], stretch[1, 0], stretch[0, 1], stretch[1, 1]
    for start in range(0, len(families), SYSTEMS_AT_ONCE):
        count = min(SYSTEMS_AT_ONCE, len(families) - start)
        for lane in range(count):
            own = np.uint64(families[start + lane, size])
            own_east, own_north = nodes[own, 0], nodes[own, 1]
            for rank in range(size):
                parent = families[start + lane, rank]
                at, far = np.uint64(max(parent, 0)), FAR * (rank + 1) * (parent < 0)
                east, north = nodes[at, 0] - own_east, nodes[at, 1] - own_north
                points[0, rank, lane], points[1, rank, lane] = (
                    a * east + b * north + far,
                    c * east + d * north,
                )
        correlate_points(points, kernel, len(explained), packed)
        solve_side_by_side(packed, size, nuggets, explained)
        for lane in range(count):
            row = start + lane
            variances[row] = max(1 - explained[lane], 0.0) + nugget
            for column in range(columns.shape[1]):
                total = columns[families[row, size], column]
                for rank in range(size):
                    at = np.uint64(max(families[row, rank], 0))
                    total -= packed[np.uint64(last + rank), lane] * columns[at, column]
                found[row, column] = total
