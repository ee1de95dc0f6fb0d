"""The posterior of several responses, which predicts by co-kriging from near samples."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..arrays import MANY_PLACES, Flags, Floats, Integers
from ..language import tr
from ..linalg.tiles import tiles
from ..model.coregionalisation import Coregional, Coregionalisation
from ..saving import Saved
from .cokriged_patches import TileSystem

SAME_SITE_METRES = 0.01
_OF_TILE, _OF_POINT = (30, 240, 100), (10, 72, 30)  # Neighbours: fewest each, of all, most each.
_ENTRIES_AT_ONCE = 500_000
_FEWEST_IN_TILE, _TILES_KEPT = 200, 16


@dataclass(frozen=True)
class JointSamples(Saved, saved_as="joint-samples"):
    """``values`` are samples × responses, and ``measured`` is 1 where they count, else 0."""

    positions: Floats
    values: Floats
    measured: Floats
    matrix: Floats

    def __getitem__(self, rows: Any) -> JointSamples:
        return JointSamples(*(one[rows] for one in vars(self).values()))

    def without(self, hidden: Flags) -> JointSamples:
        """Hide some of samples × responses, and drop the samples that have none left."""
        measured = self.measured * ~hidden
        return replace(self, measured=measured)[measured.any(axis=1)]


@dataclass(frozen=True)
class Neighbourhood:
    """Groups of ``places``, each with its entries: the ``members``' values of ``responses``."""

    places: Integers  # Groups × places.
    members: Integers  # Groups × entries.
    responses: Integers


@dataclass(frozen=True)
class Kriged:
    """Components × places × targets. The ``covariances`` have a second axis of targets."""

    means: Floats
    covariances: Floats
    trends: Floats


@dataclass(frozen=True)
class Cokriged(Saved, saved_as="cokriged"):
    """An even mixture over ``thetas``, at each of which the coefficients are normal.

    Those have ``means`` and ``roots`` of their covariance, with the design's columns of each
    response in turn. θ itself is normal around its ``peak``, with the root ``peak_root``.
    """

    model: Coregionalisation
    samples: JointSamples
    thetas: Floats
    means: Floats
    roots: Floats
    peak: Floats
    peak_root: Floats

    def __post_init__(self) -> None:
        count, size, own = len(self.thetas), len(self.model.start), self.samples
        rows, responses, columns = len(own.values), self.model.responses, own.matrix.shape[1]
        width = responses * columns
        arrays = *vars(own).values(), self.thetas, self.means, self.roots, self.peak, self.peak_root
        of_samples = (rows, 2), (rows, responses), (rows, responses), (rows, columns)
        of_draws = (count, size), (count, width), (count, width, width)
        if [one.shape for one in arrays] != [*of_samples, *of_draws, (size,), (size, size)]:
            raise ValueError(tr("its sites do not fit its terms"))

    @cached_property
    def covariances(self) -> list[Coregional]:
        """That of each component."""
        return [self.model.at(theta) for theta in self.thetas]

    def at_peak(self) -> Cokriged:
        """Keep one component, at the peak of θ."""
        return replace(self, thetas=self.peak[None], means=self.means[:1], roots=self.roots[:1])

    def krige(
        self,
        positions: Floats,
        matrix: Floats,
        targets: Integers,
        *,
        measurement: bool,
        scattered: bool = False,
    ) -> Kriged:
        """Predict some responses, with their noise if a ``measurement`` is meant.

        That is of the sample at its site, if one lacks the targets. ``scattered`` places get fewer
        neighbours, each its own, which is quicker for held-out samples.
        """
        coefficients = self.means.reshape(len(self.thetas), self.model.responses, -1)
        trends = matrix @ coefficients[:, targets].mT
        means, covariances = trends.copy(), np.empty((*trends.shape, len(targets)))
        own = self._sample_at(positions, targets) if measurement else np.full(len(positions), -1)
        priors = np.array(
            [one.sills[int(not measurement) :].sum(axis=0) for one in self.covariances]
        )
        priors, left = priors[:, targets][:, :, targets], np.ones(len(positions), bool)
        if len(positions) >= MANY_PLACES and not scattered:
            for rows, fields, among in self._in_patches(
                positions, matrix, targets, priors, own < 0
            ):
                means[:, rows] += fields
                covariances[:, rows], left[rows] = among, False
        rest = np.flatnonzero(left)
        for near in (self._of_points if scattered else self.of_tiles)(positions[rest]):
            near = replace(near, places=rest[near.places])
            known = self.samples.matrix[near.members]
            for index, one in enumerate(self.covariances):
                weights, explained = self.weights(one, near, positions, targets, own)
                residuals = self.samples.values[near.members, near.responses]
                residuals -= np.sum(known * coefficients[index, near.responses], axis=2)
                means[index, near.places] += np.einsum("gpte,ge->gpt", weights, residuals)
                doubts = self.gaps(weights, near, matrix, targets) @ self.roots[index]
                covariances[index, near.places] = priors[index] - explained + doubts @ doubts.mT
        return Kriged(means, covariances, trends)

    def _in_patches(
        self, positions: Floats, matrix: Floats, targets: Integers, priors: Floats, free: Flags
    ) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Yield rows of the tiles with many ``free`` places, their fields and their covariances."""
        roots = self._roots_by_response[:, targets]
        for rows, centre in self._tiles(positions):
            if len(rows := rows[free[rows]]) >= _FEWEST_IN_TILE:
                system = self._systems(tuple(centre))
                found = system.moments(positions[rows], matrix[rows], targets, roots, priors)
                yield from ((rows[some], fields, among) for some, fields, among in found)

    @cached_property
    def _systems(self) -> Callable[[tuple[float, ...]], TileSystem]:
        """A map's next rows of cells mostly lie in the same tiles as its last."""
        return lru_cache(_TILES_KEPT)(partial(Cokriged._system, weakref.proxy(self)))

    def _system(self, centre: tuple[float, ...]) -> TileSystem:
        (members,), responses = self._nearest(np.array([centre]), self._each(_OF_TILE))
        own, roots = self.samples.matrix[members], self._roots_by_response
        coefficients = self.means.reshape(*roots.shape[:3], 1)
        known = np.einsum(
            "ec,kecw->kew", own, np.concatenate([coefficients, roots], 3)[:, responses]
        )
        known[..., 0] = self.samples.values[members, responses] - known[..., 0]
        return TileSystem(self.covariances, self.samples.positions, members, responses, known)

    @property
    def _roots_by_response(self) -> Floats:
        return self.roots.reshape(len(self.roots), self.model.responses, -1, self.roots.shape[2])

    def weights(
        self, one: Coregional, near: Neighbourhood, positions: Floats, targets: Integers, own: Any
    ) -> tuple[Floats, Floats]:
        """Return groups × places × targets × entries, and the covariance that they explain.

        ``own`` is the sample that each place shares its noise with, or −1.
        """
        members, responses = near.members, near.responses
        sites, same = self.samples.positions[members], members[:, :, None] == members[:, None, :]
        among = one.covariance(one.kernels(one.distances(sites, sites), same), responses, responses)
        shared = own[near.places][:, :, None] == members[:, None, :]
        kernels = one.kernels(one.distances(positions[near.places], sites), shared)
        towards = one.covariance([kernel[:, :, None] for kernel in kernels], targets, responses)
        flat = towards.reshape(len(members), -1, len(responses))
        weights = np.linalg.solve(among, flat.mT).mT.reshape(towards.shape)
        return weights, weights @ towards.mT

    def gaps(
        self, weights: Floats, near: Neighbourhood, matrix: Floats, targets: Integers
    ) -> Floats:
        """Return what errors of the coefficients are multiplied by, in the kriged values."""
        known, count = self.samples.matrix[near.members], self.model.responses
        gaps = np.empty((*weights.shape[:3], count, matrix.shape[1]))
        flat = weights.reshape(len(weights), -1, weights.shape[3])
        for response in range(count):
            own = near.responses == response
            gaps[..., response, :] = -(flat[..., own] @ known[:, own]).reshape(*gaps.shape[:3], -1)
        gaps[:, :, np.arange(len(targets)), targets] += matrix[near.places][:, :, None]
        return gaps.reshape(*weights.shape[:3], -1)

    def of_tiles(self, positions: Floats) -> Iterator[Neighbourhood]:
        """Give the places of each tile the samples nearest its centre."""
        for rows, centre in self._tiles(positions):
            members, responses = self._nearest(centre[None], self._each(_OF_TILE))
            for some in np.array_split(rows, len(rows) * len(responses) // _ENTRIES_AT_ONCE + 1):
                yield Neighbourhood(some[None], members, responses)

    def _tiles(self, positions: Floats) -> Iterator[tuple[Integers, Floats]]:
        trees = [tree for _, tree in self._trees.values()]
        return tiles(self._peak.isotropic(positions), trees, self._each(_OF_TILE))

    def _of_points(self, positions: Floats) -> Iterator[Neighbourhood]:
        members, responses = self._nearest(self._peak.isotropic(positions), self._each(_OF_POINT))
        step = _ENTRIES_AT_ONCE // len(responses) ** 2
        for start in range(0, len(positions), step):
            rows = np.arange(start, min(start + step, len(positions)))
            yield Neighbourhood(rows[:, None], members[rows], responses)

    def _each(self, rule: tuple[int, int, int]) -> int:
        return int(np.clip(rule[1] // len(self._trees), rule[0], rule[2]))

    def _nearest(self, centres: Floats, count: int) -> tuple[Integers, Integers]:
        members = [
            rows[tree.query(centres, np.arange(min(count, len(rows))) + 1)[1]]
            for rows, tree in self._trees.values()
        ]
        return np.hstack(members), np.repeat([*self._trees], [one.shape[1] for one in members])

    @cached_property
    def _trees(self) -> dict[int, tuple[Integers, KDTree]]:
        each = enumerate(map(np.flatnonzero, self.samples.measured.T))
        sites = self._peak.isotropic(self.samples.positions)
        return {at: (rows, KDTree(sites[rows])) for at, rows in each if len(rows)}

    @cached_property
    def _peak(self) -> Coregional:
        return self.model.at(self.peak)

    def _sample_at(self, positions: Floats, targets: Integers) -> Integers:
        lacking = np.flatnonzero(~self.samples.measured[:, targets].any(axis=1))
        tree = KDTree(self.samples.positions[lacking])
        return np.append(lacking, -1)[tree.query(positions, 1, 0, 2, SAME_SITE_METRES)[1]]
