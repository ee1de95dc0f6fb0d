"""Joint draws of a nearest-neighbour field at new places, given draws of its nodes.

This is conditioning by kriging: draw the prior at nodes and places together, and add the kriged
difference between the nodes' given values and those drawn.
"""

from __future__ import annotations

import numpy as np

from ...arrays import MANY_PLACES, POSITION, Columns, Floats
from ...linalg.conditionals import JITTER, condition
from ...linalg.elements import add_rows
from ...linalg.ordering import earlier_neighbours, max_min_order
from ...linalg.patch_kriging import krige_patch, weights_of
from ..parameters import Values
from .nngp import NeighbourField
from .shape import Shape

_PARENTS = 30
# In max-min order, later points only fill in detail. In a rough field their nearest few parents
# screen the others off.
_EARLY_POINTS, _LATE_PARENTS = 1500, 15


class NeighbourDraws:
    """Finds the order and the neighbours once, at the ``typical`` θ, and then draws at any θ."""

    def __init__(self, field: NeighbourField, rows: Columns, typical: Values) -> None:
        self._field, self._places = field, np.asarray(rows[POSITION], float)
        self._patches = field.patches(self._places) if len(self._places) >= MANY_PLACES else []
        self._alone = np.ones(len(self._places), bool)
        for places, _, _ in self._patches:
            self._alone[places] = False
        self._read = field.reader({POSITION: self._places[self._alone]}, typical)
        points = np.vstack([field.nodes, rows[POSITION]]).astype(float)
        # As complex numbers, points sort much faster than as rows.
        first, same = np.unique(points @ [1, 1j], return_index=True, return_inverse=True)[1:]
        space = Shape(stretch=Shape.of(typical).stretch).isotropic(points[first])
        order = max_min_order(space)
        self._points, ranks = points[first[order]], np.argsort(order)[same]
        self._of_nodes, self._of_places = np.split(ranks, [field.size])
        early = min(_EARLY_POINTS, len(order)) if field.smoothness < 1 else len(order)
        stages = (0, early, max(field.neighbours, _PARENTS)), (early, len(order), _LATE_PARENTS)
        self._stages = [
            (slice(start, stop), earlier_neighbours(space[order], np.arange(start, stop), count))
            for start, stop, count in stages
            if stop > start
        ]

    def given(
        self, nodes: Floats, values: Values, local: Floats, generator: np.random.Generator
    ) -> Floats:
        """Return places × draws from nodes × draws. Any ``local`` value is the nodes' noise."""
        prior = self._prior(Shape.of(values), nodes.shape[1], generator)
        noise = np.sqrt(local.sum()) * generator.standard_normal(nodes.shape)
        gaps, draws = nodes - prior[self._of_nodes] - noise, prior[self._of_places]
        draws[self._alone] += self._read(values, local)[0] @ gaps
        kernels = np.array([self._field.kernel(values, local)])
        for rows, sites, chosen in self._patches:
            around = self._field.nodes[sites].astype(float)
            used, steps, reduced, _ = krige_patch(self._places[rows], around, chosen, kernels)
            draws[rows] += weights_of(steps[0], reduced[0]).T @ gaps[sites[used]]
        return draws

    def _prior(self, shape: Shape, count: int, generator: np.random.Generator) -> Floats:
        points = shape.isotropic(self._points)
        draws = generator.standard_normal((len(points), count))
        for rows, parents in self._stages:
            weights, left = condition(
                points[rows], points, parents, 0.0, self._field.correlation, second=shape.second
            )
            draws[rows] *= np.sqrt((left + JITTER) * shape.variance)[:, None]
            add_rows(draws[rows], draws, parents, weights)
        return draws
