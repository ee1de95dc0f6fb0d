"""``kriging``."""

from __future__ import annotations

from typing import Any

from ...catalogue import Settings, Tool
from ...data.geometry.frame import Frame
from ...data.points.reading import Points
from ...data.samples.reading import Samples
from ...data.samples.variogram_samples import checked_samples
from ...errors import counted
from ...estimators.kriging import Kriging
from ...journal import Journal
from ...language import tr
from ...notices.surfaces import INTERVALS_OF_TREND
from ...output.staging import Staging
from ...reports.surfaces.variogram_parts import model_name
from ...results.surfaces import KrigingResult, SurfaceResult
from ..explore.variogram_summary import describe_study
from ..fit.standardised import Standardised, describe_standardised
from .fitting import SurfaceFitting


class KrigingFitting(SurfaceFitting):
    """The fit of ``Kriging``."""

    estimator = Kriging
    result_type = KrigingResult
    model: Kriging

    def fit(self) -> None:
        super().fit()
        if self.settings["interval"] == "surface" and not self.model.variogram_.partial_sill:
            self.journal.warn(INTERVALS_OF_TREND())
        if self.settings["folds"]:
            left_out = self.model.left_out(self.level)
            self.model.statistics_ |= {f"loo_{key}": value for key, value in left_out.items()}

    def _describe_model(self) -> dict[str, Any]:
        kriger = self.model.kriger_
        described = describe_study(self.model.study_, self.frame, self.samples)
        return described | {
            "kriging": {"sites": len(kriger.sites), "neighbours": kriger.neighbours},
            "form": self.model.response_.describe(),
        }

    def _describe_standardised(self) -> dict[str, Any]:
        if not self.model.kriger_.has_coefficients:
            return describe_standardised({}, {})
        trend, own = (
            self.model.kriger_.system.coefficients,
            Standardised.as_fitted(self.model.design_),
        )
        found = own.of_normal(trend.values, trend.covariance, self.level)
        return describe_standardised(found, own.described())

    def _frame_of(self, points: Points) -> Frame:
        """Keep the layer's own metres, so that a variogram means what it does in other programs."""
        return Frame.keeping(points.crs, points.x, points.y)

    def _checked(self, samples: Samples) -> Samples:
        return checked_samples(samples, self.settings, self.journal)

    def _note_of_fit(self) -> str:
        kriger = self.model.kriger_
        used = counted(kriger.neighbours, "nearest site") if kriger.neighbours else tr("all sites")
        return tr(
            "The variogram is {model_name}, and each place is kriged from {used}.",
            model_name=model_name(kriger.variogram.model),
            used=used,
        )


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> SurfaceResult:
    """Fit the model, score it, and write its maps, predictions and model file."""
    return KrigingFitting.perform(tool, settings, staging, journal)
