"""The report of ``next-samples``."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from pyproj import CRS

from ..catalogue import Settings, Tool
from ..data.crs import Projection, describe
from ..errors import counted
from ..output import figures, report
from ..output.charts import single_panel
from ..output.maps import WrittenMap
from ..output.report import Bullets, Paragraph, Picture, Report, Section, Table
from ..output.summary import Summary

_ERRORS = {
    "map": "the map's squared error",
    "limit": "the area that is put on the wrong side of the limit",
    "zone-mean": "the squared error of the zones' means",
}


def design_report(
    tool: Tool, settings: Settings, summary: Summary, maps: Mapping[str, WrittenMap], crs: CRS
) -> Report:
    """Put the report together. The sites are in ``crs``."""
    sites, error = summary["sites"], _ERRORS[settings["goal"]]
    dots = Projection(crs, maps["SD"].preview.grid.crs)(sites["x"], sites["y"])
    caption = "The chosen sites on the present uncertainty of the surface, beside the map itself."
    with figures.drawing():
        picture = figures.map_picture([maps["SD"], next(iter(maps.values()))], caption, dots)
    rows = [
        [str(rank), f"{x:.9g}", f"{y:.9g}", f"{share:.1%}"]
        for rank, x, y, share in zip(
            *(sites[key] for key in ("rank", "x", "y", "reduction")), strict=True
        )
    ]
    methods = (
        f"From {summary['statistics']['candidates']:,} candidates we chose "
        f"{counted(len(rows), 'site')} one at a time, each to cut {error} most given those before "
        f"it, by linear updates of joint draws from a fitted {summary['model']} model. The "
        f"analysis used Credible Maps {summary['version']}."
    )
    sections = [
        Section(
            "Sites",
            [
                picture,
                _curve(sites["reduction"], error),
                Table(["Rank", f"x in {describe(crs)}", "y", "Removed so far"], rows, 3),
            ],
        ),
        Section("Methods", [Paragraph(methods), Bullets(summary["notes"])]),
        report.settings_section(tool, settings),
    ]
    findings = [
        f"If the model is right, samples at these {counted(len(rows), 'site')} should remove about "
        f"{summary['statistics']['reduction']:.0%} of {error}. With fewer, take the first."
    ]
    return Report.of(
        tool, summary, f"{summary['quantity']}: {summary['subject']}", findings, sections
    )


def _curve(reductions: list[float], error: str) -> Picture:
    counts, shares = np.arange(len(reductions) + 1), 100 * np.append(0, reductions)
    sheet, panel = single_panel(560, 280, (0, 1.03 * len(reductions)), (0, 1.1 * shares[-1]))
    panel.line(counts, shares)
    panel.axes("New samples", "Error removed (%)")
    return sheet.picture(
        f"The expected cut in {error}. Where it flattens, more samples buy little."
    )
