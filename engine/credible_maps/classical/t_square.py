"""T-square sampling, and Hines' statistic of it."""

from __future__ import annotations

import math

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from ..arrays import Floats, Integers

RANDOM_HINES = 4 / math.pi
_DRAWS, _FEWEST, _MOST = 4e7, 1_999, 999_999
_CANDIDATES = 12


def hines(x: Floats, z: Floats) -> Floats:
    """Return h along the last axis; x starts at a random point, and z at an individual."""
    squares = 2 * np.sum(x**2, axis=-1) + np.sum(z**2, axis=-1)
    return 2 * x.shape[-1] * squares / (math.sqrt(2) * x.sum(axis=-1) + z.sum(axis=-1)) ** 2


def byth_density(x: Floats, z: Floats) -> float:
    """Return Byth's estimate of the individuals in a square of the distances' unit."""
    return float(1 / (2 * math.sqrt(2) * x.mean() * z.mean()))


def random_hines(samples: int, count: int | None, seed: int) -> Floats:
    """Simulate h on an endless random plane, where 2x² and z² are like exponentials."""
    count = count or int(np.clip(_DRAWS / (2 * samples), _FEWEST, _MOST))
    generator, found = np.random.default_rng([seed, 16]), []
    for batch in np.array_split(np.arange(count), min(count * samples // 1_000_000 + 1, count)):
        roots = np.sqrt(generator.standard_exponential((2, len(batch), samples)))
        found.append(hines(roots[0] / math.sqrt(2), roots[1]))
    return np.concatenate(found)


def survey(points: Floats, origins: Floats) -> tuple[Floats, Floats]:
    """Return x and z from each origin whose individual has a neighbour beyond the T."""
    tree = KDTree(points, balanced_tree=False)
    x, nearest = tree.query(origins)
    candidates = tree.query(points[nearest], np.arange(min(_CANDIDATES, len(points))) + 1)[1]
    z = _beyond(points, origins, nearest, candidates)
    return x[np.isfinite(z)], z[np.isfinite(z)]


@njit(cache=True, nogil=True)
def _beyond(points: Floats, origins: Floats, nearest: Integers, candidates: Integers) -> Floats:
    """Try each individual's nearest ``candidates``, and failing those all points."""
    squares, everyone = np.full(len(origins), np.inf), np.arange(len(points))
    for row, own in enumerate(nearest):
        across, up = points[own, 0] - origins[row, 0], points[own, 1] - origins[row, 1]
        for others in (candidates[row], everyone):
            for other in others:
                east, north = points[other, 0] - points[own, 0], points[other, 1] - points[own, 1]
                if other != own and east * across + north * up >= 0:
                    squares[row] = min(squares[row], east * east + north * north)
            if squares[row] < np.inf:
                break
    return np.sqrt(squares)
