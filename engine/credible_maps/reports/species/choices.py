"""What a fit chose for itself: its covariates, and Maxent's settings and weights."""

from __future__ import annotations

from typing import Any

from ...catalogue.species_options import REGULARISATION, USUAL_LIMITS
from ...errors import listing
from ...language import tr
from ...output.summary import Summary
from ...rounding import figure
from ..numbers import decimals
from ..page import Paragraph, Section, Table
from .checks import inflation

_MOST_WEIGHTS = 40
_FEATURES = {
    "linear": tr("linear", "features"),
    "quadratic": tr("quadratic", "features"),
    "product": tr("product", "features"),
    "hinge": tr("hinge", "features"),
    "threshold": tr("threshold", "features"),
}


def feature_classes(names: list[str]) -> str:
    """List feature classes for people."""
    return listing(_FEATURES[name] for name in names)


def selection(summary: Summary) -> str:
    """Say how covariates were selected, if they were."""
    if "dropped" not in summary["sampling"]:
        return ""
    method = summary["settings"]["selection"]
    limit = summary["settings"]["collinearity_limit"] or USUAL_LIMITS[method]
    if method == "vif":
        how = tr(
            "The numeric covariate with the highest variance inflation factor was dropped until "
            "none was over {limit:g}.",
            limit=limit,
        )
    else:
        how = tr(
            "Numeric covariates were ranked by the deviance that a quadratic curve of each "
            "explained, and any that correlated beyond ±{limit:g} with a better one that was kept "
            "was dropped (Dormann et al. 2013).",
            limit=limit,
        )
    names = [one["covariate"] for one in summary["sampling"]["dropped"]]
    found = tr(" None had to go.")
    if names:
        found = tr(" This left out {names}.", names=listing(names, most=100))
    return how + found + tr(" Each fold selected anew.") * bool(summary["cross_validation"])


def selection_section(summary: Summary) -> Section:
    """Tabulate the covariates that were left out."""
    title = tr("Selection of covariates")
    if not (text := selection(summary)):
        return Section(title, [])
    rows = [
        [one["covariate"], one["most_like"], decimals(one["correlation"])]
        + ([] if one["vif"] is None else [inflation(one["vif"])])
        for one in summary["sampling"]["dropped"]
    ]
    if not rows:
        return Section(title, [Paragraph(text)])
    text += tr(" A covariate that was kept stands for those like it, and need not be the cause.")
    header = [tr("Left out"), tr("Most like"), tr("Correlation"), tr("VIF")][: len(rows[0])]
    return Section(title, [Paragraph(text), Table(header, rows, numeric=len(header) - 2)])


def tuning(summary: Summary) -> str:
    """Say how Maxent was tuned, if it was."""
    if not summary.get("tuning"):
        return ""
    text = tr(
        "Of {count} combinations of feature classes and regularisation multiplier, the one with "
        "the highest held-out gain was kept.",
        count=len(summary["tuning"]),
    )
    nested = tr(" For the held-out scores, the tuning was repeated without each fold.")
    return text + nested * bool(summary["cross_validation"])


def tuning_section(summary: Summary) -> Section:
    """Tabulate the settings that were tried."""
    if not (text := tuning(summary)):
        return Section(tr("Tuning"), [])
    text += tr(
        " Gain is the mean log of how much likelier a held-out record is under the model than "
        "under an even spread. The best row won on these same records, so its figures flatter it: "
        "quote those under Scores."
    )
    tried = [one["regularisation"] for one in summary["tuning"]]
    if tried[0] in (min(tried), max(tried)):
        text += tr(
            " The best multiplier is at an end of those tried. To look further, give it as "
            "{regularisation}, and tune again.",
            regularisation=REGULARISATION,
        )
    rows = [_trial(one, chosen=not index) for index, one in enumerate(summary["tuning"])]
    header = [tr("Feature classes"), tr("Multiplier"), tr("Features in use"), tr("Gain"), "AUC"]
    return Section(tr("Tuning"), [Paragraph(text), Table(header, rows, numeric=4)])


def _trial(trial: dict[str, Any], *, chosen: bool) -> list[str]:
    return [
        feature_classes(trial["feature_classes"]).capitalize() + tr(" (in use)") * chosen,
        f"{trial['regularisation']:g}",
        f"{trial['features']:.0f}",
        *(decimals(trial[key]) for key in ("gain", "auc")),
    ]


def weights_section(summary: Summary) -> Section:
    """Tabulate the heaviest of Maxent's weights."""
    weights, title = summary.get("weights", []), tr("Weights of the features")
    if not weights:
        return Section(title, [])
    text = tr(
        "These are Maxent's lambdas. Each feature runs from 0 to 1 over the background, and the "
        "weights times the features add up to the link of the index. The SD and the share that "
        "keep a feature are of the bootstrap replicates. Like features stand in for each other, so "
        "the curves are surer than any one weight."
    )
    if len(weights) > _MOST_WEIGHTS:
        text += tr(" The smallest are only in the table of weights.")
    rows = [
        [one["feature"], figure(one["weight"]), figure(one["sd"]), f"{one['kept']:.0%}"]
        for one in weights[:_MOST_WEIGHTS]
    ]
    header = [tr("Feature"), tr("Weight"), tr("SD"), tr("Kept by")]
    return Section(title, [Paragraph(text), Table(header, rows, numeric=3)])
