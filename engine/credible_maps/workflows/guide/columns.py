"""Read a layer's chosen field, with the columns whose usual names tell what the data are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...catalogue import Layer, surfaces
from ...data.points.reading import Points, read_points
from ...data.points.record_columns import usual_columns
from ...data.tables.columns import Named
from ...data.tables.laboratory import companions
from ...journal import Journal

USUAL = {
    "time": ("date", "eventdate", "datetime", "fecha", "year", "yr", "ano", "anio"),
    "top": (
        *("top", "topcm", "upper", "uppercm", "upperdepth", "depthtop", "topdepth", "depthfrom"),
        *("hzdept", "superior", "desde"),
    ),
    "bottom": (
        *("bottom", "bottomcm", "lower", "lowercm", "lowerdepth", "depthbottom", "bottomdepth"),
        *("depthto", "hzdepb", "inferior", "hasta"),
    ),
    "depth": ("depth", "depthcm", "profundidad", "horizon", "horizonte"),
    "site": ("site", "siteid", "sitio", "station", "estacion"),
    "trials": ("trials", "tested", "examined", "ensayos", "examinados"),
    "exposure": ("exposure", "effort", "esfuerzo", "duration", "duracion"),
    "clock": ("time", "tiempo"),  # How long a count took, or else when.
    "download": ("basisofrecord", "gbifid", "occurrenceid", "qualitygrade"),
}


class _Header:
    """Picks no column, and remembers the names of all."""

    names: Sequence[str] = ()

    def find(self, layer: Layer, names: Sequence[str]) -> None:
        self.names = list(names) if len(names) > len(self.names) else self.names


def read_columns(
    layer: Layer, field: str | None, crs: str | None, journal: Journal
) -> tuple[Points, Sequence[str]]:
    """Return the points, whose ``response`` is the field, and the names of all their columns."""
    settings, header = {"crs": crs, "x_field": None, "y_field": None}, _Header()
    wanted: dict[str, Any] = {**usual_columns(settings), **USUAL, "header": header}
    if field:
        response = Named(field, surfaces.RESPONSE)
        wanted |= {"response": response, **companions(response)}
    return read_points(layer, settings, journal, wanted), header.names


def column_of(points: Points, role: str) -> str | None:
    """Name the column that has a role, unless it is the chosen field itself."""
    name = points.attributes.get(role, (None,))[0]
    return None if name == points.attributes.get("response", (None,))[0] else name
