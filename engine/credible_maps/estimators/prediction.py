"""What every fitted model gives for a set of places."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

from ..models.arrays import Floats


@dataclass(frozen=True)
class Prediction:
    """One value for each place, NaN where a covariate is missing. Intervals have equal tails."""

    mean: Floats
    sd: Floats
    lower: Floats
    upper: Floats
    median: Floats | None = None


class Predictor(Protocol):
    """All that the map writer knows of a model."""

    def predict(self, covariates: Any, *, level: float = ..., median: bool = ...) -> Prediction:
        """Summarise the posterior at each place."""
