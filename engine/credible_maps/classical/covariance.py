"""A variogram as covariances, quick enough for millions of cells."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from numba import njit

from ..arrays import Floats, Integers
from .variogram_models import Variogram, correlation, distance_to

JITTER = 1e-9  # The least noise, as a share of the sill: it keeps every matrix invertible.
_PIECES = 2048


class Covariance:
    """That of the structured part, by cubic pieces in √distance, which are right to about 10⁻¹¹.

    One table serves every model, Bessel functions included.
    """

    def __init__(self, variogram: Variogram) -> None:
        self.variogram = variogram
        reach, pieces = _pieces(variogram.model, variogram.smoothness)
        self.pieces = variogram.partial_sill * pieces
        self.steps = _PIECES / math.sqrt(reach * variogram.scale)  # Pieces in one √metre.
        self.least = JITTER * (variogram.nugget + variogram.partial_sill)

    def noise(self, counts: Integers) -> Floats:
        """Return the variance that the nugget adds to the means of so many replicates."""
        return max(self.variogram.nugget, self.least) / counts

    def between(self, first: Floats, second: Floats) -> Floats:
        """Return the covariances of places × sites, or of stacks of them."""
        stacks = (
            np.ascontiguousarray(part).reshape(-1, *part.shape[-2:]) for part in (first, second)
        )
        found = _between(*stacks, self.pieces, self.steps)
        return found.reshape(*first.shape[:-1], second.shape[-2])


@lru_cache(16)
def _pieces(model: str, smoothness: float | None) -> tuple[float, Floats]:
    """Return the table's reach in scales, and each piece's polynomial; a last one is zero."""
    reach = 1.0 if model == "spherical" else distance_to(model, smoothness, 1e-14)
    nodes = np.array([0, 0.25, 0.75, 1])
    scaled = reach * ((np.arange(_PIECES)[:, None] + nodes) / _PIECES) ** 2
    pieces = correlation(model, smoothness, scaled) @ np.linalg.inv(np.vander(nodes)).T
    return reach, np.vstack([pieces, np.zeros(4)])


@njit(inline="always", fastmath=True)
def look_up(square: float, pieces: Floats, steps: float) -> float:
    """Return the covariance at a squared distance."""
    at = min(math.sqrt(math.sqrt(square)) * steps, _PIECES)
    row = np.uint32(at)
    rest = at - row
    value = (pieces[row, 0] * rest + pieces[row, 1]) * rest + pieces[row, 2]
    return value * rest + pieces[row, 3]  # type: ignore[no-any-return]


@njit(cache=True, nogil=True, fastmath=True)
def _between(first: Floats, second: Floats, pieces: Floats, steps: float) -> Floats:
    found = np.empty((len(first), first.shape[1], second.shape[1]))
    for stack in range(len(first)):
        for row in range(first.shape[1]):
            east, north = first[stack, row, 0], first[stack, row, 1]
            for column in range(second.shape[1]):
                across, up = second[stack, column, 0] - east, second[stack, column, 1] - north
                found[stack, row, column] = look_up(across * across + up * up, pieces, steps)
    return found
