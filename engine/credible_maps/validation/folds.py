"""Cross-validation of presence-only models."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers, take
from ..errors import InputError
from ..estimators.presence_only import PresenceEstimator
from ..inference.quadrature import weighted_sample
from ..journal import Advance
from .occurrences import Occurrences
from .scores import area_percentiles

BLOCKS_PER_FOLD = 5
_REFIT_CELLS = 20_000


@dataclass(frozen=True)
class HeldOut:
    """The scores of records that the model had not seen."""

    percentiles: Floats  # See ``area_percentiles``.
    folds: Integers  # Each record's fold.
    block_km: float | None  # The blocks' side; random folds have none.

    @property
    def auc(self) -> float:
        """The AUC of all held-out records together."""
        return float(self.percentiles.mean())

    @property
    def auc_by_fold(self) -> list[float]:
        """The AUC of each fold."""
        return [
            float(self.percentiles[self.folds == fold].mean()) for fold in np.unique(self.folds)
        ]


def square_blocks(occurrences: Occurrences, wanted: int) -> tuple[Integers, float]:
    """Return each cell's block and the blocks' side in km, with records in about ``wanted``."""
    places = occurrences.positions[np.unique(occurrences.record_cells)]
    return blocks_around(occurrences.positions, places, wanted)


def blocks_around(positions: Floats, places: Floats, wanted: int) -> tuple[Integers, float]:
    """Return each position's square block and their side, with ``places`` in about ``wanted``."""
    corner = places.min(axis=0)
    side = 1.001 * float(np.ptp(places, axis=0).max()) or 1.0
    wanted = min(wanted, len(places))
    for _ in range(80):
        if len(np.unique(_block_keys(places - corner, side))) >= wanted:
            break
        side /= 1.2
    keys = _block_keys(positions - corner, side)
    return np.unique(keys, return_inverse=True)[1], side


def _block_keys(offsets: Floats, side: float) -> Integers:
    # The nudge keeps rounding from splitting a row of cells between two blocks.
    steps = np.floor(offsets / side + 1e-4).astype(np.int64)
    return steps[:, 0] * 2**31 + steps[:, 1]


def deal_blocks(counts: Integers, folds: int, generator: np.random.Generator) -> Integers:
    """Give each block a fold, at random but so that folds have like numbers of records."""
    assigned = generator.integers(folds, size=len(counts))
    occupied = generator.permutation(np.flatnonzero(counts))
    crowded = counts[occupied] > counts.sum() / (2 * folds)
    loads = np.zeros(folds)
    for block in np.concatenate([occupied[crowded], occupied[~crowded]]):
        assigned[block] = loads.argmin()
        loads[assigned[block]] += counts[block]
    return assigned


def cross_validate(
    estimator: PresenceEstimator,
    occurrences: Occurrences,
    rates: Floats,
    *,
    folds: int,
    method: str,
    advance: Advance,
) -> HeldOut | None:
    """Refit each fold by its posterior mode, and rank its records against the whole study area.

    ``rates`` is the full fit at each cell, and only guides which cells a refit sums over. Return
    ``None`` if some fold leaves too little to fit.
    """
    generator = np.random.default_rng([estimator.seed, 3])
    record_cells, cell_count = occurrences.record_cells, len(occurrences.areas)
    if method == "blocks":
        blocks, side = square_blocks(occurrences, BLOCKS_PER_FOLD * folds)
        counts = np.bincount(blocks[record_cells], minlength=blocks.max() + 1)
        cell_folds = deal_blocks(counts, folds, generator)[blocks]
        record_folds, block_km = cell_folds[record_cells], side
    else:
        cell_folds = np.full(cell_count, -1)
        record_folds, block_km = generator.permutation(len(record_cells)) % folds, None
    weights = _refit_weights(occurrences, rates, generator)
    percentiles = np.empty(len(record_cells))
    for fold in np.unique(record_folds):
        held = record_folds == fold
        kept = (cell_folds != fold) & (weights > 0)
        scores = _refit(estimator, occurrences, ~held, kept, weights)
        if scores is None:
            return None
        percentiles[held] = area_percentiles(scores[record_cells[held]], scores, occurrences.areas)
        advance((fold + 1) / folds)
    return HeldOut(percentiles, record_folds, block_km)


def _refit_weights(
    occurrences: Occurrences, rates: Floats, generator: np.random.Generator
) -> Floats:
    """Return the area that each cell stands for in a refit: zero for most of a large background."""
    areas = occurrences.areas
    if len(areas) <= _REFIT_CELLS:
        return areas
    importance = areas * rates / (areas @ rates) + areas / areas.sum()
    chosen, probabilities = weighted_sample(importance, _REFIT_CELLS, generator)
    weights = np.zeros(len(areas))
    weights[chosen] = areas[chosen] / probabilities
    weights[occurrences.record_cells] = areas[occurrences.record_cells]
    return weights


def _refit(
    estimator: PresenceEstimator,
    occurrences: Occurrences,
    records: Flags,
    cells: Flags,
    weights: Floats,
) -> Floats | None:
    try:
        log_rate = estimator.pilot(
            take(occurrences.records, records), take(occurrences.cells, cells), weights[cells]
        )
    except InputError:
        return None
    return log_rate(occurrences.cells)
