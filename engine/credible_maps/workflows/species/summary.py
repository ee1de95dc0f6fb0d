"""A species' data and scores, as its summary and its model file describe them."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ...arrays import Columns, Floats, length
from ...data.species.arrays import SpeciesData
from ...data.species.layers import SpeciesLayers
from ...output.summary import describe_records
from ...validation.assessment import Assessment
from ..fit.standardised import Standardised, describe_standardised


def fitted_places(data: SpeciesData) -> tuple[Columns, Floats]:
    """Return the background with its areas, or without one the surveys."""
    if data.occurrences:
        return data.occurrences.background
    columns = data.surveys.columns  # type: ignore[union-attr]
    return columns, np.ones(length(columns))


def describe_points(data: SpeciesData) -> dict[str, Any]:
    """Count the surveys, the records and the background."""
    described: dict[str, Any] = {"records": describe_records(data.used)}
    if data.surveys:
        described["records"]["presences"] = int(data.surveys.detected.sum())
    if data.records is not None:
        points = {} if data.background is None else describe_records(data.background)
        described["background"] = {"kind": data.kind, **points}
        if data.surveys:
            described["presence_records"] = describe_records(data.records)
    return described


def describe_dates(data: SpeciesData, layers: SpeciesLayers) -> dict[str, Any]:
    """Say which covariates are dated, and the time of the map; nothing if none is."""
    bands, found = layers.dated(searched=True), data.occurrences
    if not (bands and data.stack):
        return {}
    dates = {
        "covariates": [band.name for band in bands],
        "mapped": data.stack.time_label,
        "periods": data.periods,
        "levels": len(np.unique(found.cells[data.period])) if found and data.period else 0,
    }
    return {"dates": dates}


def standardised_keys(
    model: Any, parts: list[Standardised], coefficients: dict[str, Any], level: float
) -> dict[str, Any]:
    """Describe the coefficients for one sd. Only the first part, the habitat, has joint modes."""
    found, moments = dict[str, Any](), dict[str, Any]()
    for part in parts:
        own = None if part.prefix else coefficients
        found |= part.of_draws(model.coefficient_draws(), level, own)
        moments |= part.described(part.prefix)
    return describe_standardised(found, moments)


def describe_assessment(
    found: Assessment, of_model: dict[str, float], area_km2: float | None, fold_method: str
) -> dict[str, Any]:
    """Return the scores and the checks, with the model's own statistics among them."""
    statistics, validation = {"training_auc": found.training.auc, **found.scores(), **of_model}, {}
    if found.held_out:
        statistics = {"auc": found.held_out.auc, **statistics}
        validation = {
            "method": fold_method,
            "block_km": found.held_out.block_km,
            "auc_by_fold": found.held_out.auc_by_fold,
        }
    if area_km2:
        statistics["area_km2"] = area_km2
    if found.correlogram:
        statistics["residual_moran"] = found.correlogram.moran[0]
        statistics["residual_moran_p"] = found.correlogram.p_value
    return {
        "statistics": statistics,
        "cross_validation": validation,
        "importance": found.importance,
        "collinearity": asdict(found.collinearity),
        "residual_autocorrelation": asdict(found.correlogram) if found.correlogram else {},
    }
