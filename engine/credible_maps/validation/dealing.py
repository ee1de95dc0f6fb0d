"""Deal places into folds: in square blocks, at random, matched to a map, or as the user says."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy  # Its stats take 0.3 s to load, and so wait for their first use.
from scipy.spatial import KDTree

from ..arrays import Floats, Integers
from ..linalg.sites import usual_spacing

BLOCKS_PER_FOLD = 5
_TRIED_SIDES = 10
_PROBES = 1000  # Held-out places of each fold whose distances are measured.
_MANY_SITES = 20_000


@dataclass(frozen=True)
class Plan:
    """How to hold data out. No ``folds`` means not at all."""

    folds: int
    method: str  # ``blocks``, ``random``, ``matched``, ``field`` or ``times``.
    seed: int
    places: Floats | None = None  # To match: an even sample of those that are predicted.
    stretch: tuple[float, float] | None = None  # A field's anisotropy: its ratio and azimuth.

    def generator(self) -> np.random.Generator:
        """Return the folds' own stream of random numbers."""
        return np.random.default_rng([self.seed, 3])


@dataclass(frozen=True)
class Dealt:
    """Each row's fold, and its unit: the rows of a unit are held out together, and err together."""

    folds: Integers
    units: Integers
    side: float | None = None  # Of the blocks, if the units are blocks.


def blocks_around(positions: Floats, places: Floats, wanted: int) -> tuple[Integers, float]:
    """Return each position's square block and their side, with ``places`` in about ``wanted``."""
    corner = places.min(axis=0)
    side = 1.001 * float(np.ptp(places, axis=0).max()) or 1.0
    wanted = min(wanted, len(places))
    for _ in range(80):
        if len(np.unique(_block_keys(places - corner, side))) >= wanted:
            break
        side /= 1.2
    return _blocks(positions - corner, side), side


def deal_blocks(counts: Integers, folds: int, generator: np.random.Generator) -> Integers:
    """Give each block a fold, at random but so that folds have like numbers of records."""
    assigned = generator.integers(folds, size=len(counts))
    occupied = generator.permutation(np.flatnonzero(counts))
    crowded = counts[occupied] > counts.sum() / (2 * folds)
    loads = [0] * folds
    for block in np.concatenate([occupied[crowded], occupied[~crowded]]).tolist():
        assigned[block] = fold = loads.index(min(loads))
        loads[fold] += int(counts[block])
    return assigned


def deal_in_blocks(
    positions: Floats, rows: Integers, places: Floats, plan: Plan, generator: np.random.Generator
) -> Dealt | None:
    """Deal the blocks of all ``positions``, of which ``rows`` have data, at distinct ``places``.

    Return ``None`` if the plan calls for no blocks.
    """
    if plan.method == "blocks":
        blocks, side = blocks_around(positions, places, BLOCKS_PER_FOLD * plan.folds)
    elif plan.method == "matched" and (matched := matched_side(positions[rows], plan)):
        blocks, side = _blocks(positions - places.min(axis=0), matched), matched
    else:
        return None
    counts = np.bincount(blocks[rows], minlength=blocks.max() + 1)
    return Dealt(deal_blocks(counts, plan.folds, generator)[blocks], blocks, side)


def deal_samples(
    sites: Floats, values: Floats, plan: Plan, generator: np.random.Generator
) -> Dealt:
    """Deal measured samples, whatever the order of their rows."""
    order, rows = np.lexsort([values, *sites.T]), np.arange(len(values))
    if plan.method == "matched" and plan.stretch and plan.places is not None:
        sites, places = (_as_isotropic(one, *plan.stretch) for one in (sites, plan.places))
        plan = replace(plan, places=places)
    if plan.folds and np.ptp(sites, axis=0).any():
        some = sites[order[:: len(order) // _MANY_SITES + 1]] if plan.method == "blocks" else sites
        if dealt := deal_in_blocks(sites, rows, some, plan, generator):
            return dealt
    assigned = np.zeros(len(values), int)
    if plan.folds:
        assigned[order] = generator.permutation(len(values)) % plan.folds
    return Dealt(assigned, rows)


def matched_side(sites: Floats, plan: Plan) -> float | None:
    """Return the side of the blocks that match best, or ``None`` if random folds do.

    A held-out site should be as far from the nearest kept one as the plan's places are from the
    nearest site. The mismatch is Wasserstein's distance, as in Linnenbrink et al. (2024).
    """
    span = float(np.ptp(sites, axis=0).max())
    if plan.places is None or not (len(plan.places) and span):
        return None
    sites = sites[np.lexsort(sites.T)]
    wanted = _tree(sites).query(plan.places)[0]
    random = plan.generator().permutation(len(sites)) % plan.folds
    least, best = scipy.stats.wasserstein_distance(wanted, held_out_distances(sites, random)), None
    # Smaller blocks are random folds again, and with larger ones few folds are left.
    smallest = min(max(usual_spacing(sites), float(np.median(wanted)), span / 300), span / 3)
    for side in np.geomspace(1.01 * smallest, span / 2.99, _TRIED_SIDES).tolist():
        blocks = _blocks(sites - sites.min(axis=0), side)
        folds = deal_blocks(np.bincount(blocks), plan.folds, plan.generator())[blocks]
        if np.bincount(folds).max() > max(0.5, 1.5 / plan.folds) * len(sites):
            continue
        mismatch = scipy.stats.wasserstein_distance(wanted, held_out_distances(sites, folds))
        if mismatch < least:
            least, best = mismatch, side
        elif mismatch > 3 * least:  # They only grow from here.
            break
    return best


def held_out_distances(sites: Floats, folds: Integers) -> Floats:
    """Return distances from held-out sites to the nearest kept one, for a sample of them."""
    found = []
    for fold in np.unique(folds)[: 1 if len(sites) > _MANY_SITES else 10]:
        held = sites[folds == fold]
        found.append(_tree(sites[folds != fold]).query(held[:: len(held) // _PROBES + 1])[0])
    return np.concatenate(found)


def _as_isotropic(positions: Floats, ratio: float, azimuth: float) -> Floats:
    """A neighbour along a long axis is nearer, to the field, than one as far across it."""
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    return positions @ (np.array([[sine, cosine], [cosine, -sine]]) * [ratio**-0.5, ratio**0.5])


def _tree(sites: Floats) -> KDTree:
    return KDTree(sites, balanced_tree=False, compact_nodes=False)


def _blocks(offsets: Floats, side: float) -> Integers:
    return np.unique(_block_keys(offsets, side), return_inverse=True)[1]


def _block_keys(offsets: Floats, side: float) -> Integers:
    # The nudge keeps rounding from splitting a row of cells between two blocks.
    steps = np.floor(offsets / side + 1e-4).astype(np.int64)
    return steps[:, 0] * 2**31 + steps[:, 1]
