"""The matrix A that takes a vector of nodes to rows, when each row has equally many entries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Floats, Integers
from .elements import add_rows


@dataclass(frozen=True)
class Projector:
    """Both arrays are rows × entries. ``size`` is the number of nodes."""

    nodes: Integers
    weights: Floats
    size: int

    @classmethod
    def picking(cls, nodes: Integers, size: int) -> Projector:
        """Give each row one node; a negative one gives it none."""
        return cls(np.maximum(nodes, 0).astype(int)[:, None], 1.0 * (nodes >= 0)[:, None], size)

    @classmethod
    def side_by_side(cls, parts: Sequence[Projector]) -> Projector:
        """Return the sum of several, whose nodes follow each other."""
        starts = np.cumsum([0, *(one.size for one in parts)])
        nodes = [one.nodes + start for one, start in zip(parts, starts, strict=False)]
        return cls(np.hstack(nodes), np.hstack([one.weights for one in parts]), int(starts[-1]))

    def trimmed(self) -> Projector:
        """Drop the entries of no weight. Those that must pad a row repeat its first node."""
        unused = self.weights == 0
        order = np.argsort(unused, axis=1, kind="stable")[:, : (~unused).sum(axis=1).max(initial=1)]
        nodes = np.take_along_axis(self.nodes, order, 1)
        weights = np.take_along_axis(self.weights, order, 1)
        return Projector(np.where(weights == 0, nodes[:, :1], nodes), weights, self.size)

    @cached_property
    def matrix(self) -> Any:
        """A, as SciPy's sparse array."""
        starts = np.arange(len(self.nodes) + 1) * self.nodes.shape[1]
        parts = self.weights.ravel(), self.nodes.ravel(), starts
        return sparse.csr_array(parts, shape=(len(self.nodes), self.size))

    def __getitem__(self, rows: slice) -> Projector:
        return Projector(self.nodes[rows], self.weights[rows], self.size)

    def add_to(self, target: Floats, draws: Floats) -> None:
        """Add A @ nodes × ``draws``, in the target's precision and with no array between."""
        if draws.shape != (self.size, target.shape[1]) or len(target) != len(self.nodes):
            raise ValueError("the draws do not fit the projector")  # The kernel checks no index.
        add_rows(target, draws, self.nodes, self.weights)

    def products(self, other: Projector) -> tuple[Integers, Integers, Floats]:
        """Return each row's pairs of nodes, and the products of their weights.

        With itself, these are the entries of one triangle of the row's outer product.
        """
        first, second = np.indices((self.nodes.shape[1], other.nodes.shape[1])).reshape(2, -1)
        if other is self:
            first, second = first[first <= second], second[first <= second]
        products = self.weights[:, first] * other.weights[:, second]
        return self.nodes[:, first], other.nodes[:, second], products
