"""The moments of a predictor with a nearest-neighbour field, at places that lie close together.

The central component is kriged exactly at every place. The others differ little from it, and
smoothly but for cusps at the nodes, so their differences are interpolated from a few places in
each patch. Where the interpolation has not settled, the patch is halved, or kriged in full.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..model.effects.nngp import NeighbourField
from .patch_layers import Moments, Patch, Tables, exact_layers, interpolate, write_moments
from .stacked_predictor import StackedPredictor, compacted

_MOST_NUMBERS = 8_000_000  # In the tables of all nodes and components, for those to be kept.
_FEWEST_TO_HALVE = 200  # Places. Fewer are sooner kriged in all components.
# In the patch's least sd, or its least variance. The components' errors largely cancel.
_MIXTURE_TOLERANCE, _COMPONENT_TOLERANCE = 0.003, 0.03
_NONE = np.empty((0, 0, 0))


def patch_moments(
    predictor: StackedPredictor, field: NeighbourField, positions: Floats, kept: dict[str, Any]
) -> tuple[Floats, Floats, Floats, Flags]:
    """Return the components' means and variances, the field's mean, and where those are known.

    What serves any places is ``kept`` for the next call with this predictor.
    """
    positions, done = np.ascontiguousarray(positions, float), np.zeros(len(positions), bool)
    means, variances = np.zeros((2, len(predictor.weights), len(positions)))
    moments, design = (
        (means, variances, np.zeros(len(positions))),
        np.ascontiguousarray(predictor.design, float),
    )
    if found := field.patches(positions):
        if _is_small(predictor, field):
            used: Integers = np.arange(field.size)
            tables = kept["tables"] = kept.get("tables") or _tables(predictor, field, used)
        else:
            used = compacted(np.concatenate([sites for _, sites, _ in found]), field.size)[0]
            tables = _tables(predictor, field, used)
        for rows, sites, chosen in found:
            patch = positions, rows, used.searchsorted(sites), chosen
            _fill(tables, design, patch, exact_layers(tables, patch, 1)[0], moments)
            done[rows] = True
    return *moments, done


def _is_small(predictor: StackedPredictor, field: NeighbourField) -> bool:
    """Tell whether the tables of all nodes fit in memory."""
    count, width, columns = predictor.fixed.shape
    return count * field.size * (field.size if columns - 1 > width else columns) <= _MOST_NUMBERS


def _tables(predictor: StackedPredictor, field: NeighbourField, used: Integers) -> Tables:
    """Turn each component's draws so that only a few loadings are shared with the coefficients.

    The symmetric turn makes those alike in all components.
    """
    left, _, right = np.linalg.svd(predictor.fixed[..., 1:], full_matrices=False)
    turn, nodes = (left @ right).swapaxes(1, 2), predictor.nodes_at(used)
    fixed, shared = (
        np.concatenate([one[..., :1], one[..., 1:] @ turn], axis=2)
        for one in (predictor.fixed, nodes)
    )
    draws = covariances = _NONE
    if turn.shape[1] > turn.shape[2]:
        draws = nodes[..., 1:] - shared[..., 1:] @ turn.swapaxes(1, 2)
        if _is_small(predictor, field):
            draws, covariances = _NONE, draws @ draws.swapaxes(1, 2)
    pairs = zip(predictor.values, predictor.local, strict=True)
    each = np.array([field.kernel(values, local) for values, local in pairs])
    kernels, kinds = np.unique(each, axis=0, return_inverse=True)
    wholes = predictor.loadings**2 * [field.variance(one) for one in predictor.values]
    fixed = np.pad(fixed.swapaxes(1, 2), [(0, 0), (0, 1), (0, 0)])
    arrays = (
        predictor.weights,
        field.nodes[used],
        kernels,
        wholes,
        fixed,
        shared,
        draws,
        covariances,
    )
    return Tables(kinds.ravel(), *(np.ascontiguousarray(one, float) for one in arrays))


def _fill(tables: Tables, design: Floats, patch: Patch, central: Floats, moments: Moments) -> None:
    """Add the components' differences to a patch's ``central`` layers, in halves if need be."""
    of_mixture, of_components = interpolate(tables, design, patch, central, moments)
    if of_mixture <= _MIXTURE_TOLERANCE and of_components <= _COMPONENT_TOLERANCE:
        return
    positions, rows, sites, chosen = patch
    along = positions[rows, np.ptp(positions[rows], axis=0).argmax()]
    beyond = along > (along.min() + along.max()) / 2
    if len(rows) < _FEWEST_TO_HALVE or not beyond.any():
        layers = exact_layers(tables, patch, len(tables.weights))
        moments[2][rows] = tables.weights @ layers[:, 0]
        write_moments(layers + tables.fixed @ design[rows].T, rows, moments)
        return
    for half in (beyond, ~beyond):
        part = positions, rows[half], sites, chosen[half]
        _fill(tables, design, part, central.compress(half, axis=1), moments)
