"""The layer of zones, coloured by their means."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from ..data.rasters.zones import Zones
from ..language import grouped, tr
from .styles import VALUE_RAMP, write_plain_style
from .vectors import write_shapes

ZONE_LABEL = """coalesce(nullif("name", ''), "row")"""  # A QGIS expression.


def write_zone_shapes(path: Path, zones: Zones, columns: Mapping[str, list[Any]]) -> dict[str, Any]:
    """Write the zones as they were given, with their figures; those without any get NULLs."""
    kinds = {"row": np.int32, "name": object, "per": object, "class": object}
    fields = {key: np.array(values, kinds.get(key, float)) for key, values in columns.items()}
    shapes = [
        None if shape.is_empty else shapely.multipolygons(shapely.get_parts(shape))
        for shape in zones.shapes
    ]
    write_shapes(path, shapes, "MultiPolygon", zones.crs, fields)
    return fields


def write_zones(path: Path, zones: Zones, columns: Mapping[str, list[Any]]) -> None:
    """Write the zones, and their style."""
    fields = write_zone_shapes(path, zones, columns)
    edges = np.array(
        MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(
            np.nanmin(fields["mean"]), np.nanmax(fields["mean"])
        )
    )
    colours = map(to_hex, colormaps[VALUE_RAMP](np.linspace(0, 1, len(edges) - 1)))
    classes = [
        (low, high, colour, tr("{low} to {high}", low=grouped(low), high=grouped(high)))
        for (low, high), colour in zip(pairwise(edges.tolist()), colours, strict=True)
    ]
    # Opaque, since a map in the same colours often lies beneath.
    write_plain_style(
        path, "graduated.qml", field="mean", classes=classes[::-1], label=ZONE_LABEL, opacity=1
    )
