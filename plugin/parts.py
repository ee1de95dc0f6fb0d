"""The species of a batch, or the scenarios of a projection: each is a run in a folder of its own.

They are read from the run's summary when they are needed. A project may name any file as that, so
nothing in it is trusted.
"""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..engine.credible_maps.catalogue import find_tool
from ..engine.credible_maps.language import thousands, tr
from ..engine.credible_maps.rounding import with_interval
from .runs import Run, run_of


@dataclass(frozen=True)
class Part:
    """One row of the run's table. A species that failed has no ``folders``."""

    name: str
    grade: str
    message: str
    folders: tuple[Path, ...]  # Its own last; a scenario has its species' present.
    figures: str
    is_species: bool

    def run(self, whole: Run) -> Run:
        """Return it as a run of its own, with the files that are still there."""
        tool, files = (
            find_tool(whole.tool),
            {name: path for name, path in whole.files.items() if name == "PRESENT"},
        )
        for folder in self.folders:
            own = [
                one for one in tool.outputs if folder is self.folders[-1] or one.name == "PRESENT"
            ]
            paths = {one.name: folder / one.file_name for one in own}
            files |= {name: str(path) for name, path in paths.items() if _is_file(path)}
        summary = read_summary(files.get("SUMMARY"))
        found = run_of(tool, summary, files, {})
        message = found.message if summary else self.message
        subject = self.name if self.is_species else summary.get("subject", self.name)
        return replace(found, title=f"{subject}: {tool.title}", grade=self.grade, message=message)


def parts_of(run: Run) -> list[Part]:
    """Return a run's species or scenarios, if it has any."""
    summary = read_summary(run.file("SUMMARY"))
    key, table = (
        ("species", "SPECIES_TABLE") if "species" in summary else ("scenarios", "SCENARIO_TABLE")
    )
    rows = summary.get(key)
    if not isinstance(rows, list):
        return []
    home = Path(run.files.get(table) or run.files["SUMMARY"]).parent
    return [_part(row, home) for row in rows if isinstance(row, dict)]


def _part(row: dict[str, Any], home: Path) -> Part:
    is_species = "species" in row
    names = [row.get("folder"), row.get("scenario")] if is_species else [row.get("scenario")]
    folders: list[Path] = []
    for name in names:
        if not (isinstance(name, str) and Path(name).name == name and name not in ("", "..")):
            break
        folders.append((folders[-1] if folders else home) / name)
    label = ", ".join(str(row[key]) for key in ("species", "scenario") if row.get(key))
    grade, message = (str(row.get(key) or "") for key in ("status", "message"))
    return Part(label, grade, message, tuple(folders), _figures(row), is_species)


def _figures(row: dict[str, Any]) -> str:
    """Write the range's area or its change, if the row has it."""
    found = {key: value for key, value in row.items() if isinstance(value, float)}
    area = [
        found[key] for key in ("range_km2", "range_km2_lower", "range_km2_upper") if key in found
    ]
    if len(area) == 3:
        return tr("Range: {area}.", area=with_interval(area[0], area[1], area[2], _area, " km²"))
    ends = ("", "_lower", "_upper")
    keys = [
        "range_lost_percent",
        "range_gained_percent",
        *(f"range_net_percent{end}" for end in ends),
    ]
    if not found.keys() >= set(keys):
        return ""
    return tr(
        "Range: {lost:.1f}% lost, {gained:.1f}% gained; net {net:+.1f}% ({lower:+.1f} to "
        "{upper:+.1f}).",
        **dict(zip(("lost", "gained", "net", "lower", "upper"), map(found.get, keys))),
    ).replace("-", "−")


def _area(km2: float) -> str:
    return thousands(km2, ".0f" if km2 >= 100 else ".3g")


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (no OSError)


def read_summary(path: str | None) -> dict[str, Any]:
    """Return an empty one for a file that is gone, or is no summary."""
    try:
        content = json.loads(Path(path).read_bytes()) if path else {}
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
