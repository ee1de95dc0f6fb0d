"""The tools that suit what the guide found, the best first, each with its reason."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...catalogue import find_tool
from ...language import tr
from .findings import Finding

_REASONS = {
    "ippbayes": tr(
        "Records without absences show where something does best, but not how common it is. This "
        "model claims no more than that."
    ),
    "maxbayes": tr(
        "It gives a probability of occurrence. Its level is weakly known unless you give a "
        "prevalence."
    ),
    "maxent": tr("It gives Maxent's index, to match studies that used it."),
    "point-pattern": tr(
        "Without covariates, points show only whether they are clumped. This maps their counts in "
        "quadrats, and tests that."
    ),
    "clean-occurrences": tr("It sorts a download into usable and rejected records."),
    "presence-absence": tr("Absences tell how common something is, so this gives a probability."),
    "occupancy": tr(
        "Repeated visits tell an absence from a miss, so this maps where something is, and not "
        "only where it was seen."
    ),
    "spatial-regression": tr(
        "It picks the family and transform that suit the values, and its intervals allow for "
        "doubt about the spatial pattern too."
    ),
    "kriging": tr("The classical method. It takes its variogram as known, and so can be too sure."),
    "proportions": tr("Its map and intervals stay between none and all, and can be exactly those."),
    "class-map": tr("It maps the likeliest class, and the probability of each."),
    "space-time": tr("It maps each time, and the change, with each time informing the others."),
    "soil-profiles": tr("It takes horizons of any thickness, and maps standard layers."),
    "cokriging": tr("It maps sand, silt and clay together, so that they add up, and the texture."),
}
_BY_FORM = {
    "surveys": ("presence-absence", "spatial-regression"),
    "measurements": ("spatial-regression", "kriging"),
    "counts": ("spatial-regression",),
    "shares": ("proportions", "spatial-regression"),
    "classes": ("class-map",),
}
_BY_DESIGN = {"visits": "occupancy", "dates": "space-time", "depths": "soil-profiles"}
_NEED_COVARIATES = ("ippbayes", "maxbayes", "maxent", "presence-absence")


@dataclass(frozen=True)
class Proposal:
    """``settings`` are by key, and lack the layers."""

    tool: str
    reason: str
    settings: dict[str, Any]
    needs_covariates: bool


def proposals_for(finding: Finding) -> list[Proposal]:
    """Fill each tool in with the columns that it takes."""
    return [
        Proposal(name, _REASONS[name], _settings(name, finding), name in _NEED_COVARIATES)
        for name in _tools(finding)
        if _keeps_species_apart(name, finding)
    ]


def _tools(finding: Finding) -> Iterator[str]:
    if finding.kind == "records":
        yield from ("ippbayes", "maxbayes", "maxent")
        yield from ["clean-occurrences"] * finding.is_raw
        yield "point-pattern"
    elif finding.kind != "none":
        yield from filter(None, [_BY_DESIGN.get(finding.kind)])
        if finding.kind != "depths":  # One map of all horizons would be of no depth.
            yield from _BY_FORM[finding.form]
            yield from ["cokriging"] * ("responses" in finding.settings)
        # Whole numbers can be either, and a name does not always tell.
        yield from ["spatial-regression"] * _has_codes(finding)


def _keeps_species_apart(name: str, finding: Finding) -> bool:
    return "species_field" not in finding.settings or "species_field" in _settings(name, finding)


def _has_codes(finding: Finding) -> bool:
    return finding.kind == "classes" and all(map(str.isdigit, finding.histogram.labels))


def _settings(name: str, finding: Finding) -> dict[str, Any]:
    known = {option.key for option in find_tool(name).options}
    settings = {key: value for key, value in finding.settings.items() if key in known}
    if name == "occupancy" and "visit_columns" in settings:
        del settings["response"]
    if name == "cokriging":
        return {"responses": settings["responses"], "composition": True}
    # For the other tools, dates would only pick the bands of dated covariates.
    return (
        settings
        if name == "space-time"
        else {k: v for k, v in settings.items() if k != "time_field"}
    )
