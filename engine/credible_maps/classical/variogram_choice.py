"""Choose a variogram without help: the closest fit, unless another predicts clearly better."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..catalogue import geostatistics
from ..errors import InputError, counted
from ..language import tr
from .covariance import Covariance
from .kriging_systems import group_rows
from .local_kriging import Neighbourhoods
from .semivariances import LAGS, Pairing, Semivariances
from .variogram_models import MODELS, NUGGET, Target, Variogram, fit_model

_MOST_SCORED, _NEIGHBOURS = 1500, 20
# In the log density of the left-out samples: over a pure nugget, and over the first choice.
CLEAR_GAIN, _CLEAR_LEAD = 2.0, 4.0
_ROUGH = ("spherical", "exponential")
_FEWEST_LAGS = 3


@dataclass(frozen=True)
class Request:
    """What the user has settled. ``given`` holds parameters by their names in ``Variogram``."""

    model: str
    given: Mapping[str, float]
    estimator: str = "classical"
    cutoff: float | None = None
    lags: int | None = None


@dataclass(frozen=True)
class Candidate:
    """A fitted model."""

    variogram: Variogram
    fine: bool  # Whether it was fitted with the first lag split up.
    misfit: float  # The weighted sum of squares, on the plain lags.
    gain: float  # The log density of left-out sites, less that under a pure nugget.


@dataclass(frozen=True)
class Choice:
    """The chosen variogram, among its rivals."""

    lags: Semivariances
    fine_lags: Semivariances
    candidates: list[Candidate]
    chosen: Candidate
    better: Candidate | None  # One that predicts clearly better than the user's model.

    @property
    def fitted_lags(self) -> Semivariances:
        """The lags that the chosen variogram was fitted to."""
        return self.fine_lags if self.chosen.fine else self.lags


def choose_variogram(pairing: Pairing, request: Request, coefficients: int = 1) -> Choice:
    """Fit every model to the residuals of so many ``coefficients``, and pick one."""
    lags = pairing.lags(request.cutoff or pairing.usual_cutoff, request.lags or LAGS)
    if np.count_nonzero(lags.distance) < _FEWEST_LAGS:
        lags = _widened(pairing, request, lags)
    fine = lags if request.cutoff or request.lags else pairing.refined(lags)
    targets = [Target.of(one, request.estimator) for one in (lags, fine)[: 1 + (fine is not lags)]]
    robust, count = request.estimator == "robust", len(pairing.values)
    variance = _spread(pairing.values, robust)[1] * (count - 1) / max(count - coefficients, 1)
    fitted = [(Variogram(NUGGET, variance), False)]
    for index, target in enumerate(targets):
        for model in MODELS:
            own = model == request.model and not index
            variogram = fit_model(target, model, request.given if own else {})
            if variogram.nugget + variogram.partial_sill > 0:
                fitted.append((variogram, bool(index)))
    scores = _left_out_densities(pairing, [variogram for variogram, _ in fitted], robust)
    gains = scores.sum(axis=1) - scores[0].sum()
    candidates = [
        Candidate(variogram, split, targets[0].misfit(variogram), float(gain))
        for (variogram, split), gain in zip(fitted, gains, strict=True)
    ]
    first = _first_choice(candidates, request.model)
    best = int(gains.argmax())
    clear = _is_clear(scores[best] - scores[first])
    if request.model != "auto":
        return Choice(
            lags, fine, candidates, candidates[first], candidates[best] if clear else None
        )
    final = best if clear else first
    final = 0 if gains[best] < CLEAR_GAIN else final
    return Choice(lags, fine, candidates, candidates[final], None)


def _widened(pairing: Pairing, request: Request, lags: Semivariances) -> Semivariances:
    """Few or far-flung sites leave the usual lags empty: take in all their pairs."""
    if not request.cutoff:
        lags = pairing.lags(3.001 * pairing.usual_cutoff, request.lags or LAGS)
    if np.count_nonzero(lags.distance) < _FEWEST_LAGS and not request.cutoff:
        lags = pairing.refined(lags)
    if np.count_nonzero(lags.distance) < (_FEWEST_LAGS if request.cutoff else 1):
        raise InputError(
            tr(
                "The variogram has pairs of samples in only {filled}, and a fit needs "
                "{fewest_lags}. Change {max_distance} or {lags}, or leave them empty.",
                filled=counted(len(lags), "lag"),
                fewest_lags=_FEWEST_LAGS,
                max_distance=geostatistics.MAX_DISTANCE,
                lags=geostatistics.LAGS,
            )
        )
    return lags


def _first_choice(candidates: list[Candidate], model: str) -> int:
    """Return the user's model, or the closest on the plain lags.

    A smooth model can follow the lags and yet predict badly, so it must also lead the rough ones.
    """

    def closest(models: tuple[str, ...]) -> int:
        rows = [
            at
            for at, one in enumerate(candidates)
            if one.variogram.model in models and not one.fine
        ]
        return min(rows or [0], key=lambda at: candidates[at].misfit)

    if model != "auto":
        return closest((model,))
    best, rough = closest(MODELS), closest(_ROUGH)
    return best if candidates[best].gain > candidates[rough].gain + CLEAR_GAIN else rough


def _is_clear(differences: Floats) -> bool:
    error = float(differences.std() * np.sqrt(len(differences)))
    return bool(differences.sum() > max(error, _CLEAR_LEAD))


def _spread(values: Floats, robust: bool) -> tuple[float, float]:
    """Return the centre and the variance; robustly, from the median and its absolute deviation."""
    median = float(np.median(values))
    deviation = float(np.median(np.abs(values - median))) / 0.6745
    if robust and deviation:
        return median, deviation**2
    return float(values.mean()), float(values.var(ddof=1))


def _left_out_densities(pairing: Pairing, variograms: list[Variogram], robust: bool) -> Floats:
    """Return variograms × samples: the log density of each, kriged from its neighbours.

    Replicates stay apart, so that a nugget too small for their differences shows. Exact copies
    count once, or a single one would speak overwhelmingly for no nugget.
    """
    distinct = group_rows(np.column_stack([pairing.positions, pairing.values]))[0]
    positions, values, count = pairing.positions[distinct], pairing.values[distinct], len(distinct)
    rows = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_SCORED])
    near = Neighbourhoods(positions, np.ones(count, int), values, _NEIGHBOURS)
    densities = []
    for variogram in variograms:
        if variogram.partial_sill:
            covariance = Covariance(variogram)
            kriged, variances = near.left_out(rows, covariance)
            errors = values[rows] - kriged[:, 0]
            variances = variances + covariance.noise(np.ones(1, int))
        else:  # Its best prediction is the mean of all the others, not of a few.
            centre, variance = _spread(values, robust)
            errors = (values[rows] - centre) * count / (count - 1)
            variance = variance if variogram.model == NUGGET else variogram.nugget
            variances = np.full(len(rows), variance * count / (count - 1))
        squares = errors**2 / variances
        # Student's t with 4 degrees of freedom keeps an outlier from deciding.
        densities.append(
            -0.5 * ((5 * np.log1p(squares / 4) if robust else squares) + np.log(variances))
        )
    return np.array(densities)
