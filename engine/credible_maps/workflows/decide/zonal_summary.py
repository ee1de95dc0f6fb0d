"""``zonal-summary``: each zone's mean, total and area over a limit, from joint draws."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import shapely

from ...arrays import Floats
from ...catalogue import Settings, Tool
from ...catalogue.options import PER_KM2
from ...data.covariates.unseen_classes import UnseenClasses
from ...data.rasters.stack import Stack
from ...data.rasters.zones import Zones, zone_name
from ...errors import counted, listing
from ...journal import Journal
from ...language import tr
from ...notices.decisions import PARTIAL_ZONES, RELATIVE_TOTALS, UNSAMPLED_ZONES
from ...notices.predictions import EMPTY_ZONES, EXTRAPOLATED_ZONES, UNSTABLE_ZONE_MEANS
from ...output.staging import Staging
from ...output.summary import complete_summary
from ...output.tables import write_table
from ...output.zone_layer import write_zones
from ...reports.numbers import readable_unit
from ...results import Result
from ...results.classes import ClassZonesResult
from ...results.decide import Outlines, ZonesResult
from ...runtime import serial_algebra
from ...validation.gaps import Gaps
from ...validation.ranges import area_interval
from ..responses.saved import for_every_response
from ..saved.new_conditions import MUCH_EXTRAPOLATED, warn_of_new_classes
from ..saved.saved_model import SavedModel, open_layers
from ..saved.verdicts import verdict_of_use
from ..sliced.chosen_levels import stack_at
from ..sliced.saved_levels import saved_levels
from ..sliced.tally import Figures, Row, as_columns
from .class_settings import refuse_for_classes
from .class_zones import class_figures, write_class_zones
from .totals import area_of_values, areas_in
from .zone_cells import ZoneCells, places_of, survey_zones
from .zone_levels import survey_levels

DRAWS = 1000
MOST_PLACES = 12_000  # That are drawn together.
_ALL_PLACES, _FEWEST_PLACES = 4 * MOST_PLACES, 100
_MOSTLY_MAPPED, _MUCH_IN_GAPS = 0.9, 0.25


@dataclass(frozen=True)
class _Zone:
    figures: Row
    unseen: UnseenClasses
    in_gaps: bool  # Whether much of it lies between the samples.
    levels: dict[str, Any] = field(default_factory=dict)  # The summary's keys of times or layers.


@for_every_response
def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> Result:
    """Summarise each zone and all together, and write the layer and the table."""
    journal.begin(tr("Reading the model"), 0.05)
    saved, limits = SavedModel(settings, journal), list(dict.fromkeys(settings["limit"] or ()))
    refuse_for_classes(saved, settings)
    per = area_of_values(saved, settings, journal)
    levels, saved.model.seed = saved_levels(saved, settings, journal), settings["seed"]
    with ExitStack() as resources:
        stack = stack_at(open_layers(saved, settings, resources, journal).stack(), levels)
        zones = Zones.read(settings, stack.grid, journal)
        # The last shape is all of the zones together.
        shapes = zones.on_grid + ([shapely.union_all(zones.on_grid)] if len(zones) > 1 else [])
        if levels is None:
            found = _of_one_map(saved, stack, shapes, limits, settings["level"], per, journal)
        else:
            reading = Figures(levels, limits, settings["level"], per)
            found = _of_levels(saved, stack, shapes, reading, journal)
        stack.warn_of_sentinels(journal)
    figures = {at: zone.figures for at, zone in found.items()}
    typical = float(np.median([row["area_km2"] for at, row in figures.items() if at < len(zones)]))
    figures = {
        at: row | areas_in([per, readable_unit(typical)], row) for at, row in figures.items()
    }
    together = figures[max(figures)]
    rows: list[Row] = [
        {"row": index + 1, "name": name} | figures.get(index, dict.fromkeys(together))
        for index, name in enumerate(zones.names)
    ]
    if settings["zones"]:
        for row, area in zip(rows, zones.areas().tolist(), strict=True):
            row["mapped_share"] = min((row["area_km2"] or 0) / (area or 1), 1.0)
    _warn(saved, rows, journal)
    warn_of_new_classes(found[max(found)].unseen, journal)
    if far := [rows[at] for at, zone in found.items() if zone.in_gaps and at < len(rows)]:
        journal.warn(UNSAMPLED_ZONES(zones=_named(far)))
    series = [
        {"row": row["row"], "name": row["name"]} | one
        for at, row in enumerate(rows)
        for one in (found[at].levels.get("totals", ()) if at in found else ())
    ]
    quantity = saved.quantity(settings["level"])
    summary = complete_summary(
        tool,
        settings,
        journal,
        subject=saved.subject,
        model=type(saved.model).__name__,
        quantity=quantity.name,
        quantity_label=quantity.shown_name,
        unit=quantity.unit,
        per=per,
        level=settings["level"],
        verdict=asdict(verdict_of_use(saved.context, journal.warnings)),
        statistics=together,
        zones=rows,
        **found[max(found)].levels,
    )
    outlines = Outlines(stack.grid, zones.on_grid if settings["zones"] else [])
    if saved.is_classes:
        write_class_zones(summary, saved, zones, typical, staging)
        return ClassZonesResult(tool, settings, summary, typical, outlines)
    columns = {key: [row[key] for row in rows] for key in rows[0]} | {"per": [per] * len(rows)}
    if "ZONE_TABLE" in staging:
        write_table(staging.path("ZONE_TABLE"), columns)
    if series and "ZONE_SERIES" in staging:
        write_table(staging.path("ZONE_SERIES"), as_columns(series))
    if "ZONE_LAYER" in staging:
        write_zones(staging.path("ZONE_LAYER"), zones, columns)
        staging.titles["ZONE_LAYER"] = tr(
            "Mean of each zone: {name}", name=summary["quantity_label"]
        )
    return ZonesResult(tool, settings, summary, saved.is_index, typical, outlines)


def _of_levels(
    saved: SavedModel, stack: Stack, shapes: list[Any], reading: Figures, journal: Journal
) -> dict[int, _Zone]:
    advance = journal.begin(tr("Drawing from the posterior"), 0.85)
    found = survey_levels(saved, reading.levels, stack, shapes, reading.limits, advance)
    return {
        at: _Zone(
            reading.together(zone.tally) | zone.extrapolation,
            zone.unseen,
            zone.share_in_gaps > _MUCH_IN_GAPS,
            reading.describe(zone.tally),
        )
        for at, zone in found.items()
    }


def _of_one_map(
    saved: SavedModel,
    stack: Stack,
    shapes: list[Any],
    limits: Sequence[float],
    level: float,
    per: str,
    journal: Journal,
) -> dict[int, _Zone]:
    """A field has one range, which near pairs set, so it can miss what varies across a gap."""
    found = _survey(saved, stack, shapes, limits, journal)
    if saved.is_classes:
        figures = class_figures(saved, found, level, journal)
    else:
        figures = _figures(saved, found, limits, level, journal)
        figures = {at: _in_units(row, per) for at, row in figures.items()}
    gaps = None if saved.is_species else Gaps(saved.model.sites)
    return {
        at: _Zone(
            figures[at],
            zone.unseen,
            bool(
                gaps and np.average(gaps.hold(zone.positions), weights=zone.areas) > _MUCH_IN_GAPS
            ),
        )
        for at, zone in found.items()
    }


def _survey(
    saved: SavedModel, stack: Stack, shapes: list[Any], limits: Sequence[float], journal: Journal
) -> dict[int, ZoneCells]:
    count = max(len(shapes) - 1, 1)
    each = int(np.clip(_ALL_PLACES // count, _FEWEST_PLACES, MOST_PLACES))
    most = [MOST_PLACES if stack.grid.size <= _ALL_PLACES else each] * count + [MOST_PLACES]
    found = survey_zones(
        saved, stack, shapes, most, limits, journal.begin(tr("Reading the map"), 0.4)
    )
    if any(zone.sample.cut for zone in found.values()):
        journal.note(
            tr(
                "In large zones, means and totals are of every cell, and their intervals of an "
                "even sample."
            )
        )
    return found


def _figures(
    saved: SavedModel,
    zones: dict[int, ZoneCells],
    limits: Sequence[float],
    level: float,
    journal: Journal,
) -> dict[int, Row]:
    advance, figures = journal.begin(tr("Drawing from the posterior"), 0.45), {}
    with serial_algebra():
        for batch in _batches(zones):
            cells, columns, positions = places_of([zones[index] for index in batch], saved.needs)
            saved.warn_beyond_mesh(positions, journal)
            draws = saved.sample(columns, positions, DRAWS)
            for index in batch:
                own = draws.take(np.searchsorted(cells, zones[index].cells), axis=1)
                figures[index] = _describe(saved, zones[index], own, limits, level)
            advance(len(figures) / len(zones))
    return figures


def _batches(zones: dict[int, ZoneCells]) -> Iterator[list[int]]:
    """Group zones whose cells can be drawn together. Only a zone's own cells must be."""
    batch, cells = list[int](), set[float]()
    for index, zone in zones.items():
        new = set(zone.cells.tolist()) - cells
        if len(cells) + len(new) > MOST_PLACES:
            yield batch
            batch, cells, new = [], set(), set(zone.cells.tolist())
        batch.append(index)
        cells |= new
    yield batch


def _describe(
    saved: SavedModel, zone: ZoneCells, draws: Floats, limits: Sequence[float], level: float
) -> Row:
    """The sampled cells give only the departures from the exact sums of the mean map."""
    area, total, beyond, size, beyond_size, *over = zone.sums.tolist()
    totals = total + (draws @ zone.areas - zone.means @ zone.areas)
    totals = np.maximum(totals, 0) if draws.min() >= 0 else totals
    lower, upper = area_interval(saved.model, total, totals, level)
    row = {
        "mean": total / area,
        "sd": float(totals.std(ddof=1)) / area,
        "lower": lower / area,
        "upper": upper / area,
    }
    row |= {
        "median": float(np.median(totals)) / area,
        "total": total,
        "total_lower": lower,
        "total_upper": upper,
    }
    for index, (limit, plain) in enumerate(zip(limits, over, strict=True)):
        areas = np.clip(
            plain + (1.0 * (draws > limit) - (zone.means > limit)) @ zone.areas, 0, area
        )
        centre = plain if saved.is_index else float(areas.mean())
        lower, upper = area_interval(saved.model, centre, areas, level)
        name = f"area_over_{limit:.12g}" if index else "area_over"
        row |= {name: centre, f"{name}_lower": lower, f"{name}_upper": min(upper, area)}
    return row | {
        "area_km2": area,
        "extrapolated_share": beyond / area,
        "extrapolated_share_of_total": beyond_size / (size or 1),
    }


def _in_units(row: Row, per: str) -> Row:
    """Turn totals of value × km² into those of ``per``."""
    return row | {key: row[key] * PER_KM2[per] for key in ("total", "total_lower", "total_upper")}


def _is_unstable(saved: SavedModel, row: Row) -> bool:
    inflated = saved.link in ("log", "power") and row["mean"] > 2 * row["median"]
    return bool(
        inflated or row["extrapolated_share_of_total"] > max(0.3, 3 * row["extrapolated_share"])
    )


def _named(rows: list[Row]) -> str:
    return f"{counted(len(rows), 'zone')} ({listing(map(zone_name, rows), quote=True)})"


def _warn(saved: SavedModel, rows: list[Row], journal: Journal) -> None:
    empty = [row for row in rows if row["area_km2"] is None]
    partial = [
        row
        for row in rows
        if row["area_km2"] is not None and row.get("mapped_share", 1) < _MOSTLY_MAPPED
    ]
    beyond = [row for row in rows if (row["extrapolated_share"] or 0) > MUCH_EXTRAPOLATED]
    if empty:
        journal.warn(EMPTY_ZONES(zones=_named(empty)))
    if partial:
        journal.warn(PARTIAL_ZONES(mostly_mapped=_MOSTLY_MAPPED, zones=_named(partial)))
    if beyond:
        journal.warn(EXTRAPOLATED_ZONES(zones=_named(beyond)))
    wild = [row for row in rows if row.get("mean") and _is_unstable(saved, row)]
    if wild:
        journal.warn(UNSTABLE_ZONE_MEANS(zones=_named(wild)))
    if saved.is_index or "background point" in saved.quantity(0.95).unit:
        journal.warn(RELATIVE_TOTALS())
