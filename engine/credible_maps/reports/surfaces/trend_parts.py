"""The trend of kriging or of a variogram, in a report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import listing
from ...estimators.kriging import Study
from ...estimators.prediction import Prediction
from ...estimators.trends import partial_dependence
from ...language import tr
from ...model.terms import Classes, Term
from ...output.summary import Summary
from ...rounding import figure
from ..drawing import figures
from ..numbers import percent
from ..page import Paragraph, Part, Section, Table
from ..posteriors import standardised_parts

_CURVES = {
    "linear": tr("linear", "trend"),
    "quadratic": tr("quadratic", "trend"),
    "smooth": tr("smooth", "trend"),
}


def trend_methods(summary: Summary) -> str:
    """State the trend for a paper's methods; nothing if it is constant."""
    trend = summary["trend"]
    names = listing(trend["covariates"], most=100) or tr("no covariate")
    if trend["kind"] == "forest":
        forest = trend["forest"]
        return tr(
            "The trend was a random forest of {trees} trees on {names}, tuned by its out-of-bag "
            "error (columns for each split: {columns_per_split}; least leaf size: {leaf_size}). "
            "Residuals were out of bag. ",
            trees=forest["trees"],
            names=names,
            columns_per_split=forest["settings"]["columns_per_split"],
            leaf_size=forest["settings"]["leaf_size"],
        )
    if trend["kind"] == "universal":
        curves = _CURVES[summary["settings"]["curves"]]
        return tr("The trend was {curves} in {names}. ", curves=curves, names=names)
    if trend["kind"] == "regression":
        return tr(
            "The trend was fitted by ordinary least squares to {names}, chosen stepwise by AIC. ",
            names=names,
        )
    return ""


def trend_section(study: Study, summary: Summary, covariates: Mapping[str, Any]) -> Section:
    """Show the coefficients, the steps of a selection, or what a forest has learnt."""
    trend, parts = summary["trend"], list[Part]()
    if summary.get("coefficients") and trend["kind"] != "constant":
        parts += _coefficients(summary)
    if "selection" in trend:
        rows = [
            [
                str(step),
                ", ".join(one["covariates"]) or tr("none", "covariates"),
                figure(one["aic"], 1),
            ]
            for step, one in enumerate(trend["selection"])
        ]
        text = tr(
            "The last step is in use. AIC takes the samples as independent, so it keeps covariates "
            "too readily."
        )
        parts += [Table([tr("Step"), tr("Covariates"), "AIC"], rows, numeric=1), Paragraph(text)]
    if "forest" in trend:
        rows = [
            [name, f"{rise:.0%}".replace("-", "−")] for name, rise in trend["importance"].items()
        ]
        curves = [_dependence(study, term, covariates) for term in study.trend.design.terms]
        caption = tr(
            "Partial dependence: the forest's mean over the samples, with one covariate set to "
            "each value. The band holds the middle half of the samples; it is no interval. Ticks "
            "mark them."
        )
        parts += [
            Paragraph(
                tr(
                    "Importance is the rise in out-of-bag squared error when a covariate is "
                    "shuffled. Correlated covariates share theirs."
                )
            ),
            Table([tr("Covariate"), tr("Importance")], rows, numeric=1),
            figures.curves_picture(curves, tr("Trend"), caption),
        ]
    return Section(tr("Trend"), parts)


def _coefficients(summary: Summary) -> list[Part]:
    references = listing(
        (f"{name}[{code}]" for name, code in summary["reference_classes"].items()), most=100
    )
    text = tr(
        "Coefficients are on the variogram's scale, with covariates in their own units. Their "
        "standard errors (SE) allow for the autocorrelation, and take the variogram as known."
    ) + tr(" Classes are differences from {references}.", references=references) * bool(references)
    level, plain = summary["level"], summary["trend"].get("least_squares_sd")
    parts: list[Part] = [
        Paragraph(text),
        _table(tr("Coefficient"), summary["coefficients"], level, plain),
    ]
    if standardised := summary.get("standardised_coefficients"):
        parts += standardised_parts(
            summary, _table(tr("Coefficient, for one SD"), standardised, level)
        )
    return parts


def _table(
    title: str, estimates: Mapping[str, Any], level: float, plain: Mapping[str, float] | None = None
) -> Table:
    header = [title, tr("Estimate"), tr("SE"), tr("{level} from", level=percent(level))]
    header += [tr("to", "upper end"), *[tr("SE if independent")] * bool(plain)]
    rows = [
        [name, *(figure(one[key], one["sd"]) for key in ("mean", "sd", "lower", "upper"))]
        + ([figure(plain[name], one["sd"])] if plain else [])
        for name, one in estimates.items()
    ]
    return Table(header, rows, numeric=len(header) - 1)


def _dependence(study: Study, term: Term, covariates: Mapping[str, Any]) -> figures.Curve:
    labels, at_samples = None, np.zeros(0)
    if isinstance(term, Classes):
        values = np.array(sorted([term.reference, *term.codes]), float)
        labels = [str(term.label(int(code))) for code in values]
    else:
        values, at_samples = np.linspace(term.lowest, term.highest, 50), covariates[term.covariate]
    each = partial_dependence(study.trend, study.places, term, values)
    lower, upper = np.quantile(each, [0.25, 0.75], axis=1)
    mean = each.mean(axis=1)
    bands = Prediction(mean, each.std(axis=1), np.minimum(lower, mean), np.maximum(upper, mean))
    return figures.Curve(term.covariate, values, bands, at_samples, labels)
