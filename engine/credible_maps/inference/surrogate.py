"""Interpolate a log density between the few places where it is known, in whitened coordinates."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from ..arrays import Floats

_DEEPEST = 200.0  # Places so far under the peak would only bend the spline.
_TIP, _SWING = 3.0, 0.2


def interpolate(known: Floats, depths: Floats, wanted: Floats) -> Floats:
    """Return how far under its peak the log density lies at the wanted places.

    The root of that depth grows about as a cone does, and only the rest is left to the spline.
    """
    roots = np.sqrt(np.minimum(depths, _DEEPEST) + _TIP)
    near = (depths < _DEEPEST) & (_cone(known) ** 2 < _DEEPEST)
    rest = RBFInterpolator(
        known[near], (roots - _cone(known))[near], kernel="cubic", smoothing=1e-6
    )
    # Where places are sparse a spline can swing, so it may hardly rise above the nearest ones.
    floor = roots[KDTree(known).query(wanted, known.shape[1] + 2)[1]].min(axis=1) - _SWING
    found = np.maximum(rest(wanted) + _cone(wanted), floor) ** 2 - _TIP
    return np.where(_cone(wanted) < 1.1 * _cone(known[near]).max(), found, _DEEPEST)


def _cone(points: Floats) -> Floats:
    return np.sqrt(np.sum(points**2, axis=1) / 2 + _TIP)
