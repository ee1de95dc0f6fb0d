"""The report of ``compare``."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...language import thousands, tr
from ...output.summary import Summary
from ...results.decide import ComparisonResult
from ...rounding import figure, with_interval
from ..drawing.charts import DOTTED, PALETTE, single_panel
from ..numbers import decimals, percent
from ..page import Paragraph, Part, Picture, Report, Section, Table
from ..sections import data_parts, settings_section, subject_of
from ..surfaces.prose import folds

Row = dict[str, Any]


def comparison_report(result: ComparisonResult) -> Report:
    """Put the report together."""
    summary = result.summary
    rows, sections = summary["results"], []
    for count in dict.fromkeys(row.get("covariates") for row in rows):
        own = [row for row in rows if row.get("covariates") == count]
        picture = (
            _by_size(own, summary["score"])
            if len({row.get("size") for row in own}) > 1
            else _differences(own, summary)
        )
        parts: list[Part] = [picture, _table(own, summary)]
        sections.append(
            Section(
                tr("With {count} of the covariates", count=count)
                if result.settings["covariate_counts"]
                else tr("Scores"),
                parts,
            )
        )
    sections += [
        Section(tr("Data"), data_parts(summary)),
        Section(tr("Methods"), [Paragraph(_methods(summary))]),
        settings_section(result),
    ]
    return Report.of(result, subject_of(summary), _findings(summary), sections)


def _findings(summary: Summary) -> list[str]:
    level = percent(summary["level"])
    findings = [
        tr(
            "Each method is set against the best, with a {level} interval. Where that holds zero, "
            "the order could be chance. The best of several was also a little lucky.",
            level=level,
        )
    ]
    if summary["score"] == "auc" and "quantity" in summary:
        text = tr(
            "AUC measures how presences rank above absences: 0.5 is chance. Methods for presence "
            "records took all the fitted surveys as their background."
        )
        return [*findings, text]
    if summary["score"] == "auc":
        return [*findings, tr("AUC measures ranking alone, against the background: 0.5 is chance.")]
    return [
        *findings,
        tr(
            "A low error is not all: a method's intervals should also hold about {level} of the "
            "samples.",
            level=level,
        ),
    ]


def _table(rows: list[Row], summary: Summary) -> Table:
    def gap(row: Row) -> str:
        if row["best"]:
            return tr("best", "method")
        return with_interval(row["difference"], row["difference_lower"], row["difference_upper"])

    sized = bool(rows[0].get("size"))
    if summary["score"] == "auc":
        header = [tr("Method"), *[tr("Samples")] * sized, "AUC", tr("Less the best"), "TSS"]
        cells = [
            [
                row["method"],
                *([thousands(row["size"])] if sized else []),
                *(decimals(row["auc"]), gap(row), decimals(row["tss"])),
            ]
            for row in rows
        ]
        return Table(header, cells, 3 + sized)
    header = [
        tr("Method"),
        *[tr("Samples")] * sized,
        "RMSE",
        tr("Less the best"),
        tr("% of mean"),
        tr("Errors < 10, 10–30, > 30%"),
        tr("Coverage"),
    ]
    cells = [
        [
            row["method"].replace("-", "\N{NON-BREAKING HYPHEN}"),
            *([thousands(row["size"])] if sized else []),
            *(figure(row["rmse"]), gap(row), f"{row['rmse_percent']:.1f}"),
            ", ".join(
                f"{row[key]:.0%}" for key in ("error_under_10", "error_10_to_30", "error_over_30")
            ),
            f"{row['coverage']:.1%}",
        ]
        for row in rows
    ]
    return Table(header, cells, numeric=5 + sized)


def _differences(rows: list[Row], summary: Summary) -> Picture:
    gaps, lower, upper = (
        np.array([row[f"difference{end}"] for row in rows]) for end in ("", "_lower", "_upper")
    )
    places, slack = np.arange(len(rows)), 0.08 * float(upper.max() - lower.min())
    across = -0.5, len(rows) - 0.5
    sheet, panel = single_panel(
        min(200 + 130 * len(rows), 920), 300, across, (lower.min() - slack, upper.max() + slack)
    )
    panel.line(across, [0, 0], **DOTTED)
    panel.line(
        np.column_stack([places] * 2), np.column_stack([lower, upper]), width=5, opacity=0.35
    )
    panel.dots(places, gaps)
    score = summary["score"].upper()
    panel.axes(
        tr("Method"), tr("{score} less the best", score=score), [row["method"] for row in rows]
    )
    return sheet.picture(
        tr("Paired differences, with their intervals. Higher is better.")
        if score == "AUC"
        else tr("Paired differences, with their intervals. Lower is better.")
    )


def _by_size(rows: list[Row], score: str) -> Picture:
    errors, largest = [row[score] for row in rows], max(row["size"] for row in rows)
    # The cap keeps a method that breaks down on few samples from flattening the others.
    sheet, panel = single_panel(
        680, 320, (0, 1.04 * largest), (0, 1.1 * min(max(errors), 4 * min(errors)))
    )
    colours = dict(zip(dict.fromkeys(row["method"] for row in rows), PALETTE, strict=False))
    for method, colour in colours.items():
        sizes, own = np.transpose(
            [(row["size"], row[score]) for row in rows if row["method"] == method]
        )
        panel.line(sizes, own, colour)
        panel.dots(sizes, own, colour, 6)
    panel.key(colours)
    panel.axes(tr("Samples fitted"), tr("Held-out AUC") if score == "auc" else tr("Held-out RMSE"))
    if score == "auc":
        return sheet.picture(tr("The AUC by sample size."))
    return sheet.picture(
        tr("The error by sample size. Values over four times the lowest are drawn at the top.")
    )


def _methods(summary: Summary) -> str:
    design, clusters = summary["cross_validation"], tr("spatial blocks")
    if design["method"] == "holdouts":
        how = tr(
            "{repeats} random sets of {held:,} samples, after fitting it to others",
            repeats=design["repeats"],
            held=design["held"],
        )
        clusters = tr("spatial blocks and repeats")
    else:
        how = tr("the same {folds}, refitting it for each", folds=folds(summary))
    return tr(
        "We scored every method on {how}. Intervals of the paired differences come from a "
        "bootstrap of {clusters}. The analysis used Credible Maps {version}.",
        how=how,
        clusters=clusters,
        version=summary["version"],
    )
