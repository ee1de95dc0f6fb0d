"""``predict``: a saved model on other rasters, another area or other cells."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..catalogue import Layer, Settings, Tool, decisions, ranges
from ..data.model_layers import ModelLayers
from ..data.rasters import Band
from ..data.stack import Stack
from ..errors import InputError, listing
from ..journal import Journal
from ..output.maps import WrittenMap
from ..output.staging import Staging
from ..output.summary import Summary, complete_summary, describe_grid, write_summary
from ..output.tables import write_predictions, write_table
from ..runtime import serial_algebra
from ..validation.checks import verdict
from ..validation.thresholds import Contrast
from .projection_figures import MUCH_EXTRAPOLATED, change_figures, map_figures
from .projector import Projector
from .saved_model import SavedModel, open_layers
from .species_batch import NestedJournal, folder_names
from .threshold_rules import apply_rules, chosen_rule

_MAP_OPTIONS = (
    "covariates",
    "class_covariates",
    "study_area",
    "cell_size",
    "baseline",
    "scenarios",
)


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> Summary:
    """Project the model once, or once for each scenario."""
    journal.begin("Reading the model", 0.05)
    saved = SavedModel(settings, journal)
    _configure(saved, settings, journal)
    with ExitStack() as resources:
        run = _Run(tool, settings, saved, open_layers(saved, settings, resources, journal), journal)
        if settings["scenarios"]:
            return run.each_scenario(staging, journal)
        return run.project((), saved.subject, staging, journal)[0]


def _configure(saved: SavedModel, settings: Settings, journal: Journal) -> None:
    """Apply the choices that change the model, and say what they come to."""
    if saved.is_species and settings["limit"]:
        raise InputError(f"For a species, give {ranges.THRESHOLD} in place of limits.")
    if settings["extrapolation"] == "extend" and hasattr(saved.model, "extrapolation"):
        saved.model.extrapolation = "extend"
    trees = getattr(getattr(saved.model, "kriger_", None), "trend", None)
    if settings["extrapolation"] == "extend" and (
        hasattr(saved.model, "members_") or (trees and trees.forest)
    ):
        journal.note(
            "Forests and an ensemble's other learners and Maxent cannot extend, and stay level."
        )
    if settings["baseline"] and settings["predict_at"]:
        journal.note("Change is mapped, but is not in the table of the points.")
    if saved.fitted_with.get("keep_observed"):
        journal.note("The fit's map kept the raster's own cells. Here every cell is predicted.")
    shifts = ", and shifts the mean from the median" * (saved.link != "none")
    if not saved.has_field:
        journal.note("The model has no spatial field.")
    elif settings["spatial"] == "none":
        saved.leave_out_field()
        journal.note(f"The spatial field was left out. Its variance widens the intervals{shifts}.")
    else:
        journal.note(
            "The spatial field was kept: near the data, what the covariates left unexplained is "
            "taken to stay as it was. Far from them it fades, and its variance widens the "
            f"intervals{shifts}. To leave it out, set {decisions.SPATIAL} to none."
        )


def _threshold(saved: SavedModel, settings: Settings, journal: Journal) -> float | None:
    """Return the value that gain and loss cross, if there is one."""
    if settings["threshold"] is not None:
        return float(settings["threshold"])
    known = saved.context.get("values_at_data")
    if known:
        contrast, rule = Contrast.from_compact(known), chosen_rule(settings, journal)
        return contrast.clear_of_ties(
            apply_rules(contrast, settings["percentile"], None)[rule]["threshold"]
        )
    limits = settings["limit"] or saved.fitted_with.get("limit")
    if not limits:
        journal.note(f"Gain and loss were not mapped: they need a limit, or an {ranges.THRESHOLD}.")
    return limits[0] if limits else None


class _Run:
    def __init__(
        self,
        tool: Tool,
        settings: Settings,
        saved: SavedModel,
        layers: ModelLayers,
        journal: Journal,
    ) -> None:
        self._tool, self._settings, self._saved, self._layers = tool, settings, saved, layers
        self._baseline = (
            layers.named(settings["baseline"], decisions.BASELINE) if settings["baseline"] else []
        )
        layers.units.rasters(self._baseline)
        self._threshold = _threshold(saved, settings, journal) if self._baseline else None

    def project(
        self, replacing: Sequence[Band], subject: str, staging: Staging, journal: Journal
    ) -> tuple[Summary, dict[str, WrittenMap]]:
        """Write one projection's maps, predictions and report."""
        settings, stack, maps = self._settings, None, {}
        projector = Projector(self._saved, settings, self._threshold)
        if not settings["predict_at"] or any(settings[key] for key in _MAP_OPTIONS):
            stack = self._layers.stack(replacing)
            maps = projector.write_maps(
                stack, self._baseline_of(replacing), staging, journal.begin("Mapping", 0.8)
            )
            self._check_threshold(maps, journal)
            stack.warn_of_sentinels(journal)
        if settings["predict_at"] and "PREDICTIONS" in staging:
            self._write_predictions(projector, stack, staging, journal)
        summary = self._summarise(projector, subject, stack, journal)
        if "REPORT" in staging:
            from .predict_report import projection_report

            projection_report(self._tool, settings, summary, maps).write(staging.path("REPORT"))
        return summary, maps

    def _baseline_of(self, replacing: Sequence[Band]) -> list[Band]:
        """What a scenario replaces has changed, whether or not the baseline names it."""
        lacking = {band.name for band in replacing} - {band.name for band in self._baseline}
        if not (self._baseline and lacking):
            return self._baseline
        others = [band for band in self._layers.bands() if band.name in lacking]
        if len(others) < len(lacking):
            raise InputError(
                f"A scenario changes {listing(sorted(lacking), quote=True)}. Add those to "
                f"{decisions.BASELINE}."
            )
        return self._baseline + others

    def _check_threshold(self, maps: dict[str, WrittenMap], journal: Journal) -> None:
        low, high = maps["LOWER"].preview.lowest, maps["UPPER"].preview.highest
        if self._threshold is not None and not low <= self._threshold <= high:
            message = (
                f"The threshold is {self._threshold:g}, but the map's bounds run from {low:.3g} to "
                f"{high:.3g}. Check its units."
            )
            journal.warn("threshold_out_of_range", message)

    def each_scenario(self, staging: Staging, journal: Journal) -> Summary:
        """Give each scenario a folder, and write one table and report of them all."""
        scenarios: list[Layer] = self._settings["scenarios"]
        bands = [self._layers.named([layer], decisions.SCENARIOS) for layer in scenarios]
        for own in bands:  # Refuse before the first is mapped.
            self._layers.stack(own)
        anchor = "SCENARIO_TABLE" if "SCENARIO_TABLE" in staging else "SUMMARY"
        home, said = staging.destinations[anchor].parent, NestedJournal(journal, lambda _: None)
        folders = folder_names(
            [layer.name for layer in scenarios],
            [path.name for path in staging.destinations.values()],
        )
        rows, pictures = [], {}
        for folder, own in zip(folders, bands, strict=True):
            inner = NestedJournal(said, journal.begin(folder, 0.9 / len(folders)))
            try:
                summary, pictures[folder] = self._scenario(
                    own, home / folder, staging, anchor, inner
                )
            except InputError as error:
                raise InputError(
                    f"In the scenario “{folder}”: {error} Those before it were written."
                ) from None
            for notice in inner.warnings[len(said.warnings) :]:
                journal.warn(notice.code, f"In “{folder}”: {notice.message}")
            rows.append({"scenario": folder, **summary["statistics"]})
        return self._finish(summary, rows, pictures, staging, journal)

    def _scenario(
        self, own: Sequence[Band], folder: Path, staging: Staging, anchor: str, journal: Journal
    ) -> tuple[Summary, dict[str, WrittenMap]]:
        destinations = {one.name: folder / one.file_name for one in self._tool.outputs}
        with staging.part(destinations, anchor) as part:
            summary, maps = self.project(
                own, f"{self._saved.subject}, {folder.name}", part, journal
            )
            write_summary(summary, part.path("SUMMARY"))
            part.publish()
        return summary, maps

    def _finish(
        self,
        last: Summary,
        rows: list[dict[str, Any]],
        pictures: dict[str, dict[str, WrittenMap]],
        staging: Staging,
        journal: Journal,
    ) -> Summary:
        areas = [row.get("compared_km2", row["area_km2"]) for row in rows]
        if min(areas) < 0.99 * max(areas):
            journal.warn(
                "unlike_areas",
                f"The scenarios cover from {min(areas):,.0f} to {max(areas):,.0f} km², because of "
                "their NoData or of masking. Their means, gains and losses cannot be compared as "
                "they are.",
            )
        if "SCENARIO_TABLE" in staging:
            write_table(
                staging.path("SCENARIO_TABLE"), {key: [row[key] for row in rows] for key in rows[0]}
            )
        shared = {key: last[key] for key in ("model", "quantity", "unit", "level", "spatial")}
        summary = complete_summary(
            self._tool,
            self._settings,
            journal,
            subject=self._saved.subject,
            **shared,
            verdict=asdict(verdict(journal.warnings)),
            statistics={},
            scenarios=rows,
        )
        if "REPORT" in staging:
            from .predict_report import scenarios_report

            scenarios_report(self._tool, self._settings, summary, pictures).write(
                staging.path("REPORT")
            )
        return summary

    def _write_predictions(
        self, projector: Projector, stack: Stack | None, staging: Staging, journal: Journal
    ) -> None:
        points, columns = self._layers.points(self._settings["predict_at"], stack)
        with serial_algebra():
            found = projector.at(columns, self._saved.positions(points.crs, points.x, points.y))
        beyond = np.less(found.further.get("SIMILARITY", np.zeros(1)), 0)
        if beyond.mean() > MUCH_EXTRAPOLATED:
            message = (
                f"{beyond.mean():.0%} of the points of {points.layer} lie beyond the fitted "
                "conditions."
            )
            journal.warn("extrapolation", f"{message} See the column extrapolation.")
        write_predictions(
            staging.path("PREDICTIONS"), points, projector.quantity().columns(found), journal
        )

    def _summarise(
        self, projector: Projector, subject: str, stack: Stack | None, journal: Journal
    ) -> Summary:
        sums, saved, quantity = projector.sums, self._saved, projector.quantity()
        statistics, beyond = dict[str, float](), dict[str, float]()
        if stack:
            statistics, beyond = map_figures(
                saved, sums, self._settings["extrapolation"] == "mask", journal
            )
        if stack and self._baseline:
            statistics |= change_figures(saved, sums, self._threshold, projector.level, journal)
        return complete_summary(
            self._tool,
            self._settings,
            journal,
            subject=subject,
            model=type(saved.model).__name__,
            quantity=quantity.name,
            unit=quantity.unit,
            level=projector.level,
            verdict=asdict(verdict(journal.warnings)),
            spatial=("kept" if self._settings["spatial"] == "keep" else "left out")
            if saved.has_field
            else "none",
            statistics={key: float(value) for key, value in statistics.items()},
            extrapolation=beyond,
            covariates=stack.describe() if stack else [],
            grid=describe_grid(stack.grid, int(sums["cells"])) if stack else {},
        )
