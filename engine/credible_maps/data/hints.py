"""Warn of covariates whose values are probably not what the user takes them for."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..catalogue.options import CLASS_COVARIATES, COVARIATES
from ..errors import InputError
from ..journal import Journal
from ..language import tr
from ..models.screening import MOST_CLASSES
from .cell_sample import Survey
from .rasters import Band
from .stack import Stack

EFFORT = "(effort)"  # The name that an effort raster has among the covariates.
_LONG_TAIL = 15  # Standard deviations from the mean.
_MOST_CLASS_LIKE_VALUES = 25


def warn_of_odd_values(stack: Stack, found: Survey, journal: Journal) -> None:
    """Look at each covariate's values for class codes and for a long tail."""
    for band in (band for band in stack.bands if band.name != EFFORT):
        sample = np.append(found.certain.columns[band.name], found.others.columns[band.name])
        values = np.unique(sample)
        if band.classes:
            require_codes(band, np.array(sorted(found.codes[band.name])))
        elif 2 < len(values) <= _MOST_CLASS_LIKE_VALUES and np.all(values == np.round(values)):
            journal.warn(
                "maybe_classes",
                tr(
                    "{band} has only {count} different values, all whole numbers. It was treated "
                    "as a measurement. If they are codes, move it to {class_covariates}.",
                    band=band,
                    count=len(values),
                    class_covariates=CLASS_COVARIATES,
                ),
            )
        elif len(values) > 2 and np.abs(values - sample.mean()).max() > _LONG_TAIL * sample.std():
            journal.warn(
                "long_tail",
                tr(
                    "{band} runs from {lowest:.4g} to {highest:.4g}, though half its cells lie "
                    "between {lower:.4g} and {upper:.4g}. A few extreme cells can decide its "
                    "curve. Check them, or use its logarithm.",
                    band=band,
                    lowest=values[0],
                    highest=values[-1],
                    lower=np.quantile(sample, 0.25),
                    upper=np.quantile(sample, 0.75),
                ),
            )


def require_codes(band: Band, codes: Floats) -> None:
    """Refuse a class raster that evidently holds measurements."""
    if len(codes) > MOST_CLASSES or np.any(codes != np.round(codes)):
        raise InputError(
            tr(
                "{band} was given as classes, but classes must be whole numbers, and at most "
                "{most_classes} different ones. If it measures something, move it from "
                "{class_covariates} to {covariates}; otherwise merge classes.",
                band=band,
                most_classes=MOST_CLASSES,
                class_covariates=CLASS_COVARIATES,
                covariates=COVARIATES,
            )
        )
