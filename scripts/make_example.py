"""Simulate ``resources/example`` and ``resources/tutorials/forest``."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyogrio.raw
import shapely

import credible_maps
from credible_maps.catalogue.example import example_files
from credible_maps.output.geotiff import BandLabel, create_geotiff
from credible_maps.output.styles import VALUE_RAMP, Legend, write_style
from credible_maps.workflows.prepare.island import ISLAND_GRID, invent_island, rough_field

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "example"
FOREST = FOLDER.parent / "tutorials" / "forest"
# The frog likes rain and middle elevations, best at 900 m, and avoids soil 3.
TRUTH = {
    "elevation": 0.0144,
    "elevation^2": -8e-6,
    "rainfall": 0.006,
    "soil[2]": 0.5,
    "soil[3]": -1.5,
}


def make_island() -> None:
    generator = np.random.default_rng(7)
    layers = invent_island(generator)
    soil = 1 + np.digitize(rough_field(layers["elevation"].shape, 6, generator), [0, 0.8])
    layers["soil"] = np.where(np.isnan(layers["elevation"]), np.nan, soil)
    FOLDER.mkdir(parents=True, exist_ok=True)
    for (name, values), unit in zip(layers.items(), ("m", "mm", ""), strict=True):
        with create_geotiff(
            FOLDER / f"{name}.tif", ISLAND_GRID, [BandLabel(name, unit)]
        ) as dataset:
            dataset.write(values.astype(np.float32), 1)
    files = example_files(FOLDER)
    records = files.pop("presences")
    with TemporaryDirectory() as scratch:
        summary = credible_maps.run(
            "simulate", out=scratch, records=400, true_prevalence=0.3, coefficients=TRUTH, **files
        )
        meta, _, geometries, _ = pyogrio.raw.read(Path(scratch) / "presences.gpkg")
    pyogrio.raw.write(
        records,
        geometries,
        [],
        [],
        geometry_type="Point",
        crs=meta["crs"],
        layer_options={"COORDINATE_PRECISION": "0"},
    )
    truth = {"coefficients": summary["true_coefficients"], **summary["statistics"]}
    (FOLDER / "truth.json").write_text(json.dumps(truth, indent=2) + "\n")


def make_forest() -> None:
    """Cover is cut off at 0 and 100, so it is not drawn from the model that the tutorial fits."""
    generator = np.random.default_rng(3)
    grid = replace(ISLAND_GRID, cell_width=250, cell_height=250, columns=48, rows=36)
    shape = grid.rows, grid.columns
    relief, history = (rough_field(shape, cells, generator) for cells in (5, 1.5))
    cover = 50 + 28 * relief + 18 * history + generator.normal(0, 5, shape)
    cover = np.clip(np.round(cover), 0, 100)
    clouds = rough_field(shape, 2, generator) > 0.9
    rasters = {
        "elevation": (np.round(900 + 200 * relief), "m"),
        "true_cover": (cover, "%"),
        "cover": (np.where(clouds, np.nan, cover), "%"),
    }
    FOREST.mkdir(parents=True, exist_ok=True)
    for name, (values, unit) in rasters.items():
        with create_geotiff(FOREST / f"{name}.tif", grid, [BandLabel(name, unit)]) as dataset:
            dataset.write(values.astype(np.float32), 1)
        if unit == "%":  # In QGIS's own greys, full cover would be as white as a gap.
            write_style(FOREST / f"{name}.tif", Legend(VALUE_RAMP, 0, 100, unit))
    districts = [
        shapely.box(grid.west + west, grid.north - 9000, grid.west + west + 4000, grid.north)
        for west in (0, 4000, 8000)
    ]
    pyogrio.raw.write(
        FOREST / "districts.geojson",
        shapely.to_wkb(districts),
        [np.array(["West", "Centre", "East"], dtype=object)],
        ["name"],
        geometry_type="Polygon",
        crs=grid.crs.to_wkt(),
    )


if __name__ == "__main__":
    make_island()
    make_forest()
