"""What predict costs on 1.44 million cells, against reading four rasters and writing four.

Times are the processor's, on one thread, after a small run has paid for imports and compilation.
With ``--threads``, each map is also made on that many, and the two are compared by the clock.
Models and maps are kept in ``--out``. With ``--beside``, the maps are compared with those that an
earlier run of this script, on other code, made from the same model files.
"""

from __future__ import annotations

import argparse
import shutil
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from map_scaling import METRES, copy_seconds, write_covariates
from scipy.special import expit

from credible_maps import run
from credible_maps.arrays import Floats
from credible_maps.runtime import prepare_process
from credible_maps.workflows.prepare.island import rough_field

SIDE, SMALL_SIDE, CRS, WEST, NORTH = 1200, 100, "EPSG:32614", 425_000, 2_200_000
_LOG = {"response": "amount", "transform": "log"}
# Each case's tool, its number of points, and its settings.
CASES: dict[str, tuple[str, int, dict[str, Any]]] = {
    "ippbayes": ("ippbayes", 300, {}),
    "log": ("spatial-regression", 300, _LOG),
    "poisson": ("spatial-regression", 300, {"response": "count", "family": "poisson"}),
    "log-3000": ("spatial-regression", 3000, _LOG),
    "ensemble": ("ensemble", 300, {}),
    "proportions": ("proportions", 300, {"response": "cover"}),
    "presence-absence": ("presence-absence", 300, {"response": "found", "spatial": "spde"}),
    "occupancy": ("occupancy", 300, {"visit_columns": ["found", "again"], "spatial": "spde"}),
    "class-map": ("class-map", 300, {"response": "kind"}),
    "cokriging": ("cokriging", 300, {"responses": ["amount", "cover"]}),
    "space-time": ("space-time", 300, {**_LOG, "time_field": "year", "times": ["2020"]}),
    "soil-profiles": (
        "soil-profiles",
        300,
        {**_LOG, "top_field": "top", "bottom_field": "bottom", "depths": [0, 30]},
    ),
}


def band(path: Path) -> Floats:
    """Read a raster's first band."""
    with rasterio.open(path) as dataset:
        return dataset.read(1).astype(float)  # type: ignore[no-any-return]


def write_points(path: Path, covariates: list[Path], count: int, records: bool) -> None:
    """Write samples of every kind of response, or the records of a species."""
    generator = np.random.default_rng(count)
    first, second = (band(one).ravel() for one in covariates[:2])
    hidden = rough_field((SIDE, SIDE), 60, generator).ravel()
    chance = expit(-1 + 1.5 * first - second**2)
    cells = generator.choice(SIDE**2, count, p=chance / chance.sum() if records else None)
    south, east = (np.array(np.divmod(cells, SIDE)) + generator.random((2, count))) * METRES / SIDE
    signal = 0.5 * first[cells] - 0.3 * second[cells] + 0.7 * hidden[cells]
    noisy, present = (
        signal + generator.normal(0, 0.3, count),
        generator.random(count) < expit(2 * signal),
    )
    table = {"x": WEST + east, "y": NORTH - south, "amount": np.exp(noisy)}
    table |= {
        "count": generator.poisson(np.exp(1 + signal)),
        "cover": np.clip(0.5 + 0.3 * noisy, 0, 1),
    }
    table |= {name: 1 * (present & (generator.random(count) < 0.7)) for name in ("found", "again")}
    table |= {"kind": np.array(["clay", "loam", "sand"])[np.digitize(noisy, [-0.4, 0.4])]}
    table |= {"year": np.resize([2010, 2020], count), "top": np.resize([0, 15], count)}
    pd.DataFrame(table | {"bottom": table["top"] + 15}).to_csv(path, index=False)


def fitted(name: str, folder: Path, covariates: list[Path]) -> Path:
    """Return a case's model file. It is fitted on the small rasters unless it is there."""
    (tool, count, settings), model = CASES[name], folder / "fits" / name / "model.credible"
    if not model.exists():
        records, points = tool in ("ippbayes", "ensemble"), folder / f"{name}.csv"
        write_points(points, covariates, count, records)
        layers = {"presences" if records else "samples": points, "crs": CRS}
        small = sorted((folder / "small").glob("covariate?.tif"))
        run(tool, out=model.parent, covariates=small, folds=0, **layers, **settings)
    return model


def timed(model: Path, covariates: list[Path], out: Path, threads: int) -> tuple[float, float]:
    """Map into an empty folder, and return the processor's seconds and the clock's."""
    shutil.rmtree(out, ignore_errors=True)
    started = time.process_time(), time.perf_counter()
    run("predict", out=out, model=model, covariates=covariates, threads=threads)
    return time.process_time() - started[0], time.perf_counter() - started[1]


def largest_gaps(found: Path, earlier: Path) -> str:
    """Say how far any cell moved: its mean or a bound in sds, and its sd as a share of itself."""

    def read(folder: Path, name: str) -> Floats:
        with rasterio.open(folder / f"{name}.tif") as dataset:
            return dataset.read().astype(float)  # type: ignore[no-any-return]

    names: tuple[str, ...] = ("mean", "lower", "upper", "sd")
    if (earlier / "sd.tif").exists():
        sds = read(earlier, "sd")
    else:  # Classes have no map of sds, so a quarter of the interval stands for one.
        names = ("probabilities", "lower", "upper")
        sds = (read(earlier, "upper") - read(earlier, "lower")) / 4
    moves = [np.nanmax(np.abs(read(found, one) - read(earlier, one)) / sds) for one in names]
    return f"{max(moves[:3]):.4f} sd" + "".join(f", {one:.2%}" for one in moves[3:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--maps", default="maps", help="the subfolder for this run's maps")
    parser.add_argument("--beside", help="that of an earlier run's")
    parser.add_argument("--threads", type=int, default=1, help="to set beside one thread")
    parser.add_argument("--side", type=int, default=SIDE, help="of the map, in cells")
    arguments = parser.parse_args()
    prepare_process()
    folder = arguments.out
    folder.mkdir(parents=True, exist_ok=True)
    own = "large" if arguments.side == SIDE else f"side-{arguments.side}"
    large, small, mapped = (
        sorted((folder / name).glob("covariate?.tif")) or write_covariates(folder / name, side)
        for name, side in (("large", SIDE), ("small", SMALL_SIDE), (own, arguments.side))
    )
    for name in arguments.cases:
        model, out = fitted(name, folder, large), folder / arguments.maps / name
        timed(model, small, out, 1)
        peer = min(copy_seconds(mapped, folder, time.process_time) for _ in range(3))
        seconds, alone = timed(model, mapped, out, 1)
        cells = [f"`{name}`", f"{seconds:.2f} s", f"{peer:.2f} s", f"{seconds / peer:.1f}"]
        if arguments.threads > 1:
            cells.append(f"{alone / timed(model, mapped, out, arguments.threads)[1]:.2f}")
        if arguments.beside:
            cells.append(largest_gaps(out, folder / arguments.beside / name))
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
