"""The tools that fit a species."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from . import options as shared
from . import species_options as own
from .declarations import Headline, Option, Output, Product, Tool
from .surfaces import CATEGORICAL, FIELD, MESH, PREDICTIONS

_PRIORS = (own.PRIORS, own.COEFFICIENT_PRIORS)
_FIELD = (own.MESH_EDGE, own.RANGE_PRIOR, own.FIELD_SD_PRIOR, own.INFERENCE, own.DRAWS)


def _options(data: tuple[Option, ...], *model: Option) -> tuple[Option, ...]:
    return (
        *(*data, shared.COVARIATES, shared.CLASS_COVARIATES, shared.STUDY_AREA),
        *(own.BACKGROUND, own.SPECIES_FIELD, own.THIN, *model),
        *(own.EFFORT, own.BIAS_COVARIATES, own.BACKGROUND_KIND, shared.BUFFER, shared.CELL_SIZE),
        *(own.SPECIES, own.COVARIATE_FIELDS, CATEGORICAL, own.BIAS_FIELDS, own.PREDICT_AT),
        *(shared.COVARIATE_NAMES, shared.CRS, shared.X_FIELD, shared.Y_FIELD),
        *(shared.LEVEL, shared.FOLDS, shared.FOLD_METHOD, shared.SEED, shared.THREADS),
        shared.SCHEDULER,
    )


def _outputs(*maps: Output) -> tuple[Output, ...]:
    return (*maps, shared.REPORT, PREDICTIONS, shared.SUMMARY, shared.MODEL, *BATCH_OUTPUTS)


BATCH_OUTPUTS = (
    Output("RICHNESS", "richness.tif", Product.MAP, "Richness (with a field of species)"),
    Output("RICHNESS_SD", "richness_sd.tif", Product.MAP, "Uncertainty of the richness"),
    Output("SPECIES_TABLE", "species.csv", Product.FILE, "Table of the species"),
)
_POSTERIOR = (shared.SD, shared.LOWER, shared.UPPER, FIELD, replace(MESH, label="Mesh or lattice"))
_AUCS = (Headline("auc", "Held-out AUC"), Headline("training_auc", "AUC on the fitted records"))
_SCORES = (*_AUCS, Headline("dic", "DIC"), Headline("waic", "WAIC"))
_TAGS = ("species", "distribution", "sdm", "niche", "habitat", "presence", "bayesian", "maxent")
_HOW_TO = (
    "Pick the records and the rasters that describe the habitat, and run. You get the map, its "
    "uncertainty, and a report that opens with a verdict."
)
_EVEN_EFFORT = (
    "If people looked mainly along roads or in one country, the map shows where they looked. To "
    "correct that, give target-group points, or under Advanced an effort raster or bias rasters."
)

MAXBAYES = Tool(
    name="maxbayes",
    title="Probability of occurrence (MaxBayes)",
    group="Species",
    purpose="Maps the probability that a species occurs in each cell, from presence records alone.",
    help=(
        _HOW_TO,
        _EVEN_EFFORT,
        "Records show well which places are better than others. How high the probabilities are "
        "overall rests on the assumed shape of the curves, so give the known prevalence if you "
        "can.",
    ),
    tags=(*_TAGS, "maxbayes", "maxlike", "occurrence", "probability"),
    options=_options(
        (own.PRESENCES,),
        *(replace(own.CURVES, default="quadratic"), own.PREVALENCE, own.SPATIAL, *_PRIORS, *_FIELD),
    ),
    outputs=_outputs(
        Output("MEAN", "mean.tif", Product.MAP, "Probability of occurrence"), *_POSTERIOR
    ),
    headlines=(Headline("prevalence", "Prevalence"), *_SCORES),
)

IPPBAYES = Tool(
    name="ippbayes",
    title="Density of records (IPPBayes)",
    group="Species",
    purpose="Maps how many records of a species to expect on each km², from presence records.",
    help=(
        _HOW_TO,
        _EVEN_EFFORT,
        "The main map is the median. The mean is inflated where little is known, but it is the "
        "one to add up for totals. Give the known total abundance to map individuals in place "
        "of records.",
    ),
    tags=(*_TAGS, "ippbayes", "poisson", "point process", "intensity", "abundance"),
    options=_options((own.PRESENCES,), own.CURVES, own.ABUNDANCE, own.SPATIAL, *_PRIORS, *_FIELD),
    outputs=_outputs(
        Output("MEDIAN", "median.tif", Product.MAP, "Density (median)"),
        Output("MEAN", "mean.tif", Product.MAP, "Density (mean)"),
        *_POSTERIOR,
    ),
    headlines=(Headline("expected_records", "Expected number of records"), *_SCORES),
)

PRESENCE_ABSENCE = Tool(
    name="presence-absence",
    title="Probability of presence (from surveys)",
    group="Species",
    purpose="Maps the probability of finding a species, from surveys that also record absences.",
    help=(
        "Pick the surveys, the field that says whether the species was found, and the rasters "
        "that describe the habitat. The map is the chance that a like survey would find it.",
        "Presence-only records can join the fit. They sharpen the curves, while the surveys tell "
        "how common the species is. Bias rasters and effort then apply to the records alone.",
    ),
    tags=(*_TAGS, "absence", "logistic regression", "occupancy", "integrated", "joint", "gam"),
    options=_options(
        (
            *(own.SAMPLES, own.RESPONSE),
            replace(own.PRESENCES, label="Presence-only records to add", required=False),
        ),
        *(own.CURVES, own.SPATIAL, *_PRIORS, *_FIELD),
    ),
    outputs=_outputs(
        Output("MEAN", "mean.tif", Product.MAP, "Probability of presence"), *_POSTERIOR
    ),
    headlines=(Headline("prevalence", "Prevalence"), *_SCORES),
)

MAXENT = Tool(
    name="maxent",
    title="Suitability index (Maxent)",
    group="Species",
    purpose="Maps an index of suitability by maximum entropy, with Maxent's usual settings.",
    help=(
        _HOW_TO,
        _EVEN_EFFORT,
        "The index ranks places, and is no probability. Its uncertainty comes from refitting to "
        "reweighted records, and is less complete than a Bayesian model's.",
    ),
    tags=(*_TAGS, "maximum entropy", "maxnet", "suitability", "swd"),
    options=_options(
        (own.PRESENCES,),
        *(own.OUTPUT_SCALE, own.FEATURE_CLASSES, own.REGULARISATION),
        *(own.EXTRAPOLATION, own.REPLICATES),
    ),
    outputs=_outputs(
        Output("MEAN", "mean.tif", Product.MAP, "Suitability index"),
        *(shared.SD, shared.LOWER, shared.UPPER),
    ),
    headlines=_AUCS,
)

ENSEMBLE = Tool(
    name="ensemble",
    title="Suitability index (ensemble of methods)",
    group="Species",
    purpose="Averages several methods' maps of a species, and maps where they disagree.",
    help=(
        _HOW_TO,
        _EVEN_EFFORT,
        "The index ranks places, and is no probability. The bounds are the lowest and the highest "
        "method: where methods agree, they can still all be wrong.",
    ),
    tags=(*_TAGS, "ensemble", "random forest", "boosting", "svm", "neural network", "consensus"),
    options=tuple(
        option for option in _options((own.PRESENCES,), own.METHODS) if option is not shared.LEVEL
    ),
    outputs=_outputs(
        Output("MEAN", "mean.tif", Product.MAP, "Suitability index"),
        replace(shared.SD, label="Disagreement (standard deviation)"),
        replace(shared.LOWER, label="Lowest method"),
        replace(shared.UPPER, label="Highest method"),
        Output("EACH_METHOD", "methods.tif", Product.MAP, "Each method", by_default=False),
    ),
    headlines=_AUCS,
)


def left_on_cancelling(tool: str, given: Mapping[str, Any]) -> str:
    """Say what a cancelled run leaves: only a batch saves anything before it ends."""
    fits = tool in [one.name for one in (MAXBAYES, IPPBAYES, PRESENCE_ABSENCE, MAXENT, ENSEMBLE)]
    if fits and given.get(own.SPECIES_FIELD.key):
        return "only the species that were finished were written"
    return "nothing was written"
