"""The report of ``next-samples``."""

from __future__ import annotations

import numpy as np

from ...data.geometry.crs import Projection, describe
from ...errors import counted
from ...language import tr
from ...results.decide import NextSamplesResult
from ..drawing import figures
from ..drawing.charts import single_panel, ticks_within
from ..page import Bullets, Paragraph, Picture, Report, Section, Table
from ..sections import settings_section

_ERRORS = {
    "map": tr("the map's squared error"),
    "limit": tr("the area that is put on the wrong side of the limit"),
    "zone-mean": tr("the squared error of the zones' means"),
}


def design_report(result: NextSamplesResult) -> Report:
    """Put the report together."""
    summary, maps, crs = result.summary, result.maps, result.crs
    sites, error = summary["sites"], _ERRORS[result.settings["goal"]]
    dots = Projection(crs, maps["SD"].preview.grid.crs)(sites["x"], sites["y"])
    caption = tr(
        "The chosen sites on the present uncertainty of the surface, beside the map itself."
    )
    with figures.drawing():
        picture = figures.map_picture([maps["SD"], next(iter(maps.values()))], caption, dots)
    rows = [
        [str(rank), f"{x:.9g}", f"{y:.9g}", f"{share:.1%}"]
        for rank, x, y, share in zip(
            *(sites[key] for key in ("rank", "x", "y", "reduction")), strict=True
        )
    ]
    methods = tr(
        "From {candidates:,} candidates we chose {sites} one at a time, each to cut {error} most "
        "given those before it, by linear updates of joint draws from a fitted {model} model. The "
        "analysis used Credible Maps {version}.",
        candidates=summary["statistics"]["candidates"],
        sites=counted(len(rows), "site"),
        error=error,
        model=summary["model"],
        version=summary["version"],
    )
    sections = [
        Section(
            tr("Sites"),
            [
                picture,
                _curve(sites["reduction"], error),
                Table(
                    [
                        tr("Rank"),
                        tr("x in {crs}", crs=describe(crs)),
                        "y",
                        tr("Removed so far"),
                    ],
                    rows,
                    3,
                ),
            ],
        ),
        Section(tr("Methods"), [Paragraph(methods), Bullets(summary["notes"])]),
        settings_section(result),
    ]
    findings = [
        tr(
            "If the model is right, samples at these {sites} should remove about {reduction:.0%} "
            "of {error}. With fewer, take the first.",
            sites=counted(len(rows), "site"),
            reduction=summary["statistics"]["reduction"],
            error=error,
        )
    ]
    return Report.of(
        result, f"{summary['quantity_label']}: {summary['subject']}", findings, sections
    )


def _curve(reductions: list[float], error: str) -> Picture:
    counts, shares = np.arange(len(reductions) + 1), 100 * np.append(0, reductions)
    sheet, panel = single_panel(560, 280, (0, 1.03 * len(reductions)), (0, 1.1 * shares[-1]))
    panel.line(counts, shares)
    whole = [tick for tick in ticks_within((0, len(reductions))) if tick[0].is_integer()]
    panel.axes(tr("New samples"), tr("Error removed (%)"), ticks=whole)
    return sheet.picture(
        tr("The expected cut in {error}. Where it flattens, more samples buy little.", error=error)
    )
