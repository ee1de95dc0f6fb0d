"""The report of ``evaluate``."""

from __future__ import annotations

from ...errors import counted
from ...language import thousands, tr
from ...output.summary import Summary
from ...results.species import Evaluation, EvaluationResult
from ...rounding import figure
from ...validation.scores import roc_curve
from ..drawing import figures, species_figures
from ..numbers import decimals
from ..page import Part, Report, Section, Table
from ..sections import as_heading, data_parts, settings_section
from .rule_names import in_words

_SCORES = {
    "auc": ("AUC", tr("The chance that a presence ranks above one of the others; 0.5 is chance")),
    "boyce": (
        tr("Boyce index"),
        tr("1 if presences grow steadily commoner with the value; 0 is chance"),
    ),
    "sensitivity": (tr("Sensitivity"), tr("The share of the presences at or above the threshold")),
    "specificity": (tr("Specificity"), tr("The share of the others below it")),
    "tss": (tr("True skill statistic (TSS)"), tr("Sensitivity + specificity − 1; 0 is chance")),
    "kappa": (tr("Kappa"), tr("Agreement beyond chance; it depends on how common presences are")),
    "accuracy": (tr("Accuracy"), tr("The share of all places that are right")),
    "precision": (tr("Precision"), tr("The share of the predicted presences that are right")),
    "f1": ("F1", tr("The harmonic mean of precision and sensitivity")),
}
_COLUMNS = {
    "absences": tr("Absences"),
    "background points": tr("Background points"),
    "cells": tr("Cells"),
}
_BY_RULE = ("sensitivity", "specificity", "tss", "kappa")


def evaluation_report(result: EvaluationResult) -> Report:
    """Put the report together."""
    summary, found = result.summary, result.evaluation
    statistics = summary["statistics"]
    rows = [[*_SCORES[key], decimals(statistics[key])] for key in _SCORES if key in statistics]
    with figures.drawing():
        sections = [
            Section(
                tr("Scores"), [Table([tr("Score"), tr("Reading"), tr("Value")], rows, numeric=1)]
            ),
            Section(tr("Confusion matrix"), [_confusion(summary)]),
            Section(tr("Threshold rules"), [_rules(summary)]),
            Section(tr("Curves"), _curves(summary, found)),
            Section(tr("Data"), data_parts(summary)),
            settings_section(result),
        ]
    subject = tr(
        "{subject}, against {points}", subject=summary["subject"], points=found.points.layer.name
    )
    return Report.of(result, subject, _findings(summary, found.others), sections)


def _findings(summary: Summary, others: str) -> list[str]:
    statistics, rule = summary["statistics"], summary["threshold_rule"]
    found = [
        tr(
            "At the threshold {threshold} ({rule}), the map finds {sensitivity:.0%} of "
            "{presences}, and rules out {specificity:.0%} of {others}.",
            threshold=figure(statistics["threshold"]),
            rule=in_words(rule, summary["settings"]),
            sensitivity=statistics["sensitivity"],
            presences=counted(summary["records"]["presences"], "presence"),
            specificity=statistics["specificity"],
            others=others,
        ),
        tr("If the map was fitted to these points, or to their neighbours, all scores flatter it.")
        + tr(" So does a threshold that was chosen on them.") * (rule != "value"),
    ]
    caveat = tr(
        "{others} are not absences, so even a perfect map scores under 1, and kappa, accuracy, "
        "precision and F1 depend on their number. Compare only maps of the same area.",
        others=others.capitalize(),
    )
    return found + [caveat] * (summary["compared_with"] != "absences")


def _confusion(summary: Summary) -> Table:
    hits, alarms, misses, rejections = (thousands(n) for n in summary["confusion_matrix"].values())
    rows = [[tr("Predicted present"), hits, alarms], [tr("Predicted absent"), misses, rejections]]
    return Table(["", tr("Presences"), _COLUMNS[summary["compared_with"]]], rows, numeric=2)


def _rules(summary: Summary) -> Table:
    rows = [
        [
            as_heading(in_words(rule, summary["settings"]))
            + tr(" (in use)") * (rule == summary["threshold_rule"]),
            figure(row["threshold"]),
            *(decimals(row[key]) for key in _BY_RULE),
        ]
        for rule, row in summary["thresholds"].items()
    ]
    return Table(
        [tr("Rule"), tr("Threshold"), tr("Sensitivity"), tr("Specificity"), "TSS", tr("Kappa")],
        rows,
        numeric=5,
    )


def _curves(summary: Summary, found: Evaluation) -> list[Part]:
    curve = {
        tr("The map (AUC {auc:.3f})", auc=found.contrast.auc): roc_curve(found.contrast.percentiles)
    }
    return [
        species_figures.roc_picture(curve, found.others, tr("ROC curve.")),
        species_figures.boyce_picture(
            *found.boyce,
            tr(
                "Boyce's curve: the share of the presences over the share of the background, in "
                "moving windows of a tenth of the values. It should rise."
            ),
        ),
    ]
