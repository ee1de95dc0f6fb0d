"""Sample a presence-only model until the result can be trusted, or say that it cannot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..journal import Journal
from ..models.arrays import Floats
from ..models.presence_model import PresenceModel, row_chunks
from .mode import Approximation, approximate
from .nuts import Chains, Sampler
from .quadrature import background_error, reduce_background
from .summaries import convergence

TOLERATED_BACKGROUND_ERROR = 0.1  # In posterior sds.
HIGHEST_R_HAT = 1.01
FEWEST_EFFECTIVE_DRAWS = 400
TOLERATED_DIVERGENCES = 0.001  # As a share of the draws.
_FIRST_CELLS = 2500
_PLAUSIBLE_DRAWS = 256
_ACCEPTANCE_BY_ATTEMPT = (0.85, 0.95, 0.99)


@dataclass(frozen=True)
class Posterior:
    """The draws, with what was learnt while making them."""

    chains: Chains
    totals: Floats  # T for each pooled draw.
    cells: int  # How many background cells the sampler summed over.
    background_error: float  # In posterior sds.
    dic: float
    waic: float


def sample_posterior(
    model: PresenceModel, mode: Floats, *, draws: int, seed: int, threads: int, journal: Journal
) -> Posterior:
    """Run NUTS, again with more cells or smaller steps if the checks ask for them."""
    generator = np.random.default_rng(seed)
    journal.begin("Preparing the sampler", 0.25)
    approximation = approximate(model, mode)
    reduced, size = _first_reduction(model, approximation, generator)
    for attempt, acceptance in enumerate(_ACCEPTANCE_BY_ATTEMPT, 1):
        sampler = Sampler(reduced.symbolic_log_posterior, approximation)
        label, share = ("Sampling", 0.25) if attempt == 1 else ("Sampling again, more finely", 0)
        chains = sampler.run(
            draws=draws,
            acceptance=acceptance,
            seed=int(generator.integers(2**31)),
            threads=threads,
            advance=journal.begin(label, share),
        )
        error = background_error(model, reduced, chains.pooled)
        accurate, mixed = error <= TOLERATED_BACKGROUND_ERROR, _has_mixed(chains)
        if (accurate and mixed) or attempt == len(_ACCEPTANCE_BY_ATTEMPT):
            break
        if mixed:
            approximation = Approximation.of_draws(chains.pooled)
        if not accurate:
            size *= 4
            plausible = generator.choice(chains.pooled, 2 * _PLAUSIBLE_DRAWS, replace=False)
            reduced = reduce_background(model, plausible, size, generator)
    totals = reduced.totals(chains.pooled)
    criteria = _information_criteria(reduced, chains.pooled, totals)
    return Posterior(chains, totals, len(reduced.cells), error, *criteria)


def _first_reduction(
    model: PresenceModel, approximation: Approximation, generator: np.random.Generator
) -> tuple[PresenceModel, int]:
    """Take the fewest cells that pass the check on the normal approximation, with a margin."""
    plausible = approximation.draw(_PLAUSIBLE_DRAWS, generator)
    trial = approximation.draw(48, generator)
    size = _FIRST_CELLS
    while True:
        reduced = reduce_background(model, plausible, size, generator)
        enough = background_error(model, reduced, trial) <= TOLERATED_BACKGROUND_ERROR / 2
        if enough or size >= 8 * _FIRST_CELLS:
            return reduced, size
        size *= 2


def _has_mixed(chains: Chains) -> bool:
    if chains.divergences > TOLERATED_DIVERGENCES * len(chains.pooled):
        return False
    checks = (convergence(chains.draws[..., index]) for index in range(chains.draws.shape[-1]))
    return all(
        r_hat <= HIGHEST_R_HAT and min(bulk, tails) >= FEWEST_EFFECTIVE_DRAWS
        for r_hat, bulk, tails in checks
    )


def _information_criteria(
    model: PresenceModel, draws: Floats, totals: Floats
) -> tuple[float, float]:
    """Return DIC and WAIC, both on the scale of the deviance."""
    at_mean = model.log_likelihoods(draws.mean(axis=0)[None])[0]
    step = max(len(draws) // 4000, len(draws) * len(model.records) // 100_000_000, 1)
    draws, totals = draws[::step], totals[::step]
    dic = -4 * model.log_likelihoods(draws, totals).mean() + 2 * at_mean
    log_totals = np.log(totals)
    expected = model.likelihood.waic_offset(log_totals)
    for rows in row_chunks(len(model.records), len(draws)):
        log_rates = model.likelihood.log_rate(model.records[rows] @ draws.T)
        density, variance = model.likelihood.waic_terms(log_rates, log_totals)
        expected += model.counts[rows] @ (density - variance)
    return float(dic), float(-2 * expected)
