"""A posterior that is held as joint draws, and the maps that follow from them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..arrays import Columns, Floats, length, row_chunks
from ..language import tr
from ..linalg.normal import Approximation
from ..linalg.projector import Projector
from ..model import links
from ..model.latent_model import effects_in
from ..model.parameters import Values
from .posterior import Marginals, Posterior


@dataclass(frozen=True, kw_only=True)
class Draws(Posterior, saved_as="draws"):
    """``fixed`` is draws × coefficients. Each effect's ``nodes`` are (nodes + 1) × draws.

    Their last row is drawn from the prior, for all places beyond the nodes. Loadings and the
    likelihood's parameters are not drawn, so the model must have none.
    """

    fixed: Floats
    nodes: Mapping[str, Floats]

    def __post_init__(self) -> None:
        effects, count = self.outline.effects, len(self.fixed)
        if self.fixed.shape[1:] != (sum(self.outline.widths.values()),) or count < 2:
            raise ValueError(tr("its draws do not fit its terms"))
        if any(self.nodes[name].shape != (one.size + 1, count) for name, one in effects.items()):
            raise ValueError(tr("its draws do not fit its field"))
        single = {name: np.ascontiguousarray(self.nodes[name], np.float32) for name in effects}
        object.__setattr__(self, "nodes", single)

    def mean(self, rows: Columns, name: str, without: Collection[str] = ()) -> Floats:
        """Return a predictor's posterior mean."""
        spans, total = self.outline.coefficient_spans, np.zeros(length(rows))
        for key in self._used(name, without):
            if key in spans:
                total += rows[key] @ self.normal.centre[spans[key]]
            else:
                total += self._projector(key, rows).matrix @ self._node_means[key]
        return total

    def departures(
        self, rows: Columns, name: str, without: Collection[str] = ()
    ) -> tuple[Floats, Floats]:
        """Return the mean of a predictor's fixed effects, and the rest as rows × draws.

        That is in single precision, for speed.
        """
        return next(self._departures_at(rows, name, without, [slice(None)]))

    def each_departures(
        self, rows: Columns, name: str, without: Collection[str] = ()
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield the same for a few rows at a time, so that their draws stay in the cache."""
        return self._departures_at(rows, name, without, row_chunks(length(rows), len(self.fixed)))

    def _departures_at(
        self, rows: Columns, name: str, without: Collection[str], parts: Iterable[slice]
    ) -> Iterator[tuple[Floats, Floats]]:
        matrix, used = self._design(rows, name, without), self._used(name, without)
        columns = self._columns(used)
        centres, fixed = matrix @ self.normal.centre[columns], self._departures[columns]
        projectors = {key: self._projector(key, rows) for key in self.nodes if key in used}
        for some in parts:
            rest = matrix[some].astype(np.float32) @ fixed
            for key, projector in projectors.items():
                projector[some].add_to(rest, self.nodes[key])
            yield centres[some], rest

    def marginals(self, rows: Columns, name: str, without: Collection[str] = ()) -> Marginals:
        used, field = self._used(name, without), np.zeros(length(rows))
        if used & self.nodes.keys():
            parts = [
                (centres, rest.mean(axis=1), np.einsum("ij,ij->i", rest, rest) / rest.shape[1])
                for centres, rest in self.each_departures(rows, name, without)
            ]
            mean, field, squares = np.hstack([np.empty((3, 0)), *parts])
            variance = squares - field**2
        else:
            matrix, columns = self._design(rows, name, without), self._columns(used)
            mean = matrix @ self.normal.centre[columns]
            rest = matrix.astype(np.float32) @ self.normal.factor[columns].astype(np.float32)
            variance = np.einsum("ij,ij->i", rest, rest).astype(float)
        return Marginals(np.ones(1), (mean + field)[None], variance[None], {}, field)

    def sample(
        self, rows: Columns, names: Sequence[str], count: int, generator: np.random.Generator
    ) -> tuple[Floats, Values]:
        """Return the first ``count`` of the draws that it holds, at most."""
        etas = np.zeros((len(names), min(count, len(self.fixed)), length(rows)))
        for eta, name in zip(etas, names, strict=True):
            used = self._used(name, ())
            eta += self.fixed[:count, self._columns(used)] @ self._design(rows, name, ()).T
            for key in used & self.nodes.keys():
                eta += (self._projector(key, rows).matrix @ self.nodes[key]).T[:count]
        return etas, {}

    def _used(self, name: str, without: Collection[str]) -> set[str]:
        known = {*self.outline.widths, *self.nodes}.difference(without)
        return known.intersection(effects_in(self.outline.predictors[name]))

    def _columns(self, used: Collection[str]) -> Any:
        widths = self.outline.widths
        return np.repeat([key in used for key in widths], list(widths.values()))

    def _design(self, rows: Columns, name: str, without: Collection[str]) -> Floats:
        used = self._used(name, without)
        parts = [rows[key] for key in self.outline.widths if key in used]
        return parts[0] if len(parts) == 1 else np.hstack([np.empty((length(rows), 0)), *parts])

    def _projector(self, name: str, rows: Columns) -> Projector:
        own = self.outline.effects[name].projector(rows)
        nodes = np.column_stack([own.nodes, np.full(len(own.nodes), own.size)])
        weights = np.column_stack([own.weights, ~own.weights.any(axis=1)])
        return Projector(nodes, weights.astype(np.float32), own.size + 1)

    @cached_property
    def normal(self) -> Approximation:
        """The normal distribution with the mean and covariance of the coefficients' draws."""
        return Approximation.of_draws(self.fixed)

    @cached_property
    def _departures(self) -> Floats:
        return np.ascontiguousarray((self.fixed - self.normal.centre).T, np.float32)

    @cached_property
    def _node_means(self) -> dict[str, Floats]:
        return {name: draws.mean(axis=1, dtype=float) for name, draws in self.nodes.items()}


def evenly_shuffled(count: int, seed: int) -> Floats:
    """Return evenly spaced probabilities in a random order."""
    return np.random.default_rng([seed, 5]).permutation((np.arange(count) + 0.5) / count)


def summarise_draws(
    link: str, centres: Floats, deviations: Floats, probabilities: Floats
) -> Floats:
    """Return the rows mean, sd and each quantile, for η = centre + places × draws deviations."""
    deviations.sort(axis=1)
    places = np.clip(probabilities * deviations.shape[1] - 0.5, 0, deviations.shape[1] - 1.001)
    under, rest = places.astype(int), places % 1
    quantiles = deviations[:, under] * (1 - rest) + deviations[:, under + 1] * rest
    if link != "cloglog" and deviations.dtype == np.float32:
        from .cell_summaries import moments_of_sorted

        moments = moments_of_sorted(np.ascontiguousarray(centres), deviations, link == "logit")
    else:
        values = links.inverse(link, centres[:, None] + deviations)
        moments = np.array([values.mean(axis=1), values.std(axis=1, ddof=1)])
    return np.vstack([*moments, links.inverse(link, centres + quantiles.T)])


def summarise_log_normal(centres: Floats, variances: Floats, probabilities: Floats) -> Floats:
    """Return the same rows for exp(η), where η is normal."""
    sds = np.sqrt(variances)
    first, second = links.log_mean_factor(sds), links.log_mean_factor(2 * sds)
    excess = np.clip(second - 2 * first, 0, 160)
    mean, quantiles = links.exp(centres + first), centres + ndtri(probabilities)[:, None] * sds
    return np.vstack([mean, mean * np.sqrt(np.expm1(excess)), links.exp(quantiles)])
