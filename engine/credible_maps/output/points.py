"""Write points as a vector file."""

from __future__ import annotations

import errno
from pathlib import Path

import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from ..arrays import Floats


def write_points(path: Path, x: Floats, y: Floats, crs: CRS) -> None:
    """Write points, with their coordinates as fields too, in the format of the file's suffix."""
    try:
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(shapely.points(x, y)),
            [x, y],
            ["x", "y"],
            geometry_type="Point",
            crs=crs.to_wkt(),
            # Older GDAL warns about every GeoPackage of a later version.
            dataset_options={"VERSION": "1.2"} if path.suffix.lower() == ".gpkg" else None,
        )
    except (DataSourceError, DataLayerError) as error:
        raise OSError(errno.EIO, str(error), path.name) from error
