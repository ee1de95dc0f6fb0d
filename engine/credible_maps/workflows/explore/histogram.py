"""The response's histogram, for the summary."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ...arrays import Floats

_FEWEST_BARS, _MOST_BARS = 10, 40


def response_histogram(values: Floats) -> dict[str, Any]:
    """Count the values from each round edge to under the next; the last bar holds both its edges.

    Whole numbers get edges at halves, so that every bar spans equally many of them.
    """
    low, high = float(values.min()), float(values.max())
    bars = int(np.clip(2 * np.sqrt(len(values)), _FEWEST_BARS, _MOST_BARS))
    whole = bool(np.all(values == np.round(values)))
    locator = MaxNLocator(bars, steps=[1, 2, 5, 10], integer=whole)
    # Rounded, or an edge of 0.30000000000000004 would put 0.3 in the bar below.
    edges = np.array([float(f"{edge:.14g}") for edge in locator.tick_values(low, high + whole)])
    edges -= 0.5 * whole
    edges[0], edges[-1] = min(edges[0], low), max(edges[-1], high)
    return {
        "edges": edges.tolist(),
        "counts": np.histogram(values, edges)[0].tolist(),
        "minimum": low,
        "median": float(np.median(values)),
        "mean": float(values.mean()),
        "sd": float(values.std(ddof=1)),
        "maximum": high,
    }
