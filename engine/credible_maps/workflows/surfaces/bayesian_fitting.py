"""What the fits of Bayesian surfaces add: their parameters, field and sampling."""

from __future__ import annotations

from typing import Any

from ...estimators.posterior_surface import PosteriorSurface
from ...language import tr
from ...model.terms import Design
from ...output.summary import estimates
from ...validation.importance import importance
from ...wording import translated
from ..fit.standardised import Standardised, describe_standardised
from .fitting import SurfaceFitting


class BayesianFitting(SurfaceFitting):
    """The fit of a ``PosteriorSurface``."""

    model: PosteriorSurface

    def parameters(self) -> dict[str, dict[str, float]]:
        return estimates(self.model.parameters(self.level))

    def _describe_model(self) -> dict[str, Any]:
        return {
            "parameters": self.parameters(),
            "field": self.model.field_,
            "importance": importance(self._shuffled_model, self.sites, self.samples.covariates),
            "sampling": self.model.sampling_,
        }

    def _describe_standardised(self) -> dict[str, Any]:
        draws = self.model.coefficient_draws()
        found, moments = dict[str, Any](), dict[str, Any]()
        for prefix, design in self._designs.items():
            standardised = Standardised.as_fitted(design, prefix)
            found |= standardised.of_draws(draws, self.level)
            moments |= standardised.described()
        return describe_standardised(found, moments)

    @property
    def _designs(self) -> dict[str, Design]:
        """That of each part of the model, by the prefix of its coefficients' names."""
        return {"": self.model.design_}

    @property
    def _shuffled_model(self) -> Any:
        """The one whose covariates are shuffled, for their importance."""
        return self.model

    def _note_of_fit(self) -> str:
        return self._note_of_field()

    def _note_of_field(self) -> str:
        field = self.model.field_
        return tr(
            "The spatial field is {kind}, because {reason}.",
            kind=tr("NONE") if field["kind"] == "none" else field["kind"].upper(),
            reason=translated(field["reason"]),
        )
