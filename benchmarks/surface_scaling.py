"""Spatial regression on meuse against its imports, and on 100,000 against a million points."""

from __future__ import annotations

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from measure import COMMAND, DATA, measure

IMPORTS = (
    "import numpy, scipy.linalg, scipy.sparse, scipy.spatial, scipy.optimize, scipy.interpolate, "
    "scipy.special, scipy.ndimage, numba, cvxopt.cholmod, rasterio, pyproj, shapely, pyogrio, "
    "matplotlib.figure, jinja2, rich.progress"
)


def main() -> None:
    with TemporaryDirectory() as name:
        folder, meuse = Path(name), DATA / "meuse"
        fit = [*COMMAND, "spatial-regression", "--out", folder / "maps"]
        small = [
            *fit,
            "--samples",
            meuse / "meuse.csv",
            "--crs",
            "EPSG:28992",
            "--response",
            "zinc",
        ]
        small += ["--transform", "log", "--covariates", meuse / "dist.tif"]
        measure(small)  # Fills the compiler's cache.
        pairs = [
            (measure(small).seconds, measure([sys.executable, "-c", IMPORTS]).seconds)
            for _ in range(3)
        ]
        ours, imports = (median(times) for times in zip(*pairs, strict=True))
        print(
            f"meuse: {ours:.1f} s, {ours / imports:.1f} times the {imports:.1f} s of its imports",
            flush=True,
        )
        seconds = []
        for points in (100_000, 1_000_000):
            simulate = [*COMMAND, "simulate", "--kind", "surface", "--curves", "linear"]
            measure([*simulate, "--records", points, "--out", folder])
            layers = [
                "--samples",
                folder / "samples.gpkg",
                "--covariates",
                folder / "covariates.tif",
            ]
            cost = measure([*fit, *layers, "--response", "value"])
            seconds.append(cost.seconds)
            print(
                f"{points:>9,} points: {cost.seconds:.1f} s, {cost.megabytes:,.0f} MB", flush=True
            )
        print(f"Ten times the points take {seconds[1] / seconds[0]:.1f} times as long")


if __name__ == "__main__":
    main()
