"""Kernels for rows that each depend on a few nodes, such as those of one element."""

from __future__ import annotations

import numpy as np
from numba import njit

from ..arrays import Floats, Integers


@njit(cache=True, nogil=True)
def run_starts(nodes: Integers) -> Integers:
    """Return the rows whose nodes are not those of the row before."""
    starts, count = np.empty(len(nodes), np.int64), 0
    for row in range(len(nodes)):
        changed = row == 0
        for column in range(nodes.shape[1]):
            changed |= nodes[row, column] != nodes[max(row - 1, 0), column]
        starts[count] = row
        count += changed
    return starts[:count]


@njit(cache=True, nogil=True)
def pair_products(
    weights: Floats, starts: Integers, places: Integers, multiplicities: Floats
) -> tuple[Integers, Floats]:
    """Return rows × pairs of their run's ``places``, and of their weights' products.

    Pairs are in the order of ``np.triu_indices``.
    """
    shape = len(weights), places.shape[1]
    pairs, products, run = np.empty(shape, places.dtype), np.empty(shape), -1
    for row in range(len(weights)):
        run += run + 1 < len(starts) and starts[run + 1] == row
        pair = 0
        for first in range(weights.shape[1]):
            for second in range(first, weights.shape[1]):
                pairs[row, pair] = places[run, pair]
                product = weights[row, first] * weights[row, second]
                products[row, pair] = multiplicities[run, pair] * product
                pair += 1
    return pairs, products


@njit(cache=True, nogil=True)
def barycentric(places: Floats, triangles: Integers, transforms: Floats) -> Floats:
    """Return places × 3 weights by a Delaunay triangulation's transforms; zeros in triangle −1."""
    weights = np.zeros((len(places), 3))
    for row in range(len(places)):
        at = triangles[row]
        if at >= 0:
            east = places[row, 0] - transforms[at, 2, 0]
            north = places[row, 1] - transforms[at, 2, 1]
            first = transforms[at, 0, 0] * east + transforms[at, 0, 1] * north
            second = transforms[at, 1, 0] * east + transforms[at, 1, 1] * north
            weights[row, 0], weights[row, 1], weights[row, 2] = first, second, 1 - (first + second)
    return weights


@njit(cache=True, nogil=True, fastmath=True)
def add_rows(target: Floats, source: Floats, neighbours: Integers, weights: Floats) -> None:
    """Add weighted rows of the source, row by row, so the target may be a part of the source."""
    count, total = neighbours.shape[1], np.empty(target.shape[1], target.dtype)
    factors, last = np.empty(4, target.dtype), count - 1
    for row in range(len(target)):
        for draw in range(len(total)):
            total[draw] = target[row, draw]
        near, own = neighbours[row], weights[row]
        for rank in range(0, count, 4):  # Four at once, to load and store the total less often.
            factors[:] = 0
            for step in range(min(4, count - rank)):
                factors[step] = own[rank + step]
            a, b, c, d = factors[0], factors[1], factors[2], factors[3]
            first, second = source[near[rank]], source[near[min(rank + 1, last)]]
            third, fourth = source[near[min(rank + 2, last)]], source[near[min(rank + 3, last)]]
            for draw in range(len(total)):
                total[draw] += (
                    a * first[draw] + b * second[draw] + c * third[draw] + d * fourth[draw]
                )
        for draw in range(len(total)):
            target[row, draw] = total[draw]
