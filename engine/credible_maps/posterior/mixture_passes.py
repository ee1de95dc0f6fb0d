"""Passes over the components × places of a mixture of normals, which are a map's largest arrays."""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from ..arrays import Floats
from ..linalg.exponential import exponential

_LARGEST_EXPONENT = 100.0
_SMALL = 1e-5  # Under this, exp(x) − 1 loses more digits than its series does.


@njit(cache=True, nogil=True, fastmath={"contract"})
def rescaled(
    means: Floats, variances: Floats, shift: float, scale: float, noise: Floats
) -> tuple[Floats, Floats]:
    """Return the means and sds of shift + scale × η, with each component's variance of noise."""
    _check_shapes(means, variances, noise)
    centres, sds = np.empty(means.shape), np.empty(means.shape)
    for part in range(len(means)):
        added = noise[part]
        for place in range(means.shape[1]):
            centres[part, place] = shift + scale * means[part, place]
            sds[part, place] = math.sqrt(scale**2 * variances[part, place] + added)
    return centres, sds


@njit(cache=True, nogil=True, fastmath={"contract", "arcp"})
def log_normal_moments(weights: Floats, means: Floats, sds: Floats) -> tuple[Floats, Floats]:
    """Return the mean and variance of the mixture's exponential."""
    _check_shapes(means, sds, weights)
    count = means.shape[1]
    mean, variance, first = np.zeros(count), np.zeros(count), np.empty(count)
    for part in range(len(weights)):
        weight = weights[part]
        for place in range(count):
            square = sds[part, place] ** 2
            own = exponential(max(min(means[part, place] + square / 2, _LARGEST_EXPONENT), -700.0))
            excess = exponential(min(square, _LARGEST_EXPONENT)) - 1
            excess = square * (1 + square / 2) if square < _SMALL else excess
            first[place] = origin = first[place] if part else own
            mean[place] += weight * (own - origin)  # From the first one's, so that little cancels.
            variance[place] += weight * (excess * own**2 + (own - origin) ** 2)
    for place in range(count):
        variance[place] = max(variance[place] - mean[place] ** 2, 0.0)
        mean[place] += first[place]
    return mean, variance


@njit(inline="always")
def _check_shapes(means: Floats, spreads: Floats, of_components: Floats) -> None:
    if means.shape != spreads.shape or len(means) != len(of_components):
        raise ValueError("a kernel does not broadcast")
