"""A random forest for a trend, tuned and judged on the samples that each tree has not seen."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from .learners import Trees

TREES, FOLD_TREES = 500, 200
_TUNING_TREES, _LEAF_SIZES = 80, (2, 5, 12)
_MOST_DRAWN = 5000  # Sites that one tree sees.
_MOST_JUDGED = 2000  # Samples that tuning and importance are scored on.
_SMALLEST_LEAF_SHARE = 1 / 1000  # Keeps the forest of a large set small.


@dataclass(frozen=True)
class Tuning:
    """A forest's settings."""

    columns_per_split: int
    leaf_size: int


@dataclass(frozen=True)
class Grown:
    """scikit-learn's trees, and for each the sites that it has not seen."""

    trees: list[Any]
    unseen: list[Flags]

    def plain(self) -> Trees:
        """Return the trees as arrays."""
        return Trees.of(self.trees, lambda values: values[:, 0, 0])


def mean_and_variance(trees: Trees, features: Floats) -> tuple[Floats, Floats]:
    """Return a forest's prediction, and how far its trees disagree."""
    mean, squares = trees.sums(features) / len(trees.roots)
    return mean, np.maximum(squares - mean**2, 0)


class Grower:
    """Samples × columns, their values, and their sites. A tree sees all of a site or none of it."""

    def __init__(
        self, features: Floats, values: Floats, sites: Integers, seed: int, threads: int
    ) -> None:
        self._features, self._values = np.ascontiguousarray(features, np.float32), values
        self._sites, self._seed, self._threads = sites, seed, threads
        self._judged = np.sort(
            np.random.default_rng([seed, 11]).permutation(len(values))[:_MOST_JUDGED]
        )

    def tune(self) -> dict[Tuning, float]:
        """Return the out-of-bag RMSE of some settings, all on the same draws of the sites."""
        width = self._features.shape[1]
        least = int(_SMALLEST_LEAF_SHARE * min(len(self._values), _MOST_DRAWN))
        splits = sorted({math.ceil(width * third / 3) for third in (1, 2, 3)})
        errors = {}
        for columns, leaf in product(splits, _LEAF_SIZES):
            tuning = Tuning(columns, leaf * max(least // 2, 1))
            residuals = self.residuals(self.grow(tuning, _TUNING_TREES), self._judged)
            errors[tuning] = float(np.sqrt(np.mean(residuals**2)))
        return errors

    def grow(self, tuning: Tuning, count: int) -> Grown:
        """Grow a forest. Each tree has its own seed, so threads change nothing."""
        from sklearn.tree import DecisionTreeRegressor

        sites = int(self._sites.max()) + 1
        # Its least gain for a split is absolute, so values in small units would never be split.
        centre, spread = self._values.mean(), self._values.std() or 1.0
        targets = (self._values - centre) / spread

        def one(number: int) -> tuple[Any, Flags]:
            generator = np.random.default_rng([self._seed, 12, number])
            times = np.bincount(
                generator.integers(sites, size=min(sites, _MOST_DRAWN)), None, sites
            )
            rows = np.flatnonzero(times[self._sites])
            model = DecisionTreeRegressor(
                max_features=tuning.columns_per_split,
                min_samples_leaf=tuning.leaf_size,
                random_state=generator.integers(2**31),
            )
            model.fit(self._features[rows], targets[rows], times[self._sites[rows]], False)
            model.tree_.value[:] = centre + spread * model.tree_.value
            return model.tree_, times == 0

        with ThreadPoolExecutor(self._threads if sites > 1000 else 1) as pool:
            trees, unseen = zip(*pool.map(one, range(count)), strict=True)
        return Grown(list(trees), list(unseen))

    def residuals(self, grown: Grown, rows: Integers, features: Floats | None = None) -> Floats:
        """Return some samples' values, less the mean of the trees that have not seen them."""
        features = self._features[rows] if features is None else features
        sums, voters = np.zeros((2, len(rows)))
        for tree, unseen in zip(grown.trees, grown.unseen, strict=True):
            out = np.flatnonzero(unseen[self._sites[rows]])
            sums[out] += tree.value[tree.apply(features[out]), 0, 0]
            voters[out] += 1
        guesses = np.where(voters > 0, sums / np.maximum(voters, 1), self._values.mean())
        return self._values[rows] - guesses

    def importance(self, grown: Grown, groups: Sequence[Sequence[int]]) -> list[float]:
        """Return the share by which shuffling each group of columns raises the out-of-bag MSE."""
        rows, generator = self._judged, np.random.default_rng([self._seed, 13])
        features, plain = self._features[rows], np.mean(self.residuals(grown, rows) ** 2)
        repeats, found = math.ceil(_MOST_JUDGED / len(rows)), []
        rows = np.tile(rows, repeats)
        for columns in groups:
            shuffled = np.tile(features, (repeats, 1))
            shuffled[:, columns] = generator.permutation(shuffled[:, columns])
            found.append(float(np.mean(self.residuals(grown, rows, shuffled) ** 2) / plain - 1))
        return found
