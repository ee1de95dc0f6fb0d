"""Accept covariates as a notebook has them: a data frame, a mapping or a matrix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError, counted, listing
from ..models.arrays import Floats


def as_columns(table: Any, what: str, names: Sequence[str] | None = None) -> dict[str, Floats]:
    """Return the columns ``names`` (by default all) as floats. A matrix's are x1, x2, …"""
    if not hasattr(table, "keys"):
        matrix = np.asanyarray(table)
        if matrix.ndim != 2:
            raise InputError(f"Give {what} as a data frame, a mapping, or places × covariates.")
        table = {f"x{index + 1}": column for index, column in enumerate(matrix.T)}
    keys = {str(key): key for key in table.keys()}  # noqa: SIM118 (not every table iterates so)
    missing = [name for name in names or () if name not in keys]
    if missing or not keys:
        raise InputError(
            f"Covariates are missing from {what}: {listing(missing, quote=True) or 'all'}."
        )
    columns = {name: _as_floats(table[keys[name]], name, what) for name in names or keys}
    if len({values.shape for values in columns.values()}) > 1:
        raise InputError(f"The covariates of {what} must all have the same shape.")
    return columns


def _as_floats(values: Any, name: str, what: str) -> Floats:
    try:
        if np.ma.isMaskedArray(values):
            return np.ma.filled(values.astype(float), np.nan)
        return np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"“{name}” in {what} must hold numbers; give classes as whole-number codes."
        ) from error


def complete_columns(
    table: Any, what: str, names: Sequence[str] | None = None
) -> dict[str, Floats]:
    """Return flat columns, and refuse missing values."""
    columns = {name: values.ravel() for name, values in as_columns(table, what, names).items()}
    for name, values in columns.items():
        missing = int((~np.isfinite(values)).sum())
        if missing:
            raise InputError(
                f"“{name}” in {what} has {counted(missing, 'missing value')}. Remove those rows."
            )
    return columns


def as_areas(areas: Any, cells: int) -> Floats:
    """Return an area in km² for each background cell."""
    values = np.asarray(areas, dtype=float).ravel()
    if len(values) not in (1, cells) or not np.all(np.isfinite(values) & (values > 0)):
        raise InputError(
            f"Give one area above zero, in km², or one for each of the {cells:,} background cells."
        )
    return np.broadcast_to(values, cells).copy()
