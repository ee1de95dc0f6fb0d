"""The report of ``zonal-summary``."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...data.rasters.zones import zone_name
from ...language import tr
from ...output.summary import Summary
from ...results.decide import ZonesResult
from ...rounding import figure, with_interval
from .. import levels
from ..drawing import zone_figures
from ..numbers import AREA_SYMBOLS, area, area_unit, percent
from ..page import Bullets, Paragraph, Part, Picture, Report, Section, Table
from ..sections import settings_section

_MOST_LISTED, _MOST_DRAWN = 200, 60


def zonal_report(result: ZonesResult) -> Report:
    """Put the report together."""
    summary = result.summary
    rows, limits = (
        [row for row in summary["zones"] if row["mean"] is not None],
        result.settings["limit"],
    )
    factor, unit = area_unit(result.typical_km2)
    header = [
        tr("Zone"),
        unit,
        tr("Mean"),
        f"{tr('Total')} (× {AREA_SYMBOLS[summary['per']]})",
        *([tr("{unit} over {limit:g}", unit=unit, limit=limits[0])] if limits else []),
    ]
    cells = [
        [zone_name(row), figure(row["area_km2"] * factor), *_intervals(row, factor)]
        for row in rows[:_MOST_LISTED]
    ]
    together = levels.zone_columns(summary)
    whole: list[Part] = [
        Table(
            [tr("Zone"), *together.values()],
            [
                [zone_name(row), *(levels.stated(row, key) for key in together)]
                for row in rows[:_MOST_LISTED]
            ],
            numeric=len(together),
        )
    ] * bool(together)
    parts: list[Part] = [Table(header, cells, numeric=len(header) - 1)]
    if len(rows) > _MOST_LISTED:
        parts.append(
            Paragraph(
                tr(
                    "These are the first {most_listed} of {count:,} zones; the table has all.",
                    most_listed=_MOST_LISTED,
                    count=len(rows),
                )
            )
        )
    if 1 < len(rows) <= _MOST_DRAWN:
        parts.append(_picture(rows, summary))
    source = (
        tr("its refits or methods") if result.is_index else tr("joint draws of the mapped quantity")
    )
    methods = tr(
        "We summed a fitted {model} model of {quantity} over each zone, with every cell weighted "
        "by its true area inside it. Brackets hold {brackets}, from {source}. The analysis used "
        "Credible Maps {version}.",
        model=summary["model"],
        quantity=summary["quantity_label"],
        brackets=_brackets(summary),
        source=source,
        version=summary["version"],
    )
    sections = [
        Section(tr("Zones"), [*whole, *levels.headline_note(summary), *_map(result), *parts]),
        *levels.sections(summary, {}),
        Section(tr("Methods"), [Paragraph(methods), Bullets(summary["notes"])]),
        settings_section(result),
    ]
    return Report.of(
        result,
        f"{summary['quantity_label']}: {summary['subject']}",
        _findings(summary),
        sections,
    )


def _intervals(row: dict[str, Any], factor: float) -> list[str]:
    """Write the mean, the total, and any area over the limit, which is in km² × ``factor``."""
    return [with_interval(row["mean"], row["lower"], row["upper"])] + [
        with_interval(*(row[key + end] * scale for end in ("", "_lower", "_upper")))
        for key, scale in (("total", 1.0), ("area_over", factor))
        if key in row
    ]


def _findings(summary: Summary) -> list[str]:
    found, limits = summary["statistics"], summary["settings"]["limit"]
    factor, unit = area_unit(found.get("area_over_upper") or found["area_km2"])
    mean, total, *over = _intervals(found, factor)
    whole = tr("all zones together") if summary["settings"]["zones"] else tr("the whole map")
    first = tr(
        "Over {whole}, {area}, the mean is {mean} and the total {total}.",
        whole=whole,
        area=area(found["area_km2"]),
        mean=mean,
        total=total,
    )
    if over:
        first += tr(
            " The area over {limit:g} is {area} {unit}.", limit=limits[0], area=over[0], unit=unit
        )
    if "bands" in summary:
        first = " ".join(levels.findings(summary))
    return [
        first,
        tr(
            "A total is the map's values times {unit}, and brackets hold {brackets}. They describe "
            "the underlying surface, without the noise of single measurements.",
            unit=AREA_SYMBOLS[summary["per"]],
            brackets=_brackets(summary),
        ),
    ]


def _map(result: ZonesResult) -> list[Part]:
    summary, zones = result.summary, result.summary["zones"]
    if not result.outlines.shapes:
        return []
    title = tr("Mean of each zone: {name}", name=summary["quantity_label"])
    names, means = list(map(zone_name, zones)), np.array([row["mean"] for row in zones], float)
    return [
        zone_figures.means_map(
            result.outlines, names, means, levels.with_headline(summary, title), tr(summary["unit"])
        )
    ]


def _picture(rows: list[dict[str, Any]], summary: Summary) -> Picture:
    values = np.array([[row[key] for row in rows] for key in ("mean", "lower", "upper")])
    caption = tr(
        "Each zone's mean {quantity}, with its interval.", quantity=summary["quantity_label"]
    )
    return zone_figures.intervals_picture(list(map(zone_name, rows)), values, tr("Mean"), caption)


def _brackets(summary: Summary) -> str:
    if summary["model"] == "Ensemble":
        return tr("the lowest and the highest method")
    return tr("{level} intervals", level=percent(summary["level"]))
