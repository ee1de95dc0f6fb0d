"""The tools that prepare data for a model."""

from __future__ import annotations

from dataclasses import replace

from . import options as shared
from .declarations import Headline, Kind, Option, Output, Product, Tool

REFERENCE = Option(
    "reference",
    Kind.RASTER,
    "Raster whose grid to use",
    "The result takes this raster's CRS, cells and extent. By default it takes the first "
    "covariate's cells, where all covariates overlap.",
)
RECORDS = Option(
    "records",
    Kind.INTEGER,
    "Number of records",
    "How many presence records to draw.",
    default=300,
    minimum=1,
    maximum=1_000_000,
)
TRUE_PREVALENCE = Option(
    "true-prevalence",
    Kind.NUMBER,
    "True prevalence",
    "The mean probability of occurrence over the area. It sets the intercept, unless the "
    "coefficients name one.",
    default=0.25,
    minimum=0,
    maximum=1,
    exclusive=True,
)
COEFFICIENTS = Option(
    "coefficients",
    Kind.ROWS,
    "True coefficients",
    "Names (intercept, rain, rain^2, soil[3]) and values on the logit scale, in the covariates' "
    "own units. Those left out are zero. With none at all, they are drawn at random.",
    advanced=True,
    columns=("name", "value"),
)

ALIGN_COVARIATES = Tool(
    name="align-covariates",
    title="Align covariates",
    group="Prepare",
    purpose="Puts rasters on one grid, as one file with a named band for each covariate.",
    help=(
        "Numbers are interpolated, or averaged where the new cells are larger. Classes take the "
        "nearest cell's code, or the most frequent one. A cell that lacks any covariate is NoData "
        "in every band.",
        "The models align their covariates themselves. Use this tool to see what they will see, "
        "or to do the work once for many runs. Give its result to them as a covariate raster: "
        "the bands remember their names, and which of them are classes.",
    ),
    tags=("resample", "reproject", "warp", "stack", "clip", "mask", "raster", "grid"),
    options=(
        shared.COVARIATES,
        shared.CLASS_COVARIATES,
        REFERENCE,
        shared.STUDY_AREA,
        shared.CELL_SIZE,
        shared.COVARIATE_NAMES,
        shared.CRS,
        shared.THREADS,
    ),
    outputs=(Output("OUTPUT", "aligned.tif", Product.MAP, "Aligned covariates"), shared.SUMMARY),
    headlines=(Headline("area_km2", "Area with values, in km²"),),
)

SIMULATE = Tool(
    name="simulate",
    title="Simulate a virtual species",
    group="Prepare",
    purpose="Draws presence records from a known probability of occurrence.",
    help=(
        "Fit a model to the records and compare its map with the truth, to learn what a given "
        "number of records can tell you in your landscape. The summary holds the true "
        "coefficients, named as the models name them.",
        "With no covariates, it invents an island with elevation and rainfall.",
    ),
    tags=("virtual species", "simulation", "synthetic", "truth", "test", "example"),
    options=(
        shared.COVARIATES,
        shared.CLASS_COVARIATES,
        shared.STUDY_AREA,
        RECORDS,
        TRUE_PREVALENCE,
        shared.CURVES,
        COEFFICIENTS,
        shared.CELL_SIZE,
        shared.COVARIATE_NAMES,
        shared.CRS,
        replace(shared.SEED, advanced=False),
        shared.THREADS,
    ),
    outputs=(
        Output("PRESENCES", "presences.gpkg", Product.POINTS, "Simulated records"),
        Output("TRUTH", "truth.tif", Product.MAP, "True probability of occurrence"),
        Output("LANDSCAPE", "covariates.tif", Product.MAP, "Covariates of the simulation"),
        shared.SUMMARY,
    ),
    headlines=(Headline("prevalence", "True prevalence"),),
)
