"""The report of ``t-square``."""

from __future__ import annotations

from ...classical import t_square
from ...language import tr
from ...results.explore import TSquareResult
from ...rounding import figure
from ..drawing import pattern_figures
from ..numbers import p_text
from ..page import Paragraph, Part, Report, Section, Table
from .pattern_parts import plan_section
from .pattern_prose import assemble


def t_square_report(result: TSquareResult) -> Report:
    """Put the report together."""
    summary, found = result.summary, result.survey
    statistics, critical = summary["statistics"], summary["critical_values"]
    shown = {name: f"{value:.4f}" for name, value in critical.items()}
    rows = [
        [
            tr("Clumped or regular (in use)"),
            tr(
                "under {lower} or over {upper}",
                lower=shown["lower_2.5"],
                upper=shown["upper_2.5"],
            ),
            p_text(statistics["p_value"]),
        ],
        [
            tr("Clumped only"),
            tr("over {upper}", upper=shown["upper_5"]),
            p_text(statistics["p_clumped"]),
        ],
        [
            tr("Regular only"),
            tr("under {lower}", lower=shown["lower_5"]),
            p_text(statistics["p_regular"]),
        ],
    ]
    caption = tr(
        "The observed h against {count:,} surveys of random individuals.",
        count=len(found.simulated),
    )
    parts: list[Part] = [
        Table([tr("Looking for"), tr("Significant at 5% if h is"), "p"], rows, numeric=1),
        Paragraph(
            tr(
                "Printed tables are one-sided. Such a test is fair only if you chose its side "
                "before you saw the data."
            )
        ),
        pattern_figures.null_picture(found.simulated, statistics["hines"], tr("Hines' h"), caption),
    ]
    findings = [
        tr(
            "Among random individuals h is near 4/π = {random_hines:.2f}, and 95% of surveys like "
            "this one give {lower:.2f} to {upper:.2f}. Larger is clumped, and smaller "
            "regular.",
            random_hines=t_square.RANDOM_HINES,
            lower=critical["lower_2.5"],
            upper=critical["upper_2.5"],
        )
    ]
    if found.pattern:
        null = tr("simulated random patterns in the same area, surveyed in the same way")
        findings.append(
            tr(
                "The tool drew the T-squares at random, so another seed gives another h. The tool "
                "for point patterns gets more out of a full map."
            )
        )
    else:
        null = tr("simulated surveys in which 2x² and z² were independent and equally exponential")
        findings.append(
            tr(
                "Byth's estimate of the density is {density} individuals in a square of the "
                "distances' unit. It is rough unless the pattern is near random.",
                density=figure(statistics["density"]),
            )
        )
    methods = tr(
        "We took Hines' h = 2n(2Σx² + Σz²) / (√2 Σx + Σz)² of n = {count:,} T-squares, and ranked "
        "it among {simulations:,} {surveys}.",
        count=len(found.x),
        simulations=len(found.simulated),
        surveys=null,
    )
    sections = [Section(tr("Test"), parts), plan_section(found.pattern, None, summary)]
    return assemble(result, findings, sections, methods)
