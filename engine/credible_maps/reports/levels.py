"""What every report says of maps that have a band for each time or layer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..language import tr
from ..output.summary import Summary
from ..results import Maps
from ..rounding import with_interval
from .drawing import figures, level_figures
from .numbers import AREA_SYMBOLS, area, area_unit, percent
from .page import Paragraph, Part, Section, Table

_MOST_DRAWN = 12


def stated(row: Mapping[str, Any], key: str, factor: float = 1.0) -> str:
    """Write one of a row's figures, with its interval."""
    ends = ("lower", "upper") if key == "mean" else (f"{key}_lower", f"{key}_upper")
    values = np.array([row[one] for one in (key, *ends)]) * factor
    if (width := values[2] - values[1]) > 200:  # Further digits would only be noise.
        values = values.round(1 - int(np.log10(width / 2)))
    return with_interval(*values.tolist())


def headline_maps(summary: Summary, maps: Maps) -> Maps:
    """Return the maps with their titles' time or layer, but for those of several together."""
    if "bands" not in summary:
        return maps
    return {
        name: replace(one, title=with_headline(summary, one.title))
        for name, one in maps.items()
        if name in summary["banded"]
    }


def with_headline(summary: Summary, title: str) -> str:
    """Add any time or layer to a title."""
    return f"{title}, {_headline(summary)}" if "bands" in summary else title


def headline_note(summary: Summary) -> list[Part]:
    """Say which level a table of zones is of."""
    if "bands" not in summary:
        return []
    text = tr(
        "What follows is of {level}. The table of times or layers has all the others.",
        level=_headline(summary),
    )
    return [Paragraph(text)]


def zone_columns(summary: Summary) -> dict[str, str]:
    """Return the headings of each zone's figures over all levels, by their keys."""
    if "bands" not in summary:
        return {}
    limit = summary["bands"].get("limit", 0)
    headings = {
        "change": tr("Change of the mean"),
        "trend": _trend_words(summary).capitalize(),
        "stock": tr("Stock (t)"),
        "stock_per_ha": tr("Stock (t/ha)"),
        "volume_over": tr("m³ over {limit:g}", limit=limit),
    }
    return {key: one for key, one in headings.items() if key in summary["statistics"]}


def findings(summary: Summary) -> list[str]:
    """Return the sentences on the whole area."""
    found, bands = summary["statistics"], summary["bands"]
    if not summary["totals"]:
        return []
    values = {"area": area(found["area_km2"]), "level": _headline(summary)}
    sentences = [
        tr("Over {area}, the mean at {level} is {mean}.", mean=stated(found, "mean"), **values)
    ]
    if "change" in found:
        text = tr(
            "It has changed by {change} since {baseline}, and the chance of a rise is {chance}.",
            change=stated(found, "change"),
            baseline=bands["baseline"],
            chance=_chance(found["increase"]),
        )
        sentences.append(text)
    if "stock" in found:
        text = tr(
            "The stock in {depths} is {per_ha} t/ha, or {total} t in all, if the values are in "
            "{unit}.",
            depths=bands["whole"],
            per_ha=stated(found, "stock_per_ha"),
            total=stated(found, "stock"),
            unit=bands["stock"]["unit"].replace("percent", "%"),
        )
        sentences.append(text)
    if "volume_over" in found:
        text = tr(
            "In {depths}, {volume} m³ pass {limit:g}.",
            depths=bands["whole"],
            volume=stated(found, "volume_over"),
            limit=bands["limit"],
        )
        sentences.append(text)
    return sentences


def sections(summary: Summary, maps: Maps, *more: Part) -> list[Section]:
    """Show the levels side by side, and what they give together."""
    if "bands" not in summary:
        return []
    through_time, parts = summary["bands"]["axis"] == "time", list[Part]()
    if summary["totals"]:
        parts = _through_time(summary, maps) if through_time else _through_depth(summary, maps)
    return [
        Section(tr("Through time") if through_time else tr("Down the profile"), [*parts, *more])
    ]


def _through_time(summary: Summary, maps: Maps) -> list[Part]:
    per = AREA_SYMBOLS[summary["per"]]
    caption = tr(
        "The total of each time, with its {level} interval: the map's values times {per}, summed "
        "within each joint draw.",
        level=percent(summary["level"]),
        per=per,
    )
    totals = _columns(summary, "total", "total_lower", "total_upper")
    parts: list[Part] = [
        level_figures.series_picture(summary["bands"], totals, tr("Total"), caption),
        _table(summary, tr("Time"), {"mean": tr("Mean"), "total": tr("Total")}),
        *_side_by_side(summary, maps),
    ]
    if "trend" in summary["statistics"]:
        text = tr(
            "The mean's {trend} is {slope}. A trend is the straight line through the mapped times, "
            "and no forecast.",
            trend=_trend_words(summary),
            slope=stated(summary["statistics"], "trend"),
        )
        parts.append(Paragraph(text))
    if "CHANGE" in maps:
        caption = tr(
            "Change and its chance come from joint draws, so errors that both times share cancel. "
            "The second and third bands of change and trend are their bounds."
        )
        parts.append(
            figures.map_picture([maps[name] for name in ("CHANGE", "INCREASE", "TREND")], caption)
        )
    return parts


def _through_depth(summary: Summary, maps: Maps) -> list[Part]:
    caption = tr(
        "The mean of each layer over the whole area, with its {level} interval.",
        level=percent(summary["level"]),
    )
    means, bands = _columns(summary, "mean", "lower", "upper"), summary["bands"]
    parts: list[Part] = [
        level_figures.layers_picture(bands, means, summary["quantity_label"], caption),
        _table(summary, tr("Layer", "of soil"), {"mean": tr("Mean")}),
        *_side_by_side(summary, maps),
    ]
    if "STOCK" in maps:
        shown = [maps[name] for name in ("STOCK", "STOCK_LOWER", "STOCK_UPPER")]
        parts.append(
            figures.map_picture(shown, tr("The stock and its bounds, each on a scale of its own."))
        )
    if "stock" in bands:
        parts.append(Paragraph(_stock_words(bands["stock"]["bulk_density"])))
    return parts


def _stock_words(density: float | None) -> str:
    if density is None:
        return tr(
            "A stock sums the layers within each joint draw of a second model, of each horizon's "
            "value times its own bulk density."
        )
    return tr(
        "A stock is value × bulk density × thickness, summed over the layers within each joint "
        "draw. The bulk density of {density:g} g/cm³ is taken as exact: if it is 10% off, so is "
        "the stock.",
        density=density,
    )


def _table(summary: Summary, title: str, headings: dict[str, str]) -> Table:
    rows, factors = summary["totals"], dict.fromkeys(headings, 1.0)
    if "area_over" in rows[0]:
        largest = max(row["area_over_upper"] for row in rows) or summary["statistics"]["area_km2"]
        factors["area_over"], unit = area_unit(largest)
        over = tr("{unit} over {limit:g}", unit=unit, limit=summary["bands"]["limit"])
        headings = headings | {"area_over": over}
    cells = [
        [label, *(stated(row, key, factor) for key, factor in factors.items())]
        for label, row in zip(summary["bands"]["labels"], rows, strict=True)
    ]
    return Table([title, *headings.values()], cells, numeric=len(headings))


def _side_by_side(summary: Summary, maps: Maps) -> list[Part]:
    labels = summary["bands"]["labels"]
    if not maps or len(labels) < 2:
        return []
    main = next(iter(maps.values()))
    shown = np.unique(np.linspace(0, len(labels) - 1, _MOST_DRAWN).round().astype(int)).tolist()
    caption = tr(
        "{title}: {shown} of the {count} bands.",
        title=main.title,
        shown=len(shown),
        count=len(labels),
    )
    caption = caption if len(shown) < len(labels) else f"{main.title}."
    return [figures.bands_picture(main, {band: labels[band] for band in shown}, caption)]


def _columns(summary: Summary, *keys: str) -> Any:
    return np.array([[row[key] for row in summary["totals"]] for key in keys])


def _headline(summary: Summary) -> str:
    bands = summary["bands"]
    return str(bands["labels"][-1 if bands["axis"] == "time" else 0])


def _trend_words(summary: Summary) -> str:
    steps = summary["bands"].get("unit") == "step"
    return tr("trend per step") if steps else tr("trend per year")


def _chance(share: float) -> str:
    """Some hundred draws cannot show that a thing is certain."""
    return tr("over 99%") if share > 0.99 else tr("under 1%") if share < 0.01 else f"{share:.0%}"
