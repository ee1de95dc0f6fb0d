"""The places of a fit's data, as dots that show on any map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..data.geometry.frame import Frame
from ..language import tr
from .record_marks import Mark
from .styles import write_plain_style
from .vectors import write_points

_MOST_DOTS = 10_000  # More would only hide the map.
_INK, _PAPER = "#111827", "#ffffff"


def write_data_points(path: Path, sites: Floats, frame: Frame, found: Floats | None) -> None:
    """Write each place once. Surveys also say whether the species was ever ``found`` there."""
    places, same = np.unique(sites, axis=0, return_inverse=True)
    if not 0 < len(places) <= _MOST_DOTS:
        return
    size = float(np.clip(26 / np.sqrt(len(places)), 0.6, 1.6))  # In mm.
    fields: dict[str, Any] = {"rows": np.bincount(same.ravel())}
    field, marks = "", {1: Mark("", "circle", _PAPER, _INK, size, size / 7)}
    if found is not None:
        field, fields["found"] = "found", 1 * (np.bincount(same.ravel(), found) > 0)
        marks = {
            0: Mark(tr("Not found"), "circle", _INK, _PAPER, 0.8 * size, size / 14),
            1: Mark(tr("Found"), "circle", _PAPER, _INK, size, size / 7),
        }
    x, y = frame.coordinates_in(frame.crs, places).T
    write_points(path, x, y, frame.crs, **fields)
    write_plain_style(path, "marked_points.qml", field=field, marks=marks)
