"""The reports of ``predict``."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from rasterio.windows import Window

from ...data.covariates.fit_area import shares_inside
from ...data.geometry.study_area import Limit
from ...language import tr, tr_later
from ...output.links import report_link
from ...output.summary import Summary
from ...results import Maps, Result
from ...results.decide import ProjectionResult, ScenariosResult, reaches_outside
from ...rounding import figure, with_interval
from .. import levels
from ..classes import parts as class_parts
from ..drawing import figures
from ..drawing.class_figures import class_picture
from ..numbers import AREA_SYMBOLS, area, area_unit, percent
from ..page import Bullets, Link, Paragraph, Part, Report, Section, Table
from ..sections import settings_section
from . import range_change

_PAIRS = {
    (
        "CHANGE",
        "INCREASE",
    ): tr("The main map less that of the baseline, and the chance that the change is upward."),
    ("GAIN", "LOSS"): tr(
        "The chance that a cell comes to pass the threshold, and that it ceases to."
    ),
}
_RULES = {
    None: tr("Beyond their fitted ranges, covariates were treated as in the model's own map."),
    "clamp": tr("Covariates were held within their fitted ranges."),
    "extend": tr("Beyond the fitted ranges, curves that can extend went on."),
    "mask": tr("Cells beyond the fitted ranges were left empty, and out of every sum."),
}
# Two tables, since one with every interval is wider than the page.
_MEAN_COLUMNS = {
    "area_km2": "{unit}",
    "mean": tr_later("Mean"),
    "change": tr_later("Change"),
    "extrapolated_share": tr_later("Extrapolated"),
}
_GAIN_COLUMNS = {"gain_km2": tr_later("Gain ({unit})"), "loss_km2": tr_later("Loss ({unit})")}
_EXPECTED = tr(
    "This gain and loss are of suitable land, whether or not the species can reach it, and for a "
    "Bayesian model they are means over its draws. For the range, quote the figures at the top."
)


def projection_report(result: ProjectionResult) -> Report:
    """Put the report of one projection together."""
    summary, maps = result.summary, result.maps
    findings, crossings = _findings(summary), list[Part]()
    if result.range_maps:  # One set of figures leads; those of the baseline go with their maps.
        crossings = [Paragraph(one) for one in findings[:-1]]
        crossings += [Paragraph(_EXPECTED)] * bool(crossings)
        findings = [*range_change.findings(summary), findings[-1]]
    with figures.drawing():
        sections = [
            Section(tr("Range change"), range_change.parts(result)),
            Section(tr("Inside the fit's study area"), _inside_maps(maps, result.fit_area)),
            Section(tr("Maps"), [*_maps(levels.headline_maps(summary, maps)), *crossings]),
            Section(tr("Classes"), class_parts.area_parts(summary)),
            *levels.sections(summary, maps),
            Section(tr("Extrapolation"), _extrapolation(summary, maps)),
        ]
    return assemble(result, [*findings, result.field_note], sections)


def scenarios_report(result: ScenariosResult) -> Report:
    """Put the scenarios side by side."""
    rows = [
        row | {"scenario": Link(row["scenario"], report_link(result.home_link, row["scenario"]))}
        for row in result.summary["scenarios"]
    ]
    tables: list[Part] = _tables(rows, "")
    if any(map(reaches_outside, rows)):
        tables = [
            Paragraph(tr("Inside the fit's study area and buffer:")),
            *_tables(rows, "inside_"),
            Paragraph(tr("Over all of the new rasters:")),
            *tables,
        ]
    tables += [Paragraph(_EXPECTED)] * bool(result.range_maps and "gain_km2" in rows[0])
    with figures.drawing():
        shown = list(result.projections.items())[: range_change.MOST_PICTURED]
        pictures = [_scenario_picture(name, one) for name, one in shown]
        sections = [
            Section(tr("Range change"), range_change.scenario_parts(result, rows)),
            Section(tr("Scenarios"), [*tables, *pictures]),
        ]
    findings = [
        *range_change.scenario_findings(result.summary),
        tr("Each scenario's name below leads to its own report, in a folder with its maps."),
    ]
    return assemble(result, findings, sections)


def _scenario_picture(name: str, result: ProjectionResult) -> Part:
    own, caption = result.maps, tr("The scenario “{name}”.", name=name)
    if "CLASS" in own:
        return class_picture(own["CLASS"], caption)
    shown = [own[key] for key in (next(iter(own)), "CHANGE" if "CHANGE" in own else "SD")]
    titled = [replace(one, title=f"{name}: {one.title}") for one in shown]
    present = [result.range_maps["PRESENT"]] if result.range_maps else []
    return figures.map_picture([*present, *titled], caption)


def _tables(rows: list[dict[str, Any]], prefix: str) -> list[Part]:
    def cell(row: dict[str, Any], key: str, factor: float) -> str:
        if key not in row:
            return ""
        return f"{row[key]:.0%}" if key.endswith("_share") else _with_interval(row, key, factor)

    tables: list[Part] = []
    for columns in (_GAIN_COLUMNS, _MEAN_COLUMNS):
        keys = [key for key in columns if any(prefix + key in row for row in rows)]
        factor, unit = _shared_unit(rows, [prefix + key for key in keys if key.endswith("_km2")])
        cells = [
            [row["scenario"], *(cell(row, prefix + key, factor) for key in keys)] for row in rows
        ]
        if keys:
            header = [tr("Scenario"), *(tr(columns[key], unit=unit) for key in keys)]
            tables.append(Table(header, cells, len(keys)))
    return tables


def _shared_unit(rows: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> tuple[float, str]:
    """Return the unit of the largest of some areas, or of the map's if all are none."""
    largest = max((row.get(key, 0) for row in rows for key in keys), default=0)
    return area_unit(largest or rows[0]["area_km2"])


def assemble(result: Result, findings: list[str], sections: list[Section]) -> Report:
    """Close a projection's report with its methods and settings."""
    settings, summary = result.settings, result.summary
    methods = (
        tr(
            "We projected a fitted {model} model of {quantity} without refitting it, with {level} "
            "intervals. {rule} Extrapolation was mapped by the multivariate environmental "
            "similarity surface (MESS). ",
            model=summary["model"],
            quantity=summary["quantity_label"],
            level=percent(summary["level"]),
            rule=_RULES[settings["extrapolation"]],
        )
        + tr("Change was taken within each draw, so that errors common to both maps cancel. ")
        * bool(settings["baseline"])
        + range_change.methods(summary)
        + tr("The analysis used Credible Maps {version}.", version=summary["version"])
    )
    closing = [
        Section(tr("Methods"), [Paragraph(methods), Bullets(summary["notes"])]),
        settings_section(result),
    ]
    filled = [section for section in sections + closing if section.parts]
    return Report.of(result, f"{summary['quantity_label']}: {summary['subject']}", findings, filled)


def _with_interval(found: Mapping[str, Any], key: str, area_factor: float = 1.0) -> str:
    scale = area_factor if key.endswith("_km2") else 1.0
    if f"{key}_lower" not in found:
        return figure(found[key] * scale)
    return with_interval(*(found[key + end] * scale for end in ("", "_lower", "_upper")))


def _gain_and_loss(found: Mapping[str, Any], prefix: str) -> dict[str, str]:
    """Write both in one unit, so that they can be compared."""
    keys = {name: f"{prefix}{name}_km2" for name in ("gain", "loss")}
    factor, unit = _shared_unit([found], list(keys.values()))
    return {name: f"{_with_interval(found, key, factor)} {unit}" for name, key in keys.items()}


def _findings(summary: Summary) -> list[str]:
    found = summary["statistics"]
    if not found:
        return [tr("The predictions at the points are in their table.")]
    if "classes" in summary:
        return [class_parts.area_finding(summary)]
    mean = f"{figure(found['mean'])} {tr(summary['unit'])}".strip()
    whole = tr(
        "Over {area} the mean is {mean}, and {extrapolated_share:.1%} of the area lies "
        "beyond the fitted conditions.",
        area=area(found["area_km2"]),
        mean=mean,
        extrapolated_share=found["extrapolated_share"],
    )
    if summary["settings"]["per"] or summary["per"] != "km2":
        whole += tr(
            " The total, of the map's values times {unit}, is {total}.",
            unit=AREA_SYMBOLS[summary["per"]],
            total=figure(found["total"]),
        )
    if "bands" in summary:
        share = found["extrapolated_share"]
        beyond = tr("{share:.1%} of the area lies beyond the fitted conditions.", share=share)
        return [" ".join([*levels.findings(summary), beyond])]
    if "change" not in found:
        return [whole]
    caveat = tr(" That takes the fitted relations to hold, and every place to be within reach.")
    caveat *= "threshold" in found
    if reaches_outside(found):
        return [_inside(found) + caveat, _with_the_rest(found), whole]
    return [_change(tr("Over the whole map"), found, "") + caveat, whole]


def _inside(found: Mapping[str, Any]) -> str:
    if not found["inside_compared_km2"]:
        return tr("No part of the map lies inside the fit's study area and buffer.")
    return _change(tr("Inside the fit's study area and buffer"), found, "inside_")


def _with_the_rest(found: Mapping[str, Any]) -> str:
    rest = tr("The other {share:.0%} of the map lies outside.", share=found["outside_share"])
    if "threshold" not in found:
        change = _with_interval(found, "change")
        return rest + tr(" With that part, the mean changes by {change}.", change=change)
    return rest + tr(
        " With that part, the gain is {gain} and the loss {loss}.", **_gain_and_loss(found, "")
    )


def _change(region: str, found: Mapping[str, Any], prefix: str) -> str:
    values = {
        "region": region,
        "area": area(found[f"{prefix}compared_km2"]),
        "change": _with_interval(found, f"{prefix}change"),
    }
    if "threshold" not in found:
        return tr("{region} ({area}): against the baseline the mean changes by {change}.", **values)
    return tr(
        "{region} ({area}): the gain is {gain} and the loss {loss}, at the threshold "
        "{threshold}. Against the baseline the mean changes by {change}.",
        threshold=figure(found["threshold"]),
        **_gain_and_loss(found, prefix),
        **values,
    )


def _maps(maps: Maps) -> list[Part]:
    if not maps:
        return []
    if "CLASS" in maps:
        return class_parts.map_parts(maps)
    pictures: list[Part] = [
        figures.map_picture(
            [next(iter(maps.values())), maps["SD"]], tr("The main map and its uncertainty.")
        )
    ]
    if "LOWER" in maps:
        pictures.append(figures.bounds_picture(maps["LOWER"], maps["UPPER"]))
    for names, caption in _PAIRS.items():
        if names[0] in maps:
            pictures.append(figures.map_picture([maps[name] for name in names], caption))
    return pictures


def _inside_maps(maps: Maps, fit_area: Sequence[Limit] | None) -> list[Part]:
    if fit_area is None:
        return []
    names = ("GAIN", "LOSS") if "GAIN" in maps else ("CHANGE", "INCREASE")
    first = maps[names[0]].preview
    grid, (rows, columns) = first.grid, first.values.shape
    width, height = grid.cell_width * first.step, grid.cell_height * first.step
    shown = replace(grid, cell_width=width, cell_height=height, columns=columns, rows=rows)
    inside, parts = shares_inside(fit_area, shown) > 0, []
    if not inside.any():
        return []
    down, across = (np.flatnonzero(inside.any(axis=axis)) for axis in (1, 0))
    window = Window.from_slices((down[0], down[-1] + 1), (across[0], across[-1] + 1))
    for name in names:
        preview = copy.copy(maps[name].preview)
        preview.values = np.where(inside, preview.values, np.nan)[window.toslices()]
        preview.grid = shown.part(window)
        parts.append(replace(maps[name], preview=preview))
    caption = tr("Only the cells inside the fit's study area and buffer are shown.")
    return [figures.map_picture(parts, f"{_PAIRS[names]} {caption}")]


def _extrapolation(summary: Summary, maps: Maps) -> list[Part]:
    if "SIMILARITY" not in maps:
        return []
    caption = tr(
        "100 is typical of the fit, and 0 the end of its range. At −50 some covariate lies half "
        "its range beyond that, and a new class gives −100. New combinations of familiar values do "
        "not show."
    )
    rows = [
        [str(code), name, f"{share:.1%}"]
        for code, (name, share) in enumerate(summary["extrapolation"].items(), 1)
    ]
    return [
        figures.map_picture([maps["SIMILARITY"]], caption),
        Table(
            [
                tr("Code in the map of the least familiar"),
                tr("Covariate"),
                tr("Area beyond its range"),
            ],
            rows,
            numeric=1,
        ),
    ]
