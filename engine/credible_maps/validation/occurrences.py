"""Presence records and their background, as checked arrays."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Columns, Floats, Integers


@dataclass(frozen=True)
class Occurrences:
    """The cells of a study area, or a weighted sample of them, and the records' cells."""

    cells: Columns
    areas: Floats  # The km² that each cell stands for; a cell with records stands for itself.
    positions: Floats  # Cells × (east, north), in km in an equal-area frame.
    record_cells: Integers  # The position in ``cells`` of each record, in ascending order.

    @property
    def records(self) -> Columns:
        """The covariates at each record."""
        return {name: values[self.record_cells] for name, values in self.cells.items()}
