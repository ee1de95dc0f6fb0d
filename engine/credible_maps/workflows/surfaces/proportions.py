"""``proportions``."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...catalogue import Settings, Tool, surfaces
from ...catalogue.proportions import PART_COVARIATES
from ...data.samples.reading import Samples
from ...errors import InputError
from ...estimators.proportions import Proportions, prefix
from ...journal import Journal
from ...language import tr
from ...model.effects.field import FIELD
from ...model.likelihoods.beta import share_observations
from ...model.shares import check_shares, present_parts, rounded_to_ends
from ...model.terms import Design
from ...output.staging import Staging
from ...results.surfaces import ProportionsResult, SurfaceResult
from .bayesian_fitting import BayesianFitting


class ProportionsFitting(BayesianFitting):
    """The fit of ``Proportions``."""

    estimator = Proportions
    result_type = ProportionsResult
    model: Proportions

    @property
    def field(self) -> Any:
        return self.model.posteriors_["mean"].outline.effects.get(FIELD)

    @property
    def _designs(self) -> dict[str, Design]:
        return {prefix(name): part.design for name, part in self.model.parts_.items()}

    def _describe_records(self) -> dict[str, Any]:
        shares = self.samples.data.values / self.settings["maximum"]
        ends = {"zeros": int((shares == 0).sum()), "ones": int((shares == 1).sum())}
        return super()._describe_records() | ends

    def _checked(self, samples: Samples) -> Samples:
        maximum, given = self.settings["maximum"], samples.data.values
        data = replace(samples.data, values=rounded_to_ends(given, maximum))
        check_shares(data, maximum, samples.source, samples.points.name_rows)
        if not all(0 <= limit < maximum for limit in self.settings["limit"] or ()):
            raise InputError(
                tr(
                    "{limit} must lie from 0 to under {maximum:g}, as shares do.",
                    limit=surfaces.LIMIT,
                    maximum=maximum,
                )
            )
        shares = data.values / maximum
        if moved := np.count_nonzero(data.values != given):
            self.journal.note(
                tr(
                    "Shares within a millionth of an end ({count:,}) were put on it, since only "
                    "rounding kept them off.",
                    count=moved,
                )
            )
        if bounded := np.count_nonzero(share_observations(shares).sides):
            self.journal.note(
                tr(
                    "Shares within a millionth of an end ({count:,}) count only as at most that "
                    "far from it.",
                    count=bounded,
                )
            )
        for part, option in PART_COVARIATES.items():
            if self.settings[option.key] and part not in present_parts(shares):
                self.journal.note(
                    tr("{option} went unused: these shares have no such part.", option=option)
                )
        return replace(samples, data=data)


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> SurfaceResult:
    """Fit the model, score it, and write its maps, predictions and model file."""
    return ProportionsFitting.perform(tool, settings, staging, journal)
