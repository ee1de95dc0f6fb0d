"""Refusals and warnings about a variogram."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..catalogue.geostatistics import MAX_DISTANCE, MODEL, NUGGET, OWN_VARIOGRAM, SMOOTHNESS, TREND
from ..classical.variogram_choice import CLEAR_GAIN, Choice
from ..errors import InputError, Notice, counted, listing
from ..language import tr

_FEW_SITES = 80  # From here on, 95% intervals hold over 92% in benchmarks/calibration.py.
_SITES_PER_COEFFICIENT, _FEWEST_LAGS = 10, 3
_STEEP_START, _LOW_SILL = 0.2, 0.6  # Shares of the variance.


def check_own_variogram(model: str, given: Mapping[str, float]) -> None:
    """Refuse parameters that describe no variogram."""
    named = listing(option for option in OWN_VARIOGRAM if option.key in given)
    if given and model == "auto":
        raise InputError(
            tr(
                "The meaning of {named} depends on the model. Name one in {model}.",
                named=named,
                model=MODEL,
            )
        )
    if SMOOTHNESS.key in given and model != "matern":
        raise InputError(
            tr(
                "{smoothness} is for the Matérn model. Set {model} to matern.",
                smoothness=SMOOTHNESS,
                model=MODEL,
            )
        )
    if given.get("nugget") == given.get("partial_sill") == 0:
        raise InputError(
            tr("The nugget and the partial sill are both 0. Raise one, or leave it empty.")
        )


def variogram_notices(choice: Choice, extent: float) -> list[Notice]:
    """Warn of a variogram that is flat, endless, or beaten by another."""
    notices, reach = [], choice.chosen.variogram.figures()["effective_range"]
    if max(one.gain for one in choice.candidates) < CLEAR_GAIN:
        message = tr(
            "No variogram predicted left-out samples clearly better than a pure nugget, so any "
            "spatial structure is too weak or too fine to use. Sample closer together, or look for "
            "covariates."
        )
        notices.append(Notice("no_spatial_signal", message))
    elif reach > extent:
        message = tr(
            "The variogram is still rising: its effective range, {reach:,.0f} m, passes the "
            "samples' extent. Kriging among the samples is sound, but do not quote the sill or the "
            "range. There may be a trend: set {trend} to universal, or add covariates.",
            reach=reach,
            trend=TREND,
        )
        notices.append(Notice("range_beyond_area", message))
    if choice.better:
        better = choice.better.variogram
        message = tr(
            "Another variogram predicts left-out samples clearly better: {better}, with a nugget "
            "of {nugget:.3g} and a partial sill of {partial_sill:.3g}. Set {model} to auto, or "
            "check your own parameters and their units.",
            better=better.model,
            nugget=better.nugget,
            partial_sill=better.partial_sill,
            model=MODEL,
        )
        message += (
            tr(
                " The first lag is crowded: try a smaller {max_distance}.",
                max_distance=MAX_DISTANCE,
            )
            * choice.better.fine
        )
        notices.append(Notice("poor_variogram", message))
    return notices


def extrapolation_notices(
    choice: Choice, extent: float, given: Mapping[str, float]
) -> list[Notice]:
    """Warn when a fitted nugget or sill lies where the lags could not see it."""
    variogram, nearest = choice.chosen.variogram, choice.fitted_lags.distance[0]
    first, last = variogram(np.array([nearest, extent]))
    notices, variance = [], choice.candidates[0].variogram.nugget
    if (
        "nugget" not in given
        and variogram.nugget < 0.05 * first
        and first > _STEEP_START * variance
    ):
        message = tr(
            "The fitted nugget is near zero, but samples in the first lag, about {distance:,g} m "
            "apart, already differ by {share:.0%} of the variance. If some of that is noise, "
            "intervals near the samples are too narrow. Set {nugget} from repeated measurements, "
            "or use Bayesian spatial regression.",
            distance=float(f"{nearest:.2g}"),
            share=first / variance,
            nugget=NUGGET,
        )
        notices.append(Notice("unseen_nugget", message))
    if "partial_sill" not in given and last < _LOW_SILL * variance:
        message = tr(
            "The variogram reaches only {share:.0%} of the variance: far samples differ by more "
            "than its lags show, as when they lie in a few clusters. Intervals away from the "
            "samples are too narrow. Raise {max_distance}, or use Bayesian spatial regression.",
            share=last / variance,
            max_distance=MAX_DISTANCE,
        )
        notices.append(Notice("low_sill", message))
    return notices


def scarcity_notices(choice: Choice, sites: int, coefficients: int) -> list[Notice]:
    """Warn of a variogram that was fitted to little."""
    notices, lags = [], len(choice.fitted_lags)
    if sites < _FEW_SITES or lags < _FEWEST_LAGS:
        message = tr(
            "A variogram of {sites:,} sites, in {lags}, is rough, and kriging's intervals do not "
            "allow for that. Those of Bayesian spatial regression do.",
            sites=sites,
            lags=counted(lags, "lag"),
        )
        notices.append(Notice("few_samples", message))
    if coefficients > sites / _SITES_PER_COEFFICIENT and choice.chosen.variogram.partial_sill:
        message = tr(
            "With {coefficients} coefficients for {sites:,} sites the residuals are too small, so "
            "the sill is too low and the intervals too narrow. Use fewer covariates, or Bayesian "
            "spatial regression.",
            coefficients=coefficients,
            sites=sites,
        )
        notices.append(Notice("few_samples", message))
    return notices
