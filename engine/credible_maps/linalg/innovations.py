"""What each of many nodes holds beyond what its parents predict (Vecchia 1988).

The small systems of many nodes are solved side by side, so every loop is a whole vector.
"""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
from numba import njit

from ..arrays import Floats, Integers
from .conditionals import Kernel, correlate

_LANES = 32
_FAR = 1e6  # Ranges. A missing parent lies this far off, and so gets no weight.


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
    step = math.ceil(len(families) / threads / _LANES) * _LANES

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
    size = families.shape[1]
    flat = np.empty(size * (size + 1) // 2 * _LANES)
    packed, x, y = flat.reshape(-1, _LANES), np.empty((size, _LANES)), np.empty((size, _LANES))
    last = len(packed) - size  # The start of the node's own row.
    for start in range(0, len(families), _LANES):
        for lane in range(_LANES):
            family = families[min(start + lane, len(families) - 1)]
            for rank in range(size):
                east = nodes[family[rank], 0] - nodes[family[-1], 0]
                north = nodes[family[rank], 1] - nodes[family[-1], 1]
                far = _FAR * (rank + 1) * (family[rank] < 0)
                x[rank, lane] = east * stretch[0, 0] + north * stretch[1, 0] + far
                y[rank, lane] = east * stretch[0, 1] + north * stretch[1, 1]
        _squared_distances(x, y, packed)
        correlate(flat, len(flat), kernel)
        _factorise(packed, size, nugget)
        _solve_back(packed, size)
        for lane in range(min(_LANES, len(families) - start)):
            family, row = families[start + lane], start + lane
            variances[row] = 1 / packed[-1, lane] ** 2
            for column in range(columns.shape[1]):
                total = columns[family[-1], column]
                for rank in range(size - 1):
                    total -= packed[last + rank, lane] * columns[family[rank], column]
                found[row, column] = total


@njit(inline="always", fastmath=True, error_model="numpy")
def _squared_distances(x: Floats, y: Floats, packed: Floats) -> None:
    entry = 0
    for row in range(len(x)):
        for column in range(row + 1):
            for lane in range(packed.shape[1]):
                east, north = x[row, lane] - x[column, lane], y[row, lane] - y[column, lane]
                packed[entry, lane] = east * east + north * north
            entry += 1


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _factorise(packed: Floats, size: int, nugget: float) -> None:
    """Turn each lane's lower triangle into its Cholesky factor, with the diagonal inverted."""
    lanes = packed.shape[1]  # As a constant, its loops would be unrolled and not vectorised.
    total = np.empty(lanes)
    for row in range(size):
        own = np.uint64(row * (row + 1) // 2)
        for column in range(row + 1):
            above, at = np.uint64(column * (column + 1) // 2), np.uint64(column)
            for lane in range(lanes):
                total[lane] = packed[own + at, lane]
            for inner in range(at):
                for lane in range(lanes):
                    total[lane] -= packed[own + inner, lane] * packed[above + inner, lane]
            if column < row:
                for lane in range(lanes):
                    packed[own + at, lane] = total[lane] * packed[above + at, lane]
            else:
                for lane in range(lanes):
                    packed[own + at, lane] = 1 / math.sqrt(max(total[lane] + nugget, nugget))


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _solve_back(packed: Floats, size: int) -> None:
    """Turn the factor's last row into the parents' weights."""
    lanes = packed.shape[1]
    last, weight = np.uint64(len(packed) - size), np.empty(lanes)
    for row in range(size - 2, -1, -1):
        own, at = np.uint64(row * (row + 1) // 2), np.uint64(row)
        for lane in range(lanes):
            weight[lane] = packed[last + at, lane] * packed[own + at, lane]
        for lane in range(lanes):
            packed[last + at, lane] = weight[lane]
        for inner in range(at):
            for lane in range(lanes):
                packed[last + inner, lane] -= weight[lane] * packed[own + inner, lane]
