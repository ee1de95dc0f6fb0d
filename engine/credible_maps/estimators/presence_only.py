"""What MaxBayes and IPPBayes share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ..arrays import Columns, Floats, length, take
from ..catalogue import options, species
from ..catalogue.settings import checked
from ..errors import InputError, Notice, counted, listing
from ..inference.cell_summaries import summarise_rates
from ..inference.mode import Approximation, find_mode, settle
from ..inference.posterior import Posterior, sample_posterior
from ..inference.summaries import Estimate, estimate
from ..journal import Journal
from ..models.likelihoods import PresenceLikelihood
from ..models.presence_model import PresenceModel
from ..models.priors import CLASS_SD, PrevalenceRange, coefficient_prior
from ..models.screening import choose_design, in_canonical_order
from ..models.terms import Design
from ..runtime import serial_algebra, thread_count
from .cautions import announce, sampling_notices, support_notices
from .inputs import as_areas, as_columns, complete_columns
from .prediction import Prediction

FEWEST_RECORDS = 5
MAP_DRAWS = 1024


@dataclass(eq=False, kw_only=True)
class PresenceEstimator(ABC):
    """A presence-only model. Settings mean what the flags of the same names mean.

    ``classes`` names the covariates whose numbers are codes of classes, and
    ``coefficient_priors`` maps a coefficient's name to a (mean, sd) in the covariate's own units.
    After ``fit``, ``statistics_`` has DIC and WAIC, ``sampling_`` the sampler's diagnostics, and
    ``warnings_`` all that deserves doubt.
    """

    curves: str = options.CURVES.default
    classes: Sequence[str] = ()
    priors: str = species.PRIORS.default
    coefficient_priors: Mapping[str, Sequence[float]] | None = None
    draws: int | None = None
    seed: int = options.SEED.default
    threads: int = options.THREADS.default

    likelihood: ClassVar[PresenceLikelihood]

    def fit(
        self, presences: Any, background: Any, areas: Any = 1.0, *, journal: Journal | None = None
    ) -> Self:
        """Sample the posterior.

        ``presences`` holds the covariates at each record, and ``background`` those of each cell
        of the study area, the records' cells included. ``areas`` are the cells' areas in km².
        """
        seed, draws = checked(options.SEED, self.seed), checked(species.DRAWS, self.draws)
        threads = thread_count(checked(options.THREADS, self.threads))
        with serial_algebra():
            design, model, notices = self._build(presences, background, areas)
            model, mode = settle(model)
            # A small model samples in far less time than it compiles, so more draws are cheap.
            draws = draws or (5000 if len(mode) <= 12 else 2000)
            posterior = sample_posterior(
                model, mode, draws=draws, seed=seed, threads=threads, journal=journal or Journal()
            )
            self._keep(design, model, posterior)
            notices += support_notices(design, model) + self._own_notices(model, mode)
            notices += sampling_notices(self.sampling_)
        self.warnings_ = notices
        announce(notices, journal)
        return self

    def pilot(self, presences: Any, background: Any, areas: Any) -> Callable[[Columns], Floats]:
        """Fit by the posterior's mode alone, and return its log rate as a function of covariates.

        This takes milliseconds, and ranks places almost as the full fit does.
        """
        with serial_algebra():
            design, model, _ = self._build(presences, background, areas)
            mode = find_mode(model)
        return lambda columns: self.likelihood.log_rate(design.matrix(columns) @ mode)

    def predict(self, covariates: Any, *, level: float = 0.95, median: bool = True) -> Prediction:
        """Summarise the mapped quantity at each place; the arrays keep the covariates' shape."""
        tail = (1 - checked(options.LEVEL, level)) / 2
        probabilities = np.array([tail, 1 - tail, 0.5][: 3 if median else 2])
        matrix, complete = self._matrix(covariates)
        summaries = summarise_rates(
            matrix, self.map_draws_, probabilities, logistic=self.likelihood.logistic
        )
        return Prediction(*_spread_over(summaries, complete))

    def sample(self, covariates: Any) -> Floats:
        """Return joint draws of the mapped quantity, as draws × places."""
        matrix, complete = self._matrix(covariates)
        return _spread_over(self.likelihood.rate(self.map_draws_ @ matrix.T), complete)

    def coefficient_draws(self) -> dict[str, Floats]:
        """Return each coefficient's chains × draws, in the covariates' own units."""
        self.require_fit()
        own = self.chains_ @ self.design_.to_own_units().T
        return {name: own[..., index] for index, name in enumerate(self.design_.names)}

    def mapped_total(self) -> float:
        """Return what the mean map times the cells' areas should add up to."""
        return float(np.mean(self.totals_.ravel() * np.exp(self._log_map_scales())))

    @abstractmethod
    def parameter_draws(self) -> dict[str, Floats]:
        """Return the chains × draws of the quantities that describe the whole study area."""

    def coefficients(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise the coefficients, in the covariates' own units, with HPD intervals."""
        draws, modes = self.coefficient_draws(), self.design_.to_own_units() @ self.mode_
        return {
            name: estimate(draws[name], level, mode)
            for name, mode in zip(draws, modes, strict=True)
        }

    def parameters(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise the quantities that describe the whole study area, with HPD intervals."""
        return {name: estimate(draws, level) for name, draws in self.parameter_draws().items()}

    @property
    @abstractmethod
    def quantity(self) -> tuple[str, str]:
        """What ``predict`` gives, and its unit."""

    @abstractmethod
    def _own_notices(self, model: PresenceModel, mode: Floats) -> list[Notice]:
        """Return the warnings that only this model can have."""

    def _prevalence_range(self) -> PrevalenceRange | None:
        return None

    def _log_map_scales(self) -> Floats | float:
        """Return, for each draw, the log of the factor from the rate to the mapped quantity."""
        return 0.0

    def _build(
        self, presences: Any, background: Any, areas: Any
    ) -> tuple[Design, PresenceModel, list[Notice]]:
        cells = complete_columns(background, "the background")
        records = in_canonical_order(complete_columns(presences, "the presences", list(cells)))
        areas = as_areas(areas, length(cells))
        classes = [self.classes] if isinstance(self.classes, str) else list(self.classes)
        _check_sizes(records, cells, classes)
        degree = 2 if checked(options.CURVES, self.curves) == "quadratic" else 1
        design, notices = choose_design(records, cells, areas, classes=classes, degree=degree)
        at_records, known = design.matrix(records), self._prevalence_range()
        prior = coefficient_prior(
            design,
            at_records.mean(axis=0),
            vague=checked(species.PRIORS, self.priors) == "vague",
            # The count of records, or a known prevalence, leaves the level's prior nothing to do.
            vague_level=known is not None or not self.likelihood.logistic,
            own=checked(species.COEFFICIENT_PRIORS, self.coefficient_priors) or {},
        )
        rows, counts = np.unique(at_records, axis=0, return_counts=True)
        model = PresenceModel(
            self.likelihood,
            rows,
            counts.astype(float),
            design.matrix(cells),
            areas,
            float(areas.sum()),
            prior,
            known,
        )
        return design, model, notices

    def _keep(self, design: Design, model: PresenceModel, posterior: Posterior) -> None:
        self.context_: dict[str, Any] = {}  # A workflow's account of the layers and the grid.
        self.design_ = design
        self.chains_, self.mode_ = posterior.chains.draws, posterior.mode
        self.totals_ = posterior.totals.reshape(self.chains_.shape[:2])
        self.study_area_ = model.study_area
        self.statistics_ = {"dic": posterior.dic, "waic": posterior.waic}
        estimates = [*self.coefficients().values(), estimate(self.totals_, 0.95)]
        self.sampling_ = {
            "chains": self.chains_.shape[0],
            "draws": self.chains_.shape[1],
            "divergences": posterior.chains.divergences,
            "r_hat": max(item.r_hat or 0 for item in estimates),
            "ess": min(item.ess or 0 for item in estimates),
            "tail_ess": min(item.tail_ess or 0 for item in estimates),
            "background_cells": posterior.cells,
            "background_error": posterior.background_error,
        }
        self.map_draws_ = self._choose_map_draws(posterior.chains.pooled)

    def _choose_map_draws(self, pooled: Floats) -> Floats:
        """Thin the draws, and give those kept the mean and covariance of all.

        Each class covariate gains a column of prior draws, for classes that the fit never met.
        """
        generator = np.random.default_rng([self.seed, 1])
        unseen = generator.normal(0, CLASS_SD, (len(pooled), len(self.design_.class_terms)))
        draws = np.column_stack([pooled, unseen])
        draws[:, 0] += self._log_map_scales()
        kept = draws[np.linspace(0, len(draws) - 1, MAP_DRAWS).astype(int)]
        whole, part = Approximation.of_draws(draws), Approximation.of_draws(kept)
        white = np.linalg.lstsq(part.factor, (kept - part.centre).T)[0]
        return whole.centre + (whole.factor @ white).T

    def _matrix(self, covariates: Any) -> tuple[Floats, Any]:
        """Return the design matrix of the complete places, and which places those are."""
        self.require_fit()
        columns = as_columns(covariates, "the places to predict at", self.design_.covariates)
        complete = np.logical_and.reduce([np.isfinite(values) for values in columns.values()])
        columns = take(columns, complete)
        matrix = self.design_.matrix(columns)
        unseen = [term.unseen(columns[term.covariate]) for term in self.design_.class_terms]
        return np.column_stack([matrix, *unseen]) if unseen else matrix, complete

    def require_fit(self) -> None:
        """Refuse to go on without a posterior."""
        if not hasattr(self, "design_"):
            raise InputError(f"This {type(self).__name__} has not been fitted: call fit first.")


def _spread_over(rows: Floats, complete: Any) -> Floats:
    if complete.all():
        return rows.reshape(len(rows), *complete.shape)
    full = np.full((len(rows), *complete.shape), np.nan)
    full[:, complete] = rows
    return full


def _check_sizes(records: Columns, cells: Columns, classes: list[str]) -> None:
    unknown = [name for name in classes if name not in cells]
    if unknown:
        raise InputError(f"classes names {listing(unknown, quote=True)}: no such covariate.")
    if length(records) < FEWEST_RECORDS or length(cells) < 2:
        raise InputError(
            f"A model needs at least {FEWEST_RECORDS} records and a background, but there are "
            f"{counted(length(records), 'record')} and {counted(length(cells), 'cell')}."
        )
