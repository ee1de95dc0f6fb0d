"""Score a fitted presence-only model, and check it against its records."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, take
from ..catalogue.options import FOLD_METHOD, FOLDS
from ..estimators.presence_only import PresenceEstimator
from ..journal import Journal
from ..models.presence_model import row_chunks
from ..runtime import serial_algebra
from .checks import clustering_notices, skill_notices
from .folds import HeldOut, cross_validate
from .occurrences import Occurrences
from .scores import area_percentiles


@dataclass(frozen=True)
class Assessment:
    """How the main map ranks the records that it was fitted to, and those held out."""

    training: Floats  # See ``area_percentiles``.
    held_out: HeldOut | None

    @property
    def training_auc(self) -> float:
        """The AUC of the fitted records."""
        return float(self.training.mean())


def assess(
    estimator: PresenceEstimator,
    occurrences: Occurrences,
    folds: int,
    method: str,
    journal: Journal,
) -> Assessment:
    """Score the model, and put what deserves doubt in the journal."""
    advance = journal.begin("Checking the model", 0.08)
    with serial_algebra():
        rates = _main_map(estimator, occurrences)
        held_out = None
        if folds:
            held_out = cross_validate(
                estimator, occurrences, rates, folds=folds, method=method, advance=advance
            )
        training = area_percentiles(rates[occurrences.record_cells], rates, occurrences.areas)
        assessment = Assessment(training, held_out)
        notices = clustering_notices(occurrences, rates)
    if folds and held_out is None:
        journal.warn(
            "not_validated",
            "There is no held-out score: without one of the folds, too little was left to fit. "
            f"More records would help, and perhaps more {FOLDS} or random {FOLD_METHOD}.",
        )
    for notice in notices + skill_notices(assessment.training_auc, held_out):
        journal.warn(notice.code, notice.message)
    return assessment


def _main_map(estimator: PresenceEstimator, occurrences: Occurrences) -> Floats:
    """Return a probability's mean, or an intensity's median, at each cell."""
    median = not estimator.likelihood.logistic
    parts = []
    for rows in row_chunks(len(occurrences.areas), len(occurrences.cells)):
        result = estimator.predict(take(occurrences.cells, rows), median=median)
        parts.append(result.mean if result.median is None else result.median)
    return np.concatenate(parts)
