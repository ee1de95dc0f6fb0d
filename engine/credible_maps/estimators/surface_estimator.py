"""What the estimators of measured surfaces share: their settings, places and summaries."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np

from ..arrays import Flags, Floats, Integers, as_slice, take
from ..catalogue import Tool, options, surfaces
from ..catalogue.settings import checked
from ..errors import Notice
from ..journal import Journal
from ..model.values import Observations
from ..notices.barriers import SMOOTH_CUT_SURFACE
from ..notices.intervals import SMOOTH_SURFACE
from ..posterior.predictive import Predictive
from ..posterior.summaries import Estimate
from .bounded import BARRIER_SETTINGS
from .fitted import Fitted
from .inputs import as_coordinates, coded_columns
from .places import Places
from .prediction import SurfacePrediction
from .screening import choose_surface_design

COORDINATES = ("(east)", "(north)")  # The names of a design's terms in the coordinates.
_PLACES_AT_ONCE = 8192

Describe = Callable[[Places, bool], tuple[Predictive, dict[str, Floats]]]
"""For some places, and whether a measurement is meant: their distribution, and further maps."""


@dataclass(eq=False, kw_only=True)
class SurfaceEstimator(Fitted, ABC):
    """Settings mean what the flags of their names mean.

    Coordinates are planar metres, as places × (east, north). ``classes`` names the covariates that
    hold classes, as codes or text. After ``fit``, ``statistics_`` has the fit's figures,
    ``field_`` says what was fitted, and ``warnings_`` all that deserves doubt.
    """

    _TOOL: ClassVar[Tool]
    if TYPE_CHECKING:  # Set by ``fit``, and no settings.
        field_ = cast("dict[str, Any]", None)
        statistics_ = cast("dict[str, float]", None)

    curves: str = "linear"
    classes: Sequence[str] = ()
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
        """Fit the model."""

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
    def refitted(self, kept: Flags, rows: Integers) -> Predictive:
        """Predict some fitted observations from those ``kept``; both count in the order given.

        A loaded model has no data to do this with.
        """

    @abstractmethod
    def coefficients(self, level: float = 0.95) -> dict[str, Estimate]:
        """Summarise the coefficients, in the covariates' own units."""

    @property
    def needs(self) -> list[str]:
        """The covariates that a prediction needs."""
        return [name for name in self.design_.covariates if name not in COORDINATES]

    @property
    @abstractmethod
    def link(self) -> str:
        """``none``, ``log``, ``sqrt``, ``power`` or ``logit``: where the field is Gaussian."""

    @property
    @abstractmethod
    def sites(self) -> Floats:
        """The positions of the samples."""

    @property
    def ceiling(self) -> float | None:
        """The value of the whole, if the response is a share of it."""
        return None

    @property
    def has_field(self) -> bool:
        """Whether near samples inform a place beyond its covariates."""
        return self.field_["kind"] not in ("none", "nugget")

    @property
    def maps_field(self) -> bool:
        """Whether the field is worth a map of its own."""
        return self.has_field

    def cell_distribution(self, interval: str) -> str:
        """Name the scale on which a cell is near normal, or else ``none``."""
        return {"none": "normal", "power": "none"}.get(self.link, self.link)

    def unseen_classes(self, covariates: Any, count: int) -> list[str]:
        """Return the covariates that have, at some of ``count`` places, a class of no sample."""
        places = self._places(np.zeros((count, 2)), covariates)
        return [name for name, marks in places[places.complete].unseen.items() if marks.any()]

    def interval_notices(self, interval: str) -> list[Notice]:
        """Return the warnings that this kind of interval calls for."""
        self.require_fit()
        on_mesh = self.field_["kind"] == "spde"
        smooth = SMOOTH_CUT_SURFACE if self.field_.get("barriers") else SMOOTH_SURFACE
        return [smooth()] if on_mesh and interval == "surface" else []

    def _checked(self) -> Self:
        declared = {option.key: option for option in self._TOOL.options}
        names = [item.name for item in fields(self) if item.name not in BARRIER_SETTINGS]
        given = {name: getattr(self, name) for name in names}
        classes = given.pop("classes")
        settings = {key: checked(declared[key], value) for key, value in given.items()}
        return replace(self, classes=[classes] if isinstance(classes, str) else classes, **settings)

    def _arrange(
        self, settings: Self, sites: Floats, data: Observations, covariates: Any, **terms: Any
    ) -> tuple[Places, Observations]:
        """Choose the terms, and sort the samples so that ties between neighbours fall one way."""
        columns, labels = coded_columns(covariates, settings.classes, len(sites))
        columns = self._with_coordinates(columns, sites) if terms.pop("placed", False) else columns
        keys = [*terms.pop("ties", ()), *columns.values(), data.sides, data.sizes, data.values]
        self._order = np.lexsort([*keys, *sites.T])
        columns, self._covariate_names = take(columns, self._order), list(columns)
        self.design_, self.warnings_ = choose_surface_design(
            columns,
            labels,
            settings.classes,
            terms.pop("curves", settings.curves),
            len(sites),
            **terms,
        )
        return Places.of(self.design_, sites[self._order], columns), data[self._order]

    def _places(self, coordinates: Any, covariates: Any) -> Places:
        self.require_fit()
        positions = as_coordinates(coordinates, complete=False)
        known = {term.covariate: term.labels for term in self.design_.class_terms if term.labels}
        columns = coded_columns(covariates, (), len(positions), self.needs, known)[0]
        return Places.of(self.design_, positions, self._with_coordinates(columns, positions))

    def _with_coordinates(self, columns: dict[str, Floats], positions: Floats) -> dict[str, Floats]:
        return columns | dict(zip(COORDINATES, positions.T, strict=True))


def summarise_places(
    places: Places,
    describe: Describe,
    further: Sequence[str],
    *,
    level: float,
    interval: str,
    limits: Sequence[float],
    alike: Floats | None = None,
    step: int = _PLACES_AT_ONCE,
) -> dict[str, Floats]:
    """Return the members of a prediction, those named in ``further`` included.

    Up to ``step`` places are described together, and only if they have one value of ``alike``.
    """
    tail = (1 - checked(options.LEVEL, level)) / 2
    measurement = checked(surfaces.INTERVAL, interval) == "measurement"
    names = ["mean", "sd", "lower", "upper", "median", *further]
    result = np.full((len(names) + len(limits), len(places)), np.nan)
    complete = places.complete
    kinds = [complete]
    if alike is not None:
        kinds = [complete[alike[complete] == one] for one in np.unique(alike[complete])]
    for rows in (as_slice(one[at : at + step]) for one in kinds for at in range(0, len(one), step)):
        found, others = describe(places[rows], measurement)
        result[:, rows] = [
            *(found.mean(), found.sd(), found.quantile(tail), found.quantile(1 - tail)),
            found.median(),
            *(others[name] for name in further),
            *(found.exceedance(limit) for limit in limits),
        ]
    return dict(zip(names, result, strict=False)) | {"exceedance": result[len(names) :]}
