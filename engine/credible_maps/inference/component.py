"""The posterior at one value of the hyperparameters. A fit is a weighted mixture of these."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Flags, Floats
from ..fields.base import Field
from ..fields.shape import Shape
from ..models.hyperparameters import Hyper
from ..models.latent_model import LatentModel


@dataclass(frozen=True)
class Component:
    """A normal distribution of the coefficients and the field's nodes.

    The first column of ``fixed`` and ``nodes`` is the mean. The others are the loadings of shared
    standard normals, and ``local`` is the rest of the field's variance, in the field's own terms.
    """

    hyper: Hyper
    fixed: Floats
    nodes: Floats
    local: Floats
    curvature: Floats  # The likelihood's at each site, from which joint draws rebuild the factor.
    log_evidence: float

    @property
    def coefficient_covariance(self) -> Floats:
        """Of the standardised coefficients."""
        return self.fixed[:, 1:] @ self.fixed[:, 1:].T


class Solver(Protocol):
    """Integrates the coefficients and the field out of a model."""

    model: LatentModel
    field: Field

    def log_evidence(self, hyper: Hyper) -> float:
        """Return log p(data | hyperparameters)."""

    def component(self, hyper: Hyper) -> Component:
        """Return the posterior given the hyperparameters."""

    def on(self, kept: Flags) -> Solver:
        """Return a solver for some of the observations."""

    def with_design(self, model: LatentModel) -> Solver:
        """Return a solver for the same observations under other terms or priors."""


@dataclass(frozen=True)
class Marginals:
    """η at some places: a mixture of normals. The arrays are components × places."""

    weights: Floats
    means: Floats
    variances: Floats
    dispersions: Floats  # One for each component.
    field: Floats  # The posterior mean of the field alone, for each place.

    def collapsed(self) -> tuple[Floats, Floats]:
        """Return the mixture's mean and variance."""
        mean = self.weights @ self.means
        return mean, self.weights @ (self.variances + (self.means - mean) ** 2)


@dataclass(frozen=True)
class Mixture:
    """A whole posterior. The first component lies at its centre."""

    field: Field
    components: Sequence[Component]
    weights: Floats

    @property
    def typical(self) -> Shape:
        """The field's shape at the centre."""
        return self.components[0].hyper.shape

    def at(self, positions: Floats, design: Floats) -> Marginals:
        """Return the posterior of η at each place."""
        read = self.field.reader(positions, self.typical)
        means, variances = np.empty((2, len(self.components), len(positions)))
        field = np.zeros(len(positions))
        for index, component in enumerate(self.components):
            projector, local = read(component.hyper.shape, component.local)
            columns = projector @ component.nodes
            field += self.weights[index] * columns[:, 0]
            columns += design @ component.fixed
            means[index] = columns[:, 0]
            variances[index] = local + np.einsum("ij,ij->i", columns[:, 1:], columns[:, 1:])
        dispersions = np.array([component.hyper.dispersion for component in self.components])
        return Marginals(self.weights, means, np.maximum(variances, 1e-18), dispersions, field)

    def draw(
        self,
        positions: Floats,
        design: Floats,
        sites: Floats,
        count: int,
        generator: np.random.Generator,
    ) -> tuple[Floats, Floats]:
        """Return joint draws × places of η, and each draw's dispersion."""
        read = self.field.reader(positions, self.typical)
        chosen = np.searchsorted(
            np.cumsum(self.weights), (generator.permutation(count) + 0.5) / count
        )
        etas = np.empty((count, len(positions)))
        for index in np.unique(chosen):
            component, number = self.components[index], int(np.sum(chosen == index))
            shape = component.hyper.shape
            projector, local = read(shape, component.local)
            columns = projector @ component.nodes + design @ component.fixed
            shared = generator.standard_normal((number, columns.shape[1] - 1)) @ columns[:, 1:].T
            rest = self.field.unit_residuals(
                positions, shape, component.local, (sites, component.curvature), number, generator
            )
            etas[chosen == index] = columns[:, 0] + shared + rest * np.sqrt(local)
        return etas, np.array([component.hyper.dispersion for component in self.components])[chosen]
