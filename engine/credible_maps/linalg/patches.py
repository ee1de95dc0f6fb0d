"""Krige a patch of close places together, each exactly from its own nearest sites.

The sites that all places use, the core, are eliminated once. What is left for each place is a
small system among its own few sites of the fringe, the Schur complement.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Integers
from .conditionals import LANES, correlate, factorise_packed, solve_packed

_FEWEST_PLACES, _MOST_PLACES = 24, 1024
_SPARE_SITES = 48  # The most that a patch may need beyond those of one place.
_WIDEST = 0.15  # A patch's radius, as a share of the distance to the last neighbour.
_NEGLIGIBLE = 1e-7
_CUSPS = 4  # The sites nearest to a patch, whose cusps the interpolation follows.
CHECKED_TERMS = 6  # The last terms of the interpolation, whose size estimates its error.
_TIE = 1 + 1e-9  # Distances within this ratio may be equal but for rounding.


def patches(places: Floats, tree: KDTree, count: int) -> Iterator[tuple[Integers, Integers]]:
    """Yield patches, each as its places and the sites that they can have among their nearest.

    Places too far apart are left out.
    """
    ranks = np.arange(1, min(count + _SPARE_SITES, tree.n) + 1)
    axes, pending = np.ascontiguousarray(places.T), [np.arange(len(places))]
    while pending := [rows for rows in pending if len(rows) >= _FEWEST_PLACES]:
        starts = np.cumsum([0, *map(len, pending[:-1])])
        lined_up = axes.take(np.concatenate(pending), axis=1)
        low, high = (end.reduceat(lined_up, starts, axis=1).T for end in (np.minimum, np.maximum))
        middles, radii = (low + high) / 2, np.hypot(*(high - low).T) / 2
        distances, sites = tree.query(middles, ranks)
        last = distances[:, count - 1]
        needed = np.sum(distances <= _TIE * (last + 2 * radii)[:, None], axis=1)
        fits = (radii <= _WIDEST * last) & ((needed < len(ranks)) | (len(ranks) == tree.n))
        boxes, pending, longest = pending, [], np.argmax(high - low, axis=1)
        for index, (rows, axis) in enumerate(zip(boxes, longest, strict=True)):
            if fits[index] and len(rows) <= _MOST_PLACES:
                yield rows, sites[index, : needed[index]]
            elif (beyond := axes[axis].take(rows) > middles[index, axis]).any():
                pending += [rows[~beyond], rows[beyond]]


@njit(cache=True, nogil=True)
def nearest_sites(places: Floats, sites: Floats, count: int) -> tuple[Flags, Flags]:
    """Return places × sites, true for each place's nearest, and the places where the last is tied.

    Each place starts from those of the place before.
    """
    tied = np.zeros(len(places), np.bool_)
    chosen = np.zeros((len(places), len(sites)), np.bool_)
    order, squares = np.arange(len(sites)), np.empty(len(sites))
    for place in range(len(places)):
        x, y = places[place, 0], places[place, 1]
        for rank in range(len(sites)):
            squares[rank] = (sites[order[rank], 0] - x) ** 2 + (sites[order[rank], 1] - y) ** 2
        while count < len(sites):
            worst, best, farthest, nearest = 0, count, squares[0], squares[count]
            for rank in range(count):
                if squares[rank] > farthest:
                    worst, farthest = rank, squares[rank]
            for rank in range(count, len(sites)):
                if squares[rank] < nearest:
                    best, nearest = rank, squares[rank]
            if nearest >= farthest:
                tied[place] = nearest <= farthest * _TIE
                break
            order[worst], order[best] = order[best], order[worst]
            squares[worst], squares[best] = nearest, farthest
        for rank in range(count):
            chosen[place, order[rank]] = True
    return chosen, tied


def patch_weights(
    places: Floats, sites: Floats, chosen: Flags, kernels: Floats
) -> tuple[Integers, Floats, Floats]:
    """Return the sites in use, kernels × places × those of weights, and the share of variance left.

    ``chosen`` is places × sites, true for each place's neighbours.
    """
    core = chosen.all(axis=0)
    fringe = chosen.any(axis=0) & ~core
    used = np.concatenate([np.flatnonzero(core), np.flatnonzero(fringe)])
    weights = np.empty((len(kernels), len(places), -(-len(used) // LANES) * LANES))
    left, around = np.empty(weights.shape[:2]), (places - places[0], sites[used] - places[0])
    _krige_patch(*around, np.ascontiguousarray(chosen[:, fringe]), kernels, weights, left)
    return used, weights[..., : len(used)], left


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _krige_patch(
    places: Floats, sites: Floats, fringe: Flags, kernels: Floats, weights: Floats, left: Floats
) -> None:
    """Fill in kernels × places × sites of ``weights``, and the share of variance that is ``left``.

    The weights' rows are padded with zeros to a multiple of ``LANES``.
    ``fringe`` says which of the last sites each place uses. A kernel is a row of three entries of
    the symmetric map to ranges, the nugget, the smoothness, and a second scale's share and range.
    """
    size, core, points = len(sites), len(sites) - fringe.shape[1], len(places) + len(sites)
    width = weights.shape[2]
    flat, x, y = np.empty(points * width), np.zeros(points + width), np.zeros(points + width)
    matrix, steps, pivots = flat.reshape(points, width), np.zeros((width, width)), np.empty(size)
    for index in range(len(kernels)):
        east, both, north, nugget, smoothness, share, length = kernels[index]
        for point in range(points):
            at = sites[point] if point < size else places[point - size]
            x[point], y[point] = east * at[0] + both * at[1], both * at[0] + north * at[1]
        for point in range(points):
            own_x, own_y = x[point], y[point]
            for site in range(width):
                matrix[point, site] = (x[site] - own_x) ** 2 + (y[site] - own_y) ** 2
        correlate(flat, len(flat), (smoothness, share, length))
        _eliminate(matrix[:size], core, nugget, steps, pivots)
        reduced = np.dot(matrix[size:], steps.T)
        _solve_each(matrix[:size], pivots, fringe, nugget, reduced, left[index])
        np.dot(reduced, steps, weights[index])


@njit(inline="always", fastmath=True, error_model="numpy")
def _eliminate(among: Floats, core: int, nugget: float, steps: Floats, pivots: Floats) -> None:
    """Leave the fringe's Schur complement in ``among``, and the row operations in ``steps``.

    Rows are finished one by one. Left of its diagonal a finished row holds its operations, and
    right of it what remains of the matrix, which by symmetry gives the later rows' factors.
    """
    size, width = among.shape
    factors, own = np.zeros(size + 4), np.empty(width)
    for row in range(size):
        done = min(row, core)
        for column in range(width):
            own[column] = among[row, column] if column >= done else 0.0
        for pivot in range(done):
            factors[pivot] = among[pivot, row] * pivots[pivot]
            among[pivot, row] *= row >= core  # Later rows keep an operation in this column.
        for pivot in range(0, done, 4):  # Four at once, to load and store the row less often.
            a, b, c, d = factors[pivot], factors[pivot + 1], factors[pivot + 2], factors[pivot + 3]
            second, third, fourth = min(pivot + 1, row), min(pivot + 2, row), min(pivot + 3, row)
            for column in range(width):
                own[column] -= (a * among[pivot, column] + b * among[second, column]) + (
                    c * among[third, column] + d * among[fourth, column]
                )
        if row < core:
            for pivot in range(done):
                own[row] -= factors[pivot] ** 2 / pivots[pivot]
            pivots[row], own[row] = 1 / max(own[row] + nugget, nugget), 1.0
        for column in range(width):
            among[row, column] = own[column]
            steps[row, column] = own[column] if column < done else 0.0
        steps[row, row] = 1.0


@njit(inline="always", fastmath=True, error_model="numpy")
def _solve_each(
    among: Floats, pivots: Floats, fringe: Flags, nugget: float, reduced: Floats, left: Floats
) -> None:
    """Solve each place's reduced system in place. Places in a row often share its factor."""
    most = fringe.shape[1]
    core, count = len(among) - most, 0
    own, packed = np.empty(most + 1, np.uint64), np.empty(most * (most + 1) // 2)
    inverse, values = np.empty(most), np.empty(most)
    for place in range(len(reduced)):
        changes = int(place == 0)
        for site in range(most):
            changes += fringe[place, site] != fringe[max(place - 1, 0), site]
        if changes:
            count, used = 0, 0
            for site in range(most):
                own[count] = core + site
                count += fringe[place, site]
            for row in range(count):
                for column in range(row + 1):
                    packed[used + column] = among[own[row], own[column]]
                used += row + 1
            factorise_packed(packed, count, nugget, inverse)
        explained = 0.0
        for site in range(core):
            explained += reduced[place, site] ** 2 * pivots[site]
            reduced[place, site] *= pivots[site]
        for rank in range(count):
            values[rank] = reduced[place, own[rank]]
        left[place] = max(solve_packed(packed, inverse, count, values) - explained, 0.0)
        for site in range(most):
            reduced[place, core + site] = 0.0
        for rank in range(count):
            reduced[place, own[rank]] = values[rank]


def offsets_and_cusps(
    places: Floats, sites: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Return the places and the nearest sites, from the middle of the places' box in its widths."""
    middle, reach = (low + high) / 2, (high - low).max() or 1.0
    cusps = (sites - middle) / reach
    return (places - middle) / reach, cusps[np.argsort(np.hypot(*cusps.T), kind="stable")[:_CUSPS]]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def interpolation_basis(places: Floats, cusps: Floats, more: Floats) -> tuple[Floats, Integers]:
    """Return functions × places, and the place at which each is largest, and later ones are zero.

    This is empirical interpolation. The functions span the quadratics, the
    distances to the ``cusps``, the cubics, and then ``more``. All are of a size of about 1.
    """
    basis = np.empty((10 + len(cusps) + len(more), len(places)))
    anchors, kept = np.empty(len(basis), np.int64), 0
    cubic = 6 + len(cusps)
    for place in range(len(places)):
        x, y = places[place, 0], places[place, 1]
        basis[0, place], basis[1, place], basis[2, place] = 1.0, x, y
        basis[3, place], basis[4, place], basis[5, place] = x * x, x * y, y * y
        for cusp in range(len(cusps)):
            basis[6 + cusp, place] = math.sqrt(
                (x - cusps[cusp, 0]) ** 2 + (y - cusps[cusp, 1]) ** 2
            )
        basis[cubic, place], basis[cubic + 1, place] = x * x * x, y * y * y
        basis[cubic + 2, place], basis[cubic + 3, place] = x * x * y, x * y * y
        for index in range(len(more)):
            basis[cubic + 4 + index, place] = more[index, place]
    for index in range(len(basis)):
        own, anchor = basis[index], 0
        for earlier in range(kept):
            factor = own[anchors[earlier]]
            for place in range(len(places)):
                own[place] -= factor * basis[earlier, place]
        for place in range(len(places)):
            if abs(own[place]) > 1.000001 * abs(own[anchor]):  # Rounding must not settle ties.
                anchor = place
        peak = own[anchor]
        if abs(peak) > _NEGLIGIBLE:
            for place in range(len(places)):
                basis[kept, place] = own[place] / peak
            anchors[kept] = anchor
            kept += 1
    return basis[:kept], anchors[:kept]
