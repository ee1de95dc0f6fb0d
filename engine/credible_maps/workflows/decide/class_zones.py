"""``zonal-summary`` for a model of classes: each class's area in each zone."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ...arrays import Floats
from ...data.rasters.zones import Zones
from ...journal import Journal
from ...language import tr
from ...output.classified import class_colours
from ...output.staging import Staging
from ...output.styles import write_plain_style
from ...output.summary import Summary
from ...output.tables import write_table
from ...output.zone_layer import ZONE_LABEL, write_zone_shapes
from ...reports.numbers import readable_unit
from ...runtime import serial_algebra
from ..saved.saved_model import SavedModel
from ..sliced.tally import Row, as_columns
from .totals import areas_in
from .zone_cells import ZoneCells, places_of

_ENDS = ("", "_lower", "_upper")


def class_figures(
    saved: SavedModel, zones: dict[int, ZoneCells], level: float, journal: Journal
) -> dict[int, Row]:
    """Return each zone's area, its largest ``class``, and under ``classes`` a row for each."""
    advance, figures = journal.begin(tr("Drawing from the posterior"), 0.45), {}
    names, tail = saved.model.labels_.names, (1 - level) / 2
    with serial_algebra():
        for index, zone in zones.items():
            (area, _, beyond), expected = zone.sums[:3].tolist(), zone.sums[-len(names) :]
            drawn = np.clip(_drawn_areas(saved, zone, expected), 0, area)
            lower, upper = np.quantile(drawn, [tail, 1 - tail], axis=1, method="weibull")
            # A class that is very unlikely to be there at all still has an expected area.
            ends = np.array([expected, np.minimum(lower, expected), np.maximum(upper, expected)])
            figures[index] = {
                "class": names[expected.argmax()],
                "area_km2": area,
                "extrapolated_share": beyond / area,
                "classes": [_class_row(*own, area) for own in zip(names, ends.T, strict=True)],
            }
            advance(len(figures) / len(zones))
    return figures


def write_class_zones(
    summary: Summary, saved: SavedModel, zones: Zones, typical_km2: float, staging: Staging
) -> None:
    """Write a row for each zone, and a table with one for each class in each zone."""
    names, units = saved.model.labels_.names, [summary["per"], readable_unit(typical_km2)]
    columns = _zone_columns(summary["zones"], names)
    if "ZONE_TABLE" in staging:
        write_table(staging.path("ZONE_TABLE"), columns)
    if "ZONE_CLASSES" in staging:
        rows = [
            {"row": zone["row"], "name": zone["name"]} | own | areas_in(units, own)
            for zone in summary["zones"]
            for own in zone["classes"] or ()
        ]
        write_table(staging.path("ZONE_CLASSES"), as_columns(rows))
    if "ZONE_LAYER" in staging:
        write_zone_shapes(path := staging.path("ZONE_LAYER"), zones, columns)
        classes = list(zip(names, class_colours(len(names)), strict=True))
        write_plain_style(path, "categorized.qml", field="class", classes=classes, label=ZONE_LABEL)
        title = tr("Largest class of each zone: {name}", name=summary["quantity_label"])
        staging.titles["ZONE_LAYER"] = title


def _drawn_areas(saved: SavedModel, zone: ZoneCells, expected: Floats) -> Floats:
    """Return classes × draws of km². In a draw every cell takes one class, as on the ground.

    A sampled cell that stands for w cells has 1 / w of the variance of that choice, and a sample
    gives only the departures from the ``expected`` areas.
    """
    _, columns, positions = places_of([zone], saved.needs)
    order, generator = np.argsort(zone.cells), np.random.default_rng([saved.model.seed, 9])
    areas = zone.areas[order]
    chosen = areas / np.sqrt(zone.sample.weights[order])
    total: Any = 0.0
    for rows, chances in saved.model.chances(*saved.inputs(columns, positions), joint=True):
        luck = generator.random((len(chances), 1, chances.shape[2]), np.float32)
        passed = np.cumsum(chances, axis=1) > luck
        passed[:, -1] = True
        total += np.tensordot(chosen[rows], np.diff(passed, axis=1, prepend=False), 1)
        total += np.tensordot((areas - chosen)[rows], chances, 1)
    return total + (expected - total.mean(axis=1))[:, None] * bool(zone.sample.cut)  # type: ignore[no-any-return]


def _class_row(name: str, ends: Floats, area: float) -> Row:
    areas = {f"area_km2{end}": one for end, one in zip(_ENDS, ends.tolist(), strict=True)}
    shares = {f"share{end}": areas[f"area_km2{end}"] / area for end in _ENDS}
    return {"class": name, **areas, **shares}


def _zone_columns(zones: list[Row], names: tuple[str, ...]) -> dict[str, list[Any]]:
    """A class's name comes last in its columns', so that it cannot turn into another column's."""
    columns = {key: [zone[key] for zone in zones] for key in zones[0] if key != "classes"}
    alike = Counter(name.casefold() for name in names)  # A GeoPackage ignores the case of fields.
    for index, name in enumerate(names):
        suffix = f"{name} ({index + 1})" if alike[name.casefold()] > 1 else name
        for end, prefix in zip(_ENDS, ("km2", "lower_km2", "upper_km2"), strict=True):
            columns[f"{prefix}_{suffix}"] = [
                zone["classes"] and zone["classes"][index][f"area_km2{end}"] for zone in zones
            ]
    return columns
