"""Integrate over a spatial regression's hyperparameters, and draw its parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..inference import nested
from ..inference.component import Mixture, Solver
from ..inference.laplace import Laplace
from ..inference.mode import Approximation
from ..journal import Journal
from ..models.hyperparameters import HyperPrior
from ..models.response import ResponseScale
from .surface_search import Search

if TYPE_CHECKING:
    from .spatial_regression import SpatialRegression

# With more samples than this the hyperparameters are nearly normal, and hardly move a prediction.
_MANY_SAMPLES = 3000
_MANY_NODES = 12_000


@dataclass(frozen=True)
class SurfacePosterior:
    """The mixture that predicts, and draws for summaries as chains × draws × …"""

    mixture: Mixture
    vectors: Floats
    coefficients: Floats
    log_volume: float  # Of the hyperparameters' posterior: its integral over its height.
    divergences: int | None = None


def integrate(
    search: Search, settings: SpatialRegression, threads: int, journal: Journal
) -> SurfacePosterior:
    """Return the posterior by nested Laplace, or by NUTS if the settings ask."""
    solver, prior = search.solver, search.prior
    small = len(solver.model.data) <= _MANY_SAMPLES and len(solver.field.nodes) <= _MANY_NODES
    normal = nested.normal_at(search.target, search.mode)
    log_volume = np.linalg.slogdet(normal.factor)[1] + len(search.mode) * np.log(2 * np.pi) / 2
    if settings.inference == "mcmc" and isinstance(solver, Laplace):
        from ..inference.latent_nuts import component_maker, sample_latent

        chains = sample_latent(
            solver,
            prior,
            normal,
            draws=settings.draws,
            seed=settings.seed,
            threads=threads,
            journal=journal,
        )
        pooled = chains.vectors.reshape(np.prod(chains.vectors.shape[:2]), -1)
        points, weights = nested.integration_points(prior, pooled, corners=False)
        mixture = Mixture(
            solver.field, [*map(component_maker(solver, prior, chains), points)], weights
        )
        return SurfacePosterior(
            mixture, chains.vectors, chains.coefficients, log_volume, chains.divergences
        )
    draws = nested.explore(search.target, normal, len(search.mode) * _looks(solver, small))
    points, weights = nested.integration_points(prior, draws, corners=small)
    if len(solver.model.data) > _MANY_SAMPLES:
        points, weights = points[:1], np.ones(1)
    mixture = Mixture(
        solver.field, [solver.component(prior.unpack(point)) for point in points], weights
    )
    return SurfacePosterior(mixture, draws[None], _coefficient_draws(mixture)[None], log_volume)


def _looks(solver: Solver, small: bool) -> int:
    """Return how often to evaluate the posterior for each hyperparameter: more where it is cheap."""
    if len(solver.model.data) <= 500 and not (
        isinstance(solver, Laplace) and len(solver.field.nodes) > 1
    ):
        return 400
    return 80 if small else 24


def _coefficient_draws(mixture: Mixture) -> Floats:
    """Draw from the mixture, and give the draws its exact mean and covariance."""
    generator, count = np.random.default_rng(0), nested.DRAWS
    means = np.array([component.fixed[:, 0] for component in mixture.components])
    covariances = np.array([component.coefficient_covariance for component in mixture.components])
    chosen = np.searchsorted(np.cumsum(mixture.weights), (np.arange(count) + 0.5) / count)
    strata = np.tile(ndtri((np.arange(count) + 0.5) / count)[:, None], means.shape[1])
    draws = generator.permuted(strata, axis=0)
    for index, covariance in enumerate(covariances):
        draws[chosen == index] = (
            means[index] + draws[chosen == index] @ np.linalg.cholesky(covariance).T
        )
    centre = mixture.weights @ means
    spread = np.tensordot(mixture.weights, covariances, 1) + (
        means - centre
    ).T * mixture.weights @ (means - centre)
    drawn = Approximation.of_draws(draws)
    return (
        centre
        + np.linalg.solve(drawn.factor, (draws - drawn.centre).T).T @ np.linalg.cholesky(spread).T
    )


def named_parameters(vectors: Floats, prior: HyperPrior, response: ResponseScale) -> dict[str, Any]:
    """Turn hyperparameter vectors into the quantities that users know, in their units."""
    named = {name: vectors[..., index] for index, name in enumerate(prior.names)}
    parameters = {}
    if "range" in named:
        parameters["correlation_range"] = np.exp(named["range"])
        parameters["field_variance"] = (response.scale * np.exp(named["sd"])) ** 2
    if response.family.parameter:
        dispersion = response.scale * np.exp(named["dispersion"])
        parameters[response.family.parameter] = response.family.reported(dispersion)
    if "along" in named:
        stretch = named["along"] + 1j * named["across"]
        parameters["anisotropy_ratio"] = np.exp(np.abs(stretch))
        # Degrees clockwise from north, kept in one piece around their middle.
        middle = (90 - np.degrees(np.angle(stretch.mean())) / 2) % 180
        parameters["anisotropy_azimuth"] = (
            middle - np.degrees(np.angle(stretch / stretch.mean())) / 2
        )
    return parameters
