"""The probabilities of classes in every draw of a map, in single precision."""

from __future__ import annotations

import numpy as np
from numba import njit

from ..arrays import Floats


def mirrored_softmax(means: Floats, offsets: Floats) -> Floats:
    """Return places × classes × draws, for predictors that lie ``offsets`` around the ``means``."""
    weights = _under_highest(means, offsets)
    _make_shares(np.exp(weights, out=weights))
    return weights


@njit(cache=True, nogil=True, fastmath=True)
def _under_highest(means: Floats, offsets: Floats) -> Floats:
    """Return places × classes × mirrored draws, less the highest class's in each draw."""
    places, classes, pairs = offsets.shape
    etas, highest = (
        np.empty((places, classes, 2 * pairs), np.float32),
        np.empty(2 * pairs, np.float32),
    )
    for place in range(places):
        highest[:] = -1e30
        for kind in range(classes):
            mean, own = means[place, kind], etas[place, kind]
            for pair in range(pairs):
                own[pair] = mean + offsets[place, kind, pair]
                own[np.uint64(pairs + pair)] = mean - offsets[place, kind, pair]
            for draw in range(len(own)):
                highest[draw] = max(highest[draw], own[draw])
        for kind in range(classes):
            for draw in range(len(highest)):
                etas[place, kind, draw] -= highest[draw]
    return etas


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _make_shares(weights: Floats) -> None:
    """Divide places × classes × draws by their sum over the classes."""
    totals = np.empty(weights.shape[2], np.float32)
    for place in range(len(weights)):
        totals[:], own = 0, weights[place]
        for kind in range(len(own)):
            for draw in range(len(totals)):
                totals[draw] += own[kind, draw]
        for kind in range(len(own)):
            for draw in range(len(totals)):
                own[kind, draw] /= totals[draw]
