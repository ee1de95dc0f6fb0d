"""Accumulated local effects (Apley and Zhu 2020): response curves that stay among the data.

A curve that holds the other covariates at their means visits conditions that no place has, if the
covariates are correlated. Here each place is only nudged, from one end of its narrow bin of a
covariate to the other. The mean changes of the prediction are then added up along the covariate.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import Columns, Floats, Integers, length, take, totals

Predict = Callable[[Columns], Floats]
"""Gives … × places. Leading axes, such as draws and classes, carry over to the effects."""

_STEPS = 20  # Of the quantiles that are edges of bins, and of the even edges among them.
_BANDWIDTH = 0.025  # As a share of the places.


@dataclass(frozen=True)
class LocalEffect:
    """One covariate's effect, in the prediction's units."""

    values: Floats  # The edges of the bins, or the codes of the classes. They ascend.
    effects: Floats  # … × values.

    def centred(self, values: Floats, weights: Floats | None = None) -> LocalEffect:
        """Shift it so that its mean at these values of the covariate is zero."""
        corners = np.eye(len(self.values))
        parts = [np.average(np.interp(values, self.values, one), 0, weights) for one in corners]
        return LocalEffect(self.values, self.effects - (self.effects @ parts)[..., None])


def local_effect(
    predict: Predict,
    columns: Columns,
    name: str,
    weights: Floats | None = None,
    classes: Collection[str] = (),
) -> LocalEffect:
    """Return the effect of the column ``name``, with a mean of zero. It may hold ``classes``.

    ``predict`` is called once, on twice the places at most. ``weights`` are above zero.
    """
    weights = np.ones(length(columns)) if weights is None else weights
    own = columns[name]
    if name in classes:
        return _of_classes(predict, columns, name, weights, classes)
    edges = _edges(own)
    bins = np.maximum(np.searchsorted(edges, own), 1) - 1
    effects = _accumulate(predict, columns, name, edges, np.arange(len(own)), bins, weights)
    return LocalEffect(edges, effects).centred(own, weights)


def local_means(
    mapped: Floats, own: Floats, weights: Floats, *, classes: bool
) -> tuple[Floats, Floats]:
    """Return some of a covariate's values, and the mean of … × places where it has each.

    This is a marginal plot, in which other covariates keep their part. Numbers are smoothed by a
    normal kernel on their ranks.
    """
    values = np.unique(own)
    if classes or len(values) <= _STEPS // 2:
        shares = (own[:, None] == values) * weights[:, None]
        return values, mapped @ (shares / shares.sum(axis=0))
    ranks, middles = scipy.stats.rankdata(own) / len(own), _edges(own)
    centres = np.interp(middles, np.sort(own), np.sort(ranks))
    shares = np.exp(-0.5 * ((ranks[:, None] - centres) / _BANDWIDTH) ** 2) * weights[:, None]
    shares /= shares.sum(axis=0)
    return own @ shares, mapped @ shares


def _edges(values: Floats) -> Floats:
    """Quantiles resolve the bulk, and even steps the tails. Each is a value, so no bin is empty."""
    ordered = np.sort(values)
    quantiles = np.linspace(0, len(values) - 1, _STEPS + 1).astype(int)
    even = np.searchsorted(ordered, np.linspace(ordered[0], ordered[-1], _STEPS + 1)[:-1])
    edges = np.unique(ordered[np.append(quantiles, even)])
    return edges if len(edges) > 1 else np.repeat(edges, 2)


def _accumulate(
    predict: Predict,
    columns: Columns,
    name: str,
    path: Floats,
    rows: Integers,
    steps: Integers,
    weights: Floats,
) -> Floats:
    """Move each of the ``rows`` over its step of the ``path``, and add up the mean changes."""
    table = take(columns, np.tile(rows, 2)) | {name: path[np.append(steps, steps + 1)]}
    before, after = np.split(predict(table), 2, axis=-1)
    reached = steps[:, None] < np.arange(len(path))
    shares = weights[rows] / np.bincount(steps, weights[rows])[steps]
    return (after - before) @ (shares[:, None] * reached)


def _of_classes(
    predict: Predict, columns: Columns, name: str, weights: Floats, classes: Collection[str]
) -> LocalEffect:
    """A place is only given the two classes whose places are most like those of its own."""
    codes, owners = np.unique(columns[name], return_inverse=True)
    if len(codes) == 1:
        return LocalEffect(codes, 0 * predict(take(columns, slice(1))))
    numbers = [values for key, values in columns.items() if key not in classes]
    order = _by_likeness(numbers, owners, weights)
    ranks = np.argsort(order)
    own = ranks[owners]
    up, down = np.flatnonzero(own < len(codes) - 1), np.flatnonzero(own > 0)
    rows, steps = np.append(up, down), np.append(own[up], own[down] - 1)
    effects = _accumulate(predict, columns, name, codes[order], rows, steps, weights)[..., ranks]
    return LocalEffect(
        codes, effects - np.average(effects, -1, np.bincount(owners, weights))[..., None]
    )


def _by_likeness(numbers: list[Floats], owners: Integers, weights: Floats) -> Integers:
    """Order the classes along the first principal component of their standardised means."""
    shares = np.bincount(owners, weights)
    varying = [(values - values.mean()) / values.std() for values in numbers if np.ptp(values) > 0]
    if not varying:
        return np.arange(len(shares))
    means = np.array([totals(owners, weights * one, len(shares)) / shares for one in varying]).T
    component = np.linalg.svd(means - means.mean(axis=0), full_matrices=False)[0][:, 0]
    return np.argsort(component, kind="stable")
