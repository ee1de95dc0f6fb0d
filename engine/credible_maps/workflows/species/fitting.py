"""What is particular to the fit of one species."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from operator import methodcaller
from typing import Any, ClassVar

import numpy as np

from ...arrays import Columns, Floats, Integers, take
from ...catalogue import Settings, Tool
from ...data.covariates.saved_layout import describe_layout
from ...data.geometry.cell_positions import cell_positions
from ...data.geometry.frame import warn_of_distortion
from ...data.geometry.grid import Grid
from ...data.points.reading import Points
from ...data.rasters.hints import EFFORT
from ...data.rasters.stack import Block, Stack
from ...data.species.arrays import COORDINATES, SpeciesData, Surveys, located
from ...data.species.layers import SpeciesLayers
from ...data.species.points import SpeciesPoints
from ...errors import InputError, listing
from ...estimators.bayesian_species import BayesianSpecies
from ...estimators.ensemble import Ensemble
from ...estimators.ippbayes import IPPBayes
from ...estimators.maxbayes import MaxBayes
from ...estimators.maxent import Maxent
from ...estimators.maxent_weights import feature_weights
from ...estimators.presence_absence import PresenceAbsence
from ...journal import Journal
from ...language import tr
from ...model.sightings import Sightings
from ...notices.species import NOT_TUNED, NOT_VALIDATED
from ...output.quantities import Quantity
from ...output.residual_layer import Residuals
from ...output.staging import Staging
from ...output.summary import Summary, estimates
from ...output.tables import write_table
from ...results import Maps
from ...results.species import SpeciesResult
from ...runtime import serial_algebra
from ...validation.assessment import assess_records, assess_surveys
from ...validation.checks import Check, not_made
from ...validation.maxent_tuning import Tuning, tune_maxent
from ...validation.occurrences import Occurrences
from ...validation.similarity import describe_conditions
from ...wording import translated
from ..fit.fitting import Fitting, Mapped, Predicted
from ..fit.standardised import Standardised
from ..mapped_quantity import species_quantity
from ..model_host import Question
from . import checking
from .summary import (
    describe_assessment,
    describe_dates,
    describe_points,
    fitted_places,
    standardised_keys,
)

_ESTIMATORS: dict[str, Any] = {
    "maxbayes": MaxBayes,
    "ippbayes": IPPBayes,
    "presence-absence": PresenceAbsence,
    "maxent": Maxent,
    "ensemble": Ensemble,
}


def make_estimator(kind: Any, settings: Settings, layers: SpeciesLayers, *, searched: bool) -> Any:
    """Give an estimator its settings. Only ``searched`` records have bias and effort."""
    values = settings | {
        "classes": layers.classes,
        "class_labels": layers.labels or None,
        "bias_covariates": list(dict.fromkeys(layers.bias)) * searched,
        "effort": EFFORT if settings.get("effort") and searched else None,
    }
    return kind(**{item.name: values[item.name] for item in fields(kind) if item.name in values})


class SpeciesFitting(Fitting[SpeciesResult]):
    """The records or surveys of one species, and the tool's ``SpeciesEstimator``."""

    unseen_fate = tr("There the prediction rests on the other covariates.")
    estimator_kind: ClassVar[Any] = None  # For a subclass; otherwise it follows from the tool.

    def __init__(
        self,
        tool: Tool,
        settings: Settings,
        layers: SpeciesLayers,
        points: SpeciesPoints,
        stack: Stack | None,
        journal: Journal,
    ) -> None:
        super().__init__(tool, settings, stack, journal)
        self.layers, self.targets = layers, points.targets
        self._searched = points.records is not None
        self.data = SpeciesData(layers, points, stack, self._pilot(), journal)
        self.frame = self.data.frame
        self.sites = self.data.positions(self.data.used)
        # Read now, so that misplaced points are refused before the fit.
        self._at_targets = {} if points.targets is None else self.data.at_targets(points.targets)
        own: dict[str, Any] = {"coordinates": COORDINATES, "background_kind": self.data.kind}
        own["period"] = self.data.period
        self.model = self._estimator(self.estimator_kind or _ESTIMATORS[tool.name], settings | own)
        self.bayesian = isinstance(self.model, BayesianSpecies)
        self.observations, self.needs_places = len(self.data.used), self.data.surveys is not None
        self.searched_places = len(fitted_places(self.data)[1])
        self._tested: dict[str, float] = {}
        self._tuning: Tuning | None = None

    def fit(self) -> None:
        found: Any = self.data.occurrences
        if surveys := self.data.surveys:
            others: dict[str, Any] = {"presences": None, "background": None, "areas": 1.0}
            if found:
                others = dict(zip(others, (found.records, *found.background), strict=True))
            self._sightings = self._gathered(surveys, others)
            self._order = _order_of(surveys, self._sightings)
            self._own_folds = self.data.folds_of(surveys.points, self._order)
            self.model.fit(surveys.columns, surveys.detected, **others, journal=self.journal)
        else:
            if self.settings.get("tune"):
                self._tune(found)
            self.model.fit(found.records, *found.background, journal=self.journal)
        self.area_km2 = self._measure_area()
        self._account_for_choices()

    @cached_property
    def conditions(self) -> dict[str, list[float]]:
        return describe_conditions(self.model.design_, *fitted_places(self.data))

    @property
    def quantity(self) -> Quantity:
        return species_quantity(self.model, self.level)

    def question(self, rows: Columns) -> Question:
        return methodcaller("predict", rows, level=self.level, median=self.model.shows_median)

    @property
    def wants_maps(self) -> bool:
        return self.targets is None or bool(self.layers.bands)

    def rows_of_cells(self, grid: Grid) -> Callable[[Block], Columns]:
        if not self.model.has_field:
            return lambda block: block.columns
        positions_of = self.data.frame.positions_from(grid.crs)

        def rows(block: Block) -> Columns:
            positions = cell_positions(positions_of, grid, block.window, block.valid)
            return located(block.columns, np.nan_to_num(positions))

        return rows

    def check_maps(self, mapped: Mapped | None) -> None:
        if mapped:
            mapped.stack.warn_of_sentinels(self.journal)
            self.warn_of_unseen(mapped.unseen, "cell")
            checking.check_search(self.data, self.layers, self.settings, mapped.cells, self.journal)
            if (known := self.settings.get("prevalence")) and not self._maps_fitted_area(mapped):
                checking.check_prevalence(self.data, known, mapped, self.journal)

    def rows_of_targets(self, targets: Points) -> Columns:
        return self._at_targets

    def check(self, mapped: Mapped | None, predicted: Predicted | None) -> list[Check]:
        places = next((one.places for one in (mapped, predicted) if one), None)
        plan = self.plan(None if places is None else places / 1000)
        advance = self.journal.begin(tr("Checking the model"), 0.08)
        if surveys := self.data.surveys:
            folds = self._own_folds
            self.assessment = assess_surveys(self.model, self._sightings, plan, folds, advance)
            own = checking.survey_checks(
                self.data, surveys, self._order, self.assessment, places, self.journal
            )
        else:
            found: Any = self.data.occurrences
            rivals = self._tuning.by_fold if self._tuning else None
            self.assessment = assess_records(self.model, found, plan, advance, rivals)
            reason = tr("Records without absences cannot show it.")
            own = [not_made(code, reason) for code in ("column_pattern", "sampling")]
        if plan.folds and self.assessment.held_out is None:
            self.journal.warn(NOT_VALIDATED())
        as_fitted = mapped and self._mapped_as_fitted and self._maps_fitted_area(mapped)
        own.append(checking.total_check(self.model, mapped if as_fitted else None))
        training = self.assessment.training
        self._tested, tested = checking.at_test_points(self.data, predicted, training, self.journal)
        return self.assessment.checks + own + tested

    def parameters(self) -> dict[str, dict[str, float]] | None:
        return estimates(self.model.parameters(self.level)) if self.bayesian else None

    @property
    def chosen_settings(self) -> dict[str, Any]:
        return {"spatial": "spde"} if self.bayesian and self.model.has_field else {}

    def residuals(self) -> Residuals | None:
        fields, surveys = dict(self.assessment.residuals), self.data.surveys
        if surveys:
            points, rows = surveys.points, np.argsort(self._order)
            numbered = {"row": points.rows.astype(np.int32) + 1, **take(fields, rows)}
            return Residuals(points.x, points.y, points.crs, numbered)
        if not fields:
            return None
        found: Any = self.data.occurrences
        cells = take(found.cells, fields.pop("row"))
        positions = np.column_stack([cells[name] for name in COORDINATES])
        x, y = self.frame.coordinates_in(self.frame.crs, positions).T
        return Residuals(x, y, self.frame.crs, fields)

    @property
    def found(self) -> Floats | None:
        return self.data.surveys.detected if self.data.surveys else None

    def write_own(self, staging: Staging) -> None:
        if "WEIGHTS" in staging:
            rows = feature_weights(self.model)
            write_table(
                staging.path("WEIGHTS"), {key: [row[key] for row in rows] for key in rows[0]}
            )

    @property
    def field(self) -> Any:
        return self.model.mesh_ or None

    def describe_subject(self) -> dict[str, Any]:
        name, unit = self.model.quantity
        subject = self.data.used.layer.name
        return {
            "subject": subject,
            "quantity": name,
            "quantity_label": translated(name),
            "unit": unit,
        }

    def describe_fit(self) -> dict[str, Any]:
        model, stack, bayesian = self.model, self.stack, self.bayesian
        coefficients = estimates(model.coefficients(self.level)) if bayesian else {}
        return {
            **describe_points(self.data),
            **describe_dates(self.data, self.layers),
            "coefficients": coefficients,
            **standardised_keys(
                model, self._standardised() if bayesian else [], coefficients, self.level
            ),
            "parameters": self.parameters() or {},
            "reference_classes": self.reference_classes(),
            **describe_assessment(
                self.assessment,
                model.statistics_ | self._tested,
                self.area_km2,
                self.plan(None).method,
            ),
            **({"curves": model.curves_in_use(), "field": model.field_} if bayesian else {}),
            "sampling": model.sampling_,
            **({"tuning": self._tuning.trials} if self._tuning else {}),
            **({"weights": feature_weights(model)} if isinstance(model, Maxent) else {}),
            "covariates": self.layers.with_search(stack).describe() if stack else [],
        }

    def _standardised(self) -> list[Standardised]:
        return [Standardised.over(self.model.design_, *fitted_places(self.data))]

    def model_context(self, mapped: Mapped | None) -> dict[str, Any]:
        frame = self.frame.crs.to_wkt()
        known = {
            "crs_wkt": self.stack.grid.crs.to_wkt() if self.stack else frame,
            "frame_wkt": frame,
            "subject": self.data.taxon,
            "values_at_data": self.assessment.training.compact(),
            "conditions": self.conditions,
        }
        if mapped:
            main = next(iter(mapped.maps.values()))
            known["layout"] = describe_layout(mapped.stack) | {"main_total": main.total}
        return known

    def result(self, summary: Summary, maps: Maps) -> SpeciesResult:
        data = self.data
        return SpeciesResult(
            self.tool,
            self.settings,
            summary,
            model=self.model,
            maps=maps,
            quantity=self.quantity,
            assessment=self.assessment,
            taxon=data.taxon,
            points=data.used,
            detected=data.surveys.detected if data.surveys else None,
            found=data.found,
            places=fitted_places(data),
            has_records=data.records is not None,
            bayesian=self.bayesian,
        )

    def _estimator(self, kind: Any, settings: Settings) -> Any:
        return make_estimator(kind, settings, self.layers, searched=self._searched)

    def _pilot(self) -> Any:
        """Return the model that tells where a large study area needs a close look."""
        kind = MaxBayes if self.tool.name == "maxbayes" else IPPBayes
        return self._estimator(kind, self.settings | {"background_kind": "cells"})

    def _tune(self, found: Occurrences) -> None:
        advance = self.journal.begin(tr("Tuning"), 0.6)
        self._tuning = tune_maxent(self.model, found, self.plan(None), advance)
        if self._tuning:
            self.model = self._tuning.best
        else:
            self.journal.warn(NOT_TUNED())

    def _gathered(self, surveys: Surveys, others: dict[str, Any]) -> Any:
        """Return the surveys as the model's rows, or refuse them, naming their layer."""
        try:
            return self.model.gathered(surveys.columns, surveys.detected, **others)
        except InputError as error:
            dropped = surveys.points.why_dropped
            dropped = tr(" These were dropped: {dropped}.", dropped=dropped) * bool(dropped)
            raise InputError(
                tr(
                    "{layer} cannot be fitted. {error}{dropped}",
                    layer=surveys.points.layer,
                    error=error,
                    dropped=dropped,
                )
            ) from None

    def _measure_area(self) -> float | None:
        """Return the km² that the parameters describe. A free prevalence is of the whole map."""
        found, own = self.data.occurrences, self.data.valid_cells > 0
        free = self.bayesian and self.model.link_ != "log" and not self.model.prevalence_range()
        apart = not own or self.layers.search_bands or self.data.periods
        whole = self.data.study_cells() if free and apart else None
        self._mapped_as_fitted = bool(whole) or not self.data.periods
        if whole:
            with serial_algebra():
                self.model.average_over(whole.columns, whole.areas)
            return float(whole.areas.sum())
        return float(found.areas.sum()) if found and own else None

    def _account_for_choices(self) -> None:
        model, journal = self.model, self.journal
        if dropped := [one.covariate for one in model.dropped_]:
            names = listing(dropped, quote=True, most=100)
            journal.note(tr("The selection left out {names}, which repeat others.", names=names))
        if self.bayesian and model.curves_in_use() != self.settings["curves"]:
            journal.note(
                tr("Vague priors, or your own, need coefficients: the curves are quadratic.")
            )
        if self.bayesian and model.mesh_:
            field = model.field_
            journal.note(
                tr(
                    "The spatial field is {kind}, because {reason}.",
                    kind=field["kind"].upper(),
                    reason=translated(field["reason"]),
                )
            )
        if self.model.has_field:
            used = self.data.used
            warn_of_distortion(
                self.data.positions(used), tr("points of {layer}", layer=used.layer), journal
            )

    def _maps_fitted_area(self, mapped: Mapped) -> bool:
        area = self.area_km2
        return bool(self.bayesian and area and np.isclose(area, mapped.area_km2, rtol=0.01))


def _order_of(surveys: Surveys, sightings: Sightings) -> Integers:
    """Return the row in the layer of each of the model's surveys, which it has sorted."""
    own = sightings[sightings.surveyed]
    names = [name for name in surveys.columns if name in own.columns]
    order = np.empty(len(own), int)
    order[np.lexsort([own.counts, *(own.columns[name] for name in names)])] = np.lexsort(
        [surveys.detected, *(surveys.columns[name] for name in names)]
    )
    return order
