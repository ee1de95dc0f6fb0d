"""The report of ``zonal-summary``."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..catalogue import Settings, Tool
from ..output import report
from ..output.charts import single_panel
from ..output.report import (
    Bullets,
    Paragraph,
    Part,
    Picture,
    Report,
    Section,
    Table,
    figure,
    percent,
)
from ..output.summary import Summary

_MOST_LISTED, _MOST_DRAWN = 200, 60


def zonal_report(tool: Tool, settings: Settings, summary: Summary, is_index: bool) -> Report:
    """Put the report together."""
    rows, limits = [row for row in summary["zones"] if row["mean"] is not None], settings["limit"]
    header = ["Zone", "km²", "Mean", "Total", *([f"km² over {limits[0]:g}"] if limits else [])]
    cells = [
        [row["name"], figure(row["area_km2"]), *_intervals(row)] for row in rows[:_MOST_LISTED]
    ]
    parts: list[Part] = [Table(header, cells, numeric=len(header) - 1)]
    if len(rows) > _MOST_LISTED:
        parts.append(
            Paragraph(
                f"These are the first {_MOST_LISTED} of {len(rows):,} zones; the table has all."
            )
        )
    if 1 < len(rows) <= _MOST_DRAWN:
        parts.append(_picture(rows, summary))
    source = "its refits or methods" if is_index else "joint draws of the mapped quantity"
    methods = (
        f"We summed a fitted {summary['model']} model of {summary['quantity']} over each zone, "
        f"with every cell weighted by its true area inside it. Brackets hold {_brackets(summary)}, "
        f"from {source}. The analysis used Credible Maps {summary['version']}."
    )
    sections = [
        Section("Zones", parts),
        Section("Methods", [Paragraph(methods), Bullets(summary["notes"])]),
        report.settings_section(tool, settings),
    ]
    return Report.of(
        tool, summary, f"{summary['quantity']}: {summary['subject']}", _findings(summary), sections
    )


def _intervals(row: dict[str, Any]) -> list[str]:
    keys = [
        ("mean", "lower", "upper"),
        *((key, f"{key}_lower", f"{key}_upper") for key in ("total", "area_over") if key in row),
    ]
    return [
        "{} ({} to {})".format(
            *(figure(row[key], (row[trio[2]] - row[trio[1]]) / 2) for key in trio)
        )
        for trio in keys
    ]


def _findings(summary: Summary) -> list[str]:
    found, limits = summary["statistics"], summary["settings"]["limit"]
    mean, total, *over = _intervals(found)
    whole = "all zones together" if summary["settings"]["zones"] else "the whole map"
    first = (
        f"Over {whole}, {figure(found['area_km2'])} km², the mean is {mean} and the total {total}."
    )
    if over:
        first += f" The area over {limits[0]:g} is {over[0]} km²."
    return [
        first,
        f"A total is the map's values times km², and brackets hold {_brackets(summary)}. They "
        "describe the underlying surface, without the noise of single measurements.",
    ]


def _picture(rows: list[dict[str, Any]], summary: Summary) -> Picture:
    mean, lower, upper = (
        np.array([row[key] for row in rows]) for key in ("mean", "lower", "upper")
    )
    places, (low, high) = (
        np.arange(len(rows)),
        (min(lower.min(), mean.min()), max(upper.max(), mean.max())),
    )
    slack = 0.05 * (high - low)
    sheet, panel = single_panel(
        min(260 + 70 * len(rows), 920), 300, (-0.5, len(rows) - 0.5), (low - slack, high + slack)
    )
    panel.line(
        np.column_stack([places] * 2), np.column_stack([lower, upper]), width=5, opacity=0.35
    )
    panel.dots(places, mean)
    panel.axes("Zone", "Mean", [row["name"] for row in rows])
    return sheet.picture(f"Each zone's mean {summary['quantity']}, with its interval.")


def _brackets(summary: Summary) -> str:
    if summary["model"] == "Ensemble":
        return "the lowest and the highest method"
    return f"{percent(summary['level'])} intervals"
