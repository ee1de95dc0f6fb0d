"""What the results panel knows of a run. Runs are kept in the QGIS project.

A project may come from anyone, so nothing that is read from one is trusted.
"""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingFeatureSourceDefinition

from ..engine.credible_maps.catalogue import TOOLS, Tool, find_tool
from ..engine.credible_maps.catalogue.options import SCHEDULER
from ..engine.credible_maps.language import tr
from .levels import Levels, read_levels

_ENTRY = "crediblemaps", "runs"
_MOST_RUNS = 200
LISTENERS: list[Callable[[Run], None]] = []
"""They are told of each finished run, on whichever thread it ran."""


@dataclass
class Run:
    """``files`` are by output, and ``parameters`` are JSON that ``dialog_parameters`` undoes."""

    tool: str
    title: str
    time: str
    grade: str
    message: str
    quantity: str
    level: float | None
    shape: str  # Of a cell's distribution: normal, log, logit, or none if it has no smooth one.
    files: dict[str, str]
    parameters: dict[str, Any]
    bands: dict[str, Any] = field(default_factory=dict)  # As in the summary.
    banded: list[str] = field(default_factory=list)  # The outputs with a band for each level.
    titles: dict[str, str] = field(default_factory=dict)  # Of its layers, by output.

    @property
    def levels(self) -> Levels | None:
        """Its times or soil layers, if it has any."""
        return read_levels(self.bands)

    def file(self, output: str) -> str | None:
        """Return an output's path if it is still there; temporary ones end with the session."""
        path = self.files.get(output)
        return path if path and os.path.isfile(path) else None  # noqa: PTH113 (no OSError)

    @property
    def report(self) -> str | None:
        """The report's real file. The system would start a program as readily as a page."""
        path = self.file("REPORT")
        real = Path(path).resolve() if path else Path()
        # On Windows, a:b.html is a stream of the file a.
        is_page = real.suffix.lower() in (".html", ".htm") and ":" not in real.name
        return str(real) if is_page else None

    @property
    def main_map(self) -> str | None:
        """The output that is shown on top."""
        return self._first_of("MEDIAN", "MEAN", "CLASS", "RICHNESS")

    @property
    def present_map(self) -> str | None:
        """Of a projection: the output that shows today in the main map's colours."""
        return self._first_of("PRESENT", "PRESENT_RICHNESS")

    @property
    def change_map(self) -> str | None:
        """Of a projection: the output that shows what becomes of a range, or of richness."""
        return self._first_of("RANGE_CHANGE", "AGREEMENT", "RICHNESS_CHANGE")

    @property
    def spread_map(self) -> str:
        """The output that shows its uncertainty."""
        return {"CLASS": "ENTROPY", "RICHNESS": "RICHNESS_SD"}.get(str(self.main_map), "SD")

    def _first_of(self, *outputs: str) -> str | None:
        return next(filter(self.file, outputs), None)

    def dialog_parameters(self) -> dict[str, Any]:
        """Return the inputs as they were, but nothing that says where to write or to connect."""
        inputs = {option.parameter for option in find_tool(self.tool).options}
        return {
            name: QgsProcessingFeatureSourceDefinition(value["selection"], True)
            if isinstance(value, dict)
            else value
            for name, value in self.parameters.items()
            if name in inputs - {SCHEDULER.parameter}
        }


_OF_LEVELS = ("bands", "banded", "titles")  # Older projects lack these.
_NAMES = [one.name for one in fields(Run) if one.name not in _OF_LEVELS]


def announce(
    tool: Tool,
    summary: dict[str, Any],
    parameters: dict[str, Any],
    files: dict[str, str],
    titles: dict[str, str],
) -> None:
    """Tell the listeners of a run that has finished."""
    given = {option.parameter: _plain(parameters.get(option.parameter)) for option in tool.options}
    kept = {name: value for name, value in given.items() if value is not None}
    run = replace(run_of(tool, summary, files, titles), parameters=kept)
    for listener in list(LISTENERS):
        listener(run)


def run_of(
    tool: Tool, summary: dict[str, Any], files: dict[str, str], titles: dict[str, str]
) -> Run:
    """Describe a run by its summary, which may have been read from any file."""
    verdict, subject, level = map(summary.get, ("verdict", "subject", "level"))
    verdict = verdict if isinstance(verdict, dict) else {}
    return Run(
        tool.identifier,
        f"{subject}: {tool.title}" if subject else tool.title,
        datetime.now().isoformat(" ", "minutes"),
        str(verdict.get("grade", "good")),
        str(verdict.get("message", tr("The run finished."))),
        str(summary.get("quantity_label") or summary.get("quantity", "")),
        level if isinstance(level, float) and 0 < level < 1 else None,
        str(summary.get("cell_distribution", "none")),
        dict(files),
        {},
        **_of_levels(summary | {"titles": titles}),
    )


def load_runs(project: Any) -> list[Run]:
    """Return a project's runs, the newest first, without the entries that are not sound."""
    try:
        entries = json.loads(project.readEntry(*_ENTRY, "[]")[0])
    except (ValueError, RecursionError):  # Edited by hand: the maps themselves are unharmed.
        return []
    sound = filter(_is_sound, entries if isinstance(entries, list) else [])
    found = [Run(**{name: entry[name] for name in _NAMES}, **_of_levels(entry)) for entry in sound]
    return found[:_MOST_RUNS]


def save_runs(project: Any, runs: list[Run]) -> None:
    """Keep them in the project."""
    project.writeEntry(*_ENTRY, json.dumps([asdict(run) for run in runs[:_MOST_RUNS]]))


def _of_levels(entry: dict[str, Any]) -> dict[str, Any]:
    """Return what a run with times or soil layers has more, if all of it is sound."""
    bands, banded, titles = map(entry.get, _OF_LEVELS)
    if not (read_levels(bands) and isinstance(banded, list) and isinstance(titles, dict)):
        return {}
    named = {name: title for name, title in titles.items() if title and isinstance(title, str)}
    return {"bands": bands, "banded": [*map(str, banded)], "titles": named}


def _is_sound(entry: Any) -> bool:
    if not (isinstance(entry, dict) and entry.keys() >= set(_NAMES)):
        return False
    files, parameters, level = entry["files"], entry["parameters"], entry["level"]
    if not (isinstance(files, dict) and isinstance(parameters, dict)):
        return False
    texts = [entry[name] for name in _NAMES if name not in ("files", "parameters", "level")]
    return (
        all(isinstance(text, str) for text in (*texts, *files.values()))
        and entry["tool"] in [tool.identifier for tool in TOOLS]
        and (level is None or (isinstance(level, float) and 0 < level < 1))
        and all(map(_is_plain, parameters.values()))
    )


def _is_plain(value: Any) -> bool:
    """Tell whether ``_plain`` could have made a value."""
    if isinstance(value, dict):
        return isinstance(value.get("selection"), str)
    return not any(isinstance(item, dict) for item in (value if isinstance(value, list) else ()))


def _plain(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        source = str(value.source.staticValue())
        return {"selection": source} if value.selectedFeaturesOnly else source
    if isinstance(value, QgsCoordinateReferenceSystem):
        return value.authid() or value.toWkt() or None
    if hasattr(value, "dataProvider"):
        return value.id()
    return value if isinstance(value, (str, int, float, bool)) else None
