"""What the Bayesian species models share: their settings, their fit, and their maps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import POSITION, Columns, Floats, length, row_chunks, take
from ..catalogue import options, species_options
from ..catalogue.settings import checked
from ..errors import InputError, Notice
from ..journal import Journal
from ..language import tr, tr_later
from ..linalg.sampling import weighted_sample
from ..model import links
from ..model.parameters import Hyperparameters
from ..model.priors import CLASS_SD
from ..model.sightings import Sightings
from ..model.smooth_basis import SmoothBasis
from ..posterior.draws import Draws, summarise_draws, summarise_log_normal
from ..posterior.posterior import Outline
from ..posterior.summaries import Estimate, estimate, independent_checks
from ..posterior.totals import HABITAT
from ..runtime import serial_algebra
from .inputs import as_areas, complete_columns
from .prediction import SpeciesPrediction
from .species_estimator import Ranker, names_in, spread_over
from .species_settings import SpeciesSettings

if TYPE_CHECKING:
    from .rate_fit import RateFit
    from .species_field import FieldPlan

_REFIT_ROWS, _PREVALENCE_CELLS = 20_000, 30_000
_CURVE_DRAWS = 400


@dataclass(eq=False, kw_only=True)
class BayesianSpecies(SpeciesSettings):
    """Settings mean what the flags of the same names mean.

    ``coefficient_priors`` maps a coefficient's name to a (mean, sd) in the covariate's own units.
    After ``fit``, ``statistics_`` has DIC and WAIC, ``sampling_`` the kind of inference and its
    diagnostics, ``field_`` the spatial field, and ``warnings_`` all that deserves doubt.
    """

    FITTED = (
        *("design_", "field_", "posterior_", "link_", "basis_"),
        *("mode_", "totals_", "study_area_", "bias_draws_"),
    )

    @property
    def mesh_(self) -> Any:
        """The field's mesh or lattice, or ``None``."""
        return next(iter(self.posterior_.outline.effects.values()), None)

    @property
    def chains_(self) -> Floats:
        """The design's standardised coefficients, as chains × draws × coefficients."""
        return self.posterior_.coefficients

    @property
    def needs(self) -> list[str]:
        """The columns that a prediction needs."""
        return super().needs + (names_in(self.coordinates) if self.mesh_ else [])

    @property
    def link(self) -> str:
        return self.link_

    def predict(
        self, covariates: Any, *, level: float = 0.95, median: bool = True
    ) -> SpeciesPrediction:
        """Summarise the mapped quantity at each place; the arrays keep the covariates' shape."""
        tail = (1 - checked(options.LEVEL, level)) / 2
        probabilities = np.array([tail, 1 - tail, 0.5][: 3 if median else 2])
        columns, complete = self._complete_places(covariates)
        found = np.empty((2 + len(probabilities), length(columns)))
        for rows, some in self._chunks(columns, summarised=True):
            found[:, rows] = self._summarise(some, probabilities)
        mean, sd, lower, upper, *middle = spread_over(found, complete)
        field = None
        if self.mesh_:
            means = self.posterior_.mean(self._positions(columns), HABITAT, without=[HABITAT])
            field = spread_over(means[None], complete)[0]
        return SpeciesPrediction(mean, sd, lower, upper, next(iter(middle), None), field)

    def sample(self, covariates: Any) -> Floats:
        """Return joint draws of the mapped quantity, as draws × places."""
        columns, complete = self._complete_places(covariates)
        eta = self._draws(columns, len(self.posterior_.fixed))
        return spread_over(links.inverse(self.link_, eta), complete)

    def departures(self, covariates: Any) -> tuple[Floats, Floats]:
        """Return η's draws at complete places: a centre, and places × draws in single precision."""
        return self.posterior_.departures(self._rows(self._complete_places(covariates)[0]), HABITAT)

    def variants(self, columns: Columns) -> Floats:
        """Return some draws of the linear predictor, as draws × places."""
        return self._draws(columns, _CURVE_DRAWS)

    def _draws(self, columns: Columns, count: int) -> Floats:
        generator = np.random.default_rng(self.seed)
        return self.posterior_.sample(self._rows(columns), [HABITAT], count, generator)[0][0]

    def score(self, columns: Columns) -> Floats:
        """Return the linear predictor's mean at complete places."""
        parts = [
            self.posterior_.mean(self._rows(some), HABITAT) for _, some in self._chunks(columns)
        ]
        return np.concatenate(parts)

    def refit(self, data: Sightings) -> Ranker:
        """Fit by the posterior's mode. A field keeps this fit's nodes, range and sd."""
        return self.at_mode(data, getattr(self, "_plan", None)).habitat_at

    def at_mode(self, data: Sightings, plan: FieldPlan | None) -> RateFit:
        """Find the posterior's mode under these settings, and keep nothing of it."""
        from .rate_fit import RateFit
        from .species_field import FieldPlan

        with serial_algebra():
            try:
                return RateFit(
                    self, data, plan or FieldPlan(tr_later("this is a pilot")), _REFIT_ROWS
                )
            except (ArithmeticError, np.linalg.LinAlgError) as error:
                raise no_mode(error) from error

    def coefficient_draws(self) -> dict[str, Floats]:
        """Return each coefficient's chains × draws, in the covariates' own units."""
        self.require_fit()
        own = self.chains_ @ self.design_.to_own_units().T
        named = {name: own[..., index] for index, name in enumerate(self.design_.names)}
        return named | self.bias_draws_

    def coefficients(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise the coefficients, in the covariates' own units, with HPD intervals.

        Those of smooth curves describe the nearest parabolas.
        """
        draws = self.coefficient_draws()
        modes = dict(zip(draws, self.design_.to_own_units() @ self.mode_, strict=False))
        return {name: self._estimate(draws[name], level, modes.get(name)) for name in draws}

    def parameter_draws(self) -> dict[str, Floats]:
        """Return the chains × draws of the quantities that describe the whole study area."""
        self.require_fit()
        return self._area_draws() | self.posterior_.parameter_draws()

    def parameters(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise the quantities that describe the whole study area, with HPD intervals."""
        return {name: self._estimate(one, level) for name, one in self.parameter_draws().items()}

    def _estimate(self, draws: Floats, level: float, mode: float | None = None) -> Estimate:
        """Programs may read the sampler's checks, whatever the inference."""
        found = estimate(draws, level, mode)
        laplace = self.sampling_.get("inference") == "laplace"
        return replace(found, **independent_checks(draws.size)) if laplace else found

    def average_over(self, background: Any, areas: Any) -> None:
        """Let a probability's prevalence be its mean over these cells."""
        cells = complete_columns(background, tr("the background"), self.needs)
        weights = as_areas(areas, length(cells))
        if len(weights) > _PREVALENCE_CELLS:
            # In the order of their scores, evenly spaced cells leave almost no error in a mean.
            order, generator = np.argsort(self.score(cells)), np.random.default_rng(self.seed)
            chosen, chances = weighted_sample(weights[order], _PREVALENCE_CELLS, generator)
            cells, weights = take(cells, order[chosen]), weights[order[chosen]] / chances
        chunks = row_chunks(len(weights), len(self.posterior_.fixed))
        totals = np.sum([self.sample(take(cells, rows)) @ weights[rows] for rows in chunks], axis=0)
        self.totals_, self.study_area_ = totals[None], float(weights.sum())

    def mapped_total(self) -> float:
        """Return what the mean map times the cells' areas should add up to."""
        return float(np.mean(self.totals_.ravel() * np.exp(self._log_map_scales())))

    def _check_parts(self) -> None:
        width = (len(self.design_.names),)
        if width != self.mode_.shape or width != self.chains_.shape[2:] or self.totals_.size < 2:
            raise ValueError(tr("its draws do not fit its terms"))

    def _area_draws(self) -> dict[str, Floats]:
        return {"prevalence": self.totals_ / self.study_area_}

    def _log_map_scales(self) -> Floats | float:
        """Return, for each draw, the log of the factor from the rate to the mapped quantity."""
        return 0.0

    def _fit_rates(self, data: Sightings, sampled: bool, journal: Journal) -> list[Notice]:
        """Fit by nested Laplace, or if ``sampled`` by NUTS; return the warnings."""
        from .rate_posterior import RatePosterior

        for option in (species_options.MESH_EDGE, species_options.RANGE_PRIOR):
            checked(option, getattr(self, option.key))
        checked(species_options.FIELD_SD_PRIOR, self.field_sd_prior)
        try:
            found = RatePosterior(self, data, sampled, journal)
        except (ArithmeticError, np.linalg.LinAlgError) as error:
            raise no_mode(error) from error
        fit = found.fit
        self._begin(fit.terms.design, fit.bias_at)
        self.link_, self.field_ = fit.link, found.describe_field()
        self._plan: FieldPlan | None = found.settled_plan()
        self.basis_: SmoothBasis | None = fit.terms.basis
        chains, self.mode_, self.bias_draws_ = found.coefficients()
        self.totals_, self.study_area_ = found.totals.mapped[None], found.totals.area
        self.statistics_ = found.statistics
        self._keep_draws(self._with_unseen_classes(found.habitat_draws()), chains, found.draws)
        self.sampling_ = found.describe_sampling()
        self._note_selection(data)
        return fit.notices + found.notices()

    def _with_unseen_classes(self, draws: Floats) -> Floats:
        """Scale draws for the map, and add prior draws for classes that the fit never met."""
        generator = np.random.default_rng([self.seed, 1])
        unseen = generator.normal(0, CLASS_SD, (len(draws), len(self.design_.class_terms)))
        if self.basis_:  # They differ as much as the known classes do.
            for column, span in zip(unseen.T, self.basis_.class_spans, strict=True):
                column *= np.sqrt(np.mean(draws[:, span] ** 2)) / CLASS_SD
        draws = np.column_stack([draws, unseen])
        draws[:, 0] += self._log_map_scales()
        return draws

    def _keep_draws(self, fixed: Floats, chains: Floats, whole: Draws | None = None) -> None:
        """Keep the posterior of what is mapped: the habitat, with any field of the ``whole``."""
        effects, prior = {}, Hyperparameters((), {})
        if whole:
            effects, prior = dict(whole.outline.effects), whole.outline.hyperparameters
        outline = Outline(
            {HABITAT: fixed.shape[1]}, effects, {}, {HABITAT: (HABITAT, *effects)}, prior
        )
        self.posterior_: Draws = Draws(
            outline=outline,
            vectors=whole.vectors if whole else np.zeros((0, 0, 0)),
            coefficients=chains,
            fixed=fixed,
            nodes=whole.nodes if whole else {},
        )

    @property
    def _plain(self) -> bool:
        """Whether the kernel that holds one place's draws at a time can map it."""
        return not (self.basis_ or self.mesh_ or self.link_ == "cloglog")

    @property
    def _smooth_normal(self) -> bool:
        """Whether it is log-normal on a smooth basis alone, which a kernel maps too."""
        return bool(self.basis_ and not self.mesh_ and self.link_ == "log")

    def _chunks(
        self, columns: Columns, *, summarised: bool = False
    ) -> Iterator[tuple[slice, Columns]]:
        width = self.posterior_.fixed.shape[1]
        if summarised and self._smooth_normal:
            width = 3 * len(columns)  # No matrix of all its places is made.
        for rows in row_chunks(length(columns), width):
            yield rows, take(columns, rows)

    def _summarise(self, columns: Columns, probabilities: Floats) -> Floats:
        if self.basis_ and self._smooth_normal:
            from ..posterior.smooth_moments import smooth_moments

            parts = self.basis_, self.posterior_.normal, columns, self._unseen(columns)
            return summarise_log_normal(*smooth_moments(*parts), probabilities)
        rows, posterior = self._rows(columns), self.posterior_
        if self._plain:
            from ..posterior.cell_summaries import summarise_rates

            logistic = self.link_ == "logit"
            return summarise_rates(rows[HABITAT], posterior.fixed, probabilities, logistic=logistic)
        if self.link_ == "log" and not posterior.vectors.size:  # One range and sd leave η normal.
            found = posterior.marginals(rows, HABITAT)
            return summarise_log_normal(found.means[0], found.variances[0], probabilities)
        each = posterior.each_departures(rows, HABITAT)
        return np.hstack([summarise_draws(self.link_, *one, probabilities) for one in each])

    def _rows(self, columns: Columns) -> Columns:
        matrix = (self.basis_ or self.design_).matrix(columns)
        unseen = self._unseen(columns)
        rows = {HABITAT: np.column_stack([matrix, *unseen]) if unseen else matrix}
        return rows | self._positions(columns) if self.mesh_ else rows

    def _unseen(self, columns: Columns) -> list[Floats]:
        return [term.unseen(columns[term.covariate]) for term in self.design_.class_terms]

    def _positions(self, columns: Columns) -> dict[str, Floats]:
        return {POSITION: np.column_stack([columns[name] for name in names_in(self.coordinates)])}


def no_mode(error: Exception) -> InputError:
    """Explain a failure of the algebra to the user."""
    return InputError(
        tr(
            "The model could not be fitted ({error}). Use fewer covariates, logarithms of "
            "long-tailed ones, or weak {priors}.",
            error=error,
            priors=species_options.PRIORS,
        )
    )
