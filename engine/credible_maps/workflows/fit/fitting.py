"""What a kind of fit supplies to the fit run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from rasterio.windows import Window

from ...arrays import Columns, Floats
from ...catalogue import Settings, Tool, options
from ...data.covariates.unseen_classes import UnseenClasses
from ...data.geometry.frame import Frame
from ...data.geometry.grid import Grid
from ...data.points.reading import Points
from ...data.rasters.stack import Block, Stack
from ...data.species.arrays import COORDINATES
from ...estimators.prediction import Prediction
from ...journal import Journal
from ...output.quantities import Quantity
from ...output.residual_layer import Residuals
from ...output.staging import Staging
from ...output.summary import Summary
from ...results import Maps, Result
from ...validation.checks import Check
from ...validation.checks.reach import Beyond
from ...validation.dealing import Plan
from ...validation.gaps import Gaps
from ..model_host import ModelHost, Question

Fitted = TypeVar("Fitted", bound=Result)


@dataclass(frozen=True)
class Mapped:
    """The maps of a fit, and what was met while they were made."""

    stack: Stack
    maps: Maps
    cells: int
    area_km2: float
    unseen: UnseenClasses
    beyond: Beyond
    places: Floats | None  # An even sample of the cells, on the frame, if the fit needs one.


@dataclass(frozen=True)
class Predicted:
    """The predictions at points."""

    points: Points
    rows: Columns
    prediction: Prediction
    beyond: Beyond
    places: Floats  # Some of those that have a prediction, on the frame.


class Fitting(ABC, Generic[Fitted]):
    """An estimator with its data, which are read when this is made.

    The run calls the methods in the order in which they stand here. Rows are columns by name:
    covariates, coordinates in metres on ``frame``, and whatever else the kind's ``predict`` takes.
    """

    model: Any
    frame: Frame
    sites: Floats  # Those of the data in use, on the frame.
    targets: Points | None  # The points to predict at.
    observations: int  # The samples, surveys or records.
    searched_places: int  # Those that the covariates' ranges come from.
    needs_places: bool  # Whether its checks need a sample of the map's cells.
    unseen_fate: ClassVar[str]  # Says what becomes of a class that the fit never met.

    def __init__(
        self, tool: Tool, settings: Settings, stack: Stack | None, journal: Journal
    ) -> None:
        self.tool, self.settings, self.stack, self.journal = tool, settings, stack, journal
        self.level: float = settings.get("level", options.LEVEL.default)

    @abstractmethod
    def fit(self) -> None:
        """Fit the model."""

    @property
    @abstractmethod
    def conditions(self) -> dict[str, list[float]]:
        """The percentiles of each numeric covariate in the fit."""

    @property
    def gaps(self) -> Gaps | None:
        """Those between the samples, if a place's distance from them matters."""
        return None

    @property
    @abstractmethod
    def quantity(self) -> Quantity:
        """What the maps show. It turns a prediction into bands and columns."""

    @abstractmethod
    def question(self, rows: Columns) -> Question:
        """Return what has a model predict as the settings ask, for maps and points alike."""

    def predict(self, rows: Columns) -> Any:
        """Put that question to the model here."""
        return self.question(rows)(self.model)

    @property
    @abstractmethod
    def wants_maps(self) -> bool:
        """Whether more than predictions at points were asked for."""

    @property
    def covariates(self) -> Sequence[str]:
        """The covariates that a map needs rasters of."""
        return [name for name in self.model.design_.covariates if name not in COORDINATES]

    @abstractmethod
    def rows_of_cells(self, grid: Grid) -> Callable[[Block], Columns]:
        """Return the function from a block to the rows of its valid cells."""

    @property
    def map_quantity(self) -> Quantity:
        """What the maps show, if that is more than the points' columns."""
        return self.quantity

    def predictor_of_cells(
        self, grid: Grid, host: ModelHost
    ) -> Callable[[Block], tuple[Prediction, Columns]]:
        """Return the function from a block to its prediction, and the rows to appraise."""
        rows_of, answer = self.rows_of_cells(grid), host.answerer()
        return lambda block: (answer(self.question(rows := rows_of(block))), rows)

    def amend(self, window: Window, maps: dict[str, Floats]) -> None:
        """Change a window's maps, each as bands × rows × columns, before they are written."""

    @abstractmethod
    def check_maps(self, mapped: Mapped | None) -> None:
        """Warn of what the rasters and any maps show."""

    @abstractmethod
    def rows_of_targets(self, targets: Points) -> Columns:
        """Return the rows of the points to predict at."""

    @abstractmethod
    def check(self, mapped: Mapped | None, predicted: Predicted | None) -> list[Check]:
        """Cross-validate the model. Return all checks but of parameters and of extrapolation."""

    @abstractmethod
    def parameters(self) -> dict[str, dict[str, float]] | None:
        """Summarise those that have intervals; ``None`` if the method has none to judge."""

    @property
    def far_metres(self) -> float | None:
        """The distance from the samples beyond which much of a map should not lie."""
        return None

    @property
    def chosen_settings(self) -> dict[str, Any]:
        """What the model made of settings that were left to it. No advice should name those."""
        return {}

    @abstractmethod
    def residuals(self) -> Residuals | None:
        """Return the layer of residuals, if the data allow one."""

    @property
    def found(self) -> Floats | None:
        """For surveys of a species: 1 at the ``sites`` where it was found, and else 0."""
        return None

    def write_own(self, staging: Staging) -> None:
        """Write any outputs that only this kind of fit has."""

    def plan(self, places: Floats | None) -> Plan:
        """Return how the settings hold data out, for a map of these places."""
        method = "field" if self.settings["fold_field"] else self.settings["fold_method"]
        return Plan(self.settings["folds"], method, self.settings["seed"], places)

    @property
    def field(self) -> Any:
        """The spatial field whose links are an output, if there is one."""
        return None

    @abstractmethod
    def describe_subject(self) -> dict[str, Any]:
        """Return the summary's ``subject``, ``quantity`` and ``unit``."""

    @abstractmethod
    def describe_fit(self) -> dict[str, Any]:
        """Return the summary's keys for the data, the estimates, the scores and the rasters."""

    @abstractmethod
    def model_context(self, mapped: Mapped | None) -> dict[str, Any]:
        """Return what the model file must know to map again, with its ``crs_wkt``."""

    @abstractmethod
    def result(self, summary: Summary, maps: Maps) -> Fitted:
        """Freeze what the report shows."""

    def warn_of_unseen(self, unseen: UnseenClasses, noun: str) -> None:
        """Name the classes of some cells or points that the fit never met."""
        unseen.warn(self.journal, noun, self.unseen_fate)

    def reference_classes(self) -> dict[str, Any]:
        """Name the class of each covariate that its others are differences from."""
        return {one.covariate: one.label(one.reference) for one in self.model.design_.class_terms}
