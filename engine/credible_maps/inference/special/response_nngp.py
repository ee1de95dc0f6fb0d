"""The NNGP of a Gaussian response itself (Finley et al. 2019), for any number of sites."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from ...arrays import POSITION, Flags, Floats, Integers
from ...linalg.conditionals import JITTER, condition
from ...linalg.innovations import innovations
from ...linalg.projector import Projector
from ...linalg.sampling import weighted_sample
from ...model.effect import Effect
from ...model.effects.nngp import NeighbourField
from ...model.effects.shape import Shape
from ...model.latent_model import Model
from ...model.parameters import Theta
from ...posterior.mixture import Component
from ..smoothness import updated_sds

MOST_TERMS = 30_000
_MANY_TERMS = 10_000  # Fewer do not repay the compilation of a kernel of their own.


class ResponseNNGP:
    """A ``Solver``. The likelihood is a product of one conditional density for each observation.

    Above ``MOST_TERMS`` a weighted sample of them stands for all. It keeps every early one, which
    tell of the large scales.
    """

    def __init__(self, model: Model, threads: int = 1) -> None:
        self.model, self._threads = model, threads
        self._last: tuple[object, Floats, float] | None = None
        nodes, sites = (
            np.lexsort(one.T) for one in (self._field.nodes, self._block.rows[POSITION])
        )
        self._order = sites[np.argsort(nodes)]  # The row of each node.

    @staticmethod
    def suits(model: Model) -> bool:
        """Tell whether a model is fixed effects, an NNGP with a node a row, and normal noise."""
        plain = model.conjugate and len(model.blocks) == len(model.sparse) == 1
        field = next(iter(model.sparse.values()), None)
        return plain and isinstance(field, NeighbourField) and field.size == len(model)

    @property
    def temper(self) -> float:
        weights = self._terms[1]
        return float(weights.sum() / (weights @ weights))

    def on(self, kept: Flags) -> ResponseNNGP:
        """Keep the order, which stays nearly max-min when sites are taken out."""
        rows = kept[self._block.numbers]
        field = self._field.but(nodes=self._field.nodes[rows[self._order]])
        other = self.with_model(self.model.subset(kept).replacing(field))
        other._order = (np.cumsum(rows) - 1)[self._order[rows[self._order]]]
        del other.__dict__["_terms"]
        other.__dict__.pop("_families", None)
        return other

    def with_model(self, model: Model) -> ResponseNNGP:
        other = copy.copy(self)
        other.model, other.__dict__["_terms"] = model, self._terms
        if model.blocks is not self.model.blocks:
            other._last = None
            other.__dict__.pop("_columns", None)
        return other

    def with_effect(self, effect: Effect) -> ResponseNNGP:
        """It must have the same nodes and neighbours."""
        return self.with_model(self.model.replacing(effect))

    def log_evidence(self, theta: Theta, *, rough: bool = False) -> float:
        return self._fit(theta)[0]

    def optimised(self, theta: Theta) -> ResponseNNGP:
        sds: Theta = {}
        for _ in range(3):
            _, mean, information, _ = self._fit({**theta, **sds})
            sds = updated_sds(self.model, {**theta, **sds}, information, mean)
        return self.with_model(self.model.holding(sds))

    def component(self, theta: Theta) -> Component:
        evidence, mean, _, schur = self._fit(theta)
        loadings = linalg.solve_triangular(schur, np.eye(len(mean)), lower=True).T
        fixed = np.column_stack([mean, loadings])
        nodes = -self._design(self._order) @ fixed
        nodes[:, 0] += self._block.data.values[self._order]
        noise = np.array([theta[self._block.name]["dispersion"] ** 2])
        return Component(theta, fixed, nodes, noise, np.zeros(0), evidence)

    @property
    def _block(self) -> Any:
        return self.model.blocks[0]

    @property
    def _field(self) -> Any:
        return next(iter(self.model.sparse.values()))

    @cached_property
    def _terms(self) -> tuple[Integers, Floats, Integers, Integers]:
        """Return the nodes in use, each term's weight, and its node and parents among those."""
        count = len(self._order)
        chosen: Integers = np.arange(count)
        weights: Floats = np.ones(count)
        if count > MOST_TERMS:
            importance = 1 / np.arange(1, count + 1) + 8 / count
            chosen, probabilities = weighted_sample(
                importance, MOST_TERMS, np.random.default_rng(0)
            )
            weights = 1 / probabilities
        parents = self._field.parents(chosen)
        used = np.unique(np.append(chosen, parents[parents >= 0]))
        compact = np.where(parents < 0, -1, np.searchsorted(used, parents))
        return used, weights, np.searchsorted(used, chosen), compact

    @cached_property
    def _columns(self) -> Floats:
        rows = self._order[self._terms[0]]
        return np.column_stack([self._block.data.values[rows], self._design(rows)])

    def _design(self, rows: Integers) -> Floats:
        return np.hstack([self._block.rows[name][rows] for name in self.model.fixed])

    def _whitened(self, shape: Shape, noise: float) -> tuple[Floats, float]:
        """Return the cross-products of the decorrelated [response, design], for a variance of 1."""
        nugget = noise**2 / shape.variance
        key = shape.range, shape.stretch, shape.second, nugget
        if self._last is None or self._last[0] != key:
            weights, (residuals, variances) = self._terms[1], self._innovations(shape, nugget)
            white = np.multiply(residuals.T, np.sqrt(weights / variances), order="C")
            self._last = key, white @ white.T, float(weights @ np.log(variances))
        return self._last[1], self._last[2]

    def _innovations(self, shape: Shape, nugget: float) -> tuple[Floats, Floats]:
        """Return each term's columns less their kriged values, and the variance of that."""
        (used, _, own, parents), field = self._terms, self._field
        if len(own) >= _MANY_TERMS:
            kernel = field.smoothness, float(shape.second[0]), float(shape.second[1])
            settings = shape.isotropic(np.eye(2)), nugget + JITTER, kernel
            return innovations(*self._families, self._columns, settings, self._threads)
        nodes = shape.isotropic(field.nodes[used])
        kriged, variances = condition(
            nodes[own], nodes, parents, nugget, field.correlation, self._threads, shape.second
        )
        expected = Projector(np.maximum(parents, 0), kriged, len(used)).matrix @ self._columns
        return self._columns[own] - expected, variances + (nugget + JITTER)

    @cached_property
    def _families(self) -> tuple[Floats, Integers]:
        """The nodes in use, and each term's parents with itself last."""
        used, _, own, parents = self._terms
        return self._field.nodes[used].astype(float), np.column_stack([parents, own])

    def _fit(self, theta: Theta) -> tuple[float, Floats, Floats, Floats]:
        """Return the log evidence; the coefficients' mean, information and precision's factor."""
        shape = Shape.of(theta[self._field.name])
        products, log_determinant = self._whitened(shape, theta[self._block.name]["dispersion"])
        centre, precision, prior_determinant = self.model.fixed_prior(theta)
        products, shift = products / shape.variance, precision @ centre
        schur, right = np.linalg.cholesky(products[1:, 1:] + precision), products[1:, 0] + shift
        mean = linalg.cho_solve((schur, True), right)
        log_determinant += self._terms[1].sum() * math.log(2 * math.pi * shape.variance)
        log_determinant += 2 * np.log(np.diag(schur)).sum() - prior_determinant
        squares = products[0, 0] + centre @ shift - mean @ right
        return -0.5 * float(log_determinant + squares), mean, products[1:, 1:], schur
