"""How often each test of randomness rejects it at 5% when it is true, through the whole tools."""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from credible_maps.arrays import Floats
from credible_maps.catalogue import find_tool
from credible_maps.journal import Journal
from credible_maps.runtime import serial_algebra
from credible_maps.workflows import execute

CRS, CORNER = "EPSG:32630", np.array([500_000, 4_000_000])
SQUARE = shapely.box(0, 0, 100, 100)
RAGGED = shapely.Polygon(
    [(0, 0), (100, 10), (95, 40), (40, 35), (55, 100), (5, 90)], [[(15, 15), (30, 15), (25, 60)]]
)
Case = Callable[[Path, np.random.Generator], dict[str, Any]]


def table(folder: Path, **columns: Floats) -> Path:
    """Write columns as CSV."""
    rows = np.column_stack(list(columns.values()))
    np.savetxt(folder / "table.csv", rows, "%.12g", ",", header=",".join(columns), comments="")
    return folder / "table.csv"


def mapped(
    shape: Any, count: int, known: bool, folder: Path, generator: np.random.Generator
) -> dict[str, Any]:
    """Scatter points by rejection, which the tools do not use; their window may be ``known``."""
    places = generator.uniform(0, 100, (20 * count, 2))
    x, y = (places[shapely.contains_xy(shape, *places.T)][:count] + CORNER).T
    window = json.loads(shapely.to_geojson(shapely.transform(shape, lambda at: at + CORNER)))
    window["crs"] = {"type": "name", "properties": {"name": CRS}}
    (folder / "window.geojson").write_text(json.dumps(window))
    return {
        "points": table(folder, x=x, y=y),
        "study_area": folder / "window.geojson" if known else None,
    }


def distances(count: int, folder: Path, generator: np.random.Generator) -> dict[str, Any]:
    """Take T-squares far apart, each in the middle of a random stand of its own."""
    stands = generator.uniform(-10, 10, (count, 400, 2))
    first = stands[np.arange(count), np.linalg.norm(stands, axis=2).argmin(axis=1)]
    steps = stands - first[:, None]
    beyond = np.sum(steps * first[:, None], axis=2) > 0
    z = np.where(beyond, np.linalg.norm(steps, axis=2), np.inf).min(axis=1)
    return {"samples": table(folder, x=np.linalg.norm(first, axis=1), z=z)}


def counts(count: int, mean: float, folder: Path, generator: np.random.Generator) -> dict[str, Any]:
    """Count random individuals in quadrats."""
    return {"samples": table(folder, count=1.0 * generator.poisson(mean, count))}


def noise(trend: bool, folder: Path, generator: np.random.Generator) -> dict[str, Any]:
    """Measure skewed noise at 80 sites, on top of any trend."""
    x, y = generator.uniform(0, 100, (2, 80))
    values = generator.gamma(3, size=80) + trend * (x - y) / 10
    samples = table(folder, x=x + CORNER[0], y=y + CORNER[1], value=values)
    return {"samples": samples, "response": "value", "trend": "universal" if trend else "constant"}


JOINT = ("p_value", "clark_evans_p", "ripley_p", "chi_square_simulated_p", "chi_square_p")
CASES: dict[str, tuple[str, Case, tuple[str, ...]]] = {
    "60 points in a square": ("point-pattern", partial(mapped, SQUARE, 60, True), JOINT),
    "60 points in a polygon with a hole": (
        "point-pattern",
        partial(mapped, RAGGED, 60, True),
        JOINT,
    ),
    "30 points in their hull": ("point-pattern", partial(mapped, SQUARE, 30, False), JOINT),
    "T-squares of 60 points in the polygon": (
        "t-square",
        partial(mapped, RAGGED, 60, True),
        JOINT[:1],
    ),
    "10 T-squares": ("t-square", partial(distances, 10), JOINT[:1]),
    "50 T-squares": ("t-square", partial(distances, 50), JOINT[:1]),
    "40 counts of mean 5": ("count-distribution", partial(counts, 40, 5), JOINT[:1]),
    "25 counts of mean 1.5": ("count-distribution", partial(counts, 25, 1.5), JOINT[:1]),
    "100 counts of mean 0.5": ("count-distribution", partial(counts, 100, 0.5), JOINT[:1]),
    "counts of 30 points in their hull": (
        "count-distribution",
        partial(mapped, SQUARE, 30, False),
        JOINT[:1],
    ),
    "80 samples": ("variogram", partial(noise, False), ("moran_p", "geary_p")),
    "80 residuals of a trend": ("variogram", partial(noise, True), ("moran_p", "geary_p")),
}


def rejections(name: str, seed: int) -> list[bool]:
    """Run one case once, and tell which of its tests reject."""
    tool, case, keys = CASES[name]
    with TemporaryDirectory() as folder, serial_algebra():
        given = case(Path(folder), np.random.default_rng([seed, len(name)])) | {
            "crs": CRS,
            "seed": seed,
        }
        given |= {} if tool == "count-distribution" else {"simulations": 199, "threads": 1}
        statistics = execute(find_tool(tool), given, {}, Journal())[0]["statistics"]
    return [statistics[key] <= 0.05 for key in keys]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1000)
    repeats = parser.parse_args().repeats
    print(f"An exact test gives 5.0% ± {196 * (0.0475 / repeats) ** 0.5:.1f}.")
    with ProcessPoolExecutor() as pool:
        for name, (_, _, keys) in CASES.items():
            rates = np.mean(list(pool.map(partial(rejections, name), range(repeats))), axis=0)
            found = (f"{key} {rate:.1%}" for key, rate in zip(keys, rates, strict=True))
            print(f"{name}: {', '.join(found)}", flush=True)


if __name__ == "__main__":
    main()
