"""On simulated fields: how often zones' intervals hold, and chosen samples beside random ones."""

from __future__ import annotations

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from rasterio.transform import from_origin
from scipy.spatial.distance import cdist

from credible_maps import Kriging, SpatialRegression
from credible_maps.arrays import Floats, Integers
from credible_maps.catalogue import find_tool
from credible_maps.journal import Journal
from credible_maps.runtime import serial_algebra
from credible_maps.workflows import execute

SIDE, CELL, WEST, NORTH, CRS = 40, 50, 500_000, 4_002_000, "EPSG:32630"
ROWS, COLUMNS = np.divmod(np.arange(SIDE**2), SIDE)
CENTRES = np.column_stack([WEST + CELL * (COLUMNS + 0.5), NORTH - CELL * (ROWS + 0.5)])
NOISE, LIMIT = 0.3, 0.5
# Zones as first column, first row, and side in cells: the whole, four quarters and four small ones.
SQUARES = [(0, 0, 40), *((c, r, 20) for c in (0, 20) for r in (0, 20))]
SQUARES += [(c, r, 5) for c in (5, 28) for r in (8, 30)]
MODELS: dict[str, Any] = {"spatial-regression": SpatialRegression, "kriging": Kriging}


class World:
    """A Matérn field of smoothness 3/2 and range 700 m, plus half a covariate."""

    def __init__(
        self, folder: Path, factor: Floats, seed: int, squares: list[tuple[int, int, int]]
    ) -> None:
        self.folder, self.generator = folder, np.random.default_rng(seed)
        field, self.height = (factor @ self.generator.normal(size=(SIDE**2, 2))).T
        self.truth = field + self.height / 2
        self.measured = self.truth + self.generator.normal(0, NOISE, SIDE**2)
        self.masks = np.array(
            [
                (c <= COLUMNS) & (c + n > COLUMNS) & (r <= ROWS) & (r + n > ROWS)
                for c, r, n in squares
            ]
        )
        transform = from_origin(WEST, NORTH, CELL, CELL)
        with rasterio.open(
            folder / "height.tif", "w", "GTiff", SIDE, SIDE, 1, CRS, transform, "float64"
        ) as raster:
            raster.write(self.height.reshape(SIDE, SIDE), 1)
        boxes = [
            shapely.box(
                WEST + CELL * c, NORTH - CELL * (r + n), WEST + CELL * (c + n), NORTH - CELL * r
            )
            for c, r, n in squares
        ]
        pyogrio.raw.write(
            str(folder / "zones.gpkg"),
            shapely.to_wkb(boxes),
            [],
            [],
            geometry_type="Polygon",
            crs=CRS,
        )

    def fit(self, tool: str, cells: Integers) -> None:
        """Save a model of the samples at some cells."""
        table = np.column_stack([CENTRES[cells], self.measured[cells]])
        np.savetxt(self.folder / "samples.csv", table, "%.12g", ",", header="x,y,z", comments="")
        given = {"samples": self.folder / "samples.csv", "response": "z", "crs": CRS, "folds": 0}
        given["covariates"] = [self.folder / "height.tif"]
        execute(find_tool(tool), given, {"MODEL": self.folder / "model.credible"}, Journal())

    def use(self, tool: str, **settings: Any) -> dict[str, Any]:
        """Return the summary of a tool on that model."""
        return execute(
            find_tool(tool), {"model": self.folder / "model.credible", **settings}, {}, Journal()
        )[0]

    def errors(self, tool: str, cells: Integers) -> dict[str, float]:
        """Refit, and return each goal's true error."""
        model = MODELS[tool]().fit(
            CENTRES[cells], self.measured[cells], {"height": self.height[cells]}, journal=Journal()
        )
        mean = model.predict(CENTRES, {"height": self.height}).mean
        return {
            "map": np.mean((mean - self.truth) ** 2),
            "limit": np.mean((mean > LIMIT) != (self.truth > LIMIT)),
            "zone-mean": np.mean((self.masks @ (mean - self.truth) / self.masks.sum(axis=1)) ** 2),
        }


def held(world: World, tool: str) -> Floats:
    """Return zones × whether the intervals of mean, total and area over the limit held."""
    world.fit(tool, world.generator.permutation(SIDE**2)[:120])
    rows = world.use("zonal-summary", zones=world.folder / "zones.gpkg", limit=LIMIT)["zones"]
    found = []
    for row, mask in zip(rows, world.masks, strict=True):
        mean, share, area = (
            world.truth[mask].mean(),
            np.mean(world.truth[mask] > LIMIT),
            row["area_km2"],
        )
        truths = {"": mean, "total_": mean * area, "area_over_": share * area}
        found.append(
            [
                row[f"{key}lower"] - 1e-7 <= value <= row[f"{key}upper"] + 1e-7
                for key, value in truths.items()
            ]
        )
    return np.array(found, float)


def gains(world: World, tool: str) -> Floats:
    """Return goals × the error at first, after 20 chosen samples, and after 20 random ones."""
    order = world.generator.permutation(SIDE**2)
    first, by_chance = (
        order[:50],
        [world.errors(tool, np.append(order[:50], order[at : at + 20])) for at in (50, 70)],
    )
    world.fit(tool, first)
    before, found = world.errors(tool, first), []
    goals: dict[str, dict[str, Any]] = {
        "map": {},
        "limit": {"limit": LIMIT},
        "zone-mean": {"zones": world.folder / "zones.gpkg"},
    }
    for goal, settings in goals.items():
        sites = world.use("next-samples", goal=goal, count=20, **settings)["sites"]
        chosen = cdist(np.column_stack([sites["x"], sites["y"]]), CENTRES).argmin(axis=1)
        after = world.errors(tool, np.append(first, chosen))[goal]
        found.append([before[goal], after, np.mean([one[goal] for one in by_chance])])
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=("zones", "samples"))
    parser.add_argument("--tool", choices=MODELS, default="spatial-regression")
    parser.add_argument("--repeats", type=int, default=100)
    given, scaled = parser.parse_args(), cdist(CENTRES, CENTRES) * 12**0.5 / 700
    factor, results = (
        np.linalg.cholesky((1 + scaled) * np.exp(-scaled) + 1e-9 * np.eye(SIDE**2)),
        [],
    )
    study, squares = (held, SQUARES) if given.study == "zones" else (gains, SQUARES[5:])
    for seed in range(given.repeats):
        with TemporaryDirectory() as folder, serial_algebra():
            results.append(study(World(Path(folder), factor, seed, squares), given.tool))
    table = np.array(results)
    if given.study == "zones":
        for name, rows in {
            "whole map": [0],
            "quarters": [1, 2, 3, 4],
            "small zones": [5, 6, 7, 8],
            "all": range(9),
        }.items():
            print(
                name,
                "held the mean {:.1%}, the total {:.1%}, the area over {:.1%}".format(
                    *table[:, list(rows)].mean(axis=(0, 1))
                ),
            )
        return
    for goal, (before, chosen, random) in zip(
        ("map", "limit", "zone-mean"), table.transpose(1, 2, 0), strict=True
    ):
        print(
            f"{goal}: chosen samples cut the error by {1 - chosen.mean() / before.mean():.0%}, and "
            f"random ones by {1 - random.mean() / before.mean():.0%}; chosen won "
            f"{np.sum(chosen < random)} of {len(table)}"
        )


if __name__ == "__main__":
    main()
