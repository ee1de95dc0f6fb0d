"""From the posterior of η to the distribution of a new measurement, or of the surface itself."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Floats
from ..linalg.quadrature import normal_rule
from ..model.likelihood import Additive, Linked
from ..model.response import ResponseScale
from .distribution import Predictive as Predictive
from .linked_quantiles import LinkedQuantiles
from .mixture_passes import log_normal_moments, rescaled
from .mixture_quantiles import mixture_quantile, normal_density
from .posterior import Marginals
from .powered import Powered

_POINTS, _FEW_POINTS, _SMALL_SD = 31, 13, 1.0  # Under that sd the few are right to 1e-9.


def predictive(
    marginals: Marginals, response: ResponseScale, sizes: Floats, *, measurement: bool
) -> Predictive:
    """Return the distribution of a new measurement of these sizes, or of its expected value."""
    family: Any = response.family
    if response.power:
        linear = replace(response, transform="none", power=None)
        before = _Transformed(marginals, family, linear, measurement)
        return Powered(before, marginals, response, measurement)
    if isinstance(family, Additive):
        return _Transformed(marginals, family, response, measurement)
    return _Linked(marginals, family, sizes, measurement)


class _Transformed:
    """A mixture of normals, taken back through the transform.

    Under a transform, heavy-tailed noise has no mean. Moments then take it for normal noise of its
    own scale, which leaves the outliers out.
    """

    def __init__(
        self, marginals: Marginals, family: Additive, response: ResponseScale, measurement: bool
    ) -> None:
        self._transform, weights = response.transform, marginals.weights
        noise = (response.scale * marginals.values["dispersion"][:, None]) ** 2
        scale = float(response.shift), float(response.scale)
        each = noise[:, 0] * np.ones(len(weights))
        means, sds = rescaled(marginals.means, marginals.variances, *scale, each)
        self._measured = self._spread = weights, means, sds
        self._weights, self._means, self._sds = self._measured
        self._lift = 0.0
        if not measurement:  # The surface is the mean of many measurements at one place.
            self._means = means + noise / 2 if self._transform == "log" else means
            self._lift = float(weights @ noise[:, 0]) if self._transform == "sqrt" else 0.0
            self._sds = response.scale * np.sqrt(marginals.variances)
            self._spread = weights, self._means, self._sds
            return
        sds, shares = np.array(family.noise(marginals.values))
        if len(sds) > 1:  # One normal for η keeps the number of components small.
            mean, variance = marginals.collapsed()
            self._weights = shares @ weights
            squares = (shares * sds**2) @ weights / np.maximum(self._weights, 1e-300)
            self._sds = response.scale * np.sqrt(variance + squares[:, None])
            self._means = response.shift + response.scale * mean[None]
            if self._transform == "none":
                self._spread = self._weights, self._means + 0 * self._sds, self._sds

    def mean(self) -> Floats:
        return self._measured_moments[0]

    def sd(self) -> Floats:
        same = self._spread is self._measured
        return np.sqrt((self._measured_moments if same else self._moments(*self._spread))[1])

    def median(self) -> Floats:
        return self.quantile(0.5)

    def quantile(self, share: float) -> Floats:
        value = mixture_quantile(self._weights, self._means, self._sds, share)
        if self._transform == "log":
            return np.exp(np.minimum(value, 200))
        return np.maximum(value, 0) ** 2 + self._lift if self._transform == "sqrt" else value

    def exceedance(self, limit: float) -> Floats:
        if self._transform == "log":
            limit = np.log(limit) if limit > 0 else -np.inf
        elif self._transform == "sqrt":
            limit = np.sqrt(limit - self._lift) if limit >= self._lift else -np.inf
        return self._weights @ ndtr((self._means - limit) / self._sds)

    @cached_property
    def _measured_moments(self) -> tuple[Floats, Floats]:
        return self._moments(*self._measured)

    def _moments(self, weights: Floats, means: Floats, sds: Floats) -> tuple[Floats, Floats]:
        if self._transform == "log":
            return log_normal_moments(weights, means, sds)
        means, variances = (
            (means, sds**2) if self._transform == "none" else self._squared(means, sds)
        )
        mean = weights @ means
        return mean, weights @ (variances + (means - mean) ** 2)

    @staticmethod
    def _squared(means: Floats, sds: Floats) -> tuple[Floats, Floats]:
        # The powers of max(normal, 0), by their recursion.
        powers = [ndtr(means / sds)]
        powers.append(means * powers[0] + sds * normal_density(means / sds))
        for order in (2, 3, 4):
            powers.append(means * powers[-1] + (order - 1) * sds**2 * powers[-2])
        return np.maximum(powers[2], 0), np.maximum(powers[4] - powers[2] ** 2, 0)


class _Linked:
    """A count or amount divided by its size, around a rate whose link is normal."""

    def __init__(
        self, marginals: Marginals, family: Linked, sizes: Floats, measurement: bool
    ) -> None:
        self._family, self._measurement = family, measurement
        self._mean, variance = marginals.collapsed()
        self._sd, self._sizes = np.sqrt(variance), np.broadcast_to(sizes, variance.shape)
        self._values = {
            name: float(np.sqrt(marginals.weights @ values**2))
            for name, values in marginals.values.items()
        }
        self._quantiles = LinkedQuantiles(family, tuple(self._values.items()))

    @cached_property
    def _rates(self) -> tuple[Floats, Floats]:
        """The weights of a Gauss-Hermite rule, and its points × places of the rate."""
        few = self._family.link == "log" and self._sd.max(initial=0) < _SMALL_SD
        scores, weights = normal_rule(_FEW_POINTS if few else _POINTS)
        return weights, self._family.inverse_link(self._mean + scores[:, None] * self._sd)

    def mean(self) -> Floats:
        return self._rates[0] @ self._rates[1]

    def sd(self) -> Floats:
        weights, rates = self._rates
        squares = (rates - weights @ rates) ** 2
        if self._measurement:
            squares += self._family.variance(rates, self._sizes, self._values)
        return np.sqrt(weights @ squares)

    def median(self) -> Floats:
        if self._measurement and not (self._family.discrete or self._family.has_zeros):
            return self.quantile(0.5)
        return self._family.inverse_link(self._mean)

    def quantile(self, share: Any) -> Floats:
        """The share may differ between the places."""
        if not self._measurement:
            return self._family.inverse_link(self._mean + ndtri(share) * self._sd)
        return self._quantiles.at(share, self._mean, self._sd, self._sizes) / self._sizes

    def exceedance(self, limit: float) -> Floats:
        binomial = self._family.link == "logit"
        zeros = self._measurement and (self._family.discrete or self._family.has_zeros)
        if limit < 0 or (limit == 0 and not zeros):
            return np.ones_like(self._mean)
        if binomial and limit >= 1:
            return np.zeros_like(self._mean)
        if not self._measurement:
            return ndtr(
                (self._mean - np.log(limit / (1 - limit) if binomial else limit)) / self._sd
            )
        value = limit * self._sizes
        value = np.floor(value + 1e-9) if self._family.discrete else value
        return 1 - self._quantiles.cdf(value, self._mean, self._sd, self._sizes)
