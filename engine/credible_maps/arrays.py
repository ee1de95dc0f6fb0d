"""The array types that the engine passes around."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
_CHUNK_VALUES = 500_000
MANY_PLACES = 2000
"""From here on, places are predicted as a map's cells are: by kernels, and close ones together."""
Columns = Mapping[str, Floats]
"""Covariates by name, in their own units: one value for each place."""
POSITION = "position"
"""The column of a model's rows that fields read: rows × (east, north), in metres."""
CUT, SITE = "cut", "site"
"""Two more: a row's time or its (top, bottom), and the number of its site or profile."""


def take(columns: Columns, rows: Any) -> dict[str, Floats]:
    """Return the chosen rows of every column."""
    return {name: values[rows] for name, values in columns.items()}


def length(columns: Columns) -> int:
    """Return the number of places."""
    return len(next(iter(columns.values())))


def totals(groups: Integers, values: Floats, count: int = 0) -> Floats:
    """Return the sum of the values in each group, for at least ``count`` groups."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def weighted_spread(values: Floats, weights: Floats) -> tuple[float, float]:
    """Return the weighted mean and standard deviation."""
    mean = np.average(values, weights=weights)
    return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))


def repeats(keys: Any) -> Flags:
    """Mark each value, or row of a matrix, that an earlier one equals."""
    repeated = np.ones(len(keys), bool)
    repeated[np.unique(keys, return_index=True, axis=0)[1]] = False
    return repeated


def row_chunks(rows: int, columns: int) -> Iterator[slice]:
    """Cut a rows × columns computation into pieces of a few megabytes."""
    step = max(_CHUNK_VALUES // columns, 1)
    return (slice(start, start + step) for start in range(0, rows, step))


def as_slice(rows: Integers) -> Integers | slice:
    """Return rising row numbers as a slice if they have no gap, since a slice copies nothing."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] == len(rows) - 1 else rows
