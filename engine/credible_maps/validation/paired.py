"""Differences between methods that were scored on the same cases."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import stdtrit

from ..arrays import Floats, Integers

_RESAMPLES = 2000


def resampled_scores(losses: Floats, clusters: Sequence[Integers], seed: int) -> Floats:
    """Return resamples × methods of the mean of methods × cases.

    Cases that share a cluster, in any of the groupings, are resampled together.
    """
    generator = np.random.default_rng([seed, 18])
    groupings = [np.unique(groups, return_inverse=True)[1] for groups in clusters]
    cells, members = np.unique(groupings, axis=1, return_inverse=True)
    weights = np.ones((_RESAMPLES, cells.shape[1]))
    for groups in cells:
        weights *= generator.exponential(size=(_RESAMPLES, groups.max() + 1))[:, groups]
    sums = np.array(
        [np.bincount(members.ravel(), row) for row in (*losses, np.ones(losses.shape[1]))]
    )
    totals = weights @ sums.T
    return totals[:, :-1] / totals[:, -1:]


def paired_differences(
    losses: Floats,
    clusters: Sequence[Integers],
    finish: Callable[[Floats], Floats],
    level: float,
    seed: int,
) -> Floats:
    """Return (estimate, lower, upper) × methods × methods of one's score less another's.

    A score is ``finish`` of a mean. Intervals are Student's, by the fewest clusters.
    """
    scores, drawn = finish(losses.mean(axis=1)), finish(resampled_scores(losses, clusters, seed))
    counts = [count for groups in clusters if (count := len(np.unique(groups))) > 1]
    fewest = min(counts, default=2)
    # These weights give a variance that is too small by (n − 1) / (n + 1).
    errors = np.std(drawn[:, :, None] - drawn[:, None], axis=0) * np.sqrt(
        (fewest + 1) / (fewest - 1)
    )
    gaps, reach = np.subtract.outer(scores, scores), stdtrit(fewest - 1, (1 + level) / 2) * errors
    return np.array([gaps, gaps - reach, gaps + reach])
