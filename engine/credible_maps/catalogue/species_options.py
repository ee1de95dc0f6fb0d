"""The options of the species tools."""

from __future__ import annotations

from dataclasses import replace

from ..language import tr, tr_later
from . import options as shared
from . import surfaces
from .declarations import Kind, Option

MOST_MCMC_NODES = 1500

PRESENCES = Option(
    "presences",
    Kind.POINTS,
    tr("Presence records"),
    tr("The places where the species was recorded: a point layer, or a table with coordinates."),
    required=True,
)
THIN = Option(
    "thin",
    Kind.SWITCH,
    tr("Keep one record in each cell"),
    tr(
        "Count a cell once however many records it has. This tempers places that were visited "
        "often."
    ),
    default=False,
)
PREVALENCE = Option(
    "prevalence",
    Kind.RANGE,
    tr("Known prevalence"),
    tr(
        "The lowest and highest share of the study area that the species can occupy, such as 0.1 "
        "and 0.3. The fit keeps to this range. Records alone say little about it."
    ),
    advanced=True,
    minimum=0,
    maximum=1,
    exclusive=True,
)
ABUNDANCE = Option(
    "abundance",
    Kind.RANGE,
    tr("Known total abundance"),
    tr(
        "The range that you are 95% sure holds the number of individuals in the whole study area. "
        "The maps then show individuals per km², and carry this uncertainty too."
    ),
    advanced=True,
    minimum=0,
    exclusive=True,
)
PRIORS = Option(
    "priors",
    Kind.CHOICE,
    tr("Priors"),
    tr(
        "Weak priors rule out absurdly steep curves, and in MaxBayes shrink needless covariates "
        "away. Vague ones (variance 100,000) reproduce maximum likelihood, need many records, and "
        "turn smooth curves into quadratic ones."
    ),
    default="weak",
    advanced=True,
    choices=("weak", "vague"),
)
COEFFICIENT_PRIORS = Option(
    "coefficient-priors",
    Kind.ROWS,
    tr("Own priors for coefficients"),
    tr(
        "A normal prior for any coefficient, in the covariate's own units: its name as in the "
        "report (intercept, rain, rain^2, soil[3]), a mean and a standard deviation. Smooth curves "
        "then become quadratic."
    ),
    advanced=True,
    columns=(tr_later("name"), tr_later("mean"), tr_later("sd")),
)
DRAWS = Option(
    "draws",
    Kind.INTEGER,
    tr("Draws in each chain"),
    tr(
        "For MCMC: the draws that each of the four chains keeps. By default from 5,000 for a small "
        "model to 1,000 for a large one. Raise it if the report asks."
    ),
    advanced=True,
    minimum=300,
    maximum=25_000,
)
SAMPLES = Option(
    "samples",
    Kind.POINTS,
    tr("Surveys"),
    tr("Sites where the species was looked for: a point layer, or a table with coordinates."),
    required=True,
)
RESPONSE = Option(
    "response",
    Kind.FIELD,
    tr("Field of presence"),
    tr(
        "1 where the species was found and 0 where it was not. Yes and no, true and false, or "
        "present and absent will do."
    ),
    required=True,
    parent="samples",
)
BACKGROUND = Option(
    "background",
    Kind.POINTS,
    tr("Background or target-group points"),
    tr(
        "Compare the records with these points, not with the whole area. The records of all "
        "species that are collected in the same way (a target group) cancel the bias of the "
        "search."
    ),
)
# With a default it would be mandatory in QGIS, and models saved without it would turn invalid.
BACKGROUND_KIND = Option(
    "background-kind",
    Kind.CHOICE,
    tr("Kind of background points"),
    tr("By default, a target group if most records lie exactly on one of them, and else random."),
    advanced=True,
    choices=("random", "target-group"),
)
EFFORT = Option(
    "effort",
    Kind.RASTER,
    tr("Effort raster"),
    tr(
        "How intensely each cell was searched, in any unit: twice the value gives twice the "
        "records on each km². The map shows an even search."
    ),
    advanced=True,
)
BIAS_COVARIATES = Option(
    "bias-covariates",
    Kind.RASTERS,
    tr("Bias rasters"),
    tr(
        "Rasters that explain where people looked, such as the distance to a road. Their effect is "
        "estimated, and left out of the map."
    ),
    advanced=True,
)
BIAS_FIELDS = Option(
    "bias-fields",
    Kind.FIELDS,
    tr("Bias fields"),
    tr("The same, from fields of the records and the background points."),
    advanced=True,
    parent="presences",
)
COVARIATE_FIELDS = replace(
    surfaces.COVARIATE_FIELDS,
    help=tr(
        "Fields to use as covariates (samples with data). Records then need background points with "
        "the same fields, and a map needs a raster of the same name for each."
    ),
)
PREDICT_AT = replace(
    surfaces.PREDICT_AT,
    help=tr(
        "Gives a table with one row for each of these points. They need the covariate fields, or "
        "must lie on the rasters."
    ),
)
TIME_FIELD = replace(
    shared.TIME_FIELD,
    help=tr("{help} Background points need the same field.", help=shared.TIME_FIELD.help),
    advanced=True,
)
TIMES = replace(
    shared.TIMES,
    label=tr("Time to map"),
    help=tr(
        "With a field of dates: a date or year, such as 2005-03-01 or 2010. By default the last "
        "date of the records or surveys."
    ),
    advanced=True,
)
SPECIES_FIELD = Option(
    "species-field",
    Kind.FIELD,
    tr("Field of species"),
    tr(
        "Fits each species in a folder of its own, and gives a table of them all and a map of "
        "their richness. In QGIS, also choose a folder to keep all results in."
    ),
)
SPECIES = Option(
    "species",
    Kind.NAMES,
    tr("Only these species"),
    tr(
        "Names from that field. Separate them with spaces, and put double quotes around a name "
        "that has a space in it."
    ),
    advanced=True,
)
CURVES = replace(
    shared.CURVES,
    help=tr(
        "Smooth curves bend as far as the data support, and let covariates interact. Quadratic "
        "ones can have an optimum. Linear ones only rise or fall."
    ),
    default="smooth",
    choices=("linear", "quadratic", "smooth"),
)
SPATIAL = Option(
    "spatial",
    Kind.CHOICE,
    tr("Spatial field"),
    tr(
        "A field takes up the pattern that the covariates leave. CAR ties neighbouring cells; SPDE "
        "is a Matérn field on a mesh. Auto adds one only where that predicts better, and says why."
    ),
    default="auto",
    advanced=True,
    choices=("auto", "none", "car", "spde"),
)
INFERENCE = Option(
    "inference",
    Kind.CHOICE,
    tr("Inference"),
    tr(
        "Nested Laplace takes seconds. MCMC is exact and slower, for fields of up to "
        "{most_mcmc_nodes:,} nodes. Auto takes MCMC for linear or quadratic curves of presence "
        "records without a field, and Laplace for all else.",
        most_mcmc_nodes=MOST_MCMC_NODES,
    ),
    default="auto",
    advanced=True,
    choices=("auto", "laplace", "mcmc"),
)
MESH_EDGE = replace(
    surfaces.MESH_EDGE,
    help=tr(
        "A CAR cell's side, or the triangles' side at the data. It should be well under the range."
    ),
)
RANGE_PRIOR = surfaces.RANGE_PRIOR
FIELD_SD_PRIOR = replace(
    surfaces.FIELD_SD_PRIOR,
    help=tr(
        "The field's standard deviation, on the link's scale, passes this with a chance of 5%. By "
        "default 3."
    ),
)
USUAL_LIMITS = {"correlation": 0.7, "vif": 10.0}
SELECTION = Option(
    "selection",
    Kind.CHOICE,
    tr("Select covariates by"),
    tr(
        "Leaves out numeric covariates that repeat others. Correlation keeps, of each correlated "
        "set, the one that alone predicts best. Vif drops the one that the others explain best, "
        "again and again. Each fold selects anew, so the held-out scores allow for the choice."
    ),
    default="none",
    advanced=True,
    choices=("none", "correlation", "vif"),
    late=True,
)
COLLINEARITY_LIMIT = Option(
    "collinearity-limit",
    Kind.NUMBER,
    tr("Limit of that selection"),
    tr("The highest correlation to allow, by default 0.7; or the highest VIF, by default 10."),
    advanced=True,
    minimum=0,
    exclusive=True,
)
TUNE = Option(
    "tune",
    Kind.SWITCH,
    tr("Tune the features and the penalty"),
    tr(
        "Tries five sets of feature classes, or only those that you give, at ½ to 8 times the "
        "regularisation multiplier, and keeps what predicts held-out records best. The held-out "
        "scores allow for the choice. It takes several times as long."
    ),
    default=False,
    advanced=True,
    late=True,
)
TAU = Option(
    "tau",
    Kind.NUMBER,
    tr("Index at a typical record (τ)"),
    tr(
        "Maxent's “default prevalence”: the value of a place that is typical for the species. By "
        "default 0.5 on the logistic scale, and 0.632 on the cloglog one. It changes no ranking."
    ),
    advanced=True,
    minimum=0,
    maximum=1,
    exclusive=True,
)
FEATURE_CLASSES = Option(
    "feature-classes",
    Kind.CHOICES,
    tr("Feature classes"),
    tr(
        "By default linear; also quadratic from 10 records, hinge from 15 and product from 80. "
        "Initials such as lqh will do. Class covariates always get their own features."
    ),
    advanced=True,
    choices=("linear", "quadratic", "product", "threshold", "hinge"),
)
REGULARISATION = Option(
    "regularisation",
    Kind.NUMBER,
    tr("Regularisation multiplier"),
    tr("Multiplies Maxent's usual penalties. Larger values give simpler curves."),
    default=1.0,
    advanced=True,
    minimum=0,
    exclusive=True,
)
OUTPUT_SCALE = Option(
    "output-scale",
    Kind.CHOICE,
    tr("Output scale"),
    tr(
        "Cloglog and logistic run from 0 to 1, but are no probabilities. Raw values add up to 1 "
        "over the background. All three rank places alike."
    ),
    default="cloglog",
    choices=("cloglog", "logistic", "raw"),
)
EXTRAPOLATION = Option(
    "extrapolation",
    Kind.CHOICE,
    tr("Beyond the fitted range"),
    tr(
        "Clamping holds a covariate at the end of the background's range. Otherwise features "
        "extend."
    ),
    default="clamp",
    advanced=True,
    choices=("clamp", "extend"),
)
REPLICATES = Option(
    "replicates",
    Kind.INTEGER,
    tr("Bootstrap replicates"),
    tr("The refits that give the maps of uncertainty. They do not change the main map."),
    default=20,
    advanced=True,
    minimum=2,
    maximum=500,
)
METHODS = Option(
    "methods",
    Kind.CHOICES,
    tr("Methods"),
    tr(
        "The forest is down-sampled, boosting is of trees, svm is a support vector machine, and "
        "mars is adaptive regression splines. Any from the forest on can also run alone. The "
        "default is the few that predict best together."
    ),
    default=("ippbayes", "maxent", "forest"),
    choices=(
        *("ippbayes", "maxbayes", "maxent"),
        *("forest", "boosting", "svm", "neural-network", "mars"),
    ),
)
LONE_REPLICATES = replace(
    REPLICATES,
    help=tr("For one method alone: the refits to resampled records that give its uncertainty."),
    late=True,
)
