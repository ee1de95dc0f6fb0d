"""What the reports of ``predict`` say of a species' range."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...language import thousands, tr, tr_later
from ...output.summary import Summary
from ...results.decide import ProjectionResult, ScenariosResult
from ...rounding import figure, with_interval
from ..drawing import figures
from ..drawing.charts import shortened
from ..drawing.range_figures import range_picture
from ..numbers import area, area_unit, percent
from ..page import Paragraph, Part, Table

MOST_PICTURED = 12
Figures = Mapping[str, Any]
_FATES = {"kept": tr("Kept"), "lost": tr("Lost"), "gained": tr("Gained")}
_PERCENTAGES = _FATES | {"net": tr("Net change")}
_DISPERSALS = {
    "none": tr("no dispersal"),
    "full": tr("full dispersal"),
}
_INTERVALS = {
    "posterior": tr_later(
        "Brackets hold {level} intervals from {draws:,} joint posterior draws, each set against "
        "its own present range. Where many cells lie near the threshold, the figure of the main "
        "map can fall outside them."
    ),
    "refits": tr_later(
        "Brackets hold {level} intervals from {draws:,} refits to resampled records, each set "
        "against its own present range."
    ),
    "methods": tr_later(
        "Brackets run from the lowest method to the highest, and are no intervals."
    ),
}
_CERTAIN = tr(" They take the scenario and the threshold as certain.")


def bracketed(found: Figures, key: str, factor: float = 1.0, gap: str = " ") -> str:
    """Write a figure with its bounds; percentages have their sign, and a net change its plus."""
    if found.get(key) is None:
        return ""
    value, lower, upper = (factor * found[key + end] for end in ("", "_lower", "_upper"))
    tenths = partial(_tenths, signed=key.endswith("net_percent"))
    write, unit = (figure, "") if key.endswith("_km2") else (tenths, "%")
    if lower == upper == value:
        return write(value) + unit
    return with_interval(value, lower, upper, write, unit).replace(" (", f"{gap}(")


def _tenths(value: float, *, signed: bool) -> str:
    value = round(value, 1) + 0.0
    return "+" * (signed and value > 0) + thousands(value, ".1f").replace("-", "−")


def dispersal_words(described: Figures, kind: str | None = None) -> str:
    """Name an assumption of dispersal: the run's own, or another ``kind``."""
    kind = kind or described["dispersal"]
    if kind != "limited":
        return _DISPERSALS[kind]
    return tr(
        "dispersal of up to {distance} km",
        distance=thousands(described["dispersal_metres"] / 1000, ".6g"),
    )


def reading_of_brackets(summary: Summary) -> Paragraph:
    """Say where the intervals come from."""
    described = summary["range_change"]
    text = _INTERVALS[described["intervals"]]
    return Paragraph(tr(text, level=percent(summary["level"]), draws=described["draws"]) + _CERTAIN)


def findings(summary: Summary) -> list[str]:
    """Sum up one scenario."""
    found, described = summary["statistics"], summary["range_change"]
    if "range_lost_percent" not in found:
        gained = area(found["range_gained_km2"])
        return [
            tr("There is no present range to compare. The range gained is {gained}.", gained=gained)
        ]
    said = [
        tr(
            "Of a present range of {present}, {kept} is kept and {lost} is lost. With {dispersal}, "
            "{gained} is gained, so the range changes by {net}, to {future}.",
            **{name: area(found[f"range_{name}_km2"]) for name in ("present", "future")},
            **{name: bracketed(found, f"range_{name}_percent") for name in _PERCENTAGES},
            dispersal=dispersal_words(described),
        )
        + tr(
            " Of the land lost or gained, {share:.0%} lies in conditions beyond those of the fit.",
            share=found["range_novel_change_share"],
        )
    ]
    if found["range_unknown_km2"]:
        said.append(
            tr(
                "Another {area} of today's range has no value under the new rasters, and is left "
                "out of these figures.",
                area=area(found["range_unknown_km2"]),
            )
        )
    return said


def scenario_findings(summary: Summary) -> list[str]:
    """Sum up several."""
    if "range_change" not in summary:
        return []
    rows, found = summary["scenarios"], summary["statistics"]
    if len(rows) == 1:
        return findings(summary)
    said = [
        tr(
            "All {count} scenarios agree that {kept} of the range is kept, {lost} lost and "
            "{gained} gained.",
            count=len(rows),
            **{name: area(found[f"range_{name}_in_all_km2"]) for name in _FATES},
        )
    ]
    if rows := [row for row in rows if "range_net_percent" in row]:
        worst, best = (pick(rows, key=lambda row: row["range_net_percent"]) for pick in (min, max))
        spread = tr(
            "With {dispersal}, the range changes by between {least} in “{worst}” and {most} in "
            "“{best}”.",
            dispersal=dispersal_words(summary["range_change"]),
            least=bracketed(worst, "range_net_percent"),
            worst=worst["scenario"],
            most=bracketed(best, "range_net_percent"),
            best=best["scenario"],
        )
        said.insert(0, spread)
    return said


def parts(result: ProjectionResult) -> list[Part]:
    """Return one scenario's maps and tables."""
    maps, summary = result.range_maps, result.summary
    if not maps:
        return []
    main = next(iter(result.maps.values()))
    future = replace(main, title=tr("Future: {title}", title=main.title))
    return [
        range_picture([maps["RANGE_CHANGE"]], _caption(summary["range_change"])),
        _areas_table(summary["statistics"]),
        _dispersal_table(summary["range_change"]),
        reading_of_brackets(summary),
        figures.map_picture(
            [maps["PRESENT"], future, maps["FUTURE_RANGE"]],
            tr(
                "The present and the future on one colour scale, and the share of the draws in "
                "which a cell lies in the future range."
            ),
        ),
    ]


def scenario_parts(result: ScenariosResult, rows: Sequence[Figures]) -> list[Part]:
    """Return the scenarios' ``rows`` as a table, their agreement, and their maps."""
    if not result.range_maps:
        return []
    summary, agreed = result.summary, list[Part]()
    if "AGREEMENT" in result.range_maps:
        caption = tr("In how many of the scenarios each cell is lost or gained.")
        agreed = [range_picture([result.range_maps["AGREEMENT"]], caption)]
        agreed.append(_agreement_table(summary["statistics"]))
    each = [
        replace(one.range_maps["RANGE_CHANGE"], title=shortened(name))
        for name, one in list(result.projections.items())[:MOST_PICTURED]
    ]
    return [
        percentages_table([tr("Scenario")], [[row["scenario"]] for row in rows], rows),
        reading_of_brackets(summary),
        *agreed,
        range_picture(each, _caption(summary["range_change"])),
    ]


def percentages_table(
    header: Sequence[str], labels: Sequence[Sequence[Any]], rows: Sequence[Figures]
) -> Table:
    """Set several changes of range side by side, each after its ``labels``."""
    # With more labels than one, the page has no room for what is kept, which is the rest of lost.
    shown = dict(list(_PERCENTAGES.items())[len(header) > 1 :])
    factor, unit = area_unit(max(row.get("range_present_km2") or 0 for row in rows))
    cells = [
        [
            *own,
            figure(factor * row["range_present_km2"]) if row.get("range_present_km2") else "",
            *(bracketed(row, f"range_{name}_percent", gap="\n") for name in shown),
            "" if (share := row.get("range_novel_change_share")) is None else f"{share:.0%}",
        ]
        for own, row in zip(labels, rows, strict=True)
    ]
    own = [
        tr("Present ({unit})", unit=unit),
        *shown.values(),
        tr("Change\nin novel\nconditions"),
    ]
    return Table([*header, *own], cells, len(own))


def methods(summary: Summary) -> str:
    """Return the sentences of the methods, if a range's change was mapped."""
    described = summary.get("range_change")
    if not described:
        return ""
    text = tr(
        "The range was taken as the cells at or above one threshold (rule: {rule}), in the present "
        "and the future alike, within the study area. Gains assumed {dispersal}. Percentages are "
        "of the present range, and were taken within each draw. ",
        rule=described["threshold_rule"],
        dispersal=dispersal_words(described),
    )
    distance = tr(
        "Distance was measured on the ground between the centres of cells, across any barrier. "
    )
    return text + distance * (described["dispersal"] == "limited")


def _caption(described: Figures) -> str:
    return tr(
        "The range at the threshold {threshold}, with {dispersal}. Nothing is counted beyond the "
        "mapped area.",
        threshold=figure(described["threshold"]),
        dispersal=dispersal_words(described),
    )


def _areas_table(found: Figures) -> Table:
    factor, unit = area_unit(max(found["range_present_km2"], found["range_future_km2"]))
    labels = {"present": tr("Present range"), **_FATES, "future": tr("Future range")}
    rows = []
    for name, label in labels.items():
        whole, novel = found[f"range_{name}_km2"], found.get(f"range_{name}_novel_km2")
        rows.append(
            [
                label,
                bracketed(found, f"range_{name}_km2", factor),
                bracketed(found, f"range_{name}_percent"),
                f"{novel / whole:.0%}" if whole and novel is not None else "",
            ]
        )
    header = ["", unit, tr("Of the present range"), tr("In novel conditions")]
    return Table(header, rows, 3)


def _dispersal_table(described: Figures) -> Table:
    each = described["by_dispersal"]
    factor, unit = area_unit(each["full"]["future_km2"])
    rows = [
        [
            dispersal_words(described, kind),
            *(bracketed(found, f"{name}_percent") for name in ("gained", "net")),
            bracketed(found, "future_km2", factor),
        ]
        for kind, found in each.items()
    ]
    header = [tr("Assuming"), _FATES["gained"], _PERCENTAGES["net"]]
    return Table([*header, tr("Future range ({unit})", unit=unit)], rows, 3)


def _agreement_table(found: Figures) -> Table:
    factor, unit = area_unit(max(found[f"range_{name}_in_any_km2"] for name in _FATES))
    rows = [
        [
            label,
            *(bracketed(found, f"range_{name}_in_{word}_km2", factor) for word in ("all", "any")),
        ]
        for name, label in _FATES.items()
    ]
    header = [
        tr("In every scenario ({unit})", unit=unit),
        tr("In at least one ({unit})", unit=unit),
    ]
    return Table(["", *header], rows, 2)
