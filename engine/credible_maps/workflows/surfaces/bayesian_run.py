"""What the runs of Bayesian surfaces add: a posterior, and its field's mesh."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

from ...arrays import Floats
from ...estimators.bayesian_surface import BayesianSurface
from ...estimators.surface_posterior import SurfacePosterior
from ...language import tr
from ...output.staging import Staging
from ...output.summary import estimates
from ...output.vectors import links_of, write_links
from ...wording import translated
from .run import SurfaceRun


class BayesianRun(SurfaceRun):
    """A run of a ``BayesianSurface``."""

    model: BayesianSurface

    @property
    @abstractmethod
    def posterior(self) -> SurfacePosterior:
        """The posterior that holds the main field."""

    def describe_model(self) -> dict[str, Any]:
        parameters = estimates(self.model.parameters(self.settings["level"]))
        return {
            "parameters": parameters,
            "field": self.model.field_,
            "sampling": self.model.sampling_,
        }

    def links(self) -> Floats:
        """Return the field's links × 2 × (east, north)."""
        return links_of(self.posterior.mixture.field)

    def write_extras(self, staging: Staging) -> None:
        if "MESH" in staging:
            write_links(staging.path("MESH"), self.links(), self.frame)

    def _note_of_fit(self) -> str:
        field = self.model.field_
        return tr(
            "The spatial field is {kind}, because {reason}.",
            kind=tr("NONE") if field["kind"] == "none" else field["kind"].upper(),
            reason=translated(field["reason"]),
        )
