"""Estimates and their intervals, rounded for people. QGIS imports this too: Python 3.9."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .language import thousands, tr

_PLAIN_POWERS = range(-7, 9)  # Beyond these, a decimal has too many zeros to count.
_MOST_DIGITS = 12


def figure(value: float, precision: float | None = None) -> str:
    """Write a number to three significant digits, or to the second digit of ``precision``."""
    size = abs(value)
    if size == 0 or not math.isfinite(size):
        return f"{value + 0.0:g}".replace("-", "−")
    exponent, digits = math.floor(math.log10(size)), 3
    if precision and 0 < precision < math.inf:
        digits = min(max(exponent - math.floor(math.log10(precision)) + 2, 1), _MOST_DIGITS)
    if exponent in _PLAIN_POWERS:
        text = thousands(value, f".{max(digits - 1 - exponent, 0)}f")
    else:
        text = f"{value:.{digits - 1}e}"
    return text.replace("-", "−")


class Rounded(NamedTuple):
    """An estimate and its bounds as texts, and whether it reads as lying ``outside`` them."""

    value: str
    lower: str
    upper: str
    outside: bool


def rounded(
    value: float, lower: float, upper: float, write: Callable[[float], str] | None = None
) -> Rounded:
    """Round all three alike, so that rounding alone never puts the estimate outside.

    By default they are written as finely as the bounds' distance warrants. An estimate can truly
    lie outside, as a skewed posterior's mean can. It is never moved: the caller must say so.
    """
    write = write or partial(figure, precision=(upper - lower) / 2)
    texts = write(value), write(lower), write(upper)
    read = [_read(text) for text in texts]
    return Rounded(*texts, bool(value < lower or value > upper) and read[0] not in read[1:])


def _read(text: str) -> float | str:
    """Return what a reader takes a text for: “−0.0” is “0”, and “0.100” is “0.1”."""
    try:
        return float(re.sub(r"[^\d.e-]", "", text.replace("−", "-")))
    except ValueError:
        return text


def with_interval(
    value: float,
    lower: float,
    upper: float,
    write: Callable[[float], str] | None = None,
    unit: str = "",
) -> str:
    """Write “0.32 (0.31 to 0.35)”, or “0.30 (outside 0.31 to 0.35)”. ``unit`` follows the first."""
    found = rounded(value, lower, upper, write)
    texts = {"value": found.value + unit, "lower": found.lower, "upper": found.upper}
    if found.outside:
        return tr("{value} (outside {lower} to {upper})", **texts)
    return tr("{value} ({lower} to {upper})", **texts)
