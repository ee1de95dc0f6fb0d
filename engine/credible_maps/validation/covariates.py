"""What each covariate does for a species model, and how far the covariates repeat each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Columns, Floats, length, take
from ..estimators.species_estimator import SpeciesEstimator, names_in
from ..language import tr_later
from .scores import area_percentiles

FIELD = tr_later("spatial field")
LARGEST_VIF = 1e6
_ROWS = 1000  # Of presences, and as many of the others.


@dataclass(frozen=True)
class Collinearity:
    """Among the numeric covariates, over the background or the surveys."""

    correlations: dict[str, dict[str, float]]  # Pearson's.
    vif: dict[str, float]  # At most ``LARGEST_VIF``.


def collinearity(columns: Columns, weights: Floats) -> Collinearity:
    """Correlate the columns that vary."""
    names = [name for name, values in columns.items() if np.ptp(values[weights > 0]) > 0]
    if not names:
        return Collinearity({}, {})
    covariance = np.atleast_2d(np.cov([columns[name] for name in names], aweights=weights))
    sds = np.sqrt(np.diag(covariance))
    matrix = covariance / np.outer(sds, sds)
    values, vectors = np.linalg.eigh(matrix)
    factors = np.minimum(vectors**2 @ (1 / np.maximum(values, 1e-14)), LARGEST_VIF)
    rows = (dict(zip(names, row, strict=True)) for row in matrix.tolist())
    return Collinearity(
        dict(zip(names, rows, strict=True)), dict(zip(names, factors.tolist(), strict=True))
    )


def permutation_importance(
    estimator: SpeciesEstimator, present: Columns, others: Columns, weights: Floats
) -> dict[str, float]:
    """Return each covariate's share of the AUC that is lost when it is shuffled, largest first."""
    steps = (np.arange(_ROWS) + 0.5) / _ROWS
    present = take(present, (steps * length(present)).astype(int))
    others = take(others, np.searchsorted(np.cumsum(weights), steps * weights.sum()))
    table = {name: np.append(present[name], others[name]) for name in estimator.needs}
    # Values come from the background, as in Maxent, whose records are few among its points.
    donors = _ROWS + np.random.default_rng([estimator.seed, 10]).permutation(2 * _ROWS) % _ROWS

    def auc(shuffled: list[str]) -> float:
        scores = estimator.score(table | {name: table[name][donors] for name in shuffled})
        return float(area_percentiles(scores[:_ROWS], scores[_ROWS:], np.ones(_ROWS)).mean())

    groups = {name: [name] for name in estimator.design_.covariates}
    if estimator.has_field:
        groups[FIELD] = names_in(estimator.coordinates)
    whole = auc([])
    losses = {name: max(whole - auc(columns), 0.0) for name, columns in groups.items()}
    total = sum(losses.values()) or 1.0
    return {name: losses[name] / total for name in sorted(losses, key=lambda name: -losses[name])}
