"""The Matérn field of smoothness 1, as the SPDE (κ² − ∇·H∇) x = white noise / τ.

It is solved by finite elements with a lumped mass (Lindgren, Rue and Lindström 2011).
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay

from ...arrays import POSITION, Columns, Floats, Integers
from ...language import tr
from ...linalg.elements import barycentric
from ...linalg.projector import Projector
from ...linalg.sparse import Cholesky, Pattern
from ..parameters import Values
from .basis import BasisField, size_in_words
from .field import FIELD
from .shape import Shape

_PRODUCTS = tuple(combinations_with_replacement(range(4), 2))


class MeshField(BasisField, saved_as="spde"):
    """Its range is √8 / κ, and its variance 1 / (4π κ² τ²)."""

    shares: Any = 1.0  # Of each triangle that counts.

    def __init__(self, nodes: Floats, edge: float, name: str = FIELD) -> None:
        super().__init__(nodes, edge, name)
        self._triangulation = Delaunay(nodes)
        sides, areas = sides_and_areas(nodes[self._triangulation.simplices])
        # Nodes along a straight border leave triangles of no height between them.
        self._solid = areas > 0.02 * np.max(np.sum(sides**2, axis=2), axis=1)
        self._triangulation.find_simplex(nodes[:1])  # Builds its tables before threads share it.

    @cached_property
    def elements(self) -> Integers:
        return self._triangulation.simplices[self._solid]

    @cached_property
    def pattern(self) -> Pattern:
        rows, columns = self.pairs.rows, self.pairs.columns
        adjacent = sparse.coo_array((np.ones(len(rows)), (rows, columns)), (self.pairs.size,) * 2)
        square = ((adjacent + adjacent.T) @ (adjacent + adjacent.T)).tocoo()
        return Pattern(len(self.nodes), square.row, square.col)

    def unit_precision(self, values: Values) -> tuple[Floats, float]:
        """Return τ² K C⁻¹ K, with the mass C and K = κ² C + stiffness."""
        operator_parts, precision_parts, log_mass, factor = self._parts
        weights = self._weights(values)
        tau_squared = 1 / (4 * math.pi * weights[0])
        products = np.array([weights[first] * weights[second] for first, second in _PRODUCTS])
        log_determinant = 2 * factor.factorise(weights @ operator_parts) - log_mass
        log_determinant += self.size * math.log(tau_squared)
        return (tau_squared * products) @ precision_parts, log_determinant

    def projector(self, rows: Columns) -> Projector:
        """Return barycentric weights, which are zero outside the mesh."""
        sites = np.ascontiguousarray(rows[POSITION], float)
        triangles = self._triangulation.find_simplex(sites)
        inside = (triangles >= 0) & self._solid[triangles]
        weights = barycentric(sites, np.where(inside, triangles, -1), self._triangulation.transform)
        triangles = np.where(inside, triangles, self._solid.argmax())
        return Projector(self._triangulation.simplices.take(triangles, 0), weights, self.size)

    def named(self, name: str) -> Self:
        """Return another field on the same mesh."""
        return self.restored(**self.state() | {"name": name})

    def middles(self) -> dict[str, Floats]:
        """Return a row halfway between each of the ``pairs``."""
        return {POSITION: (self.nodes[self.pairs.rows] + self.nodes[self.pairs.columns]) / 2}

    def at_nodes_of(self, finer: BasisField) -> Projector:
        """Return A for another field's nodes, moved a hair inwards so that none falls outside."""
        centre = finer.nodes.mean(axis=0)
        return self.projector({POSITION: centre + (1 - 1e-9) * (finer.nodes - centre)})

    @staticmethod
    def words(described: Mapping[str, Any]) -> str:
        return tr(
            "a Matérn field of smoothness 1, by the SPDE method on a triangle mesh ({size})",
            size=size_in_words(described),
        )

    @staticmethod
    def _weights(values: Values) -> Floats:
        """Return those of the four matrices that K is a sum of: κ², and the entries of H."""
        metric = Shape.of(values).metric(1)
        return np.array([8 / values["range"] ** 2, metric[0, 0], metric[0, 1], metric[1, 1]])

    @cached_property
    def _parts(self) -> tuple[Floats, Floats, float, Cholesky]:
        """Return the four matrices that K is a sum of, and the ten that K C⁻¹ K is."""
        sides, areas = sides_and_areas(self.nodes[self.elements])
        thirds, divisors = areas * self.shares / 3, 4 * areas / self.shares
        mass = np.bincount(self.elements.ravel(), np.repeat(thirds, 3), len(self.nodes))
        # A basis function's gradient is its opposite side, turned and divided by twice the area.
        east, north = sides[..., 1], -sides[..., 0]
        rows, columns = np.repeat(self.elements, 3, axis=1), np.tile(self.elements, 3)

        def stiffness(first: Floats, second: Floats) -> Any:
            entries = first[:, :, None] * second[:, None, :] / divisors[:, None, None]
            return sparse.coo_array((entries.ravel(), (rows.ravel(), columns.ravel()))).tocsr()

        mixed = stiffness(east, north)
        parts = [sparse.diags_array(mass), stiffness(east, east), mixed + mixed.T]
        parts.append(stiffness(north, north))
        products = []
        for first, second in _PRODUCTS:
            product = parts[first] @ sparse.diags_array(1 / mass) @ parts[second]
            products.append(
                self.pattern.values_of(product if first == second else product + product.T)
            )
        operators = np.array([self.pairs.values_of(part) for part in parts])
        return operators, np.array(products), float(np.log(mass).sum()), Cholesky(self.pairs)


def sides_and_areas(corners: Floats) -> tuple[Floats, Floats]:
    """Return the side opposite each corner of some triangles, as a vector, and their areas."""
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
    (a, b), (c, d) = sides[:, 0].T, sides[:, 1].T
    return sides, np.abs(a * d - b * c) / 2
