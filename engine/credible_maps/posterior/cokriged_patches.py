"""Co-krige the many close places of a map, which share a tile's samples.

Within a tile the kriged moments are smooth but for cusps at the samples. So they are interpolated
from a few places in each patch. Where that has not settled, the patch is halved, or kriged in full.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.blas import dtrmm

from ..arrays import Floats, Integers
from ..linalg.patches import CHECKED_TERMS, interpolation_basis, offsets_and_cusps
from ..model.coregionalisation import Coregional

_FEWEST_PLACES = 40  # Of a patch. Fewer are sooner kriged in full.
_MOST_PLACES = 1024
_TOLERANCE = 0.005  # Of the patch's least sd, or its least variance.


@dataclass(frozen=True)
class _Patch:
    """``solver`` turns layers at the ``anchors`` into terms, which the ``basis`` multiplies."""

    rows: Integers
    anchors: Integers
    basis: Floats
    solver: Floats

    @property
    def exact(self) -> bool:
        return len(self.anchors) == len(self.rows)


class TileSystem:
    """One tile's entries, each a sample's value of one response, factorised in every component.

    ``known`` is components × entries × (the residual, and its loading on each coefficient's error).
    """

    def __init__(
        self,
        covariances: Sequence[Coregional],
        sites: Floats,
        members: Integers,
        responses: Integers,
        known: Floats,
    ) -> None:
        distinct, self._entries = np.unique(members, return_inverse=True)
        self._covariances, self._sites, self._responses = covariances, sites[distinct], responses
        self._whiteners = np.empty((len(covariances), len(members), len(members)))
        identity = np.eye(len(members))
        for whitener, one in zip(self._whiteners, covariances, strict=True):
            kernels = one.kernels(one.distances(self._sites, self._sites), np.eye(len(distinct)))
            kernels = [kernel[self._entries][:, self._entries] for kernel in kernels]
            root = cholesky(one.covariance(kernels, responses, responses), lower=True)
            whitener[:] = solve_triangular(root, identity, lower=True).T
        self._known = self._whiteners.mT @ known

    def moments(
        self, places: Floats, matrix: Floats, targets: Integers, roots: Floats, priors: Floats
    ) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Yield some rows, with the fields' kriged means and the predictions' covariances there.

        ``roots`` are components × targets × columns × errors, of the targets' own coefficients.
        """
        pending, count = _in_patches(np.arange(len(places)), places), len(targets)
        while pending:
            patches, pending = [self._patch(rows, places[rows]) for rows in pending], []
            exact = self._layers(places[np.concatenate([one.anchors for one in patches])], targets)
            ends = np.cumsum([len(one.anchors) for one in patches[:-1]], dtype=int)
            for patch, layers in zip(patches, np.split(exact, ends, axis=2), strict=True):
                terms = patch.solver @ layers
                left = np.einsum("ktpt->ktp", priors[:, :, None] - layers[..., -count:])
                last = terms[:, :, -CHECKED_TERMS:]
                if patch.exact or _settled(last, count, left.mean(axis=0).min()):
                    yield patch.rows, *_assembled(patch, terms, matrix[patch.rows], roots, priors)
                else:
                    pending += _halves(patch.rows, places)

    def _patch(self, rows: Integers, places: Floats) -> _Patch:
        if len(rows) < _FEWEST_PLACES or (places == places[0]).all():
            return _Patch(rows, rows, np.eye(len(rows)), np.eye(len(rows)))
        offsets, cusps = offsets_and_cusps(places, self._sites)
        tilted = offsets.T * np.hypot(*(offsets - cusps[0]).T)  # The nearest cusp is not round.
        basis, anchors = interpolation_basis(offsets, cusps, np.ascontiguousarray(tilted))
        return _Patch(rows, rows[anchors], basis, np.linalg.inv(basis[:, anchors]).T)

    def _layers(self, places: Floats, targets: Integers) -> Floats:
        """Return components × targets × places × layers, exactly.

        The layers are the kriged columns of ``known``, and the covariance explained of each target.
        """
        found = []
        for one, whitener, known in zip(
            self._covariances, self._whiteners, self._known, strict=True
        ):
            kernels = one.kernels(one.distances(places, self._sites), np.zeros(0))[1:]
            short, long = one.sills[1:, targets][..., None, self._responses]
            towards = short * kernels[0][:, self._entries] + long * kernels[1][:, self._entries]
            flat = towards.reshape(-1, len(whitener)).T
            white = dtrmm(1.0, whitener.T, flat, lower=True, overwrite_b=True).T.reshape(
                towards.shape
            )
            found.append(np.dstack([white @ known, np.einsum("tpe,upe->tpu", white, white)]))
        return np.array(found)


def _assembled(
    patch: _Patch, terms: Floats, matrix: Floats, roots: Floats, priors: Floats
) -> tuple[Floats, Floats]:
    """Return components × places × targets of means, and the covariances among the targets."""
    count = len(priors[0])
    factors = np.concatenate([roots, -terms[..., 1:-count]], axis=2, dtype=np.float32)
    doubts = np.hstack([matrix, patch.basis.T], dtype=np.float32) @ factors
    means, explained = terms[..., 0] @ patch.basis, patch.basis.T @ terms[..., -count:]
    added = np.einsum("ktpw,kupw->kptu", doubts, doubts)
    return means.mT, priors[:, None] - explained.swapaxes(1, 2) + added


def _settled(last: Floats, targets: int, least_variance: float) -> bool:
    if least_variance <= 0:
        return False
    in_sds = np.linalg.norm(last[..., :-targets], axis=3) / np.sqrt(least_variance)
    in_variances = np.abs(last[..., -targets:]).max(axis=3) / least_variance
    return bool(np.maximum(in_sds, in_variances).mean(axis=0).max() <= _TOLERANCE)


def _in_patches(rows: Integers, places: Floats) -> list[Integers]:
    if len(rows) <= _MOST_PLACES:
        return [rows]
    return [part for half in _halves(rows, places) for part in _in_patches(half, places)]


def _halves(rows: Integers, places: Floats) -> list[Integers]:
    """Cut across the longer side. Places that all coincide are cut by their order."""
    own = places[rows]
    along = own[:, np.ptp(own, axis=0).argmax()]
    beyond = along > (along.min() + along.max()) / 2
    return [rows[~beyond], rows[beyond]] if beyond.any() else np.array_split(rows, 2)
