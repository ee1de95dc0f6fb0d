"""The reports of ``predict``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...catalogue import Settings, Tool
from ...language import tr
from ...output import figures, report
from ...output.maps import WrittenMap
from ...output.report import Bullets, Paragraph, Part, Report, Section, Table, figure, percent
from ...output.styles import Legend
from ...output.summary import Summary

Maps = Mapping[str, WrittenMap]
_PAIRS = {
    ("LOWER", "UPPER"): tr("The bounds of each cell's interval, in the main map's colours."),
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
_COLUMNS = {
    "area_km2": "km²",
    "mean": tr("Mean"),
    "change": tr("Change"),
    "gain_km2": tr("Gain (km²)"),
    "loss_km2": tr("Loss (km²)"),
}
_MOST_PICTURED = 12


def projection_report(
    tool: Tool, settings: Settings, summary: Summary, maps: Maps, field_note: str
) -> Report:
    """Put the report of one projection together."""
    with figures.drawing():
        sections = [
            Section(tr("Maps"), _maps(maps)),
            Section(tr("Extrapolation"), _extrapolation(summary, maps)),
        ]
    return _assemble(tool, settings, summary, [*_findings(summary), field_note], sections)


def scenarios_report(
    tool: Tool, settings: Settings, summary: Summary, maps: Mapping[str, Maps]
) -> Report:
    """Put the scenarios side by side, in the first one's colours."""
    rows = summary["scenarios"]
    keys = [key for key in _COLUMNS if key in rows[0]]
    cells = [
        [
            row["scenario"],
            *(_with_interval(row, key) for key in keys),
            f"{row['extrapolated_share']:.0%}",
        ]
        for row in rows
    ]
    table = Table(
        [tr("Scenario"), *(_COLUMNS[key] for key in keys), tr("Extrapolated")], cells, len(keys) + 1
    )
    first, pictures = next(iter(maps.values())), list[Part]()
    shown = [next(iter(first)), "CHANGE" if "CHANGE" in first else "SD"]
    with figures.drawing():
        for name, own in list(maps.items())[:_MOST_PICTURED]:
            alike = [
                replace(
                    own[key],
                    title=f"{name}: {own[key].title}",
                    legend=_borrowed(first[key].legend, own[key]),
                )
                for key in shown
            ]
            pictures.append(figures.map_picture(alike, tr("The scenario “{name}”.", name=name)))
    findings = [
        tr(
            "Each of the {count} scenarios has a folder beside the table, with its maps and its "
            "own report.",
            count=len(rows),
        )
    ]
    return _assemble(
        tool, settings, summary, findings, [Section(tr("Scenarios"), [table, *pictures])]
    )


def _assemble(
    tool: Tool, settings: Settings, summary: Summary, findings: list[str], sections: list[Section]
) -> Report:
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
        + tr("The analysis used Credible Maps {version}.", version=summary["version"])
    )
    closing = [
        Section(tr("Methods"), [Paragraph(methods), Bullets(summary["notes"])]),
        report.settings_section(tool, settings),
    ]
    filled = [section for section in sections + closing if section.parts]
    return Report.of(
        tool, summary, f"{summary['quantity_label']}: {summary['subject']}", findings, filled
    )


def _with_interval(found: Mapping[str, Any], key: str) -> str:
    if f"{key}_lower" not in found:
        return figure(found[key])
    return tr(
        "{value} ({lower} to {upper})",
        value=figure(found[key]),
        lower=figure(found[f"{key}_lower"]),
        upper=figure(found[f"{key}_upper"]),
    )


def _findings(summary: Summary) -> list[str]:
    found = summary["statistics"]
    if not found:
        return [tr("The predictions at the points are in their table.")]
    mean = f"{figure(found['mean'])} {tr(summary['unit'])}".strip()
    findings = [
        tr(
            "Over {area_km2} km² the mean is {mean}, and {extrapolated_share:.1%} of the area lies "
            "beyond the fitted conditions.",
            area_km2=figure(found["area_km2"]),
            mean=mean,
            extrapolated_share=found["extrapolated_share"],
        )
    ]
    if "change" in found:
        findings.append(
            tr(
                "Against the baseline the mean changes by {change}.",
                change=_with_interval(found, "change"),
            )
        )
    if "threshold" in found:
        findings[-1] += tr(
            " At the threshold {threshold}, the gain is {gain} km² and the loss "
            "{loss} km². That takes the fitted relations to hold, and every place to be "
            "within reach.",
            threshold=figure(found["threshold"]),
            gain=_with_interval(found, "gain_km2"),
            loss=_with_interval(found, "loss_km2"),
        )
    return findings


def _maps(maps: Maps) -> list[Part]:
    if not maps:
        return []
    pictures: list[Part] = [
        figures.map_picture(
            [next(iter(maps.values())), maps["SD"]], tr("The main map and its uncertainty.")
        )
    ]
    for names, caption in _PAIRS.items():
        if names[0] in maps:
            pictures.append(figures.map_picture([maps[name] for name in names], caption))
    return pictures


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


def _borrowed(legend: Legend, written: WrittenMap) -> Legend:
    """Return another map's legend, open at each end that this one passes."""
    return replace(
        legend,
        open_ended=written.preview.highest > legend.highest,
        open_below=written.preview.lowest < legend.lowest,
    )
