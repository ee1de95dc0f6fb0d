"""How new conditions compare with those that a model was fitted on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Columns, Floats, length
from ..linalg.tables import interpolate
from ..model.terms import Classes, Design

NEW_CLASS = -100.0  # The similarity of a class that the fit never met.
_ROUNDING = (
    1e-6  # Of a covariate's size: the range's own ends, read back in 32 bits, are inside it.
)
_LEVELS = np.linspace(0, 1, 101)


def percentiles(values: Floats, weights: Floats) -> list[float]:
    """Return the 101 percentiles of weighted values."""
    order = np.argsort(values, kind="stable")
    reached = np.cumsum(weights[order])
    found = values[order][np.searchsorted(reached, _LEVELS * reached[-1]).clip(max=len(order) - 1)]
    return found.astype(float).tolist()


def describe_conditions(
    design: Design, columns: Columns, weights: Floats
) -> dict[str, list[float]]:
    """Return what a model file keeps of its numeric covariates."""
    numeric = [term.covariate for term in design.terms if not isinstance(term, Classes)]
    return {name: percentiles(columns[name], weights) for name in numeric if name in columns}


@dataclass(frozen=True)
class Conditions:
    """The percentiles of each numeric covariate in the fit, and its terms of classes."""

    numbers: dict[str, Floats]
    classes: Sequence[Classes]

    @classmethod
    def of(
        cls, design: Design, needed: Sequence[str], saved: Mapping[str, Sequence[float]]
    ) -> Conditions:
        """Without ``saved`` percentiles only the ends and the centre are known."""
        numbers = {}
        for term in design.terms:
            if not isinstance(term, Classes) and term.covariate in needed:
                known = [term.lowest, np.clip(term.centre, term.lowest, term.highest), term.highest]
                found = np.array(
                    saved.get(term.covariate) or np.interp(_LEVELS, [0, 0.5, 1], known)
                )
                numbers[term.covariate] = np.clip(found, term.lowest, term.highest)
                numbers[term.covariate][[0, -1]] = term.lowest, term.highest
        return cls(numbers, design.class_terms)

    @property
    def names(self) -> list[str]:
        """The covariates, in the order of ``similarities``."""
        return [*self.numbers, *(term.covariate for term in self.classes)]

    def similarities(self, columns: Columns) -> Floats:
        """Return covariates × places, whose least is the MESS of Elith, Kearney and Phillips.

        It is 100 at the fit's median, 0 at its ends, and falls by 100 for each range beyond.
        """
        each = np.empty((len(self.names), length(columns)))
        for row, (name, known) in enumerate(self.numbers.items()):
            each[row] = _similarity(columns[name], known)
        for row, term in enumerate(self.classes, len(self.numbers)):
            each[row] = np.where(term.unseen(columns[term.covariate]), NEW_CLASS, 100)
        return each

    def at(self, columns: Columns) -> Floats:
        """Return the ``similarities``, with NaN at the places that lack a covariate."""
        each = self.similarities(columns)
        complete = np.logical_and.reduce([np.isfinite(columns[name]) for name in self.names])
        each[:, np.flatnonzero(~complete)] = np.nan
        return each

    def clamped(self, columns: Columns) -> dict[str, Floats]:
        """Hold each numeric covariate within its fitted range."""
        held = {
            name: np.clip(columns[name], known[0], known[-1])
            for name, known in self.numbers.items()
        }
        return {**columns, **held}


def _similarity(values: Floats, known: Floats) -> Floats:
    if np.diff(known).all():
        found = interpolate(values, known, 200 * np.minimum(_LEVELS, 1 - _LEVELS))
    else:  # A value that many places share counts by the middle of its ranks.
        below = np.interp(values, known, _LEVELS) + 1 - np.interp(-values, -known[::-1], _LEVELS)
        found = 100 * np.minimum(below, 2 - below)
    slack = _ROUNDING * np.abs(known).max()
    outside = np.flatnonzero((values < known[0] - slack) | (values > known[-1] + slack))
    beyond = np.maximum(known[0] - values[outside], values[outside] - known[-1])
    found[outside] = -100 * beyond / (known[-1] - known[0])
    return found
