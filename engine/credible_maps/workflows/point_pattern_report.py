"""The report of ``point-pattern``."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from ..catalogue import Settings, Tool
from ..classical.significance import CLUMPED, RANDOM, REGULAR, SIGNIFICANCE
from ..errors import listing
from ..output import pattern_figures
from ..output.report import Paragraph, Report, Section, Table, decimals, figure, p_text
from ..output.summary import Summary
from . import pattern_parts
from .pattern_prose import assemble

if TYPE_CHECKING:
    from .point_pattern import Analysis

_TESTS = {
    "clark_evans": ("Clark-Evans", "Each point's nearest neighbour"),
    "ripley": ("Ripley's L", "The neighbours within each distance"),
    "quadrats": ("Quadrats", "The counts in large blocks"),
}
_CLARK_EVANS = {
    "mean_nearest_distance": "Mean distance to the nearest neighbour (m)",
    "clark_evans": "R, uncorrected: edges inflate it",
    "clark_evans_z": "z of the uncorrected R, as in textbooks",
    "clark_evans_corrected": "R, corrected for edges: quote this one",
    "clark_evans_donnelly": "R, by Donnelly's formula for rectangles",
    "clark_evans_cdf": "R, by the Kaplan-Meier correction",
}


def pattern_report(tool: Tool, settings: Settings, summary: Summary, found: Analysis) -> Report:
    """Put the report together."""
    statistics = summary["statistics"]
    rows = [
        [*_TESTS[name], leaning if p_value <= SIGNIFICANCE else RANDOM, p_text(p_value)]
        for name, (p_value, leaning) in found.tests.findings.items()
    ]
    joint = ["All together", "The surest test, allowing for there being three", summary["pattern"]]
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
    caption = (
        "The pattern (blue) against random ones. Above is clumped, and below regular. The grey "
        "band holds 95% of them at any one distance, so a random pattern often leaves it "
        "somewhere; only 5% cross the orange lines, which are the test."
    )
    sections = [
        Section("Tests", [Table(["Test", "Looks at", "Finds", "p"], rows, numeric=1)]),
        pattern_parts.plan_section(found.pattern, found.quadrats, summary),
        Section(
            "Clark-Evans",
            [
                Paragraph(
                    "R is 1 for random points, under 1 for clumped, and up to 2.15 for regular."
                ),
                Table(["Figure", "Value"], nearest, numeric=1),
            ],
        ),
        Section(
            "Ripley's K and L",
            [pattern_figures.ripley_picture(found.radii, found.tests.envelope, caption)],
        ),
        Section("Quadrats", pattern_parts.dispersion_parts(summary)),
    ]
    return assemble(
        tool, settings, summary, _findings(summary, found), sections, _methods(summary, found)
    )


def _findings(summary: Summary, found: Analysis) -> list[str]:
    statistics, envelope = summary["statistics"], found.tests.envelope
    findings = [
        f"Nearest neighbours lie {statistics['clark_evans_corrected']:.2f} times as far apart as "
        "those of random points in this area (Clark-Evans R, corrected for edges)."
    ]
    stretches = []
    for side, members in groupby(
        zip(envelope.sides, found.radii, strict=True), lambda item: item[0]
    ):
        first, *rest = (figure(radius) for _, radius in members)
        if side:
            where = f"from {first} to {rest[-1]} m" if rest else f"at {first} m"
            stretches.append(f"{CLUMPED if side > 0 else REGULAR} {where}")
    if stretches:
        findings[0] += f" By Ripley's L the points are {listing(stretches, most=4)}."
    leanings = {side for p_value, side in found.tests.findings.values() if p_value <= SIGNIFICANCE}
    if summary["pattern"] == RANDOM and leanings:
        findings.append("A test rejects randomness on its own, but among three that can be chance.")
    elif len(leanings) > 1 or (envelope.sides.min() < 0 < envelope.sides.max()):
        findings.append(
            "The pattern depends on the scale: it is regular at some, and clumped at others."
        )
    if summary["pattern"] == CLUMPED:
        findings.append("Clumps may come from attraction, or from a habitat that varies.")
    return findings


def _methods(summary: Summary, found: Analysis) -> str:
    columns, rows = summary["settings"]["quadrats"]
    hull = ", given their convex hull" * (summary["window"]["kind"] == "hull")
    return (
        f"We compared {summary['records']['used']:,} points with {found.simulations:,} patterns of "
        f"as many uniform points in the same area{hull}, by three statistics: the mean distance to "
        "the nearest neighbour (Clark-Evans), the largest departure of L from its mean up to "
        f"{figure(found.radii[-1])} m ({next(iter(found.k))} edge correction), and Pearson's χ² of "
        f"{columns} × {rows} quadrats. The joint p-value is the share of patterns whose smallest "
        "p-value was as small."
    )
