"""Moran's I and Geary's C, with equal weights on each site's neighbours, as in spdep."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ..arrays import Floats
from ..journal import Advance
from .significance import Tails, simulate


@dataclass(frozen=True)
class Autocorrelation:
    """A statistic with its moments under randomisation, and its test by permutation."""

    statistic: float
    expectation: float
    variance: float
    z: float  # Positive where neighbours are alike, for Geary's C too.
    tails: Tails


class Weights:
    """Row-standardised weights between distinct sites. They are not made symmetric.

    A site without neighbours counts in the mean and the variance, but not in n: spdep's default.
    """

    def __init__(self, weights: sparse.csr_array) -> None:
        self._weights, has_any = weights, np.diff(weights.indptr) > 0
        self.sites, self.linked, self.links = len(has_any), int(has_any.sum()), weights.nnz
        self._degrees = has_any + weights.sum(axis=0)  # Row sums plus column sums.
        # These turn the textbook's I and C, whose n counts all sites, into spdep's.
        self._factors = self.linked / self.sites, (self.linked - 1) / (self.sites - 1)

    def expectations(self) -> tuple[float, float]:
        """Return the means of Moran's I and Geary's C over all permutations."""
        return -self._factors[0] / (self.sites - 1), self._factors[1]

    def statistics(self, centred: Floats) -> tuple[float, float]:
        """Return Moran's I and Geary's C of values whose mean is 0."""
        squares, products = centred @ centred, centred @ (self._weights @ centred)
        differences = self._degrees @ centred**2 - 2 * products
        return products / squares, (self.linked - 1) / (2 * self.linked) * differences / squares

    def variances(self, centred: Floats) -> tuple[float, float]:
        """Return their variances over all permutations (Cliff and Ord)."""
        n = float(len(centred))
        kurtosis = n * np.sum(centred**4) / np.sum(centred**2) ** 2
        s1 = 0.5 * np.sum((self._weights + self._weights.T).data ** 2)
        s2, s0_squared = np.sum(self._degrees**2), float(self.linked) ** 2
        moran = n * ((n**2 - 3 * n + 3) * s1 - n * s2 + 3 * s0_squared)
        moran -= kurtosis * ((n**2 - n) * s1 - 2 * n * s2 + 6 * s0_squared)
        moran = moran / ((n - 1) * (n - 2) * (n - 3) * s0_squared) - (n - 1) ** -2
        geary = (n - 1) * s1 * (n**2 - 3 * n + 3 - (n - 1) * kurtosis)
        geary -= (n - 1) * s2 * (n**2 + 3 * n - 6 - (n**2 - n + 2) * kurtosis) / 4
        geary += s0_squared * (n**2 - 3 - (n - 1) ** 2 * kurtosis)
        geary /= n * (n - 2) * (n - 3) * s0_squared
        return float(moran) * self._factors[0] ** 2, float(geary) * self._factors[1] ** 2


class Neighbours(Weights):
    """Each site's ``count`` nearest."""

    def __init__(self, positions: Floats, count: int) -> None:
        sites = len(positions)
        self.count = count = max(min(count, (sites - 1) // 2), 1)
        near = KDTree(positions).query(positions, np.arange(count) + 2)[1]
        starts, weights = np.arange(sites + 1) * count, np.full(near.size, 1 / count)
        super().__init__(sparse.csr_array((weights, near.ravel(), starts), (sites, sites)))


class DistanceBand(Weights):
    """All other sites at up to ``distance``."""

    def __init__(self, tree: KDTree, distance: float) -> None:
        pairs = tree.query_pairs(distance, output_type="ndarray")
        rows, columns = pairs.ravel(), pairs[:, ::-1].ravel()
        weights = 1 / np.bincount(rows)[rows]
        super().__init__(sparse.csr_array((weights, (rows, columns)), (tree.n, tree.n)))


def autocorrelation(
    neighbours: Weights,
    residuals: Floats,
    matrix: Floats,
    count: int,
    seed: int,
    advance: Advance,
) -> dict[str, Autocorrelation]:
    """Test the residuals of a trend whose columns, ones included, are the ``matrix``.

    Each permutation has the trend taken out again: a fitted trend makes residuals less alike.
    """
    vectors, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    basis, centred = vectors[:, sizes > 1e-9 * sizes[0]], residuals - residuals.mean()

    def once(generator: np.random.Generator) -> tuple[float, float]:
        shuffled = generator.permutation(centred)
        return neighbours.statistics(shuffled - basis @ (shuffled @ basis))

    found = np.array([neighbours.statistics(centred), *simulate(once, count, seed, 1, advance)])
    expectations, tests = neighbours.expectations(), {}
    for index, (name, sign) in enumerate({"moran": 1, "geary": -1}.items()):
        value, variance = float(found[0, index]), max(neighbours.variances(centred)[index], 0.0)
        z = sign * (value - expectations[index]) / (variance**0.5 or np.inf)
        tails = Tails.among(sign * found[:, index])
        tests[name] = Autocorrelation(value, expectations[index], variance, z, tails)
    return tests
