"""The tools for presence-only records."""

from __future__ import annotations

from . import options as shared
from .declarations import Headline, Kind, Option, Output, Product, Tool

PRESENCES = Option(
    "presences",
    Kind.POINTS,
    "Presence records",
    "The places where one species was recorded: a point layer, or a table with coordinates.",
    required=True,
)
THIN = Option(
    "thin",
    Kind.SWITCH,
    "Keep one record in each cell",
    "Count a cell once however many records it has. This tempers places that were visited often.",
    default=False,
)
PREVALENCE = Option(
    "prevalence",
    Kind.RANGE,
    "Known prevalence",
    "The lowest and highest share of the study area that the species can occupy, such as 0.1 and "
    "0.3. The fit keeps to this range. Records alone say little about it.",
    advanced=True,
    minimum=0,
    maximum=1,
    exclusive=True,
)
ABUNDANCE = Option(
    "abundance",
    Kind.RANGE,
    "Known total abundance",
    "The range that you are 95% sure holds the number of individuals in the whole study area. "
    "The maps then show individuals per km², and carry this uncertainty too.",
    advanced=True,
    minimum=0,
    exclusive=True,
)
PRIORS = Option(
    "priors",
    Kind.CHOICE,
    "Priors",
    "Weak priors rule out only absurdly steep curves. Vague ones (variance 100,000) reproduce "
    "maximum likelihood, and need many records.",
    default="weak",
    advanced=True,
    choices=("weak", "vague"),
)
COEFFICIENT_PRIORS = Option(
    "coefficient-priors",
    Kind.ROWS,
    "Own priors for coefficients",
    "A normal prior for any coefficient, in the covariate's own units: its name as in the report "
    "(intercept, rain, rain^2, soil[3]), a mean and a standard deviation.",
    advanced=True,
    columns=("name", "mean", "sd"),
)
DRAWS = Option(
    "draws",
    Kind.INTEGER,
    "Draws in each chain",
    "The posterior draws that each of the four chains keeps: by default 5,000, or 2,000 for a "
    "model of over 12 coefficients. Raise it if the report asks.",
    advanced=True,
    minimum=300,
    maximum=25_000,
)


def _options(knowledge: Option) -> tuple[Option, ...]:
    return (
        PRESENCES,
        shared.COVARIATES,
        shared.CLASS_COVARIATES,
        shared.STUDY_AREA,
        THIN,
        shared.CURVES,
        knowledge,
        PRIORS,
        COEFFICIENT_PRIORS,
        shared.BUFFER,
        shared.CELL_SIZE,
        shared.COVARIATE_NAMES,
        shared.CRS,
        shared.X_FIELD,
        shared.Y_FIELD,
        shared.LEVEL,
        shared.FOLDS,
        shared.FOLD_METHOD,
        DRAWS,
        shared.SEED,
        shared.THREADS,
        shared.SPATIAL,
        shared.INFERENCE,
    )


_BESIDE_THE_MAP = (
    shared.SD,
    shared.LOWER,
    shared.UPPER,
    shared.REPORT,
    shared.SUMMARY,
    shared.MODEL,
)
_SCORES = (
    Headline("auc", "Held-out AUC"),
    Headline("training_auc", "AUC on the fitted records"),
    Headline("dic", "DIC"),
    Headline("waic", "WAIC"),
)
_TAGS = ("species", "distribution", "sdm", "niche", "habitat", "presence", "bayesian", "maxent")
_HOW_TO = (
    "Pick the records and the rasters that describe the habitat, and run. You get the map, its "
    "uncertainty, and a report that opens with a verdict."
)
_EVEN_EFFORT = (
    "The model takes the whole study area as equally well searched. If people looked mainly "
    "along roads or in one country, limit the study area to that, or the map shows where they "
    "looked."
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
    options=_options(PREVALENCE),
    outputs=(
        Output("MEAN", "mean.tif", Product.MAP, "Probability of occurrence"),
        *_BESIDE_THE_MAP,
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
    options=_options(ABUNDANCE),
    outputs=(
        Output("MEDIAN", "median.tif", Product.MAP, "Density (median)"),
        Output("MEAN", "mean.tif", Product.MAP, "Density (mean)"),
        *_BESIDE_THE_MAP,
    ),
    headlines=(Headline("expected_records", "Expected number of records"), *_SCORES),
)
