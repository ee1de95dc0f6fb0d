"""Check shares, and split them among the three parts of a zero-one-inflated beta model."""

from __future__ import annotations

import numpy as np

from ..arrays import Flags, Floats
from ..catalogue.proportions import MAXIMUM
from ..errors import InputError, counted
from .families import Observations
from .response import FEWEST_SAMPLES, NameRows, by_position, check_variation

PARTS = ("mean", "extreme", "one")


def as_shares(values: Floats, maximum: float) -> Floats:
    """Return values from 0 to 1. The maximum, stored in 32 bits, is still the maximum."""
    return np.where(values == float(np.float32(maximum)), 1, values / maximum)


def at_an_end(shares: Floats) -> Flags:
    """Mark exact zeros and ones."""
    return (shares == 0) | (shares == 1)


def rows_of(part: str, shares: Floats) -> Flags:
    """Mark the samples that inform a part."""
    ends = at_an_end(shares)
    return {"mean": ~ends, "extreme": np.ones(len(shares), bool), "one": ends}[part]


def present_parts(shares: Floats) -> tuple[str, ...]:
    """Return the parts that these data have: the last needs both zeros and ones."""
    return PARTS[: 1 + int(np.any(shares == 0)) + int(np.any(shares == 1))]


def check_shares(
    data: Observations, maximum: float, name: str, rows: NameRows = by_position
) -> None:
    """Refuse what is no share, naming it and the cure."""
    shares, highest = as_shares(data.values, maximum), data.values.max(initial=0)
    if data.sides.any():
        raise InputError(
            f"{name} has bounds such as <1: {rows(data.sides != 0)}. Write a value in their "
            "place, such as half the limit."
        )
    if np.any(shares < 0):
        raise InputError(
            f"{name} has shares below zero: {rows(shares < 0)}. Correct them; if they stand for "
            "missing values, leave them empty, or declare them as the raster's NoData."
        )
    if np.any(shares > 1):
        cure = f"Correct them, or raise {MAXIMUM}."
        if maximum == 1 and np.quantile(data.values, 0.9) <= 100 and highest > 1.5:
            cure = f"They look like percentages: if so, set {MAXIMUM} to 100."
        raise InputError(
            f"{name} has shares above the maximum of {maximum:g}, up to {highest:.10g}: "
            f"{rows(shares > 1)}. {cure}"
        )
    check_variation(data, name)
    between = shares[~at_an_end(shares)]
    if len(between) < FEWEST_SAMPLES or np.ptp(between) == 0:
        raise InputError(
            f"{name} has {counted(len(between), 'share')} between 0 and {maximum:g}, and the model "
            f"needs {FEWEST_SAMPLES} that are not all alike. For values that are only yes or no, "
            "use spatial-regression with the binomial family."
        )
