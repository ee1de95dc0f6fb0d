"""The steps of every fit: fit, map, predict at points, check, sum up and save."""

from __future__ import annotations

from dataclasses import asdict
from functools import reduce
from typing import Any

import numpy as np

from ...arrays import Floats
from ...data.covariates.unseen_classes import UnseenClasses
from ...data.points.reading import Points
from ...data.rasters.stack import Block, Stack
from ...data.species.arrays import COORDINATES
from ...estimators.prediction import Prediction
from ...language import tr
from ...output.data_points import write_data_points
from ...output.maps import can_map, write_maps
from ...output.model_file import save_run_model
from ...output.projected import Appraised
from ...output.residual_layer import write_residuals
from ...output.staging import Staging
from ...output.summary import Summary, complete_summary, describe_grid
from ...output.tables import write_predictions
from ...output.vectors import MOST_LINKS, write_links
from ...runtime import serial_algebra
from ...validation.checks import Check
from ...validation.priority_sample import PrioritySample, even_ranks
from ...validation.similarity import Conditions
from ..model_host import ModelHost, open_host
from .barriers import check_barriers, place_barriers
from .checking import check_fit, describe_checks, earned_verdict
from .fitting import Fitted, Fitting, Mapped, Predicted
from .reach import Reach

_PLACES = 3000  # Cells that stand for the map, in matching folds to it.


def run_fit(fitting: Fitting[Fitted], staging: Staging) -> Fitted:
    """Write what ``staging`` wants, but for the report and the summary."""
    place_barriers(fitting)
    fitting.fit()
    conditions = Conditions.of(fitting.model.design_, fitting.covariates, fitting.conditions)
    reach = Reach(conditions, fitting.gaps)
    mapped = _write_maps(fitting, reach, staging)
    fitting.check_maps(mapped)
    targets = fitting.targets
    predicted = None if targets is None else _predict_at(fitting, targets, reach, staging)
    check_barriers(fitting, next((one.places for one in (mapped, predicted) if one), None))
    checks = check_fit(fitting, mapped, predicted)
    if "RESIDUALS" in staging and (residuals := fitting.residuals()):
        write_residuals(staging.path("RESIDUALS"), residuals)
    if "DATA_POINTS" in staging and mapped and not fitting.settings.get("response_raster"):
        write_data_points(staging.path("DATA_POINTS"), fitting.sites, fitting.frame, fitting.found)
    if "MESH" in staging and fitting.field is not None:
        write_links(staging.path("MESH"), fitting.field.segments(MOST_LINKS), fitting.frame)
    fitting.write_own(staging)
    summary = _summarise(fitting, mapped, predicted, checks)
    if "MODEL" in staging:
        path, context = staging.path("MODEL"), fitting.model_context(mapped)
        save_run_model(fitting.model, summary, journal=fitting.journal, path=path, **context)
    return fitting.result(summary, mapped.maps if mapped else {})


def _write_maps(fitting: Fitting[Any], reach: Reach, staging: Staging) -> Mapped | None:
    """Write the maps, unless only points were asked for or a covariate has no raster."""
    stack, journal = fitting.stack, fitting.journal
    if not (fitting.wants_maps and can_map(fitting.covariates, stack, journal)) or stack is None:
        return None
    with open_host(fitting.model, staging, journal) as host:
        return _map_on(host, stack, fitting, reach, staging)


def _map_on(
    host: ModelHost, stack: Stack, fitting: Fitting[Any], reach: Reach, staging: Staging
) -> Mapped:
    predict_cells, tallies = fitting.predictor_of_cells(stack.grid, host), {}
    journal = fitting.journal

    def predict(block: Block) -> Prediction:
        areas = stack.areas(block)
        found, sums = reach.appraise(*predict_cells(block), areas)
        unseen = UnseenClasses.of(fitting.model.design_.class_terms, block.columns)
        some = _some_cells(stack, block) if fitting.needs_places else None
        corner = block.window.row_off, block.window.col_off
        tallies[corner] = len(areas), float(areas.sum()), unseen, sums, some
        return found

    advance, quantity = journal.begin(tr("Mapping"), 0.25), Appraised.around(fitting.map_quantity)
    maps = write_maps(predict, host.paced(stack), quantity, staging, advance, fitting.amend)
    counts, areas, unseen, sums, some = zip(*map(tallies.get, sorted(tallies)), strict=True)
    places = _positions(fitting, stack, some) if fitting.needs_places else None
    beyond = reach.shares(np.sum(sums, axis=0))
    return Mapped(
        stack, maps, sum(counts), sum(areas), sum(unseen, UnseenClasses()), beyond, places
    )


def _some_cells(stack: Stack, block: Block) -> PrioritySample:
    cells = stack.grid.cells_in(block.window)[block.valid]
    ranks = even_ranks(cells, stack.grid.columns)
    few = np.argpartition(ranks, _PLACES)[: _PLACES + 1] if len(cells) > _PLACES else slice(None)
    return PrioritySample(cells[few] * 1.0, np.ones(len(cells[few])), ranks[few]).trimmed(_PLACES)


def _positions(fitting: Fitting[Any], stack: Stack, parts: Any) -> Floats:
    cells = reduce(lambda one, other: one.joined(other, _PLACES), parts).table.astype(np.int64)
    positions = fitting.frame.positions_from(stack.grid.crs)(*stack.grid.centres(np.sort(cells)))
    return positions[np.isfinite(positions).all(axis=1)]


def _predict_at(
    fitting: Fitting[Any], targets: Points, reach: Reach, staging: Staging
) -> Predicted | None:
    """Return ``None`` if no point has all that a prediction needs."""
    rows, terms = fitting.rows_of_targets(targets), fitting.model.design_.class_terms
    with serial_algebra():
        own = fitting.predict(rows)
    found, sums = reach.appraise(own, rows, np.ones(len(targets)))
    fitting.warn_of_unseen(UnseenClasses.at(terms, rows, targets), "point")
    if "PREDICTIONS" in staging:
        columns = Appraised.around(fitting.quantity).columns(found)
        write_predictions(staging.path("PREDICTIONS"), targets, columns, fitting.journal)
    positions = np.column_stack([rows[name] for name in COORDINATES])[np.isfinite(own.mean)]
    if not len(positions):
        return None
    places = positions[np.lexsort(positions.T)][:: len(positions) // _PLACES + 1]
    return Predicted(targets, rows, own, reach.shares(sums, str(targets.layer)), places)


def _summarise(
    fitting: Fitting[Any], mapped: Mapped | None, predicted: Predicted | None, checks: list[Check]
) -> Summary:
    interval, described = fitting.settings.get("interval", "surface"), fitting.describe_fit()
    if layer := fitting.settings.get("barriers"):  # The settings keep its source, not its name.
        described["field"] = described["field"] | {"barrier_layer": layer.name}
    for prefix, one in (("", mapped), ("points_", predicted)):
        if one:
            described["statistics"][f"{prefix}extrapolated_share"] = one.beyond.conditions
        if one and fitting.gaps:
            described["statistics"][f"{prefix}far_share"] = one.beyond.far
    return complete_summary(
        fitting.tool,
        fitting.settings,
        fitting.journal,
        **fitting.describe_subject(),
        level=fitting.level,
        cell_distribution=fitting.model.cell_distribution(interval),
        verdict=asdict(earned_verdict(fitting, checks)),
        checks=describe_checks(checks),
        **described,
        grid=describe_grid(mapped.stack.grid, mapped.cells) if mapped else {},
    )
