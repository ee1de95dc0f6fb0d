"""The total of forest in hidden bands of ``zion_forest``, beside the truth."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas
import pyogrio.raw
import rasterio
import shapely
from measure import DATA

import credible_maps

FOLDER, CRS = DATA / "zion_forest", "EPSG:26912"
RASTERS = [FOLDER / f"{name}.tif" for name in ("elevation", "slope", "northness", "relief")]


def totals(hidden: list[int], out: Path) -> pandas.DataFrame:
    """Fit without some bands. Return the km² of each, of all of them, and of the whole area."""
    cells = pandas.read_csv(FOLDER / "cells.csv")
    cells[~cells.block_fold.isin(hidden)].to_csv(out / "seen.csv", index=False)
    seen = {"samples": out / "seen.csv", "response": "forest", "crs": CRS, "folds": 0}
    credible_maps.run("proportions", out=out / "fit", covariates=RASTERS, **seen)
    with rasterio.open(RASTERS[0]) as grid:
        size = np.array(grid.res)
    parts = {f"band {band}": cells[cells.block_fold == band] for band in hidden}
    parts |= {"hidden": cells[cells.block_fold.isin(hidden)], "whole": cells}
    # A decimetre more than the cell, so that rounded centres leave no slivers.
    centres, reach = [part[["x", "y"]].to_numpy() for part in parts.values()], size / 2 + 0.1
    shapes = [shapely.union_all(shapely.box(*(one - reach).T, *(one + reach).T)) for one in centres]
    zones = out / "bands.gpkg"
    pyogrio.raw.write(zones, shapely.to_wkb(shapes), [], [], crs=CRS, geometry_type="Unknown")
    found = credible_maps.run(
        "zonal-summary", out=out, model=out / "fit" / "model.credible", zones=zones
    )
    table = pandas.DataFrame(found["zones"], index=list(parts))[
        ["total", "total_lower", "total_upper"]
    ]
    return table.assign(truth=[part.forest.sum() * size.prod() / 1e6 for part in parts.values()])


def main() -> None:
    for hidden in ([2, 4], [1], [2], [3], [4], [5]):
        with TemporaryDirectory() as folder:
            print(f"Without {hidden}:\n{totals(hidden, Path(folder)).round(1)}", flush=True)


if __name__ == "__main__":
    main()
