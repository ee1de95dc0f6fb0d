"""Ordinary kriging from each place's nearest sites.

Near places share most of their neighbours. So a patch of places asks the tree once, and each
place keeps the rows of the last one's Cholesky factor up to the first site that differs. The
result is that of solving each place alone.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Integers
from .covariance import Covariance, look_up

_PATCH = 0.22  # A patch's side, in radii of a typical neighbourhood.
_PROBES = 16


class Neighbourhoods:
    """Sites whose ``columns`` are kriged from ``size`` neighbours. Earlier sites win ties."""

    def __init__(self, positions: Floats, counts: Integers, columns: Floats, size: int) -> None:
        self._positions, self._counts = np.ascontiguousarray(positions), counts
        self._columns = np.column_stack([np.ones(len(positions)), columns])
        self._tree, self._size = KDTree(positions), min(size, len(positions))

    def at(self, places: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        """Return places × kriged columns, and the error variance of the surface at each place."""
        found = np.full((len(places), self._columns.shape[1]), np.nan)
        probes = places[:: len(places) // _PROBES + 1]
        side = _PATCH * np.median(self._tree.query(probes, [self._size])[0]) or 1.0
        steps = np.floor(places / side)
        order = np.lexsort(steps.T)
        opens = np.append(True, np.diff(steps[order], axis=0).any(axis=1))
        anchors = (steps[order[opens]] + 0.5) * side
        found[order] = self._solve(places[order], anchors, np.cumsum(opens) - 1, covariance)
        missed = np.flatnonzero(np.isnan(found[:, 0]))  # Their patch's candidates were too few.
        if len(missed):
            alone = places[missed]
            found[missed] = self._solve(alone, alone, np.arange(len(alone)), covariance)
        return found[:, 1:], found[:, 0]

    def left_out(self, rows: Integers, covariance: Covariance) -> tuple[Floats, Floats]:
        """Return the same for some of the sites, each from its neighbours without itself."""
        size = min(self._size, len(self._positions) - 1)
        places = self._positions[rows]
        near = self._tree.query(places, min(2 * size + 1, len(self._positions)))[1]
        others = np.argsort(near == rows[:, None], axis=1, kind="stable")[:, :-1]
        candidates = np.take_along_axis(near, others, axis=1)
        reach = np.full(len(rows), np.inf)
        found = self._run(places, places, np.arange(len(rows)), candidates, reach, size, covariance)
        return found[:, 1:], found[:, 0]

    def _solve(
        self, places: Floats, anchors: Floats, patches: Integers, covariance: Covariance
    ) -> Floats:
        count = min(2 * self._size + 4, len(self._positions))
        distances, candidates = self._tree.query(anchors, np.arange(count) + 1)
        certain = anchors is places or count == len(self._positions)
        reach = np.full(len(anchors), np.inf) if certain else distances[:, -1].copy()
        return self._run(places, anchors, patches, candidates, reach, self._size, covariance)

    def _run(
        self,
        places: Floats,
        anchors: Floats,
        patches: Integers,
        candidates: Integers,
        reach: Floats,
        size: int,
        covariance: Covariance,
    ) -> Floats:
        sites = self._positions, self._counts, self._columns
        table = covariance.pieces, covariance.steps, float(covariance.noise(np.array(1)))
        near = np.ascontiguousarray(candidates, np.int64)
        return _krige(places, anchors, patches, near, reach, size, *sites, *table)


@njit(inline="always")
def _take_nearest(squares: Floats, sites: Integers, taken: Flags) -> float:
    """Swap sites until those ``taken`` are the nearest; return the farthest one's square."""
    while True:
        worst, best, far, near = 0, -1, -1.0, np.inf
        for at in range(len(squares)):
            square = squares[at]
            if taken[at]:
                if square > far or (square == far and sites[at] > sites[worst]):
                    worst, far = at, square
            elif square < near or (square == near and sites[at] < sites[best]):
                best, near = at, square
        if far < near or (far == near and sites[worst] < sites[best]):
            return far
        taken[worst], taken[best] = False, True


@njit(inline="always", fastmath=True)
def _substitute(factor: Floats, vector: Floats, length: int) -> float:
    """Solve with the factor's first rows, in place; return the solution's sum of squares.

    The factor is stored transposed, with the inverse of its diagonal.
    """
    total = 0.0
    for row in range(length):
        value = vector[row] * factor[row, row]
        vector[row] = value
        total += value * value
        for later in range(np.uint64(row + 1), np.uint64(length)):
            vector[later] -= value * factor[row, later]
    return total


@njit(cache=True, nogil=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def _krige(
    places: Floats,
    anchors: Floats,
    patches: Integers,
    candidates: Integers,
    reach: Floats,
    size: int,
    positions: Floats,
    counts: Integers,
    columns: Floats,
    pieces: Floats,
    steps: float,
    nugget: float,
) -> Floats:
    """Return places × (variance, kriged columns after the first, which holds ones).

    A place gets NaN if a site beyond its patch's ``reach`` might be among its nearest.
    """
    width, sill = columns.shape[1], pieces[0, 3]
    found = np.full((len(places), width), np.nan)
    factor, white, vector = np.zeros((size, size)), np.zeros((width, size)), np.zeros(size)
    used, east, north = np.full(size, -1), np.zeros(size), np.zeros(size)
    squares, taken = np.zeros(candidates.shape[1]), np.zeros(candidates.shape[1], np.bool_)
    for place in range(len(places)):
        patch, x, y = patches[place], places[place, 0], places[place, 1]
        sites = candidates[patch]
        if place == 0 or patch != patches[place - 1]:
            taken[:size], taken[size:] = True, False
        for at, site in enumerate(sites):
            squares[at] = (positions[site, 0] - x) ** 2 + (positions[site, 1] - y) ** 2
        radius = math.sqrt(_take_nearest(squares, sites, taken))
        if radius + math.hypot(x - anchors[patch, 0], y - anchors[patch, 1]) >= reach[patch]:
            continue
        row, stale = 0, False
        for at, site in enumerate(sites):
            if not taken[at]:
                continue
            stale = stale or used[row] != site
            if stale:
                used[row], east[row], north[row] = site, positions[site, 0], positions[site, 1]
                for other in range(row):
                    square = (east[other] - east[row]) ** 2 + (north[other] - north[row]) ** 2
                    vector[other] = look_up(square, pieces, steps)
                left = max(sill - _substitute(factor, vector, row), 0.0)
                factor[row, row] = 1 / math.sqrt(left + nugget / counts[site])
                for other in range(row):
                    factor[other, row] = vector[other]
                for column in range(width):
                    rest = columns[site, column]
                    for other in range(row):
                        rest -= vector[other] * white[column, other]
                    white[column, row] = rest * factor[row, row]
            row += 1
        for row in range(size):
            vector[row] = look_up((east[row] - x) ** 2 + (north[row] - y) ** 2, pieces, steps)
        variance = max(sill - _substitute(factor, vector, size), 0.0)
        lack, precision = 1.0, 0.0  # What simple kriging's weights lack of 1; that of the mean.
        for row in range(size):
            lack -= vector[row] * white[0, row]
            precision += white[0, row] ** 2
        found[place, 0] = variance + lack * lack / precision
        for column in range(1, width):
            total = 0.0
            for row in range(size):
                total += (vector[row] + lack / precision * white[0, row]) * white[column, row]
            found[place, column] = total
    return found
