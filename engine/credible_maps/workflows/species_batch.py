"""``--species-field``: a folder for each species, one table of them all, and their richness."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..catalogue import Tool
from ..catalogue.species import BATCH_OUTPUTS
from ..data.species_layers import SpeciesLayers
from ..data.species_points import SpeciesPoints
from ..data.stack import Stack
from ..errors import InputError, counted
from ..journal import Advance, Journal
from ..output.richness import Richness
from ..output.staging import Staging
from ..output.summary import Summary, complete_summary, describe_grid, write_summary
from ..output.tables import write_table
from ..validation.checks import Verdict
from .species_run import SpeciesRun

_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)  # Windows keeps these names.
_LONGEST_NAME = 60


class NestedJournal(Journal):
    """Starts with what was said of the layers, and passes on only its progress."""

    def __init__(self, layers: Journal, advance: Advance) -> None:
        super().__init__()
        self.notes, self.warnings = list(layers.notes), list(layers.warnings)
        self._advance = advance

    def show_progress(self, label: str, step_fraction: float, run_fraction: float) -> None:
        self._advance(run_fraction)


def perform_batch(
    tool: Tool, layers: SpeciesLayers, points: SpeciesPoints, staging: Staging, journal: Journal
) -> Summary:
    """Fit each species. Its folder appears as soon as it is done, whatever happens to the next."""
    names = points.species(layers.settings["species"], journal)
    stack = layers.lay_out(points.placed().places, buffered=False)
    batch = _Batch(tool, layers, points, stack, staging, journal)
    taken = [path.name for path in staging.destinations.values()]
    rows: list[dict[str, Any]] = []
    for name, folder in zip(names, folder_names(names, taken), strict=True):
        advance = journal.begin(f"{name} ({len(rows) + 1:,} of {len(names):,})", 0.95 / len(names))
        rows.append(batch.fit(name, folder, advance))
        if rows[-1]["status"] == "failed":
            journal.warn("species_failed", f"“{name}” has no map. {rows[-1]['message']}")
    if all(row["status"] == "failed" for row in rows):
        raise InputError(f"No species could be fitted. {rows[0]['message']}")
    return batch.finish(rows)


def folder_names(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    """Return names that every system takes for folders, and that differ in more than case."""
    used, folders = {name.casefold() for name in taken}, []
    for name in names:
        plain = _FORBIDDEN.sub("_", unicodedata.normalize("NFC", name))[:_LONGEST_NAME].strip(". ")
        folder = stem = f"_{plain}" if not plain or _DEVICES.fullmatch(plain) else plain
        for copy in range(2, len(used) + 3):
            if folder.casefold() not in used:
                break
            folder = f"{stem} ({copy})"
        used.add(folder.casefold())
        folders.append(folder)
    return folders


class _Batch:
    def __init__(
        self,
        tool: Tool,
        layers: SpeciesLayers,
        points: SpeciesPoints,
        stack: Stack | None,
        staging: Staging,
        journal: Journal,
    ) -> None:
        self._tool, self._layers, self._points, self._stack = tool, layers, points, stack
        self._staging, self._journal = staging, journal
        self._said = NestedJournal(journal, lambda _: None)
        self._anchor = "SPECIES_TABLE" if "SPECIES_TABLE" in staging else "SUMMARY"
        self._home = staging.destinations[self._anchor].parent
        self._richness = Richness(stack.grid, staging.scratch()) if stack and stack.bands else None

    def fit(self, name: str, folder: str, advance: Advance) -> dict[str, Any]:
        """Return the species' row of the table."""
        points = self._points.of_species(name)
        row = {"species": name, "status": "failed", "folder": None, "read": len(points.main)}
        try:
            summary = self._run(name, points, self._home / folder, advance)
        except InputError as error:
            return row | {"message": str(error)}
        except (ArithmeticError, ValueError, LookupError, RuntimeError, MemoryError) as error:
            message = f"The fit broke down ({type(error).__name__}: {error}). Run it by itself."
            return row | {"message": message}
        return row | {
            "status": summary["verdict"]["grade"],
            "folder": folder,
            "used": summary["records"]["used"],
            **{item.key: item.value(summary) for item in self._tool.headlines},
            "warnings": " ".join(dict.fromkeys(item["code"] for item in summary["warnings"])),
            "message": summary["verdict"]["message"],
        }

    def _run(self, name: str, points: SpeciesPoints, folder: Path, advance: Advance) -> Summary:
        outputs = [output for output in self._tool.outputs if output not in BATCH_OUTPUTS]
        destinations = {output.name: folder / output.file_name for output in outputs}
        settings, journal = (
            self._layers.settings | {"species": [name]},
            NestedJournal(self._said, advance),
        )
        if points.records is None and self._points.records is not None:
            journal.note(f"{self._points.records.layer} has no records of this species.")
        points = points.placed()
        stack = self._layers.around(points.places, self._stack)
        with self._staging.part(destinations, self._anchor) as staging:
            run = SpeciesRun(self._tool, settings, self._layers, points, stack, journal)
            threshold = run.assessment.training.thresholds(0)["max-tss"]
            watch = self._richness.watcher(run.quantity, threshold) if self._richness else None
            summary = run.write(staging, watch)
            write_summary(summary, staging.path("SUMMARY"))
            staging.publish()
        if self._richness and run.maps and summary["verdict"]["grade"] != "failed":
            self._richness.keep()
        return summary

    def finish(self, rows: list[dict[str, Any]]) -> Summary:
        """Write the table, the richness and the report, and return the summary."""
        staging, journal, richness = self._staging, self._journal, self._richness
        keys = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
        rows = [{key: row.get(key) for key in keys} for row in rows]
        if "SPECIES_TABLE" in staging:
            write_table(
                staging.path("SPECIES_TABLE"), {key: [row[key] for row in rows] for key in keys}
            )
        maps = richness.write(staging) if richness and richness.species else {}
        journal.note(f"Each species has a folder in {self._home}.")
        failed = sum(row["status"] == "failed" for row in rows)
        summary = complete_summary(
            self._tool,
            self._layers.settings,
            journal,
            subject=self._points.main.layer.name,
            verdict=asdict(_verdict(rows)),
            species=rows,
            statistics={"species_fitted": len(rows) - failed, "species_failed": failed},
            grid=describe_grid(richness.grid, richness.valid_cells) if richness and maps else {},
        )
        summary["notes"].pop()  # A summary that names its own folder could not be moved.
        if "REPORT" in staging:
            from .species_batch_report import batch_report

            batch_report(self._tool, self._layers.settings, summary, maps).write(
                staging.path("REPORT")
            )
        return summary


def _verdict(rows: list[dict[str, Any]]) -> Verdict:
    failed, doubtful = (
        sum(row["status"] == grade for row in rows) for grade in ("failed", "caution")
    )
    message = f"{len(rows) - failed:,} of {len(rows):,} species were fitted"
    if doubtful:
        message += f"; {counted(doubtful, 'fit')} {'has' if doubtful == 1 else 'have'} warnings"
    return Verdict("caution" if failed or doubtful else "good", f"{message}.")
