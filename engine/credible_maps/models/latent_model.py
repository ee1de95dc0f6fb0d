"""η = design @ coefficients + field, observed through a family."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..arrays import Floats
from .families import Family, Gaussian, Observations


@dataclass(frozen=True)
class LatentModel:
    """All of a spatial regression but its field, on the standardised scale."""

    family: Family
    data: Observations
    sites: Floats  # Observations × (east, north), in metres.
    design: Floats
    coefficient_sds: Floats  # Of independent normal priors around zero.

    @property
    def conjugate(self) -> bool:
        """Whether the posterior is exactly normal once the hyperparameters are given."""
        return isinstance(self.family, Gaussian) and not self.data.sides.any()

    def __getitem__(self, rows: Any) -> LatentModel:
        return replace(self, data=self.data[rows], sites=self.sites[rows], design=self.design[rows])
