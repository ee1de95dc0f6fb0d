"""What the estimators of measured surfaces share: their settings, places and summaries."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np

from ..arrays import Flags, Floats, Integers, take
from ..catalogue import Tool, options, surfaces
from ..catalogue.settings import checked
from ..errors import InputError, Notice
from ..inference.predictive import Predictive
from ..inference.summaries import Estimate, estimate
from ..journal import Journal
from ..models.families import Observations
from ..models.screening import choose_surface_design
from .cautions import announce, sampling_notices
from .inputs import as_coordinates, coded_columns
from .places import Places
from .prediction import SurfacePrediction

_PLACES_AT_ONCE = 8192

Describe = Callable[[Places, bool], tuple[Predictive, dict[str, Floats]]]
"""For some places, and whether a measurement is meant: their distribution, and further maps."""


@dataclass(eq=False, kw_only=True)
class SurfaceEstimator(ABC):
    """Settings mean what the flags of their names mean.

    Coordinates are planar metres, as places × (east, north). ``classes`` names the covariates that
    hold classes, as codes or text. After ``fit``, ``statistics_`` has DIC and WAIC, ``field_`` and
    ``sampling_`` say what was fitted and how, and ``warnings_`` all that deserves doubt.
    """

    _TOOL: ClassVar[Tool]
    if TYPE_CHECKING:  # Set by ``fit``, and no settings.
        field_ = cast("dict[str, Any]", None)
        statistics_ = cast("dict[str, float]", None)

    curves: str = "linear"
    classes: Sequence[str] = ()
    spatial: str = "auto"
    anisotropy: str = "auto"
    neighbours: int = surfaces.NEIGHBOURS.default
    correlation: str = "exponential"
    mesh_edge: float | None = None
    mesh_margin: float | None = None
    range_prior: float | None = None
    field_sd_prior: float | None = None
    inference: str = "auto"
    draws: int = surfaces.DRAWS.default
    seed: int = options.SEED.default
    threads: int = options.THREADS.default

    @abstractmethod
    def fit(
        self,
        coordinates: Any,
        response: Any,
        covariates: Any = None,
        *,
        journal: Journal | None = None,
    ) -> Self:
        """Find the posterior."""

    @abstractmethod
    def predict(
        self,
        coordinates: Any,
        covariates: Any = None,
        *,
        level: float = 0.95,
        interval: str = "measurement",
        limits: Sequence[float] = (),
    ) -> SurfacePrediction:
        """Summarise each place."""

    @abstractmethod
    def coefficient_draws(self) -> dict[str, Floats]:
        """Return each coefficient's chains × draws, in the covariates' own units."""

    @abstractmethod
    def parameter_draws(self) -> dict[str, Floats]:
        """Return the chains × draws of ranges (metres), variances and the like."""

    @abstractmethod
    def refitted(self, kept: Flags, rows: Integers) -> Predictive:
        """Predict some fitted observations from those ``kept``; both count in the order given.

        The field and coefficients are fitted afresh. The hyperparameters' points stay, and are
        weighed by the kept observations alone. A loaded model has no data to do this with.
        """

    def coefficients(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise the coefficients, with HPD intervals; a smooth curve's bends are left out."""
        draws = self.coefficient_draws()
        return {name: estimate(draws[name], level) for name in self._readable_names()}

    def parameters(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise ranges, variances and the like, with HPD intervals."""
        return {name: estimate(draws, level) for name, draws in self.parameter_draws().items()}

    def unseen_classes(self, covariates: Any, count: int) -> list[str]:
        """Return the covariates that have, at some of ``count`` places, a class of no sample."""
        places = self._places(np.zeros((count, 2)), covariates)
        return [name for name, marks in places[places.complete].unseen.items() if marks.any()]

    def require_fit(self) -> None:
        """Refuse to go on without a posterior."""
        if not hasattr(self, "field_"):
            raise InputError(f"This {type(self).__name__} has not been fitted: call fit first.")

    def _readable_names(self) -> list[str]:
        return self.design_.readable_names

    def _checked(self) -> Self:
        declared = {option.key: option for option in self._TOOL.options}
        given = {item.name: getattr(self, item.name) for item in fields(self)}
        classes = given.pop("classes")
        settings = {key: checked(declared[key], value) for key, value in given.items()}
        return replace(self, classes=[classes] if isinstance(classes, str) else classes, **settings)

    def _arrange(
        self, settings: Self, sites: Floats, data: Observations, covariates: Any
    ) -> tuple[Places, Observations]:
        """Choose the terms, and sort the samples so that ties between neighbours fall one way."""
        columns, labels = coded_columns(covariates, settings.classes, len(sites))
        self._order = np.lexsort([*columns.values(), data.sides, data.sizes, data.values, *sites.T])
        columns, self._covariate_names = take(columns, self._order), list(columns)
        self.design_, self.warnings_ = choose_surface_design(
            columns, labels, settings.classes, settings.curves, len(sites)
        )
        return Places.of(self.design_, sites[self._order], columns), data[self._order]

    def _conclude(
        self, points: int, divergences: int | None, notices: list[Notice], journal: Journal | None
    ) -> None:
        """Describe the inference, and announce the warnings."""
        self.context_: dict[str, Any] = {}  # A workflow's account of the layers and the grid.
        self.sampling_: dict[str, Any] = {"inference": "laplace", "integration_points": points}
        self.warnings_ += notices
        if divergences is not None:
            found = [*self.coefficients().values(), *self.parameters().values()]
            chains, draws = next(iter(self.coefficient_draws().values())).shape
            self.sampling_ |= {
                "inference": "mcmc",
                "chains": chains,
                "draws": draws,
                "divergences": divergences,
                "r_hat": max(item.r_hat or 0 for item in found),
                "ess": min(item.ess or 0 for item in found),
                "tail_ess": min(item.tail_ess or 0 for item in found),
            }
            self.warnings_ += sampling_notices(self.sampling_)
        announce(self.warnings_, journal)

    def _places(self, coordinates: Any, covariates: Any) -> Places:
        self.require_fit()
        positions = as_coordinates(coordinates, complete=False)
        known = {term.covariate: term.labels for term in self.design_.class_terms if term.labels}
        columns = coded_columns(covariates, (), len(positions), self.design_.covariates, known)[0]
        return Places.of(self.design_, positions, columns)


def summarise_places(
    places: Places,
    describe: Describe,
    further: Sequence[str],
    *,
    level: float,
    interval: str,
    limits: Sequence[float],
) -> dict[str, Floats]:
    """Return the members of a prediction, those named in ``further`` included."""
    tail = (1 - checked(options.LEVEL, level)) / 2
    measurement = checked(surfaces.INTERVAL, interval) == "measurement"
    names = ["mean", "sd", "lower", "upper", "median", *further]
    result = np.full((len(names) + len(limits), len(places)), np.nan)
    complete = places.complete
    for start in range(0, len(complete), _PLACES_AT_ONCE):
        rows = complete[start : start + _PLACES_AT_ONCE]
        found, others = describe(places[rows], measurement)
        result[:, rows] = [
            *(found.mean(), found.sd(), found.quantile(tail), found.quantile(1 - tail)),
            found.median(),
            *(others[name] for name in further),
            *(found.exceedance(limit) for limit in limits),
        ]
    return dict(zip(names, result, strict=False)) | {"exceedance": result[len(names) :]}
