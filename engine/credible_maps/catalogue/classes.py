"""The tool for classes at sampled sites, such as soil types."""

from __future__ import annotations

from dataclasses import replace

from ..language import tr, tr_later
from . import checking, species_options, surfaces
from . import options as shared
from .declarations import Headline, Output, Product, Tool, search_tags

SAMPLES = replace(surfaces.SAMPLES, required=True)
RESPONSE = replace(
    surfaces.RESPONSE,
    required=True,
    help=tr("Each sample's class, by name or by code. Empty ones are left out."),
)
CURVES = replace(
    surfaces.AUTO_CURVES,
    default="auto",
    dialog_default="",
    help=tr("{help} Auto is smooth, or linear under vague priors.", help=surfaces.CURVES.help),
)
PRIORS = replace(
    species_options.PRIORS,
    help=tr(
        "Weak priors shrink effects as far as the data call for. Vague ones (variance 100,000) "
        "reproduce maximum likelihood, need many samples of every class, and turn smooth curves "
        "into quadratic ones."
    ),
)
SPATIAL = replace(
    surfaces.SPATIAL,
    choices=("auto", "spde", "none"),
    help=tr("Auto and SPDE give each class a Matérn field on a mesh. None uses covariates alone."),
)
MAPS = (
    Output("CLASS", "class.tif", Product.MAP, tr("Likeliest class")),
    Output("ENTROPY", "entropy.tif", Product.MAP, tr("Uncertainty (entropy)")),
    Output("PROBABILITIES", "probabilities.tif", Product.MAP, tr("Probability of each class")),
)
ZONE_CLASSES = Output(
    "ZONE_CLASSES", "classes.csv", Product.FILE, tr("Table of each zone's classes")
)

CLASS_MAP = Tool(
    name="class-map",
    title=tr("Map of classes (soil types, vegetation)"),
    group=tr_later("Surfaces"),
    purpose=tr("Maps the likeliest class from samples, with the probability of every class."),
    help=(
        tr(
            "Pick the samples and the field of their classes, and run. Covariate rasters are "
            "optional: the model adds their effects to a spatial field for each class."
        ),
        tr(
            "The likeliest class can still be unlikely, so look at the map of entropy too. For "
            "each class's area, give the model file to the means and totals of zones: counting "
            "the cells of the map overstates the common classes."
        ),
    ),
    tags=search_tags(
        tr_later("classification, categorical, soil type, vegetation, multinomial, indicator")
    ),
    options=(
        *(SAMPLES, RESPONSE, shared.COVARIATES, shared.CLASS_COVARIATES, surfaces.STUDY_AREA),
        *(surfaces.CELL_SIZE, surfaces.BUFFER, *shared.BARRIER_OPTIONS),
        *(surfaces.COVARIATE_FIELDS, surfaces.CATEGORICAL),
        *(surfaces.PREDICT_AT, shared.LEVEL, CURVES, PRIORS, surfaces.LOG_COVARIATES, SPATIAL),
        *(surfaces.MESH_EDGE, surfaces.MESH_MARGIN, surfaces.RANGE_PRIOR, surfaces.FIELD_SD_PRIOR),
        *(*checking.OPTIONS, shared.COVARIATE_NAMES, shared.CRS, shared.RASTER_CRS),
        *(shared.X_FIELD, shared.Y_FIELD, shared.SEED, shared.THREADS, shared.SCHEDULER),
    ),
    outputs=(
        *(*MAPS, shared.REPORT),
        *(replace(one, by_default=False) for one in (shared.LOWER, shared.UPPER)),
        *(surfaces.MESH, surfaces.PREDICTIONS, shared.SUMMARY, shared.MODEL, shared.EXTRAPOLATION),
        shared.DATA_POINTS,
    ),
    headlines=(
        Headline("accuracy", tr("Held-out accuracy")),
        Headline("log_loss", tr("Held-out log loss")),
        Headline("map_accuracy", tr("Accuracy of the map, from matched folds")),
        Headline("correlation_range", tr("Correlation range (posterior mean), in metres")),
    ),
)
