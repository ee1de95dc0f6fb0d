"""The report of a saved model's responses together, and the parts that a fit's shares with it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...data.rasters.zones import zone_name
from ...language import tr
from ...model.texture import texture_parts
from ...results.responses import ResponsesResult
from ...rounding import with_interval
from ..drawing import class_figures, figures
from ..drawing.texture_figures import triangles_picture
from ..numbers import percent
from ..page import Bullets, Paragraph, Part, Report, Section, Table
from ..sections import settings_section

_MOST_ZONES = 200


def responses_report(result: ResponsesResult) -> Report:
    """Put the report together."""
    summary = result.summary
    with figures.drawing():
        sections = [texture_section(result), maps_section(result), _zones(result)]
    sections += [Section(tr("Notes"), [Bullets(summary["notes"])] * bool(summary["notes"]))]
    filled = [*(one for one in sections if one.parts), settings_section(result)]
    return Report.of(result, summary["subject"], [where_each_is()], filled)


def where_each_is() -> str:
    """Point to the folders."""
    return tr(
        "Each response has a folder beside this report, with its own results and report. The maps "
        "and tables beside this report hold all the responses, in the order given."
    )


def maps_section(result: ResponsesResult) -> Section:
    """Show each response's main map and its uncertainty."""
    pictures: list[Part] = []
    for name, own in result.each.items():
        if maps := getattr(own, "maps", None):
            samples, caption = getattr(own, "samples", None), f"{name}."
            dots = samples and samples.points.on(maps["SD"].preview.grid.crs)
            caption += tr(" Dots mark samples.") * bool(dots)
            pictures.append(
                figures.map_picture([next(iter(maps.values())), maps["SD"]], caption, dots)
            )
    return Section(tr("Maps"), pictures)


def texture_section(result: ResponsesResult, samples: Floats | None = None) -> Section:
    """Show the texture class, and the triangle of any ``samples`` × parts and of the map."""
    each, parts = [getattr(own, "maps", {}) for own in result.each.values()], list[Part]()
    order, sets = texture_parts([*result.each]), {}
    if samples is not None and order:
        sets[tr("Samples")] = _percentages(samples, order)
    if "TEXTURE" in each[0]:
        parts += [
            class_figures.class_picture(
                each[0]["TEXTURE"], tr("The likeliest class of each cell.")
            ),
            figures.map_picture([each[0]["TEXTURE_PROBABILITY"]], tr("How likely that class is.")),
        ]
        cells = np.column_stack([maps["MEAN"].preview.values.ravel() for maps in each])
        sets[tr("The map's expected shares")] = _percentages(cells[np.isfinite(cells[:, 0])], order)
    caption = tr(
        "The USDA texture triangle; larger dots are several alike. Expected shares are averages, "
        "so they spread less than samples do. Silt must run from 2 to 50 µm."
    )
    return Section(tr("Texture"), [*parts, triangles_picture(sets, caption)] if sets else [])


def _percentages(parts: Floats, order: Sequence[int]) -> Floats:
    return np.round(100 * parts[:, [*order]] / parts.sum(axis=1, keepdims=True), 1)


def _zones(result: ResponsesResult) -> Section:
    each = [own.summary.get("zones", ())[:_MOST_ZONES] for own in result.each.values()]
    rows = [
        [
            zone_name(zone[0]),
            *(with_interval(one["mean"], one["lower"], one["upper"]) for one in zone),
        ]
        for zone in zip(*each, strict=True)
        if zone[0]["mean"] is not None
    ]
    text = tr(
        "Each zone's mean, with its {level} interval.", level=percent(result.summary["level"])
    )
    table = Table([tr("Zone"), *result.each], rows, numeric=len(each))
    return Section(tr("Zones"), [Paragraph(text), table] if rows else [])
