"""The report of ``kriging``."""

from __future__ import annotations

from dataclasses import replace

from ...estimators.kriging import REFIT_UP_TO
from ...language import tr
from ...output.summary import Summary
from ...results.surfaces import KrigingResult
from ...rounding import figure
from ..drawing import figures
from ..numbers import percent
from ..page import Report, Section, Table
from . import prose
from . import sections as shared
from .scores import scores_section
from .trend_parts import trend_methods, trend_section
from .variogram_parts import structure, variogram_methods, variogram_section

_KINDS = {
    "constant": tr("ordinary kriging"),
    "universal": tr("universal kriging"),
    "regression": tr("regression kriging"),
    "forest": tr("random-forest kriging"),
}


def kriging_report(result: KrigingResult) -> Report:
    """Put the report together."""
    summary = result.summary
    study, name = result.model.study_, summary["quantity_label"]
    with figures.drawing():
        sections = [
            shared.maps_section(result),
            _with_left_out(scores_section(result), summary),
            variogram_section(study, summary, name),
            trend_section(study, summary, result.samples.covariates),
        ]
    first, *others = prose.findings(summary)
    findings = [first, structure(summary), *others]
    if result.settings["interval"] == "surface" and study.trend.forest:
        findings.append(tr("So does the part of the forest's error that has no spatial pattern."))
    methods = _methods(result), prose.REFERENCE
    return shared.assemble(result, findings, sections, methods)


def _with_left_out(scores: Section, summary: Summary) -> Section:
    readings = {
        "loo_rmse": ("RMSE", tr("The typical error, on the variogram's scale")),
        "loo_mean_error": (tr("Mean error"), tr("Measured less predicted; should be near 0")),
        "loo_coverage": (
            tr("Coverage"),
            tr("Should be near {level}", level=percent(summary["level"])),
        ),
        "loo_mean_squared_z": (
            tr("Mean squared z"),
            tr("Over 1, the kriging variance is too small"),
        ),
    }
    found = summary["statistics"]
    rows = [
        [*words, f"{found[key]:.1%}" if key == "loo_coverage" else figure(found[key])]
        for key, words in readings.items()
        if key in found
    ]
    table = Table([tr("Leaving one site out"), tr("Reading"), tr("Value")], rows, numeric=1)
    return replace(scores, parts=[*scores.parts, table]) if rows else scores


def _methods(result: KrigingResult) -> str:
    summary = result.summary
    kind, neighbours = summary["trend"]["kind"], summary["kriging"]["neighbours"]
    text = tr(
        "We mapped {quantity} from {used:,} samples by {kriging}, with {sites} as neighbours. "
        "{trend_methods}{variogram_methods} The nugget was taken as measurement noise, and the "
        "variance includes the trend's.",
        quantity=summary["quantity_label"],
        used=summary["records"]["used"],
        kriging=_KINDS[kind],
        sites=tr("the {count} nearest sites", count=neighbours) if neighbours else tr("all sites"),
        trend_methods=trend_methods(summary),
        variogram_methods=variogram_methods(
            result.model.study_, summary, summary["quantity_label"]
        ),
    )
    if summary["form"]["transform"] != "none":
        text += tr(" Maps summarise the normal prediction after the transform is undone.")
    if summary["cross_validation"]:
        folds = prose.folds(summary)
        text += (
            tr(" In {folds}, the trend and variogram were fitted afresh.", folds=folds)
            if len(result.sites) <= REFIT_UP_TO
            else tr(" In {folds}, the trend was fitted afresh.", folds=folds)
        )
    return text + prose.software(summary)
