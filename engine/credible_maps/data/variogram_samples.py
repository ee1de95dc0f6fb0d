"""Check samples for what a variogram cannot take, or takes badly."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, repeats
from ..catalogue import Settings
from ..catalogue.geostatistics import CENSORED, ESTIMATOR, TRANSFORM, TREND
from ..errors import InputError, listing
from ..journal import Journal
from ..models.response import ResponseScale, check_response
from .samples import Samples

_OUTLYING_SPANS = 4  # Beyond the middle 90% of the values, in their span.


def transformed(samples: Samples, transform: str) -> Floats:
    """Return the values that the variogram is of, before any trend."""
    return ResponseScale("gaussian", transform).standardised(samples.data).values


def checked_samples(samples: Samples, settings: Settings, journal: Journal) -> Samples:
    """Refuse what a variogram cannot take, naming the rows."""
    bounds = samples.data.sides != 0
    if bounds.any():
        raise InputError(
            f"{samples.source} has bounds such as <0.5: {samples.points.name_rows(bounds)}. Choose "
            f"a substitute in {CENSORED}, or use Bayesian spatial regression, which needs none."
        )
    name_rows = samples.points.name_rows
    check_response(samples.data, "gaussian", settings["transform"], samples.source, name_rows)
    if settings["trend"] == "constant" and samples.covariates:
        journal.note(f"The covariates are not in the trend, because {TREND} is constant.")
    _warn_of_odd_rows(samples, settings["transform"], journal)
    return samples


def _warn_of_odd_rows(samples: Samples, transform: str, journal: Journal) -> None:
    values, points = transformed(samples, transform), samples.points
    low = np.quantile(values, 0.05, method="higher")
    high = np.quantile(values, 0.95, method="lower")
    far = np.maximum(values - high, low - values) > _OUTLYING_SPANS * ((high - low) or np.inf)
    if far.any():
        examples = listing((f"{value:g}" for value in np.unique(samples.data.values[far])), most=4)
        journal.warn(
            "outlying_values",
            f"{samples.source} has values far from all others ({examples}): "
            f"{points.name_rows(far)}. They can swamp the variogram. Empty them if they stand for "
            f"missing values; if they are real, try a {TRANSFORM} or robust {ESTIMATOR}.",
        )
    copies = repeats(np.column_stack([points.x, points.y, values]))
    # Replicates of coarsely rounded values also agree by chance.
    if copies.sum() > repeats(np.column_stack([points.x, points.y])).sum() / 2:
        journal.warn(
            "duplicate_points",
            f"{samples.source} repeats both the place and the value of other samples: "
            f"{points.name_rows(copies)}. They were kept as replicates, and lower the nugget. If "
            "they are double entries, remove them.",
        )
