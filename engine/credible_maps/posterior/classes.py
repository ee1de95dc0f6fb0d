"""The posterior of a model of classes, as mirrored draws around a mean."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import softmax

from ..arrays import POSITION, Floats, row_chunks
from ..language import tr
from ..model.parameters import Hyperparameters
from ..saving import Saved
from .class_chances import mirrored_softmax

_WIDEST = 5.0  # Sds of the normal posterior, within which θ is drawn.
_LEAST_DETAIL = 0.02  # Of a field's variance. Less is not worth a joint draw.


def mirrored(means: Floats, offsets: Floats) -> Floats:
    """Return the draws on either side of the means, along the last axis."""
    return np.concatenate([means + offsets, means - offsets], axis=-1)


def prior_expansion(hyperparameters: Hyperparameters, vector: Floats) -> tuple[Floats, Floats]:
    """Return the slope of each entry's log prior, and minus its curvature."""
    around = 0.01 * np.array([-1.0, 0, 1])
    priors = zip(hyperparameters.free, vector, strict=True)
    logs = np.reshape([one.prior.log_density(at + around) for one, at in priors], (-1, 3))
    # Far out in a tail a prior's logarithm is straight, but it is no wider there.
    return logs @ [-50, 0, 50], np.maximum(logs @ [-1e4, 2e4, -1e4], 0.6)


@dataclass(frozen=True)
class ClassPosterior(Saved, saved_as="class-posterior"):
    """``mean`` is latent × classes. The draws lie ``fixed`` and ``nodes`` to either side of it.

    Those two are latent × classes × pairs. θ is normal, around its ``peak``. At the samples the
    nodes hold the share ``resolved`` of a field's variance. Where the mesh is coarser, or ends,
    what they lack of that is drawn apart.
    """

    mean: Floats
    fixed: Floats
    nodes: Floats
    field: Any
    field_sds: Floats  # Each class's.
    resolved: float
    hyperparameters: Hyperparameters
    peak: Floats
    covariance: Floats

    def __post_init__(self) -> None:
        # Half precision is far finer than the draws' own error, and the nodes fill the model file.
        object.__setattr__(self, "nodes", self.nodes.astype(np.float16))
        classes, pairs = self.fixed.shape[1:]
        size = self.field.size if self.field else 0
        shapes = self.nodes.shape, self.mean.shape, self.field_sds.shape, self.peak.shape
        wanted = (size, classes, pairs), (len(self.fixed) + size, classes), (classes,)
        if shapes != (*wanted, (len(self.hyperparameters),)) or not pairs:
            raise ValueError(tr("its parts do not fit each other"))

    def coefficients(self) -> Floats:
        """Return coefficients × classes × draws, as departures from the classes' mean."""
        draws = mirrored(self.mean[: len(self.fixed), :, None], self.fixed)
        return draws - draws.mean(axis=1, keepdims=True)  # type: ignore[no-any-return]

    def field_draws(self, count: int, generator: np.random.Generator) -> Any:
        """Draw the field's parameters, with their skewed priors in place of the normal's share."""
        hyperparameters, (low, high) = self.hyperparameters, self.hyperparameters.bounds.T
        own = np.flatnonzero(hyperparameters.marked(owner=self.field.name))
        white = generator.uniform(-_WIDEST, _WIDEST, (len(own), 10 * count))
        steps = np.linalg.cholesky(self.covariance[np.ix_(own, own)]) @ white
        vectors = np.tile(self.peak[:, None], white.shape[1])
        vectors[own] += steps
        slopes, curvatures = prior_expansion(hyperparameters, self.peak)
        logs = -np.sum(white**2, axis=0) / 2
        for at, step in zip(own, steps, strict=True):
            exact = hyperparameters.free[at].prior.log_density(vectors[at])
            logs += exact - slopes[at] * step + curvatures[at] * step**2 / 2
            logs[(vectors[at] < low[at]) | (vectors[at] > high[at])] = -np.inf
        chosen = generator.choice(len(logs), count, p=softmax(logs))
        return hyperparameters.theta(vectors[:, None, chosen])[self.field.name]

    def chances(
        self, matrix: Floats, positions: Floats, doubt: Floats, seed: int, *, joint: bool = False
    ) -> Iterator[tuple[slice, Floats]]:
        """Yield some places at a time, with their places × classes × draws of the probabilities.

        ``doubt`` is a further variance of each class's predictor. It is drawn alike everywhere, and
        unless the draws are to be ``joint``, so is the detail that the mesh lacks.
        """
        generator, shape = np.random.default_rng([seed, 5]), self.fixed.shape[1:]
        of_doubt, of_detail = generator.standard_normal((2, *shape), np.float32)
        lacking, width = self._lacking(positions), len(self.fixed)
        details = self._details(positions, lacking, generator) if joint else None
        projector = self.field.projector({POSITION: positions}) if self.field else None
        means, fixed = matrix @ self.mean[:width], self.fixed.reshape(width, -1).astype(np.float32)
        if projector is not None:
            means += projector.matrix @ self.mean[width:]
        for rows in row_chunks(len(matrix), 4 * of_doubt.size):
            offsets = matrix[rows].astype(np.float32) @ fixed
            if projector is not None:
                projector[rows].add_to(offsets, self._nodes)
            offsets = offsets.reshape(-1, *shape)
            if lacking[rows].any():
                sds = np.outer(np.sqrt(lacking[rows]), self.field_sds).astype(np.float32)[..., None]
                offsets += sds * (of_detail if details is None else _dealt(details[rows], shape[0]))
            if doubt[rows].any():
                offsets += np.sqrt(doubt[rows])[:, None, None] * of_doubt
            yield rows, mirrored_softmax(means[rows].astype(np.float32), offsets)

    @cached_property
    def _nodes(self) -> Floats:
        return self.nodes.reshape(len(self.nodes), -1).astype(np.float32)

    @property
    def _values(self) -> Any:
        return self.hyperparameters.theta(self.peak)[self.field.name]

    def _lacking(self, positions: Floats) -> Floats:
        if not (self.field and len(positions)):
            return np.zeros(len(positions))
        held = self.field.shortfall({POSITION: positions}, self._values)[0]
        return np.maximum(self.resolved - held, 0)  # type: ignore[no-any-return]

    def _details(self, positions: Floats, lacking: Floats, generator: Any) -> Floats:
        """Return places × pairs of a field like the fitted ones, where the mesh lacks much."""
        pairs, wanted = self.fixed.shape[2], lacking > _LEAST_DETAIL
        found = np.zeros((len(positions), pairs), np.float32)
        if wanted.any():
            rows = {POSITION: positions[wanted]}
            found[wanted] = self.field.draw_detail(rows, self._values, pairs, generator).T
        return found


def _dealt(draws: Floats, classes: int) -> Floats:
    """Give each class the same draws in another order, so that within a draw they are unrelated."""
    return np.stack([np.roll(draws, turn, axis=1) for turn in range(classes)], axis=1)
