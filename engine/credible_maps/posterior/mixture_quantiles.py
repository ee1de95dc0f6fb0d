"""Quantiles of a mixture of normals at each of many places."""

from __future__ import annotations

import math

import numpy as np
from numba import njit
from scipy.special import ndtr, ndtri

from ..arrays import MANY_PLACES, Floats
from ..linalg.exponential import exponential

_NEWTON_STEPS = 8
_SETTLED = 0.03  # Sds. Halley's method leaves about the cube of such a step.
_LEAST_TAIL = 1e-4  # The kernel's normal CDF is right to 1e-7, which is too rough beyond this.


def mixture_quantile(weights: Floats, means: Floats, sds: Floats, share: float) -> Floats:
    """Return the value with this ``share`` under it, for means and sds as components × places.

    Most mixtures are nearly one normal. Their Cornish-Fisher quantile needs one step of Halley's
    method, and only the others are searched for.
    """
    if len(weights) == 1:
        return means[0] + ndtri(share) * sds[0]
    means, sds = (np.ascontiguousarray(one, float) for one in np.broadcast_arrays(means, sds))
    if means.shape[1] < MANY_PLACES or not _LEAST_TAIL <= share <= 1 - _LEAST_TAIL:
        return _searched(weights, means, sds, share)
    values, steps = _corrected(
        np.ascontiguousarray(weights, float), means, sds, share, ndtri(share)
    )
    if len(open_ := np.flatnonzero(~(steps < _SETTLED))):
        values[open_] = _searched(weights, means[:, open_], sds[:, open_], share)
    return values


def normal_density(scores: Floats) -> Floats:
    """Return the standard normal's."""
    return np.exp(-0.5 * scores**2) / np.sqrt(2 * np.pi)


def _searched(weights: Floats, means: Floats, sds: Floats, share: float) -> Floats:
    """Take Newton's steps on the probit scale, where a normal's CDF is a line."""
    each = means + ndtri(share) * sds
    value, low, high = weights @ each, each.min(axis=0), each.max(axis=0)
    for _ in range(_NEWTON_STEPS):
        scores = (value - means) / sds
        reached = ndtri(np.clip(weights @ ndtr(scores), 1e-12, 1 - 1e-12))
        slope = weights @ (normal_density(scores) / sds) / normal_density(reached)
        value = np.clip(value + (ndtri(share) - reached) / np.maximum(slope, 1e-300), low, high)
        if np.abs(ndtri(share) - reached).max(initial=0) < 0.003:
            break
    return value


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "arcp"}, error_model="numpy")
def _corrected(
    weights: Floats, means: Floats, sds: Floats, share: float, score: float
) -> tuple[Floats, Floats]:
    """Return the quantiles, and the size of Newton's step to each in the mixture's sds."""
    count = means.shape[1]
    centre, second = np.zeros(count), np.zeros(count)
    third, fourth = np.zeros(count), np.zeros(count)
    for part in range(len(weights)):
        for place in range(count):
            centre[place] += weights[part] * means[part, place]
    for part in range(len(weights)):
        for place in range(count):
            gap, variance = means[part, place] - centre[place], sds[part, place] ** 2
            second[place] += weights[part] * (gap**2 + variance)
            third[place] += weights[part] * gap * (gap**2 + 3 * variance)
            fourth[place] += weights[part] * (gap**2 * (gap**2 + 6 * variance) + 3 * variance**2)
    values, excess = np.empty(count), np.full(count, -share)
    density, slope = np.zeros(count), np.zeros(count)
    for place in range(count):
        sd = math.sqrt(second[place])
        skew, kurtosis = third[place] / sd**3, fourth[place] / sd**4 - 3
        shift = (score**2 - 1) * skew / 6 + (score**3 - 3 * score) * kurtosis / 24
        values[place] = centre[place] + sd * (score + shift)
    for part in range(len(weights)):
        for place in range(count):
            inverse = 1 / sds[part, place]
            own = (values[place] - means[part, place]) * inverse
            cdf, height = _normal(own)
            excess[place] += weights[part] * cdf
            density[place] += weights[part] * height * inverse
            slope[place] -= weights[part] * height * own * inverse**2
    for place in range(count):
        step = excess[place] / density[place]
        bend = step * slope[place] / density[place]
        values[place] -= step / (1 - bend / 2)
        excess[place] = max(abs(step) / math.sqrt(second[place]), abs(bend) / 3)
    return values, excess


@njit(inline="always", error_model="numpy")
def _normal(score: float) -> tuple[float, float]:
    """Return the CDF (Abramowitz and Stegun 1964, 26.2.17) and the density. Both vectorise."""
    height = exponential(-min(score**2, 50.0) / 2) / math.sqrt(2 * math.pi)
    ratio, series = 1 / (1 + 0.2316419 * abs(score)), 1.330274429
    for coefficient in (-1.821255978, 1.781477937, -0.356563782, 0.319381530):
        series = series * ratio + coefficient
    tail = height * series * ratio
    return (1 - tail if score > 0 else tail), height
