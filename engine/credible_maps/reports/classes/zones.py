"""The report of ``zonal-summary`` for a model of classes."""

from __future__ import annotations

from typing import Any

from ...data.rasters.zones import zone_name
from ...language import tr
from ...output.classified import class_colours
from ...results.classes import ClassZonesResult
from ...rounding import with_interval
from ..drawing.zone_figures import classes_map
from ..numbers import area, area_unit, percent
from ..page import Bullets, Paragraph, Part, Report, Section, Table
from ..sections import settings_section

_MOST_LISTED = 40
_ENDS = ("", "_lower", "_upper")


def class_zones_report(result: ClassZonesResult) -> Report:
    """Put the report together."""
    summary, together = result.summary, result.summary["statistics"]
    zones = [zone for zone in summary["zones"] if zone["classes"]]
    whole = tr("all zones together") if result.settings["zones"] else tr("the whole map")
    each: list[Part] = [
        _table(f"{zone_name(zone)}, {area(zone['area_km2'])}", zone, result.typical_km2)
        for zone in zones[:_MOST_LISTED]
    ]
    if len(zones) > _MOST_LISTED:
        text = tr(
            "These are the first {most_listed} of {count:,} zones; the table has all.",
            most_listed=_MOST_LISTED,
            count=len(zones),
        )
        each.append(Paragraph(text))
    methods = tr(
        "A class's area is the sum of its probabilities times the cells' true areas. Brackets hold "
        "{level} intervals, from joint draws of the posterior in which every cell took one class.",
        level=percent(summary["level"]),
    )
    closing = tr("The analysis used Credible Maps {version}.", version=summary["version"])
    sections = [
        *([Section(tr("Map"), [_map(result)])] if result.outlines.shapes else []),
        Section(tr("Classes"), [_table(whole.capitalize(), together, together["area_km2"])]),
        *[Section(tr("Zones"), each)] * (len(summary["zones"]) > 1),
        Section(tr("Methods"), [Paragraph(f"{methods} {closing}"), Bullets(summary["notes"])]),
        settings_section(result),
    ]
    largest = max(together["classes"], key=lambda one: one["share"])
    finding = tr(
        "Over {whole}, {area}, the most widespread class is “{name}”, with {share} of the area.",
        whole=whole,
        area=area(together["area_km2"]),
        name=largest["class"],
        share=_stated(largest, "share", 100, "%"),
    )
    subject = f"{summary['quantity_label']}: {summary['subject']}"
    return Report.of(result, subject, [finding, methods], sections)


def _map(result: ClassZonesResult) -> Part:
    summary, zones = result.summary, result.summary["zones"]
    classes = [one["class"] for one in summary["statistics"]["classes"]]
    return classes_map(
        result.outlines,
        list(map(zone_name, zones)),
        [zone["class"] for zone in zones],
        dict(zip(classes, class_colours(len(classes)), strict=True)),
        tr("Largest class of each zone: {name}", name=summary["quantity_label"]),
    )


def _table(title: str, zone: dict[str, Any], typical_km2: float) -> Table:
    factor, unit = area_unit(typical_km2)
    rows = [
        [one["class"], _stated(one, "area_km2", factor), _stated(one, "share", 100)]
        for one in sorted(zone["classes"], key=lambda one: -one["share"])
    ]
    return Table([title, unit, "%"], rows, numeric=2)


def _stated(row: dict[str, Any], key: str, factor: float, unit: str = "") -> str:
    value, lower, upper = (factor * row[key + end] for end in _ENDS)
    return with_interval(value, lower, upper, unit=unit)
