"""An even, weighted sample of a map's cells, gathered block by block (priority sampling)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers

_STEPS = (
    0.7548776662466927,
    0.5698402909980532,
)  # Roberts's, which spread any share of a lattice evenly.


def even_ranks(cells: Integers, columns: int) -> Floats:
    """Give each cell a number from 0 to 1, such that those under any bound lie evenly apart."""
    row, column = np.divmod(cells, columns)
    return 1 - (0.5 + _STEPS[0] * column + _STEPS[1] * row) % 1


@dataclass(frozen=True)
class PrioritySample:
    """Rows of a ``table``. Each is kept with a chance in proportion to its importance, up to 1."""

    table: Floats
    importances: Floats
    ranks: Floats
    cut: float = 0.0  # The highest priority that was dropped.

    def joined(self, other: PrioritySample, most: int) -> PrioritySample:
        """Return the sample of both."""
        table, importances, ranks = (
            np.concatenate([vars(one)[name] for one in (self, other)])
            for name in ("table", "importances", "ranks")
        )
        return PrioritySample(table, importances, ranks, max(self.cut, other.cut)).trimmed(most)

    def trimmed(self, most: int) -> PrioritySample:
        """Keep the rows of the highest priority."""
        priorities = self.importances / self.ranks
        if len(priorities) <= most:
            return self
        order = np.argsort(-priorities, kind="stable")
        kept, cut = np.sort(order[:most]), max(self.cut, float(priorities[order[most]]))
        return PrioritySample(self.table[kept], self.importances[kept], self.ranks[kept], cut)

    @property
    def weights(self) -> Floats:
        """How many cells each row stands for."""
        return np.maximum(self.cut / self.importances, 1)
