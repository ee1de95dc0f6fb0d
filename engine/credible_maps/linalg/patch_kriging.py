"""Krige a patch of close places together, each exactly from its own nearest sites.

The sites that all places use, the core, are eliminated once. What is left for each place is a
small system among its own few sites of the fringe, the Schur complement.
"""

from __future__ import annotations

import numpy as np
from numba import njit

from ..arrays import Flags, Floats, Integers
from .conditionals import LANES, correlate
from .side_by_side import SYSTEMS_AT_ONCE, new_systems, solve_side_by_side


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def krige_patch(
    places: Floats, sites: Floats, chosen: Flags, kernels: Floats
) -> tuple[Integers, Floats, Floats, Floats]:
    """Return the sites in use, the factors of their weights, and the share of variance left.

    ``chosen`` is places × sites, true for each place's equally many neighbours. A kernel is a row
    of three entries of the symmetric map to ranges, the nugget, the smoothness, and a second
    scale's share and range. The factors, for ``kriged`` and ``weights_of``, are kernels × sites ×
    core of row operations, and kernels × sites × places of the weights after those.
    """
    used, core, own = _core_and_fringe(chosen)
    size, count, width = len(used), len(places), -(-len(used) // LANES) * LANES
    points = np.zeros((2, width + count))
    for axis in range(2):
        for site in range(size):
            points[axis, site] = sites[used[site], axis] - places[0, axis]
        for place in range(count):
            points[axis, width + place] = places[place, axis] - places[0, axis]
    steps, reduced = np.empty((len(kernels), size, core)), np.empty((len(kernels), size, count))
    schur, left = np.empty((len(kernels), size - core, size - core)), np.ones((len(kernels), count))
    among, pivots = np.zeros((size, width)), np.empty(core)
    flat = np.empty(size * (width + count) + LANES)
    between = flat[: size * width].reshape(size, width)
    towards = flat[size * width : size * (width + count)].reshape(size, count)
    for index in range(len(kernels)):
        kernel = kernels[index]
        if not (index and _differ_in_nugget_alone(kernel, kernels[index - 1])):
            _squared_distances(points, kernel, between, towards)
            correlate(flat, len(flat) - LANES, (kernel[4], kernel[5], kernel[6]))
        _eliminate(between, among, kernel[3], steps[index], pivots)
        for row in range(core, size):
            for column in range(core, size):
                schur[index, row - core, column - core] = among[row, column]
        _reduce(towards, steps[index], pivots, reduced[index], left[index])
    _solve_fringes(schur, kernels, own, reduced, left)
    return used, steps, reduced, left


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def kriged(steps: Floats, reduced: Floats, values: Floats, found: Floats) -> None:
    """Krige sites × layers of ``values`` into layers × places, with one kernel's factors."""
    core = steps.shape[1]
    turned = np.dot(steps, values[:core])
    for site in range(core, len(values)):
        for layer in range(values.shape[1]):
            turned[site, layer] += values[site, layer]
    np.dot(turned.T, reduced, found)


@njit(cache=True, nogil=True)
def weights_of(steps: Floats, reduced: Floats) -> Floats:
    """Return sites × places, from one kernel's factors."""
    weights = reduced.copy()
    np.dot(steps.T, reduced, weights[: steps.shape[1]])
    return weights


@njit(inline="always")
def _core_and_fringe(chosen: Flags) -> tuple[Integers, int, Integers]:
    """Return the sites in use with the core first, its size, and each place's own of the rest."""
    count, users = len(chosen), np.zeros(chosen.shape[1], np.int32)
    for place in range(count):
        for site in range(len(users)):
            users[site] += chosen[place, site]
    used, size = np.empty(len(users) + 1, np.int64), 0
    for site in range(len(users)):
        used[size] = site
        size += users[site] == count
    core, each = size, 0
    for site in range(len(users)):
        used[size] = site
        size += 0 < users[site] < count
        each += chosen[0, site] and users[site] < count
    own = np.zeros((count, each + 1), np.uint32)  # The last column takes a write that is not kept.
    for place in range(count):
        rank = np.uint64(0)
        for site in range(size - core):
            own[place, rank] = site
            rank += np.uint64(chosen[place, np.uint64(used[np.uint64(core + site)])])
    return used[:size], core, own


@njit(inline="always")
def _differ_in_nugget_alone(first: Floats, second: Floats) -> bool:
    same = True
    for entry in range(len(first)):
        same &= entry == 3 or first[entry] == second[entry]
    return same


@njit(inline="always", fastmath=True)
def _squared_distances(points: Floats, kernel: Floats, between: Floats, towards: Floats) -> None:
    """Write those from each site to the sites and to the places, in the kernel's ranges."""
    x, y = np.empty(points.shape[1]), np.empty(points.shape[1])
    for point in range(len(x)):
        x[point] = kernel[0] * points[0, point] + kernel[1] * points[1, point]
        y[point] = kernel[1] * points[0, point] + kernel[2] * points[1, point]
    place_x, place_y = x[between.shape[1] :], y[between.shape[1] :]
    for site in range(len(between)):
        own_x, own_y = x[site], y[site]
        for other in range(between.shape[1]):
            between[site, other] = (x[other] - own_x) ** 2 + (y[other] - own_y) ** 2
        for place in range(len(place_x)):
            towards[site, place] = (place_x[place] - own_x) ** 2 + (place_y[place] - own_y) ** 2


@njit(inline="always", fastmath=True, error_model="numpy")
def _eliminate(matrix: Floats, among: Floats, nugget: float, steps: Floats, pivots: Floats) -> None:
    """Leave the fringe's Schur complement in ``among``, and the row operations in ``steps``.

    Rows are finished one by one. Left of its diagonal a finished row holds its operations, and
    right of it what remains of the matrix, which by symmetry gives the later rows' factors.
    """
    (size, width), core = among.shape, len(pivots)
    factors, own = np.zeros(size + 4), np.empty(width)
    for row in range(size):
        done = min(row, core)
        for column in range(width):
            own[column] = matrix[row, column] if column >= done else 0.0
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
        for column in range(core):
            steps[row, column] = own[column] if column <= row else 0.0


@njit(inline="always", fastmath=True, error_model="numpy")
def _reduce(towards: Floats, steps: Floats, pivots: Floats, reduced: Floats, left: Floats) -> None:
    """Apply the row operations to the places' correlations, and solve for the core."""
    np.dot(steps, towards[: len(pivots)], reduced)
    for site in range(len(pivots)):
        pivot = pivots[site]
        for place in range(len(left)):
            left[place] -= reduced[site, place] ** 2 * pivot
            reduced[site, place] *= pivot
    for site in range(len(pivots), len(towards)):
        row, direct = reduced[site], towards[site]
        for place in range(len(left)):
            row[place] += direct[place]


@njit(inline="always", fastmath=True, error_model="numpy")
def _solve_fringes(
    schur: Floats, kernels: Floats, own: Integers, reduced: Floats, left: Floats
) -> None:
    """Solve every kernel's system at every place, many side by side so that the loops vectorise."""
    (count, size), most = (len(own), own.shape[1] - 1), schur.shape[1]
    core, last = reduced.shape[1] - most, size * (size + 1) // 2
    packed = new_systems(size)
    nuggets, explained = np.ones(SYSTEMS_AT_ONCE), np.empty(SYSTEMS_AT_ONCE)
    for start in range(0, left.size, SYSTEMS_AT_ONCE):
        systems = min(SYSTEMS_AT_ONCE, left.size - start)
        for lane in range(systems):
            index, place = divmod(np.uint64(start + lane), np.uint64(count))
            nuggets[lane], entry = kernels[index, 3], np.uint64(0)
            for row in range(size):
                site = own[place, row]
                packed[np.uint64(last + row), lane] = reduced[index, np.uint64(core) + site, place]
                for column in range(row + 1):
                    packed[entry, lane] = schur[index, site, own[place, column]]
                    entry += np.uint64(1)
        solve_side_by_side(packed, size, nuggets, explained[: -(-systems // LANES) * LANES])
        for lane in range(systems):
            index, place = divmod(np.uint64(start + lane), np.uint64(count))
            left[index, place] = max(left[index, place] - explained[lane], 0.0)
            for site in range(most):
                reduced[index, np.uint64(core + site), place] = 0.0
            for row in range(size):
                site = np.uint64(core) + own[place, row]
                reduced[index, site, place] = packed[np.uint64(last + row), lane]
