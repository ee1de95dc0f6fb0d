"""What is particular to the fit of measurements or shares at samples."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import fields, replace
from operator import methodcaller
from typing import Any, ClassVar

import numpy as np
from rasterio.windows import Window

from ...arrays import Columns, Floats, take
from ...catalogue import Settings, Tool
from ...data.points.reading import Points
from ...data.rasters.stack import Stack, open_bands
from ...data.samples.layout import read_sampled_points
from ...data.samples.reading import Samples, measured_at
from ...data.samples.response_raster import ResponseRaster, open_response
from ...data.species.arrays import COORDINATES
from ...estimators.prediction import Prediction
from ...estimators.surface_estimator import SurfaceEstimator
from ...journal import Journal
from ...language import tr
from ...model.values import Observations
from ...output.quantities import Measured
from ...output.residual_layer import Residuals
from ...output.staging import Staging
from ...output.summary import Summary, describe_records, estimates
from ...results import Maps
from ...results.surfaces import SurfaceResult
from ...runtime import serial_algebra
from ...validation.checks import Check
from ...validation.checks.accuracy import check_at_test_points
from ...validation.checks.reach import sampling_check
from ...validation.scored import Compared
from ...validation.surfaces import CrossValidation, at_test_points, plain_mean
from ...wording import paired
from ..explore.histogram import response_histogram
from ..fit.fitting import Mapped, Predicted
from ..fit.repeated_points import unlike_samples
from ..fit.run import run_fit
from ..fit.sampled import SIZE, SampledFitting
from ..mapped_quantity import surface_quantity
from ..model_host import Question
from .scoring import Scoring


class SurfaceFitting(SampledFitting[SurfaceResult]):
    """Samples, from points or from the cells of a ``raster``, and a ``SurfaceEstimator``."""

    estimator: ClassVar[type[SurfaceEstimator]]
    result_type: ClassVar[type[SurfaceResult]]
    model: SurfaceEstimator

    @classmethod
    def perform(
        cls, tool: Tool, settings: Settings, staging: Staging, journal: Journal
    ) -> SurfaceResult:
        """Open the layers, and take them through the fit run."""
        journal.begin(tr("Reading the samples"), 0.03)
        with (
            open_bands(settings, fewest=0) as bands,
            open_response(settings, bands, journal) as raster,
        ):
            if raster:
                samples, stack = raster.samples(journal), raster.stack
            else:
                more = cls.more_columns(settings)
                samples, stack = read_sampled_points(
                    bands, settings, journal, others=True, more=more
                )
            return run_fit(cls(tool, settings, samples, raster, stack, journal), staging)

    @classmethod
    def more_columns(cls, settings: Settings) -> dict[str, Any]:
        """Name, by role, any fields of the samples that only this kind of fit reads."""
        return {}

    def __init__(
        self,
        tool: Tool,
        settings: Settings,
        samples: Samples,
        raster: ResponseRaster | None,
        stack: Stack,
        journal: Journal,
    ) -> None:
        self._raster = raster
        super().__init__(tool, settings, samples, stack, journal)
        names = [item.name for item in fields(self.estimator) if item.name in settings]
        self.model = self.estimator(
            classes=samples.classes, **{name: settings[name] for name in names}
        )

    def fit(self) -> None:
        values, covariates = self.samples.data.values, self.samples.covariates
        self.model.fit(
            self.sites, values, covariates, journal=self.journal, **self._fit_arguments()
        )
        if note := self._note_of_fit():
            self.journal.note(note)

    @property
    def name(self) -> str:
        """The name of what is mapped."""
        return paired(self.samples.name, self.samples.title)

    @property
    def quantity(self) -> Measured:
        return surface_quantity(self.model, self.name, self.level, self.settings["limit"])

    def question(self, rows: Columns) -> Question:
        return self._question(rows, self.level, self.settings["interval"], self.settings["limit"])

    def predict(self, rows: Columns) -> Prediction:
        return self._predict(rows, self.level, self.settings["interval"], self.settings["limit"])

    @property
    def wants_maps(self) -> bool:
        return bool(self._raster) or super().wants_maps

    def amend(self, window: Window, maps: dict[str, Floats]) -> None:
        if not (self._raster and self.settings["keep_observed"]):
            return
        values = self._raster.observed(window)
        known = np.isfinite(values)
        for name, bands in maps.items():
            certain = None if name == "SIMILARITY" else self.quantity.certain(name, values[known])
            if certain is not None:
                bands[:, known] = certain

    def check(self, mapped: Mapped | None, predicted: Predicted | None) -> list[Check]:
        samples, validation = self.samples, self._validation()
        places = next((one.places for one in (mapped, predicted) if one), None)
        plan = self.plan(self._in_gaps(places) if self._raster else places)
        plan = replace(plan, stretch=_stretch(self.parameters() or {}))
        self.scoring = Scoring.of(validation, plan, self._own_folds, self.journal)
        for notice in self.model.interval_notices(self.settings["interval"]):
            self.journal.warn(notice)
        checks = self.scoring.checks(samples.points, self.settings, _shown(mapped, predicted))
        values = samples.data.values / samples.data.sizes
        checks.append(sampling_check(self.gaps, self.sites, values, places))
        self._tested = self._at_test_points(predicted) if predicted else None
        return [*checks, check_at_test_points(self._tested, self.level)] if self._tested else checks

    def parameters(self) -> dict[str, dict[str, float]] | None:
        return {}

    @property
    def far_metres(self) -> float | None:
        return None if self._raster else self.gaps.far_metres

    def residuals(self) -> Residuals:
        return self.scoring.residuals(self.samples.points)

    def describe_fit(self) -> dict[str, Any]:
        tested = self._tested.statistics() if self._tested else {}
        scores = self.scoring.statistics() | {f"test_{key}": one for key, one in tested.items()}
        scores |= {"test_points": len(self._tested.observed)} if self._tested else {}
        return {
            "records": self._describe_records(),
            "coefficients": estimates(self.model.coefficients(self.level)),
            **self._describe_standardised(),
            "reference_classes": self.reference_classes(),
            "response_histogram": response_histogram(self.samples.data.values),
            "statistics": scores | self.model.statistics_,
            "cross_validation": self.scoring.describe(),
            **self._describe_model(),
            "covariates": self.stack.describe(),
        }

    def result(self, summary: Summary, maps: Maps) -> SurfaceResult:
        return self.result_type(
            self.tool,
            self.settings,
            summary,
            model=self.model,
            maps=maps,
            samples=self.samples,
            sites=self.sites,
            scored=self.scoring.scored,
            matched=self.scoring.matched,
            field=self.field,
        )

    @abstractmethod
    def _note_of_fit(self) -> str:
        """Say what was fitted."""

    @abstractmethod
    def _describe_model(self) -> dict[str, Any]:
        """Return the summary's keys that are the model's own."""

    @abstractmethod
    def _describe_standardised(self) -> dict[str, Any]:
        """Return the summary's keys of the coefficients for one sd of each covariate."""

    def _describe_records(self) -> dict[str, Any]:
        """Count the samples."""
        return describe_records(self.samples.points)

    def _validation(self) -> CrossValidation:
        limits = self.settings["limit"] or ()
        return CrossValidation(self.model, self.sites, self.samples.data, self.level, limits)

    def _whereabouts(self, rows: Columns | None) -> Floats:
        """Return what tells some rows, or else the samples, from each other, but for values."""
        return self.sites if rows is None else np.column_stack([rows[one] for one in COORDINATES])

    def _fit_arguments(self) -> dict[str, Any]:
        return {}

    def _size_arguments(self, sizes: Floats | None) -> dict[str, Any]:
        return {}

    def _predict(
        self, rows: Columns, level: float, interval: str, limits: Sequence[float] | None = None
    ) -> Prediction:
        return self._question(rows, level, interval, limits)(self.model)  # type: ignore[no-any-return]

    def _question(
        self, rows: Columns, level: float, interval: str, limits: Sequence[float] | None
    ) -> Question:
        return methodcaller(
            "predict",
            np.column_stack([rows[name] for name in COORDINATES]),
            {name: column for name, column in rows.items() if name not in (*COORDINATES, SIZE)},
            level=level,
            interval=interval,
            limits=limits or (),
            **self._size_arguments(rows.get(SIZE)),
        )

    def _in_gaps(self, places: Floats | None) -> Floats | None:
        """Keep the cells of a raster that have no value: those are what its map is for."""
        if places is None:
            return None
        return places[self.gaps.distances(places) > 1e-6 * self.gaps.far_metres]

    def _measured_at(self, points: Points) -> Observations | None:
        return measured_at(points, self.settings, self.journal)

    def _at_test_points(self, predicted: Predicted) -> Compared | None:
        """Score the points that have the response, but for those that are samples."""
        data = self._measured_at(predicted.points)
        if data is None:
            return None
        sites = np.column_stack([predicted.rows[name] for name in COORDINATES])
        usable = np.isfinite(data.values + predicted.prediction.mean) & (data.sizes > 0)
        usable &= unlike_samples(
            (self._whereabouts(predicted.rows), data.values),
            (self._whereabouts(None), self.samples.data.values),
            predicted.points,
            self.journal,
        )
        if not usable.any():
            return None
        rows = take(predicted.rows, usable)
        at_hand = usable.all() and self.settings["interval"] == "measurement"

        def predict(level: float) -> Prediction:
            if at_hand and level == self.level:
                return predicted.prediction
            return self._predict(rows, level, "measurement")

        with serial_algebra():
            plain = plain_mean(self.samples.data)
            return at_test_points(predict, sites[usable], data[usable], self.level, plain)


def _stretch(parameters: dict[str, dict[str, float]]) -> tuple[float, float] | None:
    if "anisotropy_ratio" not in parameters:
        return None
    return parameters["anisotropy_ratio"]["mode"], parameters["anisotropy_azimuth"]["mode"]


def _shown(mapped: Mapped | None, predicted: Predicted | None) -> list[Floats]:
    """Return (mean, lower, upper) × places, for the map's preview and for the points."""
    found = []
    if mapped:
        previews = [mapped.maps[name].preview for name in ("MEAN", "LOWER", "UPPER")]
        ends = slice(2 * (previews[0].step > 1))  # It may have passed over the extremes.
        found.append([np.append(p.values, [p.lowest, p.highest][ends]) for p in previews])
    if predicted:
        own = predicted.prediction
        found.append([own.mean, own.lower, own.upper])
    return [np.array(one)[:, np.isfinite(one[0])] for one in found]
