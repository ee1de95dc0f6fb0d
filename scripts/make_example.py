"""Simulate the example in ``resources/example``."""

from __future__ import annotations

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyogrio.raw

import credible_maps
from credible_maps.catalogue.example import example_files
from credible_maps.output.geotiff import BandLabel, create_geotiff
from credible_maps.workflows.island import ISLAND_GRID, invent_island, rough_field

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "example"
# The frog likes rain and middle elevations, best at 900 m, and avoids soil 3.
TRUTH = {
    "elevation": 0.0144,
    "elevation^2": -8e-6,
    "rainfall": 0.006,
    "soil[2]": 0.5,
    "soil[3]": -1.5,
}


def main() -> None:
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


if __name__ == "__main__":
    main()
