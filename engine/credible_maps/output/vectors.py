"""Write vector files, in the format of their suffix."""

from __future__ import annotations

import errno
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from ..arrays import Floats
from .styles import TEMPLATES


def write_points(path: Path, x: Floats, y: Floats, crs: CRS, **fields: Floats) -> None:
    """Write points, with their coordinates as fields too."""
    _write(path, shapely.points(x, y), "Point", crs, {"x": x, "y": y, **fields})


def write_links(path: Path, segments: Floats, metres: Floats, crs: CRS) -> None:
    """Write links × 2 × (x, y) with their lengths, and a style of thin grey lines."""
    _write(path, shapely.linestrings(segments), "LineString", crs, {"metres": metres})
    style = TEMPLATES.get_template("lines.qml").render()
    path.with_suffix(".qml").write_text(style, encoding="utf-8")


def _write(path: Path, shapes: Any, kind: str, crs: CRS, fields: Mapping[str, Floats]) -> None:
    try:
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(shapes),
            list(fields.values()),
            list(fields),
            geometry_type=kind,
            crs=crs.to_wkt(),
            # Older GDAL warns about every GeoPackage of a later version.
            dataset_options={"VERSION": "1.2"} if path.suffix.lower() == ".gpkg" else None,
        )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(errno.EIO, str(error), path.name) from error
