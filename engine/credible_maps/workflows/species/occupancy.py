"""What is particular to the fit of repeated visits."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...arrays import take
from ...catalogue import Settings, Tool
from ...data.covariates.point_covariates import complete
from ...data.points.reading import Points
from ...data.points.record_columns import warn_of_species
from ...data.rasters.stack import Stack
from ...data.samples.other_columns import unused_groupings
from ...data.samples.reading import NO_RESPONSE
from ...data.species.arrays import Surveys
from ...data.species.layers import SpeciesLayers
from ...data.species.points import SpeciesPoints, outcomes_of
from ...data.species.sites import SITE
from ...data.species.visit_values import visit_values, warn_of_copies, warn_of_seasons
from ...errors import InputError
from ...estimators.occupancy import Occupancy
from ...journal import Journal
from ...language import tr, tr_later
from ...notices.species import NOT_VALIDATED
from ...output.occupied_sites import write_occupied_sites
from ...output.residual_layer import Residuals
from ...output.staging import Staging
from ...output.summary import Summary
from ...results import Maps
from ...results.occupancy import OccupancyResult
from ...validation.checks import Check
from ...validation.checks.reach import sampling_check
from ...validation.gaps import Gaps
from ...validation.occupancy import assess_occupancy, visit_column_check
from ..fit.fitting import Mapped, Predicted
from ..fit.standardised import Standardised
from . import checking
from .fitting import SpeciesFitting

NO_SITE, NO_VISIT_VALUE = tr_later("no site"), tr_later("no value in a field of detection")


class OccupancyFitting(SpeciesFitting):
    """The ``surveys`` of its data are the visits."""

    estimator_kind = Occupancy

    def __init__(
        self,
        tool: Tool,
        settings: Settings,
        layers: SpeciesLayers,
        points: SpeciesPoints,
        stack: Stack | None,
        journal: Journal,
    ) -> None:
        visits = points.main
        visits = visits.without(np.isnan(outcomes_of(visits, journal)), NO_RESPONSE)
        visits = visits.without(visits.attributes[SITE][1] == "", NO_SITE)
        self._ever_found = visits.attributes[SITE][1][outcomes_of(visits, journal) > 0]
        self._visit_classes = settings["categorical"] or ()
        values = visit_values(visits, self._visit_classes, journal)[0]
        visits = visits.without(~complete(values, len(visits)), NO_VISIT_VALUE)
        if not len(visits):
            raise _refusal(visits, tr("No visit is left."))
        super().__init__(tool, settings, layers, replace(points, surveys=visits), stack, journal)
        self._visits: Surveys = self.data.surveys  # type: ignore[assignment]

    def fit(self) -> None:
        visits, journal, model = self._visits, self.journal, self.model
        values, model.visit_classes = visit_values(visits.points, self._visit_classes, Journal())
        names = visits.points.attributes[SITE][1]
        try:
            model.fit(visits.columns, visits.detected, sites=names, visits=values, journal=journal)
        except InputError as error:
            raise _refusal(visits.points, error) from None
        warn_of_species(visits.points, journal)
        warn_of_seasons(visits.points, journal)
        warn_of_copies(visits.points, visits.detected, journal)
        self._firsts = model.table_.rows[model.table_.histories.starts]
        self._own_folds = self.data.folds_of(visits.points, self._firsts)
        self.observations = self.searched_places = len(self._firsts)
        self.area_km2 = self._measure_area() if model.needs else None
        self._account_for_choices()

    @property
    def wants_maps(self) -> bool:
        return super().wants_maps and bool(self.model.needs)

    def check(self, mapped: Mapped | None, predicted: Predicted | None) -> list[Check]:
        places = next((one.places for one in (mapped, predicted) if one), None)
        plan, model = self.plan(None if places is None else places / 1000), self.model
        advance = self.journal.begin(tr("Checking the model"), 0.08)
        self.assessment = assess_occupancy(model, plan, self._own_folds, advance)
        if plan.folds and self.assessment.held_out is None:
            self.journal.warn(NOT_VALIDATED())
        sites = self.data.positions(self._visits.points)[self._firsts]
        as_fitted = mapped and self._maps_fitted_area(mapped)
        return [
            *self.assessment.checks,
            visit_column_check(model, unused_groupings(self._visits.points, model.table_.rows)),
            sampling_check(Gaps(sites), sites, model.table_.sites.counts, places),
            checking.total_check(model, mapped if as_fitted else None),
            *self._test_visits(predicted),
        ]

    def residuals(self) -> Residuals:
        points, rows = self._visits.points, self._firsts
        found = {"site": self.model.sites_["site"], **self.assessment.residuals}
        return Residuals(points.x[rows], points.y[rows], points.crs, found)

    def write_own(self, staging: Staging) -> None:
        points, sites = self._visits.points, dict(self.model.sites_)
        # A detection stands, even if its visit lacked a value and stayed out of the fit.
        sites["occupied"] = np.where(np.isin(sites["site"], self._ever_found), 1, sites["occupied"])
        order = np.argsort(np.minimum.reduceat(self.model.table_.rows, self._starts))
        rows = self._firsts[order]
        write_occupied_sites(
            staging, points.x[rows], points.y[rows], points.crs, take(sites, order)
        )

    def describe_fit(self) -> dict[str, Any]:
        histories, design = self.model.table_.histories, self.model.detection_design_
        described = super().describe_fit()
        described["sites"] = {
            "used": len(histories),
            "found": int(histories.found.sum()),
            "fewest_visits": int(histories.visits.min()),
            "most_visits": int(histories.visits.max()),
        }
        described["visit_fields"] = design.covariates
        described["reference_classes"] |= {
            f"detection:{one.covariate}": one.label(one.reference) for one in design.class_terms
        }
        if found := self.model.heterogeneity_:
            described["statistics"]["uneven_detection_p"] = found.p_value
        return described

    def result(self, summary: Summary, maps: Maps) -> OccupancyResult:
        shared, sites = super().result(summary, maps), self.model.table_.sites
        parts = {one.name: getattr(shared, one.name) for one in fields(shared)}
        own = {"found": sites.found, "places": (sites.columns, np.ones(len(sites)))}
        return OccupancyResult(**parts | own)

    def _standardised(self) -> list[Standardised]:
        model, table = self.model, self.model.table_
        visits = np.ones(len(table.histories.detected))
        return [
            Standardised.over(model.design_, table.sites.columns, np.ones(len(table.sites))),
            Standardised.over(model.detection_design_, table.visits, visits, "detection:"),
        ]

    @property
    def _starts(self) -> Any:
        return self.model.table_.histories.starts

    def _test_visits(self, predicted: Predicted | None) -> list[Check]:
        """Each of the user's test rows is taken as one usual visit."""
        if predicted is None:
            return []
        detection, fitted = self.model.means_["detection"].mean(), self.assessment.training
        prediction = replace(predicted.prediction, mean=detection * predicted.prediction.mean)
        scaled = {name: detection * getattr(fitted, name) for name in ("present", "others")}
        self._tested, checks = checking.at_test_points(
            self.data,
            replace(predicted, prediction=prediction),
            replace(fitted, **scaled),
            self.journal,
        )
        return checks


def _refusal(visits: Points, cause: object) -> InputError:
    dropped = tr(" These were dropped: {dropped}.", dropped=visits.why_dropped)
    return InputError(
        tr(
            "{layer} cannot be fitted. {error}{dropped}",
            layer=visits.layer,
            error=cause,
            dropped=dropped * bool(visits.dropped),
        )
    )
