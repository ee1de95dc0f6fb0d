"""``maxbayes`` and ``ippbayes``."""

from __future__ import annotations

from dataclasses import asdict, fields
from functools import partial

from ..catalogue import Settings, Tool
from ..data.presence_data import PresenceData, gather
from ..data.records import read_records, surroundings
from ..data.stack import Stack, lay_out, open_bands
from ..estimators.ippbayes import IPPBayes
from ..estimators.maxbayes import MaxBayes
from ..estimators.presence_only import PresenceEstimator
from ..journal import Journal
from ..output.maps import write_maps
from ..output.model_file import save_run_model
from ..output.quantities import Quantity
from ..output.staging import Staging
from ..output.summary import Summary, complete_summary, describe_grid, describe_records, estimates
from ..validation.assessment import Assessment, assess
from ..validation.checks import total_notices, verdict

_ESTIMATORS: dict[str, type[PresenceEstimator]] = {"maxbayes": MaxBayes, "ippbayes": IPPBayes}


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> Summary:
    """Fit the model, score it, and write its maps, report and model file."""
    journal.begin("Reading the records", 0.02)
    with open_bands(settings) as bands:
        points = read_records(settings, bands[0], journal)
        around = settings["buffer"] and partial(surroundings, points, settings["buffer"])
        stack = lay_out(bands, settings, journal, around=around)
        estimator = _estimator(tool, settings, stack)
        data = gather(stack, points, estimator, thin=settings["thin"], journal=journal)
        occurrences = data.occurrences
        estimator.fit(occurrences.records, occurrences.cells, occurrences.areas, journal=journal)
        assessment = assess(
            estimator, occurrences, settings["folds"], settings["fold_method"], journal
        )
        median = not estimator.likelihood.logistic
        quantity = Quantity(*estimator.quantity, settings["level"], median)
        maps = write_maps(
            lambda block: estimator.predict(block.columns, level=quantity.level, median=median),
            stack,
            quantity,
            staging,
            journal.begin("Mapping", 0.22),
        )
    for notice in total_notices(maps["MEAN"].total, estimator.mapped_total()):
        journal.warn(notice.code, notice.message)
    summary = _summarise(tool, settings, stack, data, estimator, assessment, journal)
    if "MODEL" in staging:
        save_run_model(estimator, summary, stack.grid.crs.to_wkt(), journal, staging.path("MODEL"))
    if "REPORT" in staging:
        journal.begin("Writing the report", 0.1)
        from .species_report import Findings, species_report

        findings = Findings(tool, settings, summary, estimator, data, assessment, maps)
        species_report(findings).write(staging.path("REPORT"))
    return summary


def _estimator(tool: Tool, settings: Settings, stack: Stack) -> PresenceEstimator:
    kind = _ESTIMATORS[tool.name]
    shared = {field.name: settings[field.name] for field in fields(kind) if field.name in settings}
    return kind(classes=stack.class_names, **shared)


def _summarise(
    tool: Tool,
    settings: Settings,
    stack: Stack,
    data: PresenceData,
    estimator: PresenceEstimator,
    assessment: Assessment,
    journal: Journal,
) -> Summary:
    level, held_out = settings["level"], assessment.held_out
    statistics = {"training_auc": assessment.training_auc, **estimator.statistics_}
    validation = {}
    if held_out:
        statistics = {"auc": held_out.auc, **statistics}
        validation = {
            "method": settings["fold_method"],
            "block_km": held_out.block_km,
            "auc_by_fold": held_out.auc_by_fold,
        }
    return complete_summary(
        tool,
        settings,
        journal,
        subject=data.points.layer.name,
        quantity=estimator.quantity[0],
        unit=estimator.quantity[1],
        level=level,
        verdict=asdict(verdict(journal.warnings)),
        records=describe_records(data.points),
        coefficients=estimates(estimator.coefficients(level)),
        parameters=estimates(estimator.parameters(level)),
        reference_classes={t.covariate: t.reference for t in estimator.design_.class_terms},
        statistics={**statistics, "area_km2": estimator.study_area_},
        cross_validation=validation,
        sampling={"inference": "mcmc", **estimator.sampling_},
        covariates=stack.describe(),
        grid=describe_grid(stack.grid, data.valid_cells),
    )
