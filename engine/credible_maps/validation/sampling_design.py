"""Choose sites one at a time, each to remove most of the uncertainty that the earlier ones leave.

A sample's effect is its regression on the posterior's joint draws. For a Gaussian model that is
exact, and does not depend on the value that it will have.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..journal import Advance

Loss = Callable[[Floats], Floats]
"""From targets × options of variances, each option's expected error."""


@dataclass(frozen=True)
class Design:
    """The chosen candidates in order, and the share of the error that remains after each."""

    chosen: Integers
    remaining: Floats


def squared_error(weights: Floats) -> Loss:
    """Add up the targets' variances."""
    return lambda variances: weights @ variances


def misplaced_area(targets: Floats, weights: Floats, limits: Sequence[float]) -> Loss:
    """Add up the chances that a target ends on the wrong side of a limit.

    Each is taken as its present chance, times the share of its sd that remains.
    """
    over = np.array([np.mean(targets > limit, axis=0) for limit in limits])
    wrong = (
        weights * np.minimum(over, 1 - over).sum(axis=0) / np.maximum(targets.std(axis=0), 1e-300)
    )
    return lambda variances: wrong @ np.sqrt(variances)


def choose_sites(
    targets: Floats, candidates: Floats, noise: Floats, loss: Loss, count: int, advance: Advance
) -> Design:
    """Take draws × targets, the same draws × candidates, and a sample's noise variance at each."""
    targets, candidates = (
        (draws - draws.mean(axis=0)) / np.sqrt(len(draws) - 1) for draws in (targets, candidates)
    )
    shared, left = targets.T @ candidates, np.sum(targets**2, axis=0)
    own, earlier = np.sum(candidates**2, axis=0), np.empty((0, candidates.shape[1]))
    noise, whole = np.maximum(noise, 1e-6 * own.mean()), float(loss(left[:, None])[0])
    chosen, remaining = list[int](), []
    for step in range(count):
        # Chance correlations in few draws would pass for something to learn from.
        squares = shared**2 - np.outer(left, own) / (len(targets) - step)
        errors = loss(np.maximum(left[:, None] - squares / (own + noise), 0))
        errors[chosen] = np.inf
        best = int(errors.argmin())
        scale = np.sqrt(own[best] + noise[best])
        to_targets = shared[:, best] / scale
        to_others = (candidates[:, best] @ candidates - earlier[:, best] @ earlier) / scale
        remaining.append(min(errors[best] / loss(left[:, None])[0], 1.0) if whole else 1.0)
        shared -= np.outer(to_targets, to_others)
        left, own = np.maximum(left - to_targets**2, 0), np.maximum(own - to_others**2, 0)
        earlier = np.vstack([earlier, to_others])
        chosen.append(best)
        advance((step + 1) / count)
    return Design(np.array(chosen), np.cumprod(remaining))
