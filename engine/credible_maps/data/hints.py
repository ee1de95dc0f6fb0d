"""Warn of covariates whose values are probably not what the user takes them for."""

from __future__ import annotations

import numpy as np

from ..catalogue.options import CLASS_COVARIATES, COVARIATES
from ..errors import InputError
from ..journal import Journal
from ..models.arrays import Floats
from ..models.screening import MOST_CLASSES
from .cell_sample import Survey
from .rasters import Band
from .stack import Stack

# Often NoData, but sometimes real: these are reported and left in.
_SUSPECTS = (-32767, -999.9, -999, -99, -1, 0, 255, 999, 9999, 32767, 65535, 99999)
_MOST_CLASS_LIKE_VALUES = 25


def warn_of_odd_values(stack: Stack, found: Survey, journal: Journal) -> None:
    """Look at each covariate's values for class codes and for undeclared NoData."""
    for band in stack.bands:
        values = np.unique(
            np.append(found.certain.columns[band.name], found.others.columns[band.name])
        )
        if band.classes:
            require_codes(band, np.array(sorted(found.codes[band.name])))
        elif 2 < len(values) <= _MOST_CLASS_LIKE_VALUES and np.all(values == np.round(values)):
            journal.warn(
                "maybe_classes",
                f"{band} has only {len(values)} different values, all whole numbers. It was "
                f"treated as a measurement. If they are codes, move it to {CLASS_COVARIATES}.",
            )
        elif len(values) > _MOST_CLASS_LIKE_VALUES:
            _warn_of_suspect(band, values, journal)


def require_codes(band: Band, codes: Floats) -> None:
    """Refuse a class raster that evidently holds measurements."""
    if len(codes) > MOST_CLASSES or np.any(codes != np.round(codes)):
        raise InputError(
            f"{band} was given as classes, but classes must be whole numbers, and at most "
            f"{MOST_CLASSES} different ones. If it measures something, move it from "
            f"{CLASS_COVARIATES} to {COVARIATES}; otherwise merge classes."
        )


def _warn_of_suspect(band: Band, values: Floats, journal: Journal) -> None:
    for end, neighbour, rest in (
        (values[0], values[1], values[1:]),
        (values[-1], values[-2], values[:-1]),
    ):
        stored = (end - band.offset) / band.scale
        if np.isclose(stored, _SUSPECTS, atol=1e-3).any() and abs(end - neighbour) > np.ptp(rest):
            journal.warn(
                "undeclared_nodata",
                f"{band} holds {end:g}, far from all its other values. It was used as a real "
                "value. If it means NoData, declare that in the layer and run again.",
            )
