"""The report of ``predict`` on a whole batch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...language import tr
from ...output.links import report_link
from ...output.summary import Summary
from ...results.batch import ProjectedBatchResult
from ...rounding import figure
from ..drawing import figures
from ..page import Link, Paragraph, Part, Report, Section, Table
from ..species.batch import GRADES, species_link
from . import range_change
from .projection import assemble

Row = Mapping[str, Any]


def projected_batch_report(result: ProjectedBatchResult) -> Report:
    """Put the report together."""
    summary = result.summary
    with figures.drawing():
        richness = _richness(result)
    groups: dict[str | None, list[Row]] = {}
    for row in (row for row in summary["species"] if row["folder"]):
        groups.setdefault(row.get("scenario"), []).append(row)
    sections = [Section(tr("Richness"), richness)]
    for name, rows in groups.items():
        title = tr("Species in “{name}”", name=name) if name else tr("Species")
        sections.append(Section(title, _species_parts(summary, rows, result.home_link)))
    findings = [_finding(summary, name, rows) for name, rows in groups.items()]
    findings.append(
        tr("Each species' name below leads to its own report. Read it before you use its map.")
    )
    return assemble(result, [*filter(None, findings)], sections)


def _finding(summary: Summary, scenario: str | None, rows: Sequence[Row]) -> str:
    rows = [row for row in rows if row.get("range_net_percent") is not None]
    if not rows:
        return ""
    text = tr(
        "With {dispersal}, the range clearly shrinks for {shrinking:,} of {count:,} species, and "
        "clearly grows for {growing:,}. The median change is {median}%.",
        dispersal=range_change.dispersal_words(summary["range_change"]),
        shrinking=sum(row["range_net_percent_upper"] < 0 for row in rows),
        growing=sum(row["range_net_percent_lower"] > 0 for row in rows),
        count=len(rows),
        median=figure(round(np.median([row["range_net_percent"] for row in rows]), 1), 1),
    )
    return (
        tr("In {scenario}: {message}", scenario=f"“{scenario}”", message=text) if scenario else text
    )


def _species_parts(summary: Summary, rows: Sequence[Row], home_link: str) -> list[Part]:
    header = [tr("Species"), tr("Verdict")]
    labels = [[_link(row, home_link), GRADES[row["status"]]] for row in rows]
    if "range_change" in summary:
        table = range_change.percentages_table(header, labels, rows)
        return [table, range_change.reading_of_brackets(summary)]
    if "mean" not in rows[0]:
        return [Table(header, labels)]
    cells = [
        [*own, figure(row["mean"]), f"{row['extrapolated_share']:.0%}"]
        for own, row in zip(labels, rows, strict=True)
    ]
    return [Table([*header, tr("Mean"), tr("Extrapolated")], cells, 2)]


def _link(row: Row, home_link: str) -> str | Link:
    if not row.get("scenario"):
        return species_link(row, home_link)
    return Link(row["species"], report_link(home_link, row["folder"], row["scenario"]))


def _richness(result: ProjectedBatchResult) -> list[Part]:
    maps = result.maps
    if not maps:
        return []
    if "PRESENT_RICHNESS" not in maps:
        return [figures.map_picture([*maps.values()], tr("The richness and its uncertainty."))]
    caption = tr("The present and the future on one colour scale.")
    caption += tr(" The future is the mean of the scenarios.") * bool(result.scenario_maps)
    future = replace(
        maps["RICHNESS"], title=tr("Future: {title}", title=maps["RICHNESS"].title.lower())
    )
    reading = tr(
        "Each species counts in a cell with its probability or, for a density or an index, with "
        "its chance of being in range, which tends to overstate richness. That can fall anywhere, "
        "but can rise only within the species' reach. A species is absent beyond its own study "
        "area, and a cell is empty if the future of any species is unknown there."
    )
    parts: list[Part] = [
        figures.map_picture([maps["PRESENT_RICHNESS"], future], caption),
        figures.map_picture(
            [maps["RICHNESS_CHANGE"], maps["RICHNESS_SD"]],
            tr("The change of richness, and the uncertainty of the future's."),
        ),
        Paragraph(reading),
    ]
    for name, own in list(result.scenario_maps.items())[: range_change.MOST_PICTURED]:
        shown = [
            replace(own[key], title=f"{name}: {own[key].title}")
            for key in ("RICHNESS", "RICHNESS_CHANGE")
        ]
        parts.append(figures.map_picture(shown, tr("The scenario “{name}”.", name=name)))
    return parts
