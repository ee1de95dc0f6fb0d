"""The design of Giannini Kurina (2021), through ``compare``: methods × sample size × covariates."""

from __future__ import annotations

import argparse
from tempfile import TemporaryDirectory
from typing import Any

from measure import DATA

import credible_maps

SETS: dict[str, dict[str, Any]] = {
    "meuse": {
        "response": "log_zinc",
        "crs": "EPSG:28992",
        "covariate_fields": ["dist", "dist.m", "elev", "om"],
        "categorical": ["ffreq", "soil", "lime"],
    },
    "kda": {
        "response": "LN_Kda",
        "crs": "EPSG:22174",
        "covariate_fields": [
            *("Elevation", "EC", "SOC", "TN", "CEC", "pH", "Pppm", "Mn", "Cu", "Zn", "WHC", "Sand"),
            *("Clay", "Kppm", "Cappm", "Nappm", "Mgppm", "Tm", "PPanual", "TvsPP"),
        ],
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=SETS)
    parser.add_argument("--repeats", type=int, default=30)
    parser.add_argument("--out", help="Keep the report and the table here.")
    given = parser.parse_args()
    with TemporaryDirectory() as folder:
        summary = credible_maps.run(
            "compare",
            out=given.out or folder,
            samples=DATA / given.data / f"{given.data}.csv",
            **SETS[given.data],
            methods=["spatial-regression", "regression-kriging", "forest-kriging"],
            sizes=[20, 40, 60, 80, 100],
            covariate_counts=[2, 7],
            repeats=given.repeats,
        )
    for row in summary["results"]:
        behind = " (clearly behind)" * (row["difference_lower"] > 0)
        print(
            f"{row['covariates']} covariates, {row['size']} samples, {row['method']}: RMSE "
            f"{row['rmse']:.3f}, {row['rmse_percent']:.1f}% of the mean{behind}; coverage "
            f"{row['coverage']:.1%}; {row['trials']} trials"
        )


if __name__ == "__main__":
    main()
