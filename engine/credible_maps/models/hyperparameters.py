"""The parameters that a latent Gaussian model is conditioned on, and their priors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..fields.shape import Shape

TAIL = 0.05
STRETCH_SD = 0.5  # Of each of the two components of log(longest / shortest range).
_RATE = -math.log(TAIL)


@dataclass(frozen=True)
class Hyper:
    """One value of each."""

    shape: Shape
    dispersion: float


@dataclass(frozen=True)
class HyperPrior:
    """Penalised-complexity priors, each set by the value that has 5% of it beyond.

    The range (metres) has 5% below ``short_range``, with 1 / range exponential. The field's sd and
    the dispersion are exponential, with 5% above their ``large_`` values. ``None`` leaves one out.
    Solvers work on a vector of ``names``, in which all but the stretch are logarithms.
    """

    extent: float  # Of the sites, in metres.
    short_range: float | None
    large_sd: float
    large_dispersion: float | None
    anisotropic: bool = False

    @property
    def names(self) -> list[str]:
        """What the vector holds."""
        names = ["range", "sd"] if self.short_range else []
        names += ["dispersion"] if self.large_dispersion else []
        return names + (["along", "across"] if self.anisotropic else [])

    def unpack(self, vector: Floats) -> Hyper:
        """Read a vector."""
        named = dict(zip(self.names, map(float, vector), strict=True))
        length, sd, dispersion = (
            math.exp(named.get(key, 0)) for key in ("range", "sd", "dispersion")
        )
        return Hyper(Shape(length, sd, (named.get("along", 0), named.get("across", 0))), dispersion)

    def start(self, spread: float) -> Floats:
        """Return a first guess, for a predictor whose sd is about ``spread``."""
        guesses = {"range": self.extent / 6, "sd": 0.7 * spread, "dispersion": 0.4 * spread}
        return np.array([math.log(guesses.get(name, 1)) for name in self.names])

    def bounds(self) -> Floats:
        """Return names × (lowest, highest): far outside any real fit, and numerically safe."""
        limits = {
            "range": np.log([self.extent * 1e-5, self.extent * 30]),
            "sd": np.log([1e-3, 300]),
            "dispersion": np.log([1e-3, 10]),
        }
        return np.array([limits.get(name, (-3, 3)) for name in self.names]).reshape(-1, 2)

    def draw(self, count: int, generator: np.random.Generator) -> Floats:
        """Return draws × names from the prior."""
        columns = [
            generator.normal(0, STRETCH_SD, count)
            if name in ("along", "across")
            else math.log(self._edge(name))
            + np.log(generator.exponential(1 / _RATE, count)) * (-1 if name == "range" else 1)
            for name in self.names
        ]
        return np.array(columns).reshape(-1, count).T

    def _edge(self, name: str) -> float:
        return {"range": self.short_range, "sd": self.large_sd}.get(
            name, self.large_dispersion
        ) or 1

    def log_densities(self, vector: Any, exp: Any = np.exp) -> list[Any]:
        """Return each entry's log prior density, on the vector's own scale."""
        densities = []
        for index, name in enumerate(self.names):
            if name in ("along", "across"):
                constant = math.log(STRETCH_SD * math.sqrt(2 * math.pi))
                densities.append(-0.5 * (vector[index] / STRETCH_SD) ** 2 - constant)
                continue
            distance = vector[index] - math.log(self._edge(name))
            scaled = math.log(_RATE) + (-distance if name == "range" else distance)
            densities.append(scaled - exp(scaled))
        return densities
