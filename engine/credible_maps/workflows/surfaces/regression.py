"""``spatial-regression``."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import Floats
from ...catalogue import Settings, Tool, surfaces
from ...data.samples.reading import Samples
from ...data.samples.variogram_samples import warn_of_outliers
from ...errors import InputError
from ...estimators.regression import family_to_check, prefix
from ...estimators.spatial_regression import SpatialRegression
from ...journal import Journal
from ...language import tr
from ...model.effects.field import FIELD
from ...model.response import check_response
from ...model.terms import Design
from ...output.quantities import rate_name
from ...output.staging import Staging
from ...reports.surfaces.form import choice
from ...results.surfaces import RegressionResult, SurfaceResult
from .bayesian_fitting import BayesianFitting


class RegressionFitting(BayesianFitting):
    """The fit of ``SpatialRegression``."""

    estimator = SpatialRegression
    result_type = RegressionResult
    model: SpatialRegression

    @property
    def field(self) -> Any:
        return self.model.posterior_.outline.effects.get(FIELD)

    @property
    def name(self) -> str:
        size = self._size_kind and self.settings[self._size_kind]
        return rate_name(super().name, size) if size else super().name

    def _checked(self, samples: Samples) -> Samples:
        trials = self.settings["family"] == "binomial" or self._size_kind == "trials"
        if trials and (self.settings.get("new_sample_size") or 0) % 1:
            raise InputError(
                tr(
                    "{new_sample_size} must be a whole number of trials.",
                    new_sample_size=surfaces.NEW_SAMPLE_SIZE,
                )
            )
        family = family_to_check(self.settings["family"], self._size_kind)
        rules = family, self.settings["transform"], samples.source, samples.points.name_rows
        check_response(samples.data, *rules)
        groups = samples.points.attributes.get("group")
        if groups and (blank := np.array([not str(one or "").strip() for one in groups[1]])).any():
            raise InputError(
                tr(
                    "“{name}” is empty in {rows}, so those samples have no group. Fill it in, or "
                    "leave {option} empty.",
                    name=groups[0],
                    rows=samples.points.name_rows(blank),
                    option=surfaces.GROUP_FIELD,
                )
            )
        return samples

    def fit(self) -> None:
        super().fit()
        if self.model.form_["family"] == "gaussian":
            warn_of_outliers(self.samples, self.settings["transform"], self.journal)

    @property
    def _designs(self) -> dict[str, Design]:
        return {prefix(part): self.model.design_ for part in self.model.posteriors}

    @property
    def _size_kind(self) -> str | None:
        return next((key for key in ("trials", "exposure") if self.settings.get(key)), None)

    def _fit_arguments(self) -> dict[str, Any]:
        data, groups = self.samples.data, self.samples.points.attributes.get("group")
        given = {
            "sizes": data.sizes,
            "sides": data.sides,
            "size_kind": self._size_kind or "exposure",
        }
        return given | ({"groups": groups[1]} if groups else {})

    def _note_of_fit(self) -> str:
        chosen = "auto" in (self.settings["family"], self.settings["transform"])
        return f"{choice(self.model.form_) * chosen} {self._note_of_field()}".strip()

    def _describe_model(self) -> dict[str, Any]:
        return super()._describe_model() | {"form": self.model.form_}

    def _size_arguments(self, sizes: Floats | None) -> dict[str, Any]:
        usual = self.settings.get("new_sample_size") or self.model.typical_size_
        return {"sizes": usual if sizes is None else np.where(sizes > 0, sizes, usual)}


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> SurfaceResult:
    """Fit the model, score it, and write its maps, predictions and model file."""
    return RegressionFitting.perform(tool, settings, staging, journal)
