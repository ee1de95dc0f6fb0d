"""The mean, sd and quantiles of a rate at millions of places, from draws of the coefficients.

Sorting each place's draws would take ten times as long as reading and writing the rasters. The
kernels here only make passes over the draws that the compiler can turn into vector instructions.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit
from scipy.special import ndtri

from ..models.arrays import Floats

_PLACES_AT_ONCE = 64  # Their draws then stay in the processor's cache.
_kernel = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
single = np.float32


def summarise_rates(
    design: Floats, draws: Floats, probabilities: Floats, *, logistic: bool
) -> Floats:
    """Summarise f(design @ draws.T) for each place, where f is the logistic function or exp.

    Return the rows mean, sd, and one for each quantile. The quantile p is the midpoint, on the
    predictor's scale, of the sorted draws k and k + 1, with k = ⌊p × (draws + 1)⌋.
    ``design`` must be finite.
    """
    centre = draws.mean(axis=0)
    # Single precision suffices for the deviations, whatever the size of the predictor itself.
    deviations = np.ascontiguousarray((draws - centre).T, dtype=single)
    ranks = np.clip(probabilities * (len(draws) + 1), 1, len(draws) - 1).astype(np.int32)
    scores = ndtri((np.arange(len(draws) + 1) + 0.5) / (len(draws) + 1))
    result = np.empty((2 + len(ranks), len(design)))
    _summarise(
        np.ascontiguousarray(design, dtype=single),
        design @ centre,
        deviations,
        ranks,
        scores,
        logistic,
        result,
    )
    return result


@_kernel
def _summarise(
    design: Floats,
    centres: Floats,
    deviations: Floats,
    ranks: Floats,
    scores: Floats,
    logistic: bool,
    result: Floats,
) -> None:
    guesses = scores[ranks]  # In sds. A place's quantiles start the search at the next place.
    buffer = np.empty((_PLACES_AT_ONCE, deviations.shape[1]), single)
    for start in range(0, len(design), _PLACES_AT_ONCE):
        rows = design[start : start + _PLACES_AT_ONCE]
        np.dot(rows, deviations, buffer[: len(rows)])
        for offset in range(len(rows)):
            values, place = buffer[offset], start + offset
            sd, reach = _spread(values)
            centre = centres[place]
            result[0, place], result[1, place] = _moments(values, centre, reach, logistic)
            for index in range(len(ranks)):
                quantile = 0.0
                if sd > 0:
                    quantile = _quantile(values, ranks[index], guesses[index], sd, reach, scores)
                    guesses[index] = quantile / sd
                rate = math.exp(min(centre + quantile, 200.0))
                result[2 + index, place] = rate / (1 + rate) if logistic else rate


@_kernel
def _spread(values: Floats) -> tuple[float, float]:
    """Return the sd of values that average zero, and their largest magnitude."""
    squares, largest = single(0), np.int32(0)
    for index in range(len(values)):
        squares += values[index] * values[index]
        # The bits of positive floats sort as integers, whose maximum vectorises.
        largest = max(largest, single(abs(values[index])).view(np.int32))
    return math.sqrt(squares / len(values)), float(np.int32(largest).view(single))


@_kernel
def _quantile(
    values: Floats, rank: int, guess: float, sd: float, reach: float, scores: Floats
) -> float:
    """Search for a threshold with ``rank`` values under it; return the middle of that gap."""
    low, high = -reach * 1.001, reach * 1.001
    threshold = single(min(max(guess * sd, low), high))
    for attempt in range(60):
        count = np.int32(0)
        for index in range(len(values)):
            count = np.int32(count + np.int32(values[index] < threshold))
        if count == rank:
            return _middle_of_gap(values, threshold)
        if count < rank:
            low = float(threshold)
        else:
            high = float(threshold)
        # Step as if the draws were normal, more boldly each time; bisect when that overshoots.
        step = sd * (scores[rank] - scores[count]) * (1 + 0.3 * attempt)
        inside = low < threshold + step < high
        threshold = single(threshold + step if inside else (low + high) / 2)
    return float(threshold)  # Equal draws: there is no gap.


@_kernel
def _middle_of_gap(values: Floats, threshold: float) -> float:
    # Read without their sign, the smallest bits belong to the nearest value at or above the
    # threshold; read with it, to the nearest value below.
    above, below = np.uint32(0xFFFFFFFF), np.int32(0)
    for index in range(len(values)):
        difference = single(values[index] - threshold)
        above = min(above, difference.view(np.uint32))
        below = min(below, difference.view(np.int32))
    gap = float(np.uint32(above).view(single)) + float(np.int32(below).view(single))
    return threshold + gap / 2


@_kernel
def _moments(values: Floats, centre: float, reach: float, logistic: bool) -> tuple[float, float]:
    """Return the mean and sd of the rate, computed relative to its top so that none underflows."""
    mirrored = logistic and centre > 0  # Near 1, work on 1 − rate, which keeps its digits.
    sign, centre = (single(-1), -centre) if mirrored else (single(1), centre)
    top = centre + (reach if reach < 10 else _largest(values, sign, reach))
    top = min(top, 0.0) if logistic else top
    scale = math.exp(min(top, 200.0))
    damping = single(scale if logistic and top > -20 else 0)
    shift = single(centre - top)
    pivot = _exp(shift) / (single(1) + damping * _exp(shift))
    total, squares = single(0), single(0)
    for index in range(len(values)):
        relative = _exp(sign * values[index] + shift)
        difference = relative / (single(1) + damping * relative) - pivot
        total += difference
        squares += difference * difference
    offset = total / len(values)
    variance = max(squares - total * offset, 0.0) / (len(values) - 1)
    mean = scale * (pivot + offset)
    return 1 - mean if mirrored else mean, scale * math.sqrt(variance)


@_kernel
def _largest(values: Floats, sign: float, reach: float) -> float:
    """Return the largest of sign × values."""
    lift, largest = single(2 * reach), np.int32(0)
    for index in range(len(values)):
        largest = max(largest, single(sign * values[index] + lift).view(np.int32))
    return float(np.int32(largest).view(single) - lift)


@njit(inline="always", fastmath=True)
def _exp(exponent: float) -> float:
    """Return exp to six digits between e⁻³⁵ and e³⁵. The library's exp does not vectorise."""
    in_twos = min(max(exponent, single(-35)), single(35)) * single(1 / math.log(2))
    whole = np.rint(in_twos)
    rest = (in_twos - whole) * single(math.log(2))
    series = single(1 / 120) + rest * single(1 / 720)
    series = single(1 / 6) + rest * (single(1 / 24) + rest * series)
    series = single(1) + rest * (single(1) + rest * (single(1 / 2) + rest * series))
    return series * np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(single)
