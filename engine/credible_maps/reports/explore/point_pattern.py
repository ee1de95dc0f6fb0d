"""The report of ``point-pattern``."""

from __future__ import annotations

from itertools import groupby

from ...classical.significance import CLUMPED, RANDOM, REGULAR, SIGNIFICANCE
from ...errors import listing
from ...language import tr
from ...output.summary import Summary
from ...results.explore import Analysis, PatternResult
from ...rounding import figure
from ..drawing import pattern_figures
from ..numbers import decimals, p_text
from ..page import Paragraph, Report, Section, Table
from . import pattern_parts
from .pattern_prose import PATTERNS, assemble

_TESTS = {
    "clark_evans": ("Clark-Evans", tr("Each point's nearest neighbour")),
    "ripley": (tr("Ripley's L"), tr("The neighbours within each distance")),
    "quadrats": (tr("Quadrats"), tr("The counts in large blocks")),
}
_CORRECTIONS = {
    "translation": tr("translation", "edge correction"),
    "isotropic": tr("isotropic", "edge correction"),
}
_CLARK_EVANS = {
    "mean_nearest_distance": tr("Mean distance to the nearest neighbour (m)"),
    "clark_evans": tr("R, uncorrected: edges inflate it"),
    "clark_evans_z": tr("z of the uncorrected R, as in textbooks"),
    "clark_evans_corrected": tr("R, corrected for edges: quote this one"),
    "clark_evans_donnelly": tr("R, by Donnelly's formula for rectangles"),
    "clark_evans_cdf": tr("R, by the Kaplan-Meier correction"),
}


def pattern_report(result: PatternResult) -> Report:
    """Put the report together."""
    summary, found = result.summary, result.analysis
    statistics = summary["statistics"]
    rows = [
        [*_TESTS[name], PATTERNS[leaning if p_value <= SIGNIFICANCE else RANDOM], p_text(p_value)]
        for name, (p_value, leaning) in found.tests.findings.items()
    ]
    joint = [
        tr("All together"),
        tr("The surest test, allowing for there being three"),
        PATTERNS[summary["pattern"]],
    ]
    rows.append([*joint, p_text(statistics["p_value"])])
    nearest = [
        [
            text,
            decimals(statistics[key])
            if key != "mean_nearest_distance"
            else figure(statistics[key]),
        ]
        for key, text in _CLARK_EVANS.items()
        if key in statistics
    ]
    caption = tr(
        "The pattern (blue) against random ones. Above is clumped, and below regular. The grey "
        "band holds 95% of them at any one distance, so a random pattern often leaves it "
        "somewhere; only 5% cross the orange lines, which are the test."
    )
    sections = [
        Section(
            tr("Tests"), [Table([tr("Test"), tr("Looks at"), tr("Finds"), "p"], rows, numeric=1)]
        ),
        pattern_parts.plan_section(found.pattern, found.quadrats, summary),
        Section(
            "Clark-Evans",
            [
                Paragraph(
                    tr("R is 1 for random points, under 1 for clumped, and up to 2.15 for regular.")
                ),
                Table([tr("Figure"), tr("Value")], nearest, numeric=1),
            ],
        ),
        Section(
            tr("Ripley's K and L"),
            [pattern_figures.ripley_picture(found.radii, found.tests.envelope, caption)],
        ),
        Section(tr("Quadrats"), pattern_parts.dispersion_parts(summary)),
    ]
    return assemble(result, _findings(summary, found), sections, _methods(summary, found))


def _findings(summary: Summary, found: Analysis) -> list[str]:
    statistics, envelope = summary["statistics"], found.tests.envelope
    findings = [
        tr(
            "Nearest neighbours lie {ratio:.2f} times as far apart as those of "
            "random points in this area (Clark-Evans R, corrected for edges).",
            ratio=statistics["clark_evans_corrected"],
        )
    ]
    stretches = []
    for side, members in groupby(
        zip(envelope.sides, found.radii, strict=True), lambda item: item[0]
    ):
        first, *rest = (figure(radius) for _, radius in members)
        if side:
            where = (
                tr("from {first} to {last} m", first=first, last=rest[-1])
                if rest
                else tr("at {distance} m", distance=first)
            )
            stretches.append(f"{PATTERNS[CLUMPED if side > 0 else REGULAR]} {where}")
    if stretches:
        findings[0] += tr(
            " By Ripley's L the points are {stretches}.", stretches=listing(stretches, most=4)
        )
    leanings = {side for p_value, side in found.tests.findings.values() if p_value <= SIGNIFICANCE}
    if summary["pattern"] == RANDOM and leanings:
        findings.append(
            tr("A test rejects randomness on its own, but among three that can be chance.")
        )
    elif len(leanings) > 1 or (envelope.sides.min() < 0 < envelope.sides.max()):
        findings.append(
            tr("The pattern depends on the scale: it is regular at some, and clumped at others.")
        )
    if summary["pattern"] == CLUMPED:
        findings.append(tr("Clumps may come from attraction, or from a habitat that varies."))
    return findings


def _methods(summary: Summary, found: Analysis) -> str:
    columns, rows = summary["settings"]["quadrats"]
    hull = tr(", given their convex hull") * (summary["window"]["kind"] == "hull")
    return tr(
        "We compared {used:,} points with {simulations:,} patterns of as many uniform points in "
        "the same area{hull}, by three statistics: the mean distance to the nearest neighbour "
        "(Clark-Evans), the largest departure of L from its mean up to {longest} m ({correction} "
        "edge correction), and Pearson's χ² of {columns} × {rows} quadrats. The joint p-value is "
        "the share of patterns whose smallest p-value was as small.",
        used=summary["records"]["used"],
        simulations=found.simulations,
        hull=hull,
        longest=figure(found.radii[-1]),
        correction=_CORRECTIONS[next(iter(found.k))],
        columns=columns,
        rows=rows,
    )
