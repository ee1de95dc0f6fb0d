"""Bayesian spatial regression: covariates, a Gaussian field, and a family of observations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy.special import softmax

from ..arrays import Flags, Floats, Integers, take
from ..catalogue import options, surfaces
from ..catalogue.settings import checked
from ..errors import InputError, Notice
from ..inference.component import Mixture
from ..inference.criteria import information_criteria
from ..inference.predictive import Predictive, predictive
from ..inference.summaries import Estimate, estimate
from ..journal import Journal
from ..models.families import Gaussian, Observations
from ..models.latent_model import LatentModel
from ..models.response import ResponseScale, check_response
from ..models.screening import choose_surface_design
from ..models.terms import Classes
from ..runtime import serial_algebra, thread_count
from .cautions import announce, field_notices, sampling_notices
from .inputs import as_coordinates, as_observations, coded_columns
from .prediction import SurfacePrediction
from .surface_posterior import integrate, named_parameters
from .surface_search import Search, coefficient_sds

_PLACES_AT_ONCE = 8192


@dataclass(eq=False, kw_only=True)
class SpatialRegression:
    """link(expected value) = covariates + field. Settings mean what the flags of their names mean.

    Coordinates are planar metres, as places × (east, north). ``classes`` names the covariates that
    hold classes, as codes or text. After ``fit``, ``statistics_`` has DIC and WAIC, ``field_`` and
    ``sampling_`` say what was fitted and how, and ``warnings_`` all that deserves doubt.
    """

    family: str = "gaussian"
    transform: str = "none"
    curves: str = "linear"
    classes: Sequence[str] = ()
    selection: str = "none"
    spatial: str = "auto"
    anisotropy: str = "auto"
    neighbours: int = surfaces.NEIGHBOURS.default
    correlation: str = "exponential"
    mesh_edge: float | None = None
    mesh_margin: float | None = None
    range_prior: float | None = None
    field_sd_prior: float | None = None
    noise_sd_prior: float | None = None
    inference: str = "auto"
    draws: int = surfaces.DRAWS.default
    seed: int = options.SEED.default
    threads: int = options.THREADS.default

    def fit(
        self,
        coordinates: Any,
        response: Any,
        covariates: Any = None,
        *,
        sizes: Any = None,
        sides: Any = None,
        journal: Journal | None = None,
    ) -> Self:
        """Find the posterior.

        ``sizes`` are the exposures of counts, or binomial trials. ``sides`` is −1 where the truth
        lies under the response's value, 1 where it lies over, and otherwise 0.
        """
        settings, steps = self._checked(), journal or Journal()
        threads = thread_count(settings.threads)
        with serial_algebra():
            steps.begin("Fitting the field", 0.25)
            design, model, offset, notices = settings._prepare(
                self, coordinates, response, covariates, sizes, sides
            )
            search = Search(settings, design, model, self.response_.scale, threads)
            search.refine_mesh()
            search.fit_smooths()
            search.select_covariates(settings.selection, offset)
            search.consider_anisotropy()
            steps.begin("Integrating over range and variances", 0.15)
            posterior = integrate(search, settings, threads, steps)
            self._search, self.design_, self.prior_ = search, search.design, search.prior
            self.mixture_, self.vectors_ = posterior.mixture, posterior.vectors
            self.chains_ = posterior.coefficients
            criteria = information_criteria(search.solver.model, self.mixture_)
            self.statistics_ = {name: value + offset for name, value in criteria.items()}
            self.field_ = _describe_field(search, posterior.log_volume)
        self.sampling_ = self._describe_sampling(posterior.divergences)
        self.context_: dict[str, Any] = {}  # A workflow's account of the layers and the grid.
        self.warnings_ = notices + field_notices(
            self.field_, self.parameter_draws(), self.prior_.extent
        )
        if posterior.divergences is not None:
            self.warnings_ += sampling_notices(self.sampling_)
        announce(self.warnings_, journal)
        return self

    def predict(
        self,
        coordinates: Any,
        covariates: Any = None,
        *,
        level: float = 0.95,
        interval: str = "measurement",
        limits: Sequence[float] = (),
        sizes: Any = None,
    ) -> SurfacePrediction:
        """Summarise each place, in the response's units; counts are per unit of exposure or trial.

        ``sizes`` are those of the new measurements, by default the fitted ones' median.
        """
        positions, matrix, complete, doubt = self._places(coordinates, covariates)
        tail = (1 - checked(options.LEVEL, level)) / 2
        measurement = checked(surfaces.INTERVAL, interval) == "measurement"
        sizes = np.broadcast_to(
            self.typical_size_ if sizes is None else sizes, len(positions)
        ).astype(float)
        result = np.full((6 + len(limits), len(positions)), np.nan)
        for rows in (
            np.array_split(complete, -(-len(complete) // _PLACES_AT_ONCE)) if len(complete) else ()
        ):
            marginals = self.mixture_.at(positions[rows], matrix[rows])
            marginals.variances[:] += doubt[rows]
            found = predictive(marginals, self.response_, sizes[rows], measurement=measurement)
            bounds = found.quantile(tail), found.quantile(1 - tail)
            field = self.response_.scale * marginals.field
            chances = [found.exceedance(limit) for limit in limits]
            result[:, rows] = [found.mean(), found.sd(), *bounds, found.median(), field, *chances]
        mean, sd, lower, upper, median, field = result[:6]
        return SurfacePrediction(mean, sd, lower, upper, median, field=field, exceedance=result[6:])

    def sample(self, coordinates: Any, covariates: Any = None, *, count: int = 500) -> Floats:
        """Return joint draws of the surface, without measurement noise, as draws × places."""
        positions, matrix, complete, doubt = self._places(coordinates, covariates)
        generator, response = np.random.default_rng([self.seed, 1]), self.response_
        etas, dispersions = self.mixture_.draw(
            positions[complete], matrix[complete], self.sites_, count, generator
        )
        etas += np.sqrt(doubt[complete]) * generator.standard_normal((count, 1))
        draws = np.full((count, len(positions)), np.nan)
        draws[:, complete] = response.expected(etas, dispersions[:, None])
        return draws

    def refitted(self, kept: Flags, rows: Integers) -> Predictive:
        """Predict some fitted observations from those ``kept``; both count in the order given.

        The field and coefficients are fitted afresh. The hyperparameters' points stay, and are
        weighed by the kept observations alone. A loaded model has no data to do this with.
        """
        solver, mixture = self._search.solver, self.mixture_
        if not kept.all():
            solver = solver.on(kept[self._order])
            # The centre and the axes' points have the right mean and covariance by themselves.
            count = min(2 * len(self.prior_.names) + 1, len(mixture.weights))
            own, weights = mixture.components[:count], mixture.weights[:count].copy()
            weights[1:] *= (1 - weights[0]) / (weights[1:].sum() or 1)
            components = [solver.component(component.hyper) for component in own]
            gains = [
                new.log_evidence - old.log_evidence
                for new, old in zip(components, own, strict=True)
            ]
            mixture = Mixture(solver.field, components, softmax(np.log(weights) + gains))
        part = self._search.solver.model[np.argsort(self._order)[rows]]
        marginals = mixture.at(part.sites, part.design)
        return predictive(marginals, self.response_, part.data.sizes, measurement=True)

    def unseen_classes(self, covariates: Any, count: int) -> list[str]:
        """Return the covariates that have, at some of ``count`` places, a class that no sample had."""
        columns = self._columns(covariates, count)
        return [
            term.covariate
            for term in self.design_.class_terms
            if term.unseen(columns[term.covariate])[np.isfinite(columns[term.covariate])].any()
        ]

    def coefficient_draws(self) -> dict[str, Floats]:
        """Return each coefficient's chains × draws, in the units of response and covariates."""
        self.require_fit()
        own = self.response_.scale * self.chains_ @ self.design_.to_own_units().T
        own[..., 0] += self.response_.shift
        return {name: own[..., index] for index, name in enumerate(self.design_.names)}

    def parameter_draws(self) -> dict[str, Floats]:
        """Return the chains × draws of the range (metres), the variances and any anisotropy."""
        self.require_fit()
        return named_parameters(self.vectors_, self.prior_, self.response_)

    def coefficients(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise the coefficients, with HPD intervals; a smooth curve's bends are left out."""
        draws = self.coefficient_draws()
        return {name: estimate(draws[name], level) for name in self.design_.readable_names}

    def parameters(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise the range, the variances and any anisotropy, with HPD intervals."""
        return {name: estimate(draws, level) for name, draws in self.parameter_draws().items()}

    def require_fit(self) -> None:
        """Refuse to go on without a posterior."""
        if not hasattr(self, "mixture_"):
            raise InputError("This SpatialRegression has not been fitted: call fit first.")

    def _checked(self) -> SpatialRegression:
        declared = {option.key: option for option in surfaces.SPATIAL_REGRESSION.options}
        given = {item.name: getattr(self, item.name) for item in fields(self)}
        classes = given.pop("classes")
        settings = {key: checked(declared[key], value) for key, value in given.items()}
        return SpatialRegression(
            classes=[classes] if isinstance(classes, str) else classes, **settings
        )

    def _prepare(
        self,
        learner: SpatialRegression,
        coordinates: Any,
        response: Any,
        covariates: Any,
        sizes: Any,
        sides: Any,
    ) -> tuple[Any, LatentModel, float, list[Notice]]:
        """Return the design, the model, the criteria's Jacobian and notices; teach ``learner``."""
        sites = as_coordinates(coordinates, complete=True)
        data = as_observations(response, sizes, sides, len(sites))
        check_response(data, self.family, self.transform, "The response")
        self._check_inference(data)
        columns, labels = coded_columns(covariates, self.classes, len(sites))
        # One order for any order of rows, so that ties between neighbours fall the same way.
        learner._order = order = np.lexsort(
            [*columns.values(), data.sides, data.sizes, data.values, *sites.T]
        )
        sites, data, columns = sites[order], data[order], take(columns, order)
        design, notices = choose_surface_design(
            columns, labels, self.classes, self.curves, len(sites)
        )
        learner.response_ = scale = ResponseScale.of(data, self.family, self.transform)
        learner.sites_, learner.typical_size_ = (
            sites,
            float(np.quantile(data.sizes, 0.5, method="lower")),
        )
        sds = coefficient_sds(design, isinstance(scale.family, Gaussian))
        model = LatentModel(
            scale.family, scale.standardised(data), sites, design.matrix(columns, len(sites)), sds
        )
        return design, model, -2 * scale.log_jacobian(data), notices

    def _check_inference(self, data: Observations) -> None:
        if self.inference == "mcmc" and len(data) > surfaces.MOST_MCMC_SAMPLES:
            raise InputError(
                f"MCMC is offered for up to {surfaces.MOST_MCMC_SAMPLES} samples, and there are "
                f"{len(data):,}. Set {surfaces.INFERENCE} to laplace."
            )

    def _describe_sampling(self, divergences: int | None) -> dict[str, Any]:
        described = {"inference": "laplace", "integration_points": len(self.mixture_.weights)}
        if divergences is None:
            return described
        estimates = [*self.coefficients().values(), *self.parameters().values()]
        return described | {
            "inference": "mcmc",
            "chains": self.chains_.shape[0],
            "draws": self.chains_.shape[1],
            "divergences": divergences,
            "r_hat": max(item.r_hat or 0 for item in estimates),
            "ess": min(item.ess or 0 for item in estimates),
            "tail_ess": min(item.tail_ess or 0 for item in estimates),
        }

    def _columns(self, covariates: Any, count: int) -> dict[str, Floats]:
        self.require_fit()
        known = {term.covariate: term.labels for term in self.design_.class_terms if term.labels}
        return coded_columns(covariates, (), count, self.design_.covariates, known)[0]

    def _places(self, coordinates: Any, covariates: Any) -> tuple[Floats, Floats, Integers, Floats]:
        """Return positions, the design matrix, the complete places, and unseen classes' variance."""
        positions = as_coordinates(coordinates, complete=False)
        columns, doubt = self._columns(covariates, len(positions)), np.zeros(len(positions))
        for term, span in self.design_.spans():
            if isinstance(term, Classes):  # A new class differs as the others do, or by one sd.
                doubt += term.unseen(columns[term.covariate]) * max(
                    np.mean(self.chains_[..., span] ** 2), 1
                )
        usable = np.isfinite(np.column_stack([positions, *columns.values()])).all(axis=1)
        return (
            positions,
            self.design_.matrix(columns, len(positions)),
            np.flatnonzero(usable),
            doubt,
        )


def _describe_field(search: Search, log_volume: float) -> dict[str, Any]:
    field = search.solver.field
    described: dict[str, Any] = {
        "kind": search.kind,
        "reason": search.reason,
        "selection": search.tried,
    }
    if search.kind != "none":
        settings = {
            key: getattr(field, key)
            for key in ("edge", "neighbours", "correlation")
            if hasattr(field, key)
        }
        described |= {
            "nodes": len(field.nodes),
            **settings,
            "anisotropic": search.prior.anisotropic,
        }
        described["anisotropy_log_odds"] = search.anisotropy_log_odds
        described["log_odds"] = search.field_log_odds(log_volume)
    return described
