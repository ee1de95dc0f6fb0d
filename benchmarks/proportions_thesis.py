"""The thesis's simulation of shares, at 1,000 sites with its own model.

``coverage`` counts how often 95% intervals hold the nine true values. ``agreement`` sets Laplace
beside NUTS for each seed. ``neighbours`` gives error and time for 3 to 15 neighbours, by both.
"""

from __future__ import annotations

import argparse
import time
from typing import Any

import numpy as np

from credible_maps import Proportions
from credible_maps.arrays import take
from credible_maps.journal import Journal
from credible_maps.workflows.prepare.simulate_shares import (
    TRUE_COEFFICIENTS,
    TRUE_PARAMETERS,
    draw_shares,
)

SITES, HELD_OUT = 1000, 500
TRUTH = TRUE_COEFFICIENTS | TRUE_PARAMETERS
THESIS: dict[str, Any] = {"fields": "mean", "spatial": "nngp", "anisotropy": "none"}
THESIS["curves"] = "linear"
THESIS |= {f"{part}_covariates": [f"x_{part}"] for part in ("mean", "extreme", "one")}


def fit(seed: int, **settings: Any) -> tuple[dict[str, Any], float, float, dict[str, Any]]:
    """Return the estimates, the seconds of the fit, held-out RMSE, and the sampler's checks."""
    sites, columns = draw_shares(SITES + HELD_OUT, np.random.default_rng(seed))
    shares, _ = columns.pop("share"), columns.pop("truth")
    model, started = Proportions(**THESIS, **settings), time.perf_counter()
    model.fit(sites[:SITES], shares[:SITES], take(columns, np.s_[:SITES]), journal=Journal())
    seconds = time.perf_counter() - started
    found = model.predict(sites[SITES:], take(columns, np.s_[SITES:]))
    rmse = float(np.sqrt(np.mean((found.mean - shares[SITES:]) ** 2)))
    return model.coefficients() | model.parameters(), seconds, rmse, model.sampling_


def coverage(seeds: int) -> None:
    """Print, for each parameter, how many intervals held it, and the mean error in sds."""
    fits = [fit(seed)[0] for seed in range(seeds)]
    total = 0
    for name, truth in TRUTH.items():
        held = sum(found[name].lower < truth < found[name].upper for found in fits)
        bias = np.mean([(found[name].mean - truth) / found[name].sd for found in fits])
        print(f"{name}: {held} of {seeds}, mean error {bias:+.2f} sd")
        total += held
    print(f"All: {total / seeds / len(TRUTH):.1%}")


def _gaps(laplace: dict[str, Any], nuts: dict[str, Any]) -> str:
    gaps = {name: abs(laplace[name].mean - nuts[name].mean) / nuts[name].sd for name in TRUTH}
    ratios = [laplace[name].sd / nuts[name].sd for name in TRUTH]
    worst = max(gaps, key=lambda name: gaps[name])
    return (
        f"means within {gaps[worst]:.2f} sd ({worst}), sds {min(ratios):.2f} to {max(ratios):.2f}"
    )


def agreement(seeds: int) -> None:
    """Print the largest gap for each seed."""
    for seed in range(seeds):
        nuts, _, _, checks = fit(seed, inference="mcmc")
        print(f"Seed {seed}: {_gaps(fit(seed)[0], nuts)}; ESS {checks['ess']:.0f}", flush=True)


def neighbours(_: int) -> None:
    """Print a line for each number. A first, untimed fit of each kind loads its libraries."""
    for inference in ("laplace", "mcmc"):
        fit(0, neighbours=2, inference=inference, draws=300)
    for count in (3, 5, 7, 10, 15):
        repeats = sorted((fit(0, neighbours=count) for _ in range(3)), key=lambda run: run[1])
        laplace, quick, rmse, _checks = repeats[1]  # So short a time needs a median.
        nuts, slow, exact_rmse, checks = fit(0, neighbours=count, inference="mcmc")
        print(
            f"{count} neighbours: RMSE {rmse:.4f} in {quick:.2f} s; NUTS {exact_rmse:.4f} in "
            f"{slow:.0f} s ({slow / quick:.0f} times; ESS {checks['ess']:.0f}, R-hat "
            f"{checks['r_hat']:.3f}, {checks['divergences']} divergences); {_gaps(laplace, nuts)}",
            flush=True,
        )


def main() -> None:
    studies = {study.__name__: study for study in (coverage, agreement, neighbours)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--seeds", type=int, default=20)
    arguments = parser.parse_args()
    studies[arguments.study](arguments.seeds)


if __name__ == "__main__":
    main()
