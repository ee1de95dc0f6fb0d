"""The exponential for compiled loops, in plain arithmetic: the library's does not vectorise."""

from __future__ import annotations

import math

import numpy as np
from numba import njit


@njit(inline="always", fastmath=True)
def exponential(value: float) -> float:
    """Return exp of a value from −700 to 700, to 14 digits, as 2ⁿ × a series."""
    whole = np.rint(value / math.log(2))
    rest, series = value - whole * math.log(2), 1 / 39916800
    for factorial in (3628800, 362880, 40320, 5040, 720, 120, 24, 6, 2, 1, 1):
        series = series * rest + 1 / factorial
    return series * np.int64((np.int32(whole) + 1023) << 52).view(np.float64)  # type: ignore[return-value]
