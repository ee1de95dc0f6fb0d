"""What the reports of a fit of classes and of its projection share."""

from __future__ import annotations

from ...arrays import Floats
from ...language import thousands, tr
from ...output.summary import Summary
from ...results import Maps
from ...rounding import figure
from ..drawing import figures
from ..drawing.charts import shortened
from ..drawing.class_figures import class_picture
from ..numbers import area, area_unit
from ..page import Paragraph, Part, Table

_MOST_DRAWN = 24


def map_parts(maps: Maps, dots: tuple[Floats, Floats] | None = None) -> list[Part]:
    """Show the likeliest class, the entropy with any samples, and each class's probability."""
    if not maps:
        return []
    names = [name for _, name, _ in maps["CLASS"].legend.classes][:_MOST_DRAWN]
    doubt = tr("Entropy is 0 where one class is certain, 1 for two equally likely, and 2 for four.")
    return [
        class_picture(maps["CLASS"], tr("The likeliest class of each cell.")),
        figures.map_picture(
            [maps["ENTROPY"]], doubt + tr(" Dots mark samples.") * bool(dots), dots
        ),
        figures.bands_picture(
            maps["PROBABILITIES"],
            dict(enumerate(map(shortened, names))),
            tr("The probability of each class."),
        ),
    ]


def area_parts(summary: Summary) -> list[Part]:
    """Tabulate the classes, with their samples and areas if the summary has those."""
    rows = summary.get("classes")
    if not rows:
        return []
    header, cells = [tr("Class"), tr("Code")], [[one["name"], str(one["code"])] for one in rows]
    if "samples" in rows[0]:
        header.append(tr("Samples"))
        cells = [[*own, thousands(one["samples"])] for own, one in zip(cells, rows, strict=True)]
    if "area_km2" not in rows[0]:
        return [Table(header, cells, len(header) - 1)]
    whole = sum(one["area_km2"] for one in rows)
    factor, unit = area_unit(whole / len(rows))
    header += [tr("Expected area ({unit})", unit=unit), tr("Likeliest in ({unit})", unit=unit)]
    for own, one in zip(cells, rows, strict=True):
        own += [figure(one[key] * factor) for key in ("area_km2", "likeliest_km2")]
    text = tr(
        "Quote the expected areas, which sum the probabilities: a class can be widespread and "
        "seldom the likeliest. The tool zonal-summary gives their intervals."
    )
    return [Table(header, cells, len(header) - 1), Paragraph(text)]


def area_finding(summary: Summary) -> str:
    """Name the largest class of a map."""
    rows = summary["classes"]
    largest, whole = max(rows, key=lambda one: one["area_km2"]), sum(r["area_km2"] for r in rows)
    return tr(
        "Of {count} classes over {area}, the most widespread is “{name}”, with an expected "
        "{share:.0%} of the area.",
        count=len(rows),
        area=area(whole),
        name=largest["name"],
        share=largest["area_km2"] / whole,
    )
