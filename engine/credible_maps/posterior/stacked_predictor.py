"""A predictor of fixed effects and one sparse effect, under all components of a mixture."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from ..arrays import Floats, Integers
from ..linalg.conditionals import LANES
from ..model.effect import Effect, Reading
from ..model.parameters import Values

_TILE = 32  # Places that are written out together, since the rows of a result lie far apart.


@dataclass(frozen=True)
class StackedPredictor:
    """All but the ``design`` has one entry for each component. Columns are as a component's."""

    weights: Floats
    design: Floats  # Places × coefficients.
    fixed: Floats  # Components × coefficients × columns.
    nodes: Sequence[Floats]
    loadings: Floats  # Of the sparse effect.
    values: Sequence[Values]
    local: Sequence[Floats]

    def nodes_at(self, used: Integers) -> Floats:
        """Return components × nodes × columns, times the loadings."""
        found = np.stack([one[used] for one in self.nodes])
        found *= self.loadings[:, None, None]
        return found


def compacted(indices: Integers, size: int) -> tuple[Integers, Integers]:
    """Return the distinct indices, and where each of all lies among those. It needs no sorting."""
    present = np.zeros(size, bool)
    present[indices] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1).take(indices)


def element_moments(
    predictor: StackedPredictor, effect: Effect, reading: Reading
) -> tuple[Floats, Floats, Floats]:
    """Return the components' means and variances, and the effect's mean. These are exact."""
    nodes, at_nodes = compacted(reading.projector.nodes, effect.size)
    pairs, at_pairs = compacted(reading.squares.nodes, reading.squares.size)
    wholes = np.array([effect.variance(values) for values in predictor.values], float)
    count, width = len(wholes), predictor.design.shape[1]
    lanes = -(-count // LANES) * LANES
    local, scales = np.zeros((len(pairs), lanes)), np.zeros(lanes)
    table = np.zeros((width + len(nodes), predictor.fixed.shape[2], lanes))
    for index, one in enumerate(predictor.local):
        local[:, index] = one[pairs] / wholes[index] if len(one) else 0
    scales[:count] = wholes * predictor.loadings**2
    table[:width, :, :count] = predictor.fixed.transpose(1, 2, 0)
    table[width:, :, :count] = predictor.nodes_at(nodes).transpose(1, 2, 0)
    means, variances = np.empty((2, count, len(at_nodes)))
    _moments(
        np.ascontiguousarray(predictor.design, float),
        (at_nodes, np.ascontiguousarray(reading.projector.weights, float)),
        table.reshape(len(table), -1),
        (at_pairs, np.ascontiguousarray(reading.squares.weights, float), local),
        (reading.prior, reading.detail, reading.error, scales),
        means,
        variances,
    )
    mean_nodes = table[width:, 0, :count] @ predictor.weights
    return (
        means,
        variances,
        np.einsum("ij,ij->i", reading.projector.weights, mean_nodes.take(at_nodes)),
    )


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _moments(
    design: Floats,
    projector: tuple[Integers, Floats],
    table: Floats,
    squares: tuple[Integers, Floats, Floats],
    mending: tuple[Floats, Floats, Floats, Floats],
    means: Floats,
    variances: Floats,
) -> None:
    """``table`` has a row for each coefficient and then each node, of columns × components."""
    (nodes, weights), (pairs, products, local) = projector, squares
    prior, detail, error, wholes = mending
    lanes, width, last = len(wholes), design.shape[1], pairs.shape[1] - 1
    totals, shares = np.empty((_TILE, table.shape[1])), np.empty((_TILE, lanes))
    terms = (width + nodes.shape[1] + 3) // 4 * 4
    rows, factors = np.zeros(terms, np.uint64), np.zeros(terms)
    rows[:width] = np.arange(width)
    for start in range(0, len(design), _TILE):
        size = min(_TILE, len(design) - start)
        totals[:], shares[:] = 0.0, 0.0
        for slot in range(size):
            place = start + slot
            for term in range(width):
                factors[term] = design[place, term]
            for term in range(nodes.shape[1]):
                rows[width + term] = width + nodes[place, term]
                factors[width + term] = weights[place, term]
            for term in range(0, terms, 4):  # Four at once, to load and store the total less often.
                a, b, c, d = factors[term], factors[term + 1], factors[term + 2], factors[term + 3]
                first, second, third = rows[term], rows[term + 1], rows[term + 2]
                fourth = rows[term + 3]
                for entry in range(table.shape[1]):
                    totals[slot, entry] += (a * table[first, entry] + b * table[second, entry]) + (
                        c * table[third, entry] + d * table[fourth, entry]
                    )
            for term in range(0, pairs.shape[1], 3):  # A triangle has six pairs.
                more, most = min(term + 1, last), min(term + 2, last)
                a, b = products[place, term], products[place, more] * (term < last)
                c = products[place, most] * (more < last)
                first, second = np.uint64(pairs[place, term]), np.uint64(pairs[place, more])
                third = np.uint64(pairs[place, most])
                for index in range(lanes):
                    shares[slot, index] += (
                        a * local[first, index] + b * local[second, index] + c * local[third, index]
                    )
            held, finer, excess = prior[place], detail[place], error[place]
            for index in range(lanes):
                share = shares[slot, index]
                mended = share / (1 + excess * min(share, held)) + finer
                shares[slot, index] = mended * wholes[index]
            for column in range(lanes, table.shape[1], lanes):
                for index in range(lanes):
                    shares[slot, index] += totals[slot, np.uint64(column + index)] ** 2
        for index in range(len(means)):
            for slot in range(size):
                means[index, start + slot] = totals[slot, index]
                variances[index, start + slot] = shares[slot, index]
