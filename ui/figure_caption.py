"""The caption of a run's figure. A project may name any file as its summary, so none is trusted."""

from __future__ import annotations

from typing import Any

from ..engine.credible_maps.catalogue import find_tool
from ..engine.credible_maps.errors import listing
from ..engine.credible_maps.language import tr
from ..plugin.runs import Run
from .figure_frame import Frame


def caption(
    run: Run, summary: dict[str, Any], titles: list[str], has_places: bool, frame: Frame
) -> str:
    """Say what the panels show and what they rest on, and any doubt that the checks left."""
    panels = [f"({letter}) {title}." for letter, title in zip("ab", titles)]
    own = tr("The projection is Lambert's azimuthal of equal areas, true to scale at its centre.")
    sentences = [*panels, *_doubt(run, summary), *_data(summary, has_places)]
    return " ".join([*sentences, *[own] * frame.is_recentred, *_making(run, summary)])


def _part(summary: dict[str, Any], key: str, kind: type) -> Any:
    return summary[key] if isinstance(summary.get(key), kind) else kind()


def _doubt(run: Run, summary: dict[str, Any]) -> list[str]:
    if run.spread_map == "ENTROPY":
        return [tr("Entropy is 0 where one class is certain, and 1 between two equally likely.")]
    if _part(summary, "settings", dict).get("interval") == "measurement":
        return [tr("The uncertainty is that of a new measurement, with its noise.")]
    return []


def _data(summary: dict[str, Any], has_places: bool) -> list[str]:
    used = _part(summary, "records", dict).get("used")
    sentences = []
    if isinstance(used, int):
        source = summary.get("subject", "")
        sentences.append(
            tr("Fitted to {count:,} observations of “{source}”.", count=used, source=source)
        )
    sentences += [tr("Dots mark their places.")] * (has_places and bool(sentences))
    rows = _part(summary, "covariates", list)
    if names := [str(row.get("name")) for row in rows if isinstance(row, dict)]:
        sentences.append(tr("Covariates: {names}.", names=listing(names, most=12)))
    return sentences


def _making(run: Run, summary: dict[str, Any]) -> list[str]:
    made = tr(
        "Made with Credible Maps {version}: {tool}.",
        version=summary.get("version", ""),
        tool=find_tool(run.tool).title,
    )
    return [made, *[run.message] * (run.grade != "good")]
