"""The nearest-neighbour Gaussian process (Datta et al. 2016), of one scale or two."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular
from scipy.spatial import KDTree

from ...arrays import POSITION, Columns, Flags, Floats, Integers, totals
from ...language import tr
from ...linalg.conditionals import JITTER, SMOOTHNESS, condition
from ...linalg.ordering import earlier_neighbours, max_min_order
from ...linalg.patches import nearest_sites, patches
from ...linalg.projector import Projector
from ...linalg.sparse import Pattern
from ..effect import Covariance, Reader
from ..parameters import Values
from .field import FIELD, Field
from .shape import Shape, split

_PREDICTION_FACTOR, _MOST_PREDICTION_NEIGHBOURS = 4, 80


class NeighbourField(Field, saved_as="nngp"):
    """Each node depends on a few earlier ones, the nearest in the space stretched by ``stretch``.

    A posterior has no ``local`` values, unless its nodes hold the response itself. It then has
    one: the variance of their noise.
    """

    elements = None

    def __init__(
        self,
        nodes: Floats,
        neighbours: int,
        correlation: str,
        stretch: tuple[float, float] = (0, 0),
        scales: int = 1,
        name: str = FIELD,
    ) -> None:
        super().__init__(nodes, name)
        self.neighbours, self.correlation, self.stretch = neighbours, correlation, stretch
        self.scales, self.smoothness = scales, SMOOTHNESS[correlation]
        self._space = Shape(stretch=stretch)

    @staticmethod
    def order(sites: Floats, stretch: tuple[float, float] = (0, 0)) -> Integers:
        """Return the max-min order, in which these sites should become nodes (Guinness 2018)."""
        return max_min_order(Shape(stretch=stretch).isotropic(sites))

    def but(self, **changes: Any) -> NeighbourField:
        """Return a field with some other arguments."""
        other = NeighbourField(**self.state() | changes)
        if changes.keys() == {"scales"}:  # The graph, which is slow to find, stays.
            vars(other).update(vars(self), scales=other.scales, _precisions={})
        return other

    def parents(self, wanted: Integers) -> Integers:
        """Return the nodes that each wanted node is conditioned on."""
        return earlier_neighbours(self._space.isotropic(self.nodes), wanted, self.neighbours)

    def links(self, most: int | None = None) -> Integers:
        count = min(self.size, most // self.neighbours if most else self.size)
        parents = self.parents(np.arange(count))
        return np.column_stack([np.nonzero(parents >= 0)[0], parents[parents >= 0]])

    @property
    def pattern(self) -> Pattern:
        return self._assembly[0]

    def conditionals(self, shape: Shape) -> tuple[Floats, Floats]:
        """Return each node's weights B on its parents, and the variance F that they leave."""
        nodes = shape.isotropic(self.nodes)
        weights, variances = condition(
            nodes, nodes, self._parents, 0.0, self.correlation, second=shape.second
        )
        return weights, (variances + JITTER) * shape.variance

    def sample(self, shape: Shape, white: Floats) -> Floats:
        """Turn nodes × draws of standard normals into draws from the prior."""
        weights, variances = self.conditionals(shape)
        steps = Projector(np.maximum(self._parents, 0), weights, self.size).matrix
        steps = sparse.csr_matrix(sparse.eye_array(self.size) - steps)
        return spsolve_triangular(steps, np.sqrt(variances)[:, None] * white)

    def unit_precision(self, values: Values) -> tuple[Floats, float]:
        """Return (I − B)ᵀ F⁻¹ (I − B)."""
        weights, variances = self.conditionals(Shape.of(values))
        rows = np.column_stack([np.ones(len(weights)), -weights]) / np.sqrt(variances)[:, None]
        first, second = np.triu_indices(rows.shape[1])
        entries = totals(self._assembly[1], (rows[:, first] * rows[:, second]).ravel())
        return entries, -float(np.log(variances).sum())

    def projector(self, rows: Columns) -> Projector:
        nearest = self._tree.query(self._space.isotropic(rows[POSITION]))[1]
        return Projector.picking(nearest, self.size)

    @property
    def prediction_neighbours(self) -> int:
        """How many nodes a new place is kriged from."""
        return min(_PREDICTION_FACTOR * self.neighbours, _MOST_PREDICTION_NEIGHBOURS, self.size)

    def _nearest(self, searched: Floats) -> Integers:
        """Return the nodes from which each place is kriged, given it in the stretched space."""
        return self._tree.query(searched, np.arange(1, self.prediction_neighbours + 1))[1]

    def patches(self, positions: Floats) -> list[tuple[Integers, Integers, Flags]]:
        """Return each patch's places, its nodes, and places × nodes of which are neighbours."""
        searched, count, found = self._space.isotropic(positions), self.prediction_neighbours, []
        for rows, sites in patches(searched, self._tree, count):
            chosen, tied = nearest_sites(searched, rows, self._tree.data, sites, count)
            if len(tied):  # Samples on a grid tie often. Those places must choose as lone ones do.
                chosen[tied] = (self._nearest(searched[rows[tied]])[..., None] == sites).any(axis=1)
            found.append((rows, sites, chosen))
        return found

    def kernel(self, values: Values, local: Floats) -> list[float]:
        """Return the correlation function, as a row for ``krige_patch``."""
        shape = Shape.of(values)
        (east, both), (_, north) = shape.isotropic(np.eye(2))
        nugget = float(local.sum()) / shape.variance + JITTER
        return [east, both, north, nugget, self.smoothness, *shape.second]

    def reader(self, rows: Columns, typical: Values, *, fitted: bool = False) -> Reader:
        """Krige from the nearest nodes. A fitted site is a node, unless those are noisy."""
        if fitted:
            own = self.projector(rows).matrix, np.zeros(len(rows[POSITION]))
            kriged = cache(lambda: self.reader(rows, typical))
            return lambda values, local: kriged()(values, local) if local.any() else own
        positions = rows[POSITION]
        nearest = np.sort(self._nearest(self._space.isotropic(positions)), axis=1)
        # Many cells of a fine map have the same neighbours. In a row, they share one factorisation.
        order = np.lexsort([(nearest**2).sum(axis=1), nearest.sum(axis=1)])
        back = np.argsort(order)
        used, compact = np.unique(nearest[order], return_inverse=True)

        def read(values: Values, local: Floats) -> tuple[Any, Floats]:
            shape = Shape.of(values)
            weights, variances = condition(
                shape.isotropic(positions[order]),
                shape.isotropic(self.nodes[used]),
                compact.reshape(nearest.shape),
                float(local.sum()) / shape.variance,
                self.correlation,
                second=shape.second,
            )
            projector = Projector(nearest, weights[back], self.size)
            return projector.matrix, variances[back] * shape.variance

        return read

    def covariance(self, rows: Columns, typical: Values) -> Covariance:
        """Two scales count as two such fields, which approximate the same Gaussian process."""
        if self.scales == 1:
            return super().covariance(rows, typical)
        short, long = (super(NeighbourField, self).covariance(rows, at) for at in split(typical))
        return lambda values, xp: short(split(values)[0], xp) + long(split(values)[1], xp)

    def describe(self) -> dict[str, Any]:
        own = {"neighbours": self.neighbours, "correlation": self.correlation}
        return {"kind": self.saved_as, "nodes": self.size, **own}

    @staticmethod
    def words(described: Mapping[str, Any]) -> str:
        names = {"exponential": tr("exponential", "correlation")}
        return tr(
            "a nearest-neighbour Gaussian process ({correlation} correlation, {neighbours} "
            "neighbours, max-min order)",
            correlation=names.get(described["correlation"], described["correlation"]),
            neighbours=described["neighbours"],
        )

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._space.isotropic(self.nodes), balanced_tree=False)

    @cached_property
    def _parents(self) -> Integers:
        return self.parents(np.arange(self.size))

    @cached_property
    def _assembly(self) -> tuple[Pattern, Integers]:
        """Return Q's pattern, and the place of each pair within a node and its parents."""
        own = np.arange(self.size)[:, None]
        family = np.column_stack([own, np.where(self._parents < 0, own, self._parents)])
        couples = [family[:, ends].ravel() for ends in np.triu_indices(family.shape[1])]
        pattern = Pattern(self.size, *couples)
        return pattern, pattern.find(*couples)


def draw_field(
    positions: Floats,
    shape: Shape,
    count: int,
    generator: np.random.Generator,
    neighbours: int = 30,
    correlation: str = "exponential",
) -> Floats:
    """Return positions × draws from the prior. Positions may repeat."""
    places, inverse = np.unique(positions, axis=0, return_inverse=True)
    order = NeighbourField.order(places, shape.stretch)
    field = NeighbourField(places[order], neighbours, correlation, shape.stretch)
    draws = field.sample(shape, generator.standard_normal((len(order), count)))
    return draws[np.argsort(order)[inverse.ravel()]]
