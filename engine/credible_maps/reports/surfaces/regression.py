"""What the report of a spatial regression shows."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...estimators.regression import prefix
from ...estimators.surface_terms import DESIGN
from ...language import tr
from ...output.summary import Summary
from ...results.surfaces import RegressionResult, SurfaceResult
from ...rounding import figure
from ..drawing import figures
from ..page import Paragraph, Part, Report, Section, Table
from ..posteriors import standardised_parts
from ..sections import estimates_table
from . import form, prose
from . import sections as shared
from .scores import scores_section

_MOST_PRIORS = 9


def regression_report(result: RegressionResult) -> Report:
    """Put the report together."""
    model, summary = result.model, result.summary
    with figures.drawing():
        sections = [
            shared.maps_section(result),
            *model_sections(result),
            _selection(summary),
            shared.field_section(result),
        ]
    findings = prose.findings(summary, prose.new_sample(summary, model))
    methods = prose.methods(summary, model), prose.REFERENCE
    return shared.assemble(result, findings, sections, methods)


def model_sections(result: SurfaceResult) -> list[Section]:
    """Show the scores, the family, the estimates and the covariates."""
    model, summary = result.model, result.summary
    chains = model.response_.scale * model.posterior_.coefficients_of(DESIGN)
    caption = tr("Each covariate's effect on the coefficients' scale.")
    curves = shared.curves_parts(result, model.design_, chains, caption)
    return [
        scores_section(result),
        form.form_section(summary),
        _estimates(result),
        Section(tr("Covariates"), [*form.importance_parts(summary), *curves]),
    ]


def _priors(result: RegressionResult) -> dict[str, Floats]:
    summary = result.summary
    model, generator = result.model, np.random.default_rng(0)
    design, scale = model.design_, model.response_.scale
    sds = scale * np.linalg.norm(design.to_own_units() * model.prior_sds, axis=1)
    drawn = dict[str, Floats]()
    own, plain = summary["settings"]["coefficient_priors"] or {}, not summary["field"]["shrunk"]
    for name in design.readable_names[: _MOST_PRIORS if plain else 1]:
        mean, sd = own.get(name, (0, sds[design.names.index(name)]))
        drawn[name] = generator.normal(mean, sd, shared.PRIOR_DRAWS)
    return drawn


def _estimates(result: SurfaceResult) -> Section:
    summary, model = result.summary, result.model
    drawn = _priors(result) if isinstance(result, RegressionResult) else {}
    parts: list[Part] = [
        Paragraph(prose.reading_estimates(summary, form.scale(summary["form"]))),
        estimates_table(tr("Coefficient"), summary["coefficients"], summary["level"]),
        *standardised_parts(summary),
    ]
    outlines = {prefix(name): one.outline for name, one in model.posteriors.items()}
    parts += shared.parameter_parts(result, outlines, model.response_.scale, drawn)
    return Section(tr("Estimates"), parts)


def _selection(summary: Summary) -> Section:
    criterion = summary["settings"]["selection"]
    rows = [
        [
            str(row["step"]),
            ", ".join(row["covariates"]) or tr("none", "covariates"),
            tr("best", "step") * row["chosen"],
            figure(row[criterion], 1),
        ]
        for row in summary["field"]["selection"]
    ]
    return Section(
        tr("Selection"),
        [Table([tr("Step"), tr("Covariates"), "", criterion.upper()], rows, numeric=1)]
        if rows
        else [],
    )
