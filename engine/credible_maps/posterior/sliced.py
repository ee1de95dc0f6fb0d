"""The posterior of a model through time or depth, whose variances are found when they are asked.

Such a model has a ``LEVEL`` along that axis, a ``FIELD`` that is a mesh's times a process along
it, perhaps a ``LASTING`` field on the same mesh, and perhaps each site's ``OWN`` effect. A slice is
all places at one cut: a time, or a layer's (top, bottom).
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..arrays import CUT, POSITION, SITE, Columns, Floats, length, take
from ..language import tr
from ..linalg.sparse import Cholesky
from ..model.effects.field import FIELD
from ..model.effects.matern import MeshField
from ..model.parameters import Theta, Values
from .mixture import Component
from .posterior import Marginals, Posterior, stacked

LEVEL, LASTING, OWN = "level", "lasting", "site"
_ROWS_AT_ONCE = 150_000


@dataclass(frozen=True)
class Moments:
    """Of the sum of the sparse effects at some rows, over all values of θ.

    A new site's own effect is left out. ``with_coefficients`` is the covariance with those.
    """

    means: Floats
    variances: Floats
    with_coefficients: Floats

    def __getitem__(self, rows: Any) -> Moments:
        return Moments(self.means[rows], self.variances[rows], self.with_coefficients[rows])


@dataclass(frozen=True)
class NodeDraws:
    """Joint draws. ``nodes`` is cuts × nodes × draws; its last node is all beyond the mesh."""

    coefficients: Floats  # Draws × coefficients.
    nodes: Floats
    components: Any  # Which one each draw is from.


@dataclass(frozen=True, kw_only=True)
class SlicedPosterior(Posterior):
    """A mixture over θ, whose first component lies at the centre. ``rows`` have their designs.

    Marginals are the one normal that has the mixture's mean and variance.
    """

    components: Sequence[Component]
    weights: Floats
    rows: Columns

    def __post_init__(self) -> None:
        width = sum(self.outline.widths.values())
        shapes = {one.fixed.shape for one in self.components}
        if len(self.weights) != len(self.components) or shapes != {(width, width + 1)}:
            raise ValueError(tr("its posterior does not fit its terms and field"))

    @abstractmethod
    def _given_theta(self, rows: Columns) -> Iterator[tuple[Floats, Floats]]:
        """Yield each component's sparse effects, like its ``fixed``, and the variance left."""

    @abstractmethod
    def _draw(
        self, component: Component, cuts: Floats, count: int, generator: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """Return draws on last axes: coefficients, cuts × levels, and cuts × the fields' nodes."""

    @property
    def mesh(self) -> MeshField:
        """That of the fields."""
        return self.outline.effects[FIELD].first  # type: ignore[attr-defined, no-any-return]

    @property
    def thetas(self) -> list[Theta]:
        """Those of the components."""
        return [one.theta for one in self.components]

    def central(self) -> Self:
        """Return the posterior at the centre of θ alone, which is much quicker to use."""
        return replace(self, components=self.components[:1], weights=np.ones(1))

    def design(self, rows: Columns) -> Floats:
        """Return the columns of all fixed effects."""
        return np.hstack([rows[name] for name in self.outline.widths])

    def moments(self, rows: Columns) -> Moments:
        """Pool the components at some rows, which need no designs."""
        starts = range(0, length(rows), _ROWS_AT_ONCE)
        parts = [self._pooled(take(rows, slice(at, at + _ROWS_AT_ONCE))) for at in starts]
        return Moments(*map(np.concatenate, zip(*parts, strict=True)))

    def own_variances(self, rows: Columns) -> Floats:
        """Return components × rows: the variance of a new site's own effect, and 0 at old ones."""
        effect, new = self.outline.effects.get(OWN), rows[SITE] < 0
        variances = np.zeros((len(self.weights), len(new)))
        if effect:
            fresh = {key: rows[key][new] for key in (CUT, SITE)}
            for index, theta in enumerate(self.thetas):
                variances[index, new] = effect.conditional(fresh, theta[OWN])[1]
        return variances

    def with_coefficients(self, moments: Moments, design: Floats) -> Marginals:
        """Add the fixed effects."""
        (mean, covariance), (name,) = self._coefficients, self.outline.predictors
        shared = np.einsum("ij,ij->i", design, design @ covariance + 2 * moments.with_coefficients)
        values = {
            key: np.sqrt([self.weights @ one**2]) for key, one in stacked(self.thetas, name).items()
        }
        means, variances = moments.means + design @ mean, moments.variances + shared
        return Marginals(
            np.ones(1), means[None], np.maximum(variances, 1e-18)[None], values, moments.means
        )

    def marginals(self, rows: Columns, name: str, without: Collection[str] = ()) -> Marginals:
        found = self.with_coefficients(self.moments(rows), self.design(rows))
        if OWN not in without:
            found.variances[:] += self.weights @ self.own_variances(rows)
        return found

    def sample(
        self, rows: Columns, names: Sequence[str], count: int, generator: np.random.Generator
    ) -> tuple[Floats, Values]:
        """The draws are of what places share, without any site's own effect."""
        cuts, members = np.unique(rows[CUT], axis=0, return_inverse=True)
        drawn, etas = self.node_draws(cuts, count, generator), np.empty((len(members), count))
        for index, nodes in enumerate(drawn.nodes):
            own = members.ravel() == index
            etas[own] = self.projector(rows[POSITION][own]).matrix @ nodes
        etas += self.design(rows) @ drawn.coefficients.T
        return etas.T[None], stacked([self.thetas[one] for one in drawn.components], names[0])

    def projector(self, positions: Floats) -> Any:
        """Return the mesh's projector, with one more node for all that lies beyond it."""
        found = self.mesh.projector({POSITION: positions})
        beyond = ~found.weights.any(axis=1)
        found.nodes[beyond], found.weights[beyond, 0] = found.size, 1
        return replace(found, size=found.size + 1)

    def node_draws(self, cuts: Floats, count: int, generator: np.random.Generator) -> NodeDraws:
        """Draw some slices together, in single precision."""
        chosen = np.searchsorted(np.cumsum(self.weights[:-1]), (np.arange(count) + 0.5) / count)
        coefficients = np.empty((count, sum(self.outline.widths.values())))
        nodes = np.empty((len(cuts), self.mesh.size + 1, count), np.float32)
        for index in np.unique(chosen):
            own, component = np.flatnonzero(chosen == index), self.components[index]
            for some in np.array_split(own, len(own) // 128 + 1):
                fixed, levels, fields = self._draw(component, cuts, len(some), generator)
                span, theta = slice(some[0], some[-1] + 1), component.theta
                sd = np.linalg.norm([theta[key]["sd"] for key in (FIELD, LASTING) if key in theta])
                coefficients[span], nodes[:, :-1, span] = fixed.T, fields + levels[:, None]
                nodes[:, -1, span] = levels + sd * generator.standard_normal(levels.shape)
        return NodeDraws(coefficients, nodes, chosen)

    @cached_property
    def _coefficients(self) -> tuple[Floats, Floats]:
        means = np.array([one.fixed[:, 0] for one in self.components])
        within = np.array([one.coefficient_covariance for one in self.components])
        gaps = means - self.weights @ means
        between = gaps.T * self.weights @ gaps
        return self.weights @ means, np.tensordot(self.weights, within, 1) + between

    def _pooled(self, rows: Columns) -> tuple[Floats, Floats, Floats]:
        mean, squares, cross = 0.0, 0.0, 0.0
        parts = zip(self.weights, self.components, self._given_theta(rows), strict=True)
        for weight, component, (columns, left) in parts:
            fixed = component.fixed.copy()
            fixed[:, 0] -= self._coefficients[0]
            mean += weight * columns[:, 0]
            squares += weight * (np.einsum("ij,ij->i", columns, columns) + left)
            cross += columns @ (weight * fixed.T)
        return np.asarray(mean), np.maximum(squares - np.square(mean), 0), np.asarray(cross)


def factorised(mesh: MeshField, values: Values) -> Cholesky:
    """Return the factor of a field's prior precision."""
    factor = Cholesky(mesh.pattern)
    factor.factorise(mesh.precision(values)[0])
    return factor
