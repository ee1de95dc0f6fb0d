"""Coefficients for covariates that are centred on their means and divided by their sds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from ...arrays import Columns, Floats, weighted_spread
from ...model.terms import Classes, Design, Polynomial
from ...output.summary import estimates
from ...posterior.summaries import Estimate, estimate


@dataclass(frozen=True)
class Standardised:
    """A design whose coefficients' names start with ``prefix``, and its covariates' mean and sd."""

    design: Design
    moments: Mapping[str, tuple[float, float]]
    prefix: str = ""

    @classmethod
    def as_fitted(cls, design: Design, prefix: str = "") -> Self:
        """Take a surface's own centres and scales, which are its samples' means and sds."""
        numeric = (term for term in design.terms if not isinstance(term, Classes))
        return cls(design, {term.covariate: (term.centre, term.scale) for term in numeric}, prefix)

    @classmethod
    def over(cls, design: Design, columns: Columns, weights: Floats, prefix: str = "") -> Self:
        """Take the weighted means and sds of some places."""
        names = (term.covariate for term in design.terms if not isinstance(term, Classes))
        return cls(
            design, {name: weighted_spread(columns[name], weights) for name in names}, prefix
        )

    def conversion(self) -> Floats:
        """Return the matrix from own units, by putting x = m + s z into a + b x + c x²."""
        matrix = np.eye(len(self.design.names))
        for term, span in self.design.spans():
            if isinstance(term, Classes):
                continue
            (mean, sd), slope = self.moments[term.covariate], span.start
            matrix[[0, slope], slope] = mean, sd
            if isinstance(term, Polynomial) and term.degree == 2:
                matrix[[0, slope, slope + 1], slope + 1] = mean**2, 2 * mean * sd, sd**2
        return matrix

    def of_draws(
        self, draws: Mapping[str, Floats], level: float, own: Mapping[str, Any] | None = None
    ) -> dict[str, Estimate]:
        """Convert each draw, and any joint modes among the ``own`` units' estimates."""
        names, matrix = [self.prefix + name for name in self.design.names], self.conversion()
        converted = matrix @ np.array([draws[name].ravel() for name in names])
        modes = matrix @ [own[name]["mode"] for name in names] if own else [None] * len(names)
        readable = {self.prefix + name for name in self.design.readable_names}
        return {
            name: estimate(row[None], level, mode)
            for name, row, mode in zip(names, converted, modes, strict=True)
            if name in readable
        }

    def of_normal(self, values: Floats, covariance: Floats, level: float) -> dict[str, Estimate]:
        """Convert a normal estimate of the coefficients of the design's own matrix."""
        matrix = self.conversion() @ self.design.to_own_units()
        sds = np.sqrt(np.maximum(np.sum(matrix @ covariance * matrix, axis=1), 0))
        reach = float(ndtri((1 + level) / 2))
        return {
            name: Estimate(
                mean, sd, mean, mean, mean - reach * sd, mean + reach * sd, None, None, None
            )
            for name, mean, sd in zip(
                self.design.names, (matrix @ values).tolist(), sds.tolist(), strict=True
            )
        }

    def described(self, prefix: str = "") -> dict[str, dict[str, float]]:
        """Return the means and sds for the summary."""
        return {prefix + name: {"mean": m, "sd": sd} for name, (m, sd) in self.moments.items()}


def describe_standardised(
    found: Mapping[str, Estimate], moments: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the summary's keys; they are empty without a numeric covariate."""
    return {
        "standardised_coefficients": estimates(dict(found)) if moments else {},
        "standardisation": dict(moments),
    }
