"""The report of ``red-list``."""

from __future__ import annotations

import math
from typing import Any

from ...catalogue.red_list import CRITERION_B
from ...errors import counted, listing
from ...language import plain, thousands, tr
from ...output.summary import Summary
from ...results.red_list import RedListResult
from ...rounding import figure, with_interval
from ..drawing import figures, record_maps
from ..numbers import area, percent
from ..page import Bullets, Paragraph, Part, Report, Section, Table
from ..sections import count_rows, settings_section
from .range_map import interval_name, range_sections
from .rule_names import in_words

_MOST_ROWS = 200
_FIGURES = {
    "eoo_km2": tr("Extent of occurrence (B1)"),
    "aoo_km2": tr("Area of occupancy (B2)"),
}


def red_list_report(result: RedListResult) -> Report:
    """Put the report together."""
    summary, records = result.summary, result.records
    alone = len(summary["species"]) == 1
    parts: list[Part] = [_limits(summary) if alone else _species(summary), _criterion(summary)]
    counts = Table([tr("Records"), tr("Number", "how many")], count_rows(summary["records"]), 1)
    account: list[Part] = [counts, *[Bullets(summary["notes"])] * bool(summary["notes"])]
    with figures.drawing():
        if alone:
            (footprint,) = result.footprints.values()
            parts.append(record_maps.footprint_picture(footprint, records.doubts[records.used]))
        if not alone or summary["records"]["dropped"]:
            account.append(
                record_maps.records_picture(records.points, records.reasons, records.doubts)
            )
    sections = [Section(tr("Criterion B"), parts)]
    if "zones" in summary:
        sections.append(Section(tr("Protected areas"), _zones(summary)))
    if result.written:
        sections += range_sections(summary, result.written)
    sections += [
        Section(tr("Records"), account),
        Section(tr("Methods"), [_methods()]),
        settings_section(result),
    ]
    findings = _findings(summary) if alone else [_several(summary)]
    findings.append(
        tr(
            "These figures are only part of an assessment. Criterion B also asks for two of: "
            "severe fragmentation or few locations, continuing decline, and extreme fluctuations."
        )
    )
    return Report.of(result, summary["subject"], findings, sections)


def _km2(value: float) -> str:
    """Write an area so that rounding cannot carry it up to a limit."""
    limits = [limit for own in CRITERION_B.values() for limit in own]
    if any(limit - 0.5 <= value < limit for limit in limits):
        return thousands(math.floor(100 * value) / 100, ".2f")
    return thousands(value, ".0f") if value >= 100 else plain(value, 3)


def _several(summary: Summary) -> str:
    return tr(
        "Each of {count:,} species was measured by itself.",
        count=summary["statistics"]["species_count"],
    )


def _findings(summary: Summary) -> list[str]:
    row = summary["statistics"]
    found = [
        tr(
            "The extent of occurrence is {extent} km², and the area of occupancy {occupancy} km², "
            "from {records}. Both count only where it was recorded, so the area of occupancy of a "
            "thinly surveyed species is far too small.",
            extent=_km2(row["eoo_km2"]),
            occupancy=_km2(row["aoo_km2"]),
            records=counted(row["records"], "record"),
        )
    ]
    if row["hull_km2"] < row["aoo_km2"]:
        found.append(
            tr(
                "The records' hull covers less than their squares, so the extent of occurrence was "
                "raised to the area of occupancy."
            )
        )
    if "range_km2" in row:
        found.append(
            tr(
                "The modelled range is {area} km², of which {within} km² lie within the extent of "
                "occurrence. It is suitable habitat, reached or not, and is neither of criterion "
                "B's figures. Threshold: {rule}. In brackets: {interval}.",
                area=_spread(row, "range_km2"),
                interval=interval_name(summary),
                rule=in_words(summary["threshold_rule"], summary["settings"]),
                within=_spread(row, "range_in_eoo_km2"),
            )
        )
    return found + _protected(row)


def _protected(row: dict[str, Any]) -> list[str]:
    found = []
    if "protected_share" in row:
        found.append(
            tr(
                "The protected areas together hold {share} of the range, and {within} of its part "
                "within the extent of occurrence.",
                share=_spread(row, "protected_share"),
                within=_spread(row, "protected_share_in_eoo"),
            )
        )
    if "protected_aoo_share" in row:
        text = tr(
            "Of the occupied squares, {share} have a record in a protected area.",
            share=_share(row["protected_aoo_share"]),
        )
        found.append(text)
    return found


def _share(value: float) -> str:
    return "< 0.1%" if 0 < value < 0.001 else percent(round(value, 3))


def _spread(row: dict[str, Any], key: str) -> str:
    if row.get(key) is None:
        return "–"
    value, lower, upper = (row[key + end] for end in ("", "_lower", "_upper"))
    return with_interval(value, lower, upper, _share if "share" in key else figure)


def _lowest_limit(value: float, limits: list[int]) -> str:
    under = [limit for limit in limits if value < limit]
    return thousands(under[0]) if under else tr("none", "limit")


def _limits(summary: Summary) -> Table:
    rows = [
        [
            label,
            _km2(summary["statistics"][key]),
            " / ".join(map(thousands, summary["criterion_b"][key])),
            _lowest_limit(summary["statistics"][key], summary["criterion_b"][key]),
        ]
        for key, label in _FIGURES.items()
    ]
    header = [tr("Figure"), "km²", tr("Limits, in km²"), tr("Lowest limit that it is under")]
    return Table(header, rows, numeric=3)


def _species(summary: Summary) -> Table:
    header, rows = [tr("Species"), tr("Records")], []
    for label in _FIGURES.values():
        header += [f"{label}, km²", tr("Lowest limit that it is under")]
    header += [tr("Squares protected")] * ("zones" in summary)
    for row in summary["species"]:
        cells = [row["species"], thousands(row["records"])]
        for key in _FIGURES if row["records"] else ():
            cells += [_km2(row[key]), _lowest_limit(row[key], summary["criterion_b"][key])]
        cells += [_share(row["protected_aoo_share"])] if "protected_aoo_share" in row else []
        rows.append(cells + ["–"] * (len(header) - len(cells)))
    return Table(header, rows, numeric=len(header) - 1)


def _criterion(summary: Summary) -> Paragraph:
    extent, occupancy = (listing(map(thousands, one)) for one in summary["criterion_b"].values())
    return Paragraph(
        tr(
            "The limits of criterion B are {extent} km² for the extent of occurrence, and "
            "{occupancy} km² for the area of occupancy. Being under one gives no category by "
            "itself.",
            extent=extent,
            occupancy=occupancy,
        )
    )


def _zones(summary: Summary) -> list[Part]:
    zones = [row for row in summary["zones"] if row["records"] or row.get("range_km2_upper")]
    zones.sort(key=lambda row: (-row.get("range_km2", 0), -row["records"]))
    columns = {
        "zone_km2": (tr("Size"), lambda row: area(row["zone_km2"])),
        "records": (tr("Records"), lambda row: thousands(row["records"])),
        "species": (tr("Species"), lambda row: thousands(row["species"])),
        "aoo_share": (tr("Share of the squares"), lambda row: _share(row["aoo_share"])),
        "range_km2": (tr("Range, in km²"), lambda row: _spread(row, "range_km2")),
        "range_share": (tr("Share of the range"), lambda row: _spread(row, "range_share")),
    }
    shown = [column for key, column in columns.items() if key in summary["zones"][0]]
    rows = [[row["name"], *(cell(row) for _, cell in shown)] for row in zones[:_MOST_ROWS]]
    text = tr(
        "The species has records or range in {count:,} of the {total:,} areas; the layer and the "
        "table have them all. Where areas overlap, each counts the overlap, and the figures of all "
        "together count it once.",
        count=len(zones),
        total=len(summary["zones"]),
    )
    if "range_km2" in summary["zones"][0]:
        text += " " + tr(
            "A cell counts by its part inside an area. The interval of a share divides the range "
            "inside by the whole range, draw by draw."
        )
    table = Table([tr("Protected area"), *(label for label, _ in shown)], rows, len(shown))
    return [*[table] * bool(rows), Paragraph(text)]


def _methods() -> Paragraph:
    return Paragraph(
        tr(
            "The extent of occurrence is the area of the records' convex hull, in Lambert's "
            "azimuthal equal-area projection of WGS 84 about the hull's centre, and never less "
            "than the area of occupancy. The area of occupancy is 4 km² for each occupied square "
            "of 2 × 2 km in that projection, with the grid shifted to occupy the fewest. Records "
            "were checked against their stated countries where they had any. Fossils, kept and "
            "introduced individuals, and vagrants are known only where a record says so."
        )
    )
