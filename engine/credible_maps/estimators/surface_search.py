"""Find a spatial regression's structure: its field, mesh, smoothness, anisotropy and covariates."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..catalogue import surfaces
from ..errors import InputError
from ..fields.base import Field, NoField
from ..fields.lattice import LatticeField
from ..fields.mesh import edge_for, mesh_nodes
from ..fields.nngp import NeighbourField
from ..fields.shape import diameter
from ..fields.spde import MeshField
from ..inference.component import Mixture, Solver
from ..inference.criteria import information_criteria
from ..inference.laplace import Laplace
from ..inference.nested import Target, curvature
from ..inference.response_nngp import ResponseNNGP
from ..models.hyperparameters import STRETCH_SD, HyperPrior
from ..models.latent_model import LatentModel
from ..models.terms import Design, Smooth

if TYPE_CHECKING:
    from .spatial_regression import SpatialRegression

MOST_MESH_SAMPLES = 2000  # Above this, ``auto`` takes the response NNGP where it applies.
MOST_NODES = 150_000
EDGES_IN_RANGE = 5
_DECISIVE_LOG_ODDS = math.log(100)
_FIRST_SMOOTH_SD = 0.5


def choose_field(setting: str, model: LatentModel) -> tuple[str, str]:
    """Return the kind of field, and why."""
    count = len(model.data)
    if setting != "auto":
        return setting, "it was asked for"
    if count <= MOST_MESH_SAMPLES:
        return "spde", f"a mesh is quick and accurate for {count:,} samples"
    if model.conjugate:
        return "nngp", f"above {MOST_MESH_SAMPLES:,} Gaussian samples it is the faster"
    return "spde", "for large data that are not plainly Gaussian a mesh is the faster"


class Search:
    """Holds the best model so far, with the mode of its hyperparameters."""

    def __init__(
        self,
        settings: SpatialRegression,
        design: Design,
        model: LatentModel,
        scale: float,
        threads: int,
    ) -> None:
        self._settings, self._threads, self.design = settings, threads, design
        self.kind, self.reason = choose_field(settings.spatial, model)
        self._sites, self._extent = _distinct(model.sites), diameter(model.sites)
        self.prior = self._prior(model, scale)
        self.solver = self._solver(model, nodes=int(np.clip(6 * len(self._sites), 2000, 15_000)))
        self.mode, self.height = self.target.peak(self.prior.start(0.8))
        self.anisotropy_log_odds: float | None = None
        self.tried: list[dict[str, Any]] = []

    @property
    def target(self) -> Target:
        """The log posterior of the hyperparameters."""
        return Target(self.solver, self.prior)

    def refine_mesh(self) -> None:
        """Make an automatic mesh or lattice finer if the range turned out short for it."""
        edge, wanted = (
            getattr(self.solver.field, "edge", 0),
            self.prior.unpack(self.mode).shape.range,
        )
        if self._settings.mesh_edge is None and wanted < (EDGES_IN_RANGE + 1) * edge:
            nodes = 4 * len(self.solver.field.nodes)
            self.solver = self._solver(self.solver.model, nodes, shortest=wanted / 10)
            self._climb()

    def fit_smooths(self) -> None:
        """Set each smooth curve's prior sd to about its marginal posterior's peak."""
        spans = [span for term, span in self.design.spans() if isinstance(term, Smooth)]
        for _ in range(2 * bool(spans)):
            for _ in range(6):
                component = self.solver.component(self.prior.unpack(self.mode))
                variances = np.diag(component.coefficient_covariance)
                sds = self.solver.model.coefficient_sds.copy()
                for span in spans:
                    bends = slice(span.start + 1, span.stop)
                    sds[bends] = _next_sd(
                        component.fixed[bends, 0], variances[bends], sds[bends][0]
                    )
                self.solver = self.solver.with_design(
                    replace(self.solver.model, coefficient_sds=sds)
                )
            self._climb()

    def consider_anisotropy(self) -> None:
        """Let the range depend on direction, if that is asked for or a hundred times as probable."""
        setting = self._settings.anisotropy
        possible = self.solver.field.directional and self._settings.inference != "mcmc"
        if setting == "estimate" and not possible:
            raise InputError(
                f"{surfaces.ANISOTROPY} can be estimated only for SPDE and NNGP fields, by Laplace. "
                "Set it to auto or none."
            )
        if setting == "none" or not possible:
            return
        wider = Target(self.solver, replace(self.prior, anisotropic=True))
        start = np.append(self.mode, [0, 0])
        gradient, bends = curvature(
            lambda stretch: wider(np.append(self.mode, stretch)), start[-2:], 0.1
        )
        values, vectors = np.linalg.eigh(bends)
        values = np.maximum(values, STRETCH_SD**-2)
        # Laplace's integral over the two new parameters; first a forecast, by one Newton step.
        volume = math.log(2 * math.pi) - np.log(values).sum() / 2
        gain = float(np.sum((gradient @ vectors) ** 2 / values)) / 2
        self.anisotropy_log_odds = float(wider(start) + gain + volume - self.height)
        if setting == "auto" and self.anisotropy_log_odds < 0:
            return
        mode, height = wider.peak(start)
        self.anisotropy_log_odds = float(height + volume - self.height)
        if setting == "estimate" or self.anisotropy_log_odds > _DECISIVE_LOG_ODDS:
            self.prior, self.mode, self.height = wider.prior, mode, height
            if self.kind == "nngp":  # Neighbours are better chosen in the stretched space.
                self.solver = self._solver(self.solver.model, 0, stretch=(mode[-2], mode[-1]))
                self._climb()

    def select_covariates(self, criterion: str, offset: float) -> None:
        """Drop the covariate whose loss most lowers the criterion, until no loss does."""
        while criterion != "none":
            options = [self._without(name) for name in (None, *self.design.covariates)]
            scores = [self._score(solver, criterion) + offset for _, solver in options]
            best = int(np.argmin(scores))
            step = len({row["step"] for row in self.tried}) + 1
            self.tried += [
                {
                    "step": step,
                    "covariates": design.covariates,
                    criterion: score,
                    "chosen": index == best,
                }
                for index, ((design, _), score) in enumerate(zip(options, scores, strict=True))
            ]
            if best == 0:
                return
            self.design, self.solver = options[best]
            self._climb()

    def field_log_odds(self, log_volume: float) -> float:
        """Return the log Bayes factor of the field against none, given its posterior's volume."""
        prior = replace(self.prior, short_range=None, anisotropic=False)
        plain = Target(Laplace(self.solver.model, NoField()), prior)
        mode, height = plain.peak(prior.start(2))
        bends = np.maximum(np.diag(curvature(plain, mode, 0.03)[1]), 0.4)
        height = height * getattr(self.solver, "temper", 1.0) + np.log(2 * np.pi / bends).sum() / 2
        return float(self.height + log_volume - height)

    def _climb(self) -> None:
        self.mode, self.height = self.target.peak(self.mode)

    def _without(self, name: str | None) -> tuple[Design, Solver]:
        model = self.solver.model
        kept = np.ones(model.design.shape[1], bool)
        for term, span in self.design.spans():
            kept[span] = term.covariate != name
        smaller = replace(
            model, design=model.design[:, kept], coefficient_sds=model.coefficient_sds[kept]
        )
        terms = tuple(term for term in self.design.terms if term.covariate != name)
        return Design(terms), self.solver.with_design(smaller)

    def _score(self, solver: Solver, criterion: str) -> float:
        """Rivals share one noise, or the criteria would reward whichever let the field absorb it."""
        hyper = self.prior.unpack(Target(solver, self.prior).peak(self.mode, held="dispersion")[0])
        mixture = Mixture(solver.field, [solver.component(hyper)], np.ones(1))
        return information_criteria(solver.model, mixture)[criterion]

    def _prior(self, model: LatentModel, scale: float) -> HyperPrior:
        settings, short = self._settings, None
        if self.kind != "none":
            if len(self._sites) < 5:
                raise InputError(
                    f"The samples lie at only {len(self._sites)} different places, and a spatial "
                    f"field needs 5. Check their coordinates, or set {surfaces.SPATIAL} to none."
                )
            probes = self._sites[:: max(len(self._sites) // 2000, 1)]
            spacing = np.median(KDTree(self._sites, balanced_tree=False).query(probes, 2)[0][:, 1])
            short = settings.range_prior or float(
                np.clip(2 * spacing, self._extent / 1000, self._extent / 50)
            )
        large_sd, large_noise = (
            3.0 if given is None else given / scale
            for given in (settings.field_sd_prior, settings.noise_sd_prior)
        )
        return HyperPrior(
            self._extent or 1.0, short, large_sd, large_noise if model.family.parameter else None
        )

    def _solver(
        self,
        model: LatentModel,
        nodes: int,
        shortest: float = 0,
        stretch: tuple[float, float] = (0, 0),
    ) -> Solver:
        settings = self._settings
        if self.kind != "nngp":
            return Laplace(model, self._basis(nodes, max(shortest, self._extent / 20_000)))
        if model.conjugate and settings.inference != "mcmc":
            return ResponseNNGP(
                model, settings.neighbours, settings.correlation, stretch, self._threads
            )
        self._require_few(
            len(self._sites) * settings.neighbours / 5, f"Set {surfaces.SPATIAL} to spde."
        )
        ordered = self._sites[NeighbourField.order(self._sites, stretch)]
        return Laplace(
            model, NeighbourField(ordered, settings.neighbours, settings.correlation, stretch)
        )

    def _basis(self, nodes: int, shortest: float) -> Field:
        if self.kind == "none":
            return NoField()
        edge, margin = self._settings.mesh_edge, self._settings.mesh_margin
        cure = f"Raise {surfaces.MESH_EDGE}, or leave it empty."
        if edge and not self._extent * 1e-6 < edge < self._extent:
            raise InputError(
                f"{surfaces.MESH_EDGE} is {edge:,.10g} m, but the samples span {self._extent:,.0f} m. Leave it empty."
            )
        if self.kind == "spde":
            margin = margin or self._extent
            edge = edge or edge_for(self._sites, nodes, margin, shortest)
            self._require_few(((self._extent + 2 * margin) / max(margin / 4, edge)) ** 2 / 2, cure)
            mesh = mesh_nodes(self._sites, edge, margin)
            self._require_few(len(mesh), cure)
            return MeshField(mesh, edge)
        margin = margin or self._extent / 8
        area = float(np.prod(np.ptp(self._sites, axis=0) + 2 * margin))
        edge = edge or float(f"{max(math.sqrt(area / (2 * nodes)), shortest):.2g}")
        self._require_few(area / edge**2, cure)
        return LatticeField.around(self._sites, edge, margin)

    @staticmethod
    def _require_few(nodes: float, cure: str) -> None:
        if nodes > MOST_NODES:
            raise InputError(
                f"This field would be as large as {nodes:,.0f} mesh nodes, and the most is {MOST_NODES:,}. {cure}"
            )


def coefficient_sds(design: Design, gaussian: bool) -> Floats:
    """Return the priors' sds: vague, but for the bends of smooth curves."""
    sds = np.full(len(design.names), 10.0 if gaussian else 5.0)
    sds[0] = 100
    for term, span in design.spans():
        if isinstance(term, Smooth):
            sds[span.start + 1 : span.stop] = _FIRST_SMOOTH_SD
    return sds


def _next_sd(means: Floats, variances: Floats, sd: float) -> float:
    """Take MacKay's step, under an exponential prior that keeps the sd off zero and infinity."""
    used = float(np.sum(1 - variances / sd**2))
    return math.sqrt((means @ means + sd**2) / (max(used, 0) + sd / _FIRST_SMOOTH_SD))


def _distinct(sites: Floats) -> Floats:
    joined = np.unique(sites[:, 0] + 1j * sites[:, 1])
    return np.column_stack([joined.real, joined.imag])
