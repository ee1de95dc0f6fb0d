"""``spatial-regression``."""

from __future__ import annotations

from dataclasses import asdict, fields
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..catalogue import Settings, Tool, options, surfaces
from ..data.frame import Frame
from ..data.open_country import lay_out_around
from ..data.records import surroundings
from ..data.samples import Samples, gather_samples, read_samples, read_targets
from ..data.stack import Block, Stack, lay_out, open_bands
from ..errors import InputError, counted, listing
from ..estimators.prediction import SurfacePrediction
from ..estimators.spatial_regression import SpatialRegression
from ..journal import Journal
from ..output.maps import WrittenMap, write_maps
from ..output.model_file import save_run_model
from ..output.quantities import Measured
from ..output.staging import Staging
from ..output.summary import Summary, complete_summary, describe_grid, describe_records, estimates
from ..output.tables import write_numbers
from ..output.vectors import write_links
from ..runtime import serial_algebra
from ..validation.checks import verdict
from ..validation.surfaces import Scored, cross_validate_surface, score_notices

MOST_LINKS = 300_000
_FAR_METRES = 3e6


class SurfaceRun:
    """A fitted model with the layers that it came from."""

    def __init__(
        self, samples: Samples, stack: Stack, settings: Settings, journal: Journal
    ) -> None:
        self.samples, self.stack, self.settings, self._journal = samples, stack, settings, journal
        points = samples.points
        self.frame = Frame(points.crs, points.x, points.y)
        self.sites = self.frame.positions_from(points.crs, points.layer)(points.x, points.y)
        if not np.abs(self.sites).max() < _FAR_METRES:
            journal.warn(
                "distorted_distances",
                f"Some samples in {points.layer} lie over 3,000 km from their centre, where "
                "distances on a plane are over 6% too long. Check for stray coordinates, or map "
                "one region at a time.",
            )
        shared = {
            item.name: settings[item.name]
            for item in fields(SpatialRegression)
            if item.name in settings
        }
        self.model = SpatialRegression(classes=samples.classes, **shared)
        self.valid_cells = 0
        self._unseen: set[str] = set()

    @property
    def quantity(self) -> Measured:
        """What the maps show."""
        settings, name = self.settings, self.samples.points.attributes["response"][0]
        size = settings["exposure"] or settings["trials"]
        name = f"{name} per {size}" if size else name
        links = {"gaussian": settings["transform"], "binomial": "logit"}
        link = links.get(settings["family"], "log")
        effect: str | None = name if link == "none" else f"{link} of {name}"
        if self.model.field_["kind"] == "none":
            effect = None
        median = link in ("log", "sqrt")
        return Measured(name, "", settings["level"], median, tuple(settings["limit"] or ()), effect)

    def fit(self) -> Scored:
        """Fit the model; return its held-out predictions, or without folds its fitted ones."""
        data, settings = self.samples.data, self.settings
        self.model.fit(
            self.sites,
            data.values,
            self.samples.covariates,
            sizes=data.sizes,
            sides=data.sides,
            journal=self._journal,
        )
        field = self.model.field_
        self._journal.note(
            f"The spatial field is {field['kind'].upper()}, because {field['reason']}."
        )
        scored = self.score(settings["folds"], self._journal.begin("Checking the model", 0.2))
        plain = (settings["family"], settings["transform"]) == ("gaussian", "none")
        for notice in score_notices(scored, settings["level"], plain_gaussian=plain):
            self._journal.warn(notice.code, notice.message)
        return scored

    def score(self, folds: int, advance: Any) -> Scored:
        """Predict samples that are held out in this many folds."""
        method, level = self.settings["fold_method"], self.settings["level"]
        return cross_validate_surface(
            self.model,
            self.sites,
            self.samples.data,
            folds=folds,
            method=method,
            level=level,
            advance=advance,
        )

    def predict(self, positions: Floats, covariates: Any, sizes: Any = None) -> SurfacePrediction:
        """Predict as the settings ask."""
        settings = self.settings
        usual = settings["new_sample_size"] or self.model.typical_size_
        self._unseen.update(self.model.unseen_classes(covariates, len(positions)))
        return self.model.predict(
            positions,
            covariates,
            level=settings["level"],
            interval=settings["interval"],
            limits=settings["limit"] or (),
            sizes=usual if sizes is None else np.where(sizes > 0, sizes, usual),
        )

    def write_maps(self, staging: Staging) -> dict[str, WrittenMap]:
        """Write the maps, unless only points were asked for or a covariate has no raster."""
        settings, stack = self.settings, self.stack
        if settings["predict_at"] and not (
            stack.bands or any(settings[key] for key in ("study_area", "buffer", "cell_size"))
        ):
            return {}
        lacking = [
            name
            for name in self.model.design_.covariates
            if name not in [band.name for band in stack.bands]
        ]
        if lacking:
            self._journal.warn(
                "no_map",
                f"No map was made, because there is no raster named "
                f"{listing(lacking, quote=True)}. "
                f"Add those to {options.COVARIATES}, or give {surfaces.PREDICT_AT}.",
            )
            return {}
        positions_of, counts = self.frame.positions_from(stack.grid.crs), []

        def predict(block: Block) -> SurfacePrediction:
            centres = stack.grid.centres(stack.grid.cells_in(block.window)[block.valid])
            counts.append(len(centres[0]))
            return self.predict(positions_of(*centres), block.columns)

        maps = write_maps(
            predict, stack, self.quantity, staging, self._journal.begin("Mapping", 0.25)
        )
        self.valid_cells = sum(counts)
        return maps

    def write_predictions(self, targets: Any, staging: Staging) -> None:
        """Write one row for each row of the points to predict at."""
        points, covariates, sizes = targets
        with serial_algebra():
            positions = self.frame.positions_from(points.crs, points.layer)(points.x, points.y)
            prediction, quantity = self.predict(positions, covariates, sizes), self.quantity
        found = {"x": points.x, "y": points.y}
        for name in quantity.statistics:
            bands = quantity.bands(name, prediction)
            found[name.lower()] = bands[0]
            if len(bands) > 1:
                found |= {
                    f"exceedance_{limit:g}": band
                    for limit, band in zip(quantity.limits, bands, strict=True)
                }
        columns = {"row": np.arange(1.0, len(points.numbers) + 1)}
        for name, values in found.items():
            columns[name] = np.full(len(points.numbers), np.nan)
            columns[name][points.rows[::-1]] = values[::-1]  # A multipoint's first part stays.
        empty = int(np.isnan(columns["mean"]).sum())
        if empty:
            self._journal.warn(
                "no_prediction",
                f"{counted(empty, 'row')} of {points.layer} lack coordinates or a covariate, and "
                "have no prediction.",
            )
        write_numbers(staging.path("PREDICTIONS"), columns)

    def links(self) -> Floats:
        """Return the field's links × 2 × (east, north)."""
        field = self.model.posterior_.mixture.field
        return field.nodes[field.links(MOST_LINKS)]

    def write_links(self, staging: Staging) -> None:
        """Write the mesh, lattice or neighbour graph."""
        links = self.links()
        if len(links):
            segments = self.frame.coordinates_in(self.frame.crs, links.reshape(-1, 2)).reshape(
                links.shape
            )
            metres = np.linalg.norm(links[:, 0] - links[:, 1], axis=1)
            write_links(staging.path("MESH"), segments, metres, self.frame.crs)

    def warn_of_unseen_classes(self) -> None:
        """Say which covariates had classes that no sample has."""
        if self._unseen:
            self._journal.warn(
                "unseen_classes",
                f"Some places have classes of {listing(sorted(self._unseen), quote=True)} that no "
                "sample has. They were predicted as the commonest class, with wider intervals.",
            )


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> Summary:
    """Fit the model, score it, and write its maps, predictions, report and model file."""
    if (
        settings["new_sample_size"]
        and settings["family"] == "binomial"
        and settings["new_sample_size"] % 1
    ):
        raise InputError(f"{surfaces.NEW_SAMPLE_SIZE} must be a whole number of trials.")
    journal.begin("Reading the samples", 0.03)
    with open_bands(settings, fewest=0) as bands:
        points = read_samples(settings, bands, journal)
        around = settings["buffer"] and partial(surroundings, points, settings["buffer"])
        stack = (
            lay_out(bands, settings, journal, around=around)
            if bands
            else lay_out_around(points, settings, journal)
        )
        samples = gather_samples(points, stack, settings, journal)
        targets = settings["predict_at"] and read_targets(settings, samples, stack, journal)
        run = SurfaceRun(samples, stack, settings, journal)
        scored = run.fit()
        maps = run.write_maps(staging)
        stack.warn_of_sentinels(journal)
    if targets and "PREDICTIONS" in staging:
        run.write_predictions(targets, staging)
    if "MESH" in staging:
        run.write_links(staging)
    run.warn_of_unseen_classes()
    summary = _summarise(tool, run, scored, bool(maps), journal)
    if "MODEL" in staging:
        save_run_model(run.model, summary, run.frame.crs.to_wkt(), journal, staging.path("MODEL"))
    if "REPORT" in staging:
        journal.begin("Writing the report", 0.12)
        from .surface_report import surface_report

        surface_report(tool, run, summary, scored, maps).write(staging.path("REPORT"))
    return summary


def _summarise(
    tool: Tool, run: SurfaceRun, scored: Scored, mapped: bool, journal: Journal
) -> Summary:
    settings, model = run.settings, run.model
    level, prefix = settings["level"], "" if settings["folds"] else "training_"
    validation = {"method": settings["fold_method"], "scored": len(scored.rows)}
    validation["block_km"] = scored.block_metres and scored.block_metres / 1000
    return complete_summary(
        tool,
        settings,
        journal,
        subject=run.samples.points.layer.name,
        quantity=run.quantity.name,
        unit="",
        level=level,
        verdict=asdict(verdict(journal.warnings)),
        records=describe_records(run.samples.points),
        coefficients=estimates(model.coefficients(level)),
        parameters=estimates(model.parameters(level)),
        reference_classes={
            term.covariate: term.label(term.reference) for term in model.design_.class_terms
        },
        statistics={prefix + key: value for key, value in scored.statistics().items()}
        | model.statistics_,
        cross_validation=validation if settings["folds"] else {},
        field=model.field_,
        sampling=model.sampling_,
        covariates=run.stack.describe(),
        grid=describe_grid(run.stack.grid, run.valid_cells) if mapped else {},
    )
