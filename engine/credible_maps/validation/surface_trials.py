"""Fit several methods to the same samples, and predict the same others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..errors import InputError
from ..estimators.kriging import Kriging
from ..estimators.spatial_regression import SpatialRegression
from ..estimators.surface_estimator import SurfaceEstimator
from ..journal import Journal
from ..language import tr
from ..runtime import serial_algebra

ESTIMATORS: dict[str, Callable[..., SurfaceEstimator]] = {
    "spatial-regression": SpatialRegression,
    "regression-kriging": partial(Kriging, trend="regression"),
    "forest-kriging": partial(Kriging, trend="forest"),
    "kriging": Kriging,
}


@dataclass(frozen=True)
class Trial:
    """The rows to fit and to score. Trials of one ``group``, a size and a count, are pooled."""

    group: tuple[int | None, int]
    repeat: int
    fitted: Integers
    held: Integers
    covariates: Sequence[str]


def fold_trials(folds: Integers, covariates: Sequence[str]) -> Iterator[Trial]:
    """Hold out each fold in turn."""
    for fold in np.unique(folds):
        yield Trial(
            (None, len(covariates)),
            0,
            np.flatnonzero(folds != fold),
            np.flatnonzero(folds == fold),
            covariates,
        )


def size_trials(
    order: Integers,
    covariates: Sequence[str],
    sizes: Sequence[int],
    counts: Sequence[int],
    held: int,
    repeats: int,
    seed: int,
) -> Iterator[Trial]:
    """Within a repeat, larger sets hold the smaller, and all are scored on the same samples."""
    for repeat in range(repeats):
        generator = np.random.default_rng([seed, 19, repeat])
        test, rest = np.split(generator.permutation(order), [held])
        names = [sorted(covariates)[at] for at in generator.permutation(len(covariates))]
        for count in counts:
            for size in sizes:
                yield Trial((size, count), repeat, rest[:size], test, names[:count])


@dataclass(frozen=True)
class Contest:
    """The samples, and the settings that every method gets."""

    sites: Floats
    values: Floats
    covariates: Mapping[str, Any]
    classes: Sequence[str]
    level: float
    settings: Mapping[str, Any]

    def run(self, methods: Sequence[str], trial: Trial) -> Floats | str:
        """Return methods × (mean, lower, upper) × held samples, or why one could not be fitted."""
        found = []
        for method in methods:
            try:
                with serial_algebra():
                    found.append(self._predict(method, trial))
            except InputError as error:
                return tr("{method} said: {error}", method=method, error=error)
        return np.array(found)

    def _predict(self, method: str, trial: Trial) -> Floats:
        classes = [name for name in self.classes if name in trial.covariates]
        fitted, held = (
            {name: self.covariates[name][rows] for name in trial.covariates}
            for rows in (trial.fitted, trial.held)
        )
        model = ESTIMATORS[method](classes=classes, **self.settings)
        model.fit(self.sites[trial.fitted], self.values[trial.fitted], fitted, journal=Journal())
        found = model.predict(self.sites[trial.held], held, level=self.level)
        return np.array([found.mean, found.lower, found.upper])


def surface_scores(observed: Floats, found: Floats) -> dict[str, float]:
    """Score (mean, lower, upper) × cases, as Giannini Kurina (2021) does."""
    errors, (_, lower, upper) = np.abs(found[0] - observed), found
    rmse, sizes = float(np.sqrt(np.mean(errors**2))), np.abs(observed)
    small, large = float(np.mean(errors < 0.1 * sizes)), float(np.mean(errors > 0.3 * sizes))
    return {
        "rmse": rmse,
        "rmse_percent": 100 * rmse / float(abs(observed.mean()) or sizes.mean()),
        "error_under_10": small,
        "error_10_to_30": 1 - small - large,
        "error_over_30": large,
        "coverage": float(np.mean((lower <= observed) & (observed <= upper))),
        "width": float(np.mean(upper - lower)),
    }
