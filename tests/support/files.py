"""Write and read small layers, with libraries alone and none of the engine's code."""

import json
import subprocess
import sys

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from rasterio import Affine

UTM = "EPSG:32614"
WEST, NORTH = 480_000, 2_200_000


def north_up(west=WEST, north=NORTH, width=1000, height=None):
    return Affine(width, 0, west, 0, -(height or width), north)


def write_raster(path, values, transform=None, crs=UTM, descriptions=(), **profile):
    values = np.asarray(values)
    bands = values if values.ndim == 3 else values[None]
    count, height, width = bands.shape
    with rasterio.open(
        path,
        "w",
        "GTiff",
        width,
        height,
        count,
        crs,
        transform or north_up(),
        bands.dtype,
        **profile,
    ) as dataset:
        dataset.write(bands)
        for index, description in enumerate(descriptions, 1):
            dataset.set_band_description(index, description)
    return path


def centres(transform, shape):
    """Return the x and y of every cell's centre."""
    columns, rows = np.meshgrid(np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5)
    t = transform
    return t.a * columns + t.b * rows + t.c, t.d * columns + t.e * rows + t.f


def read_band(path, band=1):
    with rasterio.open(path) as dataset:
        return dataset.read(band, masked=True).astype(float).filled(np.nan)


def write_shapes(path, shapes, crs=UTM, layer=None, **fields):
    pyogrio.raw.write(
        str(path),
        shapely.to_wkb(np.array(shapes, dtype=object)),
        [np.array(values, dtype=object) for values in fields.values()],
        list(fields),
        geometry_type="Unknown",
        crs=crs,
        layer=layer,
    )
    return path


def write_table(path, x, y, header="x,y"):
    np.savetxt(path, np.column_stack([x, y]), "%.10g", ",", header=header, comments="")
    return path


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def command(*words, **options):
    """Run ``credible-maps`` as a user does."""
    return subprocess.run(
        [sys.executable, "-m", "credible_maps", *map(str, words)],
        capture_output=True,
        text=True,
        check=False,
        **options,
    )
