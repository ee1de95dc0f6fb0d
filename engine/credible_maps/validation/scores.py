"""How well a map ranks records above the study area at large."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

_ROUNDING = 1e-10  # A record ties with its own cell, though the two were scored apart.


def area_percentiles(at_records: Floats, at_cells: Floats, areas: Floats) -> Floats:
    """Return, for each record, the share of the area that scores lower; ties count half.

    Their mean is the AUC of the records against a background weighted by area.
    """
    order = np.argsort(at_cells, kind="stable")
    ranked = at_cells[order]
    below = np.concatenate([[0], np.cumsum(areas[order])])
    low, high = np.sort([at_records * (1 - _ROUNDING), at_records * (1 + _ROUNDING)], axis=0)
    under = below[np.searchsorted(ranked, low, side="left")]
    up_to = below[np.searchsorted(ranked, high, side="right")]
    return (under + up_to) / (2 * below[-1])


def roc_curve(percentiles: Floats) -> tuple[Floats, Floats]:
    """Return the share of the area, best first, against the share of the records in it."""
    area_shares = np.concatenate([[0], np.sort(1 - percentiles), [1]])
    record_shares = np.append(np.linspace(0, 1, len(percentiles) + 1), 1)
    return area_shares, record_shares
