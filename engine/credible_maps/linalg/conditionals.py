"""Condition each of many places on a few neighbours."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numba import njit

from ..arrays import Floats, Integers
from .exponential import exponential
from .side_by_side import SYSTEMS_AT_ONCE, new_systems, solve_side_by_side

SMOOTHNESS = {"exponential": 0.5, "matern32": 1.5, "matern52": 2.5}
JITTER = 1e-9  # Of the field's variance: keeps smooth fields at close sites from being singular.
_PARALLEL_FROM = 2000
FAR = 1e30  # Ranges. A missing neighbour stands there, correlated with nothing.
LANES = 16  # A loop of whole vectors has no slow remainder.
Kernel = tuple[float, float, float]  # The smoothness, and a second scale's share and range.


def condition(
    places: Floats,
    sites: Floats,
    neighbours: Integers,
    nugget: float,
    correlation: str,
    threads: int = 1,
    second: tuple[float, float] = (0.0, 1.0),
) -> tuple[Floats, Floats]:
    """Return the neighbours' weights, and the field's variance that remains at each place.

    Coordinates are in ranges and the field has variance 1; the sites carry noise of variance
    ``nugget``. Neighbours of −1 come last, and get no weight. A ``second`` scale has a share of
    that variance, and a range in those coordinates.
    """
    weights, variances = np.zeros(neighbours.shape), np.empty(len(places))
    settings = nugget + JITTER, (SMOOTHNESS[correlation], float(second[0]), float(second[1]))

    def work(rows: slice) -> None:
        _condition(places[rows], sites, neighbours[rows], *settings, weights[rows], variances[rows])

    if threads == 1 or len(places) < _PARALLEL_FROM:
        work(slice(None))
    else:
        step = math.ceil(len(places) / threads)
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, [slice(at, at + step) for at in range(0, len(places), step)]))
    return weights, variances


@njit(inline="always", fastmath=True)
def _matern(distance: float, smoothness: float) -> float:
    """Return the Matérn correlation at a distance in ranges, where the range is √(8ν) / κ."""
    scaled = min(distance * math.sqrt(8 * smoothness), 200.0)
    linear, square = 1.0 * (smoothness > 1), (smoothness > 2) / 3
    return (1 + scaled * (linear + square * scaled)) * exponential(-scaled)


@njit(inline="always", fastmath=True, error_model="numpy")
def correlate(squares: Floats, count: Any, kernel: Kernel) -> None:
    """Turn the first squared distances into correlations, and spoil a few after them."""
    smoothness, share, length = kernel
    count = (np.int64(count) + LANES - 1) // LANES * LANES
    if share == 0:
        for entry in range(count):
            squares[entry] = _matern(math.sqrt(squares[entry]), smoothness)
        return
    for entry in range(count):
        distance = math.sqrt(squares[entry])
        short, long = _matern(distance, smoothness), _matern(distance / length, smoothness)
        squares[entry] = short + share * (long - short)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _condition(
    places: Floats,
    sites: Floats,
    neighbours: Integers,
    nugget: float,
    kernel: Kernel,
    weights: Floats,
    variances: Floats,
) -> None:
    size, last = neighbours.shape[1], neighbours.shape[1] * (neighbours.shape[1] + 1) // 2
    packed, points = new_systems(size), np.zeros((2, size + 1, SYSTEMS_AT_ONCE))
    nuggets, explained = np.full(SYSTEMS_AT_ONCE, nugget), np.empty(SYSTEMS_AT_ONCE)
    for start in range(0, len(places), SYSTEMS_AT_ONCE):
        count = min(SYSTEMS_AT_ONCE, len(places) - start)
        for lane in range(count):  # From the place, which so stays the last point, at 0.
            for rank in range(size):
                site = neighbours[start + lane, rank]
                for axis in range(2):
                    offset = sites[max(site, 0), axis] - places[start + lane, axis]
                    points[axis, rank, lane] = offset if site >= 0 else FAR * (rank + 1)
        lanes = (count + LANES - 1) // LANES * LANES
        correlate_points(points, kernel, lanes, packed)
        solve_side_by_side(packed, size, nuggets, explained[:lanes])
        for lane in range(count):
            variances[start + lane] = max(1 - explained[lane], 0.0)
            for rank in range(size):
                if neighbours[start + lane, rank] >= 0:
                    weights[start + lane, rank] = packed[last + rank, lane]


@njit(inline="always", fastmath=True, error_model="numpy")
def correlate_points(points: Floats, kernel: Kernel, lanes: int, packed: Floats) -> None:
    """Fill in the systems from axes × points × systems, of which the last point is the place."""
    x, y, entry = points[0], points[1], 0
    for row in range(len(x)):
        for column in range(min(row + 1, len(x) - 1)):
            squares = packed[entry]
            for lane in range(lanes):
                east, north = x[row, lane] - x[column, lane], y[row, lane] - y[column, lane]
                squares[lane] = east**2 + north**2
            correlate(squares, lanes, kernel)
            entry += 1
