"""The report of ``cokriging``: its responses together."""

from __future__ import annotations

from typing import Any

from ...errors import counted, listing
from ...language import thousands, tr
from ...output.summary import Summary
from ...results.responses import CokrigingResult
from ...rounding import figure, with_interval
from ...validation.gains import CASES, FOLDS
from ..checks import checks_section
from ..drawing import figures
from ..numbers import percent
from ..page import Bullets, Paragraph, Part, Report, Section, Table
from ..sections import data_parts, estimates_table, settings_section
from ..surfaces import form
from .every import maps_section, texture_section, where_each_is
from .prose import REFERENCE, methods, named_parameters

_CLEAR_GAIN = 0.03


def cokriging_report(result: CokrigingResult) -> Report:
    """Put the report together."""
    summary, model = result.summary, result.model
    with figures.drawing():
        texture = [texture_section(result, result.values)] if model.composition else []
        sections = [
            Section(tr("Responses"), _responses(summary)),
            *(*texture, maps_section(result)),
            Section(tr("What each gained from the others"), _gains(summary)),
            Section(tr("Correlations"), _correlations(summary)),
            checks_section(summary, {}),
            Section(tr("Data"), data_parts(summary)),
            Section(tr("Methods"), [Paragraph(methods(summary, model)), Bullets([REFERENCE])]),
            settings_section(result),
        ]
    subject = tr(
        "{quantity} in {subject}",
        quantity=listing(result.each, most=20),
        subject=summary["subject"],
    )
    return Report.of(result, subject, _findings(summary), [one for one in sections if one.parts])


def _findings(summary: Summary) -> list[str]:
    records = summary["records"]
    first = tr("The model rests on {samples}. ", samples=counted(records["used"], "sample"))
    if "whole" in records:
        first += tr(
            "The maps of the mean sum to {whole:g} in every cell; their bounds do not. Rescaled to "
            "that sum: {samples}.",
            whole=records["whole"],
            samples=counted(records["rescaled"], "sample"),
        )
    of_map, of_sample = (_gained(summary, case) for case in CASES[1:])
    if of_map:
        first += tr("The other responses cut the map's error for {names}.", names=of_map)
    elif any(row["held_out_rmse"] for row in summary["responses"]):
        first += tr(
            "No map gained clearly from the other responses. That is usual if they were measured "
            "at much the same sites."
        )
    if of_sample:
        first += tr(
            " Measured in the same sample, they cut the error for {names}.", names=of_sample
        )
    return [first, where_each_is()]


def _gained(summary: Summary, case: str) -> str:
    """List the responses whose error fell clearly, with the share by which it did."""
    falls = {
        row["response"]: 1 - found[case] / found["alone"]
        for row in summary["responses"]
        if case in (found := row["held_out_rmse"])
    }
    clear = (f"{name} ({one:.0%})" for name, one in falls.items() if one >= _CLEAR_GAIN)
    return listing(clear, most=20)


def _responses(summary: Summary) -> list[Part]:
    scores = {"rmse": tr("Held-out RMSE"), "coverage": tr("Held-out coverage")}
    scores |= {"test_rmse": tr("RMSE at test points"), "test_coverage": tr("Their coverage")}
    statistics, rows = summary["statistics"], summary["responses"]
    keys = [key for key in scores if any(f"{row['response']}:{key}" in statistics for row in rows)]

    def score(name: str, key: str) -> str:
        value = statistics.get(f"{name}:{key}")
        return "" if value is None else f"{value:.1%}" if "coverage" in key else figure(value)

    cells = [
        [
            *(row["response"], form.scale(row["form"]), thousands(row["samples"])),
            *(score(row["response"], key) for key in keys),
        ]
        for row in rows
    ]
    header = [tr("Response"), tr("Modelled on"), tr("Samples"), *(scores[key] for key in keys)]
    return [Table(header, cells, numeric=1 + len(keys))]


def _gains(summary: Summary) -> list[Part]:
    def cell(found: dict[str, float], case: str) -> str:
        if case not in found or case == CASES[0]:
            return figure(found[case]) if case in found else ""
        change = f"{found[case] / found[CASES[0]] - 1:+z.0%}".replace("-", "−")
        return f"{figure(found[case])} ({change})"

    rows = [
        [row["response"], *(cell(row["held_out_rmse"], case) for case in CASES)]
        for row in summary["responses"]
        if row["held_out_rmse"]
    ]
    header = [tr("Response"), tr("Alone"), tr("With the others, elsewhere")]
    header.append(tr("With the others, in the same sample too"))
    text = tr(
        "These are RMSEs in {folds} random folds of sites, each fitted afresh. The middle column "
        "is what a map gains. The last is what you gain at a sample where only the others were "
        "measured.",
        folds=FOLDS,
    )
    return [Table(header, rows, numeric=3), Paragraph(text)] if rows else []


def _correlations(summary: Summary) -> list[Part]:
    columns = {"overall": tr("Overall"), "noise": tr("Noise"), "short": tr("Short range")}
    columns["long"] = tr("Long range")
    rows = [
        [f"{row['first']}, {row['second']}", thousands(row["together"])]
        + [_correlation(row[key]) for key in columns]
        for row in summary["correlations"]
    ]
    text = tr(
        "Correlations are of the transformed values, after the covariates, with {level} intervals. "
        "Two responses can go together at one range and not at another.",
        level=percent(summary["level"]),
    )
    text += tr(" With few samples that have both, these intervals are somewhat too narrow.")
    if "whole" in summary["records"]:
        text += tr(" These are of centred log-ratios, which sum to zero and so lean negative.")
    header = [tr("Pair"), tr("Samples with both"), *columns.values()]
    ranges = estimates_table(tr("Parameter"), named_parameters(summary), summary["level"])
    return [Table(header, rows, numeric=5), Paragraph(text), ranges]


def _correlation(found: dict[str, Any]) -> str:
    ends = found["lower"], found["upper"]
    text = with_interval(found["mean"], *ends, lambda one: f"{one:z.2f}".replace("-", "−"))
    return text.replace(" (", "\n(")
