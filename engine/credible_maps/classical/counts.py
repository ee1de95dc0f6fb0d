"""Counts in quadrats: the dispersion test, and fits of three distributions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import chdtr, chdtrc, digamma, polygamma

from ..arrays import Floats
from .significance import Tails

_SPARSE = 1.0  # With fewer expected in some quadrat, χ² does not follow its distribution.
_COUNTS_AT_ONCE = 4_000_000
_LEAST_EXPECTED, _MOST_CLASSES = 5, 30
_LARGEST_SIZE = 1e6  # In means. Beyond it a negative binomial is Poisson's.


def pearson(counts: Floats, shares: Floats) -> Floats:
    """Return χ² along the last axis, against the total spread by the quadrats' ``shares``."""
    expected = counts.sum(axis=-1, keepdims=True) * shares
    return np.sum((counts - expected) ** 2 / expected, axis=-1)


def dispersion(counts: Floats, shares: Floats) -> dict[str, float]:
    """Return the summary's statistics; the p-values are those of the χ² distribution."""
    chi_square, freedom = float(pearson(counts, shares)), len(counts) - 1
    tails = Tails(float(chdtrc(freedom, chi_square)), float(chdtr(freedom, chi_square)))
    return {
        "mean": float(counts.mean()),
        "variance": float(counts.var(ddof=1)),
        "dispersion_index": float(counts.var(ddof=1) / counts.mean()),
        "chi_square": chi_square,
        "degrees_of_freedom": freedom,
        "chi_square_p": tails.p_value,
        "chi_square_p_clumped": tails.clumped,
        "chi_square_p_regular": tails.regular,
    }


def dispersion_test(
    counts: Floats, shares: Floats, seed: int, pinned: Floats | None = None
) -> tuple[Tails, int]:
    """Return the tails, and the number of simulations behind them: none where χ² will do.

    ``pinned`` counts the points that could lie nowhere else, such as the corners of a hull.
    """
    pinned = 0 * counts if pinned is None else pinned
    if counts.sum() * shares.min() >= _SPARSE and not pinned.any():
        found = dispersion(counts, shares)
        return Tails(found["chi_square_p_clumped"], found["chi_square_p_regular"]), 0
    generator, count = np.random.default_rng([seed, 15]), 999 if len(counts) > 4000 else 9999
    free, values = int(counts.sum() - pinned.sum()), [pearson(counts[None], shares)]
    for batch in np.array_split(np.arange(count), count * len(counts) // _COUNTS_AT_ONCE + 1):
        values.append(pearson(pinned + generator.multinomial(free, shares, len(batch)), shares))
    return Tails.among(np.concatenate(values)), count


@dataclass(frozen=True)
class Fit:
    """A distribution of scipy's, with the number of parameters that were ``estimated``."""

    distribution: Any
    parameters: dict[str, float | None]
    estimated: int
    standard_errors: dict[str, float | None]

    def describe(self, counts: Floats) -> dict[str, Any]:
        """Return its entry in the summary. Without degrees of freedom there is no p-value."""
        log_likelihood = float(self.distribution.logpmf(counts).sum())
        tops, observed, expected = self._pooled(counts)
        chi_square = float(np.sum((observed - expected) ** 2 / expected))
        freedom = len(observed) - 1 - self.estimated
        return self.parameters | {
            "standard_errors": self.standard_errors,
            "log_likelihood": log_likelihood,
            "aic": 2 * self.estimated - 2 * log_likelihood,
            "bic": math.log(len(counts)) * self.estimated - 2 * log_likelihood,
            "chi_square": chi_square,
            "degrees_of_freedom": max(freedom, 0),
            "p_value": float(chdtrc(freedom, chi_square)) if freedom > 0 else None,
            "classes": {
                "up_to": tops,
                "observed": observed.tolist(),
                "expected": expected.tolist(),
            },
        }

    def _pooled(self, counts: Floats) -> tuple[list[int], Any, Floats]:
        """Join counts from the lowest up, until each class expects enough; the last is open."""
        total, tops, reached = len(counts), list[int](), 0.0
        least = max(_LEAST_EXPECTED / total, 1 / _MOST_CLASSES)
        while reached + 2 * least <= 1:
            top = self.distribution.ppf(reached + least)
            reached = float(self.distribution.cdf(top))
            if reached > 1 - least:
                break
            tops.append(int(top))
        expected = total * np.diff([0, *self.distribution.cdf(tops), 1])
        return tops, np.bincount(np.searchsorted(tops, counts), minlength=len(tops) + 1), expected


def fit_distributions(counts: Floats, maximum: int | None) -> dict[str, Fit]:
    """Fit by maximum likelihood; without a ``maximum`` the binomial's trials come from moments."""
    mean, variance = float(counts.mean()), float(counts.var(ddof=1))
    by_moments = mean**2 / (mean - variance) if variance < mean * (1 - 1e-9) else 0
    trials = maximum or math.ceil(max(by_moments, counts.max()) - 1e-9)
    size = _negative_binomial_size(counts)
    spread = stats.nbinom(size, size / (size + mean)) if size else stats.poisson(mean)
    chance, quadrats = mean / trials, len(counts)
    return {
        "poisson": Fit(stats.poisson(mean), {"mean": mean}, 1, {"mean": (mean / quadrats) ** 0.5}),
        "binomial": Fit(
            stats.binom(trials, chance),
            {"trials": trials, "probability": chance},
            1 if maximum else 2,
            {"probability": (chance * (1 - chance) / (trials * quadrats)) ** 0.5},
        ),
        "negative_binomial": Fit(
            spread,
            {"mean": mean, "size": size},
            2,
            {"mean": float(spread.var() / quadrats) ** 0.5, "size": _size_error(counts, size)},
        ),
    }


def _size_error(counts: Floats, size: float | None) -> float | None:
    """Return k's standard error, from the observed information; at the peak the mean's is apart."""
    if size is None:
        return None
    mean = counts.mean()
    gained = np.mean(polygamma(1, size) - polygamma(1, counts + size))
    information = float(gained - mean / (size * (size + mean)))
    # Near the Poisson limit the two terms cancel, and leave only rounding.
    return (len(counts) * information) ** -0.5 if information > 1e-13 / size else None


def _negative_binomial_size(counts: Floats) -> float | None:
    """Return the size k, where the variance is m + m² / k; ``None`` if it is infinite."""
    mean, (values, times) = counts.mean(), np.unique(counts, return_counts=True)

    def slope(log_size: float) -> float:
        size = math.exp(log_size)
        return float(
            times @ (digamma(values + size) - digamma(size)) / len(counts) - math.log1p(mean / size)
        )

    if counts.var() <= mean * (1 + 1 / _LARGEST_SIZE):
        return None
    # Near the Poisson limit the slope drowns in rounding, so search out from the moments' size.
    high = math.log(mean**2 / (counts.var() - mean))
    while slope(high) > 0:
        high += 1
        if high > math.log(_LARGEST_SIZE * mean):
            return None
    return math.exp(brentq(slope, -30, high, xtol=1e-12))
