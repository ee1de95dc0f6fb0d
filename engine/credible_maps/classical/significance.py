"""Monte Carlo p-values, and the patterns that they speak for."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import scipy

from ..arrays import Floats
from ..journal import Advance

CLUMPED, RANDOM, REGULAR = "clumped", "random", "regular"
SIGNIFICANCE = 0.05
_BATCH = 20
Result = TypeVar("Result")


@dataclass(frozen=True)
class Tails:
    """The chance under randomness of a result at least this clumped, and at least this regular."""

    clumped: float
    regular: float

    @classmethod
    def among(cls, clumping: Floats) -> Tails:
        """Rank the first value, which is the observed one, among all. Larger is more clumped."""
        clumped, regular = tail_shares(clumping)
        return cls(float(clumped[0]), float(regular[0]))

    @property
    def p_value(self) -> float:
        """Two-sided."""
        return min(2 * min(self.clumped, self.regular), 1.0)

    @property
    def leaning(self) -> str:
        """The side that the result lies on, however slightly."""
        return CLUMPED if self.clumped < self.regular else REGULAR

    @property
    def pattern(self) -> str:
        """The verdict at 5%."""
        return self.leaning if self.p_value <= SIGNIFICANCE else RANDOM


def tail_shares(values: Floats) -> tuple[Floats, Floats]:
    """Return, for each value, the share of all that are at least as large, and at most as large."""
    # Rounded, so that equal sums in another order stay ties.
    values = np.round(values / (np.abs(values).max() or 1.0), 11)
    above, below = scipy.stats.rankdata([-values, values], "max", axis=1) / len(values)
    return above, below


def simulation_count(asked: int | None, size: int, affordable: float) -> int:
    """Return what was asked; or else 999 if that many times ``size`` is ``affordable``, or 199."""
    return asked or (999 if 999 * size <= affordable else 199)


def simulate(
    once: Callable[[np.random.Generator], Result],
    count: int,
    seed: int,
    threads: int,
    advance: Advance,
) -> list[Result]:
    """Repeat a simulation. Each has its own seed, so threads change nothing."""
    results: list[Result] = []
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, count, _BATCH):
            numbers = range(start, min(start + _BATCH, count))
            results += pool.map(once, (np.random.default_rng([seed, 14, n]) for n in numbers))
            advance(len(results) / count)
    return results
