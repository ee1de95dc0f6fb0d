"""Solve many small systems at once by Cholesky's method, so that the loops over them vectorise."""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from ..arrays import Floats

SYSTEMS_AT_ONCE = 64
_PADDING = 8  # Rows of a power of two would crowd into few lines of cache.


@njit(inline="always")
def new_systems(size: int) -> Floats:
    """Return a column for each system: its lower triangle by rows, and then its right-hand side."""
    return np.zeros((size * (size + 3) // 2, SYSTEMS_AT_ONCE + _PADDING))


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def solve_side_by_side(packed: Floats, size: int, nuggets: Floats, explained: Floats) -> None:
    """Leave each system's solution in place of its right-hand side b, and write bᵀA⁻¹b.

    A system's nugget is added to its diagonal. Only as many are solved as ``explained`` has.
    """
    last, lanes = size * (size + 1) // 2, len(explained)
    for row in range(size + 1):  # As a further row, the right-hand side is solved forwards.
        start = row * (row + 1) // 2
        for column in range(min(row + 1, size)):
            above = column * (column + 1) // 2
            entry, diagonal = packed[start + column], packed[above + column]
            for inner in range(0, column - 3, 4):  # Four at once, to store the entry less often.
                own, other = packed[start + inner :], packed[above + inner :]
                for lane in range(lanes):
                    entry[lane] -= (
                        own[0, lane] * other[0, lane] + own[1, lane] * other[1, lane]
                    ) + (own[2, lane] * other[2, lane] + own[3, lane] * other[3, lane])
            for inner in range(column - column % 4, column):
                first, second = packed[start + inner], packed[above + inner]
                for lane in range(lanes):
                    entry[lane] -= first[lane] * second[lane]
            if column < row:
                for lane in range(lanes):
                    entry[lane] *= diagonal[lane]
            else:  # The diagonal is kept as its inverse.
                for lane in range(lanes):
                    entry[lane] = 1 / math.sqrt(max(entry[lane] + nuggets[lane], nuggets[lane]))
    explained[:] = 0.0
    for row in range(size):
        value = packed[last + row]
        for lane in range(lanes):
            explained[lane] += value[lane] ** 2
    for row in range(size - 1, -1, -1):
        start = row * (row + 1) // 2
        value, diagonal = packed[last + row], packed[start + row]
        for lane in range(lanes):
            value[lane] *= diagonal[lane]
        for inner in range(row):
            earlier, factor = packed[last + inner], packed[start + inner]
            for lane in range(lanes):
                earlier[lane] -= value[lane] * factor[lane]
