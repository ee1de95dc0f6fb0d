"""The 105,569 temperatures of Heaton et al. (2019): scores, and time beside GPBoost's.

Each is timed as a whole process that reads the tables, fits, and predicts with variances.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas
from measure import COMMAND, DATA, measure
from scipy.stats import norm

GPBOOST = """
import sys, gpboost, numpy, pandas
train, test = map(pandas.read_csv, sys.argv[1:3])
places = [table[["x", "y"]].to_numpy() / 1e5 for table in (train, test)]
model = gpboost.GPModel(
    gp_coords=places[0], cov_function="exponential", gp_approx="vecchia", num_neighbors=15
)
model.fit(y=train.temp.to_numpy(), X=numpy.ones((len(train), 1)))
found = model.predict(gp_coords_pred=places[1], X_pred=numpy.ones((len(test), 1)), predict_var=True)
pandas.DataFrame({"mean": found["mu"], "sd": found["var"] ** 0.5}).to_csv(sys.argv[3])
"""


def scores(path: Path, truth: pandas.Series) -> str:
    """Score normal predictions."""
    found = pandas.read_csv(path)
    miss = (truth - found["mean"]) / found.sd
    crps = found.sd * (miss * (2 * norm.cdf(miss) - 1) + 2 * norm.pdf(miss) - np.pi**-0.5)
    rmse = np.sqrt(np.mean((truth - found["mean"]) ** 2))
    return f"RMSE {rmse:.3f}, CRPS {crps.mean():.3f}, coverage {np.mean(np.abs(miss) < 1.96):.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--peer-python", default=sys.executable, help="one that has gpboost and pandas"
    )
    python = parser.parse_args().peer_python
    train, test = DATA / "heaton" / "train.csv.gz", DATA / "heaton" / "test.csv.gz"
    truth = pandas.read_csv(test).temp
    with TemporaryDirectory() as name:
        folder = Path(name)
        peer = measure([python, "-c", GPBOOST, train, test, folder / "peer.csv"]).seconds
        print(f"GPBoost: {peer:.1f} s, {scores(folder / 'peer.csv', truth)}", flush=True)
        command = [*COMMAND, "spatial-regression", "--samples", train, "--response", "temp"]
        command += ["--crs", "EPSG:32615", "--predict-at", test, "--out", folder]
        for label, extra in (
            ("fit and prediction", ["--folds", "0"]),
            ("with cross-validation", []),
        ):
            seconds = measure([*command, *extra]).seconds
            print(
                f"Credible Maps, {label}: {seconds:.1f} s, {seconds / peer:.2f} of the peer's, ",
                end="",
            )
            print(scores(folder / "predictions.csv", truth), flush=True)


if __name__ == "__main__":
    main()
