"""The parts that the reports of patterns share."""

from __future__ import annotations

from ...data.patterns.quadrats import Quadrats
from ...data.patterns.reading import Pattern
from ...language import thousands, tr
from ...output.summary import Summary
from ...rounding import figure
from ...wording import shown
from ..drawing import pattern_figures
from ..numbers import area_unit, decimals, p_text
from ..page import Paragraph, Part, Section, Table


def plan_section(pattern: Pattern | None, quadrats: Quadrats | None, summary: Summary) -> Section:
    """Draw the points, if they were mapped."""
    if pattern is None:
        return Section(tr("Points"), [])
    km2 = summary["window"]["area_m2"] / 1e6
    factor, unit = area_unit(km2)
    area = km2 * factor
    caption = tr(
        "The area is {area} {unit}, measured in {crs}, with {count} points in each {unit}.",
        area=figure(area),
        unit=unit,
        crs=shown(summary["window"]["crs"]),
        count=figure(len(pattern.points) / area),
    )
    if quadrats:
        caption += tr(" Red quadrats hold more points than expected, and blue ones fewer.")
    return Section(tr("Points"), [pattern_figures.plan_picture(pattern, quadrats, caption)])


def dispersion_parts(summary: Summary) -> list[Part]:
    """Tabulate the dispersion index and its test."""
    found, quadrats = summary["statistics"], summary.get("quadrats")
    rows = [
        [tr("Quadrats"), thousands(found["degrees_of_freedom"] + 1)],
        [tr("Mean count"), figure(found["mean"], found["mean"] / 100)],
        [tr("Variance"), figure(found["variance"], found["variance"] / 100)],
        [tr("Dispersion index: variance / mean"), decimals(found["dispersion_index"])],
        [
            tr(
                "χ², with {degrees_of_freedom:,} degrees of freedom",
                degrees_of_freedom=found["degrees_of_freedom"],
            ),
            decimals(found["chi_square"]),
        ],
        [tr("p, two-sided, from the χ² distribution"), p_text(found["chi_square_p"])],
    ]
    if "chi_square_simulated_p" in found:
        rows.append(
            [tr("p, two-sided, by simulation (in use)"), p_text(found["chi_square_simulated_p"])]
        )
    text = tr("The index is 1 for random counts, larger for clumped and smaller for regular ones. ")
    if quadrats:
        text += tr(
            "A whole quadrat is {width} × {height} m; other sizes can give other answers. ",
            width=figure(quadrats["width_m"]),
            height=figure(quadrats["height_m"]),
        )
    if quadrats and not quadrats["equal_areas"]:
        text += tr("The boundary cuts some: χ² allows for their areas, but the index does not.")
    return [Paragraph(text.strip()), Table([tr("Figure"), tr("Value")], rows, numeric=1)]
