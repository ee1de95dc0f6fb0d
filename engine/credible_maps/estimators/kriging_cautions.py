"""Refusals and warnings about a variogram."""

from __future__ import annotations

from collections.abc import Mapping

from ..catalogue.geostatistics import MAX_DISTANCE, MODEL, OWN_VARIOGRAM, SMOOTHNESS, TREND
from ..classical.variogram_choice import CLEAR_GAIN, Choice
from ..errors import InputError, Notice, listing

_FEW_SITES = 30
_FEWEST_LAGS = 3


def check_own_variogram(model: str, given: Mapping[str, float]) -> None:
    """Refuse parameters that describe no variogram."""
    named = listing(option for option in OWN_VARIOGRAM if option.key in given)
    if given and model == "auto":
        raise InputError(f"The meaning of {named} depends on the model. Name one in {MODEL}.")
    if SMOOTHNESS.key in given and model != "matern":
        raise InputError(f"{SMOOTHNESS} is for the Matérn model. Set {MODEL} to matern.")
    if given.get("nugget") == given.get("partial_sill") == 0:
        raise InputError(
            "The nugget and the partial sill are both 0. Raise one, or leave it empty."
        )


def variogram_notices(choice: Choice, sites: int, extent: float, fitted: bool) -> list[Notice]:
    """Warn of a variogram that is flat, endless, beaten by another or ``fitted`` to little."""
    notices, reach = [], choice.chosen.variogram.figures()["effective_range"]
    if max(one.gain for one in choice.candidates) < CLEAR_GAIN:
        message = (
            "Near samples are no more alike than far ones, beyond any trend: the variogram is "
            "all nugget, and neighbours do not help to predict. Sample closer together, or look "
            "for covariates."
        )
        notices.append(Notice("no_spatial_signal", message))
    elif reach > extent:
        message = (
            f"The variogram is still rising: its effective range, {reach:,.0f} m, passes the "
            "samples' extent. Kriging among the samples is sound, but do not quote the sill or "
            f"the range. There may be a trend: set {TREND} to universal, or add covariates."
        )
        notices.append(Notice("range_beyond_area", message))
    if choice.better:
        better = choice.better.variogram
        message = (
            f"Another variogram predicts left-out samples clearly better: {better.model}, with a "
            f"nugget of {better.nugget:.3g} and a partial sill of {better.partial_sill:.3g}. Set "
            f"{MODEL} to auto, or check your own parameters and their units."
            + f" The first lag is crowded: try a smaller {MAX_DISTANCE}."
            * choice.better.fine
        )
        notices.append(Notice("poor_variogram", message))
    if fitted and (sites < _FEW_SITES or len(choice.fitted_lags) < _FEWEST_LAGS):
        message = (
            f"A variogram of {sites:,} sites, in {len(choice.fitted_lags)} lags, is rough, and "
            "kriging's intervals do not allow for that. Those of Bayesian spatial regression do."
        )
        notices.append(Notice("few_samples", message))
    return notices
