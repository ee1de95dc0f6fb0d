"""Three tests of a mapped pattern against the same random ones, and their joint verdict."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..journal import Advance
from .clark_evans import nearest_distances
from .counts import pearson
from .ripley import to_l
from .significance import CLUMPED, RANDOM, REGULAR, SIGNIFICANCE, Tails, simulate, tail_shares
from .window import Window


@dataclass(frozen=True)
class Measures:
    """What is measured of a pattern, be it the real one or a random one."""

    k: Callable[[Floats], Floats]
    counts: Callable[[Floats], Floats]
    shares: Floats  # Of the window, in each quadrat.

    def __call__(self, points: Floats) -> Floats:
        """Return the mean nearest distance, the quadrats' χ², and then K."""
        chi_square = pearson(self.counts(points), self.shares)
        return np.concatenate([[nearest_distances(points).mean(), chi_square], self.k(points)])


@dataclass(frozen=True)
class Envelope:
    """L at each radius. The pointwise band holds 95% of random patterns at any one radius."""

    observed: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    reach: float  # 95% of random patterns stay this near the mean at all radii together.
    p_value: float

    @property
    def sides(self) -> Floats:
        """1 where L is above the band for all radii together, −1 where under it, else 0."""
        gaps = self.observed - self.mean
        return np.sign(gaps) * (np.abs(gaps) > self.reach)

    @property
    def leaning(self) -> str:
        """The side of the largest departure."""
        gaps = self.observed - self.mean
        return CLUMPED if gaps[np.abs(gaps).argmax()] > 0 else REGULAR


@dataclass(frozen=True)
class PatternTests:
    """``p_value`` is that of the most extreme test, allowing for there being three."""

    nearest: Tails
    quadrats: Tails
    envelope: Envelope
    simulated_nearest: float  # The mean distance of random patterns.
    p_value: float

    @property
    def findings(self) -> dict[str, tuple[float, str]]:
        """Each test's p-value and leaning, from the finest scale to the coarsest."""
        return {
            "clark_evans": (self.nearest.p_value, self.nearest.leaning),
            "ripley": (self.envelope.p_value, self.envelope.leaning),
            "quadrats": (self.quadrats.p_value, self.quadrats.leaning),
        }

    @property
    def pattern(self) -> str:
        """The leaning of the surest test, if they reject randomness together."""
        if self.p_value > SIGNIFICANCE:
            return RANDOM
        return min(self.findings.values(), key=lambda finding: finding[0])[1]


def compare_with_random(
    points: Floats,
    window: Window,
    measures: Measures,
    count: int,
    seed: int,
    threads: int,
    advance: Advance,
) -> PatternTests:
    """Rank the pattern among ``count`` random ones of as many points in the same window."""

    def once(generator: np.random.Generator) -> Floats:
        return measures(window.random_pattern(len(points), generator))

    table = np.array([measures(points), *simulate(once, count, seed, threads, advance)])
    nearest, chi_squares, curves = table[:, 0], table[:, 1], to_l(table[:, 2:])
    mean = curves.mean(axis=0)
    departures = np.abs(curves - mean).max(axis=1)
    each = [2 * np.minimum(*tail_shares(values)) for values in (nearest, chi_squares)]
    each.append(tail_shares(departures)[0])
    # A random pattern that ties with the real one in its surest test is told apart by the others.
    surest = np.min(each, axis=0) + 1e-6 * np.mean(each, axis=0)
    lower, upper = np.quantile(curves[1:], [0.025, 0.975], axis=0)
    reach = float(np.sort(departures[1:])[-max(int(SIGNIFICANCE * len(table)), 1)])
    return PatternTests(
        Tails.among(-nearest),
        Tails.among(chi_squares),
        Envelope(curves[0], mean, lower, upper, reach, float(each[2][0])),
        float(nearest[1:].mean()),
        float(tail_shares(surest)[1][0]),
    )
