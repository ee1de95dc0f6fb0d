"""Clark and Evans's R: the mean distance to the nearest neighbour, over that of random points."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from .window import Window


def nearest_distances(points: Floats) -> Floats:
    """Return each point's distance to the nearest other."""
    return KDTree(points, balanced_tree=False).query(points, [2])[0][:, 0]


def clark_evans(
    distances: Floats, to_edge: Floats, window: Window, simulated_mean: float
) -> dict[str, float]:
    """Return the summary's statistics.

    The corrected R divides by the mean that random points have in this window: by Donnelly's
    formula in a rectangle, and elsewhere by simulation.
    """
    count, mean = len(distances), float(distances.mean())
    density = count / window.area
    expected = 0.5 / math.sqrt(density)
    found = {
        "mean_nearest_distance": mean,
        "clark_evans": mean / expected,
        "clark_evans_z": (mean - expected) * math.sqrt(count * density) / 0.26136,
        "clark_evans_corrected": mean / simulated_mean,
    }
    # The formula fails in a strip that is narrower than the points are apart.
    near = expected + (0.0514 + 0.0412 / math.sqrt(count)) * window.perimeter / count
    if window.is_rectangle:
        found["clark_evans_donnelly"] = mean / near
        if abs(near / simulated_mean - 1) < 0.03:
            found["clark_evans_corrected"] = mean / near
    censored = _kaplan_meier_mean(distances, to_edge, math.sqrt(math.log(1e5) / math.pi / density))
    return found | ({} if censored is None else {"clark_evans_cdf": censored / expected})


def _kaplan_meier_mean(distances: Floats, to_edge: Floats, longest: float) -> float | None:
    """Return the mean distance when the edge hides neighbours, up to spatstat's ``longest``."""
    seen, times = distances <= to_edge, np.minimum(distances, to_edge)
    order = np.lexsort((~seen, times))
    surviving = np.cumprod(1 - seen[order] / np.arange(len(order), 0, -1))
    masses = -np.diff(surviving, prepend=1) * (times[order] <= longest)
    return float(masses @ times[order] / masses.sum()) if masses.any() else None
