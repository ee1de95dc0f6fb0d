"""The options, outputs and scores by which every map of measurements is checked."""

from __future__ import annotations

from dataclasses import replace

from ..language import tr
from . import options as shared
from .declarations import Headline

OPTIONS = (shared.FOLDS, shared.FOLD_METHOD, shared.FOLD_FIELD)
KRIGING_OPTIONS = (replace(shared.FOLDS, maximum=1000), *OPTIONS[1:])
OUTPUTS = (shared.EXTRAPOLATION, shared.RESIDUALS, shared.DATA_POINTS)
SCORES = (
    Headline("rmse", tr("Held-out RMSE")),
    Headline("crps", tr("Held-out CRPS")),
    Headline("coverage", tr("Held-out coverage")),
    Headline("skill", tr("Held-out skill")),
    Headline("bias", tr("Held-out bias")),
    Headline("concordance", tr("Held-out concordance")),
    Headline("map_rmse", tr("RMSE of the map, from matched folds")),
)
