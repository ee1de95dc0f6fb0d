"""What a species' report says of its results, made from its summary."""

from __future__ import annotations

from functools import partial

from ...errors import counted
from ...language import tr
from ...notices.species import WEAK_PREVALENCE
from ...output.summary import Summary
from ...rounding import figure, rounded
from ...validation.covariates import FIELD
from ...wording import translated
from ..checks import how_held_out
from ..numbers import area, percent
from .dates import mapped_time

_OTHERS = {
    "cells": tr("the study area", "after of"),
    "random": tr("the background points"),
    "target-group": tr("the target group's sites"),
}
_PARAMETERS = {
    "prevalence": tr("prevalence"),
    "expected_records": tr("expected records"),
    "abundance": tr("abundance"),
    "occupancy": tr("occupancy of the sites"),
    "detection": tr("detection in one visit"),
    "detection_sd": tr("SD of detection among sites (logit)"),
    "correlation_range": tr("correlation range (m)"),
    "field_variance": tr("field variance"),
}


def parameter(name: str) -> str:
    """Name a parameter for people."""
    return _PARAMETERS[name]


def predictor(name: str) -> str:
    """Name what has an importance: a user's covariate, or the spatial field."""
    return tr(FIELD) if name == FIELD else name


def is_averaged(summary: Summary) -> bool:
    """Tell whether the map is the average of several methods."""
    return len(summary["sampling"].get("methods", ())) > 1


def compared_with(summary: Summary) -> str:
    """Name what the presences are ranked against."""
    if "presences" in summary["records"]:
        return tr("the absences")
    return _OTHERS[summary["background"]["kind"]]


def search_model(summary: Summary) -> list[str]:
    """List the ways in which an uneven search was allowed for."""
    settings = summary["settings"]
    ways = {
        tr("a target-group background"): summary.get("background", {}).get("kind")
        == "target-group",
        tr("an effort raster"): settings.get("effort"),
        tr("bias covariates"): settings.get("bias_covariates") or settings.get("bias_fields"),
    }
    return [name for name, used in ways.items() if used] * ("background" in summary)


def reading_scores(summary: Summary) -> str:
    """Say what the scores can and cannot be used for."""
    others = compared_with(summary)
    if others != _OTHERS["cells"]:
        text = tr(
            "AUC is the chance that a presence ranks above a random one of {others}.", others=others
        )
    elif search_model(summary):
        text = tr(
            "AUC is the chance that a record's cell ranks above a random spot of the study area, "
            "drawn as it was searched."
        )
    else:
        text = tr(
            "AUC is the chance that a record's cell ranks above a random spot of the study area."
        )
    text += tr(
        " It rises when the data take in land that is plainly unsuitable, so compare it only "
        "within one study area and background."
    )
    if "dic" in summary["statistics"]:
        text += tr(
            " DIC and WAIC compare runs of this tool on the same data. They cannot compare tools, "
            "whose likelihoods differ: use the held-out AUC for that."
        )
    return text


def findings(summary: Summary) -> list[str]:
    """Return the paragraphs under the verdict."""
    meanings = {
        "maxbayes": _prevalence,
        "ippbayes": _intensity,
        "presence-absence": _detection,
        "maxent": _maxent,
        "ensemble": _ensemble,
    }
    found = [
        _evidence(summary),
        mapped_time(summary),
        meanings[summary["tool"]](summary),
        field_finding(summary),
        _choices(summary),
    ]
    return [paragraph for paragraph in found if paragraph]


def _evidence(summary: Summary) -> str:
    statistics, records = summary["statistics"], summary["records"]
    if "presences" in records:
        data = tr(
            "{surveys}, {presences:,} of which found the species",
            surveys=counted(records["used"], "survey"),
            presences=records["presences"],
        )
        if "presence_records" in summary:
            data += tr(
                ", and on {records}", records=counted(summary["presence_records"]["used"], "record")
            )
    else:
        thinning = tr("thinned to one a cell") if summary["settings"]["thin"] else tr("not thinned")
        data = f"{counted(records['used'], 'record')} ({thinning})"
    if "area_km2" in statistics:
        data += tr(", in a study area of {area}", area=area(statistics["area_km2"]))
    return tr(
        "The model rests on {data}. {point} ranks, on average, above {auc:.0%} of {others} (AUC "
        "{auc:.2f}).",
        data=data,
        point=_ranked_point(summary),
        auc=statistics.get("auc", statistics["training_auc"]),
        others=compared_with(summary),
    )


def _ranked_point(summary: Summary) -> str:
    surveys = "presences" in summary["records"]
    if "auc" not in summary["statistics"]:
        point = tr("A fitted presence") if surveys else tr("A fitted record")
        return tr("Nothing was held out. {point}", point=point)
    if summary["cross_validation"]["method"] in ("matched", "field"):
        how = how_held_out(summary)
        presence = tr("A presence held out {how}", how=how)
        return presence if surveys else tr("A record held out {how}", how=how)
    if summary["cross_validation"]["method"] != "blocks":
        return tr("A presence held out at random") if surveys else tr("A record held out at random")
    if surveys:
        return tr("A presence held out with its region")
    return tr("A record held out with its region")


def percentages(summary: Summary, name: str = "prevalence") -> tuple[str, str]:
    """Write a parameter that is a share, and its interval."""
    estimate = summary["parameters"][name]
    mean, lower, upper = (100 * estimate[key] for key in ("mean", "lower", "upper"))
    found = rounded(mean, lower, upper, partial(figure, precision=300 * estimate["sd"]))
    values = {"level": percent(summary["level"]), "lower": found.lower, "upper": found.upper}
    if found.outside:
        return f"{found.value}%", tr(
            "(outside its {level} interval, {lower}% to {upper}%)", **values
        )
    return f"{found.value}%", tr("({level} interval {lower}% to {upper}%)", **values)


def _extent(summary: Summary) -> str:
    """Name what the prevalence is a mean over."""
    if "area_km2" in summary["statistics"]:
        return _OTHERS["cells"]
    return (
        _OTHERS[summary["background"]["kind"]]
        if "background" in summary
        else tr("the surveyed sites")
    )


def _prevalence(summary: Summary) -> str:
    known, (mean, interval) = summary["settings"]["prevalence"], percentages(summary)
    source = (
        tr(
            "on the range that you gave, {low:g} to {high:g}, and ",
            low=known[0],
            high=known[1],
        )
        if known
        else ""
    )
    weak = any(warning["code"] == WEAK_PREVALENCE.code for warning in summary["warnings"])
    doubt = tr(" Here the priors decide it: quote neither the figure nor its interval.") * weak
    if (
        not (weak or known or summary["settings"]["coefficient_priors"])
        and summary["settings"]["priors"] != "vague"
    ):
        doubt = tr(
            " With hundreds of records or fewer the prior matters too: it takes the usual "
            "probability where the species was found to be anywhere from about 3% to 97%."
        )
    return tr(
        "The species is estimated to occupy {mean} of {extent} {interval}. This prevalence rests "
        "{source}on the assumed shape of the curves: presence records identify the probability "
        "only up to a factor. If the species is often absent even from its best habitat, all "
        "probabilities are too high, and no check here can show it.{doubt}",
        mean=mean,
        extent=_extent(summary),
        interval=interval,
        source=source,
        doubt=doubt,
    )


def _detection(summary: Summary) -> str:
    mean, interval = percentages(summary)
    return tr(
        "A survey like yours would find the species in {mean} of {extent} {interval}. All surveys "
        "are taken to be of one size and effort, and a species that is easily missed is commoner "
        "than the map says.",
        mean=mean,
        extent=_extent(summary),
        interval=interval,
    )


def _intensity(summary: Summary) -> str:
    known = summary["settings"]["abundance"]
    if known:
        return tr(
            "The maps show individuals per km²: they share out your total of {low} to {high} "
            "as the records are spread. Add up the mean map for totals.",
            low=figure(known[0]),
            high=figure(known[1]),
        )
    totals = tr("; add up the mean map for totals") * (summary["background"]["kind"] == "cells")
    return tr(
        "The results are in {unit}, which reflects the effort of the search as well as the "
        "species: compare places, and do not read it as abundance or prevalence. The main map is "
        "the median{totals}.",
        unit=tr(summary["unit"]),
        totals=totals,
    )


def _maxent(summary: Summary) -> str:
    return tr(
        "The index ranks places, and is no probability of presence. Its bounds show how far the "
        "map moves when the records are reweighted, and leave out what the penalties smooth away."
    )


def _ensemble(summary: Summary) -> str:
    if not is_averaged(summary):
        return tr(
            "The index ranks places, and is no probability of presence. Its bounds show how far "
            "the map moves when the records are resampled. They leave out the method's own bias, "
            "so they can hold the truth far less often than their level says. Several methods "
            "together show some of that bias."
        )
    return tr(
        "The index ranks places, and is no probability of presence. Its bounds are the lowest and "
        "the highest method, and no credible interval: methods that agree can all be wrong."
    )


def field_finding(summary: Summary) -> str:
    """Say why there is a spatial field, and how far it reaches."""
    field = summary.get("field", {"kind": "none"})
    if field["kind"] == "none":
        return ""
    search = tr(" It cannot tell the species' own clusters from those of the search.") * (
        "presences" not in summary["records"] and "fixed_range" not in field
    )
    return tr(
        "A spatial field ({kind}) takes up what the covariates leave, because {reason}. It reaches "
        "about {length} from the data.{search}",
        kind=field["kind"].upper(),
        reason=translated(field["reason"]),
        length=_reach(summary),
        search=search,
    )


def _reach(summary: Summary) -> str:
    """Give a fitted range with its interval, which is often very wide."""
    if fixed := summary["field"].get("fixed_range"):
        return f"{figure(fixed / 1000)} km"
    fitted = summary["parameters"]["correlation_range"]
    return tr(
        "{mode} km ({level} interval {lower} to {upper} km)",
        level=percent(summary["level"]),
        **{key: figure(fitted[key] / 1000) for key in ("mode", "lower", "upper")},
    )


def _choices(summary: Summary) -> str:
    if summary["tool"] == "presence-absence":
        return ""
    search = tr("all of which is taken as equally well searched")
    if search_model(summary):
        search = tr(
            "whose search is taken as known from {ways}",
            ways=tr(" and ").join(search_model(summary)),
        )
    return tr(
        "The uncertainty leaves out two choices that often move a map more: the study area, "
        "{search}, and whether records are thinned.",
        search=search,
    )
