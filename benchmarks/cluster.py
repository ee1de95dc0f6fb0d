"""Forty simulated species on one thread, on local processes, and on two Dask workers."""

from __future__ import annotations

import argparse
import importlib
import sys
import threading
import time
from pathlib import Path
from subprocess import Popen
from tempfile import TemporaryDirectory

import numpy as np
import pandas
import rasterio
from measure import COMMAND, measure, mountains
from rasterio.transform import from_origin

SPECIES, SIDE, CELL, WEST, NORTH, CRS = 40, 120, 1000, 400_000, 4_100_000, "EPSG:32630"


def write_inputs(folder: Path) -> list[object]:
    """Write four rasters and the records, and return the command that maps them."""
    generator = np.random.default_rng(40)
    layers = dict(list(mountains((SIDE, SIDE), generator).items())[:4])
    grid = {
        "width": SIDE,
        "height": SIDE,
        "crs": CRS,
        "transform": from_origin(WEST, NORTH, CELL, CELL),
    }
    for name, values in layers.items():
        with rasterio.open(folder / f"{name}.tif", "w", count=1, dtype="float32", **grid) as raster:
            raster.write(values, 1)
    covariates, tables = np.reshape(list(layers.values()), (4, -1)), []
    for number in range(SPECIES):
        rate = np.exp(generator.normal(0, 0.6, 4) @ covariates - 0.3 * covariates[number % 4] ** 2)
        cells = generator.choice(SIDE**2, generator.integers(50, 300), p=rate / rate.sum())
        rows, columns = np.array(np.divmod(cells, SIDE)) + generator.random((2, len(cells)))
        places = {"x": WEST + CELL * columns, "y": NORTH - CELL * rows}
        tables.append(pandas.DataFrame({"species": f"sp{number:02}", **places}))
    pandas.concat(tables).to_csv(folder / "records.csv", index=False)
    return [
        *(*COMMAND, "ippbayes", "--presences", folder / "records.csv", "--crs", CRS),
        *("--species-field", "species", "--covariates", *sorted(folder.glob("*.tif"))),
    ]


def files_in(folder: Path) -> dict[Path, bytes]:
    """Return all that a run wrote."""
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def kill_midway(worker: Popen[bytes], out: Path) -> None:
    """End a worker when a quarter of the species are done."""
    while len(list(out.glob("*/report.html"))) < SPECIES // 4:
        time.sleep(0.1)
    worker.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=int, default=5)
    parser.add_argument(
        "--quick", action="store_true", help="Skip the local processes and the loss."
    )
    given = parser.parse_args()
    sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
    cluster = importlib.import_module("support.cluster").cluster
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        command = [*write_inputs(folder), "--folds", given.folds]
        serial = measure([*command, "--threads", 1, "--out", folder / "serial"]).seconds
        print(f"One thread: {serial:.0f} s", flush=True)
        expected = files_in(folder / "serial")

        def compare(name: str, *words: object) -> None:
            seconds = measure([*command, *words, "--out", folder / name]).seconds
            found = files_in(folder / name)
            unlike = {
                path.name for path in {*found, *expected} if found.get(path) != expected.get(path)
            }
            print(
                f"{name}: {seconds:.0f} s, {serial / seconds:.2f} times as fast; {len(found)} "
                f"files, which differ in {sorted(unlike) or 'nothing'}",
                flush=True,
            )

        with cluster(folder) as (address, workers):
            remote = ("--threads", 1, "--scheduler", address)
            compare("Two workers", *remote)
            if not given.quick:
                name = "One worker lost"
                threading.Thread(
                    target=kill_midway, args=(workers[0], folder / name), daemon=True
                ).start()
                compare(name, *remote)
                print(f"The workers' exit codes: {[worker.poll() for worker in workers]}")
        if not given.quick:
            compare("Two local processes", "--threads", 2)


if __name__ == "__main__":
    main()
