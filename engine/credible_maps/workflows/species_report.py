"""What the report of a presence-only model shows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..catalogue import Settings, Tool
from ..data.presence_data import PresenceData
from ..errors import counted, listing
from ..estimators.presence_only import PresenceEstimator
from ..models.terms import Classes, Term
from ..output import figures, report
from ..output.maps import WrittenMap
from ..output.report import Bullets, Paragraph, Report, Section, Table
from ..output.summary import Summary
from ..validation.assessment import Assessment
from ..validation.scores import roc_curve
from . import species_prose as prose

_MOST_TRACES = 30
_CURVE_POINTS = 150


@dataclass(frozen=True)
class Findings:
    """All that a run has learnt."""

    tool: Tool
    settings: Settings
    summary: Summary
    estimator: PresenceEstimator
    data: PresenceData
    assessment: Assessment
    maps: dict[str, WrittenMap]

    @property
    def percent(self) -> str:
        """The level of the intervals."""
        return report.percent(self.summary["level"])


def species_report(findings: Findings) -> Report:
    """Put the report together."""
    summary = findings.summary
    with figures.drawing():
        sections = [
            _maps(findings),
            _curves(findings),
            _coefficients(findings),
            _scores(findings),
            _sampler(findings),
            _data(findings),
            Section("Methods", [Paragraph(prose.methods(summary)), Bullets(prose.REFERENCES)]),
            report.settings_section(findings.tool, findings.settings),
        ]
    subject = f"Records: {summary['subject']}"
    return Report.of(findings.tool, summary, subject, prose.findings(summary), sections)


def _maps(findings: Findings) -> Section:
    maps = findings.maps
    main = next(iter(maps.values()))
    dots = main.preview.grid.centres(np.unique(findings.data.record_cells))
    return Section(
        "Maps",
        [
            figures.map_picture(
                [main, maps["SD"]],
                "The main map and its uncertainty. Dots mark cells with records.",
                dots,
            ),
            figures.map_picture(
                [maps["LOWER"], maps["UPPER"]],
                f"The bounds of each cell's {findings.percent} interval, in the main map's "
                "colours. Where the two look alike, the map is sure, provided that the model's "
                "assumptions hold.",
            ),
        ],
    )


def _curve(term: Term, findings: Findings) -> figures.Curve:
    estimator = findings.estimator
    if isinstance(term, Classes):
        values = np.array(sorted([term.reference, *term.codes]), float)
    else:
        values = np.linspace(term.lowest, term.highest, _CURVE_POINTS)
    typical = {
        other.covariate: np.full(
            len(values), other.reference if isinstance(other, Classes) else other.centre
        )
        for other in estimator.design_.terms
    }
    prediction = estimator.predict(
        {**typical, term.covariate: values},
        level=findings.summary["level"],
        median="MEDIAN" in findings.maps,
    )
    at_records = findings.data.occurrences.records[term.covariate]
    labels = [f"{code:g}" for code in values] if isinstance(term, Classes) else None
    return figures.Curve(term.covariate, values, prediction, at_records, labels)


def _curves(findings: Findings) -> Section:
    curves = [_curve(term, findings) for term in findings.estimator.design_.terms]
    caption = (
        f"How the {findings.summary['quantity']} changes along each covariate, with its "
        f"{findings.percent} interval. The other covariates are held at the records' mean, or at "
        "the class with most records. Ticks mark the records: far from them, a curve is an "
        "assumption."
    )
    label = findings.summary["unit"] or "Probability"
    return Section("Response curves", [figures.curves_picture(curves, label, caption)])


def _coefficients(findings: Findings) -> Section:
    summary = findings.summary
    logistic = findings.estimator.likelihood.logistic
    scale = "the logit of the probability" if logistic else "the logarithm of records per km²"
    text = (
        f"Coefficients add up to {scale}, and are in the covariates' own units. An HPD interval "
        f"is the shortest that holds {findings.percent} of the posterior. The coefficients' modes "
        "are the single most probable set; where the posterior is skewed, the means differ."
    )
    references = [f"{name}[{code}]" for name, code in summary["reference_classes"].items()]
    if references:
        text += f" Classes are differences from {listing(references, most=100)}."
    parameters = {name.replace("_", " "): item for name, item in summary["parameters"].items()}
    return Section(
        "Coefficients",
        [
            Paragraph(text),
            report.estimates_table("Coefficient", summary["coefficients"], summary["level"]),
            report.estimates_table("Whole study area", parameters, summary["level"]),
        ],
    )


def _scores(findings: Findings) -> Section:
    statistics, held_out = findings.summary["statistics"], findings.assessment.held_out
    fitted = statistics["training_auc"]
    curves = {f"Fitted records (AUC {fitted:.3f})": roc_curve(findings.assessment.training)}
    rows = [
        ["AUC on the fitted records", "Flatters the model", f"{fitted:.3f}"],
        ["DIC", "Lower is better", f"{statistics['dic']:,.1f}".replace("-", "−")],
        ["WAIC", "Lower is better", f"{statistics['waic']:,.1f}".replace("-", "−")],
    ]
    if held_out:
        curves[f"Held-out records (AUC {held_out.auc:.3f})"] = roc_curve(held_out.percentiles)
        by_fold = held_out.auc_by_fold
        spread = f"Folds range from {min(by_fold):.2f} to {max(by_fold):.2f}"
        rows.insert(0, ["Held-out AUC", spread, f"{held_out.auc:.3f}"])
    return Section(
        "Scores",
        [
            Table(["Score", "Reading", "Value"], rows, numeric=1),
            Paragraph(prose.READING_SCORES),
            figures.roc_picture(
                curves, "ROC curve. The nearer to the top left, the better the ranking."
            ),
        ],
    )


def _sampler(findings: Findings) -> Section:
    summary, estimator = findings.summary, findings.estimator
    sampling = summary["sampling"]
    rows = [
        ["Largest R-hat", "1.01 or less", f"{sampling['r_hat']:.3f}"],
        ["Smallest effective sample size (ESS)", "400 or more", f"{sampling['ess']:,.0f}"],
        ["Smallest ESS in the tails", "400 or more", f"{sampling['tail_ess']:,.0f}"],
        ["Divergences", "at most 1 draw in 1,000", f"{sampling['divergences']:,}"],
        [
            f"Error from summing over {sampling['background_cells']:,} cells, in posterior SDs",
            "0.1 or less",
            f"{sampling['background_error']:.3f}",
        ],
    ]
    coefficients = estimator.coefficient_draws()
    slowest = sorted(coefficients, key=lambda name: summary["coefficients"][name]["ess"])
    draws = {name.replace("_", " "): item for name, item in estimator.parameter_draws().items()}
    draws |= {name: item for name, item in coefficients.items() if name in slowest[:_MOST_TRACES]}
    caption = (
        f"Traces of the {sampling['chains']} chains, with the posterior density at the right. "
        "The colours should overlap as an even band."
    )
    if len(coefficients) > _MOST_TRACES:
        caption += f" Shown are the {_MOST_TRACES} coefficients that mixed most slowly."
    table = Table(["Check", "Should be", "Value"], rows, numeric=1)
    return Section("Sampler", [table, figures.traces_picture(draws, caption)])


def _data(findings: Findings) -> Section:
    occupied = counted(len(np.unique(findings.data.record_cells)), "cell")
    text = f"The records lie in {occupied}. One on an edge belongs to the cell east or south of it."
    return Section("Data", [*report.data_parts(findings.summary), Paragraph(text)])
