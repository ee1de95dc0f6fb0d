"""The classical tools for measurements: the variogram, and kriging."""

from __future__ import annotations

from dataclasses import replace

from ..language import tr, tr_later
from . import checking, surfaces
from . import options as shared
from .declarations import Headline, Kind, Option, Output, Product, Tool, search_tags

GLOBAL_UP_TO = 1000  # Sites.
USUAL_NEIGHBOURS = 32

RESPONSE = replace(surfaces.RESPONSE, help=tr("The measured values. Empty ones are left out."))
TRANSFORM = replace(
    surfaces.TRANSFORM,
    help=tr(
        "Auto learns a power, such as the square root or the logarithm, for values that cannot be "
        "negative. The variogram is that of the transformed values; maps come back in the field's "
        "own units."
    ),
)
CENSORED = replace(
    surfaces.CENSORED,
    help=tr(
        "They need a substitute here: half the limit, or the limit itself; or they are dropped. "
        "Each of those biases the result. Bayesian spatial regression takes them exactly."
    ),
    default=None,
    choices=("half", "limit", "drop"),
)
_OTHER_TRENDS = tr(
    "Universal is linear in the covariates, or without any in the coordinates. Regression picks "
    "covariates by AIC. Forest is a tuned random forest. Auto is universal if there are "
    "covariates, and otherwise constant."
)
TREND = Option(
    "trend",
    Kind.CHOICE,
    tr("Trend"),
    tr("Constant is ordinary kriging. {others}", others=_OTHER_TRENDS),
    default="auto",
    choices=("auto", "constant", "universal", "regression", "forest"),
)
MODEL = Option(
    "variogram",
    Kind.CHOICE,
    tr("Variogram model"),
    tr(
        "Auto takes the closer of spherical and exponential, unless another predicts left-out "
        "samples clearly better. With a named model you can set its nugget, partial sill and scale "
        "too."
    ),
    default="auto",
    choices=("auto", "spherical", "exponential", "gaussian", "matern"),
)
NUGGET = Option(
    "nugget",
    Kind.NUMBER,
    tr("Own variogram: nugget"),
    tr("The variance between measurements at one place, after any transform."),
    advanced=True,
    minimum=0,
)
PARTIAL_SILL = Option(
    "partial-sill",
    Kind.NUMBER,
    tr("Own variogram: partial sill"),
    tr("The variance that distance adds to the nugget, after any transform."),
    advanced=True,
    minimum=0,
)
SCALE = Option(
    "scale",
    Kind.NUMBER,
    tr("Own variogram: scale, in metres"),
    tr(
        "What gstat calls the range: a in exp(−h/a) and exp(−h²/a²), and where the spherical model "
        "reaches its sill."
    ),
    advanced=True,
    minimum=0,
    exclusive=True,
)
SMOOTHNESS = Option(
    "smoothness",
    Kind.NUMBER,
    tr("Own variogram: smoothness"),
    tr("Of the Matérn model; gstat calls it kappa. By default the best of 1, 1.5 and 2.5."),
    advanced=True,
    minimum=0.3,
    maximum=10,
)
OWN_VARIOGRAM = (NUGGET, PARTIAL_SILL, SCALE, SMOOTHNESS)
ESTIMATOR = Option(
    "estimator",
    Kind.CHOICE,
    tr("Semivariances to fit"),
    tr(
        "Classical ones are half the mean squared difference. Robust ones (Cressie and Hawkins) "
        "heed outliers less, and then give narrower intervals."
    ),
    default="classical",
    advanced=True,
    choices=("classical", "robust"),
)
MAX_DISTANCE = Option(
    "max-distance",
    Kind.NUMBER,
    tr("Greatest distance, in metres"),
    tr(
        "Pairs farther apart are left out of the variogram. By default a third of the samples' "
        "extent."
    ),
    advanced=True,
    minimum=0,
    exclusive=True,
)
LAGS = Option(
    "lags",
    Kind.INTEGER,
    tr("Number of lags"),
    tr("The variogram's classes of distance; by default 15."),
    advanced=True,
    minimum=3,
    maximum=200,
)
NEIGHBOURS = Option(
    "neighbours",
    Kind.INTEGER,
    tr("Neighbours"),
    tr(
        "Krige each place from this many nearest sites; 0 takes all. By default all of up to "
        "{global_up_to:,} sites, and otherwise {usual_neighbours}.",
        global_up_to=GLOBAL_UP_TO,
        usual_neighbours=USUAL_NEIGHBOURS,
    ),
    advanced=True,
    minimum=0,
    maximum=500,
)
CURVES = replace(shared.CURVES, default="linear")
SIMULATIONS = Option(
    "simulations",
    Kind.INTEGER,
    tr("Simulations"),
    tr("How many random patterns the tests compare with. By default 999, or 199 for large layers."),
    advanced=True,
    minimum=39,
    maximum=100_000,
)
_VARIOGRAM_FIGURES = (
    Headline("nugget", tr("Nugget")),
    Headline("partial_sill", tr("Partial sill")),
    Headline("scale", tr("Scale, in metres")),
    Headline("effective_range", tr("Effective range, in metres")),
    Headline("structured_variability", tr("Relative structured variability")),
)
_TABLE_OPTIONS = (
    shared.COVARIATE_NAMES,
    shared.CRS,
    shared.RASTER_CRS,
    shared.X_FIELD,
    shared.Y_FIELD,
)

KRIGING = Tool(
    name="kriging",
    title=tr("Map of measurements (kriging)"),
    group=tr_later("Surfaces"),
    purpose=tr(
        "Maps a measured property from samples by ordinary, universal, regression or forest "
        "kriging."
    ),
    help=(
        tr(
            "Pick the samples and the field to map, and run. The variogram is fitted for you, and "
            "covariate rasters are optional."
        ),
        tr(
            "Kriging takes its variogram as known. Bayesian spatial regression also carries that "
            "uncertainty, which matters most with few samples."
        ),
    ),
    tags=search_tags(tr_later("kriging, interpolation, geostatistics, soil, gstat, random forest")),
    options=(
        *(surfaces.SAMPLES, RESPONSE, TRANSFORM, shared.COVARIATES, shared.CLASS_COVARIATES),
        *(TREND, MODEL, surfaces.STUDY_AREA, surfaces.LIMIT, surfaces.CELL_SIZE, surfaces.BUFFER),
        *(NEIGHBOURS, *OWN_VARIOGRAM, ESTIMATOR, MAX_DISTANCE, LAGS, CURVES),
        *(surfaces.COVARIATE_FIELDS, surfaces.CATEGORICAL, surfaces.PREDICT_AT, CENSORED),
        surfaces.DETECTION_LIMIT,
        replace(surfaces.RESPONSE_RASTER, advanced=True),
        replace(surfaces.KEEP_OBSERVED, advanced=True),
        *(surfaces.INTERVAL, shared.LEVEL, shared.PER, *checking.KRIGING_OPTIONS),
        *(*_TABLE_OPTIONS, shared.SEED, shared.THREADS, shared.SCHEDULER),
    ),
    outputs=(
        Output("MEAN", "mean.tif", Product.MAP, tr("Mean")),
        Output("MEDIAN", "median.tif", Product.MAP, tr("Median (with a transform)")),
        *(shared.SD, shared.LOWER, shared.UPPER),
        *(output for output in surfaces.FURTHER_OUTPUTS if output is not surfaces.MESH),
    ),
    headlines=(*surfaces.SCORES, *_VARIOGRAM_FIGURES),
)

MORAN_NEIGHBOURS = Option(
    "neighbours",
    Kind.INTEGER,
    tr("Neighbours"),
    tr("For Moran's I and Geary's C: each site is compared with this many nearest ones."),
    default=8,
    advanced=True,
    minimum=1,
    maximum=100,
)
MORAN_DISTANCE = Option(
    "neighbour-distance",
    Kind.NUMBER,
    tr("Distance of neighbours, in metres"),
    tr("Also give Moran's I and Geary's C among all sites within this distance of each other."),
    advanced=True,
    minimum=0,
    exclusive=True,
)
DIRECTIONS = Option(
    "directions",
    Kind.INTEGER,
    tr("Directions"),
    tr("Also draw the variogram in this many equal sectors, the first around north; 1 draws none."),
    default=4,
    advanced=True,
    minimum=1,
    maximum=8,
)
VARIOGRAM = Tool(
    name="variogram",
    title=tr("Spatial structure of measurements (variogram, Moran's I)"),
    group=tr_later("Explore"),
    purpose=tr("Shows whether near samples are alike, and up to what distance."),
    help=(
        tr(
            "Pick the samples and their field, and run. Four models are fitted to the variogram, "
            "and Moran's I and Geary's C are tested by permutation."
        ),
        tr(
            "With covariates it studies what they leave unexplained, and shows their correlations. "
            "Set the trend to constant to study the values themselves."
        ),
    ),
    tags=search_tags(
        tr_later("variogram, semivariogram, autocorrelation, moran, geary, geostatistics")
    ),
    options=(
        replace(surfaces.SAMPLES, required=True),
        replace(RESPONSE, label=tr("Field to study"), required=True),
        replace(
            TRANSFORM,
            help=tr("The logarithm suits concentrations and other skewed values."),
            dialog_default="",
            choices=TRANSFORM.choices[:3],
        ),
        *(shared.COVARIATES, shared.CLASS_COVARIATES),
        replace(
            TREND,
            label=tr("Trend to remove"),
            help=tr("Constant removes none. {others}", others=_OTHER_TRENDS),
        ),
        *(MODEL, replace(shared.STUDY_AREA, help=tr("Use only the samples in these polygons."))),
        *(MAX_DISTANCE, LAGS, DIRECTIONS, ESTIMATOR, *OWN_VARIOGRAM, MORAN_NEIGHBOURS),
        *(MORAN_DISTANCE, SIMULATIONS),
        replace(surfaces.COVARIATE_FIELDS, help=tr("Fields of the samples to use as covariates.")),
        *(surfaces.CATEGORICAL, CURVES, CENSORED, surfaces.DETECTION_LIMIT),
        *(*_TABLE_OPTIONS, shared.SEED, shared.THREADS),
    ),
    outputs=(
        shared.REPORT,
        Output("TABLE", "variogram.csv", Product.FILE, tr("Table of the lags"), by_default=False),
        shared.SUMMARY,
    ),
    headlines=(
        *_VARIOGRAM_FIGURES,
        Headline("moran", tr("Moran's I")),
        Headline("moran_p", tr("p-value of Moran's I")),
        Headline("geary", tr("Geary's C")),
        Headline("geary_p", tr("p-value of Geary's C")),
    ),
)
