"""The thesis's simulation of shares at its real size, beside GPBoost's fit of the beta part alone.

Each is timed as a whole process that reads the table and fits with 5 neighbours. Ours fits all
three parts, and also scores the fit and writes its report and model file.
"""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import pandas
from measure import COMMAND, measure

from credible_maps.workflows.prepare.simulate_shares import draw_shares

SITES = 8696
GPBOOST = """
import sys, gpboost, numpy, pandas
data = pandas.read_csv(sys.argv[1]).query("0 < share < 1")
model = gpboost.GPModel(
    gp_coords=data[["x", "y"]].to_numpy() / 1000, cov_function="exponential", likelihood="beta",
    gp_approx="vecchia", num_neighbors=5,
)
model.fit(y=data.share.to_numpy(), X=numpy.column_stack([numpy.ones(len(data)), data.x_mean]))
"""


def simulated(count: int, folder: Path) -> Path:
    """Write a table of the simulation."""
    sites, columns = draw_shares(count, np.random.default_rng(1))
    path = folder / f"{count}.csv"
    pandas.DataFrame({"x": sites[:, 0], "y": sites[:, 1], **columns}).to_csv(path, index=False)
    return path


def ours(table: Path, repeats: int) -> float:
    """Time the command, and print what it found."""
    command = [*COMMAND, "proportions", "--samples", table, "--response", "share"]
    command += ["--crs", "EPSG:3857", "--covariate-fields", "x_mean", "x_extreme", "x_one"]
    for part in ("mean", "extreme", "one"):
        command += [f"--{part}-covariates", f"x_{part}"]
    command += ["--spatial", "nngp", "--neighbours", "5", "--folds", "0", "--out", table.parent]
    costs = [measure(command) for _ in range(repeats)]
    seconds = median(cost.seconds for cost in costs)
    found = json.loads((table.parent / "summary.json").read_text())["parameters"]
    means = ", ".join(f"{name} {item['mean']:.3g}" for name, item in found.items())
    print(f"{int(table.stem):,} sites: {seconds:.1f} s, {costs[-1].megabytes:.0f} MB; {means}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", default=sys.executable, help="has gpboost and pandas")
    python = parser.parse_args().peer_python
    with TemporaryDirectory() as name:
        table = simulated(SITES, Path(name))
        seconds = ours(table, 3)
        peer = median(measure([python, "-c", GPBOOST, table]).seconds for _ in range(3))
        print(f"GPBoost: {peer:.1f} s. Ours takes {seconds / peer:.2f} of that.", flush=True)
        more = ours(simulated(10 * SITES, Path(name)), 1)
        print(f"Ten times the sites take {more / seconds:.1f} times as long.")


if __name__ == "__main__":
    main()
