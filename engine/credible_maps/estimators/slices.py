"""A fitted model at some times or layers, brought to its mesh's nodes, so that maps are quick."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from scipy.special import expit

from ..arrays import CUT, POSITION, SITE, Floats, Integers, take
from ..errors import InputError
from ..language import tr
from ..linalg.projector import Projector
from ..model.effects.profiles import mean_correlation
from ..posterior.posterior import stacked
from ..posterior.sliced import OWN, Moments, NodeDraws, SlicedPosterior
from ..runtime import serial_algebra
from .places import Places
from .prediction import SurfacePrediction
from .sliced import SlicedRegression, averaged_over_sites
from .surface_terms import DESIGN

_FAR = 1e9  # Metres: beyond every mesh.
_REACH, _TABLE_STEPS = 12, 2400  # Of the table of expected values, in standardised η.
Kept = TypeVar("Kept")


class _Sheets:
    """One posterior's moments at each cut.

    On a triangle the variance is a quadratic, which its corners and the middles of its sides fix.
    """

    def __init__(self, posterior: SlicedPosterior, cuts: Floats) -> None:
        self._mesh = mesh = posterior.mesh
        self._posterior, pairs = posterior, mesh.pairs
        probes = {  # The last lies beyond the mesh, and in none of its pieces.
            name: np.concatenate([column, np.full_like(column[:1], -_FAR)])
            for name, column in mesh.middles().items()
        }
        rows = take(probes, np.tile(np.arange(len(pairs) + 1), len(cuts)))
        rows[CUT] = np.repeat(cuts, len(pairs) + 1, 0)
        found = posterior.moments(rows | {SITE: np.full(len(rows[CUT]), -1.0)})
        nodes = np.full(mesh.size + 1, len(pairs))  # A node in no triangle is never read.
        nodes[pairs.rows[pairs.rows == pairs.columns]] = np.flatnonzero(pairs.rows == pairs.columns)
        each = np.arange(len(rows[CUT])).reshape(len(cuts), -1)
        self._at_nodes, middles = found[each[:, nodes]], found.variances[each[:, :-1]]
        ends = self._at_nodes.variances[:, pairs.rows] + self._at_nodes.variances[:, pairs.columns]
        self._on_pairs = 2 * middles - ends / 2

    def at(self, positions: Floats) -> Callable[[int], Moments]:
        """Return the function from a cut's number to the moments there."""
        matrix = self._posterior.projector(positions).matrix
        inside = self._mesh.projector({POSITION: positions})
        squares, beyond = self._mesh.variance_matrix(inside), ~inside.weights.any(axis=1)

        def moments(cut: int) -> Moments:
            nodes = self._at_nodes[cut]
            variances = squares @ self._on_pairs[cut] + beyond * nodes.variances[-1]
            return Moments(matrix @ nodes.means, variances, matrix @ nodes.with_coefficients)

        return moments


class Slices:
    """Every place is a new site. The ``count`` joint draws are the same wherever they are read."""

    def __init__(self, model: SlicedRegression, cuts: Floats, count: int) -> None:
        model.require_fit()
        if not np.isfinite(cuts).all():
            raise InputError(tr("A time or depth to map is missing."))
        self.model, self.cuts, self.count = model, cuts, count
        self._kept: dict[Any, Any] = {}
        self._lock = threading.RLock()  # Maps are made in threads.

    def places(self, positions: Any, covariates: Sequence[Any], sizes: Any = None) -> list[Places]:
        """Prepare the same positions at each cut, given the covariates at each."""
        return [
            self.model.places(positions, table, self.cuts[index : index + 1], sizes)
            for index, table in enumerate(covariates)
        ]

    def predict(self, places: Sequence[Places], **asked: Any) -> list[SurfacePrediction]:
        """Summarise the places of the first cuts, for a level, an interval and limits."""
        readers = {
            id(one): self._once(("sheets", name), _Sheets, one, self.cuts).at(
                np.nan_to_num(places[0].positions)
            )
            for name, one in self.model.posteriors.items()
        }

        def at_cut(cut: int) -> SurfacePrediction:
            found = {key: read(cut) for key, read in readers.items()}
            return self.model.summarise(
                places[cut], lambda one, rows: found[id(one)][rows], **asked
            )

        return [at_cut(cut) for cut in range(len(places))]

    def sampler(self, positions: Floats, *, own: bool = False) -> Callable[[int, Places], Floats]:
        """Return the function from a cut's number and its places to places × draws of the surface.

        With ``own``, the draws are of a new profile there, but for the noise of measuring.
        """
        parts = [
            (one, self._once(("draws", name), self._draw, name), one.projector(positions))
            for name, one in self.model.posteriors.items()
        ]

        def draws(cut: int, places: Places) -> Floats:
            amounts, *presence = (self._etas(*part, cut, places, own) for part in parts)
            found = self._expected(*amounts, parts[0][1].components)
            return found * expit(presence[0][0]) if presence else found

        return draws

    def sample_all(self, coordinates: Any, covariates: Any) -> Floats:
        """Return draws × cuts × places, for covariates that are the same at every cut."""
        places = self.places(coordinates, [covariates] * len(self.cuts))
        usable, found = (
            places[0].complete,
            np.full((len(self.cuts), len(places[0]), self.count), np.nan),
        )
        draws = self.sampler(places[0].positions[usable])
        for cut, own in enumerate(places):
            found[cut, usable] = draws(cut, own[usable])
        shuffled = np.random.default_rng(self.model.seed).permutation(self.count)
        return np.moveaxis(found, -1, 0)[shuffled]

    def _once(self, key: Any, make: Callable[..., Kept], *arguments: Any) -> Kept:
        with self._lock:
            if key not in self._kept:
                with serial_algebra():
                    self._kept[key] = make(*arguments)
            return self._kept[key]  # type: ignore[no-any-return]

    def _generator(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.model.seed, *purpose])

    def _draw(self, name: str) -> NodeDraws:
        """A hurdle's parts are independent, so the second's components must not come in order."""
        index = [*self.model.posteriors].index(name)
        drawn = self.model.posteriors[name].node_draws(
            self.cuts, self.count, self._generator(index)
        )
        if not index:
            return drawn  # type: ignore[no-any-return]
        order = self._generator(2).permutation(self.count)
        return NodeDraws(
            drawn.coefficients[order], drawn.nodes[..., order], drawn.components[order]
        )

    def _etas(
        self,
        posterior: SlicedPosterior,
        drawn: NodeDraws,
        projector: Projector,
        cut: int,
        places: Places,
        own: bool,
    ) -> tuple[Floats, Any]:
        """Return places × draws of η, and each component's parameters of the likelihood."""
        model, (name,) = self.model, posterior.outline.predictors
        design = posterior.design(model.rows(places)).astype(np.float32)
        etas = design @ drawn.coefficients.T.astype(np.float32)
        projector.add_to(etas, drawn.nodes[cut])
        doubt = places.doubt(model.design_, model.posterior_.coefficients_of(DESIGN))
        if doubt.any():
            etas += np.sqrt(doubt)[:, None] * self._generator(3).standard_normal(self.count)
        values = stacked(posterior.thetas, name)
        if own:
            return etas + self._once(("own", name), self._own_draws, posterior, drawn)[cut], values
        rows = {CUT: self.cuts[cut : cut + 1], SITE: np.full(1, -1.0)}
        variances = self._once(("variances", name, cut), posterior.own_variances, rows)[:, 0]
        factor, shift, values = averaged_over_sites(posterior, variances, values)
        factor, shift = ((one + 0 * variances)[drawn.components] for one in (factor, shift))
        etas *= factor.astype(np.float32)
        etas += shift.astype(np.float32)
        return etas, values

    def _own_draws(self, posterior: SlicedPosterior, drawn: NodeDraws) -> Floats:
        """Return layers × draws of a new profile's own process."""
        found = self._generator(4).standard_normal((len(self.cuts), self.count))
        for index, theta in enumerate(posterior.thetas):
            among = mean_correlation(self.cuts[:, None], self.cuts, theta[OWN]["memory"])
            root, some = np.linalg.cholesky(among + 1e-7 * np.eye(len(among))), drawn.components
            found[:, some == index] = theta[OWN]["sd"] * root @ found[:, some == index]
        return found.astype(np.float32)

    def _expected(self, etas: Floats, values: Any, components: Integers) -> Floats:
        """Under a power, the mean of measurements is read from a table for each component."""
        response = self.model.response_
        dispersions = response.family.dispersion(values) * np.ones(1)
        if not response.power:
            noise = dispersions[np.minimum(components, len(dispersions) - 1)]
            return response.expected(etas, noise.astype(np.float32))
        grid = np.linspace(-_REACH, _REACH, _TABLE_STEPS + 1)
        table = self._once(dispersions.tobytes(), response.expected, grid, dispersions[:, None])
        places = np.clip((etas + _REACH) * (_TABLE_STEPS / 2 / _REACH), 0, _TABLE_STEPS - 1e-2)
        lower, flat = places.astype(np.int32), table.astype(np.float32).ravel()
        places -= lower
        lower += (components * len(grid)).astype(np.int32)
        return flat.take(lower) + places * np.diff(flat).take(lower)
