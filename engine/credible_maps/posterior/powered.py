"""The distribution of values whose power is normal, or a mixture of normals."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats
from ..linalg.quadrature import normal_rule
from ..linalg.tables import interpolate
from ..model.response import ResponseScale
from .distribution import Predictive
from .posterior import Marginals

_TABLE = np.sinh(np.linspace(-4, 4, 801))  # Of the standardised η.


class Powered:
    """``linear`` is the same distribution before the power is undone.

    The surface is the mean of many measurements at one place, which is tabulated against η.
    """

    def __init__(
        self, linear: Predictive, marginals: Marginals, response: ResponseScale, measurement: bool
    ) -> None:
        self._linear, self._response, self._measurement = linear, response, measurement
        self._power: Any = response.power
        self._noise = np.sqrt(marginals.weights @ marginals.values["dispersion"] ** 2)
        self._surface = response.expected(_TABLE, self._noise)
        self._at = response.shift + response.scale * _TABLE
        (mean, variance), (scores, self._weights) = marginals.collapsed(), normal_rule(21)
        self._etas = mean + scores[:, None] * np.sqrt(variance)

    @cached_property
    def _mean(self) -> Floats:
        return self._averaged(self._surface)

    def _averaged(self, tabulated: Floats) -> Floats:
        found = interpolate(self._etas.ravel(), _TABLE, tabulated)
        return self._weights @ found.reshape(self._etas.shape)

    def mean(self) -> Floats:
        return self._mean

    def sd(self) -> Floats:
        squares = self._surface**2
        if self._measurement:
            squares = self._response.expected(_TABLE, self._noise, order=2)
        squares = self._averaged(squares)
        return np.sqrt(np.maximum(squares - self.mean() ** 2, 1e-12 * squares + 1e-300))

    def median(self) -> Floats:
        return self.quantile(0.5)

    def quantile(self, share: float) -> Floats:
        found = self._linear.quantile(share)
        if self._measurement:
            return self._power.backward(found)
        return np.interp(found, self._at, self._surface)

    def exceedance(self, limit: float) -> Floats:
        if limit < 0:
            return np.ones(self._etas.shape[1])
        if self._measurement:
            return self._linear.exceedance(replace(self._power, floor=0).forward(np.array(limit)))
        return self._linear.exceedance(float(np.interp(limit, self._surface, self._at)))
