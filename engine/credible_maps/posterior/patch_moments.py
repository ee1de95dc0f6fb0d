"""The moments of a predictor with a nearest-neighbour field, at places that lie close together.

The central component is kriged exactly at every place. The others differ little from it, and
smoothly but for cusps at the nodes, so their differences are interpolated from a few places in
each patch. Where the interpolation has not settled, the patch is halved, or kriged in full.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..linalg.patches import CHECKED_TERMS, interpolation_basis, offsets_and_cusps, patch_weights
from ..model.effects.nngp import NeighbourField
from .stacked_predictor import StackedPredictor, compacted

_MOST_COVARIANCES = 8_000_000  # Between nodes, in all components, that are worth a table.
_FEWEST_TO_HALVE = 200  # Places. Fewer are sooner kriged in all components.
# In the patch's least sd, or its least variance. The components' errors largely cancel.
_MIXTURE_TOLERANCE, _COMPONENT_TOLERANCE = 0.003, 0.03


def patch_moments(
    predictor: StackedPredictor, field: NeighbourField, positions: Floats, kept: dict[str, Any]
) -> tuple[Floats, Floats, Floats, Flags]:
    """Return the components' means and variances, the field's mean, and where those are known.

    What serves any places is ``kept`` for the next call with this predictor.
    """
    positions = np.asarray(positions, float)
    means, variances = np.zeros((2, len(predictor.weights), len(positions)))
    field_mean, done = np.zeros(len(positions)), np.zeros(len(positions), bool)
    if found := field.patches(positions):
        if len(predictor.weights) * field.size**2 <= _MOST_COVARIANCES:
            used: Integers = np.arange(field.size)
            kriging = kept["kriging"] = kept.get("kriging") or _Kriging(predictor, field, used)
        else:
            used = compacted(np.concatenate([sites for _, sites, _ in found]), field.size)[0]
            kriging = _Kriging(predictor, field, used)
        for rows, sites, chosen in found:
            patch = positions[rows], np.searchsorted(used, sites), chosen
            means[:, rows], variances[:, rows], field_mean[rows] = kriging.moments(
                predictor.design[rows].T, *patch
            )
            done[rows] = True
    return means, variances, field_mean, done


class _Kriging:
    """Reads the field as layers: its mean, a loading for each coefficient, and the variance left.

    However many draws describe a component, they are turned so that only those few loadings are
    shared with the coefficients. The symmetric turn makes them alike in all components.
    """

    def __init__(self, predictor: StackedPredictor, field: NeighbourField, used: Integers) -> None:
        left, _, right = np.linalg.svd(predictor.fixed[..., 1:], full_matrices=False)
        turn, nodes = (left @ right).swapaxes(1, 2), predictor.nodes_at(used)
        fixed, self.shared = (
            np.concatenate([one[..., :1], one[..., 1:] @ turn], axis=2)
            for one in (predictor.fixed, nodes)
        )
        self.fixed = np.pad(fixed.swapaxes(1, 2), [(0, 0), (0, 1), (0, 0)])  # As layers.
        self.draws: Floats | None = None  # What the shared loadings leave, or else its products.
        self.covariances: Floats | None = None
        if turn.shape[1] > turn.shape[2]:
            rest = nodes[..., 1:] - self.shared[..., 1:] @ turn.swapaxes(1, 2)
            if len(used) == field.size and len(rest) * len(used) ** 2 <= _MOST_COVARIANCES:
                self.covariances = (rest @ rest.swapaxes(1, 2)).reshape(len(rest), -1)
            else:
                self.draws = rest
        pairs = zip(predictor.values, predictor.local, strict=True)
        kernels = np.array([field.kernel(values, local) for values, local in pairs])
        self.central = kernels[:1]
        self.kernels, kinds = np.unique(kernels, axis=0, return_inverse=True)
        self.kinds, self.weights = kinds.ravel(), predictor.weights
        self.wholes = predictor.loadings**2 * [field.variance(one) for one in predictor.values]
        self.sites = field.nodes[used].astype(float)

    def moments(
        self, design: Floats, places: Floats, sites: Integers, chosen: Flags
    ) -> tuple[Floats, Floats, Floats]:
        """Take a patch, whose design is coefficients × places."""
        central = self._layers(places, sites, chosen, central=True)[0]
        return self._interpolated(design, places, sites, chosen, central)

    def _interpolated(
        self, design: Floats, places: Floats, sites: Integers, chosen: Flags, central: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Add the components' differences to the ``central`` layers, in halves if need be."""
        low, high = (end(np.ascontiguousarray(places.T), axis=1) for end in (np.min, np.max))
        offsets, cusps = offsets_and_cusps(places, self.sites[sites], low, high)
        # The central layers show where a change of neighbours makes all components jump.
        jumps = central[[0, -1]] / (np.abs(central[[0, -1]]).max(axis=1, keepdims=True) + 1e-300)
        basis, anchors = interpolation_basis(offsets, cusps, jumps)
        exact = self._layers(places[anchors], sites, chosen[anchors])
        terms = (exact - exact[0]) @ np.linalg.inv(basis[:, anchors])
        factors = np.concatenate([self.fixed, terms], axis=2)
        totals = factors.reshape(-1, factors.shape[2]) @ np.vstack([design, basis])
        totals = totals.reshape(len(terms), *central.shape)
        totals += central
        variances = _variances(totals)
        if self._settled(terms[..., -CHECKED_TERMS:], variances.min(axis=1)):
            return totals[:, 0], variances, central[0] + self.weights @ terms[:, 0] @ basis
        beyond = offsets[:, np.argmax(high - low)] > 0
        if len(places) < _FEWEST_TO_HALVE or not beyond.any():
            layers = self._layers(places, sites, chosen)
            totals = self.fixed @ design + layers
            return totals[:, 0], _variances(totals), self.weights @ layers[:, 0]
        means, field = np.empty(variances.shape), np.empty(len(places))
        for half in (beyond, ~beyond):
            means[:, half], variances[:, half], field[half] = self._interpolated(
                design[:, half], places[half], sites, chosen[half], central.compress(half, axis=1)
            )
        return means, variances, field

    def _layers(
        self, places: Floats, sites: Integers, chosen: Flags, *, central: bool = False
    ) -> Floats:
        """Return components × layers × places, exactly."""
        kernels, kinds = (self.central, slice(1)) if central else (self.kernels, self.kinds)
        used, weights, left = patch_weights(places, self.sites[sites], chosen, kernels)
        sites, weights, own = sites[used], weights[kinds], slice(1 if central else None)
        layers = np.empty((len(weights), self.shared.shape[2] + 1, len(places)))
        shared = self.shared[own].take(sites, axis=1)
        np.matmul(shared.swapaxes(1, 2), weights.swapaxes(1, 2), out=layers[:, :-1])
        layers[:, -1] = left[kinds] * self.wholes[own, None]
        if self.covariances is not None:
            among = self.covariances[own].take(sites[:, None] * len(self.sites) + sites, axis=1)
            layers[:, -1] += np.einsum("kij,kij->ki", weights @ among, weights)
        elif self.draws is not None:
            draws = self.draws[own].take(sites, axis=1)
            if len(places) > len(sites):
                first, second = weights @ (draws @ draws.swapaxes(1, 2)), weights
            else:
                first = second = weights @ draws
            layers[:, -1] += np.einsum("kij,kij->ki", first, second)
        return layers

    def _settled(self, terms: Floats, least: Floats) -> bool:
        """Judge components × layers × last terms against each component's least variance."""
        if least.min() <= 0:
            return False
        errors = terms / np.sqrt(self.weights @ least)
        errors[:, -1] /= np.sqrt(self.weights @ least)
        errors = errors.reshape(len(errors), -1)
        return bool(
            np.abs(self.weights @ errors).max() <= _MIXTURE_TOLERANCE
            and (self.weights @ np.abs(errors)).max() <= _COMPONENT_TOLERANCE
        )


def _variances(layers: Floats) -> Floats:
    return np.einsum("kji,kji->ki", layers[:, 1:-1], layers[:, 1:-1]) + layers[:, -1]
