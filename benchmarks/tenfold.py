"""Every tool on a usual job, and on ten times its points and cells: time and memory.

Each tool has a process of its own. A tiny job first pays for imports and compilation, which would
otherwise hide the growth. Time is processor time, on one thread.
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyogrio.raw
import rasterio
import shapely
from measure import Cost
from scipy.special import expit

from credible_maps import run
from credible_maps.arrays import Floats
from credible_maps.catalogue import TOOLS, find_tool
from credible_maps.runtime import prepare_process
from credible_maps.workflows.prepare.island import rough_field

CRS, WEST, NORTH, SIDE = "EPSG:32614", 450_000, 2_200_000, 100_000  # Metres.
# Cells along a side, and points. The landscape stays the same, and is seen in more detail.
SIZES = {"tiny": (40, 80), "usual": (500, 300), "tenfold": (1581, 3000)}
MODEL_OF = {
    "range-map": "ippbayes",
    "evaluate": "ippbayes",
    **dict.fromkeys(("predict", "zonal-summary", "next-samples"), "spatial-regression"),
}


def write_landscape(folder: Path, side: int, points: int) -> None:
    """Write three covariates, records, samples and zones."""
    generator = np.random.default_rng(1)
    folder.mkdir(exist_ok=True)
    finest = SIZES["tenfold"][0]
    kept = np.ix_(*[np.linspace(0, finest - 1, side).astype(int)] * 2)
    warmth, rain, soil, hidden = (
        rough_field((finest, finest), 80, generator)[kept].ravel() for _ in range(4)
    )
    transform = rasterio.Affine(SIDE / side, 0, WEST, 0, -SIDE / side, NORTH)
    for name, values in {"warmth": warmth, "rain": rain, "soil": soil}.items():
        profile = ("GTiff", side, side, 1, CRS, transform, "float32")
        with rasterio.open(folder / f"{name}.tif", "w", *profile) as raster:
            raster.write(values.reshape(1, side, side))

    def places(cells: Any) -> dict[str, Floats]:
        row, column = np.array(np.divmod(cells, side)) + generator.uniform(size=(2, len(cells)))
        return {"x": WEST + column * SIDE / side, "y": NORTH - row * SIDE / side}

    chance = expit(-1 + 1.5 * warmth - rain**2)
    found = generator.choice(side**2, points, p=chance / chance.sum())
    pd.DataFrame(places(found)).to_csv(folder / "records.csv", index=False)
    cells = generator.integers(side**2, size=points)
    amount = 0.5 * warmth[cells] + 0.7 * hidden[cells] + generator.normal(0, 0.3, points)
    responses: dict[str, Any] = {
        "amount": amount,
        "cover": np.clip(0.5 + 0.3 * amount, 0, 1),
        "found": generator.binomial(1, chance[cells]),
    }
    responses |= places(cells) | {
        "again": responses["found"] * generator.binomial(1, 0.7, points),
        "first": responses["found"] * generator.binomial(1, 0.7, points),
        "kind": np.array(["clay", "loam", "sand"])[np.digitize(amount, [-0.4, 0.4])],
        "year": np.resize([2010, 2020], points),
        "top": np.resize([0, 15], points),
        "bottom": np.resize([15, 30], points),
    }
    pd.DataFrame(responses).to_csv(folder / "samples.csv", index=False)
    write_zones(folder / "zones.gpkg", points // 30)


def write_zones(path: Path, count: int) -> None:
    edges = np.linspace(WEST, WEST + SIDE, count + 1)
    strips = shapely.to_wkb(shapely.box(edges[:-1], NORTH - SIDE, edges[1:], NORTH))
    pyogrio.raw.write(str(path), strips, [], [], geometry_type="Polygon", crs=CRS)


def job(tool: str, folder: Path) -> dict[str, Any]:
    """Return a tool's layers; all else is at its defaults."""
    covariates = {"covariates": [folder / f"{name}.tif" for name in ("warmth", "rain", "soil")]}
    samples = {"samples": folder / "samples.csv", "crs": CRS}
    fitted = folder / MODEL_OF.get(tool, "")
    model = {"model": fitted / "model.credible"}
    records = {"points": folder / "records.csv", "crs": CRS}
    surface = samples | covariates | {"response": "amount"}
    count = SIZES[folder.name][1]
    jobs: dict[str, dict[str, Any]] = {
        **dict.fromkeys(("spatial-regression", "kriging", "variogram", "compare"), surface),
        **dict.fromkeys(("point-pattern", "t-square", "count-distribution"), records),
        "presence-absence": surface | {"response": "found"},
        "proportions": surface | {"response": "cover"},
        "occupancy": samples | covariates | {"visit_columns": ["first", "again"]},
        "class-map": surface | {"response": "kind"},
        "cokriging": samples | covariates | {"responses": ["amount", "cover"]},
        "space-time": surface | {"time_field": "year"},
        "soil-profiles": surface
        | {"top_field": "top", "bottom_field": "bottom", "depths": [0, 30]},
        "red-list": {"presences": folder / "records.csv", "crs": CRS},
        "evaluate": samples | {"response": "found", "map": fitted / "mean.tif"},
        "range-map": model,
        "predict": model | covariates,
        "zonal-summary": model | {"zones": folder / "zones.gpkg"},
        "next-samples": model,
        "align-covariates": covariates | {"cell_size": 1.5 * SIDE / SIZES[folder.name][0]},
        "simulate": covariates | {"records": count},
        "first-samples": covariates | {"count": count},
    }
    return jobs.get(tool, covariates | {"presences": folder / "records.csv", "crs": CRS})


def costs(tool: str, root: Path, spatial: str) -> list[Cost]:
    """Run the jobs from small to large, so that each sets the peak of memory."""
    prepare_process()
    known = {option.key for option in find_tool(tool).options}
    settings: dict[str, Any] = {"threads": 1} if "threads" in known else {}
    settings |= {"spatial": spatial} if tool == "spatial-regression" else {}
    found = []
    for size in SIZES:
        started = time.process_time()
        run(tool, out=root / size / tool, **job(tool, root / size), **settings)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        found.append(
            Cost(time.process_time() - started, peak / (1e6 if sys.platform == "darwin" else 977))
        )
    return found[1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", nargs="*", default=[tool.name for tool in TOOLS])
    parser.add_argument("--spatial", default="auto", help="The field of spatial-regression.")
    given = parser.parse_args()
    asked = given.tools
    tools = dict.fromkeys([*(MODEL_OF[name] for name in asked if name in MODEL_OF), *asked])
    print("| Tool | Seconds | Tenfold | Ratio | MB | Tenfold |\n|---|---|---|---|---|---|")
    fresh = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as name, fresh:
        for size, numbers in SIZES.items():
            fresh.submit(write_landscape, Path(name) / size, *numbers).result()
        for tool in tools:
            usual, large = fresh.submit(costs, tool, Path(name), given.spatial).result()
            print(
                f"| `{tool}` | {usual.seconds:.1f} | {large.seconds:.1f} | "
                f"{large.seconds / usual.seconds:.1f} | {usual.megabytes:.0f} | "
                f"{large.megabytes:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
