"""Warn of covariates whose values are probably not what the user takes them for."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...catalogue import Layer, Option
from ...catalogue.limits import MOST_CLASSES
from ...catalogue.options import CLASS_COVARIATES, COVARIATES
from ...catalogue.surfaces import CATEGORICAL
from ...errors import InputError
from ...journal import Journal
from ...language import tr
from ...notices.rasters import LONG_TAIL, MAYBE_CLASSES
from .bands import Band
from .cell_sample import Survey
from .stack import Stack

EFFORT = "(effort)"  # The name that an effort raster has among the covariates.
_LONG_TAIL = 15  # Standard deviations from the mean.
_MOST_CLASS_LIKE_VALUES = 25
CODE_REPEATS = 8  # Of each value, on average. A rounded measurement at few points repeats less.


def warn_of_odd_values(stack: Stack, found: Survey, journal: Journal) -> None:
    """Look at each covariate's values for class codes and for a long tail."""
    for band in (band for band in stack.bands if band.name != EFFORT):
        sample = np.append(found.certain.columns[band.name], found.others.columns[band.name])
        values = np.unique(sample)
        if band.classes:
            require_codes(band, np.array(sorted(found.codes[band.name])))
        elif look_like_codes(values):
            _warn_of_codes(str(band), CLASS_COVARIATES, journal)
        elif len(values) > 2 and np.abs(values - sample.mean()).max() > _LONG_TAIL * sample.std():
            journal.warn(
                LONG_TAIL(
                    band=band,
                    lowest=values[0],
                    highest=values[-1],
                    lower=np.quantile(sample, 0.25),
                    upper=np.quantile(sample, 0.75),
                )
            )


def warn_of_likely_codes(
    columns: Mapping[str, Any], classes: Collection[str], bands: Sequence[Band], journal: Journal
) -> None:
    """Look for class codes among the covariates at some points, where values must repeat."""
    rasters = {band.name: band for band in bands}
    for name, sample in columns.items():
        if name in classes or name == EFFORT:
            continue
        values = np.unique(sample)
        if look_like_codes(values) and len(sample) >= CODE_REPEATS * len(values):
            if name in rasters:
                _warn_of_codes(str(rasters[name]), CLASS_COVARIATES, journal)
            else:
                _warn_of_codes(f"“{name}”", CATEGORICAL, journal)


def look_like_codes(values: Floats) -> bool:
    """Tell whether distinct values are a few whole numbers."""
    return 2 < len(values) <= _MOST_CLASS_LIKE_VALUES and bool(np.all(values == np.round(values)))


def _warn_of_codes(covariate: str, option: Option, journal: Journal) -> None:
    journal.warn(MAYBE_CLASSES(covariate=covariate, option=option))


def require_few_classes(columns: Mapping[str, Any], classes: Iterable[str], layer: Layer) -> None:
    """Refuse classes at some points that are too many to be classes."""
    for name in classes:
        if len(set(columns[name].tolist())) > MOST_CLASSES:
            raise InputError(
                tr(
                    "“{name}” has too many classes at the points of {layer}: there may be at most "
                    "{most}. If it measures something, give it as a covariate of numbers; "
                    "otherwise merge classes.",
                    name=name,
                    layer=layer,
                    most=MOST_CLASSES,
                )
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
