"""The parts that the reports of patterns share."""

from __future__ import annotations

from ..data.pattern import Pattern
from ..data.quadrats import Quadrats
from ..output import pattern_figures
from ..output.report import Paragraph, Part, Section, Table, decimals, figure, p_text
from ..output.summary import Summary


def plan_section(pattern: Pattern | None, quadrats: Quadrats | None, summary: Summary) -> Section:
    """Draw the points, if they were mapped."""
    if pattern is None:
        return Section("Points", [])
    area = summary["window"]["area_m2"]
    area, unit = (area / 1e6, "km²") if area > 1e6 else (area, "m²")
    caption = (
        f"The area is {figure(area)} {unit}, measured in {summary['window']['crs']}, with "
        f"{figure(len(pattern.points) / area)} points in each {unit}."
    )
    if quadrats:
        caption += " Red quadrats hold more points than expected, and blue ones fewer."
    return Section("Points", [pattern_figures.plan_picture(pattern, quadrats, caption)])


def dispersion_parts(summary: Summary) -> list[Part]:
    """Tabulate the dispersion index and its test."""
    found, quadrats = summary["statistics"], summary.get("quadrats")
    rows = [
        ["Quadrats", f"{found['degrees_of_freedom'] + 1:,}"],
        ["Mean count", figure(found["mean"], found["mean"] / 100)],
        ["Variance", figure(found["variance"], found["variance"] / 100)],
        ["Dispersion index: variance / mean", decimals(found["dispersion_index"])],
        [
            f"χ², with {found['degrees_of_freedom']:,} degrees of freedom",
            decimals(found["chi_square"]),
        ],
        ["p, two-sided, from the χ² distribution", p_text(found["chi_square_p"])],
    ]
    if "chi_square_simulated_p" in found:
        rows.append(
            ["p, two-sided, by simulation (in use)", p_text(found["chi_square_simulated_p"])]
        )
    text = "The index is 1 for random counts, larger for clumped and smaller for regular ones. "
    if quadrats:
        text += (
            f"A whole quadrat is {figure(quadrats['width_m'])} × {figure(quadrats['height_m'])} m; "
            "other sizes can give other answers. "
        )
    if quadrats and not quadrats["equal_areas"]:
        text += "The boundary cuts some: χ² allows for their areas, but the index does not."
    return [Paragraph(text.strip()), Table(["Figure", "Value"], rows, numeric=1)]
