"""The tool that sets methods against each other."""

from __future__ import annotations

from dataclasses import replace

from . import geostatistics, surfaces
from . import options as shared
from . import species_options as species
from .declarations import Headline, Kind, Option, Output, Product, Tool

SURFACE_METHODS = ("spatial-regression", "regression-kriging", "forest-kriging", "kriging")
SPECIES_METHODS = (*species.METHODS.choices, "ensemble")

METHODS = Option(
    "methods",
    Kind.CHOICES,
    "Methods",
    "At least two. The first four are for samples, where kriging is universal or, without "
    "covariates, ordinary. The others are for presence records. By default all that suit the "
    "data.",
    choices=(*SURFACE_METHODS, *SPECIES_METHODS),
)
SIZES = Option(
    "sizes",
    Kind.NUMBERS,
    "Sample sizes to try",
    "For samples: in place of folds, fit to random sets of so many, again and again, and score on "
    "others. This shows what more samples would buy.",
    minimum=10,
)
COVARIATE_COUNTS = Option(
    "covariate-counts",
    Kind.NUMBERS,
    "Numbers of covariates to try",
    "With sample sizes: each repeat takes so many of the covariates at random. By default, all.",
    advanced=True,
    minimum=1,
)
REPEATS = Option(
    "repeats",
    Kind.INTEGER,
    "Repeats",
    "With sample sizes: how often each is tried.",
    30,
    advanced=True,
    minimum=2,
    maximum=1000,
)
HOLDOUT = Option(
    "holdout",
    Kind.INTEGER,
    "Samples to score on",
    "With sample sizes: how many each repeat holds out, or as many as the largest size leaves.",
    default=50,
    advanced=True,
    minimum=10,
)
PRESENCES = replace(species.PRESENCES, label="Or presence records", required=False)

COMPARE = Tool(
    name="compare",
    title="Compare methods",
    group="Decide",
    purpose="Scores several methods on the same held-out data, and says which differences are "
    "real.",
    help=(
        "Pick samples with their field, or presence records, and the covariates. Every method is "
        "refitted at its defaults without the data that it is scored on.",
        "Differences are paired, and their intervals allow for near places erring together. Where "
        "an interval holds zero, the data cannot tell two methods apart.",
    ),
    tags=("compare", "cross-validation", "benchmark", "model selection", "sample size"),
    options=(
        *(surfaces.SAMPLES, geostatistics.RESPONSE, geostatistics.TRANSFORM, PRESENCES),
        *(shared.COVARIATES, shared.CLASS_COVARIATES, METHODS, SIZES, shared.STUDY_AREA),
        *(
            COVARIATE_COUNTS,
            REPEATS,
            HOLDOUT,
            replace(shared.FOLDS, minimum=2, help="The number of parts that are held out in turn."),
        ),
        *(
            shared.FOLD_METHOD,
            surfaces.COVARIATE_FIELDS,
            surfaces.CATEGORICAL,
            geostatistics.CENSORED,
        ),
        *(replace(option, advanced=True) for option in (species.BACKGROUND, species.THIN)),
        *(
            species.EFFORT,
            species.BIAS_COVARIATES,
            species.BACKGROUND_KIND,
            shared.BUFFER,
            shared.CELL_SIZE,
        ),
        *(
            shared.LEVEL,
            shared.COVARIATE_NAMES,
            shared.CRS,
            shared.X_FIELD,
            shared.Y_FIELD,
            shared.SEED,
            shared.THREADS,
        ),
        shared.SCHEDULER,
    ),
    outputs=(
        shared.REPORT,
        Output("TABLE", "comparison.csv", Product.FILE, "Table of the scores"),
        shared.SUMMARY,
    ),
    headlines=(
        Headline("rmse", "Held-out RMSE of the best"),
        Headline("auc", "Held-out AUC of the best"),
    ),
)
