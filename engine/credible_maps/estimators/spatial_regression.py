"""Bayesian spatial regression: covariates, a Gaussian field, and a family of observations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np
from scipy.special import expit

from ..arrays import Flags, Floats, Integers, row_chunks
from ..catalogue import surfaces
from ..catalogue.regression import SPATIAL_REGRESSION
from ..errors import InputError, Notice
from ..inference.fit import integrate
from ..journal import Journal
from ..language import tr
from ..linalg.sites import diameter
from ..model.fixed import Fixed
from ..model.interactions import Interactions
from ..model.parameters import Values
from ..model.response import check_response
from ..model.terms import Design
from ..model.values import Observations
from ..posterior.criteria import information_criteria
from ..posterior.mixture import Mixture
from ..posterior.posterior import Marginals
from ..posterior.predictive import Predictive
from ..runtime import serial_algebra
from .bayesian_surface import BayesianSurface
from .cautions import field_notices, range_prior_notices
from .inputs import as_coordinates, as_groups, as_observations, coded_columns
from .places import Places
from .prediction import SurfacePrediction
from .regression import MANY_COVARIATES, PREFIX, Regression, family_to_check, prefix
from .response_form import Form, FormChooser, is_free
from .selection import select_covariates
from .surface_estimator import summarise_places
from .surface_search import SurfaceSearch
from .surface_terms import DESIGN, GROUPS, PRESENCE, RESPONSE, SurfaceTerms, prior_sds, rows_at


@dataclass(eq=False, kw_only=True)
class SpatialRegression(Regression, BayesianSurface, saved_as="SpatialRegression"):
    """link(expected value) = covariates + field."""

    _TOOL = SPATIAL_REGRESSION
    FITTED = (
        *("design_", "field_", "posterior_", "response_", "typical_size_"),
        *("form_", "presence_", "joint_"),
    )
    joint_ = cast("Interactions | None", None)

    family: str = "gaussian"
    transform: str = "none"
    selection: str = "none"
    noise_sd_prior: float | None = None

    def fit(
        self,
        coordinates: Any,
        response: Any,
        covariates: Any = None,
        *,
        sizes: Any = None,
        sides: Any = None,
        groups: Any = None,
        size_kind: str = "exposure",
        journal: Journal | None = None,
    ) -> Self:
        """Find the posterior.

        ``sizes`` are the exposures of counts, or binomial trials; under ``auto``, ``size_kind``
        says which. ``sides`` is −1 where the truth lies under the response's value, 1 where it
        lies over, and otherwise 0. ``groups`` label the samples that err together.
        """
        settings, steps = self._checked(), journal or Journal()
        sites = as_coordinates(coordinates, complete=True)
        data = as_observations(response, sizes, sides, len(sites))
        sized = size_kind if np.any(data.sizes != 1) else None
        family = family_to_check(settings.family, sized)
        check_response(data, family, settings.transform, tr("The response"))
        settings._check_together(len(data))
        with serial_algebra():
            steps.begin(tr("Fitting the field"), 0.25)
            terms, data = self._terms(settings, sites, data, covariates, groups)
            form = self._choose_form(settings, terms, data, sized)
            if settings.curves == "auto" and terms.shrunk and len(terms.design.terms) > 1:
                terms = replace(terms, joint=terms.interactions(form.response.forward(data.values)))
            self.response_, self.joint_, self._solvers = form.response, terms.joint, {}
            self.typical_size_ = float(np.quantile(data.sizes, 0.5, method="lower"))
            self.statistics_, self.presence_, self.field_ = {"dic": 0.0, "waic": 0.0}, None, {}
            for part in form.parts(data, np.arange(len(data))):
                self._fit_part(settings, replace(terms, design=self.design_), part, steps)
        self._conclude_fit(settings, journal)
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
        places = self._places(coordinates, covariates)
        sizes = np.broadcast_to(self.typical_size_ if sizes is None else sizes, len(places))
        members = summarise_places(
            replace(places, sizes=sizes.astype(float)),
            self._describe,
            ["field"],
            level=level,
            interval=interval,
            limits=limits,
        )
        return SurfacePrediction(**members)

    def sample(self, coordinates: Any, covariates: Any = None, *, count: int = 500) -> Floats:
        """Return joint draws of the surface, without measurement noise, as draws × places."""
        places, generator = self._places(coordinates, covariates), np.random.default_rng(self.seed)
        usable = places[places.complete]
        etas, values = self._draw(self.posterior_, usable, count, generator)
        noise, variance = self._with_groups(self.posterior_, values)
        if self.link == "log":
            etas += variance / 2
        dispersions = self.response_.family.dispersion(noise) * np.ones(count)
        found = etas
        for some in row_chunks(count, 16 * len(usable) + 1):  # Its many passes stay in the cache.
            found[some] = self.response_.expected(etas[some], dispersions[some, None])
        if self.presence_:
            found *= expit(self._draw(self.presence_, usable, count, generator)[0])
        if len(usable) == len(places):
            return found
        draws = np.full((count, len(places)), np.nan)
        draws[:, places.complete] = found
        return draws

    def refitted(self, kept: Flags, rows: Integers) -> Predictive:
        parts = [self._refitted(name, one, kept) for name, one in self.posteriors.items()]
        return self._distribution(parts, self._samples[np.argsort(self._order)[rows]], True)[0]

    @property
    def prior_sds(self) -> Floats:
        """Of the standardised coefficients, before any are shrunk or given by the user."""
        return prior_sds(self.design_, self.response_.family)

    def _check_together(self, count: int) -> None:
        """Refuse settings that do not go with each other, or with so many samples."""
        if self.inference == "mcmc" and count > surfaces.MOST_MCMC_SAMPLES:
            raise InputError(
                tr(
                    "MCMC is offered for up to {most_mcmc_samples} samples, and there are "
                    "{count:,}. Set {inference} to laplace.",
                    most_mcmc_samples=surfaces.MOST_MCMC_SAMPLES,
                    count=count,
                    inference=surfaces.INFERENCE,
                )
            )
        free = is_free(self.family, self.transform)
        for option in (
            surfaces.FIELD_SD_PRIOR,
            surfaces.NOISE_SD_PRIOR,
            surfaces.COEFFICIENT_PRIORS,
        ):
            if free and getattr(self, option.key):
                raise InputError(
                    tr(
                        "{option} is on the model's scale, which auto leaves open. Choose the "
                        "{family} and the {transform} yourself.",
                        option=option,
                        family=surfaces.FAMILY,
                        transform=surfaces.TRANSFORM,
                    )
                )

    def _terms(
        self, settings: Self, sites: Floats, data: Observations, covariates: Any, groups: Any
    ) -> tuple[SurfaceTerms, Observations]:
        """Selection needs whole coefficients, and a user's priors need them to be plain."""
        auto, alone = settings.curves == "auto", settings.selection == "none"
        curves = "linear" if settings.coefficient_priors else "smooth"
        many = len(coded_columns(covariates, settings.classes, len(sites))[0]) >= MANY_COVARIATES
        shrunk = alone and (many or (auto and curves == "smooth"))
        choices = settings._term_settings | {"curves": curves if auto else settings.curves}
        samples, data = self._arrange(settings, sites, data, covariates, shrunk=shrunk, **choices)
        self._samples = replace(samples, sizes=data.sizes)
        numbers = None if groups is None else as_groups(groups, len(sites))[self._order]
        return SurfaceTerms(
            self.design_, self._samples, shrunk and bool(self.design_.terms), None, numbers
        ), data

    def _choose_form(
        self, settings: Self, terms: SurfaceTerms, data: Observations, sized: str | None
    ) -> Form:
        chooser = FormChooser(settings, terms, data)
        form, self.form_ = chooser.choose(settings.family, settings.transform, sized)
        free = is_free(settings.family, settings.transform)
        self._rough = free and settings.spatial == "auto" and chooser.is_rough(form)
        if settings.inference == "mcmc" and not form.response.family.differentiable:
            raise InputError(
                tr(
                    "MCMC is not offered for the {name} family. Set {inference} to laplace, or "
                    "choose another {family}.",
                    name=form.response.family.words,
                    inference=surfaces.INFERENCE,
                    family=surfaces.FAMILY,
                )
            )
        return form

    def _fit_part(self, settings: Self, terms: SurfaceTerms, part: Any, steps: Journal) -> None:
        """Fit one of the form's independent models. The first one selects the covariates."""
        name, response, data, chosen = part
        own = {
            key.removeprefix(prefix(name)): prior
            for key, prior in (settings.coefficient_priors or {}).items()
            if (name == PRESENCE) == (self.form_["family"] == "hurdle" and key.startswith(PREFIX))
        }
        model = terms.model(name, response, data, chosen, own)
        offset = -2 * response.log_jacobian(data[chosen])
        search = SurfaceSearch(
            settings, model, response.scale, settings.noise_sd_prior, rough=self._rough
        )

        def effect_of(design: Design) -> Fixed:
            kept = {key: prior for key, prior in own.items() if key in design.names}
            return replace(terms, design=design).coefficients(response, kept)

        criterion = settings.selection if name == RESPONSE else "none"
        self.design_, tried = select_covariates(
            search.best, terms.design, effect_of, criterion, offset
        )
        search.consider_anisotropy()
        search.consider_scales()
        steps.begin(tr("Integrating over range and variances"), 0.15 * (name == RESPONSE))
        posterior = integrate(search.best, settings.method(steps))
        self._solvers[name], described = search.best.solver, search.describe_field()
        if name == RESPONSE:
            self.posterior_, self.field_ = posterior, described | {"selection": tried}
            self.field_ |= terms.describe(posterior, response.scale)
        else:
            self.presence_, self.field_["parts"] = posterior, {name: described}
        for key, value in information_criteria(search.best.model, posterior).items():
            self.statistics_[key] += value + offset

    def _conclude_fit(self, settings: Self, journal: Journal | None) -> None:
        sites, counts = (
            self._samples.positions,
            [one.divergences for one in self.posteriors.values()],
        )
        notices: list[Notice] = field_notices(self.field_, self.parameter_draws(), diameter(sites))
        notices += range_prior_notices(settings.range_prior, self.field_, sites)
        divergences = None if counts[0] is None else sum(filter(None, counts))
        self._conclude(len(self.posterior_.weights), divergences, notices, journal)

    def _describe(self, places: Places, measurement: bool) -> tuple[Predictive, dict[str, Floats]]:
        found, field = self._distribution([*self.posteriors.values()], places, measurement)
        return found, {"field": self.response_.scale * field}

    def _distribution(
        self, posteriors: Sequence[Mixture], places: Places, measurement: bool
    ) -> tuple[Predictive, Floats]:
        """Return the places' distribution, and the mean of the response's field."""
        parts = [self._marginals(one, places, measurement) for one in posteriors]
        return self.distribution(parts, places.sizes, measurement), parts[0].field

    def _marginals(self, posterior: Mixture, places: Places, measurement: bool) -> Marginals:
        (name,), rows = posterior.outline.predictors, rows_at(places, self.design_, self.joint_)
        found = posterior.marginals(rows, name, without=[GROUPS])
        values, variance = self._with_groups(posterior, found.values)
        added: Any = variance * measurement
        if posterior.coefficients.size:  # A fold has no draws of them.
            added += places.doubt(self.design_, posterior.coefficients_of(DESIGN))
        if np.any(added):
            found.variances[:] += added
        if not measurement and posterior.outline.likelihoods[name].link == "log":  # type: ignore[attr-defined]
            found.means[:] += variance / 2
        return replace(found, values=values)

    def _with_groups(self, posterior: Mixture, values: Values) -> tuple[Values, float]:
        """Add a new group's error to normal noise; or else return its variance in η."""
        variance = posterior.components[0].theta.get(GROUPS, {"sd": 0.0})["sd"] ** 2
        if self.response_.family_name != "gaussian":
            return values, variance
        return {"dispersion": np.sqrt(values["dispersion"] ** 2 + variance)}, 0.0

    def _draw(
        self, posterior: Mixture, places: Places, count: int, generator: np.random.Generator
    ) -> tuple[Floats, Values]:
        rows, names = rows_at(places, self.design_, self.joint_), [*posterior.outline.predictors]
        rows[GROUPS] = np.zeros((len(places), posterior.outline.widths.get(GROUPS, 0)))
        (etas,), values = posterior.sample(rows, names, count, generator)
        doubt = places.doubt(self.design_, posterior.coefficients_of(DESIGN))
        new = doubt > 0
        etas[:, new] += np.sqrt(doubt[new]) * generator.standard_normal((count, 1))
        return etas, values
