"""Between several responses and the standardised Gaussian values that are co-kriged."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import scipy
from scipy.linalg import helmert
from scipy.special import ndtri, softmax

from ..arrays import Floats, Integers
from ..model.response import ResponseScale
from ..saving import Saved
from .cokriged import Kriged
from .posterior import Marginals
from .predictive import Predictive, predictive

_DRAWS, _NOISE_DRAWS = 512, 16
_PLACES_AT_ONCE = 256


@dataclass(frozen=True)
class OwnScales(Saved, saved_as="own-scales"):
    """Each response has a transform of its own."""

    scales: tuple[ResponseScale, ...]

    @property
    def loadings(self) -> Floats:
        """Responses × standardised values: what gives each on its transformed scale."""
        return np.diag([one.scale for one in self.scales])

    @property
    def shifts(self) -> Floats:
        """What is then added to each."""
        return np.array([one.shift for one in self.scales])

    def standardised(self, values: Floats) -> Floats:
        """Transform samples × responses."""
        pairs = zip(self.scales, values.T, strict=True)
        return np.column_stack([(one.forward(own) - one.shift) / one.scale for one, own in pairs])

    def targets(self, response: int) -> Integers:
        """Return the standardised values that one response depends on."""
        return np.array([response])

    def predictive(self, kriged: Kriged, noises: Floats | None, response: int) -> Predictive:
        """Undo the transform. For a surface, ``noises`` are each component's B₀."""
        count = len(kriged.means)
        sds = np.zeros(count) if noises is None else np.sqrt(noises[:, response, response])
        means, variances = kriged.means[..., 0], np.maximum(kriged.covariances[..., 0, 0], 1e-12)
        marginals = Marginals(
            np.ones(count) / count, means, variances, {"dispersion": sds}, means[0]
        )
        return predictive(marginals, self.scales[response], np.ones(1), measurement=noises is None)

    def expected(self, etas: Floats, noise: Floats, response: int) -> Floats:
        """Return the mean of many measurements at each of any … × targets."""
        return self.scales[response].expected(etas[..., 0], np.sqrt(noise[response, response]))


@dataclass(frozen=True)
class LogRatios(Saved, saved_as="log-ratios"):
    """Isometric log-ratios (Egozcue et al. 2003) of parts that sum to a ``whole``.

    ``shifts`` are the mean centred log-ratios. One ``scale`` serves all, so no basis is favoured.
    """

    whole: float
    shifts: Floats
    scale: float

    @classmethod
    def of(cls, values: Floats, whole: float) -> LogRatios:
        """Standardise samples × parts."""
        centred = np.log(values) - np.log(values).mean(axis=1, keepdims=True)
        variance = centred.var(axis=0).sum() / (values.shape[1] - 1)
        return cls(whole, centred.mean(axis=0), float(np.sqrt(variance)))

    @cached_property
    def loadings(self) -> Floats:
        """Parts × standardised values: what gives each part's centred log-ratio."""
        return self.scale * helmert(len(self.shifts)).T  # type: ignore[no-any-return]

    def standardised(self, values: Floats) -> Floats:
        """Transform samples × parts."""
        return (np.log(values) - self.shifts) @ self.loadings / self.scale**2

    def targets(self, response: int) -> Integers:
        """Every part depends on all log-ratios."""
        return np.arange(len(self.shifts) - 1)

    def predictive(self, kriged: Kriged, noises: Floats | None, response: int) -> PartPredictive:
        """Collapse the mixture to one normal, and draw from that evenly."""
        mean = kriged.means.mean(axis=0)
        apart = (kriged.means - mean)[..., None]
        covariance = np.mean(kriged.covariances + apart * apart.mT, axis=0)
        noise = None if noises is None else noises.mean(axis=0)
        draws = self._drawn(mean, covariance, noise)
        measured = draws if noise is None else self._drawn(mean, covariance + noise, None)
        return PartPredictive(draws, measured[response].mean(axis=1), response)

    def expected(self, etas: Floats, noise: Floats, response: int) -> Floats:
        """Return the mean of many measurements at each of any … × targets."""
        return self._shares(etas, noise)[response]

    def _drawn(self, mean: Floats, covariance: Floats, noise: Floats | None) -> Floats:
        """Return parts × places × draws. The symmetric root turns with the basis."""
        values, vectors = np.linalg.eigh(covariance)
        roots = (vectors * np.sqrt(np.maximum(values, 0))[:, None]) @ vectors.mT
        scores, found = _even_normals(_DRAWS, mean.shape[1]), []
        for start in range(0, len(mean), _PLACES_AT_ONCE):
            some = slice(start, start + _PLACES_AT_ONCE)
            found.append(self._shares(mean[some, None] + scores @ roots[some], noise))
        return np.concatenate(found, axis=1)

    def _shares(self, etas: Floats, noise: Floats | None) -> Floats:
        """Return parts × …, averaged over any noise."""
        logs = np.tensordot(self.loadings, etas, (1, -1))
        shares = softmax(logs + self.shifts.reshape(-1, *[1] * (logs.ndim - 1)), axis=0)
        if noise is None:
            return self.whole * shares  # type: ignore[no-any-return]
        errors = _even_normals(_NOISE_DRAWS, len(noise)) @ np.linalg.cholesky(noise).T
        factors, flat = np.exp(errors @ self.loadings.T), shares.reshape(len(shares), -1)
        flat = flat * (factors.T @ (1 / (factors @ flat))) / _NOISE_DRAWS
        return self.whole * flat.reshape(shares.shape)  # type: ignore[no-any-return]


class PartPredictive:
    """One part, from ``draws`` of all as parts × places × draws."""

    def __init__(self, draws: Floats, mean: Floats, part: int) -> None:
        self.draws, self._mean, self._sorted = draws, mean, np.sort(draws[part], axis=1)

    def mean(self) -> Floats:
        return self._mean

    def sd(self) -> Floats:
        return self._sorted.std(axis=1)

    def median(self) -> Floats:
        return self.quantile(0.5)

    def quantile(self, share: float) -> Floats:
        rank = float(np.clip(share * _DRAWS - 0.5, 0, _DRAWS - 1.001))
        low, high = self._sorted[:, int(rank) : int(rank) + 2].T
        return low + rank % 1 * (high - low)  # type: ignore[no-any-return]

    def exceedance(self, limit: float) -> Floats:
        return np.mean(self._sorted > limit, axis=1)


@cache
def _even_normals(count: int, dimension: int) -> Floats:
    """Return Sobol's points as normal scores, in opposite pairs, with exactly unit covariance."""
    half = ndtri(scipy.stats.qmc.Sobol(dimension, seed=0).random(count // 2))
    scores = np.vstack([half, -half])
    return np.linalg.solve(np.linalg.cholesky(scores.T @ scores / count), scores.T).T
