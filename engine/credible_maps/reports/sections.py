"""The sections and tables that the reports of all groups share."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..catalogue import Kind
from ..language import thousands, tr
from ..output.summary import Summary, command_line, setting_words
from ..results import Result
from ..rounding import figure
from ..wording import translated
from .numbers import cell_size, interval_cells, outside_note, percent
from .page import Bullets, Paragraph, Part, Section, Table, Verbatim


def subject_of(summary: Summary) -> str:
    """Name the layer of a run, after its quantity if it has one."""
    if "quantity" not in summary:
        return str(summary["subject"])
    return tr(
        "{quantity} in {subject}", quantity=summary["quantity_label"], subject=summary["subject"]
    )


def as_heading(words: str) -> str:
    """Start with a capital, and keep those within, as in ROC."""
    return words[:1].upper() + words[1:]


def estimates_table(
    title: str, estimates: dict[str, dict[str, Any]], level: float, *, checks: bool = True
) -> Table:
    """Tabulate posteriors, with the sampler's checks if they were sampled."""
    header, rows = [title, tr("Mode"), tr("Mean"), tr("SD")], []
    header += [tr("{level} HPD from", level=percent(level)), tr("to", "upper end")]
    checks = checks and any("r_hat" in item for item in estimates.values())
    for name, item in estimates.items():
        mixing = ["", ""]
        if "r_hat" in item:
            mixing = [f"{item['r_hat']:.3f}", thousands(item["ess"], ".0f")]
        write, ends = partial(figure, precision=item["sd"]), (item["lower"], item["upper"])
        mode, mean = (interval_cells(item[key], *ends, write) for key in ("mode", "mean"))
        rows.append([name, mode[0], mean[0], write(item["sd"]), *mean[1:], *mixing * checks])
    header += ["R-hat", "ESS"] * (len(rows[0]) > len(header))
    return Table(header, rows, len(header) - 1, outside_note(rows))


def count_rows(records: dict[str, Any]) -> list[list[str]]:
    """Tabulate the points read, dropped and used."""
    return [
        [tr("Read", "count of points"), thousands(records["read"])],
        *(
            [tr("Dropped: {reason}", reason=translated(reason)), thousands(count)]
            for reason, count in records["dropped"].items()
        ),
        [tr("Used", "count of points"), thousands(records["used"])],
    ]


def data_parts(summary: Summary, noun: str = tr("Points")) -> list[Part]:
    """Account for the points, the rasters and the grid."""
    grid = summary.get("grid")
    parts: list[Part] = []
    if "records" in summary:
        parts.append(
            Table([noun, tr("Number", "how many")], count_rows(summary["records"]), numeric=1)
        )
    rasters = [
        [
            item["name"],
            item["layer"],
            tr("classes") if item["kind"] == "classes" else tr("numbers"),
            translated(item["resampling"]) if item["resampling"] else tr("none", "resampling"),
        ]
        for item in summary.get("covariates", ())
    ]
    if rasters:
        parts.append(
            Table([tr("Covariate"), tr("Layer"), tr("Read as"), tr("Resampling")], rasters)
        )
    if grid:
        text = tr(
            "The grid has {columns:,} × {rows:,} cells of {cell_size} in {crs}. The study area is "
            "{valid_cells:,} of them.",
            columns=grid["columns"],
            rows=grid["rows"],
            cell_size=cell_size(grid),
            crs=grid["crs"],
            valid_cells=grid["valid_cells"],
        )
        parts.append(Paragraph(text))
    return [*parts, Bullets(summary["notes"])] if summary["notes"] else parts


def settings_section(result: Result) -> Section:
    """List every setting, and the command that repeats the run."""
    tool, settings, rows = result.tool, result.settings, []
    for option in tool.options:
        value = settings[option.key]
        if option.kind is Kind.SWITCH:
            words = tr("yes") if value else tr("no")
        else:
            separator = "\n" if option.kind is Kind.RASTERS else " "
            words = tr("not set") if value is None else separator.join(setting_words(option, value))
        rows.append([option.label, option.flag, words])
    parts: list[Part] = [
        Table([tr("Setting"), tr("Flag"), tr("Value")], rows),
        Paragraph(
            tr(
                "This command repeats the run. It reads the files as they are: selections, "
                "filters, and CRSs or NoData set only in QGIS need saving first."
            )
        ),
        Verbatim(command_line(tool, settings)),
    ]
    return Section(tr("Settings"), parts)
