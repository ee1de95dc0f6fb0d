"""The reports of ``predict``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..catalogue import Settings, Tool
from ..output import figures, report
from ..output.maps import WrittenMap
from ..output.report import Bullets, Paragraph, Part, Report, Section, Table, figure, percent
from ..output.summary import Summary

Maps = Mapping[str, WrittenMap]
_PAIRS = {
    ("LOWER", "UPPER"): "The bounds of each cell's interval, in the main map's colours.",
    (
        "CHANGE",
        "INCREASE",
    ): "The main map less that of the baseline, and the chance that the change is upward.",
    ("GAIN", "LOSS"): "The chance that a cell comes to pass the threshold, and that it ceases to.",
}
_RULES = {
    None: "Beyond their fitted ranges, covariates were treated as in the model's own map.",
    "clamp": "Covariates were held within their fitted ranges.",
    "extend": "Beyond the fitted ranges, curves that can extend went on.",
    "mask": "Cells beyond the fitted ranges were left empty, and out of every sum.",
}
_COLUMNS = {
    "area_km2": "km²",
    "mean": "Mean",
    "change": "Change",
    "gain_km2": "Gain (km²)",
    "loss_km2": "Loss (km²)",
}
_MOST_PICTURED = 12


def projection_report(tool: Tool, settings: Settings, summary: Summary, maps: Maps) -> Report:
    """Put the report of one projection together."""
    with figures.drawing():
        sections = [
            Section("Maps", _maps(maps)),
            Section("Extrapolation", _extrapolation(summary, maps)),
        ]
    return _assemble(tool, settings, summary, _findings(summary), sections)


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
        ["Scenario", *(_COLUMNS[key] for key in keys), "Extrapolated"], cells, len(keys) + 1
    )
    first, pictures = next(iter(maps.values())), list[Part]()
    shown = [next(iter(first)), "CHANGE" if "CHANGE" in first else "SD"]
    with figures.drawing():
        for name, own in list(maps.items())[:_MOST_PICTURED]:
            alike = [
                replace(
                    own[key],
                    title=f"{name}: {own[key].title}",
                    legend=replace(first[key].legend, open_ended=True),
                )
                for key in shown
            ]
            pictures.append(figures.map_picture(alike, f"The scenario “{name}”."))
    findings = [
        f"Each of the {len(rows)} scenarios has a folder beside the table, with its maps and its "
        "own report."
    ]
    return _assemble(tool, settings, summary, findings, [Section("Scenarios", [table, *pictures])])


def _assemble(
    tool: Tool, settings: Settings, summary: Summary, findings: list[str], sections: list[Section]
) -> Report:
    methods = (
        f"We projected a fitted {summary['model']} model of {summary['quantity']} without "
        f"refitting it, with {percent(summary['level'])} intervals. "
        f"{_RULES[settings['extrapolation']]} Extrapolation was mapped by the multivariate "
        "environmental similarity surface (MESS). "
        + "Change was taken within each draw, so that errors common to both maps cancel. "
        * bool(settings["baseline"])
        + f"The analysis used Credible Maps {summary['version']}."
    )
    closing = [
        Section("Methods", [Paragraph(methods), Bullets(summary["notes"])]),
        report.settings_section(tool, settings),
    ]
    filled = [section for section in sections + closing if section.parts]
    return Report.of(
        tool, summary, f"{summary['quantity']}: {summary['subject']}", findings, filled
    )


def _with_interval(found: Mapping[str, Any], key: str) -> str:
    if f"{key}_lower" not in found:
        return figure(found[key])
    return (
        f"{figure(found[key])} ({figure(found[f'{key}_lower'])} to {figure(found[f'{key}_upper'])})"
    )


def _findings(summary: Summary) -> list[str]:
    found = summary["statistics"]
    field = [note for note in summary["notes"] if "spatial field" in note]
    if not found:
        return ["The predictions at the points are in their table.", *field]
    mean = f"{figure(found['mean'])} {summary['unit']}".strip()
    findings = [
        f"Over {figure(found['area_km2'])} km² the mean is {mean}, and "
        f"{found['extrapolated_share']:.1%} of the area lies beyond the fitted conditions."
    ]
    if "change" in found:
        findings.append(
            f"Against the baseline the mean changes by {_with_interval(found, 'change')}."
        )
    if "threshold" in found:
        findings[-1] += (
            f" At the threshold {figure(found['threshold'])}, the gain is "
            f"{_with_interval(found, 'gain_km2')} km² and the loss "
            f"{_with_interval(found, 'loss_km2')} km². That takes the fitted relations to hold, "
            "and every place to be within reach."
        )
    return findings + field


def _maps(maps: Maps) -> list[Part]:
    if not maps:
        return []
    pictures: list[Part] = [
        figures.map_picture(
            [next(iter(maps.values())), maps["SD"]], "The main map and its uncertainty."
        )
    ]
    for names, caption in _PAIRS.items():
        if names[0] in maps:
            pictures.append(figures.map_picture([maps[name] for name in names], caption))
    return pictures


def _extrapolation(summary: Summary, maps: Maps) -> list[Part]:
    if "SIMILARITY" not in maps:
        return []
    caption = (
        "100 is typical of the fit, and 0 the end of its range. At −50 some covariate lies half "
        "its range beyond that, and a new class gives −100. New combinations of familiar values "
        "do not show."
    )
    rows = [
        [str(code), name, f"{share:.1%}"]
        for code, (name, share) in enumerate(summary["extrapolation"].items(), 1)
    ]
    return [
        figures.map_picture([maps["SIMILARITY"]], caption),
        Table(
            ["Code in the map of the least familiar", "Covariate", "Area beyond its range"],
            rows,
            numeric=1,
        ),
    ]
