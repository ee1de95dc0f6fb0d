"""The report of one response of a co-kriging."""

from __future__ import annotations

from ...errors import listing
from ...language import tr
from ...results.responses import OneResponseResult
from ..drawing import figures
from ..page import Paragraph, Part, Report, Section
from ..posteriors import density_parts, standardised_parts
from ..sections import estimates_table
from ..surfaces import form, prose
from ..surfaces import sections as shared
from ..surfaces.scores import scores_section
from .prose import REFERENCE, methods, named_parameters


def response_report(result: OneResponseResult) -> Report:
    """Put the report together."""
    model, summary = result.model, result.summary
    scale = form.scale(summary["form"])
    estimates: list[Part] = [
        Paragraph(prose.reading_estimates(summary, scale)),
        estimates_table(tr("Coefficient"), summary["coefficients"], summary["level"]),
        *standardised_parts(summary),
        estimates_table(tr("Parameter"), named_parameters(summary), summary["level"]),
        *density_parts(summary, model.coefficient_draws(), []),
    ]
    with figures.drawing():
        caption = tr("Each covariate's effect on the coefficients' scale.")
        chains = model.standardised_coefficients()
        curves = shared.curves_parts(result, model.design_, chains, caption)
        sections = [
            shared.maps_section(result),
            scores_section(result),
            Section(tr("Estimates"), estimates),
            Section(tr("Covariates"), [*form.importance_parts(summary), *curves]),
        ]
    findings = prose.findings(summary)
    together = tr(
        "It was modelled on {scale}, together with {others}. The report in the folder above is of "
        "them all.",
        scale=scale,
        others=listing((name for name in model.responses_ if name != model.response), most=20),
    )
    findings.insert(1, together)
    return shared.assemble(result, findings, sections, (methods(summary, model), REFERENCE))
