"""How much of a map lies beyond the data, and were the samples aimed at high values?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import betainc

from ...arrays import Floats
from ...errors import Notice, listing
from ...language import tr
from ...notices.checks import AIMED_SAMPLES, FAR_FROM_SAMPLES
from ...notices.predictions import EXTRAPOLATED_AREA, EXTRAPOLATED_POINTS
from ..dealing import blocks_around
from ..gaps import Gaps
from . import Check, not_made
from .evidence import UNUSUAL, p_of_mean

MUCH, _VERY_MUCH = 0.1, 0.15  # Of the area, or of the points.
_CLEAR_CORRELATION, _BLOCKS, _FEWEST_SITES, _MOST_SITES = 0.2, 25, 30, 5000
GAP_WIDTH = 0.5  # A random sample leaves about a thousandth of its area in gaps this narrow.
_NO_PLACES = tr("Nothing was mapped or predicted.")


@dataclass(frozen=True)
class Beyond:
    """The shares of a map, or of the points of a ``layer``, that the data do not reach."""

    conditions: float
    by_covariate: dict[str, float]
    far: float
    layer: str | None = None


def extrapolation_check(found: list[Beyond], sites: int, far_metres: float | None) -> Check:
    """Judge the map and the points. With no ``far_metres``, distance does not count."""
    if not found:
        return not_made("extrapolation", _NO_PLACES)
    notices, texts = [], []
    for one in found:
        places = tr("the layer {layer}", layer=one.layer) if one.layer else tr("the map")
        if one.by_covariate:
            notices += _condition_notices(one, sites)
            text = tr(
                "{share:.0%} of {places} lies beyond the fitted covariates.",
                share=one.conditions,
                places=places,
            )
            texts.append(text)
        if far_metres:
            figures = {"share": one.far, "places": places, "metres": float(f"{far_metres:.2g}")}
            notices += [FAR_FROM_SAMPLES(**figures)] * (one.far > MUCH)
            texts.append(
                tr(
                    "{share:.0%} of {places} lies over {metres:,.10g} m from every sample.",
                    **figures,
                )
            )
    if not texts:
        return not_made("extrapolation", tr("There are no covariates, and gaps are to be filled."))
    return Check("extrapolation", " ".join(texts), notices)


def sampling_check(gaps: Gaps, sites: Floats, values: Floats, places: Floats | None) -> Check:
    """A field corrects for aimed samples only where it has others to go by."""
    if places is None:
        return not_made("sampling", _NO_PLACES)
    rows = np.lexsort([values, *sites.T])[:: len(sites) // _MOST_SITES + 1]
    sites, values, spacings = sites[rows], values[rows], gaps.spacings(sites[rows])
    if len(np.unique(sites, axis=0)) < _FEWEST_SITES:
        return not_made("sampling", tr("The samples lie in too few places to tell."))
    products = _standard_ranks(np.round(-spacings / spacings.mean(), 2)) * _standard_ranks(values)
    figures = {"correlation": products.mean(), "share": np.mean(gaps.hold(places, GAP_WIDTH))}
    aimed = abs(products.mean()) > _CLEAR_CORRELATION
    aimed &= p_of_mean(products, blocks_around(sites, sites, _BLOCKS)[0]) < 2 * UNUSUAL
    if not aimed:
        text = tr(
            "They do not clearly crowd at high or low values (rank correlation {correlation:.2f}).",
            correlation=products.mean(),
        )
        return Check("sampling", text)
    kind = tr("high", "values") if products.mean() > 0 else tr("low", "values")
    text = tr(
        "They crowd where values are {kind} (rank correlation {correlation:.2f}), but they "
        "cover {covered:.0%} of the map, which can correct for it. Take means from the map, not "
        "from the samples.",
        kind=kind,
        correlation=products.mean(),
        covered=1 - figures["share"],
    )
    notices = [AIMED_SAMPLES(kind=kind, **figures)] * bool(figures["share"] > MUCH)
    return Check("sampling", text, notices)


def _condition_notices(found: Beyond, sites: int) -> list[Notice]:
    """Even a fair sample of n leaves a Beta(2k, n + 1 − 2k) share outside k covariates' ranges."""
    ends = 2 * len(found.by_covariate)
    chance = 1 - betainc(ends, max(sites + 1 - ends, 1), min(found.conditions, 1))
    if found.conditions <= (MUCH if chance < 2 * UNUSUAL else _VERY_MUCH):
        return []
    if found.layer:
        return [EXTRAPOLATED_POINTS(share=found.conditions, layer=found.layer)]
    shares = found.by_covariate
    worst = sorted(filter(shares.get, shares), key=shares.__getitem__, reverse=True)
    return [
        EXTRAPOLATED_AREA(
            share=found.conditions,
            worst=listing(worst, most=4, quote=True),
            fate=tr("a guess that no interval allows for"),
        )
    ]


def _standard_ranks(values: Floats) -> Floats:
    ranks = scipy.stats.rankdata(values)
    return (ranks - ranks.mean()) / (ranks.std() or 1)
