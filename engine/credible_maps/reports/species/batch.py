"""The report of a run over several species."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...language import thousands, tr
from ...output.links import report_link
from ...results.batch import BatchResult
from ...rounding import with_interval
from ..drawing import figures
from ..numbers import area_unit, percent
from ..page import Bullets, Link, Paragraph, Part, Report, Section, Table
from ..sections import settings_section

GRADES = {
    "good": tr("good", "verdict"),
    "caution": tr("caution", "verdict"),
    "failed": tr("failed", "verdict"),
}


def batch_report(result: BatchResult) -> Report:
    """Put the report together."""
    summary, maps = result.summary, result.maps
    findings = [
        tr("Each species' name below leads to its own report. Read it before you use its map.")
    ]
    sections = []
    if maps:
        with figures.drawing():
            picture = figures.map_picture(
                list(maps.values()), tr("The richness and its uncertainty.")
            )
        sections.append(Section(tr("Richness"), [picture, Paragraph(_reading(result))]))
    parts: list[Part] = [*_tables(result), *([Bullets(summary["notes"])] * bool(summary["notes"]))]
    sections += [Section(tr("Species"), parts), settings_section(result)]
    return Report.of(
        result, tr("Species in {subject}", subject=summary["subject"]), findings, sections
    )


def _reading(result: BatchResult) -> str:
    chance = (
        tr("its probability")
        if result.of_probabilities
        else tr(
            "the chance that the cell is in its range, by the threshold of the highest TSS. Such "
            "ranges hold land where a species is absent, so the sum tends to be too high"
        )
    )
    return tr(
        "Each fitted species counts in a cell with {chance}. The standard deviation is that of the "
        "number present, if species occur independently. Species that failed are left out",
        chance=chance,
    ) + (
        tr(", and a species counts as absent beyond its buffer.")
        if result.settings.get("buffer")
        else "."
    )


def species_link(row: Mapping[str, Any], home_link: str) -> str | Link:
    """Return a species' name, which leads to its report if it has one."""
    name: str = row["species"]
    return Link(name, report_link(home_link, row["folder"])) if row["folder"] else name


def _tables(result: BatchResult) -> list[Part]:
    species = result.summary["species"]
    largest = max(row.get("range_km2") or 0 for row in species)
    factor, unit = area_unit(largest)
    scores = {"auc": tr("Held-out AUC"), "training_auc": tr("Fitted AUC")}
    scores = {key: label for key, label in scores.items() if any(row.get(key) for row in species)}
    has_ranges = "range_km2" in species[0]
    rows = [
        [
            species_link(row, result.home_link),
            "\n".join([GRADES[row["status"]], *(row.get("warnings") or "").split()]),
            *[_range(row, factor)] * has_ranges,
            thousands(row["read"]),
            "" if row["used"] is None else thousands(row["used"]),
            *("" if row[key] is None else f"{row[key]:.3f}" for key in scores),
        ]
        for row in species
    ]
    header = [
        tr("Species"),
        tr("Verdict and warnings"),
        *[tr("Range ({unit})", unit=unit)] * has_ranges,
    ]
    header += [tr("Read"), tr("Used"), *scores.values()]
    reading = tr(
        "A range is where the species' map reaches the threshold of the highest TSS, with its "
        "{level} interval. It is suitable land, which the species may not all occupy.",
        level=percent(result.settings["level"]),
    )
    return [Table(header, rows, numeric=len(header) - 2), *[Paragraph(reading)] * has_ranges]


def _range(row: Mapping[str, Any], factor: float) -> str:
    if row.get("range_km2") is None:
        return ""
    area, *bounds = (factor * row[f"range_km2{end}"] for end in ("", "_lower", "_upper"))
    return with_interval(area, *bounds).replace(" (", "\n(")
