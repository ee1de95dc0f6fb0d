"""What the report of a model of shares shows."""

from __future__ import annotations

import math

import numpy as np

from ...estimators.proportions import prefix
from ...language import thousands, tr
from ...model.terms import Classes, Term
from ...output.summary import Summary
from ...results.surfaces import ProportionsResult
from ...rounding import figure
from ...validation.scored import Scored
from ..drawing import figures, surface_figures
from ..numbers import interval_cells, outside_note, percent
from ..page import Paragraph, Part, Report, Section, Table
from ..posteriors import standardised_parts
from ..sections import estimates_table
from . import proportions_prose as prose
from . import prose as surface_prose
from . import sections as shared
from .form import importance_parts
from .scores import scores_section


def proportions_report(result: ProportionsResult) -> Report:
    """Put the report together."""
    odds, summary = prose.odds(result.model), result.summary
    with figures.drawing():
        curves = [
            picture
            for name, part in result.model.parts_.items()
            for picture in shared.curves_parts(
                result,
                part.design,
                part.coefficients,
                tr("Effects on the log odds of {odds}.", odds=odds[name]),
            )
        ]
        sections = [
            shared.maps_section(result),
            scores_section(result),
            _calibration(summary, result.scored),
            _odds_ratios(result),
            _estimates(result),
            Section(tr("Covariates"), [*importance_parts(summary), *curves]),
            shared.field_section(result, *prose.other_fields(summary, result.model)),
        ]
    findings = surface_prose.findings(summary)
    findings.insert(1, prose.ends(summary))
    methods = prose.methods(summary, result.model), prose.REFERENCE
    return shared.assemble(result, findings, sections, methods)


def _calibration(summary: Summary, scored: Scored) -> Section:
    maximum = summary["settings"]["maximum"]
    shares = scored.observed / maximum
    ends = {
        tr("Exactly {end:g}", end=end * maximum): (scored.ends[:, end], 1.0 * (shares == end))
        for end in (0, 1)
        if scored.ends[:, end].any()
    }
    if not ends:
        return Section(tr("Zeros and ones"), [])
    rows = [
        [
            name,
            thousands(seen.sum(), ".0f"),
            thousands(chances.sum(), ".1f"),
            f"{np.mean((chances - seen) ** 2):.3f}",
            f"{seen.var():.3f}",
        ]
        for name, (chances, seen) in ends.items()
    ]
    header = [
        tr("Share"),
        tr("Observed"),
        tr("Expected"),
        tr("Brier score"),
        tr("Brier score of a constant chance"),
    ]
    which = tr("held-out", "samples") if summary["cross_validation"] else tr("fitted", "samples")
    caption = tr(
        "{count:,} {which} samples, grouped by their predicted chance, with 95% intervals. Honest "
        "chances lie along the dotted line. A lower Brier score is better.",
        count=len(shares),
        which=which,
    )
    picture = surface_figures.calibration_picture(ends, caption)
    return Section(tr("Zeros and ones"), [Table(header, rows, numeric=4), picture])


def _odds_ratios(result: ProportionsResult) -> Section:
    """Tabulate straight terms and classes; a curve has no single ratio."""
    summary = result.summary
    model, odds, rows = result.model, prose.odds(result.model), []
    for name, part in model.parts_.items():
        for term in part.design.terms:
            if not isinstance(term, Classes) and len(term.names) > 1:
                continue
            step, change = _step(term, result)
            for coefficient in term.names:
                if prefix(name) + coefficient in model.unknown_contrasts_:
                    continue
                found = summary["coefficients"][prefix(name) + coefficient]
                ratio, lower, upper = (
                    np.exp(min(step * found[key], 99)) for key in ("mean", "lower", "upper")
                )
                cells = interval_cells(ratio, lower, upper, figure)
                rows.append([odds[name].capitalize(), coefficient, change, *cells])
    header = [
        tr("Odds of"),
        tr("Covariate"),
        tr("Change"),
        tr("Odds ratio"),
        tr("{level} from", level=percent(summary["level"])),
        tr("to", "upper end"),
    ]
    text = tr(
        "An odds ratio multiplies the odds, share / (1 − share) or chance / (1 − chance), when the "
        "covariate changes and all else stays. Over 1 raises them; an interval that holds 1 leaves "
        "the direction open."
    )
    return Section(
        tr("Odds ratios"),
        [Paragraph(text), Table(header, rows, 3, outside_note(rows))] if rows else [],
    )


def _step(term: Term, result: ProportionsResult) -> tuple[float, str]:
    """Return a change in what the coefficient multiplies, and the words for it."""
    if isinstance(term, Classes):
        return 1.0, tr("against its reference class")
    if term.logged:
        return math.log(2), tr("1 + value doubled")
    step = float(f"{shared.covariates_of(result)[term.covariate].std():.1g}")
    return step, tr("higher by {step:,.10g}", step=step)


def _estimates(result: ProportionsResult) -> Section:
    model, summary = result.model, result.summary
    outlines = {prefix(name): one.outline for name, one in model.posteriors_.items()}
    text = surface_prose.reading_estimates(summary, tr("the logit scale"))
    parts: list[Part] = [
        Paragraph(f"{text} {prose.prefixes(model)}"),
        estimates_table(tr("Coefficient"), summary["coefficients"], summary["level"]),
        *standardised_parts(summary),
    ]
    return Section(tr("Estimates"), parts + shared.parameter_parts(result, outlines, 1, {}))
