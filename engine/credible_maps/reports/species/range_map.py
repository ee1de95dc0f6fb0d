"""The report of ``range-map``."""

from __future__ import annotations

from typing import Any

from ...language import tr
from ...output.range_layers import WrittenRange
from ...output.summary import Summary
from ...results.species import RangeResult
from ...rounding import figure, rounded
from ..drawing import figures
from ..numbers import area_unit, cell_size, decimals, interval_cells, outside_note, percent
from ..page import Paragraph, Report, Section, Table
from ..sections import as_heading, settings_section
from .rule_names import in_words

_DRAWS = {"Ensemble": tr("the methods"), "Maxent": tr("the bootstrap refits")}
_EACH_DRAW = {
    "Ensemble": tr("Each of the model's methods"),
    "Maxent": tr("Each of the model's bootstrap refits"),
}
_SCORES = {"sensitivity": tr("Sensitivity"), "specificity": tr("Specificity")}


def range_report(result: RangeResult) -> Report:
    """Put the report together."""
    summary = result.summary
    return Report.of(
        result,
        tr("Range of {subject}", subject=summary["subject"]),
        _findings(summary),
        [*range_sections(summary, result.written), settings_section(result)],
    )


def range_sections(summary: Summary, written: WrittenRange) -> list[Section]:
    """Show a range's maps, and its area under each rule."""
    draws = _DRAWS.get(_kind(summary), tr("the posterior draws"))
    caption = tr("The range, and the share of {draws} that put each cell in it.", draws=draws)
    with figures.drawing():
        picture = figures.map_picture(list(written.maps.values()), caption)
    methods = tr(
        "The range is the cells of {cell_size} where the {quantity} reaches the threshold, each "
        "with its true area. {each_draw} gives an area in the same way, at the "
        "same threshold, and the interval comes from those. Sensitivity and specificity are on the "
        "data that the model was fitted to; records without absences are compared with their "
        "background.",
        cell_size=cell_size(summary["grid"]),
        quantity=summary["quantity_label"],
        each_draw=_EACH_DRAW.get(_kind(summary), tr("Each of the model's posterior draws")),
    )
    return [
        Section(tr("Maps"), [picture]),
        Section(tr("How the area moves with the rule"), [_rules(summary), Paragraph(methods)]),
    ]


def _kind(summary: Summary) -> str:
    """A learner that runs alone is refitted as Maxent is."""
    alone = summary["model"] == "Ensemble" and not summary["methods"]
    return "Maxent" if alone else str(summary["model"])


def interval_name(summary: Summary) -> str:
    """Say what the bounds of an area are."""
    ensemble = bool(summary["methods"])
    return tr("methods") if ensemble else tr("{level} interval", level=percent(summary["level"]))


def _findings(summary: Summary) -> list[str]:
    row, rule = summary["statistics"], in_words(summary["threshold_rule"], summary["settings"])
    factor, unit = _unit(summary)
    area, lower, upper, outside = rounded(*_areas(row, factor), figure)
    areas = [other["area_km2"] for other in summary["thresholds"].values()]
    found = [
        tr(
            "The range covers {area} {unit} ({interval}: {lower} to {upper}), or {share:.1%} of "
            "the study area. Its threshold is {threshold} ({rule}).",
            area=area,
            unit=unit,
            interval=interval_name(summary),
            lower=lower,
            upper=upper,
            share=row["area_km2"] / row["study_area_km2"],
            threshold=" ".join([figure(row["threshold"]), tr(summary["unit"])]).strip(),
            rule=rule,
        )
    ]
    if outside:
        found.append(
            tr(
                "The mapped area lies outside its own interval, because many cells are near the "
                "threshold and each is unsure. The expected area is {area} {unit}.",
                area=figure(row["area_km2_mean"] * factor),
                unit=unit,
            )
        )
    if len(areas) > 1:
        found.append(
            tr(
                "The interval leaves out the choice of the rule. The rules below give from {least} "
                "to {most} {unit}.",
                least=figure(min(areas) * factor),
                most=figure(max(areas) * factor),
                unit=unit,
            )
        )
    return [
        *found,
        tr(
            "The range is suitable habitat within the study area, whether or not the species has "
            "reached it. It is neither the extent of occurrence nor the area of occupancy of a Red "
            "List."
        ),
    ]


def _unit(summary: Summary) -> tuple[float, str]:
    """The whole report has the unit of the mapped range."""
    mapped = summary["thresholds"][summary["threshold_rule"]]["area_km2"]
    return area_unit(mapped or summary["statistics"].get("study_area_km2", 1))


def _areas(row: dict[str, Any], factor: float) -> tuple[float, float, float]:
    return row["area_km2"] * factor, row["area_km2_lower"] * factor, row["area_km2_upper"] * factor


def _rules(summary: Summary) -> Table:
    scored = [key for key in _SCORES if key in summary["thresholds"][summary["threshold_rule"]]]
    factor, unit = _unit(summary)
    rows = [
        [
            as_heading(in_words(rule, summary["settings"]))
            + tr(" (mapped)") * (rule == summary["threshold_rule"]),
            figure(row["threshold"]),
            *interval_cells(*_areas(row, factor), figure),
            *(decimals(row[key]) for key in scored),
        ]
        for rule, row in summary["thresholds"].items()
    ]
    header = [
        tr("Rule"),
        tr("Threshold"),
        unit,
        tr("{interval} from", interval=interval_name(summary).capitalize()),
        tr("to", "column"),
    ]
    header += [_SCORES[key] for key in scored]
    return Table(header, rows, 4 + len(scored), outside_note(rows))
