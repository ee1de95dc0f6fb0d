"""The mean and variance of a predictor on a smooth basis, at millions of places.

One kernel makes the basis of a few places at a time, in place of a dozen passes of NumPy over it.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit

from ..arrays import Columns, Floats, length
from ..linalg.exponential import exponential
from ..linalg.normal import Approximation
from ..model.smooth_basis import SmoothBasis, eigenfunctions

_PLACES_AT_ONCE = 960  # Rows of a power of two would crowd into few lines of cache.
_Four = tuple[float, float, float, float]


def smooth_moments(
    basis: SmoothBasis, normal: Approximation, columns: Columns, further: list[Any]
) -> tuple[Floats, Floats]:
    """Return those of [``basis.matrix``, ``further`` columns] @ normal coefficients.

    The variance is found in single precision.
    """
    curves, count = basis.curves, length(columns)
    knots = np.reshape(basis.knots, (len(basis.knots), len(curves)))
    joint = slice(basis.size - len(knots), basis.size)
    centre, factor = normal.centre.copy(), normal.factor.copy()
    if len(knots):  # The coefficients take the whitening, once for all places.
        centre[joint], factor[joint] = (basis.whitener @ one[joint] for one in (centre, factor))
    flags = [columns[name] == code for name, codes in basis.classes.items() for code in codes]
    flagged = np.r_[0, joint.start - len(flags) : joint.start, joint.stop : len(centre)]
    order = np.r_[np.setdiff1d(np.arange(len(centre)), flagged), flagged]
    triangle, size = np.linalg.qr(factor[order].T)[1], -(-len(centre) // 4) * 4
    centre, factor = centre[order], np.zeros((size, size), np.float32)
    factor[: len(triangle), : len(centre)] = triangle
    given = np.empty((3, len(curves), count))
    for index, curve in enumerate(curves):
        values = columns[curve.covariate]
        given[0, index] = curve.rank(values)
        given[1, index], given[2, index] = curve.parabola(values)
    table, marked = (
        np.ascontiguousarray(eigenfunctions().T),
        np.array([np.ones(count, bool), *flags, *further]),
    )
    return _moments(given, marked, table, knots, centre, factor)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _moments(
    given: Floats, flags: Floats, table: Floats, knots: Floats, centre: Floats, factor: Floats
) -> tuple[Floats, Floats]:
    count = flags.shape[1]
    means, variances = np.zeros(count), np.empty(count)
    rows = np.zeros((len(factor), _PLACES_AT_ONCE), np.float32)
    for start in range(0, count, _PLACES_AT_ONCE):
        some = slice(start, min(start + _PLACES_AT_ONCE, count))
        row = _fill_curves(given, some, table, centre, rows, means[some])
        _fill_joint(given[0], some, knots, centre[row:], rows[row:], means[some])
        for flag in range(len(flags)):
            marks, own, row = flags[flag][some], means[some], len(centre) - len(flags) + flag
            for place in range(len(own)):
                rows[row, place] = marks[place]
                own[place] += centre[row] * marks[place]
        _squared_lengths(factor, rows, variances[some])
    return means, variances


@njit(inline="always", fastmath=True, error_model="numpy")
def _squared_lengths(factor: Floats, rows: Floats, found: Floats) -> None:
    """Write those of the columns of upper triangular ``factor`` @ ``rows``.

    Blocks of 4 × 4 stay in the registers. For so small a factor that is quicker than BLAS.
    """
    sums, total = np.empty((4, len(found)), np.float32), np.zeros(len(found), np.float32)
    for row in range(0, len(factor), 4):
        sums[:] = 0
        for column in range(row, len(factor), 4):
            first, second = _four(factor[row], column), _four(factor[row + 1], column)
            third, fourth = _four(factor[row + 2], column), _four(factor[row + 3], column)
            some = rows[column : column + 4]
            for place in range(len(found)):
                values = some[0, place], some[1, place], some[2, place], some[3, place]
                sums[0, place] += _dot(first, values)
                sums[1, place] += _dot(second, values)
                sums[2, place] += _dot(third, values)
                sums[3, place] += _dot(fourth, values)
        for index in range(4):
            for place in range(len(found)):
                total[place] += sums[index, place] ** 2
    for place in range(len(found)):
        found[place] = total[place]


@njit(inline="always")
def _four(values: Floats, start: int) -> _Four:
    return values[start], values[start + 1], values[start + 2], values[start + 3]


@njit(inline="always", fastmath=True)
def _dot(one: _Four, other: _Four) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2] + one[3] * other[3]


@njit(inline="always", fastmath=True, error_model="numpy")
def _fill_curves(
    given: Floats, some: slice, table: Floats, centre: Floats, rows: Floats, means: Floats
) -> int:
    """Write the curves of ``some`` places, add to their ``means``, and return the rows used."""
    count, (size, nodes) = len(means), table.shape
    row, rests, steps = 0, np.empty(count), np.empty(count, np.uint32)
    for curve in range(given.shape[1]):
        ranks = given[0, curve][some]
        for place in range(count):
            position = ranks[place] * (nodes - 1)
            steps[place] = min(int(position), nodes - 2)
            rests[place] = position - steps[place]
        for term in range(size):
            weight, heights, next_heights = centre[row], table[term], table[term][1:]
            for place in range(count):
                below = heights[steps[place]]
                rows[row, place] = value = (
                    below + (next_heights[steps[place]] - below) * rests[place]
                )
                means[place] += weight * value
            row += 1
        for term in range(1, 3):
            weight, values = centre[row], given[term, curve][some]
            for place in range(count):
                rows[row, place] = values[place]
                means[place] += weight * values[place]
            row += 1
    return row


@njit(inline="always", fastmath=True, error_model="numpy")
def _fill_joint(
    ranks: Floats, some: slice, knots: Floats, centre: Floats, rows: Floats, means: Floats
) -> None:
    """Do the same for the correlations with the knots."""
    squares = np.empty(len(means))
    for knot in range(len(knots)):
        squares[:] = 0
        for curve in range(len(ranks)):
            at, own = knots[knot, curve], ranks[curve][some]
            for place in range(len(means)):
                squares[place] += (own[place] - at) ** 2
        weight, scale = centre[knot], 36 / len(ranks)
        for place in range(len(means)):
            scaled = math.sqrt(squares[place] * scale)
            rows[knot, place] = value = (1 + scaled) * exponential(-scaled)
            means[place] += weight * value
