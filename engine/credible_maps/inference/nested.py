"""The outer level of nested Laplace: the posterior of the hyperparameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import minimize
from scipy.special import gammaincinv, ndtri, softmax

from ..arrays import Floats
from ..models.hyperparameters import HyperPrior
from .component import Solver
from .mode import Approximation
from .quadrature_rules import composite_design

DRAWS = 8000
_IMPOSSIBLE = -1e12
_FREEDOM = 5  # Of the Student's t from which places to look are drawn.
_LOOKS_PER_DIMENSION = (6, 12, 22)


@dataclass(frozen=True)
class Target:
    """The log posterior of a hyperparameter vector, up to a constant."""

    solver: Solver
    prior: HyperPrior

    def __call__(self, vector: Floats) -> float:
        low, high = self.prior.bounds().T
        inside = np.clip(vector, low, high)
        try:
            evidence = self.solver.log_evidence(self.prior.unpack(inside))
        except (ArithmeticError, np.linalg.LinAlgError):
            return _IMPOSSIBLE
        evidence *= getattr(self.solver, "temper", 1.0)
        value = evidence + float(sum(self.prior.log_densities(vector)))
        return value if np.isfinite(value) else _IMPOSSIBLE

    def peak(self, start: Floats) -> tuple[Floats, float]:
        """Return the mode and the value there."""
        if not len(start):
            return start, self(start)
        # In these units the posterior's sd is near 1 along its best-known directions.
        unit = 1 / np.sqrt(min(len(self.solver.model.data), 10_000) / 4 + 1)
        origin = self(start)
        result = minimize(
            lambda step: origin - max(self(start + unit * step), origin - 1e6),
            np.zeros(len(start)),
            method="L-BFGS-B",
            bounds=(self.prior.bounds() - start[:, None]) / unit,
            options={"eps": 1e-3, "gtol": 0.01, "ftol": 1e-9, "maxiter": 60, "maxls": 8},
        )
        return start + unit * result.x, origin - float(result.fun)


def curvature(function: Callable[[Floats], float], at: Floats, step: float) -> tuple[Floats, Floats]:
    """Return the gradient, and minus the Hessian, by central differences."""
    centre, steps = function(at), step * np.eye(len(at))
    up, down = (np.array([function(at + sign * row) for row in steps]) for sign in (1, -1))
    bends = np.diag(2 * centre - up - down)
    for i, j in combinations(range(len(at)), 2):
        both = 2 * centre - function(at + steps[i] + steps[j]) - function(at - steps[i] - steps[j])
        bends[i, j] = bends[j, i] = (both - bends[i, i] - bends[j, j]) / 2
    return (up - down) / (2 * step), bends / step**2


def normal_at(target: Target, mode: Floats) -> Approximation:
    """Return the normal approximation, no wider than the priors in any direction."""
    values, vectors = np.linalg.eigh(curvature(target, mode, 0.03)[1])
    return Approximation(mode, vectors / np.sqrt(np.maximum(values, 0.4)) @ vectors.T)


def explore(target: Target, normal: Approximation, *, closely: bool) -> Floats:
    """Return draws × hyperparameters: from the normal, or ``closely`` following any skew.

    For that the posterior is evaluated at some dozens of places, the second round where the first
    found its mass. An interpolant of those values then weighs many more.
    """
    dimension = len(normal.centre)
    if not (closely and dimension):
        return normal.centre + ndtri(_even_points(DRAWS, dimension, 0)) @ normal.factor.T
    seen, values, proposal = normal.centre[None], np.array([target(normal.centre)]), normal
    for looks in _LOOKS_PER_DIMENSION:
        places = _student(proposal, looks * dimension, len(seen))[0]
        seen, values = np.vstack([seen, places]), np.append(values, [*map(target, places)])
        candidates, log_proposal = _student(proposal, 2 * DRAWS, 0)
        weights = softmax(_interpolate(normal, seen, values, candidates) - log_proposal)
        draws = candidates[np.searchsorted(np.cumsum(weights), (np.arange(DRAWS) + 0.5) / DRAWS)]
        proposal = Approximation.of_draws(draws)
    return np.clip(draws, *target.prior.bounds().T)


def _even_points(count: int, dimension: int, skip: int) -> Floats:
    """Return a low-discrepancy sequence in the unit cube: multiples of roots of primes."""
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19][:dimension])
    return (0.5 + np.arange(skip + 1, skip + count + 1)[:, None] * steps) % 1


def _student(normal: Approximation, count: int, skip: int) -> tuple[Floats, Floats]:
    dimension = len(normal.centre)
    points = _even_points(count, dimension + 1, skip)
    chi = np.sqrt(2 * gammaincinv(_FREEDOM / 2, 0.01 + 0.99 * points[:, -1]) / _FREEDOM)
    white = ndtri(points[:, :-1]) / chi[:, None]
    log_density = -(_FREEDOM + dimension) / 2 * np.log1p(np.sum(white**2, axis=1) / _FREEDOM)
    return normal.centre + white @ normal.factor.T, log_density


def _interpolate(normal: Approximation, seen: Floats, values: Floats, places: Floats) -> Floats:
    """Interpolate how the posterior's fall, as a distance in sds, differs from the normal's."""
    known, wanted = (np.linalg.solve(normal.factor, (x - normal.centre).T).T for x in (seen, places))

    def distance(twice_the_fall: Floats) -> Floats:
        return np.sqrt(1 + twice_the_fall)

    expected = distance(np.sum(known**2, axis=1))
    ratios = distance(2 * np.minimum(values.max() - values, 4.5 * expected**2)) / expected
    fitted = RBFInterpolator(known, np.log(ratios), kernel="thin_plate_spline")(wanted)
    fitted = np.exp(np.clip(fitted, np.log(ratios.min()), np.log(ratios.max())))
    return -0.5 * np.maximum(fitted * distance(np.sum(wanted**2, axis=1)), 1) ** 2


def integration_points(prior: HyperPrior, draws: Floats, *, corners: bool) -> tuple[Floats, Floats]:
    """Return vectors and weights that have the draws' mean and covariance.

    Standard deviations are spaced on their own scale: their logarithms have a long tail towards
    zero, which changes no prediction.
    """
    design, weights = composite_design(draws.shape[1], corners=corners)
    if not draws.shape[1]:
        return design, weights
    # A field's sd follows its range along a ridge that is straight only in logarithms.
    linear = np.array([name == "dispersion" for name in prior.names])
    linear |= np.array([name == "sd" for name in prior.names]) & (_skewness(draws) < -0.5)
    spaced = np.where(linear, np.exp(draws), draws)
    normal = Approximation.of_draws(spaced)
    points = np.clip(normal.centre + design @ normal.factor.T, *np.quantile(spaced, [0.002, 0.998], 0))
    return np.where(linear, np.log(np.where(linear, points, 1)), points), weights


def _skewness(draws: Floats) -> Floats:
    return np.mean((draws - draws.mean(axis=0)) ** 3, axis=0) / np.maximum(draws.std(axis=0), 1e-9) ** 3
