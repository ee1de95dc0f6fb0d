"""The report of ``kriging``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from ...catalogue import Tool
from ...estimators.kriging import REFIT_UP_TO
from ...language import tr
from ...output import figures
from ...output.maps import WrittenMap
from ...output.report import Report, Section, Table, figure, percent
from ...output.summary import Summary
from ...validation.surfaces import Scored
from ..explore.variogram_parts import structure, variogram_methods, variogram_section
from . import prose
from . import sections as shared
from .trend_parts import trend_methods, trend_section

if TYPE_CHECKING:
    from .kriging import KrigingRun

_KINDS = {
    "constant": tr("ordinary kriging"),
    "universal": tr("universal kriging"),
    "regression": tr("regression kriging"),
    "forest": tr("random-forest kriging"),
}


def kriging_report(
    tool: Tool, run: KrigingRun, summary: Summary, scored: Scored, maps: Mapping[str, WrittenMap]
) -> Report:
    """Put the report together."""
    study, name = run.model.study_, summary["quantity_label"]
    with figures.drawing():
        sections = [
            shared.maps_section(run, maps),
            _with_left_out(shared.scores_section(run, summary, scored), summary),
            variogram_section(study, summary, name),
            trend_section(study, summary, run.samples.covariates),
        ]
    first, *others = prose.findings(summary)
    findings = [first, structure(summary), *others]
    if run.settings["interval"] == "surface" and study.trend.forest:
        findings.append(tr("So does the part of the forest's error that has no spatial pattern."))
    methods = _methods(run, summary), prose.REFERENCE
    return shared.assemble(tool, run, summary, findings, sections, methods)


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


def _methods(run: KrigingRun, summary: Summary) -> str:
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
        variogram_methods=variogram_methods(run.model.study_, summary, summary["quantity_label"]),
    )
    if run.settings["transform"] != "none":
        text += tr(" Maps summarise the normal prediction after the transform is undone.")
    if summary["cross_validation"]:
        folds = prose.folds(summary)
        text += (
            tr(" In {folds}, the trend and variogram were fitted afresh.", folds=folds)
            if len(run.sites) <= REFIT_UP_TO
            else tr(" In {folds}, the trend was fitted afresh.", folds=folds)
        )
    return text + prose.software(summary)
