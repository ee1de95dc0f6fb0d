"""The links from a species model's predictor η to what it maps."""

from __future__ import annotations

import numpy as np
from scipy.special import expit, log_ndtr, logit

from ..arrays import MANY_PLACES, Floats

_TAIL_SDS = 4.0
_TABLE = np.linspace(0, 16, 4097)  # Of sds. Between these a line is right to 2 in 10⁶.
_LOG_KEPT = log_ndtr(_TAIL_SDS - _TABLE) - log_ndtr(_TAIL_SDS)
_SLOPES = np.diff(_LOG_KEPT) / _TABLE[1]
_INTERCEPTS = _LOG_KEPT[:-1] - _SLOPES * _TABLE[:-1]
_LARGEST_EXPONENT = 80.0  # Keeps a wild trial step finite, in single precision too.


def exp(eta: Floats) -> Floats:
    """Return an intensity."""
    return np.exp(np.minimum(eta, _LARGEST_EXPONENT))


def log_mean_factor(sds: Floats) -> Floats:
    """Return log E exp(η − its mean) for a normal η, without the tail beyond ``_TAIL_SDS``.

    Far from the records the sd is large, and that tail would be most of the mean. The true
    posterior has no such tail, because so high a rate would have left records.
    """
    if np.size(sds) >= MANY_PLACES and np.max(sds) < _TABLE[-1]:
        steps = (sds / _TABLE[1]).astype(np.intp)
        return sds * (sds / 2 + _SLOPES.take(steps)) + _INTERCEPTS.take(steps)
    return sds**2 / 2 + log_ndtr(_TAIL_SDS - sds) - log_ndtr(_TAIL_SDS)


def inverse(link: str, eta: Floats) -> Floats:
    """Return the mapped quantity under the link ``log``, ``logit`` or ``cloglog``."""
    if link == "logit":
        return expit(eta)
    return exp(eta) if link == "log" else -np.expm1(-exp(eta))


def predictor_at(link: str, values: Floats) -> Floats:
    """Return the η from which ``inverse`` is at least each value; −∞ for those of 0 or less."""
    with np.errstate(divide="ignore"):
        if link == "log":
            return np.log(np.maximum(values, 0))
        shares = np.clip(values, 0, 1)
        return logit(shares) if link == "logit" else np.log(-np.log1p(-shares))
