"""A cell's distribution, sketched from the bounds that its maps hold."""

from __future__ import annotations

import math
from statistics import NormalDist
from typing import Callable

_STEPS, _REACH = 120, 3.0
# From a value to the scale on which it is near normal, and back.
_SCALES: dict[str, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "normal": (float, float),
    "log": (math.log, math.exp),
    "sqrt": (math.sqrt, lambda root: max(root, 0) ** 2),
    "logit": (lambda share: math.log(share / (1 - share)), lambda odds: 1 / (1 + math.exp(-odds))),
}


def sketch(shape: str, lower: float, upper: float, level: float) -> list[tuple[float, float]]:
    """Return (value, density) of the normal with these bounds on that scale, if there is one."""
    if (
        shape not in _SCALES
        or not lower < upper
        or (shape != "normal" and lower <= 0)
        or (shape == "logit" and upper >= 1)
    ):
        return []
    forward, back = _SCALES[shape]
    low, high, unit = forward(lower), forward(upper), NormalDist()
    curve = NormalDist((low + high) / 2, (high - low) / 2 / unit.inv_cdf((1 + level) / 2))
    edges = [
        curve.mean + curve.stdev * _REACH * (2 * step / _STEPS - 1) for step in range(_STEPS + 1)
    ]
    return [
        (back((start + end) / 2), (curve.cdf(end) - curve.cdf(start)) / (back(end) - back(start)))
        for start, end in zip(edges, edges[1:])
        if back(end) > back(start)
    ]
