"""Answer the guided dialog about one layer, one of its fields, and the project's rasters."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np

from ...arrays import repeats
from ...catalogue import Layer
from ...data.covariates.point_covariates import raster_values
from ...data.covariates.records import check_placement
from ...data.points.reading import Points
from ...data.rasters.bands import bands_of, open_raster
from ...data.rasters.hints import CODE_REPEATS, look_like_codes
from ...data.rasters.stack import Stack
from ...errors import InputError
from ...journal import Journal
from ...language import tr
from .columns import read_columns
from .findings import Finding
from .proposals import proposals_for
from .records import describe_records
from .values import describe_values

_PROBES = 2000
_FEW_POINTS = 30


def examine(request: Mapping[str, Any]) -> dict[str, Any]:
    """Take a ``layer``, a ``field`` or none, a ``crs`` for a table, and ``rasters``."""
    journal, field = Journal(), request.get("field")
    points, names = read_columns(Layer.of(request["layer"]), field, request.get("crs"), journal)
    finding = describe_values(points, names, journal) if field else None
    finding = finding or describe_records(points, names, journal)
    problems = [*finding.problems, *_of_places(points, finding)]
    return {
        "kind": finding.kind,
        "sentence": finding.sentence,
        "histogram": asdict(finding.histogram),
        "problems": [*problems, *(notice.message for notice in journal.warnings)],
        "proposals": [asdict(one) for one in proposals_for(finding)],
        "rasters": [_raster(Layer.of(one), points) for one in request.get("rasters") or ()],
    }


def _of_places(points: Points, finding: Finding) -> list[str]:
    problems, repeated = [], int(repeats(np.column_stack([points.x, points.y])).sum())
    if points.dropped.total():
        problems.append(tr("Some rows will be left out: {counts}.", counts=points.why_dropped))
    if repeated and not finding.expects_repeats:
        problems.append(tr("Rows at the place of an earlier one: {count:,}.", count=repeated))
    if len(points) - repeated < _FEW_POINTS:
        problems.append(tr("With so few places, expect wide intervals."))
    return problems


def _raster(layer: Layer, points: Points) -> dict[str, Any]:
    """Say whether a raster would serve as ``numbers`` or ``classes``, and anything against it."""
    step = len(points) // _PROBES + 1
    some = points.without(np.arange(len(points)) % step > 0, "")
    try:
        with ExitStack() as resources:
            band = bands_of(open_raster(layer, resources), classes=False)[0]
            check_placement(some, band)
            values = raster_values(some, Stack([band], band.raster.extent, [], 1))[band.name]
    except InputError as error:
        return {"use": "", "remark": tr("cannot be used"), "detail": str(error)}
    known = values[np.isfinite(values)]
    distinct, lacking = np.unique(known), 1 - len(known) / len(values)
    coded = band.classes or (
        look_like_codes(distinct) and len(known) >= CODE_REPEATS * len(distinct)
    )
    remark = tr("no value at {share:.0%} of the points", share=lacking) if lacking >= 0.01 else ""
    if len(distinct) == 1:
        remark = tr("the same at every point")
    usable = lacking < 0.5 and len(distinct) > 1
    return {"use": ("classes" if coded else "numbers") * usable, "remark": remark, "detail": ""}
