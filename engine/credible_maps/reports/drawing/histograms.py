"""The picture of a response's values."""

from __future__ import annotations

import numpy as np

from ...language import thousands, tr
from ...output.summary import Summary
from ...rounding import figure
from ..page import Picture
from .charts import BLUE, ORANGE, shortened, single_panel


def histogram_picture(summary: Summary, name: str, censored: int = 0) -> Picture:
    """Draw the summary's histogram. Shares at an end are the orange foot of their bar."""
    found, records = summary["response_histogram"], summary["records"]
    edges, counts = np.array(found["edges"]), np.array(found["counts"], float)
    sheet, panel = single_panel(600, 260, (edges[0], edges[-1]), (0, 1.05 * counts.max()))
    at_ends, filled = np.zeros(len(counts)), np.flatnonzero(counts)
    np.add.at(at_ends, filled[[0, -1]], [records.get("zeros", 0), records.get("ones", 0)])
    panel.bars(edges, counts, BLUE, at_ends)
    panel.bars(edges, at_ends, ORANGE)
    panel.axes(shortened(name, 70), tr("Samples"))
    precision = found["sd"] / 10
    caption = tr(
        "The samples' values, before any transformation. They run from {minimum} to {maximum}, "
        "with a median of {median}, a mean of {mean} and an SD of {sd}.",
        **{key: thousands(found[key], ".6g").replace("-", "−") for key in ("minimum", "maximum")},
        **{key: figure(found[key], precision) for key in ("median", "mean", "sd")},
    )
    if at_ends.any():
        caption += tr(" Orange marks those that are exactly at an end.")
    if censored:
        caption += tr(" Values beyond a limit ({count:,}) count as that limit.", count=censored)
    return sheet.picture(caption)
