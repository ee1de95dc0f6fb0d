"""Shares with exact zeros and ones: a zero-one-inflated beta regression with Gaussian fields."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..arrays import MANY_PLACES, POSITION, Columns, Flags, Floats, Integers
from ..catalogue import proportions, surfaces
from ..errors import InputError, listing
from ..journal import Journal
from ..language import tr
from ..linalg.sites import diameter
from ..model.shares import PARTS, at_an_end, check_shares, present_parts, rounded_to_ends
from ..model.terms import Design
from ..posterior.criteria import information_criteria
from ..posterior.mixture import Mixture
from ..posterior.predictive import Predictive
from ..posterior.share_predictive import (
    CERTAIN,
    ExpectedShare,
    Logit,
    NewShare,
    ShareParts,
    expected_share,
)
from ..runtime import serial_algebra
from .bayesian_surface import BayesianSurface
from .cautions import field_notices, range_prior_notices
from .inputs import as_coordinates, as_observations
from .places import Places
from .prediction import SharePrediction
from .share_cautions import class_notices, share_notices, unknown_contrasts
from .share_parts import Part, PartFitter
from .surface_estimator import summarise_places


def prefix(part: str) -> str:
    """Return what the names of a part's coefficients and parameters start with."""
    return "" if part == "mean" else f"{part}:"


@dataclass(eq=False, kw_only=True)
class Proportions(BayesianSurface, saved_as="Proportions"):
    """A share is 0 or 1 with the chance α, then 1 with the chance γ, and otherwise beta around μ.

    The parts ``mean``, ``extreme`` and ``one`` are the logits of μ, α and γ. Each takes the
    covariates that its setting names: all by default, and none if it is ``["none"]``.
    """

    _TOOL = proportions.PROPORTIONS
    FITTED = ("design_", "field_", "designs_", "posteriors_", "has_ones_")

    maximum: float = proportions.MAXIMUM.default
    curves: str = "auto"
    fields: str = "auto"
    mean_covariates: Sequence[str] | None = None
    extreme_covariates: Sequence[str] | None = None
    one_covariates: Sequence[str] | None = None
    neighbours: int = proportions.NEIGHBOURS.default

    def fit(
        self,
        coordinates: Any,
        response: Any,
        covariates: Any = None,
        *,
        journal: Journal | None = None,
    ) -> Self:
        """Find the posterior of shares from 0 to ``maximum``."""
        settings, sites = self._checked(), as_coordinates(coordinates, complete=True)
        data = as_observations(response, None, None, len(sites))
        data = replace(data, values=rounded_to_ends(data.values, settings.maximum))
        check_shares(data, settings.maximum, tr("The response"))
        settings._check_sampler(len(data))
        with serial_algebra():
            self._samples, data = self._arrange(
                settings, sites, data, covariates, **settings._term_settings
            )
            self._shares = shares = data.values / settings.maximum
            designs = {name: self._design_of(name, settings) for name in PARTS}
            designs = {name: designs[name] for name in present_parts(shares)}
            used = {name for design in designs.values() for name in design.covariates}
            self.design_ = self.design_.of(used)
            fitter = PartFitter(settings, designs, self._samples, shares, journal or Journal())
            fitter.fit(settings.fields)
            self.designs_, self._solvers = fitter.designs, fitter.solvers
            self.posteriors_ = {
                name: fitter.posteriors[name] for name in PARTS if name in fitter.posteriors
            }
            self.has_ones_ = bool(np.any(shares == 1))
            self.statistics_ = self._criteria(settings.maximum)
        self.unknown_contrasts_ = self._unknown_contrasts()
        others = {name: fitter.fields.get(name, {"kind": "shared"}) for name in self.designs_}
        self.field_, main = others.pop("mean") | {"parts": others}, self.posteriors_["mean"]
        notices = field_notices(self.field_, self.parameter_draws(), diameter(main.rows[POSITION]))
        notices += range_prior_notices(settings.range_prior, self.field_, self._samples.positions)
        divergences = sum(one.divergences or 0 for one in self.posteriors_.values())
        self._conclude(
            len(main.weights),
            None if main.divergences is None else divergences,
            notices
            + share_notices(shares, settings.maximum)
            + class_notices(self.unknown_contrasts_),
            journal,
        )
        return self

    def predict(
        self,
        coordinates: Any,
        covariates: Any = None,
        *,
        level: float = 0.95,
        interval: str = "measurement",
        limits: Sequence[float] = (),
    ) -> SharePrediction:
        """Summarise each place, on the scale of ``maximum``."""
        members = summarise_places(
            self._places(coordinates, covariates),
            self._describe,
            ["field", "p_zero", "p_one"],
            level=level,
            interval=interval,
            limits=limits,
            step=32_768 if interval == "measurement" else 8192,  # Expected shares need draws.
        )
        return SharePrediction(**members)

    def sample(self, coordinates: Any, covariates: Any = None, *, count: int = 500) -> Floats:
        """Return joint draws of the expected share, as draws × places."""
        places, generator = self._places(coordinates, covariates), np.random.default_rng(self.seed)
        usable, logits = places[places.complete], dict(self._absent_logits)
        for posterior in self.posteriors_.values():
            parts, rows = self._parts_at(posterior, usable)
            etas = posterior.sample(rows, [*parts], count, generator)[0]
            for (name, part), eta in zip(parts.items(), etas, strict=True):
                doubt = np.sqrt(usable.doubt(part.design, part.coefficients))
                logits[name] = eta + doubt * generator.standard_normal((count, 1))
        draws = np.full((count, len(places)), np.nan)
        draws[:, places.complete] = self.maximum * expected_share(**logits)
        return draws

    def refitted(self, kept: Flags, rows: Integers) -> NewShare:
        posteriors = {
            name: self._refitted(name, one, kept) for name, one in self.posteriors_.items()
        }
        return NewShare(self._at(self._samples[np.argsort(self._order)[rows]], posteriors)[0])

    @property
    def parts_(self) -> dict[str, Part]:
        """Each part that the data have, the mean first."""
        return {
            name: Part(name, design, self.posteriors_.get(name, self.posteriors_["mean"]))
            for name, design in self.designs_.items()
        }

    @property
    def link(self) -> str:
        return "logit"

    @property
    def sites(self) -> Floats:
        return np.vstack([one.rows[POSITION] for one in self.posteriors_.values()])

    @property
    def ceiling(self) -> float:
        return self.maximum

    def cell_distribution(self, interval: str) -> str:
        return "none"

    def _unknown_contrasts(self) -> list[str]:
        """Return the class coefficients that no sample informs."""
        return [
            prefix(name) + contrast
            for name, part in self.parts_.items()
            for contrast in unknown_contrasts(name, part, self._samples, self._shares)
        ]

    def coefficient_draws(self) -> dict[str, Floats]:
        self.require_fit()
        draws: dict[str, Floats] = {}
        for name, part in self.parts_.items():
            own = np.moveaxis(part.coefficients @ part.design.to_own_units().T, -1, 0)
            draws |= {prefix(name) + term: own[i] for i, term in enumerate(part.design.names)}
        return draws

    def parameter_draws(self) -> dict[str, Floats]:
        self.require_fit()
        return {
            prefix(name) + key: draws
            for name, posterior in self.posteriors_.items()
            for key, draws in posterior.parameter_draws().items()
        }

    @property
    def _absent_logits(self) -> dict[str, Any]:
        """What stands for a part that the data do not have."""
        return {"extreme": -CERTAIN, "one": CERTAIN if self.has_ones_ else -CERTAIN}

    def _parts_at(self, posterior: Mixture, places: Places) -> tuple[dict[str, Part], Columns]:
        """Return the parts that lie in one posterior, and the places as its rows."""
        parts = {name: self.parts_[name] for name in posterior.outline.widths}
        designs = {name: places.under(part.design) for name, part in parts.items()}
        return parts, designs | {POSITION: places.positions}

    def _readable_names(self) -> list[str]:
        parts = self.parts_.items()
        return [prefix(name) + term for name, part in parts for term in part.design.readable_names]

    def _check_sampler(self, count: int) -> None:
        offered = (
            count <= proportions.MOST_MCMC_SAMPLES
            and self.spatial in ("auto", "nngp", "none")
            and self.fields in ("auto", "mean")
            and self.scales != "2"
        )
        if self.inference == "mcmc" and not offered:
            raise InputError(
                tr(
                    "MCMC is offered for up to {most_mcmc_samples:,} samples (there are "
                    "{count:,}), with an NNGP field of one scale in the mean alone, or with none. "
                    "Set {inference} to laplace.",
                    most_mcmc_samples=proportions.MOST_MCMC_SAMPLES,
                    count=count,
                    inference=surfaces.INFERENCE,
                )
            )

    def _design_of(self, part: str, settings: Self) -> Design:
        option = proportions.PART_COVARIATES[part]
        names = getattr(settings, option.key)
        unknown = [name for name in names or () if name not in self._covariate_names]
        if unknown and names != ["none"]:
            raise InputError(
                tr(
                    "{option} names {unknown}, but the covariates are {covariate_names}. Use those "
                    "names, or the word none.",
                    option=option,
                    unknown=listing(unknown, quote=True),
                    covariate_names=listing(self._covariate_names, quote=True, most=30)
                    or tr("none"),
                )
            )
        return self.design_ if names is None else self.design_.of(names)

    def _criteria(self, maximum: float) -> dict[str, float]:
        found = [
            information_criteria(self._solvers[n].model, one) for n, one in self.posteriors_.items()
        ]
        units = 2 * float(np.log(maximum)) * int(np.sum(~at_an_end(self._shares)))
        return {name: sum(one[name] for one in found) + units for name in found[0]}

    def _at(self, places: Places, posteriors: Mapping[str, Mixture]) -> tuple[ShareParts, Floats]:
        """Return the posterior of all parts, and the mean of the beta part's field."""
        zeros: Floats = np.zeros(len(places))
        correlation = field = zeros
        absent = {"mean": 0.0, **self._absent_logits}
        logits = {name: Logit(zeros + mean, zeros) for name, mean in absent.items()}
        for key, posterior in posteriors.items():
            parts, rows = self._parts_at(posterior, places)
            marginals, covariance = posterior.joint_marginals(rows, [*parts])
            for (name, part), found in zip(parts.items(), marginals, strict=True):
                mean, variance = found.collapsed()
                doubt = places.doubt(part.design, part.coefficients)
                logits[name] = Logit(mean, np.sqrt(variance + doubt))
            field = marginals[0].field if key == "mean" else field
            if len(parts) > 1:
                correlation = np.clip(covariance / (logits["mean"].sd * logits["one"].sd), -1, 1)
        main = self.posteriors_["mean"]
        draws = main.vectors[..., main.outline.hyperparameters.marked(name="precision")]
        precision = float(draws.mean()), float(draws.std())
        return ShareParts(
            **logits, correlation=correlation, log_precision=precision, maximum=self.maximum
        ), field

    def _ends(self, places: Places) -> tuple[Floats, Floats]:
        """Return the chances of the two ends, read in groups that are small enough to be exact."""
        posteriors = {
            key: one for key, one in self.posteriors_.items() if [*one.outline.widths] != ["mean"]
        }
        groups = np.array_split(np.arange(len(places)), len(places) // (MANY_PLACES - 1) + 1)
        zero, one = np.hstack([self._at(places[rows], posteriors)[0].ends for rows in groups])
        return zero, one

    def _describe(self, places: Places, measurement: bool) -> tuple[Predictive, dict[str, Floats]]:
        parts, field = self._at(places, self.posteriors_)
        exact = (lambda rows: self._ends(places[rows])) if len(places) >= MANY_PLACES else None
        found = NewShare(parts, exact) if measurement else ExpectedShare(parts)
        return found, {"field": field, "p_zero": parts.ends[0], "p_one": parts.ends[1]}
