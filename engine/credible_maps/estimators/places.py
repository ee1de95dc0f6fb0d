"""Places to predict at, with their covariates as the columns of a design."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Columns, Floats, Integers, take
from ..model.terms import Classes, Design

_NEW_CLASS_VARIANCES = 0.25, 2.0  # On the standardised scale.


@dataclass(frozen=True)
class Places:
    """Positions are in metres. ``unseen`` has 1 where a class covariate's value is a new one."""

    design: Design
    positions: Floats
    matrix: Floats
    unseen: dict[str, Floats]
    sizes: Floats  # The exposure or trials of a new measurement.
    more: Columns = field(default_factory=dict)  # Whatever else an estimator reads.

    @classmethod
    def of(cls, design: Design, positions: Floats, columns: Columns) -> Places:
        """Put the covariates through the design's terms."""
        matrix, unseen = design.matrix(columns, len(positions)), {}
        for term in design.class_terms:
            unseen[term.covariate] = term.unseen(columns[term.covariate])
            matrix[~np.isfinite(columns[term.covariate])] = np.nan
        return cls(design, positions, matrix, unseen, np.ones(len(positions)))

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: Any) -> Places:
        parts = self.positions[rows], self.matrix[rows], take(self.unseen, rows), self.sizes[rows]
        return Places(self.design, *parts, take(self.more, rows))

    @property
    def complete(self) -> Integers:
        """The places that have a position and every covariate."""
        parts = self.positions, self.matrix  # A product sums short rows several times faster.
        return np.flatnonzero(np.isfinite(sum(one @ np.ones(one.shape[1]) for one in parts)))

    def under(self, design: Design) -> Floats:
        """Return the matrix of a design whose terms are among this one's."""
        return self.matrix[:, [self.design.names.index(name) for name in design.names]]

    def new_to(self, known: Places) -> Places:
        """Mark the classes that none of the ``known`` places has as unseen."""
        unseen = dict(self.unseen)
        for term, span in self.design.spans():
            if isinstance(term, Classes):
                ranks = np.arange(len(term.names)) + 1.0
                own, others = (places.matrix[:, span] @ ranks for places in (self, known))
                unseen[term.covariate] = 1.0 - np.isin(own, others)
        return replace(self, unseen=unseen)

    def doubt(self, design: Design, coefficients: Floats) -> Floats:
        """Return the variance that new classes add: they differ as the others do.

        It has a ceiling, since one class without counts would otherwise blow up a mean of exp(η).
        """
        variance = np.zeros(len(self))
        for term, span in design.spans():
            if isinstance(term, Classes):
                usual = np.clip(np.mean(coefficients[..., span] ** 2), *_NEW_CLASS_VARIANCES)
                variance += self.unseen[term.covariate] * usual
        return variance
