"""Local kriging onto a million cells beside gstat, and the memory of 100,000 samples.

Ours is the whole command at its defaults: it starts, reads, fits the variogram, cross-validates,
and writes every map, the model and the report. gstat is given the variogram, and only its call of
``krige`` is timed. The model is the exponential: gstat takes several times as long over Matérn's.
It needs R with gstat.
"""

from __future__ import annotations

import argparse
import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rasterio
from measure import COMMAND, measure, standardised
from rasterio.transform import from_origin

from credible_maps.workflows.prepare.island import rough_field

SIDE, CELL, WEST, NORTH, CRS = 1000, 10, 500_000, 4_010_000, "EPSG:32630"
TRENDS = ("constant", "universal", "regression", "forest")
GSTAT = """
suppressMessages({library(sp); library(gstat)})
given <- commandArgs(TRUE); numbers <- as.numeric(given[3:6])
data <- read.csv(given[1]); coordinates(data) <- ~x + y
cells <- SpatialGrid(GridTopology(c(500005, 4000005), c(10, 10), c(1000, 1000)))
model <- vgm(numbers[3], "Exp", numbers[4], numbers[2])
took <- system.time(kriged <- krige(z ~ 1, data, cells, model, nmax = numbers[1], debug.level = 0))
writeBin(c(kriged$var1.pred, sqrt(kriged$var1.var)), given[2])
cat(took[["elapsed"]])
"""


def simulate(folder: Path, count: int) -> list[object]:
    """Write noisy samples of a rough field, and a covariate; return the command's first words."""
    generator = np.random.default_rng(count)
    field, height = (standardised(rough_field((SIDE, SIDE), 25, generator)) for _ in range(2))
    places = generator.uniform(0, SIDE, (count, 2))
    rows, columns = places.astype(int).T
    values = (field + height / 2)[rows, columns] + generator.normal(0, 0.3, count)
    table = np.column_stack([WEST + CELL * places[:, 1], NORTH - CELL * places[:, 0], values])
    np.savetxt(folder / "samples.csv", table, "%.4f", ",", header="x,y,z", comments="")
    transform = from_origin(WEST, NORTH, CELL, CELL)
    with rasterio.open(
        folder / "height.tif", "w", "GTiff", SIDE, SIDE, 1, CRS, transform, "float32"
    ) as raster:
        raster.write(height, 1)
    given = ["--samples", folder / "samples.csv", "--response", "z", "--crs", CRS]
    return [*COMMAND, "kriging", *given, "--covariates", folder / "height.tif", "--out", folder]


def gstat(folder: Path, neighbours: int) -> tuple[float, float]:
    """Return its seconds with our variogram, and the largest gap between its maps and ours."""
    summary = json.loads((folder / "summary.json").read_text())
    numbers = [summary["statistics"][key] for key in ("nugget", "partial_sill", "scale")]
    (folder / "krige.R").write_text(GSTAT)
    files = [folder / name for name in ("krige.R", "samples.csv", "gstat.bin")]
    words = [*files, neighbours, *numbers]
    done = subprocess.run(["Rscript", *map(str, words)], check=True, capture_output=True, text=True)
    gaps = []
    for name, theirs in zip(
        ("mean", "sd"), np.fromfile(files[2]).reshape(2, SIDE, SIDE), strict=True
    ):
        with rasterio.open(folder / f"{name}.tif") as raster:
            # At a near tie the two may take different neighbours.
            gaps.append(np.quantile(np.abs(raster.read(1) - theirs), 0.9999))
    return float(done.stdout), float(max(gaps))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--neighbours", type=int, nargs="*", default=[16, 32, 64])
    given = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        command = [*simulate(folder, 10_000), "--trend", "constant", "--variogram", "exponential"]
        measure(command)  # Compiles, the first time.
        for count in given.neighbours:
            ours = [measure([*command, "--neighbours", count, "--threads", n]) for n in (1, 0)]
            seconds, gap = gstat(folder, count)
            print(
                f"{count} neighbours: gstat {seconds:.1f} s; ours {ours[1].seconds:.1f} s "
                f"({ours[1].seconds / seconds:.2f} of it), and on one thread "
                f"{ours[0].seconds:.1f} s ({ours[0].seconds / seconds:.2f}); 99.99% of cells "
                f"agree to {gap:.0e}",
                flush=True,
            )
        command = simulate(folder, 100_000)
        runs = {f"kriging, {trend}": [*command, "--trend", trend] for trend in TRENDS}
        runs["variogram"] = ["variogram" if word == "kriging" else word for word in command]
        points = ["--points", folder / "samples.csv", "--crs", CRS, "--out", folder]
        runs |= {tool: [*COMMAND, tool, *points] for tool in ("point-pattern", "t-square")}
        for label, words in runs.items():
            cost = measure(words)
            print(
                f"100,000 points, {label}: {cost.seconds:.0f} s and {cost.megabytes:,.0f} MB, "
                f"which is {cost.megabytes / 80_000:.1%} of one square matrix",
                flush=True,
            )


if __name__ == "__main__":
    main()
