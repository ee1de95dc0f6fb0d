"""Fields that are a weighted sum of their nodes everywhere: meshes and lattices."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import POSITION, Columns, Floats, Integers
from ...language import tr
from ...linalg.sparse import Cholesky
from ..effect import Reading
from ..parameters import Values
from .field import Field
from .nngp import draw_field
from .shape import Shape

_SOLVER_LOCK = threading.Lock()  # Maps are made in threads, and a field has one factor to reuse.
# Between nodes the prior's variance sags, mostly because the nodes are too rough. This share of
# the sag matches dense Gaussian processes for ranges from 4 to 100 edges.
_DETAIL_IN_SAG = 0.35
_DETAIL_NEIGHBOURS = 15


class BasisField(Field):
    """``edge`` is the distance between nodes at the samples, in metres."""

    def __init__(self, nodes: Floats, edge: float, name: str) -> None:
        super().__init__(nodes, name)
        self.edge = edge
        self._prior_covariances: dict[Shape, Floats] = {}

    def links(self, most: int | None = None) -> Integers:
        pairs = np.column_stack([self.pairs.rows, self.pairs.columns])
        return pairs[pairs[:, 0] != pairs[:, 1]]

    def shortfall(self, rows: Columns, typical: Values) -> tuple[Floats, Floats]:
        found = self.reading(rows, typical)
        return found.prior, found.detail

    def reading(self, rows: Columns, typical: Values) -> Reading:
        projector, covariances = self.projector(rows), self._prior_covariance(typical)
        squares = self.squares(projector)
        prior = np.einsum("ij,ij->i", squares.weights, covariances.take(squares.nodes))
        variances = covariances[self._own_pairs].take(projector.nodes)
        sag = np.einsum("ij,ij->i", projector.weights, variances) - prior
        detail = np.where(prior > 0, np.clip(1 - prior, 0, _DETAIL_IN_SAG * np.abs(sag)), 1)
        return Reading(projector, squares, prior, detail)

    def draw_detail(
        self, rows: Columns, values: Values, count: int, generator: np.random.Generator
    ) -> Floats:
        """Draw a like field: independent places would make a zone's mean too sure."""
        shape = Shape.of(values)
        draws = draw_field(rows[POSITION], shape, count, generator, _DETAIL_NEIGHBOURS)
        return draws.T / np.sqrt(shape.variance)

    def describe(self) -> dict[str, Any]:
        return {"kind": self.saved_as, "nodes": len(self.nodes), "edge": self.edge}

    @cached_property
    def _own_pairs(self) -> Integers:
        return np.flatnonzero(self.pairs.rows == self.pairs.columns)

    def _prior_covariance(self, values: Values) -> Floats:
        """Return the prior's covariances on ``pairs``, as shares of the variance it should have."""
        with _SOLVER_LOCK:
            if (shape := Shape.of(values)) not in self._prior_covariances:
                factor = Cholesky(self.pattern)
                factor.factorise(self.precision(values)[0])
                entries = factor.selected_inverse(self.pairs.rows, self.pairs.columns)
                self._prior_covariances[shape] = entries / shape.variance
            return self._prior_covariances[shape]


def size_in_words(described: Mapping[str, Any]) -> str:
    """Say how fine a mesh or lattice is."""
    return tr(
        "{nodes:,} nodes, {edge:,.10g} m apart at the samples",
        nodes=described["nodes"],
        edge=described["edge"],
    )
