"""A posterior that is a weighted mixture of normals, one for each value of θ."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import MANY_PLACES, POSITION, Columns, Flags, Floats, length, take
from ..language import tr
from ..model.effect import Reader
from ..model.effects.neighbour_draws import NeighbourDraws
from ..model.effects.nngp import NeighbourField
from ..model.latent_model import effects_in, loadings, weighted_sum
from ..model.parameters import Theta, Values
from ..saving import Saved
from .patch_moments import patch_moments
from .posterior import Marginals, Posterior, stacked
from .stacked_predictor import StackedPredictor, element_moments

_MOST_STACKED = 8_000_000  # Numbers at the nodes, of all components together.
_Sum = Sequence[tuple[str, float]]  # Predictors, each with a factor.
Moments = tuple[Floats, Floats, Floats, Floats]
"""Predictors × components × rows of means and variances, predictors × rows of the sparse effects'
mean, and the components' mean covariance between the first predictor and the last."""


@dataclass(frozen=True)
class Component(Saved, saved_as="component"):
    """A normal distribution of the coefficients and the nodes, given θ.

    The first column of ``fixed`` and ``nodes`` is the mean. The others are the loadings of shared
    standard normals. A lone sparse effect may have the rest of its variance in ``local``.
    """

    theta: Theta
    fixed: Floats
    nodes: Floats
    local: Floats
    curvature: Floats  # With ``local``: W at each fitted row, from which joint draws start.
    log_evidence: float = 0.0

    @property
    def coefficient_covariance(self) -> Floats:
        """Of the standardised coefficients."""
        return self.fixed[:, 1:] @ self.fixed[:, 1:].T


@dataclass(frozen=True, kw_only=True)
class Mixture(Posterior, saved_as="mixture"):
    """The first component lies at the centre. ``rows`` are the fitted ones, without designs."""

    components: Sequence[Component]
    weights: Floats
    rows: Columns

    def __post_init__(self) -> None:
        width, effects = sum(self.outline.widths.values()), self.outline.effects.values()
        size = sum(one.size for one in effects)
        if len(self.weights) != len(self.components) or any(
            len(one.fixed) != width or one.nodes.shape != (size, one.fixed.shape[1])
            for one in self.components
        ):
            raise ValueError(tr("its posterior does not fit its terms and field"))

    def marginals(self, rows: Columns, name: str, without: Collection[str] = ()) -> Marginals:
        return self.joint_marginals(rows, [name], without)[0][0]

    def joint_marginals(
        self,
        rows: Columns,
        names: Sequence[str],
        without: Collection[str] = (),
        *,
        fitted: bool = False,
    ) -> tuple[list[Marginals], Floats]:
        """Return the marginals of some predictors, and of two their covariance.

        ``fitted`` rows are read without the detail between nodes, which their likelihood lacked.
        """
        many = not fitted and length(rows) >= MANY_PLACES
        found = self._moments_at_once(rows, names, without) if many else None
        means, variances, fields, covariance = found or self._moments(rows, names, without, fitted)
        if len(names) > 1:
            gaps = means - (self.weights @ means)[:, None]
            covariance += self.weights @ (gaps[0] * gaps[-1])
        thetas = [component.theta for component in self.components]
        np.maximum(variances, 1e-18, out=variances)
        return [
            Marginals(self.weights, mean, variance, stacked(thetas, name), field)
            for name, mean, variance, field in zip(names, means, variances, fields, strict=True)
        ], covariance

    def _moments(
        self, rows: Columns, names: Sequence[str], without: Collection[str], fitted: bool
    ) -> Moments:
        """Read any effects exactly, one component after another."""
        readers = self._readers(rows, names, without, fitted)
        means, variances, fields = np.zeros((3, len(names), len(self.weights), length(rows)))
        covariance = np.zeros(length(rows))
        for index, component in enumerate(self.components):
            parts, sums = self._parts(component, rows, readers), []
            for part, name in enumerate(names):
                own = loadings(self.outline.predictors[name], component.theta)
                own = {key: own[key] for key in parts if key in own}
                sums.append((own, weighted_sum(own, {key: parts[key][0] for key in own})))
                means[part, index] = sums[-1][1][:, 0]
                variances[part, index] = _covariance(sums[-1], sums[-1], parts)
                for key in own.keys() & self.outline.effects.keys():
                    fields[part, index] += own[key] * parts[key][0][:, 0]
            if len(names) > 1:
                covariance += self.weights[index] * _covariance(sums[0], sums[-1], parts)
        return means, variances, self.weights @ fields, covariance

    def _moments_at_once(
        self, rows: Columns, names: Sequence[str], without: Collection[str]
    ) -> Moments | None:
        """Return ``None`` unless the components can be stacked."""
        if (key := self._lone_effect(rows, names, without)) is None:
            return None
        sums, ratio = [[(name, 1.0)] for name in names], 1.0
        if len(names) > 1:  # The variance of two predictors' sum gives their covariance.
            ratio = self._balance(names, key)
            sums.append([(names[0], 1.0), (names[-1], ratio)])
        (means, variances, fields), left = self._read_sums(rows, sums, without, key)
        covariance = np.zeros(length(rows))
        if len(names) > 1:
            twice = variances[-1] - variances[0] - ratio**2 * variances[-2]
            covariance = self.weights @ twice / (2 * ratio)
        moments = means[: len(names)], variances[: len(names)], fields[: len(names)], covariance
        if left.any():
            rest = self._moments(take(rows, left), names, without, False)
            for whole, part in zip(moments, rest, strict=True):
                whole[..., left] = part
        return moments

    def _lone_effect(
        self, rows: Columns, names: Sequence[str], without: Collection[str]
    ) -> str | None:
        """Name the predictors' one sparse effect, if they have fixed ones and it fits in memory."""
        outline = self.outline
        used = [set(effects_in(outline.predictors[name])) - set(without) for name in names]
        keys = set().union(*used) & outline.effects.keys()
        columns = {one.fixed.shape[1] for one in self.components}
        terms = [any(rows[key].size for key in own & outline.widths.keys()) for own in used]
        if len(keys) != 1 or len(columns) > 1 or columns == {1} or not all(terms):
            return None
        effect = outline.effects[key := keys.pop()]
        numbers = len(self.components) * columns.pop() * min(effect.size, length(rows))
        return key if numbers <= _MOST_STACKED or isinstance(effect, NeighbourField) else None

    def _read_sums(
        self, rows: Columns, sums: Sequence[_Sum], without: Collection[str], key: str
    ) -> tuple[list[Floats], Flags]:
        """Return the sums' means, variances and fields, and the rows that are left unread."""
        effect, left = self.outline.effects[key], np.zeros(length(rows), bool)
        predictors = [self._stacked(rows, one, without, key) for one in sums]
        if isinstance(effect, NeighbourField):
            kept = [self._kept.setdefault((tuple(one), frozenset(without)), {}) for one in sums]
            pairs = zip(predictors, kept, strict=True)
            patched = [patch_moments(one, effect, rows[POSITION], own) for one, own in pairs]
            found, left = [one[:3] for one in patched], ~patched[0][3]
        else:
            reading = effect.reading(rows, self.components[0].theta[key])
            found = [element_moments(one, effect, reading) for one in predictors]
        parts = zip(*found, strict=True)
        return [np.stack(part) if len(part) > 1 else part[0][None] for part in parts], left

    @cached_property
    def _kept(self) -> dict[Any, dict[str, Any]]:
        """What ``patch_moments`` has prepared for each sum of predictors."""
        return {}

    def _balance(self, names: Sequence[str], key: str) -> float:
        """Return the factor that gives the last predictor as much of an effect as the first."""
        first, last = (
            sum(
                weight * abs(loadings(self.outline.predictors[name], one.theta).get(key, 0))
                for weight, one in zip(self.weights, self.components, strict=True)
            )
            for name in (names[0], names[-1])
        )
        return float(first / last) if first and last else 1.0

    def _stacked(
        self, rows: Columns, names: _Sum, without: Collection[str], key: str
    ) -> StackedPredictor:
        """Return the sum of some predictors times factors. Their only sparse effect is ``key``."""
        outline, components = self.outline, self.components
        scales: dict[str, Floats] = {}
        for name, factor in names:
            each = [loadings(outline.predictors[name], one.theta) for one in components]
            for term in each[0].keys() - set(without):
                own = factor * np.array([one[term] for one in each], float)
                scales[term] = scales.get(term, 0) + own
        spans = {term: span for term, span in outline.coefficient_spans.items() if term in scales}
        fixed, nodes = np.stack([one.fixed for one in components]), outline.node_spans[key]
        return StackedPredictor(
            self.weights,
            np.hstack([rows[term] for term in spans]),
            np.hstack([scales[term][:, None, None] * fixed[:, spans[term]] for term in spans]),
            [one.nodes[nodes] for one in components],
            scales.get(key, np.zeros(len(components))),
            [one.theta[key] for one in components],
            [one.local for one in components],
        )

    def sample(
        self, rows: Columns, names: Sequence[str], count: int, generator: np.random.Generator
    ) -> tuple[Floats, Values]:
        used = {key for name in names for key in effects_in(self.outline.predictors[name])}
        kriged = {
            key: NeighbourDraws(effect, rows, self.components[0].theta[key])
            for key, effect in self.outline.effects.items()
            if key in used and isinstance(effect, NeighbourField)
        }
        readers = self._readers(rows, names, kriged, False)
        strata = (generator.permutation(count) + 0.5) / count
        chosen = np.searchsorted(np.cumsum(self.weights[:-1]), strata)
        etas = np.empty((len(names), count, length(rows)))
        for index in np.unique(chosen):
            component, number = self.components[index], int(np.sum(chosen == index))
            scores = generator.standard_normal((component.fixed.shape[1], number))
            scores[0] = 1
            parts = self._parts(component, rows, readers, scores)
            draws, data = {key: parts[key][0].T for key in parts}, (self.rows, component.curvature)
            for key in filter(readers.get, readers):
                draws[key] += np.sqrt(parts[key][1]) * self.outline.effects[key].unit_residuals(
                    rows, component.theta[key], component.local, data, number, generator
                )
            for key, field in kriged.items():
                nodes = component.nodes[self.outline.node_spans[key]] @ scores
                draws[key] = field.given(nodes, component.theta[key], component.local, generator).T
            for eta, name in zip(etas, names, strict=True):
                own = loadings(self.outline.predictors[name], component.theta)
                eta[chosen == index] = weighted_sum(own, draws)
        return etas, stacked([self.components[index].theta for index in chosen], names[0])

    def _readers(
        self, rows: Columns, names: Sequence[str], without: Collection[str], fitted: bool
    ) -> dict[str, Reader | None]:
        """Return a reader for each effect in use; a fixed one needs none."""
        used = {key for name in names for key in effects_in(self.outline.predictors[name])}
        effects, typical = self.outline.effects, self.components[0].theta
        return {
            key: effects[key].reader(rows, typical[key], fitted=fitted) if key in effects else None
            for key in (*self.outline.widths, *effects)
            if key in used and key not in without
        }

    def _parts(
        self,
        component: Component,
        rows: Columns,
        readers: Mapping[str, Reader | None],
        scores: Floats | None = None,
    ) -> dict[str, tuple[Floats, Any]]:
        """Return each effect's low-rank part at the rows, or its draws, and the variance left."""
        fixed, nodes, parts = component.fixed, component.nodes, dict[str, tuple[Floats, Any]]()
        if scores is not None:
            fixed, nodes = fixed @ scores, nodes @ scores
        for key, read in readers.items():
            if read is None:
                parts[key] = rows[key] @ fixed[self.outline.coefficient_spans[key]], 0.0
            else:
                projector, local = read(component.theta[key], component.local)
                parts[key] = projector @ nodes[self.outline.node_spans[key]], local
        return parts


def _covariance(first: Any, second: Any, parts: Mapping[str, tuple[Floats, Any]]) -> Floats:
    """Take two predictors, each as its effects' loadings and the sum of their low-rank parts."""
    local = sum(first[0][key] * second[0].get(key, 0) * parts[key][1] for key in first[0])
    return np.einsum("ij,ij->i", first[1][:, 1:], second[1][:, 1:]) + local
