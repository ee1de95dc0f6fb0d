"""Notice NoData that a raster or a field does not declare."""

from __future__ import annotations

import threading

import numpy as np

from ..arrays import Flags, Floats
from ..errors import listing
from ..language import tr

_CERTAIN = (-9999, -32768, -99999, -2147483648)
_HUGE = 1e30
# Often NoData, but sometimes real: these are reported and left in.
LIKELY_NODATA = (
    -32767,
    -999.9,
    float(np.float32(-999.9)),
    -999,
    -99,
    -1,
    0,
    255,
    999,
    9999,
    32767,
    65535,
    99999,
)
_OFTEN_MEASURED = (-1, 0, 255)
_FEWEST_TO_JUDGE = 5


class SentinelWatch:
    """Looks at one band's stored values as they are read."""

    def __init__(self, declared: float | None, *, classes: bool) -> None:
        self._declared_huge = declared is not None and abs(declared) >= _HUGE
        self._classes = classes
        self._masked: set[float] = set()
        self._suspects: set[float] = set()
        self._lowest, self._highest = np.nan, np.nan  # Of all other values.
        self._lock = threading.Lock()

    def inspect(self, values: Floats) -> None:
        """Set the certain stand-ins to NaN, and note the likely ones."""
        lowest, highest = _ends(values)
        if lowest <= max(_CERTAIN) or highest >= _HUGE:
            self._mask(values)
            lowest, highest = _ends(values)
        if self._classes:
            return
        suspects = {lowest, highest}.intersection(LIKELY_NODATA)
        if suspects:
            lowest, highest = _ends(np.where(np.isin(values, list(suspects)), np.nan, values))
        with self._lock:
            self._suspects |= suspects
            self._lowest, self._highest = _ends(
                np.array([self._lowest, self._highest, lowest, highest])
            )

    def messages(self, band: str) -> list[str]:
        """Say what was found."""
        messages = []
        if self._masked:
            values = listing(f"{value:.6g}" for value in sorted(self._masked))
            messages.append(
                tr(
                    "{band} holds {values}, which the file does not declare as NoData. Such cells "
                    "were taken as NoData. Declare it in the layer to be sure.",
                    band=band,
                    values=values,
                )
            )
        spread = self._highest - self._lowest
        for value in sorted(self._suspects):
            if spread > 0 and max(self._lowest - value, value - self._highest) > spread:
                messages.append(
                    tr(
                        "{band} holds {value:g}, far from all its other values. It was used as a "
                        "real value. If it means NoData, declare that in the layer and run again.",
                        band=band,
                        value=value,
                    )
                )
        return messages

    def _mask(self, values: Floats) -> None:
        certain = surely_missing(values)
        for value in np.unique(values[certain])[:10].tolist():
            if np.isfinite(value) and not (self._declared_huge and abs(value) >= _HUGE):
                self._masked.add(value)
        values[certain] = np.nan


def _ends(values: Floats) -> tuple[float, float]:
    return float(np.fmin.reduce(values, axis=None)), float(np.fmax.reduce(values, axis=None))


def surely_missing(values: Floats) -> Flags:
    """Mark the values that stand for missing ones wherever they appear."""
    return np.isin(values, _CERTAIN) | (np.abs(values) >= _HUGE)


def stand_ins(values: Floats) -> Flags:
    """Mark a field's usual codes for a missing value, if they lie far from all its other values."""
    usual = [code for code in LIKELY_NODATA if code not in _OFTEN_MEASURED]
    suspects = surely_missing(values) | np.isin(values, usual)
    if not suspects.any():
        return suspects
    others = np.unique(values[~suspects & np.isfinite(values)])
    if not len(others):
        return surely_missing(values)
    far = np.maximum(others[0] - values, values - others[-1]) > others[-1] - others[0]
    # However wide the others are, −9999 is no distance or amount.
    impossible = (values < 0) & (others[0] >= 0)
    # Beside one or two values, a real 999 would always seem far.
    judged = surely_missing(values) | (values < 0) | (len(values) >= _FEWEST_TO_JUDGE)
    return suspects & judged & (far | impossible)
