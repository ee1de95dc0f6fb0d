"""The area in which a point pattern was observed, as arrays. Lengths are in metres."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Window:
    """Any polygons, with holes. The south-west corner of their bounding box is at (0, 0)."""

    edges: Floats  # Edges × (from, to) × (east, north), with the inside to the left.
    triangles: Floats  # That tile it: triangles × 3 × (east, north).
    is_rectangle: bool
    corners: Floats  # Points that any pattern must have: those that span a hull. Else none.

    @cached_property
    def size(self) -> Floats:
        """The bounding box's width and height."""
        return self.edges[:, 0].max(axis=0)

    @cached_property
    def area(self) -> float:
        """In m²."""
        return float(_cross(self.edges[:, 0], self.edges[:, 1]).sum() / 2)

    @cached_property
    def perimeter(self) -> float:
        """That of the holes too."""
        return float(np.linalg.norm(self.edges[:, 1] - self.edges[:, 0], axis=1).sum())

    def uniform(self, count: int, generator: np.random.Generator) -> Floats:
        """Return independent points, every place being as likely."""
        first, *others = self.triangles[
            np.searchsorted(self._shares[:-1], generator.random(count))
        ].transpose(1, 0, 2)
        steps = generator.random((2, count, 1))
        steps = np.where(steps.sum(axis=0) > 1, 1 - steps, steps)
        return first + steps[0] * (others[0] - first) + steps[1] * (others[1] - first)

    def random_pattern(self, count: int, generator: np.random.Generator) -> Floats:
        """Return a random pattern with this window: a hull's corners, and uniform others."""
        return np.vstack([self.corners, self.uniform(count - len(self.corners), generator)])

    @cached_property
    def _shares(self) -> Floats:
        sides = self.triangles[:, 1:] - self.triangles[:, :1]
        areas = np.abs(_cross(sides[:, 0], sides[:, 1]))
        return np.cumsum(areas) / areas.sum()


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
