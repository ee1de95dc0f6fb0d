"""The Laplace approximation of a latent Gaussian model, given its hyperparameters.

The field's block of the precision is sparse and goes to CHOLMOD. The few coefficients are dense,
and are eliminated by their Schur complement.
"""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..arrays import Flags, Floats
from ..fields.base import BasisField, Field, Stencil
from ..fields.sparse import Cholesky
from ..models.hyperparameters import Hyper
from ..models.latent_model import LatentModel
from .component import Component
from .quadrature_rules import normal_rule

_MOST_STEPS = 100
_CONVERGED = 1e-11  # The log density that a further Newton step would gain.
_FIELD_DRAWS, _MOST_STORED_VALUES = 256, 2_000_000


@dataclass(frozen=True)
class _System:
    """The factorised precision of the coefficients and nodes, for given curvatures."""

    absorbed: Floats  # Nodes × coefficients: how the field gives way to each coefficient.
    schur: Floats  # The Cholesky factor of the coefficients' marginal precision.
    log_determinant: float


class Laplace:
    """A ``Solver``. Its state is one vector: the coefficients, then the nodes."""

    def __init__(self, model: LatentModel, field: Field) -> None:
        self.field = field
        self._factor = Cholesky(field.pattern)
        self._stencil = field.stencil(model.sites)
        self._adopt(model, np.zeros(model.design.shape[1] + len(field.nodes)))

    def on(self, kept: Flags) -> Laplace:
        other = copy.copy(self)
        other._stencil = Stencil(self._stencil.nodes[kept], self._stencil.weights[kept])
        other._adopt(self.model[kept], self._state)
        return other

    def with_design(self, model: LatentModel) -> Laplace:
        other = copy.copy(self)
        other._adopt(model, np.zeros(model.design.shape[1] + len(self.field.nodes)))
        return other

    def log_evidence(self, hyper: Hyper) -> float:
        return self._fit(hyper)[0]

    def component(self, hyper: Hyper) -> Component:
        evidence, system, precision = self._fit(hyper)
        state = self._state
        if not self.model.conjugate:
            state = self._corrected_mean(hyper, system, precision)
        return self._describe(hyper, state, system, evidence)

    def working_data(self, hyper: Hyper) -> tuple[Floats, Floats]:
        """Return the normal observations and precisions that stand in for the data at the mode."""
        self._fit(hyper)
        eta = self._predictor(self._state)
        slope, curvature = self.model.family.derivatives(self.model.data, eta, hyper.dispersion)
        curvature = np.maximum(curvature, 1e-3)
        return eta + slope / curvature, curvature

    def given_predictor(self, hyper: Hyper, etas: Floats, precision: float) -> Component:
        """Return the posterior when η is as good as known: a mean, then loadings, in ``etas``."""
        curvature = np.full(len(etas), precision)
        system = self._factorise(self.field.precision(hyper.shape)[0], curvature)
        states = self._solve(system, self._pull_back(precision * etas))
        self._curvature = curvature
        known = self._describe(hyper, states[:, 0], system, 0.0)
        fixed, nodes = self._split(states[:, 1:])
        wider = np.hstack([known.fixed, fixed]), np.hstack([known.nodes, nodes])
        return Component(hyper, *wider, known.local, curvature, self.log_evidence(hyper))

    def _adopt(self, model: LatentModel, state: Floats) -> None:
        self.model, self._state = model, state
        nodes, weights = self._stencil.nodes, self._stencil.weights
        self._projector = self._stencil.matrix(len(self.field.nodes))
        self._transposed = self._projector.T.tocsr()
        first, second = np.triu_indices(nodes.shape[1])
        self._pairs = nodes[:, first], nodes[:, second]
        self._products, self._twice = weights[:, first] * weights[:, second], 1 + (first != second)
        self._places = self.field.pattern.find(*self._pairs).ravel()

    def _split(self, state: Floats) -> tuple[Floats, Floats]:
        return state[: self.model.design.shape[1]], state[self.model.design.shape[1] :]

    def _predictor(self, state: Floats) -> Floats:
        fixed, nodes = self._split(state)
        return self.model.design @ fixed + self._projector @ nodes

    def _pull_back(self, at_sites: Floats) -> Floats:
        return np.concatenate([self.model.design.T @ at_sites, self._transposed @ at_sites])

    def _prior_pull(self, precision: Floats, state: Floats) -> Floats:
        fixed, nodes = self._split(state)
        pulls = fixed / self.model.coefficient_sds**2, self.field.pattern.times(precision, nodes)
        return np.concatenate(pulls)

    def _factorise(self, precision: Floats, curvature: Floats) -> _System:
        added = np.bincount(
            self._places, (self._products * curvature[:, None]).ravel(), len(precision)
        )
        log_determinant = self._factor.factorise(precision + added)
        weighted = self.model.design * curvature[:, None]
        absorbed = self._factor.solve(self._transposed @ weighted)
        schur = weighted.T @ (self.model.design - self._projector @ absorbed)
        schur = linalg.cholesky(schur + np.diag(self.model.coefficient_sds**-2), lower=True)
        return _System(absorbed, schur, log_determinant + 2 * float(np.log(np.diag(schur)).sum()))

    def _solve(self, system: _System, right: Floats) -> Floats:
        on_fixed, on_nodes = self._split(right)
        fixed = linalg.cho_solve((system.schur, True), on_fixed - system.absorbed.T @ on_nodes)
        return np.concatenate([fixed, self._factor.solve(on_nodes) - system.absorbed @ fixed])

    def _fit(self, hyper: Hyper) -> tuple[float, _System, Floats]:
        """Move the state to the mode by Newton's method; return the evidence there."""
        family, data, dispersion = self.model.family, self.model.data, hyper.dispersion
        precision, log_determinant = self.field.precision(hyper.shape)

        def objective(state: Floats) -> float:
            likelihood = family.log_density(data, self._predictor(state), dispersion).sum()
            return float(likelihood - 0.5 * state @ self._prior_pull(precision, state))

        state = np.zeros_like(self._state) if self.model.conjugate else self._state
        value = -math.inf if self.model.conjugate else objective(state)
        for _ in range(_MOST_STEPS):
            slope, curvature = family.derivatives(data, self._predictor(state), dispersion)
            system = self._factorise(precision, curvature)
            gradient = self._pull_back(slope) - self._prior_pull(precision, state)
            step = self._solve(system, gradient)
            gain = float(gradient @ step)
            while (
                not (trial := objective(state + step)) >= value - 1e-7 and np.abs(step).max() > 1e-9
            ):
                step /= 2
            state, value = state + step, trial
            if self.model.conjugate or gain < _CONVERGED or np.abs(step).max() < 1e-8:
                break
        else:
            raise ArithmeticError("the field's mode was not found")
        self._state, self._curvature = state, curvature
        log_determinant -= 2 * np.log(self.model.coefficient_sds).sum()
        return value + 0.5 * (log_determinant - system.log_determinant), system, precision

    def _corrected_mean(self, hyper: Hyper, system: _System, precision: Floats) -> Floats:
        """Move the mean until the likelihood's slope, averaged over η, balances the prior.

        Under a skewed likelihood the mode is a biased mean. This is the variational correction,
        with the variances kept as Laplace gives them.
        """
        covariances = self._factor.selected_inverse(*(part.ravel() for part in self._pairs))
        variances = (covariances.reshape(self._products.shape) * self._products) @ self._twice
        loadings = (self.model.design - self._projector @ system.absorbed) @ _inverse(system.schur)
        scores, weights = normal_rule(15)
        offsets = scores[:, None] * np.sqrt(np.maximum(variances, 0) + np.sum(loadings**2, axis=1))
        state = self._state
        for _ in range(_MOST_STEPS):
            etas = self._predictor(state) + offsets
            slope, curvature = self.model.family.derivatives(
                self.model.data, etas, hyper.dispersion
            )
            gradient = self._pull_back(weights @ slope) - self._prior_pull(precision, state)
            step = self._solve(self._factorise(precision, weights @ curvature), gradient)
            state = state + step / max(np.abs(self._predictor(step)).max(), 1)
            if gradient @ step < 1e-4:
                break
        self._factorise(precision, self._curvature)
        return state

    def _describe(self, hyper: Hyper, state: Floats, system: _System, evidence: float) -> Component:
        loadings = _inverse(system.schur)
        fixed, nodes = self._split(state)
        fixed = np.column_stack([fixed, loadings])
        nodes = np.column_stack([nodes, -system.absorbed @ loadings])
        if isinstance(self.field, BasisField):
            local = self._factor.selected_inverse(self.field.pairs.rows, self.field.pairs.columns)
            return Component(hyper, fixed, nodes, local, self._curvature, evidence)
        # A place's neighbours are not all neighbours of each other, so draws carry the variance.
        count = int(np.clip(_MOST_STORED_VALUES // len(nodes), 64, _FIELD_DRAWS))
        generator = np.random.default_rng(round(1e3 * abs(math.log(hyper.shape.sd))))
        white = generator.choice([-1.0, 1.0], (len(nodes), count)) / math.sqrt(count)
        nodes = np.hstack([nodes, self._factor.colour(white)])
        return Component(
            hyper, np.pad(fixed, ((0, 0), (0, count))), nodes, np.zeros(1), np.zeros(0), evidence
        )


def _inverse(lower: Floats) -> Floats:
    """Return the loadings whose outer product is the inverse of lower @ lower.T."""
    return linalg.solve_triangular(lower, np.eye(len(lower)), lower=True).T
