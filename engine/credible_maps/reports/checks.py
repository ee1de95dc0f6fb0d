"""The section of every fit's report that lists its checks, and the words for its folds."""

from __future__ import annotations

from ..language import tr
from ..output.summary import Summary
from ..results import Maps
from ..rounding import figure
from ..validation.checks import FAILED, NOT_MADE, PASSED, QUESTIONS
from .drawing import figures
from .page import Checklist, Paragraph, Part, Section

_RESULTS = {
    PASSED: tr("Passed", "check"),
    FAILED: tr("Failed", "check"),
    NOT_MADE: tr("Not made", "check"),
}


def checks_section(summary: Summary, maps: Maps) -> Section:
    """List every check, and show any extrapolation."""
    rows = [
        (one["result"], _RESULTS[one["result"]], QUESTIONS[one["code"]], one["message"])
        for one in summary["checks"]
    ]
    text = tr(
        "A check fails only on a fault that is large and beyond chance. With few data, a fault can "
        "pass unseen."
    )
    parts: list[Part] = [Checklist(rows), Paragraph(text)]
    if maps and maps["SIMILARITY"].preview.lowest < 0:
        caption = tr(
            "Red cells lie beyond the range of a fitted covariate, or far from every sample."
        )
        parts.append(figures.map_picture([maps["SIMILARITY"]], caption))
    return Section(tr("Checks"), parts)


def how_held_out(summary: Summary) -> str:
    """Complete “held out …”."""
    return {
        "blocks": tr("in blocks"),
        "random": tr("at random"),
        "matched": tr("in folds that match the map"),
        "times": tr("by whole times"),
        "field": tr("by “{field}”", field=summary["settings"]["fold_field"]),
    }[summary["cross_validation"]["method"]]


def special_folds(summary: Summary) -> str | None:
    """Name the user's own folds, or matched ones; ``None`` for blocks and random ones."""
    found, settings = summary["cross_validation"], summary["settings"]
    if found["method"] == "field":
        return tr("folds given by “{field}”", field=settings["fold_field"])
    if found["method"] == "times":
        return tr("{count} folds of whole times", count=found["folds"])
    if found["method"] != "matched":
        return None
    side = found["block_km"]
    return tr(
        "{count} folds that match the map's distances to the data ({kind})",
        count=settings["folds"],
        kind=tr("blocks of {side} km", side=figure(side)) if side else tr("at random"),
    )
